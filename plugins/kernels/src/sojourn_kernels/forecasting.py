"""One-step forecasts from a semi-recursive kernel regression on lags and outside drivers."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from math import ceil
from typing import Any
from warnings import catch_warnings

import attrs
import numpy as np
import pandas as pd

import sojourn as sj

from .columns import check_positive, numeric_columns, refuse_rows, table_column
from .weights import normalised_weights

MOST_ROWS = 20_000
_CONSTANTS = (1.0, 0.25, 0.35, 0.5, 0.7, 1.4, 2.0, 4.0)  # the first is used until errors differ
_ERRORS_KEPT = 500
_SETTLED = 10  # the errors of forecasts from fewer records say little about later ones


def check_spacing(table: pd.DataFrame, name: str) -> None:
    """Refuse a column of numbers or ISO dates that does not rise in even steps."""
    column = table_column(table, name)
    numbers = pd.to_numeric(column, errors="coerce")
    if column.dtype.kind != "M" and numbers.notna().all():
        steps = np.diff(numbers.to_numpy(dtype=float))
    else:
        dates = pd.DatetimeIndex(pd.to_datetime(column, errors="coerce", format="ISO8601"))
        refuse_rows(table, name, np.asarray(dates.isna()), "this is not a date such as 2024-12-31")
        steps = np.diff(dates.to_numpy()).astype("timedelta64[us]").astype(float)
        with catch_warnings(action="ignore"):  # about the type of the answer, which is not used
            if len(dates) > 2 and steps.min() > 0 and pd.infer_freq(dates):
                return
        if len(steps) and np.median(steps) >= 28 * 864e8 and np.median(steps) % (7 * 864e8):
            steps = np.diff(sj.floats(12 * dates.year + dates.month))
    if len(steps):
        odd = (steps <= 0) | (np.abs(steps - np.median(steps)) > 0.01 * np.abs(np.median(steps)))
        problem = "the series is not evenly spaced here. Sort the rows and fill any gaps"
        refuse_rows(table, name, np.append(False, odd), problem)


@attrs.frozen
class LagDesign:
    """The settings of a forecast. `lags` holds those of the response and of each driver."""

    response: str
    lags: dict[str, list[int]]
    difference: bool
    constants: list[float]
    warmup: int
    level: float


def _one_step(x: sj.Array, y: sj.Array, design: LagDesign) -> sj.Array:
    """Return forecast, variance, margin, constant and least-squares forecast for each row of x.

    x has one row more than y. Past the warm-up, row t uses only the rows before it.
    """
    n, m = x.shape
    constants, found = np.array(design.constants), np.full((n, 5), np.nan)
    shrink = np.arange(1.0, n) ** (-1 / (m + 4))
    log_volume, losses, scores, squares = m * np.log(shrink), 0 * constants, list[float](), 0.0
    linear = np.column_stack([np.ones(n), x])
    gram, moment = np.outer(linear[0], linear[0]), linear[0] * y[0]
    for t in range(1, n):
        distance = np.sum((x[t] - x[:t]) ** 2, axis=1) / shrink[:t] ** 2
        weights = normalised_weights(-0.5 * distance / constants[:, None] ** 2 - log_volume[:t])
        means, best = weights @ y[:t], int(losses.argmin())
        variance = weights[best] @ (y[:t] - means[best]) ** 2
        # The local variance alone is far too small where few records are near.
        spread = np.sqrt(variance + squares / t)
        if t >= design.warmup:
            recent = np.sort([*scores[-_ERRORS_KEPT:], np.inf])
            quantile = recent[ceil(design.level * len(recent) - 1e-9) - 1]
            margin = quantile * spread if quantile < np.inf else np.inf
            line = linear[t] @ np.linalg.lstsq(gram, moment, rcond=1e-12)[0]
            found[t] = means[best], variance, margin, constants[best], line
        if t < n - 1:
            errors = np.abs(y[t] - means)
            scores += [errors[best] / spread] if spread > 0 and t >= _SETTLED else []
            losses, squares = losses + errors**2, squares + errors[best] ** 2
            gram, moment = gram + np.outer(linear[t], linear[t]), moment + linear[t] * y[t]
    return found[design.warmup :]


def _forecasts(table: pd.DataFrame, design: LagDesign) -> pd.DataFrame:
    """Return a row for each row after the warm-up, and a last one for the step to come."""
    n = sj.check_count(len(table), "The number of rows", most=MOST_ROWS)
    levels = numeric_columns(table, [design.response])[:, 0]
    first = max(max(lags, default=0) for lags in design.lags.values()) + design.difference
    if n <= first + design.warmup:
        raise sj.InputError(
            f"The series has {n} rows, but these lags and a warmup of {design.warmup} need at "
            f"least {first + design.warmup + 1}."
        )
    target = np.diff(levels, prepend=np.nan) if design.difference else levels
    columns = []
    for name, lags in design.lags.items():
        series = target if name == design.response else numeric_columns(table, [name])[:, 0]
        for lag in lags:
            column = series[first - lag : n + 1 - lag]
            early = column[: design.warmup]
            if np.ptp(early) <= 1e-13 * np.abs(early).max():
                what = "The change in " * (design.difference and name == design.response) + name
                raise sj.InputError(f"{what} is constant during the warm-up, so it has no scale.")
            columns.append((column - early.mean()) / early.std(ddof=1))
    mean, variance, margin, constant, line = _one_step(
        np.column_stack(columns), target[first:], design
    ).T
    start = first + design.warmup
    last = levels[start - 1 :]
    mean, line = mean + last * design.difference, line + last * design.difference
    return pd.DataFrame(
        {
            "step": np.arange(start, n + 1) + 1,
            "actual": np.append(levels[start:], np.nan),
            "forecast": mean,
            "low": mean - margin,
            "high": mean + margin,
            "variance": variance,
            "constant": constant,
            "linear": line,
            "naive": last,
        }
    )


def _errors(rows: pd.DataFrame, period: str) -> list[dict[str, Any]]:
    actual, found = rows["actual"].to_numpy(), []
    for model, column in (("kernel", "forecast"), ("linear", "linear"), ("naive", "naive")):
        size = np.abs(actual - rows[column].to_numpy())
        relative = float(np.mean(size / np.abs(actual))) if actual.all() else None
        found.append(
            {"period": period, "model": model, "mae": float(size.mean()), "relative": relative}
        )
    return found


@attrs.frozen
class KernelForecast(sj.Result):
    """One-step forecasts, each made from earlier rows alone.

    Args:
        forecast: For the step after the last row.
        low: Its lower limit.
        high: Its upper limit.
        coverage: The share of past values that fell within their limits.
        errors: The mean absolute error, and that relative to the actual value, by period and model.
        steps: Every forecast, beside those of least squares and of the last value.
        design: The settings.
        history: The columns used.
        time: The name of the time column.
        times: Its values, as text.
    """

    forecast: float
    low: float
    high: float
    coverage: float
    errors: list[dict[str, Any]]
    steps: pd.DataFrame = attrs.field(repr=False)
    design: LagDesign
    history: dict[str, sj.Array] = attrs.field(repr=False)
    time: str | None
    times: list[str] = attrs.field(repr=False)

    def predict(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Forecast each of the rows that continue the series, and the step after them."""
        new = numeric_columns(rows, list(self.history)).T
        if self.time is not None:
            times = [*self.times, *table_column(rows, self.time).astype(str)]
            index = [*["(saved)"] * len(self.times), *rows.index]
            check_spacing(pd.DataFrame({self.time: times}, index=index), self.time)
        joined = {
            k: np.append(v, more) for (k, v), more in zip(self.history.items(), new, strict=True)
        }
        found = _forecasts(pd.DataFrame(joined), self.design)
        return found.tail(len(rows) + 1).reset_index(drop=True)

    def tables(self) -> dict[str, sj.Table]:
        return {
            "errors": {key: [row[key] for row in self.errors] for key in self.errors[0]},
            "steps": {str(name): column.to_numpy() for name, column in self.steps.items()},
        }

    def verdict(self) -> str:
        kernel, line, naive = (row["mae"] for row in self.errors[:3])
        return (
            f"The next {self.design.response} is forecast at {self.forecast:.5g} "
            f"({100 * self.design.level:g}% limits {self.low:.5g} to {self.high:.5g}); past limits "
            f"held {self.coverage:.0%} of the values. The mean absolute error was {kernel:.4g}, "
            f"against {line:.4g} for least squares and {naive:.4g} for the last value."
        )

    def plots(self) -> dict[str, sj.Plot]:
        return {"Forecasts": self._draw}

    def _draw(self, ax: Any) -> None:
        steps = self.steps.tail(300)
        ax.fill_between(steps["step"], steps["low"], steps["high"], alpha=0.2, label="limits")
        ax.plot(steps["step"], steps["forecast"], label="forecast")
        ax.plot(steps["step"], steps["actual"], "k.", label="actual")
        ax.set_xlabel("step")
        ax.set_ylabel(self.design.response, parse_math=False)
        ax.legend()


