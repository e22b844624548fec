"""What this plugin offers."""

import sojourn as sj

RESIDUALS = (
    "Chimitova and Galanova. Testing goodness-of-fit of parametric AFT model for censored samples."
)
SIMULATION = "Chimitova and Galanova (2011). Testing Goodness-of-Fit with Parametric AFT-model."
STEP_STRESS = (
    "Haghighi and Sohrabi Noor (2011). Inference for a Simple Step-Stress Model with Progressive "
    "Type II Censoring and An Extension of the Exponential Distribution."
)
CYCLING = (
    "Bluder, Pilz, Glavanovics and Plankensteiner. A Bayesian Mixture Coffin-Manson Approach to "
    "Predict Semiconductor Lifetime."
)
YARNS = (
    "Andersons, Spārniņš and Modniks. Probabilistic Strength Modeling of Flax-Fabric-Reinforced "
    "Polymer Composites."
)


def _method(name: str, module: str, summary: str, example: str, *references: str) -> sj.Method:
    target = f"sojourn_accelerated.{module}:{name.replace('-', '_')}"
    return sj.Method(name, target, summary, references=references, example=example)


@sj.hookimpl
def sojourn_distributions() -> list[sj.Method]:
    return [
        sj.Method(
            "scaled",
            "sojourn_accelerated.scaled:Scaled",
            "Any family with its time stretched by a factor.",
            tags={"not-lifetime"},
            example="--mean 1 --shape 2 --factor 100",
        )
    ]


@sj.hookimpl
def sojourn_estimators() -> list[sj.Method]:
    return [
        _method(
            "accelerated-life",
            "analysis",
            "Find the life at use stress from tests at raised stress.",
            "examples/motorettes.csv --stress temperature_c=arrhenius --temperature-unit celsius "
            "--use temperature_c=130",
            RESIDUALS,
            SIMULATION,
            STEP_STRESS,
        ),
        _method(
            "life-mixture",
            "cycling",
            "Separate early from late failures under thermal cycling, by Bayes.",
            "examples/cycling.csv --design coffin-manson --use swing=80 --b-life 0.0001,10,50 "
            "--chains 2 --draws 200",
            CYCLING,
        ),
        _method(
            "size-effect",
            "size_effects",
            "Fit how the strength of a fibre falls with its length.",
            "examples/fibres.csv --time strength --at 10,100",
            YARNS,
        ),
    ]


@sj.hookimpl
def sojourn_reliability_models() -> list[sj.Method]:
    return [
        _method(
            "composite-strength",
            "size_effects",
            "Predict the strength of a composite of twisted yarns.",
            "examples/yarn.csv --lengths 25,150 --yarns 1,30 --twist 14 --volume-fraction 0.23 "
            "--matrix-stress 51",
            YARNS,
        )
    ]


@sj.hookimpl
def sojourn_simulators() -> list[sj.Method]:
    return [
        _method(
            "accelerated-test-study",
            "planning",
            "Plan an accelerated test: its bias, coverage and power.",
            "--distribution weibull(shape=2,scale=90) --slope -1 --stresses 1,2 --changes 20 "
            "--units 40 --failures 30 --data-sets 300",
            RESIDUALS,
            STEP_STRESS,
        )
    ]
