"""Fatigue life: the time for a crack to grow to a critical length."""

import numpy as np

import sojourn as sj
from sojourn import Array, floats

from .standard import Gaussian, Standard
from .starts import centre_and_spread


class BirnbaumSaunders(sj.Family):
    """(sqrt(x / scale) - sqrt(scale / x)) / shape is standard normal. scale is the median."""

    parameters = (sj.Parameter("shape", "positive"), sj.Parameter("scale", "positive"))
    _standard: Standard = Gaussian()

    def _z(self, x: Array, shape: Array, scale: Array) -> Array:
        return (x - scale) / (np.sqrt(x) * (shape * np.sqrt(scale)))

    def logpdf(self, x: Array, shape: Array, scale: Array) -> Array:
        jacobian = np.log((x + scale) / (2 * shape * np.sqrt(scale))) - 1.5 * np.log(x)
        return floats(self._standard.logpdf(self._z(x, shape, scale)) + jacobian)

    def logsf(self, x: Array, shape: Array, scale: Array) -> Array:
        return self._standard.logsf(self._z(x, shape, scale))

    def logcdf(self, x: Array, shape: Array, scale: Array) -> Array:
        return self._standard.logcdf(self._z(x, shape, scale))

    def inverse_cumulative_hazard(self, hazard: Array, shape: Array, scale: Array) -> Array:
        z = self._standard.inverse_cumulative_hazard(hazard)
        return floats(scale * np.exp(2 * np.arcsinh(shape * z / 2)))

    def moments(self, shape: Array, scale: Array) -> tuple[float, float]:
        return float(scale * (1 + shape**2 / 2)), float(
            (shape * scale) ** 2 * (1 + 1.25 * shape**2)
        )

    def start(self, data: sj.Lifetimes) -> dict[str, float] | list[dict[str, float]]:
        centre, spread = centre_and_spread(data)
        return {"shape": float(2 * np.sinh(spread / 2)), "scale": float(np.exp(centre))}
