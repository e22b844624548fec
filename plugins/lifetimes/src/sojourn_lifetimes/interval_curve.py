"""Turnbull's maximum-likelihood survival curve, for intervals and late entry.

In the hazards h of the cells where mass can lie, the log-likelihood is concave:
-sum(passed * h) + sum over failures of log(1 - exp(-(h summed over that failure's cells))).
"""

from collections.abc import Sequence
from math import inf

import attrs
import numpy as np

import sojourn as sj
from sojourn import Array, Integers, floats

from .curves import SurvivalCurve, build_curve
from .product_limit import kaplan_meier

_DENSE = 2000  # cells with mass, up to which Newton steps and limits are affordable


def _covering(first: Integers, last: Integers, weights: Array, size: int) -> Array:
    """Return for each cell the weight of the ranges [first, last) that hold it."""
    change = np.bincount(first, weights, size + 1) - np.bincount(last, weights, size + 1)
    return floats(np.cumsum(change)[:size])


@attrs.frozen(eq=False)
class _Hazards:
    first: Integers
    last: Integers
    count: Array
    passed: Array

    def _sums(self, hazard: Array) -> Array:
        total = np.append(0, np.cumsum(hazard))
        return floats(np.maximum(total[self.last] - total[self.first], 1e-300))

    def value(self, hazard: Array) -> float:
        return float(self.count @ np.log(-np.expm1(-self._sums(hazard))) - self.passed @ hazard)

    def pull(self, hazard: Array) -> Array:
        """Return the gradient plus `passed`."""
        return _covering(
            self.first, self.last, self.count / np.expm1(self._sums(hazard)), hazard.size
        )

    def information(self, hazard: Array, cells: Integers) -> Array:
        weights = self.count / (2 * np.sinh(self._sums(hazard) / 2)) ** 2
        corners = np.zeros((cells.size + 1, cells.size + 1))
        np.add.at(
            corners,
            (np.searchsorted(cells, self.first), np.searchsorted(cells, self.last)),
            weights,
        )
        upper = np.triu(np.cumsum(np.cumsum(corners, axis=0)[:, ::-1], axis=1)[:-1, -2::-1])
        return floats(upper + np.triu(upper, 1).T)

    def _slack(self, hazard: Array) -> float:
        """Return how far the conditions for a maximum are from holding."""
        excess = self.pull(hazard) / self.passed - 1
        return float(np.max(np.where(hazard > 0, np.abs(excess), excess), initial=0))

    def _minorant_step(self, hazard: Array) -> Array:
        """Take a diagonal Newton step in the cumulative hazard, and make it monotone again."""
        from scipy.optimize import isotonic_regression

        bend, size = self.count / (2 * np.sinh(self._sums(hazard) / 2)) ** 2, hazard.size + 1
        weights = (np.bincount(self.first, bend, size) + np.bincount(self.last, bend, size))[1:]
        weights = np.maximum(weights, 1e-9 * weights.mean())
        slope = -np.diff(self.pull(hazard) - self.passed, append=0)
        target = isotonic_regression(np.cumsum(hazard) + slope / weights, weights=weights).x
        return self._towards(hazard, np.diff(np.maximum(target, 0), prepend=0))

    def _newton_step(self, hazard: Array) -> Array:
        cells, target = np.flatnonzero(hazard), hazard.copy()
        if cells.size <= _DENSE // 4:
            gradient = (self.pull(hazard) - self.passed)[cells]
            target[cells] += np.linalg.lstsq(self.information(hazard, cells), gradient)[0]
        return self._towards(hazard, np.maximum(target, 0))

    def _towards(self, hazard: Array, target: Array) -> Array:
        now = self.value(hazard)
        for share in 0.5 ** np.arange(20):
            trial = (1 - share) * hazard + share * target
            if self.value(trial) >= now - 1e-13 * abs(now) and self._sums(trial).min() > 1e-300:
                return floats(trial)
        return hazard

    def solve(self, tolerance: float, max_iterations: int) -> tuple[Array, bool]:
        hazard = 1 / np.arange(self.passed.size + 1.0, 1, -1)
        for round_ in range(max_iterations):
            if self._slack(hazard) < tolerance:
                return hazard, True
            hazard = self._towards(
                hazard, np.log1p(np.expm1(hazard) * self.pull(hazard) / self.passed)
            )
            hazard = self._minorant_step(hazard)
            hazard = self._newton_step(hazard) if round_ % 5 == 4 else hazard
        return hazard, False


