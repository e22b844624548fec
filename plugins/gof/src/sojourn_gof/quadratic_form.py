"""The Nikulin-Rao-Robson statistic, from counts in cells and the scores of the log hazard."""

import attrs
import numpy as np

import sojourn as sj
from sojourn import Array, floats

_RANK_TOLERANCE = 1e-10  # eigenvalues are free of units; true ones reach down to about 1e-6


@attrs.frozen
class QuadraticForm:
    """Y2 = pearson + correction, which is chi-square with `df` degrees of freedom in the limit."""

    pearson: float
    correction: float
    df: int
    eigenvalues: Array

    @property
    def statistic(self) -> float:
        """Y2."""
        return self.pearson + self.correction


def nrr_form(excess: Array, cell: sj.Integers, weight: Array, scores: Array) -> QuadraticForm:
    """Return the statistic for any model with a hazard, regression models included.

    Args:
        excess: The observed minus the expected failures in each cell.
        cell: The cell of each point at which the scores are given.
        weight: The failures that each point stands for: observed ones, or quadrature weights
            of the hazard times the number at risk.
        scores: An array (points, parameters): the gradient of the log hazard.
    """
    mass = floats(np.bincount(cell, weight, excess.size))
    if not (mass > 0).all():
        raise sj.NotApplicable(
            f"Cell {int(np.argmin(mass > 0)) + 1} holds no failures. Use fewer cells, or the "
            "expected form."
        )
    pearson = float(np.sum(excess**2 / mass))
    if not scores.shape[1]:
        return QuadraticForm(pearson, 0.0, excess.size, floats([]))
    with np.errstate(all="ignore"):
        scores = scores / np.sqrt(weight @ scores**2)
    information = (scores.T * weight) @ scores
    if not np.isfinite(information).all() or np.linalg.eigvalsh(information)[0] < 1e-13:
        raise sj.NotApplicable(
            "The data do not determine every parameter. Fix one, or test a smaller family."
        )
    scores = np.linalg.solve(np.linalg.cholesky(information), scores.T).T
    means = (
        np.column_stack([np.bincount(cell, weight * s, excess.size) for s in scores.T])
        / mass[:, None]
    )
    # As a scatter within cells: the equal difference of two matrices would lose its small digits.
    within = scores - means[cell]
    values, vectors = np.linalg.eigh((within.T * weight) @ within)
    kept = values > _RANK_TOLERANCE
    correction = float(np.sum((excess @ means @ vectors[:, kept]) ** 2 / values[kept]))
    return QuadraticForm(pearson, correction, excess.size - int((~kept).sum()), floats(values))
