"""What a forecaster gives, and the plain forecasters that any other should beat."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import attrs
import numpy as np
from scipy.signal import lfilter
from scipy.special import ndtri

import sojourn as sj
from sojourn_kernels import column_scales

from .lags import Lags, lagged
from .mixtures import NormalMixture
from .series import Series

MOST_HORIZON = 10_000


@attrs.frozen(eq=False)
class Forecast:
    """Points and limits for steps 1, 2, ... ahead, and the predictive laws of the first steps."""

    point: sj.Array = attrs.field(converter=sj.floats)
    low: sj.Array = attrs.field(converter=sj.floats)
    high: sj.Array = attrs.field(converter=sj.floats)
    distributions: Sequence[sj.Distribution] = attrs.field(default=(), metadata=sj.UNSTORED)

    @classmethod
    def normal(cls, point: sj.Array, deviation: sj.Array, level: float) -> Forecast:
        """Return a forecast with normal errors."""
        reach = ndtri((1 + level) / 2) * deviation
        laws = [NormalMixture([1], [m], [s]) for m, s in zip(point, deviation, strict=True)]
        return cls(point, point - reach, point + reach, laws if (deviation > 0).all() else ())

    def table(self) -> dict[str, Any]:
        """Return the columns step, forecast, low and high."""
        steps = np.arange(len(self.point)) + 1
        return {"step": steps, "forecast": self.point, "low": self.low, "high": self.high}

    def draw(self, ax: Any, past: sj.Array) -> None:
        """Draw the forecast and its band after the last values."""
        steps = np.arange(len(self.point)) + 1
        ax.plot(np.arange(1 - len(past), 1), past, ".-", color="0.4", label="series")
        ax.fill_between(steps, self.low, self.high, color="C0", alpha=0.25, label="interval")
        ax.vlines(steps[:1], self.low[:1], self.high[:1], color="C0", alpha=0.5)
        ax.plot(steps, self.point, "o-", color="C0", label="forecast")
        ax.set(xlabel="steps after the last value", ylabel="value")
        ax.legend()


#: `f(past, horizon, level)`. Within one backtest its pasts only grow, so it may keep a state.
Forecaster: TypeAlias = Callable[[Series, int, float], Forecast]


def check_request(horizon: int, level: float) -> None:
    """Refuse a horizon or a level that is out of range."""
    sj.check_count(horizon, "horizon", most=MOST_HORIZON)
    sj.check_fraction(level, "level")


def _root_mean_square(errors: sj.Array) -> float:
    present = errors[~np.isnan(errors)]
    return float(np.sqrt(np.mean(present**2))) if len(present) else np.nan


def _filled(values: sj.Array) -> sj.Array:
    """Return the values with each gap holding the last value before it."""
    return values[np.maximum.accumulate(np.where(np.isnan(values), 0, np.arange(len(values))))]


def last_value(past: Series, horizon: int, level: float, *, season: int = 1) -> Forecast:
    """Repeat the last value, or the last season, with limits from the past errors of doing so."""
    values, ahead = past.substituted(), np.arange(horizon)
    lags = (ahead // season + 1) * season
    spread = sj.floats([_root_mean_square(values[lag:] - values[:-lag]) for lag in lags])
    return Forecast.normal(_filled(values)[-season:][ahead % season], spread, level)


def past_mean(past: Series, horizon: int, level: float) -> Forecast:
    """Forecast the mean of the past."""
    values, ones = past.substituted()[~past.missing], np.ones(horizon)
    return Forecast.normal(values.mean() * ones, values.std(ddof=1) * ones, level)


def least_squares(
    values: sj.Array,
    lags: Sequence[int],
    mean: float | None = None,
    outside: sj.Array | None = None,
) -> tuple[sj.Array, float, float]:
    """Return the slopes, the intercept and the residual standard deviation.

    `outside` holds further columns for the last steps, whose slopes follow those of the lags.
    """
    centre = float(np.nanmean(values)) if mean is None else mean
    if outside is None:
        outside = np.empty((len(values) - max(lags, default=0), 0))
    rows = np.hstack([lagged(values - centre, [0, *lags], len(values) - len(outside)), outside])
    rows = rows[~np.isnan(rows).any(axis=1)]
    scale = _root_mean_square(values - centre) or 1.0
    design = np.column_stack([rows[:, 1:], np.full(len(rows), scale * (mean is None))])
    solution = np.linalg.lstsq(design, rows[:, 0], rcond=None)[0]
    freedom = len(rows) - len(solution)
    noise = (
        np.sqrt(np.sum((rows[:, 0] - design @ solution) ** 2) / freedom) if freedom > 0 else np.nan
    )
    intercept = centre * (1 - solution[: len(lags)].sum()) + scale * solution[-1]
    return sj.floats(solution[:-1]), float(intercept), float(noise)


def error_growth(coefficients: sj.Array, horizon: int) -> sj.Array:
    """Return the variance of an autoregression's error at each step, for shocks of variance 1."""
    response = lfilter([1.0], np.append(1, -coefficients), np.eye(1, horizon)[0])
    return np.cumsum(sj.floats(response) ** 2)


def linear_autoregression(past: Series, horizon: int, level: float, *, lags: Lags) -> Forecast:
    """Forecast by least squares on these lags. Censored values are replaced by their bounds."""
    values, depth, outside = past.substituted(), lags.depth, lags.outside(past, horizon)
    # In the series' own unit, so that least squares discards no driver as negligible.
    outside = (outside - outside.mean(axis=0)) / column_scales(outside) * (np.nanstd(values) or 1)
    slopes, intercept, noise = least_squares(values, lags.own, outside=outside[:-horizon])
    coefficients, path = np.zeros(depth), _filled(values)[-depth:].tolist()
    coefficients[np.array(lags.own, int) - 1] = slopes[: len(lags.own)]
    for driven in outside[-horizon:] @ slopes[len(lags.own) :]:
        path.append(intercept + driven + coefficients[::-1] @ path[-depth:])
    deviation = noise * np.sqrt(error_growth(coefficients, horizon))
    return Forecast.normal(sj.floats(path[depth:]), deviation, level)
