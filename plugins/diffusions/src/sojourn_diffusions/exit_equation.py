"""Exit moments of a scalar diffusion from their boundary-value problem, without simulation."""

from typing import Literal

import attrs
import numpy as np

import sojourn as sj

from .models import Diffusion
from .stepping import Equation
from .terms import evaluate


@attrs.frozen
class ExitMoments(sj.Result):
    """The moments of the exit time, and their largest relative change on the last refinement."""

    status: Literal["ok", "not-converged"]
    reason: str
    mean: float
    second_moment: float
    probability_high: float
    refinement_change: float

    def succeeded(self) -> bool:
        return self.status == "ok"


def _running(logs: sj.Array, widths: sj.Array) -> sj.Array:
    """Return the logarithm of the running trapezoid integral of exp(logs)."""
    cells = np.logaddexp(logs[1:], logs[:-1]) + np.log(widths / 2)
    return np.append(-np.inf, np.logaddexp.accumulate(cells))


def _solve(equation: Equation, points: tuple[float, float, float], cells: int) -> sj.Array:
    """Apply Green's function twice. All sums are of positive terms, so rare exits keep digits."""
    x = np.interp(np.linspace(0, 2, 2 * cells + 1), [0, 1, 2], points)[None]
    widths = np.diff(x[0])
    drift, later = (evaluate(equation.drift, t, x)[0] for t in (0.0, 1234.567))
    variance, then = (equation.variance_along(t, x, {0: 1.0}) + 0 * x[0] for t in (0.0, 1234.567))
    bad = ~((variance > 0) & np.isfinite(variance + drift))
    if bad.any():
        raise sj.NotApplicable(
            f"At {x[0][bad][0]:g} the diffusion is 0 or a term is not finite, so a limit may never "
            "be reached and the mean may be infinite. Use exit-times, with a horizon."
        )
    terms = [*equation.drift, *equation.diffusion[0].values()]
    if any(term.uses("t") for term in terms) or (drift != later).any() or (variance != then).any():
        raise sj.NotApplicable("The terms depend on t. Use exit-times.")
    pull = drift / variance
    scale = -np.append(0, np.cumsum((pull[1:] + pull[:-1]) * widths))
    scale -= np.log(variance) / 2 * (equation.calculus == "stratonovich")
    left, right = _running(scale, widths), _running(scale[::-1], widths[::-1])[::-1]
    moment, found = np.zeros(x.size), []
    for order in (1, 2):
        source = np.log(2 * order / variance) - scale + moment
        below = _running(left + source, widths)
        above = _running((right + source)[::-1], widths[::-1])[::-1]
        moment = np.logaddexp(right + below, left + above) - left[-1]
        found.append(moment[cells])
    return sj.floats(np.exp([*found, left[cells] - left[-1]]))


def exit_moments(model: Diffusion, *, tolerance: float = 1e-6) -> ExitMoments:
    """Solve for the mean and second moment of the time to leave an interval.

    Args:
        model: One variable with a fixed start, two finite limits, and terms without t.
        tolerance: The relative change at which refinement of the grid stops.
    """
    low, high = model.limits.get(model.variables[0], (-np.inf, np.inf))
    start, other = model._laws()[0].support()
    if len(model.variables) > 1 or model.margins or start != other or not np.isfinite(high - low):
        raise sj.NotApplicable("This needs one variable, a fixed start and two finite limits.")
    if not low < start < high:
        raise sj.InputError(f"start, {start:g}, must lie between the limits.")
    sj.check_fraction(tolerance, "tolerance")
    values, change = np.full(3, np.nan), np.nan
    with np.errstate(all="ignore"):
        for power in range(8, 20):
            previous, values = values, _solve(model._equation(), (low, start, high), 2**power)
            change = float(np.max(np.abs(values - previous) / (values + 1e-300)))
            if change < tolerance:
                return ExitMoments("ok", "", values[0], values[1], values[2], change)
    warning = f"The moments overflow, or still change by {change:.2g} on the finest grid."
    return ExitMoments(
        "not-converged", warning, values[0], values[1], values[2], change, warnings=warning
    )
