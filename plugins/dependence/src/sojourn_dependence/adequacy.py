"""Tests of a fitted copula, and of the assumption that a vine rests on."""

from functools import partial
from itertools import pairwise

import attrs
import numpy as np
from scipy import stats

import sojourn as sj

from .copula import Copula
from .empirical import pseudo, share_below
from .families import BOUNDS, PairCopula
from .gluing import GluedCopula
from .knots import Gluer, refit

_CELLS = 40


def _distance(copula: Copula, u: sj.Array, v: sj.Array) -> float:
    return float(np.sum((share_below(u, v, u, v) - copula.cdf(u, v)) ** 2))


def _like(copula: Copula, u: sj.Array, v: sj.Array, rng: np.random.Generator) -> sj.Array:
    """Draw pseudo-observations that have the same values, ties included, as the data."""
    ranks = copula.sample(u.size, rng).argsort(axis=0).argsort(axis=0)
    return np.array([np.sort(u)[ranks[:, 0]], np.sort(v)[ranks[:, 1]]])


def _piece_null(
    copula: PairCopula, u: sj.Array, v: sj.Array, rng: np.random.Generator, size: int
) -> sj.Array:
    samples = (_like(copula, u, v, rng) for _ in range(size))
    return np.array([_distance(refit(copula, a, b)[0], a, b) for a, b in samples])


def piece_test(kind: PairCopula, u: sj.Array, v: sj.Array, replicates: int, rng: sj.Seed) -> float:
    """Return the p-value of the Cramér-von Mises distance from a family, with refits."""
    copula = refit(kind, u, v)[0]
    null = partial(_piece_null, copula, u, v)
    found = sj.simulated_tests(
        _distance(copula, u, v), null, replicates=replicates, rng=rng, block=20
    )
    return found[0].pvalue


def _glued_null(copula: GluedCopula, gluer: Gluer, rng: np.random.Generator, size: int) -> sj.Array:
    found = []
    for _ in range(size):
        u, v = _like(copula, gluer.u, gluer.v, rng)
        again = attrs.evolve(gluer, u=u, v=v).assemble(copula.knots.tolist(), copula.pieces)
        found.append(_distance(again, u, v))
    return np.array(found)


@attrs.frozen
class Adequacy:
    """How well a glued copula fits. The p-values are NaN where no test was made.

    Args:
        pvalue: Of the assembled copula.
        standard_error: Of that p-value.
        spearman_data: The rank correlation of the data.
        spearman_model: That of the copula.
        sizes: The number of points in each piece.
        piece_pvalues: Of each piece's family, on the piece's own ranks.
        uniformity_pvalues: That V has the same law inside a piece as outside it.
    """

    pvalue: float
    standard_error: float
    spearman_data: float
    spearman_model: float
    sizes: list[int]
    piece_pvalues: list[float]
    uniformity_pvalues: list[float]


def assess(
    copula: GluedCopula, gluer: Gluer, replicates: int, rng: np.random.Generator
) -> tuple[Adequacy, list[str]]:
    """Test each piece and the whole, and return the findings with words for what is wrong."""
    u, v, whole = gluer.u, gluer.v, sj.TestResult(np.nan, np.nan, standard_error=np.nan)
    parts = [gluer.rows(a, b) for a, b in pairwise(copula.edges.tolist())]
    if replicates:
        null, observed = partial(_glued_null, copula, gluer), _distance(copula, u, v)
        whole = sj.simulated_tests(observed, null, replicates=replicates, rng=rng, block=20)[0]
    each, uniform = [whole.pvalue] * len(parts), [np.nan]
    if len(parts) > 1:
        uniform = [float(stats.ks_2samp(v[r], v[~r], method="asymp").pvalue) for r in parts]
        for i, rows in enumerate(parts if replicates else []):
            each[i] = piece_test(
                copula.pieces[i], pseudo(u[rows]), pseudo(v[rows]), replicates, rng
            )
    rho = float(np.corrcoef(u, v)[0, 1]), copula.spearman()
    faults = []
    if copula.levels is None and min(uniform) * len(parts) <= 0.05:
        faults.append(
            "the second variable's law differs between the pieces, which plain gluing cannot "
            "express. Use --repair, or one piece"
        )
    if whole.pvalue <= 0.05:
        faults.append(
            f"the copula is rejected (p = {whole.pvalue:.3g}); its rank correlation is "
            f"{rho[1]:.2f}, and that of the data {rho[0]:.2f}"
        )
    for piece in copula.pieces:
        if piece.parameter and abs(piece.parameter) > 0.995 * BOUNDS[piece.family][1]:
            faults.append(f"the parameter of {piece.family} is at its limit")
    sizes = [int(rows.sum()) for rows in parts]
    return Adequacy(whole.pvalue, whole.standard_error, *rho, sizes, each, uniform), faults


def _halves_apart(orders: sj.Integers, first: sj.Mask) -> float:
    """Return nA nB / n times the integral of (CA - CB)^2, each half on its own ranks."""
    copulas = []
    for half in (first, ~first):
        size, cells = int(half.sum()), np.empty(orders.shape, dtype=int)
        for row, order in zip(cells, orders, strict=True):
            row[order[half[order]]] = (2 * np.arange(size) + 1) * _CELLS // (2 * size)
        counts = np.bincount(cells[0, half] * _CELLS + cells[1, half], minlength=_CELLS**2)
        copulas.append(counts.reshape(_CELLS, _CELLS).cumsum(axis=0).cumsum(axis=1) / size)
    return float(first.sum() * (1 - first.mean()) * np.mean((copulas[0] - copulas[1]) ** 2))


def _shuffled(orders: sj.Integers, first: sj.Mask, rng: np.random.Generator, size: int) -> sj.Array:
    return np.array([_halves_apart(orders, rng.permutation(first)) for _ in range(size)])


def halves_test(root: sj.Array, pair: sj.Array, replicates: int, rng: sj.Seed) -> sj.TestResult:
    """Test whether a pair (two rows) has one copula below and above the root's median."""
    first, orders = root <= 0.5, pair.argsort(axis=1)
    null = partial(_shuffled, orders, first)
    observed = _halves_apart(orders, first)
    return sj.simulated_tests(observed, null, replicates=replicates, rng=rng, block=100)[0]
