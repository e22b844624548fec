"""The probability of ruin under Poisson claims; equally, the M/G/1 waiting-time tail."""

from collections.abc import Sequence
from functools import partial

import attrs
import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg

import sojourn as sj
from sojourn import Array

from .curves import curves
from .quadrature import duration, landmarks, time_rule
from .renewal import decay_rate, refine, solve_on_grid, tail_integral, unsettled
from .transient import check_times

MAX_DRAWS = 2e9


@attrs.frozen(eq=False)
class ExponentialMixture(sj.Distribution):
    """Exponential laws with these means, mixed with these weights."""

    weights: Array = attrs.field(converter=sj.floats)
    means: Array = attrs.field(converter=sj.floats)

    def __attrs_post_init__(self) -> None:
        sound = self.weights.shape == self.means.shape and abs(self.weights.sum() - 1) < 1e-9
        if not (sound and (self.weights > 0).all() and (self.means > 0).all()):
            raise sj.InputError("Give a positive mean for each weight; the weights must add to 1.")

    def logsf(self, x: ArrayLike) -> Array:
        terms = np.log(self.weights) - np.maximum(sj.floats(x), 0)[..., None] / self.means
        return sj.floats(np.minimum(np.logaddexp.reduce(terms, axis=-1), 0))

    def mean(self) -> float:
        return float(self.weights @ self.means)


@attrs.frozen(eq=False)
class CappedPower(sj.Distribution):
    """S(x) = (1 - x / limit)^power below the cap, where the rest of the mass lies."""

    limit: float
    power: float
    cap: float

    def __attrs_post_init__(self) -> None:
        if not (0 < self.cap <= self.limit and self.power > 0):
            raise sj.InputError("The cap must lie between 0 and the limit, and power above 0.")

    def support(self) -> tuple[float, float]:
        return 0.0, self.cap

    def sf(self, x: ArrayLike) -> Array:
        at = sj.floats(x)
        return sj.floats((at < self.cap) * (1 - np.clip(at / self.limit, 0, 1)) ** self.power)

    def inverse_cumulative_hazard(self, hazard: ArrayLike) -> Array:
        return np.minimum(-self.limit * np.expm1(-sj.floats(hazard) / self.power), self.cap)

    def mean(self) -> float:
        lost = float((1 - self.cap / self.limit) ** (self.power + 1))
        return self.limit / (self.power + 1) * (1 - lost)


def _ladder(
    law: sj.Distribution, intensity: float, grid: ArrayLike, order: int
) -> tuple[Array, Array]:
    """Return a rule for the defective law of the ladder heights, intensity S(x) dx."""
    x, weights = time_rule(np.union1d(grid, np.maximum(landmarks([law]), 0)), order)
    return x.ravel(), (intensity * weights * law.sf(x)).ravel()


def lundberg(law: sj.Distribution, intensity: float, defect: float) -> tuple[float, float] | None:
    """Return the rate and the constant of the Cramer-Lundberg approximation, if there is one."""
    x, weights = _ladder(law, intensity, [0], 12)
    rate = decay_rate(law, x, weights, defect)
    if rate is None:
        return None
    return rate, float(defect / (rate * (weights * x) @ np.exp(np.minimum(rate * x, 690))))


def _conditional(
    heights: Array, tails: Array, load: float, reserves: Array, rng: np.random.Generator, size: int
) -> Array:
    """Draw all ladder heights but the last, and return sums of the chance that it ruins."""
    count = rng.geometric(1 - load, size) - 1
    owner = np.repeat(np.arange(size), np.maximum(count - 1, 0))
    drawn = np.interp(-rng.random(owner.size), -tails, heights)
    room = reserves[:, None] - np.bincount(owner, drawn, size)
    chance = np.interp(room, heights, tails) * (count > 0)
    return np.array([chance.sum(axis=1), (chance**2).sum(axis=1)])


