"""Samplers built from known laws, and Poisson thinning."""

from typing import TYPE_CHECKING

from sojourn import lazy_exports

if TYPE_CHECKING:
    from .bank import RayleighCosine as RayleighCosine, example_distribution as example_distribution
    from .blends import Blend as Blend
    from .compounding import RandomParameter as RandomParameter
    from .densities import FromDensity as FromDensity, Reweighted as Reweighted
    from .empirical import (
        Interpolated as Interpolated,
        InterpolatedEmpirical as InterpolatedEmpirical,
    )
    from .ratios import Ratio as Ratio
    from .rejection import RejectionSample as RejectionSample, rejection_sample as rejection_sample
    from .resampling import (
        InterpolatedSample as InterpolatedSample,
        RuleComparison as RuleComparison,
        compare_interpolations as compare_interpolations,
        interpolate_sample as interpolate_sample,
    )
    from .strata import StratifiedSample as StratifiedSample, stratified_sample as stratified_sample
    from .substitution import Substituted as Substituted
    from .thinning import (
        PoissonEvents as PoissonEvents,
        Thinning as Thinning,
        first_event_times as first_event_times,
        poisson_events as poisson_events,
        thinning_ratio as thinning_ratio,
    )
else:
    __getattr__, __dir__ = lazy_exports(__name__)
