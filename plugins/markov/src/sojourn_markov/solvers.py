"""Stationary and first-passage solvers, from matrices to arrays.

A matrix is dense or sparse: a generator (rows add to 0) or transition probabilities (rows add
to 1). For the latter, time counts steps.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse import csgraph

import sojourn as sj
from sojourn import Array, Mask

from .elimination import Elimination, TooDense, off_diagonal, sweep

MAX_STATES = 2_000_000


def check_matrix(matrix: Any) -> tuple[Any, bool]:
    """Return the sparse off-diagonal part of a chain's matrix, and whether time is discrete."""
    if not sparse.issparse(matrix):
        matrix = sj.as_array(matrix, "The matrix", ndim=2)
    size = matrix.shape[0]
    if matrix.shape != (size, size) or not 0 < size <= MAX_STATES:
        raise sj.InputError(
            f"A chain needs a square matrix of 1 to {MAX_STATES:,} states, not {matrix.shape}."
        )
    whole = sparse.csr_array(matrix, dtype=float)
    rates, diagonal = off_diagonal(whole), whole.diagonal()
    bad = np.flatnonzero(~(np.isfinite(rates.data) & (rates.data >= 0)))
    if bad.size:
        row, column = np.searchsorted(rates.indptr, bad[0], "right"), rates.indices[bad[0]] + 1
        raise sj.InputError(
            f"The matrix, row {row}, column {column}: {rates.data[bad[0]]:g} is not a rate or "
            "a probability."
        )
    totals = rates.sum(axis=1)
    stochastic = (np.abs(totals + diagonal - 1) <= 1e-8) & (diagonal >= -1e-12)
    sound = stochastic if stochastic[0] else np.abs(totals + diagonal) <= 1e-8 * totals
    if not sound.all():
        row = np.argmin(sound)
        raise sj.InputError(
            f"The matrix, row {row + 1}: it adds to {(totals + diagonal)[row]:.10g}. Every row "
            "must add to 0 (a generator), or every row to 1 (probabilities, none negative)."
        )
    return rates, bool(stochastic[0])


def generator_from_rates(rates: Any) -> Any:
    """Return the sparse generator with these rates between states. Their diagonal is ignored."""
    between = off_diagonal(rates)
    return sparse.csr_array(between - sparse.diags_array(between.sum(axis=1)))


def check_initial(initial: int | ArrayLike, size: int) -> Array:
    """Return initial probabilities, given as such or as a state's index."""
    if isinstance(initial, int | np.integer):
        index = sj.check_count(int(initial), "The initial state", least=0, most=size - 1)
        return sj.floats(np.arange(size) == index)
    start = sj.as_array(initial, "initial")
    if start.size != size or (start < 0).any() or abs(start.sum() - 1) > 1e-8:
        raise sj.InputError(f"initial must be {size} probabilities that add to 1.")
    return sj.floats(start / start.sum())


def check_targets(targets: ArrayLike, size: int) -> Mask:
    """Return a mask of states, given as such or as indices."""
    given = np.atleast_1d(targets)
    if given.dtype == bool and given.shape == (size,):
        return given
    if given.dtype.kind not in "iu" or given.min() < 0 or given.max() >= size:
        raise sj.InputError(f"targets must be a mask, or state indices from 0 to {size - 1}.")
    return np.isin(np.arange(size), given)


def without_exits(rates: Any, stopped: Mask) -> Any:
    """Return the rates with some states made absorbing."""
    return off_diagonal(sparse.diags_array(sj.floats(~stopped)) @ rates)


def reachable(rates: Any, sources: Mask) -> Mask:
    """Say which states can be reached from any of the sources."""
    links = sparse.csr_array(rates != 0, dtype=float)
    links.indices, links.indptr = links.indices.astype(np.int32), links.indptr.astype(np.int32)
    if not sources.any():
        return sources
    steps = csgraph.dijkstra(links, indices=np.flatnonzero(sources), min_only=True)
    return np.asarray(np.isfinite(steps))


def _balance(rates: Any) -> Array:
    zeros = np.zeros(rates.shape[0])
    try:
        return Elimination(rates, zeros).left(zeros)
    except TooDense:
        pass
    return sweep(rates)


