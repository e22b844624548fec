"""The three distances against published figures, scipy and direct integration."""

from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from pytest import approx
from scipy import integrate, stats

import sojourn as sj
from sojourn_gof import complete_at_random, edf_statistics, random_completion

NAMES = ["kolmogorov", "cramer-von-mises", "anderson-darling"]
UNIT = sj.load("exponential")(scale=1)


def distances(data, law=UNIT):
    return edf_statistics(data.as_samples().sorted(), law)[0]


@pytest.mark.parametrize(
    ("name", "family", "fixed", "estimates", "statistics", "pvalues"),
    [
        (
            "inverse-gaussian",
            "inverse-gaussian",
            {},
            [2.57691, 2.47058],
            [0.59361, 0.05380, 0.35021],
            [0.657, 0.561, 0.547],
        ),
        (
            "generalised-weibull",
            "power-generalised-weibull",
            {"scale": 1},
            [2.4718, 2.5187, 1],
            [0.60473, 0.05519, 0.35462],
            [0.675, 0.597, 0.580],
        ),
    ],
)
def test_published_complete_samples(published, name, family, fixed, estimates, statistics, pvalues):
    fit = sj.fit(sj.Lifetimes(published(name).time, plan=sj.Complete()), family, fixed=fixed)
    results = sj.goodness_of_fit(fit, NAMES, replicates=5000, rng=0).values()
    assert list(fit.parameters.values()) == approx(estimates, abs=1e-4)
    assert [r.statistic for r in results] == approx(statistics, abs=2e-5)
    assert [r.pvalue for r in results] == approx(pvalues, abs=0.025)


@settings(derandomize=True, deadline=None, max_examples=25)
@given(
    st.lists(
        st.tuples(st.integers(1, 30), st.booleans(), st.integers(1, 3)), min_size=1, max_size=8
    )
)
def test_censored_distances_equal_the_integrals_over_scipys_curve(rows):
    time, event, count = np.array([*rows, (7, True, 1)]).T
    each, failed, n = np.repeat(time / 10, count), np.repeat(event, count) == 1, count.sum()
    curve = stats.ecdf(stats.CensoredData.right_censored(each, ~failed)).cdf
    steps = np.unique(each[failed])
    heights, u = np.append(0, curve.evaluate(steps)), UNIT.cdf(steps)
    pieces = list(
        zip(heights, pairwise([0, *u, *[1] * int(heights[-1] > 1 - 1e-12)]), strict=False)
    )
    gap = max(np.abs(heights[1:] - u).max(), np.abs(heights[:-1] - u).max())
    expected = [(6 * n * gap + 1) / (6 * np.sqrt(n))] + [
        n
        * sum(
            integrate.quad(lambda v, c, k: (c - v) ** 2 / (v * (1 - v)) ** k, *ends, (c, k))[0]
            for c, ends in pieces
        )
        for k in (0, 1)
    ]
    assert distances(sj.Lifetimes(time / 10, event, count=count)) == approx(expected, rel=1e-6)
    assert distances(sj.Lifetimes(each, failed)) == approx(expected, rel=1e-6)


def test_late_entry_measures_the_hazard_gathered_since_entry():
    time, event, entry = np.array([1, 2.5, 3, 4.2]), [1, 0, 1, 1], np.array([0, 2, 1, 4.0])
    assert distances(sj.Lifetimes(time, event, entry=entry)) == approx(
        distances(sj.Lifetimes(time - entry, event))
    )


def test_anderson_darling_stays_finite_far_in_the_tail():
    law = sj.load("weibull")(shape=3, scale=1)
    assert distances(sj.Lifetimes([1.0] * 13 + [10]), law)[2] == approx(76.89400711)


def test_estimating_a_parameter_lowers_the_pvalue():
    """Simulated separately with 400,000 samples; the tabulated law would give 0.383."""
    time = [3.1, 4.4, 5.2, 6.0, 7.3, 8.1, 9.4, 10.2, 11.8, 13.5, 15.1, 17.9, 21.0, 26.4, 33.0]
    result = sj.goodness_of_fit(
        sj.fit(sj.Lifetimes(time), "exponential"), "kolmogorov", replicates=40_000, rng=0
    )
    assert result.details["D"] == approx(0.2237202021)
    assert result.pvalue == approx(0.1693, abs=0.007)


