"""The fuzzy rule model as a scikit-learn estimator."""
# mypy: disable-error-code="misc"

from __future__ import annotations

from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.utils.validation import check_is_fitted, validate_data

import sojourn as sj

from .sugeno import Shape, Training


class AnfisRegressor(RegressorMixin, BaseEstimator):
    """The model of `anfis_regression`. Its small default ridge lets it fit any number of rows."""

    def __init__(
        self, memberships: int = 2, shape: Shape = "gauss2", epochs: int = 50, ridge: float = 1e-3
    ) -> None:
        self.memberships, self.shape, self.epochs, self.ridge = memberships, shape, epochs, ridge

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Train the rules. The last fifth of the rows picks the epoch."""
        points, target = validate_data(self, X, y, dtype=np.float64, y_numeric=True)
        training = Training(self.memberships, self.shape, self.epochs, self.ridge)
        self.model_ = training.fit(points, sj.floats(target))
        return self

    def predict(self, X: ArrayLike) -> sj.Array:
        """Return the output of the rules."""
        check_is_fitted(self)
        return self.model_(validate_data(self, X, dtype=np.float64, reset=False))
