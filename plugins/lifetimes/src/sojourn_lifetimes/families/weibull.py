"""The Weibull family and its special case, the exponential."""

from typing import Any

import numpy as np
from scipy import special

import sojourn as sj
from sojourn import Array, floats

from .location_scale import ShapeScale
from .standard import Minimum


class Exponential(sj.Family):
    """S(x) = exp(-x / scale): a constant failure rate of 1 / scale."""

    parameters = (sj.Parameter("scale", "positive"),)

    def logpdf(self, x: Array, scale: Array) -> Array:
        return -x / scale - np.log(scale)

    def logsf(self, x: Array, scale: Array) -> Array:
        return -x / scale

    def inverse_cumulative_hazard(self, hazard: Array, scale: Array) -> Array:
        return hazard * scale

    def moments(self, scale: Array) -> tuple[float, float]:
        return float(scale), float(scale**2)

    def start(self, data: sj.Lifetimes) -> dict[str, float]:
        time = np.where(data.right, data.lower, data.lower / 2 + data.upper / 2)
        exposure = (time if data.entry is None else np.abs(time - data.entry)) @ data.count
        return {"scale": float(exposure) / max(data.failures, 1) or 1.0}

    def maximum_likelihood(self, samples: sj.Samples) -> dict[str, Array] | None:
        if samples.upper is not None:
            return None
        exposure = samples.time if samples.entry is None else samples.time - samples.entry
        scale = np.vecdot(exposure, samples.weights) / np.vecdot(samples.event, samples.weights)
        return {"scale": np.where((scale > 0) & (scale < np.inf), scale, np.nan)}


class Weibull(ShapeScale):
    """S(x) = exp(-(x / scale)**shape). The failure rate rises if shape > 1, and falls if below."""

    _standard = Minimum()

    def moments(self, **parameters: Any) -> tuple[float, float]:
        first, second = special.gammaln(1 + np.array([1, 2]) / parameters["shape"])
        mean = parameters["scale"] * np.exp(first)
        return float(mean), float(mean**2 * np.expm1(second - 2 * first))

    def maximum_likelihood(self, samples: sj.Samples) -> dict[str, Array] | None:
        """Solve the profile equation of the shape, by Newton steps in its logarithm."""
        if samples.upper is not None or samples.entry is not None or not samples.time.min() > 0:
            return None
        y = np.log(samples.time)
        if samples.count is not None:
            y = np.where(samples.count > 0, y, y.min(axis=1, keepdims=True))
        top = y.max(axis=1)
        y -= top[:, None]
        failed = floats(samples.event if samples.count is None else samples.event * samples.count)
        failures, square = failed.sum(axis=1), y * y
        centre = np.vecdot(failed, y) / failures
        # With every failure at the largest time, the likelihood rises with the shape for ever.
        centre[~(centre < -1e-13)] = np.nan
        variance = np.maximum(np.vecdot(failed, square) / failures - centre**2, 0)
        shape = np.maximum(-1 / centre, 1.2 / np.sqrt(variance + 0.02 * centre**2))
        terms = np.empty_like(y)
        for _ in range(100):
            np.exp(np.multiply(y, shape[:, None], out=terms), out=terms)
            if samples.count is not None:
                terms *= samples.count
            total = terms.sum(axis=1)
            mean = np.vecdot(terms, y) / total
            spread = np.vecdot(terms, square) / total - mean**2
            step = np.clip((1 + shape * (centre - mean)) / (1 + shape**2 * spread), -0.7, 0.7)
            change = shape * np.expm1(step)
            shape = shape + change
            if not (np.abs(step) > 1e-5).any():
                break
        shape[np.abs(step) > 1e-5] = np.nan
        log_total = np.log(total / failures) + change * (mean + change * spread / 2)
        return {"shape": shape, "scale": np.exp(top + log_total / shape)}
