"""Starting values for a family that gives none, whatever the unit of time."""

from __future__ import annotations

from math import inf, prod
from typing import TYPE_CHECKING

import numpy as np

from ._arrays import Array, floats
from ._likelihood import Likelihood
from ._parameters import from_free

if TYPE_CHECKING:
    from ._family import Family
    from ._lifetimes import Lifetimes

_ROWS, _TRIALS, _KEPT = 100, 2500, 3
_FACTORS = np.array([0, -2, -1, -0.4, -0.1, 0.1, 0.4, 1, 2])


def thin(data: Lifetimes, rows: int) -> Lifetimes:
    """Return up to `rows` failures and `rows` suspensions, weighted to stand for all the data."""
    if len(data) <= 2 * rows:
        return data
    index, weights = [], []
    for kind in (~data.right, data.right):
        members = np.flatnonzero(kind & (data.count > 0))
        if members.size:
            spread = np.linspace(0, members.size - 1, min(rows, members.size)).astype(np.int64)
            extremes = [data.lower[members].argmin(), data.lower[members].argmax()]
            index.append(members[np.union1d(spread, extremes)])
            weights.append(
                data.count[index[-1]] * data.count[members].sum() / data.count[index[-1]].sum()
            )
    chosen = np.concatenate(index)
    return data._unchecked(
        lower=data.lower[chosen],
        upper=data.upper[chosen],
        count=np.concatenate(weights),
        entry=None if data.entry is None else data.entry[chosen],
        plan=None,
    )


def _candidates(data: Lifetimes, low: float, high: float) -> Array:
    """Return the values that a time, a rate, a log-time or a pure number might have."""
    time = np.where(data.right, data.lower, (data.lower + data.upper) / 2)
    time = time[time > 0] if time.any() else np.ones(1)
    middle = float(np.median(time))
    life = max(middle, float(time.mean()) * data.units / max(data.failures, 1))
    spread, log_spread = float(time.std()) or middle, float(np.log(time).std()) or 1.0
    if low == -inf and high == inf:
        return floats(
            [0, 1, -1, middle, life, np.log(middle), np.log(life), 1 / life, -np.log(life)]
        )
    if low > -inf and high < inf:
        return low + (high - low) * floats([0.1, 0.5, 0.9])
    times = floats([middle, life, spread])
    with np.errstate(over="ignore"):  # a candidate that overflows just scores worst
        squares = np.power(life, [2.0, -2.0])
    sizes = np.concatenate([[1, log_spread, 1 / log_spread], times, 1 / times, squares])
    return floats(low + sizes if low > -inf else high - sizes)


def search_start(family: Family, data: Lifetimes) -> list[dict[str, float]]:
    """Return the best few points of a grid of plausible values, each improved axis by axis."""
    if not family.names:
        return [{}]
    limits = Likelihood(data.as_samples(), family).bounds() if family.overrides("support") else {}
    data = thin(data, _ROWS)
    likelihood = Likelihood(data.as_samples(), family)
    bounds = [
        (float(limits[p.name][0][0]), float(limits[p.name][1][0])) if p.name in limits else p.bounds
        for p in family.parameters
    ]

    def score(points: Array) -> Array:
        values = likelihood({name: points[..., i, None] for i, name in enumerate(family.names)})
        return np.where(np.isfinite(values), values, -inf)[..., 0]

    axes = [_candidates(data, *edges) for edges in bounds]
    if prod(map(len, axes)) <= _TRIALS:
        grid = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, len(axes))
    else:
        rng = np.random.default_rng(0)
        grid = np.column_stack([rng.choice(axis, _TRIALS) for axis in axes])
    best = grid[np.argsort(-score(grid), kind="stable")[:_KEPT]]
    for i, (low, high) in 2 * list(enumerate(bounds)):
        trials = np.repeat(best[:, None], _FACTORS.size, axis=1)
        if low > -inf and high < inf:
            trials[:, 1:, i] = from_free(2 * _FACTORS[1:], floats(low), floats(high))
        else:
            origin = low if low > -inf else high if high < inf else 0.0
            trials[..., i] = origin + (trials[..., i] - origin) * np.exp(_FACTORS)
        best = trials[np.arange(len(best)), score(trials).argmax(axis=1)]
    return [dict(zip(family.names, point.tolist(), strict=True)) for point in best]
