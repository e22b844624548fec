"""Chains of conditional order: the last few symbols say which earlier symbol matters."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np
from scipy.special import entr, xlogy

import sojourn as sj
from sojourn_markov import stationary_distribution

from .chains import MOST_STATES, check_rows, lifted, long_run_kind, named, walk
from .counting import check_cells, context_keys, digits, tally, too_short, usable_positions
from .symbols import SymbolsLike, as_symbols, labels, spell


def lag_counts(
    codes: sj.Integers, size: int, base: int, lags: Sequence[int], depth: int
) -> sj.Integers:
    """Return counts by lag, fragment, symbol at that lag, and next symbol."""
    sj.check_count(base, "base", least=0, most=60)
    check_cells(len(lags) * size ** (base + 2), "The table of counts")
    usable = usable_positions(codes, depth)
    if not usable.any():
        raise too_short(depth)
    fragment = context_keys(codes, size, range(1, base + 1), depth) * size
    tables = [
        tally(fragment + codes[depth - lag : -lag], codes[depth:], usable, size ** (base + 1), size)
        for lag in lags
    ]
    return np.array(tables).reshape(len(lags), size**base, size, size)


def counts_at(codes: sj.Integers, size: int, base: int, lags: Sequence[int]) -> sj.Integers:
    """Return counts by fragment, symbol at that fragment's own lag, and next symbol."""
    used, place = np.unique(lags, return_inverse=True)
    return lag_counts(codes, size, base, used.tolist(), max(lags))[place, np.arange(len(lags))]


def check_lags(lags: Sequence[int], size: int, base: int) -> None:
    """Refuse lags that are not one for each fragment, all beyond the fragment."""
    if len(lags) != size ** sj.check_count(base, "base", least=0, most=60):
        raise sj.InputError(f"Give {size**base} lags, one for each fragment, not {len(lags)}.")
    for lag in lags:
        sj.check_count(lag, "A lag", least=base + 1, most=10_000)


@attrs.frozen(eq=False)
class ConditionalOrderChain:
    """P(next = v) = matrices[shared[k]][u, v], where u is the symbol lags[k] steps back.

    Args:
        alphabet: The labels.
        base: How many of the last symbols form the fragment k. The oldest is its lowest digit.
        lags: One for each fragment, each above `base`.
        matrices: Transition matrices.
        shared: The matrix of each fragment, from 0. By default each has its own.
    """

    alphabet: tuple[str, ...] = attrs.field(converter=labels)
    base: int
    lags: list[int]
    matrices: sj.Array = attrs.field(converter=sj.floats)
    shared: list[int] | None = None

    def __attrs_post_init__(self) -> None:
        size = len(self.alphabet)
        check_lags(self.lags, size, self.base)
        if self.matrices.shape[1:] != (size, size):
            raise sj.InputError(f"matrices must be a list of {size} by {size} matrices.")
        check_rows(self.matrices, "matrices")
        shared = range(len(self.lags)) if self.shared is None else self.shared
        if len(shared) != len(self.lags) or not set(shared) <= set(range(len(self.matrices))):
            raise sj.InputError("Each fragment needs a matrix: its own, or one named in shared.")

    @property
    def order(self) -> int:
        return max(self.lags)

    @property
    def by_fragment(self) -> sj.Array:
        """The matrix of each fragment."""
        return self.matrices if self.shared is None else self.matrices[self.shared]

    def fragment_words(self) -> list[str]:
        """Return the fragments as text, the oldest symbol first."""
        size = len(self.alphabet)
        return [
            spell(digits(k, size, self.base)[::-1], self.alphabet) for k in range(len(self.lags))
        ]

    def row_after(self, past: Sequence[int]) -> int:
        """Return fragment * symbols + the symbol at its lag."""
        size, fragment = len(self.alphabet), 0
        for lag in range(1, self.base + 1):
            fragment = fragment * size + past[-lag]
        return fragment * size + past[-self.lags[fragment]]

    def score(self, symbols: SymbolsLike) -> float:
        """Return the log-likelihood of data, given the first `order` symbols of each fragment."""
        codes = as_symbols(symbols).over(self.alphabet).joined()
        counts = counts_at(codes, len(self.alphabet), self.base, self.lags)
        return float(xlogy(counts, self.by_fragment).sum())

    def simulate(self, length: int, rng: sj.Seed = None) -> list[str]:
        """Return a sequence, after a uniform start and a warm-up of 100 times the order."""
        generator, size = np.random.default_rng(rng), len(self.alphabet)
        rows, start = self.by_fragment.reshape(-1, size), generator.integers(size, size=self.order)
        start = walk(rows, self.row_after, start.tolist(), 100 * self.order, generator)
        return named(walk(rows, self.row_after, start.tolist(), length, generator), self.alphabet)

    def context_laws(self) -> sj.Array:
        """Return the next symbol's law after every word of `order` symbols."""
        size = len(self.alphabet)
        check_cells(size**self.order, "The number of states for a stationary law", MOST_STATES)
        keys = np.arange(size**self.order)
        fragment = np.zeros_like(keys)
        for lag in range(1, self.base + 1):
            fragment = fragment * size + keys // size ** (lag - 1) % size
        earlier = keys // size ** (np.array(self.lags)[fragment] - 1) % size
        return sj.floats(self.by_fragment[fragment, earlier])


@attrs.frozen
class ConditionalOrderLaw(sj.Result):
    """The long run of a chain. `status` is ok, periodic or reducible; the last has no one law."""

    status: str
    entropy_rate: float
    alphabet: tuple[str, ...]
    probabilities: sj.Array
    stationary: sj.Array

    def tables(self) -> dict[str, sj.Table]:
        return {"symbols": {"symbol": self.alphabet, "probability": self.probabilities}}

    def verdict(self) -> str:
        if self.status == "reducible":
            return "The chain is reducible: its long run depends on where it starts."
        kind = "settles to one law" if self.status == "ok" else "is periodic"
        return f"The chain {kind}. Its entropy rate is {self.entropy_rate:.6g} nats a symbol."


def conditional_order_law(model: ConditionalOrderChain) -> ConditionalOrderLaw:
    """Find the stationary law and the entropy rate of a chain of conditional order.

    Args:
        model: The chain.
    """
    laws = model.context_laws()
    status = long_run_kind(matrix := lifted(laws))
    law: Any = np.full(len(laws), np.nan)
    if status != "reducible":
        law = stationary_distribution(matrix)
    rate = float(law @ entr(laws).sum(axis=1))
    return ConditionalOrderLaw(status, rate, model.alphabet, law @ laws, law)
