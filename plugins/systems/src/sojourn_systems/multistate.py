"""Availability, output and shortfall of multi-state systems."""

from collections.abc import Callable, Sequence
from typing import Any

import attrs
import numpy as np

import sojourn as sj
import sojourn_markov as markov
from sojourn import Array

from .elements import Element, joint, stopped
from .generating import Output, meets
from .lifetime import integrate
from .pictures import band
from .plants import MultiStateSystem, Schedule
from .settings import at_key, check_times, number

MAX_JOINT = 100_000
_INDICES = ("availability", "unavailability", "output", "shortfall")


def _output(element: Element, times: Array, place: str) -> Output:
    with at_key(place):
        return Output.merged(sj.floats(element.levels), element.process.probabilities(times).T)


def _solve(
    model: MultiStateSystem, top: str, times: Array, strict: bool
) -> tuple[Array, Output, Output | None]:
    """Return the indices by time, the output, and the demand if it is random or constant."""
    made = model._fold(
        top, lambda name: _output(model.elements[name], times, f"elements.{name}"), Output.compose
    )
    demand, levels, indices = None, made.levels[:, None], np.zeros((4, times.size))
    if isinstance(model.demand, Element):
        demand = _output(model.demand, times, "demand")
        cases: Any = zip(demand.levels, demand.probabilities, strict=True)
    else:
        cases = [(sj.as_array(model.demand(times) + 0 * times, "demand"), 1.0)]
    for wanted, chance in cases:
        met = meets(levels, wanted, strict)
        for row, weight in ((0, met), (1, ~met), (3, np.maximum(wanted - levels, 0) * ~met)):
            indices[row] += chance * (made.probabilities * weight).sum(axis=0)
    indices[2] = made.levels @ made.probabilities
    return indices, made, demand


def _passage(
    model: MultiStateSystem, top: str, times: Array, strict: bool
) -> tuple[Array, float | None]:
    """Return reliability and mean time to failure, from the joint chain of all elements."""
    if not isinstance(model.demand, Element):
        raise sj.NotApplicable("First passage needs a constant or Markov demand, not a schedule.")

    def compose(function: Callable[..., Array], parts: list[Any]) -> tuple[list[Element], Array]:
        if sum(np.log(levels.size) for _, levels in parts) > np.log(MAX_JOINT):
            raise sj.ComputationError(f"The joint chain would have more than {MAX_JOINT:,} states.")
        grids = np.meshgrid(*(levels for _, levels in parts), indexing="ij")
        return [x for own, _ in parts for x in own], sj.floats(function(*grids)).ravel()

    def leaf(name: str) -> tuple[list[Element], Array]:
        return [model.elements[name]], sj.floats(model.elements[name].levels)

    elements, levels = model._fold(top, leaf, compose)
    whole, _ = joint([x.process for x in [*elements, model.demand]], MAX_JOINT)
    if whole.ageing and whole.start.size > 2000:
        raise sj.ComputationError("With ageing, the joint chain may have at most 2,000 states.")
    down = ~meets(levels[:, None], sj.floats(model.demand.levels), strict).ravel()
    mean = None if whole.ageing else markov.first_passage(whole.constant, down, whole.start).mean
    return stopped(whole, down).probabilities(times)[:, ~down].sum(axis=1), mean


@attrs.frozen
class Performance(sj.Result):
    """One structure. Probabilities have a row for each level; the margin is output less demand."""

    availability: Array
    unavailability: Array
    output: Array
    shortfall: Array
    levels: Array
    probabilities: Array
    margins: Array | None
    margin_probabilities: Array | None
    steady: dict[str, float] | None
    average: dict[str, float] | None
    reliability: Array | None
    mttf: float | None
    meets_requirement: bool | None


