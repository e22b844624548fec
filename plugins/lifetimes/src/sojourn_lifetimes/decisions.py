"""Decisions from any distribution: remaining life, failures in a fleet, and when to replace."""

from collections.abc import Sequence
from functools import partial
from math import inf, nan
from typing import Any, Literal

import attrs
import numpy as np
from numpy.typing import ArrayLike

import sojourn as sj
from sojourn import Array, floats

from .quantities import checked_points

_HAZARDS = np.concatenate(
    [np.geomspace(1e-9, 0.02, 200, endpoint=False), np.linspace(0.02, 30, 1500)]
)


def _spent(distribution: sj.Distribution, ages: Array) -> Array:
    hazard = distribution.cumulative_hazard(ages)
    bad = (ages < 0) | ~np.isfinite(hazard)
    if bad.any():
        raise sj.InputError(
            f"No unit can be working at age {ages[bad][0]:g} under this distribution."
        )
    return hazard


@attrs.frozen(eq=False)
class Residual(sj.Distribution):
    """The further life of a unit that has survived to `age`."""

    life: sj.Distribution
    age: float

    @property
    def discrete(self) -> bool:
        return self.life.discrete

    @property
    def uncertain(self) -> bool:
        return self.life.uncertain

    def variants(self, count: int, rng: sj.Seed = None) -> list[sj.Distribution]:
        return [Residual(life, self.age) for life in self.life.variants(count, rng)]

    def support(self) -> tuple[float, float]:
        low, high = self.life.support()
        return max(low - self.age, 0.0), high - self.age

    def logsf(self, x: ArrayLike) -> Array:
        return self.life.logsf(self.age + np.maximum(floats(x), 0)) - self.life.logsf(self.age)

    def logpdf(self, x: ArrayLike) -> Array:
        density = self.life.logpdf(self.age + floats(x)) - self.life.logsf(self.age)
        return np.where((floats(x) < 0) | ((floats(x) == 0) & self.discrete), -inf, density)[()]


@attrs.frozen
class RemainingLife(sj.Result):
    """The further life of a survivor: its mean and B-lives, and its chance of lasting `at` more."""

    age: float
    mean: float
    lives: dict[str, float]
    at: Array
    reliability: Array
    distribution: sj.Distribution


def remaining_life(
    distribution: sj.DistributionLike,
    *,
    age: float,
    b_life: Sequence[float] = (10, 50),
    at: Sequence[float] = (),
) -> RemainingLife:
    """Give the remaining life of a unit that is still working at a given age.

    Args:
        distribution: The life from new, such as "weibull(shape=2, scale=100)" or a saved fit.
        age: The unit's age.
        b_life: A percentage failed, for which to give the further time.
        at: A further time, for which to give the chance of surviving it.
    """
    life = sj.as_distribution(distribution)
    _spent(life, sj.as_array(age, "age"))
    rest, (percents, times) = Residual(life, float(age)), checked_points(b_life, at)
    lives = {f"B{p:g}": float(rest.quantile(p / 100)) for p in percents}
    return RemainingLife(rest.age, rest.mean(), lives, times, rest.sf(times), rest)


@attrs.frozen
class FleetForecast(sj.Result):
    """Failures among the working units of a fleet, with simulated prediction limits."""

    units: int
    horizon: float
    expected: float
    low: int
    high: int
    level: float
    includes_estimation_error: bool

    def verdict(self) -> str:
        return (
            f"Expect {self.expected:.4g} of {self.units:,} units to fail within {self.horizon:g}; "
            f"between {self.low} and {self.high} with {self.level * 100:g}% confidence."
        )


def _chances(life: sj.Distribution, ages: Array, horizon: float) -> Array:
    with np.errstate(invalid="ignore"):
        return np.nan_to_num(-np.expm1(life.logsf(ages + horizon) - life.logsf(ages)), nan=1.0)


def _failures(
    life: sj.Distribution,
    ages: Array,
    count: sj.Integers,
    horizon: float,
    rng: np.random.Generator,
    size: int,
) -> list[int]:
    return [
        int(rng.binomial(count, _chances(v, ages, horizon)).sum()) for v in life.variants(size, rng)
    ]


def fleet_failures(
    fleet: sj.Lifetimes,
    distribution: sj.DistributionLike,
    *,
    horizon: float,
    level: float = 0.95,
    replicates: int = 2000,
    rng: sj.Seed = None,
) -> FleetForecast:
    """Forecast how many of a fleet's working units will fail in the next period.

    Failed units are not replaced. The limits allow for chance and, if the distribution is a fit,
    for the error in its estimates.

    Args:
        fleet: Lifetimes, whose suspensions are the working units and their ages.
        distribution: The life from new.
        horizon: The length of the period.
        level: The confidence of the limits.
        replicates: How many periods to simulate for the limits.
        rng: The seed.
    """
    life, tail = sj.as_distribution(distribution), (1 - sj.check_fraction(level, "level")) / 2
    if not 0 < horizon < inf:
        raise sj.InputError(f"horizon must be a positive time, not {horizon:g}.")
    if fleet.failures == fleet.units:
        raise sj.InputError("The fleet has no working units. Mark them as suspensions (event 0).")
    ages, index = np.unique(fleet.lower[fleet.right], return_inverse=True)
    count = np.bincount(index, fleet.count[fleet.right]).astype(np.int64)
    _spent(life, ages)
    blocks = sj.replicate(
        partial(_failures, life, ages, count, horizon), replicates, rng=rng, block=250
    )
    low, high = np.quantile(np.concatenate(blocks), [tail, 1 - tail], method="inverted_cdf")
    expected = float(count @ _chances(life, ages, horizon))
    return FleetForecast(
        int(count.sum()), horizon, expected, int(low), int(high), level, life.uncertain
    )


