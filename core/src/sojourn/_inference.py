"""Inferring the censoring plan from the data."""

from __future__ import annotations

from math import inf
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from ._arrays import Array, Mask, floats
from ._distribution import Discrete
from ._errors import InputError
from ._inspections import Inspections
from ._plans import Complete, Plan, Progressive, Random, TypeI, TypeII
from ._rounding import Grid, detect_grid

if TYPE_CHECKING:
    from ._lifetimes import Lifetimes

_NEEDS = {
    "complete": "every unit has failed at a known time",
    "type-i": "all suspensions are at one time, and no failure is later",
    "type-ii": "all suspensions are at the last failure, with no late entry",
    "progressive": "every suspension is at the time of a failure, with no late entry",
    "random": "every row is an exact failure or a suspension",
    "inspections": "some rows are intervals",
}


def infer_plan(data: Lifetimes, name: str | None = None) -> Plan:
    """Return the plan of the named kind that fits the data, or else the likeliest kind."""
    if name is not None and name not in _NEEDS:
        raise InputError(f"There is no plan {name!r}. The plans are {', '.join(_NEEDS)}.")
    plan: Plan | None
    if data.has_intervals:
        plan = _inspections(data) if name in (None, "inspections") else None
    else:
        plan = _right_censored(data, name)
    if plan is None:
        raise InputError(
            f"{data.source.name or 'The data'}: the plan {name!r} does not fit. Under it, "
            f"{_NEEDS[str(name)]}. Leave the plan out to have it inferred."
        )
    return attrs.evolve(plan, assumed=name is None)


def check_plan(data: Lifetimes, plan: Any) -> Plan:
    """Return a stated plan, if it could have produced the data."""
    if not isinstance(plan, Plan):
        raise InputError(f"plan must be a Plan or one of {', '.join(_NEEDS)}, not {plan!r}.")
    if isinstance(plan, Inspections):
        seen = np.append(data.lower[data.lower > 0], data.upper[~data.right])
        agrees = plan.times is None or (not data.exact.any() and _among(seen, plan.times))
    else:
        found = infer_plan(data, plan.name) if plan.name in _NEEDS else plan
        agrees = all(
            getattr(found, key, None) == getattr(plan, key, None)
            for key in ("failures", "removals")
        )
        if isinstance(plan, TypeI) and isinstance(found, TypeI):
            agrees = found.time == plan.time or (found.time == inf and data.time.max() <= plan.time)
    if not agrees:
        raise InputError(f"The data cannot have come from the plan {plan.describe()}.")
    return plan


def _among(values: Array, times: Array) -> bool:
    nearest = times[np.searchsorted((times[1:] + times[:-1]) / 2, values)]
    return bool(np.allclose(values, nearest, rtol=1e-9, atol=0))


def _tally(time: Array, count: Array, rows: Mask) -> tuple[Array, Array]:
    """Return the distinct times of these rows, and the units at each."""
    rows = rows & (count > 0)
    if (count == 1).all():
        distinct, units = np.unique(time[rows], return_counts=True)
        return distinct, floats(units)
    distinct, index = np.unique(time[rows], return_inverse=True)
    return distinct, floats(np.bincount(index, count[rows]))


def _right_censored(data: Lifetimes, name: str | None) -> Plan | None:
    failed, failures = _tally(data.lower, data.count, data.exact)
    left, suspensions = _tally(data.lower, data.count, data.right)
    tied = bool((failures > 1).any())
    grid = detect_grid(failed, tied=tied)
    rounding: dict[str, Any] = {"resolution": grid.step, "offset": grid.offset} if grid else {}
    last = failed[-1] if failed.size else -inf
    at_failures = data.entry is None and failed.size > 0 and bool(np.isin(left, failed).all())
    at_end = left.size <= 1 and bool((left >= last).all())
    if name is None:
        if not left.size:
            name = "complete"
        elif at_end:
            name = "type-ii" if at_failures and failures[-1] == 1 else "type-i"
        elif at_failures and not tied and _unlikely(failed, left, grid):
            name = "progressive"
        else:
            name = "random"
    if name == "complete" and not left.size:
        return Complete(**rounding)
    if name == "type-i" and at_end:
        return TypeI(left[0] if left.size else inf, **rounding)
    if name == "type-ii" and at_end and at_failures:
        return TypeII(data.failures, **rounding)
    if name == "progressive" and at_failures:
        removals = np.zeros(data.failures, dtype=np.int64)
        removals[np.cumsum(failures).astype(np.int64)[np.isin(failed, left)] - 1] = suspensions
        return Progressive(removals.tolist(), **rounding)
    return Random(_censoring_law(data), **rounding) if name == "random" else None


def _unlikely(failed: Array, left: Array, grid: Grid | None) -> bool:
    """Say whether rounding alone would seldom put all these suspensions on failure times."""
    if grid is None:
        return True
    occupied = failed.size / (1 + float(np.ptp(failed)) / grid.step)
    return bool(occupied**left.size < 0.01)


def _censoring_law(data: Lifetimes) -> Discrete:
    """Return the reverse Kaplan-Meier estimate of the time under observation."""
    watched = data.lower if data.entry is None else data.lower - data.entry
    ends, suspensions = _tally(watched, data.count, data.right)
    failed, failures = _tally(watched, data.count, data.exact)
    # Failures come first at ties, so they are no longer at risk of being censored.
    later = (
        data.failures - np.append(0, np.cumsum(failures))[np.searchsorted(failed, ends, "right")]
    )
    at_risk = later + np.cumsum(suspensions[::-1])[::-1]
    survival = np.append(1.0, np.cumprod(1 - suspensions / at_risk))
    return Discrete(np.append(ends, inf), np.append(-np.diff(survival), survival[-1]))


def _inspections(data: Lifetimes) -> Inspections:
    used = data.count > 0
    if data.entry is not None or (data.exact & used).any():
        return Inspections(None)
    seen = np.where(data.right, data.lower, data.upper)
    if (data.left | data.right | ~used).all():
        times, units = _tally(seen, data.count, used)
        return Inspections(times, once=units)
    times = _schedule(data)
    middles = (times[1:] + times[:-1]) / 2
    start = np.where(data.left, -1, np.searchsorted(middles, data.lower))
    if ((np.searchsorted(middles, seen) - start != 1) & used & ~data.right).any():
        return Inspections(None)
    counted = data[~data.right | (data.lower > 0)]
    failed, passed = (table[0] for table in Inspections(times).tabulate(counted.as_samples()))
    survivors = counted.units - np.cumsum(failed + passed) + passed
    return Inspections(times, withdrawn=passed / np.maximum(survivors, 1))


def _schedule(data: Lifetimes) -> Array:
    """Return the times in the data, with the inspections that found nothing if they are regular."""
    times = np.unique(np.append(data.lower, data.upper[~data.right]))
    times = times[np.diff(times, prepend=0.0) > 1e-9 * times]
    widths = (data.upper - data.lower)[~data.right]
    steps = times / widths[0]
    regular = np.allclose(widths, widths[0], atol=0) and np.allclose(steps, np.rint(steps))
    if regular and steps[-1] <= 10_000:
        return floats(widths[0] * np.arange(1, np.rint(steps[-1]) + 1))
    return floats(times)
