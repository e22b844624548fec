"""A survival curve that is estimated without a model, and its confidence limits."""

from collections.abc import Sequence
from math import inf, nan
from typing import Any, Literal

import attrs
import numpy as np
from scipy import special

import sojourn as sj
from sojourn import Array, floats

from .intervals import Estimate


def log_log_limits(survival: Array, variance: Array, level: float) -> tuple[Array, Array]:
    """Return pointwise limits from the variance of log S. They are NaN where S is 0."""
    z = special.ndtri((1 + sj.check_fraction(level, "level")) / 2)
    with np.errstate(all="ignore"):
        stretch = np.where(survival < 1, np.exp(z * np.sqrt(variance) / -np.log(survival)), 1.0)
        stretch = np.where(survival > 0, stretch, nan)
        return survival**stretch, survival ** (1 / stretch)


def step_value(time: Array, values: Array, at: Any, first: float = 1.0) -> Array:
    """Return a right-continuous step function's values."""
    return floats(np.append(first, values)[np.searchsorted(time, at, "right")])


@attrs.frozen
class SurvivalCurve(sj.Result):
    """A right-continuous step function, with pointwise log-log limits.

    Args:
        method: The estimator.
        level: The confidence of the limits.
        times: Where it may step.
        start: The step lies somewhere in (start, time]; the two are equal for a known time.
        survival: Its value from each time on.
        standard_error: Of `survival`.
        low: The lower limits.
        high: The upper limits.
        columns: What else the estimator gives at each time, such as the number at risk.
        lives: B-lives with limits; inf where the curve does not fall that far.
        reliability: At the times that were asked for.
        restricted_mean: The mean life if every life is cut off at `horizon`.
        horizon: See `restricted_mean`.
        distribution: The curve as a distribution. What is left at its end never fails.
        status: failed if an iterative estimator stopped short.
        reason: The status in the user's terms.
    """

    method: str
    level: float
    times: Array
    start: Array
    survival: Array
    standard_error: Array
    low: Array
    high: Array
    columns: dict[str, Array]
    lives: dict[str, Estimate]
    reliability: dict[float, Estimate]
    restricted_mean: float
    horizon: float
    distribution: sj.Distribution
    status: Literal["ok", "failed"] = "ok"
    reason: str = ""

    def succeeded(self) -> bool:
        return self.status == "ok"

    def notes(self) -> list[str]:
        return [
            f"{self.method} estimate, with pointwise {self.level * 100:g}% log-log limits",
            f"Mean life up to {self.horizon:g}: {self.restricted_mean:.6g}",
        ]

    def tables(self) -> dict[str, sj.Table]:
        curve = {"start": self.start} if (self.start != self.times).any() else {}
        curve |= {"time": self.times, "survival": self.survival, "low": self.low, "high": self.high}
        rows = self.lives | {
            f"reliability at {t:g}": value for t, value in self.reliability.items()
        }
        figures = {
            key: [getattr(row, key) for row in rows.values()] for key in ("estimate", "low", "high")
        }
        return {"curve": curve | self.columns, "figures": {"quantity": list(rows), **figures}}

    def plots(self) -> dict[str, sj.Plot]:
        def draw(ax: Any) -> None:
            x = np.append(0, self.times)
            x = x if x.size < 2000 else np.linspace(0, x[-1], 2000)
            curve, low, high = (
                step_value(self.times, y, x) for y in (self.survival, self.low, self.high)
            )
            ax.step(x, curve, where="post", label=self.method)
            ax.fill_between(
                x, low, high, step="post", alpha=0.2, label=f"{self.level * 100:g}% limits"
            )
            ax.set(xlabel="time", ylabel="share surviving", ylim=(0, 1.02))
            ax.legend()

        return {"Survival": draw}


def build_curve(
    method: str,
    time: Array,
    survival: Array,
    variance: Array,
    *,
    level: float,
    at: Sequence[float],
    horizon: float | None,
    columns: dict[str, Array],
    warnings: list[str],
    start: Array | None = None,
) -> SurvivalCurve:
    """Return a curve with its limits and summaries, given the variance of log S."""
    low, high = log_log_limits(survival, variance, level)
    ages, end = sj.as_array(at, "at"), float(time[-1]) if horizon is None else horizon
    if not 0 <= end < inf or (ages < 0).any():
        raise sj.InputError("horizon and at must be finite times, not negative.")
    if survival[-1] > 0 and np.max(ages, initial=end) > time[-1]:
        warnings.append(f"The data end at {time[-1]:g}. The curve is held level after that.")

    def reached(curve: Array, share: float) -> float:
        below = (curve <= (1 - share) * (1 + 1e-12)) | (survival == 0) & (curve is not high)
        return float(time[below.argmax()]) if below.any() else inf

    edges = np.minimum(np.concatenate([[0], time, [end]]), end)
    steps = np.maximum(-np.diff(survival, prepend=1.0), 0)
    with np.errstate(invalid="ignore"):
        errors = survival * np.sqrt(variance)
    return SurvivalCurve(
        method,
        level,
        time,
        time if start is None else start,
        survival,
        errors,
        low,
        high,
        columns,
        {
            f"B{p}": Estimate(*(reached(y, p / 100) for y in (survival, low, high)))
            for p in (10, 25, 50, 75)
        },
        {
            t: Estimate(*(float(step_value(time, y, t)) for y in (survival, low, high)))
            for t in ages.tolist()
        },
        float(np.diff(edges) @ np.append(1, survival)),
        end,
        sj.Discrete(np.append(time, inf), np.append(steps, survival[-1])),
        warnings=warnings,
    )
