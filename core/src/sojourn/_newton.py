"""Newton's method for many unconstrained problems at once.

Each problem keeps a basis in which its last Hessian is minus the identity. Difference steps and
tolerances are taken in that basis, so they are fractions of a standard error in any units.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from itertools import combinations

import attrs
import numpy as np

from ._arrays import Array, Integers, Mask, floats

OK, BOUNDARY, NO_MAXIMUM, FAILED = range(4)
Objective = Callable[[Array, Integers], Array]
Slopes = Callable[[Array, Integers], tuple[Array, Array]]

_EPS = float(np.finfo(float).eps)
_LONGEST_STEP = 3.0  # in a logarithm or logit
_FAR, _TOO_FAR = 7.0, 35.0  # travel in a logarithm or logit that suggests, or shows, a runaway


@attrs.frozen(eq=False)
class Peaks:
    """Where each problem ended; `basis @ basis.T` is the inverse of minus its Hessian."""

    x: Array
    value: Array
    basis: Array
    status: Integers


@cache
def _stencil(size: int) -> Array:
    axes = np.eye(size)
    pairs = floats([a + b for a, b in combinations(axes, 2)]).reshape(-1, size)
    return np.vstack([np.zeros(size), axes, -axes, pairs, -pairs])


def _differences(values: Array, step: Array, size: int) -> tuple[Array, Array]:
    """Return gradients and Hessians from the values on `_stencil`, by central differences."""
    rise = (values[1:] - values[0]).T
    up, down, both = rise[:, :size], rise[:, size : 2 * size], rise[:, 2 * size :]
    bend, half = up + down, both.shape[1] // 2
    hessian = bend[:, :, None] * np.eye(size)
    for k, (i, j) in enumerate(combinations(range(size), 2)):
        mixed = (both[:, k] + both[:, half + k] - bend[:, i] - bend[:, j]) / 2
        hessian[:, i, j] = hessian[:, j, i] = mixed
    return (up - down) / (2 * step[:, None]), hessian / step[:, None, None] ** 2


def _eigen(matrix: Array) -> tuple[Array, Array]:
    """Diagonalise symmetric matrices; by one rotation for the usual two parameters."""
    if matrix.shape[1] != 2 or len(matrix) < 8:
        values, vectors = np.linalg.eigh(matrix)
        return floats(values), floats(vectors)
    a, b, d = matrix[:, 0, 0], matrix[:, 0, 1], matrix[:, 1, 1]
    angle, radius = np.arctan2(2 * b, a - d) / 2, np.hypot((a - d) / 2, b)
    cos, sin = np.cos(angle), np.sin(angle)
    values = np.column_stack([(a + d) / 2 + radius, (a + d) / 2 - radius])
    return values, np.column_stack([cos, -sin, sin, cos]).reshape(-1, 2, 2)


def _scales(objective: Objective, x: Array, rows: Integers, logged: Mask) -> Array:
    """Return for each coordinate a distance over which the objective bends by about 1."""
    size = x.shape[1]
    scale = np.where(logged, 0.1, np.where(x == 0, 0.1, 0.1 * np.abs(x)))
    signs = _stencil(size)[: 2 * size + 1, None, :]
    for _ in range(20):
        values = objective(x + 0.1 * signs * scale, rows)
        bend = 100 * np.abs(values[1 : size + 1] + values[size + 1 :] - 2 * values[0]).T
        factor = np.where(np.isfinite(bend), np.clip(bend, 1e-6, 1e6) ** -0.5, 0.01)
        new = np.where(logged, np.minimum(scale * factor, 1.0), scale * factor)
        settled = (np.abs(np.log(new / scale)) < 2.5) | ~np.isfinite(values[0])[:, None]
        scale = new
        if settled.all():
            break
    return scale


def _local(
    objective: Objective, slopes: Slopes | None, x: Array, basis: Array, step: Array, rows: Integers
) -> tuple[Array, Array, Array]:
    """Return the value, and the gradient and Hessian in the basis."""
    if slopes is not None:
        gradient, hessian = slopes(x, rows)
        turned = basis.swapaxes(1, 2)
        return (
            objective(x[None], rows)[0],
            (turned @ gradient[..., None])[..., 0],
            turned @ hessian @ basis,
        )
    offsets = np.moveaxis((basis * step[:, None, None]) @ _stencil(x.shape[1]).T, 2, 0)
    values = objective(x + offsets, rows)
    return values[0], *_differences(values, step, x.shape[1])


def newton(
    objective: Objective,
    start: Array,
    rows: Integers,
    logged: Mask,
    slopes: Slopes | None,
    tolerance: float,
    max_iterations: int,
) -> Peaks:
    """Climb from each line of `start`.

    A problem has converged when the gain that Newton's method predicts is below `tolerance`, the
    curvature has stopped changing, and the step is short. A runaway has the first without the rest.

    Args:
        objective: Takes points (trials, problems, coordinates) and those problems' `rows`.
        start: One line for each problem.
        rows: The number by which the objective knows each problem.
        logged: Which coordinates are logarithms or logits, and so have no units.
        slopes: Gives exact gradients and Hessians, if there are formulas for them.
        tolerance: Twice the predicted gain at which to take a last step and stop.
        max_iterations: How many steps to try.
    """
    number, size = start.shape
    x, move, value = start.copy(), np.zeros_like(start), np.full(number, -np.inf)
    status, active = np.full(number, FAILED, dtype=np.int64), np.arange(number)
    idle, setbacks = np.zeros((2, number), dtype=np.int64)
    with np.errstate(all="ignore"):
        some = slice(1 if number > 16 and (start == start[0]).all() else None)
        scale = np.full(1, np.nan)
        if slopes is not None:
            scale = np.abs(np.diagonal(slopes(start[some], rows[some])[1], 0, 1, 2)) ** -0.5
            scale = np.where(logged, np.minimum(scale, 1.0), scale)
        if not (np.isfinite(scale).all() and scale.all()):
            scale = _scales(objective, start[some], rows[some], logged)
        basis = np.broadcast_to(scale, start.shape)[:, :, None] * np.eye(size)
        for _ in range(max_iterations):
            noise = _EPS * (np.abs(np.where(np.isfinite(value), value, 0)[active]) + 10)
            step = np.clip(np.sqrt(1e6 * noise), 1e-3, 0.3)
            trial = x[active] + move[active]
            f, gradient, hessian = _local(
                objective, slopes, trial, basis[active], step, rows[active]
            )
            finite = np.isfinite(hessian.sum(axis=(1, 2)) + gradient.sum(axis=1) + f)
            better = f >= value[active] - 100 * noise - 1e-11
            good = finite & better

            back = active[~good]
            move[back] /= 4
            setbacks[back] += 1
            basis[active[better & ~finite]] /= 10

            now = active[good]
            x[now], value[now], setbacks[now] = trial[good], f[good], 0
            floor = np.maximum(4 * noise[good] / step[good] ** 2, 1e-8)[:, None]
            move[now], basis[now], gain, steady = _step(
                gradient[good], hessian[good], basis[now], floor, logged
            )
            idle[now] = np.where(gain < max(1e-9, tolerance / 100), idle[now] + 1, 0)
            done = steady & ((gain < tolerance) | (idle[now] > 2))
            won = now[done]
            x[won] += move[won]
            value[won] += gain[done] / 2
            status[won] = OK
            far = (np.abs(x[now] - start[now]) * logged).max(axis=1) > _TOO_FAR
            status[now[~done & ((idle[now] > 4) | far)]] = NO_MAXIMUM
            active = active[(status[active] == FAILED) & (setbacks[active] < 24)]
            if not active.size:
                break
    status[(status == FAILED) & ((np.abs(x - start) * logged).max(axis=1) > _FAR)] = NO_MAXIMUM
    return Peaks(x, value, basis, status)


def _step(
    gradient: Array, hessian: Array, basis: Array, floor: Array, logged: Mask
) -> tuple[Array, Array, Array, Mask]:
    """Return the move, the new basis, twice the predicted gain, and whether a peak is in reach."""
    curvature, axes = _eigen(-hessian)
    root = np.sqrt(np.maximum(np.abs(curvature), floor))
    slope = (gradient[:, None, :] @ axes)[:, 0] / root
    # On a saddle the slope is 0, but there is still a way up.
    saddle = (curvature < -1e4 * floor) & (np.abs(slope) < 0.1)
    slope = np.where(saddle, np.copysign(0.1, slope), slope)
    whitened = (basis @ axes) / root[:, None, :]
    move = (whitened @ slope[..., None])[..., 0]
    longest = (np.abs(move) * logged).max(axis=1)
    move /= np.maximum(longest / _LONGEST_STEP, 1)[:, None]
    steady = ((curvature > 0.5) & (curvature < 2)).all(axis=1) & (longest < 0.01)
    # A flat direction must not stretch the next differences beyond where they mean anything.
    reach = (np.abs(whitened) * logged[:, None]).max(axis=1)
    shrink = np.maximum(np.maximum(reach / 300, 0.01 / root), 1)
    return move, whitened / shrink[:, None, :], (slope**2).sum(axis=1), steady
