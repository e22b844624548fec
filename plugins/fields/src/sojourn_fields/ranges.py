"""Checks that a user's numbers lie in range."""

from collections.abc import Sequence
from math import prod

import numpy as np
from numpy.typing import ArrayLike

import sojourn as sj

MOST_CELLS = 2**26


def positive(**values: ArrayLike) -> None:
    """Refuse any value that is not finite and above 0."""
    for name, value in values.items():
        array = sj.as_array(value, name, ndim=None)
        if (array <= 0).any():
            raise sj.InputError(f"{name} must be above 0, not {array.min():g}.")


def checked_shape(shape: Sequence[int]) -> tuple[int, ...]:
    """Return the numbers of cells along 1 to 3 axes."""
    if not 1 <= len(shape) <= 3:
        raise sj.InputError(f"shape must give the cells along 1 to 3 axes, not {len(shape)}.")
    counts = tuple(sj.check_count(n, "Each number in shape", most=MOST_CELLS) for n in shape)
    if prod(counts) > MOST_CELLS:
        raise sj.InputError(f"shape has {prod(counts):,} cells; the limit is {MOST_CELLS:,}.")
    return counts


def per_axis(value: ArrayLike, dimensions: int, name: str) -> sj.Array:
    """Return one number for each axis, from one for all or one for each."""
    array = sj.as_array(value, name)
    if len(array) not in (1, dimensions):
        raise sj.InputError(f"{name} has {len(array)} values, but there are {dimensions} axes.")
    return np.broadcast_to(array, dimensions).copy()
