"""Analysis of variance for subjects measured under every condition, in one or more groups."""

import attrs
import numpy as np
import pandas as pd
from scipy import linalg, special

import sojourn as sj

from .groups import check_levels


@attrs.frozen
class Effect:
    """An F test. `corrected_pvalue` has the Greenhouse-Geisser degrees of freedom."""

    statistic: float
    df1: float
    df2: float
    pvalue: float
    corrected_pvalue: float
    partial_eta_squared: float


@attrs.frozen
class RepeatedMeasures(sj.Result):
    """The tests of a design with one within-subject factor.

    Args:
        subjects: How many were analysed.
        epsilon: Greenhouse and Geisser's measure of sphericity, 1 at best.
        effects: "condition", its "multivariate" test, and with groups "group" and "interaction".
        incomplete: The subjects left out because they lack a condition.
    """

    subjects: int
    epsilon: float
    effects: dict[str, Effect]
    incomplete: list[str]


def _effect(hypothesis: float, error: float, df1: int, df2: int, epsilon: float = 1) -> Effect:
    f = float(hypothesis / df1 / (error / df2))
    plain, corrected = (float(special.fdtrc(e * df1, e * df2, f)) for e in (1, epsilon))
    return Effect(f, df1, df2, plain, corrected, float(hypothesis / (hypothesis + error)))


def _tests(y: sj.Array, group: sj.Integers) -> tuple[float, dict[str, Effect]]:
    n, q = np.bincount(group), y.shape[1] - 1
    g, df = n.size, len(y) - n.size
    z = np.column_stack([y.mean(axis=1), y @ linalg.helmert(q + 1).T])
    means = np.column_stack([np.bincount(group, column) for column in z.T]) / n[:, None]
    residuals = z - means[group]
    errors, between = residuals.T @ residuals, n @ (means - z.mean(axis=0)) ** 2
    inner, noise = errors[1:, 1:], 1e-26 * (y**2).sum()
    within = float(np.trace(inner))
    if df < 1 or within <= noise or (g > 1 and errors[0, 0] <= noise):
        raise sj.InputError("The subjects of a group do not vary, so there is no error term.")
    epsilon = within**2 / (q * float((inner**2).sum()))
    # Type III: the groups count equally, whatever their sizes.
    centre, weight = means[:, 1:].mean(axis=0), g**2 / (1 / n).sum()
    effects = {"condition": _effect(weight * centre @ centre, within, q, df * q, epsilon)}
    if df >= q and np.linalg.matrix_rank(inner) == q:
        hotelling = weight * centre @ np.linalg.solve(inner, centre)
        effects["multivariate"] = _effect(hotelling, 1, q, df - q + 1)
    if g > 1:
        effects["group"] = _effect(between[0], errors[0, 0], g - 1, df)
        effects["interaction"] = _effect(between[1:].sum(), within, (g - 1) * q, df * q, epsilon)
    return epsilon, effects


def repeated_measures_anova(
    data: pd.DataFrame,
    *,
    value: str = "value",
    subject: str = "subject",
    condition: str = "condition",
    group: str | None = None,
    missing: sj.Missing = "refuse",
) -> RepeatedMeasures:
    """Test conditions within subjects, groups between them, and their interaction.

    Args:
        data: One row for each trial. Trials of one subject and condition are averaged.
        value: The column of measurements.
        subject: The column that identifies the subject.
        condition: The column of the within-subject factor.
        group: The column of the between-subject factor, for a mixed design.
        missing: What to do with rows that lack a value, and subjects that lack a condition.
    """
    table, warnings = sj.complete_rows(data, [value, subject, condition, group], missing)
    values = sj.numeric_column(table, value)
    who, subjects = sj.label_column(table, subject)
    which, conditions = sj.label_column(table, condition)
    check_levels(data, condition, conditions)
    shape = len(subjects), sj.check_count(len(conditions), "The number of conditions", most=500)
    cell = who * shape[1] + which
    trials = np.bincount(cell, minlength=shape[0] * shape[1]).reshape(shape)
    complete = trials.all(axis=1)
    incomplete = [subjects[i] for i in np.flatnonzero(~complete)]
    if incomplete:
        words = f"{len(incomplete)} subject(s) lack a condition ({', '.join(incomplete[:10])})"
        if missing == "refuse" or not complete.any():
            raise sj.InputError(f"{words}. Leave them out with --missing drop.")
        warnings += (f"{words}, and were left out.",)
    member = np.zeros(shape[0], dtype=np.int64)
    if group is not None:
        codes, labels = sj.label_column(table, group)
        member[who] = codes
        if (moved := np.flatnonzero(member[who] != codes)).size:
            raise sj.InputError(
                f"{sj.cell_place(table, int(moved[0]), group)}: subject "
                f"{subjects[who[moved[0]]]!r} is in two groups. Give each subject its own name."
            )
        check_levels(data, group, [labels[i] for i in np.unique(member[complete])])
    sums = np.bincount(cell, values, trials.size).reshape(shape)
    epsilon, effects = _tests(sums[complete] / trials[complete], member[complete])
    if "multivariate" not in effects:
        warnings += ("There are too few distinct subjects for the multivariate test.",)
    return RepeatedMeasures(int(complete.sum()), epsilon, effects, incomplete, warnings=warnings)
