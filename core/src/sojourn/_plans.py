"""Censoring plans: each can censor and round a simulated sample as the data were."""

from __future__ import annotations

from collections.abc import Iterable
from math import inf
from typing import ClassVar

import attrs
import numpy as np

from . import _shortcuts
from ._adapters import as_distribution
from ._arrays import Array, Mask, check_count
from ._distribution import Discrete, Distribution
from ._errors import InputError, NotApplicable
from ._rounding import Grid
from ._samples import Samples

MAX_UNITS = 20_000_000  # in one sample that is simulated unit by unit


def _counts(values: Iterable[int]) -> tuple[int, ...]:
    return tuple(values)


@attrs.frozen(eq=False, kw_only=True)
class Plan:
    """The base class of plans. A subclass writes `censor`.

    Args:
        resolution: Failures are recorded to the nearest multiple of this; None if not rounded.
        offset: The recorded times lie this fraction of `resolution` above its multiples.
        assumed: Whether the plan was inferred from the data, not stated.
    """

    name: ClassVar[str] = "plan"
    resolution: float | None = attrs.field(default=None)
    offset: float = 0.0
    assumed: bool = False

    @resolution.validator
    def _positive(self, _field: object, value: float | None) -> None:
        if value is not None and not 0 < value < inf:
            raise InputError(f"resolution must be a positive number, not {value!r}.")

    @property
    def _grid(self) -> Grid | None:
        return None if self.resolution is None else Grid(self.resolution, self.offset)

    def censor(
        self, draws: Array, rng: np.random.Generator, entry: Array | None
    ) -> tuple[Array, Mask]:
        """Return the times and event flags for a samples-by-units array of true lifetimes."""
        raise NotImplementedError

    def observe(
        self, draws: Array, rng: np.random.Generator, entry: Array | None = None
    ) -> Samples:
        """Censor and round a samples-by-units array of true lifetimes. Units keep their order."""
        time, event = self.censor(draws, rng, entry)
        if time.max() == inf:
            # A unit that never fails was still working when the last of the others was seen.
            last = np.where(time < inf, time, 0).max(axis=1, keepdims=True)
            last = last if entry is None else np.maximum(last, entry)
            time, event = np.where(time < inf, time, last), event & (time < inf)
        start = None if entry is None else np.broadcast_to(entry, time.shape)
        return self._rounded(Samples(time, event, entry=start, plan=self))

    def _rounded(self, samples: Samples) -> Samples:
        if self._grid is None:
            return samples
        rounded = self._grid.round(samples.time, samples.entry)
        return attrs.evolve(samples, time=np.where(self._on_grid(samples), rounded, samples.time))

    def _on_grid(self, samples: Samples) -> Mask:
        return samples.event

    def _shortcut(
        self, distribution: Distribution, units: int, size: int, rng: np.random.Generator
    ) -> Samples | None:
        """Return samples with counts, if that is much cheaper than drawing every unit."""
        return None

    def simulate(
        self,
        distribution: Distribution,
        units: int,
        size: int,
        rng: np.random.Generator,
        entry: Array | None = None,
    ) -> Samples:
        """Draw `size` sorted samples of `units` units, which have survived to their `entry`."""
        short = self._shortcut(distribution, units, size, rng) if entry is None else None
        if short is not None:
            return self._rounded(attrs.evolve(short, plan=self)).sorted()
        if units > MAX_UNITS:
            raise NotApplicable(f"These data cannot be simulated with over {MAX_UNITS:,} units.")
        if entry is None:
            draws = distribution.sample((size, units), rng)
        else:
            spent = np.where(entry > 0, distribution.cumulative_hazard(entry), 0.0)
            hazard = spent + rng.standard_exponential((size, units))
            draws = distribution.inverse_cumulative_hazard(hazard)
        return self.observe(draws, rng, entry).sorted()

    def _words(self) -> str:
        return self.name

    def describe(self) -> str:
        """Return the plan in words."""
        rounded = f", failures recorded to {self.resolution:.6g}" if self.resolution else ""
        return self._words() + rounded


@attrs.frozen(eq=False)
class Complete(Plan):
    """Every unit is watched until it fails."""

    name: ClassVar[str] = "complete"

    def censor(
        self, draws: Array, rng: np.random.Generator, entry: Array | None
    ) -> tuple[Array, Mask]:
        return draws, np.ones(draws.shape, dtype=bool)

    def _shortcut(
        self, distribution: Distribution, units: int, size: int, rng: np.random.Generator
    ) -> Samples | None:
        return _shortcuts.counted(distribution, Discrete([inf]), self._grid, units, size, rng)


