"""Confidence intervals for parameters, B-lives, the mean life and reliability."""

from collections.abc import Sequence
from functools import partial
from typing import Literal

import attrs
import numpy as np
from scipy import special

import sojourn as sj
from sojourn import Array

from .profile import profile_limits
from .quantities import Quantities, checked_points

IntervalMethod = Literal["auto", "wald", "profile", "bootstrap"]
_LABELS = {
    "wald": "transformed Wald",
    "profile": "profile likelihood",
    "bootstrap": "parametric bootstrap",
}
_PROFILE_ROWS = 2000  # with more rows and failures, Wald limits agree and cost far less
_PROFILE_FAILURES = 200
FEW_FAILURES = 20


@attrs.frozen
class Estimate:
    """A figure with its confidence limits, which are NaN where they could not be found."""

    estimate: float
    low: float
    high: float


@attrs.frozen
class Intervals(sj.Result):
    """Estimates with confidence limits.

    Args:
        method: How the limits were found.
        level: Their confidence.
        parameters: For each estimated parameter.
        lives: For each B-life, such as "B10", and for the "mean".
        reliability: By time.
    """

    method: str
    level: float
    parameters: dict[str, Estimate]
    lives: dict[str, Estimate]
    reliability: dict[float, Estimate]

    def notes(self) -> list[str]:
        return [f"{self.level * 100:g}% intervals by {self.method}"]

    def tables(self) -> dict[str, sj.Table]:
        rows = self.parameters | {f"{name} life": value for name, value in self.lives.items()}
        rows |= {f"reliability at {time:g}": value for time, value in self.reliability.items()}
        columns = {
            key: [getattr(row, key) for row in rows.values()] for key in ("estimate", "low", "high")
        }
        return {"intervals": {"quantity": list(rows), **columns}}


def wald_errors(quantities: Quantities) -> Array:
    """Return the standard error of each quantity on its unbounded scale, by the delta method."""
    fit = quantities.fit
    if fit.covariance is None:
        return np.full(quantities.size, np.nan)
    deviations = np.sqrt(np.diag(fit.covariance))
    moving = np.flatnonzero(deviations > 0)
    points = {name: np.full((2, moving.size), value) for name, value in fit.parameters.items()}
    for column, i in enumerate(moving):
        parameter = fit.family.parameters[i]
        value = fit.parameters[parameter.name]
        step = 1e-5 * deviations[i] / parameter.slope(value)
        points[parameter.name][:, column] = parameter.from_free(
            parameter.to_free(value) + step * np.array([1, -1])
        )
    with np.errstate(all="ignore"):
        up, down = quantities(points)
        slopes = (up - down) / 2e-5
        correlation = fit.covariance[np.ix_(moving, moving)] / np.outer(*[deviations[moving]] * 2)
        errors = np.sqrt(np.einsum("iq,ij,jq->q", slopes, correlation, slopes))
    return sj.floats(
        np.where(errors > 0, errors, np.nan) if fit.free else np.zeros(quantities.size)
    )


def _resampled(quantities: Quantities, rng: np.random.Generator, size: int) -> Array:
    fit = quantities.fit
    found = fit.refit(fit.data.simulate(fit.distribution, size, rng))
    return quantities({name: x[found.usable] for name, x in found.parameters.items()})


def _bootstrap(
    quantities: Quantities, level: float, replicates: int, rng: sj.Seed
) -> tuple[Array, list[str]]:
    """Return bias-corrected percentile limits, on the unbounded scales."""
    task, block = partial(_resampled, quantities), sj.block_size(quantities.fit)
    draws = np.vstack(
        sj.replicate(
            task, sj.check_count(replicates, "replicates", most=10**7), rng=rng, block=block
        )
    )
    limits, failed = np.full((2, quantities.size), np.nan), replicates - len(draws)
    if len(draws) * (1 - level) < 2:
        return limits, [f"{len(draws)} refitted samples are too few for {level * 100:g}% limits."]
    centre, z = quantities(quantities.fit.parameters), special.ndtri((1 + level) / 2)
    for i, column in enumerate(draws.T):
        share = (np.sum(column < centre[i]) + np.sum(column == centre[i]) / 2 + 0.5) / (
            len(draws) + 1
        )
        levels = special.ndtr(2 * special.ndtri(share) + np.array([-z, z]))
        limits[:, i] = np.quantile(column, levels, method="closest_observation")
    lost = (
        f"{failed} of {replicates} bootstrap samples had no estimates, so the limits may be narrow."
    )
    return limits, [lost] * (failed > 0.05 * replicates)


def _chosen(fit: sj.Fit, method: IntervalMethod) -> str:
    likelihood = fit.estimator == "mle" and fit.covariance is not None
    if method == "auto":
        large = len(fit.data) > _PROFILE_ROWS and fit.data.failures > _PROFILE_FAILURES
        return "bootstrap" if not likelihood else "wald" if large else "profile"
    sj.check_choice(method, _LABELS, "intervals")
    if method != "bootstrap" and not likelihood:
        raise sj.NotApplicable(
            f"{method} limits need a smooth likelihood's maximum. Use bootstrap."
        )
    return method


def confidence_intervals(
    fit: sj.Fit,
    *,
    intervals: IntervalMethod = "auto",
    level: float = 0.95,
    b_life: Sequence[float] = (10, 50),
    at: Sequence[float] = (),
    replicates: int = 999,
    rng: sj.Seed = None,
) -> Intervals:
    """Give confidence limits for the parameters, B-lives, mean life and reliability of a fit.

    Limits are found on a scale without bounds (log, logit, log-log), so they stay in range.

    Args:
        fit: The lifetimes to fit.
        intervals: auto is profile; wald for large samples; bootstrap for fitters other than mle.
        level: The confidence.
        b_life: A percentage failed, for which to give the age.
        at: A time at which to give the reliability.
        replicates: For the bootstrap.
        rng: The seed.
    """
    from .zero_failures import known_shape, weibayes

    shape = known_shape(fit)
    if shape is not None:
        return weibayes(fit.data, shape=shape, level=level, b_life=b_life, at=at)
    z = float(special.ndtri((1 + sj.check_fraction(level, "level")) / 2))
    quantities, chosen, warnings = (
        Quantities(fit, *checked_points(b_life, at)),
        _chosen(fit, intervals),
        list[str](),
    )
    if chosen == "bootstrap":
        limits, warnings = _bootstrap(quantities, level, replicates, rng)
    elif chosen == "profile" and fit.free:
        limits = profile_limits(quantities, wald_errors(quantities), z)
    else:
        limits = quantities(fit.parameters) + np.outer([-z, z], wald_errors(quantities))
    low, high = quantities.natural(limits)
    rows = iter(map(Estimate, quantities.estimates(), low.tolist(), high.tolist()))
    parameters = {name: next(rows) for name in fit.free}
    lives = {name: next(rows) for name in [*(f"B{p:g}" for p in quantities.percents), "mean"]}
    if fit.free and fit.data.failures < (FEW_FAILURES if chosen == "profile" else 5 * FEW_FAILURES):
        warnings.append(
            f"With {fit.data.failures} failures, {_LABELS[chosen]} limits can cover a few points "
            "less often than stated."
        )
    reliability = {float(time): next(rows) for time in quantities.times}
    return Intervals(_LABELS[chosen], level, parameters, lives, reliability, warnings=warnings)
