"""Numbers as people write them: with a decimal point or comma, and with thousands apart."""

import re
from collections.abc import Iterable, Sequence
from math import nan
from typing import Literal, TypeAlias

import attrs

import sojourn as sj

from .notes import Notes

Cell: TypeAlias = str | float  # a workbook's numbers need no reading
Decimal: TypeAlias = Literal["point", "comma"]

_MISSING = {"", "-", ".", "\u2013", "\u2014", "na", "n/a", "nan", "null", "none", "<na>"}
_INFINITE = re.compile(r"[+-]?(inf|infinity)", re.I)
_TYPOGRAPHY = str.maketrans(
    "\u2212\u00a0\u202f\u2009\u2019\uff0e\uff0b\uff0d" + "".join(map(chr, range(0xFF10, 0xFF1A))),
    "-   '.+-0123456789",
) | {0x221E: "inf"}


def _pattern(point: str, group: str) -> re.Pattern[str]:
    grouped = (
        rf"[1-9]\d{{0,2}}([{group} '])\d{{3}}(?:\1\d{{3}})*|[1-9]\d?(?:{group}\d\d)+{group}\d{{3}}"
    )
    return re.compile(
        rf"[+-]?(?:(?:\d+|{grouped})(?:{point}\d*)?|{point}\d+)(?:[eE][+-]?\d+)?", re.ASCII
    )


_STYLES = {
    "point": (_pattern(r"\.", ","), str.maketrans("", "", ", '")),
    "comma": (_pattern(",", r"\."), str.maketrans(",", ".", ". '")),
}
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_IDENTIFIER = re.compile(r"0\d+|\d{16,}")


def is_missing(cell: Cell) -> bool:
    """Say whether a cell is empty, or holds a usual word for no value."""
    return cell.lower() in _MISSING if isinstance(cell, str) else cell != cell


def number(cell: Cell, decimal: Decimal) -> float | None:
    """Return a cell's number, NaN if it is missing, or None if it is no number in this style."""
    if not isinstance(cell, str):
        return cell
    text = cell if cell.isascii() else cell.translate(_TYPOGRAPHY)
    pattern, plain = _STYLES[decimal]
    if pattern.fullmatch(text):
        return float(text.translate(plain))
    return nan if is_missing(text) else float(text) if _INFINITE.fullmatch(text) else None


def is_number(cell: Cell) -> bool:
    """Say whether a cell is a number in either style."""
    found = number(cell, "point")
    found = number(cell, "comma") if found is None else found
    return found is not None and found == found


def is_identifier(cell: Cell) -> bool:
    """Say whether digits would change as a number: 007, or a serial too long for a double."""
    return isinstance(cell, str) and _IDENTIFIER.fullmatch(cell) is not None


def evidence(cells: Iterable[Cell]) -> Decimal | None:
    """Return the style of the first cell that can be read in one style only."""
    for cell in cells:
        if isinstance(cell, str) and ("." in cell or "," in cell):
            point, comma = number(cell, "point"), number(cell, "comma")
            if (point is None) != (comma is None):
                return "point" if comma is None else "comma"
    return None


def _looks_grouped(cells: Sequence[Cell], doubtful: list[str]) -> bool:
    """Say whether whole numbers beside these, as in 450 and 1.150, suggest thousands."""
    whole = [c for c in cells if isinstance(c, str) and c.isdigit() and c != "0"]
    if not whole or max(map(len, whole)) > 3:
        return False
    return any(cell.endswith("0") for cell in doubtful) or max(map(len, whole)) == 3


@attrs.frozen
class Style:
    """What is known of how a file writes its numbers.

    Args:
        stated: The decimal mark that the user gave.
        seen: The decimal mark that the file's columns show.
        delimiter: The character between cells, if the file has one.
    """

    stated: Decimal | None = None
    seen: Decimal | None = None
    delimiter: str = ""

    def of(self, cells: Sequence[Cell], column: str, notes: Notes) -> Decimal:
        """Return the decimal mark of a column, or raise if 1,234 could be either number."""
        found = self.stated or evidence(cells) or self.seen
        doubtful = (
            [] if found else [c for c in cells if isinstance(c, str) and _EITHER.fullmatch(c)]
        )
        if doubtful:
            found = self._guess(cells, doubtful, column, notes)
        if found == "comma":
            notes.add("Numbers were read with a decimal comma.")
        return found or "point"

    def _guess(
        self, cells: Sequence[Cell], doubtful: list[str], column: str, notes: Notes
    ) -> Decimal:
        grouped = _looks_grouped(cells, doubtful)
        commas = [cell for cell in doubtful if "," in cell]
        cell = (commas or doubtful)[0]
        likely: Decimal | None = None
        if not commas and not grouped and self.delimiter != ";":
            return "point"
        if not commas:
            likely = "point" if self.delimiter == "," or not grouped else None
        elif self.delimiter == ("," if grouped else ";"):
            likely = "point" if grouped else "comma"
        if likely is None:
            raise sj.InputError(
                f"column {column!r}: {cell} is {number(cell, 'point'):g} with --decimal point, and "
                f"{number(cell, 'comma'):g} with --decimal comma. Give one of the two."
            )
        other = "comma" if likely == "point" else "point"
        notes.doubt(
            f"In column {column!r}, {cell} was read as {number(cell, likely):g}; with "
            f"--decimal {other} it is {number(cell, other):g}."  # type: ignore[arg-type]
        )
        return likely
