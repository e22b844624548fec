"""Kinds of data that break fitters. The figures were computed separately, in high precision."""

import json
from math import inf
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import sojourn as sj
from sojourn_lifetimes import confidence_intervals, rank_distributions

CASES = json.loads((Path(__file__).parent / "data" / "awkward.json").read_text())
ONE_FAILURE = sj.Lifetimes([13467, 13760, 12011, 7798, 7928], [0, 1, 0, 0, 0])
SKEWED = sj.Lifetimes([10.1, 10.3, 10.9, 12.0, 14.5, 19.0, 31.0, 60.0])
DEFAULTS = [entry.name for entry in sj.methods("distribution", plugin="lifetimes", tag="default")]


def fitted(name, factor=1.0):
    given = CASES[name]["input"]
    data = sj.Lifetimes(np.array(given["time"]) * factor, given["event"], count=given.get("count"))
    return sj.fit(data, "weibull")


def figures(fit):
    return [*fit.parameters.values(), fit.loglik]


@pytest.mark.parametrize(
    "name", ["heavy-censoring-type1", "survival-ci-outside-0-1", "ci-methods-differ"]
)
def test_heavily_censored_weibull_fits(name):
    expected = CASES[name]["expected"]
    assert figures(fitted(name)) == approx(
        [expected[k] for k in ("shape", "scale", "loglik")], rel=1e-6
    )


@pytest.mark.parametrize(("factor", "expected"), CASES["unit-scale"]["expected"].items())
def test_estimates_and_errors_hold_in_any_unit(factor, expected):
    fit = fitted("unit-scale", float(factor))
    error = fit.standard_errors["shape"] / fit.parameters["shape"]
    assert [*figures(fit), error] == approx(list(expected.values()), rel=1e-6)


@pytest.mark.parametrize("family", [name for name in DEFAULTS if name != "exponential"])
def test_one_failure_that_is_the_largest_time_has_no_maximum(family):
    fit = sj.fit(ONE_FAILURE, family)
    assert (fit.status, fit.parameters) == ("no-maximum", {})


def test_one_failure_is_enough_once_the_shape_is_fixed():
    assert sj.fit(ONE_FAILURE, "weibull", fixed={"shape": 2}).parameters["scale"] == approx(
        25271.00706
    )
    for shape, loglik in {1: -11.9144337, 100: -6.034290851, 10000: -1.31918074}.items():
        assert sj.fit(ONE_FAILURE, "weibull", fixed={"shape": shape}).loglik == approx(loglik)


@pytest.mark.parametrize("family", [name for name in DEFAULTS if name != "exponential"])
def test_identical_times_have_no_maximum(family):
    assert sj.fit(sj.Lifetimes([7.0] * 5), family).status == "no-maximum"


def test_reliability_limits_stay_between_0_and_1():
    found = confidence_intervals(
        fitted("survival-ci-outside-0-1"), intervals="wald", at=[720]
    ).reliability[720]
    assert found.estimate == approx(0.7451593956)
    assert [found.low, found.high] == approx([1.345195152e-07, 0.9945459074], rel=1e-4)


@pytest.mark.parametrize(
    ("method", "key"), [("wald", "shape_ci95_log_wald"), ("profile", "shape_ci95_profile")]
)
def test_each_interval_method_gives_its_own_limits(method, key):
    found = confidence_intervals(fitted("ci-methods-differ"), intervals=method).parameters["shape"]
    assert [found.low, found.high] == approx(CASES["ci-methods-differ"]["expected"][key], rel=1e-6)


@pytest.mark.parametrize(
    "estimator", [entry.name for entry in sj.methods(plugin="lifetimes", tag="fitter")]
)
@pytest.mark.parametrize("family", ["weibull", "exponential", "lognormal", "shift", "mixture"])
def test_a_failure_at_zero_is_refused_with_remedies(family, estimator):
    with pytest.raises(
        sj.InputError, match=r"row 1: a failure at time 0.*left-censored.*zero-inflated"
    ):
        sj.fit(sj.Lifetimes([0, 10, 20, 35, 50, 80, 120]), family, estimator=estimator)


def test_a_suspension_at_zero_changes_nothing():
    fit = sj.fit(sj.Lifetimes([0, 10, 20, 35, 50, 80, 120], [0] + [1] * 6), "weibull")
    assert figures(fit) == approx([1.418181499, 57.89285763, -29.26578754])


def test_a_limited_failure_population_reaches_its_true_peak():
    given, expected = CASES["limited-failure-population"].values()
    data = sj.Lifetimes([*given["failures"], 1370], [1] * 28 + [0], count=[1] * 28 + [4128])
    assert figures(sj.fit(data, "cure(weibull)")) == approx(
        [expected[k] for k in ("shape", "scale", "p", "loglik")], rel=1e-6
    )


def test_entry_far_in_the_tail_does_not_underflow():
    fit = sj.fit(sj.Lifetimes([30.1], entry=[30]), "weibull", fixed={"shape": 2, "scale": 1})
    assert fit.loglik == approx(-1.912327648)


def test_an_unbounded_threshold_likelihood_says_so_and_its_remedy_works():
    fit = sj.fit(SKEWED, "shift(weibull)")
    assert fit.status == "no-maximum"
    assert "maximum-spacing" in fit.reason
    assert (
        9
        < sj.fit(SKEWED, "shift(weibull)", estimator="maximum-spacing").parameters["location"]
        < 10.1
    )
    near = sj.fit(SKEWED, "shift(weibull)", fixed={"location": 10.1 - 0.001})
    assert [near.parameters["shape"], near.loglik] == approx([0.4542557414, -21.86800105], rel=1e-6)


def test_intervals_over_decades_agree_with_scipy():
    from scipy import stats

    lower, upper = [1e-3, 0.1, 10, 1e3, 1e5], [1e-1, 10, 1e3, 1e5, 1e7]
    mu, sigma = stats.norm.fit(stats.CensoredData.interval_censored(np.log(lower), np.log(upper)))
    fit = sj.fit(sj.Lifetimes.intervals(lower, upper), "lognormal")
    assert list(fit.parameters.values()) == approx([mu, sigma], rel=1e-4)


def test_no_failures_and_a_known_shape_give_a_lower_bound():
    data = sj.Lifetimes([100, 200], [0, 0], count=[3, 2])
    ranking = rank_distributions(data, ["weibull"], fixed={"shape": 2}, level=0.9)
    bound = ((3 * 100**2 + 2 * 200**2) / np.log(10)) ** 0.5  # S = 0.1 for the whole test
    assert ranking.fits[0].intervals["scale"] == approx((bound, inf))
    assert f"exceeds {bound:.6g}" in ranking.verdict()


@pytest.mark.parametrize("family", [name for name in DEFAULTS if name != "exponential"])
def test_intervals_that_all_share_a_point_have_no_maximum(family):
    assert sj.fit(sj.Lifetimes.intervals([2, 2, 2], [3, 3, 3]), family).status == "no-maximum"
