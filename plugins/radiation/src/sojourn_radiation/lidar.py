"""The echo of a lidar pulse, by time and by order of scattering."""

from functools import partial
from typing import Any

import attrs
import numpy as np
from scipy.constants import speed_of_light

import sojourn as sj

from .crystals import ring_count, sample_scattering
from .echoes import score_echoes
from .flight import Mesh
from .inputs import within
from .phases import ANGLES, without_straight
from .scenes import Cloud, LidarScene
from .transport import THICKEST

_SECTORS, _CHUNK = 12, 2**15
_Tally = tuple[sj.Tally, float, float]


@attrs.frozen(eq=False)
class LidarEcho(sj.Result):
    """The echo, as a share of the pulse's energy.

    Args:
        edges: The bins of time since the pulse, in seconds.
        orders: The name of each row: the orders of scattering, then `total`.
        power: By row and bin, the share received per second.
        power_standard_error: Its standard error.
        energy: By row, the share received at any time, in the bins or not.
        energy_standard_error: Its standard error.
        largest_share: The part of the whole echo that its largest single term makes up.
    """

    edges: sj.Array
    orders: tuple[str, ...]
    power: sj.Array
    power_standard_error: sj.Array
    energy: sj.Array
    energy_standard_error: sj.Array
    largest_share: float

    def notes(self) -> list[str]:
        return [f"The largest single term is {self.largest_share:.2g} of the echo."]

    def tables(self) -> dict[str, sj.Table]:
        echo = {"start": self.edges[:-1], "total": self.power[-1]}
        echo["standard_error"] = self.power_standard_error[-1]
        energy = {"energy": self.energy, "standard_error": self.energy_standard_error}
        return {
            "echo": echo | dict(zip(self.orders[:-1], self.power, strict=False)),
            "energy": {"order": self.orders, **energy},
        }

    def _draw(self, ax: Any) -> None:
        for name, row in zip(self.orders, self.power, strict=True):
            ax.stairs(row, 1e6 * self.edges, baseline=None, label=name)
        ax.set(xlabel="time, microseconds", ylabel="share of the pulse per second")
        if self.power.any():
            ax.set_yscale("log", nonpositive="mask")
        ax.legend()

    def plots(self) -> dict[str, sj.Plot]:
        return {"Echo": self._draw}


def _cloud_optics(
    rng: np.random.Generator, cloud: Cloud, zeniths: sj.Array, sectors: int, rays: int, rings: int
) -> tuple[sj.Array, sj.Array, list[sj.Array]]:
    """Return extinction and albedo by zenith angle, and one phase table or one for each."""
    crystals = cloud.crystals
    if crystals is None:
        extinction, albedo, phases = cloud._stated(len(zeniths))
        straight = sj.floats([phase.straight for phase in phases])
        masses = [np.diff(phase._cumulative())[:, None] for phase in phases]
    else:
        body, poses = crystals._body(), crystals._rotations(rng, rays)
        uniform = crystals.orientation == "uniform"
        bins = (rings, 1 if uniform else sectors)
        found = [
            sample_scattering(rng, crystals, body, poses, (zenith, 0.0), bins)
            for zenith in zeniths[: 1 if uniform else None]
        ]
        area, q, through = sj.floats([(a.area, a.albedo, a.straight) for a in found]).T
        extinction, albedo = 2 * area * crystals.concentration, (1 + q) / 2
        straight, masses = through / (1 + q), [sample.masses() for sample in found]
    if extinction.max() * (cloud.top - cloud.base) > THICKEST:
        raise sj.InputError(
            f"The cloud at {cloud.base:g} m passes the limit of {THICKEST:,.0f} optical depths."
        )
    tables = [np.r_[0, np.broadcast_to(m, (len(ANGLES) - 1, sectors)).cumsum()] for m in masses]
    return *without_straight(extinction, albedo, straight), [t / t[-1] for t in tables]


def _emitted(rng: np.random.Generator, scene: LidarScene, count: int) -> sj.Array:
    spot, place, cone, way = rng.random((4, count))
    start = scene.source_diameter / 2 * np.sqrt(spot) * np.exp(2j * np.pi * place)
    versine = 2 * np.sin(scene.beam / 2) ** 2 * cone
    aside = np.sqrt(versine * (2 - versine)) * np.exp(2j * np.pi * way)
    places = np.column_stack([start.real, start.imag, 0 * spot])
    ways = np.column_stack([aside.real, aside.imag, 1 - versine])
    return np.hstack([places @ scene._axes(), ways @ scene._axes()])


