"""The budget of several independent projects, at the start or part-way through."""

from typing import Any

import attrs
import numpy as np
import pandas as pd

import sojourn as sj

from .modes import Mode, ModeTable, Options, as_projects
from .sheet import Row
from .tradeoff import Status, gap_of


@attrs.frozen
class Portfolio(sj.Result):
    """Each project's least budget.

    Args:
        status: The worst of the projects' statuses.
        reason: Which projects have that status, unless it is "optimal".
        cost: The total, including what is spent or committed; missing if a project is infeasible.
        projects: Each one's cost, and its `change` from the least cost at time 0: needed if
            positive, and freed if negative. `earliest` is its soonest possible finish.
        activities: The chosen modes. A started activity shows the time that it still needs.
    """

    status: Status
    reason: str
    cost: float
    projects: list[dict[str, Any]]
    activities: list[dict[str, Any]]


def _underway(rows: list[Row], time: float) -> Mode | None:
    """Return the remaining time and the cost of an activity that has started."""
    started = [row for row in rows if row.cells.get("started") or row.cells.get("remaining")]
    if not started:
        return None
    row = started[-1]
    if len(started) > 1 or row.amount("started") > time:
        raise row.error(
            f"an activity starts in one mode only, and by the time of planning, {time:g}."
        )
    left = max(row.amount("started") + row.amount("duration") - time, 0)
    return row.amount("remaining") if row.cells.get("remaining") else left, row.amount("cost")


def _rest(options: Options, time: float) -> Options:
    """Freeze the started activities, with their remaining times."""
    frozen = [_underway(rows, time) for rows in options.rows]
    for i, before in enumerate(options.network.predecessors):
        for j in before:
            if frozen[i] and (frozen[j] or (1, 0))[0] > 0:
                name = options.network.names[j]
                raise options.rows[i][0].error(f"it has started, but {name!r} has not finished.")
    modes = [[mode] if mode else own for mode, own in zip(frozen, options.modes, strict=True)]
    return attrs.evolve(options, modes=modes)


def portfolio_budget(
    modes: ModeTable | pd.DataFrame, *, time: float = 0.0, max_seconds: float = 60.0
) -> Portfolio:
    """Find the least budget with which every project meets its date.

    Args:
        modes: A table of modes with the further columns project and due. To re-plan, put the start
            time of each mode in use under started, and, if it is off plan, the time that it still
            needs under remaining.
        time: The date of planning.
        max_seconds: The most seconds for each integer programme.
    """
    if not 0 <= time < np.inf:
        raise sj.InputError(f"time must be from 0 on, not {time}.")
    projects: list[dict[str, Any]] = []
    activities = []
    for name, options in as_projects(modes).items():
        dates = {row.amount("due") for rows in options.rows for row in rows if row.cells.get("due")}
        if len(dates) != 1:
            raise sj.InputError(f"The project {name!r} needs one date in a column 'due'.")
        due, rest = dates.pop(), _rest(options, time)
        done = all(any(row.cells.get("started") for row in rows) for rows in rest.rows)
        done = done and not rest.extreme(0).bound
        plan = rest.cheapest(np.inf if done else due - time, max_seconds)
        first = options.cheapest(due, max_seconds) if time or rest.modes != options.modes else plan
        row = {
            "name": name,
            "status": "infeasible",
            "due": due,
            "earliest": time + rest.extreme(0).bound,
        }
        projects.append(row | dict.fromkeys(("finish", "cost", "change", "gap"), np.nan))
        if plan is not None:
            cost = float(plan.costs.sum())
            projects[-1] |= {
                "status": "optimal" if plan.proven and (first or plan).proven else "stopped",
                "finish": time + rest.network.length(plan.durations),
                "cost": cost,
                "change": np.nan if first is None else cost - first.costs.sum(),
                "gap": gap_of(plan, cost),
            }
            activities += [
                {
                    "project": name,
                    "name": each,
                    "duration": plan.durations[i],
                    "cost": plan.costs[i],
                }
                for i, each in enumerate(rest.network.names)
            ]
    status = max(
        (row["status"] for row in projects), key=["optimal", "stopped", "infeasible"].index
    )
    worst = ", ".join(row["name"] for row in projects if row["status"] == status)
    reasons = {"stopped": f"Time ran out for: {worst}.", "infeasible": f"Too late for: {worst}."}
    return Portfolio(
        status, reasons.get(status, ""), sum(row["cost"] for row in projects), projects, activities
    )
