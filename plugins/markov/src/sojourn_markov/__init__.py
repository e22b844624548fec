"""Markov, semi-Markov, phase-type and renewal models of wear and repair."""

from typing import TYPE_CHECKING

from sojourn import lazy_exports

if TYPE_CHECKING:
    from .chains import Chain as Chain, ChainAnalysis as ChainAnalysis, markov_chain as markov_chain
    from .counts import (
        ResidualLife as ResidualLife,
        residual_life_from_counts as residual_life_from_counts,
    )
    from .coxian import Coxian as Coxian
    from .passage import (
        PassageTime as PassageTime,
        alternating_unavailability as alternating_unavailability,
    )
    from .pathway_fit import PathwayFit as PathwayFit, fit_coxian_pathway as fit_coxian_pathway
    from .pathways import (
        Pathway as Pathway,
        PathwayAnalysis as PathwayAnalysis,
        Stage as Stage,
        coxian_pathway as coxian_pathway,
    )
    from .perturbation import (
        DecaySeries as DecaySeries,
        Perturbation as Perturbation,
        Term as Term,
        capped_claims_series as capped_claims_series,
        decay_rate_series as decay_rate_series,
        mixture_claims_series as mixture_claims_series,
    )
    from .quadrature import (
        expectation_rule as expectation_rule,
        landmarks as landmarks,
        time_rule as time_rule,
    )
    from .remaining import (
        RemainingLife as RemainingLife,
        remaining_useful_life as remaining_useful_life,
    )
    from .renewal import (
        Renewal as Renewal,
        RenewalSolution as RenewalSolution,
        renewal_equation as renewal_equation,
        renewal_function as renewal_function,
    )
    from .ruin import (
        CappedPower as CappedPower,
        ExponentialMixture as ExponentialMixture,
        Ruin as Ruin,
        ruin_probability as ruin_probability,
    )
    from .semi_markov import (
        PassageAnalysis as PassageAnalysis,
        SemiMarkov as SemiMarkov,
        Transition as Transition,
        semi_markov_passage as semi_markov_passage,
    )
    from .solvers import (
        Passage as Passage,
        first_passage as first_passage,
        generator_from_rates as generator_from_rates,
        mean_passage_times as mean_passage_times,
        stationary_distribution as stationary_distribution,
    )
    from .standby import (
        StandbyAnalysis as StandbyAnalysis,
        cold_standby as cold_standby,
        standby_life as standby_life,
    )
    from .transient import transient_distribution as transient_distribution
    from .wear import (
        Mode as Mode,
        WearCurves as WearCurves,
        WearModel as WearModel,
        wear_curves as wear_curves,
    )
    from .wear_fit import WearFit as WearFit, fit_wear_model as fit_wear_model
else:
    __getattr__, __dir__ = lazy_exports(__name__)
