"""Unions of boxes around the cases of a rare class, bounded by the ordinary cases."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations
from math import comb
from typing import Literal

import attrs
import numpy as np
from numpy.typing import ArrayLike

import sojourn as sj

Rule = Literal["multi", "single", "online"]


def _cells(cuts: list[sj.Array], points: sj.Array) -> sj.Integers:
    """Number each value's place: 2k + 1 on cut k, and 2k in the gap below it."""
    pairs = zip(cuts, points.T, strict=True)
    return np.column_stack(
        [np.searchsorted(c, x) + np.searchsorted(c, x, "right") for c, x in pairs]
    )


def _among(cells: sj.Integers, known: sj.Integers) -> sj.Mask:
    lookup = set(map(tuple, known.tolist()))
    return np.array([tuple(row) in lookup for row in cells.tolist()], dtype=bool)


def _blocks(count: int, width: int) -> Iterator[slice]:
    step = max(1, 2**20 // max(width, 1))
    return (slice(i, i + step) for i in range(0, count, step))


@attrs.frozen(eq=False)
class Boxes:
    """Bounds, a row for each box, and the rare `cases` in each.

    Sides are open unless `closed`; a side with equal bounds is that single value.
    """

    low: sj.Array
    high: sj.Array
    cases: sj.Integers
    closed: bool = False

    @classmethod
    def of(cls, low: sj.Array, high: sj.Array) -> Boxes:
        """Merge the equal boxes of single cases."""
        bounds, cases = np.unique(np.hstack([low, high]), axis=0, return_counts=True)
        return cls(bounds[:, : low.shape[1]], bounds[:, low.shape[1] :], cases)

    def contain(self, points: sj.Array) -> sj.Mask:
        """Say which rows lie in some box."""
        if self.closed:
            return np.asarray(((points >= self.low) & (points <= self.high)).all(axis=1))
        cuts = [np.unique(column) for column in np.vstack([self.low, self.high]).T]
        wide = self.low < self.high
        first, last = _cells(cuts, self.low) + wide, _cells(cuts, self.high) - wide
        cells, simple = _cells(cuts, points), np.asarray((first == last).all(axis=1))
        found = _among(cells, first[simple])
        first, last = first[~simple], last[~simple]  # only the online rule makes these
        for rows in _blocks(len(points), first.size):
            inside = (cells[rows, None] >= first) & (cells[rows, None] <= last)
            found[rows] |= inside.all(axis=2).any(axis=1)
        return found


def _bounds(ordinary: sj.Array, rare: sj.Array) -> tuple[sj.Array, sj.Array]:
    """Return for each rare value the nearest ordinary ones at or below it, and at or above."""
    low, high = np.empty((2, *rare.shape))
    for j, values in enumerate(rare.T):
        cuts = np.concatenate([[-np.inf], np.sort(ordinary[:, j]), [np.inf]])
        low[:, j] = cuts[np.searchsorted(cuts, values, "right") - 1]
        high[:, j] = cuts[np.searchsorted(cuts, values)]
    return low, high


class OnlineBoxes:
    """Boxes that grow case by case. The order of arrival matters, and every case is kept.

    A rare case outside all boxes gets a box from the ordinary cases so far. An ordinary case inside
    a box has that box's rare cases boxed afresh. Nothing else changes a box.
    """

    def __init__(self, features: int) -> None:
        self._ordinary = [np.empty((0, sj.check_count(features, "features")))]
        self._rare = self._low = self._high = self._ordinary[0]

    def _covering(self, points: sj.Array) -> sj.Mask:
        x, low, high = points[:, None], self._low, self._high
        return np.asarray((((x > low) & (x < high)) | ((x == low) & (x == high))).all(axis=2))

    def update(self, points: ArrayLike, rare: ArrayLike) -> None:
        """Take further rows, and for each whether it is of the rare class."""
        rows, flags = sj.as_array(points, "points", ndim=2), sj.as_array(rare, "rare")
        if rows.shape != (len(flags), self._rare.shape[1]) or not np.isin(flags, (0, 1)).all():
            raise sj.InputError(f"Each row needs {self._rare.shape[1]} value(s) and a 0 or 1.")
        start = 0
        while start < len(rows):
            ahead = slice(start, start + 64)
            covering = self._covering(rows[ahead])
            matters = (flags[ahead] == 1) | covering.any(axis=1)
            quiet = int(matters.argmax()) if matters.any() else len(matters)
            self._ordinary.append(rows[start : start + quiet].copy())
            start += quiet
            if matters.any():
                self._take(rows[[start]], bool(flags[start]), covering[quiet])
                start += 1

    def _take(self, row: sj.Array, rare: bool, covering: sj.Mask) -> None:
        self._ordinary = [np.vstack(self._ordinary + [row] * (not rare))]
        if not rare:
            self._low[covering], self._high[covering] = _bounds(
                self._ordinary[0], self._rare[covering]
            )
            return
        if covering.any():
            low, high = self._low[covering][:1], self._high[covering][:1]
        else:
            low, high = _bounds(self._ordinary[0], row)
        self._rare = np.vstack([self._rare, row])
        self._low, self._high = np.vstack([self._low, low]), np.vstack([self._high, high])

    def result(self) -> Boxes:
        """Return the boxes so far."""
        return Boxes.of(self._low, self._high)


def fit_boxes(points: sj.Array, rare: sj.Mask, rule: Rule) -> Boxes:
    """Return the boxes of a rule."""
    sj.check_choice(rule, Rule, "rule")
    if rule == "online":
        stream = OnlineBoxes(points.shape[1])
        stream.update(points, rare)
        return stream.result()
    cases = points[rare]
    if rule == "single":
        return Boxes(cases.min(axis=0)[None], cases.max(axis=0)[None], np.array([len(cases)]), True)
    return Boxes.of(*_bounds(points[~rare], cases))


def left_out_flags(points: sj.Array, rare: sj.Mask, rule: Rule) -> sj.Mask:
    """Say whether each row would be flagged by the batch rule fitted to all the other rows."""
    cases, ordinary = points[rare], points[~rare]
    flags = np.zeros(len(points), bool)
    if rule == "single":
        flags[~rare] = fit_boxes(points, rare, rule).contain(ordinary)
        if len(cases) > 1:
            ordered = np.sort(cases, axis=0)
            flags[rare] = ((cases >= ordered[1]) & (cases <= ordered[-2])).all(axis=1)
        return flags
    columns = [np.unique(column, return_counts=True) for column in ordinary.T]
    cuts = [values for values, _ in columns]
    boxes, box, sizes = np.unique(
        _cells(cuts, cases), axis=0, return_inverse=True, return_counts=True
    )
    flags[rare] = sizes[box.ravel()] > 1
    # Without an ordinary case, each cut that it alone made merges with the gaps on both sides.
    cells = _cells(cuts, ordinary)
    reach = np.column_stack([n[c // 2] == 1 for (_, n), c in zip(columns, cells.T, strict=True)])
    near = np.ones(len(cells), bool)
    for j, column in enumerate(boxes.T):
        near &= np.isin(cells[:, j], [column - 1, column, column + 1])
    cells, reach, places = cells[near], reach[near], np.flatnonzero(~rare)[near]
    for rows in _blocks(len(cells), boxes.size):
        inside = np.abs(cells[rows, None] - boxes) <= reach[rows, None]
        flags[places[rows]] = inside.all(axis=2).any(axis=1)
    return flags


def best_subset(points: sj.Array, rare: sj.Mask, rule: Rule, most: int | None) -> list[int]:
    """Return the smallest set of columns with the best leave-one-out recall less false alarms."""
    every = range(points.shape[1])
    if most is None:
        return list(every)
    if rule == "online":
        raise sj.InputError("The online rule cannot search for features. Name them.")
    sizes = range(1, 1 + min(sj.check_count(most, "max_features"), len(every)))
    if sum(comb(len(every), size) for size in sizes) > 5000:
        raise sj.InputError("There are over 5,000 subsets to try. Lower max_features.")

    def merit(subset: tuple[int, ...]) -> float:
        flags = left_out_flags(points[:, subset], rare, rule)
        return round(float(flags[rare].mean() - flags[~rare].mean()), 12)

    return list(max((s for size in sizes for s in combinations(every, size)), key=merit))
