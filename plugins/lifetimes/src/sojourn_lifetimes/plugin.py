"""What this plugin offers."""

from collections.abc import Sequence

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


def _family(
    name: str, target: str, summary: str, example: str, *references: str, tags: Sequence[str] = ()
) -> sj.Method:
    return sj.Method(
        name,
        f"sojourn_lifetimes.families.{target}",
        summary,
        tags=tags,
        references=references,
        example=example,
    )


@sj.hookimpl
def sojourn_distributions() -> list[sj.Method]:
    return [
        _family(
            "exponential",
            "weibull:Exponential",
            "A constant failure rate.",
            "--scale 100",
            tags=DEFAULT,
        ),
        _family(
            "weibull",
            "weibull:Weibull",
            "A failure rate that is a power of age.",
            SHAPE_SCALE,
            tags=DEFAULT,
        ),
        _family(
            "lognormal",
            "location_scale:Lognormal",
            "Life whose logarithm is normal.",
            "--mu 4 --sigma 0.5",
            tags=DEFAULT,
        ),
        _family(
            "loglogistic",
            "location_scale:Loglogistic",
            "Odds of failure that are a power of age.",
            SHAPE_SCALE,
            tags=DEFAULT,
        ),
        _family(
            "gamma",
            "gamma:Gamma",
            "Life as a sum of exponential stages.",
            SHAPE_SCALE,
            tags=DEFAULT,
        ),
        _family(
            "birnbaum-saunders",
            "birnbaum_saunders:BirnbaumSaunders",
            "Fatigue life under crack growth.",
            "--shape 0.5 --scale 100",
            BIRNBAUM_SAUNDERS,
            tags=DEFAULT,
        ),
        _family(
            "inverse-gaussian",
            "inverse_gaussian:InverseGaussian",
            "Time for drifting wear to cross a threshold.",
            "--mean 100 --shape 200",
            INVERSE_GAUSSIAN,
            tags=DEFAULT,
        ),
        _family("normal", "location_scale:Normal", "The normal law.", "--mu 100 --sigma 15"),
        _family(
            "logistic",
            "location_scale:Logistic",
            "Like the normal law, with longer tails.",
            "--location 100 --scale 8",
        ),
        _family(
            "smallest-extreme-value",
            "location_scale:SmallestExtremeValue",
            "The weakest of many links.",
            "--location 100 --scale 10",
        ),
        _family(
            "largest-extreme-value",
            "location_scale:LargestExtremeValue",
            "The greatest of many loads.",
            "--location 100 --scale 10",
        ),
        _family(
            "generalised-gamma",
            "generalised_gamma:GeneralisedGamma",
            "Holds the Weibull, gamma and lognormal as special cases.",
            "--mu 4 --sigma 0.5 --skew 0.6",
        ),
        _family(
            "generalised-birnbaum-saunders",
            "generalised_birnbaum_saunders:GeneralisedBirnbaumSaunders",
            "Fatigue life with heavier or lighter tails.",
            "--shape 0.5 --scale 100",
            GENERALISED,
        ),
        _family(
            "power-generalised-weibull",
            "ageing:PowerGeneralisedWeibull",
            "A failure rate that is monotone, bathtub-shaped or humped.",
            f"{SHAPE_SCALE} --tail 2.5",
        ),
        _family(
            "nadarajah-haghighi",
            "ageing:NadarajahHaghighi",
            "A monotone failure rate that starts above zero.",
            "--shape 0.6 --scale 100",
        ),
        _family(
            "gompertz",
            "ageing:Gompertz",
            "A failure rate that grows exponentially.",
            "--rate 0.001 --growth 0.05",
        ),
        _family(
            "makeham",
            "ageing:Makeham",
            "Exponential ageing on top of a constant rate.",
            "--rate 0.0002 --growth 0.08 --background 0.005",
        ),
        _family(
            "shift",
            "wrappers:Shift",
            "Any family after a failure-free period.",
            "--shape 3 --scale 100 --location 50",
        ),
        _family(
            "truncated",
            "wrappers:Truncated",
            "Any family within fixed limits.",
            "--mu 50 --sigma 40",
        ),
        _family(
            "cure",
            "wrappers:Cure",
            "Any family for a share of units; the rest never fail.",
            f"{SHAPE_SCALE} --susceptible 0.6",
            tags=["improper"],
        ),
        _family(
            "mixture",
            "wrappers:Mixture",
            "Two populations, each of any family.",
            "--weight 0.3 --shape1 1.5 --scale1 20 --shape2 4 --scale2 100",
        ),
    ]


def _method(
    name: str, module: str, summary: str, example: str, *references: str, tags: Sequence[str] = ()
) -> sj.Method:
    target = f"sojourn_lifetimes.{module}:{name.replace('-', '_')}"
    return sj.Method(name, target, summary, tags=tags, references=references, example=example)


@sj.hookimpl
def sojourn_estimators() -> list[sj.Method]:
    weibull, fitter, censored = (
        "examples/pike.csv --dist weibull",
        ["fitter"],
        "examples/head-neck.csv",
    )
    return [
        _method(
            "mle",
            "likelihood",
            "Fit a family by maximum likelihood, under any censoring.",
            weibull,
            tags=fitter,
        ),
        _method(
            "maximum-spacing",
            "spacings",
            "Fit a family where the likelihood is unbounded.",
            weibull,
            tags=fitter,
        ),
        _method(
            "minimum-distance",
            "least_squares",
            "Fit a family, with less weight on outliers.",
            weibull,
            tags=fitter,
        ),
        _method(
            "rank-regression",
            "least_squares",
            "Fit a family by a line on probability paper.",
            weibull,
            tags=fitter,
        ),
        _method(
            "confidence-intervals",
            "intervals",
            "Limits for parameters, B-lives, mean life and reliability.",
            f"{weibull} --at 200",
        ),
        _method(
            "weibayes",
            "zero_failures",
            "Lower bounds on life from few or no failures.",
            "examples/pike.csv --shape 6",
        ),
        _method(
            "kaplan-meier",
            "product_limit",
            "The survival curve, without a model.",
            censored,
            RELATIVE_RISK,
        ),
        _method(
            "nelson-aalen",
            "product_limit",
            "The cumulative hazard, without a model.",
            censored,
            RELATIVE_RISK,
        ),
        _method(
            "relative-risk-survival",
            "product_limit",
            "A survival curve that also steps at suspensions.",
            censored,
            RELATIVE_RISK,
        ),
        _method(
            "turnbull",
            "interval_curve",
            "The survival curve from inspection data.",
            "examples/inspections.csv",
        ),
        _method(
            "interval-density",
            "gaps",
            "The density of life from gaps between random inspections.",
            "examples/gaps.csv --rate 0.2",
            INDIRECT,
        ),
    ]


@sj.hookimpl
def sojourn_reliability_models() -> list[sj.Method]:
    life = "--distribution weibull(shape=2.5,scale=300)"
    return [
        _method(
            "remaining-life",
            "decisions",
            "How much longer a working unit will last.",
            f"{life} --age 200 --at 50",
        ),
        _method(
            "fleet-failures",
            "decisions",
            "How many working units will fail in the next period.",
            f"examples/head-neck.csv {life} --horizon 30",
        ),
        _method(
            "replacement-age",
            "decisions",
            "The cheapest age at which to replace a unit.",
            f"{life} --planned-cost 1 --failure-cost 8",
        ),
        _method(
            "hazard-peak",
            "decisions",
            "The age at which the failure rate is greatest.",
            "--distribution birnbaum-saunders(shape=0.76,scale=77.5)",
            BIRNBAUM_SAUNDERS,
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
