"""The model of a small population, as a file gives it. Ages are in years."""

from __future__ import annotations

from math import inf
from typing import Literal

import attrs
import numpy as np
from scipy import special

import sojourn as sj
from sojourn import Array, floats


@attrs.frozen
class Rate:
    """A yearly chance. Each year's is drawn from a normal law that is truncated to [0, 1]."""

    mean: float
    standard_deviation: float = 0.0

    def __attrs_post_init__(self) -> None:
        if not (0 <= self.mean <= 1 and 0 <= self.standard_deviation < inf):
            raise sj.InputError(
                "a rate needs a mean from 0 to 1, and a standard_deviation from 0 on"
            )

    def _quantile(self, u: Array, factor: float = 1.0) -> Array:
        """Return the rate at these uniform draws, with its mean multiplied by `factor`."""
        mean = min(self.mean * factor, 1.0)
        if not self.standard_deviation:
            return np.full(u.shape, mean)
        low, high = special.ndtr((np.array([0, 1]) - mean) / self.standard_deviation)
        return floats(
            np.clip(mean + self.standard_deviation * special.ndtri(low + u * (high - low)), 0, 1)
        )

    def realised_mean(self) -> float:
        """Return the mean after truncation."""
        if not self.standard_deviation:
            return self.mean
        z = (np.array([0, 1]) - self.mean) / self.standard_deviation
        return float(
            self.mean
            - self.standard_deviation
            * np.diff(np.exp(-z * z / 2))[0]
            / np.sqrt(2 * np.pi)
            / np.diff(special.ndtr(z))[0]
        )


@attrs.frozen
class AgeClass:
    """The ages from `start` to just before `end`, with the yearly mortality of each sex."""

    name: str
    start: float
    mortality: Rate
    end: float = inf
    male_mortality: Rate | None = None


@attrs.frozen
class Animals:
    """`count` animals at the first census. Dependants name the entry of their `mother`."""

    sex: Literal["female", "male"]
    age: float
    count: int = 1
    name: str = ""
    mother: str = ""


@attrs.frozen
class Calendar:
    """The step after the census, from 1, at which each yearly event falls.

    By default steps are quarters and the census is in March: dispersal and breeding in June, births
    in September, deaths in winter. Events in one step happen in that order.
    """

    steps: int = 4
    dispersal: int = 1
    breeding: int = 1
    births: int = 2
    mortality: int = 3

    def __attrs_post_init__(self) -> None:
        if not all(1 <= step <= self.steps <= 366 for step in attrs.astuple(self)):
            raise sj.InputError("each event needs a step from 1 to `steps`, which is at most 366")


@attrs.frozen
class Scenario:
    """Multipliers on mean rates. `classes` limits that on mortality; `cap` replaces the model's."""

    name: str = "base"
    mortality: float = 1.0
    breeding: float = 1.0
    classes: tuple[str, ...] = ()
    cap: int | None = None


@attrs.frozen
class Population:
    """A species' rates, and the animals alive at the first census.

    Args:
        classes: Contiguous age classes from 0. Animals that outlive the last one die.
        initial: The starting animals.
        litters: The chances of litters of 1, 2, 3, ...
        breeding: The chance that a mature female without dependants conceives in a season.
        female_share: At birth.
        maturity: The age at which breeding begins.
        dependence: The steps for which young depend on their mother, and die with her.
        needs_male: Whether breeding needs a living mature male.
        cap: The most young of a litter that survive dispersal.
        calendar: When things happen.
        scenarios: To compare, on common random numbers.
        census: Counts by years since the start.
    """

    classes: list[AgeClass]
    initial: list[Animals]
    litters: list[float]
    breeding: Rate = Rate(0.337, 0.031)
    female_share: float = 0.5
    maturity: float = 2.75
    dependence: int = 7
    needs_male: bool = False
    cap: int | None = None
    calendar: Calendar = Calendar()
    scenarios: list[Scenario] = attrs.Factory(lambda: [Scenario()])
    census: list[tuple[int, float]] = attrs.Factory(list)

    def __attrs_post_init__(self) -> None:
        names, mothers = (
            [c.name for c in self.classes],
            [a.name for a in self.initial if a.name and a.sex == "female" and a.count == 1],
        )
        for c, start in zip(self.classes, [0, *(c.end for c in self.classes)], strict=False):
            if c.start != start or not c.end > c.start:
                raise sj.InputError(
                    f"the class {c.name!r} must start at {start:g} and end later, so that classes "
                    "are contiguous"
                )
        if not self.litters or min(self.litters) < 0 or abs(sum(self.litters) - 1) > 1e-6:
            raise sj.InputError("the chances in litters must add up to 1")
        for a in self.initial:
            if a.age < 0 or a.count < 1 or (a.mother and mothers.count(a.mother) != 1):
                raise sj.InputError(
                    f"initial animals need an age, a count from 1, and a mother ({a.mother!r}) "
                    "that names one female"
                )
        for kind, given in (("classes", names), ("scenarios", [s.name for s in self.scenarios])):
            if len(set(given)) < len(given):
                raise sj.InputError(f"each of the {kind} needs a name of its own")
        for s in self.scenarios:
            if min(s.mortality, s.breeding, s.cap or 0) < 0 or not set(s.classes) <= set(names):
                raise sj.InputError(
                    f"the scenario {s.name!r} has a negative number, or a class other than "
                    f"{', '.join(names)}"
                )
        if not (
            self.classes
            and self.initial
            and self.scenarios
            and 0 <= self.female_share <= 1
            and min(self.maturity, self.dependence, self.cap or 0) >= 0
        ):
            raise sj.InputError(
                "give classes, initial animals and a scenario, a female_share from 0 to 1, and no "
                "negative number"
            )
