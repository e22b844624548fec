"""Many replicates of a population, animal by animal, in one set of arrays."""

from typing import Any

import numpy as np

import sojourn as sj
from sojourn import Array, Integers, Mask, floats

from .species import Population, Scenario

_MOST_ANIMALS = 20_000_000  # in one block of replicates


class Herd:
    """Each animal's replicate, age in steps, sex, mother (-1 once independent) and state."""

    def __init__(
        self, model: Population, scenario: Scenario, size: int, rng: np.random.Generator
    ) -> None:
        self.model, self.scenario, self.size = model, scenario, size
        # The weather has a stream of its own, so that scenarios see the same good and bad years.
        self.weather, self.rng = rng.spawn(2)
        counts = [a.count for a in model.initial]
        places = {
            a.name: first
            for a, first in zip(model.initial, np.cumsum(counts) - counts, strict=True)
            if a.name
        }
        rows = [
            (round(a.age * model.calendar.steps), a.sex == "female", places.get(a.mother, -1))
            for a in model.initial
        ]
        self.age, female, mother = np.tile(np.repeat(rows, counts, axis=0), (size, 1)).T.copy()
        self.run = np.repeat(np.arange(size), sum(counts))
        self.female, self.mother = (
            female == 1,
            np.where(mother >= 0, mother + self.run * sum(counts), -1),
        )
        self.pregnant, self.counted = np.zeros((2, self.run.size), dtype=bool)
        self.litters, self.raised = np.zeros((2, size))

    def _tally(self, rows: Mask | Integers) -> Array:
        return floats(np.bincount(self.run[rows], minlength=self.size))

    def _keep(self, alive: Mask) -> None:
        alive = alive & ((self.mother < 0) | alive[self.mother])
        self.mother = np.where(self.mother < 0, -1, (np.cumsum(alive) - 1)[self.mother])
        for name in ("run", "age", "female", "mother", "pregnant", "counted"):
            setattr(self, name, getattr(self, name)[alive])

    def _with_young(self) -> Mask:
        return np.greater(np.bincount(self.mother[self.mother >= 0], minlength=self.run.size), 0)

    def _classes(self) -> Integers:
        ends = floats([c.end for c in self.model.classes]) * self.model.calendar.steps
        return np.searchsorted(ends, floats(self.age + 1e-9), "right")

    def _disperse(self) -> None:
        leaving = self.rng.permutation(
            np.flatnonzero((self.mother >= 0) & (self.age >= self.model.dependence))
        )
        leaving = leaving[np.argsort(self.mother[leaving], kind="stable")]
        rank = np.arange(leaving.size) - np.searchsorted(self.mother[leaving], self.mother[leaving])
        cap, alive = (
            self.model.cap if self.scenario.cap is None else self.scenario.cap,
            np.ones(self.run.size, dtype=bool),
        )
        alive[leaving], self.mother[leaving] = cap is None or rank < cap, -1
        self.raised += self._tally(leaving[alive[leaving] & self.counted[leaving]])
        self._keep(alive)

    def _breed(self) -> None:
        chance = self.model.breeding._quantile(
            self.weather.random(self.size), self.scenario.breeding
        )
        mature = (self.age >= self.model.maturity * self.model.calendar.steps - 1e-9) & (
            self.mother < 0
        )
        if self.model.needs_male:
            chance = chance * (self._tally(mature & ~self.female) > 0)
        self.pregnant |= (
            mature
            & self.female
            & ~self._with_young()
            & (self.rng.random(self.run.size) < chance[self.run])
        )

    def _give_birth(self, counted: bool) -> None:
        mothers, chances = np.flatnonzero(self.pregnant), floats(self.model.litters)
        self.litters += counted * self._tally(mothers)
        self.pregnant[:] = False
        mother = np.repeat(
            mothers, 1 + self.rng.choice(chances.size, mothers.size, p=chances / chances.sum())
        )
        born: dict[str, Any] = {
            "run": self.run[mother],
            "age": 0,
            "female": self.rng.random(mother.size) < self.model.female_share,
            "mother": mother,
            "pregnant": False,
            "counted": counted,
        }
        for name, values in born.items():
            setattr(
                self, name, np.append(getattr(self, name), np.broadcast_to(values, mother.shape))
            )

    def _die(self) -> None:
        rates = np.ones((len(self.model.classes) + 1, 2, self.size))
        for i, c in enumerate(self.model.classes):
            factor = self.scenario.mortality if c.name in (self.scenario.classes or [c.name]) else 1
            u = self.weather.random((2, self.size))
            rates[i] = c.mortality._quantile(u[0], factor)
            if c.male_mortality is not None:
                rates[i, 0] = c.male_mortality._quantile(u[1], factor)
        self._keep(
            self.rng.random(self.run.size) >= rates[self._classes(), 1 * self.female, self.run]
        )

    def census(self) -> Array:
        """Return counts (replicates, columns): males and females of each class, then mothers."""
        kinds = len(self.model.classes)
        cell = 2 * (self.run * kinds + np.minimum(self._classes(), kinds - 1)) + self.female
        return np.column_stack(
            [
                np.bincount(cell, minlength=2 * kinds * self.size).reshape(self.size, -1),
                self._tally(self._with_young()),
            ]
        )

    def live(self, years: int, ceiling: int) -> Array:
        """Return the censuses (replicates, years + 1, columns)."""
        calendar, found = self.model.calendar, [self.census()]
        # A litter counts towards young per litter only if its dispersal falls within the run.
        wait = max(self.model.dependence, 1)
        wait += (calendar.dispersal - calendar.births - wait) % calendar.steps
        for now in range(1, years * calendar.steps + 1):
            step = (now - 1) % calendar.steps + 1
            self.age += 1
            if step == calendar.dispersal:
                self._disperse()
            if step == calendar.breeding:
                self._breed()
            if step == calendar.births:
                self._give_birth(now + wait <= years * calendar.steps)
            if step == calendar.mortality:
                self._die()
            if step == calendar.steps:
                found.append(self.census())
                if found[-1][:, :-1].sum(axis=1).max() > ceiling or self.run.size > _MOST_ANIMALS:
                    raise sj.ComputationError(
                        f"The population passed its ceiling in year {len(found) - 1}. The model "
                        "has no density dependence: project fewer years, or raise max_population."
                    )
        return np.stack(found, axis=1)
