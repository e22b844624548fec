"""Mixtures of normal laws, which are the predictive laws of the autoregressions."""

from __future__ import annotations

import attrs
import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq
from scipy.special import log_ndtr, ndtri_exp

import sojourn as sj


def log_total(logs: sj.Array) -> sj.Array:
    """Return the logarithm of the sum of exponentials along the last axis."""
    top = np.nan_to_num(logs.max(axis=-1), neginf=0)
    with np.errstate(divide="ignore"):
        return sj.floats(top + np.log(np.exp(logs - top[..., None]).sum(axis=-1)))


@attrs.frozen(eq=False)
class NormalMixture(sj.Distribution):
    """Normal laws with these means and standard deviations, mixed with positive weights."""

    weights: sj.Array = attrs.field(converter=sj.floats)
    means: sj.Array = attrs.field(converter=sj.floats)
    standard_deviations: sj.Array = attrs.field(converter=sj.floats)

    def support(self) -> tuple[float, float]:
        return -np.inf, np.inf

    def _scores(self, x: ArrayLike) -> sj.Array:
        return (sj.floats(x)[..., None] - self.means) / self.standard_deviations

    def logpdf(self, x: ArrayLike) -> sj.Array:
        heights = np.log(self.weights / self.standard_deviations / np.sqrt(2 * np.pi))
        return log_total(heights - self._scores(x) ** 2 / 2)[()]

    def logsf(self, x: ArrayLike) -> sj.Array:
        return np.minimum(log_total(np.log(self.weights) + log_ndtr(-self._scores(x))), 0)[()]

    def logcdf(self, x: ArrayLike) -> sj.Array:
        return np.minimum(log_total(np.log(self.weights) + log_ndtr(self._scores(x))), 0)[()]

    def cdf(self, x: ArrayLike) -> sj.Array:
        return np.exp(self.logcdf(x))

    def inverse_cumulative_hazard(self, hazard: ArrayLike) -> sj.Array:
        def solve(h: float) -> float:
            # The mixture's quantile lies between those of its parts.
            ends = self.means - self.standard_deviations * ndtri_exp(-h)
            low, high, room = ends.min(), ends.max(), 1e-6 * self.standard_deviations.min()
            if low == high:
                return float(low)
            side, level = (self.logsf, -h) if h > 0.7 else (self.logcdf, np.log(-np.expm1(-h)))
            return brentq(
                lambda x: float(side(x)) - level, low - room, high + room, xtol=1e-6 * room
            )

        return sj.floats(np.vectorize(solve, otypes=[float])(hazard))[()]

    def sample(self, size: int | tuple[int, ...], rng: sj.Seed = None) -> sj.Array:
        generator = np.random.default_rng(rng)
        part = generator.choice(len(self.weights), size, p=self.weights)
        return sj.floats(generator.normal(self.means[part], self.standard_deviations[part]))

    def mean(self) -> float:
        return float(self.weights @ self.means)

    def variance(self) -> float:
        return float(self.weights @ ((self.means - self.mean()) ** 2 + self.standard_deviations**2))
