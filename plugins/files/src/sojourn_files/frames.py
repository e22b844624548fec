"""Rows of cells as a data frame: names, kinds of column, and rows that are no data."""

import re
from collections.abc import Iterable, Sequence
from itertools import zip_longest
from typing import Any

import attrs
import numpy as np
import pandas as pd

import sojourn as sj

from . import limits
from .layout import Layout, Row, is_comment, text_of
from .notes import Notes, listed
from .numerals import Cell, Style, evidence, is_identifier, is_missing, is_number, number

_TOTAL = re.compile(r"(grand )?(totals?|sum|summe|gesamt):?", re.I)


def distinct(values: Any) -> tuple[sj.Integers, list[Cell]]:
    """Return each row's place among a column's distinct cells, and those cells, trimmed."""
    if isinstance(values.dtype, pd.CategoricalDtype):
        codes, found = values.cat.codes.to_numpy(), values.cat.categories
    else:
        codes, found = pd.factorize(values)
    cells: list[Cell] = [
        cell.strip() if isinstance(cell, str) else cell if type(cell) in (int, float) else str(cell)
        for cell in found.tolist()
    ]
    if (codes < 0).any():
        codes = np.where(codes < 0, len(cells), codes.astype(np.int64))
        cells.append("")
    return codes, cells


def whole_if_possible(values: Any) -> Any:
    """Return doubles as integers if they all are."""
    parts = (values[:100], values)
    whole = all(((np.abs(part) <= 2**53) & (part == np.rint(part))).all() for part in parts)
    return values.astype(np.int64) if whole else values


def _all_numbers(cells: Iterable[Cell]) -> bool:
    return all((is_missing(cell) or is_number(cell)) and not is_identifier(cell) for cell in cells)


def seen_style(columns: Iterable[Sequence[Cell]], style: Style) -> Style:
    """Return the style with the decimal mark on which the numeric columns agree."""
    marks = {evidence(cells) for cells in columns if _all_numbers(cells)} - {None}
    return attrs.evolve(style, seen=marks.pop()) if len(marks) == 1 else style


def typed(codes: sj.Integers, cells: list[Cell], name: str, style: Style, notes: Notes) -> Any:
    """Return a column as numbers if every cell is one or is missing, and otherwise as text."""
    # Between commas, a quoted "1,2" is as likely a list. A reader that needs a number reads it.
    lists = style.delimiter == "," and not style.stated and evidence(cells) == "comma"
    if not lists and _all_numbers(cells):
        decimal = style.of(cells, name, notes)
        values = [number(cell, decimal) for cell in cells]
        if None not in values:
            return whole_if_possible(np.array(values, dtype=float))[codes]
    # A few labels in a very long column stay codes, which saves most of the time and memory.
    kind = "category" if len(cells) <= 50 and codes.size > 10**6 else None
    return pd.Series([text_of(cell) or np.nan for cell in cells], dtype=kind).array[codes]


def column_names(layout: Layout, width: int) -> list[str]:
    """Return a name for each column; it is empty where the file gives none."""
    names = [re.sub(r"^Unnamed: \d+$", "", name) for name in layout.names or ()]
    return (names + [""] * width)[: max(width, len(names))]


def with_row_names(layout: Layout, rows: list[Row], style: Style) -> Layout:
    """Allow for a header that has no cell above the row numbers, as R writes it.

    Between commas, a cell too many is more likely a decimal comma that lacks its quotes.
    """
    names = None if style.delimiter == "," else layout.names
    numbered = (
        names is not None and len(row.cells) == len(names) + 1 and row.cells[0] == str(i)
        for i, row in enumerate(rows, 1)
    )
    return Layout(["", *names], layout.start) if names and all(numbered) else layout


