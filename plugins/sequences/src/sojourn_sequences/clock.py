"""Columns of times or dates as places on an even grid, so that gaps show."""

from __future__ import annotations

import re
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd

import sojourn as sj

DateOrder: TypeAlias = Literal["day-first", "month-first"]
MOST_STEPS = 50_000_000
_USUAL = ("time", "date", "timestamp", "datetime", "t", "day", "month", "year")
_SHORT = re.compile(r"\s*(\d{1,2})([-/.])(\d{1,2})[-/.]\d{2,4}")


def time_column(table: pd.DataFrame, name: str | None) -> Any:
    """Return the column of times: the one named, or else one with a usual name or with dates."""
    if name is not None:
        return None if name == "none" else sj.find_column(table, name)
    usual = [column for column in table.columns if str(column).lower() in _USUAL]
    dated = [column for column in table.columns if _holds_dates(table[column])]
    found = (dated or usual) if table.shape[1] > 1 else []
    if len(found) > 1:
        raise sj.InputError(
            f"Any of {', '.join(map(str, found))} could be the time. Give --time COLUMN, or "
            "--time none to take each row as one step."
        )
    return found[0] if found else None


def _holds_dates(column: pd.Series[Any]) -> bool:
    first = str(next(iter(column.iloc[:20].dropna()), ""))
    return column.dtype.kind == "M" or bool(_SHORT.match(first) or re.match(r"\d{4}-\d\d", first))


def _refuse(table: pd.DataFrame, column: Any, bad: Any, problem: str) -> None:
    if bad.any():
        i = int(np.argmax(bad))
        cell = str(table[column].iloc[i])[:40]
        raise sj.InputError(f"{sj.cell_place(table, i, column)}: {cell!r} {problem}.")


def _dates(table: pd.DataFrame, column: Any, order: DateOrder | None) -> pd.DatetimeIndex:
    cells = table[column]
    if cells.dtype.kind == "M":
        return pd.DatetimeIndex(cells)
    text = cells.astype(str).str.strip()
    if not _SHORT.match(str(text.iloc[0])):
        named = bool(re.search("[A-Za-z]{3}", str(text.iloc[0])))
        form = "mixed" if named else "ISO8601"
        return pd.DatetimeIndex(pd.to_datetime(text, errors="coerce", format=form, utc=True))
    parts = text.str.extract(_SHORT)
    first, second = pd.to_numeric(parts[0]), pd.to_numeric(parts[2])
    if order is None and second.max() > 12:
        order = "month-first"
    elif order is None and not (first.max() > 12 or parts[1].iloc[0] == "."):
        raise sj.InputError(
            f"column {column!r}: either the day or the month comes first. Give --date-order "
            "day-first or --date-order month-first."
        )
    daily = order != "month-first"
    _refuse(table, column, (second if daily else first) > 12, "has a month above 12")
    dates = pd.to_datetime(text, errors="coerce", format="mixed", dayfirst=daily, utc=True)
    return pd.DatetimeIndex(dates)


def time_values(table: pd.DataFrame, column: Any, order: DateOrder | None = None) -> sj.Array:
    """Return times as numbers. Dates become days, or months or working days if all are such."""
    if table[column].dtype.kind in "iuf":
        return sj.numeric_column(table, column)
    dates = _dates(table, column, order)
    _refuse(table, column, dates.isna(), "is not a date such as 2024-12-31")
    if (dates.time == dates[0].time()).all():
        if (dates.day == dates[0].day).all() or dates.is_month_end.all():
            return sj.floats(12 * (dates.year - dates[0].year) + dates.month - dates[0].month)
        days = dates.tz_localize(None).to_numpy().astype("datetime64[D]")
        if set(dates.day_of_week) == set(range(5)):
            return sj.floats(np.busday_count(days[0], days))
    return sj.floats((dates - dates[0]).total_seconds()) / 86_400


def time_steps(
    table: pd.DataFrame,
    column: Any,
    *,
    date_order: DateOrder | None = None,
    groups: sj.Integers | None = None,
) -> tuple[sj.Integers, float]:
    """Return each row's place on an even grid, and the step. Time must rise within each group.

    Without a column, each row is one step.
    """
    groups = np.zeros(len(table), np.int64) if groups is None else groups
    if column is None:
        if table.shape[1] == 1 and "source" in table.attrs:  # an empty cell is an empty line there
            return np.asarray(table.index - table.index[0], np.int64), 1.0
        return np.asarray(pd.Series(groups).groupby(groups).cumcount(), np.int64), 1.0
    moments = time_values(table, column, date_order)
    order = np.argsort(groups, kind="stable")
    rises = np.full(len(table), np.nan)
    rises[order[1:]] = np.where(np.diff(groups[order]) == 0, np.diff(moments[order]), np.nan)
    _refuse(table, column, rises <= 0, "is not after the row before. Sort the rows; drop repeats")
    if np.isnan(rises).all():
        return np.zeros(len(table), np.int64), 1.0
    usual = np.nanquantile(rises, 0.25, method="lower")
    step = float(rises[np.abs(rises / usual - 1) < 0.02].mean())
    counts = np.round(rises / step)
    _refuse(
        table,
        column,
        (np.abs(rises / step - counts) > 0.02) | (counts < 1),
        "is not a whole number of steps after the row before, so the series is unevenly spaced. "
        "Resample it, or give --time none to take each row as one step",
    )
    places = np.round((moments - moments.min()) / step)
    _refuse(table, column, places >= MOST_STEPS, f"is past the limit of {MOST_STEPS:,} steps")
    # Whole steps are added up within each group, so that rounded times cannot drift.
    opens = np.isnan(counts[order])
    running = np.cumsum(np.where(opens, 0, counts[order]))
    places[order] = running + (places[order] - running)[opens][np.cumsum(opens) - 1]
    return places.astype(np.int64), step
