"""Decision diagrams as arrays, evaluated a level at a time for many cases at once.

An edge is twice a node's index, plus 1 if it is negated; edge 0 is true. Every edge carries its
own probability, so that neither a probability nor its complement is found by subtraction.
"""

import tempfile
from collections.abc import Iterator, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import attrs
import numpy as np

import sojourn as sj
from sojourn import Array, Integers

_VALUES = 10_000_000  # held at once


@attrs.frozen(eq=False, slots=False)
class Diagram:
    """The diagrams of a formula's modules, with the nodes in order of level.

    Args:
        levels: Each node's variable; -1 for the terminal.
        high: The edge that is followed if that variable is true.
        low: The edge that is followed if it is false.
        roots: An edge for each module. The first is the whole formula.
        sources: For each variable the index of its event, or ~index of its module.
    """

    levels: Integers
    high: Integers
    low: Integers
    roots: Integers
    sources: Integers

    @cached_property
    def _spans(self) -> list[tuple[int, int, int]]:
        ends = np.searchsorted(self.levels, np.arange(self.sources.size + 1)).tolist()
        spans = zip(self.sources.tolist(), ends, ends[1:], strict=False)
        return [span for span in spans if span[1] < span[2]]

    def chunks(self, cases: int) -> Iterator[slice]:
        """Divide cases into runs that can be evaluated in bounded memory."""
        width = max(_VALUES // max(self.levels.size, int(self.sources.max(initial=0))), 1)
        return (slice(k, k + width) for k in range(0, cases, width))

    def _chances(self, source: int, events: Array, values: Array) -> tuple[Array, Array]:
        if source >= 0:
            return events[source, 0], events[source, 1]
        return values[self.roots[~source]], values[self.roots[~source] ^ 1]

    def values(self, events: Array) -> Array:
        """Return each edge's probability. Events are indexed [event, happened or not, case]."""
        values = np.empty((2 * self.levels.size, events.shape[2]))
        values[0], values[1] = 1, 0
        for source, a, b in reversed(self._spans):
            yes, no = self._chances(source, events, values)
            high, low = self.high[a:b], self.low[a:b]
            values[2 * a : 2 * b : 2] = yes * values[high] + no * values[low]
            values[2 * a + 1 : 2 * b : 2] = yes * values[high ^ 1] + no * values[low ^ 1]
        return values

    def probability(self, events: Array) -> Array:
        """Return the probabilities that the formula is true (row 0) and false (row 1)."""
        top = [self.roots[0], self.roots[0] ^ 1]
        parts = [self.values(events[:, :, part])[top] for part in self.chunks(events.shape[2])]
        return np.minimum(np.concatenate(parts, axis=1), 1)

    def gradient(self, events: Array) -> Array:
        """Return P(true | event) - P(true | not event) for all events, by one backward pass."""
        slopes = np.zeros((len(events), events.shape[2]))
        for part in self.chunks(events.shape[2]):
            own = events[:, :, part]
            values, width = self.values(own), own.shape[2]
            reach = np.zeros_like(values)
            reach[self.roots[0]] = 1
            for source, a, b in self._spans:
                high, low = self.high[a:b], self.low[a:b]
                weight = reach[2 * a : 2 * b : 2] - reach[2 * a + 1 : 2 * b : 2]
                up, down = values[high], values[low]
                # Of the two equal differences, that of the smaller numbers keeps more digits.
                gap = np.where(up + down < 1, up - down, values[low ^ 1] - values[high ^ 1])
                slope = (weight * gap).sum(axis=0)
                if source >= 0:
                    slopes[source, part] = slope
                else:
                    reach[self.roots[~source]] += slope
                for edges, chance in zip(
                    (high, low), self._chances(source, own, values), strict=True
                ):
                    if b - a == 1:
                        reach[edges[0]] += weight[0] * chance
                    else:
                        cells = (edges[:, None] * width + np.arange(width)).ravel()
                        np.add.at(reach.reshape(-1), cells, (weight * chance).ravel())
        return slopes


def flatten(manager: Any, roots: Sequence[Any], sources: Integers) -> Diagram:
    """Copy functions out of the library. Its export is far quicker than a walk in Python."""
    with tempfile.TemporaryDirectory() as folder:
        path, head = Path(folder) / "diagram", {}
        manager.export_dddmp(path, roots, ascii=True)
        with path.open() as file:
            while (words := file.readline().split())[0] != ".nodes":
                head[words[0]] = words[1:]
            if file.readline().split() != ["1", "T", "0", "0"]:
                raise sj.ComputationError("This version of oxidd exports diagrams in another form.")
            count, rows = int(head[".nnodes"][0]) - 1, np.zeros((0, 4), np.int64)
            if count:
                rows = np.loadtxt(file, dtype=np.int64, max_rows=count, ndmin=2)
    levels = np.append(-1, np.array(head[".permids"], np.int64)[rows[:, 1]])
    order = np.argsort(levels, kind="stable")
    place = np.empty_like(order)
    place[order] = np.arange(order.size)

    def edges(ids: Any) -> Integers:
        return np.asarray(2 * place[np.abs(ids) - 1] + (ids < 0), np.int64)

    high, low = (edges(np.append(1, rows[:, k])[order]) for k in (2, 3))
    return Diagram(levels[order], high, low, edges(np.array(head[".rootids"], np.int64)), sources)
