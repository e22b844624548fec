"""First passage of a semi-Markov process, from its kernel.

A kernel is a function of (breaks, order) that returns its transitions as quadrature rules. The
process starts in state 0, and a target of -1 ends the passage.
"""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

import sojourn as sj
from sojourn import Array

from .elimination import Elimination, off_diagonal
from .quadrature import expectation_rule, lump
from .solvers import generator_from_rates, reachable, stationary_distribution

MAX_STATES = 60
CELLS = 2**15


class Piece(NamedTuple):
    """The times and probabilities of one kind of transition."""

    source: int
    target: int
    times: Array
    weights: Array


Kernel: TypeAlias = Callable[[Array, int], list[Piece]]


def race(laws: list[sj.Distribution], breaks: Array, order: int) -> list[tuple[Array, Array]]:
    """Return for each clock the rule for ringing first. The one listed first wins a tie."""
    rules = []
    for j, law in enumerate(laws):
        x, weights = expectation_rule(law, breaks, order)
        for k, other in enumerate(laws):
            if k != j:
                weights = weights * other.sf(x if k < j else np.nextafter(x, -np.inf))
        rules.append((x[weights > 0], weights[weights > 0]))
    return rules


class _Grid:
    """Power series in the grid's shift z, evaluated on a circle just inside the unit one."""

    def __init__(self, horizon: float, cells: int) -> None:
        self.cells, self.step = cells, horizon / (cells - 1)
        self.points = sj.floats(np.arange(cells + 1) * self.step)
        self.damping = 1e-3 ** (np.arange(cells + 1) / cells)

    def transform(self, times: Array, weights: Array) -> tuple[Array, Array]:
        """Return q(z), and q(1) - q(z) without the mass at lag 0, which would only cancel."""
        masses = lump(times, weights, self.step, self.cells)
        first, masses[0] = masses[0], 0
        later = np.fft.rfft(masses[:-1] * self.damping, 4 * self.cells)
        return first + later, masses.sum() - later

    def cumulate(self, series: Array) -> Array:
        """Return the running totals, each of which belongs to the middle of its cell."""
        return np.cumsum(np.fft.irfft(series)[: self.cells] / self.damping[:-1])


def _on_grids(solve: Callable[[_Grid], Array], at: Array, cells: int) -> Array:
    """Give each time a grid that ends at the next power of 4, so that its accuracy is uniform."""
    values, live = np.zeros(at.shape), (at > 0) & np.isfinite(at)
    powers = np.ceil(np.log2(np.where(live, np.clip(at, 1e-280, 1e280), 1)) / 2)
    for power in np.unique(powers[live]):
        grid, group = _Grid(4.0**power, cells), live & (powers == power)
        values[group] = np.interp(at[group], grid.points[:-1] + grid.step / 2, solve(grid))
    return np.clip(values, 0, 1)


class PassageTime(sj.Distribution):
    """The law of a first-passage time. Its moments are exact, and its cdf is solved on grids."""

    def __init__(self, kernel: Kernel, size: int, cells: int = CELLS) -> None:
        if size > MAX_STATES:
            raise sj.InputError(f"A semi-Markov model may have at most {MAX_STATES} states.")
        self.kernel, self.size = kernel, size
        self.cells = min(cells, 2 ** int(np.log2(2**23 / size**2)))  # bounds the memory
        self._solved: dict[float, Array] = {}

    @cached_property
    def _partial(self) -> Array:
        """The integrals of 1, x and x^2 over each transition. The last column is the exit."""
        sums = np.zeros((3, self.size, self.size + 1))
        for source, target, x, weights in self.kernel(np.zeros(0), 8):
            sums[:, source, target] += weights.sum(), weights @ x, (weights * x) @ x
        return sums

    @cached_property
    def _visited(self) -> sj.Integers:
        moves = sparse.csr_array(self._partial[0, :, :-1])
        visited = reachable(moves, np.arange(self.size) == 0)
        if (visited & ~reachable(moves.T, self._partial[0, :, -1] > 0)).any():
            raise sj.InputError(
                "Failure is not certain: the process can reach a state from which it never fails."
            )
        return np.flatnonzero(visited)

    @cached_property
    def _moments(self) -> tuple[float, float]:
        seen = self._visited
        chance, first, second = self._partial[:, seen][:, :, [*seen, -1]]
        factors = Elimination(off_diagonal(chance[:, :-1]), chance[:, -1])
        means = factors.right(first.sum(axis=1))
        squares = factors.right(second.sum(axis=1) + 2 * first[:, :-1] @ means)
        return float(means[0]), max(float(squares[0] - means[0] ** 2), 0.0)

    def mean(self) -> float:
        return self._moments[0]

    def variance(self) -> float:
        return self._moments[1]

    def _rare_failure(self) -> tuple[float, float] | None:
        """Return the chance of failure per transition, and the rate of the exponential limit."""
        seen = self._visited
        chance, first, _ = self._partial[:, seen][:, :, seen]
        stay = chance.sum(axis=1)
        if not stay.all():
            return None
        shares = stationary_distribution(generator_from_rates(chance / stay[:, None]), 0)
        epsilon, cycle = shares @ self._partial[0, seen, -1], shares @ (first.sum(axis=1) / stay)
        return (float(epsilon), float(epsilon / cycle)) if cycle > 0 else None

    def _solve(self, grid: _Grid) -> Array:
        if grid.step in self._solved:
            return self._solved[grid.step]
        # 1 - q_kk(z) is summed from what leaves k, so rare failures lose no digits.
        rows: list[dict[int, Array]] = [{} for _ in range(self.size)]
        leaks = np.zeros((self.size, 2 * grid.cells + 1), complex)
        for source, target, times, weights in self.kernel(grid.points, 2):
            series, lost = grid.transform(times, weights)
            rows[source][target] = rows[source].get(target, 0) + series
            leaks[source] += lost
        for k in reversed(range(self.size)):
            rows[k].pop(k, None)
            total = leaks[k] + sum(rows[k].values())
            for i in (i for i in range(k) if k in rows[i]):
                share = rows[i].pop(k) / np.where(total == 0, 1, total)
                leaks[i] += share * leaks[k]
                for j, series in rows[k].items():
                    rows[i][j] = rows[i].get(j, 0) + share * series
        self._solved[grid.step] = grid.cumulate(rows[0].get(-1, 0) / total)
        return self._solved[grid.step]

    def cdf(self, x: ArrayLike) -> Array:
        at = sj.floats(x)
        values = _on_grids(self._solve, at, self.cells)
        return np.where((at == np.inf) | (values > 1 - 1e-10), 1.0, values)[()]

    def error(self, x: ArrayLike) -> Array:
        """Return how much the cdf moves when the step is doubled."""
        return np.abs(self.cdf(x) - PassageTime(self.kernel, self.size, self.cells // 2).cdf(x))


def alternating_unavailability(
    life: sj.Distribution, repair: sj.Distribution, at: ArrayLike, *, cells: int = CELLS
) -> Array:
    """Return the chance that a unit, new at 0 and after each repair, is under repair."""

    def solve(grid: _Grid) -> Array:
        fails, up = grid.transform(*expectation_rule(life, grid.points, 2))
        _, down = grid.transform(*expectation_rule(repair, grid.points, 2))
        return grid.cumulate(fails * down / (up + fails * down))

    return _on_grids(solve, sj.floats(at), cells)
