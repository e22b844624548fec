"""Numbers and names from the columns of a table."""

from typing import Any

import numpy as np
import pandas as pd

import sojourn as sj


class Columns:
    """A table whose errors give its name, the row and the column. Headings match in any case."""

    def __init__(self, table: pd.DataFrame, what: str) -> None:
        if not isinstance(table, pd.DataFrame) or table.empty:
            raise sj.InputError(f"{what} must be a table with at least one row.")
        self.table, self.what = table, table.attrs.get("source", what)
        self._heads = {self._key(head): head for head in table.columns}

    @staticmethod
    def _key(head: object) -> str:
        return str(head).strip().lower().replace(" ", "_")

    def __contains__(self, head: str) -> bool:
        return self._key(head) in self._heads

    def __getitem__(self, head: str) -> "pd.Series[Any]":
        if head not in self:
            known = ", ".join(map(str, self.table.columns[:30]))
            raise sj.InputError(f"{self.what} has no column {head!r}. It has: {known}.")
        return self.table[head if head in self.table else self._heads[self._key(head)]]

    def refuse(self, bad: Any, problem: str) -> None:
        """Raise an error for the first row that is marked."""
        if np.any(bad):
            raise sj.InputError(
                f"{self.what}, row {self.table.index[int(np.argmax(bad))]}: {problem}."
            )

    def numbers(self, head: str, default: float | None = None, *, signed: bool = False) -> sj.Array:
        """Return a column of finite numbers. A default stands for a missing column or cell."""
        if default is not None and head not in self:
            return np.full(len(self.table), default)
        values = pd.to_numeric(self[head], errors="coerce").to_numpy(float, na_value=np.nan)
        if default is not None:
            values = np.where(self[head].isna(), default, values)
        self.refuse(~np.isfinite(values), f"{head} must be a number")
        self.refuse((values < 0) & (not signed), f"{head} must not be negative")
        return values

    def names(self, *heads: str) -> list[str]:
        """Return the first of these columns that exists as text, or else the rows' labels."""
        for head in filter(self.__contains__, heads):
            self.refuse(self[head].isna(), f"{head} is empty")
            return [str(cell).strip() for cell in self[head]]
        return [f"row {label}" for label in self.table.index]
