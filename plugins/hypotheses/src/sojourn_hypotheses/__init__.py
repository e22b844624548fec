"""Tests of variances, groups and change, and sequential tests."""

from typing import TYPE_CHECKING

from sojourn import lazy_exports

if TYPE_CHECKING:
    from .boundaries import sequential_plan as sequential_plan
    from .bridge import BridgeMaximum as BridgeMaximum
    from .correlations import (
        Correlations as Correlations,
        correlation_from_summary as correlation_from_summary,
        correlation_tests as correlation_tests,
    )
    from .monitoring import (
        SequentialDecision as SequentialDecision,
        SequentialMonitor as SequentialMonitor,
        sequential_test as sequential_test,
    )
    from .one_way import (
        Manova as Manova,
        OneWay as OneWay,
        anova_from_summaries as anova_from_summaries,
        one_way_anova as one_way_anova,
        one_way_manova as one_way_manova,
    )
    from .plans import SequentialPlan as SequentialPlan
    from .profiles import ProfileChange as ProfileChange, profile_change as profile_change
    from .repeated import (
        RepeatedMeasures as RepeatedMeasures,
        repeated_measures_anova as repeated_measures_anova,
    )
    from .subgroups import SubgroupScreen as SubgroupScreen, subgroup_test as subgroup_test
    from .variances import (
        VariancePower as VariancePower,
        VarianceTest as VarianceTest,
        variance_power as variance_power,
        variance_test as variance_test,
    )
else:
    __getattr__, __dir__ = lazy_exports(__name__)
