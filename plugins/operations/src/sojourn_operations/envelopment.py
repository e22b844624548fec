"""Data envelopment analysis: scores, peers, slacks and weights."""

from typing import Any

import attrs
import numpy as np
import pandas as pd

import sojourn as sj

from .frontier import TIE, Orientation, Returns, Units, periods_of, radial, scaled, solve, within


@attrs.frozen
class Efficiency(sj.Result):
    """Tables with a row for each unit.

    Args:
        scores: The score, which is 1 on the frontier; whether the unit is efficient, having no
            slack either; the scale efficiency; and the peers with their shares.
        slacks: What could be saved or gained in each column after the radial step.
        weights: One set of weights that gives the score. There may be others.
    """

    scores: dict[str, list[Any]]
    slacks: dict[str, list[Any]]
    weights: dict[str, list[Any]]

    def tables(self) -> dict[str, sj.Table]:
        return {"scores": self.scores, "slacks": self.slacks, "weights": self.weights}

    def verdict(self) -> str:
        return f"{sum(self.scores['efficient'])} of {len(self.scores['unit'])} rows are efficient."


def _slacks(
    units: Units, k: int, frontier: sj.Mask, score: float, returns: str, orientation: str
) -> tuple[sj.Array, dict[str, float]]:
    """Maximise the slacks, in shares of the column means, at the unit's score."""
    own, sign, peers = units.data[k], units.sign, units.data[frontier]
    if np.isnan(score):
        return np.full(own.size, np.nan), {}
    goal = own * (
        np.where(sign > 0, score, 1) if orientation == "input" else np.where(sign > 0, 1, 1 / score)
    )
    unit, means = scaled(own, peers), units.data.mean(axis=0)
    worth = unit / np.where(means > 0, means, np.inf)
    convex = returns == "variable"
    sizes = np.ones(len(peers)) if convex else (peers / unit).max(axis=1)
    columns = sign * peers / unit / sizes[:, None]
    total = {"A_eq": [sizes], "b_eq": [1]} if convex else {}
    for room in (0, 1e-9, 1e-7):  # rounding can put the projection just outside the frontier
        limits = sign * goal / unit + room
        found = solve(columns @ worth / worth.max(), A_ub=columns.T, b_ub=limits, **total)
        if not found.status:
            names = np.array(units.names)[frontier]
            shares = {str(names[j]): found.x[j] / sizes[j] for j in np.flatnonzero(found.x > 1e-9)}
            return np.where(found.slack > TIE, found.slack * unit, 0.0), shares
    raise sj.ComputationError(f"The slacks of {units.names[k]!r} could not be found.")


def _analyse(
    units: Units, heads: list[str], returns: str, orientation: str, beyond: bool
) -> list[dict[str, list[Any]]]:
    variable, frontier = within(units, "variable", orientation)
    # What lies inside the frontier of variable returns lies inside that of constant returns.
    constant = [
        radial(x, units.data[frontier], units.sign, "constant", orientation) for x in units.data
    ]
    chosen = constant if returns == "constant" else variable
    scores = sj.floats([each.score for each in chosen])
    frontier = scores >= 1 - TIE
    slacks, peers = zip(
        *(
            _slacks(units, k, frontier, score, returns, orientation)
            for k, score in enumerate(scores)
        ),
        strict=True,
    )
    table: dict[str, list[Any]] = {
        "score": scores.tolist(),
        "efficient": (frontier & ~np.any(slacks, axis=1)).tolist(),
        "scale_efficiency": [
            c.score / v.score if v.score else np.nan
            for c, v in zip(constant, variable, strict=True)
        ],
        "status": [each.status for each in chosen],
    }
    if beyond:
        table["super_efficiency"] = scores.tolist()
        for k in np.flatnonzero(frontier):
            found = radial(
                units.data[k], np.delete(units.data, k, 0), units.sign, returns, orientation
            )
            table["super_efficiency"][k], table["status"][k] = found.score, found.status
    weights = dict(
        zip(heads, np.transpose([each.weights for each in chosen]).tolist(), strict=True)
    )
    if returns == "variable":
        weights["(intercept)"] = [each.intercept for each in chosen]
    spare = dict(zip(heads, np.transpose(slacks).tolist(), strict=True))
    return [units.labels() | part for part in (table | {"peers": list(peers)}, spare, weights)]


def stacked(parts: Any) -> dict[str, list[Any]]:
    """Join tables that have the same columns."""
    return {head: [cell for part in parts for cell in part[head]] for head in parts[0]}


def dea_efficiency(
    data: pd.DataFrame,
    *,
    inputs: list[str],
    outputs: list[str],
    unit: str | None = None,
    period: str | None = None,
    returns: Returns = "constant",
    orientation: Orientation = "input",
    super_efficiency: bool = False,
) -> Efficiency:
    """Score each unit against the best mixtures of the units of its period.

    Args:
        data: A row for each unit and period.
        inputs: The columns of what the units use.
        outputs: The columns of what they produce.
        unit: The column of their names; by default the first that is not otherwise used.
        period: The column of periods, if there are several.
        returns: Returns to scale: constant (CCR) or variable (BCC).
        orientation: Whether to shrink the inputs or to grow the outputs.
        super_efficiency: Also score each unit against the others alone.
    """
    sj.check_choice(returns, Returns, "returns")
    sj.check_choice(orientation, Orientation, "orientation")
    parts = [
        _analyse(units, [*inputs, *outputs], returns, orientation, super_efficiency)
        for units in periods_of(data, inputs, outputs, unit, period)
    ]
    scores, slacks, weights = map(stacked, zip(*parts, strict=True))
    unsolved = sum(status != "ok" for status in scores["status"])
    warnings = (f"{unsolved} programme(s) are infeasible or unbounded, and give no score.",)
    return Efficiency(scores, slacks, weights, warnings=warnings if unsolved else ())
