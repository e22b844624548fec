"""The classifiers and the feature search as scikit-learn estimators."""
# mypy: disable-error-code="misc"

from __future__ import annotations

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils.metaestimators import available_if
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

import sojourn as sj
from sojourn_kernels import SupervisedSelector

from .boxes import OnlineBoxes, Rule, best_subset, fit_boxes
from .labelled import check_sizes
from .prototypes import Prototypes
from .rivals import Search, Settings, search_features


def _training(estimator: Any, X: ArrayLike, y: ArrayLike) -> tuple[sj.Array, Any, sj.Integers]:
    points, labels = validate_data(estimator, X, y, dtype=np.float64)
    check_classification_targets(labels)
    classes, codes = np.unique(labels, return_inverse=True)
    if len(classes) < 2:
        raise sj.InputError("y holds only one class. At least 2 are needed.")
    return points, classes, codes


def _rows(estimator: Any, X: ArrayLike) -> sj.Array:
    check_is_fitted(estimator)
    return sj.floats(validate_data(estimator, X, dtype=np.float64, reset=False))


class PrototypeClassifier(ClassifierMixin, BaseEstimator):
    """The classifier of `prototype_classifier`. Put a `CompactnessSelector` before it to select."""

    def __init__(
        self, metric: str = "euclidean", standardise: bool = True, threshold: float = 0.0
    ) -> None:
        self.metric, self.standardise, self.threshold = metric, standardise, threshold

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Choose the prototypes."""
        points, self.classes_, codes = _training(self, X, y)
        check_sizes(self.classes_, codes, 2)
        settings = Settings(self.metric, self.standardise)
        self.prototypes_ = Prototypes.fit(points, codes, settings, self.threshold)
        return self

    def predict(self, X: ArrayLike) -> Any:
        """Return the class of the nearest prototype."""
        rows = _rows(self, X)
        return self.classes_[self.prototypes_.classify(rows)[0]]

    def confidence(self, X: ArrayLike) -> sj.Array:
        """Return the rival similarity of each prediction, which is not a probability."""
        rows = _rows(self, X)
        return self.prototypes_.classify(rows)[1]


class CompactnessSelector(SupervisedSelector):
    """Keeps the features that `select_features` finds."""

    def __init__(
        self,
        metric: str = "euclidean",
        standardise: bool = True,
        search: Search = "grad",
        add: int = 3,
        drop: int = 1,
        top: int = 12,
        granules: int = 20,
    ) -> None:
        self.metric, self.standardise, self.search = metric, standardise, search
        self.add, self.drop, self.top, self.granules = add, drop, top, granules

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Search the columns."""
        points, classes, codes = _training(self, X, y)
        check_sizes(classes, codes, 2)
        best, self.path_ = search_features(points, codes, Settings(**self.get_params()))
        self.support_ = np.isin(np.arange(points.shape[1]), best)
        return self


class BoxClassifier(ClassifierMixin, BaseEstimator):
    """The rules of `box_classifier`, for two classes. `positive` is by default the greater label.

    With `rule="online"` it has `partial_fit`.
    """

    def __init__(
        self, rule: Rule = "multi", positive: Any = None, max_features: int | None = None
    ) -> None:
        self.rule, self.positive, self.max_features = rule, positive, max_features

    def _begin(self, classes: Any) -> None:
        if len(classes) != 2:
            raise sj.InputError("Only binary classification is supported: y must hold 2 classes.")
        if self.positive is not None and self.positive not in classes.tolist():
            raise sj.InputError(f"The positive class {self.positive!r} is not in y.")
        self.classes_ = classes
        self._flagged = 1 if self.positive is None else classes.tolist().index(self.positive)
        self._stream = OnlineBoxes(self.n_features_in_)

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Find `boxes_`, in the columns `features_`."""
        points, classes, codes = _training(self, X, y)
        self._begin(classes)
        rare = codes == self._flagged
        self.features_ = best_subset(points, rare, self.rule, self.max_features)
        if self.rule == "online":
            self._stream.update(points, rare)
            self.boxes_ = self._stream.result()
        else:
            self.boxes_ = fit_boxes(points[:, self.features_], rare, self.rule)
        return self

    @available_if(lambda self: self.rule == "online")  # type: ignore[untyped-decorator]
    def partial_fit(self, X: ArrayLike, y: ArrayLike, classes: ArrayLike | None = None) -> Self:
        """Take further rows. The first call needs both `classes`, unless y holds them."""
        first = not hasattr(self, "classes_")
        points, labels = validate_data(self, X, y, dtype=np.float64, reset=first)
        check_classification_targets(labels)
        if first:
            self.features_ = best_subset(points, labels, self.rule, self.max_features)
            self._begin(np.unique(labels if classes is None else np.asarray(classes)))
        if not np.isin(labels, self.classes_).all():
            raise sj.InputError(f"y holds a class that is not one of {self.classes_.tolist()}.")
        self._stream.update(points, labels == self.classes_[self._flagged])
        self.boxes_ = self._stream.result()
        return self

    def predict(self, X: ArrayLike) -> Any:
        """Return the positive class inside a box, and the other outside."""
        inside = _rows(self, X)[:, self.features_]
        return self.classes_[
            np.where(self.boxes_.contain(inside), self._flagged, 1 - self._flagged)
        ]

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.multi_class = False
        return tags
