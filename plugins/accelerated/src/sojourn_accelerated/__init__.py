"""Accelerated life tests, and size effects on strength."""

from typing import TYPE_CHECKING

from sojourn import lazy_exports

if TYPE_CHECKING:
    from .analysis import accelerated_life as accelerated_life
    from .cycling import life_mixture as life_mixture
    from .planning import PlanStudy as PlanStudy, accelerated_test_study as accelerated_test_study
    from .posteriors import LifeMixture as LifeMixture, PredictiveLife as PredictiveLife
    from .results import AcceleratedFit as AcceleratedFit, Baseline as Baseline, Figure as Figure
    from .scaled import Scaled as Scaled
    from .size_effects import (
        CompositeStrength as CompositeStrength,
        SizeEffect as SizeEffect,
        composite_strength as composite_strength,
        size_effect as size_effect,
    )
else:
    __getattr__, __dir__ = lazy_exports(__name__)
