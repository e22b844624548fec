"""Families made from any other: shifted, truncated, with a cured share, or mixed."""

from collections.abc import Mapping
from math import inf
from typing import Any

import numpy as np

import sojourn as sj
from sojourn import Array, floats

from ..fitting import starting_points
from ..likelihood import mle


def _fitted(family: sj.Family, data: sj.Lifetimes) -> dict[str, float]:
    """Return a family's estimates on part of the data, or else its starting values."""
    fit = mle(data, family)
    return fit.parameters if fit.usable else dict(starting_points(family, data)[0])


def _sketch(data: sj.Lifetimes) -> tuple[Array, sj.Mask, Array]:
    """Return times, flags and whole counts that roughly stand for the data, in order."""
    data = sj.thin(data, 500)
    time = np.where(data.right, data.lower, data.lower / 2 + data.upper / 2)
    order = np.argsort(time)
    order = order[(data.count[order] > 0) & (time[order] > 0)]
    return time[order], ~data.right[order], np.ceil(data.count[order])


class _Wrapper(sj.Family):
    def _wrap(self, base: sj.FamilyLike, *more: sj.Parameter) -> None:
        self.base = sj.as_family(base)
        self.parameters, self.smooth = (*self.base.parameters, *more), self.base.smooth
        if len(set(self.names)) < len(self.names):
            raise sj.InputError(f"{self.base.spec} already has a parameter {more[0].name!r}.")

    @property
    def spec(self) -> str:
        return super().spec if "(" in super().spec else f"{self.name}({self.base.spec})"

    def support(self, **parameters: Any) -> tuple[Array, Array]:
        return self.base.at(parameters).edges


class Shift(_Wrapper):
    """No unit fails before `location`; after it, life follows the base family.

    shift(weibull), the default, is the three-parameter Weibull.
    """

    def __init__(self, base: sj.FamilyLike = "weibull") -> None:
        self._wrap(base, sj.Parameter("location", "nonnegative"))

    def applies(self, data: sj.Lifetimes) -> bool:
        return data.failures >= 5

    def support(self, **parameters: Any) -> tuple[Array, Array]:
        low, high = super().support(**parameters)
        return low + parameters["location"], high + parameters["location"]

    def logpdf(self, x: Array, **parameters: Any) -> Array:
        return self.base.at(parameters).logpdf(x - parameters["location"])

    def logsf(self, x: Array, **parameters: Any) -> Array:
        return self.base.at(parameters).logsf(x - parameters["location"])

    def logcdf(self, x: Array, **parameters: Any) -> Array:
        return self.base.at(parameters).logcdf(x - parameters["location"])

    def inverse_cumulative_hazard(self, hazard: Array, **parameters: Any) -> Array:
        return floats(
            self.base.at(parameters).inverse_cumulative_hazard(hazard) + parameters["location"]
        )

    def sample(self, size: Any, rng: np.random.Generator, **parameters: Any) -> Array:
        return floats(self.base.at(parameters).sample(size, rng) + parameters["location"])

    def moments(self, **parameters: Any) -> tuple[float, float]:
        member = self.base.at(parameters)
        return member.mean() + float(parameters["location"]), member.variance()

    def start(self, data: sj.Lifetimes) -> list[dict[str, float]]:
        (time, event, count), points = _sketch(data), []
        first = float(np.min(np.append(data.upper[data.count > 0], np.max(time, initial=0))))
        for location in first * np.array([0.2, 0.7, 0.95]):
            keep = time > location
            rest = (
                sj.Lifetimes(time[keep] - location, event[keep], count=count[keep])
                if keep.any()
                else data
            )
            points.append(_fitted(self.base, rest) | {"location": float(location)})
        return points


class Truncated(_Wrapper):
    """The base family, given that life lies between the fixed limits `low` and `high`.

    The default is the normal law above 0. Write truncated(weibull, low=10, high=500).
    """

    def __init__(self, base: sj.FamilyLike = "normal", low: float = 0.0, high: float = inf) -> None:
        if not low < high:
            raise sj.InputError(f"truncated needs low below high, not {low} and {high}.")
        self._wrap(base)
        self.low, self.high = floats(low), floats(high)

    def support(self, **parameters: Any) -> tuple[Array, Array]:
        low, high = super().support(**parameters)
        return np.maximum(low, self.low), np.minimum(high, self.high)

    def _share(self, start: Array, end: Array, parameters: Mapping[str, Any]) -> Array:
        member = self.base.at(parameters)
        return sj.log_probability(member, start, end) - sj.log_probability(
            member, self.low, self.high
        )

    def logpdf(self, x: Array, **parameters: Any) -> Array:
        member = self.base.at(parameters)
        return floats(member.logpdf(x) - sj.log_probability(member, self.low, self.high))

    def logsf(self, x: Array, **parameters: Any) -> Array:
        above = self._share(x, self.high, parameters)
        early = above > -1e-4
        return (
            np.where(early, sj.log1mexp(self.logcdf(x, **parameters)), above)
            if early.any()
            else above
        )

    def logcdf(self, x: Array, **parameters: Any) -> Array:
        return np.minimum(self._share(self.low, x, parameters), 0)

    def start(self, data: sj.Lifetimes) -> list[Mapping[str, float]]:
        outside = ((data.upper < self.low) | (data.lower > self.high)) & (data.count > 0)
        if outside.any():
            place = data.source.place(int(outside.argmax()))
            raise sj.NotApplicable(f"{place} lies outside the limits of {self.spec}.")
        return starting_points(self.base, data)


