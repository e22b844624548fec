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
PIKE = (
    "Example data: Pike (1966). A method of analysis of a certain class of experiments in "
    "carcinogenesis."
)
SHAPE_SCALE = "--shape 2 --scale 100"


def _family(
    name: str, target: str, summary: str, example: str, *references: str, default: bool = False
) -> sj.Method:
    return sj.Method(
        name,
        f"sojourn_lifetimes.families.{target}",
        summary,
        tags={"default"} if default else set(),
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
            default=True,
        ),
        _family(
            "weibull",
            "weibull:Weibull",
            "A failure rate that is a power of age.",
            SHAPE_SCALE,
            default=True,
        ),
        _family(
            "lognormal",
            "location_scale:Lognormal",
            "Life whose logarithm is normal.",
            "--mu 4 --sigma 0.5",
            default=True,
        ),
        _family(
            "loglogistic",
            "location_scale:Loglogistic",
            "Odds of failure that are a power of age.",
            SHAPE_SCALE,
            default=True,
        ),
        _family(
            "gamma",
            "gamma:Gamma",
            "Life as a sum of exponential stages.",
            SHAPE_SCALE,
            default=True,
        ),
        _family(
            "birnbaum-saunders",
            "birnbaum_saunders:BirnbaumSaunders",
            "Fatigue life under crack growth.",
            "--shape 0.5 --scale 100",
            BIRNBAUM_SAUNDERS,
            default=True,
        ),
        _family(
            "inverse-gaussian",
            "inverse_gaussian:InverseGaussian",
            "Time for drifting wear to cross a threshold.",
            "--mean 100 --shape 200",
            INVERSE_GAUSSIAN,
            default=True,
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
    ]


@sj.hookimpl
def sojourn_estimators() -> list[sj.Method]:
    weibull = "examples/pike.csv --dist weibull"
    return [
        sj.Method(
            "mle",
            "sojourn_lifetimes.likelihood:mle",
            "Fit a family by maximum likelihood, under any censoring.",
            tags={"fitter"},
            example=weibull,
        ),
        sj.Method(
            "confidence-intervals",
            "sojourn_lifetimes.intervals:confidence_intervals",
            "Limits for parameters, B-lives, mean life and reliability.",
            example=f"{weibull} --at 200",
        ),
    ]


@sj.hookimpl
def sojourn_commands() -> list[sj.Command]:
    return [
        sj.Command(
            "fit",
            "sojourn_lifetimes.ranking:rank_distributions",
            "Fit, rank and test lifetime distributions.",
            references=PIKE,
            example="examples/pike.csv",
        )
    ]