def test_a_nearly_perfect_fit_has_a_pvalue_of_at_most_one():
    """Lilliefors's figures, which use the standard deviation with n - 1."""

    def moments(data, family, *, fixed):
        return sj.Fit(data, family, {"mu": data.time.mean(), "sigma": data.time.std(ddof=1)})

    fit = sj.fit(sj.Lifetimes([0, 1, 2, 3, 4], plan=sj.Complete()), "normal", estimator=moments)
    result = sj.goodness_of_fit(fit, "kolmogorov", replicates=3000, rng=0)
    assert (result.details["D"], result.pvalue) == (approx(0.1364553716), approx(0.991, abs=0.006))


def test_estimates_that_are_taken_as_known_give_the_larger_pvalues_of_the_known_laws(published):
    data = sj.Lifetimes(published("inverse-gaussian").time, plan=sj.Complete())
    stated = sj.fit(data, "inverse-gaussian(mean=2.57691, shape=2.47058)")
    pvalues = [test.pvalue for test in sj.goodness_of_fit(stated, NAMES[:2]).values()]
    assert pvalues == approx([0.873, 0.854], abs=0.005)  # the limit laws; ours are for this n


def test_a_stated_distribution_is_tested_by_the_known_laws():
    time = np.random.default_rng(3).exponential(1.2, 60)
    results = sj.goodness_of_fit(sj.fit(sj.Lifetimes(time), UNIT), NAMES)
    simulated = stats.goodness_of_fit(
        stats.expon, time, known_params={"loc": 0, "scale": 1}, n_mc_samples=20000, rng=0
    )
    assert results["kolmogorov"].pvalue == approx(stats.kstest(time, "expon").pvalue)
    assert results["cramer-von-mises"].pvalue == approx(stats.cramervonmises(time, "expon").pvalue)
    assert results["anderson-darling"].pvalue == approx(simulated.pvalue, abs=0.01)


def test_inspections_that_the_parameters_can_match_exactly_give_no_number():
    data = sj.Lifetimes.intervals([0, 1, 2], [1, 2, np.inf], count=[5, 9, 6])
    with pytest.raises(sj.NotApplicable, match="nothing to test"):
        sj.goodness_of_fit(sj.fit(data, "weibull"))


def test_one_free_cell_of_a_schedule_has_the_binomial_pvalue():
    data = sj.Lifetimes.intervals([0, 1], [1, np.inf], count=[18, 2])
    result = sj.goodness_of_fit(sj.fit(data, UNIT), "kolmogorov", replicates=100_000, rng=0)
    law = stats.binom(20, UNIT.cdf(1))
    assert result.pvalue == approx(law.sf(17) + law.cdf(7), abs=0.002)


def test_completion_draws_within_the_bounds_even_far_in_the_tail():
    data = sj.Lifetimes.intervals([0.5, 2, 900], [0.5, 3, np.inf], count=[1, 2000, 2000])
    time = complete_at_random(data, UNIT, rng=0).time
    assert time[0] == 0.5
    assert stats.kstest(time[1:2001] - 2, stats.truncexpon(1).cdf).pvalue > 0.001
    assert stats.kstest(time[2001:] - 900, "expon").pvalue > 0.001


def test_completion_of_complete_data_is_the_ordinary_test(published):
    fit = sj.fit(published("guinea-pigs"), "weibull")
    assert random_completion(fit, rng=1) == sj.goodness_of_fit(fit, "anderson-darling", rng=1)


def test_uncalibrated_completion_warns_and_shows_the_spread():
    time = np.random.default_rng(0).weibull(2, 60)
    fit = sj.fit(sj.Lifetimes(np.minimum(time, 0.8), time < 0.8), "weibull")
    result = random_completion(fit, pvalue="complete-sample", completions=4, replicates=99, rng=0)
    assert len(set(result.details["statistics"])) == len(result.details["pvalues"]) == 4
    assert "too large" in result.warnings[0]
