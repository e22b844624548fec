"""Compiled solution of x = v + c A'x, one block of vertices after another.

Rank that flows into a vertex is added with compensation, so that rounding does not grow with the
number of its edges. An empty array of weights means that all are equal.
"""

import numpy as np

import sojourn as sj

from .machine import Indices, compiled, prefetch

_WINDOW = 5  # sweeps between extrapolations


@compiled
def _add(sums: sj.Array, row: int, value: float) -> None:
    """Add to sums[row, 0], and keep what rounding loses in sums[row, 1]."""
    before = sums[row, 0]
    after = before + value
    part = after - before
    sums[row, 0] = after
    sums[row, 1] += (before - (after - part)) + (value - part)


@compiled
def edge_factors(starts: Indices, weights: sj.Array, damping: float) -> sj.Array:
    """Return damping / (weight that leaves the vertex), and 0 where none does."""
    factors, total = np.zeros(starts.size - 1), np.zeros((1, 2))
    for vertex in range(factors.size):
        if starts[vertex + 1] > starts[vertex]:
            total[0, 0], total[0, 1] = starts[vertex + 1] - starts[vertex], 0.0
            if weights.size:
                total[0, 0] = 0.0
                for edge in range(starts[vertex], starts[vertex + 1]):
                    _add(total, 0, weights[edge])
            factors[vertex] = damping / (total[0, 0] + total[0, 1])
    return factors


@compiled
def _residual(
    starts: Indices,
    heads: Indices,
    weights: sj.Array,
    factors: sj.Array,
    inflow: sj.Array,
    x: sj.Array,
    residual: sj.Array,
) -> float:
    """Compute inflow + c A'x - x afresh, and return its L1 norm."""
    sums = np.zeros((x.size, 2))
    for i in range(x.size):
        flow = factors[i] * x[i]
        for edge in range(starts[i], starts[i + 1]):
            prefetch(sums, 2 * heads[min(edge + 32, starts[x.size] - 1)])
            _add(sums, heads[edge], flow * weights[edge] if weights.size else flow)
    norm = 0.0
    for i in range(x.size):
        residual[i] = (sums[i, 0] - x[i]) + inflow[i] + sums[i, 1]
        norm += abs(residual[i])
    return norm


@compiled
def _eliminate(matrix: sj.Array, x: sj.Array) -> None:
    """Solve in place. The matrices here are diagonally dominant or definite, so need no pivots."""
    for k in range(x.size):
        for i in range(k + 1, x.size):
            ratio = matrix[i, k] / matrix[k, k]
            for j in range(k + 1, x.size):
                matrix[i, j] -= ratio * matrix[k, j]
            x[i] -= ratio * x[k]
    for k in range(x.size - 1, -1, -1):
        for j in range(k + 1, x.size):
            x[k] -= matrix[k, j] * x[j]
        x[k] /= matrix[k, k]


@compiled
def _extrapolate(past: sj.Array, x: sj.Array, residual: sj.Array, norm: float) -> None:
    """Move to the affine combination of recent iterates with least residual, if that helps."""
    gram, shares, gaps = np.zeros((_WINDOW, _WINDOW)), np.zeros(_WINDOW), np.zeros(_WINDOW)
    for i in range(x.size):
        for a in range(_WINDOW):
            gaps[a] = past[a, i, 1] - residual[i]
        for a in range(_WINDOW):
            shares[a] -= gaps[a] * residual[i]
            for b in range(_WINDOW):
                gram[a, b] += gaps[a] * gaps[b]
    for a in range(_WINDOW):
        gram[a, a] *= 1 + 1e-12
    _eliminate(gram, shares)
    new_norm = 0.0
    for i in range(x.size):
        new_x, new_residual = x[i], residual[i]
        for a in range(_WINDOW):
            new_x += shares[a] * (past[a, i, 0] - x[i])
            new_residual += shares[a] * (past[a, i, 1] - residual[i])
        past[0, i, 0], past[0, i, 1] = new_x, new_residual
        new_norm += abs(new_residual)
    if new_norm < norm:
        for i in range(x.size):
            x[i], residual[i] = past[0, i, 0], past[0, i, 1]


@compiled
def _iterate(
    starts: Indices,
    heads: Indices,
    weights: sj.Array,
    factors: sj.Array,
    inflow: sj.Array,
    x: sj.Array,
    goal: float,
    max_iterations: int,
) -> tuple[int, float]:
    """Make Gauss-Seidel sweeps until the residual is at most `goal` times the sum of x."""
    residual, supply = inflow.copy(), inflow.sum()
    # Steps gather apart from x, so that after a check those below x's last digit still count.
    change, past = np.zeros(x.size), np.empty((_WINDOW, x.size, 2))
    checked, norm, sweep, slot, slow = np.inf, np.inf, 0, 0, False
    while True:
        for i in range(x.size):
            step = residual[i]
            residual[i] = 0.0
            change[i] += step
            flow = factors[i] * step
            if weights.size:
                for edge in range(starts[i], starts[i + 1]):
                    residual[heads[edge]] += flow * weights[edge]
            else:
                for edge in range(starts[i], starts[i + 1]):
                    residual[heads[edge]] += flow
        # Scale so that as much rank leaves the block as enters it. Without this, the total
        # converges no faster than the powers of the damping.
        left = residual.sum()
        growth = left / (supply - left) if left < supply else 0.0
        before, norm, mass = norm, 0.0, 0.0
        for i in range(x.size):
            change[i] += growth * (x[i] + change[i])
            residual[i] += growth * (residual[i] - inflow[i])
            norm += abs(residual[i])
            mass += x[i] + change[i]
        sweep += 1
        slow = slow or (sweep > 2 and norm > 0.3 * before)
        if norm <= 0.8 * goal * mass or sweep >= max_iterations:
            for i in range(x.size):
                x[i], change[i] = max(x[i] + change[i], 0.0), 0.0
            norm, slot = _residual(starts, heads, weights, factors, inflow, x, residual), 0
            if norm <= goal * mass or norm >= checked or sweep >= max_iterations:
                return sweep, norm
            checked = norm
        elif slot == _WINDOW:
            _extrapolate(past, change, residual, norm)
            slot = 0
        elif slow:
            for i in range(x.size):
                past[slot, i, 0], past[slot, i, 1] = change[i], residual[i]
            slot += 1


