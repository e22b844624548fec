"""Standard errors from the curvature of a log-likelihood."""

from __future__ import annotations

from collections.abc import Callable
from itertools import combinations

import numpy as np

import sojourn as sj

_STEP = 1e-3


def covariance_at(loglik: Callable[[sj.Array], float], x: sj.Array) -> sj.Array | None:
    """Return the inverse observed information, or None unless x is a maximum.

    The parameters must be scaled so that 0.001 is a small step in each.
    """
    steps, centre = _STEP * np.eye(len(x)), loglik(x)
    up, down = (sj.floats([loglik(x + sign * step) for step in steps]) for sign in (1, -1))
    bends = 2 * centre - up - down
    information = np.diag(bends)
    for i, j in combinations(range(len(x)), 2):
        both = 2 * centre - loglik(x + steps[i] + steps[j]) - loglik(x - steps[i] - steps[j])
        information[i, j] = information[j, i] = (both - bends[i] - bends[j]) / 2
    information, slope = information / _STEP**2, (up - down) / (2 * _STEP)
    if not np.isfinite(information).all() or np.linalg.eigvalsh(information).min() < 1e-3:
        return None
    covariance = sj.floats(np.linalg.inv(information))
    return covariance if slope @ covariance @ slope < 0.01 else None


def carried_errors(
    function: Callable[[sj.Array], sj.Array], x: sj.Array, covariance: sj.Array
) -> sj.Array:
    """Return the standard errors of a function of the parameters, by the delta method."""
    slopes = np.array([(function(x + h) - function(x - h)) / 2e-6 for h in 1e-6 * np.eye(len(x))])
    return np.sqrt(sj.floats(np.einsum("ia,ij,ja->a", slopes, covariance, slopes)))
