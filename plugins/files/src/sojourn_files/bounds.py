"""The usual layouts of lifetime data, each as a lower and an upper bound for every row."""

import re
from collections.abc import Mapping
from math import inf

import attrs
import numpy as np

import sojourn as sj

from .columns import EMPTY, Columns
from .numerals import Cell

_LATER = re.compile(r"(?:>=?|\u2265)\s*(.+)|(.*?\S)\s*\+")
_EARLIER = re.compile(r"(?:<=?|\u2264)\s*(.+)")


@attrs.frozen(eq=False)
class Bounds:
    """Lifetimes in (lower, upper]. Where a row of the table gives several, `rows` says which."""

    lower: sj.Array
    upper: sj.Array
    rows: sj.Integers | None = None
    count: sj.Array | None = None


def _unmarked(cell: Cell) -> tuple[Cell, int]:
    for side, pattern in ((1, _LATER), (-1, _EARLIER)):
        if isinstance(cell, str) and (found := pattern.fullmatch(cell)):
            return found[1] or found[2], side
    return cell, 0


def marked_times(columns: Columns, name: str) -> tuple[sj.Array, sj.Integers | None]:
    """Return times, and if any is marked, 1 for each such as `120+` and -1 for `<0.5`."""
    marks = None
    if columns.is_numeric(name):
        time = columns.numbers(name)
    else:
        codes, cells = columns.cells(name)
        bare, sides = zip(*map(_unmarked, cells), strict=True)
        time = columns.parse(name, codes, bare)
        columns.refuse(np.isnan(time), name, EMPTY)
        marks = np.array(sides, dtype=np.int64)[codes] if any(sides) else None
    _check_times(columns, name, time)
    return time, marks


def _check_times(columns: Columns, name: str, time: sj.Array) -> None:
    if time.min() >= 0 and time.max() < inf:
        return
    columns.refuse(
        time == inf, name, "the time is infinite. Give the age at which it was last seen"
    )
    problem = "the time {cell} is negative. Times count from the start of life: mend the row"
    columns.refuse(time < 0, name, problem)


def from_times(
    columns: Columns, name: str, time: sj.Array, marks: sj.Integers | None, failed: sj.Mask | None
) -> Bounds:
    """Return the bounds of times with flags, with marks, or with neither."""
    if marks is None:
        return Bounds(time, time if failed is None else np.where(failed, time, inf))
    if failed is not None:
        clash = np.where(failed, marks > 0, marks < 0)
        columns.refuse(clash, name, "the mark on {cell} contradicts the event flag")
    told = ["+ or > marks a suspension"] * bool(marks.max() > 0)
    told += ["< marks a failure before that time"] * bool(marks.min() < 0)
    columns.notes.add(f"In column {name!r}, {', and '.join(told)}.")
    ended = marks <= 0 if failed is None else failed
    return Bounds(np.where(marks < 0, 0.0, time), np.where(ended, time, inf))


def from_bounds(columns: Columns, roles: Mapping[str, str], failed: sj.Mask | None) -> Bounds:
    """Return lower and upper bounds, of which one may be empty or infinite."""
    lower, upper = (columns.numbers(roles[role], blanks=True) for role in ("lower", "upper"))
    columns.refuse(np.isnan(lower) & np.isnan(upper), roles["lower"], "both bounds are empty")
    lower, upper = np.where(np.isnan(lower), 0.0, lower), np.where(np.isnan(upper), inf, upper)
    if failed is not None:
        upper = np.where(~failed & (upper == lower), inf, upper)
        problem = (
            "the upper bound contradicts the event flag. To ignore the flag, give --event none"
        )
        columns.refuse(failed == (upper == inf), roles["upper"], problem)
    return Bounds(lower, upper)


def from_two_columns(columns: Columns, roles: Mapping[str, str]) -> Bounds:
    """Return the times in a column of failures and in one of suspensions."""
    parts = []
    for role in ("failure_column", "suspension_column"):
        if role in roles:
            time = columns.numbers(roles[role], blanks=True)
            _check_times(columns, roles[role], time)
            rows = np.flatnonzero(~np.isnan(time))
            upper = time[rows] if role == "failure_column" else np.full(rows.size, inf)
            parts.append((time[rows], upper, rows))
    lower, upper, rows = map(np.concatenate, zip(*parts, strict=True))
    name = roles.get("failure_column") or roles["suspension_column"]
    used = np.bincount(rows, minlength=len(columns.rows))
    columns.refuse(used == 0, name, "there is neither a failure nor a suspension")
    if len(parts) == 2 and np.isin(parts[1][0], (0, 1)).all() and (used == 2).all():
        raise sj.InputError(
            f"column {roles['suspension_column']!r} holds only 0 and 1. If it is a flag, give "
            "--time COLUMN and --censored COLUMN."
        )
    if "count" in roles:
        columns.refuse(used > 1, roles["count"], "one count stands beside two times")
    return Bounds(lower, upper, rows)


def with_tallies(columns: Columns, roles: Mapping[str, str], bounds: Bounds) -> Bounds:
    """Return times at each of which a number of units failed, and a number were suspended."""
    size = bounds.lower.size
    if "failure_column" in roles and "count" in roles:
        raise sj.InputError(
            f"both {roles['failure_column']!r} and {roles['count']!r} count the units. Give "
            "--count none, or --failure-column none."
        )
    tallies = []
    for role, usual in ((("failure_column", "count"), 1.0), (("suspension_column",), 0.0)):
        name = next((roles[r] for r in role if r in roles), None)
        tally = np.full(size, usual) if name is None else columns.numbers(name, blanks=True)
        tally = np.where(np.isnan(tally), 0.0, tally)
        if name is not None:
            whole = (tally >= 0) & (tally == np.rint(tally)) & (tally < inf)
            columns.refuse(~whole, name, "{cell} is not a number of units")
        tallies.append(tally)
    columns.notes.add("Each row gives the numbers of units that failed and were suspended then.")
    count = np.column_stack(tallies).ravel()
    upper = np.column_stack([bounds.upper, np.full(size, inf)]).ravel()
    rows = np.repeat(np.arange(size), 2)[count > 0]
    return Bounds(bounds.lower[rows], upper[count > 0], rows, count[count > 0])
