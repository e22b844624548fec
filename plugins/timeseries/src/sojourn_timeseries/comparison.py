"""The backtest of this plugin's forecasters by name, or of the user's own."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Literal, TypeAlias

import sojourn as sj

from .autoregression_fit import AutoregressionForecaster
from .forecasts import Forecaster
from .fuzzy_forecasts import AnfisForecaster
from .kernel_forecasts import KernelForecaster
from .lags import DriverLags
from .rolling import Backtest, backtest
from .series import SeriesLike
from .universal import UniversalForecaster

Name: TypeAlias = Literal[
    "censored-autoregression", "universal-forecast", "anfis-forecast", "kernel-forecast"
]


def backtest_forecasts(
    series: SeriesLike,
    *,
    forecasters: Sequence[Name] | Mapping[str, Forecaster] = ("censored-autoregression",),
    horizon: int = 1,
    origins: int | None = None,
    lags: Sequence[int] = (1, 2),
    driver_lags: DriverLags = None,
    season: int | None = None,
    period: int | None = None,
    level: float = 0.95,
    rng: sj.Seed = None,
) -> Backtest:
    """Compare forecasters with the naive ones, each forecast made from its own past alone.

    Args:
        series: The data.
        forecasters: Their names. From Python, also a dict of functions `f(past, horizon, level)`
            that return a `Forecast`.
        horizon: The step ahead that is scored.
        origins: How many of the last values are forecast; by default a quarter, up to 200.
        lags: The lags of the models. The deepest is the order of the censored autoregression.
        driver_lags: Those of each driver, as in price=1,2; by default 1.
        season: The length of a cycle, to compare also with the value one cycle before.
        period: Also score each stretch of this many steps, counted from the start of the series.
        level: The confidence level of the intervals.
        rng: The seed.
    """
    if not isinstance(forecasters, Mapping):
        known: dict[str, Forecaster] = {
            "censored-autoregression": AutoregressionForecaster(max(lags, default=0), rng),
            "universal-forecast": UniversalForecaster(rng=rng),
            "anfis-forecast": AnfisForecaster(lags, driver_lags, rng=rng),
            "kernel-forecast": KernelForecaster(lags, driver_lags),
        }
        for name in forecasters:
            sj.check_choice(name, Name, "A forecaster")
        forecasters = {name: known[name] for name in forecasters}
    return backtest(
        series,
        forecasters,
        horizon=horizon,
        origins=origins,
        lags=lags,
        driver_lags=driver_lags,
        season=season,
        period=period,
        level=level,
    )
