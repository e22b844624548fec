"""Linear systems of Markov chains, solved without subtraction.

The matrix is D - R, where R holds the rates between states and D each state's total rate out.
Removing states leaves a matrix of the same kind, whose D is summed afresh from its rates
(Grassmann, Taksar and Heyman 1985). So a rate of 1e-9 keeps its digits beside one of 1e3.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import splu

import sojourn as sj
from sojourn import Array, Integers

MAX_ENTRIES = 12_000_000
MAX_SWEEPS = 2000
_BLOCK, _DENSE = 64, 3000


class TooDense(sj.ComputationError):
    """Removing states would fill the memory."""


class _Step(NamedTuple):
    gone: Integers
    kept: Integers
    stay: Any  # the expected time in each removed state, from each of them
    inward: Any
    outward: Any


def off_diagonal(matrix: Any) -> Any:
    """Return a sparse matrix without its diagonal and its zeros."""
    found = sparse.csr_array(matrix, dtype=float, copy=True)
    rows = np.repeat(np.arange(found.shape[0], dtype=np.int32), np.diff(found.indptr))
    found.data[rows == found.indices] = 0
    found.eliminate_zeros()
    return found


def _inverse(rates: Array, exits: Array) -> Array:
    work, size = np.column_stack([rates, exits]), len(exits)
    totals = np.empty(size)
    for k in range(size):
        totals[k] = work[k, k + 1 :].sum()
        work[k + 1 :, k] /= totals[k]
        work[k + 1 :, k + 1 :] += np.outer(work[k + 1 :, k], work[k, k + 1 :])
    factors = -work[:, :size]
    np.fill_diagonal(factors, totals)
    if not totals.all():
        return np.full((size, size), np.inf)
    return sj.floats(linalg.lu_solve((factors, np.arange(size)), np.eye(size), check_finite=False))


def _apart(rates: Any, totals: Array) -> tuple[sj.Mask, float]:
    """Choose states with no rates between them and few neighbours; bound the entries they add."""
    size = len(totals)
    cost = np.diff(rates.indptr) * np.bincount(rates.indices, minlength=size)
    rank = (cost + 1) * (1 + 0.3 * np.random.default_rng(0).random(size))
    free = (totals > 1e-200) & (cost <= max(2 * np.quantile(cost, 0.3), 4))
    rows, columns = np.repeat(np.arange(size, dtype=np.int32), np.diff(rates.indptr)), rates.indices
    chosen = np.zeros(size, bool)
    for _ in range(3):
        live = free[rows] & free[columns]
        rows, columns = rows[live], columns[live]
        best = free.copy()
        best[np.where(rank[rows] > rank[columns], rows, columns)] = False
        chosen |= best
        free &= ~best
        free[columns[best[rows]]] = free[rows[best[columns]]] = False
    return chosen, float(cost[chosen].sum())


class Elimination:
    """The factors of D - R. If no state has an exit, one state is left over."""

    def __init__(self, rates: Any, exits: Array) -> None:
        self.steps: list[_Step] = []
        self.closed = not exits.any()
        with np.errstate(all="ignore"):
            while len(exits) > _BLOCK and (len(exits) > _DENSE or rates.nnz < len(exits) ** 2 / 25):
                totals = rates.sum(axis=1) + exits
                chosen, fill = _apart(rates, totals)
                if rates.nnz + fill > MAX_ENTRIES or not chosen.any():
                    raise TooDense(
                        f"Solving this chain exactly needs more than {MAX_ENTRIES:,} rates at "
                        "once. Merge states that behave alike."
                    )
                chosen[0] &= not chosen.all()
                gone, kept = np.flatnonzero(chosen), np.flatnonzero(~chosen)
                rates, exits = self._remove(
                    rates, exits, gone, kept, sparse.diags_array(1 / totals[gone]).tocsr()
                )
                rates = off_diagonal(rates)
            rates = rates.toarray()
            while len(exits) > self.closed:
                np.fill_diagonal(rates, 0)
                # The state that is slowest to leave stays to the end, so that nothing overflows.
                order = np.argsort(-(rates.sum(axis=1) + exits))
                gone, kept = np.split(order, [min(_BLOCK, len(exits) - self.closed)])
                leaving = rates[np.ix_(gone, kept)].sum(axis=1) + exits[gone]
                stay = _inverse(rates[np.ix_(gone, gone)], leaving)
                rates, exits = self._remove(rates, exits, gone, kept, stay)

    def _remove(
        self, rates: Any, exits: Array, gone: Integers, kept: Integers, stay: Any
    ) -> tuple[Any, Array]:
        rest = rates[kept]
        inward, outward = rest[:, gone], stay @ rates[gone][:, kept]
        self.steps.append(_Step(gone, kept, stay, inward, outward))
        return rest[:, kept] + inward @ outward, exits[kept] + inward @ (stay @ exits[gone])

    def left(self, source: Array) -> Array:
        """Solve x (D - R) = source; for a closed chain, return the stationary distribution."""
        parts = []
        with np.errstate(all="ignore"):
            for step in self.steps:
                parts.append(source[step.gone])
                source = source[step.kept] + parts[-1] @ step.outward
            x = np.ones(len(source))
            for step, part in zip(self.steps[::-1], parts[::-1], strict=True):
                x = _join(step, (part + x @ step.inward) @ step.stay, x)
                x = x / x.sum() if self.closed else x
        return _finite(x)

    def right(self, reward: Array) -> Array:
        """Solve (D - R) x = reward."""
        parts = []
        with np.errstate(all="ignore"):
            for step in self.steps:
                parts.append(step.stay @ reward[step.gone])
                reward = reward[step.kept] + step.inward @ parts[-1]
            x = reward
            for step, part in zip(self.steps[::-1], parts[::-1], strict=True):
                x = _join(step, part + step.outward @ x, x)
        return _finite(x)


def _join(step: _Step, gone: Array, kept: Array) -> Array:
    whole = np.empty(len(gone) + len(kept))
    whole[step.gone], whole[step.kept] = gone, kept
    return whole


def _finite(x: Array) -> Array:
    if not np.isfinite(x).all():
        raise sj.ComputationError("The chain's times or probabilities span more than 1e300.")
    return x


def sweep(rates: Any) -> Array:
    """Return a stationary distribution by Gauss-Seidel sweeps, for chains that are `TooDense`.

    Slow modes look like convergence from one start, so two distant starts must agree.
    """
    totals = rates.sum(axis=1)
    forward = sparse.csc_array((sparse.diags_array(totals) - sparse.triu(rates, 1)).T)
    solver = splu(forward, permc_spec="NATURAL", diag_pivot_thresh=0, relax=1, panel_size=1)
    backward = sparse.csr_array(sparse.tril(rates, -1).T)
    x = np.column_stack([np.ones(len(totals)), np.full(len(totals), 1e-30)])
    x[-1, 1] = 1
    last = np.inf
    for count in range(MAX_SWEEPS):
        # Every tenth sweep is averaged with the last, or a periodic order would never settle.
        x = solver.solve(backward @ x) + (x if count % 10 == 9 else 0)
        x /= x.sum(axis=0)
        gap = float(np.max(np.abs(x[:, 0] - x[:, 1]) / (x[:, 0] + 1e-250)))
        if gap < 1e-11:
            return sj.floats(x[:, 0])
        if count % 200 == 199:
            if 0.9 * last < gap <= last:
                break
            last = gap
    raise sj.ComputationError(
        "This chain is too dense to solve exactly, and iteration did not converge. "
        "Merge states that behave alike."
    )
