"""Columns of a user's table, checked, with errors that name the row."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

import sojourn as sj

if TYPE_CHECKING:
    import pandas as pd


def refuse(table: "pd.DataFrame", bad: Any, problem: str) -> None:
    """Raise an error for the first row that is marked."""
    if np.any(bad):
        source = table.attrs.get("source", "The table")
        raise sj.InputError(f"{source}, row {table.index[int(np.argmax(bad))]}: {problem}.")


def has(table: "pd.DataFrame", name: str) -> bool:
    """Say whether there is such a column, in any case."""
    return name.lower() in (str(column).lower() for column in table.columns)


def _column(table: "pd.DataFrame", name: str) -> Any:
    known = {str(column).lower(): column for column in table.columns}
    if table.empty or name.lower() not in known:
        raise sj.InputError(
            f"{table.attrs.get('source', 'The table')} needs rows with a column {name!r}. "
            f"It has: {', '.join(known)}."
        )
    return table[known[name.lower()]]


def labels(table: "pd.DataFrame", name: str) -> list[str]:
    """Return a column as text. A whole number reads the same however it was stored."""
    column = _column(table, name)
    refuse(table, column.isna(), f"{name} is missing")
    return [
        str(int(x)) if isinstance(x, float) and x.is_integer() else str(x).strip() for x in column
    ]


def amounts(table: "pd.DataFrame", name: str) -> sj.Array:
    """Return a column of finite numbers, none negative."""
    import pandas as pd

    values = sj.floats(pd.to_numeric(_column(table, name), errors="coerce"))
    refuse(table, ~(np.isfinite(values) & (values >= 0)), f"{name} must be a number, 0 or more")
    return values


def positions(names: Iterable[str], known: Iterable[str], place: str) -> list[int]:
    """Return where each name stands among the known ones."""
    index, wanted = {name: i for i, name in enumerate(known)}, list(names)
    for name in wanted:
        if name not in index:
            raise sj.InputError(f"{place}: there is no {name!r}.{sj.suggest(name, index)}")
    return [index[name] for name in wanted]
