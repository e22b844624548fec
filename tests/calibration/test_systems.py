"""Coverage of the interval on system reliability, against the closed form."""

import numpy as np
import pytest

import sojourn as sj
from sojourn_systems import System, system_reliability

RUNS, TIMES = 600, np.array([500.0, 1000, 2000])
PUMP = sj.as_distribution("weibull(shape=1.8, scale=4000)")
VALVE = sj.as_distribution("lognormal(mu=8.8, sigma=0.9)")


def fitted(law, units, end, rng):
    lives = law.sample(units, rng)
    return sj.fit(sj.Lifetimes(np.minimum(lives, end), lives < end), law.family).distribution


@pytest.mark.parametrize("units", [15, 40, 150])
def test_the_interval_covers(units):
    rng, hits = np.random.default_rng(units), np.zeros((2, 3))
    truth = VALVE.sf(TIMES) * (1 - PUMP.cdf(TIMES) ** 2)
    for _ in range(RUNS):
        pump, valve = {"life": fitted(PUMP, units, 5000, rng)}, fitted(VALVE, units, 9000, rng)
        system = System("series(v, parallel(a, b))", {"a": pump, "b": pump, "v": {"life": valve}})
        found = system_reliability(system, at=TIMES, b_life=[], replicates=399, rng=rng)
        hits += [found.reliability_low > truth, found.reliability_high < truth]
    coverage = 1 - hits.sum(axis=0) / RUNS
    print(
        f"\n{units} units: coverage {coverage.round(3)}, "
        f"lower limit too high {(hits[0] / RUNS).round(3)}"
    )
    assert (coverage > 0.95 - 3 * np.sqrt(0.95 * 0.05 / RUNS)).all()
