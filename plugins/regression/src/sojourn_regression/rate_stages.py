"""The regressions from which a two-level model of rates is built."""

import warnings
from collections.abc import Sequence

import attrs
import numpy as np
from scipy import optimize

import sojourn as sj


@attrs.frozen
class Stage:
    """One fitted regression. `r_squared` is that of the rates; the next three are for counts."""

    coefficients: sj.Coefficients
    r_squared: float
    deviance: float = np.nan
    pearson: float = np.nan
    dispersion: float = np.nan


def _explained(observed: sj.Array, fitted: sj.Array) -> float:
    spread = observed.var()
    return float(1 - np.mean((observed - fitted) ** 2) / spread) if spread else np.nan


def poisson_stage(
    x: sj.Array,
    names: Sequence[str],
    counts: sj.Array,
    exposure: sj.Array,
    level: float,
    quasi: bool,
) -> Stage:
    """Fit counts with a log link and an offset."""
    from statsmodels.genmod.families import Poisson
    from statsmodels.genmod.generalized_linear_model import GLM

    sj.check_rank(x, names)
    sj.check_separation(-x[counts == 0], names, "counts of 0", fixed=x[counts > 0])
    q, r = np.linalg.qr(x)
    with warnings.catch_warnings(action="ignore"):
        fit = GLM(counts, q, Poisson(), exposure=exposure).fit(atol=1e-7, rtol=1e-10)
    if not fit.converged:
        raise sj.ComputationError("The Poisson regression did not converge.")
    df, back = len(x) - len(names), np.linalg.inv(r)
    dispersion = float(fit.pearson_chi2 / df) if df else np.nan
    # statsmodels' own covariance has the weights of the step before the last.
    covariance = back @ np.linalg.inv((q.T * fit.mu) @ q) @ back.T * (dispersion if quasi else 1)
    table = sj.Coefficients.wald(
        names, back @ fit.params, covariance, level, df if quasi else np.inf
    )
    explained = _explained(counts / exposure, fit.mu / exposure)
    return Stage(table, explained, float(fit.deviance), float(fit.pearson_chi2), dispersion)


def linear_stage(x: sj.Array, names: Sequence[str], rates: sj.Array, level: float) -> Stage:
    """Fit rates by least squares."""
    from statsmodels.regression.linear_model import OLS

    sj.check_rank(x, names)
    fit, df = OLS(rates, x).fit(method="qr"), len(x) - len(names)
    covariance = fit.normalized_cov_params * (fit.ssr / df if df else np.nan)
    table = sj.Coefficients.wald(names, fit.params, covariance, level, df)
    return Stage(table, _explained(rates, fit.fittedvalues))


@attrs.frozen
class Trend:
    """A driver's course: a polynomial in time - origin, or for "exponential" its exponential."""

    form: str
    origin: float
    coefficients: sj.Array
    aic: float = np.nan

    def __call__(self, time: sj.Array) -> sj.Array:
        values = np.polynomial.polynomial.polyval(time - self.origin, self.coefficients)
        return sj.floats(np.exp(values) if self.form == "exponential" else values)


def best_trend(time: sj.Array, values: sj.Array) -> Trend:
    """Return the trend of least AIC. All are fitted by least squares on the same scale."""
    if time.size < 3:
        raise sj.InputError("A trend needs at least three times.")
    origin = float(time.mean())

    def polyfit(x: sj.Array, y: sj.Array, degree: int) -> sj.Array:
        return sj.floats(np.polynomial.polynomial.polyfit(x, y, degree))

    def misfit(b: sj.Array) -> sj.Array:
        return sj.floats((Trend("exponential", origin, b)(time) - values) / values.mean())

    trends = [Trend("linear", origin, polyfit(time - origin, values, 1))]
    if time.size > 3:
        trends.append(Trend("quadratic", origin, polyfit(time - origin, values, 2)))
    if values.min() > 0:
        found = optimize.least_squares(
            misfit,
            polyfit(time - origin, np.log(values), 1),
            x_scale=[1, 1 / np.ptp(time)],
        )
        trends += [Trend("exponential", origin, found.x)] * bool(found.success)

    def scored(trend: Trend) -> Trend:
        error = max(np.mean((trend(time) - values) ** 2), 1e-20 * np.mean(values**2), 1e-300)
        aic = time.size * (np.log(2 * np.pi * error) + 1) + 2 * (trend.coefficients.size + 1)
        return attrs.evolve(trend, aic=float(aic))

    return min(map(scored, trends), key=lambda trend: trend.aic)