@attrs.frozen
class MultiStateAnalysis(sj.Result):
    """The structures of a multi-state model, by name."""

    times: Array
    ageing: bool
    structures: dict[str, Performance]

    def notes(self) -> list[str]:
        text = "Rates age with calendar time, so repair is minimal and there is no steady state."
        return [text] * self.ageing

    def tables(self) -> dict[str, sj.Table]:
        tables: dict[str, dict[str, Any]] = {"summary": {}, "over-time": {}, "levels": {}}

        def add(table: str, row: dict[str, Any]) -> None:
            for key, value in row.items():
                if value is not None:
                    tables[table].setdefault(key, []).append(value)

        for name, x in self.structures.items():
            for kind, figures in (("long run", x.steady), ("average", x.average)):
                if figures:
                    add("summary", {"structure": name, "basis": kind, **figures, "mttf": x.mttf})
            for i, t in enumerate(self.times):
                lines = {key: getattr(x, key) for key in (*_INDICES, "reliability")}
                add(
                    "over-time",
                    {"structure": name, "time": t}
                    | {k: y[i] for k, y in lines.items() if y is not None},
                )
            for level, row in zip(x.levels, x.probabilities, strict=True):
                add(
                    "levels",
                    {"structure": name, "level": level}
                    | {f"at {t:g}": p for t, p in dict(zip(self.times, row, strict=True)).items()},
                )
        return {
            name: table
            for name, table in tables.items()
            if table and (self.times.size or name == "summary")
        }

    def verdict(self) -> str:
        return " ".join(
            f"{name} {'meets' if x.meets_requirement else 'misses'} the requirement."
            for name, x in self.structures.items()
            if x.meets_requirement is not None
        )

    def plots(self) -> dict[str, sj.Plot]:
        return {
            f"{key.capitalize()} of {name}": band(self.times, getattr(x, key), key)
            for key in ("availability", "output", "shortfall")
            for name, x in self.structures.items()
            if self.times.size
        }


def multistate_availability(
    model: MultiStateSystem,
    *,
    at: Sequence[float] = (),
    horizon: float | None = None,
    strict: bool = False,
    first_passage: bool = False,
    min_availability: float | None = None,
    max_shortfall: float | None = None,
) -> MultiStateAnalysis:
    """Find the availability, mean output and mean shortfall of multi-state structures.

    Requirements are judged on the average if there is a horizon, else on the long run if there
    is one, else on the worst of the times.

    Args:
        model: The elements, the structures and the demand.
        at: A time at which to give the figures; by default some up to the horizon.
        horizon: Also give the averages from 0 to this time.
        strict: Whether output must exceed the demand, and not just equal it.
        first_passage: Also give reliability and mean time to failure, from the joint chain.
        min_availability: The least availability that will do.
        max_shortfall: The greatest mean shortfall that will do.
    """
    if horizon is not None:
        sj.check_positive(horizon, "horizon")
    if max_shortfall is not None:
        number(max_shortfall, "max_shortfall")
    if min_availability is not None:
        sj.check_fraction(min_availability, "min_availability")
    times = check_times(at) if len(at) or not horizon else np.linspace(0, horizon, 11)
    ageing = any(
        isinstance(x, Element) and x.process.ageing
        for x in [*model.elements.values(), model.demand]
    )
    settles = not ageing and isinstance(model.demand, Element)
    if not (settles or times.size):
        raise sj.InputError("With ageing or a schedule there is no long run. Give at or horizon.")
    found, warnings, n = {}, [], times.size
    for top in model.tops:
        indices, made, demand = _solve(model, top, np.append(times, [np.inf] * settles), strict)
        margin = None if demand is None else Output.compose(np.subtract, [made, demand])
        steady = dict(zip(_INDICES, indices[:, -1].tolist(), strict=True)) if settles else None
        judged, average = indices[:, -1:] if settles else indices, None
        if horizon:
            changes: Any = (
                model.demand._changes(horizon) if isinstance(model.demand, Schedule) else []
            )
            edges = np.unique(
                [*horizon * np.geomspace(1e-9, 0.02, 12), *np.linspace(0, horizon, 33), *changes]
            )
            sizes = np.maximum(np.abs(_solve(model, top, edges, strict)[0]).max(axis=1), 1e-9)

            def scaled(t: Array, top: str = top, sizes: Array = sizes) -> Array:
                return _solve(model, top, t, strict)[0] / sizes[:, None]

            totals, done = integrate(scaled, edges, 1e-9)
            judged = (totals * sizes / horizon)[:, None]
            average = dict(zip(_INDICES, judged[:, 0].tolist(), strict=True))
            warnings += [f"The averages of {top} did not converge."] * (not done)
        tests = [] if min_availability is None else [judged[0].min() >= min_availability]
        tests += [] if max_shortfall is None else [judged[3].max() <= max_shortfall]
        reliability, mttf = _passage(model, top, times, strict) if first_passage else (None, None)
        up, down, output, shortfall = indices[:, :n]
        found[top] = Performance(
            np.minimum(up, 1),
            down,
            output,
            shortfall,
            made.levels,
            made.probabilities[:, :n],
            None if margin is None else margin.levels,
            None if margin is None else margin.probabilities[:, :n],
            steady,
            average,
            reliability,
            mttf,
            all(tests) if tests else None,
        )
    return MultiStateAnalysis(times, ageing, found, warnings=warnings)