def _check_widths(layout: Layout, rows: list[Row]) -> None:
    width = len(layout.names or ())
    for row in rows if width else ():
        if len(row.cells) > width and any(cell != "" for cell in row.cells[width:]):
            raise sj.InputError(
                f"row {row.line} has {len(row.cells)} cells, but the header has {width}. Put "
                "quotes around a cell that holds the delimiter, or check --delimiter."
            )


def from_rows(rows: list[Row], layout: Layout, style: Style, notes: Notes) -> pd.DataFrame:
    """Return the table that these rows hold."""
    rows = [row for row in rows if row.line >= layout.start]
    comments = [row.line for row in rows if is_comment(row.cells[0])]
    if comments:
        notes.doubt(f"Passed over as a comment: row {listed(comments)}.")
        rows = [row for row in rows if not is_comment(row.cells[0])]
    layout = with_row_names(layout, rows, style)
    _check_widths(layout, rows)
    names = column_names(layout, max(len(row.cells) for row in rows))
    limits.check_shape(len(rows), len(names))
    grid = list(zip_longest(*(row.cells for row in rows), fillvalue=""))
    grid += [("",) * len(rows)] * (len(names) - len(grid))
    coded = [distinct(np.array(cells, dtype=object)) for cells in grid]
    style = seen_style((cells for _, cells in coded), style)
    columns = [
        typed(codes, cells, name or f"column {j + 1}", style, notes)
        for j, (name, (codes, cells)) in enumerate(zip(names, coded, strict=True))
    ]
    return assemble(columns, names, pd.Index([row.line for row in rows]), style, notes)


def _is_row_numbers(values: Any) -> bool:
    return bool(values.dtype.kind == "i" and pd.Index(values).is_unique)


def _without_total(table: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    texts = (column for _, column in table.items() if column.dtype.kind == "O")
    labels = (column for column in texts if _TOTAL.fullmatch(str(column.iloc[-1])))
    if len(table) < 2 or not any((column == column.iloc[-1]).sum() == 1 for column in labels):
        return table
    numbers = table.select_dtypes("number")
    if np.isclose(numbers.iloc[:-1].sum(), numbers.iloc[-1], rtol=1e-6, atol=0).any():
        notes.doubt(f"Row {table.index[-1]} holds the totals of the others, and was left out.")
        return table.iloc[:-1]
    notes.doubt(f"Row {table.index[-1]} is called a total, but is no sum; it was read as data.")
    return table


def assemble(
    columns: list[Any], names: list[str], lines: "pd.Index[int]", style: Style, notes: Notes
) -> pd.DataFrame:
    """Return named columns as a table, without empty columns, row numbers or totals."""
    kept = [(n, c) for n, c in zip(names, columns, strict=True) if n or not pd.isna(c).all()]
    if not kept:
        raise sj.InputError("every cell is empty.")
    held = {id(column) for _, column in kept}
    filled = [j for j, column in enumerate(columns) if id(column) in held]
    if not any(names) and filled[-1] - filled[0] >= len(filled):
        empty = [j + 1 for j in range(filled[0], filled[-1]) if j not in filled]
        notes.doubt(f"Column {listed(empty)} is empty, and was passed over.")
    if len(kept) > 1 and any(names) and not kept[0][0] and _is_row_numbers(kept[0][1]):
        notes.add("The first column has no name and numbers the rows; it was left out.")
        del kept[0]
    found: dict[str, Any] = {}
    for j, (name, values) in enumerate(kept, 1):
        name = name or f"column {j}"
        while name in found:
            name = f"{name} ({j})"
        found[name] = values
    table = _without_total(pd.DataFrame(found, index=lines, copy=False), notes)
    if len(found) == 1 and lines[-1] - lines[0] >= len(lines):
        gaps = np.asarray(lines)[:-1][np.diff(lines) > 1] + 1
        notes.doubt(f"The column has no value in row {listed(gaps)}.")
    table.attrs = {"source": notes.name, "notes": tuple(notes.lines), "style": attrs.asdict(style)}
    return table
