"""Means and standard errors over independent units, merged block by block."""

from __future__ import annotations

import attrs
import numpy as np
from numpy.typing import ArrayLike

import sojourn as sj


@attrs.frozen(eq=False)
class Moments:
    """The count, mean and sum of squared deviations of independent arrays. `a + b` pools two."""

    count: int
    mean: sj.Array
    squares: sj.Array

    @classmethod
    def of(cls, units: ArrayLike) -> Moments:
        """Summarise units that lie along the first axis."""
        values = sj.floats(units)
        if len(values) == 1:
            return cls(1, values[0], np.zeros(values.shape[1:]))
        mean = values.mean(axis=0)
        return cls(len(values), mean, ((values - mean) ** 2).sum(axis=0))

    def __add__(self, other: Moments) -> Moments:
        count, gap = self.count + other.count, other.mean - self.mean
        share = other.count / count
        squares = self.squares + other.squares + gap**2 * (self.count * share)
        return Moments(count, self.mean + gap * share, squares)

    @property
    def variance(self) -> sj.Array:
        """The variance between units; NaN for a single one."""
        return self.squares / (self.count - 1 or np.nan)

    @property
    def standard_error(self) -> sj.Array:
        """The standard error of the mean."""
        return np.sqrt(self.variance / self.count)


@attrs.frozen(eq=False)
class Ensemble:
    """The first `keep` realisations of a run, and the moments of what was measured on all."""

    keep: int
    kept: list[sj.Array]
    moments: dict[str, Moments]

    def __add__(self, other: Ensemble) -> Ensemble:
        moments = {name: own + other.moments[name] for name, own in self.moments.items()}
        return Ensemble(self.keep, (self.kept + other.kept)[: self.keep], moments)

    @staticmethod
    def room(keep: int, replicates: int, cells: int) -> int:
        """Check that `keep` realisations will be drawn, and fit in memory."""
        most = min(sj.check_count(replicates, "replicates"), max(1, 2**27 // cells))
        return sj.check_count(keep, "keep", most=most)
