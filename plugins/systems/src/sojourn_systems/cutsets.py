"""Minimal cut sets, held as a zero-suppressed diagram (Rauzy 1993).

A cut set is a set of events that fails the system when no other event has happened.
"""

import heapq
import sys
from itertools import count
from math import log
from typing import Any

import numpy as np
from oxidd.bcdd import BCDDManager
from oxidd.util import DDMemoryError

import sojourn as sj
from sojourn import Array

from .diagram import Diagram, flatten

MAX_STEPS = 10_000_000
MAX_LISTED = 1_000_000
_NONE, _EMPTY = 0, 1  # no set at all, and the empty set alone
_Pending = tuple[int, Any] | None


class TooMany(sj.ComputationError):
    """The cut sets need more steps than are allowed."""


class CutSets:
    """The minimal cut sets of each module of a diagram."""

    def __init__(self, diagram: Diagram, steps: int = MAX_STEPS) -> None:
        self.diagram, self._steps = diagram, steps
        self.sources: list[int] = diagram.sources.tolist()
        self.nodes = [(len(self.sources), 0, 0)] * 2
        self._known: dict[tuple[int, int, int], int] = {}
        self._kept: dict[int, int] = {}
        if diagram.levels.size > steps / 3:
            raise TooMany(f"The diagram has too many nodes to find cut sets in {steps:,} steps.")
        levels, high, low = (x.tolist() for x in (diagram.levels, diagram.high, diagram.low))
        wanted = np.zeros(2 * len(levels), bool)
        wanted[diagram.roots] = True
        for edge in range(2, wanted.size):
            if wanted[edge]:
                wanted[high[edge >> 1] ^ edge & 1] = wanted[low[edge >> 1] ^ edge & 1] = True
        sets, depth = {0: _EMPTY, 1: _NONE}, sys.getrecursionlimit()
        sys.setrecursionlimit(depth + 3 * len(self.sources))  # Python frames need no C stack
        try:
            for edge in (np.flatnonzero(wanted[2:])[::-1] + 2).tolist():
                i, sign = edge >> 1, edge & 1
                rest = sets[low[i] ^ sign]
                sets[edge] = self._node(levels[i], self._without(sets[high[i] ^ sign], rest), rest)
        finally:
            sys.setrecursionlimit(depth)
        self.roots = [sets[root] for root in diagram.roots.tolist()]
        self._kept.clear()
        self._order = self._below(self.roots)

    def _node(self, level: int, high: int, low: int) -> int:
        if high == _NONE:
            return low
        index = self._known.setdefault((level, high, low), len(self.nodes))
        if index == len(self.nodes):
            self.nodes.append((level, high, low))
        return index

    def _without(self, a: int, b: int) -> int:
        """Return the sets of a that contain no set of b. Neither has a set inside another."""
        if b == _EMPTY or a in (b, _NONE):
            return _NONE
        if b == _NONE or a == _EMPTY:
            return a
        found = self._kept.get(a << 32 | b)
        if found is None:
            if len(self._kept) > self._steps:
                raise TooMany(f"Finding the cut sets takes more than {self._steps:,} steps.")
            (x, high, low), (y, other_high, other_low) = self.nodes[a], self.nodes[b]
            if y < x:
                found = self._without(a, other_low)
            elif x < y:
                found = self._node(x, self._without(high, b), self._without(low, b))
            else:
                high = self._without(self._without(high, other_high), other_low)
                found = self._node(x, high, self._without(low, other_low))
            self._kept[a << 32 | b] = found
        return found

    def _below(self, roots: list[int]) -> list[int]:
        """Return the nodes under some roots, deepest first."""
        seen, stack = {_NONE, _EMPTY}, list(roots)
        while stack:
            if (i := stack.pop()) not in seen:
                seen.add(i)
                stack += self.nodes[i][1:]
        return sorted(seen - {_NONE, _EMPTY}, key=lambda i: -self.nodes[i][0])

    def count(self) -> int:
        """Return the number of minimal cut sets, without listing them."""
        counts = {_NONE: 0, _EMPTY: 1}
        for i in self._order:
            level, high, low = self.nodes[i]
            each = 1 if self.sources[level] >= 0 else counts[self.roots[~self.sources[level]]]
            counts[i] = each * counts[high] + counts[low]
        return counts[self.roots[0]]

    def likeliest(self, chances: Array, most: int) -> list[list[int]]:
        """Return the most probable cut sets, as event indices, by a best-first search."""
        # Whole-number costs make ties exact, so that the search finishes one set at a time.
        costs = [round(-1e12 * log(p)) if p > 0 else 10**16 for p in chances.tolist()]
        best: dict[int, float] = {_NONE: np.inf, _EMPTY: 0}

        def cost(level: int) -> float:
            source = self.sources[level]
            return costs[source] if source >= 0 else best[self.roots[~source]]

        for i in self._order:
            level, high, low = self.nodes[i]
            best[i] = min(cost(level) + best[high], best[low])
        found: list[list[int]] = []
        clock, top = count(0, -1), self.roots[0]
        heap: list[tuple[float, int, _Pending, _Pending]] = [
            (best[top], next(clock), (top, None), None)
        ]
        while heap and len(found) < most and heap[0][0] < np.inf:
            bound, _, pending, chosen = heapq.heappop(heap)
            if pending is None:
                found.append([])
                while chosen is not None:
                    found[-1].append(chosen[0])
                    chosen = chosen[1]
                continue
            i, rest = pending
            if i == _EMPTY:
                heapq.heappush(heap, (bound, next(clock), rest, chosen))
                continue
            (level, high, low), base = self.nodes[i], bound - best[i]
            if low != _NONE:
                heapq.heappush(heap, (base + best[low], next(clock), (low, rest), chosen))
            source, taken = self.sources[level], base + cost(level) + best[high]
            if source >= 0:
                heapq.heappush(heap, (taken, next(clock), (high, rest), (source, chosen)))
            else:
                heapq.heappush(
                    heap, (taken, next(clock), (self.roots[~source], (high, rest)), chosen)
                )
        return found

    def unions(self, events: Array) -> Array:
        """Return for each event the probability of the union of the cut sets that hold it."""
        manager, functions, owners, work = BCDDManager(2**23, 2**18, 1), [], [], 0
        variables = [manager.var(level) for level in manager.add_vars(len(self.sources))]
        none = manager.false()
        try:
            for module, root in enumerate(self.roots):
                order = self._below([root])
                own = sorted({self.nodes[i][0] for i in order})
                if (work := work + len(order) * len(own)) > MAX_STEPS:
                    raise TooMany(f"The unions of cut sets take more than {MAX_STEPS:,} steps.")
                every = {_NONE: none, _EMPTY: manager.true()}
                for i in order:
                    level, high, low = self.nodes[i]
                    every[i] = variables[level] & every[high] | every[low]
                for target in own:
                    given: dict[int, Any] = {}  # the rest of the sets that hold the target
                    for i in order:
                        level, high, low = self.nodes[i]
                        if level == target:
                            given[i] = every[high]
                        elif high in given:
                            given[i] = variables[level] & given[high] | given.get(low, none)
                        elif low in given:
                            given[i] = given[low]
                    functions.append(given[root])
                    owners.append((module, self.sources[target]))
        except DDMemoryError:
            raise TooMany("The unions of cut sets outgrew their diagram.") from None
        values, roots = self.diagram.values(events), self.diagram.roots
        leaves = [events[s] if s >= 0 else values[[roots[~s], roots[~s] ^ 1]] for s in self.sources]
        unions, outer = np.zeros((len(events), events.shape[2])), {0: np.ones(events.shape[2])}
        if functions:
            flat = flatten(manager, functions, np.arange(len(self.sources)))
            for (module, source), rest in zip(
                owners, flat.values(np.array(leaves))[flat.roots], strict=True
            ):
                if source >= 0:
                    unions[source] = outer.get(module, 0) * rest * events[source, 0]
                else:
                    outer[~source] = outer.get(module, 0) * rest
        return unions
