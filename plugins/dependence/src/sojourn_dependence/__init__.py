"""Copulas, correspondence analysis and rank correlation of series."""

from typing import TYPE_CHECKING

from sojourn import lazy_exports

if TYPE_CHECKING:
    from .copula import Copula as Copula
    from .correspondence import (
        Correspondence as Correspondence,
        correspondence_analysis as correspondence_analysis,
    )
    from .empirical import empirical_copula as empirical_copula
    from .evaluation import CopulaValues as CopulaValues, copula_values as copula_values
    from .families import PairCopula as PairCopula
    from .fitting import (
        VineRoots as VineRoots,
        fit_copula as fit_copula,
        vine_root_test as vine_root_test,
    )
    from .gluing import GluedCopula as GluedCopula
    from .joint import (
        CopulaModel as CopulaModel,
        CopulaSample as CopulaSample,
        Margin as Margin,
        copula_sample as copula_sample,
    )
    from .lagged import Concorrelation as Concorrelation, concorrelation as concorrelation
    from .reference import (
        ReferencePair as ReferencePair,
        concorrelation_model as concorrelation_model,
    )
    from .spectra import Conspectrum as Conspectrum, conspectrum as conspectrum
else:
    __getattr__, __dir__ = lazy_exports(__name__)
