"""The compiled loop of sequential map training."""

import numba
import numpy as np

import sojourn as sj


@numba.njit(cache=True)  # type: ignore[untyped-decorator, unused-ignore]
def sequential_pass(
    points: sj.Array,
    order: sj.Integers,
    units: sj.Array,
    places: sj.Integers,
    spacing: sj.Array,
    radii: sj.Array,
    rates: sj.Array,
) -> None:
    """Move `units`, which has a column for each unit, towards each row in turn."""
    size = units.shape[1]
    work, fall = np.empty(size), np.empty((2, places.max() + 1))
    for step in range(len(order)):
        x = points[order[step]]
        work[:] = 0.0
        for j in range(len(x)):
            for k in range(size):
                work[k] += (x[j] - units[j, k]) ** 2
        best = np.argmin(work)
        # The Gaussian factors into one term for each axis of the lattice.
        for axis in range(2):
            for gap in range(fall.shape[1]):
                z = gap * spacing[axis] / radii[step]
                fall[axis, gap] = np.exp(-0.5 * z * z) if z < 12 else 0.0
        row, column = places[best]
        for k in range(size):
            near = fall[0, abs(places[k, 0] - row)] * fall[1, abs(places[k, 1] - column)]
            work[k] = rates[step] * near
        for j in range(len(x)):
            for k in range(size):
                units[j, k] += work[k] * (x[j] - units[j, k])
