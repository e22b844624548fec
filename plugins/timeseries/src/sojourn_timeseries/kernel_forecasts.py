"""One-step forecasts from a semi-recursive kernel regression on lags and outside drivers."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from math import ceil

import attrs
import numpy as np
import pandas as pd

import sojourn as sj
from sojourn_kernels import normalised_weights

from .forecasts import Forecast
from .lags import DriverLags, Lags, lagged
from .rolling import Backtest, backtest, usual_origins
from .series import Series, SeriesLike, as_series, check_varied

MOST_VALUES = 20_000
_CONSTANTS = (1.0, 0.25, 0.35, 0.5, 0.7, 1.4, 2.0, 4.0)  # the first is used until errors differ
_ERRORS_KEPT = 500
_SETTLED = 10  # the errors of forecasts from fewer records say little about later ones


def _rows(series: Series, lags: Lags, difference: bool) -> tuple[sj.Array, sj.Array]:
    """Return the lags of each step that has them and of the step to come, and the targets."""
    first = lags.depth + difference
    sj.check_count(len(series), "The length of the series", least=first, most=MOST_VALUES)
    target = np.diff(series.values(), prepend=np.nan) if difference else series.values()
    own = lagged(np.append(target, np.nan), lags.own, lags.depth)
    return np.hstack([own, lags.outside(series, 1)])[int(difference) :], target[first:]


def _moments(
    at: sj.Array, points: sj.Array, values: sj.Array, constants: sj.Array
) -> tuple[sj.Array, sj.Array]:
    """Return the conditional mean and variance for each constant, with Gaussian weights."""
    n, m = points.shape
    shrink = np.arange(1.0, n + 1) ** (-1 / (m + 4))
    distance = np.sum((at - points) ** 2, axis=1) / shrink**2
    weights = normalised_weights(-0.5 * distance / constants[:, None] ** 2 - m * np.log(shrink))
    means = weights @ values
    return means, np.sum(weights * (values - means[:, None]) ** 2, axis=1)


@attrs.frozen(eq=False)
class LagRecords:
    """The records behind a kernel forecast.

    Args:
        lags: What each row of `points` holds.
        difference: Whether `values` are changes.
        scale: The standard deviation of each lag during the warm-up, which divides `points`.
        points: The lags of each past step.
        values: What followed them.
        constant: Record i has the bandwidth constant * i**(-1 / (4 + the number of lags)).
        mean_square: Of the past errors.
        errors: The sizes of the last errors, each over sqrt(variance + mean_square) at its time.
    """

    lags: Lags
    difference: bool
    scale: sj.Array
    points: sj.Array
    values: sj.Array
    constant: float
    mean_square: float
    errors: sj.Array

    def forecast(self, series: Series, level: float) -> tuple[Forecast, float]:
        """Return the forecast of the next value, and its conditional variance."""
        at = _rows(series, self.lags, self.difference)[0][-1] / self.scale
        mean, variance = _moments(at, self.points, self.values, np.array([self.constant]))
        point = mean + series.values()[-1] * self.difference
        sizes = np.append(np.sort(self.errors), np.inf)
        margin = sizes[ceil(level * len(sizes) - 1e-9) - 1]
        if margin < np.inf:
            # The local variance alone is far too small where few records are near.
            margin = margin * np.sqrt(variance + self.mean_square)
        return Forecast(point, point - margin, point + margin), float(variance[0])


@attrs.define
class KernelForecaster:
    """A forecaster for `backtest_forecasts`, which learns from each value as it arrives."""

    lags: Sequence[int] = (1,)
    driver_lags: DriverLags = None
    difference: bool = False
    constants: Sequence[float] = _CONSTANTS
    warm_up: int = 30
    _variances: list[float] = attrs.field(factory=list, init=False, repr=False)
    _errors: list[float] = attrs.field(factory=list, init=False, repr=False)
    _losses: sj.Array = attrs.field(init=False, repr=False)
    _squares: float = attrs.field(default=0.0, init=False)
    _seen: int = attrs.field(default=1, init=False)

    def __attrs_post_init__(self) -> None:
        sj.check_count(self.warm_up, "warm_up", least=3)
        sj.check_count(len(self.constants), "The number of constants", most=50)
        self._losses = 0 * sj.floats([sj.check_positive(c, "A constant") for c in self.constants])

    def _learn(self, past: Series) -> LagRecords:
        lags, constants = Lags.of(past, self.lags, self.driver_lags), sj.floats(self.constants)
        sj.check_count(len(lags.names), "The number of lags", most=50)
        check_varied(past.values(), lags.depth + self.difference + self.warm_up)
        x, y = _rows(past, lags, self.difference)
        for name, column in zip(lags.names, x[: self.warm_up].T, strict=True):
            check_varied(column, 2, f"During the warm-up, {name}")
        scale = x[: self.warm_up].std(axis=0, ddof=1)
        x = x / scale
        for t in range(self._seen, len(y)):
            means, variances = _moments(x[t], x[:t], y[:t], constants)
            errors, best = np.abs(y[t] - means), int(self._losses.argmin())
            spread = np.sqrt(variances[best] + self._squares / t)
            self._errors += [errors[best] / spread] if spread > 0 and t >= _SETTLED else []
            self._losses, self._squares = (
                self._losses + errors**2,
                self._squares + errors[best] ** 2,
            )
        self._seen, constant = len(y), float(constants[self._losses.argmin()])
        recent, square = sj.floats(self._errors[-_ERRORS_KEPT:]), float(self._squares / len(y))
        return LagRecords(lags, bool(self.difference), scale, x[:-1], y, constant, square, recent)

    def __call__(self, past: Series, horizon: int, level: float) -> Forecast:
        if horizon != 1:
            raise sj.InputError("The kernel forecast goes one step ahead only.")
        forecast, variance = self._learn(past).forecast(past, level)
        self._variances.append(variance)
        return forecast


@attrs.frozen
class KernelForecast(sj.Result):
    """A forecast of the next value, and a backtest of the same method.

    Args:
        model: The records.
        forecast: The next value and its limits.
        variance: Its conditional variance.
        level: The chance that a value falls within its limits.
        recent: The last values.
        backtest: Earlier forecasts, each from its own past.
        backtest_variance: The conditional variance of each of those.
    """

    model: LagRecords = attrs.field(repr=False)
    forecast: Forecast
    variance: float
    level: float
    recent: sj.Array
    backtest: Backtest
    backtest_variance: sj.Array

    def predict(self, series: SeriesLike) -> pd.DataFrame:
        """Forecast the value after another series, from the records of this one."""
        forecast, variance = self.model.forecast(as_series(series), self.level)
        return pd.DataFrame(forecast.table() | {"variance": [variance]})

    def verdict(self) -> str:
        return self.backtest.verdict()

    def tables(self) -> dict[str, sj.Table]:
        tables = self.backtest.tables()
        tables["backtest"] = {**tables["backtest"], "variance": self.backtest_variance}
        return {"forecast": self.forecast.table() | {"variance": [self.variance]}, **tables}

    def plots(self) -> dict[str, sj.Plot]:
        return {"Forecast": partial(self.forecast.draw, past=self.recent), **self.backtest.plots()}


def kernel_forecast(
    series: SeriesLike,
    *,
    lags: Sequence[int] = (1,),
    driver_lags: DriverLags = None,
    difference: bool = False,
    constants: Sequence[float] = _CONSTANTS,
    warm_up: int = 30,
    origins: int | None = None,
    period: int | None = None,
    level: float = 0.95,
) -> KernelForecast:
    """Forecast one step ahead from the past steps with similar lags, and backtest the forecast.

    Args:
        series: The data, with any drivers.
        lags: The lags of the series.
        driver_lags: Those of each driver, as in price=1,2; by default 1.
        difference: Forecast the change from the last value, as a series with a trend needs.
        constants: Bandwidth constants. Each step uses the one with the least error so far.
        warm_up: The first steps, which fix the scales and are not forecast.
        origins: How many last values the backtest forecasts; by default a quarter, up to 200.
        period: Also score each stretch of this many steps, such as the 12 months of a year.
        level: The chance that a value falls within its limits.
    """
    data, forecaster = (
        as_series(series),
        KernelForecaster(lags, driver_lags, difference, constants, warm_up),
    )
    sj.check_count(len(data), "The length of the series", most=MOST_VALUES)
    first = Lags.of(data, lags, driver_lags).depth + difference + warm_up
    check_varied(data.values(), first + 1)
    room = len(data) - first
    origins = min(usual_origins(data), room) if origins is None else origins
    tested = backtest(
        data,
        {"kernel": forecaster},
        origins=sj.check_count(origins, "origins, which must follow the warm-up,", most=room),
        lags=lags,
        driver_lags=driver_lags,
        period=period,
        level=level,
    )
    model, warnings = forecaster._learn(data), []
    forecast, variance = model.forecast(data, level)
    if tested.scores["kernel"].mae > tested.scores["last value"].mae and not difference:
        warnings.append("The last value forecasts better. If the series trends, use difference.")
    if np.isinf(tested.forecasts["kernel"].high).any():
        warnings.append("Some limits are infinite: too few errors had been seen for this level.")
    variances = sj.floats(forecaster._variances)
    return KernelForecast(
        model, forecast, variance, level, data.values()[-60:], tested, variances, warnings=warnings
    )
