"""The size and power of the goodness-of-fit tests. Run with `pytest -n0 -s` to see the tables.

Each data set is fitted and tested as a user would, with its plan inferred. A Monte Carlo test with
19 replicates has the same nominal size at 5% as one with 999, so size is measured with 19.
"""

import zlib
from collections import Counter

import numpy as np
import pytest
from scipy import stats

import sojourn as sj
from sojourn_gof import (
    kernel_l2,
    nrr,
    predictive_check,
    random_completion,
)

DATA_SETS = 2000
DISTANCES = ["kolmogorov", "cramer-von-mises", "anderson-darling"]
WEIBULL = sj.as_distribution("weibull(shape=2, scale=100)")
LAWS = {
    "weibull": WEIBULL,
    "lognormal": sj.as_distribution("lognormal(mu=4.4, sigma=0.6)"),
    "gamma": sj.as_distribution("gamma(shape=3, scale=30)"),
    "weibull 4": sj.as_distribution("weibull(shape=4, scale=100)"),
}
PLANS = {
    "complete": lambda n: sj.Complete(),
    "type-i": lambda n: sj.TypeI(100.123),
    "type-ii": lambda n: sj.TypeII(6 * n // 10),
    "progressive": lambda n: sj.Progressive([1, 0, 0] * (n // 4)),
    "random": lambda n: sj.Random(stats.uniform(0, 300)),
    "late entry": lambda n: sj.Random(stats.uniform(0, 200)),
    "rounded": lambda n: sj.Complete(resolution=5),
    "rounded, random": lambda n: sj.Random(stats.uniform(0, 300), resolution=5),
    "schedule": lambda n: sj.Inspections(np.arange(25, 176, 25)),
    "one inspection": lambda n: sj.Inspections(np.linspace(20, 160, n), once=np.ones(n)),
}
CELLS = [("weibull 4" if "rounded" in plan else "weibull", plan) for plan in PLANS]
CELLS += [("lognormal", "complete"), ("lognormal", "random"), ("gamma", "type-i")]


def data_sets(law, plan, n, count=DATA_SETS):
    rng = np.random.default_rng(zlib.crc32(f"{law}{plan}{n}".encode()))
    for _ in range(count):
        entry = rng.uniform(0, 80, n) if plan == "late entry" else None
        rows = PLANS[plan](n).simulate(law, n, 1, rng, entry).lifetimes(0)
        yield (
            sj.Lifetimes.intervals(rows.lower, rows.upper, count=rows.count, entry=rows.entry),
            rng,
        )


def rejections(tests, family, samples):
    """Return each test's rejection rate, and the share of its results that carry a warning."""
    rejected, tested, warned = Counter(), Counter(), Counter()
    for data, rng in samples:
        fit = sj.fit(data, family)
        for run in tests if fit.usable else ():
            try:
                results = run(fit, rng)
            except sj.NotApplicable:
                continue
            for name, result in results.items():
                tested[name] += 1
                rejected[name] += result.pvalue <= 0.05
                warned[name] += bool(result.warnings)
    return {name: (rejected[name] / tested[name], warned[name] / tested[name]) for name in tested}


def distances(fit, rng):
    return sj.goodness_of_fit(fit, DISTANCES, replicates=19, rng=rng)


def chi_square(fit, rng):
    return {"nrr": nrr(fit, replicates=19, rng=rng)}


def others(fit, rng):
    return {f.__name__: f(fit, replicates=19, rng=rng) for f in (random_completion, kernel_l2)}


def report(label, rates):
    print(
        f"\n{label}:",
        *(f"{k} {100 * rate:.1f}{'*' * (warned > 0.5)}" for k, (rate, warned) in rates.items()),
        sep=" | ",
    )


@pytest.mark.parametrize(("law", "plan"), CELLS)
@pytest.mark.parametrize("n", [20, 100, 500])
def test_size(law, plan, n):
    tests = [distances, chi_square] + [others] * (plan == "random" and law == "weibull")
    rates = rejections(tests, LAWS[law].family, data_sets(LAWS[law], plan, n))
    report(f"{law}, {plan}, {n}", rates)
    assert [
        name
        for name, (rate, warned) in rates.items()
        if not 0.035 <= rate <= 0.065 and warned <= 0.5
    ] == []


@pytest.mark.parametrize("plan", ["random", "schedule", "one inspection"])
def test_power_against_a_lognormal(plan):
    truth = sj.as_distribution("lognormal(mu=4.1, sigma=0.6)")
    rates = rejections([distances, chi_square, others], "weibull", data_sets(truth, plan, 500, 300))
    report(f"power, {plan}", rates)
    assert min(rate for rate, _ in rates.values()) > 0.1


def test_size_and_power_of_the_predictive_check():
    rng = np.random.default_rng(0)
    size, power = (
        np.mean(
            [
                predictive_check(y, model="poisson", draws=100, replicates=19, rng=rng).pvalue
                <= 0.05
                for y in samples
            ]
        )
        for samples in (rng.poisson(3, (DATA_SETS, 20)), rng.negative_binomial(3, 0.5, (300, 20)))
    )
    print(f"\npredictive-check: size {100 * size:.1f}, power {100 * power:.1f}")
    assert 0.035 <= size <= 0.065 < 0.3 < power
