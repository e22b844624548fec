"""Failure against an uncertain limit, and the design that costs least."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Annotated, Any

import attrs
import numpy as np
from scipy import optimize, special

import sojourn as sj
import sojourn_markov as markov
from sojourn import Array

from .limits import GradualLimit, matching_beta
from .pictures import band

Effect = str | Callable[..., Array]


def _draws(laws: dict[str, sj.Distribution], rng: np.random.Generator, size: int) -> Array:
    return np.array([law.sample(size, rng) for law in laws.values()])


class _Simulation:
    """The same draws of the inputs serve every design."""

    def __init__(
        self,
        limit: sj.Distribution,
        effect: Effect,
        inputs: Mapping[str, sj.DistributionLike],
        design: bool,
        replicates: int,
        rng: sj.Seed,
    ) -> None:
        laws = {name: sj.as_distribution(law) for name, law in inputs.items()}
        if not laws or (design and "w" in laws):
            raise sj.InputError("Give the random inputs as NAME=LAW. The name w is the design's.")
        sj.check_count(replicates, "replicates", least=2, most=10**8 // len(laws))
        names = [*laws, *["w"] * design]
        self.effect = sj.Formula(effect, names) if isinstance(effect, str) else effect
        blocks = sj.replicate(partial(_draws, laws), replicates, rng=rng, block=100_000)
        self.inputs, self.limit = dict(zip(laws, np.hstack(blocks), strict=True)), limit
        self.table = None
        if not limit.discrete:
            marks = limit.inverse_cumulative_hazard(np.geomspace(1e-18, 40, 60))
            grid = np.unique(np.linspace(marks[:-1], marks[1:], 60))
            self.table = grid, limit.cdf(grid)

    def __call__(self, **design: float) -> tuple[float, float]:
        """Return the mean of cdf(effect), and its standard error."""
        effects = sj.as_array(self.effect(**self.inputs, **design), "The load effect")
        if self.table is None:
            chances = self.limit.cdf(np.nextafter(effects, -np.inf))
        else:
            chances = np.interp(effects, *self.table, left=0)
        return float(chances.mean()), float(chances.std() / np.sqrt(max(chances.size - 1, 1)))


@attrs.frozen
class Serviceability(sj.Result):
    """A limit, its characteristic value, and the chance that a load effect exceeds it."""

    limit: sj.Distribution
    mean: float
    standard_deviation: float
    characteristic_value: float
    beta: sj.Distribution | None
    probability: float | None
    standard_error: float | None
    reliability_index: float | None

    def tables(self) -> dict[str, sj.Table]:
        own = super().tables()["summary"]
        return {"summary": {key: column[1:] for key, column in own.items()}}


def serviceability_failure(
    *,
    low: float,
    high: float,
    variation: float = 0.1,
    membership: Annotated[Callable[[Array], Array] | None, sj.Variables("x")] = None,
    scatter: sj.DistributionLike | None = None,
    fractile: float = 0.05,
    beta_bounds: tuple[float, float] | None = None,
    load: sj.DistributionLike | None = None,
    effect: Effect | None = None,
    inputs: Mapping[str, sj.DistributionLike] | None = None,
    replicates: int = 100_000,
    rng: sj.Seed = None,
) -> Serviceability:
    """Describe a limit that sets in gradually, and find the chance that a load exceeds it.

    Args:
        low: Where damage starts.
        high: Where it is complete.
        variation: The coefficient of variation of the normal limit at each level of damage.
        membership: The damage at x, rising from 0 at low to 1 at high; by default straight.
        scatter: A law with mean 1 for the limit over its centre, in place of the normal one.
        fractile: The probability whose quantile is the characteristic value.
        beta_bounds: Also give the beta law on these bounds with the same mean and variance.
        load: The law of the load effect.
        effect: Or the load effect as a formula or function of the inputs.
        inputs: The laws of its independent inputs.
        replicates: The number of draws of them.
        rng: The seed.
    """
    if not 0 < low < high < np.inf or not 0 <= variation < np.inf:
        raise sj.InputError("The limit needs 0 < low < high, and a variation of 0 or more.")
    if load is not None and effect is not None:
        raise sj.InputError("Give the load as a law or as an effect, not both.")
    limit: sj.Distribution
    if membership is None and scatter is None:
        limit = sj.as_family("fuzzy-limit")(low=low, width=high - low, variation=variation)
    else:
        x = np.linspace(low, high, 20_001)
        v = np.linspace(0, 1, x.size) if membership is None else membership(x)
        if not (abs(v[0]) < 1e-9 and abs(v[-1] - 1) < 1e-9 and (np.diff(v) >= 0).all()):
            raise sj.InputError("membership must rise from 0 at low to 1 at high.")
        usual = f"normal(mu=1, sigma={float(variation)!r})" if variation else 1
        factor = sj.as_distribution(usual if scatter is None else scatter)
        if not factor.variance() >= 1e-6:
            raise sj.InputError(
                "With a membership or scatter, the variation must be 0.001 or more."
            )
        limit = GradualLimit(np.interp(np.linspace(0, 1, 2001), v, x), factor)
    chance = error = None
    if load is not None:
        marks = limit.inverse_cumulative_hazard(np.geomspace(1e-12, 30, 60))
        nodes, weights = markov.expectation_rule(sj.as_distribution(load), marks)
        chance = min(float(weights @ limit.cdf(nodes)), 1.0)
    elif effect is not None:
        chance, error = _Simulation(limit, effect, inputs or {}, False, replicates, rng)()
    return Serviceability(
        limit,
        limit.mean(),
        limit.variance() ** 0.5,
        float(limit.quantile(sj.check_fraction(fractile, "fractile"))),
        matching_beta(limit, *beta_bounds) if beta_bounds else None,
        chance,
        error,
        None if chance is None else float(-special.ndtri(chance)),
    )


@attrs.frozen
class ServiceabilityDesign(sj.Result):
    """The least design that meets the target, the cheapest designs, and the scan behind them."""

    status: str
    reason: str
    target: float
    smallest: float | None
    optima: list[dict[str, float]]
    designs: Array
    probability: Array
    standard_error: Array

    def verdict(self) -> str:
        if self.smallest is None:
            return f"The target of {self.target:g} cannot be met."
        return f"The least design that meets the target of {self.target:g} is {self.smallest:.4g}."

    def plots(self) -> dict[str, sj.Plot]:
        return {
            "Failure": band(
                self.designs, self.probability, "probability of failure", xlabel="design"
            )
        }


def serviceability_design(
    *,
    limit: sj.DistributionLike,
    effect: Effect,
    inputs: Mapping[str, sj.DistributionLike],
    bounds: tuple[float, float],
    target: float = 0.05,
    cost_ratio: Sequence[float] = (),
    replicates: int = 100_000,
    rng: sj.Seed = None,
) -> ServiceabilityDesign:
    """Find the least design w that meets a target, and the least w + cost_ratio * probability.

    Args:
        limit: The law of the limit, such as fuzzy-limit(low=0.05, width=0.15, variation=0.1).
        effect: The load effect, as a formula or function of the inputs and w.
        inputs: The laws of its independent inputs.
        bounds: The range of w.
        target: The greatest probability of failure that will do.
        cost_ratio: The cost of failure over the cost of one unit of w.
        replicates: The number of draws of the inputs.
        rng: The seed.
    """
    sj.check_fraction(target, "target")
    if (
        not -np.inf < bounds[0] < bounds[1] < np.inf
        or (sj.as_array(cost_ratio, "cost_ratio") < 0).any()
    ):
        raise sj.InputError("bounds must be finite and rise, and cost_ratio not be negative.")
    simulation = _Simulation(sj.as_distribution(limit), effect, inputs, True, replicates, rng)
    grid, smallest, optima = np.linspace(*bounds, 31), None, []
    chances, errors = np.array([simulation(w=w) for w in grid]).T
    if (chances <= target).any():
        k, smallest = int(np.argmax(chances <= target)), float(grid[0])
        if k:
            smallest = optimize.brentq(
                lambda w: simulation(w=w)[0] - target,
                grid[k - 1],
                grid[k],
                xtol=1e-6 * np.ptp(grid),
            )

    def cost(w: float, ratio: float) -> float:
        return w + ratio * simulation(w=w)[0]

    for ratio in cost_ratio:
        # The lower bound can be a local minimum, so the grid picks the valley.
        k = int(np.argmin(grid + ratio * chances))
        near = grid[max(k - 1, 0)], grid[min(k + 1, grid.size - 1)]
        options: Any = {"xatol": 1e-4 * np.ptp(grid)}
        inner = optimize.minimize_scalar(
            partial(cost, ratio=ratio), bounds=near, method="bounded", options=options
        )
        best = float(inner.x if inner.fun < grid[k] + ratio * chances[k] else grid[k])
        chance, error = simulation(w=best)
        optima.append(
            {
                "cost_ratio": ratio,
                "design": best,
                "cost": best + ratio * chance,
                "probability": chance,
                "standard_error": error,
            }
        )
    status, reason = "ok", ""
    if smallest is None:
        status, reason = "infeasible", f"the least probability within bounds is {chances.min():.3g}"
    return ServiceabilityDesign(status, reason, target, smallest, optima, grid, chances, errors)
