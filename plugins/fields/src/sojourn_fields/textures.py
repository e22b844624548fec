"""Binary patterns made by thresholding a Gaussian field."""

from collections.abc import Sequence
from functools import partial
from math import prod
from operator import add
from typing import Literal

import attrs
import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

import sojourn as sj

from .covariances import Covariance
from .embedding import NEGLIGIBLE, Embedding, WaveSampler, grid_sampler
from .ensembles import Ensemble
from .pictures import draw_field
from .ranges import checked_shape, positive
from .thresholds import threshold


@attrs.frozen(eq=False)
class Texture:
    """The set where a Gaussian field passes a level.

    Args:
        fraction: The share that is covered.
        covariance: The field's covariance. Its variance does not matter.
        table: In place of it, the field's correlation at the lags -L to L along each axis.
        sides: 1 for u >= d, 2 for |u| >= d.
        spacing: The size of a pixel.
        dimensions: The number of axes for which it was fitted, if it was.
    """

    fraction: float
    covariance: Covariance | None = None
    table: sj.Array | None = None
    sides: Literal[1, 2] = 1
    spacing: float = 1.0
    dimensions: int | None = None

    def __attrs_post_init__(self) -> None:
        sj.check_fraction(self.fraction, "fraction")
        sj.check_count(self.sides, "sides", most=2)
        positive(spacing=self.spacing)
        if (self.covariance is None) == (self.table is None):
            raise sj.InputError("A texture takes either covariance or table.")
        if self.table is not None:
            table = sj.as_array(self.table, "table", ndim=None)
            odd = all(n % 2 for n in table.shape) and np.allclose(table, np.flip(table))
            if not odd or abs(table.flat[table.size // 2] - 1) > 1e-6:
                raise sj.InputError("table must be symmetric about a central value of 1.")

    def sampler(
        self, shape: Sequence[int], spacing: ArrayLike | None = None
    ) -> Embedding | WaveSampler:
        """Return the sampler of the underlying field, which has variance 1."""
        shape, steps = checked_shape(shape), self.spacing if spacing is None else spacing
        axes = self.dimensions if self.table is None else np.ndim(self.table)
        if axes not in (None, len(shape)):
            raise sj.InputError(f"This texture has {axes} axes, but the grid has {len(shape)}.")
        if self.covariance is not None:
            return grid_sampler(attrs.evolve(self.covariance, variance=1.0), shape, steps)
        if not np.allclose(sj.floats(steps), self.spacing, atol=0):
            raise sj.InputError(f"A table of lags needs cells of its own size, {self.spacing:g}.")
        table = sj.floats(self.table)
        torus = tuple(
            fft.next_fast_len(max(n + m // 2, m), real=True)
            for n, m in zip(shape, table.shape, strict=True)
        )
        wrapped = np.zeros(torus)
        wrapped[np.ix_(*(np.arange(m) - m // 2 for m in table.shape))] = table
        return Embedding.of(shape, torus, fft.rfftn(wrapped).real)

    def covered(self, field: sj.Array) -> sj.Mask:
        """Return where a field of variance 1 passes the level."""
        return (np.abs(field) if self.sides == 2 else field) >= threshold(self.fraction, self.sides)


def clipping_warnings(clipped: float) -> list[str]:
    """Return a warning if negative eigenvalues of a table of lags were set to 0."""
    text = (
        f"The table of correlations is not positive definite: negative eigenvalues that hold "
        f"{clipped:.3g} of the variance were set to 0."
    )
    return [text] * (clipped > NEGLIGIBLE)


@attrs.frozen(eq=False)
class TexturePatterns(sj.Result):
    """Simulated binary patterns.

    Args:
        patterns: Those that were kept, along the first axis.
        fraction: The covered share over all realisations.
        standard_error: Its standard error, with one pattern as one unit.
        spacing: The size of a pixel.
    """

    patterns: sj.Integers
    fraction: float
    standard_error: float
    spacing: float

    def plots(self) -> dict[str, sj.Plot]:
        first = sj.floats(self.patterns[0])
        steps = np.full(first.ndim, self.spacing)
        return {"Pattern": lambda ax: draw_field(ax, first, steps, "covered")}

    def tables(self) -> dict[str, sj.Table]:
        first = self.patterns[0]
        places = np.indices(first.shape).reshape(first.ndim, -1) * self.spacing
        return {
            "pattern": dict(zip("xyz", places, strict=False)) | {"covered": first.ravel()},
            "cover": {"fraction": [self.fraction], "standard_error": [self.standard_error]},
        }


def _patterns(
    texture: Texture,
    sampler: Embedding | WaveSampler,
    keep: int,
    rng: np.random.Generator,
    size: int,
) -> Ensemble:
    patterns = sj.floats(texture.covered(sampler.draw(rng, size)))
    fractions = sj.Tally.of(patterns.reshape(size, -1).mean(axis=1))
    return Ensemble(keep, list(patterns[:keep]), {"fraction": fractions})


def simulate_texture(
    model: Texture,
    *,
    shape: Sequence[int],
    replicates: int = 1,
    keep: int = 1,
    rng: sj.Seed = None,
) -> TexturePatterns:
    """Draw binary patterns of any size from a fitted or a stated texture.

    Args:
        model: A model file, or the saved result of fit-texture.
        shape: The number of pixels along each axis.
        replicates: The number of patterns.
        keep: How many of them to return.
        rng: The seed.
    """
    sampler = model.sampler(shape)
    task = partial(_patterns, model, sampler, Ensemble.room(keep, replicates, prod(shape)))
    block = min(max(2**14 // prod(shape), 1), 100)
    run = sj.replicate(task, replicates, rng=rng, block=block, combine=add)
    cover = run.moments["fraction"]
    return TexturePatterns(
        np.array(run.kept, dtype=np.int64),
        float(cover.mean),
        float(cover.standard_error),
        model.spacing,
        warnings=clipping_warnings(sampler.clipped),
    )