@attrs.frozen
class Replacement(sj.Result):
    """The cheapest age for planned replacement, and long-run costs for each unit of time."""

    status: Literal["replace", "run-to-failure"]
    age: float
    cost_rate: float
    run_to_failure_cost_rate: float
    ages: Array = attrs.field(metadata=sj.UNSTORED, factory=lambda: floats([]))
    cost_rates: Array = attrs.field(metadata=sj.UNSTORED, factory=lambda: floats([]))

    def verdict(self) -> str:
        if self.status == "run-to-failure":
            return "No planned replacement is cheaper than running each unit to failure."
        saving = 1 - self.cost_rate / self.run_to_failure_cost_rate
        return f"Replace at age {self.age:.5g}. It costs {saving:.1%} less than running to failure."

    def plots(self) -> dict[str, sj.Plot]:
        def draw(ax: Any) -> None:
            ax.plot(self.ages, self.cost_rates, label="replace at this age")
            ax.axhline(
                self.run_to_failure_cost_rate, color="grey", linestyle="--", label="run to failure"
            )
            ax.set(
                xlabel="age", ylabel="cost per unit of time", ylim=(0, 2 * self.cost_rate or None)
            )
            ax.legend()

        return {"Cost against replacement age": draw}


def _time_in_service(life: sj.Distribution, ages: Array) -> Array:
    """Return the integral of the survival function from 0 to each of the increasing ages."""
    nodes, weights = np.polynomial.legendre.leggauss(8)
    half = np.diff(ages, prepend=0.0) / 2
    return floats(
        np.cumsum(life.sf((ages - half)[:, None] + half[:, None] * nodes) @ weights * half)
    )


def replacement_age(
    distribution: sj.DistributionLike, *, planned_cost: float, failure_cost: float
) -> Replacement:
    """Find the age at which to replace a working unit, for the least long-run cost.

    The cost rate at age t is (planned S(t) + failure F(t)) / (integral of S from 0 to t).

    Args:
        distribution: The life from new.
        planned_cost: Of a replacement before failure.
        failure_cost: Of a replacement after failure, with all that the failure costs.
    """
    life = sj.as_distribution(distribution)
    if not (0 < planned_cost < inf and 0 < failure_cost < inf):
        raise sj.InputError("Both costs must be positive.")
    ages = (
        life.values if isinstance(life, sj.Discrete) else life.inverse_cumulative_hazard(_HAZARDS)
    )
    ages = np.unique(np.append(np.nextafter(ages[ages < inf], 0), life.support()[0]))
    ages = ages[ages > 0]
    if not ages.size:
        raise sj.InputError("Under this distribution no unit fails at a positive age.")

    def cost_rates(t: Array) -> Array:
        cost = planned_cost + (failure_cost - planned_cost) * life.cdf(t)
        return floats(cost / _time_in_service(life, t))

    baseline, finer = failure_cost / Residual(life, 0.0).mean() / float(life.sf(0)), ages
    for _ in range(4):
        rates = cost_rates(finer)
        i = int(rates.argmin())
        age, rate = float(finer[i]), float(rates[i])
        finer = np.union1d(
            finer, np.linspace(finer[max(i - 1, 0)], finer[min(i + 1, finer.size - 1)], 41)
        )
    shown = ages[ages <= life.quantile(0.999)]
    if rate > baseline * (1 - 1e-6):
        return Replacement("run-to-failure", inf, baseline, baseline, shown, cost_rates(shown))
    return Replacement("replace", age, rate, baseline, shown, cost_rates(shown))


@attrs.frozen
class HazardPeak(sj.Result):
    """Where the failure rate is greatest. Unless it `peaks`, it has no maximum in between."""

    status: Literal["peaks", "rises", "falls", "constant"]
    time: float
    hazard: float


def hazard_peak(distribution: sj.DistributionLike) -> HazardPeak:
    """Find the age at which the failure rate is greatest, as for ending a burn-in.

    The search covers cumulative hazards from 1e-9 to 30.

    Args:
        distribution: The life from new.
    """
    life = sj.as_distribution(distribution)
    ages = life.inverse_cumulative_hazard(_HAZARDS)
    ages = ages[np.isfinite(ages)]
    rates = life.hazard(ages)
    if not rates.size or np.ptp(rates) <= 1e-9 * rates.max():
        return HazardPeak("constant", nan, float(rates.max(initial=0)))
    if rates.max() * (1 - 1e-9) <= max(rates[0], rates[-1]):
        return HazardPeak("rises" if rates[-1] > rates[0] else "falls", nan, nan)
    for _ in range(5):
        i = int(np.clip(life.hazard(ages).argmax(), 1, ages.size - 2))
        ages = np.linspace(ages[i - 1], ages[i + 1], 41)
    return HazardPeak("peaks", float(ages[20]), float(life.hazard(ages[20])))
