"""Searches for the partition of contexts, or of sources, with the largest BIC."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from heapq import nlargest
from math import lgamma, log
from typing import Any, Literal, TypeAlias

import numpy as np

import sojourn as sj

from .counting import row_loglik

Search: TypeAlias = Literal["agglomerative", "exhaustive", "anchor"]
MOST_CONTEXTS = 4096
MOST_EXHAUSTIVE = 12


def merge_distance(first: Any, second: Any, length: int) -> sj.Array:
    """Return the distance between rows of counts. Merging them raises BIC just if it is below 1."""
    first, second = np.asarray(first), np.asarray(second)
    loss = row_loglik(first) + row_loglik(second) - row_loglik(first + second)
    return sj.floats(np.maximum(2 * loss / ((first.shape[-1] - 1) * log(length)), 0.0))


def pooled(counts: sj.Integers, parts: sj.Integers) -> sj.Integers:
    """Return the counts of each part."""
    total = np.zeros((parts.max() + 1, counts.shape[1]), np.int64)
    np.add.at(total, parts, counts)
    return total


def partition_bic(counts: sj.Integers, parts: sj.Integers, length: int) -> float:
    """Return the log-likelihood less (symbols - 1) * parts * ln(length) / 2. Larger is better."""
    table = pooled(counts, parts)
    return float(row_loglik(table).sum() - (table.size - len(table)) * log(length) / 2)


def naming_cost(parts: sj.Integers) -> float:
    """Return ln(K**C / K!), a bound on the nats that say how C contexts fall into K parts."""
    number = int(parts.max()) + 1
    return len(parts) * log(number) - lgamma(number + 1)


def best_splits(score: Callable[[int], float], items: int, top: int) -> list[tuple[float, Any]]:
    """Return the `top` partitions by total score. A part is a bit mask of the items."""
    scores = [0.0, *map(score, range(1, 1 << items))]

    @cache
    def best(mask: int) -> list[tuple[float, Any]]:
        if not mask:
            return [(0.0, ())]
        first = mask & -mask
        rest = others = mask ^ first
        found = []
        while True:
            part = others | first
            found += [(scores[part] + s, (part, *more)) for s, more in best(mask ^ part)]
            if not others:
                return nlargest(top, found)
            others = (others - 1) & rest

    return best((1 << items) - 1)


def members(mask: int) -> list[int]:
    """Return the items in a bit mask."""
    return [i for i in range(mask.bit_length()) if mask >> i & 1]


def _exhaustive(counts: sj.Integers, length: int) -> sj.Integers:
    price = (counts.shape[1] - 1) * log(length) / 2
    subsets = np.arange(1 << len(counts))[:, None] >> np.arange(len(counts)) & 1
    scores = (row_loglik(subsets @ counts) - price).tolist()
    parts = np.zeros(len(counts), np.int64)
    for number, mask in enumerate(best_splits(scores.__getitem__, len(counts), 1)[0][1]):
        parts[members(mask)] = number
    return parts


def _anchored(counts: sj.Integers, length: int) -> sj.Integers:
    parts = np.full(len(counts), -1)
    for anchor in np.argsort(-counts.sum(axis=1), kind="stable"):
        if parts[anchor] < 0:
            parts[(parts < 0) & (merge_distance(counts[anchor], counts, length) < 1)] = anchor
    return parts


def _agglomerate(counts: sj.Integers, length: int) -> sj.Integers:
    # Rows in equal proportions are at distance 0, and would be merged first anyway.
    reduced = counts // np.gcd.reduce(counts, axis=1)[:, None]
    parts = np.unique(reduced, axis=0, return_inverse=True)[1].ravel()
    table = pooled(counts, parts)
    own, alive = row_loglik(table), np.ones(len(table), bool)
    losses = np.full((len(table), len(table)), np.inf)
    for i in range(1, len(table)):
        losses[i, :i] = losses[:i, i] = own[i] + own[:i] - row_loglik(table[i] + table[:i])
    nearest, every = losses.argmin(axis=1), np.arange(len(table))
    price = (counts.shape[1] - 1) * log(length) / 2
    while True:
        i = int(losses[every, nearest].argmin())
        j = int(nearest[i])
        if losses[i, j] >= price:
            return parts
        table[i] += table[j]
        parts[parts == j], alive[j], own[i] = i, False, row_loglik(table[i])
        row = np.full(len(table), np.inf)
        row[alive] = own[i] + own[alive] - row_loglik(table[i] + table[alive])
        row[i] = np.inf
        stale = alive & ((nearest == i) | (nearest == j) | (row < losses[every, nearest]))
        losses[i], losses[:, i], losses[j], losses[:, j] = row, row, np.inf, np.inf
        nearest[stale] = losses[stale].argmin(axis=1)


def check_search(contexts: int, search: Search) -> None:
    """Refuse a search over too many contexts."""
    sj.check_choice(search, Search, "search")
    most = MOST_EXHAUSTIVE if search == "exhaustive" else MOST_CONTEXTS
    if contexts > most:
        raise sj.InputError(
            f"{contexts:,} contexts occur, and the limit of the {search} search is {most:,}. "
            "Lower the order."
        )


def find_parts(counts: sj.Integers, length: int, search: Search = "agglomerative") -> sj.Integers:
    """Return the part of each row of counts, numbered by first appearance. No row may be empty."""
    check_search(len(counts), search)
    method = {"agglomerative": _agglomerate, "exhaustive": _exhaustive, "anchor": _anchored}[search]
    _, first, parts = np.unique(method(counts, length), return_index=True, return_inverse=True)
    return np.argsort(np.argsort(first))[parts]
