"""A Markov chain with named states, and its analysis."""

from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np
import pandas as pd
from scipy import sparse

import sojourn as sj
from sojourn import Array

from .columns import amounts, has, labels, positions, refuse
from .curves import curves
from .solvers import (
    check_matrix,
    first_passage,
    generator_from_rates,
    stationary_distribution,
    without_exits,
)
from .transient import check_times, transient_distribution


class Chain:
    """A Markov chain in continuous or discrete time.

    Args:
        matrix: A generator or a transition matrix, dense or sparse.
        states: The names of the states; by default their indices.
    """

    def __init__(self, matrix: Any, states: Sequence[str] | None = None) -> None:
        self.matrix = matrix
        self.rates, self.discrete = check_matrix(matrix)
        size = self.rates.shape[0]
        self.states = tuple(map(str, range(size) if states is None else states))
        if not len(self.states) == len(set(self.states)) == size:
            raise sj.InputError(f"states must be {size} different names.")


def read_chain(table: pd.DataFrame) -> Chain:
    """Read transitions from the columns source, target, and rate or probability."""
    sj.check_count(len(table), "The number of transitions")
    sources, targets = labels(table, "source"), labels(table, "target")
    pairs = pd.Series(list(zip(sources, targets, strict=True)))
    states = list(dict.fromkeys(name for pair in pairs for name in pair))
    rows, columns = (np.array(positions(names, states, "")) for names in (sources, targets))
    discrete = has(table, "probability")
    if discrete and has(table, "rate"):
        raise sj.InputError("give a column of rates or one of probabilities, not both.")
    values = amounts(table, "probability" if discrete else "rate")
    refuse(table, pairs.duplicated(), "this transition is given twice")
    matrix = sparse.csr_array((values, (rows, columns)), shape=(len(states),) * 2)
    if not discrete:
        refuse(table, rows == columns, "a rate must lead to another state")
        return Chain(generator_from_rates(matrix), states)
    totals = sj.floats(matrix.sum(axis=1))
    refuse(table, np.abs(totals[rows] - 1) > 1e-8, "the probabilities from here must add to 1")
    return Chain(matrix + sparse.diags_array(sj.floats(totals == 0)), states)


@attrs.frozen
class ChainAnalysis(sj.Result):
    """A chain's long run, its state probabilities by time, and its first passage."""

    states: tuple[str, ...]
    stationary: Array
    times: Array
    probabilities: Array
    passage_probability: float | None = None
    passage_mean: float | None = None
    passage_deviation: float | None = None
    reliability: Array | None = None
    failure_probability: Array | None = None

    def tables(self) -> dict[str, sj.Table]:
        timed = {f"at {t:g}": row for t, row in zip(self.times, self.probabilities, strict=True)}
        tables: dict[str, sj.Table] = {
            "states": {"state": self.states, "long run": self.stationary, **timed}
        }
        if self.reliability is not None:
            tables["passage"] = {
                "probability": [self.passage_probability],
                "mean": [self.passage_mean],
                "standard deviation": [self.passage_deviation],
            }
        if self.reliability is not None and self.times.size:
            tables["reliability"] = {
                "time": self.times,
                "reliability": self.reliability,
                "failure probability": self.failure_probability,
            }
        return tables

    def plots(self) -> dict[str, sj.Plot]:
        lines = dict(zip(self.states[:10], self.probabilities.T, strict=False))
        return {"States": curves(self.times, lines, "probability")} if self.times.size else {}


def markov_chain(
    model: Chain,
    *,
    initial: str | None = None,
    failed: Sequence[str] = (),
    at: Sequence[float] = (),
) -> ChainAnalysis:
    """Solve a Markov chain: the long run, given times, and the time to first failure.

    Args:
        model: Transitions, with the columns source, target, and rate or probability.
        initial: The state at time 0; by default the first.
        failed: A state whose first visit is failure.
        at: A time, or a number of steps, at which to give the probabilities.
    """
    chain = model if isinstance(model, Chain) else Chain(model)
    start = 0 if initial is None else positions([initial], chain.states, "initial")[0]
    times = check_times(at)
    found = ChainAnalysis(
        chain.states,
        stationary_distribution(chain.matrix, start),
        times,
        transient_distribution(chain.matrix, start, times),
    )
    if not failed:
        return found
    goal = np.isin(np.arange(len(chain.states)), positions(failed, chain.states, "failed"))
    passage = first_passage(chain.matrix, goal, start)
    stopped = generator_from_rates(without_exits(chain.rates, goal))
    rows = transient_distribution(
        stopped + sparse.eye_array(goal.size) * chain.discrete, start, times
    )
    return attrs.evolve(
        found,
        passage_probability=passage.probability,
        passage_mean=passage.mean,
        passage_deviation=passage.variance**0.5,
        reliability=rows[:, ~goal].sum(axis=1),
        failure_probability=rows[:, goal].sum(axis=1),
    )
