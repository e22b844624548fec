"""A limit that is a gradual transition, as a distribution.

At damage level v the limit is m(v) times a scatter of mean 1, and v has the density 2v.
"""

from functools import cache
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike
from scipy import special

import sojourn as sj
import sojourn_markov as markov
from sojourn import Array


@cache
def _rule(panels: int) -> tuple[Array, Array]:
    v, weights = markov.time_rule(np.linspace(0, 1, panels + 1))
    return v.ravel(), (2 * v * weights).ravel()


class FuzzyLimit(sj.Family):
    """F(x) = the integral of 2v Phi((x - m) / (variation m)) dv, with m = low + v width."""

    parameters = (
        sj.Parameter("low", "positive"),
        sj.Parameter("width", "positive"),
        sj.Parameter("variation", "nonnegative"),
    )

    def support(self, low: Array, width: Array, variation: Array) -> tuple[Array, Array]:
        sharp = variation == 0
        return np.where(sharp, low, -np.inf), np.where(sharp, low + width, np.inf)

    def _mix(self, kind: int, x: Array, low: Array, width: Array, variation: Array) -> Array:
        """Return the log cdf (kind 1), survival (-1) or density (0)."""
        x, low, width, variation = np.broadcast_arrays(x, low, width, variation)
        spread = np.where(variation > 0, variation, 1)
        # In log m every level's normal law is equally wide, so even panels resolve them all.
        length = np.log1p(width / low)
        u, weights = _rule(int(np.clip(np.max(length / spread, initial=0) / 3, 8, 2000)))
        total: Any = np.full(x.shape, -np.inf)
        for rows in np.array_split(np.arange(u.size), min(u.size, 1 + u.size * x.size // 10**6)):
            own, weight = (a[rows].reshape(-1, *[1] * x.ndim) for a in (u, weights / (2 * u)))
            m = low * np.exp(own * length)
            z = (x / m - 1) / spread
            logs = (
                special.log_ndtr(kind * z)
                if kind
                else -z * z / 2 - np.log(spread * m * np.sqrt(2 * np.pi))
            )
            logs = logs + np.log(2 * (m - low) * m * length * weight / width**2)
            total = np.logaddexp(total, special.logsumexp(logs, axis=0))
        v = np.clip((x - low) / width, 0, 1)
        sharp = np.log({1: v * v, -1: 1 - v * v, 0: 2 * v / width}[kind])
        return np.where(variation > 0, np.minimum(total, 0) if kind else total, sharp)

    def logpdf(self, x: Array, **parameters: Any) -> Array:
        return self._mix(0, x, **parameters)

    def logcdf(self, x: Array, **parameters: Any) -> Array:
        return self._mix(1, x, **parameters)

    def logsf(self, x: Array, **parameters: Any) -> Array:
        logs = self._mix(-1, x, **parameters)
        early = logs > -1e-3
        return (
            np.where(early, sj.log1mexp(self.logcdf(x, **parameters)), logs)
            if early.any()
            else logs
        )

    def sample(
        self, size: Any, rng: np.random.Generator, low: Array, width: Array, variation: Array
    ) -> Array:
        middle = low + width * np.sqrt(rng.random(size))
        return sj.floats(middle * (1 + variation * rng.standard_normal(size)))

    def moments(self, low: float, width: float, variation: float) -> tuple[float, float]:
        mean = low + 2 * width / 3
        return mean, (mean**2 + width**2 / 18) * (1 + variation**2) - mean**2


@attrs.frozen(eq=False)
class GradualLimit(sj.Distribution):
    """A limit with any membership function and any scatter.

    Args:
        centres: The limit m(v) at evenly spaced damage levels v from 0 to 1.
        scatter: The law of the limit over m(v).
    """

    centres: Array
    scatter: sj.Distribution

    def _levels(self) -> list[tuple[float, float]]:
        v, weights = _rule(64)
        centres = np.interp(v, np.linspace(0, 1, self.centres.size), self.centres)
        return list(zip(centres.tolist(), weights.tolist(), strict=True))

    def support(self) -> tuple[float, float]:
        ends = np.outer(self.scatter.support(), self.centres[[0, -1]])
        return float(ends.min()), float(ends.max())

    def _mean_of(self, function: Any, x: ArrayLike) -> Array:
        centres, weights = np.array(self._levels()).T
        return sj.floats(np.minimum(function(sj.floats(x)[..., None] / centres) @ weights, 1))[()]

    def cdf(self, x: ArrayLike) -> Array:
        return self._mean_of(self.scatter.cdf, x)

    def sf(self, x: ArrayLike) -> Array:
        return self._mean_of(self.scatter.sf, x)

    def mean(self) -> float:
        return sum(m * w for m, w in self._levels()) * self.scatter.mean()

    def variance(self) -> float:
        square = self.scatter.variance() + self.scatter.mean() ** 2
        return sum(m * m * w for m, w in self._levels()) * square - self.mean() ** 2


def matching_beta(limit: sj.Distribution, low: float, high: float) -> sj.Distribution:
    """Return the beta law on (low, high) with the mean and variance of a limit."""
    mean, variance = limit.mean(), limit.variance()
    size = (mean - low) * (high - mean) / variance - 1 if variance else 0
    if not (low < mean < high and size > 0):
        raise sj.InputError(f"No beta law on ({low:g}, {high:g}) has the limit's mean and spread.")
    a, b = (float(size * part / (high - low)) for part in (mean - low, high - mean))
    return sj.as_distribution(
        f"scipy:beta(a={a!r}, b={b!r}, loc={float(low)!r}, scale={float(high - low)!r})"
    )
