"""Gaussian fields, random seas, binary textures and lognormal cascades."""

from typing import TYPE_CHECKING

from sojourn import lazy_exports

if TYPE_CHECKING:
    from .cascade_fields import (
        CascadeField as CascadeField,
        CascadeFit as CascadeFit,
        cascade_field as cascade_field,
        fit_cascade as fit_cascade,
    )
    from .cascades import (
        Cascade as Cascade,
        EffectiveCoefficients as EffectiveCoefficients,
        effective_coefficients as effective_coefficients,
    )
    from .covariances import Covariance as Covariance
    from .embedding import grid_sampler as grid_sampler
    from .gaussian import (
        GaussianField as GaussianField,
        GaussianModel as GaussianModel,
        gaussian_field as gaussian_field,
    )
    from .grids import Grid as Grid
    from .harmonics import (
        Condition as Condition,
        Harmonics as Harmonics,
        Realisation as Realisation,
    )
    from .homogenisation import Homogenised as Homogenised, homogenise_grid as homogenise_grid
    from .sea import Sea as Sea, SeaSurface as SeaSurface, sea_surface as sea_surface
    from .sea_spectra import SeaSpectrum as SeaSpectrum
    from .texture_fit import TextureFit as TextureFit, fit_texture as fit_texture
    from .textures import (
        Texture as Texture,
        TexturePatterns as TexturePatterns,
        simulate_texture as simulate_texture,
    )
else:
    __getattr__, __dir__ = lazy_exports(__name__)
