"""Monte Carlo photon transport: slabs, lidar echoes, crystals and radiative equilibrium."""

from typing import TYPE_CHECKING

from sojourn import lazy_exports

if TYPE_CHECKING:
    from .crystals import Crystals as Crystals
    from .dust import DustyMedium as DustyMedium, Gas as Gas, Source as Source
    from .equilibrium import (
        Equilibrium as Equilibrium,
        radiative_equilibrium as radiative_equilibrium,
    )
    from .inputs import File as File
    from .lidar import LidarEcho as LidarEcho, lidar_echo as lidar_echo
    from .media import Layer as Layer, RandomExtinction as RandomExtinction, Slab as Slab
    from .optics import CrystalOptics as CrystalOptics, crystal_optics as crystal_optics
    from .phases import Phase as Phase
    from .scenes import Cloud as Cloud, LidarScene as LidarScene
    from .transport import (
        SlabSweep as SlabSweep,
        SlabTransport as SlabTransport,
        slab_sweep as slab_sweep,
        slab_transport as slab_transport,
    )
else:
    __getattr__, __dir__ = lazy_exports(__name__)
