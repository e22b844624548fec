"""Coxian stages with competing exits, chained along a pathway."""

from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg

import sojourn as sj
from sojourn import Array

from .columns import positions
from .coxian import MAX_PHASES, log_phases
from .curves import curves
from .solvers import check_initial, first_passage, generator_from_rates
from .transient import check_times, transient_distribution


@attrs.frozen(eq=False)
class Stage:
    """Phases in a row. Cohorts are runs of phases with a forward rate of 0 between them.

    Args:
        forward: The rate from each phase but the last to the next.
        exits: For each kind of exit, its rate from each phase.
        entry: The chance of starting in each phase; by default the first.
        link: For each phase of the stage before, the entry law of those who left from it.
        name: What the stage is called.
    """

    forward: list[float]
    exits: dict[str, list[float]]
    entry: list[float] | None = None
    link: list[list[float]] | None = None
    name: str = ""

    def __attrs_post_init__(self) -> None:
        size = len(self.forward) + 1
        if not self.exits or any(len(rates) != size for rates in self.exits.values()):
            raise sj.InputError(f"each exit needs {size} rates, one more than forward has")
        rates = sj.as_array(np.append(self.forward, self._leaving), "rates")
        if rates.min() < 0 or not self._totals.all() or size > MAX_PHASES:
            raise sj.InputError(
                f"a stage has up to {MAX_PHASES} phases, each with a way out and no negative rate"
            )
        for law in [self._start.tolist(), *(self.link or [])]:
            check_initial(law, size)

    @property
    def _leaving(self) -> Array:
        """The exit rates, by phase and exit."""
        return sj.floats(list(self.exits.values())).T

    @property
    def _totals(self) -> Array:
        """The total rate out of each phase."""
        return sj.floats(np.append(self.forward, 0) + self._leaving.sum(axis=1))

    @property
    def _start(self) -> Array:
        """The entry law."""
        return sj.floats(self.entry or [1] + [0] * len(self.forward))

    @property
    def generator(self) -> Array:
        """The generator among the phases."""
        return sj.floats(np.diag(self.forward, 1) - np.diag(self._totals))

    def _log_phases(self, times: Array, log_start: Array) -> Array:
        """Return the log probability of each phase (rows), from a log entry law of that shape."""
        totals, logs = self._totals.tolist(), np.full((len(self.forward) + 1, times.size), -np.inf)
        for i in np.flatnonzero(np.isfinite(log_start).any(axis=1)):
            end = [*self.forward, 0].index(0, i) + 1
            own = log_phases(times, self.forward[i:end], totals[i:end])
            logs[i:end] = np.logaddexp(logs[i:end], log_start[i] + np.array(own))
        return logs

    def sample(self, phases: sj.Integers, rng: np.random.Generator) -> tuple[Array, Any, Any]:
        """Walk units from their phases. Return their times, exits and last phases."""
        times, exits, phases = np.zeros(phases.size), np.zeros(phases.size, int), phases.copy()
        for i, rates in enumerate(np.column_stack([self._leaving, np.append(self.forward, 0)])):
            here = np.flatnonzero(phases == i)
            times[here] += rng.standard_exponential(here.size) / rates.sum()
            exits[here] = rng.choice(rates.size, here.size, p=rates / rates.sum())
            phases[here] += exits[here] == len(self.exits)
        return times, exits, phases


