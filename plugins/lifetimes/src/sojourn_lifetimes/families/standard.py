"""Standard laws with no parameters, from which families are made by a change of variable."""

from math import log, pi, sqrt

import numpy as np
from scipy import special

import sojourn as sj
from sojourn import Array, floats

Slopes = tuple[Array | float, Array | float]


class Standard:
    """A law on the real line. `*_slopes` give the first and second derivative of a logarithm."""

    mean, deviation = 0.0, 1.0
    smooth = True

    def logpdf(self, z: Array) -> Array:
        raise NotImplementedError

    def logsf(self, z: Array) -> Array:
        raise NotImplementedError

    def logcdf(self, z: Array) -> Array:
        return self.logsf(-z)

    def inverse_cumulative_hazard(self, hazard: Array) -> Array:
        raise NotImplementedError

    def logpdf_slopes(self, z: Array) -> Slopes:
        raise NotImplementedError

    def logsf_slopes(self, z: Array) -> Slopes:
        hazard = np.exp(self.logpdf(z) - self.logsf(z))
        return -hazard, -hazard * (hazard + self.logpdf_slopes(z)[0])


class Gaussian(Standard):
    def logpdf(self, z: Array) -> Array:
        return -0.5 * z * z - 0.5 * log(2 * pi)

    def logsf(self, z: Array) -> Array:
        return floats(special.log_ndtr(-z))

    def inverse_cumulative_hazard(self, hazard: Array) -> Array:
        return floats(-special.ndtri_exp(-hazard))

    def logpdf_slopes(self, z: Array) -> Slopes:
        return -z, -1.0

    def logsf_slopes(self, z: Array) -> Slopes:
        hazard = sqrt(2 / pi) / floats(special.erfcx(z / sqrt(2)))
        return -hazard, hazard * (z - hazard)


class Logit(Standard):
    deviation = pi / sqrt(3)

    def logpdf(self, z: Array) -> Array:
        size = -np.abs(z)
        return floats(size - 2 * np.log1p(np.exp(size)))

    def logsf(self, z: Array) -> Array:
        return floats(-np.maximum(z, 0) - np.log1p(np.exp(-np.abs(z))))

    def inverse_cumulative_hazard(self, hazard: Array) -> Array:
        return hazard + np.log(-np.expm1(-hazard))

    def logpdf_slopes(self, z: Array) -> Slopes:
        first, second = self.logsf_slopes(z)
        return 1 + 2 * first, 2 * second

    def logsf_slopes(self, z: Array) -> Slopes:
        below = 1 / (1 + np.exp(-z))
        return -below, below * (below - 1)


class Minimum(Standard):
    """S(z) = exp(-exp(z))."""

    mean, deviation = -float(np.euler_gamma), pi / sqrt(6)

    def logpdf(self, z: Array) -> Array:
        return z - np.exp(z)

    def logsf(self, z: Array) -> Array:
        return -np.exp(z)

    def logcdf(self, z: Array) -> Array:
        return np.where(z < -40, z, sj.log1mexp(-np.exp(z)))

    def inverse_cumulative_hazard(self, hazard: Array) -> Array:
        return np.log(hazard)

    def logpdf_slopes(self, z: Array) -> Slopes:
        logsf = -np.exp(z)
        return 1 + logsf, logsf

    def logsf_slopes(self, z: Array) -> Slopes:
        logsf = -np.exp(z)
        return logsf, logsf


class Maximum(Standard):
    """F(z) = exp(-exp(-z))."""

    mean, deviation = float(np.euler_gamma), pi / sqrt(6)

    def logpdf(self, z: Array) -> Array:
        return -z - np.exp(-z)

    def logsf(self, z: Array) -> Array:
        return Minimum().logcdf(-z)

    def logcdf(self, z: Array) -> Array:
        return -np.exp(-z)

    def inverse_cumulative_hazard(self, hazard: Array) -> Array:
        return np.where(hazard > 40, hazard, -np.log(-sj.log1mexp(-hazard)))

    def logpdf_slopes(self, z: Array) -> Slopes:
        rest = np.exp(-z)
        return rest - 1, -rest
