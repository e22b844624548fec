"""Columns of a user's table, with errors that name the row."""

from typing import Any

import numpy as np
import pandas as pd

import sojourn as sj


def find(table: pd.DataFrame, *names: str) -> Any:
    """Return the first column that has one of these names in any case, or None."""
    known = {str(column).strip().lower(): column for column in table.columns}
    for name in names:
        if name in table.columns or name.lower() in known:
            return name if name in table.columns else known[name.lower()]
    return None


def column(table: pd.DataFrame, *names: str) -> "pd.Series[Any]":
    """Return a column that must be there."""
    found = find(table, *names)
    if found is None:
        heads = ", ".join(map(str, table.columns[:20]))
        raise sj.InputError(f"There is no column {names[0]!r}. The columns are: {heads}.")
    return pd.Series(table[found])


def filled(cells: "pd.Series[Any]") -> "pd.Series[Any]":
    """Return a column in which no cell may be empty."""
    if cells.isna().any():
        raise sj.InputError(f"Row {cells.index[cells.isna()][0]} has no {cells.name}. Fill it in.")
    return cells


def numbers(cells: "pd.Series[Any]", *, least: float = -np.inf) -> sj.Array:
    """Return a column of finite numbers, none below `least`."""
    values = pd.to_numeric(filled(cells), errors="coerce").to_numpy(float, na_value=np.nan)
    bad = np.flatnonzero(~(np.isfinite(values) & (values >= least)))
    if bad.size:
        wanted = f"a number from {least:g} on" if least > -np.inf else "a number"
        raise sj.InputError(
            f"Row {cells.index[bad[0]]}: {cells.name} must be {wanted}, "
            f"not {str(cells.iloc[bad[0]])[:40]!r}."
        )
    return values


def label(cell: Any) -> str:
    """Return a cell as text. A column with gaps holds 2 as 2.0, which is still the label 2."""
    if pd.isna(cell):
        return ""
    return str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell).strip()
