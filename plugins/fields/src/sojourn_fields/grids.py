"""Values on a grid, from an array, a table or a NumPy file."""

from collections.abc import Sequence
from pathlib import Path

import attrs
import numpy as np
from numpy.typing import ArrayLike

import sojourn as sj

from .ranges import MOST_CELLS


@attrs.frozen(eq=False)
class Grid:
    """An array of numbers: `sj.read(path, Grid)` takes a table or a .npy file."""

    values: sj.Array


def read_table(values: sj.Array) -> Grid:
    """Take a table's rows and columns as the first two axes."""
    return Grid(values)


def read_npy(path: Path) -> Grid:
    """Read a NumPy array of numbers."""
    try:
        stored = np.lib.format.open_memmap(path, mode="r")
    except Exception as error:  # A damaged header raises errors of many types.
        raise sj.InputError(f"it is not a NumPy array of numbers: {error}") from None
    if stored.size > MOST_CELLS:
        raise sj.InputError(f"it has {stored.size:,} cells; the limit is {MOST_CELLS:,}.")
    return Grid(sj.as_array(np.array(stored), "the array", ndim=None))


def as_grid(grid: Grid | ArrayLike, name: str) -> sj.Array:
    """Return the values of a grid with 1 to 3 axes. Axes of length 1 are dropped."""
    values = sj.as_array(grid.values if isinstance(grid, Grid) else grid, name, ndim=None).squeeze()
    if not 1 <= values.ndim <= 3 or not values.size:
        raise sj.InputError(f"{name} must have 1 to 3 axes, but has the shape {values.shape}.")
    return values


def as_grids(grids: Sequence[Grid] | Grid | ArrayLike, name: str) -> list[sj.Array]:
    """Return one grid, or those in a list of arrays or `Grid`s."""
    listed = list(grids) if isinstance(grids, list | tuple) else []
    if not listed or not all(isinstance(item, Grid | np.ndarray) for item in listed):
        return [as_grid(grids, name)]  # type: ignore[arg-type]
    found = [as_grid(item, f"{name} {i}") for i, item in enumerate(listed, 1)]
    if len({values.ndim for values in found}) > 1:
        raise sj.InputError(f"Every {name} must have the same number of axes.")
    return found
