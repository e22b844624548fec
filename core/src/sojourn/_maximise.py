"""Maximising over named parameters with domains, for many problems at once."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from math import inf
from typing import Any, Literal, TypeAlias

import attrs
import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array, Integers, Mask, floats
from ._newton import BOUNDARY, FAILED, NO_MAXIMUM, OK, newton
from ._parameters import Parameter, from_free, slopes, to_free

Status: TypeAlias = Literal["ok", "boundary", "no-maximum", "failed"]
STATUSES: tuple[Status, ...] = ("ok", "boundary", "no-maximum", "failed")
Objective: TypeAlias = Callable[[Mapping[str, Array], Integers], Array]
Slopes: TypeAlias = Callable[[Mapping[str, Array], Integers], tuple[Array, Array]]


@attrs.frozen(eq=False)
class Estimates:
    """The outcome of many fits. The first axis of every array runs over the problems.

    Args:
        parameters: Where each search ended. These are estimates only where `usable`.
        usable: Whether the maximum was attained, inside the domain or on its edge.
        value: The objective there.
        covariance: The inverse of minus the Hessian; 0 for what is fixed or on an edge.
        codes: For each problem, the place of its status among ok, boundary, no-maximum, failed.
        drift: For each parameter -1 or 1 if it ran down or up to its limit, else 0.
    """

    parameters: dict[str, Array]
    usable: Mask
    value: Array | None = None
    covariance: Array | None = None
    codes: Integers | None = None
    drift: Array | None = None

    def status(self, index: int) -> Status:
        """Return the status of one problem."""
        if self.codes is None:
            return "ok" if self.usable[index] else "failed"
        return STATUSES[int(self.codes[index])]

    def reason(self, index: int, criterion: str = "likelihood") -> str:
        """Return the status of one problem in words."""
        status = self.status(index)
        signs = np.zeros(len(self.parameters)) if self.drift is None else self.drift[index]
        moved = {name: sign for name, sign in zip(self.parameters, signs, strict=True) if sign}
        if status == "ok":
            return f"the {criterion} has a checked maximum"
        if status == "boundary":
            edges = " and ".join(f"{name} = {self.parameters[name][index]:g}" for name in moved)
            return f"the {criterion} is greatest on the edge {edges}"
        if status == "failed":
            return f"the search for a maximum of the {criterion} did not converge"
        ways = [f"{name} {'grows' if sign > 0 else 'falls'}" for name, sign in moved.items()]
        if not ways:
            return f"the {criterion} is flat, so these data do not determine the parameters"
        return f"the {criterion} keeps rising as {' and '.join(ways)}, so there is no best value"

    def select(self, rows: Mask | Integers) -> dict[str, Array]:
        """Return some problems' parameters as columns, which broadcast against their samples."""
        return {name: values[rows, None] for name, values in self.parameters.items()}


def maximise(
    objective: Objective,
    parameters: Sequence[Parameter],
    start: Mapping[str, ArrayLike],
    *,
    size: int | None = None,
    fixed: Mapping[str, ArrayLike] | None = None,
    bounds: Mapping[str, tuple[ArrayLike, ArrayLike]] | None = None,
    derivatives: Slopes | None = None,
    tolerance: float = 1e-12,
    max_iterations: int = 400,
) -> Estimates:
    """Maximise many smooth objectives of the size of a log-likelihood, by Newton steps together.

    Args:
        objective: `f(values, rows)`. `values` has an array (trials, problems) for each parameter,
            or one that broadcasts to it, and `rows` says which problems those are. It returns an
            array (trials, problems); NaN or -inf marks an impossible point.
        parameters: The names and domains.
        start: A number, or one number for each problem, by name.
        size: The number of problems, if `start` and `fixed` do not show it.
        fixed: Parameters to hold, likewise.
        bounds: Limits within the domains, likewise.
        derivatives: `f(values, rows)` for arrays (problems,), which returns the gradients and
            Hessians in all of `parameters`. Without it, finite differences are used.
        tolerance: Twice the predicted gain at which to take a last step and stop.
        max_iterations: How many steps to try for each problem.
    """
    given = {p.name: floats({**start, **(fixed or {})}[p.name]) for p in parameters}
    size = size or max((value.size for value in given.values()), default=1)
    point, low, high = (np.empty((size, len(parameters))) for _ in range(3))
    for i, p in enumerate(parameters):
        point[:, i] = given[p.name]
        low[:, i], high[:, i] = (bounds or {}).get(p.name, p.bounds)
    problem = _Problem(
        objective, derivatives, tuple(parameters), low, high, tolerance, max_iterations
    )
    free = [i for i, p in enumerate(parameters) if p.name not in (fixed or {})]
    with np.errstate(all="ignore"):
        point, value, covariance, codes, drift = problem.solve(point, np.arange(size), free)
    found = {p.name: point[:, i] for i, p in enumerate(parameters)}
    return Estimates(found, codes <= BOUNDARY, value, covariance, codes, drift)


