"""What this plugin offers."""

import sojourn as sj

MEDIA = (
    "Kargin (2011). Monte Carlo Modeling of the Radiation Transfer in Stochastic Scattering Media."
)
LIDAR = (
    "Kargin, Kargin and Lavrov (2011). Monte Carlo Modeling in Problems of Lidar Remote Sensing of "
    "Crystal Clouds from Satellites."
)
HEAT = (
    "Brednikhin and Kargin (2011). Monte Carlo Modeling the Radiation Heat Transfer with "
    "Temperature Correction.",
    "Bjorkman and Wood (2001). Radiative equilibrium and temperature correction in Monte Carlo "
    "radiation transfer.",
)


@sj.hookimpl
def sojourn_simulators() -> list[sj.Method]:
    return [
        sj.Method(
            "slab-transport",
            "sojourn_radiation.transport:slab_transport",
            "Find what a layered, gridded or random slab passes and reflects.",
            references=MEDIA,
            example="examples/stratus.toml --photons 20000",
        ),
        sj.Method(
            "slab-sweep",
            "sojourn_radiation.transport:slab_sweep",
            "Vary a slab's extinction or albedo on one set of photon paths.",
            references=MEDIA,
            example="examples/skin.toml --scale 0.8,1,1.2 --photons 20000",
        ),
        sj.Method(
            "lidar-echo",
            "sojourn_radiation.lidar:lidar_echo",
            "Simulate a lidar's echo from clouds, by time and scattering order.",
            references=LIDAR,
            example="examples/satellite.toml --photons 20000 --rays 20000 --resolution 3",
        ),
        sj.Method(
            "crystal-optics",
            "sojourn_radiation.optics:crystal_optics",
            "Find the extinction, albedo and phase function of ice crystals.",
            references=LIDAR,
            example="examples/ice.toml --rays 20000 --resolution 2",
        ),
        sj.Method(
            "radiative-equilibrium",
            "sojourn_radiation.equilibrium:radiative_equilibrium",
            "Find the temperatures of lit dust, and the spectrum that escapes.",
            references=HEAT,
            example="examples/shell.toml --packets 4000",
        ),
    ]
