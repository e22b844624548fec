"""Self-organising maps on a hexagonal or rectangular lattice."""

from __future__ import annotations

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

import sojourn as sj

Training = Literal["batch", "sequential", "ordered"]
Lattice = Literal["hexagonal", "rectangular"]
MOST_UNITS = 100_000


def nearest(points: sj.Array, targets: sj.Array) -> tuple[sj.Array, sj.Integers]:
    """Return the distance from each point to its nearest target, and which that is."""
    if points.shape[1] <= 6:
        distance, index = KDTree(targets).query(points)
        return sj.floats(distance), np.asarray(index, np.int64)
    origin = targets.mean(axis=0)
    shifted, step = targets - origin, max(1, 2**17 // len(targets))
    half, found = np.sum(shifted**2, axis=1) / 2, np.empty(len(points), np.int64)
    for i in range(0, len(points), step):
        found[i : i + step] = (half - (points[i : i + step] - origin) @ shifted.T).argmin(axis=1)
    return np.linalg.norm(points - targets[found], axis=1), found


def _batch_pass(
    points: sj.Array, units: sj.Array, places: sj.Integers, spacing: sj.Array, radius: float
) -> sj.Array:
    best, shape = nearest(points, units)[1], places.max(axis=0) + 1
    sums = np.zeros((points.shape[1] + 1, *shape))
    for layer, values in zip(sums, [None, *points.T], strict=True):
        layer[*places.T] = np.bincount(best, values, len(units))
    # The Gaussian factors into one term for each axis of the lattice.
    gaps = [np.subtract.outer(*[np.arange(n) * s] * 2) for n, s in zip(shape, spacing, strict=True)]
    down, across = (np.exp(-0.5 * (g / radius) ** 2) * (np.abs(g) < 25 * radius) for g in gaps)
    smoothed = (down @ sums @ across)[:, *places.T].T
    total = smoothed[:, :1]
    return sj.floats(np.divide(smoothed[:, 1:], total, out=units.copy(), where=total > 0))


def train_map(
    points: ArrayLike,
    grid: tuple[int, int],
    *,
    training: Training = "batch",
    lattice: Lattice = "hexagonal",
    passes: tuple[int, int] = (10, 10),
    radius: tuple[float, float, float] | None = None,
    rate: tuple[float, float, float] = (0.5, 0.1, 0.01),
    start: ArrayLike | None = None,
    rng: sj.Seed = None,
) -> sj.Array:
    """Return the units of a trained map, a row for each. See `reduce_rows` for the settings.

    `start` holds the first units, which by default are random rows. The points are not scaled.
    """
    rows = np.ascontiguousarray(sj.as_array(points, "points", ndim=2))
    sj.check_count(len(rows), "The number of rows")
    sj.check_choice(training, Training, "training")
    sj.check_choice(lattice, Lattice, "lattice")
    high, wide = (sj.check_count(side, "A side of the grid", most=1000) for side in grid)
    size = sj.check_count(high * wide, "The number of units in one map", most=MOST_UNITS)
    coarse, fine = (sj.check_count(n, "passes", least=0, most=10_000) for n in passes)
    radii = sj.as_array(radius or (max(high / 4, wide / 4, 1), 1, 0.2), "radius")
    rates = sj.as_array(rate, "rate")
    if not (radii.size == rates.size == 3 and min(*radii, *rates) > 0 and rates.max() <= 1):
        raise sj.InputError("radius and rate are each 3 positive numbers, and no rate is above 1.")
    if not coarse + fine:
        raise sj.InputError("There must be at least one pass.")
    if training != "batch" and rows.size * size * (coarse + fine) > 1e12:
        raise sj.InputError("Sequential training is limited to 1e12 updates. Use batch, or groups.")
    generator = np.random.default_rng(sj.seed_sequence(rng))
    if start is None:
        start = rows[generator.choice(len(rows), size, replace=size > len(rows))]
    units = sj.as_array(start, "start", ndim=2).copy()
    if units.shape != (size, rows.shape[1]):
        raise sj.InputError(f"start must be {size} by {rows.shape[1]}, not {units.shape}.")
    places, spacing = np.column_stack(np.divmod(np.arange(size), wide)), np.ones(2)
    if lattice == "hexagonal":  # counted in half steps across, so that odd rows shift by one
        places[:, 1], spacing = 2 * places[:, 1] + places[:, 0] % 2, np.array([0.75**0.5, 0.5])
    knots = [0, coarse, coarse + fine]
    for done in range(coarse + fine):
        if training == "batch":
            now = float(np.interp(done * knots[2] / max(knots[2] - 1, 1), knots, radii))
            units = _batch_pass(rows, units, places, spacing, now)
            continue
        from .sequential import sequential_pass

        order = np.arange(len(rows)) if training == "ordered" else generator.permutation(len(rows))
        clock, columns = done + np.arange(len(rows)) / len(rows), units.T.copy()
        schedule = (np.interp(clock, knots, values) for values in (radii, rates))
        sequential_pass(rows, order, columns, places, spacing, *schedule)
        units = columns.T
    return units
