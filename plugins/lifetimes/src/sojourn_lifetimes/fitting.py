"""What every fitter shares: refusing hopeless data, starting values, and the best of several."""

from collections.abc import Callable, Mapping

import numpy as np

import sojourn as sj


def refuse_zero(data: sj.Lifetimes, family: sj.Family, start: Mapping[str, float]) -> None:
    """Raise for an exact failure at time 0 under a family whose lifetimes are positive."""
    zero = (data.upper == 0) & (data.count > 0)
    if zero.any() and family.edges({k: sj.floats(v) for k, v in start.items()})[0] >= 0:
        raise sj.NotApplicable(
            f"{data.source.place(int(zero.argmax()), 'time')}: a failure at time 0 cannot be "
            f"fitted by {family.spec}. If the unit failed before the first reading, make the row "
            "left-censored (lower 0, upper that reading). If it was dead on arrival, count such "
            "units apart, as a zero-inflated share, and fit the rest. If it never ran, mark it as "
            "a suspension. A small number in place of 0 would decide the estimates."
        )


def starting_points(family: sj.Family, data: sj.Lifetimes) -> list[Mapping[str, float]]:
    """Return the family's starting points, whether it gives one or several."""
    with np.errstate(all="ignore"):
        found = family.start(data)
    return [found] if isinstance(found, Mapping) else list(found)


def starts(data: sj.Lifetimes, family: sj.Family) -> dict[str, sj.Array]:
    """Return the family's starting points, as an array for each parameter."""
    points = starting_points(family, data)
    refuse_zero(data, family, points[0])
    return {name: sj.floats([point[name] for point in points]) for name in family.names}


def hopeless(data: sj.Lifetimes, free: int) -> str:
    """Return why these data can give no estimates under any family, or an empty string."""
    if free and not data.failures:
        return (
            "there are no failures, so longer lives always fit better; a known Weibull shape "
            "(--dist weibull --fix shape=2) gives a lower bound"
        )
    if free and not data.lower[data.count > 0].any() and not data.exact.any():
        return "no unit is known to have survived for any time, so shorter lives always fit better"
    return ""


def best(found: sj.Estimates) -> int:
    """Return the highest usable peak; without one, the search that climbed highest."""
    assert found.value is not None
    value = np.nan_to_num(found.value, nan=-np.inf)
    return int(
        np.where(found.usable, value, -np.inf).argmax() if found.usable.any() else value.argmax()
    )


def _unbounded(data: sj.Lifetimes, family: sj.Family, found: sj.Estimates, i: int) -> str:
    """Return why there are no estimates, with the remedy if a threshold ran into the data."""
    for name, (_, high) in sj.Likelihood(data.as_samples(), family).bounds().items():
        if data.exact.any() and np.isclose(found.parameters[name][i], high[0], rtol=1e-5, atol=0):
            return (
                f"the likelihood grows without bound as {name} nears the first failure, "
                f"{high[0]:g}; "
                "use the estimator maximum-spacing, or give the times as intervals"
            )
    return found.reason(i)


def as_fit(
    data: sj.Lifetimes,
    family: sj.Family,
    fixed: Mapping[str, float],
    found: sj.Estimates,
    criterion: str = "likelihood",
) -> sj.Fit:
    """Return the best of the searches. Only a likelihood's curvature is kept as a covariance."""
    i = best(found)
    status, reason = found.status(i), found.reason(i, criterion)
    used = data.count > 0
    if status == "failed" and data.lower[used].max() <= data.upper[used].min():
        status = "no-maximum"
        reason = "one failure time would explain every row, so less spread always fits better"
    elif not found.usable[i] and criterion == "likelihood":
        reason = _unbounded(data, family, found, i)
    if not found.usable[i]:
        return sj.Fit(data, family, {}, status=status, reason=reason, fixed=fixed)
    parameters = {name: float(values[i]) for name, values in found.parameters.items()}
    if criterion == "likelihood" and found.value is not None:
        covariance = None if found.covariance is None else found.covariance[i]
        return sj.Fit(
            data, family, parameters, float(found.value[i]), status, reason, fixed, covariance
        )
    loglik = float(sj.Likelihood(data.as_samples(), family)(parameters)[0])
    return sj.Fit(data, family, parameters, loglik, status, reason, fixed)


def fit_by(
    search: Callable[..., sj.Estimates],
    criterion: str,
    data: sj.Lifetimes,
    family: sj.FamilyLike,
    fixed: Mapping[str, float] | None,
) -> sj.Fit:
    """Fit one sample with the batched form of a fitter, from each of the family's starts."""
    family = sj.as_family(family)
    held = family.check(fixed or {})
    free = len(family.names) - len(held)
    reason, times = hopeless(data, free), np.unique(data.upper[~data.right & (data.count > 0)]).size
    if not reason and times < free:
        reason = f"{times} distinct failure time(s) cannot determine {free} parameters"
    if reason:
        return sj.Fit(data, family, {}, status="no-maximum", reason=reason, fixed=held)
    found = search(data.as_samples(), family, fixed=held, start=starts(data, family))
    return as_fit(data, family, held, found, criterion)
