"""A sheet of an xlsx, xls or ods workbook as a table."""

import datetime
import io
import re
import zipfile
from html import unescape
from typing import Any

import pandas as pd
from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

import sojourn as sj

from . import frames, limits
from .layout import HEAD_ROWS, Row, find_layout, is_value
from .notes import Notes, listed
from .numerals import Cell, Decimal, Style

_PLACE = re.compile(rb"""<(?:\w+:)?c\s[^>]*?\br=["']([A-Za-z]+)(\d+)["'][^>]*(?<!/)>""")
_ERROR = re.compile(rb'<c r="([A-Z]+)(\d+)"[^>]*? t="e"[^>]*>(?:<f[^>]*>[^<]*(?:</f>)?)?<v>([^<]*)')
_ODS_TAG = re.compile(rb"<table:(table|table-row|table-cell|covered-table-cell)([\s/>][^>]*)")
Errors = dict[tuple[int, int], str]  # the text of each error cell, by line and column


def _column(letters: bytes) -> int:
    return sum((letter - 64) * 26**i for i, letter in enumerate(letters.upper()[:9][::-1]))


def _check_xlsx(sheet: bytes) -> None:
    """Refuse a sheet with a far cell, since the whole rectangle up to it would be allocated."""
    columns, rows = set[bytes](), 0
    for place in _PLACE.finditer(sheet):
        columns.add(place[1])
        rows = max(rows, int(place[2][:15]))
    limits.check_shape(rows, max(map(_column, columns), default=0), limits.SHEET_CELLS)


def _check_ods(content: bytes) -> None:
    """Refuse a sheet whose repeated rows and cells span too much."""
    row = column = widest = 0
    for tag in _ODS_TAG.finditer(content):
        repeated = re.search(rb"-repeated=.(\d{1,15})", tag[2])
        times = int(repeated[1]) if repeated else 1
        if tag[1] == b"table":
            row = widest = 0
        elif tag[1] == b"table-row":
            row, column = row + times, 0
        else:
            column += times
            if b"value" in tag[2]:
                widest = max(widest, column)
                limits.check_shape(row, widest, limits.SHEET_CELLS)


def _attributes(xml: bytes, tag: str) -> list[dict[str, str]]:
    tags = re.findall(rf"<{tag}\s([^>]*)>", xml.decode(errors="replace"))
    return [{k: unescape(v) for k, v in re.findall(r'([\w:]+)="([^"]*)"', text)} for text in tags]


def _inspect(content: bytes) -> dict[str, Errors]:
    """Check the limits, and return each xlsx sheet's error cells, which calamine leaves empty."""
    if not content.startswith(b"PK"):
        return {}
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        size = sum(part.file_size for part in archive.infolist())
        limits.check_size(size, limits.WORKBOOK_BYTES, "unpacked, the workbook")
        parts = archive.namelist()
        if "content.xml" in parts:
            _check_ods(archive.read("content.xml"))
            return {}
        if "xl/workbook.xml" not in parts:
            raise sj.InputError("it is a zip archive, but no xlsx or ods workbook. Unpack it.")
        errors: dict[str, Errors] = {}
        for part in parts:
            xml = archive.read(part)
            if b"sheetData" in xml:
                _check_xlsx(xml)
                cells = _ERROR.findall(xml) if b't="e"' in xml else []
                errors[part] = {(int(r), _column(c) - 1): text.decode() for c, r, text in cells}
        links = _attributes(archive.read("xl/_rels/workbook.xml.rels"), "Relationship")
        homes = {link.get("Id"): link.get("Target", "").removeprefix("/xl/") for link in links}
        return {
            sheet.get("name", ""): errors.get(f"xl/{homes.get(sheet.get('r:id'))}", {})
            for sheet in _attributes(archive.read("xl/workbook.xml"), "sheet")
        }


def _cell(value: Any) -> Cell:
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        return float(value)
    return value.isoformat() if isinstance(value, datetime.date) else str(value).strip()


def _rows(book: Any, name: str, errors: Errors, skip_rows: int) -> list[Row]:
    grid = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
    for (line, column), text in errors.items():
        if line <= len(grid) and column < len(grid[line - 1]):
            grid[line - 1][column] = text
    rows = [Row(line, [_cell(value) for value in cells]) for line, cells in enumerate(grid, 1)]
    rows = [row for row in rows[skip_rows:] if row.filled()]
    left = min((row.cells.index(row.filled()[0]) for row in rows), default=0)
    return [Row(row.line, row.cells[left:]) for row in rows] if left else rows


def _named(names: list[str], sheet: str) -> str:
    matches = [name for name in names if name.strip().lower() == sheet.strip().lower()]
    if not matches and sheet.isdecimal() and 1 <= int(sheet[:9]) <= len(names):
        return names[int(sheet) - 1]
    if not matches:
        raise sj.InputError(f"there is no sheet {sheet!r}. The sheets are: {listed(names, 30)}.")
    return matches[0]


def _sheet(content: bytes, sheet: str | None, skip_rows: int, notes: Notes) -> list[Row]:
    """Return the named sheet, or else the first visible one that holds numbers."""
    errors = _inspect(content)
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    sheets = [s for s in book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
    names = [s.name for s in sheets if s.visible == SheetVisibleEnum.Visible]
    names = names if sheet is None else [_named([s.name for s in sheets], str(sheet))]
    found = {name: _rows(book, name, errors.get(name, {}), skip_rows) for name in names}
    filled = [name for name in names if found[name]]
    if not filled:
        raise sj.InputError("the sheet is empty. It needs a header and a row for each unit.")
    numeric = [n for n in filled if any(is_value(c) for row in found[n][:100] for c in row.cells)]
    chosen, *others = numeric or filled
    if others:
        notes.doubt(f"Sheet {chosen!r} was read, and not {listed(others)}; --sheet chooses.")
    elif len(sheets) > 1:
        notes.add(f"Sheet {chosen!r} was read.")
    return found[chosen]


def read_workbook(
    content: bytes,
    notes: Notes,
    *,
    sheet: str | None,
    decimal: Decimal | None,
    header: bool | None,
    skip_rows: int,
) -> pd.DataFrame:
    """Return the table on one sheet. Its index is the sheet's row numbers."""
    try:
        rows = _sheet(content, sheet, skip_rows, notes)
    except (sj.InputError, KeyboardInterrupt, MemoryError):
        raise
    except BaseException as error:  # a panic in calamine is no Exception
        raise sj.InputError(
            f"it cannot be opened as a workbook ({error}). Save it afresh, without a password."
        ) from None
    layout = find_layout(rows[:HEAD_ROWS], header, False, notes)
    return frames.from_rows(rows, layout, Style(decimal), notes)
