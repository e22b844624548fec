"""The top of a move-to-front stack, in constant time a word and memory for the top alone."""

from __future__ import annotations

import numba
import numpy as np

import sojourn as sj

MOST_TOP = 2**24
_WORD, _ABOVE, _BELOW, _CHAIN = range(4)


@numba.njit(cache=True)
def _move_to_top(words: sj.Integers, slots: sj.Integers, buckets: sj.Integers) -> int:
    """Count hits. The slots form a ring through the last, which holds no word, and hash chains."""
    ring, mask, hits = len(slots) - 1, len(buckets) - 1, 0
    for word in words:
        bucket = (word + (word * 0x2545F4914F6CDD1D >> 32) * (word > mask)) & mask
        slot = buckets[bucket]
        while slot >= 0 and slots[slot, _WORD] != word:
            slot = slots[slot, _CHAIN]
        if slot >= 0:
            hits += 1
        else:
            slot = slots[ring, _ABOVE]
            old = slots[slot, _WORD]
            home = (old + (old * 0x2545F4914F6CDD1D >> 32) * (old > mask)) & mask
            if buckets[home] == slot:
                buckets[home] = slots[slot, _CHAIN]
            else:
                link = buckets[home]
                while slots[link, _CHAIN] != slot:
                    link = slots[link, _CHAIN]
                slots[link, _CHAIN] = slots[slot, _CHAIN]
            slots[slot, _WORD], slots[slot, _CHAIN] = word, buckets[bucket]
            buckets[bucket] = slot
        above, below = slots[slot, _ABOVE], slots[slot, _BELOW]
        slots[above, _BELOW], slots[below, _ABOVE] = below, above
        first = slots[ring, _BELOW]
        slots[slot, _ABOVE], slots[slot, _BELOW] = ring, first
        slots[first, _ABOVE], slots[ring, _BELOW] = slot, slot
    return hits


class StackTop:
    """The first `top` places of a stack that begins in numerical order."""

    def __init__(self, top: int) -> None:
        places = np.arange(sj.check_count(top, "top", most=MOST_TOP) + 1, dtype=np.int64)
        columns = [places, np.roll(places, 1), np.roll(places, -1), np.full(top + 1, -1)]
        self._slots = np.column_stack(columns)
        self._buckets = np.full(2 << (int(top) - 1).bit_length(), -1, np.int64)
        self._buckets[:top] = places[:top]

    def hits(self, words: sj.Integers) -> int:
        """Move each word to the top, and return how many were in the top already."""
        return int(_move_to_top(words, self._slots, self._buckets))
