"""Markov models in which contexts with the same next-symbol law share their parameters."""

from __future__ import annotations

from typing import Any

import attrs
import numpy as np
import pandas as pd
from scipy.special import xlogy

import sojourn as sj

from .chains import forecast_table, named, walk
from .counting import ContextCounts, digits, frequencies, row_loglik, seen_counts, too_short
from .merging import Search, check_search, find_parts, naming_cost, partition_bic, pooled
from .symbols import SymbolsLike, as_symbols


@attrs.frozen
class PartitionModel(sj.Result):
    """A fitted partition model. A context that was not seen gets the overall symbol frequencies.

    Args:
        counts: The contexts that occurred.
        parts: The part of each of them.
        probabilities: The next symbol's law in each part, and in a last row the fallback.
        loglik: The maximised log-likelihood.
        bic: -2 loglik + parameters * ln(length). Smaller is better.
        orders: The orders that were compared, on the same positions.
        simulated: A simulated sequence, if one was asked for.
    """

    counts: ContextCounts
    parts: sj.Integers
    probabilities: sj.Array
    loglik: float
    bic: float
    orders: list[dict[str, Any]] = attrs.field(factory=list)
    simulated: list[str] = attrs.field(factory=list)

    def __attrs_post_init__(self) -> None:
        if ((self.parts < 0) | (self.parts >= len(self.probabilities) - 1)).any():
            raise sj.InputError("A context is in a part that has no probabilities.")

    @classmethod
    def fit(
        cls, counts: ContextCounts, length: int, search: Search, pseudo_count: float
    ) -> PartitionModel:
        """Find the parts for these counts, from data of this total length."""
        parts = find_parts(counts.counts, length, search)
        table = pooled(counts.counts, parts)
        laws = frequencies(np.vstack([table, table.sum(axis=0)]), pseudo_count)
        bic = -2 * partition_bic(counts.counts, parts, length)
        return cls(counts, parts, laws, float(row_loglik(table).sum()), bic)

    @property
    def order(self) -> int:
        return self.counts.order

    @property
    def alphabet(self) -> tuple[str, ...]:
        return self.counts.alphabet

    def laws(self, keys: sj.Integers) -> sj.Array:
        """Return the next symbol's law after each context, given as a number."""
        known = self.counts.contexts
        place = np.minimum(np.searchsorted(known, keys), len(known) - 1)
        return self.probabilities[np.where(known[place] == keys, self.parts[place], -1)]

    def part_words(self) -> list[list[str]]:
        """Return the contexts of each part."""
        found: list[list[str]] = [[] for _ in self.probabilities[1:]]
        for word, part in zip(self.counts.words(), self.parts, strict=True):
            found[part].append(word)
        return found

    def score(self, symbols: SymbolsLike) -> float:
        """Return the log-likelihood of new data, given the first symbols of each fragment."""
        codes = as_symbols(symbols).over(self.alphabet).joined()
        contexts, counts = seen_counts(codes, len(self.alphabet), self.order)
        if not len(contexts):
            raise too_short(self.order)
        return float(xlogy(counts, self.laws(contexts)).sum())

    def predict(self, symbols: SymbolsLike) -> pd.DataFrame:
        """Return each sequence's log-likelihood, and the probabilities of its next symbol."""
        powers = len(self.alphabet) ** np.arange(self.order)[::-1]
        data = as_symbols(symbols).over(self.alphabet)
        return forecast_table(data, self.order, self.score, lambda last: self.laws(last @ powers))

    def simulate(self, length: int, rng: sj.Seed = None) -> list[str]:
        """Return a sequence that continues a context drawn by its observed frequency."""
        generator, size, order = np.random.default_rng(rng), len(self.alphabet), self.order
        words = [tuple(digits(key, size, order)) for key in self.counts.contexts]
        part = dict(zip(words, self.parts.tolist(), strict=True))
        start = words[generator.choice(len(words), p=frequencies(self.counts.counts.sum(axis=1)))]

        def row_after(past: list[int]) -> int:
            return int(part.get(tuple(past[len(past) - order :]), -1))

        return named(walk(self.probabilities, row_after, start, length, generator), self.alphabet)

    def verdict(self) -> str:
        return (
            f"Order {self.order}: {len(self.parts)} context(s) fall into "
            f"{len(self.probabilities) - 1} part(s). Log-likelihood {self.loglik:.2f}, "
            f"BIC {self.bic:.2f}."
        )

    def tables(self) -> dict[str, sj.Table]:
        table = pooled(self.counts.counts, self.parts)
        parts: dict[str, Any] = {"contexts": self.part_words(), "count": table.sum(axis=1)}
        parts |= {f"P({name})": self.probabilities[:-1, a] for a, name in enumerate(self.alphabet)}
        tables: dict[str, sj.Table] = {"parts": parts}
        tables["counts"] = {**self.counts.tables()["counts"], "part": self.parts + 1}
        if self.orders:
            tables["orders"] = {key: [row[key] for row in self.orders] for key in self.orders[0]}
        return tables | ({"simulated": {"symbol": self.simulated}} if self.simulated else {})


def partition_markov(
    symbols: SymbolsLike,
    *,
    order: int | None = None,
    max_order: int | None = None,
    search: Search = "agglomerative",
    partition_cost: bool = True,
    pseudo_count: float = 0.0,
    length: int = 0,
    rng: sj.Seed = None,
) -> PartitionModel:
    """Fit the smallest Markov model, in which contexts with the same next-symbol law are merged.

    Args:
        symbols: The sequences.
        order: The length of a context; by default it is chosen by BIC.
        max_order: The largest order to compare; by default, the last with at most 256 contexts
            and ten symbols of data for each, and at least 1.
        search: How to find the parts.
        partition_cost: When choosing the order, charge for saying which context is in which part.
            Without it, the search fits noise and high orders win.
        pseudo_count: Added to each count of a part, so that nothing has probability 0.
        length: Also simulate a sequence of this length from the fit.
        rng: The seed.
    """
    data = as_symbols(symbols, varied=True)
    codes, total, compared = data.joined(), len(data), []

    def counted(order: int, depth: int) -> ContextCounts:
        contexts, counts = seen_counts(codes, data.size, order, depth)
        if not len(contexts) or total < 2:
            raise too_short(max(depth, 1))
        check_search(len(contexts), search)
        return ContextCounts(data.alphabet, order, contexts, counts)

    if order is None:
        room = min(12 if search == "exhaustive" else 256, total / 10)
        deepest = max(m for m in range(1, 9) if m == 1 or data.size**m <= room)
        deepest = deepest if max_order is None else sj.check_count(max_order, "max_order", least=0)
        for m in range(deepest, -1, -1):
            fit = PartitionModel.fit(counted(m, deepest), total, search, 0.0)
            criterion = fit.bic + 2 * partition_cost * naming_cost(fit.parts)
            number = int(fit.parts.max()) + 1
            compared.append({"order": m, "parts": number, "bic": fit.bic, "criterion": criterion})
        compared.reverse()
        order = int(np.argmin([row["criterion"] for row in compared]))
    model = PartitionModel.fit(counted(order, order), total, search, pseudo_count)
    drawn = model.simulate(length, rng) if length else []
    return attrs.evolve(model, orders=compared, simulated=drawn)
