"""Ranks, and the empirical copula."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

import sojourn as sj


def pseudo(values: sj.Array) -> sj.Array:
    """Return rank / (n + 1) down the columns, with the mean rank for ties."""
    return sj.floats(stats.rankdata(values, axis=0) / (len(values) + 1))


def share_below(u: sj.Array, v: sj.Array, a: sj.Array, b: sj.Array) -> sj.Array:
    """Return for each (a, b) the share of the points with u <= a and v <= b, in n log^2 n steps."""
    n, order, ordered = u.size, np.argsort(u), np.sort(v)
    rank, limit = np.searchsorted(ordered, v[order]), np.searchsorted(ordered, b, "right")
    prefix, counts = np.searchsorted(u[order], a, "right"), np.zeros(a.shape)
    # A prefix of the points is a union of blocks, one for each binary digit of its length.
    for level in range(n.bit_length()):
        keys, block = np.sort((np.arange(n) >> level) * n + rank), (prefix >> level) - 1
        counts += (np.searchsorted(keys, block * n + limit) - (block << level)) * (~block & 1)
    return counts / n


def empirical_copula(pairs: ArrayLike, u: ArrayLike, v: ArrayLike) -> sj.Array:
    """Return the share of the pairs (rows) whose ranks are at most n u and n v.

    With v = u this is the diagonal.
    """
    values = sj.as_array(pairs, "pairs", ndim=2)
    if values.shape[1] != 2:
        raise sj.InputError(f"pairs must have two columns, not {values.shape[1]}.")
    first, second = stats.rankdata(values, axis=0).T / len(values)
    a, b = np.broadcast_arrays(sj.floats(u) + 1e-12, sj.floats(v) + 1e-12)
    return share_below(first, second, a, b)
