"""Longitudinal, multilevel and categorical regression."""

from typing import TYPE_CHECKING

from sojourn import lazy_exports

if TYPE_CHECKING:
    from .copula_scaling import scale_levels_copula as scale_levels_copula
    from .gee import MarginalFit as MarginalFit, gee_regression as gee_regression
    from .rate_model import (
        RateModel as RateModel,
        Sensitivity as Sensitivity,
        rate_sensitivity as rate_sensitivity,
    )
    from .rates import multilevel_rates as multilevel_rates
    from .scaling import LevelScale as LevelScale, scale_levels as scale_levels
    from .trajectories import trajectory_mixture as trajectory_mixture
    from .trajectory_model import (
        SimulatedTrajectories as SimulatedTrajectories,
        Trajectories as Trajectories,
        simulate_trajectories as simulate_trajectories,
    )
    from .visit_study import VisitStudy as VisitStudy, missed_visits_study as missed_visits_study
    from .visits import SimulatedVisits as SimulatedVisits, simulate_visits as simulate_visits
else:
    __getattr__, __dir__ = lazy_exports(__name__)
