"""The backtest of this plugin's forecasters, by name."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal, TypeAlias

import sojourn as sj
from sojourn_kernels import check_choice

from .autoregression_fit import AutoregressionForecaster
from .forecasts import Forecaster
from .fuzzy_forecasts import AnfisForecaster
from .rolling import Backtest, backtest
from .series import SeriesLike
from .universal import UniversalForecaster

Name: TypeAlias = Literal["censored-autoregression", "universal-forecast", "anfis-forecast"]


def backtest_forecasts(
    series: SeriesLike,
    *,
    methods: Sequence[Name] = ("censored-autoregression",),
    horizon: int = 1,
    origins: int | None = None,
    lags: Sequence[int] = (1, 2),
    season: int | None = None,
    level: float = 0.95,
    rng: sj.Seed = None,
) -> Backtest:
    """Compare forecasters with the naive ones, each forecast made from its own past alone.

    Args:
        series: The data.
        methods: The forecasters. Each is fitted once, before the first forecast.
        horizon: The step ahead that is scored.
        origins: How many of the last values are forecast; by default a quarter, up to 200.
        lags: The lags of the models. The deepest is the order of the censored autoregression.
        season: The length of a cycle, to compare also with the value one cycle before.
        level: The confidence level of the intervals.
        rng: The seed.
    """
    chosen: dict[str, Forecaster] = {}
    for name in methods:
        check_choice(name, Name, "A method")
        if name == "censored-autoregression":
            chosen[name] = AutoregressionForecaster(max(lags, default=0), rng)
        elif name == "universal-forecast":
            chosen[name] = UniversalForecaster(rng=rng)
        else:
            chosen[name] = AnfisForecaster(lags, rng=rng)
    return backtest(
        series, chosen, horizon=horizon, origins=origins, lags=lags, season=season, level=level
    )
