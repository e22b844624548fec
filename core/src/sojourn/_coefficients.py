"""Regression coefficients: whether the data determine them, and their table."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import compress
from math import inf

import attrs
import numpy as np

from ._arrays import Array, check_fraction, floats
from ._errors import InputError
from ._plain import stored_fields
from ._tables import Table


@attrs.frozen(eq=False)
class Coefficients:
    """Estimates by term, with standard errors, confidence limits and p-values against zero."""

    term: list[str]
    estimate: Array
    standard_error: Array
    low: Array
    high: Array
    pvalue: Array

    @classmethod
    def wald(
        cls, terms: Sequence[str], estimate: Array, covariance: Array, level: float, df: float = inf
    ) -> Coefficients:
        """Make the table from a covariance matrix, by the normal law or Student's with `df`."""
        from scipy.special import stdtr, stdtrit

        df = min(df, 1e15)
        with np.errstate(divide="ignore", invalid="ignore"):
            error = np.sqrt(np.diag(covariance))
            pvalue = 2 * stdtr(df, -np.abs(estimate / error))
        half = stdtrit(df, (1 + check_fraction(level, "level")) / 2) * error
        return cls(
            list(terms),
            estimate,
            error,
            floats(estimate - half),
            floats(estimate + half),
            floats(pvalue),
        )

    def __getitem__(self, term: str) -> float:
        return float(dict(zip(self.term, self.estimate, strict=True))[term])

    def table(self) -> Table:
        """Return the columns by name."""
        return stored_fields(self)


def check_rank(matrix: Array, names: Sequence[str]) -> None:
    """Refuse a design with too few rows, or a column that the others determine, and name it."""
    if len(matrix) < len(names):
        raise InputError(f"{len(matrix)} rows cannot determine {len(names)} coefficients.")
    lengths = np.linalg.norm(matrix, axis=0)
    triangle = floats(np.linalg.qr(matrix / np.where(lengths > 0, lengths, 1), mode="r"))
    for j in np.flatnonzero(np.abs(np.diag(triangle)) < 1e-11).tolist():
        if not lengths[j]:
            raise InputError(f"The term {names[j]} is 0 in every row, so it has no effect.")
        if np.ptp(matrix[:, j]) == 0:
            raise InputError(f"The term {names[j]} is constant, so its effect cannot be estimated.")
        weights = np.abs(np.linalg.solve(triangle[:j, :j], triangle[:j, j]))
        others = ", ".join(compress(names, weights > 1e-7 * weights.max()))
        raise InputError(f"The term {names[j]} is collinear with {others}. Leave one of them out.")


def check_separation(
    rising: Array, names: Sequence[str], what: str, *, fixed: Array | None = None
) -> None:
    """Refuse data whose likelihood grows for ever along some direction b of the coefficients.

    That is so if `rising @ b >= 0`, not all 0, while `fixed @ b = 0`. For a logistic model the
    rows of `rising` are x for a 1 and -x for a 0; for counts they are -x for the zeros, and
    `fixed` holds the other rows. `what` says what the terms predict.
    """
    from scipy.optimize import linprog

    if not len(rising):
        return
    scale = np.abs(rising).max(axis=0)
    if fixed is not None and len(fixed):
        scale = np.maximum(scale, np.abs(fixed).max(axis=0))
    scale[scale == 0] = 1
    free = np.eye(len(names))
    if fixed is not None and len(fixed):
        _, sizes, axes = np.linalg.svd(np.linalg.qr(fixed / scale, mode="r"))
        free = axes[(sizes > 1e-11 * sizes[0]).sum() :].T
    if not free.size:
        return
    rows = rising @ (free / scale[:, None])
    # An orthonormal basis makes the tolerances independent of units and origins.
    _, sizes, axes = np.linalg.svd(np.linalg.qr(rows, mode="r"), full_matrices=False)
    basis = axes[sizes > 1e-11].T / sizes[sizes > 1e-11] * np.sqrt(len(rows))
    rows = rows @ basis
    # The programme takes a few rows, then those that its solution violates.
    total, held = rows.sum(axis=0), rows[:: 1 + len(rows) // 200]
    while basis.size:
        found = linprog(-total, A_ub=-held, b_ub=np.zeros(len(held)), bounds=(-1, 1))
        if found.x is None or total @ found.x < 0.1:
            return
        margin = rows @ found.x
        worst = np.argsort(margin)[:200]
        if margin[worst[0]] > -1e-6:
            weights = np.abs(free @ basis @ found.x)
            terms = ", ".join(compress(names, weights > 1e-5 * weights.max()))
            raise InputError(
                f"Separation: the terms {terms} predict {what} without error in some rows, so "
                "their estimates are infinite. Merge levels, leave a term out, or add data."
            )
        held = np.vstack([held, rows[worst]])
