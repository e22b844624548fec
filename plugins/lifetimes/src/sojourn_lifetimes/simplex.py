"""The Nelder-Mead search for many problems at once, for objectives with kinks."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

import sojourn as sj
from sojourn import Array

Objective = Callable[[Mapping[str, Array], sj.Integers], Array]
_MOVES = np.array([1.0, 2.0, 0.5, -0.5])  # reflect, expand, contract outside, contract inside
_RUNAWAY = 15.0  # travel in a logarithm or logit


def simplex_search(
    objective: Objective,
    parameters: Sequence[sj.Parameter],
    start: Mapping[str, Any],
    *,
    size: int,
    fixed: Mapping[str, float],
    tolerance: float = 1e-9,
) -> sj.Estimates:
    """Maximise as `sojourn.maximise` does, without derivatives and so without a covariance."""
    free = [p for p in parameters if p.name not in fixed]
    everything = np.arange(size)

    def named(x: Array) -> dict[str, Array]:
        values = {p.name: p.from_free(x[..., i]) for i, p in enumerate(free)}
        return {
            p.name: values[p.name] if p in free else np.full(x.shape[:-1], fixed[p.name])
            for p in parameters
        }

    def score(x: Array, rows: sj.Integers) -> Array:
        value = objective(named(x), rows)
        return np.where(np.isfinite(value), value, -np.inf)

    with np.errstate(all="ignore"):
        first = np.zeros((size, len(free)))
        for i, p in enumerate(free):
            first[:, i] = np.nan_to_num(p.to_free(start[p.name]), posinf=5, neginf=-5)
        logged = np.array([p.domain != "real" for p in free], dtype=bool)
        widths = np.where(logged | (first == 0), 0.1, 0.05 * np.abs(first))
        x, converged = first, np.ones(size, dtype=bool)
        # A simplex can collapse short of the peak, so the search is started again where it ended.
        for _ in range(2 if free else 0):
            x, converged = _search(score, x, widths, tolerance)
        value, travel = score(x[None], everything)[0], (x - first) * logged
    drift = np.zeros((size, len(parameters)))
    drift[:, [p in free for p in parameters]] = np.sign(travel) * (np.abs(travel) > _RUNAWAY)
    codes = np.where(drift.any(axis=1), 2, np.where(converged & np.isfinite(value), 0, 3))
    return sj.Estimates(named(x), codes == 0, value, None, codes, drift)


def _search(
    score: Callable[[Array, sj.Integers], Array], start: Array, widths: Array, tolerance: float
) -> tuple[Array, sj.Mask]:
    size, k = start.shape
    active, converged = np.arange(size), np.zeros(size, dtype=bool)
    x = start + np.vstack([np.zeros(k), np.eye(k)])[:, None, :] * widths
    f, end = score(x, active), start.copy()
    for _ in range(400 * k):
        order = np.argsort(-f, axis=0)
        x, f = np.take_along_axis(x, order[..., None], 0), np.take_along_axis(f, order, 0)
        end[active] = x[0]
        done = (np.abs(x - x[0]) <= 10 * tolerance * widths[active]).all(axis=(0, 2))
        converged[active[done]] = True
        going = ~done & (np.abs(x[0] - start[active]) < 1e3 * widths[active]).all(axis=1)
        active, x, f = active[going], x[:, going], f[:, going]
        if not active.size:
            break
        centre = x[:-1].mean(axis=0)
        trials = centre + _MOVES[:, None, None] * (centre - x[-1])
        tried, columns = score(trials, active), np.arange(active.size)
        expand = (tried[0] > f[0]) & (tried[1] > tried[0])
        move = np.select([expand, tried[0] > f[-2], tried[0] > f[-1]], [1, 0, 2], 3)
        new = tried[move, columns]
        shrink = ((move == 2) & (new < tried[0])) | ((move == 3) & (new <= f[-1]))
        x[-1, ~shrink], f[-1, ~shrink] = trials[move, columns][~shrink], new[~shrink]
        if shrink.any():
            x[:, shrink] = (x[:, shrink] + x[:1, shrink]) / 2
            f[:, shrink] = score(x[:, shrink], active[shrink])
    return end, converged
