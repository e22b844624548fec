"""Descriptions of which sequences a process can produce, and their automata."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from functools import cached_property
from typing import Any, TypeAlias

import attrs
import numpy as np

import sojourn as sj

from .automata import Automaton, Step
from .chains import check_rows
from .symbols import labels

Word: TypeAlias = tuple[int, ...]
Rule: TypeAlias = tuple[Hashable, Step]


@attrs.frozen
class AllowedPath:
    """A sequence: `start`, then `repeat` for ever. Without `repeat`, anything may follow."""

    start: str = ""
    repeat: str = ""


@attrs.frozen(eq=False)
class Support:
    """The sequences that a process can produce: those that meet every condition given.

    A word is a text of characters, or of symbols between spaces if any symbol is longer.

    Args:
        alphabet: The symbols.
        forbidden: Words that never occur.
        allowed: The only possible sequences.
        transitions: A Markov chain, with a row for each context; its zeros are bans. The oldest
            symbol of a context is its highest digit, and one row means independent symbols.
        initial: The law of the first context; by default uniform.
        moves: Hidden states: [from, symbol, to] for each possible move.
        starts: The hidden states in which it may begin; by default any.
        fields: Symbols come as records: the possible values of each field, in turn.
        rule: What must hold between neighbouring records: a formula in NAME and previous_NAME,
            or `f(previous, current)` on two dicts. A formula sees a value as a number, or, if the
            field is not numeric, as its place in the field's list.
    """

    alphabet: tuple[str, ...] = attrs.field(converter=labels)
    forbidden: list[str] = attrs.field(factory=list)
    allowed: list[AllowedPath] = attrs.field(factory=list)
    transitions: sj.Array | None = None
    initial: sj.Array | None = None
    moves: list[tuple[str, str, str]] = attrs.field(factory=list)
    starts: list[str] = attrs.field(factory=list)
    fields: dict[str, list[str]] = attrs.field(factory=dict)
    rule: str | Callable[..., Any] | None = None

    def __attrs_post_init__(self) -> None:
        sj.check_count(len(self.alphabet), "The size of the alphabet")
        for part, whole in ("rule", "fields"), ("starts", "moves"), ("initial", "transitions"):
            if _given(getattr(self, part)) and not _given(getattr(self, whole)):
                raise sj.InputError(f"{part} needs {whole}.")

    def _code(self, symbol: str) -> int:
        if str(symbol) not in self.alphabet:
            raise sj.InputError(f"{symbol!r} is not in the alphabet: {', '.join(self.alphabet)}.")
        return self.alphabet.index(str(symbol))

    def _word(self, text: str) -> Word:
        single = all(len(name) == 1 for name in self.alphabet)
        return tuple(map(self._code, text if single else text.split()))

    def _without_words(self) -> Rule:
        words = set(map(self._word, self.forbidden))
        if () in words:
            raise sj.InputError("A forbidden word is empty.")
        prefixes = {word[:i] for word in words for i in range(len(word))}

        def step(state: Word, symbol: int) -> Word | None:
            endings = [(*state, symbol)[i:] for i in range(len(state) + 2)]
            return (
                None if words.intersection(endings) else next(e for e in endings if e in prefixes)
            )

        return (), step

    def _along_paths(self) -> Rule:
        paths = [(self._word(path.start), self._word(path.repeat)) for path in self.allowed]
        words = [start + repeat for start, repeat in paths]

        def step(places: frozenset[tuple[int, int]], symbol: int) -> Hashable | None:
            after = set()
            for k, i in places:
                if i == len(words[k]):
                    after.add((k, i))
                elif words[k][i] == symbol:
                    after.add((k, i + 1 if i + 1 < len(words[k]) else len(paths[k][0])))
            return frozenset(after) or None

        return frozenset((k, 0) for k in range(len(paths))), step

    def _through_hidden_states(self) -> Rule:
        targets: dict[tuple[str, int], set[str]] = {}
        for source, symbol, target in self.moves:
            targets.setdefault((source, self._code(symbol)), set()).add(target)
        known = frozenset(source for source, _ in targets)
        for name in set(self.starts) - known:
            raise sj.InputError(f"starts: no move leaves the state {name!r}.")

        def step(states: frozenset[str], symbol: int) -> Hashable | None:
            return frozenset(t for s in states for t in targets.get((s, symbol), ())) or None

        return frozenset(self.starts) or known, step

    def _holds(self) -> Callable[[Word, Word], Any]:
        names, rule = list(self.fields), self.rule
        if callable(rule):

            def record(word: Word) -> dict[str, str]:
                return {name: self.alphabet[a] for name, a in zip(names, word, strict=True)}

            return lambda old, new: rule(record(old), record(new))
        formula = sj.Formula(str(rule), [*(f"previous_{name}" for name in names), *names])
        values = []
        for domain in self.fields.values():
            try:
                values.append({self._code(value): float(value) for value in domain})
            except ValueError:
                values.append({self._code(value): float(i) for i, value in enumerate(domain)})
        return lambda old, new: formula(*(v[a] for v, a in zip(values * 2, old + new, strict=True)))

    def _as_records(self) -> Rule:
        domains = [set(map(self._code, domain)) for domain in self.fields.values()]
        holds = None if self.rule is None else self._holds()

        def step(state: tuple[Word, Word], symbol: int) -> Hashable | None:
            old, new = state[0], (*state[1], symbol if holds else 0)
            if symbol not in domains[len(new) - 1]:
                return None
            if len(new) < len(domains):
                return old, new
            return (new, ()) if not old or holds is None or holds(old, new) else None

        return ((), ()), step

    @cached_property
    def _markov(self) -> tuple[int, sj.Array, sj.Array]:
        rows, size = np.atleast_2d(sj.floats(self.transitions)), len(self.alphabet)
        order = next((m for m in range(31) if size**m == len(rows)), None)
        if order is None or rows.shape[1:] != (size,):
            raise sj.InputError(f"transitions needs {size} columns, and a row for each context.")
        first = (
            np.full(len(rows), 1 / len(rows)) if self.initial is None else sj.floats(self.initial)
        )
        if first.shape != (len(rows),):
            raise sj.InputError(f"initial needs {len(rows)} probabilities, one for each context.")
        check_rows(rows, "transitions")
        check_rows(first, "initial")
        return order, rows.reshape((size,) * (order + 1)), first.reshape((size,) * order)

    def markov_step(self, past: Word, symbol: int) -> tuple[Word, float]:
        """Return the chain's context after a symbol, and that symbol's probability."""
        order, rows, first = self._markov
        word = (*past, symbol)
        if len(past) < order:
            return word, float(first[word].sum() / first[past].sum())
        return word[1:], float(rows[word])

    def _by_chain(self) -> Rule:
        def step(past: Word, symbol: int) -> Word | None:
            after, chance = self.markov_step(past, symbol)
            return after if chance > 0 else None

        return (), step

    @property
    def is_markov(self) -> bool:
        """Whether a Markov chain is all that is given, so that words have probabilities."""
        others = self.forbidden or self.allowed or self.moves or self.fields
        return self.transitions is not None and not others

    @cached_property
    def automaton(self) -> Automaton:
        """The deterministic automaton of the possible prefixes."""
        makers = (
            (self.forbidden, self._without_words),
            (self.allowed, self._along_paths),
            (self.transitions, self._by_chain),
            (self.moves, self._through_hidden_states),
            (self.fields, self._as_records),
        )
        rules = [make() for value, make in makers if _given(value)]

        def step(states: tuple[Any, ...], symbol: int) -> Hashable | None:
            after = tuple(rule[1](s, symbol) for rule, s in zip(rules, states, strict=True))
            return None if None in after else after

        return Automaton.build(self.alphabet, tuple(start for start, _ in rules), step)


def _given(value: Any) -> bool:
    return value is not None and (callable(value) or len(value) > 0)
