"""Tables with a class for each row, and splits that keep the classes' shares."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np
import pandas as pd

import sojourn as sj
from sojourn_kernels import chosen_columns, numeric_columns, refuse_rows


def filled_column(data: pd.DataFrame, name: str) -> pd.Series[Any]:
    """Return a column of labels, none of which may be empty."""
    column: pd.Series[Any] = data[sj.find_column(data, name)]
    refuse_rows(data, name, column.isna().to_numpy(), "the cell is empty")
    return column


def class_codes(data: pd.DataFrame, label: str) -> tuple[list[Any], sj.Integers]:
    """Return the distinct values of a column, of which there must be several, and each row's."""
    codes, classes = pd.factorize(filled_column(data, label), sort=True)
    if len(classes) < 2:
        found = f"only the class {str(classes[0])!r}" if len(classes) else "no rows"
        raise sj.InputError(f"The column {label!r} holds {found}. At least 2 classes are needed.")
    return classes.tolist(), codes.astype(np.int64)


def flagged_rows(data: pd.DataFrame, label: str, positive: str | None) -> tuple[Any, sj.Mask]:
    """Return the class called `positive`, by default 1 or true, and which rows are of it."""
    classes, codes = class_codes(data, label)
    names = ", ".join(map(str, classes[:10]))
    if positive is None and classes != [0, 1]:
        raise sj.InputError(f"{label!r} holds {names}, not 0 and 1. Say which class is positive.")
    wanted = "1" if positive is None else str(positive)
    for code, value in enumerate(classes):
        if wanted == str(value) or (not isinstance(value, str) and wanted == f"{value:g}"):
            return value, codes == code
    raise sj.InputError(f"{label!r} has no class {wanted!r}. It holds {names}.")


@attrs.frozen(eq=False)
class Labelled:
    """The features' names and values, the classes, and each row's place among the classes."""

    names: list[str]
    points: sj.Array
    classes: list[Any]
    codes: sj.Integers

    @classmethod
    def read(cls, data: pd.DataFrame, label: str, features: Sequence[str]) -> Labelled:
        """Check a table in which every class has at least 2 rows."""
        names = chosen_columns(data, features, label)
        classes, codes = class_codes(data, label)
        check_sizes(classes, codes, 2)
        return cls(names, numeric_columns(data, names), classes, codes)


def check_sizes(classes: Sequence[Any], codes: sj.Integers, least: int, remedy: str = "") -> None:
    """Refuse a class with fewer than `least` rows."""
    sizes = np.bincount(codes)
    if sizes.min() < least:
        name = str(classes[int(sizes.argmin())])
        raise sj.InputError(
            f"The class {name!r} has {sizes.min()} row(s), but each class "
            f"needs at least {least}.{remedy}"
        )


def stratified_folds(codes: Any, folds: int, rng: np.random.Generator) -> sj.Integers:
    """Deal the rows of each class, shuffled, into the folds in turn, and return each row's fold."""
    fold = np.empty(len(codes), np.int64)
    fold[np.lexsort((rng.random(len(codes)), codes))] = np.arange(len(codes)) % folds
    return fold
