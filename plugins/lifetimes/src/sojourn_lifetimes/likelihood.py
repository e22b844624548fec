"""Maximum likelihood, for any family and any mix of censoring."""

from collections.abc import Mapping
from typing import Any

import numpy as np

import sojourn as sj

from .fitting import as_fit, best, hopeless, refuse_zero, starts
from .simplex import simplex_search

_PILOT_ROWS = 2000


def climb(
    likelihood: sj.Likelihood,
    start: Mapping[str, Any],
    fixed: Mapping[str, float],
    tolerance: float = 1e-12,
) -> sj.Estimates:
    """Maximise each sample's likelihood, or one sample's from several starts."""
    family = likelihood.family
    size = max([len(likelihood.samples), *(np.size(value) for value in start.values())])
    if not family.smooth:
        return simplex_search(
            likelihood, family.parameters, start, size=size, fixed=fixed, tolerance=tolerance**0.75
        )
    return sj.maximise(
        likelihood,
        family.parameters,
        start,
        size=size,
        fixed=fixed,
        bounds=likelihood.bounds(),
        derivatives=likelihood.derivatives if likelihood.differentiable else None,
        tolerance=tolerance,
        # A refit starts near its peak, so one that takes long is running away.
        max_iterations=400 if len(likelihood.samples) == 1 else 100,
    )


def _short_cut(samples: sj.Samples, family: sj.Family) -> sj.Estimates | None:
    with np.errstate(all="ignore"):
        found = family.maximum_likelihood(samples)
    if found is None:
        return None
    return sj.Estimates(dict(found), np.isfinite(np.sum(list(found.values()), axis=0)))


def _refit(
    samples: sj.Samples,
    family: sj.Family,
    *,
    fixed: Mapping[str, float],
    start: Mapping[str, float],
) -> sj.Estimates:
    found = None if fixed else _short_cut(samples, family)
    # Inspections often repeat the data exactly, and such a tie must be seen as one.
    tolerance = 1e-4 if samples.upper is None else 1e-9
    return found or climb(sj.Likelihood(samples, family), start, fixed, tolerance)


def _confirmed(likelihood: sj.Likelihood, found: sj.Estimates) -> sj.Estimates | None:
    """Return a family's own estimates with their covariance, if they are at a peak."""
    if not likelihood.differentiable:
        return None
    gradient, hessian = likelihood.derivatives(found.parameters)
    with np.errstate(all="ignore"):
        units = np.sqrt(-np.diag(hessian[0]))
        information, score = -hessian[0] / np.outer(units, units), gradient[0] / units
    if not np.isfinite(information).all() or np.linalg.eigvalsh(information)[0] < 1e-8:
        return None
    inverse = np.linalg.inv(information)
    if not score @ inverse @ score < 1e-12:
        return None
    covariance = inverse / np.outer(units, units)
    return sj.Estimates(
        found.parameters, found.usable, likelihood(found.parameters), covariance[None]
    )


@sj.batched(_refit)
def mle(
    data: sj.Lifetimes, family: sj.FamilyLike, *, fixed: Mapping[str, float] | None = None
) -> sj.Fit:
    """Fit a family by maximum likelihood.

    Rows may be exact, or right-, left- or interval-censored, with counts and entry times.

    Args:
        data: The lifetimes.
        family: The family to fit.
        fixed: A parameter to hold at a value.
    """
    family = sj.as_family(family)
    held = family.check(fixed or {})
    reason = hopeless(data, len(family.names) - len(held))
    if reason:
        return sj.Fit(data, family, {}, status="no-maximum", reason=reason, fixed=held)
    likelihood = sj.Likelihood(data.as_samples(), family)
    short = None if held else _short_cut(likelihood.samples, family)
    if short is not None and short.usable[0]:
        refuse_zero(data, family, {name: x[0] for name, x in short.parameters.items()})
        found = _confirmed(likelihood, short) or climb(likelihood, short.parameters, held)
        return as_fit(data, family, held, found)
    start = starts(data, family)
    if len(data) > 10 * _PILOT_ROWS:
        pilot = climb(
            sj.Likelihood(sj.thin(data, _PILOT_ROWS).as_samples(), family), start, held, 1e-4
        )
        if pilot.usable.any():
            start = {name: values[[best(pilot)]] for name, values in pilot.parameters.items()}
    found = climb(likelihood, start, held)
    if found.status(best(found)) == "failed" and family.overrides("start"):
        points = sj.Family.start(family, data)
        assert isinstance(points, list)
        found = climb(likelihood, {n: [point[n] for point in points] for n in family.names}, held)
    return as_fit(data, family, held, found)
