"""Product-kernel weights, in blocks of bounded size, and the rule for empty windows.

A window is empty when every weight in it is zero. A prediction there is NaN. In cross-validation
it is the mean of the other rows, because skipping such rows would reward tiny bandwidths.
"""

from __future__ import annotations

from collections.abc import Iterator
from math import inf
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

import sojourn as sj

from .shapes import SmoothingKernel, smoothing_kernel

BLOCK = 2**16  # weights held at a time; this many stay in the processor's cache
_PLAIN_PRODUCT = 12  # a product of so few compact kernels cannot underflow


def as_bandwidths(bandwidth: ArrayLike, columns: int) -> sj.Array:
    """Return one positive bandwidth for each column. An infinite one ignores its column."""
    widths = sj.as_array(bandwidth, "bandwidth", finite=False)
    if widths.size not in (1, columns):
        raise sj.InputError(f"Give one bandwidth, or one for each of {columns}, not {widths.size}.")
    if (widths <= 0).any():
        raise sj.InputError(f"A bandwidth must be positive, not {widths.min():g}.")
    return np.broadcast_to(widths, columns).copy()


def _checked(at: ArrayLike, points: ArrayLike, bandwidth: ArrayLike) -> tuple[sj.Array, ...]:
    at, points = sj.as_array(at, "at", ndim=2), sj.as_array(points, "points", ndim=2)
    if at.shape[1] != points.shape[1]:
        raise sj.InputError(f"at has {at.shape[1]} column(s), but the data {points.shape[1]}.")
    if not points.size:
        raise sj.InputError("There are no points to smooth.")
    return at, points, as_bandwidths(bandwidth, points.shape[1])


def _log_product(
    at: sj.Array, points: sj.Array, widths: sj.Array, kernel: SmoothingKernel
) -> sj.Array:
    total = np.zeros((len(at), len(points)))
    for j in np.flatnonzero(widths < inf):
        total += kernel.logpdf((at[:, j, None] - points[:, j]) / widths[j])
    return total


def log_kernel_weights(
    at: ArrayLike, points: ArrayLike, bandwidth: ArrayLike, kernel: str | SmoothingKernel
) -> sj.Array:
    """Return the matrix of log prod_j K((at_j - point_j) / h_j) / h_j, with a row for each `at`.

    Columns with an infinite bandwidth are left out. The whole matrix is held in memory.
    """
    at, points, widths = _checked(at, points, bandwidth)
    if len(at) * len(points) > 5e7:
        raise sj.InputError(
            f"{len(at):,} by {len(points):,} weights pass the limit of 50 million at a time."
        )
    logs = _log_product(at, points, widths, smoothing_kernel(kernel))
    return logs - float(np.log(widths[widths < inf]).sum())


def relative(logs: sj.Array) -> sj.Array:
    """Return exp(logs) scaled so that each row's largest is 1. An empty row stays zero."""
    top = logs.max(axis=-1, keepdims=True, initial=-inf)
    shifted = logs - np.where(top > -inf, top, 0.0)
    # Subnormal numbers are a hundred times slower, and count for nothing beside 1.
    return np.exp(np.maximum(shifted, -600.0)) * (shifted > -600.0)


def share(top: sj.Array, total: sj.Array) -> sj.Array:
    """Return top / total, and NaN where the window is empty."""
    return top / np.where(total > 0, total, np.nan)


def normalised_weights(logs: ArrayLike) -> sj.Array:
    """Turn log weights into rows that sum to 1, without underflow. An empty window gives NaN."""
    weights = relative(sj.floats(logs))
    return share(weights, weights.sum(axis=-1, keepdims=True))


def weight_blocks(
    at: sj.Array, points: sj.Array, widths: sj.Array, kernel: SmoothingKernel, leave_out: bool
) -> Iterator[tuple[Any, Any, sj.Array]]:
    """Yield rows of `at`, the rows of `points` within their reach, and weights up to row factors.

    With `leave_out`, `at` is `points` and no row weighs on itself.
    """
    axis = int(np.argmax(np.ptp(points, axis=0) / widths))
    order, queries = np.argsort(points[:, axis]), np.argsort(at[:, axis])
    ordered, along = np.asfortranarray(points[order]), at[queries, axis]
    reach = kernel.radius * widths[axis] * (1 + 1e-9) + 1e-15 * np.abs(along)
    first = np.searchsorted(ordered[:, axis], along - reach, "left")
    last = np.searchsorted(ordered[:, axis], along + reach, "right")
    place, used = np.argsort(order), np.flatnonzero(widths < inf)
    start = 0
    while start < len(at):
        sizes = (last[start : start + 256] - first[start]) * np.arange(1, 257)[: len(at) - start]
        stop = start + max(1, int((sizes <= BLOCK).sum()))
        rows, window = queries[start:stop], slice(first[start], last[stop - 1])
        own = (np.arange(len(rows)), place[rows] - window.start) if leave_out else np.s_[:0, :0]
        if kernel.radius < inf and len(used) <= _PLAIN_PRODUCT:
            weights = np.ones((len(rows), window.stop - window.start))
            for j in used:
                weights *= kernel.pdf((at[rows, j, None] - ordered[window, j]) / widths[j])
            weights[own] = 0.0
        else:
            logs = _log_product(at[rows], ordered[window], widths, kernel)
            logs[own] = -inf
            weights = relative(logs)
        yield rows, order[window], weights
        start = stop


def _mean(
    at: ArrayLike,
    points: ArrayLike,
    values: ArrayLike,
    bandwidth: ArrayLike,
    kernel: str | SmoothingKernel,
    leave_out: bool,
) -> sj.Array:
    at, points, widths = _checked(at, points, bandwidth)
    columns = sj.as_array(values, "values", ndim=2)
    if len(columns) != len(points):
        raise sj.InputError(f"There are {len(points)} points but {len(columns)} values.")
    means = np.empty((len(at), columns.shape[1]))
    for rows, near, w in weight_blocks(at, points, widths, smoothing_kernel(kernel), leave_out):
        means[rows] = share(w @ columns[near], w.sum(axis=1, keepdims=True))
    return means if np.ndim(values) == 2 else means[:, 0]


def kernel_mean(
    at: ArrayLike,
    points: ArrayLike,
    values: ArrayLike,
    bandwidth: ArrayLike,
    kernel: str | SmoothingKernel,
) -> sj.Array:
    """Return the Nadaraya-Watson mean of `values` (one or several columns) at each row of `at`.

    It is NaN where the window is empty. Memory does not grow with the product of the lengths.
    """
    return _mean(at, points, values, bandwidth, kernel, False)


def leave_one_out_mean(
    points: ArrayLike, values: ArrayLike, bandwidth: ArrayLike, kernel: str | SmoothingKernel
) -> sj.Array:
    """Predict each row from the others; by their plain mean where its window is empty."""
    means, values = _mean(points, points, values, bandwidth, kernel, True), sj.floats(values)
    return np.where(np.isnan(means), mean_of_others(values), means)


def mean_of_others(values: sj.Array) -> sj.Array:
    """Return for each row the mean of all the other rows."""
    if len(values) < 2:
        raise sj.InputError("Leaving one out needs at least 2 rows.")
    return sj.floats((values.sum(axis=0) - values) / (len(values) - 1))
