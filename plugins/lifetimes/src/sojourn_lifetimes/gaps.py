"""The density of life when each failure is known only by a gap between random inspections."""

from collections.abc import Callable, Sequence
from math import inf, nan
from typing import Annotated, Any

import attrs
import numpy as np
from numpy.typing import ArrayLike
from scipy import special

import sojourn as sj
from sojourn import Array, floats

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(64)


@attrs.frozen
class IntervalDensity(sj.Result):
    """A density estimate. Its limits are for the density smoothed over the window.

    Args:
        at: The points.
        density: The share of intervals that cover the point within the window, over `exposure`.
        low: Clopper-Pearson limits.
        high: See `low`.
        exposure: The mean length of the covering gap, counted as 0 if it leaves the window.
        error_bound: Hoeffding's bound on the sampling error, at the same level.
        bias_bound: 2 * slope * window, if the density's greatest slope was given.
        window: The half-width of the window.
        level: The confidence.
    """

    at: Array
    density: Array
    low: Array
    high: Array
    exposure: Array
    error_bound: Array
    bias_bound: float
    window: float
    level: float

    def plots(self) -> dict[str, sj.Plot]:
        def draw(ax: Any) -> None:
            ax.plot(self.at, self.density)
            ax.fill_between(self.at, self.low, self.high, alpha=0.2)
            ax.set(xlabel="time", ylabel="density")

        return {"Density": draw}


def _renewal_exposure(gaps: sj.Distribution, window: float) -> float:
    """A gap g covers the point within the window from min(g, 2 window - g) of its positions."""
    if isinstance(gaps, sj.Discrete):
        lengths = gaps.values
        return float(
            gaps.weights @ (lengths * np.clip(2 * window - lengths, 0, lengths)) / gaps.mean()
        )
    edges = gaps.cdf([0, window, 2 * window])
    half = np.diff(edges)[:, None] / 2
    lengths = np.minimum(gaps.quantile(edges[:-1, None] + half * (_NODES + 1)), 2 * window)
    return float(
        np.sum(lengths * np.minimum(lengths, 2 * window - lengths) * half * _WEIGHTS) / gaps.mean()
    )


def _quadrature_exposure(density: Callable[..., ArrayLike], x: float, window: float) -> float:
    reach, weights = window * (_NODES + 1) / 2, window * _WEIGHTS / 2
    u, v = np.meshgrid(x - reach, x + reach)
    return float(weights @ ((v - u) * floats(density(u, v))) @ weights)


def _recorded_exposure(schedules: Array, x: float, window: float) -> float:
    before = np.where(schedules <= x, schedules, -inf).max(axis=1)
    after = np.where(schedules > x, schedules, inf).min(axis=1)
    return float(np.where((before >= x - window) & (after < x + window), after - before, 0).mean())


def _default_window(data: sj.Lifetimes) -> float:
    closed = ~data.right
    middles, count = (data.lower + data.upper)[closed] / 2, data.count[closed]
    spread = np.sqrt(np.cov(middles, aweights=count, ddof=0))
    return float(max(spread * data.units ** (-1 / 7), np.median((data.upper - data.lower)[closed])))


def interval_density(
    data: sj.Lifetimes,
    *,
    rate: float | None = None,
    gaps: sj.DistributionLike | None = None,
    gap_density: Annotated[Callable[..., ArrayLike] | None, sj.Variables("u", "v")] = None,
    schedules: ArrayLike | None = None,
    window: float | None = None,
    at: Sequence[float] = (),
    slope: float | None = None,
    normalise: bool = False,
    level: float = 0.95,
) -> IntervalDensity:
    """Estimate the density of life from inspection gaps, given how inspections are scheduled.

    State the schedule in one of four ways. If it is not known, or is a fixed grid, use turnbull.

    Args:
        data: An interval for each failure. Suspensions count only in the number of units.
        rate: Inspections are a Poisson process with this rate.
        gaps: Inspections are a stationary renewal process with this law of gaps.
        gap_density: The density of the gap (u, v) that covers a point.
        schedules: Recorded schedules, one in each row; repeat the last time to fill a row. Use
            them near time 0, where no schedule is stationary.
        window: The half-width; by default the spread of the data times n ** (-1/7).
        at: A point at which to estimate; by default 40 across the data.
        slope: A bound on the slope of the density, for a bound on the bias.
        normalise: Scale the estimate to integrate to 1 over the points.
        level: The confidence.
    """
    tail = (1 - sj.check_fraction(level, "level")) / 2
    if sum(way is not None for way in (rate, gaps, gap_density, schedules)) != 1:
        raise sj.InputError(
            "Give one of rate, gaps, gap_density and schedules. If the schedule is not known, use "
            "turnbull."
        )
    if data.exact.any() or data.entry is not None or (data.left | data.right).all():
        raise sj.NotApplicable(
            "This method needs failures between two inspections, with no exact times or late "
            "entry. Use turnbull."
        )
    width = _default_window(data) if window is None else window
    if not (0 < width < inf and (rate is None or 0 < rate < inf)):
        raise sj.InputError("window and rate must be positive.")
    lower, upper, count = (values[~data.right] for values in (data.lower, data.upper, data.count))
    x = (
        np.sort(sj.as_array(at, "at"))
        if len(at)
        else np.linspace(lower.min(), upper.max(), 42)[1:-1]
    )
    if rate is not None:
        exposure = np.full(x.size, 2 * np.prod(special.gammainc([1, 2], rate * width)) / rate)
    elif gaps is not None:
        exposure = np.full(x.size, _renewal_exposure(sj.as_distribution(gaps), width))
    elif gap_density is not None:
        exposure = floats([_quadrature_exposure(gap_density, point, width) for point in x])
    else:
        recorded = sj.as_array(np.atleast_2d(floats(schedules)), "schedules", ndim=2, finite=False)
        exposure = floats([_recorded_exposure(recorded, point, width) for point in x])
    if not (exposure > 0).all():
        raise sj.InputError(
            f"At {x[np.argmin(exposure > 0)]:g}, no inspection gap fits in the window of "
            f"{width:g} each way. Widen the window."
        )
    hits = floats(
        [
            count @ ((lower >= t - width) & (lower <= t) & (t < upper) & (upper < t + width))
            for t in x
        ]
    )
    misses = data.units - hits
    low = np.where(hits > 0, special.betaincinv(hits, misses + 1, tail), 0)
    high = np.where(misses > 0, special.betaincinv(hits + 1, misses, 1 - tail), 1)
    curves = (
        np.array(
            [
                hits / data.units,
                low,
                high,
                np.full(x.size, np.sqrt(-np.log(tail) / (2 * data.units))),
            ]
        )
        / exposure
    )
    area = np.trapezoid(curves[0], x) if normalise else 1.0
    if not area > 0:
        raise sj.InputError("To normalise, give several points at which the estimate is not 0.")
    density, low, high, bound = curves / area
    return IntervalDensity(
        x,
        density,
        low,
        high,
        exposure,
        bound,
        nan if slope is None else 2 * slope * width,
        width,
        level,
    )
