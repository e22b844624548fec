"""Renewal equations: x(t) = g(t) + the integral of x(t - s) dF(s) from 0 to t."""

from collections.abc import Callable, Sequence
from typing import Annotated

import attrs
import numpy as np
from scipy import optimize

import sojourn as sj
from sojourn import Array

from .curves import curves
from .quadrature import duration, expectation_rule, landmarks, lump, time_rule
from .transient import check_times

MAX_CELLS = 2**15


def solve_on_grid(forcing: Array, nodes: Array, weights: Array, step: float) -> Array:
    """Solve the equation with x linear between grid points, and F given as a quadrature rule."""
    cells, place = len(forcing) - 1, np.clip(nodes / step, 0, len(forcing))
    masses = lump(nodes, weights, step, cells)[:-1]
    # Mass in the cell after t_n was shared with t_n, but lies outside the integral up to t_n.
    outside = np.bincount(place.astype(int), weights * (1 - place % 1) * (place % 1 > 0), cells + 2)
    x, backward = np.empty(cells + 1), masses[::-1].copy()
    x[0] = forcing[0] / (1 - weights[nodes <= 0].sum())
    known = forcing - outside[:-1] * x[0]
    for n in range(1, cells + 1):
        x[n] = (known[n] + backward[cells - n : cells] @ x[:n]) / (1 - masses[0])
    return x


def refine(solve: Callable[[Array], Array], times: Array, tolerance: float) -> tuple[Array, Array]:
    """Halve the step until the values settle. Return them and their last change."""
    values, error, left = np.zeros(times.size), np.zeros(times.size), np.ones(times.size, bool)
    if not times.all():
        values[times == 0], left = solve(np.array([0, 1e-100, 2e-100]))[0], times > 0
    while left.any():
        horizon = times[left].max()
        group, cells = left & (times > horizon / 16), 512
        while True:
            grid = np.linspace(0, horizon, cells + 1)
            now = np.interp(times[group], grid, solve(grid))
            error[group], values[group] = np.abs(now - values[group]), now
            if cells >= MAX_CELLS or (cells > 512 and (error[group] <= tolerance * abs(now)).all()):
                break
            cells *= 2
        left &= ~group
    return values, error


def unsettled(values: Array, error: Array) -> list[str]:
    """Return a warning if the finest grid was not fine enough."""
    if (error <= 1e-3 * np.abs(values)).all():
        return []
    return ["Some values did not converge to three digits on the finest grid: see their error."]


def tail_integral(law: sj.Distribution, grid: Array) -> Array:
    """Return the integral of the survival function from each grid point to infinity."""
    edges = np.union1d(grid, np.maximum(landmarks([law]), 0))
    x, weights = time_rule(edges, 4)
    tails = np.append(np.cumsum((weights * law.sf(x)).sum(axis=1)[::-1])[::-1], 0)
    return sj.floats(tails[np.searchsorted(edges, grid)])


def decay_rate(law: sj.Distribution, x: Array, weights: Array, defect: float) -> float | None:
    """Return the root of E expm1(rate X) = defect, for a rule with the tail of `law`, if any."""
    hazards = np.array([300, 600, 1e6, 1e8])
    with np.errstate(all="ignore"):
        slopes = hazards / law.inverse_cumulative_hazard(hazards)
    if not (slopes[1] >= 0.95 * slopes[0] and slopes[3] >= 0.999 * slopes[2] > 0):
        return None  # the hazard falls towards 0, so there is no exponential moment
    x, weights = x[weights > 0], weights[weights > 0]

    def excess(rate: float) -> float:
        return float(weights @ np.expm1(np.minimum(rate * x, 690))) - defect

    high = min(float(slopes[3]), 2 * defect / float(weights @ x))
    if excess(high) <= 0:
        return None
    return float(optimize.brentq(excess, 0, high, xtol=1e-300, rtol=1e-14, maxiter=500))


@attrs.frozen
class RenewalSolution(sj.Result):
    """The solution of a renewal equation, with its change at the last halving of the step."""

    decay_rate: float | None
    times: Array
    solution: Array
    error: Array


def renewal_equation(
    *,
    distribution: sj.DistributionLike,
    forcing: Annotated[Callable[[Array], Array], sj.Variables("t")],
    at: Sequence[float],
    defect: float = 0.0,
    tolerance: float = 1e-6,
) -> RenewalSolution:
    """Solve x(t) = g(t) + (1 - defect) times the integral of x(t - s) dF(s).

    Args:
        distribution: The law F.
        forcing: The function g.
        at: A time at which to give x.
        defect: The mass that is missing from F.
        tolerance: The relative change at which to stop halving the step.
    """
    law, times = _spacing(distribution), check_times(at)
    if not 0 <= defect < 1:
        raise sj.InputError(f"defect must be at least 0 and below 1, not {defect:g}.")

    def solve(grid: Array) -> Array:
        x, weights = expectation_rule(law, grid, 2)
        values = sj.as_array(forcing(grid) + 0 * grid, "forcing on the grid")
        return solve_on_grid(values, x, (1 - defect) * weights, grid[1])

    values, error = refine(solve, times, tolerance)
    x, weights = expectation_rule(law)
    rate = decay_rate(law, x, (1 - defect) * weights, defect) if defect else 0.0
    notes = ["The law has too heavy a tail for an exponential decay rate."] * (rate is None)
    return RenewalSolution(rate, times, values, error, warnings=notes + unsettled(values, error))


def _spacing(distribution: sj.DistributionLike) -> sj.Distribution:
    law = duration(distribution, "distribution")
    if not law.mean() > 0:
        raise sj.InputError("distribution must not always be 0.")
    return law


@attrs.frozen
class Renewal(sj.Result):
    """A renewal process: expected failures, their rate, and the mean time to the next one."""

    mean_life: float
    times: Array
    renewals: Array
    density: Array | None
    residual_life: Array
    error: Array

    def plots(self) -> dict[str, sj.Plot]:
        line = {"mean": self.residual_life}
        return {"Residual life": curves(self.times, line, "time to the next failure")}


def renewal_function(
    *, distribution: sj.DistributionLike, at: Sequence[float], tolerance: float = 1e-5
) -> Renewal:
    """Find the expected failures by time t, and the mean time from t to the next failure.

    Args:
        distribution: The life of a unit, which is replaced as new when it fails.
        at: A calendar time.
        tolerance: The relative change at which to stop halving the step.
    """
    law, times = _spacing(distribution), check_times(at)
    known: dict[tuple[float, int], Array] = {}

    def count(grid: Array) -> Array:
        key = grid[-1], grid.size
        if key not in known:
            known[key] = solve_on_grid(law.cdf(grid), *expectation_rule(law, grid, 2), grid[1])
        return known[key]

    def wait(grid: Array) -> Array:
        return solve_on_grid(tail_integral(law, grid), *expectation_rule(law, grid, 2), grid[1])

    renewals, error = refine(count, times, tolerance)
    residual, gap = refine(wait, times, tolerance)
    density = None
    if not law.discrete:
        density, _ = refine(
            lambda g: np.gradient(count(g), g[1], edge_order=2),
            times,
            10 * tolerance,
        )
        density = np.where(times > 0, density, law.pdf(0.0))
    warnings = unsettled(residual, gap) or unsettled(renewals, error)
    return Renewal(law.mean(), times, renewals, density, residual, gap, warnings=warnings)
