"""Confidence limits against profiles found by brute force, and against exact pivots."""

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, special, stats

import sojourn as sj
from sojourn_lifetimes import confidence_intervals, weibayes

TIME, EVENT, COUNT = (
    np.array([1, 2, 3, 4, 5, 6.0]),
    np.array([1, 1, 1, 1, 1, 0]),
    np.array([1] * 5 + [100]),
)
FIT = sj.fit(sj.Lifetimes(TIME, EVENT, count=COUNT), "weibull")
SCALES = {
    "B10": lambda shape, value: value / (-np.log(0.9)) ** (1 / shape),
    "mean": lambda shape, value: value / special.gamma(1 + 1 / shape),
    20.0: lambda shape, value: 20 / (-np.log(value)) ** (1 / shape),
}


@pytest.mark.parametrize("name", SCALES)
def test_the_profile_has_fallen_by_the_chi_square_point_at_each_limit(name):
    found = confidence_intervals(FIT, at=[20])
    limits = (found.lives | found.reliability)[name]

    def minus_loglik(shape, value):
        law = stats.weibull_min(shape, scale=SCALES[name](shape, value))
        return -COUNT @ np.where(EVENT, law.logpdf(TIME), law.logsf(TIME))

    assert limits.low < limits.estimate < limits.high
    for value in (limits.low, limits.high):
        peak = optimize.minimize_scalar(
            minus_loglik, bounds=(0.1, 6), args=(value,), options={"xatol": 1e-9}
        )
        assert 2 * (FIT.loglik + peak.fun) == approx(stats.chi2.ppf(0.95, 1), rel=1e-5)


def test_a_limit_that_the_data_do_not_give_is_the_end_of_the_range():
    data = sj.Lifetimes([2, 5, 9, 14, 30, 70, 80], [1, 1, 1, 1, 1, 1, 0], count=[1] * 6 + [2])
    passage = sj.fit(data, "inverse-gaussian")
    endless = sj.fit(data, "inverse-gaussian", fixed={"mean": 1e12})
    assert 2 * (passage.loglik - endless.loglik) < 3.84
    assert confidence_intervals(passage).parameters["mean"].high == np.inf


def test_a_mean_that_may_be_infinite_has_no_upper_limit():
    found = confidence_intervals(sj.fit(sj.Lifetimes([3, 7, 11, 20, 42, 95]), "loglogistic"))
    assert found.parameters["shape"].low < 1 < found.parameters["shape"].estimate
    assert found.lives["mean"].high == np.inf


def test_bootstrap_limits_of_an_exponential_mean_are_bias_corrected_gamma_quantiles():
    time = np.random.default_rng(0).exponential(10, 200)
    found = confidence_intervals(
        sj.fit(sj.Lifetimes(time), "exponential"), intervals="bootstrap", replicates=9999, rng=0
    )
    law = stats.gamma(200, scale=time.mean() / 200)
    exact = law.ppf(special.ndtr(2 * special.ndtri(law.cdf(time.mean())) + np.array([-1.96, 1.96])))
    assert [found.parameters["scale"].low, found.parameters["scale"].high] == approx(
        exact, rel=0.01
    )


def test_other_fitters_get_bootstrap_limits_only():
    fit = sj.fit(FIT.data, "weibull", estimator="rank-regression")
    assert confidence_intervals(fit, replicates=99, rng=0).method == "parametric bootstrap"
    with pytest.raises(sj.NotApplicable, match="bootstrap"):
        confidence_intervals(fit, intervals="wald")


def test_weibayes_with_shape_one_is_the_chi_square_bound_on_the_mean():
    found = weibayes(FIT.data, shape=1, level=0.9).lives["mean"]
    assert (found.estimate, found.low) == approx((615 / 5, 2 * 615 / stats.chi2.ppf(0.9, 12)))
