"""Coverage of the intervals on a system's figures, against closed forms and quadrature."""

import numpy as np
import pytest
from scipy import integrate, linalg, optimize

import sojourn as sj
from sojourn_systems import System, system_reliability

TIMES = np.array([500.0, 1000, 2000])
PUMP = sj.as_distribution("weibull(shape=1.8, scale=4000)")
VALVE = sj.as_distribution("lognormal(mu=8.8, sigma=0.9)")


def fitted(law, units, end, rng):
    lives = law.sample(units, rng)
    return sj.fit(sj.Lifetimes(np.minimum(lives, end), lives < end), law.family).distribution


def report(title, limits, truth):
    low, high = np.moveaxis(limits, 1, 0)
    coverage = ((low <= truth) & (truth <= high)).mean(axis=0)
    print(f"\n{title}, {len(low)} runs: coverage {coverage.round(3)}")
    assert (coverage > 0.95 - 3 * np.sqrt(0.95 * 0.05 / len(low))).all()


def reliability(t):
    return VALVE.sf(t) * (1 - PUMP.cdf(t) ** 2)


@pytest.mark.parametrize("units", [15, 40, 150])
def test_the_intervals_on_reliability_and_lives_cover(units):
    rng, limits = np.random.default_rng(units), []
    lives = [optimize.brentq(lambda t, r=r: reliability(t) - r, 1, 1e5) for r in (0.9, 0.5)]
    for _ in range(400):
        pump, valve = {"life": fitted(PUMP, units, 5000, rng)}, fitted(VALVE, units, 9000, rng)
        system = System("series(v, parallel(a, b))", {"a": pump, "b": pump, "v": {"life": valve}})
        x = system_reliability(system, at=TIMES, replicates=399, rng=rng)
        limits.append(
            [
                [*x.reliability_low, x.mttf_low, *x.b_lives_low.values()],
                [*x.reliability_high, x.mttf_high, *x.b_lives_high.values()],
            ]
        )
    truth = [*reliability(TIMES), integrate.quad(reliability, 0, 5e4)[0], *lives]
    report(f"{units} units; three times, mean, B10, B50", limits, truth)


def pair_limits(life, repair, units, end, at, runs):
    """Limits on the unavailability of two like pumps: at a time, and in the long run."""
    rng, limits = np.random.default_rng(units), []
    for _ in range(runs):
        pump = {"life": fitted(life, units, end, rng), "repair": fitted(repair, units, 1e9, rng)}
        system = System("parallel(a, b)", {"a": pump, "b": pump})
        x = system_reliability(system, at=[at], b_life=[], replicates=199, rng=rng)
        limits.append(
            [
                [1 - x.availability_high[0], x.steady_unavailability_low],
                [1 - x.availability_low[0], x.steady_unavailability_high],
            ]
        )
    return limits


@pytest.mark.parametrize("units", [10, 40])
def test_the_intervals_on_availability_cover_with_constant_rates(units):
    life, repair = (sj.as_distribution(f"exponential(scale={s})") for s in (1000, 30))
    down = 30 / 1030 * -np.expm1(-np.array([20, np.inf]) * (1 / 1000 + 1 / 30))
    limits = pair_limits(life, repair, units, 1500, 20, 1000)
    report(f"constant rates, {units} units; at 20, long run", limits, down**2)


def test_the_intervals_on_availability_cover_with_wear():
    # A gamma life of shape 2 is two phases, so the truth is a matrix exponential.
    life, repair = map(sj.as_distribution, ["gamma(shape=2, scale=500)", "exponential(scale=50)"])
    rates = np.array([[-1, 1, 0], [0, -1, 1], [10, 0, -10]]) / 500
    down = np.array([linalg.expm(rates * 400)[0, 2], 50 / 1050])
    limits = pair_limits(life, repair, 25, 1500, 400, 400)
    report("gamma life, exponential repair, 25 units; at 400, long run", limits, down**2)


def test_the_interval_on_long_run_availability_covers_for_other_laws():
    repair = sj.as_distribution("lognormal(mu=4, sigma=0.7)")
    down = repair.mean() / (repair.mean() + PUMP.mean())
    limits = np.array(pair_limits(PUMP, repair, 25, 5000, 0, 1000))[:, :, 1:]
    report("Weibull life, lognormal repair, 25 units; long run", limits, down**2)
