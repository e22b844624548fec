"""Project networks under uncertainty."""

from typing import TYPE_CHECKING

from sojourn import lazy_exports

if TYPE_CHECKING:
    from .aggregation import Aggregation as Aggregation, aggregate_project as aggregate_project
    from .completion import Completion as Completion, simulate_project as simulate_project
    from .control import (
        ControlOutcome as ControlOutcome,
        InspectionPlan as InspectionPlan,
        plan_project_inspection as plan_project_inspection,
        simulate_project_control as simulate_project_control,
    )
    from .delays import (
        DelayFit as DelayFit,
        DelayModel as DelayModel,
        DurationFit as DurationFit,
        delay_model as delay_model,
        fit_delay_model as fit_delay_model,
        fit_duration_beta as fit_duration_beta,
    )
    from .modes import ModeTable as ModeTable
    from .pert import (
        Pert as Pert,
        ScaledBeta as ScaledBeta,
        ThreePoint as ThreePoint,
        three_point as three_point,
        three_point_estimates as three_point_estimates,
    )
    from .portfolio import Portfolio as Portfolio, portfolio_budget as portfolio_budget
    from .project import Project as Project
    from .schedule import Schedule as Schedule, critical_path as critical_path
    from .tradeoff import (
        CostCurve as CostCurve,
        ModePlan as ModePlan,
        time_cost as time_cost,
        time_cost_curve as time_cost_curve,
    )
else:
    __getattr__, __dir__ = lazy_exports(__name__)
