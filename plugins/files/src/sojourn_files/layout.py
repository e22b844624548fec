"""Finding the header and the first row of data among titles, comments and units."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import attrs

import sojourn as sj

from .notes import Notes, listed
from .numerals import Cell, is_missing, is_number

HEAD_ROWS = 1000  # from which the layout is judged

_COMMENT = re.compile(r"(?:#+|%+|//)(?:\s(?!of\b)|$)")
_ERROR = r"#(?:N/A|DIV/0!|VALUE!|REF!|NUM!|NAME\?|NULL!)"
_MARKER = re.compile(rf"(?!{_ERROR}|# of\b)(?:#+|%+|//)\s*")
_DATE = re.compile(r"\d{1,4}[-/. ](\d{1,2}|[A-Za-z]{3,9})[-/. ]\d{1,4}([ T].*)?")
_UNIT = re.compile(
    r"[(\[].*[)\]]|-|%|°?[cfk]|h|hrs?|s|sec|min|d|km|mm|kg|[kmg]?pa|k?v"
    r"|(hour|second|minute|day|week|month|year|cycle|mile)s?",
    re.I,
)
_NAMES = set(
    "source target from to weight src dst head tail node1 node2 fromnodeid tonodeid time event "
    "status hours cycles count value name id x y lower upper censored state".split()
)
_TAKEN = "Row {} was taken as a header; if it is data, give --no-header."


class Row(NamedTuple):
    """The cells that begin on a line of the file, without the spaces around them."""

    line: int
    cells: Sequence[Cell]

    def filled(self) -> list[Cell]:
        return [cell for cell in self.cells if cell != ""]

    def at(self, column: int) -> Cell:
        return self.cells[column] if column < len(self.cells) else ""


@attrs.frozen
class Layout:
    """The names of the columns (None without a header), and the first line of data."""

    names: list[str] | None
    start: int


def text_of(cell: Cell) -> str:
    """Return a cell as text; a whole number has no decimals."""
    return cell if isinstance(cell, str) else repr(float(cell)).removesuffix(".0")


def is_comment(cell: Cell) -> bool:
    """Say whether a line that starts so is a comment, wherever it stands."""
    return isinstance(cell, str) and _COMMENT.match(cell) is not None


def is_value(cell: Cell) -> bool:
    """Say whether a cell is a number, perhaps marked as censored, or a date."""
    if not isinstance(cell, str):
        return True
    return is_number(cell.strip("<>=\u2264\u2265+ ")) or _DATE.fullmatch(cell) is not None


def _is_word(cell: Cell) -> bool:
    return not is_missing(cell) and not is_value(cell)


def _leading_comment(row: Row) -> bool:
    marked = _MARKER.match(text_of(row.cells[0])) and not any(map(is_value, row.cells[1:]))
    return bool(marked) or is_comment(row.cells[0])


def _numeric_columns(rows: list[Row]) -> list[int]:
    votes = Counter[int]()
    for row in rows[len(rows) // 2 :][-50:]:
        for j, cell in enumerate(row.cells):
            votes[j] += 0 if is_missing(cell) else 3 if is_value(cell) else -2
    return [j for j, vote in votes.items() if vote > 0]


def _is_spoilt(row: Row, width: int) -> bool:
    """Say whether a row is data that went wrong, such as NA or 12O, and so no header or title."""
    cells = [text_of(cell) for cell in row.filled()]
    typed = width == 1 and len(cells) == 1 and re.fullmatch(r"[-+.\d]\S*", cells[0])
    return bool(typed) or all(is_missing(cell) or re.match(_ERROR, cell) for cell in cells)


def _first_data(rows: list[Row], numeric: list[int]) -> int:
    """Return the first row with a value in a numeric column, but for lines such as `Lot: 17`."""
    for i, row in enumerate(rows):
        if not any(is_value(row.at(j)) for j in numeric):
            continue
        label, size = row.filled()[0], len(row.filled())
        partial = not all(is_value(row.at(j)) for j in numeric)
        detail = _is_word(label) and (partial or text_of(label).endswith((":", "=")))
        headers = (
            len(later.filled()) >= size + (not detail)
            and all(map(_is_word, later.filled()))
            and any(later.at(j) for j in numeric)
            and not any(later.cells == other.cells for other in rows[:i])
            for later in rows[i + 1 : 40]
        )
        if not any(headers):
            return i
    return 0


def _numbers_as_names(row: Row, below: list[Row], numeric: list[int]) -> bool:
    """Say whether a row such as `age,1990,1991` or `,1,2,3` is a header."""
    if not below or len(set(row.filled())) < len(row.filled()):
        return False
    if any(_is_word(row.at(j)) for j in numeric) and not _is_spoilt(row, len(row.cells)):
        return True
    rest = [text_of(cell) for cell in row.cells[1:] if cell != ""]
    if not rest or not all(text.isdecimal() and len(text) < 5 for text in rest):
        return False
    values = [int(text) for text in rest]
    years = len(values) > 1 and values == sorted(values) and 1800 < values[0] < values[-1] < 2200
    counted = values[0] < 2 and values == list(range(values[0], values[0] + len(values)))
    corner = row.cells[0] == "" and all(other.cells[0] != "" for other in below)
    named = text_of(row.cells[0]).lower() in _NAMES | {"country", "region", "age"}
    return (corner or named) and (years or counted)


def _recurs(row: Row, below: list[Row]) -> bool:
    """Say whether the row's words come again as data, which those of a header do not."""
    seen = {cell for other in below if other.cells != row.cells for cell in other.cells}
    return row.cells[0] != "" and not seen.isdisjoint(row.filled())