@compiled
def solve_blocks(
    starts: Indices,
    heads: Indices,
    weights: sj.Array,
    factors: sj.Array,
    supply: sj.Array,
    order: Indices,
    bounds: Indices,
    goal: float,
    max_dense_size: int,
    max_iterations: int,
) -> tuple[sj.Array, int, float]:
    """Return x, the most sweeps that a block took, and the L1 norm of the blocks' residuals."""
    sums, x = np.zeros((supply.size, 2)), np.zeros(supply.size)
    place = np.empty(supply.size, np.uint32)
    for k in range(supply.size):
        sums[k, 0] = supply[k]
        place[order[k]] = k
    # Memory that is never written costs nothing, so these have room for the whole graph.
    inner_starts, inner_heads = np.zeros(supply.size + 1, np.uint32), np.empty_like(heads)
    inner_weights, leaves = np.empty(weights.size), np.empty(supply.size, np.bool_)
    most, total = 0, 0.0
    for block in range(bounds.size - 1):
        first, size = bounds[block], bounds[block + 1] - bounds[block]
        if size == 1:
            if first + 16 < order.size:
                prefetch(starts, order[first + 16])
                prefetch(factors, order[first + 16])
                prefetch(sums, 2 * order[first + 16])
                prefetch(x, order[first + 16])
                prefetch(heads, starts[order[first + 8]])
                prefetch(heads, starts[order[first + 8] + 1])
                for edge in range(starts[order[first + 2]], starts[order[first + 2] + 1]):
                    prefetch(sums, 2 * heads[edge])
            vertex, kept = order[first], 0.0
            for edge in range(starts[vertex], starts[vertex + 1]):
                if heads[edge] == vertex:
                    kept += weights[edge] if weights.size else 1.0
            x[vertex] = (sums[vertex, 0] + sums[vertex, 1]) / (1 - kept * factors[vertex])
            leaves[0] = True
        else:
            inflow, own, local, count = np.empty(size), np.empty(size), np.zeros(size), 0
            for i in range(size):
                if first + i + 16 < order.size:
                    prefetch(starts, order[first + i + 16])
                    prefetch(heads, starts[order[first + i + 8]])
                vertex = order[first + i]
                inflow[i], own[i] = sums[vertex, 0] + sums[vertex, 1], factors[vertex]
                for edge in range(starts[vertex], starts[vertex + 1]):
                    head = place[heads[edge]] - first
                    inner_heads[count] = head
                    if weights.size:
                        inner_weights[count] = weights[edge]
                    count += head < size
                inner_starts[i + 1] = count
                leaves[i] = count - inner_starts[i] < starts[vertex + 1] - starts[vertex]
            entering = inflow.sum()
            if entering < 1e-290:
                total += entering
                continue
            if size <= max_dense_size:
                matrix = np.zeros((size, size))
                for i in range(size):
                    matrix[i, i], local[i] = 1.0, inflow[i]
                    for edge in range(inner_starts[i], inner_starts[i + 1]):
                        share = inner_weights[edge] if weights.size else 1.0
                        matrix[inner_heads[edge], i] -= own[i] * share
                _eliminate(matrix, local)
                total += _residual(
                    inner_starts, inner_heads, inner_weights, own, inflow, local, np.empty(size)
                )
            else:
                sweeps, norm = _iterate(
                    inner_starts, inner_heads, inner_weights, own, inflow, local, goal,
                    max_iterations,
                )  # fmt: skip
                most, total = max(most, sweeps), total + norm
            for i in range(size):
                x[order[first + i]] = local[i]
        for i in range(size):
            if leaves[i]:
                vertex = order[first + i]
                flow = factors[vertex] * x[vertex]
                for edge in range(starts[vertex], starts[vertex + 1]):
                    _add(sums, heads[edge], flow * weights[edge] if weights.size else flow)
    return x, most, total


@compiled
def iterate_plainly(
    starts: Indices,
    heads: Indices,
    weights: sj.Array,
    factors: sj.Array,
    supply: sj.Array,
    goal: float,
    max_iterations: int,
) -> tuple[sj.Array, int, float]:
    """Repeat x <- v + c A'x on the whole graph."""
    x, residual, sweep = supply.copy(), np.empty(supply.size), 0
    while True:
        norm = _residual(starts, heads, weights, factors, supply, x, residual)
        sweep += 1
        if norm <= goal * x.sum() or sweep >= max_iterations:
            return x, sweep, norm
        x += residual
