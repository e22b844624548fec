"""One-way analysis of variance, from measurements or from summaries, and for several responses."""

from collections.abc import Sequence
from itertools import combinations
from typing import Literal, TypeAlias

import attrs
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

import sojourn as sj

from .groups import check_levels, check_varied, read_groups

Spread: TypeAlias = Literal["standard-deviation", "standard-error"]
MAX_PAIRED = 200


@attrs.frozen
class Contrast:
    """A contrast of the means, with Scheffé's simultaneous interval and test."""

    contrast: str
    estimate: float
    low: float
    high: float
    statistic: float
    pvalue: float


@attrs.frozen
class OneWay(sj.TestResult):
    """The F test of equal means."""

    df1: int
    df2: int
    mean_square_error: float
    eta_squared: float
    groups: list[str]
    sizes: sj.Integers
    means: sj.Array
    contrasts: list[Contrast]


def _analyse(
    labels: list[str],
    n: sj.Integers,
    means: sj.Array,
    within: float,
    contrasts: ArrayLike | None,
    level: float,
    warnings: tuple[str, ...],
) -> OneWay:
    k, df = n.size, int(n.sum() - n.size)
    if df < 1 or within <= 1e-28 * (n @ means**2):
        raise sj.InputError("The values do not vary within the groups, so there is no error term.")
    between, error = float(n @ (means - n @ means / n.sum()) ** 2), within / df
    if contrasts is None:
        if k > MAX_PAIRED:
            raise sj.InputError(f"With more than {MAX_PAIRED} groups, name the contrasts.")
        pairs, unit = list(combinations(range(k), 2)), np.eye(k)
        weights = np.array([unit[i] - unit[j] for i, j in pairs])
        names = [f"{labels[i]} - {labels[j]}" for i, j in pairs]
    else:
        weights = np.atleast_2d(sj.as_array(contrasts, "contrasts", ndim=None))
        sizes = np.abs(weights).sum(axis=1)
        if weights.shape[1:] != (k,) or (np.abs(weights.sum(axis=1)) >= 1e-9 * sizes).any():
            raise sj.InputError(
                f"A contrast has {k} weights that sum to 0, for {', '.join(labels[:20])} in turn."
            )
        names = [sj.format_value(row) for row in weights]
    estimates, scales = weights @ means, (k - 1) * error * (weights**2 @ (1 / n))
    half = np.sqrt(scales * special.fdtri(k - 1, df, sj.check_fraction(level, "level")))
    f, overall = estimates**2 / scales, between / (k - 1) / error
    rows = np.c_[estimates, estimates - half, estimates + half, f, special.fdtrc(k - 1, df, f)]
    return OneWay(
        overall, float(special.fdtrc(k - 1, df, overall)), k - 1, df, error,
        between / (between + within), labels, n, means,
        [Contrast(name, *row) for name, row in zip(names, rows.tolist(), strict=True)],
        method="the F law", warnings=warnings,
    )  # fmt: skip


def one_way_anova(
    data: pd.DataFrame,
    *,
    value: str = "value",
    group: str = "group",
    contrasts: ArrayLike | None = None,
    level: float = 0.95,
    missing: sj.Missing = "refuse",
) -> OneWay:
    """Test whether groups have the same mean, and compare them by Scheffé's method.

    Args:
        data: One row for each measurement.
        value: The column of measurements.
        group: The column of group labels.
        contrasts: Rows of weights, one for each group; by default all pairs.
        level: The confidence that all intervals hold at once.
        missing: What to do with rows that lack a value.
    """
    labels, parts, warnings = read_groups(data, value, group, missing)
    n, means = np.array([x.size for x in parts]), np.array([x.mean() for x in parts])
    within = float(sum(x.var() * x.size for x in parts))
    return _analyse(labels, n, means, within, contrasts, level, warnings)


def anova_from_summaries(
    data: pd.DataFrame,
    *,
    spread_is: Spread,
    group: str = "group",
    count: str = "count",
    mean: str = "mean",
    spread: str = "spread",
    contrasts: ArrayLike | None = None,
    level: float = 0.95,
) -> OneWay:
    """Test whether groups have the same mean, from a table of their sizes, means and spreads.

    Args:
        data: One row for each group.
        spread_is: Whether the spreads are standard deviations or standard errors of the means.
        group: The column of group labels.
        count: The column of group sizes.
        mean: The column of means.
        spread: The column of spreads.
        contrasts: Rows of weights, one for each group; by default all pairs.
        level: The confidence that all intervals hold at once.
    """
    sj.check_choice(spread_is, Spread, "spread_is")
    codes, levels = sj.label_column(data, group)
    if len(levels) != len(data) or len(data) < 2:
        raise sj.InputError(f"Expected two or more groups in {group!r}, with one row for each.")
    n = sj.numeric_column(data, count, least=1)
    if (n % 1).any():
        raise sj.InputError(f"{sj.cell_place(data, int((n % 1).argmax()), count)}: not a count.")
    variances = sj.numeric_column(data, spread, least=0) ** 2
    variances *= n if spread_is == "standard-error" else 1
    labels, means = [levels[code] for code in codes], sj.numeric_column(data, mean)
    within = float((n - 1) @ variances)
    return _analyse(labels, n.astype(np.int64), means, within, contrasts, level, ())


@attrs.frozen
class Manova(sj.TestResult):
    """Pillai's trace, and the other criteria of a multivariate analysis of variance."""

    criteria: dict[str, dict[str, float]]


def one_way_manova(
    data: pd.DataFrame,
    *,
    responses: Sequence[str],
    group: str = "group",
    missing: sj.Missing = "refuse",
) -> Manova:
    """Test whether groups have the same means of several responses.

    Args:
        data: One row for each subject.
        responses: Two or more columns of measurements.
        group: The column of group labels.
        missing: What to do with rows that lack a value.
    """
    from statsmodels.multivariate.manova import MANOVA

    if isinstance(responses, str) or len(responses) < 2:
        raise sj.InputError("Name two or more responses, or use one-way-anova.")
    table, warnings = sj.complete_rows(data, [*responses, group], missing)
    y = np.column_stack([sj.numeric_column(table, name) for name in responses])
    check_varied(y.T, responses)
    codes, labels = sj.label_column(table, group)
    check_levels(data, group, labels)
    k = sj.check_count(len(labels), "The number of groups", most=MAX_PAIRED)
    x = np.eye(k)[codes]
    x[:, 0] = 1
    sj.check_rank(np.c_[x, y], ["the mean", *(f"{group}[{g}]" for g in labels[1:]), *responses])
    model = MANOVA((y - y.mean(axis=0)) / y.std(axis=0), x)
    found = model.mv_test([("group", np.eye(k)[1:])]).results["group"]["stat"]
    keys = ("statistic", "df1", "df2", "f", "pvalue")
    criteria = {
        str(name): dict(zip(keys, map(float, row), strict=True)) for name, row in found.iterrows()
    }
    pillai = criteria["Pillai's trace"]
    return Manova(
        pillai["statistic"], pillai["pvalue"], criteria, method="Pillai's trace", warnings=warnings
    )
