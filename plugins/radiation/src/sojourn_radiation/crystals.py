"""Ensembles of oriented crystals, and what they do to light from one direction."""

from typing import Literal

import attrs
import numpy as np
from scipy.spatial.transform import Rotation

import sojourn as sj

from .flight import frame
from .inputs import above_zero, within
from .phases import ANGLES, VERSINES
from .polyhedra import Polyhedron, prism
from .rays import ABSORBED, STRAIGHT, TRAPPED, trace

_SHADOWS, _SPOKES = 4, 12


@attrs.frozen(eq=False)
class Crystals:
    """Crystals of one shape. Lengths are in metres, and angles in degrees.

    Args:
        wavelength: That of the light.
        side: The side of a hexagonal prism, whose axis is its z.
        length: The prism's length.
        vertices: In place of a prism, the corners of any convex body.
        index: The refractive index.
        absorption: The absorption coefficient inside, per metre.
        scattering: The coefficient of isotropic scattering inside, per metre.
        concentration: Crystals per cubic metre.
        orientation: `uniform`; `plates` (axis vertical); `columns` (axis horizontal); or `given`.
        euler: For `given`, rows of intrinsic z-y-z angles, equally likely.
        tilt: The standard deviation of a further random tilt about each horizontal axis.
        spin: Whether each is also turned at random about the vertical.
    """

    wavelength: float
    side: float | None = None
    length: float | None = None
    vertices: sj.Array | None = None
    index: float = 1.31
    absorption: float = 0.0
    scattering: float = 0.0
    concentration: float = 1.0
    orientation: Literal["uniform", "plates", "columns", "given"] = "uniform"
    euler: sj.Array | None = None
    tilt: float = 0.0
    spin: bool = True

    def __attrs_post_init__(self) -> None:
        above_zero(wavelength=self.wavelength, concentration=self.concentration)
        within(self.index, "index", 1, 10)
        within([self.absorption, self.scattering], "absorption and scattering")
        within(self.tilt, "tilt", 0, 90)
        if self.orientation not in ("uniform", "plates", "columns", "given"):
            raise sj.InputError(f"There is no orientation {self.orientation!r}.")
        if (self.orientation == "given") != (self.euler is not None):
            raise sj.InputError("The orientation 'given' and the key euler go together.")
        if self.euler is not None and sj.as_array(self.euler, "euler", ndim=2).shape[1] != 3:
            raise sj.InputError("euler must be rows of three angles.")
        if self._body().areas.sum() < 100 * self.wavelength**2:
            raise sj.InputError(
                "Ray optics needs crystals far larger than the wavelength. Both are in metres."
            )

    def _body(self) -> Polyhedron:
        if self.vertices is not None and self.side is None and self.length is None:
            return Polyhedron.around(sj.as_array(self.vertices, "vertices", ndim=2))
        if self.vertices is not None or self.side is None or self.length is None:
            raise sj.InputError("A crystal takes either side and length, or vertices.")
        above_zero(side=self.side, length=self.length)
        return Polyhedron.around(prism(self.side, self.length))

    def _rotations(self, rng: np.random.Generator, count: int) -> sj.Array:
        """Draw matrices that take the crystal's frame to the scene's."""

        def about(axis: int, angles: sj.Array) -> sj.Array:
            return Rotation.from_rotvec(np.outer(angles, np.eye(3)[axis])).as_matrix()

        if self.orientation == "uniform":
            return Rotation.from_quat(rng.standard_normal((count, 4))).as_matrix()
        if self.euler is not None:
            given = Rotation.from_euler("ZYZ", sj.floats(self.euler), degrees=True).as_matrix()
            posed = given[rng.integers(len(given), size=count)]
        elif self.orientation == "columns":
            posed = about(1, np.array([np.pi / 2])) @ about(2, rng.uniform(0, 2 * np.pi, count))
        else:
            posed = np.eye(3)[None]
        tilts = np.radians(self.tilt) * rng.standard_normal((count, 3)) * [1, 1, 0]
        spins = about(2, self.spin * rng.uniform(0, 2 * np.pi, count))
        return sj.floats(spins @ Rotation.from_rotvec(tilts).as_matrix() @ posed)


