"""A continuous law through the values of a small sample."""

from math import inf
from typing import Literal, TypeAlias

import attrs
import numpy as np
from numpy.typing import ArrayLike

import sojourn as sj

Knots: TypeAlias = Literal["extended", "range", "origin"]


def _sorted(values: ArrayLike) -> sj.Array:
    knots = np.sort(sj.as_array(values, "values"))
    if knots.size < 2:
        raise sj.InputError(f"At least 2 values are needed, not {knots.size}.")
    return knots


@attrs.frozen(eq=False)
class InterpolatedEmpirical(sj.Distribution):
    """Equal probability, spread evenly, between neighbouring knots. Equal knots make an atom."""

    knots: sj.Array = attrs.field(converter=_sorted)

    @classmethod
    def through(
        cls,
        values: ArrayLike,
        rule: Knots = "extended",
        low: float | None = None,
        high: float | None = None,
        min_value: float = -inf,
    ) -> "InterpolatedEmpirical":
        """Return the law of a sample. The arguments are those of `interpolate_sample`."""
        x = _sorted(values)
        sj.check_choice(rule, Knots, "rule")
        if rule != "extended" and (low is not None or high is not None):
            raise sj.InputError("low and high belong to the rule 'extended'.")
        gap = (x[-1] - x[0]) / (x.size - 1)
        first = 0.0 if rule == "origin" else max(x[0] - gap, min_value) if low is None else low
        last = x[-1] + gap if high is None else high
        if not (first <= x[0] and x[-1] <= last):
            raise sj.InputError(
                f"The values run from {x[0]:g} to {x[-1]:g}, beyond the ends {first:g} and "
                f"{last:g} of the rule {rule!r}."
            )
        return cls(np.append(x, {"range": [], "origin": [first], "extended": [first, last]}[rule]))

    def support(self) -> tuple[float, float]:
        return float(self.knots[0]), float(self.knots[-1])

    def _segment(self, x: sj.Array) -> tuple[sj.Integers, sj.Array, sj.Mask]:
        i = np.clip(np.searchsorted(self.knots, x, "right"), 1, self.knots.size - 1) - 1
        inside = (x >= self.knots[0]) & (x < self.knots[-1])
        return i, np.where(inside, self.knots[i + 1] - self.knots[i], 1.0), inside

    def cdf(self, x: ArrayLike) -> sj.Array:
        at = sj.floats(x)
        i, width, inside = self._segment(at)
        share = (i + (at - self.knots[i]) / width) / (self.knots.size - 1)
        return np.where(inside | np.isnan(at), share, at >= self.knots[-1])[()]

    def pdf(self, x: ArrayLike) -> sj.Array:
        _, width, inside = self._segment(sj.floats(x))
        return sj.floats(inside / width / (self.knots.size - 1))[()]

    def inverse_cumulative_hazard(self, hazard: ArrayLike) -> sj.Array:
        p = -np.expm1(-sj.floats(hazard))
        return sj.floats(np.interp(p, np.linspace(0, 1, self.knots.size), self.knots))[()]

    def mean(self) -> float:
        return float(np.mean(self.knots[1:] + self.knots[:-1]) / 2)

    def variance(self) -> float:
        a, b = self.knots[:-1] - self.mean(), self.knots[1:] - self.mean()
        return float(np.mean(a * a + a * b + b * b) / 3)


class Interpolated(sj.Family):
    """The piecewise-linear law through a sample, as text: interpolated([2, 3.5, 7], min_value=0).

    Args:
        values: The sample.
        rule: extended, range or origin.
        low: The lower end, for the rule extended.
        high: The upper end, for the rule extended.
        min_value: A bound that the default lower end may not pass.
    """

    def __init__(
        self,
        values: ArrayLike = (0, 1),
        rule: Knots = "extended",
        low: float | None = None,
        high: float | None = None,
        min_value: float = -inf,
    ) -> None:
        self._law = InterpolatedEmpirical.through(values, rule, low, high, min_value)

    def __call__(self, **parameters: ArrayLike) -> InterpolatedEmpirical:  # type: ignore[override]
        # A member of a family cannot have atoms, and ties make them.
        self.check(parameters)
        return self._law

    def support(self) -> tuple[float, float]:
        return self._law.support()

    def logpdf(self, x: sj.Array, /) -> sj.Array:
        return self._law.logpdf(x)

    def logsf(self, x: sj.Array, /) -> sj.Array:
        return self._law.logsf(x)
