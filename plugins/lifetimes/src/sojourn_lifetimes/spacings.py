"""The maximum product of spacings, which stays bounded where a likelihood does not."""

from collections.abc import Mapping
from math import inf
from typing import Any

import numpy as np

import sojourn as sj

from .fitting import fit_by
from .likelihood import climb


def _as_spacings(samples: sj.Samples) -> sj.Samples:
    """Return censored rows whose likelihood is the product of spacings.

    Each failure becomes the interval since the one before, and one more unit outlives the last.
    Further failures at the same time keep their density (Cheng and Amin, 1983), except at the first
    time, where a density could grow without bound.
    """
    samples = samples.sorted()
    time, count = samples.time, samples.weights
    failed = samples.event & (count > 0)
    latest = np.maximum.accumulate(np.where(failed, time, -inf), axis=1)
    previous = np.hstack([np.full((len(time), 1), -inf), latest[:, :-1]])
    earliest = np.where(failed, time, inf).min(axis=1, keepdims=True)
    spaced = np.where(time == earliest, count, time > previous) * failed
    start, entry = np.where(time == earliest, -inf, previous), samples.entry
    if entry is not None:
        start = np.where(entry > 0, np.maximum(start, entry), start)
        entry = np.hstack([entry, entry, entry.min(axis=1, keepdims=True)])
    upper = np.where(samples.event, time, inf) if samples.upper is None else samples.upper
    last = latest[:, -1:]
    return sj.Samples(
        np.hstack([time, start, last]),
        np.hstack([samples.event, np.zeros((len(time), time.shape[1] + 1), dtype=bool)]),
        np.hstack([upper, time, np.full(last.shape, inf)]),
        entry,
        np.hstack([count - spaced, spaced, last > -inf]),
    )


def _search(
    samples: sj.Samples, family: sj.Family, *, fixed: Mapping[str, float], start: Mapping[str, Any]
) -> sj.Estimates:
    return climb(sj.Likelihood(_as_spacings(samples), family), start, fixed, 1e-10)


@sj.batched(_search)
def maximum_spacing(
    data: sj.Lifetimes, family: sj.FamilyLike, *, fixed: Mapping[str, float] | None = None
) -> sj.Fit:
    """Fit a family by the maximum product of spacings.

    It is as efficient as maximum likelihood in large samples, and also works when a threshold
    makes the likelihood unbounded. Censored rows count as they do in the likelihood.

    Args:
        data: The lifetimes.
        family: The family to fit.
        fixed: A parameter to hold at a value.
    """
    return fit_by(_search, "product of spacings", data, family, fixed)
