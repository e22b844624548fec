"""Fitting a periodic chain, and checking it against the data."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any
from warnings import warn

import attrs
import numpy as np
import pandas as pd
from scipy.special import betaincinv, chdtrc, xlogy

import sojourn as sj

from .chains import last_context, next_symbol_table
from .counting import (
    context_keys,
    digits,
    frequencies,
    oldest_first,
    row_loglik,
    tally,
    too_short,
    usable_positions,
)
from .periodic import PeriodicChain, PeriodicRuns, check_size, periodic_runs
from .symbols import Symbols, SymbolsLike, as_symbols, spell


def _ratio(tables: Any) -> Any:
    return 2 * (row_loglik(tables).sum(axis=-1) - row_loglik(tables.sum(axis=-2)))


def _null(tables: list[sj.Integers], rng: np.random.Generator, size: int) -> sj.Array:
    from scipy.stats import random_table

    laws = (random_table(table.sum(axis=1), table.sum(axis=0)) for table in tables)
    return sj.floats(sum(_ratio(law.rvs(size=size, random_state=rng)) for law in laws))


def _same_rows(tables: sj.Integers, replicates: int, rng: sj.Seed) -> sj.TestResult:
    """Test by likelihood ratio that, within each table, all rows have one law."""
    kept = [table[table.any(axis=1)][:, table.any(axis=0)] for table in tables]
    kept = [table for table in kept if min(table.shape) > 1]
    if not kept:
        return sj.TestResult(0.0, 1.0, method="nothing to compare")
    statistic = float(sum(map(_ratio, kept)))
    if min(t.sum(axis=0).min() * t.sum(axis=1).min() / t.sum() for t in kept) >= 10:
        freedom = sum((table.shape[0] - 1) * (table.shape[1] - 1) for table in kept)
        how = f"chi-square with {freedom} degrees of freedom"
        return sj.TestResult(statistic, float(chdtrc(freedom, max(statistic, 0))), method=how)
    block = int(np.clip(10**6 // max(table.size for table in kept), 1, 1000))
    null, how = partial(_null, kept), "random tables with the same margins"
    return sj.simulated_tests(
        statistic, null, replicates=replicates, rng=rng, block=block, method=how
    )[0]


def _whole_runs(codes: sj.Integers, inside: sj.Mask) -> sj.Integers:
    """Return the lengths of the runs whose beginning and end were both seen."""
    changes = np.flatnonzero(np.diff(np.concatenate([[False], inside, [False]])))
    first, after = changes[::2], changes[1::2]
    present = np.append(codes >= 0, False)
    return np.asarray((after - first)[present[first - 1] & present[after]])


def _phased(data: Symbols, phases: Sequence[int] | None) -> Symbols:
    if phases is None:
        return data
    if len(phases) != len(data.fragments):
        raise sj.InputError(f"Give one phase for each of the {len(data.fragments)} fragments.")
    return attrs.evolve(data, offsets=tuple(sj.check_count(p, "A phase", least=0) for p in phases))


def _phases(data: Symbols, period: int) -> sj.Integers:
    """Return the phase of each of the joined codes."""
    pieces = [
        s + np.arange(len(part) + 1) for s, part in zip(data.offsets, data.fragments, strict=True)
    ]
    return np.asarray(np.concatenate(pieces)[:-1] % period)


def _counted(
    codes: sj.Integers, size: int, depth: int, phase: sj.Integers, period: int
) -> sj.Integers:
    """Return counts by the phase of the context's last state, context and next state."""
    keys = context_keys(codes, size, oldest_first(depth), depth)
    keys += phase[depth - 1 :][: len(keys)] * size**depth
    counts = tally(keys, codes[depth:], usable_positions(codes, depth), period * size**depth, size)
    return counts.reshape(period, -1, size)


