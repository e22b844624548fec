"""Components: what gives the chance that each is down at a time."""

from functools import cached_property
from typing import cast

import attrs
import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

import sojourn as sj
import sojourn_markov as markov
from sojourn import Array

from .elements import Element, Process, stopped
from .settings import number

CELLS = 2**13


@attrs.frozen(eq=False)
class ScaledHazard(sj.Distribution):
    """A law whose hazard is a multiple of another's."""

    law: sj.Distribution
    factor: float

    def support(self) -> tuple[float, float]:
        return self.law.support()

    def logsf(self, x: ArrayLike) -> Array:
        return self.factor * self.law.logsf(x)

    def inverse_cumulative_hazard(self, hazard: ArrayLike) -> Array:
        return self.law.inverse_cumulative_hazard(sj.floats(hazard) / self.factor)


@attrs.frozen
class Standby:
    """A duty unit with cold spares: how many units in all, and the chance that a switch works."""

    units: int = 2
    switch: float = 1.0

    def __attrs_post_init__(self) -> None:
        sj.check_count(self.units, "units", most=20)
        number(self.switch, "switch", 0, 1)


def _law(value: sj.DistributionLike | None) -> sj.Distribution | None:
    return None if value is None else sj.as_distribution(value)


def _constant_rate(law: sj.Distribution | None) -> float | None:
    if isinstance(law, sj.Member) and law.family.name == "exponential":
        return cast(float, 1 / law.parameters["scale"])  # an array, for stacked draws
    return None


