"""The columns of a table: finding them by name, and reading them as numbers."""

import re
import unicodedata
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

import sojourn as sj

from .frames import distinct
from .layout import text_of
from .notes import Notes, listed
from .numerals import Cell, Style, is_missing, number

EMPTY = "the cell has no value. Fill it, or remove the row"


def words(name: str) -> str:
    """Return a name as lower-case words: "TimeTo_Failure" gives "time to failure"."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", unicodedata.normalize("NFKC", name))
    return " ".join(re.findall(r"[^\W_]+", spaced.lower()))


class Columns:
    """A table from a file, or a user's own data frame, and the notes on reading it."""

    def __init__(self, table: pd.DataFrame) -> None:
        self.names = [str(name) for name in table.columns]
        if len(set(self.names)) < len(self.names):
            raise sj.InputError(f"two columns have one name: {listed(self.names, 20)}.")
        self.table = table.set_axis(self.names, axis=1)
        self.notes = Notes(table.attrs.get("source", ""), list(table.attrs.get("notes", ())))
        self._style = Style(**table.attrs.get("style", {}))
        numbered = "source" in table.attrs and table.index.dtype.kind == "i"
        lines = table.index if numbered else pd.RangeIndex(1, len(table) + 1)
        self.rows: Any = (
            np.arange(lines.start, lines.stop, lines.step, dtype=np.int32)
            if isinstance(lines, pd.RangeIndex)
            else lines.to_numpy()
        )

    def find(self, name: str) -> str:
        """Return the column with this name, in any letter case, or else with this number."""
        name = str(name)
        matches = [name] if name in self.names else []
        matches = matches or [c for c in self.names if words(c) == words(name) and words(c)]
        if not matches and name.isdecimal() and 1 <= int(name[:9]) <= len(self.names):
            return self.names[int(name) - 1]
        if len(matches) != 1:
            raise sj.InputError(
                f"there is no column {name!r}.{sj.suggest(name, self.names)} "
                f"The columns are: {listed(self.names, 20)}."
            )
        return matches[0]

    def is_numeric(self, column: str) -> bool:
        return self.table[column].dtype.kind in "iuf"

    def cells(self, column: str) -> tuple[sj.Integers, list[Cell]]:
        """Return each row's place among the column's distinct cells, and those cells."""
        values = self.table[column]
        first = values.iloc[:1000].drop_duplicates()
        if len(first) == 2 and not values.hasnans:  # a flag: two comparisons beat a hash table
            one, other = ((values == cell).to_numpy(dtype=bool) for cell in first)
            if (one | other).all():
                return other.view(np.int8), distinct(first.astype(object))[1]
        coded = isinstance(values.dtype, pd.CategoricalDtype)
        return distinct(values.cat.remove_unused_categories() if coded else values)

    def refuse(self, bad: sj.Mask, column: str, problem: str) -> None:
        """Raise for the first bad row, if there is one. `problem` may hold {cell}."""
        if bad.any():
            i, others = int(bad.argmax()), int(bad.sum()) - 1
            text = text_of(distinct(self.table[column].iloc[i : i + 1])[1][0])
            more = f" {others:,} more row(s) have this fault." if others else ""
            problem = problem.replace("{cell}", repr(text[:40]))
            raise sj.InputError(f"row {self.rows[i]}, column {column!r}: {problem}.{more}")

    def refuse_cells(
        self, bad: Sequence[bool], codes: sj.Integers, column: str, problem: str
    ) -> None:
        """Raise for the first row that holds one of the bad cells."""
        if any(bad):
            self.refuse(np.array(bad)[codes], column, problem)

    def parse(self, column: str, codes: sj.Integers, cells: Sequence[Cell]) -> sj.Array:
        """Return these cells as a number for each row, NaN where one is missing."""
        decimal = self._style.of(cells, column, self.notes)
        values = [number(cell, decimal) for cell in cells]
        unread = [value is None for value in values]
        self.refuse_cells(unread, codes, column, "{cell} is not a number. Mend that cell")
        return sj.floats(values)[codes]

    def numbers(self, column: str, *, blanks: bool = False) -> sj.Array:
        """Return a column as numbers. An empty cell is an error, or NaN with `blanks`."""
        if self.is_numeric(column):
            values = sj.floats(self.table[column].astype(float))
        else:
            values = self.parse(column, *self.cells(column))
        if not blanks and np.isnan(values.min(initial=0)):
            self.refuse(np.isnan(values), column, EMPTY)
        return values

    def labels(self, column: str) -> Any:
        """Return a column as text, which is empty for an empty cell."""
        codes, cells = self.cells(column)
        return np.array([text_of(cell) for cell in cells], dtype=object)[codes]

    def counts_rows(self, column: str) -> bool:
        """Say whether a column runs 0, 1, 2, ... or 1, 2, 3, ..."""
        if not self.is_numeric(column) or len(self.table) < 2:
            return False
        values = self.numbers(column, blanks=True)
        return values[0] in (0, 1) and bool((np.diff(values) == 1).all())


def _holds_labels(columns: Columns, name: str) -> bool:
    if columns.is_numeric(name):
        indexes = words(name) in ("index", "row", "id", "no", "")
        return bool(columns.table[name].isna().all()) or (indexes and columns.counts_rows(name))
    cells = [cell for cell in columns.cells(name)[1] if not is_missing(cell)]
    return all(number(cell, "point") is None and number(cell, "comma") is None for cell in cells)


def read_array(table: pd.DataFrame, *, column: Sequence[str] = ()) -> sj.Array:
    """Read one column, or one row without a header, as a vector; anything else as a matrix.

    Args:
        column: A column to use, by name or number; by default all that hold numbers.
    """
    columns = Columns(table)
    names = [columns.find(name) for name in ([column] if isinstance(column, str) else column)]
    if not names:
        labels = [name for name in columns.names if _holds_labels(columns, name)]
        names = [name for name in columns.names if name not in labels] or columns.names
        if 0 < len(labels) < len(columns.names):
            columns.notes.doubt(
                f"Left out, as labels or empty: column {listed(map(repr, labels))}."
            )
    matrix = np.column_stack([columns.numbers(name) for name in names])
    bare_row = len(matrix) == 1 and names[0] == "column 1"
    return matrix.ravel() if len(names) == 1 or bare_row else matrix
