"""Kernel estimates and their test, against sums by hand and integrals computed separately."""

import numpy as np
import pytest
from pytest import approx

import sojourn as sj
from sojourn_gof import kernel_l2, smoothed_hazard

DATA = sj.Lifetimes([0.2, 0.5, 0.7, 1.1, 1.6, 2.3], [1, 1, 0, 1, 0, 1])


def test_three_estimates_by_hand():
    found = smoothed_hazard(DATA, bandwidth=0.5, at=[1])
    assert [*found.density, *found.hazard, *found.subdensity] == approx(
        [0.32, 0.48, 0.24], abs=1e-9
    )


@pytest.mark.parametrize(
    ("curve", "expected"), [("density", 0.011885), ("hazard", 0.31852), ("subdensity", 0.051083)]
)
def test_squared_error_against_the_smoothed_model(curve, expected):
    result = kernel_l2(
        sj.fit(DATA, "exponential(scale=1)"),
        curve=curve,
        bandwidth=0.5,
        window=(0.5, 1.5),
        replicates=9,
        rng=0,
    )
    assert result.statistic == approx(expected, rel=0.005)


def test_the_normal_limit_has_the_closed_form_mean_and_variance():
    """For the subdensity of complete exponential data, v(t) is exp(-t)."""
    from scipy import stats

    n, b = 20_000, 0.05
    fit = sj.fit(sj.Lifetimes(np.random.default_rng(0).exponential(1, n)), "exponential(scale=1)")
    result = kernel_l2(fit, curve="subdensity", bandwidth=b, window=(0.1, 1), pvalue="asymptotic")
    mean, square = np.exp(-0.1) - np.exp(-1), (np.exp(-0.2) - np.exp(-2)) / 2
    z = n * np.sqrt(b) * (result.statistic - 0.6 / (n * b) * mean) / np.sqrt(2 * 167 / 385 * square)
    assert stats.norm.isf(result.pvalue) == approx(z, abs=0.03)


@pytest.mark.parametrize("censoring", ["plan", "model"])
def test_a_bump_in_the_hazard_is_found_where_it_is(censoring):
    rng = np.random.default_rng(0)
    life, end = np.append(rng.exponential(1, 400), rng.normal(1, 0.04, 70)), rng.exponential(4, 470)
    fit = sj.fit(sj.Lifetimes(np.minimum(life, end), life < end), "weibull")
    result = kernel_l2(fit, bandwidth=0.15, censoring=censoring, replicates=199, rng=0)
    assert result.pvalue == 0.005
    assert result.at[np.argmax(result.estimate - result.model)] == approx(1, abs=0.06)
