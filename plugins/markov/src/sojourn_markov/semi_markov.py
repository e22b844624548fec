"""Semi-Markov models: any law for the time between transitions."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import attrs
import numpy as np

import sojourn as sj
from sojourn import Array

from .columns import positions
from .curves import curves
from .passage import PassageTime, Piece, race
from .quadrature import duration, expectation_rule, landmarks
from .transient import check_times


@attrs.frozen(eq=False)
class Transition:
    """A move between states.

    Args:
        source: The state that it leaves.
        target: The state that it enters, which may be the same.
        time: The law of the time in the source before this move.
        probability: Its chance. If a state's moves have none, their times race.
    """

    source: str
    target: str
    time: sj.Distribution
    probability: float | None = None


@attrs.frozen(eq=False)
class SemiMarkov:
    """A semi-Markov model: its transitions, where it starts, and which states are failures."""

    transitions: list[Transition]
    initial: str
    failed: list[str]


@attrs.frozen
class PassageAnalysis(sj.Result):
    """The time to failure. `error` is the change in reliability when the step is doubled."""

    mean: float
    standard_deviation: float
    epsilon: float | None
    approximate_rate: float | None
    times: Array
    reliability: Array
    error: Array
    approximate_reliability: Array | None

    def plots(self) -> dict[str, sj.Plot]:
        lines = {"exact": self.reliability, "rare-failure limit": self.approximate_reliability}
        return {"Reliability": curves(self.times, lines, "reliability")}


def passage_figures(law: PassageTime, at: Sequence[float], spread: bool) -> dict[str, Any]:
    """Return the fields of a `PassageAnalysis`. Without `spread`, the variance is infinite."""
    times = check_times(at) if len(at) else law.mean() * np.array([0.3, 0.5, 1])
    epsilon, rate = law._rare_failure() or (None, None)
    error, warnings = law.error(times), []
    if epsilon is not None and not 0 < epsilon <= 0.1:
        warnings.append(
            f"The chance of failure per transition is {epsilon:.3g}, so the exponential "
            "approximation is poor. Use the exact reliability."
        )
    if error.max() > 1e-3:
        warnings.append(f"Reliability changes abruptly near time {times[error.argmax()]:g}.")
    return {
        "mean": law.mean(),
        "standard_deviation": law.variance() ** 0.5 if spread else np.inf,
        "epsilon": epsilon,
        "approximate_rate": rate,
        "times": times,
        "reliability": 1 - law.cdf(times),
        "error": error,
        "approximate_reliability": None if rate is None else np.exp(-rate * times),
        "warnings": warnings,
    }


def _kernel(
    moves: list[list[Transition]], index: dict[str, int], breaks: Array, order: int
) -> list[Piece]:
    pieces = []
    for source, own in enumerate(moves):
        laws = [move.time for move in own]
        if own and own[0].probability is None:
            rules = race(laws, np.concatenate([breaks, landmarks(laws)]), order)
        else:
            rules = [expectation_rule(law, breaks, order) for law in laws]
        for move, (x, weights) in zip(own, rules, strict=True):
            chance = 1 if move.probability is None else move.probability
            pieces.append(Piece(source, index.get(move.target, -1), x, chance * weights))
    return pieces


def semi_markov_passage(model: SemiMarkov, *, at: Sequence[float] = ()) -> PassageAnalysis:
    """Find the time to failure of a semi-Markov model: mean, spread and reliability.

    Args:
        model: The transitions, the initial state and the failed states.
        at: A time at which to give the reliability; by default some up to the mean.
    """
    named = dict.fromkeys(name for t in model.transitions for name in (t.source, t.target))
    positions([model.initial], named, "initial")
    positions(model.failed, named, "failed")
    if model.initial in model.failed:
        raise sj.InputError(f"initial: {model.initial!r} is a failed state.")
    states = [name for name in dict.fromkeys([model.initial, *named]) if name not in model.failed]
    moves, spread = [], True
    for state in states:
        own = [
            attrs.evolve(t, time=duration(t.time, f"The time from {state!r} to {t.target!r}"))
            for t in model.transitions
            if t.source == state
        ]
        chances = [t.probability for t in own if t.probability is not None]
        if chances and (
            len(chances) < len(own) or min(chances) < 0 or abs(sum(chances) - 1) > 1e-9
        ):
            raise sj.InputError(
                f"The transitions from {state!r} need probabilities that add to 1, or none at all."
            )
        finite = [np.isfinite(t.time.variance()) for t in own if t.probability != 0]
        spread &= all(finite) if chances or not own else any(finite)
        moves.append(own)
    kernel = partial(_kernel, moves, {name: i for i, name in enumerate(states)})
    return PassageAnalysis(**passage_figures(PassageTime(kernel, len(states)), at, spread))
