"""The generalised gamma family in Prentice's form, which passes smoothly through the lognormal."""

from math import log, pi
from typing import Any

import numpy as np
from scipy import special

import sojourn as sj
from sojourn import Array, floats

from .gamma import log_lower, log_upper
from .starts import centre_and_spread

_NEAR_NORMAL = 0.01  # below this |skew|, Temme's expansion replaces the incomplete gamma function


def _excess(v: Array) -> Array:
    """Return 2 (exp(v) - 1 - v) / v**2, which is 1 at 0."""
    series = 1 + v * (1 / 3 + v * (1 / 12 + v * (1 / 60 + v * (1 / 360 + v / 2520))))
    return np.where(np.abs(v) < 0.02, series, 2 * (np.expm1(v) - v) / v**2)


def _log_tail(w: Array, skew: Array) -> Array:
    """Return log P(W > w) for the standardised logarithm of time."""
    w, skew = np.broadcast_arrays(w, skew)
    result = np.empty(w.shape)
    for rows, tail in ((skew >= _NEAR_NORMAL, log_upper), (skew <= -_NEAR_NORMAL, log_lower)):
        if rows.any():
            a, v = skew[rows] ** -2.0, skew[rows] * w[rows]
            # Where a * exp(v) underflows, the lower tail is its leading term.
            lower = a * (v + np.log(a)) - special.gammaln(a + 1)
            leading = lower if tail is log_lower else sj.log1mexp(lower)
            result[rows] = np.where(v < -600, leading, tail(a, a * np.exp(v)))
    rows = ~(np.abs(skew) >= _NEAR_NORMAL)
    if rows.any():
        q = skew[rows]
        root = w[rows] * np.sqrt(_excess(q * w[rows]))
        eta = q * root
        series = -1 / 3 + eta * (1 / 12 - eta * (2 / 135 - eta / 864))
        first = np.where(np.abs(eta) < 0.01, series, 1 / np.expm1(q * w[rows]) - 1 / eta)
        mills = np.sqrt(2 / pi) / special.erfcx(root / np.sqrt(2))
        correction = np.log1p(mills * q * (first - q * q / 540))
        result[rows] = special.log_ndtr(-root) + np.where(np.isfinite(correction), correction, 0)
    return result


class GeneralisedGamma(sj.Family):
    """With w = (log x - mu) / sigma, exp(skew * w) is gamma with mean 1 and variance skew**2.

    It is the Weibull at skew = 1, the gamma at skew = sigma, and the lognormal at skew = 0.
    """

    parameters = (sj.Parameter("mu"), sj.Parameter("sigma", "positive"), sj.Parameter("skew"))

    def logpdf(self, x: Array, mu: Array, sigma: Array, skew: Array) -> Array:
        w, v = (np.log(x) - mu) / sigma, floats(skew) ** 2
        direct = special.gammaln(1 / v) + (1 / v - 0.5) * np.log(v) + 1 / v - 0.5 * log(2 * pi)
        stirling = np.where(v < 0.02, v / 12 - v**3 / 360 + v**5 / 1260, direct)
        return floats(
            -0.5 * (w * w * _excess(skew * w) + log(2 * pi)) - stirling - np.log(sigma * x)
        )

    def logsf(self, x: Array, mu: Array, sigma: Array, skew: Array) -> Array:
        return _log_tail((np.log(x) - mu) / sigma, skew)

    def logcdf(self, x: Array, mu: Array, sigma: Array, skew: Array) -> Array:
        return _log_tail((mu - np.log(x)) / sigma, -skew)

    def sample(
        self, size: Any, rng: np.random.Generator, mu: Array, sigma: Array, skew: Array
    ) -> Array:
        q = np.where(np.abs(skew) < 1e-7, 1e-7, skew)
        # G(a) = G(a + 1) U**(1 / a), whose logarithm cannot underflow.
        logs = (
            np.log(rng.standard_gamma(q**-2 + 1, size) * q**2)
            - rng.standard_exponential(size) * q**2
        )
        return floats(np.exp(mu + sigma * logs / q))

    def moments(self, mu: Array, sigma: Array, skew: Array) -> tuple[float, float]:
        def log_moment(t: float) -> float:
            if abs(skew) < 1e-3:
                return float(
                    t * t / 2 - skew * (t / 2 + t**3 / 6) + skew**2 * (t * t / 4 + t**4 / 12)
                )
            a, step = float(skew) ** -2, t / float(skew)
            return (
                float(special.gammaln(a + step) - special.gammaln(a) - step * log(a))
                if a + step > 0
                else np.inf
            )

        first, second = log_moment(float(sigma)), log_moment(2 * float(sigma))
        mean = np.exp(mu + first)
        return float(mean), float(
            mean**2 * np.expm1(second - 2 * first)
        ) if second < np.inf else np.inf

    def start(self, data: sj.Lifetimes) -> list[dict[str, float]]:
        centre, spread = centre_and_spread(data)
        return [{"mu": centre + 0.4 * q * spread, "sigma": spread, "skew": q} for q in (0.8, -0.3)]
