"""The rolling backtest: each forecast is made from a copy of the past alone."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from functools import partial
from typing import Any

import attrs
import numpy as np

import sojourn as sj

from .forecasts import (
    Forecast,
    Forecaster,
    check_request,
    last_value,
    linear_autoregression,
    past_mean,
)
from .lags import DriverLags, Lags
from .series import Series, SeriesLike, as_series

MOST_ORIGINS = 20_000


@attrs.frozen
class Score:
    """One forecaster's errors. `mape` is in percent, and a larger `log_score` is better."""

    mse: float
    rmse: float
    mae: float
    mape: float
    coverage: float
    log_score: float

    @classmethod
    def of(
        cls,
        point: sj.Array,
        low: sj.Array,
        high: sj.Array,
        lower: sj.Array,
        upper: sj.Array,
        log_score: float,
    ) -> Score:
        """Score forecasts and their limits against the bounds of what happened."""
        errors, exact = np.abs(point - np.clip(point, lower, upper)), (lower == upper).all()
        judged = exact and not np.isnan([low, high]).any()
        return cls(
            float(np.mean(errors**2)),
            float(np.sqrt(np.mean(errors**2))),
            float(errors.mean()),
            float(100 * np.mean(errors / np.abs(lower))) if exact and lower.all() else np.nan,
            float(np.mean((low <= lower) & (lower <= high))) if judged else np.nan,
            log_score,
        )


def score_table(rows: Collection[tuple[str, Score]]) -> dict[str, list[Any]]:
    """Return named scores as columns."""
    scores = {key: [getattr(score, key) for _, score in rows] for key in attrs.fields_dict(Score)}
    return {"forecaster": [name for name, _ in rows], **scores}


@attrs.frozen
class Backtest(sj.Result):
    """Forecasts `horizon` steps ahead of the values at `steps` (from 1), and their errors.

    `periods` holds the scores of each period, by its first step.
    """

    horizon: int
    steps: sj.Integers
    actual: sj.Array
    forecasts: dict[str, Forecast]
    scores: dict[str, Score]
    periods: dict[int, dict[str, Score]]
    censored: bool

    def verdict(self) -> str:
        if self.censored:
            logs = {k: s.log_score for k, s in self.scores.items() if not np.isnan(s.log_score)}
            listed = ", ".join(f"{k} {logs[k]:.4g}" for k in sorted(logs, key=lambda k: -logs[k]))
            return f"Mean log score over {len(self.steps)} forecasts, the best first: {listed}."
        ranked = sorted(
            self.scores, key=lambda name: np.nan_to_num(self.scores[name].mae, nan=np.inf)
        )
        listed = ", ".join(f"{name} {self.scores[name].mae:.4g}" for name in ranked)
        return f"Mean absolute error over {len(self.steps)} forecasts, the best first: {listed}."

    def tables(self) -> dict[str, sj.Table]:
        points = {name: forecast.point for name, forecast in self.forecasts.items()}
        tables: dict[str, sj.Table] = {"scores": score_table(self.scores.items())}
        if self.periods:
            firsts = [first for first, scores in self.periods.items() for _ in scores]
            rows = [row for scores in self.periods.values() for row in scores.items()]
            tables["periods"] = {"from step": firsts, **score_table(rows)}
        return tables | {"backtest": {"step": self.steps, "actual": self.actual, **points}}

    def plots(self) -> dict[str, sj.Plot]:
        def draw(ax: Any) -> None:
            name, forecast = next(iter(self.forecasts.items()))
            ax.fill_between(self.steps, forecast.low, forecast.high, alpha=0.25, label="interval")
            ax.plot(self.steps, forecast.point, label="forecast")
            ax.plot(self.steps, self.actual, ".", color="0.2", label="actual")
            ax.set(xlabel="step", ylabel="value")
            ax.set_title(name, parse_math=False)
            ax.legend()

        return {"Backtest": draw}


