"""Fitters against scipy's optimisers and against least squares by hand."""

from importlib.resources import files

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from pytest import approx
from scipy import optimize, stats

import sojourn as sj
from sojourn_lifetimes import median_ranks

SAMPLE = stats.weibull_min(1.8, scale=50).rvs(40, random_state=1)
DEFAULTS = [entry.name for entry in sj.methods("distribution", plugin="lifetimes", tag="default")]
LAWS = {
    "weibull": lambda a, b: stats.weibull_min(a, scale=b),
    "gamma": lambda a, b: stats.gamma(a, scale=b),
    "loglogistic": lambda a, b: stats.fisk(a, scale=b),
    "lognormal": lambda a, b: stats.lognorm(b, scale=np.exp(a)),
    "birnbaum-saunders": lambda a, b: stats.fatiguelife(a, scale=b),
    "inverse-gaussian": lambda a, b: stats.invgauss(a / b, scale=b),
}
LOWER = np.array([5, 12, 20, 31, 0, 8, 25, 40, 55, 18.0])
UPPER = np.array([5, 12, 20, 31, 9, 16, 45, np.inf, np.inf, np.inf])
COUNT, ENTRY = (
    np.array([1, 2, 3, 1, 2, 4, 2, 3, 1, 2]),
    np.array([0, 3, 0, 10, 0, 2, 0, 15, 0, 0.0]),
)


def minimised(function, start):
    options = {"xatol": 1e-9, "fatol": 1e-13}
    return np.exp(
        optimize.minimize(
            lambda u: function(*np.exp(u)), np.log(start), method="Nelder-Mead", options=options
        ).x
    )


@pytest.mark.parametrize("name", LAWS)
def test_any_mix_of_rows_maximises_the_likelihood_written_with_scipy(name):
    def minus_loglik(a, b):
        law = LAWS[name](a, b)
        chance = np.where(LOWER == UPPER, law.pdf(LOWER), law.cdf(UPPER) - law.cdf(LOWER))
        return -COUNT @ np.log(chance / law.sf(ENTRY))

    fit = sj.fit(sj.Lifetimes.intervals(LOWER, UPPER, count=COUNT, entry=ENTRY), name)
    found = np.array(list(fit.parameters.values()))
    assert found == approx(minimised(minus_loglik, found * 1.2), rel=1e-5)
    assert fit.loglik == approx(-minus_loglik(*found))


@settings(derandomize=True, deadline=None, max_examples=40)
@given(
    st.sampled_from([*DEFAULTS, "normal", "gompertz", "generalised-gamma"]),
    st.integers(-9, 9),
    st.integers(0, 50),
)
def test_status_and_lives_do_not_depend_on_the_unit_of_time(name, power, seed):
    rng = np.random.default_rng(seed)
    life, end = rng.weibull(1.3, 30), rng.uniform(0, 1.5, 30)
    plain, scaled = (
        sj.fit(sj.Lifetimes(np.minimum(life, end) * k, life < end), name) for k in (1, 10.0**power)
    )
    assert plain.status == scaled.status
    if plain.usable:
        assert scaled.distribution.quantile(0.3) / 10.0**power == approx(
            plain.distribution.quantile(0.3), rel=1e-6
        )


def test_published_head_and_neck_fits():
    days = sj.read(str(files("sojourn_lifetimes") / "examples" / "head-neck.csv"), sj.Lifetimes)
    data = sj.Lifetimes(days.time / 30.438, days.event)
    fatigue, passage = sj.fit(data, "birnbaum-saunders"), sj.fit(data, "inverse-gaussian")
    assert [*fatigue.parameters.values(), fatigue.loglik] == approx(
        [1.4390, 7.6851, -153.7244], abs=1e-3
    )
    assert [*passage.parameters.values(), passage.loglik] == approx(
        [19.2964, 4.75838, -154.3443], abs=1e-3
    )


def test_a_runaway_is_reported_without_estimates():
    data = sj.Lifetimes([1, 30, 900, 1000], [1, 1, 1, 0], count=[1, 1, 1, 50])
    fit = sj.fit(data, "inverse-gaussian")
    assert (fit.status, fit.parameters) == ("no-maximum", {})
    assert "mean grows" in fit.reason


