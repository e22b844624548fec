"""What every copula of two variables can do."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

import sojourn as sj

EDGE = 1e-10


def inside(u: ArrayLike, v: ArrayLike) -> tuple[sj.Array, sj.Array]:
    """Return two probabilities in one shape, moved just off the edges of the square."""
    a, b = np.broadcast_arrays(sj.floats(u), sj.floats(v))
    if not ((np.minimum(a, b) >= -EDGE) & (np.maximum(a, b) <= 1 + EDGE)).all():
        raise sj.InputError("A copula's arguments must lie from 0 to 1.")
    return np.clip(a, EDGE, 1 - EDGE), np.clip(b, EDGE, 1 - EDGE)


def invert(function: Callable[[sj.Array], sj.Array], target: sj.Array) -> sj.Array:
    """Return where a function that rises on (0, 1) reaches the target, by bisection."""
    x = np.full(np.shape(target), 0.5)
    for k in range(2, 38):
        x = x + np.where(function(x) < target, 0.5**k, -(0.5**k))
    return x


class Copula:
    """The joint law of two uniform variables U and V."""

    def cdf(self, u: ArrayLike, v: ArrayLike) -> sj.Array:
        """Return P(U <= u, V <= v)."""
        raise NotImplementedError

    def logpdf(self, u: ArrayLike, v: ArrayLike) -> sj.Array:
        """Return the log density."""
        raise NotImplementedError

    def h1(self, u: ArrayLike, v: ArrayLike) -> sj.Array:
        """Return dC/du, which is P(V <= v | U = u)."""
        raise NotImplementedError

    def h2(self, u: ArrayLike, v: ArrayLike) -> sj.Array:
        """Return dC/dv, which is P(U <= u | V = v)."""
        raise NotImplementedError

    def inverse_h1(self, u: ArrayLike, w: ArrayLike) -> sj.Array:
        """Return the v at which `h1(u, v)` is w."""
        a, b = inside(u, w)
        return invert(lambda v: self.h1(a, v), b)

    def inverse_h2(self, w: ArrayLike, v: ArrayLike) -> sj.Array:
        """Return the u at which `h2(u, v)` is w."""
        a, b = inside(w, v)
        return invert(lambda u: self.h2(u, b), a)

    def sample(self, size: int, rng: sj.Seed = None) -> sj.Array:
        """Draw an array (size, 2)."""
        u, w = np.random.default_rng(rng).random((2, size))
        return np.column_stack([u, self.inverse_h1(u, w)])

    def spearman(self) -> float:
        """Return Spearman's rho, 12 times the integral of C, less 3."""
        nodes, weights = np.polynomial.legendre.leggauss(100)
        u = (nodes + 1) / 2
        return float(3 * weights @ self.cdf(u[:, None], u) @ weights - 3)