def _log_score(forecast: Forecast, horizon: int, lower: float, upper: float) -> float:
    if len(forecast.distributions) < horizon:
        return np.nan
    law = forecast.distributions[horizon - 1]
    if lower == upper:
        return float(law.logpdf(lower))
    with np.errstate(divide="ignore"):
        upper_tail = law.cdf(lower) > 0.5
        mass = law.sf(lower) - law.sf(upper) if upper_tail else law.cdf(upper) - law.cdf(lower)
        return float(np.log(mass))


def _run(
    forecaster: Forecaster, series: Series, targets: sj.Integers, horizon: int, level: float
) -> sj.Array:
    """Return the rows: point, low, high and log score."""
    lower, upper, rows = series.lower[targets], series.upper[targets], []
    for target, *bounds in zip(targets.tolist(), lower, upper, strict=True):
        made = forecaster(series[: target + 1 - horizon], horizon, level)
        if not made.point.shape == made.low.shape == made.high.shape == (horizon,):
            raise sj.InputError(f"A forecaster must give {horizon} point(s), each with two limits.")
        rows.append(
            (made.point[-1], made.low[-1], made.high[-1], _log_score(made, horizon, *bounds))
        )
    return sj.floats(rows).T


def usual_origins(series: Series) -> int:
    """Return how many of the last values are forecast, unless the user says."""
    return min(max(len(series) // 4, 1), 200)


def backtest(
    series: SeriesLike,
    forecasters: Mapping[str, Forecaster],
    *,
    horizon: int = 1,
    origins: int | None = None,
    lags: Sequence[int] = (1, 2),
    driver_lags: DriverLags = None,
    season: int | None = None,
    period: int | None = None,
    level: float = 0.95,
) -> Backtest:
    """Compare forecasters with the last value, the mean and a linear autoregression."""
    data = as_series(series)
    check_request(horizon, level)
    linear = Lags.of(data, lags, driver_lags)
    origins = usual_origins(data) if origins is None else origins
    first = len(data) - sj.check_count(origins, "origins", most=MOST_ORIGINS)
    cycle = 0 if season is None else sj.check_count(season, "season")
    needed = max(linear.depth + 2 * len(linear.names) + 3, cycle + horizon + 1)
    if np.count_nonzero(~data.missing[: max(first + 1 - horizon, 0)]) < needed:
        raise sj.InputError(
            f"The series is too short for a backtest of {origins} values: {needed} must come "
            "before the first forecast."
        )
    targets = first + np.flatnonzero(~data.missing[first:])
    if not len(targets):
        raise sj.InputError(f"The last {origins} values are all missing. Raise origins.")
    plain: dict[str, Forecaster] = {"last value": last_value, "mean": past_mean}
    plain["linear autoregression"] = partial(linear_autoregression, lags=linear)
    plain |= {"last season": partial(last_value, season=cycle)} if cycle else {}
    for name in forecasters.keys() & {*plain, "step", "actual"}:
        raise sj.InputError(f"The name {name!r} is taken. Give the forecaster another.")
    span = len(data) if period is None else sj.check_count(period, "period")
    firsts = targets // span * span + 1
    runs = {n: _run(f, data, targets, horizon, level) for n, f in {**forecasters, **plain}.items()}

    def scores(rows: sj.Mask) -> dict[str, Score]:
        lower, upper = data.lower[targets[rows]], data.upper[targets[rows]]
        parts = {name: run[:, rows] for name, run in runs.items()}
        return {
            name: Score.of(point, low, high, lower, upper, float(logs.mean()))
            for name, (point, low, high, logs) in parts.items()
        }

    warning = (
        "Some values are censored: their error is the distance to their bounds, which can favour "
        "a biased forecast. Judge by the log score."
    )
    censored = bool(data.censored[targets].any())
    return Backtest(
        horizon,
        targets + 1,
        data.substituted()[targets],
        {name: Forecast(*run[:3]) for name, run in runs.items()},
        scores(firsts > 0),
        {} if period is None else {k: scores(firsts == k) for k in np.unique(firsts).tolist()},
        censored,
        warnings=[warning] * censored,
    )
