"""The probability that a normal vector with a banded precision lies in a box.

The vector u has mean 0, and L u is standard normal for a lower-triangular L, which is held as
`bands[k, i] = L[i, i - k]`. It falls into independent blocks, all of which advance together.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr, ndtri_exp, roots_legendre

import sojourn as sj

from .mixtures import log_total

_REACH = 8.0  # standard deviations
_MOST_NODES = 1000
_KERNEL_VALUES = 2_000_000


class Box(NamedTuple):
    """A log-probability and, given the box, means and a weighted sample of the last entries."""

    log_probability: float
    means: sj.Array
    places: sj.Integers
    sample: sj.Array
    weights: sj.Array
    standard_error: float = 0.0


def _rounds(opens: sj.Mask) -> Iterator[sj.Integers]:
    """Yield the first entry of each block, then the second, and so on, the longest block first."""
    starts = np.flatnonzero(opens)
    lengths = np.diff(starts, append=len(opens))
    order = np.argsort(-lengths, kind="stable")
    starts, lengths = starts[order], lengths[order]
    for depth in range(lengths[0]):
        yield starts[: np.count_nonzero(lengths > depth)] + depth


@cache
def _rule(count: int) -> tuple[sj.Array, sj.Array]:
    nodes, weights = roots_legendre(count)
    return (sj.floats(nodes) + 1) / 2, np.log(sj.floats(weights) / 2)


def _without_free(bands: sj.Array, opens: sj.Mask, bounded: sj.Mask) -> tuple[sj.Array, ...]:
    """Return each bounded entry's slope on the one before, and its deviation about that line."""
    slopes, variances = np.where(opens, 0, -bands[1] / bands[0]), bands[0] ** -2.0
    for i in np.flatnonzero(~bounded[:-1]) + 1:
        variances[i] += slopes[i] ** 2 * variances[i - 1]
        slopes[i] *= slopes[i - 1]
    return slopes[bounded], np.sqrt(variances[bounded])


def _log_kernel(after: sj.Array, centres: sj.Array, deviations: sj.Array) -> sj.Array:
    scores = (after[:, :, None] - centres[:, None, :]) / deviations[:, None, None]
    return sj.floats(-0.5 * scores**2 - np.log(deviations * np.sqrt(2 * np.pi))[:, None, None])


def filtered(
    bands: sj.Array, opens: sj.Mask, lower: sj.Array, upper: sj.Array, *, means: bool
) -> Box:
    """Integrate a chain (one band) by a forward filter on Gauss-Legendre nodes."""
    bounded = np.isfinite(lower) | np.isfinite(upper)
    slopes, deviations = _without_free(bands, opens, bounded)
    opens = np.diff(np.cumsum(opens)[bounded], prepend=0) > 0
    lower, upper, total = lower[bounded], upper[bounded], 0.0
    nodes = logs = np.zeros((np.count_nonzero(opens), 1))
    history = []
    for at in _rounds(opens):
        centres, masses = slopes[at, None] * nodes[: len(at)], np.exp(logs[: len(at)])
        mean = (centres * masses).sum(axis=1)
        spread = np.sqrt(
            ((centres - mean[:, None]) ** 2 * masses).sum(axis=1) + deviations[at] ** 2
        )
        reach = np.hypot(np.clip(mean, lower[at], upper[at]) - mean, _REACH * spread)
        low = np.maximum(lower[at], mean - reach)
        width = np.maximum(np.minimum(upper[at], mean + reach) - low, 1e-300)
        # Nodes must lie closer than a shock's deviation, which is about 1 / bands[0].
        count = 20 * int(np.ceil(2.2 * width.max() * bands[0].max() / 20))
        unit, log_weights = _rule(min(max(count, 40), _MOST_NODES))
        nodes, before = low[:, None] + width[:, None] * unit, logs[: len(at)]
        logs, stride = np.empty_like(nodes), max(_KERNEL_VALUES // (len(unit) * before.shape[1]), 1)
        for part in (slice(i, i + stride) for i in range(0, len(at), stride)):
            kernel = _log_kernel(nodes[part], centres[part], deviations[at][part])
            logs[part] = log_total(kernel + before[part, None, :])
        predicted = logs
        logs = logs + log_weights + np.log(width)[:, None]
        mass = log_total(logs)
        logs, total = logs - mass[:, None], total + mass.sum()
        history += [(at, nodes, logs, predicted, centres)] if means else []
    found, later = np.zeros(len(opens)), None
    sample = weights = np.empty(0)
    for at, nodes, logs, predicted, centres in reversed(history):
        if later is not None:
            for row, (i, ahead, ratio, middle) in enumerate(zip(*later, strict=True)):
                kernel = _log_kernel(ahead[None], middle[None], deviations[[i]])[0]
                logs[row] += log_total(kernel.T + ratio)
        found[at], later = (
            (nodes * np.exp(logs)).sum(axis=1),
            (at, nodes, logs - predicted, centres),
        )
        for row in np.flatnonzero(at == len(opens) - 1).tolist():
            sample, weights = nodes[[row]], np.exp(logs[row])
    return Box(float(total), found, np.flatnonzero(bounded)[-1:], sample, weights)


def stratified(entries: int, draws: int, rng: np.random.Generator) -> sj.Array:
    """Return for each entry one uniform number from each of `draws` strata, in a random order."""
    strata = rng.permuted(np.tile(np.arange(draws), (entries, 1)), axis=1)
    return sj.floats(np.clip((strata + rng.random(strata.shape)) / draws, 1e-15, 1 - 1e-15))


def sampled(
    bands: sj.Array, opens: sj.Mask, lower: sj.Array, upper: sj.Array, uniforms: sj.Array
) -> Box:
    """Integrate by the sampler of Geweke, Hajivassiliou and Keane, smoothly in all its inputs."""
    draws, blocks = np.zeros(uniforms.shape), np.cumsum(opens) - 1
    logs = np.zeros((blocks[-1] + 1, uniforms.shape[1]))
    for depth, at in enumerate(_rounds(opens)):
        shift = np.zeros((len(at), uniforms.shape[1]))
        for k in range(1, min(depth + 1, len(bands))):
            shift += bands[k, at, None] * draws[at - k]
        low, high = (bands[0, at, None] * side[at, None] + shift for side in (lower, upper))
        # Work in the lower tail, where the normal integral keeps its digits.
        flip = high > -low
        low, high = np.where(flip, -high, low), np.where(flip, -low, high)
        share = np.where(flip, 1 - uniforms[at], uniforms[at])
        top = log_ndtr(high)
        rest = np.maximum(-np.expm1(log_ndtr(low) - top), 1e-300)
        score = ndtri_exp(top + np.log1p(-(1 - share) * rest))
        draws[at] = (np.where(flip, -score, score) - shift) / bands[0, at, None]
        logs[blocks[at]] += top + np.log(rest)
    mass = log_total(logs)
    weights = np.exp(logs - mass[:, None])
    bounded = np.isfinite(lower) | np.isfinite(upper)
    last = np.flatnonzero(bounded & (blocks == blocks[bounded][-1]))
    return Box(
        float((mass - np.log(uniforms.shape[1])).sum()),
        (draws * weights[blocks]).sum(axis=1)[bounded],
        last,
        draws[last],
        weights[blocks[last[0]]],
        float(np.sqrt(((weights - 1 / uniforms.shape[1]) ** 2).sum())),
    )
