"""A table as lifetimes."""

from math import inf
from typing import Any, Literal

import numpy as np
import pandas as pd

import sojourn as sj

from .columns import find, numbers

_USUAL = {
    "time": ("time", "hours", "cycles", "days", "months", "years", "age", "life", "lifetime"),
    "event": ("event", "status", "failed"),
    "count": ("count", "quantity"),
}


def read_lifetimes(
    table: pd.DataFrame,
    *,
    time: str | None = None,
    event: str | None = None,
    censored: str | None = None,
    count: str | None = None,
    entry: str | None = None,
    lower: str | None = None,
    upper: str | None = None,
    by: str | None = None,
    plan: Literal["complete", "type-i", "type-ii", "progressive", "random", "inspections"]
    | None = None,
) -> sj.Lifetimes:
    """Read lifetimes. Columns without a role become covariates.

    Args:
        time: The column of times of failure or suspension.
        event: The column that is 1 for a failure and 0 for a suspension.
        censored: The column that is 1 for a suspension and 0 for a failure.
        count: The column of units that each row stands for.
        entry: The column of ages at which observation began.
        lower: The column of lower bounds.
        upper: The column of upper bounds; empty or Inf for a suspension.
        by: The column that names each row's group.
        plan: How the data were censored. By default it is inferred.
    """
    named = {"time": time, "event": event, "censored": censored, "count": count, "entry": entry}
    named |= {"lower": lower, "upper": upper, "group": by}
    roles = {role: find(table, name) for role, name in named.items() if name is not None}
    rivals = {
        "event": "censored",
        "censored": "event",
        "time": "lower",
        "lower": "time",
        "upper": "time",
    }
    stated = set(roles)
    for role in [role for role in named if role not in stated and rivals.get(role) not in stated][
        : -1 if by is None else None
    ]:
        found = [
            c
            for c in table
            if str(c).lower() in _USUAL.get(role, (role,)) and c not in roles.values()
        ]
        if len(found) > 1:
            raise sj.InputError(
                f"the {role} could be {' or '.join(map(str, found))}. Choose with --{role}."
            )
        if found:
            roles[role] = str(found[0])
    if len(table.columns) == 1 and not roles:
        roles["time"] = str(table.columns[0])
    if "event" in roles and "censored" in roles:
        raise sj.InputError(
            "there is both an event and a censored column. Give --event or --censored."
        )
    rows = table.index.to_numpy() if "source" in table.attrs else None
    others: dict[str, Any] = {r: numbers(table, roles[r]) for r in ("count", "entry") if r in roles}
    others |= {
        "group": table[roles["group"]] if by else None,
        "covariates": table.drop(columns=list(roles.values())),
        "plan": plan,
        "source": sj.Source(table.attrs.get("source", ""), rows, roles),
    }
    if "lower" in roles and "upper" in roles:
        bounds = numbers(table, roles["lower"], 0.0), numbers(table, roles["upper"], inf)
        return sj.Lifetimes.intervals(*bounds, **others)
    if "time" not in roles:
        raise sj.InputError(
            f"no column of times was found among {', '.join(map(str, table.columns[:20]))}. "
            "Name it with --time COLUMN, or give --lower and --upper."
        )
    flags = numbers(table, roles["event"]) if "event" in roles else np.ones(len(table))
    flags = 1 - numbers(table, roles["censored"]) if "censored" in roles else flags
    return sj.Lifetimes(numbers(table, roles["time"]), flags, **others)
