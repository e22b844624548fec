import json
from importlib.resources import files

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats

import sojourn as sj
from sojourn_regression import RateModel, multilevel_rates, rate_sensitivity
from sojourn_regression.rate_stages import best_trend

DATA = pd.read_csv(files("sojourn_regression") / "examples/incidents.csv")
FULL = {
    "terms": ["power:load"],
    "group_covariates": ["training"],
    "driver": "output",
    "replicates": 0,
}


def test_published_coefficients_give_rates_computed_separately():
    britain = {
        "log-power:n": 32.318,
        "power:d": -0.413,
        "power:v": 0.266,
        "exp:r": 0.364,
        "exp:u": -0.039,
        "power:n": -9.501,
    }
    at = {"n": 25, "d": 300, "v": 150, "r": 0.007, "u": 5}
    found = rate_sensitivity(coefficients=britain, scale=0.012, at=at, scenario={"d": 600})
    assert (found.rate, found.elasticity[0]) == pytest.approx((4.75934, 0.53915), abs=1e-5)
    assert (found.ratio, found.differential) == pytest.approx((2**-0.413, -0.413 * found.rate))
    assert rate_sensitivity(coefficients=britain, at=at | {"n": 30.010}).elasticity[
        0
    ] == pytest.approx(0, abs=1e-4)
    poland = {
        "log-power:n": -0.179,
        "power:d": 0.123,
        "power:v": -0.149,
        "exp:c": -0.031,
        "exp:r": 0.358,
    }
    found = rate_sensitivity(
        coefficients=poland, scale=154.361, at={"n": 8, "d": 120, "v": 50, "c": 75, "r": 0.01}
    )
    assert (found.rate, found.elasticity[0]) == pytest.approx((13.36712, -0.086081), abs=1e-5)


def test_a_unit_model_in_closed_form():
    data = pd.DataFrame({"count": [10, 20, 30, 50], "exposure": [1, 3, 2, 2], "x": [0, 0, 1, 1]})
    data = data.assign(group="a", unit=range(4), time=0)
    found = multilevel_rates(data, terms=["exp:x"])
    stage = found.units["a"]
    assert [
        *np.exp(stage.coefficients.estimate),
        stage.coefficients.standard_error[1],
        stage.pearson,
    ] == pytest.approx([7.5, 8 / 3, 0.214087, 6.1111], rel=1e-5)
    assert stats.poisson.cdf(110, 8 * found.pooled.high[0]) == pytest.approx(0.025)
    assert stats.poisson.sf(109, 8 * found.pooled.low[0]) == pytest.approx(0.025)
    quasi = multilevel_rates(data, terms=["exp:x"], quasi=True).units["a"].coefficients
    assert quasi.standard_error[1] == pytest.approx(0.214087 * (6.1111 / 2) ** 0.5, rel=1e-5)


def test_the_stages_agree_with_statsmodels_by_hand():
    found = multilevel_rates(DATA, **FULL)
    found = RateModel.from_dict(json.loads(json.dumps(found.to_dict())))
    options = {"family": sm.families.Poisson(), "exposure": DATA.exposure}
    unit = (
        sm.GLM.from_formula("count ~ group * np.log(load)", DATA, **options).fit().mu
        / DATA.exposure
    )
    pooled = DATA.groupby("training")[["count", "exposure"]].sum()
    upper = np.polyval(
        np.polyfit(pooled.index, pooled["count"] / pooled.exposure, 1), DATA.training
    )
    trend = [found.trends[g](np.array(t)) for g, t in zip(DATA.group, DATA.time, strict=True)]
    theirs = sm.GLM(
        DATA["count"], sm.add_constant(np.log(np.c_[unit, upper, trend])), **options
    ).fit()
    assert found.aggregate.coefficients.estimate == pytest.approx(theirs.params, abs=1e-6)
    assert found.predict(DATA) == pytest.approx(theirs.mu / DATA.exposure)
    assert np.isnan(found.aggregate.coefficients.standard_error).all()


@pytest.mark.parametrize("link", ["identity", "log"])
def test_derivatives_agree_with_small_scenarios(link):
    options = {"model": multilevel_rates(DATA, **FULL, link=link), "group": "B"}
    at = {"load": 50, "output": 27, "training": 5}
    for name, value in at.items():
        found = rate_sensitivity(**options, at=at, scenario={name: value * 1.00001})
        assert found.elasticity[found.covariate.index(name)] == pytest.approx(
            (found.ratio - 1) * 1e5, rel=1e-3
        )


def test_the_trend_takes_the_true_form():
    t = np.arange(2000.0, 2010)
    for form, values in (
        ("linear", t - 1990),
        ("quadratic", (t - 2003) ** 2 + 1),
        ("exponential", 1.3 ** (t - 2000)),
    ):
        assert (best_trend(t, values).form, best_trend(t, values)(t)) == (
            form,
            pytest.approx(values),
        )


def test_near_duplicates_are_screened_or_reported():
    data = DATA.assign(twin=DATA.load + np.arange(96) % 2, other=np.arange(96) % 5)
    terms = multilevel_rates(
        data, terms=["power:load", "power:twin", "exp:other"], screen=0.9
    ).terms
    assert (len(terms), terms[1]) == (2, "exp:other")
    assert (
        "nearly collinear"
        in multilevel_rates(DATA, terms=["power:load", "log-power:load"]).warnings[0]
    )


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (DATA.assign(count=DATA["count"] / 7), {}, "not rates"),
        (DATA.assign(load=1), {"terms": ["log-power:load"]}, "row 1, column 'load'"),
        (
            DATA.assign(count=DATA["count"] * (DATA.group != "C")),
            {},
            "In the group 'C': Separation",
        ),
        (DATA[DATA.group < "C"], {"terms": []}, "aggregate of 2 groups.*collinear"),
        (DATA.assign(count=DATA["count"] * np.where(DATA.group == "A", 99, 1)), {}, "--link log"),
        (DATA, {"group_covariates": ["load"]}, "same for all units"),
    ],
)
def test_bad_input_is_explained(data, options, message):
    with pytest.raises(sj.InputError, match=message):
        multilevel_rates(data, **FULL | options)
