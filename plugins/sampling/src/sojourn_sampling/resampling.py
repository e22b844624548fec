"""Drawing from a small sample's interpolated law, and comparing the rules for its knots."""

from functools import partial
from math import inf
from operator import add
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

import sojourn as sj

from .empirical import InterpolatedEmpirical, Knots

_SCREENED = "Screened draws are not independent, and understate the spread between samples."


@attrs.frozen
class InterpolatedSample(sj.Result):
    """The law, its exact moments, and any values drawn from it."""

    distribution: InterpolatedEmpirical
    mean: float
    standard_deviation: float
    values: sj.Array

    def verdict(self) -> str:
        return (
            "No value falls outside {:g} to {:g}, so do not use this law for extreme quantiles."
        ).format(*self.distribution.support())

    def plots(self) -> dict[str, sj.Plot]:
        def draw(ax: Any) -> None:
            knots = self.distribution.knots
            ax.plot(knots, np.linspace(0, 1, knots.size), marker="o")
            ax.set(xlabel="value", ylabel="probability of no more")

        return {"Distribution function": draw}


def _uniforms(rng: np.random.Generator, rows: int, size: int, screen: float | None) -> sj.Array:
    """Return rows of uniform numbers whose Kolmogorov p-values are at least `screen`."""
    u = rng.random((rows, size))
    if screen is None or not size:
        return u
    from scipy.stats import kstwo

    if not 0 < screen <= 0.99:
        raise sj.InputError(f"screen must be above 0 and at most 0.99, not {screen:g}.")
    limit, centres = kstwo.isf(screen, size) - 0.5 / size, (np.arange(size) + 0.5) / size
    left = np.arange(rows)
    while (left := left[np.abs(np.sort(u[left]) - centres).max(1) > limit]).size:
        u[left] = rng.random((left.size, size))
    return u


def interpolate_sample(
    values: ArrayLike,
    *,
    rule: Knots = "extended",
    low: float | None = None,
    high: float | None = None,
    min_value: float = -inf,
    size: int = 0,
    screen: float | None = None,
    rng: sj.Seed = None,
) -> InterpolatedSample:
    """Turn a few observations into a continuous law that can stand wherever a law is wanted.

    Args:
        values: The sample.
        rule: The knots: the values and two ends (extended), the values alone (range), or 0 and
            the values (origin).
        low: The lower end. By default, one mean gap below the least value.
        high: The upper end. By default, one mean gap above the greatest.
        min_value: A bound that the default lower end may not pass, such as 0.
        size: How many values to draw.
        screen: Draw again while the Kolmogorov p-value of the draws is below this.
        rng: The seed.
    """
    law = InterpolatedEmpirical.through(values, rule, low, high, min_value)
    size = sj.check_count(size, "size", least=0, most=10**8)
    drawn = law.quantile(_uniforms(np.random.default_rng(rng), 1, size, screen)[0])
    warnings = [_SCREENED] * (screen is not None)
    if law.knots[0] < 0 <= law.knots[1] and rule == "extended" and low is None:
        warnings.append("The lower end is negative. For durations, set min_value to 0.")
    return InterpolatedSample(law, law.mean(), law.variance() ** 0.5, drawn, warnings=warnings)


@attrs.frozen
class RuleComparison(sj.Result):
    """How well resamples keep the sample's mean and standard deviation.

    Args:
        distance: For each rule, best first: from the sample's two figures to their averages over
            the resamples.
        resamples: For each rule and figure: the sample's value, its average over the resamples
            with the standard error, and its standard deviation between them.
    """

    distance: dict[str, float]
    resamples: list[dict[str, Any]]

    def verdict(self) -> str:
        return f"The rule '{next(iter(self.distance))}' keeps the sample's mean and spread best."


def _resamples(
    laws: list[InterpolatedEmpirical],
    size: int,
    screen: float | None,
    rng: np.random.Generator,
    rows: int,
) -> sj.Tally:
    u = _uniforms(rng, rows, size, screen)
    drawn = np.array([law.quantile(u) for law in laws])
    return sj.Tally.of([drawn.mean(-1), drawn.std(-1, ddof=1)], axis=-1)


def compare_interpolations(
    values: ArrayLike,
    *,
    low: float | None = None,
    high: float | None = None,
    min_value: float = -inf,
    screen: float | None = None,
    replicates: int = 10_000,
    rng: sj.Seed = None,
) -> RuleComparison:
    """Rank the rules for knots by how well resamples keep the sample's mean and deviation.

    Args:
        values: The sample.
        low: The lower end for the rule extended.
        high: Its upper end.
        min_value: A bound that its default lower end may not pass.
        screen: Keep only resamples whose Kolmogorov p-value is at least this.
        replicates: The number of resamples, on the same random numbers for every rule.
        rng: The seed.
    """
    x, through = sj.as_array(values, "values"), InterpolatedEmpirical.through
    laws = {"extended": through(x, "extended", low, high, min_value), "range": through(x, "range")}
    warnings = [_SCREENED] * (screen is not None)
    if x.min() >= 0:
        laws["origin"] = through(x, "origin")
    else:
        warnings.append("The rule 'origin' is left out, since there are negative values.")
    task = partial(_resamples, list(laws.values()), x.size, screen)
    tally = sj.replicate(task, replicates, rng=rng, block=1 + 100_000 // x.size, combine=add)
    own = sj.floats([x.mean(), x.std(ddof=1)])
    distance = np.hypot(*(tally.mean - own[:, None]))
    ranked = {list(laws)[k]: k for k in np.argsort(distance, kind="stable")}
    rows = [
        {
            "rule": rule,
            "quantity": name,
            "sample": float(own[i]),
            "estimate": float(tally.mean[i, k]),
            "standard_error": float(tally.standard_error[i, k]),
            "standard_deviation": float(tally.variance[i, k] ** 0.5),
        }
        for rule, k in ranked.items()
        for i, name in enumerate(("mean", "standard_deviation"))
    ]
    return RuleComparison(
        {rule: float(distance[k]) for rule, k in ranked.items()}, rows, warnings=warnings
    )
