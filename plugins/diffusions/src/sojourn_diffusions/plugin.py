"""What this plugin offers."""

import sojourn as sj

ENSEMBLES = "Artemiev and Korneev (2011). Numerical Analysis of SDE on Supercomputers."
SWITCHING = (
    "Averina (2011). Application of the Modified Method of the Maximum Section for Statistical "
    "Modeling of Systems with a Separated Time."
)
BOUNDARY = "Gusev (2011). Sensitivity of a Diffusion Process to the Moving Boundary Parameters."
VOLATILITY = (
    "Chepilko and Dmitrieva. Path Integrals for Drift-Diffusion Processes on Riemannian Manifolds "
    "with Applications to the Stochastic Volatility Options Pricing."
)


def _method(name: str, module: str, summary: str, example: str, paper: str) -> sj.Method:
    target = f"sojourn_diffusions.{module}:{name.replace('-', '_')}"
    return sj.Method(name, target, summary, references=paper, example=f"examples/{example}")


@sj.hookimpl
def sojourn_simulators() -> list[sj.Method]:
    return [
        _method(
            "sde-ensemble",
            "ensembles",
            "Simulate a noisy system, for its mean and spread over time.",
            "temperature.toml --horizon 2 --at 0.5,1 --paths 2000",
            ENSEMBLES,
        ),
        _method(
            "linear-sde-moments",
            "linear",
            "Find the exact means and second moments of a linear noisy system.",
            "temperature.toml --horizon 2 --at 0.5,1 --step 0.1",
            ENSEMBLES,
        ),
        _method(
            "option-prices",
            "prices",
            "Value European options under stochastic volatility.",
            "heston.toml --horizon 1 --strikes 90,100,110",
            VOLATILITY,
        ),
    ]


@sj.hookimpl
def sojourn_reliability_models() -> list[sj.Method]:
    return [
        _method(
            "exit-times",
            "exits",
            "Simulate when wear or noise first crosses a limit, as lifetimes.",
            "temperature.toml --horizon 10 --step 0.05 --at 1,2,5 --paths 2000 --keep 500",
            ENSEMBLES,
        ),
        _method(
            "exit-moments",
            "exit_equation",
            "Find the mean time to leave an interval, without simulation.",
            "temperature.toml",
            ENSEMBLES,
        ),
        _method(
            "switching-sde",
            "switching",
            "Simulate modes that switch at rates set by a noisy state.",
            "pump.toml --horizon 10 --step 0.1 --at 5 --paths 2000 --bins 4 --keep 500",
            SWITCHING,
        ),
        _method(
            "boundary-sensitivity",
            "sensitivity",
            "Find survival under a moving limit, and its sensitivity to it.",
            "limit.toml --horizon 1 --steps 20",
            BOUNDARY,
        ),
    ]
