"""Rejection sampling in any dimension, with a squeeze."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

import sojourn as sj

from .parts import as_function


@attrs.frozen
class Rejector:
    """Independent proposals, and a factor between two bounds or a target to divide by them."""

    laws: Sequence[Any]
    function: Callable[..., sj.Array]
    min_factor: float
    max_factor: float
    is_target: bool = False
    max_trials: int = 1000

    def __attrs_post_init__(self) -> None:
        if not (0 <= self.min_factor <= self.max_factor < np.inf and self.max_factor > 0):
            raise sj.InputError(
                "max_factor must be finite, above 0, and at least min_factor, which is 0 or more."
            )

    def propose(self, rng: np.random.Generator, size: int) -> sj.Array:
        """Return proposals, one to a row."""
        return np.column_stack([
            law.sample(size, rng) if isinstance(law, sj.Distribution) else law.rvs(size, rng)
            for law in self.laws
        ])  # fmt: skip

    def factor(self, points: sj.Array) -> sj.Array:
        """Return the factor at each row, having checked it against the bounds."""
        y, column = self.function(*points.T), 0
        for law in self.laws if self.is_target else ():
            width = getattr(law, "dim", 1)
            y = y / np.ravel(law.pdf(points[:, column : column + width]))
            column += width
        bad = ~((y >= self.min_factor * (1 - 1e-12)) & (y <= self.max_factor * (1 + 1e-12)))
        if bad.any():
            raise sj.InputError(
                f"{'target over the density of proposal' if self.is_target else 'factor'} is "
                f"{y[bad][0]:.6g} at {sj.format_value(points[bad][0])}, outside its bounds "
                f"{self.min_factor:g} and {self.max_factor:g}."
            )
        return y

    def draw(self, rng: np.random.Generator, size: int) -> tuple[sj.Array, int, int]:
        """Return `size` rows, and how many trials and evaluations of the factor they took."""
        kept: list[sj.Array] = []
        wanted, trials, evaluations = size, 0, 0
        while wanted or not kept:
            if trials > self.max_trials * (size + 20):
                raise sj.ComputationError(
                    f"Only {size - wanted} of {trials:,} proposals were accepted. Choose a "
                    "proposal nearer the target, lower max_factor, or raise max_trials."
                )
            batch = min(32 + wanted * (trials + 1) // (size - wanted + 1), 2**18)
            points, height = self.propose(rng, batch), rng.random(batch) * self.max_factor
            unsure = height >= self.min_factor
            accepted = ~unsure
            accepted[unsure] = height[unsure] < self.factor(points[unsure])
            rows = np.flatnonzero(accepted)[:wanted]
            used = int(rows[-1]) + 1 if wanted and rows.size == wanted else batch
            kept.append(points[rows])
            wanted, trials = wanted - rows.size, trials + used
            evaluations += int(unsure[:used].sum())
        return np.concatenate(kept), trials, evaluations


@attrs.frozen
class RejectionSample(sj.Result):
    """Independent draws, one to a row, and what they cost."""

    values: sj.Array
    mean_trials: float
    mean_trials_standard_error: float
    trials_bound: float
    evaluations_per_value: float
    constant: float
    constant_standard_error: float

    def tables(self) -> dict[str, sj.Table]:
        columns = zip(_variables(self.values.shape[1]), self.values.T, strict=True)
        return super().tables() | {"values": dict(columns)}


def _variables(width: int) -> list[str]:
    return ["x"] if width == 1 else [f"x{i + 1}" for i in range(width)]


def rejection_sample(
    proposal: Sequence[sj.DistributionLike],
    *,
    max_factor: float,
    factor: Callable[..., ArrayLike] | str | None = None,
    target: Callable[..., ArrayLike] | str | None = None,
    min_factor: float = 0.0,
    size: int = 1000,
    max_trials: int = 1000,
    rng: sj.Seed = None,
) -> RejectionSample:
    """Draw from a density in any dimension by rejection, and estimate its normalising constant.

    Args:
        proposal: An independent law for each coordinate. From Python, one may be a frozen
            multivariate law of scipy, which stands for several.
        max_factor: A number that the factor never exceeds.
        factor: The wanted density over that of the proposal, up to a constant: a formula in x,
            or in x1, x2 and so on.
        target: In place of `factor`, the wanted density up to a constant. Its majorant is
            `max_factor` times the density of the proposal.
        min_factor: A number that the factor never falls below. It saves evaluations.
        size: How many values to draw.
        max_trials: The most proposals for each value, on average.
        rng: The seed.
    """
    given = factor if target is None else target
    if given is None or not (factor is None or target is None):
        raise sj.InputError("Give either factor or target.")
    listed: Any = proposal if isinstance(proposal, list | tuple) else [proposal]
    laws = [law if hasattr(law, "dim") else sj.as_distribution(law) for law in listed]
    width = sj.check_count(sum(getattr(law, "dim", 1) for law in laws), "The dimension")
    size = sj.check_count(size, "size", least=2, most=10**8 // width)
    names = _variables(width)
    limit = sj.check_count(max_trials, "max_trials")
    rejector = Rejector(
        laws, as_function(given, *names), min_factor, max_factor, factor is None, limit
    )
    blocks = sj.replicate(partial(Rejector.draw, rejector), size, rng=rng, block=20_000)
    values, trials, evaluations = zip(*blocks, strict=True)
    # The trials are negative binomial, for which this estimate of the chance is unbiased.
    mean, chance = sum(trials) / size, (size - 1) / (sum(trials) - 1)
    relative = float(np.sqrt((1 - chance) / size))
    return RejectionSample(
        np.concatenate(values),
        mean,
        mean * relative,
        max_factor / min_factor if min_factor else np.inf,
        sum(evaluations) / size,
        max_factor * chance,
        max_factor * chance * relative,
    )
