"""Beta laws of duration from three-point estimates."""

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

import sojourn as sj

from .sheet import Row, rows

POINTS = ("optimistic", "likely", "pessimistic")


@attrs.frozen(eq=False)
class ScaledBeta(sj.Distribution):
    """The law Beta(alpha, beta), stretched to run from `low` to `high`."""

    alpha: float
    beta: float
    low: float
    high: float

    def __attrs_post_init__(self) -> None:
        if not np.all((self.alpha > 0) & (self.beta > 0) & (self.low < self.high)):
            raise sj.InputError("A beta law needs positive shapes, and low below high.")

    def support(self) -> tuple[float, float]:
        return self.low, self.high

    def cdf(self, x: ArrayLike) -> sj.Array:
        share = np.clip((sj.floats(x) - self.low) / (self.high - self.low), 0, 1)
        return sj.floats(special.betainc(self.alpha, self.beta, share))[()]

    def sf(self, x: ArrayLike) -> sj.Array:
        share = np.clip((self.high - sj.floats(x)) / (self.high - self.low), 0, 1)
        return sj.floats(special.betainc(self.beta, self.alpha, share))[()]

    def logpdf(self, x: ArrayLike) -> sj.Array:
        from scipy import stats

        return sj.floats(
            stats.beta.logpdf(sj.floats(x), self.alpha, self.beta, self.low, self.high - self.low)
        )[()]

    def quantile(self, p: ArrayLike) -> sj.Array:
        share = special.betaincinv(self.alpha, self.beta, sj.floats(p))
        if np.isnan(share).any():
            raise sj.InputError("A probability must lie between 0 and 1.")
        return sj.floats(self.low + (self.high - self.low) * share)[()]

    def sample(self, size: Any, rng: sj.Seed = None) -> sj.Array:
        shares = np.random.default_rng(rng).beta(self.alpha, self.beta, size)
        return sj.floats(self.low + (self.high - self.low) * shares)

    def mean(self) -> float:
        return self.low + (self.high - self.low) * self.alpha / (self.alpha + self.beta)

    def variance(self) -> float:
        mean = self.mean()
        return (mean - self.low) * (self.high - mean) / (self.alpha + self.beta + 1)


def _shapes(a: Any, m: Any, b: Any, likely_weight: float) -> tuple[Any, Any]:
    return 1 + likely_weight * (m - a) / (b - a), 1 + likely_weight * (b - m) / (b - a)


def _check(a: Any, m: Any, b: Any, likely_weight: float) -> None:
    if not 0 <= likely_weight < np.inf:
        raise sj.InputError(
            f"The weight of the likely time must be from 0 on, not {likely_weight}."
        )
    if not np.all((a <= m) & (m <= b) & np.isfinite(b - a)):
        raise sj.InputError(
            f"the estimates {a}, {m}, {b} must run optimistic <= likely <= pessimistic."
        )


def three_point(
    optimistic: float, likely: float | None, pessimistic: float, *, likely_weight: float = 4.0
) -> sj.Distribution:
    """Return the beta law with these ends and mode; Beta(2, 3) if there is no likely time."""
    _check(optimistic, optimistic if likely is None else likely, pessimistic, likely_weight)
    if optimistic == pessimistic:
        return sj.Discrete([optimistic])
    shapes = (
        (2.0, 3.0) if likely is None else _shapes(optimistic, likely, pessimistic, likely_weight)
    )
    return ScaledBeta(shapes[0], shapes[1], optimistic, pessimistic)


