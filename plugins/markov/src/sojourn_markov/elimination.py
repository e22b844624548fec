"""Linear systems of Markov chains, solved without subtraction.

The matrix is D - R, where R holds the rates between states and D each state's total rate out.
Removing states leaves a matrix of the same kind, whose D is summed afresh from its rates
(Grassmann, Taksar and Heyman 1985). So a rate of 1e-9 keeps its digits beside one of 1e3.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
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
    """Invert D - R for a stack of small blocks, by Gauss-Jordan steps that only add."""
    size = exits.shape[-1]
    work = np.concatenate([rates, exits[..., None], np.eye(size) + 0 * rates], axis=-1)
    for k in range(size):
        work[..., k, k] = 0
        work[..., k, :] /= work[..., k, : size + 1].sum(axis=-1, keepdims=True)
        inward = work[..., :, k, None].copy()
        work[..., :, k] = 0
        work += inward * work[..., k, None, :]
    return work[..., size + 1 :]


def _with_twins(rates: Any, exits: Array, chosen: sj.Mask) -> tuple[Integers, Any] | None:
    """Add to each chosen state those with the same neighbours, which go at no further cost.

    Return the states and the inverse of their blocks, unless that gains nothing or overflows.
    """
    size = len(exits)
    links = sparse.csr_array(
        (np.ones(rates.nnz, np.int64), rates.indices, rates.indptr), rates.shape
    )
    marks = np.random.default_rng(0).integers(2**62, size=(2, size))
    keys = links @ marks[0] + links.T @ marks[1] + marks.sum(axis=0)
    _, group, counts = np.unique(keys, return_inverse=True, return_counts=True)
    taken = np.isin(group, group[chosen])
    if taken.all() or taken.sum() == chosen.sum() or counts[group[chosen]].max() > 400:
        return None
    gone = np.flatnonzero(taken)
    gone = gone[np.lexsort((group[gone], counts[group[gone]]))]
    rows, widths = rates[gone], counts[group[gone]]
    leaving, inner = rows @ sj.floats(~taken) + exits[gone], rows[:, gone].tocoo()
    if (group[gone[inner.row]] != group[gone[inner.col]]).any():
        return None
    parts = []
    for width in np.unique(widths):
        own, entries = np.flatnonzero(widths == width), widths[inner.row] == width
        blocks = np.zeros((own.size, width))
        blocks[inner.row[entries] - own[0], (inner.col[entries] - own[0]) % width] = inner.data[
            entries
        ]
        stay = _inverse(blocks.reshape(-1, width, width), leaving[own].reshape(-1, width))
        if not stay.max() < 1e200:
            return None
        places = np.arange(len(stay) + 1, dtype=np.int32)
        parts.append(sparse.bsr_array((stay, places[:-1], places)).tocsr())
    return gone, sparse.csr_array(sparse.block_diag(parts))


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
                alone = np.flatnonzero(chosen), sparse.diags_array(1 / totals[chosen]).tocsr()
                gone, stay = _with_twins(rates, exits, chosen) or alone
                kept = np.delete(np.arange(len(exits)), gone)
                rates, exits = self._remove(rates, exits, gone, kept, stay)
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
