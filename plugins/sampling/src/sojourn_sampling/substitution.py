"""A new law from a known one, by a monotone change of variable."""

from math import inf
from typing import Any

import numpy as np

import sojourn as sj

from .parts import Function, Part, as_function


class Substituted(sj.Family):
    """The law of U when map(U) has the law `base`: its density is f(map(u)) |map'(u)|.

    Args:
        base: A family, whose parameters remain to be given or fitted, or a distribution.
        map: A monotone function of u, from the new variable to the base one.
        low: The least value of the new variable.
        high: Its greatest value.
        inverse: The inverse of `map`, a function of x. By default it is found by bisection.
        derivative: The derivative of `map`, a function of u. By default, central differences.
    """

    def __init__(
        self,
        base: Any = "scipy:expon(0)",
        map: Function = "exp(u)",
        low: float = -inf,
        high: float = inf,
        inverse: Function | None = None,
        derivative: Function | None = None,
    ) -> None:
        self._base, self._map = Part(base), as_function(map, "u")
        self._low, self._high, self.parameters = float(low), float(high), self._base.parameters
        self._inverse = None if inverse is None else as_function(inverse, "x")
        self._derivative = None if derivative is None else as_function(derivative, "u")
        if not self._low < self._high:
            raise sj.InputError(f"low must be below high, not {low:g} and {high:g}.")
        self._check()

    def _check(self) -> None:
        free = np.linspace(-12, 12, 2401)
        line = sj.Parameter("u", (self._low, self._high))
        u = line.from_free(np.sinh(free) if line.bounds == (-inf, inf) else free)
        x = self._map(u)
        if np.isnan(x).any():
            raise sj.InputError(f"The map is undefined at u = {u[np.isnan(x)][0]:.6g}.")
        u, x = u[np.isfinite(x)], x[np.isfinite(x)]
        self._rising = bool(x.size and x[-1] > x[0])
        back = np.diff(x) * (1 if self._rising else -1) < -1e-12 * np.abs(x[1:])
        if back.any() or x.size < 2 or x[0] == x[-1]:
            near = f" near u = {u[back.argmax()]:.6g}" if back.any() else ""
            raise sj.InputError(f"The map is not monotone{near}. Set low and high.")
        law = self._base.typical()
        if law.support() != self._base.typical(0.9).support():
            raise sj.InputError("The support of base moves with its parameters: give them values.")
        ends = self._map(sj.floats([self._low, self._high]))
        ends = np.where(np.isnan(ends), self._map(np.clip(line.bounds, -1e150, 1e150)), ends)
        reached, wanted = np.clip([np.sort(ends), law.support()], -1e12, 1e12)
        covered = np.allclose(law.cdf(np.sort(ends)), [0, 1], atol=1e-9)
        if not (covered and np.allclose(reached, wanted)):
            raise sj.InputError(
                f"The map takes low and high to {ends[0]:g} and {ends[1]:g}, but the support of "
                "base is from {:g} to {:g}.".format(*law.support())
            )
        u = u[(law.cdf(x) > 0.01) & (law.cdf(x) < 0.99)]
        if self._inverse and not np.allclose(self._inverse(self._map(u)), u, rtol=1e-6):
            raise sj.InputError("inverse does not undo the map.")
        if self._derivative and not np.allclose(self._derivative(u), self._slope(u), rtol=1e-4):
            raise sj.InputError("derivative is not the derivative of the map.")

    def _slope(self, u: sj.Array) -> sj.Array:
        room = np.minimum(np.minimum(u - self._low, self._high - u), np.maximum(np.abs(u), 1))
        step = np.maximum(1e-5 * room, np.spacing(np.abs(u)))
        left, right = np.maximum(u - step, self._low), np.minimum(u + step, self._high)
        return sj.floats((self._map(right) - self._map(left)) / (right - left))

    def support(self, **values: Any) -> tuple[float, float]:
        return self._low, self._high

    def logpdf(self, x: sj.Array, /, **values: Any) -> sj.Array:
        base = self._base.at(values).logpdf(self._map(x))
        slope = np.abs((self._derivative or self._slope)(x))
        return np.where(base == -inf, base, base + np.log(slope))

    def logsf(self, x: sj.Array, /, **values: Any) -> sj.Array:
        law = self._base.at(values)
        return (law.logsf if self._rising else law.logcdf)(self._map(x))

    def logcdf(self, x: sj.Array, /, **values: Any) -> sj.Array:
        law = self._base.at(values)
        return (law.logcdf if self._rising else law.logsf)(self._map(x))

    def quantile(self, p: sj.Array, /, **values: Any) -> sj.Array:
        law = self._base.at(values)
        if self._inverse is None:
            return self.at(values).inverse_cumulative_hazard(-np.log1p(-p))
        return self._inverse(law.quantile(p) if self._rising else law.isf(p))
