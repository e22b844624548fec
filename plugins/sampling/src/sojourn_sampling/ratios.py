"""Ratios with standard errors, which merge block by block in constant memory."""

from __future__ import annotations

import attrs
import numpy as np
from numpy.typing import ArrayLike

import sojourn as sj


@attrs.frozen(eq=False)
class Ratio:
    """One total over another, from independent units. Add two to merge them."""

    top: sj.Tally
    bottom: sj.Tally
    products: sj.Array

    @classmethod
    def of(cls, top: ArrayLike, bottom: ArrayLike, axis: int = 0) -> Ratio:
        """sj.Tally numerators and denominators, which broadcast, with units along `axis`."""
        x, y = np.broadcast_arrays(sj.floats(top), sj.floats(bottom))
        with np.errstate(invalid="ignore", over="ignore"):
            products = (x - x.mean(axis, keepdims=True)) * (y - y.mean(axis, keepdims=True))
        return cls(sj.Tally.of(x, axis), sj.Tally.of(y, axis), products.sum(axis))

    def __add__(self, other: Ratio) -> Ratio:
        weight = self.top.count * other.top.count / (self.top.count + other.top.count)
        with np.errstate(invalid="ignore", over="ignore"):
            gaps = (other.top.mean - self.top.mean) * (other.bottom.mean - self.bottom.mean)
        products = self.products + other.products + gaps * weight
        return Ratio(self.top + other.top, self.bottom + other.bottom, products)

    @property
    def mean(self) -> sj.Array:
        """The ratio of the totals; NaN where both are 0."""
        with np.errstate(invalid="ignore", divide="ignore"):
            return self.top.mean / self.bottom.mean

    @property
    def standard_error(self) -> sj.Array:
        """The standard error of the ratio, by the delta method."""
        n, r = self.top.count, self.mean
        with np.errstate(all="ignore"):
            squares = self.top.squares - 2 * r * self.products + r**2 * self.bottom.squares
            error = np.sqrt(np.maximum(squares, 0) / (n * (n - 1))) / np.abs(self.bottom.mean)
        return sj.floats(error)