class Pert(sj.Family):
    """Beta(1 + w (m - a) / (b - a), 1 + w (b - m) / (b - a)) from a to b, with mode m.

    Here a, m and b are the optimistic, likely and pessimistic times. For a fixed time, give a
    plain number in place of the distribution.

    Args:
        likely_weight: The weight w of the likely time in the mean, (a + w m + b) / (w + 2).
    """

    parameters = tuple(sj.Parameter(name) for name in POINTS)

    def __init__(self, likely_weight: float = 4.0) -> None:
        _check(0, 0, 0, likely_weight)
        self.likely_weight = likely_weight

    def check(self, parameters: Mapping[str, ArrayLike]) -> dict[str, Any]:
        values = super().check(parameters)
        if len(values) == len(POINTS):
            a, m, b = (values[name] for name in POINTS)
            _check(a, m, b, self.likely_weight)
            if np.any(a == b):
                raise sj.InputError("pert needs a range. For a fixed time, give just the number.")
        return values

    def _law(self, points: Mapping[str, Any]) -> tuple[Any, ...]:
        """Return scipy's arguments, with NaN shapes where the estimates are out of order."""
        a, m, b = (sj.floats(points[name]) for name in POINTS)
        return (
            *_shapes(a, np.where((a <= m) & (m <= b), m, np.nan), b, self.likely_weight),
            a,
            b - a,
        )

    def support(self, **points: Any) -> tuple[ArrayLike, ArrayLike]:
        return points["optimistic"], points["pessimistic"]

    def logpdf(self, x: sj.Array, **points: Any) -> sj.Array:
        from scipy import stats

        return sj.floats(stats.beta.logpdf(x, *self._law(points)))

    def logsf(self, x: sj.Array, **points: Any) -> sj.Array:
        alpha, beta, low, width = self._law(points)
        return sj.floats(np.log(special.betaincc(alpha, beta, (x - low) / width)))

    def logcdf(self, x: sj.Array, **points: Any) -> sj.Array:
        alpha, beta, low, width = self._law(points)
        return sj.floats(np.log(special.betainc(alpha, beta, (x - low) / width)))

    def quantile(self, p: sj.Array, **points: Any) -> sj.Array:
        alpha, beta, low, width = self._law(points)
        return sj.floats(low + width * special.betaincinv(alpha, beta, p))

    def sample(self, size: Any, rng: np.random.Generator, **points: Any) -> sj.Array:
        alpha, beta, low, width = self._law(points)
        return sj.floats(low + width * rng.beta(alpha, beta, size))

    def moments(self, **points: Any) -> tuple[float, float]:
        a, m, b = (points[name] for name in POINTS)
        law = three_point(a, m, b, likely_weight=self.likely_weight)
        return law.mean(), law.variance()

    def start(self, data: sj.Lifetimes) -> dict[str, float]:
        times = np.r_[data.lower, data.upper]
        times = times[np.isfinite(times)]
        room = 0.2 * np.ptp(times) or 1.0
        values = times.min() - room, np.median(times), times.max() + room
        return dict(zip(POINTS, map(float, values), strict=True))


def estimated(row: Row, likely_weight: float) -> sj.Distribution:
    """Return the law of a row that has two or three estimates."""
    low, high = row.amount("optimistic"), row.amount("pessimistic")
    likely = row.amount("likely") if row.cells.get("likely") else None
    try:
        return three_point(low, likely, high, likely_weight=likely_weight)
    except sj.InputError as error:
        raise row.error(str(error)) from None


def two_point_warning(lines: list[Row]) -> list[str]:
    """Say which rows with a range lack a likely time, as a misspelt heading would go unseen."""
    bare = [
        str(row.line)
        for row in lines
        if row.cells.get("optimistic")
        and not row.cells.get("likely")
        and row.amount("optimistic") < row.amount("pessimistic")
    ]
    listed = ", ".join(bare[:10]) + ", ..." * (len(bare) > 10)
    return [f"Rows without a value under 'likely' take the law Beta(2, 3): {listed}."] * bool(bare)


@attrs.frozen
class ThreePoint(sj.Result):
    """Each activity's beta law, beside the classical (a + 4m + b) / 6 and (b - a)^2 / 36."""

    name: list[str]
    alpha: sj.Array
    beta: sj.Array
    mean: sj.Array
    variance: sj.Array
    classical_mean: sj.Array
    classical_variance: sj.Array


def three_point_estimates(data: pd.DataFrame, *, likely_weight: float = 4.0) -> ThreePoint:
    """Give the beta law of each row's estimates.

    Args:
        data: Columns optimistic, likely and pessimistic; optionally name.
        likely_weight: The weight of the likely time in the mean.
    """
    names, figures, lines = [], [], rows(data)
    for row in lines:
        law = estimated(row, likely_weight)
        (a, b), m = law.support(), float(row.cells.get("likely") or "nan")
        shapes = (law.alpha, law.beta) if isinstance(law, ScaledBeta) else (np.nan, np.nan)
        names.append(row.cells.get("name") or f"row {row.line}")
        figures.append(
            (*shapes, law.mean(), law.variance(), (a + 4 * m + b) / 6, (b - a) ** 2 / 36)
        )
    return ThreePoint(names, *sj.floats(figures).T, warnings=two_point_warning(lines))