@attrs.frozen(eq=False)
class TypeI(Plan):
    """The test stops at the age `time`."""

    name: ClassVar[str] = "type-i"
    time: float = attrs.field(converter=float)

    def __attrs_post_init__(self) -> None:
        if not self.time >= 0:
            raise InputError(f"A type-i test must stop at a time from 0 on, not {self.time:g}.")

    def censor(
        self, draws: Array, rng: np.random.Generator, entry: Array | None
    ) -> tuple[Array, Mask]:
        return np.minimum(draws, self.time), draws <= self.time

    def _shortcut(
        self, distribution: Distribution, units: int, size: int, rng: np.random.Generator
    ) -> Samples | None:
        return _shortcuts.counted(distribution, Discrete([self.time]), self._grid, units, size, rng)

    def _words(self) -> str:
        return f"type-i (stopped at {self.time:.6g})"


@attrs.frozen(eq=False)
class Random(Plan):
    """Each unit is watched for a time drawn from `censoring`, counted from its entry."""

    name: ClassVar[str] = "random"
    censoring: Distribution = attrs.field(converter=as_distribution)

    def censor(
        self, draws: Array, rng: np.random.Generator, entry: Array | None
    ) -> tuple[Array, Mask]:
        end = self.censoring.sample(draws.shape, rng)
        end = end if entry is None else end + entry
        return np.minimum(draws, end), draws <= end

    def _shortcut(
        self, distribution: Distribution, units: int, size: int, rng: np.random.Generator
    ) -> Samples | None:
        if not isinstance(self.censoring, Discrete):
            return None
        return _shortcuts.counted(distribution, self.censoring, self._grid, units, size, rng)

    def _words(self) -> str:
        return "random censoring"


@attrs.frozen(eq=False)
class _AtFailures(Plan):
    """Plans that withdraw units at the moments when others fail."""

    def _removals(self, units: int) -> Array:
        raise NotImplementedError

    def censor(
        self, draws: Array, rng: np.random.Generator, entry: Array | None
    ) -> tuple[Array, Mask]:
        if entry is not None:
            raise NotApplicable(f"A {self.name} plan cannot have late entry.")
        removals = self._removals(draws.shape[1]).astype(np.int64)
        order = np.argsort(draws, axis=1)
        time = np.take_along_axis(draws, order, axis=1)
        kept, lot = np.ones(time.shape, dtype=bool), rng.random(time.shape)
        for stage in np.flatnonzero(removals):
            rank = np.cumsum(kept, axis=1)
            now = np.take_along_axis(time, (rank > stage).argmax(axis=1)[:, None], axis=1)
            tickets = np.where(kept & (rank > stage + 1), lot, inf)
            last = np.partition(tickets, removals[stage] - 1, axis=1)[:, removals[stage] - 1, None]
            time, kept = np.where(tickets <= last, now, time), kept & (tickets > last)
        back = np.argsort(order, axis=1)
        return np.take_along_axis(time, back, axis=1), np.take_along_axis(kept, back, axis=1)

    def _on_grid(self, samples: Samples) -> Mask:
        return np.ones(samples.time.shape, dtype=bool)

    def _shortcut(
        self, distribution: Distribution, units: int, size: int, rng: np.random.Generator
    ) -> Samples | None:
        return _shortcuts.by_spacings(distribution, self._removals(units), size, rng)


@attrs.frozen(eq=False)
class TypeII(_AtFailures):
    """The test stops at failure number `failures`."""

    name: ClassVar[str] = "type-ii"
    failures: int

    def __attrs_post_init__(self) -> None:
        check_count(self.failures, "The failures of a type-ii plan", most=MAX_UNITS)

    def _removals(self, units: int) -> Array:
        if units < self.failures:
            raise InputError(f"A test of {units} units cannot stop at failure {self.failures}.")
        return np.append(np.zeros(self.failures - 1), units - self.failures)

    def _words(self) -> str:
        return f"type-ii (stopped at failure {self.failures})"


@attrs.frozen(eq=False)
class Progressive(_AtFailures):
    """At the j-th failure, `removals[j]` survivors are withdrawn at random."""

    name: ClassVar[str] = "progressive"
    removals: tuple[int, ...] = attrs.field(converter=_counts)

    def __attrs_post_init__(self) -> None:
        for removal in self.removals or (-1,):
            check_count(removal, "Each removal of a progressive plan", least=0)

    def _removals(self, units: int) -> Array:
        needed = len(self.removals) + sum(self.removals)
        if units != needed:
            raise InputError(f"This progressive plan is for {needed} units, not {units}.")
        return np.array(self.removals, dtype=float)

    def _words(self) -> str:
        return "progressive (units withdrawn at failures)"
