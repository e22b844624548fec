"""Expected values are closed forms, or were computed separately."""

import numpy as np
import pytest
from scipy.optimize import approx_fprime

import sojourn_timeseries as ts
from sojourn_timeseries.perceptrons import Perceptron, train_perceptron


def logistic(r):
    x = [0.3]
    for _ in range(1599):
        x.append(r * x[-1] * (1 - x[-1]))
    return np.array(x[100:])


def test_one_network_finds_the_exponent_of_the_logistic_map():
    found = ts.divergence_rates(logistic(4), networks=1, surrogates=1, rng=1)
    assert (found.dimension, found.regime) == (1, "chaotic")
    assert found.unfiltered_mean == pytest.approx(np.log(2), abs=0.03)
    assert found.surrogate_r_squared[0] < 0.05


def test_exact_maps():
    found = ts.divergence_rates(logistic(4), step_map=lambda x: 4 * x * (1 - x), rng=1)
    assert found.unfiltered_mean == pytest.approx(np.log(2), abs=0.03)
    assert found.kept_share == pytest.approx(0.48, abs=0.1)
    assert found.mean == pytest.approx(0.77, abs=0.04)
    cycle = ts.divergence_rates(logistic(3.2), step_map=lambda x: 3.2 * x * (1 - x), rng=1)
    assert (cycle.unfiltered_mean, cycle.regime) == (pytest.approx(-0.916291, abs=1e-4), "regular")


def test_a_shuffled_series_has_no_skill_and_a_flat_map():
    rng = np.random.default_rng(1)
    x = rng.permutation(logistic(4))
    found = ts.divergence_rates(x, dimension=2, networks=2, max_iterations=30, rng=1)
    assert (found.regime, found.admitted) == ("random", 0)
    assert found.r_squared.max() < 0.05
    z = ((x - x.mean()) / x.std())[:, None]
    maps = [train_perceptron(z[:-1], z[1:], 6, 50, rng) for _ in range(5)]
    assert np.median([np.median(np.log(np.abs(f(z + 1e-6) - f(z)) / 1e-6)) for f in maps]) < 0


def test_the_jacobian_matches_finite_differences():
    rng = np.random.default_rng(1)
    w, x = rng.normal(size=17), rng.normal(size=(4, 2))
    expected = approx_fprime(w, lambda w: Perceptron(w, 2, 3)(x).ravel())
    assert Perceptron(w, 2, 3).jacobian(x) == pytest.approx(expected, abs=1e-6)


def test_the_henon_map_needs_two_dimensions():
    x = [0.1, 0.1]
    for _ in range(900):
        x.append(1 - 1.4 * x[-1] ** 2 + 0.3 * x[-2])
    assert ts.suggest_embedding(x[100:], lag=1).dimension == 2
    assert ts.divergence_rates(x[100:], networks=1, rng=1).regime == "chaotic"
