"""Upper bounds on a separable programme, minimised by cutting planes."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

import sojourn as sj

from .programme import Programme

CLOSE = 1e-8  # for gains that are scaled to at most 1
_WIDEST = 1e6
Cut = tuple[int, sj.Array]


class Bound(NamedTuple):
    """A bound (-inf if nothing is feasible), where it is attained, and the solutions met."""

    value: float
    point: sj.Array
    cuts: list[Cut]
    converged: bool


def _master(
    cost: sj.Array, free: int, box: tuple[float, float], **problem: Any
) -> tuple[Any, bool]:
    """Solve for boxed variables and then `free` more, and say whether the box holds them back."""
    bounds: Any = [box] * (cost.size - free) + [(None, None)] * free
    found: Any = linprog(cost, bounds=bounds, **problem)
    if found.status:
        raise sj.ComputationError(f"A master programme could not be solved: {found.message}")
    pull = np.abs(found.upper.marginals).sum() + bool(box[0]) * np.abs(found.lower.marginals).sum()
    return found, pull > 1e-9


def _worst(programme: Programme) -> float:
    return float(sum(programme.gains[group].min() for group in programme._groups))


def linear_bound(programme: Programme) -> float:
    """Return the optimum when levels may be mixed."""
    p, scale = programme, np.abs(programme.uses).max(axis=1).clip(1e-300)
    mixes: Any = {"A_eq": p._one_each, "b_eq": np.ones(len(p.variables))}
    found: Any = linprog(
        -p.gains, p.uses / scale[:, None], (p.limits / scale).clip(-1e9, 1e9), **mixes
    )
    return -np.inf if found.status == 2 else np.nan if found.status else float(-found.fun)


def lagrangian_bound(programme: Programme, max_iterations: int) -> Bound:
    """Keep the last constraint, and find the prices of the others that give the least bound."""
    p, last = programme, len(programme.limits) - 1
    scale = np.abs(p.uses[:last]).max(axis=1, initial=0)
    scale[scale == 0] = 1
    uses, limits = p.uses[:last] / scale[:, None], p.limits[:last] / scale
    prices, box, best, where = np.zeros(last), 4.0, np.inf, np.zeros(last)
    rows, heights, worst = [], [], _worst(p)
    for _ in range(max_iterations):
        taken = p._knapsack(last, p.gains - prices @ uses)
        value = -np.inf if taken is None else p.gains @ taken + prices @ (limits - uses @ taken)
        if taken is None or value < worst - 1e-6:
            return Bound(-np.inf, prices / scale, [], True)
        if value < best:
            best, where = float(value), prices
        rows.append(np.r_[limits - uses @ taken, -1])
        heights.append(-p.gains @ taken)
        found, held = _master(np.r_[np.zeros(last), 1], 1, (0, box), A_ub=rows, b_ub=heights)
        prices = np.maximum(found.x[:last], 0)
        if best - found.fun <= CLOSE:
            if not held or box > _WIDEST:
                return Bound(best, where / scale, [], not held)
            box *= 10
    return Bound(best, where / scale, [], False)


def best_split(
    solve: Callable[[int, sj.Array], sj.Array | None],
    shares: sj.Array,
    cuts: list[Cut],
    max_iterations: int,
    *,
    box: float,
    enough: float = -np.inf,
    widen: bool = True,
) -> Bound:
    """Move shares between rows, keeping their sum, to minimise the sum of the rows' optima.

    The search stops early once the bound is down to `enough`.
    """
    count, size = shares.shape
    total, cuts = shares.sum(axis=0), list(cuts)
    sums = sparse.hstack([*[sparse.eye_array(size)] * count, sparse.coo_array((size, count))])
    cost, best, where = np.r_[np.zeros(shares.size), np.ones(count)], np.inf, shares
    known = {(j, taken.tobytes()) for j, taken in cuts}
    trial, floor = shares, -np.inf
    for _ in range(max_iterations):
        value, before = 0.0, len(cuts)
        for j in range(count):
            taken = solve(j, trial[j])
            if taken is None:
                return Bound(-np.inf, trial, cuts, True)
            value += float(trial[j] @ taken)
            if (key := (j, (taken + 0.0).tobytes())) not in known:
                known.add(key)
                cuts.append((j, taken))
        if value < best:
            best, where = value, trial
        if best <= enough:
            return Bound(best, where, cuts, True)
        rows = np.zeros((len(cuts), cost.size))
        for row, (j, taken) in zip(rows, cuts, strict=True):
            row[j * size : (j + 1) * size], row[shares.size + j] = taken, -1
        found, held = _master(
            cost, count, (-box, box), A_ub=rows, b_ub=np.zeros(len(cuts)), A_eq=sums, b_eq=total
        )
        floor, shares = found.fun, found.x[: shares.size].reshape(count, size)
        shares[-1] = total - shares[:-1].sum(axis=0)
        # Going only part of the way from the best point damps the swings of cutting planes.
        trial = shares if len(cuts) == before else where + 0.25 * (shares - where)
        if best - floor <= CLOSE:
            if not (held and widen) or box > _WIDEST:
                return Bound(best, where, cuts, not (held and widen))
            box *= 10
    return Bound(best, where, cuts, False)


def split_bound(
    programme: Programme, shares: sj.Array, cuts: list[Cut], max_iterations: int, enough: float
) -> Bound:
    """Return the least sum of the one-constraint optima, starting from these shares."""
    hopeless, box = _worst(programme) - 1e-6, 1 + float(np.abs(shares).max())
    found = best_split(
        programme._knapsack, shares, cuts, max_iterations, box=box, enough=max(enough, hopeless)
    )
    return found._replace(value=-np.inf) if found.value <= hopeless else found
