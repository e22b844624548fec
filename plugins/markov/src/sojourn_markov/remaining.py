"""Remaining useful life, updated by an exact filter at each inspection."""

from collections import defaultdict
from typing import Any, Literal

import attrs
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

import sojourn as sj
from sojourn import Array, Integers

from .columns import amounts, has, labels, refuse
from .curves import curves
from .wear import MAX_STEPS, WearModel, as_law


def read_inspections(
    table: pd.DataFrame, states: list[str], step: float
) -> tuple[list[str], Integers, Integers]:
    """Return each row's unit, step and state, from the columns unit, time and state."""
    units = labels(table, "unit") if has(table, "unit") else ["1"] * len(table)
    seen, steps = labels(table, "state"), np.floor(amounts(table, "time") / step + 1e-9)
    refuse(table, [s not in states for s in seen], f"state must be one of {', '.join(states)}")
    refuse(table, steps > MAX_STEPS, f"the time is beyond {MAX_STEPS:,} steps")
    return units, steps.astype(int), np.array([states.index(s) for s in seen])


def check_confusion(matrix: ArrayLike | None, size: int) -> Array:
    """Return the chance of each recorded state (columns) for each true one (rows)."""
    found = np.eye(size) if matrix is None else sj.as_array(matrix, "misclassification", ndim=2)
    if found.shape != (size, size) or found.min() < 0 or np.abs(found.sum(axis=1) - 1).max() > 1e-8:
        raise sj.InputError(f"misclassification must be {size} by {size}, with rows that add to 1.")
    return found


@attrs.frozen
class RemainingLife(sj.Result):
    """Remaining life after each inspection, and its law after each unit's last.

    `errors` compares the mean with the time to the first inspection that found a failure.
    """

    inspections: list[dict[str, Any]]
    distributions: dict[str, sj.Distribution]
    log_evidence: float
    errors: list[dict[str, float]]

    def tables(self) -> dict[str, sj.Table]:
        return {k: table for k, table in super().tables().items() if k != "distributions"}

    def plots(self) -> dict[str, sj.Plot]:
        ends = [float(law.quantile(0.99 * law.cdf(1e300))) for law in self.distributions.values()]
        x = np.linspace(0, max(ends) or 1, 200)
        lines = {unit: law.sf(x) for unit, law in list(self.distributions.items())[:10]}
        return {"Remaining life": curves(x, lines, "reliability", "time since last inspection")}


def remaining_useful_life(
    data: pd.DataFrame,
    model: WearModel,
    *,
    misclassification: ArrayLike | None = None,
    rule: Literal["posterior", "most-probable-mode"] = "posterior",
    level: float = 0.95,
) -> RemainingLife:
    """Give the remaining life of each unit after each of its inspections.

    Args:
        data: The columns time and state, and unit if there are several.
        model: The wear model, or a saved fit of one.
        misclassification: The chance of each recorded state (columns) for each true one (rows).
        rule: Average over the modes, or commit to the most probable one.
        level: The probability between the quantiles low and high.
    """
    sj.check_choice(rule, ("posterior", "most-probable-mode"), "rule")
    (dynamics, _), down, tail = (
        model._tabulate(),
        model._down,
        (1 - sj.check_fraction(level, "level")) / 2,
    )
    units, steps, seen = read_inspections(data, model.states, model.step)
    confusion, rows = check_confusion(misclassification, down.size), defaultdict(list)
    for i in np.argsort(steps, kind="stable"):
        rows[units[i]].append(i)
    records: list[dict[str, Any]] = []
    laws: dict[str, sj.Distribution] = {}
    evidence, misses = 0.0, defaultdict(list)
    for unit in dict.fromkeys(units):
        belief, now, pending = dynamics.belief(), 0, []
        for i in rows[unit]:
            for _ in range(steps[i] - now):
                belief = dynamics.advance(belief)
            belief, now = belief * confusion[:, seen[i], None], steps[i]
            if not belief.sum() > 0:
                refuse(
                    data,
                    np.arange(len(units)) == i,
                    "the model cannot be in this state at this time, given the earlier inspections",
                )
            evidence += float(np.log(belief.sum()))
            belief /= belief.sum()
            modes, used = belief.sum(axis=(1, 2)), belief
            if rule != "posterior":
                used = (
                    belief * (np.arange(modes.size) == modes.argmax())[:, None, None] / modes.max()
                )
            law = laws[unit] = as_law(dynamics.failure_steps(used, down), model.step)
            low, median, high = law.quantile([tail, 0.5, 1 - tail]).tolist()
            records.append(
                {"unit": unit, "time": float(now * model.step), "state": model.states[seen[i]]}
                | {"mean": law.mean(), "median": median, "low": low, "high": high}
                | {f"mode_{m + 1}": p for m, p in enumerate(modes.tolist())}
                | {
                    f"in {x}": p
                    for x, p in zip(model.states, belief.sum(axis=(0, 2)).tolist(), strict=True)
                }
            )
            pending.append(now * model.step + law.mean())
            if down[seen[i]]:
                for before, predicted in enumerate(pending[-2::-1], 1):
                    misses[before].append(predicted - now * model.step)
                pending = []
    errors = [
        {"inspections_before_failure": k, "count": len(gaps), "mean_error": float(np.mean(gaps))}
        | {"mean_absolute_error": float(np.mean(np.abs(gaps)))}
        for k, gaps in sorted(misses.items())
    ]
    return RemainingLife(records, laws, evidence, errors)
