"""Block diagrams, fault trees and multi-state systems."""

from typing import TYPE_CHECKING

from sojourn import lazy_exports

if TYPE_CHECKING:
    from .analysis import system_reliability as system_reliability
    from .components import Component as Component, Standby as Standby
    from .cracks import (
        ReservoirDesign as ReservoirDesign,
        crack_width as crack_width,
        reservoir_reinforcement as reservoir_reinforcement,
    )
    from .elements import Element as Element
    from .importance import Importance as Importance
    from .lifetime_importance import (
        LifetimeImportance as LifetimeImportance,
        improvement_importance as improvement_importance,
    )
    from .limits import FuzzyLimit as FuzzyLimit, GradualLimit as GradualLimit
    from .model import CommonCause as CommonCause, System as System
    from .multistate import (
        MultiStateAnalysis as MultiStateAnalysis,
        Performance as Performance,
        multistate_availability as multistate_availability,
    )
    from .plants import MultiStateSystem as MultiStateSystem, Schedule as Schedule
    from .report import (
        CutSet as CutSet,
        FitShare as FitShare,
        SystemReliability as SystemReliability,
    )
    from .serviceability import (
        Serviceability as Serviceability,
        ServiceabilityDesign as ServiceabilityDesign,
        serviceability_design as serviceability_design,
        serviceability_failure as serviceability_failure,
    )
    from .wear import WearSystem as WearSystem, wear_system as wear_system
else:
    __getattr__, __dir__ = lazy_exports(__name__)
