"""The algebra of generating functions: levels of output with their probabilities over time."""

from collections.abc import Callable, Sequence
from typing import Self

import attrs
import numpy as np
from scipy import sparse

import sojourn as sj
from sojourn import Array

MAX_VALUES = 50_000_000  # levels times time points
MAX_COMBINATIONS = 5_000_000
TOLERANCE = 1e-11


def _merge(levels: Array, scale: float) -> tuple[Array, sj.Integers]:
    """Return the distinct levels, and where each one went. 0.1 + 0.2 meets 0.3."""
    if not np.isfinite(levels).all():
        raise sj.InputError("the function gives a level that is not a finite number.")
    order = np.argsort(levels, kind="stable")
    ordered = levels[order]
    slack = TOLERANCE * np.abs(ordered) + 1e-15 * scale
    fresh, index = np.diff(ordered, prepend=-np.inf) > slack, np.empty(levels.size, np.int64)
    index[order] = np.cumsum(fresh) - 1
    return ordered[fresh], index


def _adder(index: sj.Integers, size: int) -> sparse.csc_array:
    return sparse.csc_array(
        (np.ones(index.size), index, np.arange(index.size + 1)), (size, index.size)
    )


def meets(output: Array, demand: Array, strict: bool) -> sj.Mask:
    """Say whether output meets demand. Equality, to within rounding, does unless `strict`."""
    slack = TOLERANCE * np.maximum(np.abs(output), np.abs(demand))
    return output - demand > slack if strict else output - demand >= -slack


@attrs.frozen(eq=False)
class Output:
    """Sorted levels, and their probabilities by level (rows) and time (columns)."""

    levels: Array
    probabilities: Array

    @classmethod
    def merged(cls, levels: Array, probabilities: Array) -> Self:
        """Make an output from levels that may repeat."""
        distinct, index = _merge(levels, 0.0)
        return cls(distinct, _adder(index, distinct.size) @ probabilities)

    @classmethod
    def compose(cls, function: Callable[..., Array], parts: Sequence["Output"]) -> Self:
        """Return the law of a function of independent outputs."""
        sizes, times = [part.levels.size for part in parts], parts[0].probabilities.shape[1]
        if np.log(sizes).sum() > np.log(MAX_COMBINATIONS):
            raise sj.ComputationError(
                f"One step has over {MAX_COMBINATIONS:,} combinations of levels."
            )
        grids = np.meshgrid(*(part.levels for part in parts), indexing="ij", sparse=True)
        values = np.broadcast_to(sj.floats(function(*grids)), sizes)
        levels, index = _merge(values.ravel(), float(np.abs(values).max()))
        if levels.size * times > MAX_VALUES:
            raise sj.ComputationError(
                f"{levels.size:,} levels at {times:,} times exceed the limit of {MAX_VALUES:,} "
                "values. Round the levels, cap the sums, or ask for fewer times."
            )
        widest = int(np.argmax(sizes))
        others = [part.probabilities for k, part in enumerate(parts) if k != widest]
        places = np.moveaxis(index.reshape(sizes), widest, -1)
        total = np.zeros((levels.size, times))
        for choice in np.ndindex(places.shape[:-1]):
            weight = np.prod([rows[k] for rows, k in zip(others, choice, strict=True)], axis=0)
            total += (_adder(places[choice], levels.size) @ parts[widest].probabilities) * weight
        return cls(levels, total)