@attrs.frozen(eq=False, slots=False)
class Component:
    """A component, given by one of `probability`, `rate`, `life` and `element`.

    Args:
        probability: The chance that it is failed, at all times.
        rate: A constant failure rate.
        life: The law of its life. Components that hold the same fit share its uncertainty.
        repair: The law of the time to renew it.
        standby: Makes it a cold-standby group of units with that life and repair.
        element: A multi-state element.
        demand: The least level at which that element counts as working.
        share: The part of the hazard that is its own, where the rest has a common cause.
    """

    probability: float | None = None
    rate: float | None = None
    life: sj.Distribution | None = attrs.field(default=None, converter=_law)
    repair: sj.Distribution | None = attrs.field(default=None, converter=_law)
    standby: Standby | None = None
    element: Element | None = None
    demand: float | None = None
    share: float = 1.0

    def __attrs_post_init__(self) -> None:
        if sum(x is not None for x in (self.probability, self.rate, self.life, self.element)) != 1:
            raise sj.InputError("give just one of probability, rate, life, data and element.")
        if self.probability is not None:
            number(self.probability, "probability", 0, 1)
        if self.rate is not None and number(self.rate, "rate") > 0:
            object.__setattr__(self, "life", sj.as_family("exponential")(scale=1 / self.rate))
        elif self.rate is not None:
            object.__setattr__(self, "life", sj.Discrete([np.inf]))
        object.__setattr__(self, "rate", None)
        if self.life is None and (self.repair or self.standby):
            raise sj.InputError("repair and standby go with a life, a rate or data.")
        if (self.element is None) != (self.demand is None):
            raise sj.InputError("an element needs a demand, and nothing else takes one.")
        if self.element is not None:
            number(self.demand, "demand", -1.7e308)
        if self.standby and self.repair and self.standby.units != 2:
            raise sj.InputError("a standby group with repair must have 2 units.")
        for name, law in (("life", self.life), ("repair", self.repair)):
            needed = law is not None and (self.repair or self.standby)
            if needed and law and (law.cdf(-1e-300) > 1e-9 or not 0 < law.mean() < np.inf):
                raise sj.InputError(f"{name} must be positive, with a finite mean.")

    def _with_laws(
        self, life: sj.Distribution | None, repair: sj.Distribution | None
    ) -> "Component":
        """Return a copy with other laws, unchecked, as a redrawn fit may be extreme."""
        other = object.__new__(Component)
        vars(other).update(attrs.asdict(self, recurse=False), life=life, repair=repair)
        return other

    @property
    def _down(self) -> sj.Mask:
        assert self.element is not None
        assert self.demand is not None
        return sj.floats(self.element.levels) < self.demand - 1e-12 * abs(self.demand)

    @cached_property
    def _repairable(self) -> bool:
        """Whether it can come back up. A standby group that has failed stays failed."""
        if self.element is None:
            return self.repair is not None and self.standby is None
        process = self.element.process
        moves = sum((abs(m) for _, m in process.ageing), abs(process.constant))
        return bool(self._down @ (moves @ sj.floats(~self._down)) > 0)

    @cached_property
    def _law(self) -> sj.Distribution | None:
        """The law of the time to its first failure, unless it is a probability or an element."""
        return self._first_failure(CELLS)

    def _first_failure(self, cells: int) -> sj.Distribution | None:
        life = self.life
        if life is not None and self.share != 1:
            life = ScaledHazard(life, self.share)
        if life is None or self.standby is None:
            return life
        units, switch = self.standby.units, self.standby.switch
        return markov.standby_life(
            life, units=units, switch=switch, repair=self.repair, cells=cells
        )

    def _landmarks(self) -> Array:
        """Return times between which its chance of having failed is smooth."""
        if self.element is not None:
            rates = -self.element.process.constant.diagonal()
            return sj.floats(1 / rates[rates > 0])
        if self._law is None:
            return np.zeros(0)
        if self.standby is None or self.life is None:
            return markov.landmarks([self._law])
        own = self.life.quantile([0.01, 0.1, 0.3, 0.5, 0.7, 0.9, 0.99])
        return np.append(np.outer(own, np.arange(1, self.standby.units + 1)), self._law.mean())

    def _chances(self, times: Array, *, repaired: bool = False, cells: int = CELLS) -> Array:
        """Return the chances of being down (row 0) and up (row 1), with repair or without."""
        if self.probability is not None:
            return np.outer([self.probability, 1 - self.probability], np.ones(times.size))
        if self.element is not None:
            process = self.element.process
            rows = (process if repaired else stopped(process, self._down)).probabilities(times)
            if process.ageing:  # the solver's noise would otherwise pass for a very long tail
                rows[:, ~self._down] *= rows[:, ~self._down] > 1e-15
            return np.array([rows[:, self._down].sum(axis=1), rows[:, ~self._down].sum(axis=1)])
        law = self._law if cells == CELLS else self._first_failure(cells)
        assert law is not None
        if not (repaired and self._repairable and self.repair is not None):
            logs = law.logsf(times) if self.standby is None else None
            down = law.cdf(times) if logs is None else -np.expm1(logs)
            return np.array([down + 0.0, 1 - down if logs is None else np.exp(logs)])
        if rates := self._rates():
            decay = -sum(rates) * times
            up = rates[1] + rates[0] * np.exp(decay)
            return np.array([-rates[0] * np.expm1(decay), up]) / sum(rates)
        down = markov.alternating_unavailability(law, self.repair, times, cells=cells)
        if np.isinf(times).any():
            down[np.isinf(times)] = self.repair.mean() / (self.repair.mean() + law.mean())
        return np.array([down, 1 - down])

    def _rates(self) -> tuple[float, float] | None:
        """Return the rates of failure and of repair, if both are constant."""
        fails, mends = (
            _constant_rate(self.life),
            _constant_rate(self.repair) if self.repair else 0.0,
        )
        return (
            None if fails is None or mends is None or self.standby else (fails * self.share, mends)
        )

    def _chain(self) -> tuple[Process, sj.Mask] | None:
        """Return it as a Markov chain with constant rates, and its down states, if it is one."""
        if self.element is not None:
            return None if self.element.process.ageing else (self.element.process, self._down)
        rates = self._rates() if self.probability is None else (0.0, 0.0)
        if rates is None:
            return None
        matrix = sparse.csr_array([[-rates[0], rates[0]], [rates[1], -rates[1]]])
        failed = self.probability or 0.0
        return Process(np.array([1 - failed, failed]), matrix, []), np.array([False, True])