def _cells(data: sj.Lifetimes) -> tuple[Array, Array, Integers, Integers, Integers]:
    """Return the cells' bounds, and for each row its cell of entry and its range of cells."""
    entry = np.zeros(len(data)) if data.entry is None else data.entry
    lower = np.maximum(data.lower, entry)
    values = np.unique(np.concatenate([lower, data.upper, entry]))
    # Position 2i is the i-th value itself, and 2i + 1 the gap after it.
    opens = 2 * np.searchsorted(values, lower) + (
        ~data.exact & ~data.left | data.left & (entry > 0)
    )
    closes, enters = (
        2 * np.searchsorted(values, data.upper),
        np.where(entry > 0, 2 * np.searchsorted(values, entry) + 1, 0),
    )
    starts, ends = np.unique(opens), np.unique(np.append(closes, enters[enters > 0] - 1))
    reach = ends[np.searchsorted(ends, starts)]
    inner = np.append(starts[1:] > reach[:-1], True)
    starts, reach = starts[inner], reach[inner]
    return (
        values[starts // 2],
        values[reach // 2],
        np.searchsorted(starts, enters),
        np.searchsorted(starts, opens),
        np.searchsorted(reach, closes, "right"),
    )


def turnbull(
    data: sj.Lifetimes,
    *,
    level: float = 0.95,
    at: Sequence[float] = (),
    horizon: float | None = None,
    tolerance: float = 1e-8,
    max_iterations: int = 1000,
) -> SurvivalCurve:
    """Estimate the survival curve from any mix of exact and censored rows, with late entry.

    The data say how much it falls in each interval (start, time], but not where; it is drawn
    falling at the end. Limits come from the observed information, and equal Greenwood's when
    there are no intervals.

    Args:
        data: The lifetimes.
        level: The confidence.
        at: A time at which to give the reliability.
        horizon: Where the restricted mean ends; by default the last time.
        tolerance: For the conditions of a maximum.
        max_iterations: When to give up.
    """
    data = data[data.count > 0]
    if not data.has_intervals:
        return attrs.evolve(
            kaplan_meier(data, level=level, at=at, horizon=horizon), method="Turnbull"
        )
    start, time, entered, first, last = _cells(data)
    passed = _covering(entered, first, data.count, time.size)
    # A cell that no unit is known to pass takes all that is left, and explains its rows in full.
    open_, warnings = passed > 0.5, []
    before = np.append(0, np.cumsum(open_))
    informative = ~data.right & (before[last] - before[first] == last - first)
    problem = _Hazards(
        before[first[informative]],
        before[last[informative]],
        data.count[informative],
        passed[open_],
    )
    hazard, variance = np.full(time.size, inf), np.full(time.size, np.nan)
    with np.errstate(all="ignore"):
        found, converged = (
            problem.solve(tolerance, max_iterations)
            if informative.any()
            else (0 * passed[open_], True)
        )
        hazard[open_], cells = found, np.flatnonzero(found)
        if cells.size <= _DENSE:
            covariance = np.linalg.pinv(problem.information(found, cells), hermitian=True)
            variance[np.flatnonzero(open_)[cells]] = np.diag(covariance.cumsum(0).cumsum(1))
        else:
            warnings.append(f"The curve has over {_DENSE:,} steps, so it is given no limits.")
    if not converged:
        warnings.append(f"The estimate did not converge in {max_iterations} iterations.")
    if not open_[:-1].all():
        warnings.append(
            f"No unit was seen to pass {time[open_.argmin()]:g}, so the curve is not reliable "
            "from there on."
        )
    if np.unique(data.upper).size > 2 * np.sqrt(data.units) and data.exact.mean() < 0.5:
        warnings.append("Few units share an inspection time, so the limits are only a rough guide.")
    keep = (hazard > 0) & (time < inf)
    curve = build_curve(
        "Turnbull",
        time[keep],
        np.exp(-np.cumsum(hazard))[keep],
        variance[keep],
        level=level,
        at=at,
        horizon=max(data.lower.max(), time[keep][-1]) if horizon is None else horizon,
        columns={},
        warnings=warnings,
        start=start[keep],
    )
    stopped = f"it did not converge in {max_iterations:,} iterations"
    return curve if converged else attrs.evolve(curve, status="failed", reason=stopped)


def survival_curve(data: sj.Lifetimes, *, level: float = 0.95) -> SurvivalCurve:
    """Return the Kaplan-Meier curve, or Turnbull's if some rows are intervals."""
    return turnbull(data, level=level) if data.has_intervals else kaplan_meier(data, level=level)
