"""State probabilities over time, with rates that may differ by many orders of magnitude."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg, sparse, special

import sojourn as sj
from sojourn import Array

from .elimination import Elimination, TooDense
from .solvers import check_initial, check_matrix

MAX_VALUES = 50_000_000
MAX_WORK = 3e10  # multiplications, when stepping through a sparse chain
_DENSE, _TERMS, _BASIS = 1500, 30, 80


def check_times(at: ArrayLike, name: str = "at") -> Array:
    """Return times, which must be finite and not negative."""
    times = sj.as_array(at, name)
    if (times < 0).any():
        raise sj.InputError(f"{name} must not be negative, but holds {times.min():g}.")
    return times


def transient_distribution(matrix: Any, initial: int | ArrayLike, at: ArrayLike) -> Array:
    """Return the state probabilities, with a row for each time.

    Args:
        matrix: A generator or a transition matrix, dense or sparse.
        initial: A state's index, or probabilities.
        at: Times, or numbers of steps for a transition matrix.
    """
    rates, discrete = check_matrix(matrix)
    size, times = rates.shape[0], check_times(at)
    start, totals = check_initial(initial, size), rates.sum(axis=1)
    if size * times.size > MAX_VALUES:
        raise sj.InputError(f"States times time points may be at most {MAX_VALUES:,}.")
    if discrete and (times % 1).any():
        raise sj.InputError("A transition matrix moves in steps, so at must be whole numbers.")
    if not (rates.nnz and times.any()):
        return np.tile(start, (times.size, 1))
    pace = 1.0 if discrete else totals.max()
    jump = sparse.csr_array(rates / pace + sparse.diags_array(np.maximum(1 - totals / pace, 0)))
    jumps = pace * times
    work = (jumps.max() + 50) * (jump.nnz + 10_000) + size * np.sqrt(jumps).sum() * 20
    if size <= _DENSE and (size <= 100 or work > size**3):
        return _by_squaring(jump, start, jumps, discrete)
    if work > MAX_WORK / 15 and not discrete:
        try:
            return _by_resolvent(rates, start, times)
        except sj.ComputationError:
            if work > MAX_WORK:
                raise
    if work > MAX_WORK:
        raise TooDense(f"{jumps.max():.3g} steps are too many for a chain of {size:,} states.")
    return _by_stepping(jump, start, jumps, discrete)


def _series(rows: Array, jump: Any, means: Array) -> Array:
    """Move each row on by a Poisson number of jumps, whose mean is at most 1."""
    total = rows.copy()
    for k in range(1, _TERMS):
        rows = (rows @ jump) * (means[:, None] / k)
        total += rows
    return sj.floats(total / total.sum(axis=1, keepdims=True))


def _by_squaring(jump: Any, start: Array, jumps: Array, discrete: bool) -> Array:
    # Nothing is subtracted, and rows are rescaled to 1, so small probabilities keep their digits.
    rows, power, whole = np.tile(start, (jumps.size, 1)), jump.toarray(), np.floor(jumps)
    if not discrete:
        step = power if len(start) <= 100 else jump
        rows = _series(rows, step, jumps - whole)
        power = _series(np.eye(len(start)), step, np.ones(1))
    while whole.any():
        odd = whole % 2 == 1
        rows[odd] = rows[odd] @ power
        whole //= 2
        power[power < 1e-150] = 0  # subnormal products are very slow
        power = power @ power
        power /= power.sum(axis=1, keepdims=True)
    return rows


def _by_stepping(jump: Any, start: Array, jumps: Array, discrete: bool) -> Array:
    reach = 0 * jumps if discrete else 10 * np.sqrt(jumps) + 40
    rows, onward, x = np.zeros((jumps.size, start.size)), sparse.csr_array(jump.T), start
    for k in range(int((jumps + reach).max()) + 1):
        for i in np.flatnonzero(np.abs(k - jumps) <= reach):
            weight = special.xlogy(k, jumps[i]) - jumps[i] - special.gammaln(k + 1)
            rows[i] += x if discrete else np.exp(weight) * x
        x = onward @ x
        if k % 8 == 0:
            x[x < 1e-200] = 0
    return sj.floats(rows / rows.sum(axis=1, keepdims=True))


def _by_resolvent(rates: Any, start: Array, times: Array) -> Array:
    """Project on powers of (I - shift Q)^-1, whose number does not grow with stiffness."""
    rows, left = np.tile(start, (times.size, 1)), times > 0
    while left.any():
        shift = times[left].max() / 30
        group = left & (times >= shift)
        factors = Elimination(rates * shift, np.ones(start.size))
        rows[group] = _project(factors, start, times[group] / shift)
        left &= ~group
    return rows


def _project(factors: Elimination, start: Array, spans: Array) -> Array:
    basis, small = np.zeros((_BASIS + 1, start.size)), np.zeros((_BASIS + 1, _BASIS))
    norm = np.linalg.norm(start)
    basis[0], before = start / norm, np.zeros((spans.size, _BASIS))
    for m in range(1, _BASIS + 1):
        x = factors.left(basis[m - 1])
        for _ in range(2):
            parts = basis[:m] @ x
            x -= parts @ basis[:m]
            small[:m, m - 1] += parts
        small[m, m - 1] = np.linalg.norm(x)
        complete = small[m, m - 1] < 1e-15
        if complete or m % 4 == 0:
            now = _advance(small[:m, :m], spans) * norm
            if complete or np.abs(now - before[:, :m]).max() < 1e-11:
                return sj.floats(np.maximum(now @ basis[:m], 0))
            before[:, :m] = now
        basis[m] = x / small[m, m - 1]
    raise sj.ComputationError("The state probabilities did not converge. Ask for earlier times.")


def _advance(resolvent: Array, spans: Array) -> Array:
    """Return the first column of exp(span (I - resolvent^-1)), for spans of 1 or more."""
    # Modes that are 10,000 times faster have died out, and inverting them would cost digits.
    schur: Any = linalg.schur
    form, turn, slow = schur(resolvent, "complex", sort=lambda value: abs(value) > 1e-4)
    start = turn[0].conj()
    if not slow:
        return np.full((spans.size, len(form)), np.nan)
    if slow < len(form):
        split = linalg.solve_sylvester(form[:slow, :slow], -form[slow:, slow:], form[:slow, slow:])
        start = start[:slow] + split @ start[slow:]
    with np.errstate(all="ignore"):
        exponent = np.eye(slow) - np.linalg.inv(form[:slow, :slow])
        moved = linalg.expm(spans[:, None, None] * exponent) @ start
        return sj.floats((moved @ turn[:, :slow].T).real)
