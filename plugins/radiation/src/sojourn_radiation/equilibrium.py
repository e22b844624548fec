"""Equilibrium temperatures of a dusty medium, by immediate re-emission."""

from functools import partial
from operator import add
from typing import Any, Literal

import attrs
import numpy as np

import sojourn as sj

from .dust import DustyMedium, by_cell
from .flight import SHELLS, Mesh, entering
from .inputs import within
from .packets import ABSORBED, CAPPED, EVENTS, PATH, follow_packets
from .thermal import COLDEST, HOTTEST, Thermal

ENDS = ("top", "bottom", "sides", "gas", "capped", "total")
_CHUNK = 2**15
_FATES = {
    "reemitted": "What the gas absorbs is re-emitted by the dust.",
    "heats": "What the gas absorbs heats the dust but is not re-emitted: this is no equilibrium.",
    "lost": "What the gas absorbs is lost, and heats nothing.",
}


@attrs.frozen(eq=False)
class Equilibrium(sj.Result):
    """Temperatures in K, in the shape of the cells; missing without dust or without packets.

    Args:
        temperature: From the packets absorbed.
        temperature_standard_error: Its standard error, over independent runs.
        path_temperature: From the lengths of the packets' paths, which is better in thin cells.
        path_temperature_standard_error: Its standard error.
        absorptions: The number of packets absorbed, in all runs.
        frequency: The centres of the spectrum's bins, in Hz.
        spectrum: The power that escapes, per unit of ln frequency.
        spectrum_standard_error: Its standard error.
        balance: The share of the source's power that meets each end.
        balance_standard_error: Their standard errors.
        geometry: That of the medium.
        gas: What became of the energy that gas absorbed.
        iterations: How often the opacities were set.
        status: `ok`, or `not-converged`.
        reason: What to do about that.
    """

    temperature: sj.Array
    temperature_standard_error: sj.Array
    path_temperature: sj.Array
    path_temperature_standard_error: sj.Array
    absorptions: sj.Integers
    frequency: sj.Array
    spectrum: sj.Array
    spectrum_standard_error: sj.Array
    balance: dict[str, float]
    balance_standard_error: dict[str, float]
    geometry: str
    gas: str | None
    iterations: int
    status: Literal["ok", "not-converged"]
    reason: str

    def succeeded(self) -> bool:
        return self.status == "ok"

    def notes(self) -> list[str]:
        return [_FATES[self.gas]] if self.gas else []

    def tables(self) -> dict[str, sj.Table]:
        names = [
            name + end
            for name in ("temperature", "path_temperature")
            for end in ("", "_standard_error")
        ]
        index = np.indices(self.temperature.shape)
        cells = dict(zip(["cell"] if len(index) == 1 else "xyz", index, strict=True))
        cells |= {name: getattr(self, name) for name in [*names, "absorptions"]}
        lit = self.spectrum > 0
        return {
            "cells": {name: values.ravel() for name, values in cells.items()},
            "balance": {
                "end": list(self.balance),
                "share": list(self.balance.values()),
                "standard_error": list(self.balance_standard_error.values()),
            },
            "spectrum": {
                "frequency": self.frequency[lit],
                "power": self.spectrum[lit],
                "standard_error": self.spectrum_standard_error[lit],
            },
        }

    def _temperatures(self, ax: Any) -> None:
        values = self.path_temperature
        if values.ndim == 3:
            image = ax.imshow(values[:, values.shape[1] // 2].T, aspect="auto")
            ax.figure.colorbar(image, ax=ax, label="temperature, K")
            ax.set(xlabel="cell along x", ylabel="cell along z")
        else:
            ax.errorbar(
                np.arange(len(values)), values, 2 * self.path_temperature_standard_error, fmt="o-"
            )
            ax.set(xlabel=self.geometry.removesuffix("s"), ylabel="temperature, K")

    def _spectrum(self, ax: Any) -> None:
        lit = self.spectrum > 0
        ax.loglog(self.frequency[lit], self.spectrum[lit])
        ax.set(xlabel="frequency, Hz", ylabel="power per unit of ln frequency")

    def plots(self) -> dict[str, sj.Plot]:
        return {"Temperature": self._temperatures, "Escaping spectrum": self._spectrum}


def _launched(
    rng: np.random.Generator, medium: DustyMedium, mesh: Mesh, count: int
) -> tuple[sj.Array, sj.Integers]:
    position = medium.source.position
    if position is None and mesh.mode != SHELLS:
        return entering(rng, count, mesh, medium.source.incidence)
    ways, cells = rng.standard_normal((count, 3)), np.zeros((count, 3), np.int64)
    for axis, value in enumerate(position or ()):
        cells[:, axis] = np.searchsorted(mesh.edges[axis, 1 : mesh.counts[axis]], value, "right")
    places = np.tile(sj.floats(position or (0, 0, 0)), (count, 1))
    return np.hstack([places, ways / np.linalg.norm(ways, axis=1, keepdims=True)]), cells


def _run(
    medium: DustyMedium,
    mesh: Mesh,
    thermal: Thermal,
    matter: tuple[sj.Array, sj.Array, sj.Array],
    packets: int,
    cap: int,
    rng: np.random.Generator,
    _size: int,
) -> sj.Tally:
    """Make one run. Its packets share the cells' temperatures, so it cannot be split."""
    cavity, fate = int(mesh.mode == SHELLS), medium.gas.fate if medium.gas else ""
    density, mass, gas = (np.insert(a, [0] * cavity, 0, axis=0) if len(a) else a for a in matter)
    quantum = medium.source.power / packets / np.where(mass > 0, mass, np.inf)
    tally, spectrum, ends = np.zeros((3, len(mass))), np.zeros(len(thermal.absorption)), np.zeros(5)
    dust = (thermal.absorption, thermal.scattering, medium.phase._cumulative(), thermal.emitted)
    colours, rules = thermal.spectrum(medium.source), (fate == "reemitted", fate == "heats", cap)
    for done in range(0, packets, _CHUNK):
        count = min(_CHUNK, packets - done)
        start = (*_launched(rng, medium, mesh, count), rng.choice(len(colours), count, p=colours))
        follow_packets(
            rng, mesh, *start, density, quantum, *dust, gas, *rules, tally, spectrum, ends
        )
    return sj.Tally.of([np.r_[tally[:, cavity:].ravel(), spectrum, ends, ends.sum()] / packets])


def _matter(
    medium: DustyMedium, volumes: sj.Array, thermal: Thermal, temperature: sj.Array
) -> tuple[sj.Array, sj.Array, sj.Array]:
    """Return the dust's density and mass, times the opacity factor, and the gas's absorption."""
    density, gas = by_cell(medium.density, volumes.shape, "density"), medium.gas
    if medium.opacity_factor is not None:
        density = density * within(medium.opacity_factor(temperature), "opacity_factor")
    haze = np.zeros((0, len(thermal.centres)))
    if gas is not None:
        if volumes.size * len(thermal.centres) > 2 * 10**7:
            raise sj.InputError("With a gas, cells times bins are limited to 20,000,000.")
        given = gas.absorption
        opacity = given(thermal.centres, temperature[:, None]) if callable(given) else given
        haze = np.outer(
            by_cell(gas.density, volumes.shape, "The gas's density"), thermal.centres > 0
        )
        haze *= within(opacity, "The gas's absorption")
        bare = haze.any(axis=1) & (density == 0)
        if bare.any() and gas.fate != "lost":
            raise sj.InputError(f"Cell {bare.argmax()} has gas, but no dust to take its energy.")
    if not density.any():
        raise sj.InputError("density is 0 in every cell.")
    return density, density * volumes.ravel(), haze


def radiative_equilibrium(
    model: DustyMedium,
    *,
    packets: int = 20_000,
    replicates: int = 10,
    bins: int = 400,
    max_interactions: int = 100_000,
    start: float = 300.0,
    damping: float = 0.3,
    tolerance: float = 0.01,
    max_iterations: int = 30,
    rng: sj.Seed = None,
) -> Equilibrium:
    """Find the temperature at which each cell of dust emits what it absorbs, and what escapes.

    Args:
        model: The cells, their opacities and the source.
        packets: The number in each run.
        replicates: The number of independent runs.
        bins: The number of frequency bins.
        max_interactions: The most collisions of one packet, after which its energy is given up.
        start: The first temperature at which opacities that depend on it are taken.
        damping: The share of the old temperature that each iteration keeps.
        tolerance: The relative change in every temperature below which iteration stops.
        max_iterations: The most iterations.
        rng: The seed.
    """
    sj.check_count(packets, "packets")
    sj.check_count(replicates, "replicates", least=2)
    sj.check_count(max_interactions, "max_interactions")
    sj.check_count(max_iterations, "max_iterations", most=1000)
    sj.check_fraction(tolerance, "tolerance")
    within(damping, "damping", 0, 0.99)
    (mesh, volumes), seed = model._layout(), sj.seed_sequence(rng)
    thermal = Thermal.of(model, sj.check_count(bins, "bins", least=100, most=10**4))
    thermal.spectrum(model.source)
    frozen = np.full(volumes.size, within(start, "start", COLDEST, HOTTEST))
    cuts, matter = [3 * volumes.size, -len(ENDS)], _matter(model, volumes, thermal, frozen)
    change, iterations = np.inf, 0
    while change > tolerance and iterations < max_iterations:
        task = partial(_run, model, mesh, thermal, matter, packets, max_interactions)
        run = sj.replicate(task, replicates, rng=seed, block=1, combine=add)
        means, errors = np.split(run.mean, cuts), np.split(run.standard_error, cuts)
        dusty = matter[1] > 0
        unit = model.source.power / np.where(dusty, matter[1], np.inf)
        power, noise = means[0].reshape(3, -1) * unit, errors[0].reshape(3, -1) * unit
        gap = np.where(power[PATH] > 0, thermal.temperature(power[PATH]) - frozen, 0)
        moved = frozen + (1 - damping) * gap
        updated = _matter(model, volumes, thermal, moved)
        constant = all(map(np.array_equal, matter, updated)) and all(
            map(np.array_equal, matter, _matter(model, volumes, thermal, frozen + gap))
        )
        change, iterations = 0.0 if constant else np.abs(gap / frozen).max(), iterations + 1
        frozen, matter = moved, updated
    thermal.check(power[PATH])
    found = []
    for row in (ABSORBED, PATH):
        temperature = thermal.temperature(power[row])
        slope = (thermal.temperature(power[row] * 1.001) - temperature) / 0.001
        error = slope * noise[row] / np.maximum(power[row], 1e-300)
        found += [
            np.where(thermal.holds(power[row]), a, np.nan).reshape(volumes.shape)
            for a in (temperature, error)
        ]
    events = np.rint(means[0].reshape(3, -1)[EVENTS] * packets * replicates).astype(np.int64)
    few, capped = int((events[dusty] < 30).sum()), means[2][CAPPED]
    reason = (
        f"After {iterations} iterations a temperature still changes by {change:.2g}. Raise "
        "packets, damping or max_iterations."
    )
    cautions = {
        reason: change > tolerance,
        f"{capped:.3g} of the energy was given up at max_interactions, so the cells are too "
        "cold.": capped > 0,
        f"{few} cell(s) absorbed under 30 packets: use path_temperature there.": few > 0,
    }
    names = ("inner", "outer", *ENDS[2:]) if mesh.mode == SHELLS else ENDS
    per_log = model.source.power / np.diff(np.log(thermal.edges))
    return Equilibrium(
        found[0],
        found[1],
        found[2],
        found[3],
        events.reshape(volumes.shape),
        thermal.centres,
        means[1] * per_log,
        errors[1] * per_log,
        dict(zip(names, means[2].tolist(), strict=True)),
        dict(zip(names, errors[2].tolist(), strict=True)),
        model.geometry,
        model.gas.fate if model.gas else None,
        iterations,
        "ok" if change <= tolerance else "not-converged",
        "" if change <= tolerance else reason,
        warnings=[text for text, applies in cautions.items() if applies],
    )
