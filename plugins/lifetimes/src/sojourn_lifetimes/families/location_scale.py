"""Families in which time, or its logarithm, is a standard law moved and stretched."""

from math import inf, pi
from typing import Any, ClassVar

import numpy as np

import sojourn as sj
from sojourn import Array, floats

from .standard import Gaussian, Logit, Maximum, Minimum, Standard
from .starts import centre_and_spread


class LocationScale(sj.Family):
    """(x - location) / scale, or the same of log x, has the law `_standard`."""

    parameters = (sj.Parameter("location"), sj.Parameter("scale", "positive"))
    _standard: ClassVar[Standard]
    _logarithmic: ClassVar[bool] = False

    def _placement(self, **parameters: Any) -> tuple[Array, Array]:
        """Return the location and scale on the axis of time, or of log time."""
        location, scale = (parameters[name] for name in self.names)
        return location, scale

    def _placed(self, location: Any, scale: Any) -> dict[str, Any]:
        """Return the parameters that have this `_placement`."""
        return dict(zip(self.names, (location, scale), strict=True))

    def _standardised(self, x: Array, parameters: dict[str, Any]) -> Array:
        location, scale = self._placement(**parameters)
        return ((np.log(x) if self._logarithmic else x) - location) * (1 / scale)

    def support(self, **parameters: Any) -> tuple[float, float]:
        return 0.0 if self._logarithmic else -inf, inf

    def logpdf(self, x: Array, **parameters: Any) -> Array:
        location, scale = self._placement(**parameters)
        y = np.log(x) if self._logarithmic else x
        density = self._standard.logpdf((y - location) * (1 / scale)) - np.log(scale)
        return density - y if self._logarithmic else density

    def logsf(self, x: Array, **parameters: Any) -> Array:
        return self._standard.logsf(self._standardised(x, parameters))

    def logcdf(self, x: Array, **parameters: Any) -> Array:
        return self._standard.logcdf(self._standardised(x, parameters))

    def inverse_cumulative_hazard(self, hazard: Array, **parameters: Any) -> Array:
        location, scale = self._placement(**parameters)
        y = location + scale * self._standard.inverse_cumulative_hazard(hazard)
        return np.exp(y) if self._logarithmic else y

    def moments(self, **parameters: Any) -> tuple[float, float]:
        location, scale = map(float, self._placement(**parameters))
        return location + scale * self._standard.mean, (scale * self._standard.deviation) ** 2

    def start(self, data: sj.Lifetimes) -> dict[str, float]:
        centre, spread = centre_and_spread(data, log=self._logarithmic)
        scale = spread / self._standard.deviation**0.5
        return self._placed(centre - scale * self._standard.mean, scale)

    def _chain(
        self, z: Array, slopes: Any, density: bool, parameters: dict[str, Any]
    ) -> sj.Derivatives:
        """Turn derivatives in z into those in the parameters."""
        (first, second), rate = slopes, 1 / self._placement(**parameters)[1]
        stretch, bend = first * z + density, second * z + first
        mixed = bend * rate**2
        return [-first * rate, -stretch * rate], [
            [second * rate**2, mixed],
            [mixed, (bend * z + stretch) * rate**2],
        ]

    def logpdf_derivatives(self, x: Array, **parameters: Any) -> sj.Derivatives:
        z = self._standardised(x, parameters)
        return self._chain(z, self._standard.logpdf_slopes(z), True, parameters)

    def logsf_derivatives(self, x: Array, **parameters: Any) -> sj.Derivatives:
        z = self._standardised(x, parameters)
        return self._chain(z, self._standard.logsf_slopes(z), False, parameters)


class ShapeScale(LocationScale):
    """shape * log(x / scale) has the law `_standard`."""

    parameters = (sj.Parameter("shape", "positive"), sj.Parameter("scale", "positive"))
    _logarithmic = True

    def _placement(self, **parameters: Any) -> tuple[Array, Array]:
        return np.log(parameters["scale"]), 1 / parameters["shape"]

    def _placed(self, location: Any, scale: Any) -> dict[str, Any]:
        return {"shape": 1 / scale, "scale": np.exp(location)}

    def _chain(
        self, z: Array, slopes: Any, density: bool, parameters: dict[str, Any]
    ) -> sj.Derivatives:
        (first, second), shape, scale = slopes, parameters["shape"], parameters["scale"]
        curved = second * z
        mixed = (curved + first) * (-1 / scale)
        return [(first * z + density) * (1 / shape), first * (-shape / scale)], [
            [(curved * z - density) * shape**-2, mixed],
            [mixed, (second * shape + first) * (shape / scale**2)],
        ]


class Normal(LocationScale):
    """The normal law, with mean mu and standard deviation sigma."""

    parameters = (sj.Parameter("mu"), sj.Parameter("sigma", "positive"))
    _standard = Gaussian()

    def sample(self, size: Any, rng: np.random.Generator, mu: Array, sigma: Array) -> Array:
        y = floats(mu + sigma * rng.standard_normal(size))
        return np.exp(y) if self._logarithmic else y

    def maximum_likelihood(self, samples: sj.Samples) -> dict[str, Array] | None:
        if samples.entry is not None or not samples.event.all():
            return None
        y = np.log(samples.time) if self._logarithmic else samples.time
        mu = np.average(y, axis=1, weights=samples.count)
        variance = np.average((y - mu[:, None]) ** 2, axis=1, weights=samples.count)
        return {"mu": mu, "sigma": np.sqrt(np.where(variance > 1e-28 * mu**2, variance, np.nan))}


class Lognormal(Normal):
    """log x is normal, with mean mu and standard deviation sigma."""

    _logarithmic = True

    def moments(self, **parameters: Any) -> tuple[float, float]:
        mu, sigma = self._placement(**parameters)
        mean = np.exp(mu + sigma**2 / 2)
        return float(mean), float(mean**2 * np.expm1(sigma**2))


class Logistic(LocationScale):
    """S(x) = 1 / (1 + exp((x - location) / scale))."""

    _standard = Logit()


class SmallestExtremeValue(LocationScale):
    """S(x) = exp(-exp((x - location) / scale))."""

    _standard = Minimum()


class LargestExtremeValue(LocationScale):
    """F(x) = exp(-exp(-(x - location) / scale))."""

    _standard = Maximum()


class Loglogistic(ShapeScale):
    """S(x) = 1 / (1 + (x / scale)**shape). The mean is infinite unless shape > 1."""

    _standard = Logit()

    def moments(self, **parameters: Any) -> tuple[float, float]:
        angle, scale = pi / parameters["shape"], parameters["scale"]
        mean = float(scale * angle / np.sin(angle)) if angle < pi else inf
        return mean, float(mean * mean * (np.tan(angle) / angle - 1)) if angle < pi / 2 else inf
