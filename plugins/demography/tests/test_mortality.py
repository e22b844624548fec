"""Mortality laws and life tables, against published figures and closed forms."""

from importlib.resources import files

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings, strategies as st
from pytest import approx
from scipy import stats

import sojourn as sj
from sojourn_demography import (
    actuarial_table,
    individual_mortality,
    life_tables,
    mortality_laws,
    retirement_age,
)

EXAMPLES = files("sojourn_demography") / "examples"
GIRONDE, CZECH = (pd.read_csv(EXAMPLES / name) for name in ("gironde.csv", "czech.csv"))
RANGES = [(5, 84), (30, 74), (45, 79)]


def surface(rate, years=range(2000, 2012), ages=range(60, 106)):
    return pd.DataFrame(
        [(y, a, rate(y, a)) for y in years for a in ages], columns=["year", "age", "rate"]
    )


@pytest.mark.parametrize(
    ("law", "point", "statistics"),
    [
        ("gompertz", "middle", [214.21, 45.62, 9.01]),
        ("weibull", "last", [2363.98, 158.93, 25.447]),
        ("makeham", "middle", [99.90, 1.860, 8.460]),
    ],
)
def test_pearson_statistics_for_the_gironde(law, point, statistics):
    fits = mortality_laws(GIRONDE, families=[law], ages=RANGES, age_point=point).fits
    assert [fit.statistic for fit in fits] == approx(statistics, abs=0.02)


def test_makeham_estimates_and_its_boundary():
    inside, edge = mortality_laws(GIRONDE, families=["makeham"], ages=[(30, 74), (50, 79)]).fits
    assert list(inside.parameters.values()) == approx([1.4767e-5, 0.10249, 1.0439e-3], rel=1e-3)
    assert (inside.df, inside.pvalue) == (6, approx(0.932, abs=1e-3))
    assert (edge.status, edge.statistic) == ("boundary", approx(7.156, abs=0.02))
    assert (edge.df, edge.pvalue) == (4, approx(stats.chi2.sf(7.156, 4), abs=1e-3))  # Gompertz's


def test_gompertz_is_the_complementary_log_log_regression_of_statsmodels():
    import statsmodels.api as sm

    counts = np.c_[GIRONDE.deaths, GIRONDE.population - GIRONDE.deaths]
    family = sm.families.Binomial(sm.families.links.CLogLog())
    theirs = sm.GLM(counts, sm.add_constant(GIRONDE.age_from + 2), family).fit()
    ours = mortality_laws(GIRONDE, families=["gompertz"]).fits[0]
    assert ours.rows["fitted"] == approx(theirs.mu, rel=1e-5)
    assert ours.standard_errors["growth"] == approx(theirs.bse.iloc[1], rel=5e-3)


def test_bands_may_be_written_as_text():
    table = GIRONDE.assign(age=[f"{a}-{a + 4}" for a in GIRONDE.age_from]).drop(
        columns=["age_from", "age_to"]
    )
    assert mortality_laws(table, families=["weibull"], ages=[(30, 74)]).fits[0].statistic == approx(
        165.08, abs=0.02
    )


def test_more_deaths_than_people_are_refused_by_row():
    with pytest.raises(sj.InputError, match="row 2, column 'deaths'"):
        mortality_laws({"age": [1, 2, 3, 4], "population": [9] * 4, "deaths": [1, 10, 1, 1]})


def test_individual_lifetimes_of_devices():
    fits = {
        fit.distribution: fit
        for fit in individual_mortality(sj.read(str(EXAMPLES / "devices.csv"), sj.Lifetimes)).fits
    }
    assert list(fits["gompertz"].parameters.values()) == approx([0.005122, 1.15862], rel=1e-3)
    assert [fits[law].tests["nrr"].statistic for law in ("gompertz", "weibull")] == approx(
        [20.009, 9.419], abs=1e-2
    )
    assert fits["makeham"].status == "boundary"


