"""The error of a working correlation, against the closed form for normal pairs."""

import numpy as np
import pytest

from sojourn_regression.visit_study import correlation_error


@pytest.mark.parametrize(("structure", "lag"), [("exchangeable", 1), ("ar1", 1), ("ar1", 2)])
def test_pairs_have_the_error_of_a_sample_correlation(structure, lag):
    size, rho = 40_000, 0.6**lag
    pairs = 3 * np.random.default_rng(0).multivariate_normal([0, 0], [[1, rho], [rho, 1]], size)
    who, when = np.repeat(np.arange(size), 2), np.tile([0, lag], size)
    expected = (1 - rho**2) / np.sqrt(size) / (lag * 0.6 ** (lag - 1))
    found = correlation_error(pairs.ravel(), who, when, 0.6, structure)
    assert found == pytest.approx(expected, rel=0.03)
