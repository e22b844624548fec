"""Rates of the goodness-of-fit tests that were published, or simulated by separate code."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import sojourn as sj
from sojourn_gof import log_scores, nrr, random_completion, size_and_power, smoothed_hazard

WEIBULL, GAMMA = "weibull(shape=2, scale=2)", "gamma(shape=3.1215, scale=0.5577)"
FATIGUE = "birnbaum-saunders(shape=0.5, scale=1)"
BETAS = {10: (1.81, 1), 40: (1, 1.83), 60: (1, 3.58), 80: (1, 7.36)}  # by percentage censored


def chi_square_study(law, form, **plan):
    return size_and_power(law, tests=["nrr"], cells=5, form=form, rng=0, **plan)


def fits(truth, censoring, units, count, family, rng):
    samples = sj.Random(censoring).simulate(sj.as_distribution(truth), units, count, rng)
    for time, event in zip(samples.time, samples.event, strict=True):
        yield sj.fit(sj.Lifetimes(time, event), family)


@pytest.mark.parametrize(
    ("units", "censored", "observed", "expected"),
    [
        (100, 10, 0.088, 0.048),
        (100, 40, 0.119, 0.047),
        (100, 60, 0.151, 0.050),
        (100, 80, 0.234, 0.045),
        (300, 40, 0.076, 0.047),
    ],
)
def test_size_of_the_chi_square_rule_as_censoring_grows(units, censored, observed, expected):
    plan = {"units": units, "censoring": stats.beta(*BETAS[censored], scale=7), "data_sets": 3000}
    simulated, nominal = chi_square_study(WEIBULL, "observed", **plan).rates
    assert nominal.size == approx(observed, abs=0.025)
    assert chi_square_study(WEIBULL, "expected", **plan).rates[1].size == approx(
        expected, abs=0.015
    )
    if (units, censored) == (100, 40):
        assert simulated.critical_value == approx(13.0, abs=1.1)
    if censored == 80:  # samples with an empty cell
        assert simulated.failed / 3000 == approx(0.05, abs=0.015)


@pytest.mark.parametrize(
    ("law", "end", "percentages"),
    [
        ("exponential(scale=1)", 3.19, [9.8, 7.7, 5.1, 5.3]),
        (WEIBULL, 5.90, [10.8, 7.7, 5.4, 5.1]),
        (FATIGUE, 3.75, [22.7, 15.1, 5.2, 4.7]),
        (
            "generalised-birnbaum-saunders(kernel=logistic, shape=0.5, scale=1)",
            4.44,
            [12.3, 8.2, 5.4, 5.3],
        ),
        ("inverse-gaussian(mean=1, shape=2)", 3.29, [14.8, 9.0, 5.1, 5.5]),
        ("lognormal(mu=0, sigma=1)", 4.86, [17.5, 11.5, 5.1, 4.8]),
    ],
)
def test_size_of_the_chi_square_rule_by_family(law, end, percentages):
    plan = {"censoring": stats.uniform(0, end), "data_sets": 4000}
    sizes = [
        chi_square_study(law, form, units=units, **plan).rates[1].size
        for form in ("observed", "expected")
        for units in (100, 200)
    ]
    known = np.array(percentages) / 100
    # Three standard errors of the gap between two runs of 4,000.
    assert (np.abs(sizes - known) < 3 * np.sqrt(2 * known * (1 - known) / 4000)).all(), sizes


def test_simulation_mends_the_size_of_the_observed_form():
    rng = np.random.default_rng(0)
    pvalues = [
        nrr(fit, cells=5, form="observed", replicates=19, rng=rng).pvalue
        for fit in fits(FATIGUE, stats.uniform(0, 3.75), 100, 2000, "birnbaum-saunders", rng)
    ]
    assert np.mean(np.array(pvalues) <= 0.05) == approx(0.064, abs=0.02)  # from 0.227


@pytest.mark.parametrize(
    ("form", "powers"), [("observed", [0.52, 0.35, 0.24]), ("expected", [0.43, 0.28, 0.18])]
)
def test_power_of_the_chi_square_test(form, powers):
    plan = {"alternative": GAMMA, "units": 300, "alpha": 0.1, "data_sets": 4000}
    studies = [chi_square_study(WEIBULL, form, failures=r, **plan) for r in (270, 210, 150)]
    assert [study.rates[0].power for study in studies] == approx(powers, abs=0.05)


@pytest.mark.parametrize(
    ("truth", "family", "pvalue", "rates", "slack"),
    [
        (WEIBULL, WEIBULL, "simulated", [0.10, 0.10, 0.10], 0.015),
        (GAMMA, WEIBULL, "simulated", [0.27, 0.28, 0.27], 0.04),
        (WEIBULL, "weibull", "complete-sample", [0.063, 0.057, 0.052], 0.015),
        (GAMMA, "weibull", "complete-sample", [0.14, 0.14, 0.13], 0.04),
        (WEIBULL, "weibull", "simulated", [0.10, 0.10, 0.10], 0.015),
    ],
)
def test_rates_of_random_completion(truth, family, pvalue, rates, slack):
    rng = np.random.default_rng(0)
    pvalues = [
        [
            random_completion(fit, statistic=name, pvalue=pvalue, replicates=49, rng=rng).pvalue
            for name in ("kolmogorov", "cramer-von-mises", "anderson-darling")
        ]
        for fit in fits(truth, "weibull(shape=3.74, scale=1.87)", 200, 3000, family, rng)
    ]
    assert np.mean(np.array(pvalues) <= 0.1, axis=0) == approx(rates, abs=slack)


def test_power_against_a_stated_law_without_censoring():
    plan = {"alternative": GAMMA, "units": 200, "alpha": 0.1, "data_sets": 4000}
    study = size_and_power(WEIBULL, fixed=["shape", "scale"], rng=0, **plan)
    assert [rate.power for rate in study.rates] == approx([0.35] * 3, abs=0.04)


def test_variance_of_the_smoothed_density():
    life, end = np.random.default_rng(0).exponential(1, (2, 1500, 2000))
    found = [
        smoothed_hazard(sj.Lifetimes(np.minimum(t, c), t < c), bandwidth=0.03, at=[1]).density[0]
        for t, c in zip(life, end, strict=True)
    ]
    assert 2000 * 0.03 * np.var(found) / 0.6 == approx(0.97, abs=0.12)


def test_log_scores_choose_a_random_effect_more_often_as_it_grows():
    rng, shares = np.random.default_rng(0), []
    for variance in (0.1, 0.25, 0.5, 1):
        counts = rng.poisson(np.exp(rng.normal(0, variance**0.5, (150, 32))))
        best = [log_scores(y, models=["poisson", "poisson-lognormal"]).scores[0] for y in counts]
        shares.append(np.mean([scores.model == "poisson-lognormal" for scores in best]))
    print("\nshares that choose the random effect:", np.round(shares, 2))
    # The publication gives 0.31, 0.49, 0.76 and 0.97, under priors that it does not state.
    assert (np.diff(shares) > 0).all()
    assert shares[0] < 0.5 < shares[-1]
