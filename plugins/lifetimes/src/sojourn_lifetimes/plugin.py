"""What this plugin offers."""

import sojourn as sj

BIRNBAUM_SAUNDERS = (
    "Nikulin, Balakrishnan, Tahir and Saaidia (2011). Modified Chi-Squared Goodness-of-Fit Test "
    "for Birnbaum-Saunders Distribution."
)
INVERSE_GAUSSIAN = (
    "Saaidia (2011). A Chi-Squared Test for the Family of Inverse Gaussian Distributions for "
    "Censored Data."
)
GENERALISED = (
    "Nikulin and Tran (2013). Chi-squared goodness of fit test for generalized Birnbaum-Saunders "
    "models for right censored data and its reliability applications."
)
RELATIVE_RISK = (
    "Abdushukurov (2011). Nonparametrical Estimation of Survival Functions by Censored Data."
)
INDIRECT = "Solev (2011). Estimation of Density from Indirect Observation."
DEFAULT = ("default",)
SHAPE_SCALE = "--shape 2 --scale 100"


@sj.hookimpl
def sojourn_distributions() -> list[sj.Method]:
    return [
        sj.Method(
            "exponential",
            "sojourn_lifetimes.families.weibull:Exponential",
            "A constant failure rate.",
            tags=DEFAULT,
            example="--scale 100",
        ),
        sj.Method(
            "weibull",
            "sojourn_lifetimes.families.weibull:Weibull",
            "A failure rate that is a power of age.",
            tags=DEFAULT,
            example=SHAPE_SCALE,
        ),
        sj.Method(
            "lognormal",
            "sojourn_lifetimes.families.location_scale:Lognormal",
            "Life whose logarithm is normal.",
            tags=DEFAULT,
            example="--mu 4 --sigma 0.5",
        ),
        sj.Method(
            "loglogistic",
            "sojourn_lifetimes.families.location_scale:Loglogistic",
            "Odds of failure that are a power of age.",
            tags=DEFAULT,
            example=SHAPE_SCALE,
        ),
        sj.Method(
            "gamma",
            "sojourn_lifetimes.families.gamma:Gamma",
            "Life as a sum of exponential stages.",
            tags=DEFAULT,
            example=SHAPE_SCALE,
        ),
        sj.Method(
            "birnbaum-saunders",
            "sojourn_lifetimes.families.birnbaum_saunders:BirnbaumSaunders",
            "Fatigue life under crack growth.",
            tags=DEFAULT,
            references=BIRNBAUM_SAUNDERS,
            example="--shape 0.5 --scale 100",
        ),
        sj.Method(
            "inverse-gaussian",
            "sojourn_lifetimes.families.inverse_gaussian:InverseGaussian",
            "Time for drifting wear to cross a threshold.",
            tags=DEFAULT,
            references=INVERSE_GAUSSIAN,
            example="--mean 100 --shape 200",
        ),
        sj.Method(
            "normal",
            "sojourn_lifetimes.families.location_scale:Normal",
            "The normal law.",
            example="--mu 100 --sigma 15",
        ),
        sj.Method(
            "logistic",
            "sojourn_lifetimes.families.location_scale:Logistic",
            "Like the normal law, with longer tails.",
            example="--location 100 --scale 8",
        ),
        sj.Method(
            "smallest-extreme-value",
            "sojourn_lifetimes.families.location_scale:SmallestExtremeValue",
            "The weakest of many links.",
            example="--location 100 --scale 10",
        ),
        sj.Method(
            "largest-extreme-value",
            "sojourn_lifetimes.families.location_scale:LargestExtremeValue",
            "The greatest of many loads.",
            example="--location 100 --scale 10",
        ),
        sj.Method(
            "generalised-gamma",
            "sojourn_lifetimes.families.generalised_gamma:GeneralisedGamma",
            "Holds the Weibull, gamma and lognormal as special cases.",
            example="--mu 4 --sigma 0.5 --skew 0.6",
        ),
        sj.Method(
            "generalised-birnbaum-saunders",
            "sojourn_lifetimes.families.generalised_birnbaum_saunders:GeneralisedBirnbaumSaunders",
            "Fatigue life with heavier or lighter tails.",
            references=GENERALISED,
            example="--shape 0.5 --scale 100",
        ),
        sj.Method(
            "power-generalised-weibull",
            "sojourn_lifetimes.families.ageing:PowerGeneralisedWeibull",
            "A failure rate that is monotone, bathtub-shaped or humped.",
            example=f"{SHAPE_SCALE} --tail 2.5",
        ),
        sj.Method(
            "nadarajah-haghighi",
            "sojourn_lifetimes.families.ageing:NadarajahHaghighi",
            "A monotone failure rate that starts above zero.",
            example="--shape 0.6 --scale 100",
        ),
        sj.Method(
            "gompertz",
            "sojourn_lifetimes.families.ageing:Gompertz",
            "A failure rate that grows exponentially.",
            example="--rate 0.001 --growth 0.05",
        ),
        sj.Method(
            "makeham",
            "sojourn_lifetimes.families.ageing:Makeham",
            "Exponential ageing on top of a constant rate.",
            example="--rate 0.0002 --growth 0.08 --background 0.005",
        ),
        sj.Method(
            "shift",
            "sojourn_lifetimes.families.wrappers:Shift",
            "Any family after a failure-free period.",
            example="--shape 3 --scale 100 --location 50",
        ),
        sj.Method(
            "truncated",
            "sojourn_lifetimes.families.wrappers:Truncated",
            "Any family within fixed limits.",
            example="--mu 50 --sigma 40",
        ),
        sj.Method(
            "cure",
            "sojourn_lifetimes.families.wrappers:Cure",
            "Any family for a share of units; the rest never fail.",
            tags=["improper"],
            example=f"{SHAPE_SCALE} --susceptible 0.6",
        ),
        sj.Method(
            "mixture",
            "sojourn_lifetimes.families.wrappers:Mixture",
            "Two populations, each of any family.",
            example="--weight 0.3 --shape1 1.5 --scale1 20 --shape2 4 --scale2 100",
        ),
    ]


