"""Efficiency, planning and design by optimisation."""

from typing import TYPE_CHECKING

from sojourn import lazy_exports

if TYPE_CHECKING:
    from .decomposition import (
        IntegerBounds as IntegerBounds,
        SplitCheck as SplitCheck,
        check_objective_split as check_objective_split,
        integer_bounds as integer_bounds,
    )
    from .envelopment import Efficiency as Efficiency, dea_efficiency as dea_efficiency
    from .location import (
        Event as Event,
        LocationAccuracy as LocationAccuracy,
        locate_event as locate_event,
        location_accuracy as location_accuracy,
    )
    from .production import ProductionPlan as ProductionPlan, plan_production as plan_production
    from .productivity import Malmquist as Malmquist, malmquist as malmquist
    from .programme import Programme as Programme, read_programme as read_programme
    from .ranking import CrossEfficiency as CrossEfficiency, cross_efficiency as cross_efficiency
    from .selection import SiteChoice as SiteChoice, choose_sites as choose_sites
    from .siting import StationDesign as StationDesign, design_stations as design_stations
else:
    __getattr__, __dir__ = lazy_exports(__name__)
