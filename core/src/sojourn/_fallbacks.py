"""Quantiles and moments of a distribution that gives only its survival function."""

from collections.abc import Callable
from math import inf

import numpy as np

from ._arrays import Array, Integers, floats

Curve = Callable[[Array], Array]
_LARGEST = float(np.finfo(float).max)
_MAGNITUDE = np.int64(2**63 - 1)


def _ordered(bits: Integers) -> Integers:
    """Swap between a double's bits and an integer that sorts as the double does."""
    return np.where(bits < 0, bits ^ _MAGNITUDE, bits)


def invert_hazard(logsf: Curve, hazard: Array, low: Array, high: Array) -> Array:
    """Return the least x in [low, high] with -logsf(x) >= hazard.

    Bisection over the doubles themselves ends in 64 steps whatever the scale, and lands on atoms
    exactly. The answer is inf where the cumulative hazard never gets that far.
    """
    with np.errstate(all="ignore"):
        top = np.minimum(high, _LARGEST)
        beyond = -logsf(top) < hazard
        shape = np.broadcast_shapes(beyond.shape, low.shape)
        left, right = (
            _ordered(np.array(np.broadcast_to(edge, shape)).view(np.int64))
            for edge in (np.maximum(low, -_LARGEST), top)
        )
        left = left - 1
        for _ in range(64):
            middle = (left >> 1) + (right >> 1) + ((left | right) & 1)
            short = -logsf(_ordered(np.asarray(middle)).view(np.float64)) < hazard
            left, right = np.where(short, middle, left), np.where(short, right, middle)
    x = np.where(beyond, high, _ordered(right).view(np.float64))
    x = np.where(hazard <= 0, low, np.where(hazard == inf, high, x))
    return np.where(np.isnan(hazard), np.nan, x)


class InverseTable:
    """The inverse cumulative hazard of one smooth distribution, tabulated for fast sampling.

    It is a cubic in log H on a uniform grid, so a look-up needs no search. Each cell is checked
    at its middle to 1e-9 in log H; values in other cells, or off the grid, are solved in full.
    """

    _FIRST, _LAST, _CELLS = -14.0, 4.0, 1024

    def __init__(self, logsf: Curve, logpdf: Curve, low: float, high: float) -> None:
        self._logsf, self._low, self._high = logsf, floats(low), floats(high)
        width = (self._LAST - self._FIRST) / self._CELLS
        y = np.linspace(self._FIRST, self._LAST, self._CELLS + 1)
        x = invert_hazard(logsf, np.exp(y), self._low, self._high)
        with np.errstate(all="ignore"):
            slope = width * np.exp(y - np.exp(y) - logpdf(x))
            if low > -inf:
                x, slope = np.log(x - low), slope / (x - low)
            rise, start, end = np.diff(x), slope[:-1], slope[1:]
            cubic = np.array([x[:-1], start, 3 * rise - 2 * start - end, start + end - 2 * rise])
            self._cubic = np.pad(cubic, ((0, 0), (1, 1)), constant_values=np.nan)
            middle = y[:-1] + width / 2
            error = np.log(-logsf(self._look_up(np.exp(middle)))) - middle
        self._cubic[0, 1:-1][~(np.abs(error) < 1e-9)] = np.nan

    def _look_up(self, hazard: Array) -> Array:
        place = (np.log(hazard) - self._FIRST) * (self._CELLS / (self._LAST - self._FIRST)) + 1
        cell = np.clip(place, 0, self._CELLS + 1).astype(np.intp)
        t = place - cell
        a, b, c, d = (row.take(cell, mode="clip") for row in self._cubic)
        z = a + t * (b + t * (c + t * d))
        return floats(self._low + np.exp(z) if self._low > -inf else z)

    def __call__(self, hazard: Array) -> Array:
        with np.errstate(all="ignore"):
            x = self._look_up(hazard)
        missed = np.isnan(x)
        if missed.any():
            x[missed] = invert_hazard(self._logsf, hazard[missed], self._low, self._high)
        return x


# Cumulative hazards at which the range of integration is cut. Both ends are evenly spaced in
# log probability, so that a power tail gives a geometric series.
_CUTS = np.concatenate(
    [np.exp(np.arange(-80, -5, 0.5)), np.arange(0.01, 5, 0.01), np.arange(5.0, 300, 0.5)]
)


def side_moments(
    cdf: Curve, sf: Curve, inverse: Curve, centre: float, order: int
) -> tuple[float, float]:
    """Return E (centre - X)+ ** order and E (X - centre)+ ** order; either may be infinite."""
    cuts = inverse(_CUTS)
    ends = inverse(np.array([0.0, inf]))
    below = _tail(lambda d: cdf(centre - d), centre - cuts[::-1], centre - ends[0], order)
    return below, _tail(lambda d: sf(centre + d), cuts - centre, ends[1] - centre, order)


def _tail(probability: Curve, cuts: Array, end: float, order: int) -> float:
    """Integrate order * d**(order - 1) * probability(d) over distances d from 0 to `end`."""
    limit = 1e300 ** (1 / order)
    if end == inf and cuts[-1] >= limit and np.count_nonzero(cuts >= limit) > cuts.size // 3:
        return inf
    edges = np.unique(np.append(cuts[(cuts > 0) & (cuts < limit)], [0.0, end if end < inf else 0]))
    nodes, weights = np.polynomial.legendre.leggauss(16)
    half = np.diff(edges)[:, None] / 2
    d = edges[:-1, None] + half * (nodes + 1)
    pieces = (order * d ** (order - 1) * probability(d) * half) @ weights
    total = float(pieces.sum())
    if end < inf or pieces.size < 2:
        return total
    if probability(floats(limit)) * limit**order > 1e-3 * total:
        return inf
    if pieces[-1] <= 1e-16 * total or probability(edges[-1] * (1 + 1e-9)) == 0:
        return total
    ratio = float(pieces[-1] / pieces[-2])
    return total + float(pieces[-1]) * ratio / (1 - ratio) if ratio < 1 - 1e-6 else inf
