"""Delimited text as a table. A long, regular file goes through the C parser of pandas."""

import io
import re
import warnings
from itertools import islice
from typing import Any

import attrs
import numpy as np
import pandas as pd

import sojourn as sj

from . import frames, limits
from .dialect import SPACES, find_delimiter, split_rows, stated_delimiter
from .layout import HEAD_ROWS, Layout, Row, find_layout, is_comment
from .notes import Notes
from .numerals import Cell, Decimal, Style, evidence, is_identifier, number

_ABSENT = ["", "NA", "NaN", "nan", "N/A", "null", "NULL"]
_PLAIN = re.compile(r"[-+\d.,eE]*|-?[iI]nf|NA|NaN|nan|N/A|null|NULL")
_BLOCK = 2**21
# Before 3.1, the default conversion of pandas loses digits, and its chunks can hide a long row.
_OLD_PANDAS = tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1)
_CAREFUL: dict[str, Any] = (
    {"float_precision": "round_trip", "low_memory": False} if _OLD_PANDAS else {}
)


def _check_lines(content: bytes) -> None:
    for start in range(0, len(content) - _BLOCK, _BLOCK):
        if content.find(b"\n", start, start + _BLOCK) < 0:
            end = content.find(b"\n", start)
            length = (len(content) if end < 0 else end) - content.rfind(b"\n", 0, start)
            limits.check_size(length, limits.LINE_BYTES, "a line")


def _head(stream: io.BytesIO) -> list[str]:
    """Return the first lines, ending outside quotes if that is near."""
    lines, quotes, size, counted = [], 0, 0, 0
    for line in stream:
        lines.append(line.decode().removesuffix("\n"))
        quotes += line.count(b'"')
        if line.strip() and not line.startswith((b"#", b"%")):
            size, counted = size + len(line), counted + 1
        if len(lines) > limits.PREAMBLE_LINES:
            if counted < 2:
                raise sj.InputError(f"its first {limits.PREAMBLE_LINES:,} lines hold no table.")
            break
        enough = counted >= HEAD_ROWS or (size > _BLOCK and counted > 10)
        if enough and (quotes % 2 == 0 or counted >= 2 * HEAD_ROWS):
            break
    return lines


@attrs.frozen
class _Body:
    """The lines of a file from the first row of data, which begins at byte `start`."""

    content: bytes
    start: int
    delimiter: str

    def lines(self) -> int:
        return self.content.count(b"\n", self.start) + (not self.content.endswith(b"\n"))

    def parse(self, width: int, texts: dict[int, str], decimal: Decimal) -> pd.DataFrame | None:
        """Return a row for each line, or else None. `texts` has the dtype of each text column."""
        stream = io.BytesIO(self.content)
        stream.seek(self.start)
        options: dict[str, Any] = {
            "sep": r"\s+" if self.delimiter == SPACES else self.delimiter,
            "names": range(width),
            "dtype": texts,
            "na_values": {j: [""] if j in texts else _ABSENT for j in range(width)},
            "decimal": "." if decimal == "point" else ",",
            "header": None,
            "index_col": False,
            "skip_blank_lines": False,
            "skipinitialspace": True,
            "keep_default_na": False,
        }
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("error", pd.errors.ParserWarning)
                warnings.simplefilter("ignore", pd.errors.DtypeWarning)
                table: pd.DataFrame = pd.read_csv(stream, **options, **_CAREFUL)
        except (ValueError, OverflowError, pd.errors.ParserWarning):
            return None
        return table if b'"' not in self.content or len(table) == self.lines() else None

    def blank(self, valueless: sj.Mask) -> sj.Mask:
        """Return which of the lines without a value are empty, and do not say NA."""
        if not valueless.any():
            return valueless
        ends = np.flatnonzero(np.frombuffer(self.content, np.uint8)[self.start :] == 10)
        edges = np.concatenate([[0], ends + 1, [len(self.content)]]) + self.start
        blank, nothing = valueless.copy(), f' \t\n"{self.delimiter}\xa0'
        for i in np.flatnonzero(valueless):
            blank[i] = not self.content[edges[i] : edges[i + 1]].decode().strip(nothing)
        return blank


def _is_plain(cells: list[Cell], decimal: Decimal) -> bool:
    """Say whether these are numbers that pandas reads as `numerals` does."""
    foreign = "," if decimal == "point" else "."
    return any(cells) and all(
        _PLAIN.fullmatch(cell)
        and foreign not in cell
        and not is_identifier(cell)
        and number(cell, decimal) is not None
        for cell in map(str, cells)
    )


