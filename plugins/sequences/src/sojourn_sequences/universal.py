"""The universal measure R: a mixture of Krichevsky's estimators of every order."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from math import log
from typing import Any

import numpy as np
from scipy.special import gammaln, logsumexp

import sojourn as sj

from .counting import distinct

MOST_NODES = 3_000_000


def order_weights(max_order: int) -> sj.Array:
    """Return w(m + 1) for each order m. The last also gets the weight of all higher ones."""
    tails = 1 / np.log2(
        np.arange(sj.check_count(max_order, "max_order", least=0, most=5000) + 1) + 2
    )
    return sj.floats(tails - np.append(tails[1:], 0))


def order_gains(codes: sj.Integers, size: int, max_order: int) -> sj.Array:
    """Return ln(K_m / size**-n) for each order m. A gap (-1) restarts the contexts."""
    gains = np.zeros_like(order_weights(max_order))
    padded = np.append(codes, -1)  # read at index -1, before the first symbol
    places = np.flatnonzero(codes >= 0)
    contexts, following, bound = np.zeros(len(places), np.int64), codes[places], 1
    for order in range(max_order + 1):
        if order:
            older = padded[places - order]
            contexts, bound = contexts * size + older, bound * size
            if older.min() < 0:
                kept = older >= 0
                places, contexts, following = places[kept], contexts[kept], following[kept]
        if bound * size > len(places):
            # A context that occurs once gains nothing, at this order or any higher one.
            _, contexts, totals = np.unique(contexts, return_inverse=True, return_counts=True)
            kept, bound = totals[contexts] > 1, len(totals)
            places, contexts, following = places[kept], contexts[kept], following[kept]
        if not len(places):
            break
        words, counts = distinct(contexts * size + following, bound * size)
        totals = np.add.reduceat(counts, np.flatnonzero(np.diff(words // size, prepend=-1)))
        above = (gammaln(counts + 0.5) - gammaln(0.5)).sum() + len(places) * log(size)
        gains[order] = above - (gammaln(totals + size / 2) - gammaln(size / 2)).sum()
    return gains


def universal_bits(codes: sj.Integers, size: int, max_order: int) -> float:
    """Return -log2 R. It is the infinite mixture if no word of `max_order` symbols repeats."""
    gain = logsumexp(order_gains(codes, size, max_order) + np.log(order_weights(max_order)))
    return float((np.count_nonzero(codes >= 0) * log(size) - gain) / log(2))


class _Context:
    """What followed one context. Until it comes again, its longer forms are not made."""

    __slots__ = ("counts", "longer", "only", "total")

    def __init__(self, past: tuple[int, ...], symbol: int) -> None:
        self.counts, self.total = {symbol: 1}, 1
        self.longer: dict[int, _Context] = {}
        self.only: tuple[tuple[int, ...], int] | None = past, symbol


class UniversalMeasure:
    """R on the codes 0 to size - 1, one symbol at a time. Only contexts that occur are stored."""

    def __init__(self, size: int, max_order: int = 32) -> None:
        self.size, self._prior = sj.check_count(size, "size"), np.log(order_weights(max_order))
        self._gains = [0.0] * (max_order + 1)
        self._past: tuple[int, ...] = ()  # newest first, after a 0 that leads to the empty context
        self._root, self._nodes = _Context((), 0), 0
        self._log: list[Any] | None = None
        self.push(-1)

    def _path(self) -> list[_Context]:
        """Return the contexts of the present past that were seen before, from order 0 up."""
        node, path = self._root, list[_Context]()
        for key in self._past:
            if path and node.only is not None:
                (past, symbol), node.only = node.only, None
                if len(past) > len(path):
                    node.longer[past[len(path)]] = _Context(past, symbol)
                    self._nodes += self._log is None
            if key not in node.longer:
                break
            node = node.longer[key]
            path.append(node)
        return path

    def push(self, symbol: int) -> None:
        """Take the next symbol, or -1 for a gap."""
        if symbol < 0:
            self._past = (0,)
            return
        if self._nodes > MOST_NODES:
            raise sj.InputError(f"The limit of {MOST_NODES:,} contexts is passed. Lower max_order.")
        path, past, size, gains = self._path(), self._past, self.size, self._gains
        for order, node in enumerate(path):
            count = node.counts.get(symbol, 0)
            gains[order] += log((count + 0.5) * size / (node.total + size / 2))
            node.counts[symbol], node.total = count + 1, node.total + 1
        if len(path) < len(past):
            (path[-1] if path else self._root).longer[past[len(path)]] = _Context(past, symbol)
            self._nodes += self._log is None
        if self._log is not None:
            self._log.append((path, past, symbol))
        self._past = (0, symbol, *past[1:])[: len(gains)]

    @contextmanager
    def trial(self) -> Iterator[None]:
        """Forget, at the end of a `with` block, the symbols that were pushed within it."""
        gains, past, self._log = list(self._gains), self._past, []
        try:
            yield
        finally:
            for path, before, symbol in reversed(self._log):
                for node in path:
                    node.counts[symbol], node.total = node.counts[symbol] - 1, node.total - 1
                if len(path) < len(before):
                    del (path[-1] if path else self._root).longer[before[len(path)]]
            self._gains, self._past, self._log = gains, past, None

    def mixture(self) -> tuple[float, sj.Array]:
        """Return ln(R / size**-n) of the past, and the posterior weight of each order."""
        scores = self._prior + self._gains
        weights = np.exp(scores - scores.max())
        return float(scores.max() + log(weights.sum())), weights / weights.sum()

    def probabilities(self) -> sj.Array:
        """Return the law of the next symbol."""
        weights, path = self.mixture()[1].tolist(), self._path()
        law, even = [0.0] * self.size, sum(weights[len(path) :]) / self.size
        for weight, node in zip(weights, path, strict=False):
            share = weight / (node.total + self.size / 2)
            even += share / 2
            for symbol, count in node.counts.items():
                law[symbol] += share * count
        return sj.floats(law) + even
