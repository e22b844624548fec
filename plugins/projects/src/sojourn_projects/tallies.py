"""Summaries of simulated values that merge, so that memory does not grow with the runs."""

from typing import Self

import attrs
import numpy as np

import sojourn as sj


@attrs.frozen(eq=False)
class Extremes:
    """The least and greatest values along the last axis."""

    least: sj.Array
    most: sj.Array

    @classmethod
    def of(cls, values: sj.Array) -> Self:
        return cls(values.min(-1), values.max(-1))

    def __add__(self, other: "Extremes") -> "Extremes":
        return Extremes(np.minimum(self.least, other.least), np.maximum(self.most, other.most))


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
