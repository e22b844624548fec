"""Integration rules that follow a distribution's own scale, whatever the unit of time."""

from collections.abc import Iterable
from functools import cache, lru_cache

import numpy as np
from numpy.typing import ArrayLike

import sojourn as sj
from sojourn import Array

# Cumulative hazards at which panels end: geometric towards 0, where a density may be infinite.
_LADDER = np.concatenate(
    [
        np.geomspace(1e-24, 1e-6, 18, endpoint=False),
        np.geomspace(1e-6, 1, 24, endpoint=False),
        np.arange(1, 12),
        np.arange(12, 40, 2),
        np.geomspace(40, 640, 13),
    ]
)
_gauss = cache(np.polynomial.legendre.leggauss)


def duration(law: sj.DistributionLike, name: str) -> sj.Distribution:
    """Return the law of a time: never negative, and with a finite mean."""
    found = sj.as_distribution(law)
    if found.cdf(-1e-300) > 1e-9:
        raise sj.InputError(f"{name} can be negative. Use a law on the positive numbers.")
    if not np.isfinite(found.mean()):
        raise sj.InputError(f"{name} must have a finite mean.")
    return found


@lru_cache(maxsize=64)
def _quantiles(law: sj.Distribution) -> Array:
    return law.inverse_cumulative_hazard(_LADDER)


def landmarks(laws: Iterable[sj.Distribution]) -> Array:
    """Return sorted points between which each law is smooth: quantiles, atoms and edges."""
    parts = []
    for law in laws:
        # Members are frozen, and for some a quantile takes a long search.
        find = _quantiles if isinstance(law, sj.Member) else _quantiles.__wrapped__
        parts += [find(law), sj.floats(law.support())]
        if isinstance(law, sj.Discrete):
            parts.append(law.values)
        elif law.discrete:
            low, high = law.inverse_cumulative_hazard([1e-15, 30])
            parts.append(np.arange(low, min(high, low + 100_000)))
    points = np.unique(np.concatenate(parts))
    return points[np.isfinite(points)]


def time_rule(breaks: ArrayLike, order: int = 8) -> tuple[Array, Array]:
    """Return Gauss nodes and weights for dx, with a row for each panel between sorted breaks."""
    edges, (nodes, weights) = sj.floats(breaks), _gauss(order)
    half = np.diff(edges)[:, None] / 2
    return edges[:-1, None] + half * (nodes + 1), half * weights


def expectation_rule(
    law: sj.Distribution, breaks: ArrayLike = (), order: int = 8
) -> tuple[Array, Array]:
    """Return nodes x and weights w such that E f(X) = sum of w f(x), if f is smooth between breaks.

    The rule is laid out in cumulative hazard, so poles of the density and atoms do no harm.
    """
    if isinstance(law, sj.Discrete):
        return law.values, law.weights
    own = landmarks([law])
    if order < 8 and not law.discrete:
        return _grid_rule(law, own, sj.floats(breaks), order)
    marks = law.cumulative_hazard(np.concatenate([own, np.nextafter(own, -np.inf), breaks]))
    edges = np.unique(np.concatenate([[0], _LADDER, marks[marks < _LADDER[-1]]]))
    hazards, weights = time_rule(edges, order)
    weights = weights * np.exp(edges[:-1, None] - hazards)
    masses = np.exp(-edges[:-1]) * -np.expm1(-np.diff(edges))
    weights *= (masses / np.maximum(weights.sum(axis=1), 1e-300))[:, None]
    return law.inverse_cumulative_hazard(hazards.ravel()), weights.ravel()


def _grid_rule(law: sj.Distribution, own: Array, breaks: Array, order: int) -> tuple[Array, Array]:
    """A rule for very many breaks, which needs no quantiles: the cdf gives each panel's mass."""
    inside = breaks[(breaks > own[0]) & (breaks < own[-1])]
    parts = np.linspace(own[:-1], own[1:], 13).ravel()
    edges = np.unique(np.concatenate([own, np.nextafter(own, -np.inf), parts, inside]))
    hazards = np.minimum(law.cumulative_hazard(edges), 700)
    masses = np.exp(-hazards[:-1]) * -np.expm1(-np.maximum(np.diff(hazards), 0))
    x, weights = time_rule(edges, order)
    logs = np.nan_to_num(law.logpdf(x), nan=0, posinf=0, neginf=-1e300)
    weights = _gauss(order)[1] * np.exp(logs - logs.max(axis=1, keepdims=True))
    return x.ravel(), (weights * (masses / weights.sum(axis=1))[:, None]).ravel()


def lump(nodes: Array, weights: Array, step: float, cells: int) -> Array:
    """Share each weight between its two neighbours on a grid, which keeps the mass and the mean.

    The last of the cells + 2 entries holds what lies beyond the grid.
    """
    place = np.clip(nodes / step, 0, cells + 1)
    below = np.minimum(place.astype(int), cells)
    share = place - below
    lower = np.bincount(below, weights * (1 - share), cells + 2)
    return sj.floats(lower + np.bincount(below + 1, weights * share, cells + 2))
