"""Many samples of lifetimes side by side, so that they can be fitted and tested together."""

from __future__ import annotations

from math import inf
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from ._arrays import Array, Integers, Mask

if TYPE_CHECKING:
    from ._lifetimes import Lifetimes
    from ._plans import Plan


@attrs.frozen(eq=False)
class Samples:
    """Arrays with one line for each sample and one column for each row of data.

    Args:
        time: Of failure or suspension, or the start of an interval (-inf if left-censored).
        event: True where `time` is an exact failure.
        upper: The end of each interval, inf for a suspension. None if there are no intervals.
        entry: When observation began. None if every unit was watched from new.
        count: The units that each row stands for; 0 pads a short sample. None if all are 1.
        plan: How the samples were censored.
    """

    time: Array
    event: Mask
    upper: Array | None = None
    entry: Array | None = None
    count: Array | None = None
    plan: Plan | None = None

    def __len__(self) -> int:
        return len(self.time)

    def _map(self, change: Any) -> Samples:
        arrays = (self.time, self.event, self.upper, self.entry, self.count)
        time, event, upper, entry, count = (None if a is None else change(a) for a in arrays)
        assert time is not None
        assert event is not None
        return Samples(time, event, upper, entry, count, self.plan)

    def __getitem__(self, index: slice | Integers | Mask) -> Samples:
        return self._map(lambda array: array[index])

    @property
    def weights(self) -> Array:
        """`count`, or ones where there is none."""
        return np.broadcast_to(1.0, self.time.shape) if self.count is None else self.count

    def sorted(self) -> Samples:
        """Return the samples in order of time, with failures before suspensions at ties."""
        if self.time.min() > 0:
            # Positive doubles sort as their bits do, and the sign bit makes room for the flag.
            one = np.uint64(1)
            key = (self.time.view(np.uint64) << one) | ~self.event
            if self.upper is None and self.entry is None and self.count is None:
                key.sort(axis=1)
                return Samples((key >> one).view(np.float64), (key & one) == 0, plan=self.plan)
            order = np.argsort(key, axis=1)
        else:
            order = np.lexsort((~self.event, self.time), axis=1)
        return self._map(lambda array: np.take_along_axis(array, order, axis=1))

    def lifetimes(self, index: int) -> Lifetimes:
        """Return one of the samples."""
        from ._lifetimes import Lifetimes

        keep = self.weights[index] > 0
        time = self.time[index, keep]
        upper = np.where(self.event[index, keep], time, inf)
        return Lifetimes._unchecked(
            lower=np.where(time == -inf, 0.0, time),
            upper=upper if self.upper is None else self.upper[index, keep],
            count=self.weights[index, keep],
            entry=None if self.entry is None else self.entry[index, keep],
            plan=self.plan,
        )
