"""Wear through discrete states, with sojourns of any law and several modes of wear."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np

import sojourn as sj
from sojourn import Array

from .columns import positions
from .curves import curves
from .solvers import check_initial
from .transient import check_times

MAX_SOJOURN, MAX_STEPS = 20_000, 200_000


class Dynamics(NamedTuple):
    """A wear model as arrays. A belief is indexed [..., mode, state, steps left - 1]."""

    sojourns: Array  # [mode, state, steps - 1]
    moves: Array  # [mode, state, next mode, next state]
    start: Array  # [mode, state]

    def belief(self) -> Array:
        return self.start[:, :, None] * self.sojourns

    def entering(self, belief: Array) -> Array:
        """Return the chance of starting a sojourn in each mode and state at the next step."""
        return np.tensordot(belief[..., 0], self.moves, 2)

    def advance(self, belief: Array) -> Array:
        moved = self.entering(belief)[..., None] * self.sojourns
        moved[..., :-1] += belief[..., 1:]
        return moved

    def failure_steps(self, belief: Array, failed: sj.Mask, most: int = MAX_STEPS) -> Array:
        """Return the law of the steps to the first failure. It ends when nothing is left."""
        belief, masses = belief.copy(), []
        hopeful = failed
        for _ in failed:
            hopeful = hopeful | (self.moves.sum(axis=(0, 2)) @ hopeful > 0)
        for _ in range(most + 1):
            masses.append(belief[:, failed].sum())
            belief[:, failed | ~hopeful] = 0
            if belief.sum() < 1e-14:
                return sj.floats(masses)
            belief = self.advance(belief)
        raise sj.ComputationError(f"Some units last over {most:,} steps. Use a longer step.")


@attrs.frozen(eq=False)
class Mode:
    """One way of wearing: the law of the sojourn in each state that is left, and its weight."""

    sojourns: dict[str, sj.Distribution]
    weight: float = 1.0


@attrs.frozen(eq=False)
class WearModel:
    """A duration model. A sojourn of d steps that starts at 0 covers the times 0 to d - 1.

    Args:
        states: Their names. A new unit is in the first, unless `initial` says otherwise.
        modes: The modes of wear.
        failed: The failed states; by default the last.
        moves: For each state that is left, the chance of each next one; by default the next listed.
        initial: The chance of each state at time 0.
        switching: The chance of each next mode, by mode, at a change of state; by default none.
        step: The length of a step of time.
        max_steps: The most in a sojourn; by default enough for all but 1e-9 of each law.
    """

    states: list[str]
    modes: list[Mode]
    failed: list[str] | None = None
    moves: dict[str, dict[str, float]] | None = None
    initial: dict[str, float] | None = None
    switching: list[list[float]] | None = None
    step: float = 1.0
    max_steps: int | None = None

    def __attrs_post_init__(self) -> None:
        if not 2 <= len(set(self.states)) == len(self.states) <= 100:
            raise sj.InputError("states must be 2 to 100 different names")
        if not self.modes or min(mode.weight for mode in self.modes) <= 0 or not self.step > 0:
            raise sj.InputError("a model needs modes with positive weights, and a positive step")

    @property
    def _down(self) -> sj.Mask:
        """Which states are failed."""
        names = self.states[-1:] if self.failed is None else self.failed
        return np.isin(np.arange(len(self.states)), positions(names, self.states, "failed"))

    def _spread(self, chances: dict[str, float], place: str) -> Array:
        row = np.zeros(len(self.states))
        row[positions(chances, self.states, place)] = list(chances.values())
        if not (row.min() >= 0 and abs(row.sum() - 1) < 1e-8):
            raise sj.InputError(f"{place}: the probabilities must add to 1, with none negative.")
        return row

    def _tabulate(self) -> tuple[Dynamics, float]:
        """Return the model as arrays, and the greatest mass moved back to the longest sojourn."""
        size, count = len(self.states), len(self.modes)
        routes = self.moves or {
            a: {b: 1.0} for a, b in zip(self.states, self.states[1:], strict=False)
        }
        laws = {}
        for m, mode in enumerate(self.modes):
            if mode.sojourns.keys() != routes.keys():
                raise sj.InputError(
                    f"Mode {m + 1} needs sojourns for just these: {', '.join(routes)}."
                )
            for x, name in zip(positions(routes, self.states, "moves"), routes, strict=True):
                laws[m, x] = sj.as_distribution(mode.sojourns[name])
        reach = max(float(law.isf(1e-9)) for law in laws.values()) / self.step
        longest = self.max_steps or int(np.clip(np.ceil(reach), 1, MAX_SOJOURN))
        sj.check_count(longest, "max_steps", most=MAX_SOJOURN)
        sojourns, beyond = np.zeros((count, size, longest)), 0.0
        sojourns[:, :, 0] = 1
        for (m, x), law in laws.items():
            survival = law.sf(np.arange(1, longest + 1) * self.step * (1 + 1e-13))
            if survival[-1] > 1e-4 or law.cdf(-1e-300) > 1e-4:
                raise sj.InputError(
                    f"Mode {m + 1}, state {self.states[x]!r}: {survival[-1]:.2g} of the sojourns "
                    f"exceed {longest} steps and {law.cdf(-1e-300):.2g} are negative. "
                    "Raise max_steps or step, or change the law."
                )
            beyond = max(beyond, float(survival[-1]))
            sojourns[m, x] = -np.diff(np.concatenate([[1], survival[:-1], [0]]))
        switching = sj.floats(
            [check_initial(row, count) for row in self.switching or np.eye(count)]
        )
        if len(switching) != count:
            raise sj.InputError("switching needs a row for each mode.")
        moves = np.zeros((count, size, count, size))
        for x, name in enumerate(self.states):
            row = self._spread(routes.get(name, {name: 1.0}), f"moves.{name}")
            moves[:, x] = (switching if name in routes else np.eye(count))[:, :, None] * row
        weights = sj.floats([mode.weight for mode in self.modes])
        first = self._spread(self.initial or {self.states[0]: 1.0}, "initial")
        return Dynamics(sojourns, moves, np.outer(weights / weights.sum(), first)), beyond


def as_law(masses: Array, step: float) -> sj.Discrete:
    """Return a law of steps as a law of time. The mass that is missing never fails."""
    never = 1 - masses.sum()
    values = np.append(np.arange(masses.size) * step, np.inf)
    return sj.Discrete(values, np.append(masses, never if never > 1e-9 else 0))


def _paths(dynamics: Dynamics, count: int, steps: int, rng: np.random.Generator) -> Any:
    size = dynamics.start.shape[1]

    def draw(chances: Array) -> Any:
        edges = np.cumsum(chances, axis=1)
        return (rng.random((len(edges), 1)) * edges[:, -1:] > edges).sum(axis=1)

    moves = dynamics.moves.reshape(dynamics.start.size, -1)
    sojourns = dynamics.sojourns.reshape(dynamics.start.size, -1)
    now = draw(np.tile(dynamics.start.ravel(), (count, 1)))
    left, paths = draw(sojourns[now]), np.zeros((steps + 1, count), int)
    for t in range(steps + 1):
        paths[t], ending = now % size, left == 0
        now[ending] = draw(moves[now[ending]])
        left -= 1
        left[ending] = draw(sojourns[now[ending]])
    return paths


@attrs.frozen
class WearCurves(sj.Result):
    """A new unit's life and states. `paths` has simulated states, by unit and time."""

    mean_life: float
    standard_deviation: float
    mass_beyond_max_steps: float
    life: sj.Distribution
    times: Array
    reliability: Array
    availability: Array
    states: dict[str, Array]
    paths: list[list[str]]

    def tables(self) -> dict[str, sj.Table]:
        tables = super().tables()
        tables["states"] = {"time": self.times} | {f"in {k}": p for k, p in self.states.items()}
        if self.paths:
            tables["paths"] = {"time": self.times} | {
                f"unit {i + 1}": p for i, p in enumerate(self.paths)
            }
        return tables

    def plots(self) -> dict[str, sj.Plot]:
        lines = {"reliability": self.reliability, "availability": self.availability}
        return {
            "Reliability": curves(self.times, lines, "probability"),
            "States": curves(self.times, self.states, "probability"),
        }


