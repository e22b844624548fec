"""A table as lifetimes."""

import datetime
from collections.abc import Mapping, Sequence
from math import inf
from typing import Any, Literal

import attrs
import numpy as np
import pandas as pd

import sojourn as sj

from .bounds import Bounds, from_bounds, from_times, from_two_columns, marked_times, with_tallies
from .columns import EMPTY, Columns
from .dates import Order, Unit, ages
from .flags import read_flags
from .roles import find_roles

PlanName = Literal["complete", "type-i", "type-ii", "progressive", "random", "inspections"]


def read_lifetimes(
    table: pd.DataFrame,
    *,
    time: str | None = None,
    event: str | None = None,
    censored: str | None = None,
    failure_code: Sequence[str] = (),
    count: str | None = None,
    entry: str | None = None,
    lower: str | None = None,
    upper: str | None = None,
    failure_column: str | None = None,
    suspension_column: str | None = None,
    start_date: str | None = None,
    end_date: str | None = None,
    as_of: datetime.date | None = None,
    unit: Unit | None = None,
    date_order: Order | None = None,
    cause: str | None = None,
    by: str | None = None,
    plan: PlanName | None = None,
    resolution: float | None = None,
) -> sj.Lifetimes:
    """Read lifetimes. Columns without a role become covariates.

    Args:
        time: The column of times of failure or suspension.
        event: The column that is 1 for a failure and 0 for a suspension; none if all failed.
        censored: The column that is 1 for a suspension and 0 for a failure.
        failure_code: A value of the event column that means a failure; others are suspensions.
        count: The column of units that each row stands for.
        entry: The column of ages at which observation began.
        lower: The column of lower bounds.
        upper: The column of upper bounds; empty or Inf for a suspension.
        failure_column: A column of failure times; beside a time column, of numbers failed.
        suspension_column: A column of suspension times; beside a time column, of numbers.
        start_date: The column of dates on which the units began service.
        end_date: The column of dates of failure or removal; empty for a unit that still runs.
        as_of: The date on which the units without an end date were still running.
        unit: The unit of the times between dates; by default days.
        date_order: How to read a date such as 01/02/2024.
        cause: The column that names the cause of each failure.
        by: The column that names each row's group.
        plan: How the data were censored. By default it is inferred.
        resolution: The step to which failure times were rounded; 0 if they were not. By default
            it is inferred.
    """
    columns = Columns(table)
    if table.empty:
        raise sj.InputError("the table has no rows.")
    given = {"time": time, "event": event, "censored": censored, "count": count, "entry": entry}
    given |= {"failure_column": failure_column, "suspension_column": suspension_column}
    given |= {"lower": lower, "upper": upper, "start_date": start_date, "end_date": end_date}
    stated = {k: v for k, v in (given | {"cause": cause, "group": by}).items() if v is not None}
    roles = find_roles(columns, stated)
    codes = [failure_code] if isinstance(failure_code, str | int) else list(failure_code)
    if "start_date" in roles:
        end = roles["end_date"]
        age, ended = ages(columns, roles["start_date"], end, unit or "days", as_of, date_order)
        failed = read_flags(columns, roles, stated, codes, needed=True)
        if failed is None:
            columns.notes.add("There is no event column: every end date is a failure.")
        else:
            columns.refuse(failed & ~ended, end, "the unit failed, but has no end date")
        bounds = Bounds(age, np.where(ended if failed is None else failed, age, inf))
    elif as_of or unit or date_order:
        raise sj.InputError(
            "--unit, --as-of and --date-order apply to dates, and the times here are numbers. "
            "Name the columns of dates with --start-date and --end-date."
        )
    else:
        bounds = _bounds(columns, roles, stated, codes)
    data = _assemble(columns, roles, bounds, plan)
    if resolution is None:
        return data
    return _assemble(columns, roles, bounds, _rounded(data, resolution))


def _bounds(
    columns: Columns, roles: dict[str, str], stated: Mapping[str, str], codes: Sequence[str]
) -> Bounds:
    if "lower" in roles:
        return from_bounds(columns, roles, read_flags(columns, roles, stated, codes, needed=False))
    flagged = roles.keys() & {"event", "censored"} or codes
    if flagged and ("failure_column" in roles or "time" not in roles):
        raise sj.InputError("columns of failures and suspensions need no event flag. Leave it out.")
    if "time" not in roles:
        return from_two_columns(columns, roles)
    time, marks = marked_times(columns, roles["time"])
    tallied = bool(roles.keys() & {"failure_column", "suspension_column"})
    failed = read_flags(columns, roles, stated, codes, needed=marks is None and not tallied)
    bounds = from_times(columns, roles["time"], time, marks, failed)
    if tallied:
        if marks is not None:
            columns.refuse(marks != 0, roles["time"], "{cell} is marked, but its row has tallies")
        return with_tallies(columns, roles, bounds)
    if failed is None and marks is None:
        columns.notes.add("There is no event column: every row is a failure.")
    return bounds


def _assemble(
    columns: Columns, roles: Mapping[str, str], bounds: Bounds, plan: sj.Plan | str | None
) -> sj.Lifetimes:
    rows = slice(None) if bounds.rows is None else bounds.rows
    others: dict[str, Any] = {}
    for role in roles.keys() & {"count", "entry"}:
        values = columns.numbers(roles[role])
        columns.refuse(np.isinf(values), roles[role], "{cell} is not a usable number")
        others[role] = values[rows]
    if bounds.count is not None:
        others["count"] = bounds.count
    if "group" in roles:
        labels = columns.labels(roles["group"])
        columns.refuse(labels == "", roles["group"], EMPTY)
        others["group"] = labels[rows]
    if "cause" in roles:
        others["cause"] = columns.labels(roles["cause"])[rows]
    free = [name for name in columns.names if name not in roles.values()]
    others["covariates"] = {name: columns.table[name].to_numpy()[rows] for name in free}
    if bounds.upper.base is None and bounds.upper is not bounds.lower:
        bounds.upper.flags.writeable = False  # so that it need not be copied
    notes = columns.notes
    source = sj.Source(notes.name, columns.rows[rows], dict(roles), tuple(notes.lines))
    others["copy"] = not columns.table.attrs.get("private")
    return sj.Lifetimes.intervals(bounds.lower, bounds.upper, plan=plan, source=source, **others)


def _rounded(data: sj.Lifetimes, step: float) -> sj.Plan:
    """Return the plan of the data with this rounding, if the failure times agree with it."""
    if not 0 <= step < inf:
        raise sj.InputError(f"--resolution must be a positive step, or 0, not {step!r}.")
    if not step or not data.exact.any():
        return attrs.evolve(data.plan, resolution=step or None, offset=0.0)
    steps = data.lower / step
    tolerance = 0.01  # of a step, so that thirds may be written 0.333
    phase = np.quantile((steps[data.exact] + tolerance) % 1, 0.5, method="lower")
    offset = float(phase - tolerance)
    offset = next((x for x in (0.0, 0.5) if abs(offset - x) <= tolerance), offset)
    off = data.exact & (np.abs(steps - offset - np.rint(steps - offset)) > tolerance)
    if off.any():
        i = int(off.argmax())
        raise sj.InputError(
            f"{data.source.place(i, 'time')}: the failure at {data.lower[i]:g} does not lie on "
            f"steps of {step:g} with the others. Check --resolution."
        )
    return attrs.evolve(data.plan, resolution=step, offset=offset)
