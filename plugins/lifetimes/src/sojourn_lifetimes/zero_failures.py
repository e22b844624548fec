"""Lower bounds on life from few or no failures, when the Weibull shape is known."""

from collections.abc import Sequence
from math import inf, nan

import numpy as np
from scipy import special

import sojourn as sj

from .families.weibull import Exponential, Weibull
from .intervals import Estimate, Intervals
from .quantities import checked_points


def known_shape(fit: sj.Fit) -> float | None:
    """Return the shape if a fit has no failures and leaves only a Weibull scale to find."""
    if fit.data.failures or fit.free != ("scale",) or not fit.data.lower.any():
        return None
    return {Weibull: fit.fixed.get("shape"), Exponential: 1.0}.get(type(fit.family))


def weibayes(
    data: sj.Lifetimes,
    *,
    shape: float,
    level: float = 0.95,
    b_life: Sequence[float] = (10, 50),
    at: Sequence[float] = (),
) -> Intervals:
    """Give one-sided lower bounds on life for a Weibull of known shape, even with no failures.

    With r failures, the scale exceeds (2 sum(t**shape) / chi2(level; 2r + 2)) ** (1 / shape).

    Args:
        data: Failures and suspensions.
        shape: The shape, known from earlier experience.
        level: The one-sided confidence.
        b_life: A percentage failed, for which to give the age.
        at: A time at which to give the reliability.
    """
    family, top = Weibull(), float(data.time.max()) or 1.0
    family.check({"shape": shape})
    entered = 0 if data.entry is None else (data.entry / top) ** shape
    exposure = float(data.count @ ((data.time / top) ** shape - entered))
    if not exposure > 0:
        raise sj.InputError("No unit was under observation for any time.")
    percents, times = checked_points(b_life, at)

    def figures(failures: float) -> list[float]:
        if not failures:
            return [nan] * (percents.size + times.size + 2)
        member = family.at(
            {"shape": shape, "scale": top * np.float64(exposure / failures) ** (1 / shape)}
        )
        lives = [member.parameters["scale"], *member.quantile(percents / 100), member.mean()]
        return [float(x) for x in (*lives, *member.sf(times))]

    most = float(special.gammaincinv(data.failures + 1, sj.check_fraction(level, "level")))
    pairs = iter(zip(figures(data.failures), figures(most), strict=True))
    return Intervals(
        "the one-sided chi-square bound",
        level,
        {"scale": Estimate(*next(pairs), inf)},
        {name: Estimate(*next(pairs), inf) for name in [*(f"B{p:g}" for p in percents), "mean"]},
        {time: Estimate(*next(pairs), 1.0) for time in times.tolist()},
    )