@attrs.frozen
class PeriodicFit(sj.Result):
    """A fitted periodic chain.

    Args:
        model: The chain.
        counts: By phase, context and next state.
        low: Lower Clopper-Pearson limits of the transition probabilities.
        high: Upper limits.
        runs: The model's limit cycle and runs.
        observed_cycle: The frequency of each state at each phase.
        observed_runs: How many whole runs had length 1, 2, ...
        tests: Of no periodicity, and of this order against the next.
    """

    model: PeriodicChain
    counts: sj.Integers
    low: sj.Array
    high: sj.Array
    runs: PeriodicRuns
    observed_cycle: sj.Array
    observed_runs: sj.Integers
    tests: dict[str, sj.TestResult]

    def predict(self, symbols: SymbolsLike, phases: Sequence[int] | None = None) -> pd.DataFrame:
        """Return each sequence's log-likelihood, and the probabilities of its next state.

        `phases` holds the phase at which each fragment begins. Without it, the data begin at 0.
        """
        model, rows = self.model, []
        data, size = as_symbols(symbols).over(model.alphabet), len(model.alphabet)
        if phases is None and model.period > 1:
            text = "The new data are taken to begin at the same point of the cycle as the fitted."
            warn(text, sj.SojournWarning, stacklevel=2)
        for name, source in _phased(data, phases).sources().items():
            phase = _phases(source, model.period)
            counts = _counted(source.joined(), size, model.order, phase, model.period)
            loglik = float(xlogy(counts, model.transitions)[counts > 0].sum())
            context = last_context(name, source, model.order) @ size ** np.arange(model.order)[::-1]
            rows.append([name, loglik, *model.transitions[phase[-1], context]])
        return next_symbol_table(rows, model.alphabet)

    def verdict(self) -> str:
        return self.runs.verdict()

    def _histogram(self) -> dict[str, Any]:
        lengths, law = np.arange(1, len(self.observed_runs) + 1), self.runs.run_length
        expected = np.nan * lengths if law is None else law.pdf(lengths) * self.observed_runs.sum()
        return {"length": lengths, "observed": self.observed_runs, "expected": expected}

    def tables(self) -> dict[str, sj.Table]:
        alphabet, order = self.model.alphabet, self.model.order
        phase, context, state = np.indices(self.counts.shape).reshape(3, -1)
        words = [spell(digits(c, len(alphabet), order), alphabet) for c in range(context.max() + 1)]
        tables = self.runs.tables()
        seen = {f"observed {name}": self.observed_cycle[:, a] for a, name in enumerate(alphabet)}
        tables["cycle"] = {"phase": np.arange(self.model.period), **tables.get("cycle", {}), **seen}
        return tables | {
            "run-lengths": self._histogram(),
            "transitions": {
                "phase": phase,
                "from": [words[c] for c in context],
                "to": [alphabet[a] for a in state],
                "count": self.counts.ravel(),
                "probability": self.model.transitions.ravel(),
                "low": self.low.ravel(),
                "high": self.high.ravel(),
            },
            "tests": {
                "null": list(self.tests),
                **{
                    key: [getattr(test, key) for test in self.tests.values()]
                    for key in ("statistic", "pvalue", "method")
                },
            },
        }

    def plots(self) -> dict[str, sj.Plot]:
        def draw(ax: Any) -> None:
            table = self._histogram()
            ax.bar(table["length"], table["observed"], color="0.8", label="observed")
            ax.plot(table["length"], table["expected"], "o-", label="model")
            ax.set(xlabel="run length", ylabel="runs")
            ax.legend()

        return ({"Run lengths": draw} if len(self.observed_runs) else {}) | self.runs.plots()


def periodic_markov(
    symbols: SymbolsLike,
    *,
    period: int,
    order: int = 1,
    states: Sequence[str] = (),
    phases: Sequence[int] | None = None,
    pseudo_count: float = 0.0,
    level: float = 0.95,
    length: int = 0,
    replicates: int = 999,
    rng: sj.Seed = None,
) -> PeriodicFit:
    """Fit a chain whose transitions repeat with a period, and find how long its runs last.

    Args:
        symbols: The sequences of states. A threshold turns a column of numbers into states.
        period: The number of steps in a cycle.
        order: The length of a context.
        states: The states of a run; by default the first, which for a threshold is above.
        phases: The phase at which each fragment begins; by default 0, or as its times imply.
        pseudo_count: Added to each count. Without it, a row that was never visited is undefined.
        level: The confidence level of the intervals.
        length: Also simulate a sequence of this length from the fit.
        replicates: How many tables to draw for a test whose counts are small.
        rng: The seed.
    """
    data, tail = as_symbols(symbols, varied=True), (1 - sj.check_fraction(level, "level")) / 2
    codes, size = data.joined(), data.size
    check_size(period, size, order)
    phase = _phases(_phased(data, phases), period)
    counts, deeper = (_counted(codes, size, depth, phase, period) for depth in (order, order + 1))
    if not counts.any():
        raise too_short(order)
    chain = PeriodicChain(data.alphabet, frequencies(counts, pseudo_count), order)
    seeds, others = np.random.default_rng(rng), counts.sum(axis=-1, keepdims=True) - counts
    by_oldest = deeper.reshape(period, size, -1, size).swapaxes(1, 2).reshape(-1, size, size)
    runs = periodic_runs(chain, states=states, length=length, rng=seeds)
    inside = np.isin(codes, [data.alphabet.index(state) for state in runs.states])
    return PeriodicFit(
        chain,
        counts,
        np.where(counts > 0, betaincinv(np.maximum(counts, 1), others + 1, tail), 0.0),
        np.where(others > 0, betaincinv(counts + 1, np.maximum(others, 1), 1 - tail), 1.0),
        runs,
        frequencies(tally(phase, codes, codes >= 0, period, size)),
        np.bincount(_whole_runs(codes, inside))[1:],
        {
            "no periodicity": _same_rows(counts.swapaxes(0, 1), replicates, seeds),
            f"order {order} suffices": _same_rows(by_oldest, replicates, seeds),
        },
        warnings=() if chain.status == "ok" else runs.verdict(),
    )
