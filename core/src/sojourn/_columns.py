"""Columns of a user's table, with errors that name the file, row and column."""

from typing import Any

import numpy as np

from ._arrays import Array, floats
from ._errors import InputError, suggest


def _bare(name: str) -> str:
    return "_".join(name.lower().split())


def find_column(table: Any, name: str) -> Any:
    """Return the label of the column of a data frame or dict that is `name`, in any letter case."""
    labels = list(table.keys())
    found = [k for k in labels if k == name] or [k for k in labels if _bare(str(k)) == _bare(name)]
    if len(found) != 1:
        known, source = (
            list(map(str, labels)),
            getattr(table, "attrs", {}).get("source", "The table"),
        )
        raise InputError(
            f"{source} has {'several columns' if found else 'no column'} {name!r}."
            f"{'' if found else suggest(name, known)} Its columns are: "
            f"{', '.join(known[:20]) or 'none'}."
        )
    return found[0]


def cell_place(table: Any, position: int, column: object) -> str:
    """Return words such as "a.csv, row 7, column 'age'" for a position in a table."""
    source = getattr(table, "attrs", {}).get("source")
    row = f"{source}, row {table.index[position]}" if source else f"row {position + 1}"
    return f"{row}, column {column!r}"


def _number(cell: Any) -> float:
    try:
        return float(cell)
    except (TypeError, ValueError):
        return np.nan


def numeric_column(table: Any, name: str, *, least: float = -np.inf) -> Array:
    """Return a column of a data frame or dict as finite numbers, none of them below `least`."""
    label = find_column(table, name)
    cells = np.asarray(table[label])
    values = floats(cells if cells.dtype.kind in "biuf" else [_number(cell) for cell in cells])
    bad = ~(np.isfinite(values) & (values >= least))
    if bad.any():
        i = int(bad.argmax())
        shown = (
            "an empty cell"
            if str(cells[i]) in ("nan", "None", "<NA>", "")
            else repr(str(cells[i])[:40])
        )
        wanted = "a finite number" + (f" from {least:g} on" if least > -np.inf else "")
        raise InputError(f"{cell_place(table, i, label)}: expected {wanted}, not {shown}.")
    return values
