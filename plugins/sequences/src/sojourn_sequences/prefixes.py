"""The horizon of detection by brute force, for rules that no finite automaton expresses."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache
from math import isnan
from typing import TypeAlias

import sojourn as sj

from .detection import Detection
from .symbols import labels

Word: TypeAlias = tuple[str, ...]
Rule: TypeAlias = Callable[[Word], bool]
_VARIABLES = ("length", "last", "previous", "total", "run")


def _rule(given: str | Rule, names: Sequence[str], role: str) -> Rule:
    if not isinstance(given, str):
        return given
    formula, codes = sj.Formula(given, _VARIABLES), {name: i for i, name in enumerate(names)}

    @cache
    def holds(*values: int) -> bool:
        if isnan(value := float(formula(*values))):
            place = ", ".join(f"{k} = {v}" for k, v in zip(_VARIABLES, values, strict=True))
            raise sj.InputError(f"The formula of {role} has no value at {place}.")
        return bool(value)

    def possible(word: Word) -> bool:
        path = [-1, *map(codes.__getitem__, word)]
        run = next(k for k in range(1, len(path)) if path[-1 - k] != path[-1])
        return holds(len(word), path[-1], path[-2], sum(path) + 1, run)

    return possible


def compare_prefixes(
    normal: str | Rule,
    fault: str | Rule,
    alphabet: Sequence[str],
    *,
    max_length: int = 20,
    max_words: int = 1_000_000,
) -> Detection:
    """Find by brute force within how many symbols a fault must break a rule.

    Args:
        normal: A formula that holds after every symbol of normal behaviour. With the symbols
            numbered from 0, it may use length, last, previous (-1 at the start), total (their sum)
            and run (the number of equal symbols at the end). From Python, also a function that
            says whether a prefix is possible.
        fault: The same for the fault.
        alphabet: The symbols.
        max_length: The longest prefix to try.
        max_words: The most prefixes of one length to try.
    """
    names, words = labels(alphabet), list[Word]([()])
    usual, faulty = _rule(normal, names, "normal"), _rule(fault, names, "fault")
    gap = " " * any(len(name) > 1 for name in names)
    sj.check_count(max_words, "max_words")
    for length in range(1, sj.check_count(max_length, "max_length") + 1):
        if len(words) * len(names) > max_words:
            break
        longer = list(filter(faulty, ((*word, name) for word in words for name in names)))
        if not longer:
            raise sj.InputError(
                f"fault allows no symbol after {gap.join(words[0])!r}, so it ends with no alarm."
            )
        if not (common := list(filter(usual, longer))):
            return Detection("certain", length, gap.join(longer[0][:-1]))
        words = common
    return Detection("undecided", None, gap.join(words[0]))
