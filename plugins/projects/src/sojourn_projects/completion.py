"""When a project finishes, by simulation of its network."""

from functools import partial
from typing import Any, NamedTuple

import attrs
import numpy as np
import pandas as pd
from scipy import stats

import sojourn as sj

from .project import Project, as_project
from .schedule import TIE
from .tallies import Extremes, Histogram, cell_edges

QUANTILES = (0.05, 0.5, 0.8, 0.9, 0.95)


@attrs.frozen
class Completion(sj.Result):
    """The completion time of a project, and the part that each activity plays.

    Args:
        mean: Of the completion time.
        standard_error: Of that mean.
        standard_deviation: Of the completion time.
        replicates: The number of runs.
        quantiles: Completion times by probability, with confidence limits.
        on_time: The chance of finishing by each due date.
        activities: The share of runs in which each is on a longest path, and its earliest times.
        events: For a network of arcs, the mean and extremes of each event's earliest time.
        curve: The distribution function at 201 points.
        distribution: The simulated law, on a fine grid. It is not saved.
    """

    mean: float
    standard_error: float
    standard_deviation: float
    replicates: int
    quantiles: dict[str, sj.Array]
    on_time: dict[str, sj.Array]
    activities: dict[str, Any]
    events: dict[str, Any]
    curve: dict[str, sj.Array]
    distribution: sj.Distribution | None = attrs.field(
        default=None, repr=False, metadata=sj.UNSTORED
    )

    def tables(self) -> dict[str, sj.Table]:
        order = np.argsort(-sj.floats(self.activities["criticality"]), kind="stable")
        ranked = {name: np.asarray(values)[order] for name, values in self.activities.items()}
        every = {"quantiles": self.quantiles, "on-time": self.on_time, "activities": ranked}
        return {name: table for name, table in (every | {"events": self.events}).items() if table}

    def verdict(self) -> str:
        return (
            f"Over {self.replicates:,} runs the project takes {self.mean:.5g} on average (standard "
            f"error {self.standard_error:.2g}); its standard deviation is "
            f"{self.standard_deviation:.3g}."
        )

    def plots(self) -> dict[str, sj.Plot]:
        return {"Completion curve": self._draw_curve, "Criticality": self._draw_ranking}

    def _draw_curve(self, ax: Any) -> None:
        ax.step(self.curve["time"], self.curve["probability"], where="post")
        if self.on_time:
            ax.plot(self.on_time["due"], self.on_time["probability"], "o")
        ax.set(xlabel="Time", ylabel="Chance of having finished", ylim=(0, 1.02))

    def _draw_ranking(self, ax: Any) -> None:
        ranked = self.tables()["activities"]
        names, shares = ranked["name"][:25][::-1], ranked["criticality"][:25][::-1]
        ax.barh(range(len(names)), shares)
        ax.set_yticks(range(len(names)), [name[:40] for name in names], parse_math=False)
        ax.set(xlabel="Share of runs on the critical path", ylabel="Activity")


class _Summary(NamedTuple):
    histogram: Histogram
    end: sj.Tally
    times: sj.Tally  # the finish of each activity, then the time of each event
    extremes: Extremes  # of the same
    starts: sj.Array
    critical: sj.Integers
    on_time: sj.Integers


def _merged(first: _Summary, second: _Summary) -> _Summary:
    parts: list[Any] = list(zip(first, second, strict=True))
    return _Summary(*(a + b for a, b in parts))


def _ends(project: Project, rng: np.random.Generator, size: int) -> sj.Array:
    return sj.floats(project.network.forward(project._draw(rng, size))[1].max(axis=0))


