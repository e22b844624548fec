"""The regressions and the screening as scikit-learn estimators."""
# mypy: disable-error-code="misc"

from __future__ import annotations

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, MetaEstimatorMixin, RegressorMixin, clone
from sklearn.feature_selection import SelectorMixin
from sklearn.utils.validation import check_is_fitted, validate_data

import sojourn as sj

from .smoothers import Form, fit_smoother, screen
from .support import Tube

_RECORDS = {"dtype": np.float64, "y_numeric": True, "ensure_min_samples": 2}


class KernelRegressor(RegressorMixin, BaseEstimator):
    """Kernel regression; see `kernel_regression`.

    An empty window gives the mean of the training responses (the median for a robust fit), so that
    the model can be scored. With `fill_empty=False` it gives NaN.
    """

    def __init__(
        self,
        kernel: str = "epanechnikov",
        bandwidth: ArrayLike | None = None,
        form: Form = "mean",
        response_bandwidth: float | None = None,
        fill_empty: bool = True,
    ) -> None:
        self.kernel, self.bandwidth, self.form = kernel, bandwidth, form
        self.response_bandwidth, self.fill_empty = response_bandwidth, fill_empty

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Keep the records, and choose `bandwidth_` unless it was given."""
        points, values = validate_data(self, X, y, **_RECORDS)
        self.smoother_ = fit_smoother(
            points,
            sj.floats(values),
            kernel=self.kernel,
            bandwidth=self.bandwidth,
            form=self.form,
            response_bandwidth=self.response_bandwidth,
        )
        self.bandwidth_ = self.smoother_.bandwidth
        return self

    def predict(self, X: ArrayLike) -> sj.Array:
        """Return the regression at each row."""
        check_is_fitted(self)
        found = self.smoother_.at(validate_data(self, X, dtype=np.float64, reset=False))
        return np.nan_to_num(found, nan=self.smoother_.centre) if self.fill_empty else found


class SupervisedSelector(SelectorMixin, BaseEstimator):
    """The base of selectors that need a response. `fit` sets `support_`, a flag for each column."""

    support_: sj.Mask

    def _get_support_mask(self) -> sj.Mask:
        check_is_fitted(self)
        return self.support_

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        return tags


class BandwidthSelector(SupervisedSelector):
    """Keeps the features that survive `screen_features`."""

    def __init__(self, kernel: str = "epanechnikov", tolerance: float = 0.05) -> None:
        self.kernel, self.tolerance = kernel, tolerance

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Screen the columns."""
        points, values = validate_data(self, X, y, **_RECORDS)
        kept = screen(points, sj.floats(values), self.kernel, self.tolerance)[1]
        self.support_ = np.isin(np.arange(points.shape[1]), kept)
        return self


class SupportedRegressor(MetaEstimatorMixin, RegressorMixin, BaseEstimator):
    """Any regressor, made to predict `outside` (NaN if None) beyond the `data_support`."""

    def __init__(
        self,
        estimator: Any,
        radius: float | None = None,
        quantile: float = 0.99,
        outside: float | None = None,
    ) -> None:
        self.estimator, self.radius, self.quantile = estimator, radius, quantile
        self.outside = outside

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Fit a copy of the regressor, and find the support."""
        points, values = validate_data(self, X, y, **_RECORDS)
        self.tube_ = Tube.around(points, self.radius, self.quantile)
        self.estimator_ = clone(self.estimator).fit(points, values)
        return self

    def supported(self, X: ArrayLike) -> sj.Mask:
        """Say which rows are inside the support."""
        check_is_fitted(self)
        rows = validate_data(self, X, dtype=np.float64, reset=False)
        return self.tube_.holds(self.tube_.distance(rows))

    def predict(self, X: ArrayLike) -> sj.Array:
        """Return the regressor's prediction inside the support."""
        inside = self.supported(X)
        found = self.estimator_.predict(validate_data(self, X, dtype=np.float64, reset=False))
        return np.where(inside, found, np.nan if self.outside is None else self.outside)
