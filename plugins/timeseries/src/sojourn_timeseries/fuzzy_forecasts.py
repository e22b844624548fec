"""Forecasts by fuzzy rules on the lags of a series and of its drivers."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

import attrs
import numpy as np
import pandas as pd

import sojourn as sj

from .forecasts import Forecast, check_request, lagged
from .rolling import Backtest, backtest
from .series import Series, SeriesLike, as_series, check_varied
from .sugeno import Shape, Sugeno, Training

_PATHS = 1000


@attrs.frozen(eq=False)
class LagRules:
    """A rule model for each slot of the season, on these lags of the series and of its drivers."""

    lags: list[int]
    drivers: list[str]
    driver_lags: list[int]
    models: list[Sugeno]

    @property
    def depth(self) -> int:
        return max(self.lags + self.driver_lags * bool(self.drivers))

    @property
    def inputs(self) -> list[str]:
        outside = [f"{name} lag {lag}" for name in self.drivers for lag in self.driver_lags]
        return [f"lag {lag}" for lag in self.lags] + outside

    def outside(self, series: Series, horizon: int) -> sj.Array:
        """Return the drivers' lags for each step from `depth` to `horizon` past the end."""
        columns = [np.empty((len(series) + horizon - self.depth, 0))]
        for name in self.drivers:
            if name not in series.drivers:
                raise sj.InputError(f"The series lacks the driver {name!r}.")
            if horizon > min(self.driver_lags):
                raise sj.InputError("The horizon cannot pass the shortest lag of the drivers.")
            values = sj.as_array(series.drivers[name], f"The driver {name!r}")
            columns.append(
                lagged(np.append(values, [np.nan] * horizon), self.driver_lags, self.depth)
            )
        return np.hstack(columns)

    def forecast(self, series: Series, horizon: int, level: float, rng: sj.Seed = 0) -> Forecast:
        """Feed each forecast back as an input. Later limits come from paths with added errors."""
        sj.check_count(len(series), "The length of the series", least=self.depth)
        generator, depth = np.random.default_rng(rng), self.depth
        outside, paths = self.outside(series, horizon)[-horizon:], 1 + _PATHS * (horizon > 1)
        values, limits = np.zeros((paths, depth + horizon)), []
        values[:, :depth] = series.values()[-depth:]
        for h in range(horizon):
            model = self.models[(len(series) + h) % len(self.models)]
            own = values[:, depth + h - np.array(self.lags)]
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
    """A forecaster for `backtest`. Its first past fixes the rules."""

    lags: Sequence[int] = (1, 2)
    driver_lags: Sequence[int] = (1,)
    season: int = 1
    training: Training = attrs.field(factory=Training)
    rng: sj.Seed = None
    rules: LagRules | None = attrs.field(default=None, init=False)

    def fit(self, past: Series) -> LagRules:
        """Return the rules learnt from a series."""
        for given in self.lags, self.driver_lags:
            if not given or len({sj.check_count(lag, "A lag") for lag in given}) < len(given):
                raise sj.InputError("Give one lag or more, each once.")
        rules = LagRules(list(self.lags), list(past.drivers), list(self.driver_lags), [])
        values, depth, season = past.values(), rules.depth, sj.check_count(self.season, "season")
        check_varied(values, depth + 3 * season)
        x = np.hstack([lagged(values, self.lags, depth), rules.outside(past, 0)])
        slots = [slice((slot - depth) % season, None, season) for slot in range(season)]
        return attrs.evolve(
            rules, models=[self.training.fit(x[s], values[depth:][s]) for s in slots]
        )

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
        each = [model.rules(self.rules.inputs) for model in self.rules.models]
        rules = {"slot": [i for i, table in enumerate(each) for _ in table["if"]]}
        rules |= {key: [value for table in each for value in table[key]] for key in each[0]}
        return {"forecast": self.forecast.table(), "rules": rules, **self.backtest.tables()}

    def plots(self) -> dict[str, sj.Plot]:
        return {"Forecast": partial(self.forecast.draw, past=self.recent), **self.backtest.plots()}


def anfis_forecast(
    series: SeriesLike,
    *,
    lags: Sequence[int] = (1, 2),
    driver_lags: Sequence[int] = (1,),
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
        driver_lags: Those of each driver.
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
        data, {"anfis": forecaster}, origins=origins, lags=lags, season=cycle, level=level
    )
    return AnfisForecast(rules, forecast, level, data.values()[-60:], tested)
