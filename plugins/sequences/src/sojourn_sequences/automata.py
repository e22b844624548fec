"""Finite automata that accept the prefixes of a set of infinite sequences."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Hashable, Iterator
from typing import Any, TypeAlias

import attrs

import sojourn as sj

#: The state after a symbol, or None if that symbol is impossible.
Step: TypeAlias = Callable[[Any, int], Hashable | None]
MOST_MOVES = 1_000_000


def explore(start: Hashable, step: Step, size: int) -> tuple[list[list[int]], list[Any]]:
    """Return the table of moves among the states that can be reached (-1 for none), and those."""
    states, number, table = [start], {start: 0}, []
    for state in states:
        row = []
        for symbol in range(size):
            after = step(state, symbol)
            if after is not None and number.setdefault(after, len(states)) == len(states):
                states.append(after)
            row.append(-1 if after is None else number[after])
        table.append(row)
        if len(states) * size > MOST_MOVES:
            raise sj.InputError(f"The automaton passes the limit of {MOST_MOVES:,} moves.")
    return table, states


def longest_words(table: list[list[int]]) -> list[float]:
    """Return the length of the longest word from each state: inf where a cycle can be reached."""
    before: list[list[int]] = [[] for _ in table]
    for state, row in enumerate(table):
        for after in row:
            if after >= 0:
                before[after].append(state)
    waiting = [sum(after >= 0 for after in row) for row in table]
    lengths = [float("inf")] * len(table)
    ready = deque(state for state, count in enumerate(waiting) if not count)
    while ready:
        state = ready.popleft()
        lengths[state] = max(
            (1 + lengths[after] for after in table[state] if after >= 0), default=0
        )
        for earlier in before[state]:
            waiting[earlier] -= 1
            if not waiting[earlier]:
                ready.append(earlier)
    return lengths


@attrs.frozen(eq=False)
class Automaton:
    """`table[state][symbol]` is the next state, or -1 for a ban. It starts in state 0."""

    alphabet: tuple[str, ...]
    table: list[list[int]]

    @classmethod
    def build(cls, alphabet: tuple[str, ...], start: Hashable, step: Step) -> Automaton:
        """Explore a rule, and remove the states from which no sequence goes on for ever."""
        table = explore(start, step, len(alphabet))[0]
        live = [length == float("inf") for length in longest_words(table)]
        if not live[0]:
            raise sj.InputError("These rules allow no sequence that goes on for ever.")

        def trimmed(state: int, symbol: int) -> int | None:
            after = table[state][symbol]
            return after if after >= 0 and live[after] else None

        return cls(alphabet, explore(0, trimmed, len(alphabet))[0])

    def moves_over(self, alphabet: tuple[str, ...]) -> list[list[int]]:
        """Return the table with a column for each of these symbols. Foreign ones are bans."""
        place = {name: i for i, name in enumerate(self.alphabet)}
        return [[row[place[a]] if a in place else -1 for a in alphabet] for row in self.table]

    def count_bans(self, longest: int) -> list[int]:
        """Return the number of smallest bans of each length from 1."""
        words, counts = {0: 1}, []
        for _ in range(longest):
            reached: dict[int, int] = {}
            for state, number in words.items():
                for after in self.table[state]:
                    reached[after] = reached.get(after, 0) + number
            counts.append(reached.pop(-1, 0))
            words = reached
        return counts

    def bans(self, longest: int) -> Iterator[list[int]]:
        """Yield the smallest bans up to a length, the shortest first."""
        useful = [{-1}]  # useful[n]: the states from which a ban can come at the nth symbol
        for length in range(1, longest + 1):
            useful.append({i for i, row in enumerate(self.table) if useful[-1].intersection(row)})
            stack: list[tuple[int, list[int]]] = [(0, [])] if 0 in useful[length] else []
            while stack:
                state, word = stack.pop()
                if state < 0:
                    yield word
                    continue
                wanted, row = useful[length - len(word) - 1], self.table[state]
                stack += [(s, [*word, a]) for a, s in enumerate(row) if s in wanted][::-1]
