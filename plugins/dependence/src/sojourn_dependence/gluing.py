"""Copulas glued side by side along one axis."""

from collections.abc import Sequence
from typing import Self

import attrs
import numpy as np
from numpy.typing import ArrayLike

import sojourn as sj

from .copula import Copula, inside
from .families import PairCopula


@attrs.frozen(eq=False)
class GluedCopula(Copula):
    """On piece i, of width d_i, C = sum of d_j G_j(v) over j < i, plus d_i C_i(u*, G_i(v)).

    Args:
        pieces: A copula for each piece.
        knots: Where one piece ends and the next begins, rising within (0, 1).
        axis: 0 if the pieces divide u; 1 if they divide v, when each takes (v*, u).
        levels: For each piece, G_i at equally spaced points from 0 to 1; it is linear between
            them, and sum d_i G_i(v) must be v. By default G_i(v) = v.
    """

    pieces: list[PairCopula]
    knots: sj.Array = attrs.field(default=attrs.Factory(lambda: np.empty(0)), converter=sj.floats)
    axis: int = 0
    levels: sj.Array | None = None

    def __attrs_post_init__(self) -> None:
        if self.knots.size != len(self.pieces) - 1 or not (self._widths > 0).all():
            raise sj.InputError("Give one knot fewer than pieces, rising strictly from 0 to 1.")
        if self.axis not in (0, 1):
            raise sj.InputError("The glued axis must be 0 or 1.")
        g = self._levels
        uniform = np.allclose(self._widths @ g, np.linspace(0, 1, g.shape[1]), rtol=0, atol=1e-8)
        if not (uniform and (np.diff(g) > 0).all() and np.allclose(g[:, [0, -1]], [0, 1])):
            raise sj.InputError("The levels must be distribution functions that average to v.")

    @classmethod
    def parse(cls, pieces: Sequence[str], knots: Sequence[float]) -> Self:
        """Glue pieces written as text, such as "clayton(2)", along u."""
        return cls([PairCopula.parse(text) for text in pieces], sj.floats(knots))

    @property
    def edges(self) -> sj.Array:
        """The knots, with 0 and 1."""
        return np.concatenate([[0], self.knots, [1]])

    @property
    def _widths(self) -> sj.Array:
        return np.diff(self.edges)

    @property
    def _levels(self) -> sj.Array:
        return np.tile([0.0, 1], (len(self.pieces), 1)) if self.levels is None else self.levels

    def _each(self, what: str, along: sj.Array, across: sj.Array) -> sj.Array:
        """Evaluate piece by piece, in the frame in which the first argument is the glued one."""
        found, which = np.empty(along.shape), np.searchsorted(self.knots, along)
        levels, widths, edges = self._levels, self._widths, self.edges
        bins, grid = levels.shape[1] - 1, np.linspace(0, 1, levels.shape[1])
        for i in np.unique(which):
            here, piece, earlier = which == i, self.pieces[i], widths[:i] @ levels[:i]
            u, v = (along[here] - edges[i]) / widths[i], across[here]
            if what == "inverse":
                found[here] = np.interp(piece.inverse_h1(u, v), levels[i], grid)
                continue
            g, cell = np.interp(v, grid, levels[i]), (v * bins).astype(int).clip(max=bins - 1)
            slope = np.diff(levels[i])[cell] * bins
            if what == "cdf":
                found[here] = np.interp(v, grid, earlier) + widths[i] * piece.cdf(u, g)
            elif what == "logpdf":
                found[here] = piece.logpdf(u, g) + np.log(slope)
            elif what == "across":
                found[here] = piece.h1(u, g)
            else:
                found[here] = np.diff(earlier)[cell] * bins + widths[i] * slope * piece.h2(u, g)
        return found

    def _framed(self, what: str, u: ArrayLike, v: ArrayLike) -> sj.Array:
        return self._each(what, *(inside(v, u) if self.axis else inside(u, v)))

    def cdf(self, u: ArrayLike, v: ArrayLike) -> sj.Array:
        return self._framed("cdf", u, v)

    def logpdf(self, u: ArrayLike, v: ArrayLike) -> sj.Array:
        return self._framed("logpdf", u, v)

    def h1(self, u: ArrayLike, v: ArrayLike) -> sj.Array:
        return self._framed("along" if self.axis else "across", u, v)

    def h2(self, u: ArrayLike, v: ArrayLike) -> sj.Array:
        return self._framed("across" if self.axis else "along", u, v)

    def inverse_h1(self, u: ArrayLike, w: ArrayLike) -> sj.Array:
        return super().inverse_h1(u, w) if self.axis else self._framed("inverse", u, w)

    def inverse_h2(self, w: ArrayLike, v: ArrayLike) -> sj.Array:
        return self._framed("inverse", w, v) if self.axis else super().inverse_h2(w, v)

    def sample(self, size: int, rng: sj.Seed = None) -> sj.Array:
        along, w = np.random.default_rng(rng).random((2, size))
        pair = np.column_stack([along, self._each("inverse", along, w)])
        return pair[:, ::-1] if self.axis else pair

    def spearman(self) -> float:
        if self.levels is not None:
            return super().spearman()
        return float(self._widths**2 @ [piece.spearman() for piece in self.pieces])
