"""Numbers and names from tables that have optional columns."""

from typing import Any

import numpy as np
import pandas as pd

import sojourn as sj


class Columns:
    """A table whose errors give its name and its rows as they came, even after sorting."""

    def __init__(self, table: pd.DataFrame, what: str) -> None:
        if not isinstance(table, pd.DataFrame) or table.empty:
            raise sj.InputError(f"{what} must be a table with at least one row.")
        if not table.attrs.get("source"):
            table = table.set_axis(range(1, len(table) + 1))
            table.attrs = {"source": what}
        self.table = table

    def __contains__(self, head: str) -> bool:
        return any("_".join(str(label).lower().split()) == head for label in self.table.columns)

    def __getitem__(self, head: str) -> "pd.Series[Any]":
        column: pd.Series[Any] = self.table[sj.find_column(self.table, head)]
        return column

    def refuse(self, bad: Any, problem: str) -> None:
        """Raise an error for the first row that is marked."""
        if np.any(bad):
            row = self.table.index[int(np.argmax(bad))]
            raise sj.InputError(f"{self.table.attrs['source']}, row {row}: {problem}.")

    def numbers(self, head: str, default: float | None = None, *, signed: bool = False) -> sj.Array:
        """Return a column of finite numbers. A default stands for a missing column or cell."""
        least = -np.inf if signed else 0
        if default is None:
            return sj.numeric_column(self.table, head, least=least)
        values = np.full(len(self.table), float(default))
        if head in self:
            given = self[head].notna().to_numpy()
            values[given] = sj.numeric_column(self.table[given], head, least=least)
        return values

    def labels(self, head: str) -> list[str]:
        """Return a column as text."""
        self.refuse(self[head].isna(), f"{head} is empty")
        return [str(cell).strip() for cell in self[head]]

    def names(self, *heads: str) -> list[str]:
        """Return the first of these columns that exists as text, or else the rows' numbers."""
        for head in filter(self.__contains__, heads):
            return self.labels(head)
        return [f"row {label}" for label in self.table.index]

    def unused(self, *heads: str) -> list[str]:
        """Return a warning if there are other columns, since one may be a misspelt option."""
        used = {self[head].name for head in heads if head in self}
        others = ", ".join(str(label) for label in self.table.columns if label not in used)
        words = f"{self.table.attrs['source']}: no use was made of {others}."
        return [f"{words} The columns that count are {', '.join(heads)}."] * bool(others)
