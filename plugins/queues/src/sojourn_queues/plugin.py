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


@sj.hookimpl
def sojourn_simulators() -> list[sj.Method]:
    return [
        sj.Method(
            "simulate-queue",
            "sojourn_queues.policies:simulate_queue",
            "Simulate delay, cost and load at a server with several job classes.",
            references=SHARING,
            example="examples/crew.toml --services 10000",
        ),
        sj.Method(
            "loss-network",
            "sojourn_queues.losses:loss_network",
            "Simulate occupancy, travel and losses at sites with limited places.",
            references=NETWORK,
            example=f"{CARE} --beyond 30",
        ),
        sj.Method(
            "compare-loss-networks",
            "sojourn_queues.sizing:compare_loss_networks",
            "Compare ways to resize sites, on the same clients.",
            references=NETWORK,
            example=CARE,
        ),
        sj.Method(
            "erlang-loss",
            "sojourn_queues.erlang:erlang_loss",
            "Find the share turned away at one site, or the places it needs.",
            references=NETWORK,
            example="--load 3 --places 5",
        ),
        sj.Method(
            "platoon-sizes",
            "sojourn_queues.platoons:platoon_sizes",
            "Find how many vehicles travel in a platoon.",
            references=PLATOONS,
            example="--joining 1.2 --passing 1.5,2,2.4 --at 1",
        ),
        sj.Method(
            "platoon-counts",
            "sojourn_queues.platoon_flows:platoon_counts",
            "Find the law of the vehicle count when arrivals come in bunches.",
            references=PLATOONS,
            example="examples/flows.toml --window 20",
        ),
        sj.Method(
            "platoon-arrivals",
            "sojourn_queues.platoon_flows:platoon_arrivals",
            "Simulate arrivals that come in bunches.",
            references=PLATOONS,
            example="examples/flows.toml --horizon 100 --replicates 100",
        ),
        sj.Method(
            "kinetic-traffic",
            "sojourn_queues.cars:kinetic_traffic",
            "Simulate the speeds of cars that react to one another.",
            references=KINETIC,
            example="examples/lane.toml --at 10,100 --cars 100 --replicates 20",
        ),
        sj.Method(
            "fundamental-diagram",
            "sojourn_queues.diagrams:fundamental_diagram",
            "Find traffic flow against density, and the capacity of a lane.",
            references=KINETIC,
            example="examples/lane.toml",
        ),
        sj.Method(
            "road-flow",
            "sojourn_queues.roads:road_flow",
            "Follow queues and travel times along a road with signals.",
            references=ROADS,
            example="examples/road.toml --steps 30",
        ),
        sj.Method(
            "road-sensitivity",
            "sojourn_queues.road_studies:road_sensitivity",
            "Rank what a road's travel time depends on.",
            references=ROADS,
            example="examples/road.toml --steps 60 --factors arrivals=0.1,0.25 "
            "--factors green=20,40",
        ),
        sj.Method(
            "factorial-sensitivity",
            "sojourn_queues.factorial:factorial_sensitivity",
            "Rank the factors of any response by a full factorial design.",
            references=ROADS,
            example="--response load/(1-load)*size --factors load=0.5,0.8 --factors size=1,2",
        ),
    ]


@sj.hookimpl
def sojourn_estimators() -> list[sj.Method]:
    return [
        sj.Method(
            "fit-platoons",
            "sojourn_queues.platoon_fit:fit_platoons",
            "Fit and test the law of platoon sizes.",
            references=PLATOONS,
            example="104,77,51,22,13,11 --form counts --duration 3600",
        ),
        sj.Method(
            "particle-filter",
            "sojourn_queues.filtering:particle_filter",
            "Track a hidden nonlinear state from readings with gaps.",
            references=ROADS,
            example="examples/growth.toml --data examples/growth.csv",
        ),
        sj.Method(
            "road-filter",
            "sojourn_queues.road_studies:road_filter",
            "Estimate queues and travel times from road detectors.",
            references=ROADS,
            example="examples/road.toml --data examples/detectors.csv --count-noise 0.5 "
            "--flow-noise 0.1 --reading-noise 0.5",
        ),
    ]


@sj.hookimpl
def sojourn_optimizers() -> list[sj.Method]:
    return [
        sj.Method(
            "queue-stability",
            "sojourn_queues.klimov:queue_stability",
            "Find whether a queue is stable, and which class to serve first.",
            references=SHARING,
            example="examples/crew.toml",
        ),
        sj.Method(
            "compare-queue-policies",
            "sojourn_queues.policies:compare_queue_policies",
            "Rank rules for which class of job to serve next.",
            references=SHARING,
            example="examples/crew.toml --services 5000 --replicates 10",
        ),
        sj.Method(
            "places-needed",
            "sojourn_queues.sizing:places_needed",
            "Find the fewest places at a site that meet a target loss.",
            references=NETWORK,
            example=f"{CARE} --site city --resource ventilator --clients 3 "
            "--target 0.05 --replicates 10",
        ),
    ]
