"""Columns of a table as numbers."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

import sojourn as sj


def find(table: pd.DataFrame, name: str) -> str:
    """Return the column called `name`, in any letter case."""
    columns = [str(column) for column in table.columns]
    matches = [name] if name in columns else [c for c in columns if c.lower() == name.lower()]
    if len(matches) != 1:
        raise sj.InputError(
            f"there is no column {name!r}.{sj.suggest(name, columns)} "
            f"The columns are: {', '.join(columns[:20])}."
        )
    return matches[0]


def numbers(table: pd.DataFrame, column: str, blank: float | None = None) -> sj.Array:
    """Return a column as numbers. An empty cell is `blank`, or an error without one."""
    values = pd.to_numeric(table[column], errors="coerce").to_numpy(dtype=float, copy=True)
    empty = table[column].isna().to_numpy()
    if blank is not None:
        values[empty] = blank
    if np.isnan(values).any():
        i = int(np.isnan(values).argmax())
        problem = "the cell is empty" if empty[i] else f"{table[column].iloc[i]!r} is not a number"
        raise sj.InputError(f"row {table.index[i]}, column {column!r}: {problem}. Mend that cell.")
    return values


def read_array(table: pd.DataFrame, *, column: Sequence[str] = ()) -> sj.Array:
    """Read one column as a vector, or several as a matrix.

    Args:
        column: A column to use; by default all.
    """
    names = [find(table, name) for name in column] or list(table.columns)
    matrix = np.column_stack([numbers(table, name) for name in names])
    return matrix[:, 0] if len(names) == 1 else matrix
