"""Decisions against closed forms."""

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, special, stats

import sojourn as sj
from sojourn_lifetimes import fleet_failures, remaining_life, replacement_age

RAYLEIGH = "weibull(shape=2, scale=100)"


@pytest.mark.parametrize("age", [0, 80, 3000])
def test_remaining_life_of_a_weibull_of_shape_two(age):
    found = remaining_life(RAYLEIGH, age=age, at=[1])
    assert found.mean == approx(50 * np.sqrt(np.pi) * special.erfcx(age / 100), rel=1e-8)
    assert found.lives["B50"] == approx(np.sqrt(age**2 + 1e4 * np.log(2)) - age)
    assert found.reliability == approx([np.exp(-(2 * age + 1) / 1e4)])


def test_an_age_that_no_unit_reaches_is_refused():
    with pytest.raises(sj.InputError, match="age 5"):
        remaining_life(stats.uniform(0, 2), age=5)


def test_failures_in_an_exponential_fleet_are_binomial():
    fleet = sj.Lifetimes([5, 50, 20], [0, 0, 1], count=[300, 200, 7])
    found, law = (
        fleet_failures(fleet, "exponential(scale=100)", horizon=10, rng=0),
        stats.binom(500, -np.expm1(-0.1)),
    )
    assert found.expected == approx(law.mean())
    assert [found.low, found.high] == approx(law.ppf([0.025, 0.975]), abs=1)


def test_the_error_of_a_fit_widens_a_fleet_forecast():
    fleet = sj.Lifetimes([5, 50, 20], [0, 0, 1], count=[300, 200, 7])
    fit = sj.fit(fleet, "exponential")
    known, estimated = (
        fleet_failures(fleet, d, horizon=200, rng=0) for d in (fit.family(**fit.parameters), fit)
    )
    assert estimated.high - estimated.low > 2 * (known.high - known.low)


def test_the_replacement_age_solves_the_first_order_condition():
    def condition(t):
        return (
            2 * t / 1e4 * 50 * np.sqrt(np.pi) * special.erf(t / 100)
            + np.expm1(-(t**2) / 1e4)
            - 1 / 9
        )

    found, age = (
        replacement_age(RAYLEIGH, planned_cost=1, failure_cost=10),
        optimize.brentq(condition, 1, 100),
    )
    assert (found.age, found.cost_rate) == approx((age, 9 * 2 * age / 1e4), rel=1e-5)


@pytest.mark.parametrize(
    "law",
    [
        "exponential(scale=5)",
        "weibull(shape=0.7, scale=5)",
        "cure(shape=2, scale=5, susceptible=0.5)",
    ],
)
def test_without_lasting_wear_units_run_to_failure(law):
    assert replacement_age(law, planned_cost=1, failure_cost=10).status == "run-to-failure"
