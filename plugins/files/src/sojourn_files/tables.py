"""Any file that holds a table, as a data frame. Its content, not its name, gives the format."""

from pathlib import Path

import pandas as pd

import sojourn as sj

from .delimited import read_delimited
from .notes import Notes
from .numerals import Decimal
from .text import as_utf8, read_bytes

_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def read_table(
    path: Path,
    *,
    sheet: str | None = None,
    header: bool | None = None,
    skip_rows: int | None = None,
    delimiter: str | None = None,
    decimal: Decimal | None = None,
    encoding: str | None = None,
) -> pd.DataFrame:
    """Read a table. Its index is each row's number in the file.

    Args:
        sheet: The name or number of a workbook's sheet.
        header: Whether the table has a row of column names, if that is not found by itself.
        skip_rows: How many rows to pass over at the top.
        delimiter: The character between cells, or tab, space or none.
        decimal: The decimal mark; the other mark then parts thousands.
        encoding: The file's encoding, such as cp1250, if it is not found by itself.
    """
    if decimal not in (None, "point", "comma"):
        raise sj.InputError(f"decimal must be 'point' or 'comma', not {decimal!r}.")
    skip_rows = sj.check_count(skip_rows or 0, "skip_rows", least=0)
    content, notes = read_bytes(path), Notes(path.name)
    if content.startswith(_WORKBOOKS):
        from .workbooks import read_workbook

        return read_workbook(
            content, notes, sheet=sheet, decimal=decimal, header=header, skip_rows=skip_rows
        )
    if sheet is not None:
        raise sj.InputError("it is no workbook, so it has no sheets. Leave out --sheet.")
    if content.startswith(b"PAR1") and b"\0" in content[-8:]:
        from .parquet import read_parquet

        return read_parquet(content, notes)
    content = as_utf8(content, encoding, notes)
    return read_delimited(
        content, notes, delimiter=delimiter, decimal=decimal, header=header, skip_rows=skip_rows
    )
