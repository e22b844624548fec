"""Named columns of a user's table, checked and turned into arrays."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, get_args

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

import sojourn as sj


def table_column(table: pd.DataFrame, name: str, *, blanks: bool = False) -> pd.Series[Any]:
    """Return the column called `name`. An empty cell is an error, unless `blanks` allows it."""
    if not isinstance(table, pd.DataFrame):
        raise sj.InputError(f"Expected a data frame, not a {type(table).__name__}.")
    names = [str(column) for column in table.columns]
    if names.count(str(name)) > 1:
        raise sj.InputError(f"Several columns are called {name!r}. Rename them.")
    if str(name) not in names:
        raise sj.InputError(
            f"There is no column {name!r}.{sj.suggest(str(name), names)} "
            f"The columns are: {', '.join(names[:20])}."
        )
    column = table.iloc[:, names.index(str(name))]
    if not blanks:
        refuse_rows(table, name, column.isna().to_numpy(), "the cell is empty")
    return column


def refuse_rows(table: pd.DataFrame, name: str, bad: sj.Mask, problem: str) -> None:
    """Raise an error that names the first of the `bad` rows, if there is one."""
    if bad.any():
        source = f"{table.attrs['source']}: " if table.attrs.get("source") else ""
        raise sj.InputError(
            f"{source}row {table.index[int(bad.argmax())]}, column {name!r}: {problem}."
        )


def _numbers(table: pd.DataFrame, name: str, blanks: bool) -> sj.Array:
    column = table_column(table, name, blanks=blanks)
    if column.dtype.kind in "mMc":
        raise sj.InputError(f"The column {name!r} must hold plain numbers, not {column.dtype}.")
    values = pd.to_numeric(column, errors="coerce").to_numpy(dtype=float, na_value=np.nan)
    bad = ~np.isfinite(values) & column.notna().to_numpy()
    if bad.any():
        refuse_rows(table, name, bad, f"{str(column.iloc[bad.argmax()])!r} is not a finite number")
    return values


def numeric_columns(
    table: pd.DataFrame | ArrayLike, names: Sequence[str], *, blanks: bool = False
) -> sj.Array:
    """Return the named columns as a matrix. A plain array must hold just those, in order."""
    if not isinstance(table, pd.DataFrame):
        matrix = sj.as_array(table, "The rows", ndim=2)
        if matrix.shape[1] != len(names):
            raise sj.InputError(
                f"The rows have {matrix.shape[1]} column(s), but {len(names)} are needed: "
                f"{', '.join(names[:20])}."
            )
        return matrix
    if not len(table):
        raise sj.InputError("The table has no rows.")
    if len(names) > 50:  # wide tables, in one step where nothing is wrong
        places = {str(column): j for j, column in enumerate(table.columns)}
        if len(places) == table.shape[1] and places.keys() >= set(names):
            part = table.iloc[:, [places[name] for name in names]].to_numpy()
            if part.dtype.kind in "biuf" and np.isfinite(part).all():
                return sj.floats(part)
    columns = [_numbers(table, name, blanks) for name in names]
    return np.column_stack(columns) if columns else np.empty((len(table), 0))


def chosen_columns(table: pd.DataFrame, chosen: Sequence[str], *taken: str | None) -> list[str]:
    """Return the names that were chosen, or else all but those `taken` for another role."""
    if not isinstance(table, pd.DataFrame):
        raise sj.InputError(f"Expected a data frame, not a {type(table).__name__}.")
    for name in taken:
        if name is not None:
            table_column(table, name, blanks=True)
    names = [chosen] if isinstance(chosen, str) else list(map(str, chosen))
    if len(set(names)) < len(names) or set(names) & set(taken):
        twice = next(name for name in names if names.count(name) > 1 or name in taken)
        raise sj.InputError(f"The column {twice!r} is used twice.")
    names = names or [str(column) for column in table.columns if str(column) not in taken]
    if not names:
        raise sj.InputError("The table has no column left to use as an input.")
    return names


def column_scales(points: sj.Array) -> sj.Array:
    """Return each column's standard deviation, and 1 for a constant column."""
    if len(points) < 2:
        raise sj.InputError(f"At least 2 rows are needed, but there is {len(points)} sample.")
    return np.where(np.ptp(points, axis=0) > 0, points.std(axis=0, ddof=1), 1.0)


def check_choice(value: object, allowed: Any, name: str) -> None:
    """Refuse a value that is not among those of the `Literal` type `allowed`."""
    if value not in get_args(allowed):
        raise sj.InputError(f"{name} must be one of {', '.join(get_args(allowed))}, not {value!r}.")


def check_positive(value: float, name: str) -> float:
    """Return a number that must be finite and above zero."""
    if not 0 < value < np.inf:
        raise sj.InputError(f"{name} must be a positive number, not {value!r}.")
    return float(value)
