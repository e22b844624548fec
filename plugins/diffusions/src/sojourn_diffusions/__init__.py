"""Stochastic differential equations: moments, exit times, switching and moving limits."""

from typing import TYPE_CHECKING

from sojourn import lazy_exports

if TYPE_CHECKING:
    from .domains import (
        Circle as Circle,
        MovingDomain as MovingDomain,
        Plane as Plane,
        Polygon as Polygon,
    )
    from .ensembles import Ensemble as Ensemble, sde_ensemble as sde_ensemble
    from .exit_equation import ExitMoments as ExitMoments, exit_moments as exit_moments
    from .exits import ExitTimes as ExitTimes, exit_times as exit_times
    from .linear import LinearMoments as LinearMoments, linear_sde_moments as linear_sde_moments
    from .models import (
        Diffusion as Diffusion,
        noisy_oscillator as noisy_oscillator,
        van_der_pol as van_der_pol,
    )
    from .prices import (
        OptionPrices as OptionPrices,
        PriceDistribution as PriceDistribution,
        option_prices as option_prices,
    )
    from .regimes import (
        Regime as Regime,
        Switch as Switch,
        SwitchingDiffusion as SwitchingDiffusion,
    )
    from .sensitivity import (
        BoundarySensitivity as BoundarySensitivity,
        boundary_sensitivity as boundary_sensitivity,
    )
    from .switching import Switching as Switching, switching_sde as switching_sde
    from .volatility import VolatilityModel as VolatilityModel
else:
    __getattr__, __dir__ = lazy_exports(__name__)
