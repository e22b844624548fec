"""Compiled loops that cut a stream into straight pieces.

A piece is an array with a row of running sums for each channel, taken from its first point, so
that large offsets cost no digits.
"""

from __future__ import annotations

import heapq
from typing import NamedTuple

import numba
import numpy as np

import sojourn as sj

COUNT, T0, T1, Y0, Y1, LOW, HIGH, T, TT, Y, TY, YY = range(12)
FIELDS = 12


class Rule(NamedTuple):
    """When a piece is too poor. `threshold` and `known_range` are negative where not given."""

    chord: bool
    root: bool
    half_log: float  # ln(1 / delta) / 2
    threshold: float
    known_range: float
    shortest: int
    longest: int


@numba.njit(cache=True)
def _open(piece: sj.Array, time: float, values: sj.Array) -> None:
    for c in range(len(values)):
        piece[c, COUNT], piece[c, T0], piece[c, T1] = 1.0, time, time
        for field in range(Y0, FIELDS):
            piece[c, field] = values[c] if field < T else 0.0


@numba.njit(cache=True)
def _copy(piece: sj.Array, out: sj.Array) -> None:
    for c in range(len(piece)):
        for field in range(FIELDS):
            out[c, field] = piece[c, field]


@numba.njit(cache=True)
def _join(a: sj.Array, b: sj.Array, out: sj.Array) -> None:
    for c in range(len(a)):
        n, t, y = b[c, COUNT], b[c, T0] - a[c, T0], b[c, Y0] - a[c, Y0]
        out[c, COUNT], out[c, T0], out[c, Y0] = a[c, COUNT] + n, a[c, T0], a[c, Y0]
        out[c, T1], out[c, Y1] = b[c, T1], b[c, Y1]
        out[c, LOW], out[c, HIGH] = min(a[c, LOW], b[c, LOW]), max(a[c, HIGH], b[c, HIGH])
        out[c, T], out[c, Y] = a[c, T] + b[c, T] + n * t, a[c, Y] + b[c, Y] + n * y
        out[c, TT] = a[c, TT] + b[c, TT] + t * (2 * b[c, T] + n * t)
        out[c, YY] = a[c, YY] + b[c, YY] + y * (2 * b[c, Y] + n * y)
        out[c, TY] = a[c, TY] + b[c, TY] + t * b[c, Y] + y * (b[c, T] + n * t)


@numba.njit(cache=True)
def _line(piece: sj.Array, c: int, chord: bool) -> tuple[float, float, float]:
    """Return the slope, the fitted value at the first point, and the mean squared error."""
    n, t, y = piece[c, COUNT], piece[c, T] * (not chord), piece[c, Y] * (not chord)
    if n < 2:
        return 0.0, piece[c, Y0], 0.0
    tt, ty = piece[c, TT] - t * t / n, piece[c, TY] - t * y / n
    slope = (piece[c, Y1] - piece[c, Y0]) / (piece[c, T1] - piece[c, T0]) if chord else ty / tt
    squares = piece[c, YY] - y * y / n - 2 * slope * ty + slope * slope * tt
    rounding = 1e-15 * (16 + np.sqrt(n)) * piece[c, YY]
    return slope, piece[c, Y0] + (y - slope * t) / n, squares / n if squares > rounding else 0.0


@numba.njit(cache=True)
def _excess(piece: sj.Array, basis: sj.Array, rule: Rule) -> float:
    """Return the worst channel's error over its limit, which comes from the piece `basis`."""
    if piece[0, COUNT] > rule.longest:
        return np.inf
    worst = 0.0
    for c in range(len(piece)):
        error, limit = _line(piece, c, rule.chord)[2], rule.threshold
        if limit < 0:
            spread = rule.known_range if rule.known_range >= 0 else basis[c, HIGH] - basis[c, LOW]
            limit = spread * np.sqrt(rule.half_log / basis[c, COUNT])
        if error > 0:
            worst = max(
                worst, (np.sqrt(error) if rule.root else error) / limit if limit else np.inf
            )
    return worst * (1 - 1e-9)


@numba.njit(cache=True)
def describe(piece: sj.Array, chord: bool, out: sj.Array) -> None:
    """Write each channel's count, first and last time, slope, first value and squared error."""
    for c in range(len(piece)):
        out[c, 0], out[c, 1], out[c, 2] = piece[c, COUNT], piece[c, T0], piece[c, T1]
        out[c, 3], out[c, 4], out[c, 5] = _line(piece, c, chord)


@numba.njit(cache=True)
def slide(times: sj.Array, values: sj.Array, piece: sj.Array, rule: Rule) -> sj.Array:
    """Extend the open `piece` point by point, and return the pieces that were closed."""
    closed, count = np.empty((len(times) // 2 + 1, len(piece), 6)), 0
    point, longer = np.empty_like(piece), np.empty_like(piece)
    for i in range(len(times)):
        _open(point, times[i], values[i])
        _join(piece, point, longer)
        if piece[0, COUNT] == 0:
            _copy(point, piece)
        elif piece[0, COUNT] < rule.shortest or _excess(longer, piece, rule) <= 1:
            _copy(longer, piece)
        else:
            describe(piece, rule.chord, closed[count])
            _copy(point, piece)
            count += 1
    return closed[:count].copy()


@numba.njit(cache=True)
def bottom_up(times: sj.Array, values: sj.Array, rule: Rule) -> sj.Array:
    """Merge the neighbours with the least excess, and of those the closest, while it is allowed."""
    n = len(times)
    pieces, both = np.empty((n, values.shape[1], FIELDS)), np.empty((values.shape[1], FIELDS))
    after, before, heap = np.arange(1, n + 1), np.arange(-1, n - 1), [(0.0, 0.0, 0, 0)]
    heap.pop()
    for i in range(n):
        _open(pieces[i], times[i], values[i])
    first, last = 0, n  # the pieces whose merges with the next are to be offered
    while True:
        while first < last and after[first] < n:
            _join(pieces[first], pieces[after[first]], both)
            excess = _excess(both, both, rule)
            if excess <= 1:
                heapq.heappush(
                    heap, (excess, both[0, HIGH] - both[0, LOW], first, after[after[first]])
                )
            first = after[first]
        if not heap:
            break
        _, _, i, end = heapq.heappop(heap)
        j, last = after[i], 0
        if 0 <= j < n and after[j] == end:
            _join(pieces[i], pieces[j], both)
            _copy(both, pieces[i])
            after[i], after[j], first, last = end, -1, max(before[i], 0), i + 1
            if end < n:
                before[end] = i
    kept = np.flatnonzero(after >= 0)
    found = np.empty((len(kept), values.shape[1], 6))
    for k in range(len(kept)):
        describe(pieces[kept[k]], rule.chord, found[k])
    return found