def _needs_text(values: "pd.Series[Any]", sample: list[Cell], style: Style) -> bool:
    """Say whether a column holds words after all, or points that may part thousands."""
    if values.dtype.kind != "f":
        return values.dtype.kind != "i"
    if style.stated or style.seen or style.delimiter == "," or evidence(sample):
        return False
    # A point that parts thousands gives at most three decimals, on a value from 1 to 1000.
    size = np.abs(values.to_numpy())
    size = size[size > np.floor(size)]
    return bool(size.size and ((size >= 1) & (size < 1000) & (size == size.round(3))).all())


def _is_full(column: Any) -> bool:
    kind = column.dtype.kind
    return kind == "i" or not (np.isnan(column.min()) if kind == "f" else pd.isna(column).any())


def _regular(
    content: bytes, head: list[Row], layout: Layout, style: Style, notes: Notes
) -> pd.DataFrame | None:
    """Return the table if each line is one row, no longer than the header, and no comment."""
    rows = [row for row in head if row.line >= layout.start]
    layout = frames.with_row_names(layout, rows, style)
    names = frames.column_names(layout, max(len(row.cells) for row in rows))
    if layout.names and len(names) > len(layout.names):
        return None
    samples = [list(dict.fromkeys(row.at(j) for row in rows)) for j in range(len(names))]
    style = frames.seen_style(samples, style)
    decimal: Decimal = style.stated or style.seen or "point"
    quoted = decimal == "comma" and style.delimiter == ","
    kinds = ["category" if len(cells) <= 50 else "object" for cells in samples]
    texts = {j: kinds[j] for j, c in enumerate(samples) if quoted or not _is_plain(c, decimal)}
    start = sum(map(len, islice(io.BytesIO(content), layout.start - 1)))
    body = _Body(content, start, style.delimiter)
    if len(content) * len(names) > limits.CELLS:
        limits.check_shape(body.lines(), len(names))
    while (table := body.parse(len(names), texts, "point" if quoted else decimal)) is not None:
        wordy = [j for j in range(len(names)) if j not in texts]
        wordy = [j for j in wordy if _needs_text(table[j], samples[j], style)]
        if not wordy:
            break
        texts |= dict.fromkeys(wordy, "object")
    if table is None:
        return None
    count = len(table)
    coded = {j: frames.distinct(table[j]) for j in sorted(texts)}
    if 0 in coded and any(map(is_comment, coded[0][1])):
        return None
    if not style.seen:
        style = frames.seen_style([*samples, *(cells for _, cells in coded.values())], style)
    if decimal == "comma" and len(texts) < len(names):
        style.of([], "", notes)
    columns = [
        frames.typed(*coded[j], name or f"column {j + 1}", style, notes)
        if j in coded
        else table[j].to_numpy()
        for j, name in enumerate(names)
    ]
    lines: pd.Index[int] = pd.RangeIndex(layout.start, layout.start + count)
    if not any(map(_is_full, columns)):
        kept = ~body.blank(np.logical_and.reduce([pd.isna(column) for column in columns]))
        if not kept.all():
            columns, lines = [column[kept] for column in columns], lines[kept]
    columns = [frames.whole_if_possible(c) if c.dtype.kind == "f" else c for c in columns]
    return frames.assemble(columns, names, lines, style, notes)


def read_delimited(
    content: bytes,
    notes: Notes,
    *,
    delimiter: str | None,
    decimal: Decimal | None,
    header: bool | None,
    skip_rows: int,
) -> pd.DataFrame:
    """Return the table in UTF-8 text with Unix line ends."""
    content = content.rstrip(b"\n") if content.endswith(b"\n\n") else content
    _check_lines(content)
    stream = io.BytesIO(content)
    skipped = sum(1 for _ in islice(stream, skip_rows))
    lines = _head(stream)
    if lines and (hint := re.fullmatch(r'"?sep=(.)"?\s*', lines[0])):
        delimiter, lines[0] = delimiter or hint[1], ""
    mark = find_delimiter(lines, decimal) if delimiter is None else stated_delimiter(delimiter)
    head = list(split_rows(lines, skipped + 1, mark))
    layout = find_layout(head[:HEAD_ROWS], header, mark == SPACES, notes)
    style = Style(decimal, None, mark)
    if stream.tell() == len(content):
        return frames.from_rows(head, layout, style, notes)
    table = _regular(content, head, layout, style, notes)
    if table is None:
        rest = split_rows(stream.read().decode().split("\n"), skipped + len(lines) + 1, mark)
        table = frames.from_rows([*head, *rest], layout, style, notes)
    return table
