"""Bandwidths by rule of thumb, and by leaving one row out."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from math import inf, pi, sqrt

import numpy as np
from numpy.typing import ArrayLike

import sojourn as sj

from .shapes import SmoothingKernel, smoothing_kernel
from .weights import BLOCK, mean_of_others, relative, share

#: Given a column and all the bandwidths, returns the error as a function of that column's.
Along = Callable[[int, sj.Array], Callable[[float], float]]
TUNING_ROWS = 1000
_COARSE = 2.0 ** np.arange(-5, 5)
_FINE = 2.0 ** (np.arange(-3, 4) / 4)


def reference_bandwidth(points: ArrayLike, kernel: str | SmoothingKernel) -> sj.Array:
    """Return for each column the bandwidth that would be best for the density of normal data.

    It is sd (4 / ((d + 2) n))**(1 / (d + 4)) for the Gaussian, and smooths as much for the others.
    A constant column gets an infinite one.
    """
    points, kernel = sj.as_array(points, "points", ndim=2), smoothing_kernel(kernel)
    n, d = points.shape
    if n < 2 or not d:
        raise sj.InputError(f"Choosing a bandwidth needs at least 2 rows and 1 column, not {n}.")
    canonical = (2 * sqrt(pi) * kernel.roughness / kernel.variance**2) ** 0.2
    widths = canonical * points.std(axis=0, ddof=1) * (4 / ((d + 2) * n)) ** (1 / (d + 4))
    return np.where(np.ptp(points, axis=0) > 0, widths, inf)


def tuning_rows(n: int, most: int = TUNING_ROWS) -> sj.Integers:
    """Return the rows that a search uses: all, or a fixed random sample of `most`."""
    return np.arange(n) if n <= most else np.random.default_rng(0).permutation(n)[:most]


class _Criterion:
    """The leave-one-out error as a function of one bandwidth, with the others held."""

    def __init__(self, points: sj.Array, values: sj.Array, kernel: SmoothingKernel) -> None:
        self.points, self.kernel = points, kernel
        self.values = values - values.mean()
        self.sums = np.column_stack([self.values, np.ones(len(values))])
        self.fallback = mean_of_others(self.values)
        self.in_logs = kernel.radius == inf or points.shape[1] > 12
        step = max(1, BLOCK // (4 * len(points)))
        self.blocks = [slice(i, i + step) for i in range(0, len(points), step)]

    def _times(self, held: sj.Array, rows: slice, column: int, width: float) -> sj.Array:
        if width == inf:
            return held
        u = (self.points[rows, column, None] - self.points[:, column]) / width
        return held + self.kernel.logpdf(u) if self.in_logs else held * self.kernel.pdf(u)

    def along(self, column: int, widths: sj.Array) -> Callable[[float], float]:
        held = 1 - np.eye(len(self.points))
        if self.in_logs:
            held = np.where(held > 0, 0.0, -inf)
        for rows in self.blocks:
            for j in np.delete(np.arange(len(widths)), column).tolist():
                held[rows] = self._times(held[rows], rows, j, widths[j])
        return partial(self._error, held, column)

    def _error(self, held: sj.Array, column: int, width: float) -> float:
        parts = (self._times(held[rows], rows, column, width) for rows in self.blocks)
        sums = np.vstack([(relative(w) if self.in_logs else w) @ self.sums for w in parts])
        means = share(sums[:, 0], sums[:, 1])
        return float(np.mean((self.values - np.where(np.isnan(means), self.fallback, means)) ** 2))


def line_search(
    error: Callable[[float], float], candidates: list[float], step: float, halvings: int
) -> tuple[float, float]:
    """Return the least error and its bandwidth: of the candidates, then by ever smaller factors."""
    least, best = min((error(width), -width) for width in dict.fromkeys(candidates))
    best = -best
    for _ in range(halvings if best < inf else 0):
        for width in (best * step, best / step):
            if (found := error(width)) < least:
                least, best = found, width
                break
        step **= 0.5
    return least, best


def descend(along: Along, start: sj.Array, rule: sj.Array) -> tuple[float, sj.Array]:
    """Improve one bandwidth at a time. `rule` centres the first, coarse grid of each."""
    widths, least, free = start.copy(), inf, np.flatnonzero(rule < inf).tolist()
    for sweep in range(10 if len(free) > 1 else 2):
        before = least
        for j in free:
            # Compact kernels make the error jagged, so even the fine search starts from a grid.
            wide = sweep == 0 or widths[j] == inf
            candidates = [widths[j], inf, *(rule[j] * _COARSE if wide else widths[j] * _FINE)]
            step = 2**0.5 if wide else 2**0.125
            least, widths[j] = line_search(along(j, widths), candidates, step, 2)
        if least >= before * (1 - 2e-3):
            break
    return least, widths


def leave_one_out_bandwidth(
    points: ArrayLike,
    values: ArrayLike,
    kernel: str | SmoothingKernel,
    *,
    start: ArrayLike | None = None,
) -> sj.Array:
    """Return the bandwidths, in the columns' units, with the least leave-one-out squared error.

    The search takes one logarithm at a time, from the reference bandwidths and from infinite ones.
    Past 1,000 rows it uses a fixed sample of that many, and shrinks what it finds by
    (1000 / n)**(1 / (d + 4)), where d counts the finite bandwidths.

    Args:
        points: The inputs, one row for each record.
        values: The response.
        kernel: The kernel.
        start: Bandwidths from which to search, in place of the two starts.
    """
    points, values = sj.as_array(points, "points", ndim=2), sj.as_array(values, "values")
    if len(points) != len(values):
        raise sj.InputError(f"There are {len(points)} points but {len(values)} values.")
    rows = tuning_rows(len(points))
    rule = reference_bandwidth(points[rows], kernel)
    criterion = _Criterion(points[rows], values[rows], smoothing_kernel(kernel))
    starts = [rule, inf * rule][: len(rule)] if start is None else [sj.floats(start).reshape(-1)]
    widths = min((descend(criterion.along, first, rule) for first in starts), key=lambda f: f[0])[1]
    return rescaled(widths, len(rows) / len(points))


def rescaled(widths: sj.Array, fraction: float) -> sj.Array:
    """Return the bandwidths for all the rows, from those that suit a fraction of them."""
    return sj.floats(widths * fraction ** (1 / (4 + np.isfinite(widths).sum())))
