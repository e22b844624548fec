"""What this plugin offers."""

import sojourn as sj

SIMULATED_NULL = (
    "Lemeshko, Lemeshko and Rogozhnikov (2011). Real-Time Studying of Statistic Distributions of "
    "Non-Parametric Goodness-of-Fit Tests when Testing Complex Hypotheses.",
    "Chimitova and Galanova. Testing goodness-of-fit of parametric AFT model for censored samples.",
)
NRR = (
    "Nikulin and Tran (2013). Chi-squared goodness of fit test for generalized Birnbaum-Saunders "
    "models for right censored data and its reliability applications.",
    "Chimitova and Tsivinskaya (2011). Simulation Study for the NRR Chi-Square Test of "
    "Goodness-of-Fit for Censored Data.",
)
COMPLETION = (
    "Chimitova, Liero and Vedernikova (2011). Application of Classical Kolmogorov, Cramer-von "
    "Mises-Smirnov and Anderson-Darling Tests for Censored Samples."
)
SMOOTHING = "Liero (2011). Goodness-of-Fit Testing, Smoothing and Resampling Under Censoring."
LOG_SCORES = (
    "Krnjajić and Draper (2011). Bayesian Model Specification: Some Problems Related to Model "
    "Choice and Calibration."
)
COUNTS = "0,1,1,2,2,2,3,3,4,7 --model poisson"
WEIBULL = "examples/pike.csv --dist weibull"
ROLE = "goodness-of-fit"


@sj.hookimpl
def sojourn_tests() -> list[sj.Method]:
    return [
        sj.Method(
            "anderson-darling",
            "sojourn_gof.edf:anderson_darling",
            "Test a fitted family, with weight on the tails.",
            tags={ROLE, "default"},
            references=SIMULATED_NULL,
            example=WEIBULL,
        ),
        sj.Method(
            "cramer-von-mises",
            "sojourn_gof.edf:cramer_von_mises",
            "Test a fitted family by its mean squared gap from the data.",
            tags={ROLE},
            references=SIMULATED_NULL,
            example=WEIBULL,
        ),
        sj.Method(
            "kolmogorov",
            "sojourn_gof.edf:kolmogorov",
            "Test a fitted family by its largest gap from the data.",
            tags={ROLE},
            references=SIMULATED_NULL,
            example=WEIBULL,
        ),
        sj.Method(
            "nrr",
            "sojourn_gof.rao_robson:nrr",
            "Test a fitted family by chi-square; quick on large samples.",
            tags={ROLE, "large-sample"},
            references=NRR,
            example="examples/head-neck.csv --dist lognormal",
        ),
        sj.Method(
            "random-completion",
            "sojourn_gof.completion:random_completion",
            "Test a fitted family by filling in the censored lives.",
            tags={ROLE},
            references=COMPLETION,
            example=WEIBULL,
        ),
        sj.Method(
            "kernel-l2",
            "sojourn_gof.smoothing:kernel_l2",
            "Test a fitted family for bumps in its hazard or density.",
            tags={ROLE},
            references=SMOOTHING,
            example="examples/head-neck.csv --dist weibull",
        ),
        sj.Method(
            "predictive-check",
            "sojourn_gof.scoring:predictive_check",
            "Test whether a Bayesian model could have given the data.",
            references=LOG_SCORES,
            example=COUNTS,
        ),
    ]


@sj.hookimpl
def sojourn_estimators() -> list[sj.Method]:
    return [
        sj.Method(
            "smoothed-hazard",
            "sojourn_gof.smoothing:smoothed_hazard",
            "Estimate smooth hazard and density curves from censored lifetimes.",
            references=SMOOTHING,
            example="examples/head-neck.csv",
        ),
        sj.Method(
            "log-scores",
            "sojourn_gof.scoring:log_scores",
            "Rank Bayesian models by how well they predict.",
            references=LOG_SCORES,
            example=f"{COUNTS} --model poisson-lognormal",
        ),
        sj.Method(
            "log-scores-from-draws",
            "sojourn_gof.scoring:log_scores_from_draws",
            "Score how well any model predicts, from its posterior draws.",
            references=LOG_SCORES,
            example="examples/draws.csv",
        ),
    ]


@sj.hookimpl
def sojourn_simulators() -> list[sj.Method]:
    example = "--null weibull(shape=2,scale=100) --alternative lognormal(mu=4.3,sigma=0.6)"
    return [
        sj.Method(
            "size-and-power",
            "sojourn_gof.planning:size_and_power",
            "Plan a life test: how often would a wrong family be rejected?",
            references=NRR[1],
            example=f"{example} --units 60 --censored 0.3",
        )
    ]
