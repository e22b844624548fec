"""Estimators that resist gross errors."""

from typing import TYPE_CHECKING

from sojourn import lazy_exports

if TYPE_CHECKING:
    from .classes import (
        RobustLogistic as RobustLogistic,
        robust_class_model as robust_class_model,
        robust_logistic as robust_logistic,
    )
    from .counts import RobustPoisson as RobustPoisson, robust_poisson as robust_poisson
    from .efficiency import (
        LocationEfficiency as LocationEfficiency,
        location_efficiency as location_efficiency,
    )
    from .location import Location as Location, robust_location as robust_location
    from .roots import RobustFit as RobustFit
else:
    __getattr__, __dir__ = lazy_exports(__name__)
