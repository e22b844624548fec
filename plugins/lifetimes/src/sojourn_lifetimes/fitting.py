"""What every fitter shares: refusing hopeless data, starting values, and the best of several."""

from collections.abc import Mapping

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


def starts(data: sj.Lifetimes, family: sj.Family) -> dict[str, sj.Array]:
    """Return the family's starting points, as an array for each parameter."""
    with np.errstate(all="ignore"):
        found = family.start(data)
    points = [found] if isinstance(found, Mapping) else list(found)
    refuse_zero(data, family, points[0])
    return {name: sj.floats([point[name] for point in points]) for name in family.names}


def hopeless(data: sj.Lifetimes, free: int) -> str:
    """Return why these data can give no estimates under any family, or an empty string."""
    if free and not data.failures:
        return (
            "there are no failures, so longer lives always fit better; with a Weibull shape "
            "assumed, `sojourn run weibayes` gives a lower bound"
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
