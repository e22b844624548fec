"""A linear random sea in space and time."""

from collections.abc import Callable
from functools import partial
from typing import Annotated, Literal

import attrs
import numpy as np
from numpy.typing import ArrayLike

import sojourn as sj

from .gaussian import GaussianField, realise
from .harmonics import Condition, Harmonics, Lattice, cell_positions
from .ranges import checked_shape, per_axis, positive
from .sea_spectra import SeaSpectrum, wavenumbers


@attrs.frozen(eq=False)
class Sea:
    """A sea state, and where its surface is wanted. Points are (x, y, t), in metres and seconds.

    Args:
        spectrum: The frequency spectrum.
        shape: The number of grid points along x, y and t.
        spacing: The grid's steps.
        origin: The grid's first point.
        points: Rows of x, y and t, in place of a grid.
        direction: Where the waves travel to, in degrees from the x axis towards the y axis.
        depth: The depth of the water.
        spreading: The density, up to a factor, of a wave's angle to `direction`, from -pi to pi.
            By default it is cos^2 on the forward half circle.
        conditions: Elevations, slopes and crests that the surface must have.
    """

    spectrum: SeaSpectrum
    shape: tuple[int, int, int] | None = None
    spacing: float | tuple[float, ...] = 1.0
    origin: float | tuple[float, ...] = 0.0
    points: sj.Array | None = None
    direction: float = 0.0
    depth: float = np.inf
    spreading: Annotated[Callable[..., ArrayLike], sj.Variables("angle")] | None = None
    conditions: tuple[Condition, ...] = ()

    def __attrs_post_init__(self) -> None:
        if (self.points is None) == (self.shape is None):
            raise sj.InputError("Give either shape, for a grid, or points.")
        positive(spacing=self.spacing, depth=min(self.depth, 1e300))
        sj.as_array(self.direction, "direction")

    def _sites(self) -> sj.Array | Lattice:
        """Return the points or the grid."""
        if self.points is not None:
            points = sj.as_array(self.points, "points", ndim=2)
            if len(points) and points.shape[1] == 3:
                return points
        elif self.shape is not None and len(self.shape) == 3:
            steps = per_axis(self.spacing, 3, "spacing")
            return Lattice(checked_shape(self.shape), steps, per_axis(self.origin, 3, "origin"))
        raise sj.InputError("shape, or each of the points, must give x, y and t.")


@attrs.frozen(eq=False)
class SeaSurface(GaussianField):
    """Realisations of the elevation, with the axes x, y and t.

    Args:
        variance: The spectrum's integral, in m^2.
        significant_height: Four standard deviations.
        zero_crossing_period: The mean time between upward crossings of the mean level.
        crest_deviations: The highest imposed elevation, in standard deviations.
    """

    variance: float
    significant_height: float
    zero_crossing_period: float
    crest_deviations: float | None

    def tables(self) -> dict[str, sj.Table]:
        names = ["variance", "significant_height", "zero_crossing_period", "crest_deviations"]
        summary = {"name": names, "value": [getattr(self, name) for name in names]}
        return {"summary": summary, **super().tables()}

    def verdict(self) -> str:
        if self.crest_deviations is None or self.crest_deviations < 4:
            return ""
        return (
            f"The imposed elevation is {self.crest_deviations:.3g} standard deviations. This is "
            "the shape that such a wave has in a linear sea; it does not make the wave likely."
        )


def _cumulative(nodes: sj.Array, density: sj.Array) -> sj.Array:
    return sj.floats(np.r_[0, np.cumsum(np.diff(nodes) * (density[1:] + density[:-1]) / 2)])


def _waves(
    frequencies: tuple[sj.Array, sj.Array],
    angles: tuple[sj.Array, sj.Array],
    depth: float,
    count: int,
    rng: np.random.Generator | None,
) -> Harmonics:
    """Take one wave from each cell of equal mass. Each law is its cumulative mass and its nodes."""
    share, turn, _ = cell_positions(count, rng)
    variance = frequencies[0][-1]
    w = np.interp(share * variance, *frequencies)
    angle, k = np.interp(turn * angles[0][-1], *angles), wavenumbers(w, depth)
    vectors = np.column_stack([k * np.cos(angle), k * np.sin(angle), -w])
    return Harmonics(vectors, np.full(count, np.sqrt(variance / count)))


def sea_surface(
    model: Sea,
    *,
    replicates: int = 1,
    keep: int = 1,
    harmonics: int = 2000,
    frequencies: Literal["random", "fixed"] = "random",
    rng: sj.Seed = None,
) -> SeaSurface:
    """Draw the surface of a random sea, through gauge readings or a design crest if given.

    Each wave has the phase k.x - w t, so it travels along k.

    Args:
        model: The spectrum, the grid or points, and the conditions.
        replicates: The number of realisations.
        keep: How many of them to return.
        harmonics: The number of waves.
        frequencies: Whether each realisation draws its own frequencies.
        rng: The seed.
    """
    nodes, angles = model.spectrum._nodes(), np.linspace(-np.pi, np.pi, 7201)
    density, spread = model.spectrum.density(nodes), np.maximum(np.cos(angles), 0) ** 2
    if model.spreading is not None:
        spread = sj.as_array(model.spreading(angles), "spreading") + 0 * angles
        if spread.min() < 0 or not spread.any():
            raise sj.InputError("spreading must not be negative, nor 0 at every angle.")
    mass = _cumulative(nodes, density)
    directions = (_cumulative(angles, spread), angles + np.radians(model.direction))
    found = realise(
        partial(_waves, (mass, nodes), directions, model.depth, harmonics),
        model._sites(),
        model.conditions,
        mean=0.0,
        frequencies=frequencies,
        replicates=replicates,
        keep=keep,
        rng=rng,
    )
    variance, second = float(mass[-1]), float(np.trapezoid(density * nodes**2, nodes))
    heights = [c.value for c in model.conditions if c.slope is None]
    return SeaSurface(
        **found,
        axes="xyt",
        variance=variance,
        significant_height=4 * variance**0.5,
        zero_crossing_period=2 * np.pi * (variance / second) ** 0.5,
        crest_deviations=max(heights) / variance**0.5 if heights else None,
    )
