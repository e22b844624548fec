"""Finding the character between cells, and splitting lines at it."""

import csv
import re
from collections.abc import Iterator, Sequence
from itertools import takewhile

import sojourn as sj

from . import limits
from .layout import Row, is_value
from .numerals import Decimal, is_number

SPACES = " "
ONE_COLUMN = "\x1f"  # a delimiter that text does not hold
_NAMED = {"tab": "\t", "\\t": "\t", "space": SPACES, "comma": ",", "semicolon": ";"}


def stated_delimiter(word: str) -> str:
    """Return the delimiter that the user named."""
    found = ONE_COLUMN if word == "none" else _NAMED.get(word, word)
    if len(found) != 1 or not found.isascii() or found in '"\n\r':
        raise sj.InputError(f"--delimiter takes one character, tab, space or none, not {word!r}.")
    return found


def _commas_are_decimal(lines: list[str], tail: list[str], decimal: Decimal | None) -> bool:
    """Say whether lines such as `12,5` are one column of numbers."""
    if not all(is_value(line.strip()) for line in tail):
        return False
    above = list(takewhile(lambda line: not is_value(line.strip()), lines))
    if above and "," in above[-1] and decimal != "comma":
        return False
    if decimal == "comma" or not all("," in line for line in lines[len(above) :]):
        return True
    if above and all(line.rstrip().endswith((",0", ",1")) for line in tail):
        raise sj.InputError(
            f"under {above[-1][:40]!r}, {tail[-1].strip()} may be one number (--decimal comma) or "
            "two cells (--delimiter comma). Give one of the two."
        )
    return bool(above)


def _spaces_or_none(lines: list[str], tail: list[str]) -> str:
    if sum(bool(re.search(r"\S[ \t]+\S", line)) for line in tail) < 0.6 * len(tail):
        return ONE_COLUMN
    if all(re.fullmatch(r"[<>=\s]*\S+[\s+]*", line) for line in tail):  # 120 + and < 5
        return ONE_COLUMN
    whole = all(is_value(line.strip()) for line in tail)
    words = not any(is_number(word) for line in tail for word in line.split())
    titled = len(lines[0].split()) == 1 and not is_value(lines[0].strip())
    return ONE_COLUMN if titled and (whole or words) else SPACES


def find_delimiter(lines: Sequence[str], decimal: Decimal | None) -> str:
    """Return the delimiter that runs furthest up from the data, so through the header."""
    bare = [re.sub(r'"[^"]*"', "q", line) for line in lines if line.strip()]
    bare = [line for line in bare if not line.lstrip().startswith(("#", "%"))] or bare
    if not bare:
        return ONE_COLUMN
    middle = len(bare) // 2
    tail = bare[middle:][-50:]

    def reach(mark: str) -> int:
        return len(list(takewhile(lambda line: mark in line, bare[middle::-1])))

    marks = [m for m in "\t;|," if sum(m in line for line in tail) >= 0.6 * len(tail)]
    if "\t" in marks and not any(re.search(r"[^,;\s] *\t", line) for line in tail):
        marks = marks[1:] or marks  # tabs that only pad
    spaced = _spaces_or_none(bare, tail)
    if not marks and spaced == ONE_COLUMN:
        marks = [m for m in "\t;|," if any(m in line for line in (bare[0], *tail))]
    elif not marks:
        marks = [m for m in ";," if m in bare[0] and any(m in line for line in tail)]
    if not marks:
        return spaced
    best = max(marks, key=reach)
    if best == "," and _commas_are_decimal(bare, tail, decimal):
        return ONE_COLUMN
    if best == "," and spaced == SPACES:
        words = [word for line in tail for word in line.split()]
        if all(is_number(word) and word.strip(",") == word for word in words):
            return SPACES
    return best


def split_rows(lines: Sequence[str], first: int, delimiter: str) -> Iterator[Row]:
    """Yield the rows that are not empty. `first` is the number of the first line."""
    spaced = delimiter == SPACES
    source = [(line.replace("\t", " ").strip() if spaced else line) + "\n" for line in lines]
    reader = csv.reader(source, delimiter=delimiter, skipinitialspace=True, strict=True)
    while (done := reader.line_num) < len(source):
        try:
            cells = next(reader)
        except csv.Error as error:
            long = "field limit" in str(error)
            if long or reader.line_num > done + 1 or source[done].count('"') % 2:
                problem = (
                    f"a cell is longer than the limit of {csv.field_size_limit():,} characters"
                    if long
                    else "a quotation mark opens a cell and does not close it"
                )
                raise sj.InputError(f"row {first + done}: {problem}. Mend that row.") from None
            cells = next(csv.reader([source[done]], delimiter=delimiter, skipinitialspace=True))
        cells = [cell.strip() for cell in cells]
        if any(cells):
            limits.check_shape(len(source), len(cells))
            yield Row(first + done, cells)
