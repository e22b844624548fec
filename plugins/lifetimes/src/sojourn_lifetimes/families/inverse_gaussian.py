"""The time at which wear that drifts and diffuses first crosses a threshold."""

from typing import Any

import numpy as np
from scipy import special

import sojourn as sj
from sojourn import Array, floats

from .starts import centre_and_spread


class InverseGaussian(sj.Family):
    """The density is sqrt(shape / (2 pi x**3)) exp(-shape (x - mean)**2 / (2 mean**2 x))."""

    parameters = (sj.Parameter("mean", "positive"), sj.Parameter("shape", "positive"))

    def logpdf(self, x: Array, mean: Array, shape: Array) -> Array:
        exponent = shape / x * (x / mean - 1) ** 2
        return floats(0.5 * (np.log(shape / (2 * np.pi)) - 3 * np.log(x) - exponent))

    def _near_tail(self, x: Array, mean: Array, shape: Array) -> tuple[Array, sj.Mask]:
        """Return log S above the mean and log F below it, in a form that cannot overflow."""
        root = np.sqrt(shape / (2 * x))
        a, b, late = np.abs(root * (x / mean - 1)), root * (x / mean + 1), x > mean
        both = special.erfcx(a) + np.where(late, -1, 1) * special.erfcx(b)
        close = late & (b - a < 1e-5 * np.maximum(a, 1))
        if close.any():
            # The difference of the two terms is their distance times the slope between them.
            c = root * x / mean
            slope = np.where(
                c > 1e3, (1 - 1.5 / c**2) / c**2, 2 - 2 * np.sqrt(np.pi) * c * special.erfcx(c)
            )
            both = np.where(close, 2 * root * slope / np.sqrt(np.pi), both)
        return floats(np.log(both / 2) - a * a), late

    def logsf(self, x: Array, mean: Array, shape: Array) -> Array:
        tail, late = self._near_tail(x, mean, shape)
        return np.where(late, tail, np.log1p(-np.exp(tail)))

    def logcdf(self, x: Array, mean: Array, shape: Array) -> Array:
        tail, late = self._near_tail(x, mean, shape)
        return np.where(late, np.log1p(-np.exp(tail)), tail)

    def sample(self, size: Any, rng: np.random.Generator, mean: Array, shape: Array) -> Array:
        # Michael, Schucany and Haas's two roots, in a form that keeps its digits as mean grows.
        half = mean / (2 * shape) * rng.standard_normal(size) ** 2
        ratio = 1 + half + np.sqrt(half * (half + 2))
        return floats(mean * np.where(rng.random(size) * (1 + ratio) < ratio, 1 / ratio, ratio))

    def moments(self, mean: Array, shape: Array) -> tuple[float, float]:
        return float(mean), float(mean**3 / shape)

    def start(self, data: sj.Lifetimes) -> dict[str, float]:
        centre, spread = centre_and_spread(data)
        spread = min(spread, 3.0)
        mean = np.exp(centre + spread**2 / 2)
        return {"mean": float(mean), "shape": float(mean / np.expm1(spread**2))}

    def maximum_likelihood(self, samples: sj.Samples) -> dict[str, Array] | None:
        if samples.entry is not None or not samples.event.all():
            return None
        mean = np.average(samples.time, axis=1, weights=samples.count)
        ratio = samples.time / mean[:, None]
        excess = np.average((ratio - 1) ** 2 / ratio, axis=1, weights=samples.count)
        return {"mean": mean, "shape": mean / np.where(excess > 1e-28, excess, np.nan)}
