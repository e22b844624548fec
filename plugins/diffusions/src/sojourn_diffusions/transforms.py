"""The characteristic function of the log price, and its inversion by a cosine series."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeAlias

import attrs
import numpy as np
from scipy import special
from scipy.linalg import lapack

import sojourn as sj

from .volatility import Factor, VolatilityModel

Transform: TypeAlias = Callable[[sj.Array], Any]
MAX_TERMS = 4096


def heston_transform(model: VolatilityModel, horizon: float, u: sj.Array) -> Any:
    """Return E exp(i u log(f / spot)), in the form whose logarithm stays on one branch."""
    reversion, xi = float(model.reversion or 0), model.scale
    beta, q = reversion - 1j * model.correlation * xi * u, u * (u + 1j)
    d = np.sqrt(beta**2 + xi**2 * q)
    root = -q / (beta + d)  # (beta - d) / xi**2, without cancellation for small xi
    g, decay = root * xi**2 / (beta + d), np.exp(-d * horizon)
    level = root * horizon - 2 * special.log1p(g * (1 - decay) / (1 - g)) / xi**2
    exponent = reversion * (model.mean or 0) * level + model.start * root * (1 - decay) / (
        1 - g * decay
    )
    return np.exp(1j * u * model.rate * horizon + exponent)


def grid_transform(factor: Factor, horizon: float, nodes: int, steps: int, u: sj.Array) -> Any:
    """Solve the backward equation for the transform, by Crank-Nicolson on nodes even in z.

    With v the volatility and s the scaled noise, the unknown starts at 1 and has the generator
    s**2 / 2 D**2 + (drift + i u correlation s v) D - u (u + i) v**2 / 2, where D = d/da.
    """
    model, z = factor.model, factor.z
    origin = int(np.clip(round(nodes * z[0] / (z[0] - z[-1])), 2, nodes - 2))
    a = np.interp(
        np.interp(np.arange(nodes + 1), [0, origin, nodes], [z[0], 0, z[-1]]), z, factor.a
    )
    volatility, drift, noise = model._coefficients(a)
    left, right = np.diff(a)[:-1], np.diff(a)[1:]
    speed = (drift + 1j * u[:, None] * model.correlation * noise * volatility)[:, 1:-1]
    below, above = np.zeros((2, u.size, a.size), dtype=complex)
    below[:, 1:-1] = (noise[1:-1] ** 2 - speed * right) / (left * (left + right))
    above[:, 1:-1] = (noise[1:-1] ** 2 + speed * left) / (right * (left + right))
    above[:, 0], below[:, -1] = max(drift[0], 0) / left[0], max(-drift[-1], 0) / right[-1]
    centre = -below - above - (u * (u + 1j))[:, None] * volatility**2 / 2
    # All frequencies form one tridiagonal system, since the ends of each are uncoupled.
    half, routines = horizon / steps / 2, vars(lapack)
    bands = -half * below.ravel()[1:], 1 - half * centre.ravel(), -half * above.ravel()[:-1]
    factors = routines["zgttrf"](*bands)[:-1]
    value = np.ones(centre.size, dtype=complex)
    for step in range(steps + 2):
        solved = routines["zgttrs"](*factors, value)[0]
        # Four implicit half steps at the start damp what Crank-Nicolson would leave ringing.
        value = solved if step < 4 else 2 * solved - value
    return value.reshape(centre.shape)[:, origin] * np.exp(1j * u * model.rate * horizon)


@attrs.frozen(eq=False)
class Series:
    """The density of x = log(f / spot) on [low, high], as a sum of weight cos(u (x - low))."""

    low: float
    high: float
    u: sj.Array
    weights: sj.Array
    converged: bool

    @classmethod
    def invert(cls, transform: Transform, spread: float, tolerance: float) -> Series:
        """Choose the range from the cumulants, and add terms until the transform dies away."""
        probe = 0.05 / spread
        near, far = np.log(transform(sj.floats([probe, 2 * probe])) + 0j)
        second = abs(16 * near.real - far.real) / (6 * probe**2)
        fourth = abs(2 * (far.real - 4 * near.real)) / probe**4
        centre, width = near.imag / probe, 12 * np.sqrt(second + np.sqrt(fourth))
        values = np.ones(1, dtype=complex)
        while np.abs(values[-8:]).max() > tolerance and values.size < MAX_TERMS:
            more = np.arange(values.size, values.size + max(64, values.size // 2))
            values = np.append(values, transform(more * np.pi / (2 * width)))
        u = np.arange(values.size) * np.pi / (2 * width)
        weights = (values * np.exp(-1j * u * (centre - width))).real / width
        weights[0] /= 2
        converged = bool(np.abs(values[-8:]).max() <= tolerance)
        return cls(centre - width, centre + width, u, weights, converged)

    def _angles(self, x: sj.Array) -> sj.Array:
        return np.outer(np.clip(x, self.low, self.high) - self.low, self.u)

    def cdf(self, x: sj.Array) -> sj.Array:
        """Return the chance of a log price of at most x."""
        length = np.clip(x, self.low, self.high) - self.low
        return sj.floats(length * (np.sinc(self._angles(x) / np.pi) @ self.weights))

    def partial_mean(self, x: sj.Array) -> sj.Array:
        """Return the integral of exp(x) times the density, up to x."""
        angles, top = self._angles(x), np.exp(np.clip(x, self.low, self.high))[:, None]
        parts = top * (np.cos(angles) + self.u * np.sin(angles)) - np.exp(self.low)
        return sj.floats(parts @ (self.weights / (1 + self.u**2)))