def _pulse(
    scene: LidarScene,
    paths: sj.Array,
    orders: int,
    tracing: tuple[int, int],
    batch: int | None,
    rng: np.random.Generator,
    size: int,
) -> _Tally:
    """Run `size` photons, each a unit; or one unit of `batch` photons with its own crystals."""
    faces = [scene.altitude - h for cloud in scene.clouds for h in (cloud.base, cloud.top)]
    z, zeniths = np.unique([0.0, *faces]), scene._zeniths()
    bands = -np.cos(np.radians(np.r_[0, (zeniths[1:] + zeniths[:-1]) / 2, 180]))
    extinction, albedo = np.zeros((2, len(z) - 1, len(zeniths)))
    material, tables = np.zeros(extinction.shape, np.int64), list[sj.Array]()
    sectors, axis = _SECTORS if scene._oriented() else 1, scene._axes()[2]
    for cloud in scene.clouds:
        layer = np.searchsorted(z, scene.altitude - cloud.top)
        optics = _cloud_optics(rng, cloud, zeniths, sectors, *tracing)
        extinction[layer], albedo[layer] = optics[:2]
        material[layer] = len(tables) + np.arange(len(optics[2]))
        tables += optics[2]
    start = int(np.searchsorted(z, 0.0)) - (scene.pointing == "up")
    medium = (bands, extinction, albedo, material, np.array(tables))
    sums, squares = np.zeros((2, orders + 1, len(paths)))
    count, largest, lost, view = batch or size, 0.0, 0.0, float(np.tan(scene.view))
    for done in range(0, count, _CHUNK):
        photons = _emitted(rng, scene, min(_CHUNK, count - done))
        term, given_up = score_echoes(
            rng, Mesh.stacked(z), photons, start, axis, view, *medium, paths, sums, squares
        )
        largest, lost = max(largest, term), lost + given_up
    spread = np.maximum(squares - sums**2 / count, 0)
    moments = sj.Tally.of([sums / count]) if batch else sj.Tally(count, sums / count, spread)
    return moments, largest, lost


def _merge(a: _Tally, b: _Tally) -> _Tally:
    return a[0] + b[0], max(a[1], b[1]), a[2] + b[2]


def lidar_echo(
    model: LidarScene,
    *,
    photons: int = 200_000,
    bins: int = 100,
    window: tuple[float, float] | None = None,
    orders: int = 3,
    rays: int = 100_000,
    resolution: float = 1.0,
    rng: sj.Seed = None,
) -> LidarEcho:
    """Simulate the time-resolved echo of a lidar pulse from layers of drops or ice crystals.

    Args:
        model: The instrument and the clouds.
        photons: The number of paths.
        bins: The number of time bins.
        window: Their first and last time, in seconds; by default from the first echo until
            somewhat after the last cloud's.
        orders: The number of rows by order of scattering. The last takes all higher orders.
        rays: The number traced through each kind of crystal, from each zenith angle.
        resolution: The width of those rays' bins, in degrees.
        rng: The seed.
    """
    sj.check_count(photons, "photons", least=2)
    sj.check_count(orders, "orders", most=20)
    ends = model._window()
    if window is not None:
        ends = speed_of_light * within(window, "window")
        if ends.shape != (2,) or ends[0] >= ends[1]:
            raise sj.InputError("window must be two times, the earlier first.")
    paths = np.linspace(ends[0], ends[1], sj.check_count(bins, "bins", most=10**5) + 1)
    batches = max(20, sj.check_count(rays, "rays", least=2000) // 20_000)
    tracing = (-(-rays // batches), ring_count(resolution))
    count, block, batch = photons, _CHUNK, None
    if any(cloud.crystals for cloud in model.clouds):
        # Each batch traces its own crystals, so that the errors include the noise of the tables.
        count, block, batch = batches, 1, -(-photons // batches)
        photons = batches * batch
    task = partial(_pulse, model, paths, orders, tracing, batch)
    run, largest, lost = sj.replicate(task, count, rng=rng, block=block, combine=_merge)
    share = largest / (photons * run.mean[-1, -1]) if largest else 0.0
    cautions = {
        f"One term makes up {share:.2g} of the echo, so the errors are unreliable. Use more "
        "photons, or give aligned crystals a tilt.": share > 0.02,
        "No photon gave an echo.": not largest,
        f"{lost / photons:.3g} of the light was trapped, and not followed.": lost > 0,
        "Aligned crystals mirror light into angles narrower than the bins, so the height of the "
        "echo depends on resolution. Give them a tilt of at least that.": any(
            c.crystals and c.crystals.orientation != "uniform" and c.crystals.tilt < resolution
            for c in model.clouds
        ),
    }
    mean, error = model.area * run.mean, model.area * run.standard_error
    edges = paths / speed_of_light
    return LidarEcho(
        edges,
        (*(f"order {n}" for n in range(1, orders)), f"order {orders}+", "total"),
        mean[:, :-1] / np.diff(edges),
        error[:, :-1] / np.diff(edges),
        mean[:, -1],
        error[:, -1],
        float(share),
        warnings=[text for text, applies in cautions.items() if applies],
    )
