"""Measurements split by group, and p-values for two tails or for many tests."""

from collections.abc import Callable, Sequence
from functools import partial

import attrs
import numpy as np
import pandas as pd

import sojourn as sj


def read_groups(
    data: pd.DataFrame, value: str, group: str, missing: sj.Missing, *, least: int = 1
) -> tuple[list[str], list[sj.Array], tuple[str, ...]]:
    """Return the labels of two or more groups, their values, and warnings."""
    table, warnings = sj.complete_rows(data, [value, group], missing)
    values = sj.numeric_column(table, value)
    codes, labels = sj.label_column(table, group, sort=False)
    check_levels(data, group, labels)
    sizes = np.bincount(codes)
    if sizes.min() < least:
        raise sj.InputError(
            f"Group {labels[sizes.argmin()]!r} has {sizes.min()} value(s); each needs {least}."
        )
    return labels, np.split(values[codes.argsort(kind="stable")], sizes.cumsum()[:-1]), warnings


def check_levels(data: pd.DataFrame, column: str, kept: list[str]) -> None:
    """Refuse a single level, and one that is declared or was there but has no complete row."""
    cells = data[sj.find_column(data, column)]
    every = cells.cat.categories if hasattr(cells, "cat") else cells.dropna().unique()
    present = {"", *kept}
    for label in sj.label_column(pd.DataFrame({column: every}), column, sort=False)[1]:
        if label not in present:
            raise sj.InputError(f"Group {label!r} of {column!r} is empty: it has no complete row.")
    if len(kept) < 2:
        raise sj.InputError(f"The column {column!r} is constant; it needs at least two levels.")


def check_varied(columns: sj.Array, names: Sequence[str]) -> None:
    """Refuse a column of measurements that is constant."""
    for column, name in zip(columns, names, strict=True):
        if np.ptp(column) == 0:
            raise sj.InputError(f"The column {name!r} is constant. Leave it out.")


def holm(pvalues: sj.Array) -> sj.Array:
    """Return Holm's adjusted p-values."""
    order, adjusted = np.argsort(pvalues), np.empty(len(pvalues))
    adjusted[order] = np.maximum.accumulate(pvalues[order] * np.arange(len(pvalues), 0, -1))
    return np.minimum(adjusted, 1)


def block_for(values: int) -> int:
    """Return how many samples of this many values to simulate together."""
    return int(np.clip(100_000 // values, 1, 2000))


Simulate = Callable[[np.random.Generator, int], sj.Array]


def _both_signs(simulate: Simulate, centre: float, rng: np.random.Generator, size: int) -> sj.Array:
    return np.outer(simulate(rng, size) - centre, [1, -1])


def two_sided(
    observed: float,
    simulate: Simulate,
    *,
    centre: float = 0.0,
    replicates: int,
    rng: sj.Seed,
    block: int,
    method: str,
) -> sj.TestResult:
    """Return a simulated test whose p-value is twice the smaller tail; `details` has both."""
    upper, lower = sj.simulated_tests(
        [observed - centre, centre - observed],
        partial(_both_signs, simulate, centre),
        replicates=replicates,
        rng=rng,
        block=block,
        method=method,
    )
    smaller = min(upper, lower, key=lambda test: test.pvalue)
    return attrs.evolve(
        smaller,
        statistic=observed,
        pvalue=min(1.0, 2 * smaller.pvalue),
        standard_error=2 * smaller.standard_error,
        critical_values={},
        details={"lower_tail": lower.pvalue, "upper_tail": upper.pvalue},
        null=sj.floats(upper.null) + centre,
    )


def enumerated(observed: float, null: sj.Array) -> sj.TestResult:
    """Return the two-sided test whose null law is these equally likely values."""
    slack = 1e-9 * np.abs(null).max()
    lower, upper = np.mean(null <= observed + slack), np.mean(null >= observed - slack)
    return sj.TestResult(
        observed,
        min(1.0, 2 * float(min(lower, upper))),
        method=f"all {null.size:,} selections",
        details={"lower_tail": float(lower), "upper_tail": float(upper)},
        null=null,
    )
