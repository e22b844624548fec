"""A two-way table of counts, from a table or from records. Labels keep the order given."""

from typing import Any

import numpy as np
import pandas as pd

import sojourn as sj

MAX_CATEGORIES = 1000
_Labels = tuple[list[str], list[str]]


def _from_records(
    table: pd.DataFrame, row: str, column: str, count: str | None
) -> tuple[sj.Array, _Labels]:
    (i, rows), (j, columns) = (sj.label_column(table, name, sort=False) for name in (row, column))
    sj.check_count(max(len(rows), len(columns)), "The number of categories", most=MAX_CATEGORIES)
    units = None if count is None else sj.numeric_column(table, count, least=0)
    cells = np.bincount(i * len(columns) + j, units, len(rows) * len(columns))
    return sj.floats(cells).reshape(len(rows), -1), (rows, columns)


def read_table(
    data: Any, row: str | None, column: str | None, count: str | None, missing: sj.Missing
) -> tuple[sj.Array, _Labels, list[str]]:
    """Return the counts without empty rows and columns, the labels of both, and warnings."""
    if not isinstance(data, pd.DataFrame):
        data = pd.DataFrame(sj.as_array(data, "The table", ndim=2))
        data.index, data.columns = data.index + 1, data.columns + 1
    if column is not None and row is not None:
        table, dropped = sj.complete_rows(data, [row, column, count], missing)
        counts, labels = _from_records(table, row, column, count)
    elif column is not None or count is not None:
        raise sj.InputError("For records, name both --row and --column.")
    else:
        data = data.rename(columns=str)
        if row is None and data.columns.size and data.iloc[:, 0].dtype.kind not in "iuf":
            row = data.columns[0]
        table, dropped = sj.complete_rows(data, data.columns, missing)
        heading = None if row is None else sj.find_column(table, row)
        names = [name for name in table.columns if name != heading]
        counts = np.array([sj.numeric_column(table, name, least=0) for name in names], ndmin=2).T
        labels = list(map(str, table.index if heading is None else table[heading])), names
    if ((counts > 0) & (counts < 1e-100 * counts.max(initial=1))).any():
        raise sj.InputError("A count is too small beside the others to compute with. Write 0.")
    warnings, kept = list(dropped), (counts.any(axis=1), counts.any(axis=0))
    for word, names, mask in zip(("rows", "columns"), labels, kept, strict=True):
        sj.check_count(int(mask.sum()), f"The number of {word}", least=2, most=MAX_CATEGORIES)
        if not mask.all():
            warnings.append(
                f"Empty {word} were left out: {', '.join(np.array(names)[~mask][:20])}."
            )
    rows, columns = (
        np.array(names)[mask].tolist() for names, mask in zip(labels, kept, strict=True)
    )
    counts = counts[np.ix_(*kept)]
    if (counts % 1).any():
        warnings.append("Some counts are not whole numbers, so the p-value has no meaning.")
    steps = np.diff(counts[:, 0])
    if row is None and steps.size > 1 and (steps == steps[0]).all() and steps[0] > 0:
        warnings.append(f"The column {columns[0]!r} rises evenly. If it holds labels, use --row.")
    for word, lines in (("row", counts), ("column", counts.T)):
        if len(lines) > 2 and np.array_equal(lines[-1], lines[:-1].sum(axis=0)):
            warnings.append(
                f"The last {word} is the sum of the others. If it is a total, remove it."
            )
    return counts, (rows, columns), warnings
