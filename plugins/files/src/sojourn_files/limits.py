"""The largest input that is read. Each limit is checked before the work that it bounds."""

import sojourn as sj

FILE_BYTES = 2**31  # a table or text, on disk and unpacked
SWELLING, SWOLLEN_BYTES = 200, 2**28  # gzip may unpack to this many times its size, or to these
WORKBOOK_BYTES = 2**30  # the parts of a workbook, unpacked
MODEL_BYTES = 2**26
LINE_BYTES = 2**22
CELLS = 500_000_000  # of a table
SHEET_CELLS = 50_000_000
COLUMNS = 20_000
PREAMBLE_LINES = 200_000  # of comments and empty lines above the data
NESTING = 50


def check_size(size: int, limit: int, what: str) -> None:
    """Refuse `size` bytes if they are more than `limit`."""
    if size > limit:
        raise sj.InputError(
            f"{what} is larger than the limit of {limit / 2**20:,.6g} MiB. Split it, or leave out "
            "what is not needed."
        )


def check_shape(rows: int, columns: int, cells: int | None = None) -> None:
    """Refuse a table with too many columns or cells."""
    if columns > COLUMNS:
        raise sj.InputError(
            f"it has {columns:,} columns, and the limit is {COLUMNS:,}. Put each unit on a row."
        )
    if rows * columns > (cells or CELLS):
        raise sj.InputError(
            f"it spans {rows:,} rows by {columns:,} columns, and the limit is {cells or CELLS:,} "
            "cells. Leave out what is not needed."
        )
