import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

import sojourn as sj
from sojourn_systems import crack_width, reservoir_reinforcement, serviceability_failure
from sojourn_systems.limits import matching_beta

LIMIT = {"low": 0.05, "high": 0.2}
LOAD = "normal(mu=0.1, sigma=0.02)"


@pytest.mark.parametrize("form", [{}, {"membership": lambda x: (x - 0.05) / 0.15}])
def test_published_limit(form):
    found = serviceability_failure(**LIMIT, **form, load=LOAD)
    figures = [
        found.characteristic_value,
        found.limit.quantile(0.2),
        found.mean,
        found.standard_deviation,
        found.probability,
    ]
    assert_allclose(figures, [0.0816016, 0.1148203, 0.15, 0.0385681, 0.1388631], atol=1e-6)


@pytest.mark.parametrize("variation", [0, 0.002])
def test_a_sharp_limit_in_closed_form(variation):
    found = serviceability_failure(**LIMIT, variation=variation, load=0.125)
    assert_allclose(found.probability, 0.25, atol=1e-5)


def test_other_shapes_against_scipy():
    found = serviceability_failure(
        **LIMIT,
        membership=lambda x: ((x - 0.05) / 0.15) ** 2,
        scatter="gamma(shape=25, scale=0.04)",
        load=0.12,
    )
    exact = integrate.quad(lambda v: 2 * v * stats.gamma.cdf(3 / (0.05 + 0.15 * v**0.5), 25), 0, 1)
    assert_allclose(found.probability, exact[0], atol=1e-6)


def test_simulated_effect():
    found = serviceability_failure(**LIMIT, effect="a + b", inputs={"a": LOAD, "b": 0}, rng=1)
    assert abs(found.probability - 0.1388631) < 4 * found.standard_error


def test_published_designs():
    least = [
        reservoir_reinforcement(inputs={"bar_diameter": d}, rng=1).smallest for d in (0.012, 0.03)
    ]
    assert_allclose(least, [2.35, 3.16], atol=0.05)
    beta = matching_beta(sj.as_distribution("normal(mu=0.15, sigma=0.039)"), 0.02, 0.238)
    assert_allclose(
        [beta.law.kwds["a"], beta.law.kwds["b"], beta.quantile(0.05)],
        [3.888889, 2.632479, 0.08207],
        atol=1e-5,
    )
    exact = reservoir_reinforcement(cost_ratio=[1, 1000], rng=1).optima
    stand_in = reservoir_reinforcement(limit=beta, cost_ratio=[1000], rng=1).optima
    assert_allclose([row["design"] for row in exact + stand_in], [1, 3.95, 4.25], atol=0.15)
    assert reservoir_reinforcement(bounds=(1, 1.5), replicates=100).status == "infeasible"


def test_the_floor_by_hand_and_bad_input():
    assert_allclose(
        crack_width(10, floor=True), (0.08 + 0.0032 / 0.108) * 0.6 * (1.96 / 0.054) / 200
    )
    with pytest.raises(sj.InputError, match="mean 'cover'"):
        reservoir_reinforcement(inputs={"cuver": 1})
    with pytest.raises(sj.InputError, match="membership"):
        serviceability_failure(**LIMIT, membership=np.sqrt)
