"""The grid on which times were recorded."""

from __future__ import annotations

import attrs
import numpy as np

from ._arrays import Array, floats


@attrs.frozen
class Grid:
    """The times `(k + offset) * step`. Each failure is recorded as the nearest of them."""

    step: float
    offset: float = 0.0

    def index(self, time: Array) -> Array:
        return np.rint(time / self.step - self.offset)

    def round(self, time: Array, entry: Array | None = None) -> Array:
        """Round, but never back to 0 or to the time of entry, where no failure is recorded."""
        start = floats(0.0) if entry is None else entry
        first = np.floor(start / self.step - self.offset + 1e-6) + 1
        index = np.where(time > 0, np.maximum(self.index(time), first), self.index(time))
        return (index + self.offset) * self.step


def detect_grid(time: Array, *, tied: bool) -> Grid | None:
    """Return the coarsest grid that holds all these failure times, if chance cannot explain it.

    Args:
        time: The distinct times, in order.
        tied: Whether any time occurs twice, which alone shows that the times were rounded.
    """
    if time.size < (2 if tied else 4):
        return None
    gaps = np.diff(time)
    gaps = gaps[gaps > 1e-12 * time[-1]]
    if not gaps.size:
        return None
    # Under this tolerance, times that were not rounded fit a trial grid about once in 1e6.
    tolerance = float(np.clip(1e-6 ** (1 / max(time.size - 2, 1)) / 2, 1e-6, 0.02))
    distance = time - time[0]
    trials = gaps.min() / np.arange(1, 201)
    trials = trials[trials > 1e-9 * time[-1]]
    head = np.sort(gaps)[:8, None] / trials
    for step in trials[(np.abs(head - np.rint(head)) <= tolerance * (1 + head)).all(axis=0)]:
        fitted = _refine(float(step), np.sort(gaps), tolerance)
        if fitted is None:
            continue
        fitted = float(distance[-1] / np.rint(distance[-1] / fitted))
        if np.abs(distance / fitted - np.rint(distance / fitted)).max() > 2 * tolerance:
            continue
        offset = float(time[0] / fitted % 1)
        for usual in (0.0, 0.5, 1.0):
            if abs(offset - usual) <= 2 * tolerance:
                last = np.rint(time[-1] / fitted - usual) + usual
                return Grid(float(f"{time[-1] / last:.14g}"), usual % 1)
        if tied:
            return Grid(fitted, offset)
    return None


def _refine(step: float, gaps: Array, tolerance: float) -> float | None:
    """Improve the step on ever more of the sorted gaps, since its error grows with the gap."""
    size = 1
    while True:
        size = min(2 * size, gaps.size)
        multiples = np.rint(gaps[:size] / step)
        step = float(gaps[:size].sum() / multiples.sum())
        if np.abs(gaps[:size] / step - multiples).max() > 2 * tolerance:
            return None
        if size == gaps.size:
            return step
