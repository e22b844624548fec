"""What this plugin offers."""

import sojourn as sj

IMPORTANCE = (
    "Beichelt. A Unifying Approach to Importance Measures for Nonrepairable Components of Binary "
    "Coherent Systems."
)
DIAGRAMS = (
    "Rauzy (1993). New algorithms for fault trees analysis.",
    "Dutuit and Rauzy (1996). A linear-time algorithm to find modules of fault trees.",
)
MULTISTATE = (
    "Frenkel, Khvatskin and Lisnianski (2010). Structure Decision Making Based on Universal "
    "Generating Functions for Refrigeration System.",
    "Frenkel, Khvatskin and Lisnianski (2015). On Seasonal Demand Impact on Availability of Aging "
    "Multi-state Manufacturing System.",
)
FUZZY = "Holicky (2010). Fuzzy Probabilistic Models for Structural Serviceability."
WEAR = (
    "Foulliaron, Bouillaut, Aknin and Barros (2015). A specific semi-markovian dynamic bayesian "
    "network estimating residual useful life."
)
PLANT = "examples/plant.toml --at 500,1000,2000 --importance"
MODELS = (".toml", ".json")


@sj.hookimpl
def sojourn_commands() -> list[sj.Command]:
    return [
        sj.Command(
            "system",
            "sojourn_systems.analysis:system_reliability",
            "Find a system's reliability, its interval, and what to improve.",
            references=(*DIAGRAMS, IMPORTANCE),
            example=PLANT,
        )
    ]


@sj.hookimpl
def sojourn_distributions() -> list[sj.Method]:
    return [
        sj.Method(
            "fuzzy-limit",
            "sojourn_systems.limits:FuzzyLimit",
            "A serviceability limit that sets in gradually.",
            tags={"not-lifetime"},
            references=FUZZY,
            example="--low 0.05 --width 0.15 --variation 0.1",
        )
    ]


@sj.hookimpl
def sojourn_reliability_models() -> list[sj.Method]:
    return [
        sj.Method(
            "system-reliability",
            "sojourn_systems.analysis:system_reliability",
            "Solve a block diagram or fault tree exactly.",
            references=(*DIAGRAMS, IMPORTANCE),
            example="examples/cooling.xml --importance --cut-sets 5",
        ),
        sj.Method(
            "improvement-importance",
            "sojourn_systems.lifetime_importance:improvement_importance",
            "Rank components by what an upgrade gains over the whole life.",
            references=IMPORTANCE,
            example="examples/three.toml --reliability-yield r^2",
        ),
        sj.Method(
            "multistate-availability",
            "sojourn_systems.multistate:multistate_availability",
            "Find the availability, output and shortfall of a multi-state system.",
            references=MULTISTATE,
            example="examples/refrigeration.toml --at 0.01,0.1 --min-availability 0.998",
        ),
        sj.Method(
            "wear-system",
            "sojourn_systems.wear:wear_system",
            "Find the availability of a structure of components that wear.",
            references=WEAR,
            example="examples/seal.toml examples/seal.toml --structure parallel(c1,c2) --at 20,40",
        ),
        sj.Method(
            "serviceability-failure",
            "sojourn_systems.serviceability:serviceability_failure",
            "Find the chance that a load exceeds a limit that sets in gradually.",
            references=FUZZY,
            example="--low 0.05 --high 0.2 --load normal(mu=0.1,sigma=0.02)",
        ),
    ]


@sj.hookimpl
def sojourn_optimizers() -> list[sj.Method]:
    return [
        sj.Method(
            "serviceability-design",
            "sojourn_systems.serviceability:serviceability_design",
            "Find the least and the cheapest design against an uncertain limit.",
            references=FUZZY,
            example="--limit fuzzy-limit(low=10,width=10,variation=0.1) --effect load/w "
            "--inputs load=normal(mu=30,sigma=4) --bounds 1,5 --cost-ratio 100 --replicates 10000",
        ),
        sj.Method(
            "reservoir-reinforcement",
            "sojourn_systems.cracks:reservoir_reinforcement",
            "Size a concrete reservoir's reinforcement against cracking.",
            references=FUZZY,
            example="--cost-ratio 1,1000 --replicates 10000",
        ),
    ]


@sj.hookimpl
def sojourn_readers() -> list[sj.Reader]:
    return [
        sj.Reader(
            "system-model", "sojourn_systems.model:read_system", "sojourn_systems:System", MODELS
        ),
        sj.Reader(
            "open-psa",
            "sojourn_systems.openpsa:read_open_psa",
            "sojourn_systems:System",
            (".xml", ".opsa"),
            reads="builtins:str",
        ),
        sj.Reader(
            "multistate-model",
            "sojourn_systems.plants:read_multistate",
            "sojourn_systems:MultiStateSystem",
            MODELS,
        ),
    ]
