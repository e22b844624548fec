"""The plan for failures that are found only at inspections."""

from __future__ import annotations

from math import inf
from typing import ClassVar

import attrs
import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array, as_array, floats
from ._distribution import Distribution
from ._errors import InputError, NotApplicable
from ._plans import Plan
from ._samples import Samples


def _vector(values: ArrayLike | None) -> Array | None:
    return None if values is None else as_array(values, "An inspection plan")


@attrs.frozen(eq=False)
class Inspections(Plan):
    """Units are inspected on a common schedule, or once each.

    Args:
        times: The inspection times, in increasing order. None if the process is not known.
        withdrawn: For a common schedule, the chance that a survivor leaves after each inspection.
        once: For one inspection per unit, how many units are inspected at each time.
    """

    name: ClassVar[str] = "inspections"
    times: Array | None = attrs.field(converter=_vector)
    withdrawn: Array | None = attrs.field(default=None, converter=_vector, kw_only=True)
    once: Array | None = attrs.field(default=None, converter=_vector, kw_only=True)

    def __attrs_post_init__(self) -> None:
        if self.times is None:
            return
        if not self.times.size or self.times[0] < 0 or (np.diff(self.times) <= 0).any():
            raise InputError("Inspection times must increase, and none may be negative.")
        for values, most in ((self.withdrawn, 1), (self.once, inf)):
            if values is not None and (
                values.shape != self.times.shape or values.min() < 0 or values.max() > most
            ):
                raise InputError("Give a chance (withdrawn) or a count (once) for each inspection.")

    def _known(self, entry: Array | None = None) -> Array:
        if self.times is None or entry is not None:
            raise NotApplicable(
                "The inspection process cannot be known from these data: they show neither a "
                "common schedule from new nor one inspection per unit."
            )
        return self.times

    def _leaving(self) -> Array:
        chance = np.zeros(self._known().size) if self.withdrawn is None else self.withdrawn
        return np.append(chance[:-1], 1.0)

    def _units_once(self, units: int) -> Array:
        assert self.once is not None
        if self.once.sum() != units:
            raise InputError(f"This plan inspects {self.once.sum():g} units, not {units}.")
        return self.once

    def observe(
        self, draws: Array, rng: np.random.Generator, entry: Array | None = None
    ) -> Samples:
        times = self._known(entry)
        if self.once is not None:
            seen = np.repeat(times, self._units_once(draws.shape[1]).astype(np.int64))
            lower, upper = np.where(draws <= seen, -inf, seen), np.where(draws <= seen, seen, inf)
        else:
            gone = 1 - np.cumprod(1 - self._leaving())
            last = np.searchsorted(gone, rng.random(draws.shape), "right")
            found = np.searchsorted(times, draws)
            lower = np.append(-inf, times)[np.minimum(found, last + 1)]
            upper = np.where(found <= last, times[np.minimum(found, last)], inf)
        return Samples(lower, np.zeros(draws.shape, dtype=bool), upper, plan=self)

    def simulate(
        self,
        distribution: Distribution,
        units: int,
        size: int,
        rng: np.random.Generator,
        entry: Array | None = None,
    ) -> Samples:
        times = self._known(entry)
        if self.once is not None:
            once = self._units_once(units).astype(np.int64)
            failed = rng.binomial(once, distribution.cdf(times), (size, times.size))
            passed, start = once - failed, np.full(times.size, -inf)
        else:
            staying = np.append(1.0, np.cumprod(1 - self._leaving()[:-1]))
            survival = distribution.sf(times)
            failing = np.maximum(-np.diff(survival, prepend=1.0), 0) * staying
            chance = np.append(failing, survival * staying * self._leaving())
            failed, passed = np.hsplit(rng.multinomial(units, chance / chance.sum(), size), 2)
            start = np.append(-inf, times[:-1])
        count = floats(np.hstack([failed, passed]))
        time, upper = np.append(start, times), np.append(times, np.full(times.size, inf))
        order = np.argsort(time, kind="stable")
        return Samples(
            np.tile(time[order], (size, 1)),
            np.zeros(count.shape, dtype=bool),
            np.tile(upper[order], (size, 1)),
            count=count[:, order],
            plan=self,
        )

    def tabulate(self, samples: Samples) -> tuple[Array, Array]:
        """Return the units found failed, and those last seen working, at each inspection."""
        times = self._known(samples.entry)
        upper = (
            np.where(samples.event, samples.time, inf) if samples.upper is None else samples.upper
        )
        failed = upper < inf
        index = np.searchsorted((times[1:] + times[:-1]) / 2, np.where(failed, upper, samples.time))
        cell = (index + times.size * np.arange(len(samples))[:, None]).ravel()
        tables = (
            np.bincount(cell, (samples.weights * rows).ravel(), len(samples) * times.size)
            for rows in (failed, ~failed)
        )
        found, passed = (floats(table).reshape(len(samples), times.size) for table in tables)
        return found, passed

    def _words(self) -> str:
        if self.times is None:
            return "inspections (process unknown)"
        if self.once is not None:
            return "inspections (one per unit)"
        return f"inspections (a common schedule of {self.times.size})"
