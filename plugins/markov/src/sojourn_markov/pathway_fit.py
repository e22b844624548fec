"""Fitting Coxian stages to stays and their exits."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import product
from typing import Any, Literal, NamedTuple

import attrs
import numpy as np
import pandas as pd
from scipy import optimize, special

import sojourn as sj
from sojourn import Array

from .columns import amounts, labels, refuse
from .coxian import MAX_PHASES
from .pathways import Pathway, Stage

_REACH = 12.0  # log rates stay this near the logarithm of the stage's mean rate


class _Shape(NamedTuple):
    """The form of a stage, and the map from free parameters to it."""

    name: str
    exits: list[str]
    rate: float
    phases: int
    cohorts: int
    linked: int = 0  # the number of phases before, if entry depends on them

    @property
    def rates(self) -> int:
        return self.cohorts * (self.phases - 1 + self.phases * len(self.exits))

    @property
    def size(self) -> int:
        return self.rates + (
            self.linked * (self.phases * self.cohorts - 1) if self.linked else self.cohorts - 1
        )

    def stage(self, free: Array) -> Stage:
        k, rates = self.phases, (self.rate * np.exp(free[: self.rates])).reshape(self.cohorts, -1)
        forward = np.column_stack([rates[:, : k - 1], np.zeros(self.cohorts)]).ravel()[:-1].tolist()
        exits = dict(
            zip(self.exits, rates[:, k - 1 :].reshape(-1, len(self.exits)).T.tolist(), strict=True)
        )
        odds = np.exp(free[self.rates :]).reshape(self.linked or 1, -1)
        odds = np.column_stack([np.ones(len(odds)), odds])
        shares = odds / odds.sum(axis=1, keepdims=True)
        if self.linked:
            return Stage(forward, exits, None, shares.tolist(), self.name)
        return Stage(
            forward, exits, np.outer(shares, np.arange(k) == 0).ravel().tolist(), None, self.name
        )


def _pathway(shapes: list[_Shape], onward: str, free: Array) -> Pathway:
    parts = np.split(free, np.cumsum([shape.size for shape in shapes])[:-1])
    return Pathway([shape.stage(x) for shape, x in zip(shapes, parts, strict=True)], onward)


def _cost(
    shapes: list[_Shape], onward: str, times: Array, exits: sj.Integers, free: Array
) -> float:
    """Return minus the log-likelihood, for time in units of each stage's mean stay."""
    shift = (exits >= 0).sum(axis=0) @ np.log([shape.rate for shape in shapes])
    return float(shift - _pathway(shapes, onward, free).log_density(times, exits).sum())


def _minimise(cost: Callable[[Array], float], starts: Any) -> Any:
    bounds = [(-_REACH, _REACH)] * len(starts[0])
    options: Any = {"ftol": 1e-10, "maxiter": 500, "maxfun": 10**5, "eps": 1e-7}
    runs = [
        optimize.minimize(cost, x, method="L-BFGS-B", bounds=bounds, options=options)
        for x in starts
    ]
    return min(runs, key=lambda run: run.fun)


def _information(cost: Callable[[Array], float], free: Array) -> Array:
    steps, second = 2e-3 * np.eye(free.size), np.zeros((free.size, free.size))
    for i, j in zip(*np.triu_indices(free.size), strict=True):
        signs = product((1, -1), repeat=2)
        total = sum(a * b * cost(free + a * steps[i] + b * steps[j]) for a, b in signs)
        second[i, j] = second[j, i] = total / 4e-3**2
    return second


