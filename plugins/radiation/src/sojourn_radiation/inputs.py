"""Numbers and tables of a model, checked."""

from pathlib import Path
from typing import TypeAlias

import attrs
import numpy as np
from numpy.typing import ArrayLike

import sojourn as sj
from sojourn_fields import Grid

MOST_CELLS = 2**22


@attrs.frozen
class File:
    """An array kept in a table or a .npy file, written `{ file = "name.csv" }` in a model."""

    file: Path


Values: TypeAlias = float | sj.Array | File


def within(value: ArrayLike | File, name: str, low: float = 0.0, high: float = np.inf) -> sj.Array:
    """Return finite numbers that lie from `low` to `high`."""
    given = sj.read(value.file, Grid).values if isinstance(value, File) else value
    array = sj.as_array(given, name, ndim=None)
    outside = (array < low) | (array > high)
    if outside.any():
        place = ", ".join(str(i + 1) for i in np.argwhere(outside)[0])
        wanted = f"at least {low:g}" if np.isinf(high) else f"from {low:g} to {high:g}"
        raise sj.InputError(
            f"{name} must be {wanted}, but is {array[outside][0]:g}"
            + (f" at position {place}." if place else ".")
        )
    return array


def above_zero(**values: ArrayLike) -> None:
    """Refuse what is not finite and above 0."""
    for name, value in values.items():
        if not within(value, name).all():
            raise sj.InputError(f"{name} must be above 0.")


def curve(value: ArrayLike | File, name: str) -> tuple[sj.Array, sj.Array]:
    """Return the two columns of a table, of which the first must increase."""
    rows = within(value, name)
    if rows.ndim != 2 or rows.shape[1] != 2 or len(rows) < 2 or (np.diff(rows[:, 0]) <= 0).any():
        raise sj.InputError(f"{name} needs two or more rows of two numbers, the first increasing.")
    return rows[:, 0], rows[:, 1]


def cell_counts(cells: ArrayLike) -> tuple[int, int, int]:
    """Return the numbers of cells along x, y and z."""
    counts = [sj.check_count(n, "Each number of cells") for n in np.ravel(cells).tolist()]
    if len(counts) != 3 or counts[0] * counts[1] * counts[2] > MOST_CELLS:
        raise sj.InputError(f"A grid needs three axes, and is limited to {MOST_CELLS:,} cells.")
    return counts[0], counts[1], counts[2]
