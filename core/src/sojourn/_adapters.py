"""Turning what users hold (names, numbers, scipy laws, fits) into families and distributions."""

from __future__ import annotations

import copy
import os
from math import inf, isnan
from numbers import Real
from pathlib import Path
from typing import Any, Protocol, TypeAlias

import attrs
import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array, Seed, floats
from ._distribution import Discrete, Distribution, Size, probabilities
from ._errors import InputError
from ._family import Family
from ._parameters import Parameter


class ScipyLaw(Protocol):
    """A distribution or family of `scipy.stats`."""

    @property
    def logcdf(self) -> Any: ...


class Fitted(Protocol):
    """A result that has a distribution, as a `Fit` does."""

    @property
    def distribution(self) -> Distribution: ...


DistributionLike: TypeAlias = Distribution | float | str | Path | ScipyLaw | Fitted
FamilyLike: TypeAlias = Family | type[Family] | str | ScipyLaw


def as_distribution(value: DistributionLike, *, directory: Path | None = None) -> Distribution:
    """Return `value` as a `Distribution`.

    Args:
        value: A distribution, a number (a fixed value), a frozen scipy law, a fit, text such as
            "weibull(shape=2, scale=100)", or a saved result such as "pump.json#weibull".
        directory: Where the names of saved results start from.
    """
    found: Any = value
    if isinstance(found, str | os.PathLike):
        from ._specs import parse

        found = parse(os.fspath(found), directory or Path())
    if isinstance(found, Distribution):
        return found
    if isinstance(found, Family):
        return found()
    if isinstance(found, Real) and not isinstance(found, bool) and not isnan(found):
        return Discrete([float(found)])
    if hasattr(found, "dist") and hasattr(found, "ppf"):
        return FrozenScipy(found)
    if isinstance(getattr(found, "distribution", None), Distribution):
        return as_distribution(found.distribution)
    raise InputError(
        f"{str(value)[:80]!r} is not a distribution. Give a number, a frozen scipy.stats law, "
        "a fit, or text such as 'weibull(shape=2, scale=100)'."
    )


def as_family(value: FamilyLike | DistributionLike) -> Family:
    """Return `value` as a `Family`. A single distribution becomes one with no parameters."""
    found: Any = value
    if isinstance(found, str):
        from ._specs import parse

        found = parse(found, Path())
    if isinstance(found, type) and issubclass(found, Family):
        found = found()
    if isinstance(found, Family):
        return found
    if hasattr(found, "freeze") and hasattr(found, "logpdf"):
        return ScipyFamily(found)
    return Single(as_distribution(found))


def registered_family(target: Any, name: str) -> Family:
    """Return a plugin's family under the name that the registry gives it."""
    family = copy.copy(as_family(target))
    object.__setattr__(family, "name", name)
    return family


class Single(Family):
    """The family that holds one given distribution."""

    def __init__(self, distribution: Distribution) -> None:
        if distribution.discrete:
            raise InputError("A family needs a distribution with a density, not a discrete one.")
        self._distribution = distribution
        self.name = "single"

    @property
    def spec(self) -> str:
        return str(getattr(self._distribution, "spec", type(self._distribution).__name__))

    def support(self) -> tuple[float, float]:
        return self._distribution.support()

    def logpdf(self, x: Array) -> Array:
        return self._distribution.logpdf(x)

    def logsf(self, x: Array) -> Array:
        return self._distribution.logsf(x)

    def logcdf(self, x: Array) -> Array:
        return self._distribution.logcdf(x)

    def inverse_cumulative_hazard(self, hazard: Array) -> Array:
        return self._distribution.inverse_cumulative_hazard(hazard)


class ScipyFamily(Family):
    """A continuous scipy family, with scipy's names. `loc` is 0 if the support has a lower end."""

    def __init__(self, law: Any) -> None:
        self._law = law
        self.name = f"scipy:{law.name}"
        self._arguments = ((), {})
        shapes = [Parameter(name, _scipy_domain(law, name)) for name in _shape_names(law)]
        location = [Parameter("loc")] if law.a == -inf else []
        self.parameters = (*shapes, *location, Parameter("scale", "positive"))

    def support(self, **parameters: Any) -> tuple[Array, Array]:
        low, high = self._law.support(**parameters)
        return floats(low), floats(high)

    def logpdf(self, x: Array, **parameters: Any) -> Array:
        return floats(self._law.logpdf(x, **parameters))

    def logsf(self, x: Array, **parameters: Any) -> Array:
        return floats(self._law.logsf(x, **parameters))

    def logcdf(self, x: Array, **parameters: Any) -> Array:
        return floats(self._law.logcdf(x, **parameters))

    def quantile(self, p: Array, **parameters: Any) -> Array:
        return floats(self._law.ppf(p, **parameters))

    def sample(self, size: Size, rng: np.random.Generator, **parameters: Any) -> Array:
        return floats(self._law.rvs(size=size, random_state=rng, **parameters))


def _shape_names(law: Any) -> list[str]:
    return str(law.shapes or "").replace(",", " ").split()


def _scipy_domain(law: Any, name: str) -> Any:
    # scipy has no public list of domains. Without one, invalid shapes give NaN and are avoided.
    for shape in getattr(law, "_shape_info", list)():
        if shape.name == name:
            low, high = shape.endpoints
            return "positive" if (low, high) == (0, inf) else (low, high)
    return "real"


@attrs.frozen(eq=False)
class FrozenScipy(Distribution):
    """A frozen scipy law, continuous or discrete."""

    law: Any

    @property
    def discrete(self) -> bool:
        return hasattr(self.law.dist, "pmf")

    @property
    def spec(self) -> str:
        from ._specs import write_call

        names = [*_shape_names(self.law.dist), "loc", "scale"]
        values = dict(zip(names, self.law.args, strict=False)) | self.law.kwds
        return write_call(f"scipy:{self.law.dist.name}", (), {"loc": 0} | values)

    def __attrs_post_init__(self) -> None:
        if np.isnan(self.law.support()).any():
            raise InputError(f"scipy does not allow the parameters of {self.spec}.")

    def support(self) -> tuple[float, float]:
        low, high = self.law.support()
        return float(low), float(high)

    def logpdf(self, x: ArrayLike) -> Array:
        return floats((self.law.logpmf if self.discrete else self.law.logpdf)(x))[()]

    def logsf(self, x: ArrayLike) -> Array:
        return floats(self.law.logsf(x))[()]

    def logcdf(self, x: ArrayLike) -> Array:
        return floats(self.law.logcdf(x))[()]

    def cdf(self, x: ArrayLike) -> Array:
        return floats(self.law.cdf(x))[()]

    def quantile(self, p: ArrayLike) -> Array:
        return np.maximum(floats(self.law.ppf(probabilities(p))), self.support()[0])

    def inverse_cumulative_hazard(self, hazard: ArrayLike) -> Array:
        h = floats(hazard)
        if h.size and h.max() > 30:
            return super().inverse_cumulative_hazard(h)
        return np.where(h < 1, self.quantile(-np.expm1(-h)), self.law.isf(np.exp(-h)))[()]

    def sample(self, size: Size, rng: Seed = None) -> Array:
        return floats(self.law.rvs(size=size, random_state=np.random.default_rng(rng)))

    def mean(self) -> float:
        return float(self.law.mean())

    def variance(self) -> float:
        return float(self.law.var())
