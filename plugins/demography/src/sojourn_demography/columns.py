"""Columns as demographers write them: ages such as 110+ and 5-9, and a dot for what is missing."""

import re
from typing import Any

import numpy as np

import sojourn as sj
from sojourn import Array, floats


def first_of(table: Any, *names: str) -> str | None:
    """Return the first of these names that the table has, in any letter case."""
    known = {"_".join(str(label).lower().split()) for label in table}
    return next((name for name in names if name in known), None)


def age_bands(table: Any, name: str) -> tuple[Array, Array]:
    """Return the first and last whole age of each row. An open band such as 110+ ends at inf."""
    cells = np.asarray(table[sj.find_column(table, name)])
    if cells.dtype.kind in "iuf":
        ages = sj.numeric_column(table, name, least=0)
        return ages, ages
    bands = []
    for i, cell in enumerate(cells):
        found = re.fullmatch(r"(\d+)(?:\.0)?\s*(?:(\+)|-\s*(\d+))?", str(cell).strip())
        if found is None:
            raise sj.InputError(
                f"{sj.cell_place(table, i, name)}: {str(cell)[:30]!r} is not an age such as 65, "
                "5-9 or 110+."
            )
        bands.append((float(found[1]), np.inf if found[2] else float(found[3] or found[1])))
    return floats(bands)[:, 0], floats(bands)[:, 1]


def with_gaps(table: Any, name: str) -> Array:
    """Return a column of numbers from 0 on, with NaN for a dot or an empty cell."""
    label = sj.find_column(table, name)
    missing = np.isin(
        np.char.strip(np.asarray(table[label]).astype(str)), [".", "", "nan", "None", "<NA>"]
    )
    values = np.full(missing.size, np.nan)
    present = (
        table[~missing] if hasattr(table, "index") else {label: np.asarray(table[label])[~missing]}
    )
    values[~missing] = sj.numeric_column(present, name, least=0)
    return values
