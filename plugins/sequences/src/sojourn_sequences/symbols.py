"""Sequences of symbols, as whole-number codes over an alphabet of labels."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias

import attrs
import numpy as np
import pandas as pd

import sojourn as sj

MISSING = -1


def label(value: Any) -> str:
    """Return a symbol as text, so that 1, 1.0, True and "1" are one symbol."""
    whole = isinstance(value, float | np.floating) and float(value).is_integer()
    return str(int(value)) if whole or isinstance(value, bool | np.bool_) else str(value)


def labels(values: Iterable[Any]) -> tuple[str, ...]:
    """Return an alphabet as text. No symbol may come twice."""
    found = tuple(map(label, values))
    if len(set(found)) < len(found):
        raise sj.InputError(f"The alphabet holds a symbol twice: {', '.join(found[:20])}.")
    return found


def in_order(names: Iterable[str]) -> tuple[str, ...]:
    """Return the distinct labels, sorted as numbers if they all are."""
    distinct = sorted(set(names))
    try:
        return tuple(sorted(distinct, key=float))
    except ValueError:
        return tuple(distinct)


def spell(codes: Iterable[int], alphabet: Sequence[str]) -> str:
    """Return a word as text, with spaces if any symbol is longer than one character."""
    gap = "" if all(len(name) == 1 for name in alphabet) else " "
    return gap.join(alphabet[code] for code in codes)


def _factorise(fragments: Sequence[Any]) -> tuple[sj.Integers, list[str], list[int]]:
    if all(isinstance(fragment, str) for fragment in fragments):
        points = np.frombuffer("".join(fragments).encode("utf-32-le", "replace"), np.uint32)
        codes, found = pd.factorize(points)
        return codes, [chr(point) for point in found], list(map(len, fragments))
    arrays = [_vector(fragment) for fragment in fragments]
    mixed = len({array.dtype for array in arrays}) > 1
    codes, found = pd.factorize(np.concatenate(arrays, dtype=object if mixed else None))
    return codes, list(map(label, found)), list(map(len, arrays))


def _vector(fragment: Any) -> Any:
    if isinstance(fragment, bytes):
        return np.frombuffer(fragment, np.uint8)
    listed = isinstance(fragment, str | list | tuple)
    array = np.array(list(fragment), dtype=object) if listed else np.asarray(fragment)
    if array.ndim != 1:
        raise sj.InputError(f"A sequence must have one dimension, not the shape {array.shape}.")
    return array


@attrs.frozen(eq=False)
class Symbols:
    """One or more fragments over one alphabet. Nothing is counted across their ends or gaps.

    Args:
        fragments: Each symbol's place in the alphabet, or -1 where it is missing.
        alphabet: The labels.
        names: The source of each fragment. Several fragments may have one source.
        offsets: The time step at which each fragment begins.
    """

    fragments: tuple[sj.Integers, ...] = attrs.field(repr=False)
    alphabet: tuple[str, ...]
    names: tuple[str, ...]
    offsets: tuple[int, ...]

    @classmethod
    def of(
        cls,
        *fragments: Any,
        alphabet: Iterable[Any] | None = None,
        gaps: Iterable[Any] = (),
        names: Sequence[str] | None = None,
        offsets: Sequence[int] | None = None,
    ) -> Symbols:
        """Code fragments, each a text or a list of labels. None, NaN and `gaps` are missing."""
        codes, found, lengths = _factorise(fragments)
        absent = set(map(label, gaps))
        known = in_order(set(found) - absent)
        place = {name: i for i, name in enumerate(known)}
        coded = np.array([*(place.get(name, MISSING) for name in found), MISSING])[codes]
        parts = tuple(np.split(coded, np.cumsum(lengths[:-1], dtype=np.int64)))
        names = [str(i + 1) for i in range(len(parts))] if names is None else names
        offsets = [0] * len(parts) if offsets is None else offsets
        if not len(names) == len(offsets) == len(parts):
            raise sj.InputError(f"Give one name and one offset for each of {len(parts)} fragments.")
        symbols = cls(parts, known, tuple(names), tuple(offsets))
        return symbols if alphabet is None else symbols.over(labels(alphabet))

    @property
    def size(self) -> int:
        """The number of symbols in the alphabet."""
        return len(self.alphabet)

    def __len__(self) -> int:
        return sum(int(np.count_nonzero(part >= 0)) for part in self.fragments)

    def joined(self) -> sj.Integers:
        """Return all codes, with a missing symbol between fragments."""
        gap = np.array([MISSING])
        pieces = [piece for part in self.fragments for piece in (gap, part)][1:]
        return pieces[0] if len(pieces) == 1 else np.concatenate(pieces)

    def over(self, alphabet: Sequence[str]) -> Symbols:
        """Return the same symbols coded over another alphabet, which must hold those that occur."""
        if tuple(alphabet) == self.alphabet:
            return self
        place = {name: i for i, name in enumerate(alphabet)}
        table = np.array([*(place.get(name, -2) for name in self.alphabet), MISSING])
        parts = tuple(table[part] for part in self.fragments)
        for name, old, new in zip(self.names, self.fragments, parts, strict=True):
            for i in np.flatnonzero(new == -2)[:1]:
                raise sj.InputError(
                    f"Sequence {name}, position {i + 1}: the symbol {self.alphabet[old[i]]!r} is "
                    f"not in the alphabet ({', '.join(alphabet[:30])}). Add it to the alphabet of "
                    "the data that are fitted, or name it in --gaps."
                )
        return attrs.evolve(self, fragments=parts, alphabet=tuple(alphabet))

    def sources(self) -> dict[str, Symbols]:
        """Return the fragments of each name."""
        places: dict[str, list[int]] = {}
        for i, name in enumerate(self.names):
            places.setdefault(name, []).append(i)
        return {
            name: Symbols(
                tuple(self.fragments[i] for i in chosen),
                self.alphabet,
                (name,) * len(chosen),
                tuple(self.offsets[i] for i in chosen),
            )
            for name, chosen in places.items()
        }


#: `Symbols`, a text, a list of labels, a list of such lists, or a dict of sequences by name.
SymbolsLike: TypeAlias = Symbols | str | Sequence[Any] | dict[str, Any] | np.ndarray[Any, Any]


def as_symbols(data: SymbolsLike, *, varied: bool = False) -> Symbols:
    """Return `data` as `Symbols`. With `varied`, the alphabet must hold two symbols or more."""
    if isinstance(data, dict):
        data = Symbols.of(*data.values(), names=list(map(str, data)))
    elif not isinstance(data, Symbols):
        first = data[0] if isinstance(data, list | tuple) and data else None
        nested = isinstance(first, list | tuple | np.ndarray | pd.Series)
        data = Symbols.of(*data) if nested else Symbols.of(data)
    if varied and not len(data):
        raise sj.InputError("The sequence holds no symbols.")
    if varied and data.size < 2:
        raise sj.InputError(
            f"The sequence is constant: every symbol is {data.alphabet[0]!r}. If others are "
            "possible, state the alphabet."
        )
    return data


def common_alphabet(*many: SymbolsLike) -> list[Symbols]:
    """Return the sequences, coded over the union of their alphabets."""
    each = [as_symbols(data) for data in many]
    alphabet = in_order(name for symbols in each for name in symbols.alphabet)
    return [symbols.over(alphabet) for symbols in each]
