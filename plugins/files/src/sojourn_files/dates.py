"""Dates as people write them, and the ages between them."""

import datetime
import re
from typing import Literal, TypeAlias

import numpy as np

import sojourn as sj

from .columns import EMPTY, Columns
from .layout import text_of
from .numerals import is_missing

Unit: TypeAlias = Literal["seconds", "minutes", "hours", "days", "weeks", "months", "years"]
Order: TypeAlias = Literal["day-first", "month-first"]

SECONDS = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86_400, "weeks": 604_800}
SECONDS |= {"months": 2_629_800, "years": 31_557_600}  # a year is 365.25 days
_MONTHS = "january february march april may june july august september october november december"
_MONTH = {name[:n]: i for i, name in enumerate(_MONTHS.split(), 1) for n in (3, 4, 9)}
_DATE = re.compile(
    r"(\d{1,4}|[a-z]{3,9})[-/. ]+(\d{1,2}|[a-z]{3,9})([-/., ]+)(\d{4}|\d{1,2})"
    r"(?:[ t,]+(\d{1,2}):(\d\d)(?::(\d\d(?:\.\d+)?))? ?([ap]m)? ?(?:z|utc|([+-]\d\d):?(\d\d)?)?)?",
    re.ASCII,
)
_EPOCH = datetime.datetime(1970, 1, 1)


def holds_dates(columns: Columns, name: str) -> bool:
    """Say whether most of a column's first values are dates."""
    if columns.is_numeric(name):
        return False
    cells = [str(cell).strip().lower() for cell in columns.table[name].dropna().iloc[:20]]
    return 2 * sum(_DATE.fullmatch(cell) is not None for cell in cells) > len(cells)


def _needs_order(parts: re.Match[str]) -> bool:
    return parts[1].isdigit() and parts[2].isdigit() and len(parts[1]) < 3


def _order(found: dict[str, list[re.Match[str] | None]], columns: Columns) -> Order:
    """Return whether the day or the month comes first, as some day above 12 shows."""
    open_ = [(name, p) for name, every in found.items() for p in every if p and _needs_order(p)]
    for name, parts in open_:
        if max(int(parts[1]), int(parts[2])) > 12 or parts[3] == ".":
            order: Order = "month-first" if int(parts[2]) > 12 else "day-first"
            if parts[3] != "." or not any(int(p[2]) > 12 for _, p in open_) or int(parts[2]) > 12:
                columns.notes.add(f"Dates are {order}, as {parts[0]} in column {name!r} shows.")
                return order
    for name, parts in open_:
        if int(parts[1]) != int(parts[2]):
            raise sj.InputError(
                f"column {name!r}: in {parts[0]} either the day or the month comes first. Give "
                "--date-order day-first or --date-order month-first."
            )
    return "day-first"


def _seconds(parts: re.Match[str] | None, order: Order) -> float:
    """Return the seconds since 1970, or inf if there is no such date."""
    if parts is None:
        return np.inf
    day, month, year = parts[1], parts[2], parts[4]
    if day.isdigit() and len(day) > 2:
        year, day = day, year
    elif day.isalpha() or (month.isdigit() and order == "month-first"):
        day, month = month, day
    hour, minute = int(parts[5] or 0), int(parts[6] or 0)
    hour = hour % 12 + 12 * (parts[8] == "pm") if parts[8] else hour
    century = 0 if len(year) > 2 else 1900 if int(year) >= 69 else 2000
    try:
        number = int(month) if month.isdigit() else _MONTH[month]
        moment = datetime.datetime(int(year) + century, number, int(day), hour, minute)
    except (ValueError, KeyError):
        return np.inf
    zone = parts[9] or "+00"
    offset = int(zone) * 3600 + int(zone[0] + (parts[10] or "0")) * 60
    return (moment - _EPOCH).total_seconds() + float(parts[7] or 0) - offset


def _moments(columns: Columns, names: list[str], order: Order | None) -> list[sj.Array]:
    """Return each column as seconds since 1970, NaN where it is empty."""
    coded = {name: columns.cells(name) for name in names}
    found = {
        name: [_DATE.fullmatch(text_of(cell).lower()) for cell in cells]
        for name, (_, cells) in coded.items()
    }
    order, moments = order or _order(found, columns), []
    for name, (codes, cells) in coded.items():
        pairs = zip(cells, found[name], strict=True)
        values = sj.floats([np.nan if is_missing(c) else _seconds(p, order) for c, p in pairs])
        problem = "{cell} is not a date. Write dates as 2024-12-31, or check --date-order"
        columns.refuse(np.isinf(values)[codes], name, problem)
        if any(p and len(p[1]) < 3 and len(p[4]) < 3 for p in found[name]):
            columns.notes.doubt("Years of two digits were read as the last part, 1969 to 2068.")
        moments.append(values[codes])
    return moments


def ages(
    columns: Columns,
    start: str,
    end: str,
    unit: Unit,
    as_of: datetime.date | str | None,
    order: Order | None,
) -> tuple[sj.Array, sj.Mask]:
    """Return each unit's age at its end date or at `as_of`, and which units have an end date."""
    if unit not in SECONDS or order not in (None, "day-first", "month-first"):
        raise sj.InputError(
            f"unit is one of {', '.join(SECONDS)}, and date_order is day-first or month-first."
        )
    began, ended = _moments(columns, [start, end], order)
    columns.refuse(np.isnan(began), start, EMPTY)
    running = np.isnan(ended)
    if as_of is None:
        problem = "there is no end date. If the unit still runs, give --as-of DATE, the data's date"
        columns.refuse(running, end, problem)
    else:
        now = _seconds(_DATE.fullmatch(str(as_of).lower()), "day-first")
        if np.isinf(now) or not re.match(r"\d{4}-", str(as_of)):
            raise sj.InputError(f"as_of must be a date such as 2024-12-31, not {as_of!r}.")
        columns.refuse(ended >= now + SECONDS["days"], end, f"{{cell}} is after --as-of {as_of}")
        columns.refuse(running & (began > now), start, f"{{cell}} is after --as-of {as_of}")
        ended = np.where(running, now, ended)
    columns.refuse(ended < began, end, f"{{cell}} is before the date in column {start!r}")
    until = f"; units without an end date were running on {as_of}" if running.any() else ""
    columns.notes.add(f"Times are {unit} from {start!r} to {end!r}{until}.")
    return (ended - began) / SECONDS[unit], ~running
