"""Fitters that bring a model close to the empirical curve: in probability, or in time."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

import sojourn as sj
from sojourn import Array, floats

from .fitting import fit_by
from .interval_curve import turnbull
from .product_limit import risk_table
from .simplex import simplex_search

_MOST_RANKS = 5_000_000
Points = tuple[Array, Array, Array]  # times, shares failed, weights


def median_ranks(data: sj.Lifetimes) -> Points:
    """Return each failure's time, its median rank, and a weight of 1.

    Ranks are adjusted for suspensions by Johnson's rule, and turned into shares by Benard's.
    """
    if data.entry is not None:
        raise sj.NotApplicable("Ranks are not defined with late entry. Use mle.")
    if data.failures > _MOST_RANKS:
        raise sj.NotApplicable(f"At most {_MOST_RANKS:,} failures can be ranked. Use mle.")
    time, at_risk, failures, _ = risk_table(data)
    repeats = failures.astype(np.int64)
    tied_before = np.arange(repeats.sum()) - np.repeat(np.cumsum(repeats) - repeats, repeats)
    reverse = np.repeat(at_risk, repeats) - tied_before
    ranks = (data.units + 1) * -np.expm1(np.cumsum(np.log1p(-1 / (reverse + 1))))
    return np.repeat(time, repeats), (ranks - 0.3) / (data.units + 0.4), np.ones(ranks.size)


def _curve_points(data: sj.Lifetimes) -> Points:
    """Return the middle of each step of the empirical curve, weighted by the step."""
    if data.has_intervals:
        curve = turnbull(data)
        time, survival, sharp = curve.times, curve.survival, curve.start == curve.times
    else:
        time, at_risk, failures, _ = risk_table(data)
        survival, sharp = floats(np.cumprod(1 - failures / at_risk)), np.True_
    steps = -np.diff(survival, prepend=1.0)
    keep = (steps > 0) & (time < np.inf)
    return time[keep], (1 - survival - sharp * steps / 2)[keep], data.units * steps[keep]


def _padded(points: Callable[[sj.Lifetimes], Points], samples: sj.Samples) -> Array:
    found = [points(samples.lifetimes(i)) for i in range(len(samples))]
    arrays = np.full((3, len(found), max(1, *(time.size for time, _, _ in found))), np.nan)
    for i, (time, share, weight) in enumerate(found):
        if time.size:
            arrays[:, i] = floats([[time[0]], [share[0]], [0]])
            arrays[:, i, : time.size] = time, share, weight
    return arrays


def _minimise(
    misses: Callable[[sj.Member, Any], Array],
    weights: Array,
    samples: sj.Samples,
    family: sj.Family,
    fixed: Mapping[str, float],
    start: Mapping[str, Any],
) -> sj.Estimates:
    def objective(values: Mapping[str, Array], rows: sj.Integers) -> Array:
        own = rows if len(samples) > 1 else np.zeros_like(rows)
        member = family.at({name: floats(x)[..., None] for name, x in values.items()})
        return floats(-np.vecdot(misses(member, own) ** 2, weights[own]))

    size = max([len(samples), *map(np.size, start.values())])
    if not family.smooth:
        return simplex_search(objective, family.parameters, start, size=size, fixed=fixed)
    bounds = sj.Likelihood(samples, family).bounds()
    return sj.maximise(objective, family.parameters, start, size=size, fixed=fixed, bounds=bounds)


def _closest(
    samples: sj.Samples, family: sj.Family, *, fixed: Mapping[str, float], start: Mapping[str, Any]
) -> sj.Estimates:
    time, share, weights = _padded(_curve_points, samples)
    first = None if samples.entry is None else samples.entry.min(axis=1, keepdims=True)
    span = np.nanmax(share, axis=1, keepdims=True, initial=1e-9)

    def misses(member: sj.Member, rows: Any) -> Array:
        spent = 0.0 if first is None else np.where(first[rows] > 0, member.logsf(first[rows]), 0)
        return floats((-np.expm1(member.logsf(time[rows]) - spent) - share[rows]) / span[rows])

    return _minimise(misses, weights, samples, family, fixed, start)


def _regressed(
    samples: sj.Samples, family: sj.Family, *, fixed: Mapping[str, float], start: Mapping[str, Any]
) -> sj.Estimates:
    time, share, weights = _padded(median_ranks, samples)
    positive = family.at(start).support()[0] >= 0
    axis: Callable[[Array], Array] = np.log if positive else floats
    y, hazard = axis(time), -np.log1p(-share)
    spread = np.ptp(y, axis=1, keepdims=True)
    spread = np.where(spread > 0, spread, 1)

    def misses(member: sj.Member, rows: Any) -> Array:
        return floats(
            (axis(member.inverse_cumulative_hazard(hazard[rows])) - y[rows]) / spread[rows]
        )

    return _minimise(misses, weights, samples, family, fixed, start)


@sj.batched(_closest)
def minimum_distance(
    data: sj.Lifetimes, family: sj.FamilyLike, *, fixed: Mapping[str, float] | None = None
) -> sj.Fit:
    """Fit a family by the least Cramer-von Mises distance from the Kaplan-Meier or Turnbull curve.

    A few gross errors move it less than they move maximum likelihood.

    Args:
        data: The lifetimes.
        family: The family to fit.
        fixed: A parameter to hold at a value.
    """
    return fit_by(_closest, "closeness of fit", data, family, fixed)


@sj.batched(_regressed)
def rank_regression(
    data: sj.Lifetimes, family: sj.FamilyLike, *, fixed: Mapping[str, float] | None = None
) -> sj.Fit:
    """Fit a family by median-rank regression, with ranks adjusted for suspensions.

    It minimises the squared errors in log time (in time, if lives may be negative), which for
    the Weibull is the usual regression of X on Y on probability paper.

    Args:
        data: Failures and suspensions.
        family: The family to fit.
        fixed: A parameter to hold at a value.
    """
    median_ranks(data)
    return fit_by(_regressed, "closeness of fit", data, family, fixed)
