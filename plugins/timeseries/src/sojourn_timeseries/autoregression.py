"""A stationary Gaussian autoregression: its likelihood and forecasts under censoring and gaps."""

from __future__ import annotations

from typing import Any

import attrs
import numpy as np
from scipy import sparse
from scipy.linalg import cho_solve_banded, cholesky_banded

import sojourn as sj

from .boxes import Box, filtered, sampled, stratified
from .forecasts import Forecast, error_growth
from .mixtures import NormalMixture
from .series import Series

MOST_ORDER = 50
MOST_DRAWN = 20_000_000


def from_partial(partials: sj.Array) -> list[sj.Array]:
    """Return the best predictor of each order from 0, given the partial autocorrelations."""
    found = [np.empty(0)]
    for value in partials:
        found.append(np.append(found[-1] - value * found[-1][::-1], value))
    return found


def to_partial(coefficients: sj.Array) -> sj.Array:
    """Return the partial autocorrelations. The coefficients must be stationary."""
    found = []
    while len(coefficients):
        last, rest = coefficients[-1], coefficients[:-1]
        if not abs(last) < 1:
            raise sj.InputError("These coefficients are not those of a stationary series.")
        found.append(last)
        coefficients = (rest + last * rest[::-1]) / (1 - last**2)
    return sj.floats(found[::-1])


def uniforms_for(series: Series, order: int, draws: int, rng: sj.Seed) -> sj.Array:
    """Return the random numbers of the sampler, which only orders from 2 on need."""
    unknown = np.count_nonzero(~series.exact) if order > 1 and series.censored.any() else 0
    if unknown * sj.check_count(draws, "replicates", least=2) > MOST_DRAWN:
        raise sj.InputError(
            f"{unknown:,} unknown values times {draws} replicates pass the limit of {MOST_DRAWN:,}."
        )
    return stratified(int(unknown), draws, np.random.default_rng(rng))


def _factor(precision: Any, places: sj.Integers, order: int) -> sj.Array:
    """Return the Cholesky bands of part of a precision matrix, taken in reverse order."""
    part, bands = precision[places][:, places], np.zeros((order + 1, len(places)))
    for k in range(min(order + 1, len(places))):
        bands[k, : len(places) - k] = part.diagonal(k)[::-1]
    return sj.floats(cholesky_banded(bands, lower=True))


def _solve(factor: sj.Array, right: sj.Array) -> sj.Array:
    return sj.floats(cho_solve_banded((factor, True), right[::-1]))[::-1]


