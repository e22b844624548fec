"""What this plugin offers."""

import sojourn as sj

VISITS = "Geronimi and Saporta (2015). The Effect of Missing Visits on GEE, a Simulation Study."
TRAJECTORIES = (
    "Guigou, Lovat and Schiltz (2015). On some issues in trajectory modeling with finite mixture "
    "models."
)
RATES = (
    "Wachnicka and Smolarek (2013). Model of multilevel stochastic analysis of road safety on "
    "regional level."
)
SCALING = "Läuter (2011). Conditional Distributions and Scaling for Categorical Data."


@sj.hookimpl
def sojourn_estimators() -> list[sj.Method]:
    return [
        sj.Method(
            "gee-regression",
            "sojourn_regression.gee:gee_regression",
            "Fit a regression to repeated measurements with missed visits.",
            references=VISITS,
            example="examples/wear.csv --formula wear~time*coating --visit time --structure ar1 "
            "--intervals bias-reduced",
        ),
        sj.Method(
            "trajectory-mixture",
            "sojourn_regression.trajectories:trajectory_mixture",
            "Find typical trajectories, and who follows each.",
            references=TRAJECTORIES,
            example="examples/wear.csv --formula wear~1 --groups 1,2 --membership coating",
        ),
        sj.Method(
            "multilevel-rates",
            "sojourn_regression.rates:multilevel_rates",
            "Model the event rates of units within groups, over time.",
            references=RATES,
            example="examples/incidents.csv --terms power:load --group-covariates training "
            "--driver output --replicates 20",
        ),
        sj.Method(
            "rate-sensitivity",
            "sojourn_regression.rate_model:rate_sensitivity",
            "Find how a rate responds to its covariates, or to a scenario.",
            references=RATES,
            example="--coefficients power:load=0.6,exp:age=0.02 --scale 3 --at load=40,age=10 "
            "--scenario load=50",
        ),
        sj.Method(
            "scale-levels",
            "sojourn_regression.scaling:scale_levels",
            "Give the levels of factors numbers, from their responses.",
            references=SCALING,
            example="examples/resistances.csv --responses resistance --factors factor_a,factor_b",
        ),
        sj.Method(
            "scale-levels-copula",
            "sojourn_regression.copula_scaling:scale_levels_copula",
            "Score the levels of factors from lifetimes, or any other law.",
            references=SCALING,
            example="examples/resistances.csv --response resistance --factors factor_a,factor_b "
            "--rho 0.5 --dist weibull",
        ),
    ]


@sj.hookimpl
def sojourn_simulators() -> list[sj.Method]:
    return [
        sj.Method(
            "simulate-visits",
            "sojourn_regression.visits:simulate_visits",
            "Simulate correlated repeated measurements with missed visits.",
            references=VISITS,
            example="--coefficients 1,0.5 --subjects 5 --share 0.4",
        ),
        sj.Method(
            "missed-visits-study",
            "sojourn_regression.visit_study:missed_visits_study",
            "Find how much accuracy missed visits cost a design.",
            references=VISITS,
            example="--coefficients 1,0.5 --subjects 30 --data-sets 12",
        ),
        sj.Method(
            "simulate-trajectories",
            "sojourn_regression.trajectory_model:simulate_trajectories",
            "Draw new responses from a fitted trajectory mixture.",
            references=TRAJECTORIES,
            example="examples/wear.csv --model examples/wear-model.json",
        ),
    ]
