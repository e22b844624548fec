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


def pairs(life, repair, units, end, at, runs):
    """Analyse two like pumps in parallel, fitted afresh to lives and repairs in each run."""
    rng = np.random.default_rng(units)
    for _ in range(runs):
        pump = {"life": fitted(life, units, end, rng), "repair": fitted(repair, units, 1e9, rng)}
        system = System("parallel(a, b)", {"a": pump, "b": pump})
        yield system_reliability(system, at=[at], b_life=[10], replicates=39, rng=rng)


def unavailability(x):
    return [
        [1 - x.availability_high[0], x.steady_unavailability_low],
        [1 - x.availability_low[0], x.steady_unavailability_high],
    ]


@pytest.mark.parametrize("units", [10, 40])
def test_the_intervals_cover_with_constant_rates_of_failure_and_repair(units):
    life, repair = (sj.as_distribution(f"exponential(scale={s})") for s in (1000, 30))
    fails, mends = 1 / 1000, 1 / 30
    down = fails / (fails + mends) * -np.expm1(-np.array([20, np.inf]) * (fails + mends))
    up = np.array([[-2 * fails, 2 * fails], [mends, -fails - mends]])
    b10 = optimize.brentq(lambda t: linalg.expm(up * t)[0].sum() - 0.9, 1, 1e5)
    limits = [
        np.hstack([
            unavailability(x),
            [[x.mttf_low, x.b_lives_low["B10"]], [x.mttf_high, x.b_lives_high["B10"]]],
        ])
        for x in pairs(life, repair, units, 1500, 20, 2000)
    ]  # fmt: skip
    truth = [*down**2, (3 * fails + mends) / (2 * fails**2), b10]
    report(f"constant rates, {units} units; down at 20, long run, mean, B10", limits, truth)


def test_the_intervals_on_availability_cover_with_wear():
    repair = sj.as_distribution("lognormal(mu=5, sigma=0.7)")
    # The truth at time 3,000 is by brute force: four million pumps, through six renewals.
    rng, clock, down = np.random.default_rng(1), np.zeros(4_000_000), 0
    for _ in range(6):
        failure = clock + 4000 * rng.weibull(1.8, clock.size)
        clock = failure + rng.lognormal(5, 0.7, clock.size)
        down += np.mean((failure <= 3000) & (clock > 3000))
    truth = np.array([down, repair.mean() / (repair.mean() + PUMP.mean())]) ** 2
    limits = [unavailability(x) for x in pairs(PUMP, repair, 25, 5000, 3000, 400)]
    report("Weibull life, lognormal repair, 25 units; down at 3,000, long run", limits, truth)
