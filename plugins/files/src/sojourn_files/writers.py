"""One table of a result as CSV, or its numbers as a NumPy array."""

import csv
import json
import re
from pathlib import Path
from typing import Any

import attrs
import numpy as np

import sojourn as sj

_FORMULA = re.compile(r"[\t\r\n]|\s*[=+\-@\uff1d\uff0b\uff0d\uff20]")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)


def _choose(tables: dict[str, Any], name: str | None, what: str) -> Any:
    """Return the named one, or else the first that is more than a summary."""
    if not tables:
        raise sj.InputError(f"This result has no {what} to write. Save it with -o FILE.json.")
    if name is None:
        return tables[min(tables, key=lambda key: key == "summary")]
    if name not in tables:
        raise sj.InputError(
            f"There is no {what} {name!r}.{sj.suggest(name, tables)} "
            f"--table takes: {', '.join(tables)}."
        )
    return tables[name]


def _unless_picture(result: sj.Result, name: str | None) -> str | None:
    """One --table serves every output of a run, so a picture's title leaves the usual table."""
    return None if name and name not in result.tables() and name in result.plots() else name


def _cell(value: Any) -> Any:
    """Return a number in full, or text that no spreadsheet takes for a formula."""
    if isinstance(value, sj.Distribution | sj.Family):
        value = sj.format_value(value)
    if not isinstance(value, str | float | int | None):
        value = value.item() if isinstance(value, np.number | np.bool_) else sj.plain(value)
    if isinstance(value, dict) and not any(isinstance(v, dict | list) for v in value.values()):
        value = " ".join(f"{key}={item}" for key, item in value.items())
    if isinstance(value, dict | list):
        value = json.dumps(value, ensure_ascii=False)
    if isinstance(value, str):
        return f"'{value}" if _FORMULA.match(value) and not _NUMBER.fullmatch(value) else value
    return None if value != value else value


def _column(values: Any) -> list[Any]:
    if isinstance(values, np.ndarray) and values.ndim == 1 and values.dtype.kind in "biuf":
        cells: list[Any] = values.tolist()
        if not np.isnan(values).any():
            return cells
    return [_cell(value) for value in values]


def write_csv(document: sj.Document, path: Path, *, table: str | None = None) -> None:
    """Write a table of the result, with every digit."""
    chosen = _choose(document.result.tables(), _unless_picture(document.result, table), "table")
    names, columns = [_cell(str(name)) for name in chosen], list(map(_column, chosen.values()))
    words = "".join(cell for cells in (names, *columns) for cell in cells if isinstance(cell, str))
    # Without the mark, Excel misreads accents. It may also split at semicolons outside quotes.
    encoding = "utf-8" if words.isascii() else "utf-8-sig"
    quoting: Any = csv.QUOTE_NONNUMERIC if re.search("[;\t\r]", words) else csv.QUOTE_MINIMAL
    with path.open("w", encoding=encoding, errors="backslashreplace", newline="") as file:
        writer = csv.writer(file, lineterminator="\n", quoting=quoting)
        writer.writerow(names)
        writer.writerows(zip(*columns, strict=True))


def _numeric(values: Any) -> Any:
    """Return values as an array of numbers, or None if they are anything else."""
    if isinstance(values, list | tuple) and all(isinstance(v, float | None) for v in values):
        return sj.floats(values)
    try:
        array = np.asarray(values)
    except ValueError:
        return None
    return array if array.dtype.kind in "biufc" else None


def write_array(document: sj.Document, path: Path, *, table: str | None = None) -> None:
    """Write an array of the result, by default its largest, or a table's numeric columns."""
    result = document.result
    fields = {field.name: getattr(result, field.name) for field in attrs.fields(type(result))}
    held = {k: v for k, v in fields.items() if isinstance(v, np.ndarray) and k[0] != "_"}
    arrays = {k: v for k, v in held.items() if _numeric(v) is not None}
    arrays = dict(
        sorted(arrays.items(), key=lambda pair: (-pair[1].size, pair[1].dtype.kind != "f"))
    )
    if table not in arrays and (table is not None or not arrays):
        for name, columns in result.tables().items():
            numbers = [found for found in map(_numeric, columns.values()) if found is not None]
            if numbers:
                arrays.setdefault(name, np.column_stack(numbers) if numbers[1:] else numbers[0])
    chosen = _choose(arrays, table, "array")
    with path.open("wb") as file:
        np.save(file, chosen, allow_pickle=False)