@sj.hookimpl
def sojourn_estimators() -> list[sj.Method]:
    weibull, fitter, censored = (
        "examples/pike.csv --dist weibull",
        ["fitter"],
        "examples/head-neck.csv",
    )
    return [
        sj.Method(
            "mle",
            "sojourn_lifetimes.likelihood:mle",
            "Fit a family by maximum likelihood, under any censoring.",
            tags=fitter,
            example=weibull,
        ),
        sj.Method(
            "maximum-spacing",
            "sojourn_lifetimes.spacings:maximum_spacing",
            "Fit a family where the likelihood is unbounded.",
            tags=fitter,
            example=weibull,
        ),
        sj.Method(
            "minimum-distance",
            "sojourn_lifetimes.least_squares:minimum_distance",
            "Fit a family, with less weight on outliers.",
            tags=fitter,
            example=weibull,
        ),
        sj.Method(
            "rank-regression",
            "sojourn_lifetimes.least_squares:rank_regression",
            "Fit a family by a line on probability paper.",
            tags=fitter,
            example=weibull,
        ),
        sj.Method(
            "confidence-intervals",
            "sojourn_lifetimes.intervals:confidence_intervals",
            "Find limits for parameters, B-lives, mean life and reliability.",
            example=f"{weibull} --at 200",
        ),
        sj.Method(
            "weibayes",
            "sojourn_lifetimes.zero_failures:weibayes",
            "Find lower bounds on life from few or no failures.",
            example="examples/pike.csv --shape 6",
        ),
        sj.Method(
            "kaplan-meier",
            "sojourn_lifetimes.product_limit:kaplan_meier",
            "Estimate the survival curve, without a model.",
            references=RELATIVE_RISK,
            example=censored,
        ),
        sj.Method(
            "nelson-aalen",
            "sojourn_lifetimes.product_limit:nelson_aalen",
            "Estimate the cumulative hazard, without a model.",
            references=RELATIVE_RISK,
            example=censored,
        ),
        sj.Method(
            "relative-risk-survival",
            "sojourn_lifetimes.product_limit:relative_risk_survival",
            "Estimate a survival curve that also steps at suspensions.",
            references=RELATIVE_RISK,
            example=censored,
        ),
        sj.Method(
            "turnbull",
            "sojourn_lifetimes.interval_curve:turnbull",
            "Estimate the survival curve from inspection data.",
            example="examples/inspections.csv",
        ),
        sj.Method(
            "interval-density",
            "sojourn_lifetimes.gaps:interval_density",
            "Estimate the density of life from gaps between random inspections.",
            references=INDIRECT,
            example="examples/gaps.csv --rate 0.2",
        ),
    ]


@sj.hookimpl
def sojourn_reliability_models() -> list[sj.Method]:
    life = "--distribution weibull(shape=2.5,scale=300)"
    return [
        sj.Method(
            "remaining-life",
            "sojourn_lifetimes.decisions:remaining_life",
            "Find how much longer a working unit will last.",
            example=f"{life} --age 200 --at 50",
        ),
        sj.Method(
            "fleet-failures",
            "sojourn_lifetimes.decisions:fleet_failures",
            "Forecast how many working units will fail in the next period.",
            example=f"examples/head-neck.csv {life} --horizon 30",
        ),
        sj.Method(
            "replacement-age",
            "sojourn_lifetimes.decisions:replacement_age",
            "Find the cheapest age at which to replace a unit.",
            example=f"{life} --planned-cost 1 --failure-cost 8",
        ),
        sj.Method(
            "hazard-peak",
            "sojourn_lifetimes.decisions:hazard_peak",
            "Find the age at which the failure rate is greatest.",
            references=BIRNBAUM_SAUNDERS,
            example="--distribution birnbaum-saunders(shape=0.76,scale=77.5)",
        ),
    ]


@sj.hookimpl
def sojourn_commands() -> list[sj.Command]:
    return [
        sj.Command(
            "fit",
            "sojourn_lifetimes.ranking:rank_distributions",
            "Fit, rank and test lifetime distributions.",
            example="examples/pike.csv",
        )
    ]
