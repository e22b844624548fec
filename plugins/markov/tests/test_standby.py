"""Exponential cases come from the equivalent Markov chain, computed separately."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import sojourn as sj
import sojourn_markov as mk


def rates(*values):
    return [f"exponential(scale={1 / value})" for value in values]


@pytest.mark.parametrize(
    ("life", "repair", "switch", "moments", "reliability"),
    [
        ([0.01], [0.5], 0.95, [1484.285714, 1483.789275], [0.935139, 0.509862]),
        ([0.01, 0.001], [1, 0.02], 0.99, [1830.786959, 1811.581837], [0.956165, 0.582041]),
    ],
)
def test_exponential_pair(life, repair, switch, moments, reliability):
    found = mk.cold_standby(life=rates(*life), repair=rates(*repair), switch=switch, at=[100, 1e3])
    assert_allclose([found.mean, found.standard_deviation], moments, rtol=1e-6)
    assert_allclose(found.reliability, reliability, atol=2e-6)


def test_rare_failure_limit_and_availability():
    found = mk.cold_standby(
        life=rates(0.01), repair=rates(0.5), switch=0.95, replacement=20, at=[1]
    )
    assert_allclose(
        [found.repaired_in_time, found.approximate_rate], [0.98039216, 6.730769e-4], rtol=1e-6
    )
    assert_allclose(found.availability, 1484.285714 / 1504.285714)


@pytest.mark.parametrize(
    ("reduction", "mean"), [("cause", 1830.786959), ("repair-time", 344.706547)]
)
def test_reductions(reduction, mean):
    found = mk.cold_standby(
        life=rates(0.01, 0.001), repair=rates(1, 0.02), switch=0.99, reduction=reduction, at=[0]
    )
    assert_allclose(found.mean, mean, rtol=1e-6)


def test_weibull_life_and_fixed_repair_in_closed_form():
    found = mk.cold_standby(life=["weibull(shape=2, scale=100)"], repair=[10], switch=0.98, at=[0])
    assert_allclose(
        [found.repaired_in_time, found.mean, found.approximate_rate],
        [np.exp(-0.01), 3007.8443, 3.326143e-4],
        rtol=1e-6,
    )


def test_a_dead_switch_leaves_one_unit():
    found = mk.cold_standby(life=["weibull(shape=0.5, scale=9)"], repair=[1], switch=0, at=[1, 36])
    assert_allclose(found.reliability, np.exp([-1 / 3, -2]), atol=1e-6)


def test_a_billion_lives_in_closed_form():
    mean = 1 + (1 + 1e9)
    found = mk.cold_standby(life=rates(1), repair=rates(1e9), at=[mean])
    assert_allclose(found.mean, mean, rtol=1e-7)
    assert_allclose(found.reliability, np.exp(-1), atol=1e-4)


def test_spares_add_up_to_a_gamma_law():
    law = mk.standby_life(sj.as_distribution("gamma(shape=0.7, scale=1)"), units=3)
    assert_allclose(law.cdf([1e-6, 1, 5]), stats.gamma.cdf([1e-6, 1, 5], 2.1), rtol=1e-4)


def test_alternating_renewal_in_closed_form():
    t = np.array([1e-3, 1, 1e3, 1e9])
    found = mk.alternating_unavailability(*map(sj.as_distribution, rates(1e-3, 2)), t)
    assert_allclose(found, 1e-3 / 2.001 * -np.expm1(-2.001 * t), rtol=1e-5)


def test_racing_clocks_in_closed_form():
    moves = [
        mk.Transition("a", "x", rates(0.01)[0]),
        mk.Transition("a", "b", 30),
        mk.Transition("b", "a", 5),
    ]
    found = mk.semi_markov_passage(mk.SemiMarkov(moves, "a", ["x"]), at=[33, 50])
    assert_allclose(found.mean, 100 + 5 / np.expm1(0.3))
    assert_allclose(found.reliability, np.exp([-0.3, -0.45]), atol=1e-6)
    with pytest.raises(sj.InputError, match="not certain"):
        mk.semi_markov_passage(mk.SemiMarkov(moves[:2], "a", ["x"]))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"switch": 1.2}, "switch"),
        ({"life": ["normal(mu=1, sigma=1)"]}, "life 1 can be negative"),
        ({"repair": [1, 2]}, "one repair"),
    ],
)
def test_bad_input(change, message):
    with pytest.raises(sj.InputError, match=message):
        mk.cold_standby(**{"life": rates(1), "repair": [1]} | change)
