"""Accelerated fits, against figures computed separately, closed forms and scipy."""

from importlib.resources import files
from pathlib import Path

import attrs
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings, strategies as st
from pytest import approx
from scipy import stats

import sojourn as sj
from sojourn_accelerated import accelerated_life, accelerated_test_study
from sojourn_accelerated.model import Model

DATA = Path(__file__).parent / "data"
MOTORS = sj.read(str(files("sojourn_accelerated") / "examples" / "motorettes.csv"), sj.Lifetimes)
HEAT = {
    "stress": {"temperature_c": "arrhenius"},
    "temperature_unit": "celsius",
    "celsius_zero": 273.2,
}
QUICK = {"tests": ["none"], "intervals": "wald"}
LINEAR = {"stress": {"x": "log-linear"}}
PER_THOUSAND = 1 / 8.617333262e-2  # from eV to the coefficient of 1000 / T


def estimates(result):
    return [figure.estimate for figure in (result.coefficients | result.shapes).values()]


def stepped(**options):
    table = pd.read_csv(DATA / "step-stress.csv")
    data = sj.Lifetimes(table.time, covariates=table[["removed"]])
    given = {
        "steps": {"start": [0, 8], "x": [1, 2]},
        "removed": "removed",
        "families": ["nadarajah-haghighi"],
    }
    return accelerated_life(data, **LINEAR | QUICK | given | options)


@pytest.mark.parametrize(
    ("family", "expected", "loglik"),
    [
        ("weibull", [-13.355, 9.726, 3.0727], -146.2544),
        ("exponential", [-16.349, 11.334], -155.3335),
        ("lognormal", [-13.860, 9.927, 0.5968], -148.5374),
        ("gamma", [-15.028, 9.797, 4.480], -147.3390),
    ],
)
def test_motorette_fits(family, expected, loglik):
    result = accelerated_life(MOTORS, families=[family], **HEAT | QUICK)
    found = estimates(result)
    assert [found[0], found[1] * PER_THOUSAND, *found[2:]] == approx(expected, abs=0.005)
    assert result.ranking[0].loglik == approx(loglik, abs=1e-3)


@pytest.mark.parametrize(
    ("family", "values", "loglik"),
    [
        ("exponential", {"scale": np.exp(-15.28), "slope_0": 10.84}, -155.36),
        ("weibull", {"scale": np.exp(-12.96), "slope_0": 9.54, "shape": 3.08}, -146.29),
        ("gamma", {"scale": np.exp(-14.56), "slope_0": 9.58, "shape": 4.46}, -147.38),
        ("lognormal", {"mu": -13.27, "slope_0": 9.65, "sigma": 0.59}, -148.58),
    ],
)
def test_the_likelihood_at_the_published_estimates(family, values, loglik):
    x = 1000 / (273.2 + sj.floats(MOTORS.covariates["temperature_c"]))[:, None]
    model = Model(sj.as_family(family), {}, x[:, None], 0 * x, 0 * x)
    assert model.loglik(MOTORS.as_samples(), values) == approx(loglik, abs=0.02)


def test_reliability_at_use_agrees_with_the_b_life_and_starts_at_one():
    options = {"use": {"temperature_c": 130}} | HEAT | QUICK
    tenth = accelerated_life(MOTORS, **options).lives["B10"].estimate
    found = accelerated_life(MOTORS, at=[0, tenth], **options).reliability
    assert found[tenth].estimate == approx(0.9)
    assert attrs.astuple(found[0]) == (1, 0, 1, 1)


def test_motorette_life_at_use_opens_from_its_file_with_its_uncertainty(tmp_path):
    result = accelerated_life(MOTORS, use={"temperature_c": 130}, **HEAT | QUICK)
    assert result.activation_energy["temperature_c"].standard_error * PER_THOUSAND == approx(
        0.696, abs=1e-3
    )
    assert result.extrapolation["temperature_c"] == approx(
        (1 / 403.2 - 1 / 423.2) / (1 / 423.2 - 1 / 493.2)
    )
    sj.write(result, tmp_path / "motors.json")
    life = sj.as_distribution(tmp_path / "motors.json")
    assert life.quantile(0.5) == approx(42084, rel=0.005)
    medians = [variant.quantile(0.5) for variant in life.variants(4000, rng=0)]
    assert np.quantile(medians, [0.025, 0.975]) == approx(
        [result.lives["B50"].low, result.lives["B50"].high], rel=0.04
    )


def test_motorette_residual_tests_under_the_planned_ends():
    """Simulated separately, without rounding."""
    data = sj.Lifetimes(
        MOTORS.time,
        MOTORS.event,
        covariates=MOTORS.covariates,
        plan=attrs.evolve(MOTORS.plan, resolution=None),
    )
    names = ["kolmogorov", "cramer-von-mises", "anderson-darling"]
    tests = accelerated_life(
        data,
        planned_end="planned_end",
        tests=names,
        intervals="wald",
        replicates=4000,
        rng=0,
        **HEAT,
    ).tests
    assert [tests[name].statistic for name in names] == approx([0.8154, 0.05735, 0.4091], abs=1e-3)
    assert [tests[name].pvalue for name in names] == approx([0.35, 0.30, 0.18], abs=0.03)


