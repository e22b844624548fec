"""Fitting the pieces of a glued copula, and finding the knots between them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import pairwise

import attrs
import numpy as np
from scipy import optimize

import sojourn as sj

from .empirical import pseudo
from .families import BOUNDS, ROTATED, FamilyName, PairCopula
from .gluing import GluedCopula

_SEARCH_POINTS = 2000


def refit(kind: PairCopula, u: sj.Array, v: sj.Array) -> tuple[PairCopula, float]:
    """Return the member of this family and rotation of greatest pseudo-likelihood, and its log."""
    if kind.family == "independence":
        return kind, 0.0
    low, high = BOUNDS[kind.family]
    forward, back = (np.log, np.exp) if low > 0 else (np.arcsinh, np.sinh)

    def member(free: float) -> PairCopula:
        return PairCopula(kind.family, min(max(back(free), low), high), kind.rotation)

    best = optimize.minimize_scalar(
        lambda free: -member(free).logpdf(u, v).sum(),
        bounds=(forward(low), forward(high)),
        method="bounded",
        options={"xatol": 1e-3},
    )
    return member(best.x), -float(best.fun)


def _histogram(v: sj.Array, bins: int) -> sj.Array:
    return sj.floats(np.bincount((v * bins).astype(int), minlength=bins) + 0.5)


def _cumulated(mass: sj.Array) -> sj.Array:
    return sj.floats(
        np.insert(mass.cumsum(axis=-1) / mass.sum(axis=-1, keepdims=True), 0, 0, axis=-1)
    )


def _cubic_error(x: sj.Array, y: sj.Array) -> float:
    """Return the squared error of the best cubic through the first and last point."""
    t = (x - x[0]) / (x[-1] - x[0])
    basis, rest = np.column_stack([t * (1 - t), t * t * (1 - t)]), y - y[0] - t * (y[-1] - y[0])
    return float(np.sum((rest - basis @ np.linalg.lstsq(basis, rest)[0]) ** 2))


def diagonal_knot(u: sj.Array, v: sj.Array, least: int) -> float | None:
    """Return the knot at which two cubics best fit the diagonal of the empirical copula."""
    n, larger = u.size, np.sort(np.maximum(pseudo(u), pseudo(v)) * (u.size + 1))
    steps = np.unique(np.linspace(0, n, 501).round())
    x, y = steps / n, np.searchsorted(larger, steps + 1e-6) / n
    places = np.flatnonzero((steps >= least) & (steps <= n - least))
    errors = [_cubic_error(x[: i + 1], y[: i + 1]) + _cubic_error(x[i:], y[i:]) for i in places]
    return float(x[places[np.argmin(errors)]]) if errors else None


@attrs.frozen(eq=False)
class Gluer:
    """Pseudo-observations, and the choices of a fit. `bins` above 1 let V vary by piece."""

    u: sj.Array
    v: sj.Array
    families: Sequence[FamilyName]
    least: int
    bins: int
    _fits: dict[object, tuple[PairCopula, float]] = attrs.field(factory=dict, init=False)

    def rows(self, low: float, high: float) -> sj.Mask:
        return (self.u > low) & (self.u <= high)

    def select(self, u: sj.Array, v: sj.Array) -> tuple[PairCopula, float]:
        """Return the best family by BIC, and its log-likelihood less half the penalty."""
        rotations = (0, 180) if (u - u.mean()) @ v >= 0 else (90, 270)
        fits = [
            self._scored(PairCopula(family, BOUNDS[family][1], rotation), u, v)
            for family in self.families
            for rotation in (rotations if family in ROTATED else (0,))
        ]
        return max(fits, key=lambda fit: fit[1])

    def _scored(self, kind: PairCopula, u: sj.Array, v: sj.Array) -> tuple[PairCopula, float]:
        copula, loglik = refit(kind, u, v)
        return copula, loglik - (kind.family != "independence") * np.log(self.u.size) / 2

    def piece(
        self, low: float, high: float, kind: PairCopula | None = None
    ) -> tuple[PairCopula, float]:
        """Return the fit of one piece, in the family of `kind` or the best, and its score."""
        key = (low, high, kind and (kind.family, kind.rotation))
        if key not in self._fits:
            rows = self.rows(low, high)
            u, v, extra = pseudo(self.u[rows]), self.v[rows], 0.0
            if u.size < self.least or np.ptp(u) == 0:
                return PairCopula(), -np.inf
            if self.bins > 1 and not rows.all():
                levels = _cumulated(_histogram(v, self.bins))
                extra = np.log(np.diff(levels) * self.bins)[(v * self.bins).astype(int)].sum()
                v = np.interp(v, np.linspace(0, 1, self.bins + 1), levels)
            copula, score = self._scored(kind, u, v) if kind else self.select(u, v)
            self._fits[key] = copula, score + extra
        return self._fits[key]

    def score(self, knots: Sequence[float]) -> float:
        """Return minus half the BIC. A knot costs one parameter, and one for each further bin."""
        pieces = sum(self.piece(a, b)[1] for a, b in pairwise([0, *knots, 1]))
        return float(pieces - len(knots) * self.bins * np.log(self.u.size) / 2)

    def _refined(self, knots: list[float], widths: Sequence[float]) -> list[float]:
        """Move each knot over finer and finer grids, keeping the families of its two pieces."""
        edges = [0, *knots, 1]
        for i in range(1, len(edges) - 1):
            low, high = edges[i - 1], edges[i + 1]
            left, right = self.piece(low, edges[i])[0], self.piece(edges[i], high)[0]
            for width in widths:
                grid = (edges[i] + width * np.array([0, -1, 1, -2, 2, -3, 3]) / 4).tolist()
                scores = [self.piece(low, t, left)[1] + self.piece(t, high, right)[1] for t in grid]
                edges[i] = grid[int(np.argmax(scores))]
        return edges[1:-1]

    def by_likelihood(self, most: int) -> list[float]:
        """Add the best knot, one at a time, and return the set of least BIC."""
        search, knots = self, list[float]()
        if self.u.size > _SEARCH_POINTS:  # the coarse search needs only an even part of the data
            rows = np.argsort(self.u)[np.linspace(0, self.u.size - 1, _SEARCH_POINTS).astype(int)]
            least = max(10, self.least * _SEARCH_POINTS // self.u.size)
            search = attrs.evolve(self, u=self.u[rows], v=self.v[rows], least=least)
        found = [knots]
        for _ in range(most - 1):
            options = [sorted([*knots, t / 10]) for t in range(1, 10)]
            knots = max(options, key=search.score)
            if search.score(knots) == -np.inf:
                break
            knots = self._refined(search._refined(knots, [0.1, 0.025]), [0.01, 0.0025])
            found.append(knots)
        return max(found, key=self.score)

    def by_diagonal(self, most: int, rejected: Callable[[sj.Array, sj.Array], bool]) -> list[float]:
        """Split each piece that is rejected on its own ranks, at the kink of its diagonal."""
        knots, waiting = list[float](), [(0.0, 1.0)]
        while waiting and len(knots) < most - 1:
            low, high = waiting.pop(0)
            u, v = (pseudo(x[self.rows(low, high)]) for x in (self.u, self.v))
            share = diagonal_knot(u, v, self.least) if rejected(u, v) else None
            if share is not None:
                knot = low + share * (high - low)
                if min(self.rows(low, knot).sum(), self.rows(knot, high).sum()) >= self.least:
                    knots.append(knot)
                    waiting += [(low, knot), (knot, high)]
        return sorted(knots)

    def assemble(
        self, knots: Sequence[float], kinds: Sequence[PairCopula] | None = None
    ) -> GluedCopula:
        """Return the glued copula with these knots."""
        spans, levels = list(pairwise([0, *knots, 1])), None
        if self.bins > 1 and knots:
            mass = np.array([_histogram(self.v[self.rows(*span)], self.bins) for span in spans])
            for _ in range(
                10_000
            ):  # scale rows and columns in turn, until both margins are uniform
                mass *= np.diff(spans) / mass.sum(axis=1, keepdims=True)
                mass /= (columns := mass.sum(axis=0) * self.bins)
                if np.abs(columns - 1).max() < 1e-11:
                    break
            levels = _cumulated(mass)
        fits = [self.piece(*span, kinds[i] if kinds else None) for i, span in enumerate(spans)]
        return GluedCopula([fit[0] for fit in fits], sj.floats(knots), 0, levels)