def _usual(cells: Sequence[Cell]) -> bool:
    return any(text_of(cell).lower() in _NAMES for cell in cells)


def _best_header(above: list[Row], below: list[Row], spaced: bool) -> int | None:
    """Return the first of the fullest rows in the last paragraph above the data."""
    used = {j for row in below for j, cell in enumerate(row.cells) if cell != ""}
    best, most = None, 0
    for i, row in enumerate(above):
        size = len(row.filled())
        if spaced and size > len(used):
            continue
        if size < min(2, len(used)) and not (len(used) == 2 and row.at(0) == "" and 0 in used):
            continue
        size -= any(is_value(cell) or text_of(cell).endswith(":") for cell in row.cells)
        apart = best is not None and row.line - above[best].line > i - best
        apart = apart and any(map(_is_word, row.cells)) and not _recurs(row, below)
        titled = best is not None and _usual(row.cells) and not _usual(above[best].cells)
        titled = titled and not _is_units(row)
        if best is None or size > most or (size == most and (apart or titled)):
            best, most = i, size
    return best


def _is_units(row: Row) -> bool:
    return all(_UNIT.fullmatch(text_of(cell)) for cell in row.filled())


def _find_header(rows: list[Row], spaced: bool, notes: Notes) -> tuple[int | None, int]:
    """Return the positions of the header and of the first row of data."""
    numeric = _numeric_columns(rows)
    if not numeric:
        width = Counter(len(row.filled()) for row in rows[len(rows) // 2 :]).most_common(1)[0][0]
        sizes = enumerate(len(row.filled()) for row in rows)
        first = next(i for i, size in sizes if size == width or (size > 1 and not spaced))
        if _usual(rows[first].cells) and len(text_of(rows[first].filled()[0])) > 1:
            return first, first + 1
        if spaced or _recurs(rows[first], rows[first + 1 :]):
            return None, first
        if width == 1:
            notes.doubt(_TAKEN.format(rows[first].line))
        return first, first + 1
    first = _first_data(rows, numeric)
    width = max(len(row.filled()) for row in rows[first:])
    while first and _is_spoilt(rows[first - 1], width):
        first -= 1
    head = _best_header(rows[:first], rows[first:], spaced)
    if (
        head is not None
        and width == 1
        and re.search(r"(?<![a-z_])\d", str(rows[head].cells[0]), re.I)
    ):
        notes.doubt(_TAKEN.format(rows[head].line))
    if head is None:
        if not _numbers_as_names(rows[first], rows[first + 1 :], numeric):
            return None, first
        if not _usual(rows[first].cells) and rows[first].cells[0] != "":
            notes.doubt(_TAKEN.format(rows[first].line))
        return first, first + 1
    if head + 2 == first and _is_units(rows[head + 1]):
        notes.add(f"Row {rows[head + 1].line} gives units: {listed(rows[head + 1].filled())}.")
        return head, first
    return head, head + 1


def _commented_names(comment: Row, width: int, spaced: bool) -> list[str] | None:
    """Return the names in a last comment such as `# source target`."""
    names = [text_of(cell) for cell in comment.cells]
    names[0] = _MARKER.sub("", names[0], count=1)
    names = names[1:] if len(names) == width + 1 and not names[0] else names
    plain = len(names) == width and not any(is_value(name) or ":" in name for name in names)
    return names if plain and (_usual(names) or (width > 1 and not spaced)) else None


def find_layout(rows: list[Row], header: bool | None, spaced: bool, notes: Notes) -> Layout:
    """Return the layout of a table from its first rows that are not empty.

    Args:
        rows: Those rows.
        header: Whether the table has a header, if the user said.
        spaced: Whether spaces part the cells, so that any sentence looks like a row.
        notes: Gains a sentence for what is passed over.
    """
    top = next((i for i, row in enumerate(rows) if not _leading_comment(row)), len(rows))
    comments, rows = rows[:top], [row for row in rows[top:] if not is_comment(row.cells[0])]
    if not rows:
        raise sj.InputError("the file is empty. It needs a header and a row for each unit.")
    head, first = (None, 0) if header is False else _find_header(rows, spaced, notes)
    names = None
    if head is None and comments and header is not False:
        names = _commented_names(comments[-1], len(rows[first].cells), spaced)
    if head is None and names is None and header:
        head, first = first, first + 1
    if first >= len(rows):
        raise sj.InputError("the file has a header but no rows. Add a row for each unit.")
    titles = rows[: first if head is None else head]
    if titles:
        tell = notes.doubt if any(is_value(c) for row in titles for c in row.cells) else notes.add
        tell(
            f"Passed over as a title: row {listed(row.line for row in titles)} "
            f"({text_of(titles[0].filled()[0])[:40]!r})."
        )
    if head is not None:
        names = [" ".join(text_of(cell).split()) for cell in rows[head].cells]
    if names is None and header is None:
        notes.add(f"There is no header: row {rows[first].line} is data. If not, give --header.")
    return Layout(names, rows[first].line)