def test_a_shape_that_runs_away_is_reported_with_its_one_limit():
    runaway, weibull = accelerated_life(
        MOTORS, families=["power-generalised-weibull", "weibull"], **HEAT | QUICK
    ).ranking[::-1]
    assert (weibull.status, runaway.status, runaway.loglik) == (
        "ok",
        "no-maximum",
        approx(-145.840, abs=2e-3),
    )

    def loglik(tail):
        return (
            accelerated_life(
                MOTORS, families=["power-generalised-weibull"], fixed={"tail": tail}, **HEAT | QUICK
            )
            .ranking[0]
            .loglik
        )

    assert loglik(0.1) == approx(-145.874, abs=1e-3)
    assert 2 * (runaway.loglik - loglik(runaway.profile_limits["tail"][1])) == approx(
        3.84, abs=0.03
    )


def test_lives_without_any_spread_have_no_estimates_and_no_profile_limit():
    data = sj.Lifetimes([7.0] * 6, covariates={"x": [1, 2, 3] * 2})
    found = accelerated_life(data, **LINEAR | QUICK).ranking[0]
    assert (found.status, found.profile_limits) == ("no-maximum", {})


def test_two_levels_with_their_statistics():
    table = pd.read_csv(DATA / "two-levels.csv")
    data = sj.Lifetimes(table.time, table.event, covariates={"x": table.stress})
    result = accelerated_life(
        data,
        tests=["kolmogorov", "cramer-von-mises", "anderson-darling", "nrr"],
        cells=3,
        intervals="wald",
        replicates=19,
        rng=0,
        **LINEAR,
    )
    assert [*estimates(result), result.ranking[0].loglik] == approx(
        [6.719176, -1.158797, 1.967875, -96.81604], abs=1e-4
    )
    assert [t.statistic for t in result.tests.values()][:4] == approx(
        [0.423338, 0.015709, 0.101761, 0.76906], abs=1e-4
    )
    details = result.tests["nrr"].details
    assert (details["observed"], details["df"]) == ([4, 5, 5], 2)
    assert [*details["expected"], details["correction"], details["chi_square_pvalue"]] == approx(
        [3.93418, 4.15994, 5.90588, 0.46272, 0.6808], abs=1e-3
    )


@pytest.mark.parametrize("intervals", [False, True])
def test_several_stresses_and_every_kind_of_row_maximise_the_likelihood_written_with_scipy(
    intervals,
):
    rng = np.random.default_rng(0)
    heat, volts, lot = (
        rng.choice([350.0, 380, 410], 90),
        rng.choice([5e3, 8e3], 90),
        rng.choice(["a", "b"], 90),
    )
    x = np.column_stack([np.ones(90), 1 / (8.617333262e-5 * heat), np.log(volts), lot != lot[0]])
    life = np.exp(x @ [10, 0.5, -1.5, 0.3]) / heat * rng.weibull(2, 90)
    kind, count, entry = (
        rng.integers(3 if intervals else 2, size=90),
        rng.integers(1, 4, 90),
        life * rng.choice([0, 0.3], 90),
    )
    upper = np.choose(kind, [life, np.inf, 1.4 * life])

    def minus_loglik(theta):
        law = stats.weibull_min(theta[4], scale=np.exp(x @ theta[:4]) / heat)
        return -count @ np.log(
            np.where(kind == 0, law.pdf(life), law.sf(life) - law.sf(upper)) / law.sf(entry)
        )

    data = sj.Lifetimes.intervals(
        life, upper, count=count, entry=entry, covariates={"heat": heat, "volts": volts, "lot": lot}
    )
    result = accelerated_life(
        data,
        stress={"heat": "eyring", "volts": "inverse-power", "lot": "categorical"},
        temperature_unit="kelvin",
        **QUICK,
    )
    found = np.array(estimates(result))
    assert result.ranking[0].loglik == approx(-minus_loglik(found))
    steps = np.linalg.cholesky(result.covariance).T * 1e-2
    bends = [
        minus_loglik(found + np.append(s, 0))
        + minus_loglik(found - np.append(s, 0))
        - 2 * minus_loglik(found)
        for s in steps
    ]
    moves = [*(np.append(s, 0) for s in steps), np.array([0, 0, 0, 0, 1e-3])]
    assert [minus_loglik(found + s) - minus_loglik(found - s) for s in moves] == approx(
        [0] * 5, abs=1e-6
    )
    assert bends == approx([1e-4] * 4, rel=0.1)


