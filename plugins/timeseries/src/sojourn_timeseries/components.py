"""Principal components: how many to keep, and the limits of T squared and the squared residual."""

from __future__ import annotations

from typing import Literal, TypeAlias

import attrs
import numpy as np
from scipy.special import chdtri, fdtri, ndtri

import sojourn as sj

ComponentRule: TypeAlias = Literal["reconstruction", "kaiser", "variance"]
ScoreLimit: TypeAlias = Literal["f", "chi-square"]


def reconstruction_errors(eigenvalues: sj.Array, loadings: sj.Array) -> sj.Array:
    """Return the summed relative variance of rebuilding each variable, for 1 to m - 1 kept."""
    squares = loadings**2
    residual = np.cumsum(squares[:, ::-1], axis=1)[:, -2::-1]
    variance = np.cumsum((squares * eigenvalues)[:, ::-1], axis=1)[:, ::-1]
    with np.errstate(divide="ignore", invalid="ignore"):
        totals = (variance[:, 1:] / (residual**2 * variance[:, :1])).sum(axis=0)
    return np.where((residual.min(axis=0) > 1e-8) & np.isfinite(totals), totals, np.inf)


def box_limit(discarded: sj.Array, alpha: float) -> float:
    """Return Box's limit for the squared residual, given the discarded eigenvalues."""
    first, second = discarded.sum(), (discarded**2).sum()
    return float(second / first * chdtri(first**2 / second, alpha))


def residual_limit(discarded: sj.Array, alpha: float) -> float:
    """Return the limit of Jackson and Mudholkar, or Box's where theirs does not exist."""
    first, second, third = ((discarded**k).sum() for k in (1, 2, 3))
    h = 1 - 2 * first * third / (3 * second**2)
    base = 1 - ndtri(alpha) * np.sqrt(2 * second) * h / first + second * h * (h - 1) / first**2
    return float(first * base ** (1 / h)) if h > 1e-6 and base > 0 else box_limit(discarded, alpha)


@attrs.frozen(eq=False)
class Components:
    """The principal components of `rows` reference rows, of which the first `kept` are retained."""

    centre: sj.Array
    eigenvalues: sj.Array
    loadings: sj.Array
    kept: int
    rows: int

    @classmethod
    def fit(cls, matrix: sj.Array, rule: int | ComponentRule, share: float) -> Components:
        """Find the components. `share` is the variance that the rule "variance" retains."""
        values, vectors = np.linalg.eigh(np.cov(matrix, rowvar=False))
        values, vectors = np.maximum(values[::-1], 0), vectors[:, ::-1]
        if not isinstance(rule, str):
            kept = sj.check_count(rule, "components", most=len(values))
        else:
            sj.check_choice(rule, ComponentRule, "components")
            kept = max(int(np.count_nonzero(values > values.mean())), 1)
        if rule == "variance":
            wanted = sj.check_fraction(share, "variance_share") * values.sum()
            kept = int(np.searchsorted(np.cumsum(values), wanted)) + 1
        elif rule == "reconstruction":
            kept = int(reconstruction_errors(values, vectors).argmin()) + 1
        return cls(matrix.mean(axis=0), values, vectors, kept, len(matrix))

    def project(self, matrix: sj.Array) -> sj.Array:
        """Return the rows as the retained components rebuild them."""
        basis = self.loadings[:, : self.kept]
        return self.centre + (matrix - self.centre) @ basis @ basis.T

    def statistics(self, matrix: sj.Array) -> sj.Array:
        """Return the columns T squared and squared residual."""
        squares, k = ((matrix - self.centre) @ self.loadings) ** 2, self.kept
        return np.column_stack([squares[:, :k] @ (1 / self.eigenvalues[:k]), squares[:, k:].sum(1)])

    def limits(self, alpha: float, form: ScoreLimit) -> sj.Array:
        """Return the limits of both statistics."""
        sj.check_choice(form, ScoreLimit, "score_limit")
        k, n = self.kept, self.rows
        if self.eigenvalues[k:].sum() <= 1e-10 * self.eigenvalues[0]:
            raise sj.InputError(
                f"With {k} component(s) the reference has no residual left to set a limit by. Keep "
                "fewer, and use readings that were not simplified."
            )
        exact = k * (n**2 - 1) / (n * (n - k)) * fdtri(k, n - k, 1 - alpha)
        first = exact if form == "f" else chdtri(k, alpha)
        return sj.floats([first, residual_limit(self.eigenvalues[k:], alpha)])

    def contributions(self, matrix: sj.Array) -> dict[str, sj.Array]:
        """Return each variable's share in both statistics, and what rebuilding it would gain."""
        basis, centred = self.loadings[:, : self.kept], matrix - self.centre
        squares, free = (matrix - self.project(matrix)) ** 2, 1 - (basis**2).sum(axis=1)
        return {
            "score": (centred @ basis / self.eigenvalues[: self.kept]) @ basis.T * centred,
            "residual": squares,
            "reconstruction": np.where(free > 1e-8, squares / np.maximum(free, 1e-8), 0.0),
        }
