"""Size and power against published tables."""

from pathlib import Path

import numpy as np
from pytest import approx
from scipy import stats

from sojourn_gof import censored_share, size_and_power

NULL = "weibull(shape=2, scale=2)"


def test_published_censoring_laws_give_their_shares():
    for percent, a, b, top, shape, scale in np.loadtxt(
        Path(__file__).parent / "data" / "censoring-laws.csv", delimiter=",", skiprows=1
    ):
        laws = stats.beta(a, b, scale=top), stats.weibull_min(shape, scale=scale)
        assert [censored_share(NULL, law) for law in laws] == approx([percent / 100] * 2, abs=0.003)


def test_the_share_under_weibull_censoring_computed_separately():
    assert censored_share(NULL, "weibull(shape=3.74, scale=1.87)") == approx(0.5004, abs=1e-3)


def test_published_critical_values_and_power_against_a_gamma():
    study = size_and_power(
        NULL,
        alternative="gamma(shape=3.1215, scale=0.5577)",
        units=200,
        alpha=0.1,
        data_sets=4000,
        rng=0,
    )
    assert [rate.critical_value for rate in study.rates] == approx([0.825, 0.101, 0.636], rel=0.03)
    assert [rate.power for rate in study.rates] == approx([0.42, 0.53, 0.59], abs=0.04)


def test_a_statistic_of_ones_own_sees_the_censored_share_that_was_asked_for():
    def suspended(samples, distribution):
        return (~samples.event).mean(axis=1)

    for censoring in (None, "exponential(scale=1)"):
        study = size_and_power(
            NULL,
            units=100,
            tests=[suspended],
            censored=0.3,
            censoring=censoring,
            data_sets=500,
            rng=0,
        )
        assert study.null["suspended"].mean() == approx(0.3, abs=0.01)
