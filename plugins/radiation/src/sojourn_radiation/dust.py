"""A dusty medium and its source of light, in SI units."""

from collections.abc import Callable
from typing import Annotated, Literal, TypeAlias

import attrs
import numpy as np
from numpy.typing import ArrayLike

import sojourn as sj

from .flight import OPEN, SHELLS, Mesh, check_incidence
from .inputs import MOST_CELLS, File, Values, above_zero, cell_counts, curve, within
from .phases import Phase

Opacity: TypeAlias = (
    float | sj.Array | File | Annotated[Callable[..., ArrayLike], sj.Variables("nu")]
)


@attrs.frozen(eq=False)
class Source:
    """A point, or light that falls on the top face.

    Args:
        power: In W; for layers, in W per square metre of the top face.
        temperature: That of its Planck spectrum.
        spectrum: In place of it, rows of frequency and power per unit frequency, up to a factor.
        position: Makes it a point in a grid. In shells it is always the centre.
        incidence: The light's angle from the normal, in degrees, or `diffuse`.
    """

    power: float
    temperature: float | None = None
    spectrum: sj.Array | File | None = None
    position: tuple[float, float, float] | None = None
    incidence: float | Literal["diffuse"] = 0.0

    def __attrs_post_init__(self) -> None:
        if (self.temperature is None) == (self.spectrum is None):
            raise sj.InputError("A source takes either temperature or spectrum.")
        above_zero(
            power=self.power, temperature=1 if self.temperature is None else self.temperature
        )
        check_incidence(self.incidence)


@attrs.frozen(eq=False)
class Gas:
    """A gas that absorbs but does not emit.

    Args:
        density: In kg/m^3; one number, or one for each cell.
        absorption: In m^2/kg; a number, or a function of the frequency nu and the temperature T.
        fate: What it takes is `reemitted` by the dust, which is a true equilibrium; or it `heats`
            the dust with no re-emission; or it is `lost`.
    """

    density: Values
    absorption: float | Annotated[Callable[..., ArrayLike], sj.Variables("nu", "T")]
    fate: Literal["reemitted", "heats", "lost"] = "reemitted"

    def __attrs_post_init__(self) -> None:
        if self.fate not in ("reemitted", "heats", "lost"):
            raise sj.InputError(f"fate must be reemitted, heats or lost, not {self.fate!r}.")


@attrs.frozen(eq=False)
class DustyMedium:
    """Cells of dust, lit by one source.

    Args:
        geometry: Plane `layers`, spherical `shells`, or a `grid` with open sides.
        density: The dust's, in kg/m^3; one number, or one for each cell.
        absorption: In m^2/kg: a number, rows of frequency and value, or a function of nu in Hz.
        source: The light.
        edges: The depths between layers, or the radii between shells.
        size: A grid's lengths along x, y and z. One corner is at the origin.
        cells: Its numbers of cells, unless `density` is an array.
        scattering: In m^2/kg, written like `absorption`.
        phase: The phase function.
        opacity_factor: A function of the temperature T that multiplies both opacities.
        gas: A gas in the same cells.
    """

    geometry: Literal["layers", "shells", "grid"]
    density: Values
    absorption: Opacity
    source: Source
    edges: sj.Array | None = None
    size: tuple[float, float, float] | None = None
    cells: tuple[int, int, int] | None = None
    scattering: Opacity = 0.0
    phase: Phase = attrs.Factory(Phase)
    opacity_factor: Annotated[Callable[..., ArrayLike], sj.Variables("T")] | None = None
    gas: Gas | None = None

    def __attrs_post_init__(self) -> None:
        if self.geometry not in ("layers", "shells", "grid"):
            raise sj.InputError(f"There is no geometry {self.geometry!r}.")
        grid = self.geometry == "grid"
        if (self.size is not None) != grid or (self.edges is not None) == grid:
            raise sj.InputError("A grid takes size; layers and shells take edges.")
        if not grid and (self.source.position is not None or self.cells is not None):
            raise sj.InputError("cells and the source's position are for a grid.")
        if self.source.incidence and (self.geometry == "shells" or self.source.position):
            raise sj.InputError("A point source has no incidence.")

    def _layout(self) -> tuple[Mesh, sj.Array]:
        """Return the mesh, and the cells' volumes in their own shape.

        Shells get one more cell in the mesh, the empty one within the first radius.
        """
        if self.size is not None:
            above_zero(size=self.size)
            counts = cell_counts(self.cells or within(self.density, "density").shape)
            x, y, z = (np.linspace(0, s, n + 1) for s, n in zip(self.size, counts, strict=True))
            if self.source.position is not None:
                within(np.divide(self.source.position, self.size), "position / size", 0, 1)
            return Mesh.of(x, y, z, OPEN), np.full(counts, x[1] * y[1] * z[1])
        edges = within(sj.floats(self.edges), "edges")
        if edges.ndim != 1 or not 2 <= len(edges) <= MOST_CELLS or (np.diff(edges) <= 0).any():
            raise sj.InputError("edges must be two or more increasing numbers.")
        if self.geometry == "layers":
            return Mesh.stacked(edges), np.diff(edges)
        return Mesh.stacked(np.r_[0, edges], SHELLS), 4 / 3 * np.pi * np.diff(edges**3)


def by_cell(values: Values, shape: tuple[int, ...], name: str) -> sj.Array:
    """Return one value for each cell, flattened."""
    array = within(values, name)
    if array.shape not in ((), shape):
        raise sj.InputError(f"{name} has the shape {array.shape}, but the cells have {shape}.")
    return (array * np.ones(shape)).ravel()


def opacity_at(opacity: Opacity, frequency: sj.Array, name: str) -> sj.Array:
    """Evaluate an opacity. A table's rows are joined by power laws, or by lines next to a 0."""
    if callable(opacity) or (not isinstance(opacity, File) and not np.ndim(opacity)):
        return within(opacity(frequency) if callable(opacity) else opacity, name) + 0 * frequency
    nodes, values = curve(opacity, name)
    with np.errstate(divide="ignore", invalid="ignore"):
        powers = np.exp(np.interp(np.log(frequency), np.log(nodes), np.log(values)))
    return np.where(powers > 0, powers, np.interp(frequency, nodes, values))