def kernel_forecast(
    data: pd.DataFrame,
    *,
    response: str,
    lags: Sequence[int] = (1,),
    drivers: Mapping[str, Sequence[int]] | None = None,
    difference: bool = False,
    constant: Sequence[float] = _CONSTANTS,
    warmup: int = 30,
    time: str | None = None,
    period: str | None = None,
    level: float = 0.95,
) -> KernelForecast:
    """Forecast a series one step ahead from its lags and those of outside drivers.

    Args:
        data: The series, oldest row first.
        response: The column to forecast.
        lags: Its own lags.
        drivers: Other columns with their lags, as in price=1,2.
        difference: Forecast the change from the last value, as a series with a trend needs.
        constant: Bandwidth constants. Each step uses the one with the least error so far.
        warmup: The usable rows that fix the scales before the first forecast.
        time: A column of numbers or dates to check for even steps; by default `date` or `time`.
        period: A column, such as the year, by which to break down the errors.
        level: The chance that a value falls within its limits.
    """
    table_column(data, response)
    if response in (drivers or {}):
        raise sj.InputError(f"Give the lags of {response} as lags, not as a driver.")
    every = {
        name: sorted({sj.check_count(lag, f"A lag of {name}") for lag in own})
        for name, own in {response: lags, **(drivers or {})}.items()
    }
    sj.check_count(sum(map(len, every.values())), "The number of lags", most=50)
    constants = [check_positive(c, "constant") for c in sj.as_array(constant, "constant").tolist()]
    sj.check_count(len(constants), "The number of constants", most=50)
    warmup, level = sj.check_count(warmup, "warmup", least=3), sj.check_fraction(level, "level")
    usual = (str(c) for c in data.columns if str(c).lower() in ("date", "time") and c not in every)
    time = time or next(usual, None)
    if time is not None:
        check_spacing(data, time)
    labels = None if period is None else table_column(data, period).astype(str).to_numpy()
    design = LagDesign(response, every, bool(difference), constants, warmup, level)
    steps = _forecasts(data, design)
    past, ahead = steps.iloc[:-1], steps.iloc[-1]
    errors, warnings = _errors(past, "all"), []
    if labels is not None:
        for label, rows in past.groupby(labels[-len(past) :], sort=False):
            errors += _errors(rows, str(label))
    if errors[0]["mae"] > errors[2]["mae"] and not difference:
        warnings.append("The last value forecasts better. If the series trends, use difference.")
    return KernelForecast(
        float(ahead["forecast"]),
        float(ahead["low"]),
        float(ahead["high"]),
        float(past["actual"].between(past["low"], past["high"]).mean()),
        errors,
        steps,
        design,
        dict(zip(every, numeric_columns(data, list(every)).T, strict=True)),
        time,
        [] if time is None else table_column(data, time).astype(str).tolist(),
        warnings=warnings,
    )
