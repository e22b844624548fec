"""Terms of a multiplicative rate, written FORM:COLUMN, and their elasticities."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from scipy.cluster import hierarchy

import sojourn as sj

_ABOVE = {"power": 0, "exp": -np.inf, "log-power": 1}


def split_term(term: str) -> tuple[str, str]:
    """Return a term's form and its covariate."""
    form, _, name = term.partition(":")
    if form not in _ABOVE or not name:
        raise sj.InputError(f"{term!r} must be power:NAME, exp:NAME or log-power:NAME.")
    return form, name


def regressors(table: pd.DataFrame, terms: Sequence[str]) -> sj.Array:
    """Return a column of ones, then ln x, x or ln ln x for each term."""
    columns = [np.ones(len(table))]
    for form, name in map(split_term, terms):
        x = sj.numeric_column(table, name)
        if (low := x <= _ABOVE[form]).any():
            place = sj.cell_place(table, int(low.argmax()), name)
            raise sj.InputError(f"{place}: the form {form} needs a value above {_ABOVE[form]}.")
        columns.append(x if form == "exp" else np.log(x if form == "power" else np.log(x)))
    return np.column_stack(columns)


def log_slopes(coefficients: Mapping[str, float], at: Mapping[str, float]) -> dict[str, float]:
    """Return the derivative of the log rate in each covariate."""
    slopes: dict[str, float] = {}
    for term, value in coefficients.items():
        form, name = split_term(term)
        x = at[name]
        slope = value if form == "exp" else value / x / (np.log(x) if form == "log-power" else 1)
        slopes[name] = slopes.get(name, 0) + float(slope)
    return slopes


def screened(table: pd.DataFrame, terms: Sequence[str], rate: sj.Array, limit: float) -> list[str]:
    """Cluster the covariates on 1 - |r|, and keep of each cluster the one closest to the rate."""
    names = list(dict.fromkeys(split_term(term)[1] for term in terms))
    if len(names) < 2:
        return list(terms)
    columns = [*(sj.numeric_column(table, name) for name in names), rate]
    with np.errstate(invalid="ignore"):
        closeness = np.nan_to_num(np.abs(np.corrcoef(columns)))
    tree = hierarchy.linkage(1 - closeness[np.triu_indices(len(names), 1)], "complete")
    clusters = hierarchy.fcluster(tree, 1 - sj.check_fraction(limit, "screen"), "distance")
    kept = {names[np.where(clusters == c, closeness[-1, :-1], -1).argmax()] for c in clusters}
    return [term for term in terms if split_term(term)[1] in kept]
