"""The photon engine's compiled steps: crossing cells, scattering and Russian roulette.

A photon is a row (x, y, z, u, v, w) of place and direction, with z pointing down, and a row of
three cell indices.
"""

from collections.abc import Callable
from math import cos, inf, log, pi, sin, sqrt
from typing import Any, NamedTuple, TypeVar, cast

import numba
import numpy as np

import sojourn as sj

from .phases import VERSINES

F = TypeVar("F", bound=Callable[..., Any])
PERIODIC, OPEN, SHELLS = range(3)
#: What ends a step. Light that leaves the outermost shell leaves by the BOTTOM.
TOP, BOTTOM, SIDE, ARRIVED, CROSSED = range(5)
MOST_STEPS = 10**7


def compiled(function: F) -> F:
    """Compile on first use, and keep the machine code."""
    return cast(F, numba.njit(cache=True, error_model="numpy")(function))


def inlined(function: F) -> F:
    """Compile a step into its callers, which saves counting references to its arrays."""
    return cast(F, numba.njit(error_model="numpy", forceinline=True)(function))


class Mesh(NamedTuple):
    """Cells between planes along each axis, or between spheres, whose radii are the z edges."""

    edges: sj.Array
    counts: tuple[int, int, int]
    mode: int

    @classmethod
    def of(cls, x: sj.Array, y: sj.Array, z: sj.Array, mode: int) -> "Mesh":
        edges = np.full((3, max(len(x), len(y), len(z))), inf)
        for row, given in zip(edges, (x, y, z), strict=True):
            row[: len(given)] = given
        return cls(edges, (len(x) - 1, len(y) - 1, len(z) - 1), mode)

    @classmethod
    def stacked(cls, z: sj.Array, mode: int = PERIODIC) -> "Mesh":
        """Return endless layers, or shells."""
        return cls.of(np.array([-inf, inf]), np.array([-inf, inf]), z, mode)


@inlined
def flat(mesh: Mesh, cell: sj.Integers) -> int:
    """Return a cell's place in a flattened array."""
    return int((cell[0] * mesh.counts[1] + cell[1]) * mesh.counts[2] + cell[2])


@inlined
def free_depth(rng: np.random.Generator) -> float:
    """Draw the optical depth to the next collision."""
    return -log(1 - rng.random())


@inlined
def step(mesh: Mesh, photon: sj.Array, cell: sj.Integers, limit: float) -> tuple[float, int]:
    """Move a photon by `limit` or to its cell's wall, and return the length and what happened."""
    edges, wall, axis, ahead = mesh.edges, inf, 2, True
    if mesh.mode == SHELLS:
        along = photon[0] * photon[3] + photon[1] * photon[4] + photon[2] * photon[5]
        miss = photon[0] ** 2 + photon[1] ** 2 + photon[2] ** 2 - along**2
        inner = edges[2, cell[2]] ** 2 - miss
        if along < 0 and inner > 0 and cell[2] > 0:
            wall, ahead = -along - sqrt(inner), False
        else:
            wall = -along + sqrt(max(edges[2, cell[2] + 1] ** 2 - miss, 0.0))
    else:
        for a in range(3):
            speed = photon[3 + a]
            if speed != 0:
                to = (edges[a, cell[a] + (speed > 0)] - photon[a]) / speed
                if to < wall:
                    wall, axis, ahead = to, a, speed > 0
    arrived = limit < wall
    length = limit if arrived else max(wall, 0.0)
    for a in range(3):
        photon[a] += length * photon[3 + a]
    if arrived:
        return length, ARRIVED
    cell[axis] += 1 if ahead else -1
    count = mesh.counts[axis]
    if 0 <= cell[axis] < count:
        return length, CROSSED
    if axis == 2:
        return length, BOTTOM if ahead else TOP
    if mesh.mode == OPEN:
        return length, SIDE
    cell[axis], photon[axis] = (0, edges[axis, 0]) if ahead else (count - 1, edges[axis, count])
    return length, CROSSED


@inlined
def below(edges: sj.Array, value: float) -> int:
    """Return the bin that holds a value, or the nearest bin."""
    low, count = 0, len(edges) - 1
    while count > 1:  # Written without a branch, which would be mispredicted half of the time.
        half = count >> 1
        low += half * (edges[low + half] <= value)
        count -= half
    return low


@inlined
def frame(u: float, v: float, w: float) -> tuple[float, float, float, float, float]:
    """Return the axes from which azimuths about a direction count. The second has no z."""
    across = sqrt(u * u + v * v)
    c, s = (u / across, v / across) if across > 1e-150 else (1.0, 0.0)
    return c * w, s * w, -across, -s, c


@inlined
def turn(photon: sj.Array, versine: float, azimuth: float) -> None:
    """Turn a photon through the angle whose cosine is 1 - versine."""
    ax, ay, az, bx, by = frame(photon[3], photon[4], photon[5])
    sine = sqrt(max(versine * (2 - versine), 0.0))
    a, b = sine * cos(azimuth), sine * sin(azimuth)
    photon[3] = photon[3] * (1 - versine) + a * ax + b * bx
    photon[4] = photon[4] * (1 - versine) + a * ay + b * by
    photon[5] = photon[5] * (1 - versine) + a * az


@inlined
def scatter(rng: np.random.Generator, photon: sj.Array, cumulative: sj.Array) -> None:
    """Turn a photon by a cumulative table of angle bins, each split into sectors of azimuth."""
    sectors, share = (len(cumulative) - 1) // (len(VERSINES) - 1), rng.random()
    found = below(cumulative, share)
    inside = (share - cumulative[found]) / (cumulative[found + 1] - cumulative[found])
    ring = found // sectors
    versine = VERSINES[ring] + inside * (VERSINES[ring + 1] - VERSINES[ring])
    turn(photon, versine, 2 * pi * (found - ring * sectors + rng.random()) / sectors)


@inlined
def roulette(rng: np.random.Generator, weight: float) -> float:
    """Return a factor of mean 1 for a weight: 0 ends a faint photon, 4 makes up for that."""
    if weight >= 0.01:
        return 1.0
    return 4.0 if weight > 0 and rng.random() < 0.25 else 0.0


def entering(
    rng: np.random.Generator, count: int, mesh: Mesh, incidence: float | str
) -> tuple[sj.Array, sj.Integers]:
    """Return photons spread over the top face: diffuse, or at an angle in degrees towards x."""
    photons, cells = np.zeros((count, 6)), np.zeros((count, 3), np.int64)
    photons[:, 2] = mesh.edges[2, 0]
    for axis in (0, 1):
        edges = mesh.edges[axis, : mesh.counts[axis] + 1]
        if np.isfinite(edges[0]):
            photons[:, axis] = rng.uniform(edges[0], edges[-1], count)
            cells[:, axis] = np.searchsorted(edges[1:-1], photons[:, axis], "right")
    if isinstance(incidence, str):
        sine, azimuth = np.sqrt(rng.random(count)), rng.uniform(0, 2 * pi, count)
        photons[:, 3:] = np.c_[sine * np.cos(azimuth), sine * np.sin(azimuth), np.sqrt(1 - sine**2)]
    else:
        photons[:, 3:] = sin(incidence * pi / 180), 0, cos(incidence * pi / 180)
    return photons, cells


def check_incidence(incidence: float | str) -> None:
    """Refuse light that does not enter."""
    if incidence != "diffuse" and (isinstance(incidence, str) or not 0 <= incidence < 90):
        raise sj.InputError(
            f"incidence must be 'diffuse' or from 0 to under 90 degrees, not {incidence!r}."
        )
