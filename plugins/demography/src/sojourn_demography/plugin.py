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


@sj.hookimpl
def sojourn_estimators() -> list[sj.Method]:
    return [
        sj.Method(
            "mortality-laws",
            "sojourn_demography.laws:mortality_laws",
            "Find which law of mortality fits a table, and over which ages.",
            references=LAWS,
            example="examples/gironde.csv --ages 30,74 --ages 45,79",
        ),
        sj.Method(
            "individual-mortality",
            "sojourn_demography.laws:individual_mortality",
            "Find which law of mortality fits individual lifetimes.",
            references=LAWS,
            example="examples/devices.csv",
        ),
        sj.Method(
            "actuarial-table",
            "sojourn_demography.actuarial:actuarial_table",
            "Estimate survival from deaths and withdrawals in intervals.",
            references=LAWS,
            example="examples/cohort.csv --units 100",
        ),
        sj.Method(
            "life-tables",
            "sojourn_demography.expectancy:life_tables",
            "Turn death rates into cohort or period life expectancies.",
            references=RETIREMENT,
            example="examples/rates.txt --years 1950,1970",
        ),
        sj.Method(
            "retirement-age",
            "sojourn_demography.retirement:retirement_age",
            "Find the age at which a chosen share of life remains.",
            references=RETIREMENT,
            example="examples/czech.csv",
        ),
    ]


@sj.hookimpl
def sojourn_simulators() -> list[sj.Method]:
    return [
        sj.Method(
            "population-projection",
            "sojourn_demography.projection:population_projection",
            "Project a small population, with its risk of extinction.",
            references=LEOPARDS,
            example="examples/leopards.toml --horizon 7",
        ),
    ]
