"""What this plugin offers."""

import sojourn as sj

SHARING = (
    "Zorine (2011). Optimization of a Time-Sharing Queueing Process in Random Environment with "
    "Means of Computer Simulation."
)
NETWORK = (
    "Facchin, Ferrante, Rizzato, Romanin-Jacur and Salmaso (2010). Perinatal Assistance Network "
    "Planning via Simulation."
)
PLATOONS = (
    "Fedotkin, Kudryavtcev and Rachinskaya (2011). Simulation and Research of Probabilistic "
    "Regularities in Motion of Traffic Flows."
)
KINETIC = (
    "Burmistrov and Korotchenko (2011). Statistical Modeling Method for Kinetic Traffic Flow Model "
    "with Acceleration Variable."
)
ROADS = (
    "Canaud, El Faouzi and Sau. Compartment based modeling and particle filter observer for urban "
    "travel time traffic estimation: Sensitivity analysis and case study."
)
CARE = "examples/care.toml --horizon 365"


def _method(name: str, module: str, summary: str, example: str, paper: str) -> sj.Method:
    target = f"sojourn_queues.{module}:{name.replace('-', '_')}"
    return sj.Method(name, target, summary, references=paper, example=example)


@sj.hookimpl
def sojourn_simulators() -> list[sj.Method]:
    return [
        _method(
            "simulate-queue",
            "policies",
            "Delay, cost and load of one server with several job classes.",
            "examples/crew.toml --services 10000",
            SHARING,
        ),
        _method(
            "loss-network",
            "losses",
            "Occupancy, travel and losses at sites with limited places.",
            f"{CARE} --beyond 30",
            NETWORK,
        ),
        _method(
            "compare-networks",
            "sizing",
            "Compare ways to resize sites, on the same clients.",
            CARE,
            NETWORK,
        ),
        _method(
            "erlang-loss",
            "erlang",
            "The share turned away at one site, or the places it needs.",
            "--load 3 --places 5",
            NETWORK,
        ),
        _method(
            "platoon-sizes",
            "platoons",
            "The law of the number of vehicles in a platoon.",
            "--joining 1.2 --passing 1.5,2,2.4 --at 1",
            PLATOONS,
        ),
        _method(
            "platoon-counts",
            "platoon_flows",
            "The law of the vehicle count when arrivals come in bunches.",
            "examples/flows.toml --window 20",
            PLATOONS,
        ),
        _method(
            "platoon-arrivals",
            "platoon_flows",
            "Simulate arrivals that come in bunches.",
            "examples/flows.toml --horizon 100 --replicates 100",
            PLATOONS,
        ),
        _method(
            "kinetic-traffic",
            "cars",
            "Simulate the speeds of cars that react to one another.",
            "examples/lane.toml --at 10,100 --cars 100 --replicates 20",
            KINETIC,
        ),
        _method(
            "fundamental-diagram",
            "diagrams",
            "Traffic flow against density, and the capacity of a lane.",
            "examples/lane.toml",
            KINETIC,
        ),
        _method(
            "road-flow",
            "roads",
            "Queues and travel times along a road with signals.",
            "examples/road.toml --steps 30",
            ROADS,
        ),
        _method(
            "road-sensitivity",
            "road_studies",
            "Rank what a road's travel time depends on.",
            "examples/road.toml --steps 60 --factors arrivals=0.1,0.25 --factors green=20,40",
            ROADS,
        ),
        _method(
            "factorial-sensitivity",
            "factorial",
            "Rank the factors of any response by a full factorial design.",
            "--response load/(1-load)*size --factors load=0.5,0.8 --factors size=1,2",
            ROADS,
        ),
    ]


@sj.hookimpl
def sojourn_estimators() -> list[sj.Method]:
    return [
        _method(
            "fit-platoons",
            "platoon_fit",
            "Fit and test the law of platoon sizes.",
            "104,77,51,22,13,11 --kind counts --duration 3600",
            PLATOONS,
        ),
        _method(
            "particle-filter",
            "filtering",
            "Track a hidden nonlinear state from readings with gaps.",
            "examples/growth.toml --readings examples/growth.csv",
            ROADS,
        ),
        _method(
            "road-filter",
            "road_studies",
            "Estimate queues and travel times from road detectors.",
            "examples/road.toml --readings examples/detectors.csv --count-noise 0.5 "
            "--flow-noise 0.1 --reading-noise 0.5",
            ROADS,
        ),
    ]


@sj.hookimpl
def sojourn_optimizers() -> list[sj.Method]:
    return [
        _method(
            "queue-stability",
            "klimov",
            "Is a queue stable, and which class should be served first?",
            "examples/crew.toml",
            SHARING,
        ),
        _method(
            "compare-queue-policies",
            "policies",
            "Rank rules for which class of job to serve next.",
            "examples/crew.toml --services 5000 --replicates 10",
            SHARING,
        ),
        _method(
            "places-needed",
            "sizing",
            "The fewest places at a site that meet a target loss.",
            f"{CARE} --site city --resource ventilator --clients 3 --target 0.05 --replicates 10",
            NETWORK,
        ),
    ]
