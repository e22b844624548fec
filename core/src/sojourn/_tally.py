"""Means and spreads that can be merged, so that blocks of replicates need not be kept."""

from __future__ import annotations

import attrs
import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array, floats


@attrs.frozen(eq=False)
class Tally:
    """The count, mean and sum of squared deviations of independent units. Add two to merge them."""

    count: int
    mean: Array
    squares: Array

    @classmethod
    def of(cls, values: ArrayLike, axis: int = 0) -> Tally:
        """Tally an array whose units lie along `axis`."""
        x = floats(values)
        with np.errstate(invalid="ignore", over="ignore"):
            mean = x.mean(axis, keepdims=True)
            return cls(x.shape[axis], mean.squeeze(axis), np.square(x - mean).sum(axis))

    def __add__(self, other: Tally) -> Tally:
        count = self.count + other.count
        share = other.count / count
        with np.errstate(invalid="ignore", over="ignore"):
            gap = other.mean - self.mean
            squares = self.squares + other.squares + gap**2 * self.count * share
            return Tally(count, self.mean + gap * share, squares)

    @property
    def variance(self) -> Array:
        """The variance between units; NaN if there is only one."""
        return self.squares / (self.count - 1) if self.count > 1 else self.squares * np.nan

    @property
    def standard_error(self) -> Array:
        """The standard error of the mean."""
        return np.sqrt(self.variance / self.count)
