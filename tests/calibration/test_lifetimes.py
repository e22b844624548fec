"""The coverage of 95% intervals. Run with `pytest -n0 -s` to see the tables."""

import zlib

import numpy as np
import pytest
from scipy import stats

import sojourn as sj
from sojourn_lifetimes import (
    confidence_intervals,
    kaplan_meier,
    nelson_aalen,
    relative_risk_survival,
    turnbull,
    weibayes,
)

DATA_SETS = 2000
WEIBULL = sj.as_distribution("weibull(shape=2, scale=100)")
RANDOM, SCHEDULE = sj.Random(stats.uniform(0, 300)), sj.Inspections(np.arange(25, 176, 25))
CELLS = {
    "weibull, random": (WEIBULL, RANDOM),
    "weibull, type-i, rounded": (WEIBULL, sj.TypeI(100.123, resolution=5)),
    "weibull, schedule": (WEIBULL, SCHEDULE),
    "lognormal, complete": (sj.as_distribution("lognormal(mu=4.4, sigma=0.6)"), sj.Complete()),
}


def data_sets(law, plan, n):
    samples = plan.simulate(
        law, n, DATA_SETS, np.random.default_rng(zlib.crc32(f"{law}{plan.name}{n}".encode()))
    )
    for rows in map(samples.lifetimes, range(DATA_SETS)):
        yield sj.Lifetimes.intervals(rows.lower, rows.upper, count=rows.count)


def judge(label, covered, warned):
    rates, flagged = np.atleast_1d(100 * np.mean(covered, axis=0)), np.mean(warned) > 0.5
    print(f"\n{label}:", *(f"{rate:.1f}" for rate in rates), "*" * int(flagged))
    assert flagged or 93.5 <= rates.min() <= rates.max() <= 96.5


def coverage(name, n, method):
    (law, plan), covered, warned = CELLS[name], [], []
    truth = [*law.parameters.values(), law.quantile(0.1), law.mean(), law.sf(60)]
    for i, data in enumerate(data_sets(law, plan, n)):
        found = confidence_intervals(
            sj.fit(data, law.family), intervals=method, b_life=[10], at=[60], replicates=399, rng=i
        )
        rows = [*found.parameters.values(), *found.lives.values(), *found.reliability.values()]
        covered.append(
            [row.low <= value <= row.high for row, value in zip(rows, truth, strict=True)]
        )
        warned.append(bool(found.warnings))
    judge(f"{method}, {name}, {n} (parameters, B10, mean, R(60))", covered, warned)


@pytest.mark.parametrize("n", [20, 100, 500])
@pytest.mark.parametrize("name", CELLS)
def test_wald_coverage(name, n):
    coverage(name, n, "wald")


@pytest.mark.parametrize(
    ("name", "n"),
    [("weibull, random", 20), ("weibull, random", 500), *((name, 100) for name in CELLS)],
)
def test_profile_coverage(name, n):
    coverage(name, n, "profile")


@pytest.mark.parametrize("n", [20, 100, 500])
def test_bootstrap_coverage(n):
    coverage("weibull, random", n, "bootstrap")


@pytest.mark.parametrize("n", [20, 100, 500])
@pytest.mark.parametrize(
    "estimator", [kaplan_meier, nelson_aalen, relative_risk_survival, turnbull]
)
def test_curve_coverage(estimator, n):
    curves = [
        estimator(data, at=[75])
        for data in data_sets(WEIBULL, SCHEDULE if estimator is turnbull else RANDOM, n)
    ]
    covered = [c.reliability[75].low <= WEIBULL.sf(75) <= c.reliability[75].high for c in curves]
    judge(
        f"{estimator.__name__}, {n}",
        covered,
        [any("cover" in w for w in c.warnings) for c in curves],
    )


@pytest.mark.parametrize("estimator", [kaplan_meier, nelson_aalen, relative_risk_survival])
def test_the_three_curves_share_the_limit_variance(estimator):
    life, end = np.random.default_rng(0).exponential([[[1]], [[2]]], (2, DATA_SETS, 200))
    found = [
        estimator(sj.Lifetimes(np.minimum(t, c), t < c), at=[1]).reliability[1].estimate
        for t, c in zip(life, end, strict=True)
    ]
    limit = np.exp(-1) * np.sqrt(np.expm1(1.5) / 1.5 / 200)  # 0.03963, in closed form
    assert np.std(found) == pytest.approx(limit, rel=3 / np.sqrt(2 * DATA_SETS))
    assert np.mean(found) == pytest.approx(np.exp(-1), abs=0.003)


def test_band_coverage():
    covered = []
    for data in data_sets(WEIBULL, RANDOM, 500):
        curve = kaplan_meier(data, band=True, horizon=130)
        truth, low, high = (
            WEIBULL.sf(curve.times),
            curve.columns["band_low"],
            curve.columns["band_high"],
        )
        covered.append(not ((truth > high).any() or (truth[1:] < low[:-1]).any()))
    judge("Hall-Wellner band, 500", covered, [False])


def test_weibayes_bound_holds_at_least_as_often_as_stated():
    held = [
        weibayes(data, shape=2).parameters["scale"].low <= 100
        for data in data_sets(WEIBULL, sj.TypeI(50), 20)
    ]
    print(f"\nweibayes: {100 * np.mean(held):.1f}")
    assert 0.95 - 3 * np.sqrt(0.95 * 0.05 / DATA_SETS) <= np.mean(held) < 1
