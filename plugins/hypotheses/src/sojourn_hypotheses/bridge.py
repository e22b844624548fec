"""Kiefer's law: the greatest distance from 0 of a Brownian bridge in several dimensions."""

from functools import cached_property

import numpy as np
from scipy import optimize, special

import sojourn as sj


class BridgeMaximum(sj.Family):
    """The law of scale * sup |B(t)|, for a Brownian bridge B in p dimensions.

    With nu = p/2 - 1 and j the positive zeros of the Bessel function J_nu, at scale 1,
    F(x) = 4 / (Gamma(p/2) 2^(p/2) x^p) * sum j^(2 nu) exp(-j^2 / (2 x^2)) / J_(nu+1)(j)^2.
    Where 1 - F is below 1e-8 it is continued as x^(p-1) exp(-2 x^2 - (p-1) / (8 x^2)).

    Args:
        dimension: p, from 1 to 200. For 1 this is Kolmogorov's law.
    """

    parameters = (sj.Parameter("scale", "positive"),)

    def __init__(self, dimension: int = 1) -> None:
        self.dimension = sj.check_count(dimension, "dimension", most=200)

    @cached_property
    def _series(self) -> tuple[sj.Array, sj.Array]:
        p = self.dimension
        nu, grid = p / 2 - 1, np.arange(max(p / 2 - 1, 0.5), (p**0.5 / 2 + 4) * (p**0.5 + 9))
        left = grid[:-1][np.diff(np.sign(special.jv(nu, grid))) != 0]
        j = np.array(
            [optimize.brentq(lambda x: special.jv(nu, x), a, a + 1, xtol=1e-15) for a in left]
        )
        constant = np.log(4) - special.gammaln(p / 2) - p / 2 * np.log(2)
        return j**2, constant + 2 * nu * np.log(j) - np.log(special.jv(nu + 1, j) ** 2)

    def _body(self, x: sj.Array) -> tuple[sj.Array, sj.Array]:
        """Return log F and its derivative."""
        squares, logs = self._series
        x = np.maximum(x, 1e-50)
        terms = logs - logs[0] - (squares - squares[0]) / (2 * x[..., None] ** 2)
        parts = np.exp(terms)
        total = parts.sum(axis=-1)
        log = np.log(total) + logs[0] - squares[0] / (2 * x**2) - self.dimension * np.log(x)
        return log, parts @ squares / total / x**3 - self.dimension / x

    def _tail(self, x: sj.Array) -> tuple[sj.Array, sj.Array]:
        """Return log(1 - F) in the far tail, but for a constant, and the hazard."""
        q, x = self.dimension - 1, np.minimum(x, 1e50)
        return q * np.log(x) - 2 * x**2 - q / (8 * x**2), 4 * x - q / x - q / (4 * x**3)

    @cached_property
    def _joint(self) -> float:
        end = self.dimension**0.5 / 2 + 4
        return float(optimize.brentq(lambda x: float(self._body(sj.floats(x))[0]) + 1e-8, 0.5, end))

    def _logs(self, x: sj.Array) -> tuple[sj.Array, sj.Array, sj.Array]:
        """Return the logarithms of F, 1 - F and the density, at scale 1."""
        x, joint = sj.floats(x), sj.floats(self._joint)
        below, slope = self._body(np.minimum(x, joint))
        above, hazard = self._tail(np.maximum(x, joint))
        above = above - self._tail(joint)[0] + np.log(1e-8)
        return (
            np.where(x < joint, below, sj.log1mexp(above)),
            np.where(x < joint, sj.log1mexp(below), above),
            np.where(x < joint, below + np.log(slope), above + np.log(hazard)),
        )

    def logcdf(self, x: sj.Array, scale: sj.Array) -> sj.Array:
        return self._logs(x / scale)[0]

    def logsf(self, x: sj.Array, scale: sj.Array) -> sj.Array:
        return self._logs(x / scale)[1]

    def logpdf(self, x: sj.Array, scale: sj.Array) -> sj.Array:
        return self._logs(x / scale)[2] - np.log(scale)
