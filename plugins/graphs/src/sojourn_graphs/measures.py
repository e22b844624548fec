"""Proximity measures, as condensed vectors with one value for each pair of objects."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.spatial.distance import pdist, squareform
from scipy.special import rel_entr

import sojourn as sj

Measure: TypeAlias = str | Callable[[sj.Array, sj.Array], float] | ArrayLike
MAX_OBJECTS = 5000
THIRTEEN = (
    *("euclidean", "mahalanobis", "manhattan", "minkowski", "chebyshev", "cosine", "canberra"),
    *("squared-chord", "weighted-euclidean", "chi-square", "jeffrey", "pearson"),
    "normalised-euclidean",
)
_SCIPY = {name: name for name in ("euclidean", "chebyshev", "canberra")} | {
    "manhattan": "cityblock"
}


def objects(data: Any, columns: list[str] | None) -> tuple[sj.Array, list[str]]:
    """Return the numeric table of objects, and a warning if columns of text were left out."""
    warnings = []
    if isinstance(data, pd.DataFrame):
        if not columns:
            text = [c for c in data if pd.to_numeric(data[c], errors="coerce").isna().all()]
            if text:
                warnings.append(f"Columns of text are left out: {', '.join(map(str, text))}.")
            names: list[Any] = [c for c in data if c not in text]
        else:
            names = columns
        if not names:
            raise sj.InputError("The table has no column of numbers.")
        data = np.column_stack([sj.numeric_column(data, each) for each in names])
    table = sj.as_array(data, "The objects", ndim=2)
    sj.check_count(len(table), "The number of objects", least=3, most=MAX_OBJECTS)
    return table, warnings


def dissimilarities(
    data: ArrayLike | None,
    measure: Measure,
    *,
    exponent: float = 3.0,
    weights: ArrayLike | None = None,
) -> sj.Array:
    """Return the measure for the pairs (0, 1), (0, 2), ..., in the order of scipy's `pdist`.

    Args:
        data: A row for each object. None will do for a precomputed measure.
        measure: A name, a formula in x and y that is summed over the columns, a function of two
            rows, or a square or condensed matrix of dissimilarities.
        exponent: Of `minkowski`.
        weights: Of the columns, for `weighted-euclidean`; equal by default.
    """
    if isinstance(measure, str) or callable(measure):
        if data is None:
            raise sj.InputError("Give the table of objects, or only precomputed matrices.")
        table = objects(data, None)[0]
        if isinstance(measure, str):
            values = _named(table, measure, exponent, weights)
        else:
            values = pdist(table, measure)
    else:
        values = _precomputed(measure)
    bad = np.flatnonzero(~(np.isfinite(values) & (values >= 0)))
    if bad.size:
        i, j = (side[bad[0]] + 1 for side in np.triu_indices(count_objects(values), 1))
        raise sj.InputError(
            f"The dissimilarity of objects {i} and {j} is {values[bad[0]]}. It must be finite and "
            "not negative."
        )
    return values


def count_objects(values: Any) -> int:
    """Return n, given one value for each of n (n - 1) / 2 pairs."""
    return int(np.ceil(np.sqrt(2 * values.size)))


def _precomputed(matrix: Any) -> sj.Array:
    values = sj.as_array(matrix, "The dissimilarity matrix", ndim=None)
    size = len(values) if values.ndim == 2 else count_objects(values)
    sj.check_count(size, "The number of objects", least=3, most=MAX_OBJECTS)
    if values.shape == (size * (size - 1) // 2,):
        return values
    slack = 1e-9 * np.abs(values).max()
    if values.shape != (size, size) or np.abs(values - values.T).max() > slack:
        raise sj.InputError("A dissimilarity matrix must be square and symmetric.")
    if np.abs(values.diagonal()).max() > slack:
        raise sj.InputError("A dissimilarity matrix must have zeros on its diagonal.")
    return sj.floats(squareform(values, checks=False))


def _summed(table: sj.Array, term: Callable[[Any, Any], Any]) -> sj.Array:
    rows = range(len(table) - 1)
    terms = (np.broadcast_to(term(table[i], table[i + 1 :]), table[i + 1 :].shape) for i in rows)
    return np.concatenate([each.sum(axis=1) for each in terms])


def _refuse(bad: Any, measure: str, what: str, fault: str) -> None:
    if bad.any():
        raise sj.NotApplicable(f"{measure} is not defined: {what} {bad.argmax() + 1} {fault}.")


def _angles(rows: sj.Array, either_sign: bool) -> sj.Array:
    """Return 1 - cos as half a squared chord, which stays accurate for small angles."""
    unit = rows / np.linalg.norm(rows, axis=1, keepdims=True)
    values = pdist(unit, "sqeuclidean") / 2
    if either_sign:
        values = np.minimum(values, _summed(unit, lambda x, y: (x + y) ** 2 / 2))
    return np.where(values < 1e-24, 0.0, values)


def _named(table: sj.Array, name: str, exponent: float, weights: ArrayLike | None) -> sj.Array:
    if name in _SCIPY:
        metric: Any = _SCIPY[name]
        return sj.floats(pdist(table, metric))
    if name == "minkowski":
        if not exponent > 0:
            raise sj.InputError(f"exponent must be positive, not {exponent}.")
        return sj.floats(pdist(table, "minkowski", p=exponent))
    if name == "weighted-euclidean":
        w = np.ones(table.shape[1]) if weights is None else sj.as_array(weights, "weights")
        if w.size != table.shape[1] or w.min() < 0:
            raise sj.InputError(f"Give {table.shape[1]} weights, one a column and none negative.")
        return sj.floats(pdist(table, "euclidean", w=w))
    if name in ("normalised-euclidean", "mahalanobis"):
        _refuse(np.ptp(table, axis=0) == 0, name, "column", "is constant")
        scaled = (table - table.mean(axis=0)) / table.std(axis=0, ddof=1)
        if name == "mahalanobis":
            variances, axes = np.linalg.eigh(scaled.T @ scaled / (len(table) - 1))
            if variances[0] < 1e-12 * variances[-1]:
                raise sj.NotApplicable("mahalanobis is not defined: the covariance is singular.")
            scaled = np.einsum("ij,jk->ik", scaled, axes / np.sqrt(variances))
        return sj.floats(pdist(scaled))
    if name == "cosine":
        _refuse(~table.any(axis=1), name, "object", "is all zeros")
        return _angles(table, False)
    if name in ("pearson", "signed-pearson"):
        _refuse(np.ptp(table, axis=1) == 0, name, "object", "is constant")
        return _angles(table - table.mean(axis=1, keepdims=True), name == "pearson")
    if name in ("squared-chord", "chi-square", "jeffrey"):
        _refuse((table < 0).any(axis=1), name, "object", "has a negative value")
        if name == "squared-chord":
            return sj.floats(pdist(np.sqrt(table), "sqeuclidean"))
        if name == "chi-square":
            return _summed(table, lambda x, y: (x - y) ** 2 / (2 * np.where(x + y > 0, x + y, 1)))
        jeffrey = _summed(table, lambda x, y: rel_entr(x, (x + y) / 2) + rel_entr(y, (x + y) / 2))
        return np.maximum(jeffrey, 0)
    if name.replace("-", "").isalpha() and len(name) > 3:
        raise sj.InputError(
            f"There is no measure {name!r}.{sj.suggest(name, THIRTEEN)} Choose from "
            f"{', '.join(THIRTEEN)}, signed-pearson, or give a formula in x and y."
        )
    formula = sj.Formula(name, variables=("x", "y"))
    if not np.allclose(formula(table[1:], table[:-1]), formula(table[:-1], table[1:]), atol=0):
        raise sj.InputError(f"The measure {name!r} must be defined and symmetric in x and y.")
    return _summed(table, formula)
