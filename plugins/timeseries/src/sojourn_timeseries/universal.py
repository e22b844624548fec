"""Forecasts of a real series by the universal measure."""

from __future__ import annotations

from functools import partial
from typing import Any, Literal, TypeAlias

import attrs
import numpy as np
import pandas as pd

import sojourn as sj
from sojourn_sequences import BinnedDensity, UniversalDensity

from .forecasts import Forecast, check_request
from .rolling import Backtest, backtest
from .series import Series, SeriesLike, as_series, check_varied

Point: TypeAlias = Literal["median", "mean", "mode"]
MOST_VALUES = 200_000


@attrs.define
class UniversalForecaster:
    """The forecaster of `universal_forecast`. Its first past fixes the range and the bins."""

    bounds: tuple[float, float] | None = None
    margin: float = 0.25
    depth: int = 6
    max_order: int = 8
    difference: bool = False
    point: Point = "median"
    replicates: int = 200
    rng: sj.Seed = None
    density: UniversalDensity | None = attrs.field(default=None, init=False)
    _used: int = attrs.field(default=0, init=False)

    def _start(self, values: sj.Array) -> UniversalDensity:
        name = "The differenced series" if self.difference else "The series"
        present = np.unique(
            values[~np.isnan(values)] if self.bounds else check_varied(values, 2, name)
        )
        if not 0 <= self.margin < np.inf:
            raise sj.InputError(f"margin must be a number from 0 on, not {self.margin!r}.")
        room = self.margin * np.ptp(present) if len(present) else 0
        low, high = self.bounds or (present[0] - room, present[-1] + room)
        # Bins finer than the rounding of the data would gain without bound on repeated values.
        gaps, depth = np.diff(present), sj.check_count(self.depth, "depth", most=12)
        gaps = gaps[gaps > 1e-9 * abs(high - low)]
        if len(gaps) and high > low:
            depth = int(np.clip(np.log2((high - low) / gaps.min()) + 1e-9, 1, depth))
        return UniversalDensity(float(low), float(high), depth, self.max_order)

    def __call__(self, past: Series, horizon: int, level: float) -> Forecast:
        sj.check_choice(self.point, Point, "point")
        sj.check_count(len(past), "The length of the series", most=MOST_VALUES)
        values = past.values(gaps=True)
        origin = float(values[-1]) if self.difference else 0.0
        if np.isnan(origin):
            raise sj.InputError(f"Step {len(past)} is missing, so no change can be added to it.")
        values = np.diff(values) if self.difference else values
        density = self.density = self.density or self._start(values)
        density.update(values[self._used :])
        self._used, first = len(values), density.result()
        laws = [BinnedDensity(first.low + origin, first.high + origin, first.masses)]
        if horizon > 1:
            count = sj.check_count(self.replicates, "replicates", least=20, most=10**6 // horizon)
            paths = density.simulate(horizon, count, self.rng)
            for step in (origin + paths.cumsum(axis=1) if self.difference else paths).T[1:]:
                counts, edges = np.histogram(step, density.bins)
                laws.append(BinnedDensity(edges[0], edges[-1], counts / count))
        shares = [(1 - level) / 2, 0.5, (1 + level) / 2]
        low, point, high = np.array([law.quantile(shares) for law in laws]).T
        if self.point != "median":
            point = [getattr(law, self.point)() for law in laws]
        return Forecast(point, low, high, laws[:1])


@attrs.frozen
class UniversalForecast(sj.Result):
    """A forecast, the whole law of the next value, a backtest, and all that gave them."""

    forecast: Forecast
    distribution: sj.Distribution
    backtest: Backtest | None
    past: sj.Array = attrs.field(repr=False)
    settings: dict[str, Any]
    level: float

    def predict(self, series: SeriesLike) -> pd.DataFrame:
        """Forecast another series, with the same range and what was learnt from this one."""
        forecaster, horizon = UniversalForecaster(**self.settings, rng=0), len(self.forecast.point)
        forecaster(as_series(self.past), 1, self.level)
        new = as_series(series).values(gaps=True)
        sj.check_count(len(new), "The length of the series")
        both = as_series(np.concatenate([self.past, [np.nan], new]))
        return pd.DataFrame(forecaster(both, horizon, self.level).table())

    def verdict(self) -> str:
        return self.backtest.verdict() if self.backtest else ""

    def tables(self) -> dict[str, sj.Table]:
        return {
            "forecast": self.forecast.table(),
            **(self.backtest.tables() if self.backtest else {}),
        }

    def plots(self) -> dict[str, sj.Plot]:
        tested = self.backtest.plots() if self.backtest else {}
        return {"Forecast": partial(self.forecast.draw, past=self.past[-60:]), **tested}


def universal_forecast(
    series: SeriesLike,
    *,
    horizon: int = 1,
    bounds: tuple[float, float] | None = None,
    margin: float = 0.25,
    depth: int = 6,
    max_order: int = 8,
    difference: bool = False,
    point: Point = "median",
    origins: int | None = None,
    level: float = 0.95,
    replicates: int = 200,
    rng: sj.Seed = None,
) -> UniversalForecast:
    """Forecast a stationary series with no model or order to choose, and backtest the forecast.

    Args:
        series: The data, which may have gaps.
        horizon: How many steps ahead.
        bounds: The range of the values (or changes); by default that of the past, with a margin.
        margin: What is added at each end, as a share of the past range.
        depth: The finest of the mixed grids has 2**depth bins, but none finer than the data.
        max_order: The longest context.
        difference: Forecast the changes, as suits a series that wanders.
        point: Which figure of the predictive law is the forecast.
        origins: How many last values the one-step backtest forecasts; 0 for none.
        level: The confidence level of the intervals.
        replicates: How many paths to simulate for steps after the first.
        rng: The seed.
    """
    data = as_series(series)
    check_request(horizon, level)
    settings: dict[str, Any] = {"bounds": bounds, "margin": margin, "depth": depth, "point": point}
    settings |= {"max_order": max_order, "difference": difference, "replicates": replicates}
    final, rolling = (UniversalForecaster(**settings, rng=rng) for _ in range(2))
    forecast = final(data, horizon, level)
    if data.missing[-1]:
        raise sj.InputError("The last value is missing. End the series at its last known value.")
    tested, warnings = None, []
    if origins is None and len(data) < 16:
        warnings.append("The series is too short for a backtest.")
    elif origins != 0:
        tested = backtest(data, {"universal": rolling}, origins=origins, level=level)
    if outside := max(each.density.outside if each.density else 0 for each in (final, rolling)):
        warnings.append(
            f"{outside} value(s) fell outside the range. They count in the nearest bin, and their "
            "predicted density was 0. Widen bounds or margin, or take differences."
        )
    past, law = data.values(gaps=True), forecast.distributions[0]
    return UniversalForecast(forecast, law, tested, past, settings, level, warnings=warnings)
