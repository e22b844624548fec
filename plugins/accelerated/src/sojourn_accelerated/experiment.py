"""An accelerated test as the model sees it: setting it up, fitting it, and repeating it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from math import inf
from typing import Any, Literal

import attrs
import numpy as np

import sojourn as sj
from sojourn import Array, Integers, floats

from .model import Model, Values
from .stresses import Relations, check_design, labels, stress_table

Censoring = Literal["auto", "by-level", "overall"]
_MOST_UNITS = 1_000_000  # to simulate one by one
_PILOT_ROWS = 3000


@attrs.frozen(eq=False)
class Experiment:
    """Lifetimes with each row's history of standardised stress.

    `level` numbers the distinct histories. `table` holds the stresses as they were given, and
    `source` is the row of it at which each history starts.
    """

    data: sj.Lifetimes
    relations: Relations
    table: Any
    source: Integers
    terms: Array
    known: Array
    starts: Array
    level: Integers
    centre: Array
    spread: Array
    known_centre: float

    @classmethod
    def of(cls, data: sj.Lifetimes, relations: Relations, steps: Any = None) -> Experiment:
        table = stress_table(data) if steps is None else steps
        x, known = relations.matrix(table)
        check_design(x, relations.terms)
        rows, starts = (
            (np.arange(len(data))[:, None], np.zeros((len(data), 1)))
            if steps is None
            else _histories(data, steps)
        )
        centre, spread, middle = x.mean(axis=0), x.std(axis=0), float(known.mean())
        terms = (x - centre) / spread
        terms = terms[:, None] if steps is None else terms[rows]
        mixed = np.nan_to_num(starts, posinf=0) + np.einsum(
            "usk,k->us", terms, np.sqrt(np.arange(2, 2 + x.shape[1]) + np.pi)
        )
        level = np.unique(
            (mixed @ np.exp(np.arange(starts.shape[1]) / 7)).round(11), return_inverse=True
        )[1]
        return cls(
            data,
            relations,
            table,
            rows[:, 0],
            terms,
            (known - middle)[rows],
            starts,
            level,
            centre,
            spread,
            middle,
        )

    @property
    def grouped(self) -> bool:
        """Whether the units share a few levels of stress."""
        return bool(self.level.max() < min(self.data.units / 4, 30))

    def model(self, family: sj.Family, fixed: Mapping[str, float]) -> Model:
        return Model(family, fixed, self.terms, self.known, self.starts)

    def standardised(self, table: Any) -> tuple[Array, Array]:
        x, known = self.relations.matrix(table)
        return (x - self.centre) / self.spread, known - self.known_centre

    def describe(self, level: int) -> dict[str, Any]:
        row = self.source[int(np.argmax(self.level == level))]
        return {
            name: sj.plain(np.asarray(self.table[sj.find_column(self.table, name)])[row])
            for name in self.relations.kinds
        }

    def failures_span_the_terms(self) -> bool:
        failed = ~self.data.right
        step = (self.data.upper[failed, None] > self.starts[failed, 1:]).sum(axis=1)
        seen = self.terms[np.flatnonzero(failed), step]
        return bool(seen.size and np.linalg.matrix_rank(seen - seen[0], tol=1e-9) == seen.shape[1])


def _histories(data: sj.Lifetimes, steps: Any) -> tuple[Integers, Array]:
    """Return for each unit the rows of `steps` that it went through, and when each began."""
    start = sj.numeric_column(steps, "start", least=0)
    named = "profile" in map(str.lower, map(str, steps.keys()))
    own = labels(steps, "profile") if named else np.zeros(start.size)
    wanted, index = np.unique(
        labels(stress_table(data), "profile") if named else np.zeros(len(data)), return_inverse=True
    )
    width = int(np.unique(own, return_counts=True)[1].max())
    rows, starts = (
        np.zeros((wanted.size, width), dtype=np.int64),
        np.full((wanted.size, width), inf),
    )
    for i, profile in enumerate(wanted):
        mine = np.flatnonzero(own == profile)
        if not mine.size or start[mine[0]] != 0 or (np.diff(start[mine]) <= 0).any():
            which = f" of the profile {str(profile)!r}" * named
            raise sj.InputError(f"The steps{which} must be listed, start at 0, and increase.")
        rows[i], rows[i, : mine.size], starts[i, : mine.size] = mine[-1], mine, start[mine]
    return rows[index], starts[index]


def with_removals(data: sj.Lifetimes, column: str) -> sj.Lifetimes:
    """Return the data with a suspended row for the survivors withdrawn at each time."""
    removed = sj.numeric_column(stress_table(data), column, least=0)
    rows = np.append(np.arange(len(data)), np.flatnonzero(removed))
    part, own = data[rows], np.arange(rows.size) < len(data)
    return sj.Lifetimes(
        part.time,
        part.event & own,
        count=np.where(own, part.count, removed[rows]),
        entry=part.entry,
        covariates=part.covariates,
        source=part.source,
        plan="progressive" if data.exact.all() else None,
    )


def fit_model(model: Model, data: sj.Lifetimes) -> sj.Estimates:
    """Return the fit from least squares on log time and the baseline's own start."""
    rows = np.arange(len(data))
    if rows.size > 2 * _PILOT_ROWS:
        rows = np.concatenate(
            [r[:: 1 + r.size // _PILOT_ROWS] for r in (rows[data.right], rows[~data.right])]
        )
    pilot, part = model.units(rows), data[rows]
    time = np.where(part.right, part.lower, (part.lower + part.upper) / 2)
    slopes, seen = np.zeros(len(model.slopes)), time > 0
    if model.constant and seen.any():
        design = np.column_stack([pilot.terms[seen, 0], np.ones(seen.sum())])
        slopes = np.linalg.lstsq(design, np.log(time[seen]) - pilot.known[seen, 0])[0][:-1]
    start: dict[str, Any] = dict(zip(model.slopes, slopes, strict=True))
    factors = pilot.log_factors(start)
    bounds = (pilot.exposure(factors, t) for t in (part.lower, np.where(part.right, 0, part.upper)))
    lower, upper = bounds
    plain = sj.Lifetimes.intervals(
        lower, np.where(part.right, inf, upper), count=part.count, source=part.source
    )
    alone = sj.fit(plain, model.family, fixed=model.fixed)
    given = alone.parameters if alone.usable else model.family.start(plain)
    start |= given if isinstance(given, Mapping) else given[0]
    if rows.size < len(data):
        rough = pilot.maximise(part.as_samples(), start, tolerance=1e-2)
        # In so large a sample, the last Newton step leaves an error far below this tolerance.
        return model.maximise(
            data.as_samples(), rough.parameters if rough.usable[0] else start, tolerance=1e-4
        )
    return model.maximise(data.as_samples(), start)


@attrs.frozen(eq=False)
class Repeater:
    """Simulates the test again: every unit under its own stress, censored by its group's plan."""

    model: Model
    plans: Sequence[tuple[Integers, sj.Plan]]
    entry: Array | None = None
    ends: Array | None = None

    @classmethod
    def of(cls, test: Experiment, model: Model, censoring: Censoring, end: str | None) -> Repeater:
        data = test.data
        if data.units > _MOST_UNITS:
            raise sj.NotApplicable(f"A test of over {_MOST_UNITS:,} units is not simulated.")
        order = np.argsort(np.where(data.right, data.lower, data.upper), kind="stable")
        units = np.repeat(order, data.count[order].astype(np.int64))
        entry = None if data.entry is None else data.entry[units]
        if end is not None:
            ends = sj.numeric_column(stress_table(data), end, least=0)
            wrong = np.where(data.event, data.time > ends, data.time != ends)
            if wrong.any():
                raise sj.InputError(
                    f"{data.source.place(int(wrong.argmax()))}: the time does not agree with the "
                    f"planned end in {end!r}."
                )
            return cls(
                model.units(units),
                [
                    (
                        np.arange(units.size),
                        sj.Complete(resolution=data.plan.resolution, offset=data.plan.offset),
                    )
                ],
                entry,
                ends[units],
            )
        together = (
            data.plan.name in ("type-ii", "progressive") and len(set(test.level[data.right])) > 1
        )
        if censoring == "overall" or (censoring == "auto" and (together or not test.grouped)):
            return cls(model.units(units), [(np.arange(units.size), data.plan)], entry)
        plans = [
            (np.flatnonzero(test.level[units] == k), data[test.level == k].plan)
            for k in np.unique(test.level)
        ]
        return cls(model.units(units), plans, entry)

    @property
    def block(self) -> int:
        return int(np.clip(20_000 // self.model.known.size, 1, 1000))

    def describe(self) -> str:
        if self.ends is not None:
            return "each unit's planned end"
        names = ", ".join(dict.fromkeys(plan.name for _, plan in self.plans))
        return names + " within each level" * (len(self.plans) > 1)

    def simulate(
        self,
        values: Values,
        size: int,
        rng: np.random.Generator,
        baseline: sj.Distribution | None = None,
    ) -> sj.Samples:
        model = self.model
        factors, base = model.log_factors(values), baseline or model.family.at(values)
        shape = (size, len(model.known))
        if self.entry is None:
            exposure = base.sample(shape, rng)
        else:
            spent = base.cumulative_hazard(model.exposure(factors, self.entry))
            exposure = base.inverse_cumulative_hazard(spent + rng.standard_exponential(shape))
        lives = model.time_of(factors, exposure)
        time, event, upper = np.empty(shape), np.empty(shape, dtype=bool), np.empty(shape)
        for units, plan in self.plans:
            entry = None if self.entry is None or not self.entry[units].any() else self.entry[units]
            seen = plan.observe(lives[:, units], rng, entry)
            time[:, units], event[:, units] = seen.time, seen.event
            upper[:, units] = (
                np.where(seen.event, seen.time, inf) if seen.upper is None else seen.upper
            )
        if self.ends is not None:
            time, event = (
                np.where(lives <= self.ends, time, self.ends),
                event & (lives <= self.ends),
            )
        inspected = any(isinstance(plan, sj.Inspections) for _, plan in self.plans)
        return sj.Samples(
            time,
            event,
            upper if inspected else None,
            None if self.entry is None else np.broadcast_to(self.entry, shape),
        )


def point(found: sj.Estimates) -> dict[str, float]:
    """Return the first problem's parameters as numbers."""
    return {name: float(floats(values)[0]) for name, values in found.parameters.items()}
