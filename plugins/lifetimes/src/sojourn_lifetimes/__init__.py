"""Lifetime families, censored fitting, intervals and survival curves."""

from typing import TYPE_CHECKING

from sojourn import lazy_exports

if TYPE_CHECKING:
    from .candidates import (
        Candidate as Candidate,
        GroupRankings as GroupRankings,
        Ranking as Ranking,
    )
    from .curves import SurvivalCurve as SurvivalCurve
    from .decisions import (
        FleetForecast as FleetForecast,
        HazardPeak as HazardPeak,
        RemainingLife as RemainingLife,
        Replacement as Replacement,
        Residual as Residual,
        fleet_failures as fleet_failures,
        hazard_peak as hazard_peak,
        remaining_life as remaining_life,
        replacement_age as replacement_age,
    )
    from .families.ageing import (
        Gompertz as Gompertz,
        Makeham as Makeham,
        NadarajahHaghighi as NadarajahHaghighi,
        PowerGeneralisedWeibull as PowerGeneralisedWeibull,
    )
    from .families.birnbaum_saunders import BirnbaumSaunders as BirnbaumSaunders
    from .families.gamma import Gamma as Gamma
    from .families.generalised_birnbaum_saunders import (
        GeneralisedBirnbaumSaunders as GeneralisedBirnbaumSaunders,
    )
    from .families.generalised_gamma import GeneralisedGamma as GeneralisedGamma
    from .families.inverse_gaussian import InverseGaussian as InverseGaussian
    from .families.location_scale import (
        LargestExtremeValue as LargestExtremeValue,
        Logistic as Logistic,
        Loglogistic as Loglogistic,
        Lognormal as Lognormal,
        Normal as Normal,
        SmallestExtremeValue as SmallestExtremeValue,
    )
    from .families.weibull import Exponential as Exponential, Weibull as Weibull
    from .families.wrappers import (
        Cure as Cure,
        Mixture as Mixture,
        Shift as Shift,
        Truncated as Truncated,
    )
    from .gaps import IntervalDensity as IntervalDensity, interval_density as interval_density
    from .interval_curve import survival_curve as survival_curve, turnbull as turnbull
    from .intervals import (
        Estimate as Estimate,
        Intervals as Intervals,
        confidence_intervals as confidence_intervals,
    )
    from .least_squares import (
        median_ranks as median_ranks,
        minimum_distance as minimum_distance,
        rank_regression as rank_regression,
    )
    from .likelihood import mle as mle
    from .product_limit import (
        kaplan_meier as kaplan_meier,
        nelson_aalen as nelson_aalen,
        relative_risk_survival as relative_risk_survival,
    )
    from .quantities import checked_points as checked_points
    from .ranking import rank_distributions as rank_distributions
    from .spacings import maximum_spacing as maximum_spacing
    from .zero_failures import weibayes as weibayes
else:
    __getattr__, __dir__ = lazy_exports(__name__)