def test_a_peak_on_an_edge_is_the_smaller_family():
    data = sj.Lifetimes(stats.norm(100, 10).ppf(np.linspace(0.02, 0.98, 30)))
    fit = sj.fit(data, "makeham")
    assert (fit.status, fit.parameters["background"]) == ("boundary", 0)
    assert fit.loglik == approx(sj.fit(data, "gompertz").loglik)


def test_a_large_sample_is_fitted_as_its_counts_are():
    time, count = np.sort(SAMPLE), np.full(40, 600)
    rows = sj.fit(sj.Lifetimes(np.repeat(time, count)), "gamma")
    shape, _, scale = stats.gamma.fit(SAMPLE, floc=0)
    assert list(rows.parameters.values()) == approx([shape, scale], rel=1e-6)


def test_a_scipy_family_is_fitted_like_our_own():
    ours, theirs = (
        sj.fit(sj.Lifetimes(SAMPLE, SAMPLE < 70), f) for f in ("weibull", stats.weibull_min)
    )
    assert list(theirs.parameters.values()) == approx(list(ours.parameters.values()), rel=1e-6)


def test_maximum_spacing_maximises_the_product_of_spacings():
    def minus(a, b):
        return -np.log(
            np.diff(LAWS["weibull"](a, b).cdf(np.sort(SAMPLE)), prepend=0, append=1)
        ).sum()

    fit = sj.fit(sj.Lifetimes(SAMPLE), "weibull", estimator="maximum-spacing")
    assert list(fit.parameters.values()) == approx(minimised(minus, [2, 50]), rel=1e-5)


def test_minimum_distance_minimises_scipys_cramer_von_mises_statistic():
    def distance(a, b):
        return stats.cramervonmises(LAWS["gamma"](a, b).cdf(SAMPLE), "uniform").statistic

    fit = sj.fit(sj.Lifetimes(SAMPLE), "gamma", estimator="minimum-distance")
    assert list(fit.parameters.values()) == approx(minimised(distance, [2, 20]), rel=1e-5)


def test_rank_regression_is_the_line_through_johnsons_ranks():
    data = sj.Lifetimes([10, 30, 45, 49, 82, 90, 96, 100], [0, 1, 0, 1, 1, 1, 1, 0])
    ranks, previous = [], 0
    for reverse in (7, 5, 4, 3, 2):
        previous = (reverse * previous + 9) / (reverse + 1)
        ranks.append(previous)
    shares = (np.array(ranks) - 0.3) / 8.4
    slope, intercept = np.polyfit(np.log(-np.log1p(-shares)), np.log([30, 49, 82, 90, 96]), 1)
    assert median_ranks(data)[1] == approx(shares)
    fit = sj.fit(data, "weibull", estimator="rank-regression")
    assert list(fit.parameters.values()) == approx([1 / slope, np.exp(intercept)], rel=1e-6)


@pytest.mark.parametrize("estimator", ["maximum-spacing", "minimum-distance"])
@pytest.mark.parametrize("late", [False, True])
def test_other_fitters_recover_the_truth_from_intervals_and_late_entry(estimator, late):
    truth, rng = sj.load("weibull")(shape=2, scale=10), np.random.default_rng(0)
    plan = sj.TypeI(15) if late else sj.Inspections(np.arange(2, 20, 2))
    data = plan.simulate(
        truth, 4000, 1, rng, np.tile([0, 0, 3, 6.0], 1000) if late else None
    ).lifetimes(0)
    assert sj.fit(data, "weibull", estimator=estimator).parameters == approx(
        truth.parameters, rel=0.06
    )


@pytest.mark.parametrize("size", range(1001, 9000, 700))
def test_long_complete_samples_start_from_real_numbers_however_their_weights_round(size):
    time = stats.logistic(50, 3).rvs(size, random_state=0)
    fit = sj.fit(sj.Lifetimes(time), "logistic")
    assert list(fit.parameters.values()) == approx(stats.logistic.fit(time), rel=1e-6)