def test_actuarial_table_by_hand():
    found = actuarial_table(pd.read_csv(EXAMPLES / "cohort.csv"), units=100)
    assert found.at_risk == approx([98, 83, 60])
    assert [*found.survival, *found.standard_error] == approx(
        [0.897959, 0.735677, 0.490452, 0.030578, 0.045453, 0.054062], abs=1e-6
    )


def test_a_constant_rate_gives_the_geometric_sum():
    assert life_tables(surface(lambda y, a: 0.05)).expectancy[:, 0] == approx(17.843043, abs=1e-6)


@settings(derandomize=True, deadline=None, max_examples=10)
@given(st.floats(0.001, 0.05), st.floats(0, 0.1))
def test_rates_that_do_not_change_give_equal_cohort_and_period_tables(first, growth):
    rates = surface(lambda y, a: first * np.exp(growth * (a - 60)))
    assert life_tables(rates).expectancy == approx(life_tables(rates, form="period").expectancy)


def test_a_cohort_follows_its_diagonal_into_the_extrapolated_years():
    def rate(year, age):
        return 0.01 * np.exp(0.09 * (age - 60)) * 0.98 ** (year - 2000)

    found, ages = life_tables(surface(rate), years=[1945]), np.arange(60, 104)
    expected = (
        0.5 + np.exp(-np.cumsum((rate(1945 + ages, ages) + rate(1946 + ages, ages)) / 2)).sum()
    )
    assert (found.expectancy[0, 0], found.extrapolated) == (approx(expected), [True])


def test_head_counts_give_back_the_rate_and_show_migration():
    counts = surface(lambda y, a: 1e5 * np.exp(-0.05 * a), ages=range(59, 107))
    assert life_tables(counts, head_counts=True).expectancy[0, 0] == approx(17.843043, abs=1e-6)
    assert (
        "migration"
        in life_tables(
            surface(lambda y, a: 1.0 + a, ages=range(59, 107)), head_counts=True
        ).warnings[0]
    )


def test_the_mortality_database_layout_is_read_and_a_missing_rate_is_named():
    table = sj.read(str(EXAMPLES / "rates.txt"), pd.DataFrame)
    found = life_tables(table, form="period", years=[2010])
    assert found.populations["male"]["rate"][0, 0] == 0.009
    assert found.expectancy == approx(
        np.mean([own["expectancy"] for own in found.populations.values()], axis=0)
    )
    with pytest.raises(sj.InputError, match="male rate at age 109 in 2010"):
        life_tables(table, form="period", max_age=111)


def test_published_czech_retirement_ages():
    nearest, up = (pd.DataFrame(retirement_age(CZECH, rounding=r).ages) for r in ("nearest", "up"))
    assert (12 * nearest.age - CZECH.printed_age_months).abs().max() < 0.6
    assert [(12 * t.years + t.months == CZECH.printed_age_months).sum() for t in (nearest, up)] == [
        63,
        30,
    ]
    ages = nearest.set_index(["year", "scenario"]).age
    assert ages[1985, "eurostat"] == approx(66.8525, abs=1e-3)
    assert [ages[1950, "czso"], ages[1985, "czso"], ages[2020, "eurostat"]] == approx(
        [63.7905, 66.8466, 69.4705], abs=1e-3
    )


def test_a_fixed_duration_and_a_statutory_age():
    table = {"year": [1960] * 3, "age": [60, 61, 62], "expectancy": [21.0, 20.2, 19.4]}
    row = retirement_age(table, duration=20, statutory={1950: 60.5, 1970: 62}).ages[0]
    assert [row["age"], row["gap"], row["years_retired"]] == approx([61.25, 0.75, 20.6])
    early = retirement_age(table, duration=20, statutory={1970: 62})
    assert "gap" not in early.ages[0]
    assert "born before 1970" in early.warnings[0]
    with pytest.raises(sj.InputError, match="row 3, column 'age': 1960 has this age twice"):
        retirement_age(table | {"age": [60, 61, 61]}, duration=20)
    with pytest.raises(sj.InputError, match="do not bracket"):
        retirement_age(table, duration=30)