def _runs(
    project: Project, edges: sj.Array, due: sj.Array, rng: np.random.Generator, size: int
) -> _Summary:
    network, durations = project.network, project._draw(rng, size)
    start, finish = network.forward(durations)
    end = finish.max(axis=0)
    slack = network.latest_finish(durations, end)
    slack -= finish
    events = [finish[arcs].max(axis=0, initial=0) for arcs in network.events.values()]
    times = np.vstack([finish, *events]) if events else finish
    return _Summary(
        Histogram.of(end, edges),
        sj.Tally.of(end),
        sj.Tally.of(times, axis=1),
        Extremes.of(times),
        start.sum(axis=1),
        np.count_nonzero(slack <= TIE * end, axis=1),
        np.searchsorted(np.sort(end), due * (1 + TIE), "right"),
    )


def _quantiles(histogram: Histogram, p: sj.Array, count: int, level: float) -> dict[str, sj.Array]:
    """Return quantiles with the distribution-free limits that order statistics give."""
    below, above = stats.binom.interval(level, count, p)
    step = np.sqrt(count * p * (1 - p))
    spread = histogram.bracket(count * p + 2 * step)[1] - histogram.bracket(count * p - 2 * step)[0]
    return {
        "probability": p,
        "time": histogram.bracket(count * p)[1],
        "standard_error": spread / 4,
        "low": np.where(below < 1, 0.0, histogram.bracket(sj.floats(below))[0]),
        "high": np.where(above >= count, np.inf, histogram.bracket(sj.floats(above) + 1)[1]),
    }


def simulate_project(
    project: Project | pd.DataFrame,
    *,
    due: list[float] | float | None = None,
    quantiles: tuple[float, ...] = QUANTILES,
    replicates: int = 20_000,
    level: float = 0.95,
    rng: sj.Seed = None,
) -> Completion:
    """Simulate a project whose activities have independent durations and start as soon as they can.

    Args:
        project: A table of activities, or a PSPLIB file.
        due: Dates, counted from the start, for which to give the chance of having finished.
        quantiles: The probabilities for which to give completion times.
        replicates: The number of runs.
        level: The confidence of the limits of the quantiles.
        rng: The seed.
    """
    project, count = as_project(project), sj.check_count(replicates, "replicates", least=2)
    level = sj.check_fraction(level, "level")
    p = sj.floats([sj.check_fraction(each, "Each of quantiles") for each in quantiles])
    dates = sj.as_array([] if due is None else due, "due")
    # The pilot repeats the first runs, only to place the cells of the histogram.
    seed, block = sj.seed_sequence(rng), project._block
    pilot = sj.replicate(partial(_ends, project), min(count, 2000), rng=seed, block=block)
    task = partial(_runs, project, cell_edges(np.concatenate(pilot)), dates)
    tally = sj.replicate(task, count, rng=seed, block=block, combine=_merged)

    def error(hits: sj.Integers) -> sj.Array:
        return np.sqrt(hits / count * (1 - hits / count) / count)

    network, times, size = project.network, tally.times, len(project.durations)
    activities = {
        "name": network.names,
        "criticality": tally.critical / count,
        "standard_error": error(tally.critical),
        "mean_start": tally.starts / count,
        "mean_finish": times.mean[:size],
        "min_finish": tally.extremes.least[:size],
        "max_finish": tally.extremes.most[:size],
    }
    events = {
        "event": list(network.events),
        "mean": times.mean[size:],
        "standard_error": times.standard_error[size:],
        "min": tally.extremes.least[size:],
        "max": tally.extremes.most[size:],
    }
    chances = {"probability": tally.on_time / count, "standard_error": error(tally.on_time)}
    used = tally.histogram.counts > 0
    law = sj.Discrete(tally.histogram.most[used], tally.histogram.counts[used])
    grid = np.linspace(0, 1, 201)
    return Completion(
        float(tally.end.mean),
        float(tally.end.standard_error),
        float(tally.end.standard_error * np.sqrt(count)),
        count,
        _quantiles(tally.histogram, p, count, level),
        {"due": dates, **chances} if dates.size else {},
        activities,
        events if network.events else {},
        {"time": tally.histogram.bracket(count * grid)[1], "probability": grid},
        law,
        warnings=project.warnings,
    )
