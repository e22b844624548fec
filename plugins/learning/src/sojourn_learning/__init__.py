"""Classifiers, selection, and the comparison of predictors."""

from typing import TYPE_CHECKING

from sojourn import lazy_exports

if TYPE_CHECKING:
    from .accuracy import (
        AccuracyTest as AccuracyTest,
        compare_predictors as compare_predictors,
        compare_residuals as compare_residuals,
    )
    from .box_rules import BoxRules as BoxRules, box_classifier as box_classifier
    from .boxes import OnlineBoxes as OnlineBoxes
    from .clusters import centroid_gap as centroid_gap
    from .contrast import (
        CategoryContrast as CategoryContrast,
        contrast_categories as contrast_categories,
    )
    from .discrimination import (
        DiscriminationGain as DiscriminationGain,
        discrimination_improvement as discrimination_improvement,
    )
    from .estimators import (
        BoxClassifier as BoxClassifier,
        CompactnessSelector as CompactnessSelector,
        PrototypeClassifier as PrototypeClassifier,
    )
    from .maps import train_map as train_map
    from .prototypes import (
        PrototypeModel as PrototypeModel,
        prototype_classifier as prototype_classifier,
    )
    from .reduction import RowReduction as RowReduction, reduce_rows as reduce_rows
    from .selection import (
        Compactness as Compactness,
        FeatureSelection as FeatureSelection,
        class_compactness as class_compactness,
        select_features as select_features,
    )
else:
    __getattr__, __dir__ = lazy_exports(__name__)
