"""How drivers react to one another, and the speeds at which the built-in rule settles."""

from __future__ import annotations

from functools import cached_property

import attrs
import numpy as np
from numpy.typing import ArrayLike

import sojourn as sj
from sojourn_sampling import FromDensity

from .inputs import Law, Rule, Term

STATE = ("t", "v", "a", "leader_v", "leader_a", "mean_v", "variance_v")
_RATES = {"constant": "1 / interval", "relative-speed": "density * abs(v - leader_v)"}
_RESPONSES = {
    "threshold": "where(uniform < exp(-headway * v / (1 / density - spacing)), push, -push)",
    "follow": "where(leader_v > v, push, -push)",
}


@attrs.frozen(kw_only=True, eq=False)
class DrivingModel:
    """Cars whose accelerations jump when they interact. Units are metres and seconds.

    Terms may name t, v, a, leader_v, leader_a, mean_v, variance_v, the numeric fields below, and
    the constants. A Python function names those that it wants as its arguments.

    Args:
        density: Cars per metre.
        max_speed: Speeds are held between 0 and this.
        interval: The mean time between a car's interactions, at the constant rate.
        spacing: The distance between cars in a jam.
        headway: The time gap that drivers want, for the threshold response.
        push: The size of an acceleration, for the built-in responses.
        rate: "constant", "relative-speed", or a term: the rate at which a follower interacts.
        bound: A number that the rate never exceeds. The built-in rates need none.
        response: "threshold", "follow", or a term: the follower's new acceleration. It may also
            name the random numbers `uniform` and `normal`.
        speed: The law of speeds at time 0.
        acceleration: The law of accelerations at time 0.
        constants: Further numbers.
    """

    density: float
    max_speed: float = 40.0
    interval: float = 2.5
    spacing: float = 6.5
    headway: float = 1.2
    push: float = 0.3
    rate: Term = "constant"
    bound: float | None = None
    response: Term = "threshold"
    speed: Law = 0.0
    acceleration: Law = 0.0
    constants: dict[str, float] = attrs.Factory(dict)

    def __attrs_post_init__(self) -> None:
        for name, value in self._numbers().items():
            sj.check_positive(value, name)
            if name in self.constants:
                raise sj.InputError(f"constants: the name {name!r} is taken.")
        if self.density * self.spacing >= 1:
            raise sj.InputError(f"density must be below that of a jam, {1 / self.spacing:g}.")
        self._ceiling()
        for law in (self.speed, self.acceleration):
            sj.as_distribution(law)

    def _numbers(self) -> dict[str, float]:
        names = ("density", "max_speed", "interval", "spacing", "headway", "push")
        return {name: getattr(self, name) for name in names}

    def _rule(self, term: Term, names: tuple[str, ...], place: str) -> Rule:
        """Compile a term that may also name the model's numbers."""
        return Rule(term, names, self._numbers() | self.constants, place)

    def _rules(self) -> tuple[Rule, Rule]:
        """Return the rate and the response."""
        rate = _RATES.get(self.rate, self.rate) if isinstance(self.rate, str) else self.rate
        given = self.response
        response = _RESPONSES.get(given, given) if isinstance(given, str) else given
        return self._rule(rate, STATE, "rate"), self._rule(
            response, (*STATE, "uniform", "normal"), "response"
        )

    def _ceiling(self) -> float:
        """Return the bound on the rate."""
        rate, bound = self._rules()[0], self.bound
        if bound is None and self.rate == "relative-speed":
            bound = self.density * self.max_speed
        elif bound is None and not set(rate.names) & set(STATE):
            bound = float(rate({}))
        if bound is None or not 0 < bound < np.inf:
            raise sj.InputError("Give bound: a positive number that the rate never exceeds.")
        return bound

    def equilibrium(self) -> EquilibriumSpeed:
        """Return the long-run law of speed, for the constant rate and the threshold response."""
        if (self.rate, self.response) != ("constant", "threshold"):
            raise sj.NotApplicable(
                "Only the constant rate with the threshold response has a formula."
            )
        comfort = (1 / self.density - self.spacing) / self.headway
        return EquilibriumSpeed(self.push * self.interval, comfort, self.max_speed)


@attrs.frozen(eq=False, slots=False)
class EquilibriumSpeed(sj.Distribution):
    """A density proportional to exp(-(v + 2 comfort exp(-v / comfort)) / gain), with two atoms.

    Args:
        gain: The mean change of speed between interactions.
        comfort: The speed at which the mean free distance is just the wanted headway.
        max_speed: The greatest speed.
    """

    gain: float
    comfort: float
    max_speed: float

    def _shape(self, v: ArrayLike) -> sj.Array:
        """Return the density over its peak."""
        x, peak = sj.floats(v), min(self.comfort * np.log(2), self.max_speed)
        pull = 2 * self.comfort * np.exp(-peak / self.comfort) * np.expm1((peak - x) / self.comfort)
        return sj.floats(np.exp(-(x - peak + pull) / self.gain))

    @cached_property
    def _table(self) -> tuple[sj.Array, sj.Array, float]:
        """Return speeds, their probabilities with the atoms at the ends, and the normaliser."""
        nodes, weights = np.polynomial.legendre.leggauss(8)
        graded = np.geomspace(1e-9, 1, 200)
        edges = self.max_speed * np.unique([*np.linspace(0, 1, 1001), *graded, *(1 - graded)])
        half = np.diff(edges)[:, None] / 2
        v = np.concatenate([[0], (edges[:-1, None] + half * (1 + nodes)).ravel(), [self.max_speed]])
        top = self.gain / 2 / -np.expm1(-self.max_speed / self.comfort)
        mass = self._shape(v) * np.concatenate([[self.gain / 2], (half * weights).ravel(), [top]])
        return v, mass / mass.sum(), float(mass.sum())

    @cached_property
    def _moving(self) -> sj.Distribution:
        return FromDensity(self._shape, 0, self.max_speed)()

    @property
    def atoms(self) -> tuple[float, float]:
        """The shares of cars that stand still, and that drive at the greatest speed."""
        return float(self._table[1][0]), float(self._table[1][-1])

    def support(self) -> tuple[float, float]:
        return 0.0, self.max_speed

    def sf(self, x: ArrayLike) -> sj.Array:
        v, (stopped, free) = sj.floats(x), self.atoms
        between = free + (1 - stopped - free) * self._moving.sf(v)
        return np.where(v < 0, 1.0, np.where(v >= self.max_speed, 0.0, between))[()]

    def pdf(self, x: ArrayLike) -> sj.Array:
        v = np.clip(sj.floats(x), 0, self.max_speed)
        return np.where(v == x, self._shape(v) / self._table[2], 0.0)[()]

    def mean(self) -> float:
        return float(self._table[0] @ self._table[1])

    def variance(self) -> float:
        return float((self._table[0] - self.mean()) ** 2 @ self._table[1])
