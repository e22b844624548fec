"""Gaussian fields on grids, by embedding their covariance in a periodic one."""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from math import prod

import attrs
import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

import sojourn as sj

from .covariances import Covariance
from .harmonics import Lattice
from .ranges import MOST_CELLS, checked_shape, per_axis, positive

#: Negative eigenvalues that hold less than this share of the variance are rounding errors.
NEGLIGIBLE = 1e-7
_UNCORRELATED = 1e-10


@attrs.frozen(eq=False)
class Embedding:
    """Draws fields by FFT. `clipped` is the share of the variance in negative eigenvalues."""

    shape: tuple[int, ...]
    torus: tuple[int, ...]
    roots: sj.Array
    clipped: float

    @classmethod
    def of(cls, shape: tuple[int, ...], torus: tuple[int, ...], spectrum: sj.Array) -> Embedding:
        """Take the eigenvalues in the layout of a real FFT. The variance is kept in clipping."""
        # The first and Nyquist planes stand once in the full spectrum, the others twice.
        copies = np.where(2 * np.arange(spectrum.shape[-1]) % torus[-1] == 0, 1.0, 2.0)
        kept = np.maximum(spectrum, 0)
        total, plus = float((spectrum @ copies).sum()), float((kept @ copies).sum())
        kept *= total / plus / copies
        return cls(shape, torus, np.sqrt(kept, out=kept), max(plus / total - 1, 0.0))

    def draw(self, rng: np.random.Generator, count: int) -> sj.Array:
        """Return `count` independent fields, along the first axis."""
        noise = rng.standard_normal((count, *self.roots.shape, 2)).view(complex)[..., 0]
        noise *= self.roots
        axes = tuple(range(1, noise.ndim))
        whole = fft.irfftn(noise, self.torus, axes, norm="ortho", overwrite_x=True)
        return sj.floats(whole[(slice(None), *map(slice, self.shape))])


@attrs.frozen(eq=False)
class WaveSampler:
    """Draws fields on a lattice as sums of waves, with new wavevectors for each."""

    covariance: Covariance
    lattice: Lattice
    harmonics: int
    clipped: float = 0.0

    def draw(self, rng: np.random.Generator, count: int) -> sj.Array:
        """Return `count` independent fields, along the first axis."""
        dimensions = len(self.lattice.shape)
        laws = (self.covariance.harmonics(self.harmonics, dimensions, rng) for _ in range(count))
        return np.array([law.draw(rng)(self.lattice) for law in laws])


def _on_torus(
    covariance: Covariance,
    shape: tuple[int, ...],
    torus: tuple[int, ...],
    steps: sj.Array,
    reach: Sequence[int],
) -> Embedding:
    lags = [np.arange(min(m // 2, r) + 1) * h for m, r, h in zip(torus, reach, steps, strict=True)]
    distance = np.sqrt(reduce(np.add.outer, [lag**2 for lag in lags]))
    corner = np.zeros([m // 2 + 1 for m in torus])
    corner[tuple(map(slice, distance.shape))] = covariance.at(distance, len(shape))
    corner *= covariance.variance
    mirrors = [np.minimum(np.arange(m), m - np.arange(m)) for m in torus]
    if any(m % 2 for m in torus):
        return Embedding.of(shape, torus, fft.rfftn(corner[np.ix_(*mirrors)]).real)
    # The covariance is even along each axis, so the cosine transform of a corner is enough.
    spectrum = sj.floats(fft.dctn(corner, type=1))
    for axis, mirror in enumerate(mirrors[:-1]):
        spectrum = spectrum.take(mirror, axis)
    return Embedding.of(shape, torus, spectrum)


def embed(
    covariance: Covariance, shape: tuple[int, ...], spacing: sj.Array, periodic: bool = False
) -> Embedding | None:
    """Return the first embedding that is positive definite, or the nearest; None if too big."""
    steps = spacing / per_axis(covariance.length, len(shape), "length")
    probe = np.linspace(0, 4 * np.linalg.norm(steps * shape), 16 * min(max(shape), 2**14))
    last = np.flatnonzero(np.abs(covariance.at(probe, len(shape))) > _UNCORRELATED)[-1]
    far = probe[last + 1] if last + 1 < len(probe) else np.inf
    reach = [int(min(far / step, MOST_CELLS)) + 1 for step in steps]
    if periodic:
        return _on_torus(covariance, shape, shape, steps, reach)
    sizes, best = [min(2 * n, n + r) for n, r in zip(shape, reach, strict=True)], None
    for growth in (1, 2, 4):
        torus = tuple(2 * fft.next_fast_len(-(-m * growth // 2), real=True) for m in sizes)
        if prod(torus) > (2 * MOST_CELLS if best is None else 2**22):
            break
        found = _on_torus(covariance, shape, torus, steps, reach)
        if best is None or found.clipped < best.clipped:
            best = found
        if best.clipped <= NEGLIGIBLE:
            break
    return best


def grid_sampler(
    covariance: Covariance,
    shape: Sequence[int],
    spacing: ArrayLike = 1.0,
    *,
    periodic: bool = False,
    clip: bool = False,
    harmonics: int = 4000,
) -> Embedding | WaveSampler:
    """Return an object whose `draw(rng, count)` gives zero-mean Gaussian fields on a grid.

    It uses the FFT where that is exact, and otherwise sums of waves if the spectrum is known.

    Args:
        covariance: The fields' covariance.
        shape: The number of points along each of 1 to 3 axes.
        spacing: The distance between points; one number, or one for each axis.
        periodic: Make opposite sides join.
        clip: Set negative eigenvalues to 0 rather than refuse them.
        harmonics: The number of waves, where they are used.
    """
    positive(spacing=spacing)
    counts = checked_shape(shape)
    steps = per_axis(spacing, len(counts), "spacing")
    found = None if covariance.kind == "spectrum" else embed(covariance, counts, steps, periodic)
    if found is not None and (clip or found.clipped <= NEGLIGIBLE):
        return found
    if covariance.kind != "formula" and not periodic:
        return WaveSampler(covariance, Lattice(counts, steps, 0 * steps), harmonics)
    if covariance.kind == "spectrum":
        raise sj.InputError("A periodic field needs a named covariance or a formula.")
    if found is None:
        raise sj.InputError(f"With its margins, the grid passes {2 * MOST_CELLS:,} cells.")
    raise sj.InputError(
        f"The covariance is not positive definite on this grid: negative eigenvalues hold "
        f"{found.clipped:.3g} of the variance. Either it is no valid covariance in "
        f"{len(counts)} dimension(s), or its length is too great for the grid."
    )
