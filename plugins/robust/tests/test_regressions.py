import json

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given, settings, strategies as st
from scipy import optimize, special, stats

import sojourn as sj
from sojourn_robust import robust_class_model, robust_logistic, robust_poisson
from sojourn_robust.counts import _tabulated
from sojourn_robust.links import Classes, nominal
from sojourn_robust.roots import Equations
from sojourn_robust.score import Weights

COUNTS = pd.DataFrame({"x": np.arange(10) / 5, "z": [1, 2, 1, 3, 25, 3, 5, 4, 7, 9]})
GROUPED = pd.DataFrame(
    {
        "x": np.repeat(range(-2, 3), 3),
        "y": [1, 2, 3] * 5,
        "n": [14, 4, 2, 10, 6, 4, 5, 8, 7, 2, 7, 11, 4, 3, 13],
    }
)
UNITS = GROUPED.loc[GROUPED.index.repeat(GROUPED.n)].reset_index(drop=True)
AT_ONE = [-0.234676, -1.217927, -0.016398, -0.551422]


def test_poisson_sums_computed_separately():
    rates = np.array([1, 2, 10])
    shift, factor = np.exp(_tabulated(Weights(0.5, True), None)(np.log(rates))[:, :2].T)
    assert shift * rates == pytest.approx([0.801915, 1.813981, 9.830842], abs=1e-6)
    assert factor == pytest.approx([2.104362, 2.545535, 3.952771], abs=1e-6)
    rates = np.array([0.01, 2, 300, 1e4, 1e7])
    centre = rates * np.exp(_tabulated(Weights(1.0), None)(np.log(rates))[:, 0])
    assert centre == pytest.approx(
        rates * special.i1e(2 * rates) / special.i0e(2 * rates), rel=1e-7
    )


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"power": 0}, [1.251642, 0.546012]),
        ({}, [0.241605, 1.059096]),
        ({"normalise": False}, [0.255896, 1.047673]),
    ],
)
def test_poisson_estimates_computed_separately(options, expected):
    assert robust_poisson(
        COUNTS, formula="z ~ x", **options
    ).coefficients.estimate == pytest.approx(expected, abs=1e-5)


def test_power_zero_is_the_glm_of_statsmodels():
    data = COUNTS.assign(site=list("ab") * 5, t=np.arange(1, 11))
    ours = robust_poisson(data, formula="z ~ x + site", exposure="t", power=0)
    theirs = sm.GLM.from_formula(
        "z ~ x + site", data, family=sm.families.Poisson(), exposure=data.t
    ).fit(cov_type="HC0")
    assert ours.coefficients.standard_error == pytest.approx(theirs.bse.iloc[[0, 2, 1]], rel=1e-4)
    assert ours.efficiency == pytest.approx(1)
    loaded = type(ours).from_dict(json.loads(json.dumps(ours.to_dict())))
    assert loaded.predict(data) == pytest.approx(theirs.fittedvalues)


def test_large_rates_reach_the_normal_efficiency_and_ignore_wild_counts():
    z = np.random.default_rng(0).poisson(1e4, 9000)
    z[::5] = 1e6
    found = robust_poisson(pd.DataFrame({"z": z}), formula="z ~ 1")
    assert np.exp(found.coefficients["Intercept"]) == pytest.approx(1e4, abs=4)
    assert found.efficiency == pytest.approx([2**1.5 / 1.5**3], rel=1e-3)
    assert found.weights[::5].max() < 1e-9
    assert "overdispersed" in found.warnings[0]


def test_a_contamination_law_by_brute_force():
    law, k = stats.geom(0.1, -1), np.arange(150)

    def score(rate):
        v = stats.poisson.pmf(k, rate) / law.pmf(k)
        return v[COUNTS.z] @ (COUNTS.z - np.average(k, weights=v**2 * law.pmf(k)))

    found = robust_poisson(COUNTS, formula="z ~ 1", contamination=law)
    assert np.exp(found.coefficients["Intercept"]) == pytest.approx(optimize.brentq(score, 1, 8))


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"power": 0}, [-0.064452, -0.943138, -0.089865, -0.485716]),
        ({"constant": 0}, [-0.064452, -0.943138, -0.089865, -0.485716]),
        ({}, [-0.154913, -1.060948, -0.061608, -0.502650]),
        ({"normalise": False}, [-0.143118, -1.049024, -0.068549, -0.502236]),
        ({"power": 1}, AT_ONE),
        ({"constant": 1e6}, AT_ONE),
        ({"contamination": [1, 1, 1]}, AT_ONE),
        ({"constant": 0.5}, [-0.201403, -1.139501, -0.047123, -0.526760]),
    ],
)
def test_multinomial_estimates_computed_separately(options, expected):
    grouped = robust_logistic(GROUPED, formula="y ~ x", count="n", **options).coefficients
    assert grouped.estimate == pytest.approx(expected, abs=1e-5)
    single = robust_logistic(UNITS, formula="y ~ x", **options).coefficients
    assert grouped.standard_error == pytest.approx(single.standard_error, rel=1e-5)


