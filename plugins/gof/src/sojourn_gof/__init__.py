"""Goodness-of-fit tests with valid p-values."""

from typing import TYPE_CHECKING

from sojourn import lazy_exports

if TYPE_CHECKING:
    from .bayesian_models import BayesianModel as BayesianModel
    from .completion import (
        complete_at_random as complete_at_random,
        random_completion as random_completion,
    )
    from .distances import edf_statistics as edf_statistics
    from .edf import (
        anderson_darling as anderson_darling,
        cramer_von_mises as cramer_von_mises,
        kolmogorov as kolmogorov,
    )
    from .planning import (
        Study as Study,
        censored_share as censored_share,
        size_and_power as size_and_power,
    )
    from .quadratic_form import QuadraticForm as QuadraticForm, nrr_form as nrr_form
    from .rao_robson import nrr as nrr
    from .scoring import (
        DrawScores as DrawScores,
        LogScores as LogScores,
        log_scores as log_scores,
        log_scores_from_draws as log_scores_from_draws,
        predictive_check as predictive_check,
    )
    from .smoothing import (
        SmoothedCurves as SmoothedCurves,
        SmoothedTest as SmoothedTest,
        kernel_l2 as kernel_l2,
        smoothed_hazard as smoothed_hazard,
    )
else:
    __getattr__, __dir__ = lazy_exports(__name__)