@attrs.frozen(eq=False)
class Autoregression:
    """x[t] - mean = sum of coefficients[i] * (x[t - 1 - i] - mean) + sigma * a normal shock."""

    coefficients: sj.Array = attrs.field(converter=sj.floats)
    mean: float
    sigma: float

    @property
    def _padded(self) -> sj.Array:
        return self.coefficients if len(self.coefficients) else np.zeros(1)

    def _whitening(self, length: int) -> Any:
        """Return the banded matrix that turns a centred series into standard normal shocks."""
        partials = to_partial(self._padded)
        rows = np.tile(np.append(1, -self._padded), (length, 1))
        for t, predictor in enumerate(from_partial(partials)[:-1][:length]):
            rows[t, : t + 1] = np.append(1, -predictor) * np.sqrt(np.prod(1 - partials[t:] ** 2))
        lags = range(min(rows.shape))
        bands = [rows[k:, k] / self.sigma for k in lags]
        return sparse.diags_array(bands, offsets=[-k for k in lags], format="csr")

    def _condition(
        self, series: Series, uniforms: sj.Array, means: bool
    ) -> tuple[float, sj.Array, Box | None, Any]:
        """Return the log-likelihood, centred means given the exact values, the box, a precision."""
        whiten, order = self._whitening(len(series)), len(self._padded)
        centred = np.where(series.exact, series.lower - self.mean, 0.0)
        unknown, precision = np.flatnonzero(~series.exact), sparse.csr_array(whiten.T @ whiten)
        loglik = np.log(whiten.diagonal()).sum() - series.exact.sum() * np.log(2 * np.pi) / 2
        box = None
        if len(unknown):
            factor = _factor(precision, unknown, order)
            centred[unknown] = -_solve(factor, (precision @ centred)[unknown])
            loglik -= np.log(factor[0]).sum()
        if series.censored.any():
            opens = np.diff(unknown, prepend=-order - 1) > order
            low, high = (
                (side - self.mean - centred)[unknown] for side in (series.lower, series.upper)
            )
            if order == 1:
                box = filtered(factor[:, ::-1], opens, low, high, means=means)
            else:
                box = sampled(factor[:, ::-1], opens, low, high, uniforms)
            loglik += box.log_probability
        return float(loglik - np.sum((whiten @ centred) ** 2) / 2), centred, box, precision

    def loglik(self, series: Series, uniforms: sj.Array) -> float:
        """Return the log-likelihood, from a stationary start."""
        return self._condition(series, uniforms, False)[0]

    def sampling_error(self, series: Series, uniforms: sj.Array) -> float:
        """Return the standard error of `loglik`, as if the draws were not stratified."""
        box = self._condition(series, uniforms, False)[2]
        return box.standard_error if box else 0.0

    def _ahead(self, length: int, horizon: int) -> sj.Array:
        """Return the weights of the last values, the newest first, in each step's forecast."""
        weights = list(np.eye(len(self._padded))[::-1])
        if length < len(weights):
            raise sj.InputError(f"The series is too short: a forecast needs {len(weights)} values.")
        for _ in range(horizon):
            weights.append(self._padded[::-1] @ weights[-len(self._padded) :])
        return sj.floats(weights[len(self._padded) :])

    def infer(
        self, series: Series, horizon: int, rng: sj.Seed = 0
    ) -> tuple[sj.Array, list[NormalMixture]]:
        """Return each value's mean given the data, and the predictive law of each step ahead."""
        order, ahead = len(self._padded), self._ahead(len(series), horizon)
        draws = int(np.clip(1e6 // max(int((~series.exact).sum()), 1), 32, 4096))
        _, centred, box, precision = self._condition(
            series, uniforms_for(series, order, draws, rng), True
        )
        # Given the censored values too, the last values are normal, with means linear in them.
        last, gaps = np.zeros((len(series), order)), np.flatnonzero(series.missing)
        last[-1 - np.arange(order), np.arange(order)] = 1
        given, covariance = centred.copy(), np.zeros((order, order))
        if box:
            centred[series.censored] += box.means
        if len(gaps):
            factor = _factor(precision, gaps, order)
            centred[gaps] -= _solve(factor, (precision @ centred)[gaps])
            solved = _solve(factor, last[gaps])
            covariance, last = last[gaps].T @ solved, last - precision[:, gaps] @ solved
        states, weights = (given @ last)[:, None], np.ones(1)
        if box:
            kept = box.weights > 1e-300
            states = (
                states + last[np.flatnonzero(~series.exact)[box.places]].T @ box.sample[:, kept]
            )
            weights = box.weights[kept] / box.weights[kept].sum()
        variances = self.sigma**2 * error_growth(self._padded, horizon)
        variances += np.einsum("hi,ij,hj->h", ahead, covariance, ahead)
        laws = [
            NormalMixture(
                weights, self.mean + row @ states, np.full(len(weights), np.sqrt(variance))
            )
            for row, variance in zip(ahead, variances, strict=True)
        ]
        return np.where(series.exact, series.lower, centred + self.mean), laws

    def forecast(self, series: Series, horizon: int, level: float, rng: sj.Seed = 0) -> Forecast:
        """Return the least-mean-square forecasts, with equal-tailed limits."""
        order = len(self._padded)
        runs = np.flatnonzero(np.convolve(series.exact, np.ones(order))[: len(series)] == order)
        laws = self.infer(series[runs[-1] + 1 - order if len(runs) else 0 :], horizon, rng)[1]
        low, high = np.array([law.quantile([(1 - level) / 2, (1 + level) / 2]) for law in laws]).T
        return Forecast([law.mean() for law in laws], low, high, laws)
