"""A table's numeric columns as one matrix, for the methods that take many at once."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

import sojourn as sj

_WIDE = 50  # from here on, looking for each column in turn would take quadratic time
_LARGEST = 1e100  # its square, summed over the rows, must not overflow


def refuse_rows(table: pd.DataFrame, name: str, bad: sj.Mask, problem: str) -> None:
    """Raise an error that names the first of the `bad` rows, if there is one."""
    if bad.any():
        raise sj.InputError(f"{sj.cell_place(table, int(bad.argmax()), name)}: {problem}.")


def numeric_columns(table: pd.DataFrame | ArrayLike, names: Sequence[str]) -> sj.Array:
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
    places = {str(column): j for j, column in enumerate(table.columns)}
    if len(names) > _WIDE and len(places) == table.shape[1] and places.keys() >= set(names):
        part = table.iloc[:, [places[name] for name in names]].to_numpy()
        if part.dtype.kind in "biuf" and (np.abs(sj.floats(part)) < _LARGEST).all():
            return sj.floats(part)
    matrix = np.empty((len(table), len(names)))
    for j, name in enumerate(names):
        if table[sj.find_column(table, name)].dtype.kind in "mMc":
            raise sj.InputError(f"The column {name!r} must hold plain numbers, not dates or times.")
        matrix[:, j] = sj.numeric_column(table, name)
        refuse_rows(table, name, np.abs(matrix[:, j]) >= _LARGEST, "the limit of size is 1e100")
    return matrix


def chosen_columns(table: pd.DataFrame, chosen: Sequence[str], *taken: str | None) -> list[str]:
    """Return the names that were chosen, or else all but those `taken` for another role."""
    if not isinstance(table, pd.DataFrame):
        raise sj.InputError(f"Expected a data frame, not a {type(table).__name__}.")
    every = list(map(str, table.columns))
    exact, asked = set(every), [chosen] if isinstance(chosen, str) else list(map(str, chosen))
    others = [str(sj.find_column(table, name)) for name in taken if name is not None]
    names = [name if name in exact else str(sj.find_column(table, name)) for name in asked]
    if len(set(names)) < len(names) or set(names) & set(others):
        twice = next(name for name in names if names.count(name) > 1 or name in others)
        raise sj.InputError(f"The column {twice!r} is used twice.")
    names = names or [name for name in every if name not in others]
    if not names:
        raise sj.InputError("The table has no column left to use as a feature.")
    return names


def check_rows(count: int, least: int) -> None:
    """Refuse too few rows, in words that scikit-learn's checks also accept."""
    if count < least:
        raise sj.InputError(
            f"At least {least} rows are needed, but the data hold {count} sample(s)."
        )


def column_scales(points: sj.Array) -> sj.Array:
    """Return each column's standard deviation, and 1 for a constant column."""
    check_rows(len(points), 2)
    return np.where(np.ptp(points, axis=0) > 0, points.std(axis=0, ddof=1), 1.0)
