"""What this plugin offers."""

import sojourn as sj

GLUING = (
    "Erdely and Diaz-Viera (2015). A vine and gluing copula model for permeability stochastic "
    "simulation."
)
TABLES = "Camminatiello, Beh and D'Ambra. An unified approach to simple correspondence analysis."
SERIES = "Gubarev (2011). Non-Linear Probability Models and Problems of Their Application."


@sj.hookimpl
def sojourn_estimators() -> list[sj.Method]:
    return [
        sj.Method(
            "fit-copula",
            "sojourn_dependence.fitting:fit_copula",
            "Fit dependence that changes along a variable, or a vine of three.",
            references=GLUING,
            example="examples/cores.csv --columns porosity,permeability --max-pieces 2 "
            "--replicates 39",
        ),
        sj.Method(
            "copula-values",
            "sojourn_dependence.evaluation:copula_values",
            "Evaluate a copula's cdf, density and conditional laws.",
            references=GLUING,
            example="examples/points.csv --pieces clayton(2),frank(-5) --knots 0.4",
        ),
        sj.Method(
            "correspondence-analysis",
            "sojourn_dependence.correspondence:correspondence_analysis",
            "Test and map the association in a nominal or ordered table.",
            references=TABLES,
            example="examples/grades.csv --form ordered-columns",
        ),
        sj.Method(
            "concorrelation",
            "sojourn_dependence.lagged:concorrelation",
            "Measure lagged dependence despite heavy tails and distortion.",
            references=SERIES,
            example="examples/sensors.csv --x load --y strain --max-lag 5",
        ),
        sj.Method(
            "conspectrum",
            "sojourn_dependence.spectra:conspectrum",
            "Find the cycles in a series despite heavy tails and distortion.",
            references=SERIES,
            example="examples/sensors.csv --x load --segment 32",
        ),
    ]


@sj.hookimpl
def sojourn_tests() -> list[sj.Method]:
    return [
        sj.Method(
            "vine-root-test",
            "sojourn_dependence.fitting:vine_root_test",
            "Test which of three variables can be the root of a vine.",
            references=GLUING,
            example="examples/cores.csv --columns porosity,permeability,velocity --max-pieces 1 "
            "--replicates 199",
        ),
    ]


@sj.hookimpl
def sojourn_simulators() -> list[sj.Method]:
    return [
        sj.Method(
            "copula-sample",
            "sojourn_dependence.joint:copula_sample",
            "Draw from a copula with any margins, jointly or conditionally.",
            references=GLUING,
            example="--pieces clayton(2),frank(-5) --knots 0.4 --size 10",
        ),
        sj.Method(
            "concorrelation-model",
            "sojourn_dependence.reference:concorrelation_model",
            "Draw normal, sine or gamma pairs of a known concorrelation.",
            references=SERIES,
            example="--form gamma --psi 0.8 --shape 2 --size 5",
        ),
    ]
