"""Whether a monitor of bans is certain to catch a fault, and how soon."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import islice
from typing import Any

import attrs
import numpy as np
from scipy import sparse

import sojourn as sj
from sojourn_markov import first_passage

from .automata import Automaton, explore, longest_words
from .supports import Support
from .symbols import spell


@attrs.frozen
class Detection(sj.Result):
    """How a fault is caught.

    Args:
        status: certain, not-certain, or undecided.
        horizon: The number of symbols within which the alarm is certain.
        witness: A longest word that both can produce, or the start of one without end.
        cycle: What the witness then repeats for ever, with no alarm.
        power: For a Markov fault, the chance of an alarm within 1, 2, ... symbols.
        mean_time: For a Markov fault, the mean position of the alarm.
    """

    status: str
    horizon: int | None
    witness: str
    cycle: str = ""
    power: sj.Array = attrs.field(factory=lambda: np.empty(0))
    mean_time: float = np.nan

    def verdict(self) -> str:
        if self.status == "certain":
            return f"The alarm is certain within {self.horizon} symbols."
        if self.status == "undecided":
            return "The search ended undecided: the witness raises no alarm, but a longer word may."
        return "No number of symbols makes the alarm certain."


def _power(normal: Automaton, fault: Support, steps: int) -> tuple[sj.Array, float]:
    moves = normal.moves_over(fault.alphabet)

    def step(state: tuple[int, Any], symbol: int) -> tuple[int, Any] | None:
        past, chance = fault.markov_step(state[1], symbol)
        after = moves[state[0]][symbol]
        return (after, past) if chance > 0 and after >= 0 else None

    table, states = explore((0, ()), step, len(fault.alphabet))
    alarm, entries = len(states), [(len(states), len(states), 1.0)]
    for i, row in enumerate(table):
        for symbol, after in enumerate(row):
            if chance := fault.markov_step(states[i][1], symbol)[1]:
                entries.append((i, after if after >= 0 else alarm, chance))
    source, target, chances = zip(*entries, strict=True)
    chain = sparse.csr_array((chances, (source, target)), (alarm + 1, alarm + 1))
    law, power = np.eye(1, alarm + 1)[0], []
    for _ in range(steps):
        law = law @ chain
        power.append(law[alarm])
    return sj.floats(power), first_passage(chain, [alarm], 0).mean


def _detection(normal: Automaton, fault: Support, steps: int) -> Detection:
    ours, theirs = normal.moves_over(fault.alphabet), fault.automaton.table

    def step(state: tuple[int, int], symbol: int) -> tuple[int, int] | None:
        after = ours[state[0]][symbol], theirs[state[1]][symbol]
        return after if min(after) >= 0 else None

    table = explore((0, 0), step, len(fault.alphabet))[0]
    lengths, state, word, visited = [*longest_words(table), -1], 0, list[int](), dict[int, int]()
    while state not in visited and lengths[state] > 0:
        visited[state] = len(word)
        word.append(int(np.argmax([lengths[after] for after in table[state]])))
        state = table[state][word[-1]]
    if state in visited:
        start, cycle = word[: visited[state]], word[visited[state] :]
        found = Detection(
            "not-certain", None, spell(start, fault.alphabet), spell(cycle, fault.alphabet)
        )
    else:
        found = Detection("certain", len(word) + 1, spell(word, fault.alphabet))
    if fault.is_markov:
        power, mean = _power(normal, fault, steps)
        return attrs.evolve(found, power=power, mean_time=mean)
    return found


@attrs.frozen
class BanAnalysis(sj.Result):
    """The smallest bans, and how each fault is caught. `horizon` holds for all faults at once."""

    ban_counts: list[int]
    bans: list[str]
    faults: list[Detection]
    horizon: int | None

    def verdict(self) -> str:
        if self.horizon is not None:
            return f"Every fault is certain to raise the alarm within {self.horizon} symbols."
        return "No number of symbols makes the alarm certain for every fault." * bool(self.faults)

    def tables(self) -> dict[str, sj.Table]:
        lengths: dict[str, Any] = {"length": np.arange(len(self.ban_counts)) + 1}
        lengths["bans"] = self.ban_counts
        lengths |= {f"power {i}": f.power for i, f in enumerate(self.faults, 1) if len(f.power)}
        keys = ("status", "horizon", "witness", "cycle", "mean_time")
        faults = {"faults": {key: [getattr(fault, key) for fault in self.faults] for key in keys}}
        return {"lengths": lengths, "bans": {"ban": self.bans}, **(faults if self.faults else {})}


def ban_detection(
    normal: Support, faults: Sequence[Support] = (), *, max_length: int = 10, max_listed: int = 10
) -> BanAnalysis:
    """List the smallest bans, and find within how many symbols given faults must be caught.

    Args:
        normal: What normal behaviour can produce.
        faults: What each fault can produce. A Markov chain also gives power and mean time.
        max_length: The greatest length for counts of bans and for power.
        max_listed: The most bans to spell out.
    """
    steps = sj.check_count(max_length, "max_length", most=1000)
    automaton = normal.automaton
    words = islice(
        automaton.bans(steps), sj.check_count(max_listed, "max_listed", least=0, most=100_000)
    )
    found = [_detection(automaton, fault, steps) for fault in faults]
    horizons = [fault.horizon or 0 for fault in found]
    return BanAnalysis(
        automaton.count_bans(steps),
        [spell(word, normal.alphabet) for word in words],
        found,
        max(horizons) if horizons and all(horizons) else None,
    )
