"""The counts of each symbol after each context, on which every Markov model here rests."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np
from scipy.special import xlogy

import sojourn as sj

from .symbols import SymbolsLike, as_symbols, spell

MOST_CELLS = 50_000_000
MOST_DEPTH = 10_000


def check_cells(cells: int, what: str, most: int = MOST_CELLS) -> None:
    """Refuse a table that is too large, before it is made."""
    if cells > most:
        raise sj.InputError(f"{what} is too large: the limit is {most:,}. Lower the order.")


def usable_positions(codes: sj.Integers, depth: int) -> sj.Mask:
    """Say of each position from `depth` on whether it and the `depth` before it are present."""
    sj.check_count(depth, "The order", least=0, most=MOST_DEPTH)
    absent = codes < 0
    if len(codes) <= depth or not absent.any():
        return np.ones(max(len(codes) - depth, 0), bool)
    gaps = np.concatenate([[0], np.cumsum(absent)])
    return np.asarray(gaps[depth + 1 :] == gaps[: -depth - 1])


def context_keys(codes: sj.Integers, size: int, lags: Sequence[int], depth: int) -> sj.Integers:
    """Return for each position from `depth` on the symbols at these lags, as digits of a number."""
    if size ** (len(lags) + 1) > 2**62:
        raise sj.InputError(
            f"With {size} symbols a context holds at most {int(62 / np.log2(size)) - 1} of them, "
            f"not {len(lags)}. Lower the order."
        )
    keys = np.zeros(max(len(codes) - depth, 0), np.int64)
    for lag in lags:
        keys *= size
        keys += codes[depth - lag :][: len(keys)]
    return keys


def oldest_first(order: int) -> range:
    """Return the lags of a whole context."""
    return range(sj.check_count(order, "The order", least=0, most=MOST_DEPTH), 0, -1)


def digits(key: int, size: int, length: int) -> list[int]:
    """Return the symbols that a key stands for."""
    if not 0 <= length <= (62 if size > 1 else MOST_DEPTH):
        raise sj.InputError(f"No word of {length} symbols fits in a key.")
    return [int(key) // size**power % size for power in range(length - 1, -1, -1)]


def distinct(keys: sj.Integers, bound: int) -> tuple[sj.Integers, sj.Integers]:
    """Return the keys that occur and how often. All lie below `bound`."""
    if bound > 4 * len(keys) + 4096:
        return np.unique(keys, return_counts=True)
    counts = np.bincount(keys)
    seen = np.flatnonzero(counts)
    return seen, counts[seen]


def tally(
    keys: sj.Integers, following: sj.Integers, usable: sj.Mask, bound: int, size: int
) -> sj.Integers:
    """Return the full table of counts: a row for each key below `bound`, a column a symbol."""
    check_cells(bound * size, "The table of counts")
    words = keys * size + following
    counts = np.bincount(words if usable.all() else words[usable], minlength=bound * size)
    return counts.reshape(bound, size)


def row_loglik(counts: Any) -> sj.Array:
    """Return the maximised log-likelihood of each row of counts."""
    total = counts.sum(axis=-1)
    return sj.floats(xlogy(counts, counts).sum(axis=-1) - xlogy(total, total))


def frequencies(counts: Any, pseudo_count: float = 0.0, *, empty: float = np.nan) -> sj.Array:
    """Return each row of counts as probabilities, and `empty` throughout a row of zeros."""
    if not 0 <= pseudo_count < np.inf:
        raise sj.InputError(f"pseudo_count must be a number from 0 on, not {pseudo_count!r}.")
    padded = counts + float(pseudo_count)
    total = padded.sum(axis=-1, keepdims=True)
    return sj.floats(np.divide(padded, total, out=np.full(padded.shape, empty), where=total > 0))


def seen_counts(
    codes: sj.Integers, size: int, order: int, depth: int | None = None
) -> tuple[sj.Integers, sj.Integers]:
    """Return the contexts that occur and their counts, from `depth` symbols after any gap."""
    lags, depth = oldest_first(order), order if depth is None else depth
    check_cells(min(size**order, len(codes)) * size, f"The table of counts of order {order}")
    words = context_keys(codes, size, [*lags], depth) * size + codes[depth:]
    usable = usable_positions(codes, depth)
    seen, number = distinct(words if usable.all() else words[usable], size ** (order + 1))
    contexts, rows = np.unique(seen // size, return_inverse=True)
    counts = np.zeros((len(contexts), size), np.int64)
    counts[rows, seen % size] = number
    return contexts, counts


def too_short(depth: int) -> sj.InputError:
    """Return the error for data without one whole context and a symbol after it."""
    return sj.InputError(
        f"The sequence is too short: no stretch without a gap holds {depth + 1} symbols."
    )


@attrs.frozen
class ContextCounts(sj.Result):
    """`counts[i, a]` is how often symbol a follows `contexts[i]`, a word read as a number."""

    alphabet: tuple[str, ...]
    order: int
    contexts: sj.Integers
    counts: sj.Integers

    def words(self) -> list[str]:
        """Return the contexts as text, the oldest symbol first."""
        size = len(self.alphabet)
        return [spell(digits(key, size, self.order), self.alphabet) for key in self.contexts]

    def tables(self) -> dict[str, sj.Table]:
        columns = {f"then {name}": self.counts[:, a] for a, name in enumerate(self.alphabet)}
        return {"counts": {"context": self.words(), **columns}}


def count_contexts(symbols: SymbolsLike, *, order: int = 1) -> ContextCounts:
    """Count each symbol after each context that occurs, never across a gap or a fragment's end.

    Args:
        symbols: The sequences.
        order: The length of a context.
    """
    data = as_symbols(symbols)
    contexts, counts = seen_counts(data.joined(), max(data.size, 1), order)
    if not len(contexts):
        raise too_short(order)
    return ContextCounts(data.alphabet, order, contexts, counts)
