"""Maximum likelihood for an autoregression with censored and missing values."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any

import attrs
import numpy as np
import pandas as pd
from scipy.optimize import Bounds, minimize
from scipy.special import ndtri

import sojourn as sj

from .autoregression import MOST_ORDER, Autoregression, from_partial, to_partial, uniforms_for
from .curvature import carried_errors, covariance_at
from .forecasts import Forecast, check_request, least_squares
from .series import Series, SeriesLike, as_series, check_varied

MOST_VALUES = 200_000
_EDGE = 6.0  # of artanh(partial autocorrelation)


@attrs.frozen(eq=False)
class _Estimate:
    model: Autoregression
    loglik: float
    aic: float
    errors: sj.Array
    status: str


def _estimate(
    series: Series,
    order: int,
    coefficients: sj.Array | None,
    mean: float | None,
    sigma: float | None,
    uniforms: sj.Array,
) -> _Estimate:
    free = np.array([coefficients is None] * order + [mean is None, sigma is None])
    values, centre, scale = series.substituted(), 0.0, 1.0
    start = np.zeros(order + 2)
    if free.any():
        present = check_varied(values, 2 * order + 4)
        centre, scale = float(present.mean()), float(present.std())
        partials = [least_squares(values, range(1, k + 1))[0][-1] for k in range(1, order + 1)]
        start[:order] = np.arctanh(np.clip(partials, -0.99, 0.99))
        start[-1] = -np.log(np.cosh(start[:order])).sum()

    def natural(x: sj.Array) -> sj.Array:
        full = start.copy()
        full[free] = x
        slopes = from_partial(np.tanh(full[:order]))[-1] if coefficients is None else coefficients
        level = centre + scale * full[-2] if mean is None else mean
        return np.append(slopes, [level, sigma or scale * np.exp(full[-1])])

    def model(x: sj.Array) -> Autoregression:
        found = natural(x)
        return Autoregression(found[:order], float(found[-2]), float(found[-1]))

    def loglik(x: sj.Array) -> float:
        try:  # in units of the data's spread, so that tolerances do not depend on theirs
            return model(x).loglik(series, uniforms) + float(series.exact.sum() * np.log(scale))
        except (np.linalg.LinAlgError, sj.InputError):  # not stationary, to rounding
            return -1e12

    def loss(x: sj.Array) -> float:
        return -loglik(x) / len(present)

    x, errors, status = start[free], np.full(order + 2, np.nan), "ok"
    if free.any():
        limits = np.array([_EDGE] * order + [1e3, 15])[free]
        x = minimize(
            loss,
            x,
            method="L-BFGS-B",
            bounds=Bounds(-limits, limits),
            options={"eps": 1e-7, "ftol": 1e-6 / len(present), "gtol": 1e-6, "maxiter": 200},
        ).x
        if (np.abs(x) > limits - 0.01).any():
            status = "no-maximum"
        elif (covariance := covariance_at(loglik, x)) is None:
            status = "failed"
        else:
            errors[free] = carried_errors(natural, x, covariance)[free]
    best = model(x).loglik(series, uniforms)
    return _Estimate(model(x), best, float(2 * free.sum() - 2 * best), errors, status)


def _baselines(series: Series, model: Autoregression, mean: float | None) -> dict[str, float]:
    values, order = series.substituted(), len(model.coefficients)
    if not order or np.isnan(values[-order:]).any():
        return {}
    recent = values[::-1][:order]
    found: dict[str, Any] = {
        "forecast from bounds or midpoints": model.mean + model.coefficients @ (recent - model.mean)
    }
    if order == 1:
        found["forecast from the last bounds alone"] = model.infer(series[-1:], 1)[1][0].mean()
    if np.count_nonzero(~series.missing) > 2 * order + 3:
        slopes = least_squares(values, range(1, order + 1), mean)[0]
        found |= {f"least squares on bounds, lag {i}": value for i, value in enumerate(slopes, 1)}
    return {name: float(value) for name, value in found.items()}


_REASONS = {
    "ok": "",
    "no-maximum": "A parameter runs away: the series may be exactly predictable, not stationary, "
    "or censored almost throughout.",
    "failed": "The search ended where the likelihood has no clear maximum.",
}


@attrs.frozen
class CensoredAutoregression(sj.Result):
    """A fitted autoregression and its forecast, which takes the parameters as known.

    Args:
        status: ok, no-maximum or failed.
        reason: Why it is not ok.
        model: The coefficients, mean and sigma.
        parameters: Their estimates, standard errors and Wald limits.
        loglik: The log-likelihood.
        standard_error: Of the log-likelihood, where it is simulated.
        aic: Of each order that was tried.
        imputed: The series, with each unknown value's mean given all the data.
        forecast: The means and limits of the steps ahead.
        risk: Their mean squared errors.
        sensitivity: The share by which censoring and gaps raise the risk of the first step.
        baselines: Cruder figures, for comparison only.
        level: The confidence level.
    """

    status: str
    reason: str
    model: Autoregression
    parameters: dict[str, sj.Array]
    loglik: float
    standard_error: float
    aic: dict[int, float]
    imputed: sj.Array
    forecast: Forecast
    risk: sj.Array
    sensitivity: float
    baselines: dict[str, float]
    level: float

    def succeeded(self) -> bool:
        return self.status == "ok"

    def predict(self, series: SeriesLike) -> pd.DataFrame:
        """Forecast another series with this model."""
        made = self.model.forecast(as_series(series), len(self.risk), self.level)
        return pd.DataFrame(made.table() | {"risk": [law.variance() for law in made.distributions]})

    def verdict(self) -> str:
        return self.reason or (
            f"The next value is forecast as {self.forecast.point[0]:.5g}, between "
            f"{self.forecast.low[0]:.5g} and {self.forecast.high[0]:.5g} with probability "
            f"{self.level:g}. Log-likelihood {self.loglik:.2f}."
        )

    def tables(self) -> dict[str, sj.Table]:
        names = [*(f"lag {i + 1}" for i in range(len(self.model.coefficients))), "mean", "sigma"]
        return {
            "forecast": self.forecast.table() | {"risk": self.risk},
            "parameters": {"parameter": names, **self.parameters},
            "orders": {"order": list(self.aic), "aic": list(self.aic.values())},
            "baselines": {"name": list(self.baselines), "value": list(self.baselines.values())},
            "imputed": {"step": np.arange(len(self.imputed)) + 1, "value": self.imputed},
        }

    def plots(self) -> dict[str, sj.Plot]:
        return {"Forecast": partial(self.forecast.draw, past=self.imputed[-60:])}


def censored_autoregression(
    series: SeriesLike,
    *,
    order: int = 1,
    max_order: int | None = None,
    coefficients: Sequence[float] | None = None,
    mean: float | None = None,
    sigma: float | None = None,
    horizon: int = 1,
    level: float = 0.95,
    replicates: int = 128,
    rng: sj.Seed = None,
) -> CensoredAutoregression:
    """Fit and forecast a Gaussian autoregression whose values may be censored or missing.

    Args:
        series: The data, with values such as <0.5, or with two columns of bounds.
        order: The number of lags.
        max_order: Choose the order by AIC, from 0 to this.
        coefficients: The coefficients, if they are known. They set the order.
        mean: The mean, if it is known.
        sigma: The standard deviation of the shocks, if it is known.
        horizon: How many steps to forecast.
        level: The confidence level.
        replicates: The draws behind the likelihood of orders from 2 on.
        rng: The seed of those draws.
    """
    data, seed = as_series(series), sj.seed_sequence(rng)
    check_request(horizon, level)
    sj.check_count(len(data), "The length of the series", most=MOST_VALUES)
    if (sigma is not None and not 0 < sigma < np.inf) or not np.isfinite(mean or 0):
        raise sj.InputError("sigma must be a positive number, and mean a finite one.")
    known = None if coefficients is None else sj.as_array(coefficients, "coefficients")
    if known is not None:
        if max_order is not None:
            raise sj.InputError("Give coefficients or max_order, not both.")
        order = len(to_partial(known))
    deepest = order if max_order is None else max_order
    sj.check_count(deepest, "The order", least=0, most=MOST_ORDER)
    uniforms = uniforms_for(data, deepest, replicates, seed)
    orders = [order] if max_order is None else range(max_order + 1)
    fits = {p: _estimate(data, p, known, mean, sigma, uniforms) for p in orders}
    fit = min(fits.values(), key=lambda each: (each.status != "ok", each.aic))
    model, reach = fit.model, ndtri((1 + level) / 2) * fit.errors
    estimates = np.append(model.coefficients, [model.mean, model.sigma])
    low, high = estimates - reach, estimates + reach
    low[-1], high[-1] = model.sigma * np.exp(np.array([-1, 1]) * reach[-1] / model.sigma)
    forecast, error = (
        model.forecast(data, horizon, level, seed),
        model.sampling_error(data, uniforms),
    )
    risk = sj.floats([law.variance() for law in forecast.distributions])
    warnings = [f"Order {p}: {_REASONS[f.status]}" for p, f in fits.items() if f.status != "ok"]
    if error > 1:
        warnings.append(f"The log-likelihood is uncertain by about {error:.2g}. Raise replicates.")
    columns: dict[str, Any] = {"estimate": estimates, "standard_error": fit.errors}
    return CensoredAutoregression(
        fit.status,
        _REASONS[fit.status],
        model,
        columns | {"low": low, "high": high},
        fit.loglik,
        error,
        {p: each.aic for p, each in fits.items()},
        model.infer(data, 1, seed)[0],
        forecast,
        risk,
        float(risk[0] / model.sigma**2 - 1),
        _baselines(data, model, mean),
        level,
        warnings=warnings,
    )


@attrs.define
class AutoregressionForecaster:
    """A forecaster for `backtest_forecasts`. Its first past fixes the parameters."""

    order: int = 1
    rng: sj.Seed = None
    model: Autoregression | None = attrs.field(default=None, init=False)

    def __call__(self, past: Series, horizon: int, level: float) -> Forecast:
        if self.model is None:
            fit = censored_autoregression(past, order=self.order, rng=self.rng)
            if not fit.succeeded():
                raise sj.ComputationError(f"The autoregression could not be fitted. {fit.reason}")
            self.model = fit.model
        return self.model.forecast(past, horizon, level, self.rng)
