"""One member of a parametric family, as a distribution."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from math import inf
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array, Seed, floats
from ._distribution import Distribution, Size, probabilities
from ._fallbacks import InverseTable

if TYPE_CHECKING:
    from ._family import Family

_TABLE_FROM = 2000  # values; for fewer, bisection costs less than building the table


@attrs.frozen(eq=False, slots=False, repr=False)
class Member(Distribution):
    """A family with values for its parameters.

    Args:
        family: The family.
        parameters: Its values by name. Arrays broadcast against the argument of each method.
        covariance: For an estimate, its covariance matrix in the order of the family's
            parameters, with zeros for those that were fixed.
    """

    family: Family
    parameters: dict[str, Any]
    covariance: Array | None = None

    @cached_property
    def _values(self) -> dict[str, Array]:
        return {name: floats(value) for name, value in self.parameters.items()}

    @cached_property
    def edges(self) -> tuple[Array, Array]:
        """The support, as arrays that broadcast with the parameters."""
        return self.family.edges(self._values)

    def support(self) -> tuple[float, float]:
        return float(self.edges[0].min()), float(self.edges[1].max())

    def _raw(self, method: Callable[..., Array], x: Array) -> Array:
        with np.errstate(all="ignore"):
            return floats(method(x, **self._values))

    def _inside(self, x: Array) -> bool:
        low, high = self.edges
        return not x.size or bool(x.min() > low.max() and x.max() < high.min())

    def _masked(self, method: Callable[..., Array], x: Array, below: float, above: float) -> Array:
        if self._inside(x):
            return self._raw(method, x)[()]
        low, high = self.edges
        values = self._raw(method, np.clip(x, low, high))
        return np.where(x <= low, below, np.where(x >= high, above, values))[()]

    def logsf(self, x: ArrayLike) -> Array:
        return self._masked(self.family.logsf, floats(x), 0.0, -inf)

    def logcdf(self, x: ArrayLike) -> Array:
        return self._masked(self.family.logcdf, floats(x), -inf, 0.0)

    def logpdf(self, x: ArrayLike) -> Array:
        at, (low, high) = floats(x), self.edges
        if self._inside(at):
            return self._raw(self.family.logpdf, at)[()]
        values = self._raw(self.family.logpdf, np.clip(at, low, high))
        # On an edge a formula may read 0 * inf; the limit from inside is what it means.
        unclear = np.isnan(values) & ((at == low) | (at == high))
        if unclear.any():
            values = np.where(unclear, self._limit(at), values)
        return np.where((at < low) | (at > high) | np.isinf(at), -inf, values)[()]

    def _limit(self, edge: Array) -> Array:
        """Return the log density as x nears an edge: infinite if it is still changing there."""
        with np.errstate(all="ignore"):
            gap = np.where(edge == self.edges[0], 1, -1) * np.maximum(np.abs(edge) * 1e-15, 1e-200)
            near, nearer = (self._raw(self.family.logpdf, edge + k * gap) for k in (1000, 1))
            settled = np.abs(nearer - near) < 1e-6
        return np.where(settled, nearer, np.where(nearer > near, inf, -inf))

    @cached_property
    def _table(self) -> InverseTable:
        return InverseTable(self.logsf, self.logpdf, *self.support())

    def inverse_cumulative_hazard(self, hazard: ArrayLike) -> Array:
        h, (low, high) = floats(hazard), self.edges
        single = all(value.ndim == 0 for value in self._values.values())
        own = self.family.overrides("inverse_cumulative_hazard")
        if single and h.size >= _TABLE_FROM and not own:
            return self._table(h)
        x = self._raw(self.family.inverse_cumulative_hazard, h)
        if h.size and h.min() > 0 and h.max() < inf:
            return x[()]
        return np.where(h <= 0, low, np.where(h == inf, high, x))[()]

    def quantile(self, p: ArrayLike) -> Array:
        if not self.family.overrides("quantile"):
            return super().quantile(p)
        at, (low, high) = probabilities(p), self.edges
        x = self._raw(self.family.quantile, at)
        return np.where(at == 0, low, np.where(at == 1, high, x))[()]

    def sample(self, size: Size, rng: Seed = None) -> Array:
        generator = np.random.default_rng(rng)
        if self.family.overrides("sample"):
            return floats(self.family.sample(size, generator, **self._values))
        if self.family.overrides("quantile"):
            return self.quantile(generator.random(size))
        return super().sample(size, generator)

    def _moment(self, index: int) -> float:
        with np.errstate(all="ignore"):
            return float(self.family.moments(**self._values)[index])

    def mean(self) -> float:
        return self._moment(0) if self.family.overrides("moments") else super().mean()

    def variance(self) -> float:
        return self._moment(1) if self.family.overrides("moments") else super().variance()

    @property
    def uncertain(self) -> bool:
        return self.covariance is not None and bool(np.any(self.covariance))

    def variants(self, count: int, rng: Seed = None) -> list[Distribution]:
        """Draw members from the normal law of the estimate, on the log or logit of each domain."""
        if self.covariance is None or not self.uncertain:
            return [self] * count
        index = np.flatnonzero(np.diag(self.covariance) > 0)
        errors = np.sqrt(np.diag(self.covariance)[index])
        correlation = self.covariance[np.ix_(index, index)] / np.outer(errors, errors)
        normals = np.random.default_rng(rng).multivariate_normal(
            np.zeros(index.size), correlation, count, method="eigh"
        )
        drawn = {}
        for i, error, normal in zip(index, errors, normals.T, strict=True):
            parameter = self.family.parameters[i]
            value = self.parameters[parameter.name]
            free = parameter.to_free(value) + normal * error / parameter.slope(value)
            drawn[parameter.name] = parameter.from_free(free)
        return [
            self.family.at(self.parameters | {name: float(x[i]) for name, x in drawn.items()})
            for i in range(count)
        ]

    @property
    def spec(self) -> str:
        """The text that `as_distribution` turns into this member."""
        from ._specs import write_call

        family, values = self.family.spec, write_call("", (), self.parameters)
        return f"{family[:-1]}, {values[1:]}" if values and "(" in family else family + values

    def __repr__(self) -> str:
        return self.spec