@settings(derandomize=True, deadline=None, max_examples=10)
@given(st.integers(-8, 8), st.integers(-6, 6), st.sampled_from(["weibull", "inverse-gaussian"]))
def test_life_at_use_does_not_depend_on_the_units(time_power, stress_power, family):
    def b10(a, b):
        data = sj.Lifetimes(
            MOTORS.time * a,
            MOTORS.event,
            covariates={"x": (MOTORS.covariates["temperature_c"] + 1e4) * b},
        )
        return (
            accelerated_life(
                data, families=[family], use={"x": 10130 * b}, **LINEAR | QUICK
            ).distribution.quantile(0.1)
            / a
        )

    assert b10(10.0**time_power, 10.0**stress_power) == approx(b10(1, 1), rel=1e-5)


def test_step_stress_with_a_known_shape():
    assert estimates(stepped(fixed={"shape": 1})) == approx([4.227990, -1.321501], abs=1e-5)
    result = stepped(fixed={"shape": 1.5})
    assert [*estimates(result), result.ranking[0].loglik] == approx(
        [4.532096, -1.158772, -94.396318], abs=1e-4
    )
    assert [c.standard_error for c in result.coefficients.values()] == approx(
        [0.5907, 0.3594], abs=1e-3
    )
    assert stepped().ranking[0].loglik == approx(-94.17989, abs=1e-3)


@pytest.mark.parametrize("method", ["percentile", "bootstrap-t", "bca"])
def test_bootstrap_limits_of_an_exponential_ratio_are_the_f_limits(method):
    rng, sizes = np.random.default_rng(0), (10, 40)
    x = np.repeat([0, 1], sizes)
    data = sj.Lifetimes(rng.exponential(np.exp(-x)), covariates={"x": x})
    slope = accelerated_life(
        data,
        families=["exponential"],
        intervals=method,
        tests=["none"],
        replicates=9999,
        rng=0,
        **LINEAR,
    ).coefficients["x"]
    ratios = np.log(stats.f(80, 20).ppf([0.025, 0.975]))
    assert [slope.low, slope.high] == approx(
        slope.estimate + (ratios if method == "percentile" else -ratios[::-1]), abs=0.04
    )


def test_profiles_give_each_unit_its_own_history():
    time, profile = [1, 2, 4, 3, 5, 9.0], list("aaabbb")
    steps = {"profile": list("aab"), "start": [0, 3, 0], "x": [0, 1, 0]}
    result = accelerated_life(
        sj.Lifetimes(time, covariates={"profile": profile}),
        steps=steps,
        families=["exponential"],
        **LINEAR | QUICK,
    )
    assert estimates(result) == approx([np.log(23 / 5), np.log(5 / 23)])


def test_inspection_data_are_tested_and_unequal_shapes_are_found():
    rng, x = np.random.default_rng(0), np.repeat([0, 1], 100)
    life = np.where(x, 5 * rng.weibull(1, 200), 8 * rng.weibull(4, 200))
    data = sj.Lifetimes.intervals(np.floor(life), np.floor(life) + 1, covariates={"x": x})
    tests = accelerated_life(data, intervals="wald", replicates=39, rng=0, **LINEAR).tests
    assert (tests["common-shape"].pvalue, tests["anderson-darling"].replicates) == (0.025, 39)


@pytest.mark.parametrize(
    ("covariates", "options", "message"),
    [
        ({"x": [5] * 4}, LINEAR, "x has one level only"),
        (
            {"x": [1, 1, 2, 2], "y": [3, 3, 7, 7]},
            {"stress": {"x": "log-linear", "y": "inverse-power"}},
            "x and log y are collinear",
        ),
        ({"x": [1, 1, 2, 2]}, {"stress": {"x": "arrhenius"}}, "give its unit"),
        ({"x": [2, 2, 1, 1]}, LINEAR, "Failures are needed at a second level"),
        ({"x": [1, np.nan, 2, 2]}, LINEAR, "row 2, column 'x'"),
        ({"z": [1, 1, 2, 2]}, LINEAR, "no column 'x'"),
        ({"x": [1, 2, 1, 2]}, LINEAR | {"use": {"y": 1}}, "one value for each of x"),
        ({"x": [1, 2, 1, 2]}, LINEAR | {"families": ["normal"]}, "negative lives"),
        ({}, LINEAR | {"steps": {"start": [0, 5], "x": [1, 2]}}, "second level or step"),
    ],
)
def test_a_test_that_cannot_answer_says_why(covariates, options, message):
    with pytest.raises(sj.InputError, match=message):
        accelerated_life(
            sj.Lifetimes([1, 3, 9, 9], [1, 1, 0, 0], covariates=covariates), **options | QUICK
        )


def test_a_free_shape_often_runs_away_and_never_passes_as_converged():
    study = accelerated_test_study(
        "nadarajah-haghighi(shape=1.5, scale=90)",
        slope=-1,
        stresses=[1, 2],
        changes=[8],
        removals=[1, 0, 0] * 10,
        tests=["none"],
        data_sets=150,
        rng=0,
    )
    assert 0.15 < study.without_estimates / 150 < 0.5
    assert study.sample.units == 40
