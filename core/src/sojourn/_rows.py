"""Rows with missing values, and columns of labels, in a user's data frame."""

from collections.abc import Iterable
from typing import Any, Literal, TypeAlias

import numpy as np

from ._arrays import Integers
from ._columns import cell_place, find_column
from ._errors import InputError

Missing: TypeAlias = Literal["refuse", "drop"]


def complete_rows(
    table: Any, names: Iterable[str | None], missing: Missing = "refuse"
) -> tuple[Any, tuple[str, ...]]:
    """Return the rows of a data frame that have a value in these columns, and a warning if any go.

    A name that is None is passed over, so that optional columns need no test.
    """
    if not hasattr(table, "iloc") or not hasattr(table, "columns"):
        raise InputError(f"Expected a data frame with named columns, not {type(table).__name__}.")
    if missing not in ("refuse", "drop"):
        raise InputError(f"missing must be 'refuse' or 'drop', not {missing!r}.")
    gone = np.zeros(len(table), dtype=bool)
    for label in (find_column(table, name) for name in names if name is not None):
        empty = table[label].isna().to_numpy()
        if table[label].dtype.kind == "O":
            empty = empty | table[label].isin([""]).to_numpy()
        if empty.any() and missing == "refuse":
            raise InputError(
                f"{cell_place(table, int(empty.argmax()), label)}: the value is missing. "
                "Fill it in, or leave such rows out with --missing drop."
            )
        gone |= empty
    if gone.all():
        raise InputError(f"{table.attrs.get('source', 'The table')} has no complete rows.")
    if not gone.any():
        return table, ()
    kept = table[~gone]
    if not table.attrs.get("source"):  # later errors must still name the rows as they were given
        kept.index, kept.attrs = np.flatnonzero(~gone) + 1, {"source": "the table"}
    return kept, (f"{gone.sum():,} of {gone.size:,} rows have missing values and were left out.",)


def row_numbers(table: Any) -> list[Any]:
    """Return each row's number as errors give it: its line in the file, or its place from 1."""
    return list(table.index.tolist() if table.attrs.get("source") else range(1, len(table) + 1))


def label_column(table: Any, name: str, *, sort: bool = True) -> tuple[Integers, list[str]]:
    """Return each row's level, as a number from 0, and the levels of a column of a data frame.

    A categorical column keeps its own order, and numbers ascend. Text is sorted, or else taken
    in the order of first appearance.
    """
    label = find_column(table, name)
    column = table[label]
    categorical = hasattr(column, "cat")
    codes, found = column.factorize(sort=sort or categorical or column.dtype.kind in "biuf")
    if (codes < 0).any():
        raise InputError(f"{cell_place(table, int(codes.argmin()), label)}: the value is missing.")
    levels = [str(int(x)) if isinstance(x, float) and x.is_integer() else str(x) for x in found]
    return codes.astype(np.int64), levels