def wear_curves(
    model: WearModel, *, at: Sequence[float] = (), size: int = 0, rng: sj.Seed = None
) -> WearCurves:
    """Give the state probabilities, availability, reliability and mean life of a wear model.

    Args:
        model: The model, or a saved fit of one.
        at: A time; by default some that span the life.
        size: The number of units whose paths to simulate.
        rng: The seed.
    """
    (dynamics, beyond), down = model._tabulate(), model._down
    masses = dynamics.failure_steps(dynamics.belief(), down)
    life = as_law(masses, model.step)
    end = np.searchsorted(np.cumsum(masses), 0.999 * masses.sum())
    times = check_times(at) if len(at) else np.unique(np.linspace(0, end, 21).round()) * model.step
    steps = np.floor(times / model.step + 1e-9)
    if (
        steps.max() > MAX_STEPS
        or sj.check_count(size, "size", least=0, most=10**5) * steps.max() > 1e8
    ):
        raise sj.InputError(f"at may span {MAX_STEPS:,} steps, and the paths 1e8 in all.")
    belief, rows, index = dynamics.belief(), [], steps.astype(int)
    for _ in range(index.max() + 1):
        rows.append(belief.sum(axis=(0, 2)))
        belief = dynamics.advance(belief)
    shares = sj.floats(rows)[index]
    drawn = _paths(dynamics, size, index.max(), np.random.default_rng(rng))[index]
    return WearCurves(
        life.mean(),
        life.variance() ** 0.5,
        beyond,
        life,
        times,
        life.sf((steps + 0.5) * model.step),
        shares[:, ~down].sum(axis=1),
        dict(zip(model.states, shares.T, strict=True)),
        np.array(model.states)[drawn.T].tolist(),
    )
