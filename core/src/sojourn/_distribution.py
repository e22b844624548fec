"""The base class of distributions, and the distribution on finitely many values."""

from __future__ import annotations

from math import inf, isfinite, log
from typing import TypeAlias

import attrs
import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array, Seed, as_array, floats, log1mexp
from ._errors import InputError
from ._fallbacks import invert_hazard, side_moments

Size: TypeAlias = int | tuple[int, ...]


def probabilities(values: ArrayLike) -> Array:
    """Return `values` as doubles, which must lie in [0, 1]."""
    p = floats(values)
    if p.size and not (p.min() >= 0 and p.max() <= 1):
        bad = p[~((p >= 0) & (p <= 1))][0]
        raise InputError(f"A probability must lie between 0 and 1, not {bad:g}.")
    return p


class Distribution:
    """The law of one real random variable.

    A subclass writes one of `logsf`, `sf` and `cdf`, and `support` unless that is (0, inf).
    Everything else has a numerical fallback. All methods take numbers or arrays.
    """

    @property
    def discrete(self) -> bool:
        """Whether the law consists of atoms, so that `pdf` is a probability mass."""
        return False

    @property
    def uncertain(self) -> bool:
        """Whether the law was estimated, and `variants` can show how well."""
        return False

    def variants(self, count: int, rng: Seed = None) -> list[Distribution]:
        """Draw distributions that the data behind this one could as well have come from."""
        return [self] * count

    def support(self) -> tuple[float, float]:
        """Return the least and greatest possible value."""
        return 0.0, inf

    def _writes(self, method: str) -> bool:
        return getattr(type(self), method) is not getattr(Distribution, method)

    def logsf(self, x: ArrayLike) -> Array:
        """Return log P(X > x)."""
        with np.errstate(divide="ignore"):
            if self._writes("sf"):
                return np.log(self.sf(x))
            if self._writes("cdf"):
                return np.log1p(-self.cdf(x))
        raise NotImplementedError(f"{type(self).__name__} must define logsf, sf or cdf")

    def sf(self, x: ArrayLike) -> Array:
        """Return P(X > x), the reliability at x."""
        return np.exp(self.logsf(x))

    def cdf(self, x: ArrayLike) -> Array:
        """Return P(X <= x)."""
        return 0.0 - np.expm1(self.logsf(x))

    def logcdf(self, x: ArrayLike) -> Array:
        """Return log P(X <= x)."""
        return log1mexp(self.logsf(x))[()]

    def logpdf(self, x: ArrayLike) -> Array:
        """Return the logarithm of `pdf`."""
        with np.errstate(divide="ignore", invalid="ignore"):
            if self._writes("pdf"):
                return np.log(self.pdf(x))
            at = floats(x)
            if self.discrete:
                return np.log(self.sf(np.nextafter(at, -inf)) - self.sf(at))
            low, high = self.support()
            spread = np.ptp(self.quantile([0.25, 0.75]))
            room = np.minimum(np.abs(at - low), np.abs(high - at))
            step = 1e-5 * np.where(room > 0, np.minimum(room, spread), spread * 1e-5)
            left, right = np.maximum(at - step, low), np.minimum(at + step, high)
            rate = (self.logsf(left) - self.logsf(right)) / (right - left)
            return np.where((rate > 0) & (right > left), np.log(rate) + self.logsf(at), -inf)[()]

    def pdf(self, x: ArrayLike) -> Array:
        """Return the density, or the probability mass if the law is discrete."""
        return np.exp(self.logpdf(x))

    def hazard(self, x: ArrayLike) -> Array:
        """Return the failure rate; for a discrete law, P(X = x | X >= x)."""
        at_risk = np.nextafter(floats(x), -inf) if self.discrete else x
        with np.errstate(invalid="ignore", over="ignore"):
            return np.exp(self.logpdf(x) - self.logsf(at_risk))

    def cumulative_hazard(self, x: ArrayLike) -> Array:
        """Return -log P(X > x)."""
        return 0.0 - self.logsf(x)

    def inverse_cumulative_hazard(self, hazard: ArrayLike) -> Array:
        """Return the least x with that cumulative hazard. It reaches tails where `sf` is 0."""
        low, high = self.support()
        return invert_hazard(self.logsf, floats(hazard), floats(low), floats(high))[()]

    def quantile(self, p: ArrayLike) -> Array:
        """Return the least x with P(X <= x) >= p. `quantile(0.1)` is the B10 life."""
        with np.errstate(divide="ignore"):
            return self.inverse_cumulative_hazard(-np.log1p(-probabilities(p)))

    def isf(self, q: ArrayLike) -> Array:
        """Return the least x with P(X > x) <= q."""
        with np.errstate(divide="ignore"):
            return self.inverse_cumulative_hazard(0.0 - np.log(probabilities(q)))

    def sample(self, size: Size, rng: Seed = None) -> Array:
        """Draw independent values."""
        return self.inverse_cumulative_hazard(np.random.default_rng(rng).standard_exponential(size))

    def _side_moments(self, centre: float, order: int) -> tuple[float, float]:
        return side_moments(self.cdf, self.sf, self.inverse_cumulative_hazard, centre, order)

    def mean(self) -> float:
        """Return the mean: infinite if one tail is too heavy, NaN if both are."""
        median = float(self.inverse_cumulative_hazard(log(2)))
        if not isfinite(median):
            return median
        below, above = self._side_moments(median, 1)
        return median - below + above

    def variance(self) -> float:
        """Return the variance, which may be infinite."""
        mean = self.mean()
        return sum(self._side_moments(mean, 2)) if isfinite(mean) else inf


