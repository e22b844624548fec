"""Smoothing kernels: symmetric densities, and the constants that their theory needs."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache, partial
from math import inf, pi, sqrt
from typing import Any

import attrs
import numpy as np
from numpy.polynomial import Polynomial
from numpy.typing import ArrayLike
from scipy import special

import sojourn as sj

Shape = Callable[[sj.Array], sj.Array]
_CELLS = 4096
_MIDDLES = (np.arange(_CELLS) + 0.5) / _CELLS
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(24)


@attrs.frozen(eq=False)
class SmoothingKernel:
    """A symmetric density K. A bandwidth h makes it K(x / h) / h.

    Args:
        name: The text from which `smoothing_kernel` makes it.
        radius: K is zero where |u| exceeds it: 1, or infinite for the Gaussian.
        roughness: The integral of K squared.
        variance: The integral of u squared times K.
    """

    name: str
    radius: float
    roughness: float
    variance: float
    _density: Shape = attrs.field(repr=False)  # of z = |u| within the radius
    _tail: Shape = attrs.field(repr=False)  # the mass beyond z

    def pdf(self, u: ArrayLike) -> sj.Array:
        """Return K(u)."""
        z = np.abs(sj.floats(u))
        if self.radius == inf:
            return self._density(z)
        return self._density(np.minimum(z, 1.0)) * (z <= 1)

    def logpdf(self, u: ArrayLike) -> sj.Array:
        """Return log K(u), which is minus infinity beyond the radius."""
        if self.radius == inf:
            return -0.5 * np.square(sj.floats(u)) - 0.5 * float(np.log(2 * pi))
        with np.errstate(divide="ignore"):
            return np.log(self.pdf(u))

    def cdf(self, u: ArrayLike) -> sj.Array:
        """Return the integral of K up to u."""
        u = sj.floats(u)
        tail = np.maximum(self._tail(np.minimum(np.abs(u), self.radius)), 0.0)
        return np.where(u > 0, 1 - tail, tail)

    def quadrature(self, panels: int = 8) -> tuple[sj.Array, sj.Array]:
        """Return nodes and weights that integrate a smooth function against K."""
        nodes, weights = _panels(np.linspace(-1, 1, 2 * panels + 1) * min(self.radius, 9.0))
        weights = weights * self.pdf(nodes)
        return nodes, weights / weights.sum()

    def characteristic(self, t: ArrayLike) -> sj.Array:
        """Return the integral of cos(t u) K(u)."""
        t = sj.floats(t)
        if self.radius == inf:
            return np.exp(-0.5 * t**2)
        nodes, weights = self.quadrature(2 * (1 + int(np.abs(t).max(initial=0)) // 20))
        return sj.floats(np.cos(t[..., None] * nodes) @ weights)

    @property
    def convolution_roughness(self) -> float:
        """The integral of (K * K) squared, which gives the variance of L2 statistics."""
        if self.radius == inf:
            return 1 / sqrt(8 * pi)
        total = 0.0
        for shift, weight in zip(*_panels(np.linspace(0, 2, 5)), strict=True):
            corners = np.concatenate([np.linspace(-1, 1, 5), shift + np.linspace(-1, 1, 5)])
            u, w = _panels(np.unique(np.clip(corners, shift - 1, 1)))
            total += 2 * weight * (w @ (self.pdf(u) * self.pdf(shift - u))) ** 2
        return float(total)


def _panels(edges: sj.Array) -> tuple[sj.Array, sj.Array]:
    half = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + half * (1 + _NODES)).ravel(), (half * _WEIGHTS).ravel()


def _normal(z: sj.Array) -> sj.Array:
    return np.exp(-0.5 * z * z) / sqrt(2 * pi)


def _normal_tail(z: sj.Array) -> sj.Array:
    return sj.floats(special.ndtr(-z))


def _cosine(z: sj.Array) -> sj.Array:
    return pi / 4 * np.sin(pi / 2 * (1 - z))


def _cosine_tail(z: sj.Array) -> sj.Array:
    return np.sin(pi / 4 * (1 - z)) ** 2


def _power(height: float, inner: int, outer: int, z: sj.Array) -> sj.Array:
    base = 1 - (z if inner == 1 else z**inner)
    return height * (base if outer == 1 else base**outer)


def _of_distance(polynomial: Any, z: sj.Array) -> sj.Array:
    return sj.floats(polynomial(1 - z))


def _polynomial(name: str, inner: int, outer: int) -> SmoothingKernel:
    """Return the kernel proportional to (1 - |u|**inner)**outer."""
    z = Polynomial([0.0, 1.0])
    shape = (1 - z**inner) ** outer
    height = float(0.5 / shape.integ()(1))
    # In powers of 1 - z the tail keeps its precision near the edge.
    tail = (height * (1 - (1 - z) ** inner) ** outer).integ()
    return SmoothingKernel(
        name,
        1.0,
        float(2 * height**2 * (shape**2).integ()(1)),
        float(2 * height * (z**2 * shape).integ()(1)),
        partial(_power, height, inner, outer),
        partial(_of_distance, tail),
    )


def _step(z: sj.Array) -> sj.Array:
    return np.where(z <= 0.5, 0.5, 1.0)


def _scaled(shape: Callable[..., Any], factor: float, z: sj.Array) -> sj.Array:
    return factor * np.broadcast_to(sj.floats(shape(z)), np.shape(z))


def _interpolated(values: sj.Array, z: sj.Array) -> sj.Array:
    return sj.floats(np.interp(z, np.linspace(0, 1, len(values)), values))


def _tabulated(name: str, shape: Callable[..., Any]) -> SmoothingKernel:
    """Return the kernel proportional to shape(|u|) on [-1, 1]."""
    values = _scaled(shape, 1.0, np.concatenate([_MIDDLES, [0.0, 1.0]]))
    if not (np.isfinite(values).all() and values.min() >= 0 and values[:-2].any()):
        raise sj.InputError(
            f"The kernel {name!r} must be finite, not negative and not always zero for z in [0, 1]."
        )
    factor = float(0.5 / values[:-2].mean())
    values = factor * values[:-2]
    return SmoothingKernel(
        name,
        1.0,
        float(2 * np.mean(values**2)),
        float(2 * np.mean(values * (_MIDDLES**2 + 1 / (12 * _CELLS**2)))),
        partial(_scaled, shape, factor),
        partial(_interpolated, np.append(np.cumsum(values[::-1])[::-1] / _CELLS, 0.0)),
    )


def _combined(operation: np.ufunc, parts: list[Shape], z: sj.Array) -> sj.Array:
    return sj.floats(operation(parts[0](z), parts[1](z)))


def _composite(name: str, sign: str) -> SmoothingKernel:
    parts = [smoothing_kernel(part.strip()) for part in name.split(sign, 1)]
    if any(part.radius == inf for part in parts):
        raise sj.InputError(f"The parts of the kernel {name!r} must be compact, so not gaussian.")
    grid = np.linspace(0, 1, _CELLS + 1)
    shapes: list[Shape] = [partial(_scaled, p.pdf, 1 / p.pdf(grid).max()) for p in parts]
    return _tabulated(name, partial(_combined, np.add if sign == "+" else np.multiply, shapes))


_POWERS = {
    "box": (1, 0),
    "uniform": (1, 0),
    "triangular": (1, 1),
    "epanechnikov": (2, 1),
    "biweight": (2, 2),
    "triweight": (2, 3),
    "tricube": (3, 3),
}
_NAMES = ("gaussian", *_POWERS, "cosine", "step")


@cache
def _named(name: str) -> SmoothingKernel:
    if name == "gaussian":
        return SmoothingKernel(name, inf, 0.5 / sqrt(pi), 1.0, _normal, _normal_tail)
    if name == "cosine":
        return SmoothingKernel(name, 1.0, pi**2 / 16, 1 - 8 / pi**2, _cosine, _cosine_tail)
    if name == "step":
        return _tabulated(name, _step)
    if name in _POWERS:
        return _polynomial(name, *_POWERS[name])
    if name.startswith("shape(") and name.endswith(")"):
        return _tabulated(name, sj.Formula(name[6:-1], variables=("z",)))
    if name.count("+") + name.count("*") == 1:
        return _composite(name, "+" if "+" in name else "*")
    raise sj.InputError(
        f"There is no kernel {name[:40]!r}.{sj.suggest(name, _NAMES)} The kernels are "
        f"{', '.join(_NAMES)}; A+B or A*B of two compact ones; and shape(FORMULA in z)."
    )


def smoothing_kernel(name: str | SmoothingKernel) -> SmoothingKernel:
    """Return a kernel by its name.

    The bandwidth is the standard deviation of "gaussian", and the half-width of the others: "box"
    (or "uniform"), "triangular", "epanechnikov", "biweight", "triweight", "tricube", "cosine", and
    "step", which is half as high for |u| <= 1/2 as beyond. "A+B" and "A*B" combine two compact
    kernels, each scaled to a peak of 1. "shape(1 - z**4)" is any formula in z = |u| <= 1. All are
    scaled to unit area.
    """
    if isinstance(name, SmoothingKernel):
        return name
    if not isinstance(name, str):
        raise sj.InputError(f"A kernel is given by name, such as 'epanechnikov', not {name!r}.")
    return _named(name)
