"""Symbols from text, FASTA, tables and binary files."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import product
from pathlib import Path
from typing import Literal, TypeAlias

import numpy as np
import pandas as pd

import sojourn as sj

from .bits import read_bits
from .clock import MOST_STEPS, DateOrder, time_column, time_steps
from .symbols import Symbols

Unit: TypeAlias = Literal["characters", "words"]
MOST_BITS = 200_000_000
_AMINO = "FFLLSSSSYY**CC*WLLLLPPPPHHQQRRRRIIIMTTTTNNKKSSRRVVVVAAAADDEEGGGG"
_CODONS = dict(zip(map("".join, product("TCAG", repeat=3)), _AMINO, strict=True))


def translate_codons(bases: str, frame: int = 1) -> str:
    """Return the amino acids of the standard genetic code: * is a stop, and X is unknown."""
    start = sj.check_count(frame, "frame", most=3) - 1
    text = bases.upper().replace("U", "T")
    return "".join(_CODONS.get(text[i : i + 3], "X") for i in range(start, len(text) - 2, 3))


def read_fasta(
    text: str,
    *,
    alphabet: Sequence[str] | None = None,
    gaps: Sequence[str] | None = None,
    frame: int | None = None,
) -> Symbols:
    """Read FASTA. Each record is a fragment, named by the first word of its header.

    Args:
        alphabet: All possible symbols; by default, those that occur.
        gaps: Symbols that stand for a gap.
        frame: Translate FASTA codons to amino acids, from base 1, 2 or 3.
    """
    head, *records = re.split(r"(?m)^>", re.sub(r"(?m)^;.*", "", text))
    if head.strip() or not records:
        raise sj.InputError("a FASTA file must begin with a header line such as >name.")
    names, bodies = list[str](), list[str]()
    for record in records:
        header, _, body = record.partition("\n")
        names.append(next(iter(header.split()), str(len(names) + 1)))
        bodies.append("".join(body.split()).upper())
        if odd := re.search(r"[^A-Z*.-]", bodies[-1]):
            raise sj.InputError(
                f"record {names[-1]}, position {odd.start() + 1}: {odd[0]!r} is not a letter."
            )
    whole = "".join(bodies)
    nucleic = sum(map(whole.count, "ACGTUN-.")) >= 0.9 * len(whole)
    if frame is not None:
        if not nucleic:
            raise sj.InputError("frame translates nucleotides, and these are not.")
        bodies = [translate_codons(body, frame) for body in bodies]
    unknown = list("NRYKMSWBDHVX-." if nucleic and frame is None else "X-.")
    absent = unknown if gaps is None else gaps
    return Symbols.of(*bodies, alphabet=alphabet, gaps=absent, names=names)


def read_text(
    text: str,
    *,
    unit: Unit = "characters",
    join_lines: bool = False,
    alphabet: Sequence[str] | None = None,
    gaps: Sequence[str] = (),
) -> Symbols:
    """Read text. Each line is a fragment, unless every line holds one symbol.

    Args:
        unit: What one symbol of a text is.
        join_lines: Take all lines of a text as one fragment.
        alphabet: All possible symbols; by default, those that occur.
        gaps: Symbols that stand for a gap.
    """
    sj.check_choice(unit, Unit, "unit")
    if re.match(r"\s*>.*\n[A-Za-z*.-]+\s*\n", text[:100_000] + "\n"):
        raise sj.InputError("this looks like FASTA. Give the file the ending .fasta.")
    lines = [line for line in text.splitlines() if line.strip()]
    if not lines:
        raise sj.InputError("it holds no symbols.")
    if join_lines or all(len(line.split() if unit == "words" else line) == 1 for line in lines):
        lines = [(" " if unit == "words" else "").join(lines)]
    parts = [line.split() if unit == "words" else line for line in lines]
    return Symbols.of(*parts, alphabet=alphabet, gaps=gaps, names=["text"] * len(parts))


def read_binary(path: Path) -> Symbols:
    """Read a binary file as the symbols 0 and 1, the high bit of each byte first."""
    bits = read_bits(path)
    if bits.length > MOST_BITS:
        raise sj.InputError(f"as symbols, a file may hold at most {MOST_BITS:,} bits.")
    codes = np.unpackbits(bits.packed, count=bits.length).astype(np.int64)
    return Symbols((codes,), ("0", "1"), (path.name,), (0,))


def read_table(
    table: pd.DataFrame,
    *,
    column: str | None = None,
    by: str | None = None,
    time: str | None = None,
    date_order: DateOrder | None = None,
    threshold: float | None = None,
    alphabet: Sequence[str] | None = None,
    gaps: Sequence[str] = (),
) -> Symbols:
    """Read a table with one symbol in each row. Empty cells and skipped times are gaps.

    Args:
        column: The column of symbols, if a table has several.
        by: A column that names each row's source or fragment.
        time: A column of times or dates, or none.
        date_order: For dates such as 01/02/2024.
        threshold: Turn a column of numbers into the symbols above and below (or equal).
        alphabet: All possible symbols; by default, those that occur.
        gaps: Symbols that stand for a gap.
    """
    if not len(table):
        raise sj.InputError("the table has no rows.")
    clock, group = time_column(table, time), None if by is None else sj.find_column(table, by)
    others = [name for name in table.columns if name not in (clock, group)]
    if column is None and len(others) != 1:
        raise sj.InputError(
            f"give --column, the column of symbols: one of {', '.join(map(str, others))}. "
            "A column of sources goes in --by."
        )
    name = others[0] if column is None else sj.find_column(table, column)
    cells = table[name].to_numpy()
    if threshold is not None:
        present = table[name].notna().to_numpy()
        numbers = sj.numeric_column(table.fillna({name: 0}), name)
        cells = np.where(numbers > threshold, "above", "below").astype(object)
        cells[~present], alphabet = None, ("above", "below")
    groups, names = pd.factorize(np.full(len(table), name) if group is None else table[group])
    if groups.min() < 0:
        raise sj.InputError(f"{sj.cell_place(table, int(groups.argmin()), group)}: it is empty.")
    steps = time_steps(table, clock, date_order=date_order, groups=groups)[0]
    members = np.split(np.argsort(groups, kind="stable"), np.cumsum(np.bincount(groups))[:-1])
    if sum(np.ptp(steps[rows]) for rows in members) > MOST_STEPS:
        raise sj.InputError(f"with its gaps, the table passes the limit of {MOST_STEPS:,} steps.")
    parts = []
    for rows in members:
        places = steps[rows] - steps[rows[0]]
        parts.append(np.full(places[-1] + 1, None, dtype=object))
        parts[-1][places] = cells[rows]
    offsets = [int(steps[rows[0]]) for rows in members]
    return Symbols.of(
        *parts, alphabet=alphabet, gaps=gaps, names=list(map(str, names)), offsets=offsets
    )
