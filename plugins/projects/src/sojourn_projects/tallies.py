"""Summaries of simulated values that merge, so that memory does not grow with the runs."""

from typing import Self

import attrs
import numpy as np

import sojourn as sj


@attrs.frozen(eq=False)
class Moments:
    """The count, mean, sum of squared deviations and extremes along the last axis."""

    count: int
    mean: sj.Array
    squares: sj.Array
    least: sj.Array
    most: sj.Array

    @classmethod
    def of(cls, values: sj.Array) -> Self:
        count = values.shape[-1]
        return cls(count, values.mean(-1), count * values.var(-1), values.min(-1), values.max(-1))

    def __add__(self, other: "Moments") -> "Moments":
        count, gap = self.count + other.count, other.mean - self.mean
        return Moments(
            count,
            self.mean + gap * (other.count / count),
            self.squares + other.squares + gap**2 * (self.count * other.count / count),
            np.minimum(self.least, other.least),
            np.maximum(self.most, other.most),
        )

    @property
    def standard_error(self) -> sj.Array:
        return np.sqrt(self.squares / (self.count - 1) / self.count)


def cell_edges(pilot: sj.Array) -> sj.Array:
    """Return about 33,000 edges that split a pilot sample's law into cells of like probability."""
    rising = np.sort(pilot)
    inner = np.interp(np.linspace(0, rising.size - 1, 32_000), np.arange(rising.size), rising)
    outer = (np.ptp(rising) or rising[0] or 1.0) * np.geomspace(1e-4, 1e4, 600)
    return np.unique(np.r_[rising[0] - outer, inner, rising[-1] + outer])


@attrs.frozen(eq=False)
class Histogram:
    """The count and the extreme values in each cell. Atoms keep their exact values."""

    counts: sj.Integers
    least: sj.Array
    most: sj.Array

    @classmethod
    def of(cls, values: sj.Array, edges: sj.Array) -> Self:
        cells, size = np.searchsorted(edges, values), edges.size + 1
        least, most = np.full(size, np.inf), np.full(size, -np.inf)
        np.minimum.at(least, cells, values)
        np.maximum.at(most, cells, values)
        return cls(np.bincount(cells, minlength=size), least, most)

    def __add__(self, other: "Histogram") -> "Histogram":
        least, most = np.minimum(self.least, other.least), np.maximum(self.most, other.most)
        return Histogram(self.counts + other.counts, least, most)

    def bracket(self, ranks: sj.Array) -> tuple[sj.Array, sj.Array]:
        """Return values below and above the order statistics with these ranks, counted from 1."""
        total = np.cumsum(self.counts)
        cells = np.searchsorted(total, np.clip(ranks, 1, total[-1]))
        return self.least[cells], self.most[cells]
