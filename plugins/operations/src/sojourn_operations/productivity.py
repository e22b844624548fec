"""The Malmquist index of productivity change."""

from itertools import pairwise
from typing import Any

import attrs
import numpy as np
import pandas as pd

import sojourn as sj

from .frontier import Returns, periods_of, radial, within
from .ranking import appraise

_PARTS = ["index", "efficiency_change", "technical_change"]


@attrs.frozen
class Malmquist(sj.Result):
    """Productivity change from each period to the next. Above 1 means growth.

    Args:
        rank_correlation: Spearman's, between the units' mean cross-efficiency and mean index.
        means: The geometric means over the units that have an index.
        changes: Each unit's index and its two factors.
        absent: The units that a period lacks.
    """

    rank_correlation: float
    means: list[dict[str, Any]]
    changes: list[dict[str, Any]]
    absent: list[dict[str, Any]]


def malmquist(
    data: pd.DataFrame,
    *,
    inputs: list[str],
    outputs: list[str],
    period: str,
    unit: str | None = None,
    returns: Returns = "constant",
) -> Malmquist:
    """Split each unit's productivity change into catching up and a shift of the frontier.

    Args:
        data: A row for each unit and period, in any order.
        inputs: The input columns.
        outputs: The output columns.
        period: The column of periods: numbers, dates, or text that sorts in order of time.
        unit: The column of names, by which periods are matched.
        returns: Returns to scale.
    """
    sj.check_choice(returns, Returns, "returns")
    periods = periods_of(data, inputs, outputs, unit, period)
    if len(periods) < 2:
        raise sj.InputError(f"The column {period!r} must hold at least two periods.")
    scores, frontiers, standing = [], [], []
    for units in periods:
        results, frontier = within(units, "constant", "input")
        appraisals = appraise(units, [each.score for each in results], frontier, "benevolent")
        standing.append(pd.Series(np.nanmean(appraisals, axis=0), index=units.names))
        if returns != "constant":
            results, frontier = within(units, returns, "input")
        scores.append([each.score for each in results])
        frontiers.append(units.data[frontier])
    changes: list[dict[str, Any]] = []
    for s, t in pairwise(range(len(periods))):
        old, new = periods[s], periods[t]
        place = {name: j for j, name in enumerate(new.names)}
        for i, j in ((i, place[name]) for i, name in enumerate(old.names) if name in place):
            ahead = radial(new.data[j], frontiers[s], old.sign, returns, "input").score
            behind = radial(old.data[i], frontiers[t], old.sign, returns, "input").score
            before, after = scores[s][i], scores[t][j]
            catching = after / before if before and after else np.nan
            index = np.sqrt(catching * ahead / behind) if ahead and behind else np.nan
            status = (
                "infeasible" if np.isnan(ahead + behind) else "ok" if index > 0 else "undefined"
            )
            row = {"unit": old.names[i], "from": old.period, "to": new.period, "status": status}
            changes.append(
                row | dict(zip(_PARTS, (index, catching, index / catching), strict=True))
            )
    if not changes:
        raise sj.InputError("No unit is in two successive periods. Name their column with --unit.")
    logs = pd.DataFrame(changes)
    logs[_PARTS] = np.log(logs[_PARTS].where(logs["status"] == "ok"))
    means = [
        {"from": a, "to": b, "units": int(group["index"].count())}
        | {part: float(np.exp(group[part].mean())) for part in _PARTS}
        for (a, b), group in logs.groupby(["from", "to"], sort=False)
    ]
    level = pd.concat(standing).groupby(level=0).mean()
    both = pd.concat([level, logs.groupby("unit")["index"].mean()], axis=1).round(7)
    absent = [
        {"unit": name, "period": units.period}
        for units in periods
        for name in level.index.difference(units.names)
    ]
    unsolved = sum(row["status"] != "ok" for row in changes)
    warnings = [f"{unsolved} change(s) have no index, and are left out of the means."] * bool(
        unsolved
    )
    warnings += ["Some units are missing from some periods."] * bool(absent)
    if isinstance(periods[0].period, str):
        warnings.append(f"Periods are taken in the order {', '.join(u.period for u in periods)}.")
    correlation = float(both.corr(method="spearman").to_numpy()[0, 1])
    return Malmquist(correlation, means, changes, absent, warnings=tuple(warnings))
