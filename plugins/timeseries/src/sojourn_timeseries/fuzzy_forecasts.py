"""Forecasts by fuzzy rules on the lags of a series and of its drivers."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

import attrs
import numpy as np
import pandas as pd

import sojourn as sj

from .forecasts import Forecast, check_request
from .lags import DriverLags, Lags, lagged
from .rolling import Backtest, backtest
from .series import Series, SeriesLike, as_series, check_varied
from .sugeno import Shape, Sugeno, Training

_PATHS = 1000


@attrs.frozen(eq=False)
class LagRules:
    """A rule model for each slot of the season, on these lags of the series and of its drivers."""

    lags: Lags
    models: list[Sugeno]

    def forecast(self, series: Series, horizon: int, level: float, rng: sj.Seed = 0) -> Forecast:
        """Feed each forecast back as an input. Later limits come from paths with added errors."""
        sj.check_count(len(series), "The length of the series", least=self.lags.depth)
        generator, depth = np.random.default_rng(rng), self.lags.depth
        outside, paths = self.lags.outside(series, horizon)[-horizon:], 1 + _PATHS * (horizon > 1)
        values, limits = np.zeros((paths, depth + horizon)), []
        values[:, :depth] = series.values()[-depth:]
        for h in range(horizon):
            model = self.models[(len(series) + h) % len(self.models)]
            own = values[:, depth + h - np.array(self.lags.own, int)]
            with np.errstate(all="ignore"):
                step = model(np.hstack([own, np.tile(outside[h], (paths, 1))]))
            step[1:] += model.noise * generator.standard_t(model.validated, paths - 1)
            if not np.isfinite(step).all():
                raise sj.ComputationError(f"The rules run away at step {h + 1}. Raise ridge.")
            values[:, depth + h] = step
            first = step[0] + model.margin(level) * np.array([-1, 1])
            limits.append(np.quantile(step[1:], [(1 - level) / 2, (1 + level) / 2]) if h else first)
        return Forecast(values[0, depth:], *np.array(limits).T)


@attrs.define
class AnfisForecaster:
    """A forecaster for `backtest_forecasts`. Its first past fixes the rules."""

    lags: Sequence[int] = (1, 2)
    driver_lags: DriverLags = None
    season: int = 1
    training: Training = attrs.field(factory=Training)
    rng: sj.Seed = None
    rules: LagRules | None = attrs.field(default=None, init=False)

    def fit(self, past: Series) -> LagRules:
        """Return the rules learnt from a series."""
        lags = Lags.of(past, self.lags, self.driver_lags)
        values, depth, season = past.values(), lags.depth, sj.check_count(self.season, "season")
        check_varied(values, depth + 3 * season)
        x = np.hstack([lagged(values, lags.own, depth), lags.outside(past, 0)])
        slots = [slice((slot - depth) % season, None, season) for slot in range(season)]
        return LagRules(lags, [self.training.fit(x[s], values[depth:][s]) for s in slots])

    def __call__(self, past: Series, horizon: int, level: float) -> Forecast:
        self.rules = self.rules or self.fit(past)
        return self.rules.forecast(past, horizon, level, self.rng)


@attrs.frozen
class AnfisForecast(sj.Result):
    """Rules from the whole series, their forecast, and a backtest of rules from its start."""

    rules: LagRules
    forecast: Forecast
    level: float
    recent: sj.Array
    backtest: Backtest

    def predict(self, series: SeriesLike) -> pd.DataFrame:
        """Forecast another series, which must begin in the same slot of the season."""
        made = self.rules.forecast(as_series(series), len(self.forecast.point), self.level)
        return pd.DataFrame(made.table())

    def verdict(self) -> str:
        return self.backtest.verdict()

    def tables(self) -> dict[str, sj.Table]:
        each = [model.rules(self.rules.lags.names) for model in self.rules.models]
        rules = {"slot": [i for i, table in enumerate(each) for _ in table["if"]]}
        rules |= {key: [value for table in each for value in table[key]] for key in each[0]}
        return {"forecast": self.forecast.table(), "rules": rules, **self.backtest.tables()}

    def plots(self) -> dict[str, sj.Plot]:
        return {"Forecast": partial(self.forecast.draw, past=self.recent), **self.backtest.plots()}


def anfis_forecast(
    series: SeriesLike,
    *,
    lags: Sequence[int] = (1, 2),
    driver_lags: DriverLags = None,
    season: int = 1,
    memberships: int = 2,
    shape: Shape = "gauss2",
    epochs: int = 50,
    ridge: float = 0.0,
    horizon: int = 1,
    origins: int | None = None,
    level: float = 0.95,
    rng: sj.Seed = None,
) -> AnfisForecast:
    """Forecast with a small fuzzy rule model, and backtest it against the naive forecasts.

    Args:
        series: The data, with any drivers.
        lags: The lags of the series that are inputs.
        driver_lags: Those of each driver, as in price=1,2; by default 1.
        season: Fit one model for each of this many slots, such as 24 hours.
        memberships: The number of fuzzy sets of each input.
        shape: Their form.
        epochs: The training steps.
        ridge: A penalty that pulls every rule towards the linear autoregression.
        horizon: How many steps ahead.
        origins: How many last values the one-step backtest forecasts; by default a quarter.
        level: The confidence level of the intervals.
        rng: The seed.
    """
    data = as_series(series)
    check_request(horizon, level)
    training = Training(memberships, shape, epochs, ridge)
    forecaster = AnfisForecaster(lags, driver_lags, season, training, rng)
    rules, cycle = forecaster.fit(data), season if season > 1 else None
    forecast = rules.forecast(data, horizon, level, rng)
    tested = backtest(
        data,
        {"anfis": forecaster},
        origins=origins,
        lags=lags,
        driver_lags=driver_lags,
        season=cycle,
        level=level,
    )
    return AnfisForecast(rules, forecast, level, data.values()[-60:], tested)