@attrs.frozen(eq=False)
class _Problem:
    objective: Objective
    derivatives: Slopes | None
    parameters: tuple[Parameter, ...]
    low: Array
    high: Array
    tolerance: float
    max_iterations: int

    def solve(
        self, point: Array, rows: Integers, free: list[int]
    ) -> tuple[Array, Array, Array, Integers, Array]:
        """Climb in the interior, then try the edge that each runaway was making for."""
        point, value, covariance, codes, drift = self._climb(point, rows, free)
        for i in free:
            for sign, edges in ((-1, self.low[rows, i]), (1, self.high[rows, i])):
                near = np.flatnonzero((codes == NO_MAXIMUM) & (drift[:, i] == sign))
                near = near[self.parameters[i].contains(edges[near])] if near.size else near
                if not near.size:
                    continue
                pinned = point[near]
                pinned[:, i] = edges[near]
                found = self.solve(pinned, rows[near], [j for j in free if j != i])
                holds = (found[3] <= BOUNDARY) & (found[1] >= value[near] - 1e-6)
                won = near[holds]
                point[won], value[won], covariance[won] = (part[holds] for part in found[:3])
                codes[won], drift[won] = BOUNDARY, found[4][holds]
                drift[won, i] = sign
        return point, value, covariance, codes, drift

    def _climb(
        self, point: Array, rows: Integers, free: list[int]
    ) -> tuple[Array, Array, Array, Integers, Array]:
        names, size = [p.name for p in self.parameters], len(self.parameters)
        held = np.empty_like(self.low)
        held[rows] = point
        covariance, drift = np.zeros((len(rows), size, size)), np.zeros(point.shape)

        def values(u: Array, at: Integers) -> dict[str, Any]:
            named = {name: held[at, i] for i, name in enumerate(names) if i not in free}
            for k, i in enumerate(free):
                named[names[i]] = from_free(u[..., k], self.low[at, i], self.high[at, i])
            return named

        def chain(x: Mapping[str, Array], at: Integers) -> Array:
            both = [slopes(x[names[i]], self.low[at, i], self.high[at, i]) for i in free]
            return floats(both).transpose(1, 2, 0)

        def exact(u: Array, at: Integers) -> tuple[Array, Array]:
            assert self.derivatives is not None
            x = values(u, at)
            gradient, hessian = self.derivatives(x, at)
            (first, second), gradient = chain(x, at), gradient[:, free]
            hessian = hessian[:, free][:, :, free] * first[:, :, None] * first[:, None, :]
            return gradient * first, hessian + (gradient * second)[:, :, None] * np.eye(len(free))

        if not free:
            named = {name: point[None, :, i] for i, name in enumerate(names)}
            value = np.array(floats(self.objective(named, rows)).reshape(-1))
            return point, value, covariance, np.where(np.isfinite(value), OK, FAILED), drift
        low, high = self.low[rows][:, free], self.high[rows][:, free]
        logged = (low[0] > -inf) | (high[0] < inf)
        start = _inside(point[:, free], low, high)
        peaks = newton(
            lambda u, at: self.objective(values(u, at), at),
            start,
            rows,
            logged,
            exact if self.derivatives else None,
            self.tolerance,
            self.max_iterations,
        )
        end = values(peaks.x, rows)
        point = np.column_stack([end[name] for name in names])
        root = chain(end, rows)[0][:, :, None] * peaks.basis
        covariance[np.ix_(range(len(rows)), free, free)] = root @ root.swapaxes(1, 2)
        if (peaks.status == NO_MAXIMUM).any():
            travel = peaks.x - start
            ran = np.abs(travel) * logged > 3
            ran |= ~ran.any(axis=1, keepdims=True) & (
                np.abs(travel) > 0.5 * np.abs(start) * ~logged + logged
            )
            drift[:, free] = np.sign(travel) * ran * (peaks.status == NO_MAXIMUM)[:, None]
        return point, peaks.value, covariance, peaks.status, drift


def _inside(point: Array, low: Array, high: Array) -> Array:
    """Return free coordinates for a start, moving it in if it lies on or beyond an edge."""
    start = np.column_stack(
        [to_free(*columns) for columns in zip(point.T, low.T, high.T, strict=True)]
    )
    if np.isfinite(start).all():
        return start
    below, edge = point <= low, np.where(point <= low, low, high)
    depth = np.where(high - low < inf, 2.0, -np.log(np.where(edge == 0, 0.1, 0.1 * np.abs(edge))))
    return np.where(np.isfinite(start) | np.isnan(point), start, np.where(below, -depth, depth))
