"""Units with inputs and outputs, and the linear programmes that measure them against a frontier."""

import re
from typing import Any, Literal, NamedTuple

import attrs
import numpy as np
import pandas as pd
from scipy.optimize import linprog

import sojourn as sj

from .columns import Columns

Returns = Literal["constant", "variable"]
Orientation = Literal["input", "output"]
TIE = 1e-6
MAX_UNITS = 10_000


@attrs.frozen(eq=False)
class Units:
    """The units of one period. A row of `data` holds the inputs, and then the outputs."""

    names: list[str]
    data: sj.Array
    inputs: int
    period: Any

    @property
    def sign(self) -> sj.Array:
        """1 for each input and -1 for each output, so that less is better throughout."""
        return np.where(np.arange(self.data.shape[1]) < self.inputs, 1.0, -1.0)

    def labels(self) -> dict[str, list[Any]]:
        period = {} if self.period is None else {"period": [self.period] * len(self.names)}
        return {"unit": self.names, **period}


def _natural(period: Any) -> list[Any]:
    parts = re.split(r"(\d+)", str(period))
    return [int(part) if i % 2 else part for i, part in enumerate(parts)]


def periods_of(
    table: pd.DataFrame, inputs: list[str], outputs: list[str], unit: str | None, period: str | None
) -> list[Units]:
    """Check a table in long form, and split it by period, in rising order."""
    columns, heads = Columns(table, "The units"), [*inputs, *outputs]
    if not inputs or not outputs or len(set(heads)) < len(heads):
        raise sj.InputError("Name at least one input and one output, and no column twice.")
    data = np.column_stack([columns.numbers(head) for head in heads])
    columns.refuse(~data[:, : len(inputs)].any(axis=1), "every input is 0")
    for head, values in zip(heads, data.T, strict=True):
        tiny = (values > 0) & (values < 1e-15 * values.max())
        columns.refuse(tiny, f"{head} is under 1e-15 of its largest value. Write 0, or mend that")
    taken = [columns[head].name for head in [*heads, period, unit] if head is not None]
    unit = unit or next((str(head) for head in table if head not in taken), None)
    names = np.array(columns.labels(unit) if unit else columns.names())
    groups: dict[Any, Any] = {None: np.ones(len(table), bool)}
    if period is not None:
        columns.labels(period)
        cells = columns[period]
        ordered = cells.dtype.kind in "iufM"
        rising = sorted(cells.drop_duplicates().tolist(), key=None if ordered else _natural)
        groups = {each: (cells == each).to_numpy() for each in rising}
    found = []
    for each, rows in groups.items():
        sj.check_count(int(rows.sum()), "The number of units", least=2, most=MAX_UNITS)
        columns.refuse(rows & ~data[rows, len(inputs) :].any(), "no unit of its period has output")
        repeated = rows & pd.Series(names).where(rows).duplicated().to_numpy()
        columns.refuse(repeated, "the unit is listed twice. Check --unit and --period")
        found.append(Units(names[rows].tolist(), data[rows], len(inputs), each))
    return found


class Radial(NamedTuple):
    """A score, the weights of the inputs and outputs, and the free weight of variable returns."""

    score: float
    weights: sj.Array
    intercept: float
    status: str = "ok"


def solve(cost: Any, **problem: Any) -> Any:
    """Solve a small linear programme. Infeasible (2) and unbounded (3) are statuses."""
    found = linprog(cost, **problem, options={"presolve": False})
    if found.status not in (0, 2, 3):
        found = linprog(cost, **problem, method="highs-ipm")
    if found.status not in (0, 2, 3):
        raise sj.ComputationError(f"A linear programme could not be solved: {found.message}")
    return found


def scaled(own: sj.Array, peers: sj.Array) -> sj.Array:
    """Return the units in which a unit's own figures are 1, so that no size or unit matters."""
    usual = peers.mean(axis=0)
    usual = np.where(usual > 0, usual, 1.0)
    return np.where(own > 0, own, usual * ((own / usual).max() or 1.0))


def radial(
    own: sj.Array, peers: sj.Array, sign: sj.Array, returns: str, orientation: str
) -> Radial:
    """Shrink the inputs, or grow the outputs, as far as a mixture of the peers allows."""
    unit = scaled(own, peers)
    shrink, point = orientation == "input", sign * own / unit
    moving = (sign > 0) == shrink
    convex = {"A_eq": [np.r_[0, np.ones(len(peers))]], "b_eq": [1]} if returns == "variable" else {}
    columns = sign * peers / unit
    if not convex:
        columns /= np.abs(columns).max(axis=1, keepdims=True)
    found = solve(
        np.r_[1 if shrink else -1, np.zeros(len(peers))],
        A_ub=np.c_[-point * moving, columns.T],
        b_ub=point * ~moving,
        **convex,
    )
    if found.status or not (shrink or found.x[0] > 0):
        status = "unbounded" if found.status == 3 else "infeasible"
        return Radial(np.nan, np.full(own.size, np.nan), np.nan, status)
    score = float(found.x[0] if shrink else 1 / found.x[0])
    intercept = float(found.eqlin.marginals[0]) if convex else 0.0
    weights = np.maximum(-found.ineqlin.marginals, 0) / unit
    return Radial(1.0 if abs(score - 1) < 1e-9 else score, weights, intercept)


def within(units: Units, returns: str, orientation: str) -> tuple[list[Radial], sj.Mask]:
    """Score each unit, and mark the frontier. A unit inside it is never needed as a peer again."""
    frontier, results, sign = np.ones(len(units.names), bool), [], units.sign
    for k, own in enumerate(units.data):
        results.append(radial(own, units.data[frontier], sign, returns, orientation))
        frontier[k] = not results[-1].score < 1 - TIE
    return results, frontier
