"""Mixtures of any number of laws."""

from collections.abc import Sequence
from functools import reduce
from typing import Any

import numpy as np

import sojourn as sj

from .parts import Part


class Blend(sj.Family):
    """A mixture of any number of laws: the density is the sum of weight times density.

    Args:
        components: Distributions, or families, whose parameters get the component's number.
        weights: Numbers proportional to the chances of the components. Without them, the
            parameter `share1` is the chance of the first, `share2` the chance of the second
            among the rest, and so on.
    """

    def __init__(
        self,
        components: Sequence[Any] = ("exponential", "exponential"),
        weights: Sequence[float] | None = None,
    ) -> None:
        if not isinstance(components, list | tuple) or not components:
            raise sj.InputError("components must be a list of laws, in square brackets.")
        self._parts = [Part(law, f"{{}}{i}") for i, law in enumerate(components, 1)]
        self._weights = w = None if weights is None else sj.as_array(weights, "weights")
        if w is not None and (w.size != len(components) or w.min() < 0 or not w.any()):
            raise sj.InputError("Give one weight for each component: none negative, not all zero.")
        free = range(1, len(components)) if w is None else ()
        self._shares = [sj.Parameter(f"share{i}", "unit") for i in free]
        self.parameters = (*self._shares, *(p for part in self._parts for p in part.parameters))

    def _chances(self, values: dict[str, Any]) -> list[Any]:
        if self._weights is not None:
            return list(self._weights / self._weights.sum())
        chances, rest = [], 1.0
        for share in self._shares:
            chances.append(rest * values[share.name])
            rest = rest * (1 - values[share.name])
        return [*chances, rest]

    def _summed(self, method: str, x: sj.Array, values: dict[str, Any]) -> sj.Array:
        pairs = zip(self._chances(values), self._parts, strict=True)
        terms = (np.log(w) + getattr(part.at(values), method)(x) for w, part in pairs)
        return sj.floats(reduce(np.logaddexp, terms))

    def support(self, **values: Any) -> tuple[Any, Any]:
        lows, highs = zip(*(part.edges(values) for part in self._parts), strict=True)
        return reduce(np.minimum, lows), reduce(np.maximum, highs)

    def logpdf(self, x: sj.Array, /, **values: Any) -> sj.Array:
        return self._summed("logpdf", x, values)

    def logsf(self, x: sj.Array, /, **values: Any) -> sj.Array:
        below = np.minimum(self._summed("logcdf", x, values), 0)
        return np.where(below < -1, sj.log1mexp(below), self._summed("logsf", x, values))

    def sample(self, size: Any, rng: np.random.Generator, /, **values: Any) -> sj.Array:
        left, drawn = rng.random(size), np.zeros(size)
        for chance, part in zip(self._chances(values), self._parts, strict=True):
            drawn = np.where(left >= 0, part.at(values).sample(size, rng), drawn)
            left = left - chance
        return drawn
