"""Kernel regression, density estimation and control."""

from typing import TYPE_CHECKING

from sojourn import lazy_exports

if TYPE_CHECKING:
    from .bandwidths import (
        leave_one_out_bandwidth as leave_one_out_bandwidth,
        reference_bandwidth as reference_bandwidth,
    )
    from .shapes import SmoothingKernel as SmoothingKernel, smoothing_kernel as smoothing_kernel
    from .weights import (
        kernel_mean as kernel_mean,
        leave_one_out_mean as leave_one_out_mean,
        log_kernel_weights as log_kernel_weights,
        normalised_weights as normalised_weights,
    )
else:
    __getattr__, __dir__ = lazy_exports(__name__)
