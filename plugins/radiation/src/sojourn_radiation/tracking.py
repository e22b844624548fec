"""Tracking photons through a slab, in the medium itself or with weights for other media."""

from collections.abc import Callable
from math import exp, inf, log

import numpy as np
from numpy.typing import ArrayLike

import sojourn as sj

from .flight import (
    ARRIVED,
    BOTTOM,
    CROSSED,
    MOST_STEPS,
    Mesh,
    compiled,
    entering,
    flat,
    free_depth,
    roulette,
    scatter,
    step,
)
from .media import Cells
from .phases import without_straight

#: The columns of a score. RATIO is the likelihood ratio of the whole path.
TRANSMITTED, REFLECTED, ABSORBED, LOST, RATIO, COLLISIONS = range(6)


@compiled
def _follow(
    rng: np.random.Generator,
    mesh: Mesh,
    photons: sj.Array,
    cells: sj.Integers,
    weights: sj.Array,
    scores: sj.Array,
    live: sj.Integers,
    real: sj.Array,
    reference: sj.Array,
    targets: sj.Array,
    albedo: sj.Array,
    material: sj.Integers,
    phases: sj.Array,
    pause: bool,
    reweight: bool,
) -> int:
    """Follow the photons listed in `live`, which fall into equal groups, one to each medium.

    With `pause` each stops at its next trial collision, and the number left in `live` is returned.
    The next call makes that collision with probability `real`.
    """
    variants, left = weights.shape[1], 0
    share, logs = len(photons) // len(targets), np.zeros(weights.shape[1])
    for n in range(len(live)):
        i = live[n]
        photon, cell, group = photons[i], cells[i], i // share
        medium = group if len(reference) > 1 else 0
        colliding = real[n] > 0 and rng.random() < real[n]
        depth, column, paused = free_depth(rng), LOST, False
        logs[:] = 0
        for _ in range(MOST_STEPS):
            here = flat(mesh, cell)
            rate = reference[medium, here]
            if colliding:
                scores[i, 0, COLLISIONS] += 1
                largest = 0.0
                for v in range(variants):
                    absorbed = weights[i, v] * (1 - albedo[v, here])
                    if reweight:
                        logs[v] += log(targets[group, v, here] / rate)
                        absorbed *= exp(logs[v])
                    scores[i, v, ABSORBED] += absorbed
                    weights[i, v] *= albedo[v, here]
                    largest = max(largest, weights[i, v])
                factor = roulette(rng, largest)
                for v in range(variants):
                    weights[i, v] *= factor
                if factor == 0:
                    break
                scatter(rng, photon, phases[material[here]])
            length, event = step(mesh, photon, cell, depth / rate if rate > 0 else inf)
            if reweight:
                for v in range(variants):
                    logs[v] -= (targets[group, v, here] - rate) * length
            colliding = event == ARRIVED
            if event == CROSSED:
                depth = max(depth - rate * length, 0.0)
            elif not colliding:
                column = TRANSMITTED if event == BOTTOM else REFLECTED
                break
            elif pause:
                paused = True
                break
            else:
                depth = free_depth(rng)
        if paused:
            live[left] = i
            left += 1
            continue
        for v in range(variants):
            scores[i, v, RATIO] = exp(logs[v])
            scores[i, v, column] = weights[i, v] * exp(logs[v])
    return left


def track(
    rng: np.random.Generator,
    slab: Cells,
    incidence: float | str,
    extinction: sj.Array,
    albedo: sj.Array,
    photons: int,
    *,
    reweight: bool = False,
    function: Callable[..., ArrayLike] | None = None,
) -> sj.Array:
    """Return scores by group, photon, variant and column.

    Args:
        extinction: By group, variant and cell.
        albedo: By variant and cell.
        photons: The number in each group.
        reweight: Trace in the slab's own extinction, not in each group's first variant.
        function: The true extinction, where the slab's own is only a bound on it.
    """
    groups, variants, _ = extinction.shape
    targets, albedo = without_straight(extinction, albedo, slab.straight)
    reference = np.ascontiguousarray(targets[:, 0])
    if reweight:
        # Leaving out straight passes thins each albedo's collisions differently: keep the most.
        left = (targets.sum(axis=0) / np.maximum(extinction.sum(axis=0), 1e-300)).max(axis=0)
        reference = (slab.extinction * np.where(extinction.any(axis=(0, 1)), left, 1.0))[None]
    count = groups * photons
    rows, cells = entering(rng, count, slab.mesh, incidence)
    weights, scores = np.ones((count, variants)), np.zeros((count, variants, 6))
    live, real = np.arange(count), np.zeros(count)
    state = (slab.mesh, rows, cells, weights, scores)
    optics = (reference, targets, albedo, slab.material, slab.phases)
    for _ in range(MOST_STEPS):
        live = live[: _follow(rng, *state, live, real, *optics, function is not None, reweight)]
        if function is None or not len(live):
            break
        real = _real_share(function, rows[live, :3], float(slab.extinction[0]))
    scores[live, :, LOST] = weights[live]
    return scores.reshape(groups, photons, variants, 6)


def _real_share(function: Callable[..., ArrayLike], places: sj.Array, bound: float) -> sj.Array:
    values = sj.floats(function(*places.T)) + np.zeros(len(places))
    wrong = np.flatnonzero(~((values >= 0) & (values <= bound * (1 + 1e-12))))
    if len(wrong):
        x, y, z = places[wrong[0]]
        raise sj.InputError(
            f"The extinction is {values[wrong[0]]:.6g} at x = {x:.4g}, y = {y:.4g}, z = {z:.4g}, "
            f"but must lie between 0 and the bound, {bound:g}."
        )
    return values / bound