@attrs.frozen(eq=False)
class Scattering:
    """One sample of an ensemble's optics. The shares are of the light that meets the shadow.

    Args:
        area: The mean projected area.
        turned: The share that rays carry into each even bin of angle and of azimuth.
        straight: The share that leaves exactly as it came.
        albedo: The share that is not absorbed.
        trapped: The share that was given up inside, and counted as absorbed.
        diffracted: The diffraction pattern's mass by bin of `ANGLES` and of azimuth; it sums to 1.
    """

    area: float
    turned: sj.Array
    straight: float
    albedo: float
    trapped: float
    diffracted: sj.Array

    def masses(self) -> sj.Array:
        """Return the shares of rays and of diffraction together, by bin of `ANGLES` and azimuth."""
        edges = 1 - np.cos(np.linspace(0, np.pi, len(self.turned) + 1))
        spread = [np.diff(np.interp(VERSINES, edges, np.r_[0, m.cumsum()])) for m in self.turned.T]
        return sj.floats(np.transpose(spread) + self.diffracted)


def _diffracted(
    rng: np.random.Generator, body: Polyhedron, frames: sj.Array, wavelength: float, sectors: int
) -> sj.Array:
    """Integrate the patterns over the forward bins, at one random point in each bin and spoke."""
    rings = int(np.searchsorted(ANGLES, np.pi / 2 - 1e-9))
    squares, masses = np.sin(ANGLES[: rings + 1, None]) ** 2, np.zeros((len(ANGLES) - 1, _SPOKES))
    widths = np.diff(squares, axis=0)
    for axes in frames:
        radial, round_ = rng.random((2, rings, _SPOKES))
        q = 2 * np.pi / wavelength * np.sqrt(squares[1:] - radial * widths)
        azimuth = 2 * np.pi * (np.arange(_SPOKES) + round_) / _SPOKES
        pattern = body.diffraction(axes, q * np.cos(azimuth), q * np.sin(azimuth))
        masses[:rings] += pattern * widths / body.shadow(axes[2])
    return sj.floats(masses.reshape(len(masses), sectors, -1).sum(axis=2) / masses.sum())


def sample_scattering(
    rng: np.random.Generator,
    crystals: Crystals,
    body: Polyhedron,
    poses: sj.Array,
    direction: tuple[float, float],
    bins: tuple[int, int],
) -> Scattering:
    """Trace as many rays as there are poses, from one zenith angle and azimuth in degrees."""
    zenith, azimuth = np.radians(direction)
    light = np.sin(zenith) * np.cos(azimuth), np.sin(zenith) * np.sin(azimuth), np.cos(zenith)
    frames = np.array([*frame(*light), 0, *light]).reshape(3, 3) @ poses
    count, shadows = len(poses), body.shadow(frames[:, 2])
    # A crystal is hit in proportion to its shadow, and so is each of its lit triangles.
    frames = frames[rng.choice(count, count, p=shadows / shadows.sum())]
    lit = (np.maximum(-frames[:, 2] @ body.normals.T, 0) * body.areas).cumsum(axis=1)
    hit = (lit[:, :-1] <= rng.random((count, 1)) * lit[:, -1:]).sum(axis=1)
    entries = np.einsum("nc,ncx->nx", rng.dirichlet(np.ones(3), count), body.triangles[hit])
    turned, fates = np.zeros(bins), np.zeros(3)
    inside = float(crystals.index), float(crystals.absorption), float(crystals.scattering)
    trace(rng, frames, entries, body.normals[hit], body.planes, *inside, turned, fates)
    # Azimuth means nothing at the poles, nor for vertical light on crystals that spin.
    round_ = slice(None) if crystals.spin and direction[0] % 180 == 0 else [0, -1]
    turned[round_] = turned[round_].mean(axis=1, keepdims=True)
    # Roulette leaves the sum of the rays a little off, so scale it to what was not absorbed.
    albedo = max(1 - (fates[ABSORBED] + fates[TRAPPED]) / count, 0.0)
    scale = albedo / max(turned.sum() + fates[STRAIGHT], 1e-300)
    return Scattering(
        float(shadows.mean()),
        turned * scale,
        fates[STRAIGHT] * scale,
        albedo,
        fates[TRAPPED] / count,
        _diffracted(rng, body, frames[:_SHADOWS], crystals.wavelength, bins[1]),
    )


def ring_count(resolution: float) -> int:
    """Return the number of even bins of angle that are about `resolution` degrees wide."""
    return round(180 / float(within(resolution, "resolution", 0.05, 30)))
