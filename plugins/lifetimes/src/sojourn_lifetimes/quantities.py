"""The figures that get intervals, as functions of the parameters on scales without bounds."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import attrs
import numpy as np

import sojourn as sj
from sojourn import Array, floats

# The mean is the integral of the quantile over log cumulative hazard, by the trapezoidal rule.
_NODES = np.arange(-24, 6.4, 0.3)
_WEIGHTS = 0.3 * np.exp(_NODES - np.exp(_NODES))


def checked_points(percents: Sequence[float], times: Sequence[float]) -> tuple[Array, Array]:
    """Return the distinct percentages of the B-lives, and the distinct times."""
    shares = sj.as_array(list(dict.fromkeys(np.ravel(percents))), "b_life")
    if ((shares <= 0) | (shares >= 100)).any():
        raise sj.InputError("A B-life is a percentage between 0 and 100, such as 10.")
    ages = sj.as_array(list(dict.fromkeys(np.ravel(times))), "at")
    if (ages < 0).any():
        raise sj.InputError(f"at: the time {ages.min():g} is negative.")
    return shares, ages


@attrs.frozen(eq=False, slots=False)
class Quantities:
    """In order: the free parameters, the B-lives, the mean, and the reliability at each time.

    Each rises with its figure: lives are logarithms if they must be positive, and reliability
    is -log(-log R).
    """

    fit: sj.Fit
    percents: Array
    times: Array

    @property
    def size(self) -> int:
        return len(self.fit.free) + self.percents.size + 1 + self.times.size

    @property
    def mean_index(self) -> int:
        return len(self.fit.free) + self.percents.size

    @cached_property
    def _free(self) -> list[sj.Parameter]:
        return [p for p in self.fit.family.parameters if p.name in self.fit.free]

    @cached_property
    def _positive(self) -> bool:
        return self.fit.distribution.support()[0] >= 0

    @property
    def logged(self) -> sj.Mask:
        """Which quantities are logarithms or logits."""
        lives = [self._positive] * (self.percents.size + 1)
        return np.array([p.domain != "real" for p in self._free] + lives + [True] * self.times.size)

    def estimates(self) -> list[float]:
        """Return the figures at the fit."""
        member = self.fit.distribution
        return [
            *(self.fit.parameters[name] for name in self.fit.free),
            *member.quantile(self.percents / 100).tolist(),
            member.mean(),
            *member.sf(self.times).tolist(),
        ]

    def _means(self, values: dict[str, Array], shape: tuple[int, ...]) -> Array:
        family = self.fit.family
        if family.overrides("moments"):
            points = zip(*(np.broadcast_to(x, shape).flat for x in values.values()), strict=True)
            means = [family.moments(**dict(zip(values, point, strict=True)))[0] for point in points]
            return floats(means).reshape(shape)
        member = family.at({name: x[..., None] for name, x in values.items()})
        terms = member.inverse_cumulative_hazard(np.exp(_NODES)) * _WEIGHTS
        means = terms.sum(axis=-1)
        return np.broadcast_to(
            np.where(terms[..., -1] <= 1e-9 * np.abs(means), means, np.inf), shape
        )

    def column(self, index: int, parameters: Mapping[str, Any]) -> Array:
        """Return one quantity for arrays of parameter values."""
        values = {name: floats(parameters[name]) for name in self.fit.family.names}
        shape = np.broadcast_shapes(*(x.shape for x in values.values()))
        member, life = self.fit.family.at(values), index - len(self._free)
        with np.errstate(all="ignore"):
            if life < 0:
                found = self._free[index].to_free(values[self._free[index].name])
            elif life > self.percents.size:
                found = -np.log(member.cumulative_hazard(self.times[life - self.percents.size - 1]))
            else:
                mean = life == self.percents.size
                found = (
                    self._means(values, shape)
                    if mean
                    else member.quantile(self.percents[life] / 100)
                )
                found = np.log(found) if self._positive else found
        return np.broadcast_to(found, shape)

    def __call__(self, parameters: Mapping[str, Any]) -> Array:
        """Return all the quantities, along a new last axis."""
        return np.stack([self.column(i, parameters) for i in range(self.size)], axis=-1)

    def natural(self, limits: Array) -> Array:
        """Undo the scales, for an array with a column for each quantity."""
        figures, first = limits.copy(), len(self._free)
        last = first + self.percents.size + 1
        with np.errstate(over="ignore"):
            for i, parameter in enumerate(self._free):
                figures[:, i] = parameter.from_free(limits[:, i])
            if self._positive:
                figures[:, first:last] = np.exp(limits[:, first:last])
            figures[:, last:] = np.exp(-np.exp(-limits[:, last:]))
        return figures
