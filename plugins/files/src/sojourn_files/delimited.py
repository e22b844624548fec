"""Delimited text as a table whose index is each row's line number in the file."""

import csv
import io
from pathlib import Path

import pandas as pd

import sojourn as sj


def read_text(path: Path) -> str:
    """Read a file as text."""
    try:
        return path.read_text(encoding="utf-8-sig")
    except UnicodeDecodeError as error:
        raise sj.InputError(
            f"byte {error.start + 1} is not UTF-8. Save it as UTF-8 text."
        ) from None


def _is_number(text: str) -> bool:
    try:
        float(text)
    except ValueError:
        return False
    return True


def read_table(path: Path, *, delimiter: str | None = None) -> pd.DataFrame:
    """Read a table.

    Args:
        delimiter: The character between cells, if it is not found by itself.
    """
    text = read_text(path).rstrip()
    if not text:
        raise sj.InputError("the file is empty. It needs a header and a row for each unit.")
    first = text.partition("\n")[0]
    delimiter = delimiter or max(",\t;", key=first.count)
    try:
        header = next(csv.reader([first], delimiter=delimiter))
        named = not all(map(_is_number, header))
        table = pd.read_csv(
            io.StringIO(text), sep=delimiter, header=0 if named else None, skip_blank_lines=False
        )
    except (csv.Error, ValueError, TypeError) as error:
        raise sj.InputError(f"it is not a table: {str(error).strip()}") from None
    if not isinstance(table.index, pd.RangeIndex):
        raise sj.InputError("its rows have more cells than its header.")
    table.columns = pd.Index(
        [str(c).strip() if named else f"column {i + 1}" for i, c in enumerate(table)]
    )
    table.index = pd.RangeIndex(1 + named, 1 + named + len(table))
    table = table.dropna(how="all")
    if table.empty:
        raise sj.InputError("the file has a header but no rows. Add a row for each unit.")
    table.attrs["source"] = path.name
    return table
