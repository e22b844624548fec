import numpy as np
import pytest


@pytest.fixture(scope="session")
def agrees():
    """Check estimates to 4 standard errors, which must be small enough to mean something."""

    def check(found, error, expected, precision=0.03):
        expected = np.asarray(expected)
        assert (np.abs(found - expected) <= 4 * error + 1e-12).all(), (found, error, expected)
        assert (error <= precision * expected + 1e-12).all(), (found, error)

    return check
