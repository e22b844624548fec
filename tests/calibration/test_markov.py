"""Coverage of the intervals, and size and power of the trend test, by simulation."""

import numpy as np
import pandas as pd
import pytest

import sojourn as sj
import sojourn_markov as mk

EDGES = np.arange(0, 12.5, 0.5)


def counts(rng, law, units=30, speed=1.0):
    times = np.cumsum(sj.as_distribution(law).sample((units, 60), rng), axis=1)
    failures = np.histogram(times, 12 * (EDGES / 12) ** speed)[0]
    return pd.DataFrame(
        {"left": EDGES[:-1], "right": EDGES[1:], "failures": failures, "units": units}
    )


def least(runs):
    return 0.95 - 3 * np.sqrt(0.95 * 0.05 / runs)


@pytest.mark.parametrize(("family", "runs"), [(None, 200), ("gamma", 60)])
def test_the_band_on_residual_life_covers(family, runs):
    rng, hits, truth = np.random.default_rng(1), 0, 1.5 + 0.5 * np.exp([0, -12])
    for _ in range(runs):
        table = counts(rng, "gamma(shape=2, scale=1)")
        found = mk.residual_life_from_counts(
            table, family=family, at=[0, 6], replicates=79, steps=96, rng=rng
        )
        hits += (found.low <= truth) & (truth <= found.high)
    print(f"\n{family}: coverage at 0 and 6 {hits / runs}")
    assert (hits / runs > least(runs)).all()


def trends(law, units, speed, given, runs):
    rng, family = np.random.default_rng(2), sj.as_distribution(law).family if given else None
    tables = (counts(rng, law, units, speed) for _ in range(runs))
    found = [mk.residual_life_from_counts(x, family=family, replicates=0, steps=96) for x in tables]
    rejected = np.mean([x.trend_pvalue < 0.05 for x in found])
    warned = np.mean(["trend" in " ".join(x.warnings) for x in found])
    print(f"\n{law}, {units} units, speed {speed}, family {given}: {rejected}, warned {warned}")
    return rejected, warned


@pytest.mark.parametrize("given", [False, True])
@pytest.mark.parametrize(
    ("law", "units"),
    [
        ("exponential(scale=2)", 30),
        ("gamma(shape=2, scale=1)", 30),
        ("lognormal(mu=0.2, sigma=1)", 30),
        ("weibull(shape=0.7, scale=2)", 30),
        ("weibull(shape=0.7, scale=2)", 6),
        ("weibull(shape=0.5, scale=1)", 300),
    ],
)
def test_the_trend_test_holds_its_size(law, units, given):
    assert trends(law, units, 1, given, 400)[0] < 1 - least(400)


@pytest.mark.parametrize("given", [False, True])
@pytest.mark.parametrize("speed", [0.7, 1.4])
def test_the_trend_test_has_power(speed, given):
    rejected, warned = trends("exponential(scale=2)", 30, speed, given, 100)
    # Without the family, a fall passes for a falling hazard, and has a warning of its own.
    assert (warned if speed < 1 and not given else rejected) > 0.5


def test_coxian_intervals_cover():
    truth = mk.Pathway([mk.Stage([0.2], {"next": [0.6, 0.03], "scrap": [0.05, 0.02]})])
    rng, runs, hits = np.random.default_rng(3), 100, 0
    # Mean stay and chance of moving on, in closed form.
    exact = np.array([(1 + 0.2 / 0.05) / 0.85, (0.6 + 0.2 * 0.6) / 0.85])
    for _ in range(runs):
        fit = mk.fit_coxian_pathway(
            pd.DataFrame(truth.sample(300, rng)), phases=[2], starts=2, rng=rng
        )
        low, high = (np.array(fit.figures[end])[[0, 2]] for end in ("low", "high"))
        hits += (low <= exact) & (exact <= high)
    print(f"\nCoxian mean and exit probability: coverage {hits / runs}")
    assert (hits / runs > least(runs)).all()
