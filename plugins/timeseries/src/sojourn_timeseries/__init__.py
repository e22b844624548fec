"""Forecasting, segmentation, monitoring and identification of time series."""

from typing import TYPE_CHECKING

from sojourn import lazy_exports

if TYPE_CHECKING:
    from .autoregression import Autoregression as Autoregression
    from .autoregression_fit import (
        AutoregressionForecaster as AutoregressionForecaster,
        CensoredAutoregression as CensoredAutoregression,
        censored_autoregression as censored_autoregression,
    )
    from .comparison import backtest_forecasts as backtest_forecasts
    from .divergence import DivergenceRates as DivergenceRates, divergence_rates as divergence_rates
    from .embedding import Embedding as Embedding, suggest_embedding as suggest_embedding
    from .estimators import AnfisRegressor as AnfisRegressor
    from .forecasts import Forecast as Forecast
    from .fuzzy_forecasts import (
        AnfisForecast as AnfisForecast,
        AnfisForecaster as AnfisForecaster,
        anfis_forecast as anfis_forecast,
    )
    from .fuzzy_regression import (
        AnfisRegression as AnfisRegression,
        anfis_regression as anfis_regression,
    )
    from .identification import (
        IdentifiedDynamics as IdentifiedDynamics,
        PatchyNetwork as PatchyNetwork,
        RiseObserver as RiseObserver,
        identify_dynamics as identify_dynamics,
    )
    from .jumps import JumpModel as JumpModel
    from .kernel_forecasts import (
        KernelForecast as KernelForecast,
        KernelForecaster as KernelForecaster,
        kernel_forecast as kernel_forecast,
    )
    from .mixtures import NormalMixture as NormalMixture
    from .monitoring import Monitoring as Monitoring, pca_monitor as pca_monitor
    from .multiscale import SimplifiedSignals as SimplifiedSignals, multiscale_pca as multiscale_pca
    from .prices import (
        SimulatedPrices as SimulatedPrices,
        simulate_returns as simulate_returns,
    )
    from .returns import (
        JumpFit as JumpFit,
        jump_returns as jump_returns,
        jump_test as jump_test,
    )
    from .rolling import Backtest as Backtest
    from .segmentation import (
        Segmenter as Segmenter,
        Segments as Segments,
        segment_series as segment_series,
    )
    from .series import Series as Series
    from .signals import Signals as Signals
    from .universal import (
        UniversalForecast as UniversalForecast,
        UniversalForecaster as UniversalForecaster,
        universal_forecast as universal_forecast,
    )
    from .wings import WingRock as WingRock, wing_rock as wing_rock
else:
    __getattr__, __dir__ = lazy_exports(__name__)
