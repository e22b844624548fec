"""Kernel regression, density estimation and control."""

from typing import TYPE_CHECKING

from sojourn import lazy_exports

if TYPE_CHECKING:
    from .bandwidths import (
        leave_one_out_bandwidth as leave_one_out_bandwidth,
        reference_bandwidth as reference_bandwidth,
    )
    from .columns import (
        chosen_columns as chosen_columns,
        column_scales as column_scales,
        numeric_columns as numeric_columns,
        refuse_rows as refuse_rows,
    )
    from .control import (
        ControlStep as ControlStep,
        DualController as DualController,
        dual_control as dual_control,
    )
    from .density import KernelDensity as KernelDensity, kernel_density as kernel_density
    from .dose_fit import DoseEffectTest as DoseEffectTest, dose_effect_test as dose_effect_test
    from .doses import (
        DoseEffectCurve as DoseEffectCurve,
        deconvolve_curve as deconvolve_curve,
        dose_effect_curve as dose_effect_curve,
    )
    from .dynamics import (
        StepResponse as StepResponse,
        TrackingInput as TrackingInput,
        step_response_model as step_response_model,
        tracking_input as tracking_input,
    )
    from .equations import EquationSystem as EquationSystem, equation_system as equation_system
    from .estimators import (
        BandwidthSelector as BandwidthSelector,
        KernelRegressor as KernelRegressor,
        SupervisedSelector as SupervisedSelector,
        SupportedRegressor as SupportedRegressor,
    )
    from .recursive import (
        RecursiveEstimate as RecursiveEstimate,
        RecursiveKernel as RecursiveKernel,
        recursive_kernel as recursive_kernel,
    )
    from .regression import (
        FeatureScreening as FeatureScreening,
        KernelRegression as KernelRegression,
        kernel_regression as kernel_regression,
        screen_features as screen_features,
    )
    from .shapes import SmoothingKernel as SmoothingKernel, smoothing_kernel as smoothing_kernel
    from .support import (
        DataSupport as DataSupport,
        LinearRelations as LinearRelations,
        data_support as data_support,
        linear_relations as linear_relations,
    )
    from .weights import (
        kernel_mean as kernel_mean,
        leave_one_out_mean as leave_one_out_mean,
        normalised_weights as normalised_weights,
    )
else:
    __getattr__, __dir__ = lazy_exports(__name__)
