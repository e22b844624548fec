"""Which sources follow the same law, by the BIC of a partition model for each group."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from itertools import combinations
from typing import Any

import attrs
import numpy as np
import pandas as pd

import sojourn as sj

from .counting import ContextCounts, check_cells, seen_counts, too_short
from .merging import MOST_EXHAUSTIVE, Search, best_splits, check_search, members, naming_cost
from .partitions import PartitionModel
from .symbols import SymbolsLike, as_symbols


@attrs.frozen
class SourceGroups(sj.Result):
    """Groupings of sources from the best down, and a model for each group of the best.

    Args:
        groupings: Each is a list of groups of names.
        bic: Of each grouping. Smaller is better.
        models: One for each group of the first grouping.
        approximate: Whether greedy merging took the place of a full search.
    """

    groupings: list[list[list[str]]]
    bic: sj.Array
    models: list[PartitionModel]
    approximate: bool

    def predict(self, symbols: SymbolsLike) -> pd.DataFrame:
        """Assign each sequence to the group under which it is most likely."""
        names, rows = [" + ".join(group) for group in self.groupings[0]], []
        for name, source in as_symbols(symbols).sources().items():
            scores = [model.score(source) for model in self.models]
            best = names[int(np.argmax(scores))] if max(scores) > -np.inf else None
            rows.append([name, best, *scores])
        return pd.DataFrame(rows, columns=["sequence", "group", *(f"loglik {n}" for n in names)])

    def tables(self) -> dict[str, sj.Table]:
        words = [" ".join("{" + ", ".join(g) + "}" for g in each) for each in self.groupings]
        return {"groupings": {"groups": words, "bic": self.bic, "excess": self.bic - self.bic[0]}}

    def verdict(self) -> str:
        how = "Greedy merging, which is approximate," if self.approximate else "The search"
        return f"{how} finds {len(self.groupings[0])} group(s) of sources."


def _greedy(score: Callable[[int], float], items: int, top: int) -> list[tuple[float, Any]]:
    groups = [1 << i for i in range(items)]
    visited = [(sum(map(score, groups)), tuple(groups))]
    while len(groups) > 1:
        a, b = max(
            combinations(groups, 2), key=lambda p: score(p[0] | p[1]) - score(p[0]) - score(p[1])
        )
        groups = [a | b if group == a else group for group in groups if group != b]
        visited.append((sum(map(score, groups)), tuple(groups)))
    return sorted(visited, reverse=True)[:top]


def group_sources(
    symbols: SymbolsLike,
    *,
    order: int = 1,
    search: Search = "agglomerative",
    partition_cost: bool = True,
    top: int = 5,
    pseudo_count: float = 0.5,
) -> SourceGroups:
    """Rank the ways to group named sources, so that those of a group share one Markov model.

    Args:
        symbols: Sequences from several named sources. A source may have many recordings.
        order: The length of a context.
        search: How to find the parts of each model.
        partition_cost: Charge each model for saying which context is in which part. Without it,
            sources with many contexts are seldom grouped.
        top: How many groupings to list.
        pseudo_count: Added to the counts of the models that assign new sequences.
    """
    data = as_symbols(symbols, varied=True)
    sources = data.sources()
    sj.check_count(len(sources), "The number of named sources", least=2, most=200)
    sj.check_count(top, "top", most=100)
    contexts = seen_counts(data.joined(), data.size, order)[0]
    check_search(len(contexts), search)
    check_cells(len(sources) * len(contexts) * data.size, "The table of counts")
    counts = np.zeros((len(sources), len(contexts), data.size), np.int64)
    for i, (name, source) in enumerate(sources.items()):
        own, table = seen_counts(source.joined(), data.size, order)
        if not len(own) or len(source) < 2:
            raise sj.InputError(f"Source {name}: {too_short(max(order, 1))}")
        counts[i, np.searchsorted(contexts, own)] = table
    names, lengths = list(sources), np.array([len(source) for source in sources.values()])

    def model(mask: int) -> PartitionModel:
        total = counts[members(mask)].sum(axis=0)
        seen = total.any(axis=1)
        table = ContextCounts(data.alphabet, order, contexts[seen], total[seen])
        return PartitionModel.fit(table, int(lengths[members(mask)].sum()), search, pseudo_count)

    @cache
    def score(mask: int) -> float:
        fit = model(mask)
        return -fit.bic - 2 * partition_cost * naming_cost(fit.parts)

    approximate = len(names) > MOST_EXHAUSTIVE
    ranked = (_greedy if approximate else best_splits)(score, len(names), top)
    return SourceGroups(
        [[[names[i] for i in members(mask)] for mask in masks] for _, masks in ranked],
        sj.floats([-total for total, _ in ranked]),
        [model(mask) for mask in ranked[0][1]],
        approximate,
    )
