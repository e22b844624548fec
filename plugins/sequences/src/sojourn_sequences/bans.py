"""Monitoring by bans: an alarm at the first prefix that normal behaviour cannot produce."""

from __future__ import annotations

from collections import deque

import attrs
import numpy as np
import pandas as pd

import sojourn as sj

from .counting import context_keys, digits, too_short, usable_positions
from .supports import Support
from .symbols import SymbolsLike, as_symbols, spell

_SHOWN = 12


@attrs.frozen
class Alarm:
    """The first ban of a fragment: its position from 1, and the last symbols up to it."""

    fragment: int
    position: int
    symbols: list[str]


@attrs.frozen
class BanAlarms(sj.Result):
    """The first ban of each fragment that has one, and how many symbols were checked."""

    alarms: list[Alarm]
    checked: int

    def verdict(self) -> str:
        if not self.alarms:
            return "No ban occurred."
        first = self.alarms[0]
        return (
            f"Alarm at symbol {first.position} of fragment {first.fragment}: normal behaviour "
            "cannot produce it."
        )


class BanMonitor:
    """Watches one stream, with constant work and memory for each symbol."""

    def __init__(self, normal: Support) -> None:
        self._automaton, self._state, self._checked = normal.automaton, 0, 0
        self._recent: deque[str] = deque(maxlen=_SHOWN)
        self._tables: tuple[tuple[str, ...], list[list[int]]] | None = None

    def update(self, chunk: SymbolsLike) -> None:
        """Take the next symbols. Those after the first ban are not looked at."""
        data, state = as_symbols(chunk), self._state
        codes = data.joined()
        if state < 0:
            return
        if self._tables is None or self._tables[0] != data.alphabet:
            self._tables = data.alphabet, self._automaton.moves_over(data.alphabet)
        table, used = self._tables[1], 0
        for code in codes.tolist():
            if code < 0:
                raise sj.InputError(
                    f"Symbol {self._checked + used + 1} is missing, so the monitor cannot know "
                    "the state after it."
                )
            state, used = table[state][code], used + 1
            if state < 0:
                break
        self._recent.extend(data.alphabet[code] for code in codes[:used][-_SHOWN:])
        self._state, self._checked = state, self._checked + used

    def result(self) -> BanAlarms:
        """Return the alarm so far, if there is one."""
        alarms = [Alarm(1, self._checked, list(self._recent))] if self._state < 0 else []
        return BanAlarms(alarms, self._checked)


def ban_test(symbols: SymbolsLike, normal: Support) -> BanAlarms:
    """Raise an alarm at the first prefix that is impossible in normal behaviour.

    Args:
        symbols: The streams. Each fragment is watched from the start.
        normal: What normal behaviour can produce. A symbol outside its alphabet is a ban.
    """
    data, alarms, checked = as_symbols(symbols), [], 0
    for number, part in enumerate(data.fragments, 1):
        monitor = BanMonitor(normal)
        monitor.update(attrs.evolve(data, fragments=(part,)))
        found = monitor.result()
        alarms += [attrs.evolve(alarm, fragment=number) for alarm in found.alarms]
        checked += found.checked
    return BanAlarms(alarms, checked)


def _windows(codes: sj.Integers, size: int, length: int) -> tuple[sj.Integers, sj.Integers]:
    """Return each whole word as a number, and the position of its last symbol."""
    usable = usable_positions(codes, length - 1)
    keys = context_keys(codes, size, range(length - 1, -1, -1), length - 1)
    return keys[usable], np.flatnonzero(usable) + length


@attrs.frozen
class LearntBans(sj.Result):
    """The words seen in the first part of normal data, and the alarms on the rest of it."""

    alphabet: tuple[str, ...]
    word_length: int
    seen: sj.Integers
    held_back: int
    false_alarms: int
    alarm_rate: float

    def predict(self, symbols: SymbolsLike) -> pd.DataFrame:
        """Return every place at which an unseen word ends."""
        data, size, rows = as_symbols(symbols), len(self.alphabet) + 1, []
        place = {name: i for i, name in enumerate(self.alphabet)}
        table = np.array([*(place.get(name, size - 1) for name in data.alphabet), -1])
        for number, part in enumerate(data.fragments, 1):
            keys, ends = _windows(table[part], size, self.word_length)
            for end in ends[~np.isin(keys, self.seen)].tolist():
                rows.append((number, end, spell(part[end - self.word_length : end], data.alphabet)))
        return pd.DataFrame(rows, columns=["fragment", "position", "word"])

    def tables(self) -> dict[str, sj.Table]:
        size = len(self.alphabet) + 1
        words = [spell(digits(key, size, self.word_length), self.alphabet) for key in self.seen]
        return {"seen": {"word": words}}

    def verdict(self) -> str:
        return (
            f"{len(self.seen):,} words of length {self.word_length} were seen; the rest are bans. "
            f"They raised {self.false_alarms:,} alarm(s) in {self.held_back:,} held-back words."
        )


def learn_bans(
    symbols: SymbolsLike, *, word_length: int = 3, hold_back: float = 0.25
) -> LearntBans:
    """Take as bans the words that do not occur in normal data, and count the false alarms.

    Args:
        symbols: Sequences from normal behaviour.
        word_length: The length of a word.
        hold_back: The share at the end of the data on which false alarms are counted.
    """
    data, length = as_symbols(symbols), sj.check_count(word_length, "word_length")
    # One more digit than there are symbols, which stands for any unseen symbol later on.
    keys = _windows(data.joined(), max(data.size, 1) + 1, length)[0]
    held = round(len(keys) * sj.check_fraction(hold_back, "hold_back"))
    if not 0 < held < len(keys):
        raise too_short(length + 2)
    seen = np.unique(keys[:-held])
    alarms = int((~np.isin(keys[-held:], seen)).sum())
    warning = "These bans were learnt from data, so false alarms are possible."
    return LearntBans(data.alphabet, length, seen, held, alarms, alarms / held, warnings=warning)