def occupation(rates: Any, start: Array, inside: Mask) -> Array:
    """Return the expected time in each state until the chain leaves a set, as it surely does."""
    times, mass = np.zeros(len(start)), start[inside].sum()
    if mass > 0:
        rows = rates[np.flatnonzero(inside)]
        within, exits = rows[:, np.flatnonzero(inside)], rows @ sj.floats(~inside)
        try:
            times[inside] = Elimination(within, exits).left(start[inside])
            return times
        except TooDense:
            pass
        # Restarting on exit gives a closed chain, on which sweeps converge however rare exit is.
        closed = sparse.block_array([[None, start[None, inside]], [exits[:, None], within]])
        shares = sweep(sparse.csr_array(closed))
        times[inside] = shares[1:] / shares[0]
    return times


def stationary_distribution(matrix: Any, initial: int | ArrayLike | None = None) -> Array:
    """Return the long-run share of time in each state.

    Args:
        matrix: A generator or a transition matrix.
        initial: A state's index, or probabilities. Needed only if the long run depends on it.
    """
    rates, _ = check_matrix(matrix)
    count, labels = csgraph.connected_components(rates, connection="strong")
    rows, columns = rates.nonzero()
    passing = np.isin(labels, labels[rows[labels[rows] != labels[columns]]])
    closed = np.unique(labels[~passing])
    weights = np.ones(count)
    if len(closed) > 1:
        if initial is None:
            raise sj.InputError(
                f"The chain has {len(closed)} closed sets of states, so its long run depends on "
                "where it starts. Give the initial state."
            )
        start = check_initial(initial, len(labels))
        times = occupation(rates, start, passing & reachable(rates, start > 0))
        weights = sj.floats(np.bincount(labels, start + times @ rates))
    shares = np.where(passing, 0.0, weights[labels])
    for label in closed[np.bincount(labels)[closed] > 1]:
        members = np.flatnonzero(labels == label)
        shares[members] *= _balance(rates if count == 1 else rates[members][:, members])
    return shares


class Passage(NamedTuple):
    """The first passage to a set of states. Its moments are infinite unless it is certain."""

    probability: float
    mean: float
    variance: float
    entry: Array  #: The probability that each state is the first target reached.


def first_passage(matrix: Any, targets: ArrayLike, initial: int | ArrayLike = 0) -> Passage:
    """Return the probability, mean and variance of the time to reach a set of states.

    Args:
        matrix: A generator or a transition matrix.
        targets: State indices, or a mask.
        initial: A state's index, or probabilities.
    """
    rates, discrete = check_matrix(matrix)
    goal, start = check_targets(targets, rates.shape[0]), check_initial(initial, rates.shape[0])
    rates = without_exits(rates, goal)
    visited, hopeful = reachable(rates, start > 0), reachable(rates.T, goal)
    inside = visited & hopeful & ~goal
    times = occupation(rates, start, inside)
    entry = np.where(goal, start + times @ rates, 0.0)
    if (visited & ~hopeful).any():
        return Passage(float(entry.sum()), np.inf, np.inf, entry)
    mean = float(times.sum())
    second = 2 * mean * float(occupation(rates, times / (mean or 1), inside).sum())
    return Passage(1.0, mean, max(second - mean * discrete - mean * mean, 0.0), entry)


def mean_passage_times(matrix: Any, targets: ArrayLike) -> Array:
    """Return the mean time to a set of states from every state; inf where it may never come.

    Args:
        matrix: A generator or a transition matrix.
        targets: State indices, or a mask.
    """
    rates, _ = check_matrix(matrix)
    goal = check_targets(targets, rates.shape[0])
    rates = without_exits(rates, goal)
    doubtful = reachable(rates.T, ~reachable(rates.T, goal))
    inside, times = np.flatnonzero(~doubtful & ~goal), np.where(doubtful, np.inf, 0.0)
    if inside.size:
        rows = rates[inside]
        factors = Elimination(rows[:, inside], rows @ sj.floats(goal))
        times[inside] = factors.right(np.ones(inside.size))
    return times
