"""A planner's table, read cell by cell so that errors name the row."""

from math import isfinite
from typing import Any, NamedTuple

import pandas as pd

import sojourn as sj

_SYNONYMS = {
    "activity": "name",
    "task": "name",
    "predecessor": "predecessors",
    "most likely": "likely",
    "distribution": "duration",
}


class Row(NamedTuple):
    """The cells of one row as text, by lower-case heading."""

    line: Any
    cells: dict[str, str]

    def error(self, problem: str) -> sj.InputError:
        return sj.InputError(f"Row {self.line}: {problem}")

    def text(self, head: str) -> str:
        """Return a cell that must be filled."""
        if head not in self.cells:
            raise sj.InputError(f"The column {head!r} is missing; found {', '.join(self.cells)}.")
        if not self.cells[head]:
            raise self.error(f"{head} is empty. Fill it in.")
        return self.cells[head]

    def amount(self, head: str) -> float:
        """Return a cell that must be a number from 0 on."""
        text = self.text(head)
        try:
            if isfinite(float(text)) and float(text) >= 0:
                return float(text)
        except ValueError:
            pass
        raise self.error(f"{head} must be a number from 0 on, not {text[:40]!r}.")


def _text(cell: Any) -> str:
    if isinstance(cell, list | tuple | set):
        return ";".join(map(_text, cell))
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return "" if pd.isna(cell) else str(cell).strip()


def rows(table: pd.DataFrame) -> list[Row]:
    """Return the rows of a table, which must have some."""
    if not isinstance(table, pd.DataFrame) or table.empty:
        raise sj.InputError("Give a table with a row for each activity.")
    heads = [" ".join(str(head).lower().replace("_", " ").split()) for head in table.columns]
    heads = [h if _SYNONYMS.get(h, h) in heads else _SYNONYMS[h] for h in heads]
    if len(set(heads)) < len(heads):
        raise sj.InputError(f"Two columns mean the same among: {', '.join(heads)}. Rename one.")
    return [
        Row(line, dict(zip(heads, map(_text, cells), strict=True)))
        for line, cells in zip(
            sj.row_numbers(table), table.itertuples(index=False, name=None), strict=True
        )
    ]
