"""What this plugin offers."""

import sojourn as sj

SIMULATED_NULL = (
    "Lemeshko, Lemeshko and Rogozhnikov (2011). Real-Time Studying of Statistic Distributions of "
    "Non-Parametric Goodness-of-Fit Tests when Testing Complex Hypotheses.",
    "Chimitova and Galanova. Testing goodness-of-fit of parametric AFT model for censored samples.",
)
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
    ]
