"""What this plugin offers."""

import sojourn as sj

CONTROL = "Medvedev (2011). Non-Parametric Stochastic Approximation in Adaptive Systems Theory."
SCREENING = (
    "Bezmen, Golub and Medvedev (2011). About Regression Characteristics Nonparametric "
    "Estimation in the Identification Problem."
)
TUBES = "Boyko and Demchenko (2011). Non-Parametric H-Models of Thermal Processes."
RECURSIVE = (
    "Foox, Glukhova and Koshkin (2011). Semi-Recursive Nonparametric Algorithms of "
    "Identification and Forecasting."
)
DOSES = (
    "Kocheganov and Tikhov (2011). Test of Goodness of Fit in Dose-Effect Model based on Finite "
    "Sample."
)


@sj.hookimpl
def sojourn_estimators() -> list[sj.Method]:
    return [
        sj.Method(
            "data-support",
            "sojourn_kernels.support:data_support",
            "Find where the records lie, and refuse to predict elsewhere.",
            references=TUBES,
            example="examples/tube.csv",
        ),
        sj.Method(
            "dose-effect-curve",
            "sojourn_kernels.doses:dose_effect_curve",
            "Estimate a dose-effect curve and its ED50, with no assumed form.",
            references=DOSES,
            example="examples/doses.csv",
        ),
        sj.Method(
            "equation-system",
            "sojourn_kernels.equations:equation_system",
            "Fit and solve known laws together with kernel regressions.",
            references=CONTROL,
            example="examples/tube.csv --unknowns flow,heat --parameters a=1,b=0 --equations "
            "'flow = a * valve + b * heat' --regressions heat=valve",
        ),
        sj.Method(
            "kernel-density",
            "sojourn_kernels.density:kernel_density",
            "Estimate the density of one or more columns.",
            references=TUBES,
            example="examples/tube.csv --columns heat",
        ),
        sj.Method(
            "kernel-regression",
            "sojourn_kernels.regression:kernel_regression",
            "Predict a response from nearby records, robustly if need be.",
            references=(SCREENING, TUBES),
            example="examples/reactor.csv --response output",
        ),
        sj.Method(
            "linear-relations",
            "sojourn_kernels.support:linear_relations",
            "Fit each column on the others, valid only near the records.",
            references=TUBES,
            example="examples/tube.csv",
        ),
        sj.Method(
            "recursive-kernel",
            "sojourn_kernels.recursive:recursive_kernel",
            "Estimate a density and conditional moments record by record.",
            references=RECURSIVE,
            example="examples/tube.csv --response heat --features valve",
        ),
        sj.Method(
            "screen-features",
            "sojourn_kernels.regression:screen_features",
            "Rank features, and drop those a kernel regression does not need.",
            references=SCREENING,
            example="examples/reactor.csv --response output",
        ),
        sj.Method(
            "step-response-model",
            "sojourn_kernels.dynamics:step_response_model",
            "Model a linear plant from its measured step response.",
            references=CONTROL,
            example="examples/step.csv",
        ),
    ]


@sj.hookimpl
def sojourn_tests() -> list[sj.Method]:
    return [
        sj.Method(
            "dose-effect-test",
            "sojourn_kernels.dose_fit:dose_effect_test",
            "Test a proposed dose-effect curve or family.",
            references=DOSES,
            example="examples/doses.csv --dist lognormal",
        ),
    ]


@sj.hookimpl
def sojourn_optimizers() -> list[sj.Method]:
    return [
        sj.Method(
            "dual-control",
            "sojourn_kernels.control:dual_control",
            "Find the next input that steers an unknown plant to a set point.",
            references=CONTROL,
            example="examples/tube.csv --control valve --response heat --target 3 --gain 0.1",
        ),
        sj.Method(
            "tracking-input",
            "sojourn_kernels.dynamics:tracking_input",
            "Find the input that makes a linear plant follow a path.",
            references=CONTROL,
            example="examples/step.csv --path examples/path.csv",
        ),
    ]
