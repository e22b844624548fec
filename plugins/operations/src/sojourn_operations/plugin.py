"""What this plugin offers."""

import sojourn as sj

ENVELOPMENT = (
    "Hadad, Keren and Ben-Yair (2010). Productivity Assessment and Improvement Measurement of "
    "Decision Making Units - An Application for Ranking Cities in Israel."
)
PRODUCTION = (
    "Laslo, Gurevich and Keren (2010). Production Planning under Uncertain Demands and Yields."
)
SPLITTING = (
    "Burkov and Burkova (2010). Solving Nonlinear Optimization Problems by Means of the Network "
    "Programming Method."
)
SEISMIC = "Omelchenko (2011). Planning Seismic Networks."
DEPOTS = "examples/depots.csv --inputs staff,vans --outputs parcels,visits --period year"


@sj.hookimpl
def sojourn_readers() -> list[sj.Reader]:
    return [
        sj.Reader(
            "integer-programme",
            "sojourn_operations.programme:read_programme",
            "sojourn_operations:Programme",
            reads="pandas:DataFrame",
        )
    ]


@sj.hookimpl
def sojourn_estimators() -> list[sj.Method]:
    return [
        sj.Method(
            "dea-efficiency",
            "sojourn_operations.envelopment:dea_efficiency",
            "Score comparable units against the best of them (DEA).",
            references=ENVELOPMENT,
            example=DEPOTS,
        ),
        sj.Method(
            "cross-efficiency",
            "sojourn_operations.ranking:cross_efficiency",
            "Rank units by scoring each with the weights of all.",
            references=ENVELOPMENT,
            example=DEPOTS,
        ),
        sj.Method(
            "malmquist",
            "sojourn_operations.productivity:malmquist",
            "Measure how units' productivity changed between periods.",
            references=ENVELOPMENT,
            example=DEPOTS,
        ),
        sj.Method(
            "locate-event",
            "sojourn_operations.location:locate_event",
            "Locate a seismic or acoustic event from arrival times.",
            references=SEISMIC,
            example="examples/arrivals.csv",
        ),
        sj.Method(
            "location-accuracy",
            "sojourn_operations.location:location_accuracy",
            "Map how well a network of stations can locate events.",
            references=SEISMIC,
            example="examples/stations.csv --depth 10 --grid 9",
        ),
    ]


@sj.hookimpl
def sojourn_optimizers() -> list[sj.Method]:
    return [
        sj.Method(
            "plan-production",
            "sojourn_operations.production:plan_production",
            "Find the least budget that meets orders with set probabilities.",
            references=PRODUCTION,
            example="examples/plants.csv --orders examples/orders.csv",
        ),
        sj.Method(
            "integer-bounds",
            "sojourn_operations.decomposition:integer_bounds",
            "Bound and solve a separable integer programme.",
            references=SPLITTING,
            example="examples/selection.csv",
        ),
        sj.Method(
            "check-objective-split",
            "sojourn_operations.decomposition:check_objective_split",
            "Test whether a split of an objective gives the tightest bound.",
            references=SPLITTING,
            example="examples/selection.csv --shares 5,4,3,3;5,4,3,4",
        ),
        sj.Method(
            "design-stations",
            "sojourn_operations.siting:design_stations",
            "Choose the stations that locate events best.",
            references=SEISMIC,
            example="examples/stations.csv --sources examples/sources.csv --count 4,5,6",
        ),
    ]