@attrs.frozen(eq=False, init=False)
class Discrete(Distribution):
    """A distribution on finitely many values, of which one may be inf ("never").

    Args:
        values: The possible values, in any order; equal ones are merged.
        weights: Their probabilities, or numbers proportional to them. Equal by default.
    """

    values: Array
    weights: Array

    def __init__(self, values: ArrayLike, weights: ArrayLike | None = None) -> None:
        given = as_array(values, "values", finite=False)
        mass = np.ones(given.size) if weights is None else as_array(weights, "weights")
        if mass.shape != given.shape or (mass < 0).any() or not mass.sum() > 0:
            raise InputError("Give one weight for each value: none negative, and not all zero.")
        distinct, index = np.unique(given[mass > 0], return_inverse=True)
        object.__setattr__(self, "values", distinct)
        # Weights that sum to 1 but for rounding are kept, so that a saved law opens unchanged.
        total = 1.0 if abs(mass.sum() - 1) < 1e-14 else mass.sum()
        object.__setattr__(self, "weights", np.bincount(index, mass[mass > 0]) / total)

    @property
    def discrete(self) -> bool:
        return True

    def support(self) -> tuple[float, float]:
        return float(self.values[0]), float(self.values[-1])

    def _step(self, heights: Array, x: ArrayLike) -> Array:
        at = floats(x)
        return np.where(np.isnan(at), at, heights[np.searchsorted(self.values, at, "right")])[()]

    def sf(self, x: ArrayLike) -> Array:
        return self._step(np.concatenate([[1], np.cumsum(self.weights[:0:-1])[::-1], [0]]), x)

    def cdf(self, x: ArrayLike) -> Array:
        return self._step(np.concatenate([[0], np.cumsum(self.weights[:-1]), [1]]), x)

    def pdf(self, x: ArrayLike) -> Array:
        index = np.minimum(np.searchsorted(self.values, floats(x)), self.values.size - 1)
        return np.where(self.values[index] == floats(x), self.weights[index], 0.0)[()]

    def inverse_cumulative_hazard(self, hazard: ArrayLike) -> Array:
        # The slack lets quantile(0.3) land on a step at 0.1 + 0.2.
        steps = self.cumulative_hazard(self.values) * (1 + 1e-12)
        return floats(self.values.take(np.searchsorted(steps, floats(hazard)), mode="clip"))[()]

    def mean(self) -> float:
        return float(self.values @ self.weights)

    def variance(self) -> float:
        mean = self.mean()
        return float((self.values - mean) ** 2 @ self.weights) if isfinite(mean) else inf
