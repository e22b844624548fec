"""Queues, loss networks and road traffic."""

from typing import TYPE_CHECKING

from sojourn import lazy_exports

if TYPE_CHECKING:
    from .cars import KineticTraffic as KineticTraffic, kinetic_traffic as kinetic_traffic
    from .diagrams import (
        FundamentalDiagram as FundamentalDiagram,
        fundamental_diagram as fundamental_diagram,
    )
    from .driving import DrivingModel as DrivingModel, EquilibriumSpeed as EquilibriumSpeed
    from .erlang import ErlangLoss as ErlangLoss, erlang_loss as erlang_loss
    from .factorial import Factorial as Factorial, factorial_sensitivity as factorial_sensitivity
    from .filtering import (
        Filtered as Filtered,
        StateSpace as StateSpace,
        particle_filter as particle_filter,
    )
    from .klimov import QueueStability as QueueStability, queue_stability as queue_stability
    from .losses import LossReport as LossReport, loss_network as loss_network
    from .networks import District as District, Network as Network, Worsening as Worsening
    from .platoon_fit import PlatoonFit as PlatoonFit, fit_platoons as fit_platoons
    from .platoon_flows import (
        Flow as Flow,
        PlatoonArrivals as PlatoonArrivals,
        PlatoonCounts as PlatoonCounts,
        Traffic as Traffic,
        platoon_arrivals as platoon_arrivals,
        platoon_counts as platoon_counts,
    )
    from .platoons import PlatoonSizes as PlatoonSizes, platoon_sizes as platoon_sizes
    from .policies import (
        PolicyComparison as PolicyComparison,
        QueueReport as QueueReport,
        compare_queue_policies as compare_queue_policies,
        simulate_queue as simulate_queue,
    )
    from .road_studies import (
        RoadEstimate as RoadEstimate,
        road_filter as road_filter,
        road_sensitivity as road_sensitivity,
    )
    from .roads import Road as Road, RoadFlow as RoadFlow, road_flow as road_flow
    from .sizing import (
        NetworkComparison as NetworkComparison,
        PlacesNeeded as PlacesNeeded,
        compare_loss_networks as compare_loss_networks,
        places_needed as places_needed,
    )
    from .stations import JobClass as JobClass, Station as Station
else:
    __getattr__, __dir__ = lazy_exports(__name__)