@attrs.frozen(eq=False)
class Pathway:
    """Stages in order. The exit called `onward` leads to the next stage; any other ends it all."""

    stages: list[Stage]
    onward: str = "next"

    def __attrs_post_init__(self) -> None:
        if not self.stages or self.stages[0].link is not None:
            raise sj.InputError("a pathway needs a first stage, which has no link")
        for i, (before, stage) in enumerate(zip(self.stages, self.stages[1:], strict=False)):
            if not any(before.exits.get(self.onward, [])):
                raise sj.InputError(f"stage {i + 1} needs an exit called {self.onward!r}")
            if stage.link is not None and len(stage.link) != len(before._totals):
                raise sj.InputError(f"the link of stage {i + 2} needs a row for each phase before")

    def _transfer(self, index: int) -> Array:
        """Return the rates from the phases of a stage to those of the next."""
        after, onward = self.stages[index + 1], sj.floats(self.stages[index].exits[self.onward])
        return onward[:, None] * (after._start if after.link is None else sj.floats(after.link))

    def generator(self) -> Array:
        """Return the generator among all phases of all stages."""
        whole, end = linalg.block_diag(*(stage.generator for stage in self.stages)), 0
        for index in range(len(self.stages) - 1):
            block = self._transfer(index)
            end += len(block)
            whole[end - len(block) : end, end : end + block.shape[1]] = block
        return sj.floats(whole)

    def log_density(self, times: Array, exits: sj.Integers) -> Array:
        """Return each unit's log joint density. Rows are units and columns stages.

        A time is NaN for a stage not reached. An exit is its index, or -1 if censored.
        """
        total, rows = np.zeros(len(times)), np.arange(len(times))
        with np.errstate(divide="ignore"):
            start = np.log(self.stages[0]._start)[:, None]
            for s, stage in enumerate(self.stages[: times.shape[1]]):
                logs = stage._log_phases(times[rows, s], start)
                rates = np.column_stack([stage._leaving, np.ones(len(logs))])[:, exits[rows, s]]
                total[rows] = np.logaddexp.reduce(logs + np.log(rates), axis=0)
                if s + 1 < times.shape[1]:
                    on = np.isfinite(times[rows, s + 1])
                    moves = logs[:, None, on] + np.log(self._transfer(s))[:, :, None]
                    rows, start = rows[on], np.logaddexp.reduce(moves, axis=0)
        return total

    def after(self, history: ArrayLike) -> "Pathway":
        """Return the rest of the pathway, for a unit that moved on after these stays."""
        stays, rest = check_times(history, "history"), self
        if stays.size >= len(self.stages):
            raise sj.InputError(f"history must have fewer than {len(self.stages)} stays.")
        for stay in stays:
            with np.errstate(divide="ignore"):
                logs = rest.stages[0]._log_phases(
                    stay[None], np.log(rest.stages[0]._start)[:, None]
                )
                logs = np.logaddexp.reduce(logs + np.log(rest._transfer(0)), axis=0)
            if logs.max() == -np.inf:
                raise sj.InputError(f"history: moving on after {stay:g} is impossible.")
            entry = np.exp(logs - np.logaddexp.reduce(logs)).tolist()
            first = attrs.evolve(rest.stages[1], entry=entry, link=None)
            rest = Pathway([first, *rest.stages[2:]], self.onward)
        return rest

    def _figures(self) -> list[tuple[str, str, float]]:
        """Return (stage, quantity, value) for those who reach each stage."""
        found, start = [], self.stages[0]._start
        for s, stage in enumerate(self.stages):
            stay = np.linalg.inv(-stage.generator)
            first, second = start @ stay, start @ stay @ stay
            own = {"mean": first.sum(), "variance": 2 * second.sum() - first.sum() ** 2}
            for name, rates in stage.exits.items():
                own[f"probability of {name}"] = chance = first @ rates
                own[f"mean given {name}"] = second @ rates / chance if chance else np.nan
            found += [(stage.name or str(s + 1), key, float(x)) for key, x in own.items()]
            if s + 1 < len(self.stages):
                start = first @ self._transfer(s) / (first @ self._transfer(s)).sum()
        return found

    def sample(self, size: int, rng: sj.Seed = None) -> dict[str, Any]:
        """Draw histories, as the columns unit, stage, time and exit."""
        generator, units, parts = np.random.default_rng(rng), np.arange(size), []
        chances = np.tile(self.stages[0]._start, (size, 1))
        for s, stage in enumerate(self.stages):
            edges = np.cumsum(chances, axis=1)
            phases = (generator.random((len(edges), 1)) * edges[:, -1:] > edges).sum(axis=1)
            times, exits, last = stage.sample(phases, generator)
            names = np.array(list(stage.exits))[exits]
            parts.append((units, np.full(units.size, stage.name or str(s + 1)), times, names))
            if s + 1 < len(self.stages):
                on = names == self.onward
                units, chances = units[on], self._transfer(s)[last[on]]
        columns = map(np.concatenate, zip(*parts, strict=True))
        return dict(zip(("unit", "stage", "time", "exit"), columns, strict=True))


