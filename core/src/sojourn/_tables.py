"""Tables: columns by name. How results break into them, and how they print."""

from __future__ import annotations

import textwrap
from collections.abc import Mapping, Sequence
from html import escape
from typing import Any, TypeAlias

import attrs
import numpy as np

from ._distribution import Distribution
from ._family import Family
from ._plain import stored_fields
from ._printable import printable

Table: TypeAlias = Mapping[str, Any]
WIDTH = 100
_ROWS, _COLUMNS = 40, 24


def format_value(value: Any) -> str:
    """Return a value as a table shows it: six digits, and a dash for what is missing."""
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if value is None or (isinstance(value, float) and value != value):
        return "-"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.0f}" if 1e5 <= abs(value) < 1e10 else f"{value:.6g}"
    if isinstance(value, Mapping):
        return ", ".join(f"{format_value(k)}={format_value(v)}" for k, v in value.items())
    if isinstance(value, list | tuple):
        return ", ".join(map(format_value, value[:12])) + (", ..." if len(value) > 12 else "")
    if isinstance(value, Family | Distribution):
        return printable(str(getattr(value, "spec", type(value).__name__)))
    return printable(str(value))


def _scalar(value: Any) -> bool:
    simple = isinstance(value, str | int | float | np.generic | Family | Distribution)
    return simple or value is None or (isinstance(value, np.ndarray) and not value.ndim)


def tabulate(fields: Mapping[str, Any]) -> dict[str, Table]:
    """Arrange values as tables: scalars in a summary, and arrays of one length side by side."""
    summary = {name: value for name, value in fields.items() if _scalar(value)}
    summary = {
        k: v for k, v in summary.items() if not (v is None or (isinstance(v, str) and not v))
    }
    tables: dict[str, Table] = {}
    if summary:
        tables["summary"] = {"name": list(summary), "value": list(summary.values())}
    by_length: dict[int, dict[str, Any]] = {}
    for name, value in fields.items():
        empty = hasattr(value, "__len__") and not len(value) and not hasattr(value, "columns")
        if _scalar(value) or empty:
            continue
        if isinstance(value, Sequence | np.ndarray) and _scalar(value[0]):
            by_length.setdefault(len(value), {})[name] = value
        else:
            tables |= _nested(name, value)
    return tables | {next(iter(columns)): columns for columns in by_length.values()}


def _nested(name: str, value: Any) -> dict[str, Table]:
    if hasattr(value, "columns") and hasattr(value, "items"):
        return {name: {str(label): column.to_numpy() for label, column in value.items()}}
    if hasattr(value, "tables"):
        inner = value.tables()
        return {f"{name}-{key}" if len(inner) > 1 else name: table for key, table in inner.items()}
    value = stored_fields(value) if attrs.has(type(value)) else value
    if isinstance(value, np.ndarray):
        return (
            {name: {str(j): column for j, column in enumerate(value.T)}} if value.ndim == 2 else {}
        )
    if not isinstance(value, Mapping | Sequence):
        return {}
    items = list(value.values() if isinstance(value, Mapping) else value)
    labels = {"name": list(value)} if isinstance(value, Mapping) else {}
    records: list[Any] = [
        stored_fields(item) if attrs.has(type(item)) and not _scalar(item) else item
        for item in items
    ]
    if all(isinstance(record, Mapping) for record in records):
        keys = dict.fromkeys(key for record in records for key in record if key != "warnings")
        return {name: labels | {str(key): [record.get(key) for record in records] for key in keys}}
    if labels and all(
        isinstance(item, np.ndarray) and item.ndim == 1 and len(item) == len(items[0])
        for item in items
    ):
        return {name: dict(zip(map(str, value), items, strict=True))}
    return {name: labels | {"value": items}}


def _cells(table: Table) -> tuple[list[list[str]], list[bool], str]:
    """Return the shown columns with their heads, which hold text, and what was left out."""
    names = list(table)[:_COLUMNS]
    length = len(table[names[0]]) if names else 0
    shown = length if length <= _ROWS else _ROWS // 2
    columns = [[printable(str(name)), *map(format_value, table[name][:shown])] for name in names]
    text = [any(isinstance(value, str | dict) for value in table[name][:shown]) for name in names]
    more = [f"{length - shown:,} more rows"] * (shown < length)
    more += [f"{len(table) - len(names):,} more columns"] * (len(names) < len(table))
    return columns, text, " and ".join(more)


def format_table(name: str, table: Table) -> str:
    """Return the head of a table as aligned text."""
    columns, text, more = _cells(table)
    for column, left in zip(columns, text, strict=True):
        width = min(max(map(len, column)), WIDTH)
        column[:] = [cell.ljust(width) if left else cell.rjust(width) for cell in column]
    lines = ["  " + "  ".join(row).rstrip() for row in zip(*columns, strict=True)]
    if list(table) == ["name", "value"]:
        lines = lines[1:]
    if more:
        lines.append(f"  ({more}: save them with -o FILE.csv --table {name})")
    return "\n".join([printable(name), *lines])


def as_html(name: str, table: Table) -> str:
    """Return the head of a table as HTML, with every value escaped."""
    columns, _, more = _cells(table)
    rows = "".join(
        "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in row) + "</tr>"
        for i, row in enumerate(zip(*columns, strict=True))
        for tag in ["td" if i else "th"]
    )
    caption = escape(name) + (f" ({more})" if more else "")
    return f"<table><caption>{caption}</caption>{rows}</table>"


def paragraph(text: str) -> str:
    """Wrap prose to the width of the tables."""
    lines = (
        textwrap.fill(printable(line), WIDTH, break_on_hyphens=False) for line in text.split("\n")
    )
    return "\n".join(lines)
