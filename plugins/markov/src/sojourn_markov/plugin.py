"""What this plugin offers."""

import sojourn as sj

STANDBY = "Grabski (2010). Semi-Markov Reliability Model of the Cold Standby System."
WEAR = (
    "Foulliaron, Bouillaut, Aknin and Barros (2015). A specific semi-markovian dynamic bayesian "
    "network estimating residual useful life."
)
RESIDUAL = (
    "Antonov, Sokolov and Chepurko (2011). Mathematical Model of the Residual Lifetime of NPP "
    "Equipment Calculation Based on Operational Information Specific Type."
)
RUIN = (
    "Ni (2010). Analytical and Numerical Studies of Perturbed Renewal Equations with "
    "Multivariate Non-Polynomial Perturbations."
)
COXIAN = (
    "Gordon, Marshall and Cairns (2015). Modelling patient readmission to hospital using a "
    "conditional Markov approach."
)
ELIMINATION = (
    "Grassmann, Taksar and Heyman (1985). Regenerative Analysis and Steady State Distributions "
    "for Markov Chains."
)


def _method(target: str, summary: str, reference: str, example: str) -> sj.Method:
    name = target.partition(":")[2].replace("_", "-").lower()
    return sj.Method(
        name, f"sojourn_markov.{target}", summary, references=reference, example=example
    )


@sj.hookimpl
def sojourn_distributions() -> list[sj.Method]:
    return [
        _method(
            "coxian:Coxian",
            "Life as phases in a row, with an exit from each.",
            COXIAN,
            "--forward1 0.5 --exit1 1 --exit2 0.1",
        )
    ]


@sj.hookimpl
def sojourn_reliability_models() -> list[sj.Method]:
    return [
        _method(
            "chains:markov_chain",
            "Long-run, transient and first-passage figures of a Markov chain.",
            ELIMINATION,
            "examples/pair.csv --failed down --at 100,10000",
        ),
        _method(
            "semi_markov:semi_markov_passage",
            "Time to failure when times between states have any law.",
            STANDBY,
            "examples/overhaul.toml --at 2000",
        ),
        _method(
            "standby:cold_standby",
            "Life of a unit with a cold spare, a switch and repair.",
            STANDBY,
            "--life weibull(shape=2,scale=100) --repair 10 --switch 0.98 --at 500,1000",
        ),
        _method(
            "wear:wear_curves",
            "Reliability of a unit that wears through states.",
            WEAR,
            "examples/wear.toml --at 30,50,70",
        ),
        _method(
            "remaining:remaining_useful_life",
            "Remaining life of each unit, from its inspections.",
            WEAR,
            "examples/inspections.csv --model examples/wear.toml",
        ),
        _method(
            "renewal:renewal_function",
            "Expected replacements, and the time to the next failure.",
            RESIDUAL,
            "--distribution gamma(shape=2,scale=1) --at 0,0.5,1",
        ),
        _method(
            "renewal:renewal_equation",
            "Solve a renewal equation, which may be defective.",
            RUIN,
            "--distribution exponential(scale=1) --forcing exp(-t) --defect 0.2 --at 1,10",
        ),
        _method(
            "ruin:ruin_probability",
            "Chance that claims ever exhaust a reserve.",
            RUIN,
            "--claims exponential(scale=1) --rate 0.8 --premium 1 --reserve 5,10 "
            "--replicates 10000",
        ),
        _method(
            "perturbation:decay_rate_series",
            "Series for the decay rate of a perturbed renewal equation.",
            RUIN,
            "examples/perturbation.toml --epsilon 0.1 --reserve 10",
        ),
        _method(
            "perturbation:capped_claims_series",
            "Series for the decay of ruin under a cap on claims.",
            RUIN,
            "--power 1.0828427 --epsilon 0.2 --order 7.25 --reserve 30",
        ),
        _method(
            "perturbation:mixture_claims_series",
            "Series for the decay of ruin under mixed exponential claims.",
            RUIN,
            "--weights 0.4,0.3,0.3 --means 3,5,7 --exponents 1,1.4142,1.7321 "
            "--epsilon 0.15 --reserve 1000",
        ),
        _method(
            "pathways:coxian_pathway",
            "Stays, exits and occupancy along a pathway of stages.",
            COXIAN,
            "examples/pathway.toml --at 5,10,30",
        ),
    ]


@sj.hookimpl
def sojourn_estimators() -> list[sj.Method]:
    return [
        _method(
            "wear_fit:fit_wear_model",
            "Learn sojourn laws and modes of wear from histories.",
            WEAR,
            "examples/histories.csv --modes 1,2 --failed failed",
        ),
        _method(
            "counts:residual_life_from_counts",
            "Time to the next failure, from failure counts by period.",
            RESIDUAL,
            "examples/yearly-failures.csv --at 0,10,20,30 --replicates 100",
        ),
        _method(
            "pathway_fit:fit_coxian_pathway",
            "Fit phase-type stays with competing exits, stage by stage.",
            COXIAN,
            "examples/stays.csv --phases 1,2 --starts 1",
        ),
    ]


@sj.hookimpl
def sojourn_readers() -> list[sj.Reader]:
    home = "sojourn_markov"
    return [
        sj.Reader("chain", f"{home}.chains:read_chain", f"{home}:Chain", reads="pandas:DataFrame"),
        sj.Reader("wear-fit", f"{home}.saved:read_wear_fit", f"{home}:WearModel", ".json"),
        sj.Reader("pathway-fit", f"{home}.saved:read_pathway_fit", f"{home}:Pathway", ".json"),
    ]
