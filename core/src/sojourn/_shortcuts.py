"""Exact ways to simulate large censored samples without drawing every unit."""

from math import inf, log

import numpy as np

from ._arrays import Array, floats
from ._distribution import Discrete, Distribution
from ._rounding import Grid
from ._samples import Samples

_FROM_UNITS = 400  # below this, drawing every unit is as quick
_MOST_ROWS = 20_000_000


def by_spacings(
    distribution: Distribution, removals: Array, size: int, rng: np.random.Generator
) -> Samples:
    """Simulate progressive censoring: hazard spacings are exponential, over the number at risk."""
    at_risk = np.cumsum((removals + 1)[::-1])[::-1]
    hazard = np.cumsum(rng.standard_exponential((size, removals.size)) / at_risk, axis=1)
    failures = distribution.inverse_cumulative_hazard(hazard)
    stages = np.flatnonzero(removals)
    time = np.hstack([failures, failures[:, stages]])
    event = np.arange(time.shape[1]) < removals.size
    count = np.append(np.ones(removals.size), removals[stages])
    return Samples(time, np.tile(event, (size, 1)), count=np.tile(count, (size, 1)))


def counted(
    distribution: Distribution,
    censoring: Discrete,
    grid: Grid | None,
    units: int,
    size: int,
    rng: np.random.Generator,
) -> Samples | None:
    """Simulate with counts, if failures are few or fall on few recorded times. Otherwise None."""
    if units < _FROM_UNITS or distribution.discrete:
        return None
    ends = censoring.values
    drawn = units * float(censoring.weights @ distribution.cdf(ends))
    edges = None if grid is None else _cells(distribution, grid, units, float(ends[-1]), drawn)
    rows = drawn if edges is None else min(drawn, edges.size)
    if rows + ends.size > min(units / 3, _MOST_ROWS):
        return None
    if edges is not None and edges.size < drawn:
        return _on_cells(distribution, censoring, edges, units, size, rng)
    return _few_failures(distribution, censoring, units, size, rng)


def _few_failures(
    distribution: Distribution, censoring: Discrete, units: int, size: int, rng: np.random.Generator
) -> Samples:
    """Draw how many of the units with each censoring time fail, and then only those failures."""
    ends, chance = censoring.values, distribution.cdf(censoring.values)
    exposed = rng.multinomial(units, censoring.weights, size)
    failed = rng.binomial(exposed, chance)
    caps = np.repeat(np.tile(chance, size), failed.ravel())
    filled = np.arange(failed.sum(axis=1).max()) < failed.sum(axis=1)[:, None]
    time = np.full(filled.shape, ends[0])
    time[filled] = distribution.quantile(caps * (1 - rng.random(caps.size)))
    finite = ends < inf
    return Samples(
        np.hstack([time, np.tile(ends[finite], (size, 1))]),
        np.hstack([filled, np.zeros((size, finite.sum()), dtype=bool)]),
        count=floats(np.hstack([filled, (exposed - failed)[:, finite]])),
    )


def _cells(
    distribution: Distribution, grid: Grid, units: int, end: float, most: float
) -> Array | None:
    """Return edges between recorded times, or None if there would be more than `most`.

    Among the last 20 units, neighbouring cells are merged while they hold under 2% of the tail.
    """
    start = log(units / 20)
    hazards = np.append(1e-7 / units, start + np.arange(0, 20, 0.02))
    marks = grid.index(np.minimum(distribution.inverse_cumulative_hazard(hazards), end))
    if not marks[1] - marks[0] < min(most, _MOST_ROWS) or not np.isfinite(marks[-1]):
        return None
    index = np.union1d(np.arange(marks[0] - 1, marks[1]), marks[1:])
    return (index + grid.offset + 0.5) * grid.step


def _on_cells(
    distribution: Distribution,
    censoring: Discrete,
    edges: Array,
    units: int,
    size: int,
    rng: np.random.Generator,
) -> Samples:
    """Draw one multinomial over the cells for failures and the times for suspensions."""
    ends = censoring.values[censoring.values < inf]
    cuts = np.union1d(edges, ends[(ends > edges[0]) & (ends < edges[-1])])
    watched = censoring.sf(cuts[:-1])
    pieces = np.maximum(-np.diff(distribution.sf(cuts)), 0) * watched
    failing = np.add.reduceat(pieces, np.searchsorted(cuts, edges[:-1]))
    chance = np.append(failing, censoring.weights[: ends.size] * distribution.sf(ends))
    # A point just above the middle, so that the cell around 0 counts as positive.
    time = np.append(edges[:-1] + 0.501 * np.diff(edges), ends)
    event = np.arange(time.size) < failing.size
    keep = chance > 0
    count = floats(rng.multinomial(units, chance[keep] / chance.sum(), size))
    return Samples(np.tile(time[keep], (size, 1)), np.tile(event[keep], (size, 1)), count=count)