def _intervals(
    build: Callable[[Array], Pathway], free: Array, information: Array, level: float
) -> tuple[dict[str, list[Any]], dict[str, list[Any]], bool]:
    """Return tables of figures and of rates, and whether the information is singular."""

    def rows(x: Array) -> list[tuple[str, str, float]]:
        pathway = build(x)
        return pathway._figures() + [
            (stage.name, f"rate {kind}, phase {i + 1}", rate)
            for stage in pathway.stages
            for kind, rates in [("forward", stage.forward), *stage.exits.items()]
            for i, rate in enumerate(rates)
            if rate
        ]

    stages, names, values = map(list, zip(*rows(free), strict=True))
    chance = np.array([name.startswith("probability") for name in names])

    def linked(x: Array) -> Array:
        y = sj.floats([row[2] for row in rows(x)])
        return sj.floats(np.where(chance, special.logit(np.clip(y, 1e-12, 1 - 1e-12)), np.log(y)))

    sizes, axes = np.linalg.eigh(information)
    slopes = np.array([linked(free + 1e-4 * a) - linked(free - 1e-4 * a) for a in axes.T]) / 2e-4
    # A flat direction widens the interval of whatever changes along it.
    error = np.sqrt((1 / np.maximum(sizes, 1e-3)) @ slopes**2)
    ends = linked(free) + np.outer([-1, 1], special.ndtri((1 + level) / 2) * error)
    low, high = np.where(chance, special.expit(ends), np.exp(np.minimum(ends, 700))).tolist()
    certain = chance & (sj.floats(values) > 1 - 1e-12)
    low, high = (np.where(certain, values, end).tolist() for end in (low, high))
    table = {"stage": stages, "quantity": names, "estimate": values, "low": low, "high": high}
    cut = len(build(free)._figures())
    figures, rates = (
        {k: v[part] for k, v in table.items()} for part in (slice(cut), slice(cut, None))
    )
    return figures, rates, bool(sizes[0] < 0.05)


@attrs.frozen
class PathwayFit(sj.Result):
    """Fitted stages. Smaller AICc and BIC are better."""

    model: Pathway
    status: Literal["ok", "failed"]
    reason: str
    loglik: float
    bic: float
    independent_bic: float
    dependent_bic: float | None
    figures: dict[str, list[Any]]
    rates: dict[str, list[Any]]
    candidates: list[dict[str, Any]]

    def succeeded(self) -> bool:
        return self.status == "ok"

    def tables(self) -> dict[str, sj.Table]:
        tables = {"figures": self.figures, "candidates": super().tables()["candidates"]}
        return tables | {"rates": self.rates}

    def verdict(self) -> str:
        if self.reason:
            return self.reason
        if self.dependent_bic is None:
            return "The stages were fitted as independent: one stay says nothing of the next."
        kind = "dependent" if self.dependent_bic < self.independent_bic else "independent"
        return (
            f"BIC is {self.dependent_bic:.1f} with dependence between stages and "
            f"{self.independent_bic:.1f} without. The {kind} model is shown."
        )


def _read(
    table: pd.DataFrame, onward: str
) -> tuple[list[str], list[list[str]], Array, sj.Integers]:
    units, stages, ends = (np.array(labels(table, name)) for name in ("unit", "stage", "exit"))
    stays, (row, _), (column, names) = (
        amounts(table, "time"),
        pd.factorize(units),
        pd.factorize(stages),
    )
    refuse(table, (stays == 0) & (ends != "censored"), "a stay that has ended must be above 0")
    refuse(
        table, pd.Series(row * len(names) + column).duplicated(), "the unit has this stage twice"
    )
    times = np.full((row.max() + 1, len(names)), np.nan)
    exits, moved = np.full(times.shape, -1), np.zeros(times.shape, bool)
    times[row, column], moved[row, column] = stays, ends == onward
    problem = f"the unit has no row that leaves the stage before by {onward!r}"
    refuse(table, (column > 0) & ~moved[row, column - 1], problem)
    kinds = [sorted(set(ends[column == s].tolist()) - {"censored"}) for s in range(len(names))]
    refuse(table, [not kinds[s] for s in column], "every stay in this stage is censored")
    exits[row, column] = [
        -1 if e == "censored" else kinds[s].index(e) for s, e in zip(column, ends, strict=True)
    ]
    return names.tolist(), kinds, times, exits


