"""Lifetime families, censored fitting, intervals and survival curves."""

from typing import TYPE_CHECKING

from sojourn import lazy_exports

if TYPE_CHECKING:
    from .candidates import (
        Candidate as Candidate,
        GroupRankings as GroupRankings,
        Ranking as Ranking,
    )
    from .families.birnbaum_saunders import BirnbaumSaunders as BirnbaumSaunders
    from .families.gamma import Gamma as Gamma
    from .families.inverse_gaussian import InverseGaussian as InverseGaussian
    from .families.location_scale import (
        LargestExtremeValue as LargestExtremeValue,
        LocationScale as LocationScale,
        Logistic as Logistic,
        Loglogistic as Loglogistic,
        Lognormal as Lognormal,
        Normal as Normal,
        SmallestExtremeValue as SmallestExtremeValue,
    )
    from .families.weibull import Exponential as Exponential, Weibull as Weibull
    from .intervals import (
        Estimate as Estimate,
        Intervals as Intervals,
        confidence_intervals as confidence_intervals,
    )
    from .likelihood import mle as mle
    from .ranking import rank_distributions as rank_distributions
else:
    __getattr__, __dir__ = lazy_exports(__name__)
