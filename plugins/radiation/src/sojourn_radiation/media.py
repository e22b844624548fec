"""Slabs: layers, grids, functions and random fields of extinction."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Literal

import attrs
import numpy as np
from numpy.typing import ArrayLike
from scipy import special

import sojourn as sj
from sojourn_fields import Covariance, Texture, grid_sampler

from .flight import PERIODIC, Mesh, check_incidence
from .inputs import File, above_zero, cell_counts, within
from .phases import Phase


@attrs.frozen(eq=False)
class Layer:
    """A uniform layer: its thickness, extinction per unit length, albedo and phase function."""

    thickness: float
    extinction: float
    albedo: float = 1.0
    phase: Phase = attrs.Factory(Phase)

    def __attrs_post_init__(self) -> None:
        above_zero(thickness=self.thickness)
        within(self.extinction, "extinction")
        within(self.albedo, "albedo", 0, 1)


_KEYS = {
    "exponential": {"mean", "covariance"},
    "gaussian": {"mean", "covariance"},
    "transformed": {"marginal", "covariance"},
    "broken": {"inside", "texture"},
}


@attrs.frozen(eq=False)
class RandomExtinction:
    """A stationary random field of extinction, constant within each cell.

    Args:
        kind: `exponential` and `gaussian` name the law at a point, and take `mean` and
            `covariance`; `transformed` takes `marginal` and `covariance`; `broken` takes
            `inside` and `texture`.
        cells: Their number along x, y and z. The field does not vary along an axis with one.
        mean: The mean extinction.
        covariance: That of the extinction; for `transformed`, of the Gaussian field behind it.
            Only the `gaussian` kind uses its variance.
        marginal: The distribution at a point.
        inside: The extinction within clouds.
        texture: The clouds' pattern, or a file that holds it.
    """

    kind: Literal["exponential", "gaussian", "transformed", "broken"]
    cells: tuple[int, int, int] = (1, 1, 256)
    mean: float | None = None
    covariance: Covariance | None = None
    marginal: sj.DistributionLike | None = None
    inside: float | None = None
    texture: Texture | Path | None = None

    def __attrs_post_init__(self) -> None:
        if self.kind not in _KEYS:
            raise sj.InputError(f"There is no kind {self.kind!r}; use {', '.join(_KEYS)}.")
        given = {key for keys in _KEYS.values() for key in keys if getattr(self, key) is not None}
        if given != _KEYS[self.kind]:
            wanted = " and ".join(sorted(_KEYS[self.kind]))
            raise sj.InputError(f"The kind {self.kind!r} takes {wanted}, and nothing else.")
        above_zero(**{key: getattr(self, key) for key in given & {"mean", "inside"}})
        if max(cell_counts(self.cells)) == 1:
            raise sj.InputError("A random field needs more than one cell.")


class Media:
    """Draws realisations of a random extinction, as rows of flattened cells."""

    def __init__(self, model: RandomExtinction, sizes: sj.Array) -> None:
        varying = np.array(model.cells) > 1
        self.kind, self.steps = model.kind, (sizes / model.cells)[varying]
        self.shape = tuple(n for n in model.cells if n > 1)
        self.mean, self.warnings = model.mean or 0.0, []
        covariance = model.covariance
        if model.texture is not None:
            given = model.texture
            self.texture = given if isinstance(given, Texture) else sj.read(given, Texture)
            self.sampler = self.texture.sampler(self.shape, self.steps)
            self.mean = (model.inside or 0.0) * self.texture.fraction
            covariance = self.texture.covariance
            if self.sampler.clipped > 1e-6:
                self.warnings.append(
                    f"The texture is not positive definite: {self.sampler.clipped:.3g} of its "
                    "variance was clipped."
                )
        elif covariance is not None:
            self.sampler = grid_sampler(self._behind(model, covariance), self.shape, self.steps)
        if covariance is not None and covariance.kind not in ("spectrum", "formula"):
            lengths = sj.floats(covariance.length) / self.steps
            if lengths.min() < 4:
                self.warnings.append("A correlation length spans under 4 cells: use more cells.")
            sideways = int(varying[:2].sum())
            if (np.array(self.shape) < 8 * lengths)[:sideways].any():
                self.warnings.append("The width, which repeats, is under 8 correlation lengths.")

    def _behind(self, model: RandomExtinction, covariance: Covariance) -> Covariance:
        """Check the law, and return the covariance of the unit Gaussian field behind it."""
        self.covariance, unit = covariance, attrs.evolve(covariance, variance=1.0)
        if model.marginal is not None:
            self.marginal = sj.as_distribution(model.marginal)
            self.mean = float(self.marginal.mean())
            if self.marginal.support()[0] < 0 or not 0 < self.mean < np.inf:
                raise sj.InputError("marginal must not be negative, and needs a finite mean.")
        elif model.kind == "gaussian" and 16 * covariance.variance > self.mean**2:
            raise sj.InputError(
                "A Gaussian extinction whose deviation passes a quarter of its mean is often "
                "negative. Use the kind 'exponential' or 'transformed'."
            )
        elif model.kind == "exponential":
            # Squaring a Gaussian field squares its correlation.
            stretch = {"exponential": 2.0, "gaussian": 2**0.5}.get(covariance.kind)
            if stretch is None:
                raise sj.InputError("This kind needs an exponential or a gaussian covariance.")
            return attrs.evolve(unit, length=tuple(stretch * np.atleast_1d(unit.length)))
        return unit

    def draw(self, rng: np.random.Generator, count: int) -> sj.Array:
        if self.kind == "gaussian":
            values = self.mean + np.array([self._cell_means(rng) for _ in range(count)])
            if values.min() < 0:
                raise sj.InputError(
                    "A Gaussian extinction came out negative. Lower its variance, or use the "
                    "kind 'transformed'."
                )
        elif self.kind == "exponential":
            x, y = self.sampler.draw(rng, count), self.sampler.draw(rng, count)
            values = self.mean * (x**2 + y**2) / 2
        elif self.kind == "transformed":
            values = self.marginal.isf(special.ndtr(-self.sampler.draw(rng, count)))
        else:
            covered = self.texture.covered(self.sampler.draw(rng, count))
            values = covered * (self.mean / self.texture.fraction)
        return sj.floats(values).reshape(count, -1)

    def _cell_means(self, rng: np.random.Generator) -> sj.Array:
        """Draw a sum of waves, integrated exactly over each cell."""
        law = self.covariance.harmonics(128, len(self.shape), rng).averaged(self.steps)
        return law.draw(rng).on_grid(self.shape, self.steps)


@attrs.frozen(eq=False)
class Slab:
    """A medium lit from above, endless sideways. The depth z runs from 0 to the thickness.

    Args:
        layers: Uniform layers from the top down, in place of all that follows but `incidence`.
        thickness: The depth of the bottom.
        extinction: Per unit length: a number, an array by x, y and z, or a function of them.
        random: In place of it, a random field.
        bound: A number that the function never passes.
        width: The lengths along x and y after which the medium repeats.
        albedo: The share of collisions that scatter.
        phase: The phase function.
        incidence: The light's angle from the normal, in degrees, or `diffuse`.
    """

    layers: tuple[Layer, ...] = ()
    thickness: float | None = None
    extinction: (
        float
        | sj.Array
        | File
        | Annotated[Callable[..., ArrayLike], sj.Variables("x", "y", "z")]
        | None
    ) = None
    random: RandomExtinction | None = None
    bound: float | None = None
    width: tuple[float, float] | None = None
    albedo: float | None = None
    phase: Phase | None = None
    incidence: float | Literal["diffuse"] = 0.0

    def __attrs_post_init__(self) -> None:
        check_incidence(self.incidence)
        if bool(self.layers) + (self.extinction is not None) + (self.random is not None) != 1:
            raise sj.InputError("A slab takes exactly one of layers, extinction and random.")
        own = (self.thickness, self.width, self.albedo, self.phase)
        if self.layers and any(value is not None for value in own):
            raise sj.InputError("With layers, thickness, albedo and phase belong to each layer.")
        if not self.layers and self.thickness is None:
            raise sj.InputError("thickness is missing.")
        if callable(self.extinction) != (self.bound is not None):
            raise sj.InputError("An extinction that is a function and a bound go together.")
        for name in ("thickness", "width", "bound"):
            if getattr(self, name) is not None:
                above_zero(**{name: getattr(self, name)})
        within(self.albedo or 0, "albedo", 0, 1)


@attrs.frozen(eq=False)
class Cells:
    """A slab in the engine's terms: for each cell an extinction, albedo and row of `phases`."""

    mesh: Mesh
    extinction: sj.Array
    albedo: sj.Array
    straight: sj.Array
    material: sj.Integers
    phases: sj.Array
    media: Media | None = None

    @classmethod
    def of(cls, slab: Slab) -> "Cells":
        """Lay out a slab. A random one gets its mean extinction, and a function its bound."""
        if slab.layers:
            rows = [(a.thickness, a.extinction, a.albedo, a.phase.straight) for a in slab.layers]
            thickness, extinction, albedo, straight = sj.floats(rows).T.copy()
            mesh = Mesh.stacked(np.r_[0, thickness.cumsum()])
            phases = np.array([layer.phase._cumulative() for layer in slab.layers])
            return cls(mesh, extinction, albedo, straight, np.arange(len(rows)), phases)
        given = slab.extinction
        values = within(
            (slab.bound or 0.0) if given is None or callable(given) else given, "extinction"
        )
        if values.ndim == 2:
            raise sj.InputError("An array of extinction must go by depth alone, or by x, y and z.")
        shape = values.shape if values.ndim > 1 else (1, 1, values.size)
        counts = cell_counts(shape if slab.random is None else slab.random.cells)
        if slab.width is None and (counts[0] * counts[1] > 1 or _varies_sideways(slab)):
            raise sj.InputError("width is missing: this medium varies along x or y.")
        sizes = sj.floats([*(slab.width or (1, 1)), slab.thickness])
        x, y, z = (np.linspace(0, size, n + 1) for size, n in zip(sizes, counts, strict=True))
        mesh = Mesh.stacked(z) if slab.width is None else Mesh.of(x, y, z, PERIODIC)
        media = None if slab.random is None else Media(slab.random, sizes)
        ones, phase = np.ones(np.prod(counts)), slab.phase or Phase()
        return cls(
            mesh,
            ones * (values.ravel() if media is None else media.mean),
            ones * (1.0 if slab.albedo is None else slab.albedo),
            ones * phase.straight,
            np.zeros(len(ones), np.int64),
            phase._cumulative()[None],
            media,
        )

    def optical_thickness(self) -> float:
        """Return the mean optical depth of the bottom."""
        depths = np.diff(self.mesh.edges[2, : self.mesh.counts[2] + 1])
        return float((self.extinction.reshape(-1, len(depths)) @ depths).mean())


def _varies_sideways(slab: Slab) -> bool:
    if not callable(slab.extinction):
        return False
    x, y, z = np.random.default_rng(0).random((3, 200)) * (slab.thickness or 0)
    return not np.array_equal(slab.extinction(x, y, z), slab.extinction(0 * x, 0 * y, z), True)