def fit_coxian_pathway(
    data: pd.DataFrame,
    *,
    phases: Sequence[int] = (1, 2, 3),
    cohorts: Sequence[int] = (1,),
    dependent: bool = False,
    onward: str = "next",
    starts: int = 3,
    level: float = 0.95,
    rng: sj.Seed = None,
) -> PathwayFit:
    """Fit a Coxian law with competing exits to each stage, choosing its size by BIC.

    Args:
        data: The columns unit, stage, time and exit; the exit "censored" marks an open stay.
            Stages are taken in the order in which they first appear.
        phases: A number of phases to try.
        cohorts: A number of cohorts to try.
        dependent: Also let the entry to a stage depend on the phase left, and compare by BIC.
        onward: The exit that leads to the next stage.
        starts: The number of starting points.
        level: The confidence of the intervals.
        rng: The seed.
    """
    names, kinds, times, exits = _read(data, onward)
    sj.check_fraction(level, "level")
    sj.check_count(starts, "starts", most=1000)
    if not (
        phases
        and cohorts
        and min(*phases, *cohorts) >= 1
        and max(phases) * max(cohorts) <= MAX_PHASES
    ):
        raise sj.InputError(f"phases times cohorts must be from 1 to {MAX_PHASES}.")
    generator, shapes, runs, candidates = np.random.default_rng(rng), [], [], []
    for s, name in enumerate(names):
        rows = np.isfinite(times[:, s])
        rate, tried = (exits[:, s] >= 0).sum() / times[rows, s].sum(), []
        for k, c in product(phases, cohorts):
            shape = _Shape(name, kinds[s], float(rate), k, c)
            cost = partial(_cost, [shape], onward, times[rows, s, None], exits[rows, s, None])
            run = _minimise(
                cost, generator.normal(-0.3, 1, (starts if k * c > 1 else 1, shape.size))
            )
            loglik = float((exits[:, s] >= 0).sum() * np.log(rate) - run.fun)
            bic = float(shape.size * np.log(rows.sum()) - 2 * loglik)
            spare = int(rows.sum()) - shape.size - 1
            aicc = 2 * shape.size * int(rows.sum()) / spare - 2 * loglik if spare > 0 else np.inf
            scores = {"loglik": loglik, "aicc": aicc, "bic": bic}
            candidates.append({"stage": name, "phases": k, "cohorts": c} | scores)
            tried.append((bic, shape, run))
        _, shape, run = min(tried, key=lambda item: item[0])
        shapes.append(shape)
        runs.append(run)

    def score(forms: list[_Shape], x: Array) -> tuple[float, float]:
        loglik = float(_pathway(forms, onward, x).log_density(times, exits).sum())
        return loglik, float(x.size * np.log(len(times)) - 2 * loglik)

    free, other = np.concatenate([run.x for run in runs]), None
    independent = score(shapes, free)[1]
    if dependent:
        sizes = [0] + [shape.phases * shape.cohorts for shape in shapes]
        joined = [shape._replace(linked=n) for shape, n in zip(shapes, sizes, strict=False)]
        points = [
            np.concatenate([
                np.append(run.x[: form.rates], generator.normal(-1, 1.5, form.size - form.rates))
                for form, run in zip(joined, runs, strict=True)
            ])
            for _ in range(starts)
        ]  # fmt: skip
        run = _minimise(partial(_cost, joined, onward, times, exits), points)
        other = score(joined, run.x)[1]
        if other < independent:
            shapes, free, runs = joined, run.x, [run]
    information = _information(partial(_cost, shapes, onward, times, exits), free)
    figures, rates, flat = _intervals(partial(_pathway, shapes, onward), free, information, level)
    settled = all(run.success or np.abs(run.jac).max() < 0.05 for run in runs)
    warnings = ["The information matrix is singular: single rates mean little."] * flat
    return PathwayFit(
        _pathway(shapes, onward, free),
        "ok" if settled else "failed",
        "" if settled else "The likelihood did not converge. Try fewer phases or more starts.",
        *score(shapes, free),
        independent,
        other,
        figures,
        rates,
        candidates,
        warnings=warnings,
    )