class Cure(_Wrapper):
    """Only a share `susceptible` of units can fail, and their lives follow the base family.

    S(x) = 1 - susceptible * F(x). The default base is weibull.
    """

    def __init__(self, base: sj.FamilyLike = "weibull") -> None:
        self._wrap(base, sj.Parameter("susceptible", "unit"))

    def applies(self, data: sj.Lifetimes) -> bool:
        return 3 <= data.failures < data.units

    def support(self, **parameters: Any) -> tuple[Array, Array]:
        return super().support(**parameters)[0], floats(inf)

    def logpdf(self, x: Array, **parameters: Any) -> Array:
        return floats(np.log(parameters["susceptible"]) + self.base.at(parameters).logpdf(x))

    def logsf(self, x: Array, **parameters: Any) -> Array:
        share, logsf = parameters["susceptible"], self.base.at(parameters).logsf(x)
        failed = -share * np.expm1(logsf)
        late = np.logaddexp(np.log1p(-share), np.log(share) + logsf)
        return floats(np.where(failed < 0.5, np.log1p(-failed), late))

    def logcdf(self, x: Array, **parameters: Any) -> Array:
        return floats(np.log(parameters["susceptible"]) + self.base.at(parameters).logcdf(x))

    def inverse_cumulative_hazard(self, hazard: Array, **parameters: Any) -> Array:
        share = parameters["susceptible"]
        own = np.where(share == 1, hazard, -np.log1p(np.maximum(np.expm1(-hazard) / share, -1)))
        return np.where(own < inf, self.base.at(parameters).inverse_cumulative_hazard(own), inf)

    def moments(self, **parameters: Any) -> tuple[float, float]:
        member = self.base.at(parameters)
        return (inf, inf) if parameters["susceptible"] < 1 else (member.mean(), member.variance())

    def start(self, data: sj.Lifetimes) -> list[dict[str, float]]:
        time, event, count = _sketch(data)
        points = [_fitted(self.base, data) | {"susceptible": 0.9}]
        if event.any():
            seen = min(data.failures / data.units, 0.95)
            failures = _fitted(self.base, sj.Lifetimes(time[event], count=count[event]))
            points += [failures | {"susceptible": share} for share in (seen, seen**0.5)]
        return points


class Mixture(sj.Family):
    """A share `weight` of units follows the first family, and the rest the second.

    Their parameters end in 1 and 2. The default is two Weibulls; nest mixtures for more.
    """

    def __init__(
        self, first: sj.FamilyLike = "weibull", second: sj.FamilyLike | None = None
    ) -> None:
        self.parts = sj.as_family(first), sj.as_family(first if second is None else second)
        own = [
            sj.Parameter(f"{p.name}{i}", p.domain)
            for i, part in enumerate(self.parts, 1)
            for p in part.parameters
        ]
        self.parameters = (sj.Parameter("weight", "unit"), *own)
        self.smooth = all(part.smooth for part in self.parts)

    @property
    def spec(self) -> str:
        return super().spec if "(" in super().spec else f"{self.name}({self.parts[0].spec})"

    def applies(self, data: sj.Lifetimes) -> bool:
        return data.failures >= 4 * len(self.names)

    def _members(self, parameters: Mapping[str, Any]) -> list[sj.Member]:
        return [
            part.at({name: parameters[f"{name}{i}"] for name in part.names})
            for i, part in enumerate(self.parts, 1)
        ]

    def _mixed(self, method: str, x: Array, parameters: Mapping[str, Any]) -> Array:
        first, second = (getattr(member, method)(x) for member in self._members(parameters))
        weight = parameters["weight"]
        mixed = np.logaddexp(np.log(weight) + first, np.log1p(-weight) + second)
        if method != "logpdf" and np.max(mixed, initial=-1) > -1e-4:
            near_one = np.log1p(weight * np.expm1(first) + (1 - weight) * np.expm1(second))
            return floats(np.where(mixed > -1e-4, near_one, mixed))
        return floats(mixed)

    def support(self, **parameters: Any) -> tuple[Array, Array]:
        first, second = (member.edges for member in self._members(parameters))
        return np.minimum(first[0], second[0]), np.maximum(first[1], second[1])

    def logpdf(self, x: Array, **parameters: Any) -> Array:
        return self._mixed("logpdf", x, parameters)

    def logsf(self, x: Array, **parameters: Any) -> Array:
        return self._mixed("logsf", x, parameters)

    def logcdf(self, x: Array, **parameters: Any) -> Array:
        return self._mixed("logcdf", x, parameters)

    def sample(self, size: Any, rng: np.random.Generator, **parameters: Any) -> Array:
        first, second = (member.sample(size, rng) for member in self._members(parameters))
        return np.where(rng.random(size) < parameters["weight"], first, second)

    def moments(self, **parameters: Any) -> tuple[float, float]:
        weights = floats([parameters["weight"], 1 - parameters["weight"]])
        both = floats([(m.mean(), m.variance()) for m in self._members(parameters)])[weights > 0]
        mean = float(weights[weights > 0] @ both[:, 0])
        return mean, float(
            weights[weights > 0] @ (both[:, 1] + (both[:, 0] - mean) ** 2)
        ) if mean < inf else inf

    def start(self, data: sj.Lifetimes) -> list[dict[str, float]]:
        (time, event, count), points = _sketch(data), []
        seen = np.cumsum(count * event) / max(float(count @ event), 1)
        for share in (0.1, 0.25, 0.5, 0.75, 0.9):
            early = event & (seen <= share)
            split = early.any()
            groups = (
                [sj.Lifetimes(time[r], event[r], count=count[r]) for r in (early, ~early)]
                if split
                else [data, data]
            )
            point = {"weight": float(count @ early / count.sum()) if split else share}
            for i, (part, group) in enumerate(zip(self.parts, groups, strict=True), 1):
                point |= {f"{name}{i}": x for name, x in starting_points(part, group)[0].items()}
            points.append(point)
        return points
