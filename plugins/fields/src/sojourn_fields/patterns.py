"""What can be measured on binary images."""

from collections.abc import Sequence
from functools import reduce

import attrs
import numpy as np
from scipy import fft, ndimage

import sojourn as sj

STATISTICS = ("fraction", "chord mean", "chord deviation", "component size")


def _pairs(image: sj.Mask, reach: int) -> sj.Array:
    """Count the pairs of true pixels at each lag from -reach to reach."""
    padded = [fft.next_fast_len(n + reach, real=True) for n in image.shape]
    counts = fft.irfftn(np.abs(fft.rfftn(sj.floats(image), padded)) ** 2, padded)
    return sj.floats(np.rint(counts[np.ix_(*[np.arange(-reach, reach + 1)] * image.ndim)]))


@attrs.frozen(eq=False)
class Window:
    """The valid pixels of some images, their pairs by lag, and the rings that group those lags."""

    masks: Sequence[sj.Mask]
    reach: int
    pairs: sj.Array
    lengths: sj.Array
    rings: sj.Integers

    @classmethod
    def of(cls, masks: Sequence[sj.Mask], reach: int) -> "Window":
        pairs = np.sum([_pairs(mask, reach) for mask in masks], axis=0)
        squares = reduce(np.add.outer, [np.arange(-reach, reach + 1) ** 2] * pairs.ndim)
        lengths = np.sqrt(squares)
        # Short lags, where the curve bends most, each get a ring of their own.
        rings = np.where(squares <= 10, squares, 10 + np.rint(lengths)).astype(np.int64)
        rings[(lengths > reach) | (pairs == 0)] = 0
        return cls(masks, reach, pairs, lengths, rings)

    def radial(self, table: sj.Array) -> sj.Array:
        """Average a table of lags over each ring but the centre, weighting by pairs."""
        totals = np.bincount(self.rings.ravel(), self.pairs.ravel())[1:]
        sums = np.bincount(self.rings.ravel(), (table * self.pairs).ravel())[1:]
        return sj.floats(sums[totals > 0] / totals[totals > 0])

    def moment(self, images: Sequence[sj.Mask]) -> sj.Array:
        """Return the share of valid pairs with both pixels covered, by lag."""
        both = [_pairs(a & b, self.reach) for a, b in zip(images, self.masks, strict=True)]
        return sj.floats(np.sum(both, axis=0) / np.maximum(self.pairs, 1))

    def statistics(self, images: Sequence[sj.Mask]) -> sj.Array:
        """Return the `STATISTICS`, in pixels. Edges and masks cut chords and components short."""
        chords, components, covered = [], 0, 0
        for image in (a & b for a, b in zip(images, self.masks, strict=True)):
            covered += int(image.sum())
            components += ndimage.label(image)[1]
            for axis in range(image.ndim):
                lines = np.moveaxis(image, axis, -1)
                ends = np.flatnonzero(np.diff(lines, prepend=False, append=False))
                chords.append(ends[1::2] - ends[::2])
        if not covered:
            return np.zeros(len(STATISTICS))
        lengths, valid = np.concatenate(chords), sum(int(mask.sum()) for mask in self.masks)
        return np.array([covered / valid, lengths.mean(), lengths.std(), covered / components])
