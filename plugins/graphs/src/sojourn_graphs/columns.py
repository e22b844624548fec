"""Columns of a user's table, with errors that name the row."""

from typing import Any

import pandas as pd

import sojourn as sj


def find(table: pd.DataFrame, *names: str) -> Any:
    """Return the first column that has one of these names in any case, or None."""
    known = {str(column).strip().lower(): column for column in table.columns}
    for name in names:
        if name in table.columns or name.lower() in known:
            return name if name in table.columns else known[name.lower()]
    return None


def column(table: pd.DataFrame, name: str) -> "pd.Series[Any]":
    """Return a column that must be there."""
    return pd.Series(table[sj.find_column(table, name)])


def filled(table: pd.DataFrame, name: str) -> "pd.Series[Any]":
    """Return a column in which no cell may be empty."""
    cells = column(table, name)
    if (empty := cells.isna().to_numpy()).any():
        place = sj.cell_place(table, int(empty.argmax()), cells.name)
        raise sj.InputError(f"{place}: the cell is empty. Fill it in.")
    return cells


def label(cell: Any) -> str:
    """Return a cell as text. A column with gaps holds 2 as 2.0, which is still the label 2."""
    if pd.isna(cell):
        return ""
    return str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell).strip()
