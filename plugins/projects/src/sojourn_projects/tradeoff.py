"""The trade-off between a project's duration and its cost."""

from typing import Any, Literal

import attrs
import numpy as np
import pandas as pd

import sojourn as sj

from .modes import SLACK, Choice, ModeTable, Options, as_projects
from .schedule import schedule_of

Status = Literal["optimal", "stopped", "infeasible"]


@attrs.frozen
class ModePlan(sj.Result):
    """A mode for each activity.

    Args:
        status: "stopped" if time ran out before the plan was proven best.
        reason: Why the status is not "optimal".
        cost: Of the plan.
        duration: Of the plan.
        gap: The share by which a better plan might undercut it.
        min_duration: The duration with every activity at its fastest.
        min_cost: With every activity at its cheapest.
        max_cost: With every activity at its fastest.
        activities: Each one's duration, cost, start and float.
        trace: The steps of the budget search.
    """

    status: Status
    reason: str
    cost: float
    duration: float
    gap: float
    min_duration: float
    min_cost: float
    max_cost: float
    activities: list[dict[str, Any]]
    trace: list[dict[str, float]]

    def verdict(self) -> str:
        if self.status == "infeasible":
            return f"Infeasible. {self.reason}"
        proof = self.reason or "It is the best."
        return f"The plan takes {self.duration:g} and costs {self.cost:g}. {proof}"


@attrs.frozen
class CostCurve(sj.Result):
    """Each duration that no plan beats at its cost, and the gap of that cost if time ran out."""

    status: Status
    reason: str
    duration: sj.Array
    cost: sj.Array
    gap: sj.Array

    def plots(self) -> dict[str, sj.Plot]:
        return {"Cost curve": self._draw}

    def _draw(self, ax: Any) -> None:
        ax.step(self.duration[::-1], self.cost[::-1], "o-", where="post")
        ax.set(xlabel="Due date", ylabel="Least cost")


def _only(modes: ModeTable | pd.DataFrame) -> Options:
    projects = as_projects(modes)
    if len(projects) > 1:
        raise sj.InputError(f"The table holds {len(projects)} projects. Use portfolio-budget.")
    return next(iter(projects.values()))


def gap_of(choice: Choice, value: float) -> float:
    """Return the share of `value` that is not proven necessary."""
    return 0.0 if choice.proven or not value else max(float(1 - choice.bound / value), 0.0)


def _resolution(values: list[float]) -> float:
    """Return half the least difference that sums of these values can have, or a millionth."""
    numbers = sj.floats(values)
    for digits in range(7):
        scaled = numbers * 10**digits
        if scaled.max() < 1e15 and np.allclose(scaled, np.rint(scaled), rtol=1e-13, atol=0):
            return float(max(np.gcd.reduce(np.rint(scaled).astype(np.int64)), 1) / 10**digits / 2)
    return float(1e-6 * numbers.max())


def _search(
    options: Options, due: float, max_seconds: float, trace: list[dict[str, float]]
) -> Choice | None:
    """Narrow the budget by interpolation, and by bisection whenever that gains less than half."""
    length, best, slowest = options.network.length, options.extreme(0), options.extreme(-1)
    low, late, halve, proven = slowest.bound, length(slowest.durations), False, True
    if not best.bound <= due * (1 + SLACK) < late:
        return options.cheapest(due, max_seconds)
    sure, cent = low, _resolution([cost for modes in options.modes for _, cost in modes])
    cent = max(cent, 4 * SLACK * best.costs.sum())
    while (width := best.costs.sum() - low) > 1.5 * cent:
        share = 0.5 if halve else (late - due) / (late - length(best.durations))
        budget = low + min(max(share * width, cent), width - cent)
        found = options.fastest(budget, max_seconds)
        assert found is not None
        duration, proven = length(found.durations), proven and found.proven
        trace.append({"budget": budget, "duration": duration, "spent": found.costs.sum()})
        if duration <= due * (1 + SLACK):
            best = found
        else:
            low, late, sure = budget, duration, budget if found.proven else sure
        halve = best.costs.sum() - low > width / 2
    return best._replace(bound=sure, proven=proven)


def time_cost(
    modes: ModeTable | pd.DataFrame,
    *,
    due: float | None = None,
    budget: float | None = None,
    solver: Literal["exact", "search"] = "exact",
    max_seconds: float = 60.0,
) -> ModePlan:
    """Choose a mode for each activity, at least cost for a date or least duration for a budget.

    Args:
        modes: A row for each mode: name, predecessors (or from and to), duration and cost.
        due: The date to meet.
        budget: The most to spend, in place of a date.
        solver: For a date: one integer programme, or a search over budgets.
        max_seconds: The most seconds for each integer programme.
    """
    options, trace = _only(modes), list[dict[str, float]]()
    sj.check_choice(solver, ("exact", "search"), "solver")
    if due is not None and budget is None and due >= 0:
        exact = solver == "exact"
        choice = (
            options.cheapest(due, max_seconds)
            if exact
            else _search(options, due, max_seconds, trace)
        )
    elif budget is not None and due is None and budget >= 0:
        choice = options.fastest(budget, max_seconds)
        if choice is not None and choice.proven:
            thrifty = options.cheapest(options.network.length(choice.durations), max_seconds)
            if thrifty is not None and thrifty.costs.sum() < choice.costs.sum():
                choice = choice._replace(durations=thrifty.durations, costs=thrifty.costs)
    else:
        raise sj.InputError("Give either a due date or a budget, from 0 on.")
    fastest = options.extreme(0)
    limits = fastest.bound, float(options.extreme(-1).bound), float(fastest.costs.sum())
    if choice is None:
        reason = f"The project takes at least {limits[0]:g}, and costs at least {limits[1]:g}."
        return ModePlan("infeasible", reason, np.nan, np.nan, np.nan, *limits, [], trace)
    schedule, cost = schedule_of(options.network, choice.durations), float(choice.costs.sum())
    activities = [
        {"name": name, "duration": choice.durations[i], "cost": choice.costs[i]}
        | {"start": schedule.early_start[i], "total_float": schedule.total_float[i]}
        for i, name in enumerate(schedule.activities)
    ]
    gap = gap_of(choice, schedule.length if due is None else cost)
    status: Status = "optimal" if choice.proven else "stopped"
    reason = "" if choice.proven else f"Time ran out at a gap of {gap:.2%}. Raise max_seconds."
    return ModePlan(status, reason, cost, schedule.length, gap, *limits, activities, trace)


def time_cost_curve(modes: ModeTable | pd.DataFrame, *, max_seconds: float = 10.0) -> CostCurve:
    """Find the least cost at each step from the cheapest plan to the fastest.

    Args:
        modes: A row for each mode: name, predecessors (or from and to), duration and cost.
        max_seconds: The most seconds for each step.
    """
    options, due = _only(modes), np.inf
    tick = _resolution([duration for each in options.modes for duration, _ in each])
    points: list[tuple[float, float, float]] = []
    proven = True
    while (choice := options.cheapest(due, max_seconds)) is not None:
        duration, cost = options.network.length(choice.durations), float(choice.costs.sum())
        points = [point for point in points if point[1] < cost * (1 - 1e-12)]
        points.append((duration, cost, gap_of(choice, cost)))
        due, proven = duration - max(tick, 4 * SLACK * duration), proven and choice.proven
    reason = "" if proven else "Time ran out at some steps, so costs may be lower than shown."
    return CostCurve("optimal" if proven else "stopped", reason, *sj.floats(points).T)
