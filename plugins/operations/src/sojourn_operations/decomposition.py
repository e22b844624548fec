"""Bounds from splitting the objective among the constraints, and branch and bound on them."""

import heapq
from itertools import count
from typing import Any, Literal

import attrs
import numpy as np
import pandas as pd

import sojourn as sj

from .bounds import CLOSE, Bound, best_split, lagrangian_bound, linear_bound, split_bound
from .programme import Programme, read_programme

_REASONS = {
    "stopped": "The search reached max_nodes, so a better solution may lie within the gap.",
    "infeasible": "No choice of values keeps within all the limits.",
}


@attrs.frozen
class IntegerBounds(sj.Result):
    """Three upper bounds, and the best solution found. A bound of -inf proves infeasibility.

    Args:
        status: "stopped" if the limit on nodes ended the search.
        reason: Why the solution is not known to be the best.
        value: Of the best solution.
        gap: The most by which another solution could beat it.
        split_bound: From the best split of the objective among the constraints.
        lagrangian_bound: From keeping the last constraint and pricing the others.
        linear_bound: From letting levels mix.
        nodes: The number of nodes that were bounded.
        solution: The value of each variable.
        multipliers: The prices behind the Lagrangian bound.
        shares: The best split: a row for each constraint, and a column for each level.
    """

    status: Literal["optimal", "stopped", "infeasible"]
    reason: str
    value: float
    gap: float
    split_bound: float
    lagrangian_bound: float
    linear_bound: float
    nodes: int
    solution: dict[str, float]
    multipliers: dict[str, float]
    shares: sj.Array

    def tables(self) -> dict[str, sj.Table]:
        return {name: table for name, table in super().tables().items() if name != "shares"}


@attrs.frozen
class SplitCheck(sj.Result):
    """The bound of a split, each constraint's part of it, and a direction that would lower it."""

    bound: float
    optimal: bool
    values: sj.Array
    direction: sj.Array

    def tables(self) -> dict[str, sj.Table]:
        numbers = np.arange(1, self.values.size + 1)
        tables: dict[str, sj.Table] = {"parts": {"constraint": numbers, "value": self.values}}
        moves = {f"level {j}": column for j, column in enumerate(self.direction.T, 1)}
        return tables if self.optimal else tables | {"direction": {"constraint": numbers, **moves}}

    def verdict(self) -> str:
        rest = "no split is tighter" if self.optimal else "a move along the direction lowers it"
        return f"The bound is {self.bound:.6g}, and {rest}."


def _scaled(model: Programme | pd.DataFrame) -> tuple[Programme, float]:
    programme = model if isinstance(model, Programme) else read_programme(model)
    unit = float(np.abs(programme.gains).max()) or 1.0
    return attrs.evolve(programme, gains=programme.gains / unit), unit


def _fixing(programme: Programme, fixed: dict[str, float]) -> Programme:
    for name, value in fixed.items():
        if name not in programme.variables:
            raise sj.InputError(
                f"There is no variable {name!r}.{sj.suggest(name, programme.variables)}"
            )
        own = programme.owner == programme.variables.index(name)
        if value not in programme.values[own]:
            raise sj.InputError(f"The variable {name!r} cannot take the value {value:g}.")
        programme = programme._keeping(~own | (programme.values == value))
    return programme


def _branch(
    programme: Programme, root: Bound, grain: float, max_nodes: int, max_iterations: int
) -> tuple[float, dict[str, float], float, int]:
    """Search best bound first. Return the best value and solution, the bound left and nodes."""
    best, solution, nodes, serial = -np.inf, {}, 1, count()
    waiting: list[Any] = []

    def beaten() -> float:
        return best + max(grain - 100 * CLOSE, 2 * CLOSE if not grain else grain / 2)

    def visit(node: Programme, bound: Bound) -> None:
        nonlocal best, solution
        for _, taken in bound.cuts:
            if node.gains @ taken > best and node._satisfied(taken).all():
                best = float(node.gains @ taken)
                solution = dict(zip(node.variables, node.values[taken > 0].tolist(), strict=True))
        if bound.value > beaten() and node.gains.size > len(node.variables):
            heapq.heappush(waiting, (-bound.value, next(serial), node, bound))

    visit(programme, root)
    while waiting and -waiting[0][0] > beaten():
        if nodes + 2 > max_nodes:
            return best, solution, -waiting[0][0], nodes
        *_, node, bound = heapq.heappop(waiting)
        # Branch on the level about which the latest solutions disagree most.
        votes = np.mean([taken for _, taken in bound.cuts[-4 * len(node.limits) :]], axis=0)
        level = np.argmax(votes * (1 - votes) + (np.bincount(node.owner)[node.owner] > 1))
        chosen = np.arange(votes.size) == level
        for keep in (chosen | (node.owner != node.owner[level]), ~chosen):
            child = node._keeping(keep)
            cuts = [(j, taken[keep]) for j, taken in bound.cuts if not taken[~keep].any()]
            # Any split gives a valid bound, so a few rounds from the parent's are enough.
            rounds = min(max_iterations, 8)
            visit(child, split_bound(child, bound.point[:, keep], cuts, rounds, beaten()))
            nodes += 1
    return best, solution, best, nodes