@attrs.frozen
class PathwayAnalysis(sj.Result):
    """A pathway's stages and total time. `first_stage` has the curves of the stage now entered."""

    total_mean: float
    total_variance: float
    history_log_density: float
    figures: dict[str, list[Any]]
    occupancy: dict[str, Array]
    first_stage: dict[str, Array]
    sample: dict[str, Any]

    def tables(self) -> dict[str, sj.Table]:
        total = {"mean": [self.total_mean], "variance": [self.total_variance]}
        parts: dict[str, sj.Table] = {"total": total, "figures": self.figures}
        parts |= {"occupancy": self.occupancy, "first-stage": self.first_stage}
        return parts | ({"sample": self.sample} if self.sample else {})

    def plots(self) -> dict[str, sj.Plot]:
        lines = {name: line for name, line in self.occupancy.items() if name != "time"}
        return {"Occupancy": curves(self.occupancy["time"], lines, "probability")}


def coxian_pathway(
    model: Pathway,
    *,
    at: Sequence[float] = (),
    history: Sequence[float] = (),
    size: int = 0,
    rng: sj.Seed = None,
) -> PathwayAnalysis:
    """Give the stays, exits and occupancy of a pathway of Coxian stages.

    Args:
        model: The stages, or a saved fit of them.
        at: A time since entry; by default some around the mean.
        history: The stay in each stage that the unit has already moved on from.
        size: The number of histories to draw.
        rng: The seed.
    """
    named = [attrs.evolve(s, name=s.name or str(i + 1)) for i, s in enumerate(model.stages)]
    rest = Pathway(named, model.onward).after(history)
    onward = [positions([model.onward], s.exits, "exits")[0] for s in named[: len(history)]]
    past = model.log_density(sj.floats([history]), np.array([onward], int))[0]
    first, rates = rest.stages[0], np.pad(rest.generator(), (0, 1))
    ending = [
        sum(
            (sj.floats(x) for k, x in s.exits.items() if k != rest.onward or s is rest.stages[-1]),
            0 * s._totals,
        )
        for s in rest.stages
    ]
    rates[:-1, -1] = np.concatenate(ending)
    whole, start = (
        generator_from_rates(rates),
        np.pad(first._start, (0, len(rates) - first._start.size)),
    )
    total = first_passage(whole, [len(rates) - 1], start)
    times = check_times(at) if len(at) else total.mean * np.array([0.1, 0.25, 0.5, 1, 2, 4])
    rows = transient_distribution(whole, start, times)
    sums = np.add.reduceat(rows, np.cumsum([0] + [s._totals.size for s in rest.stages]), axis=1)
    names = [f"in {stage.name}" for stage in rest.stages] + ["ended"]
    phases, kinds = first._leaving.shape
    alone = np.pad(np.column_stack([first.generator, first._leaving]), ((0, kinds), (0, 0)))
    ended = transient_distribution(
        generator_from_rates(alone), np.pad(first._start, (0, kinds)), times
    )
    with np.errstate(divide="ignore"):
        logs = first._log_phases(times, np.log(first._start)[:, None])
    alive = np.logaddexp.reduce(logs, axis=0)
    hazards = first._leaving.T @ np.exp(logs - alive)
    own = {"time": times, "survival": np.exp(alive), "hazard": hazards.sum(axis=0)}
    for name, hazard, incidence in zip(first.exits, hazards, ended.T[phases:], strict=True):
        own |= {f"density of {name}": hazard * np.exp(alive), f"incidence of {name}": incidence}
    columns = map(list, zip(*rest._figures(), strict=True))
    return PathwayAnalysis(
        total.mean,
        total.variance,
        float(past),
        dict(zip(("stage", "quantity", "value"), columns, strict=True)),
        {"time": times, **dict(zip(names, sums.T, strict=True))},
        own,
        rest.sample(size, rng) if sj.check_count(size, "size", least=0, most=10**7) else {},
    )