def test_power_zero_is_the_multinomial_and_ordinal_fit_of_statsmodels():
    from statsmodels.miscmodels.ordinal_model import OrderedModel

    theirs = sm.MNLogit(UNITS.y, sm.add_constant(UNITS.x)).fit(disp=0, cov_type="HC0")
    ours = robust_logistic(UNITS, formula="y ~ x", classes=[2, 3, 1], power=0).coefficients
    assert ours.pvalue == pytest.approx(theirs.pvalues.to_numpy().T.ravel(), rel=1e-3)
    theirs = OrderedModel(UNITS.y, UNITS[["x"]], distr="logit").fit(method="newton", disp=0)
    ours = robust_logistic(UNITS, formula="y ~ x", link="ordinal", power=0)
    assert ours.predict(UNITS).to_numpy() == pytest.approx(theirs.predict(), abs=1e-6)


def test_a_given_law_reproduces_the_ordinal_link():
    def cumulative(x, b):
        return np.diff(special.expit(b[:2] - b[2] * x), prepend=0, append=1)

    ours = robust_class_model(UNITS.x, UNITS.y - 1, cumulative, [-1, 1, 0]).coefficients
    built_in = robust_logistic(UNITS, formula="y ~ x", link="ordinal").coefficients
    assert [*ours.estimate, *ours.low] == pytest.approx(
        [*built_in.estimate, *built_in.low], abs=1e-4
    )


def test_influence_predicts_the_effect_of_one_more_unit():
    data = GROUPED.assign(n=GROUPED.n * 100)
    before = robust_logistic(data, formula="y ~ x", count="n")
    data.loc[2, "n"] += 1
    change = (
        robust_logistic(data, formula="y ~ x", count="n").coefficients.estimate
        - before.coefficients.estimate
    )
    assert change == pytest.approx(before.influence[2], rel=0.02)


def test_a_point_where_the_score_only_fades_is_no_root():
    model, weights = Classes(UNITS.y.to_numpy() - 1, nominal, None), Weights(1.0, True)
    equations = Equations.whitened(model, np.c_[np.ones(100), UNITS.x], np.ones(100), np.eye(4))
    far = np.linalg.solve(equations.back, 1e4 * np.array(AT_ONE))
    assert np.abs(equations.total(model.score(equations.eta(far), weights)[0])).max() < 1e-60
    assert equations.newton(far, weights) is None


def test_classes_that_only_an_outlier_joins_have_no_estimates():
    data = pd.DataFrame({"x": np.arange(40), "y": [1] + [0] * 19 + [1] * 20})
    found = robust_logistic(data, formula="y ~ x", power=1)
    assert (found.status, found.coefficients) == ("no-root", None)
    with pytest.raises(sj.ComputationError):
        found.predict(data)


@settings(derandomize=True, deadline=None, max_examples=25)
@given(st.floats(1e-6, 1e6), st.floats(-1e4, 1e4))
def test_units_of_a_covariate_do_not_matter(unit, origin):
    found = robust_poisson(COUNTS.assign(x=(COUNTS.x + origin) * unit), formula="z ~ x")
    assert found.coefficients["x"] * unit == pytest.approx(1.059096, abs=1e-5)


@pytest.mark.parametrize(
    ("fit", "data", "options", "message"),
    [
        (robust_poisson, COUNTS, {"power": 1}, "diverges"),
        (robust_poisson, COUNTS.assign(z=COUNTS.z / 2), {}, "row 1, column 'z'"),
        (robust_poisson, COUNTS.assign(x=2), {}, "x is constant"),
        (robust_poisson, COUNTS, {"formula": "z ~ x + I(2*x)"}, "collinear with x"),
        (robust_poisson, COUNTS, {"formula": "z ~ print(x)"}, "no function"),
        (robust_poisson, COUNTS.assign(z=[0, 3] * 5, x=list("ab") * 5), {}, "Separation"),
        (robust_logistic, COUNTS.assign(z=COUNTS.x > 1), {}, "Separation"),
        (robust_logistic, COUNTS.assign(z=COUNTS.x // 0.7), {"link": "ordinal"}, "Separation"),
        (robust_logistic, COUNTS.assign(z=list("ab") * 5), {"link": "ordinal"}, "--classes"),
        (robust_logistic, COUNTS.assign(z=[0, 1] * 5), {"count": "z"}, "'0' is empty"),
    ],
)
def test_bad_input_is_explained(fit, data, options, message):
    with pytest.raises(sj.InputError, match=message):
        fit(data, **{"formula": "z ~ x"} | options)