@attrs.frozen
class Ruin(sj.Result):
    """The probability of ruin for each reserve, with approximations beside it."""

    load: float
    decay_rate: float | None
    reserves: Array
    probability: Array
    error: Array
    cramer_lundberg: Array | None = None
    diffusion: Array | None = None
    simulated: Array | None = None
    standard_error: Array | None = None

    def verdict(self) -> str:
        return "Premiums do not exceed expected claims, so ruin is certain." * (self.load >= 1)

    def plots(self) -> dict[str, sj.Plot]:
        lines = {"exact": self.probability, "diffusion": self.diffusion}
        return {"Ruin": curves(self.reserves, lines, "probability of ruin", "reserve")}


def ruin_probability(
    *,
    claims: sj.DistributionLike,
    rate: float,
    premium: float,
    reserve: Sequence[float],
    replicates: int = 0,
    tolerance: float = 1e-6,
    rng: sj.Seed = None,
) -> Ruin:
    """Find the chance that claims ever exceed the reserve and the premiums.

    Args:
        claims: The law of a claim.
        rate: Claims per unit of time.
        premium: Income per unit of time; 1 for the waiting time in a queue.
        reserve: An initial reserve.
        replicates: Draws for a conditional Monte Carlo estimate as well.
        tolerance: The relative change at which to stop halving the step.
        rng: The seed.
    """
    law, reserves = duration(claims, "claims"), check_times(reserve, "reserve")
    if not (0 < rate < np.inf and 0 < premium < np.inf and law.mean() > 0):
        raise sj.InputError("rate, premium and the mean claim must be positive and finite.")
    intensity, mean = rate / premium, law.mean()
    load = intensity * mean
    if load >= 1:
        return Ruin(load, None, reserves, np.ones(reserves.size), 0 * reserves)
    if sj.check_count(replicates, "replicates", least=0) / (1 - load) > MAX_DRAWS:
        raise sj.InputError(f"At this load the replicates need over {MAX_DRAWS:.0e} draws.")
    limit = lundberg(law, intensity, 1 - load)
    decay = limit[0] if limit else 0.0

    def solve(grid: Array) -> Array:
        # Tilted by exp(decay u), the solution tends to a constant, so far tails keep their digits.
        x, weights = _ladder(law, intensity, grid, 4)
        with np.errstate(divide="ignore"):
            forcing = np.exp(np.log(intensity * tail_integral(law, grid)) + decay * grid)
            weights = np.exp(np.log(weights) + decay * x)
        return solve_on_grid(forcing, x, weights, grid[1])

    if isinstance(law, ExponentialMixture):
        start = intensity * law.weights * law.means
        matrix = np.outer(1 / law.means, start) - np.diag(1 / law.means)
        values, error = (
            linalg.expm(reserves[:, None, None] * matrix).sum(axis=2) @ start,
            0 * reserves,
        )
    else:
        values, error = np.exp(-decay * reserves) * refine(solve, reserves, tolerance)
    second = law.variance() + mean**2
    found = Ruin(
        load,
        decay or None,
        reserves,
        values,
        error,
        limit[1] * np.exp(-decay * reserves) if limit else None,
        np.exp(-2 * (1 / load - 1) * mean * reserves / second) if second < np.inf else None,
        warnings=unsettled(values, error)
        + ["The claims have too heavy a tail for an exponential decay rate."] * (not limit),
    )
    if not replicates:
        return found
    heights = np.unique(np.append(_ladder(law, intensity, [0], 60)[0], 0))
    task = partial(_conditional, heights, tail_integral(law, heights) / mean, load, reserves)
    block = int(np.clip(1e6 * (1 - load), 1, 1e6 / max(reserves.size, 10)))
    first, square = (
        sj.replicate(task, replicates, rng=rng, block=block, combine=lambda a, b: a + b)
        / replicates
    )
    spread = np.sqrt(np.maximum(square - first**2, 0) / max(replicates - 1, 1))
    return attrs.evolve(found, simulated=first, standard_error=spread)
