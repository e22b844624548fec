"""Laws given by a density that need not be normalised."""

from collections.abc import Callable
from math import inf
from typing import Any

import numpy as np

import sojourn as sj

from .parts import Function, as_function
from .rejection import Rejector

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)
_FAR = np.arange(12.25, 100, 0.25)
_OFFSETS = 10 ** np.concatenate([-_FAR[::-1], np.linspace(-12, 12, 769), _FAR])


def search_grid(low: float, high: float) -> sj.Array:
    """Return points of [low, high] at every scale: even, and graded towards 0 and the ends."""
    anchors = [x for x in (low, 0.0, high) if np.isfinite(x)]
    points = [x + sign * _OFFSETS for x in anchors for sign in (-1, 1)]
    even = np.linspace(low, high, 1025) if np.isfinite(high - low) else np.zeros(0)
    grid = np.unique(np.concatenate([*points, anchors, even]))
    return sj.floats(grid[(grid >= low) & (grid <= high)])


class FromDensity(sj.Family):
    """The law whose density is proportional to a formula in x.

    Args:
        density: A function of x that is nowhere negative, with a finite integral.
        low: The least value.
        high: The greatest value.
    """

    def __init__(
        self, density: Function = "exp(-x^4)", low: float = -inf, high: float = inf
    ) -> None:
        self._tabulate(as_function(density, "x"), float(low), float(high), sj.floats([]))

    def _tabulate(
        self, density: Callable[..., sj.Array], low: float, high: float, hints: sj.Array
    ) -> None:
        """Integrate over panels, halving those whose halves disagree with them."""
        if not low < high:
            raise sj.InputError(f"low must be below high, not {low:g} and {high:g}.")
        self._density, self._range = density, (low, high)
        edges = np.union1d(search_grid(low, high), hints[np.isfinite(hints)])
        heights = density(edges[:-1] / 2 + edges[1:] / 2)
        # Beyond where the density has died away, a formula may read 0 * inf.
        live, zero = np.flatnonzero(np.abs(heights) > 0), heights == 0
        if not live.size:
            raise sj.InputError("The density is 0 wherever it was tried. Set low and high closer.")
        first = live[0] - 1 if live[0] and zero[live[0] - 1] else 0
        last = live[-1] + 3 if live[-1] + 1 < zero.size and zero[live[-1] + 1] else edges.size
        edges = edges[first:last]
        for _ in range(45):
            a, b = edges[:-1], edges[1:]
            middle = a / 2 + b / 2
            mass = self._integral(a, middle) + self._integral(middle, b)
            rough = np.abs(mass - self._integral(a, b)) > 1e-13 * mass.sum()
            if not rough.any() or edges.size > 200_000:
                break
            edges = np.union1d(edges, middle[rough])
        #: The integral of the density as it was given.
        self.constant = float(mass.sum())
        outermost = mass[0] * (edges[0] <= -1e99 or abs(b[0]) < 1e-99) + mass[-1] * (
            edges[-1] >= 1e99 or abs(a[-1]) < 1e-99
        )
        error = np.abs(mass - self._integral(a, b)).sum() + outermost
        if not (0 < self.constant < inf and error < 1e-7 * self.constant):
            raise sj.InputError("The integral of the density does not converge to a finite number.")
        self._edges = np.append(a, b[-1])
        self._below = np.append(0, np.cumsum(mass))
        self._above = np.append(np.cumsum(mass[::-1])[::-1], 0)

    def _integral(self, a: sj.Array, b: sj.Array) -> sj.Array:
        half = (b - a) / 2
        x = (a + half)[..., None] + half[..., None] * _NODES
        heights = np.where((x > self._range[0]) & (x < self._range[1]), self._density(x), 0.0)
        if heights.size and not heights.min() >= 0 and (bad := ~(heights >= 0) & (x == x)).any():
            raise sj.InputError(f"The density is {heights[bad][0]:g} at x = {x[bad][0]:.6g}.")
        return sj.floats(heights @ _WEIGHTS * half)

    def support(self) -> tuple[float, float]:
        # The law ends where its density underflows: nothing is known of the tail beyond.
        ends = self._edges[[0, -1]]
        low, high = np.where(np.abs(ends) < 1e99, ends, self._range)
        return float(low), float(high)

    def logpdf(self, x: sj.Array, /) -> sj.Array:
        return sj.floats(np.log(self._density(x) / self.constant))

    def logsf(self, x: sj.Array, /) -> sj.Array:
        at = np.clip(x, self._edges[0], self._edges[-1])
        i = np.clip(np.searchsorted(self._edges, at), 1, self._edges.size - 1)
        below = (self._below[i - 1] + self._integral(self._edges[i - 1], at)) / self.constant
        above = (self._above[i] + self._integral(at, self._edges[i])) / self.constant
        return sj.floats(np.where(below < 0.5, np.log1p(-below), np.log(above)))

    def moments(self) -> tuple[float, float]:
        half = np.diff(self._edges)[:, None] / 2
        x = self._edges[:-1, None] + half * (1 + _NODES)
        inside = (x > self._range[0]) & (x < self._range[1])
        mass = np.where(inside, self._density(x), 0) * half * _WEIGHTS / self.constant

        def total(values: sj.Array) -> float:
            """Sum terms that are not negative. A tail that still adds to them at 1e99 diverges."""
            terms = values * mass
            return inf if terms[np.abs(x) > 1e99].sum() > 1e-9 * terms.sum() else float(terms.sum())

        mean = total(np.maximum(x, 0)) - total(np.maximum(-x, 0))
        return mean, total((x - mean) ** 2) if np.isfinite(mean) else inf


class Reweighted(FromDensity):
    """The law with density proportional to that of `proposal` times `factor`, drawn by rejection.

    Args:
        proposal: A distribution with a density.
        factor: A function of x.
        max_factor: A number that the factor never exceeds.
        min_factor: A number that it never falls below.
    """

    def __init__(
        self,
        proposal: sj.DistributionLike = "scipy:powerlaw(4)",
        factor: Function = "2 + arcsin(x) / (5 * pi)",
        max_factor: float = 2.1,
        min_factor: float = 0.0,
    ) -> None:
        self._law, self._factor = sj.as_distribution(proposal), as_function(factor, "x")
        if self._law.discrete:
            raise sj.InputError("proposal is discrete; this needs a density.")
        self._rejector = Rejector([self._law], self._factor, float(min_factor), float(max_factor))
        hints = self._law.quantile(np.linspace(0, 1, 513)[1:-1])
        self._rejector.factor(hints[:, None])
        self._tabulate(self._product, *self._law.support(), hints)

    def _product(self, x: sj.Array) -> sj.Array:
        with np.errstate(all="ignore"):
            weight = self._law.pdf(x)
            return np.where(weight > 0, weight * self._factor(x), 0.0)

    def sample(self, size: Any, rng: np.random.Generator, /) -> sj.Array:
        return self._rejector.draw(rng, int(np.prod(size)))[0].reshape(size)
