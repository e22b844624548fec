"""Goodness-of-fit tests with valid p-values."""

from typing import TYPE_CHECKING

from sojourn import lazy_exports

if TYPE_CHECKING:
    from .distances import edf_statistics as edf_statistics
    from .edf import (
        anderson_darling as anderson_darling,
        cramer_von_mises as cramer_von_mises,
        kolmogorov as kolmogorov,
    )
else:
    __getattr__, __dir__ = lazy_exports(__name__)
