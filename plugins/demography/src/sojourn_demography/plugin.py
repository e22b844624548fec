"""What this plugin offers."""

import sojourn as sj

LAWS = "Gerville-Reache, Nikulin and Tahir (2011). On Validation of Models in Demography."
RETIREMENT = (
    "Fiala and Langhamrova (2015). Computations of retirement age based on generation life tables."
)
LEOPARDS = (
    "Berg. Using Demographically Stochastic Modeling to Study the Effects of Cub Survival on Amur "
    "Leopard Population Trends."
)


def _method(name: str, module: str, summary: str, example: str, reference: str) -> sj.Method:
    target = f"sojourn_demography.{module}:{name.replace('-', '_')}"
    return sj.Method(name, target, summary, references=reference, example=example)


@sj.hookimpl
def sojourn_estimators() -> list[sj.Method]:
    return [
        _method(
            "mortality-laws",
            "laws",
            "Which law of mortality fits a table, and over which ages.",
            "examples/gironde.csv --ages 30,74 --ages 45,79",
            LAWS,
        ),
        _method(
            "individual-mortality",
            "laws",
            "Which law of mortality fits individual lifetimes.",
            "examples/devices.csv",
            LAWS,
        ),
        _method(
            "actuarial-table",
            "actuarial",
            "Survival from deaths and withdrawals in intervals.",
            "examples/cohort.csv --units 100",
            LAWS,
        ),
        _method(
            "life-tables",
            "expectancy",
            "Cohort and period life expectancy from death rates.",
            "examples/rates.txt --years 1950,1970",
            RETIREMENT,
        ),
        _method(
            "retirement-age",
            "retirement",
            "The age at which a chosen share of life remains.",
            "examples/czech.csv",
            RETIREMENT,
        ),
    ]


@sj.hookimpl
def sojourn_simulators() -> list[sj.Method]:
    return [
        _method(
            "population-projection",
            "projection",
            "The growth and extinction risk of a small population.",
            "examples/leopards.toml --years 7",
            LEOPARDS,
        )
    ]
