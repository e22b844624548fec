"""Cross-efficiency: each unit scored with the weights of every unit."""

from typing import Any, Literal

import attrs
import numpy as np
import pandas as pd

import sojourn as sj

from .envelopment import stacked
from .frontier import Units, periods_of, solve, within

Goal = Literal["benevolent", "aggressive"]


@attrs.frozen
class CrossEfficiency(sj.Result):
    """Each unit's mean appraisal and rank within its period.

    Args:
        scores: A row for each unit and period.
        appraisals: For each period, entry (k, j) is unit j scored with unit k's weights.
    """

    scores: dict[str, list[Any]]
    appraisals: list[sj.Array] = attrs.field(factory=list, repr=False, metadata=sj.UNSTORED)

    def tables(self) -> dict[str, sj.Table]:
        return {"scores": self.scores}


def appraise(units: Units, scores: list[float], frontier: sj.Mask, goal: str) -> sj.Array:
    """Return the appraisals under the secondary goal of Doyle and Green; NaN where one is 0/0."""
    means = units.data.mean(axis=0)
    data = units.data / np.where(means > 0, means, 1)
    x, y = data * (units.sign > 0), data * (units.sign < 0)
    limits = (y - x)[frontier] / data[frontier].max(axis=1, keepdims=True)
    matrix = np.empty((len(data), len(data)))
    for k, score in enumerate(scores):
        used, made = (np.delete(side, k, 0).mean(axis=0) for side in (x, y))
        keeps = (score * x[k] - y[k]) / data[k].max()
        found = solve(
            -made if goal == "benevolent" else made,
            A_ub=np.vstack([limits, keeps]),
            b_ub=np.r_[np.zeros(len(limits)), 1e-10],
            A_eq=[used],
            b_eq=[1],
        )
        matrix[k] = np.nan
        if not found.status:
            spent = x @ found.x
            np.divide(y @ found.x, spent, out=matrix[k], where=spent > 1e-9 * x.max(axis=1))
        matrix[k, k] = score
    return matrix


def cross_efficiency(
    data: pd.DataFrame,
    *,
    inputs: list[str],
    outputs: list[str],
    unit: str | None = None,
    period: str | None = None,
    goal: Goal = "benevolent",
) -> CrossEfficiency:
    """Rank units by the mean of their scores under each unit's best weights.

    Args:
        data: A row for each unit and period.
        inputs: The columns of inputs.
        outputs: The columns of outputs.
        unit: The column of names; by default the first that is not otherwise used.
        period: The column of periods, which are ranked apart.
        goal: Among a unit's best weights, take those that favour or disfavour the others most.
    """
    sj.check_choice(goal, Goal, "goal")
    parts, matrices = [], []
    for units in periods_of(data, inputs, outputs, unit, period):
        results, frontier = within(units, "constant", "input")
        own = [each.score for each in results]
        matrices.append(appraise(units, own, frontier, goal))
        means = pd.Series(np.nanmean(matrices[-1], axis=0))
        ranks = means.round(7).rank(method="min", ascending=False).astype(int)
        figures = {"cross_efficiency": means.tolist(), "rank": ranks.tolist(), "own_score": own}
        parts.append(units.labels() | figures)
    missing = sum(int(np.isnan(matrix).sum()) for matrix in matrices)
    warning = f"{missing} appraisal(s) are undefined, owing to zero inputs, and are left out."
    return CrossEfficiency(stacked(parts), matrices, warnings=(warning,) if missing else ())
