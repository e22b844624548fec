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


@sj.hookimpl
def sojourn_distributions() -> list[sj.Method]:
    return [
        sj.Method(
            "coxian",
            "sojourn_markov.coxian:Coxian",
            "Life as phases in a row, with an exit from each.",
            references=COXIAN,
            example="--forward1 0.5 --exit1 1 --exit2 0.1",
        )
    ]


@sj.hookimpl
def sojourn_reliability_models() -> list[sj.Method]:
    return [
        sj.Method(
            "markov-chain",
            "sojourn_markov.chains:markov_chain",
            "Solve a Markov chain: its long run, given times and first failure.",
            references=ELIMINATION,
            example="examples/pair.csv --failed down --at 100,10000",
        ),
        sj.Method(
            "semi-markov-passage",
            "sojourn_markov.semi_markov:semi_markov_passage",
            "Find the time to failure when stays in states have any law.",
            references=STANDBY,
            example="examples/overhaul.toml --at 2000",
        ),
        sj.Method(
            "cold-standby",
            "sojourn_markov.standby:cold_standby",
            "Find the life of a unit with a cold spare, a switch and repair.",
            references=STANDBY,
            example="--life weibull(shape=2,scale=100) --repair 10 --switch 0.98 --at 500,1000",
        ),
        sj.Method(
            "wear-curves",
            "sojourn_markov.wear:wear_curves",
            "Find the reliability of a unit that wears through states.",
            references=WEAR,
            example="examples/wear.toml --at 30,50,70",
        ),
        sj.Method(
            "remaining-useful-life",
            "sojourn_markov.remaining:remaining_useful_life",
            "Predict each unit's remaining life from its inspections.",
            references=WEAR,
            example="examples/inspections.csv --model examples/wear.toml",
        ),
        sj.Method(
            "renewal-function",
            "sojourn_markov.renewal:renewal_function",
            "Find the expected replacements, and the time to the next failure.",
            references=RESIDUAL,
            example="--distribution gamma(shape=2,scale=1) --at 0,0.5,1",
        ),
        sj.Method(
            "renewal-equation",
            "sojourn_markov.renewal:renewal_equation",
            "Solve a renewal equation, which may be defective.",
            references=RUIN,
            example="--distribution exponential(scale=1) --forcing exp(-t) --defect 0.2 --at 1,10",
        ),
        sj.Method(
            "ruin-probability",
            "sojourn_markov.ruin:ruin_probability",
            "Find the chance that claims ever exhaust a reserve.",
            references=RUIN,
            example="--claims exponential(scale=1) --rate 0.8 --premium 1 --reserve 5,10 "
            "--replicates 10000",
        ),
        sj.Method(
            "decay-rate-series",
            "sojourn_markov.perturbation:decay_rate_series",
            "Expand the decay rate of a perturbed renewal equation in a series.",
            references=RUIN,
            example="examples/perturbation.toml --epsilon 0.1 --reserve 10",
        ),
        sj.Method(
            "capped-claims-series",
            "sojourn_markov.perturbation:capped_claims_series",
            "Expand the decay of ruin in a series, under a cap on claims.",
            references=RUIN,
            example="--power 1.0828427 --epsilon 0.2 --order 7.25 --reserve 30",
        ),
        sj.Method(
            "mixture-claims-series",
            "sojourn_markov.perturbation:mixture_claims_series",
            "Expand the decay of ruin in a series, for mixed exponential claims.",
            references=RUIN,
            example="--weights 0.4,0.3,0.3 --means 3,5,7 --exponents 1,1.4142,1.7321 "
            "--epsilon 0.15 --reserve 1000",
        ),
        sj.Method(
            "coxian-pathway",
            "sojourn_markov.pathways:coxian_pathway",
            "Find the stays, exits and occupancy along a pathway of stages.",
            references=COXIAN,
            example="examples/pathway.toml --at 5,10,30",
        ),
    ]


@sj.hookimpl
def sojourn_estimators() -> list[sj.Method]:
    return [
        sj.Method(
            "fit-wear-model",
            "sojourn_markov.wear_fit:fit_wear_model",
            "Learn sojourn laws and modes of wear from histories.",
            references=WEAR,
            example="examples/histories.csv --modes 1,2 --failed failed",
        ),
        sj.Method(
            "residual-life-from-counts",
            "sojourn_markov.counts:residual_life_from_counts",
            "Estimate the time to the next failure from counts by period.",
            references=RESIDUAL,
            example="examples/yearly-failures.csv --at 0,10,20,30 --replicates 100",
        ),
        sj.Method(
            "fit-coxian-pathway",
            "sojourn_markov.pathway_fit:fit_coxian_pathway",
            "Fit phase-type stays with competing exits, stage by stage.",
            references=COXIAN,
            example="examples/stays.csv --phases 1,2 --starts 1",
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
