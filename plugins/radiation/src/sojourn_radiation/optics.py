"""The optical properties of a cloud of crystals, by direction."""

from collections.abc import Sequence
from functools import partial
from operator import add
from typing import Any

import attrs
import numpy as np

import sojourn as sj

from .crystals import Crystals, ring_count, sample_scattering
from .inputs import within
from .phases import ANGLES, VERSINES

_NAMES = ("area", "extinction", "ray_albedo", "albedo", "straight", "trapped")


@attrs.frozen(eq=False)
class CrystalOptics(sj.Result):
    """Optical properties for each direction of the light. Phase functions are per steradian.

    Args:
        zenith: The light's angles from straight down.
        properties: By zenith: the mean projected `area`, `extinction`, `ray_albedo`, `albedo`,
            the share of the scattered light that goes `straight` on, and of rays `trapped`.
        properties_standard_error: Their standard errors.
        ray_edges: The bins of `ray_phase`, in degrees.
        ray_phase: The rays' phase function, averaged over azimuth, without the straight part.
        ray_phase_standard_error: Its standard error.
        edges: The bins of `phase`, which are fine near 0.
        phase: The phase function of rays and diffraction together, without the straight part.
        phase_standard_error: Its standard error.
    """

    zenith: sj.Array
    properties: dict[str, sj.Array]
    properties_standard_error: dict[str, sj.Array]
    ray_edges: sj.Array
    ray_phase: sj.Array
    ray_phase_standard_error: sj.Array
    edges: sj.Array
    phase: sj.Array
    phase_standard_error: sj.Array

    def _curves(self, edges: sj.Array, values: sj.Array, errors: sj.Array) -> sj.Table:
        return {
            "zenith": np.repeat(self.zenith, len(edges) - 1),
            "low": np.tile(edges[:-1], len(self.zenith)),
            "high": np.tile(edges[1:], len(self.zenith)),
            "phase": values.ravel(),
            "standard_error": errors.ravel(),
        }

    def tables(self) -> dict[str, sj.Table]:
        return {
            "properties": {"zenith": self.zenith, **self.properties},
            "properties_standard_error": {"zenith": self.zenith, **self.properties_standard_error},
            "phase": self._curves(self.edges, self.phase, self.phase_standard_error),
            "rays": self._curves(self.ray_edges, self.ray_phase, self.ray_phase_standard_error),
        }

    def _draw(self, ax: Any) -> None:
        for zenith, values in zip(self.zenith, self.phase, strict=True):
            ax.stairs(values, self.edges, baseline=None, label=f"zenith {zenith:g}")
        ax.set(xlabel="scattering angle, degrees", ylabel="per steradian", yscale="log")
        ax.legend()

    def plots(self) -> dict[str, sj.Plot]:
        return {"Phase function": self._draw}


def _batch(
    crystals: Crystals,
    directions: Sequence[tuple[float, float]],
    rings: int,
    rays: int,
    rng: np.random.Generator,
    _size: int,
) -> sj.Tally:
    body, poses, rows = crystals._body(), crystals._rotations(rng, rays), []
    solid = 2 * np.pi * np.diff(-np.cos(np.linspace(0, np.pi, rings + 1)))
    for direction in directions:
        found = sample_scattering(rng, crystals, body, poses, direction, (rings, 1))
        q, extinction = found.albedo, 2 * found.area * crystals.concentration
        scalars = [found.area, extinction, q, (1 + q) / 2, found.straight / (1 + q), found.trapped]
        whole = found.masses()[:, 0] / (1 + q) / (2 * np.pi * np.diff(VERSINES))
        rows.append(np.r_[scalars, found.turned[:, 0] / (q or 1) / solid, whole])
    return sj.Tally.of([rows])


def crystal_optics(
    model: Crystals,
    *,
    zenith: Sequence[float] = (0.0,),
    azimuth: float = 0.0,
    rays: int = 100_000,
    resolution: float = 0.5,
    rng: sj.Seed = None,
) -> CrystalOptics:
    """Find the extinction, albedo and phase function of crystals, by ray tracing and diffraction.

    Args:
        model: Their shape, material and orientation.
        zenith: The light's angles from the vertical, in degrees.
        azimuth: Its angle from the x axis, which matters only without `spin`.
        rays: The number for each direction, traced in at least 20 independent batches.
        resolution: The width of the rays' bins, in degrees.
        rng: The seed.
    """
    zeniths, rings = np.ravel(within(zenith, "zenith", 0, 180)), ring_count(resolution)
    sj.check_count(len(zeniths), "The number of zenith angles", most=200)
    within(azimuth, "azimuth", -360, 360)
    batches = max(20, sj.check_count(rays, "rays", least=2000) // 20_000)
    task = partial(_batch, model, [(z, azimuth) for z in zeniths], rings, -(-rays // batches))
    run = sj.replicate(task, batches, rng=rng, block=1, combine=add)
    cuts = [len(_NAMES), len(_NAMES) + rings]
    means, errors = np.split(run.mean, cuts, axis=1), np.split(run.standard_error, cuts, axis=1)
    trapped = means[0][:, -1].max()
    return CrystalOptics(
        zeniths,
        dict(zip(_NAMES, means[0].T, strict=True)),
        dict(zip(_NAMES, errors[0].T, strict=True)),
        np.linspace(0, 180, rings + 1),
        means[1],
        errors[1],
        np.degrees(ANGLES),
        means[2],
        errors[2],
        warnings=[f"{trapped:.3g} of the rays was trapped, and counted as absorbed."]
        * bool(trapped > 1e-4),
    )
