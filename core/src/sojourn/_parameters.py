"""Parameters, their domains, and the map from a domain to the whole real line."""

from math import inf
from typing import Literal, TypeAlias

import attrs
import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array, Mask, floats

Domain: TypeAlias = Literal["real", "positive", "nonnegative", "unit"] | tuple[float, float]

_NAMED = {
    "real": (-inf, inf),
    "positive": (0.0, inf),
    "nonnegative": (0.0, inf),
    "unit": (0.0, 1.0),
}


@attrs.frozen
class Parameter:
    """A parameter and its domain. Finite edges belong to the domain, except 0 for `positive`."""

    name: str
    domain: Domain = "real"

    def __attrs_post_init__(self) -> None:
        if not self.name.isidentifier():
            raise ValueError(f"the parameter name {self.name!r} must be a Python identifier")
        named = isinstance(self.domain, str)
        if (named and self.domain not in _NAMED) or not self.bounds[0] < self.bounds[1]:
            raise ValueError(f"the domain of {self.name} must be (low, high) or in {list(_NAMED)}")

    @property
    def bounds(self) -> tuple[float, float]:
        """The lower and upper edge of the domain."""
        low, high = _NAMED[self.domain] if isinstance(self.domain, str) else self.domain
        return float(low), float(high)

    def contains(self, value: ArrayLike) -> Mask:
        """Say which values lie in the domain."""
        x, (low, high) = floats(value), self.bounds
        return (
            np.isfinite(x) & ((x > low) if self.domain == "positive" else (x >= low)) & (x <= high)
        )

    def describe(self) -> str:
        """Return the domain in words."""
        if self.domain in ("positive", "nonnegative", "real"):
            return "a finite number" if self.domain == "real" else str(self.domain)
        return "between {:g} and {:g}".format(*self.bounds)

    def to_free(self, value: ArrayLike) -> Array:
        """Map the domain onto the real line, by the identity, a logarithm or a logit."""
        return to_free(floats(value), *map(floats, self.bounds))

    def from_free(self, free: ArrayLike) -> Array:
        """Map the real line onto the domain."""
        return from_free(floats(free), *map(floats, self.bounds))

    def slope(self, value: ArrayLike) -> Array:
        """Return the derivative of `from_free` at the point that it maps to `value`."""
        return slopes(floats(value), *map(floats, self.bounds))[0]


def _finite(low: Array, high: Array) -> tuple[bool, bool]:
    """Say which edges are finite. Edges may differ between problems, but not in that."""
    return bool(low.flat[0] > -inf), bool(high.flat[0] < inf)


def to_free(x: Array, low: Array, high: Array) -> Array:
    below, above = _finite(low, high)
    if not (below or above):
        return x
    with np.errstate(divide="ignore", invalid="ignore"):
        return floats((np.log(x - low) if below else 0) - (np.log(high - x) if above else 0))


def from_free(u: Array, low: Array, high: Array) -> Array:
    below, above = _finite(low, high)
    with np.errstate(over="ignore"):
        if below and above:
            # Measured from the nearer edge, so that a small gap keeps its digits.
            gap = (high - low) / (1 + np.exp(np.abs(u)))
            return floats(np.where(u < 0, low + gap, high - gap))
        if below:
            return floats(low + np.exp(u))
        return floats(high - np.exp(-u) if above else u)


def slopes(x: Array, low: Array, high: Array) -> tuple[Array, Array]:
    """Return the first and second derivative of `from_free`, as functions of its value."""
    below, above = _finite(low, high)
    if below and above:
        first = (x - low) * (high - x) / (high - low)
        return first, first * (high + low - 2 * x) / (high - low)
    if below:
        return x - low, x - low
    return (high - x, x - high) if above else (np.ones_like(x), np.zeros_like(x))
