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
        raise sj.InputError(
            f"{source}, row {sj.row_numbers(table)[int(np.argmax(bad))]}: {problem}."
        )


def has(table: "pd.DataFrame", name: str) -> bool:
    """Say whether there is such a column, in any case."""
    return name.lower() in (str(column).lower() for column in table.columns)


def labels(table: "pd.DataFrame", name: str) -> list[str]:
    """Return a column as text. A whole number reads the same however it was stored."""
    codes, levels = sj.label_column(table, name, sort=False)
    return [levels[code].strip() for code in codes]


def amounts(table: "pd.DataFrame", name: str) -> sj.Array:
    """Return a column of finite numbers, none negative, from a table that has rows."""
    sj.check_count(len(table), "The number of rows")
    return sj.numeric_column(table, name, least=0)


def positions(names: Iterable[str], known: Iterable[str], place: str) -> list[int]:
    """Return where each name stands among the known ones."""
    index, wanted = {name: i for i, name in enumerate(known)}, list(names)
    for name in wanted:
        if name not in index:
            raise sj.InputError(f"{place}: there is no {name!r}.{sj.suggest(name, index)}")
    return [index[name] for name in wanted]
