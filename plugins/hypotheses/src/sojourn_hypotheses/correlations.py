"""Tests of Pearson correlations, from data or from published coefficients."""

from collections.abc import Sequence
from typing import Literal

import attrs
import numpy as np
import pandas as pd
from scipy import special

import sojourn as sj

from .groups import check_varied, holm

Alternative = Literal["two-sided", "greater", "less"]


@attrs.frozen
class Correlations(sj.Result):
    """Correlations and their p-values; `adjusted_pvalue` is Holm's, over all pairs."""

    observations: int
    alternative: str
    pairs: list[str]
    correlation: sj.Array
    pvalue: sj.Array
    adjusted_pvalue: sj.Array
    matrix: dict[str, sj.Array] = attrs.Factory(dict)


def correlation_from_summary(
    *, correlation: Sequence[float], observations: int, alternative: Alternative = "two-sided"
) -> Correlations:
    """Test published Pearson correlations against zero.

    Args:
        correlation: The coefficients.
        observations: The number of pairs behind each.
        alternative: The sign that the correlation is expected to have.
    """
    sj.check_choice(alternative, Alternative, "alternative")
    r = sj.as_array(correlation, "correlation")
    df = sj.check_count(observations, "The number of observations", least=3) - 2
    if not r.size or np.abs(r).max() > 1:
        raise sj.InputError("Give one or more correlations, each from -1 to 1.")
    above, below = (special.betainc(df / 2, df / 2, (1 + sign * r) / 2) for sign in (-1, 1))
    tails = {"greater": above, "less": below, "two-sided": 2 * np.minimum(above, below)}
    p = np.minimum(tails[alternative], 1)
    return Correlations(
        observations, alternative, [str(i + 1) for i in range(r.size)], r, p, holm(p)
    )


def correlation_tests(
    data: pd.DataFrame,
    *,
    columns: Sequence[str],
    alternative: Alternative = "two-sided",
    missing: sj.Missing = "refuse",
) -> Correlations:
    """Test the Pearson correlation of every pair of columns against zero.

    Args:
        data: One row for each subject.
        columns: Two or more columns of measurements.
        alternative: The sign that the correlations are expected to have.
        missing: What to do with rows that lack a value.
    """
    sj.check_count(len(columns), "The number of columns", least=2, most=1000)
    table, warnings = sj.complete_rows(data, columns, missing)
    values = np.array([sj.numeric_column(table, name) for name in columns])
    check_varied(values, columns)
    matrix, (first, second) = np.corrcoef(values), np.triu_indices(len(columns), 1)
    found = correlation_from_summary(
        correlation=matrix[first, second].tolist(), observations=len(table), alternative=alternative
    )
    return attrs.evolve(
        found,
        pairs=[
            f"{columns[i]}, {columns[j]}"
            for i, j in zip(first.tolist(), second.tolist(), strict=True)
        ],
        matrix=dict(zip(columns, matrix, strict=True)),
        warnings=warnings,
    )