def integer_bounds(
    model: Programme | pd.DataFrame,
    *,
    fixed: dict[str, float] | None = None,
    max_nodes: int = 1000,
    max_iterations: int = 500,
) -> IntegerBounds:
    """Maximise a sum of gains, one for each variable, subject to sums of uses within limits.

    Args:
        model: A table with a row objective and a row for each constraint, a column for each
            variable and a column limit; or a table of levels.
        fixed: Variables to hold at given values.
        max_nodes: The most nodes of branch and bound; 1 for the bounds alone.
        max_iterations: The most rounds of cutting planes for one bound.
    """
    max_nodes = sj.check_count(max_nodes, "max_nodes")
    max_iterations = sj.check_count(max_iterations, "max_iterations")
    p, unit = _scaled(model)
    p = _fixing(p, fixed or {})
    priced = lagrangian_bound(p, max_iterations)
    # The split that the prices imply is at least as tight as the Lagrangian bound.
    shares = priced.point[:, None] * p.uses[:-1]
    root = split_bound(p, np.vstack([shares, p.gains - shares.sum(0)]), [], max_iterations, -np.inf)
    whole = np.allclose(p.gains * unit, np.rint(p.gains * unit), rtol=1e-14, atol=0)
    best, solution, bound, nodes = _branch(p, root, whole / unit, max_nodes, max_iterations)
    warning = "The cutting planes did not converge. The bounds hold, but may not be the tightest."
    status: Any = "stopped" if bound > best else "optimal" if solution else "infeasible"
    return IntegerBounds(
        status,
        _REASONS.get(status, ""),
        best * unit if solution else np.nan,
        (min(bound, root.value) - best) * unit if bound > best else 0.0 if solution else np.nan,
        root.value * unit,
        priced.value * unit,
        linear_bound(p) * unit,
        nodes,
        solution,
        dict(zip(p.constraints[:-1], (priced.point * unit).tolist(), strict=True)),
        root.point * unit,
        warnings=() if root.converged and priced.converged else (warning,),
    )


def check_objective_split(
    model: Programme | pd.DataFrame, *, shares: sj.Array, tolerance: float = 1e-6
) -> SplitCheck:
    """Look for a move of shares that lowers the bound, given each constraint's tied optima.

    Args:
        model: As for `integer-bounds`.
        shares: A row for each constraint, with a coefficient for each variable or a gain for each
            level. The rows must add up to the objective.
        tolerance: Solutions within this share of the largest gain are tied.
    """
    p, unit = _scaled(model)
    split = sj.as_array(np.atleast_2d(shares), "shares", ndim=2) / unit
    tolerance = sj.check_fraction(tolerance, "tolerance")
    if split.shape[1] == len(p.variables) != p.gains.size:
        split = split[:, p.owner] * p.values
    if split.shape != p.uses.shape or np.abs(split.sum(axis=0) - p.gains).max() > tolerance:
        raise sj.InputError("Give a row of shares for each constraint, to add up to the objective.")
    optima = [p._knapsack(j, row) for j, row in enumerate(split)]
    values = sj.floats(
        [-np.inf if x is None else row @ x for row, x in zip(split, optima, strict=True)]
    )
    if np.isinf(values).any():
        return SplitCheck(-np.inf, True, values * unit, 0 * split)

    def among_ties(j: int, direction: sj.Array) -> sj.Array | None:
        return p._knapsack(j, direction, (1e3 * split[j], 1e3 * (values[j] - tolerance)))

    slope = best_split(among_ties, 0 * split, [], 2000, box=1, enough=-1e-3, widen=False)
    if not slope.converged or np.isinf(slope.value):
        raise sj.ComputationError("The search for a direction did not converge.")
    optimal = slope.value > -1e-6
    return SplitCheck(
        float(values.sum() * unit), optimal, values * unit, slope.point * (not optimal)
    )
