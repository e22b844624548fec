import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings, strategies as st
from sklearn.linear_model import LinearRegression

import sojourn as sj
import sojourn_kernels as sk


@settings(derandomize=True, deadline=None, max_examples=25)
@given(st.integers(0, 999), st.integers(1, 4))
def test_distances_and_the_radius_agree_with_brute_force(seed, d):
    x, new = np.random.default_rng(seed).normal(size=(2, 30, d)) * 10.0 ** np.arange(d)
    found, scale = sk.data_support(pd.DataFrame(x), replicates=10), x.std(axis=0, ddof=1)
    distance = (np.abs(new[:, None] - x) / scale).max(axis=2).min(axis=1)
    radius = np.sort((np.abs(x[:, None] - x) / scale).max(axis=2))[:, 1].max()
    assert found.predict(new)["distance"].tolist() == pytest.approx(distance.tolist())
    assert found.predict(new)["supported"].tolist() == (distance <= radius).tolist()


def test_a_diagonal_fills_the_closed_form_share_of_its_box():
    t = np.linspace(0, 1, 2001)
    found = sk.data_support(pd.DataFrame({"a": t, "b": t}), radius=0.05 / t.std(ddof=1), rng=0)
    assert found.share == pytest.approx(1 - 0.9**2, abs=4 * found.standard_error)


def test_the_published_oil_model_answers_only_near_records():
    formula = "-47.2 - 2.4*u2 + 0.03*u3 + 32.5*u4 + 14.2*u5 + 30.9*u6 + 0.08*u7 + 0.03*u8"
    rows = [[0.2, 360, 0.4, 1.5, 0.9, 3, 8], [0.1, 15, 0.05, 1.4, 0.9, 3, 8]]
    data = pd.DataFrame(rows, columns=[f"u{j}" for j in range(2, 9)])
    new = pd.concat([data, data[:1].assign(u3=15), data[:1].assign(u8=8.01)])
    found = sk.data_support(data, radius=0.5, formula=formula).predict(new)
    assert found["prediction"].tolist() == pytest.approx(
        [25.71, 2.805, np.nan, np.nan], nan_ok=True
    )
    zero = sk.data_support(data, radius=0.5, formula=formula, outside=0).predict(new)
    assert zero["prediction"][2] == 0


def test_relations_agree_with_scikit_learn_and_report_their_freedom():
    data = pd.DataFrame(np.random.default_rng(0).normal(size=(9, 8)), columns=list("abcdefgh"))
    found, rest = sk.linear_relations(data), data.drop(columns="c")
    peer = LinearRegression().fit(rest, data["c"])
    assert np.delete(found.coefficients[2], 3) == pytest.approx([peer.intercept_, *peer.coef_])
    assert (set(found.rank), set(found.df)) == ({8}, {1})
    assert "Only 1 residual" in found.warnings[0]
    assert found.predict(rest)["c"].to_numpy() == pytest.approx(peer.predict(rest))
    assert found.predict(rest + 50)["c"].isna().all()
    assert "dependent" in sk.linear_relations(data.assign(a=2 * data["b"])).warnings[0]


def test_any_regressor_can_be_confined():
    t = np.linspace(0, 1, 50)
    model = sk.SupportedRegressor(LinearRegression()).fit(np.c_[t, t], 3 * t)
    assert model.predict([[0.5, 0.5], [0, 1]]) == pytest.approx([1.5, np.nan], nan_ok=True)


def test_a_coupled_system_is_solved_as_the_closed_form():
    x, u = np.random.default_rng(0).uniform(0, 2, (2, 300))
    y = np.sqrt(1 + x)
    data = pd.DataFrame({"x": x, "y": y, "u": x + 2 * y, "unused": u})
    model = sk.equation_system(
        data,
        unknowns=["x", "y"],
        equations=["u = x + a * y"],
        parameters={"a": 1},
        regressions={"y": ["x"]},
    )
    assert model.parameters == pytest.approx({"a": 2})
    found = model.predict(pd.DataFrame({"u": [1.25 + 2 * 1.5]})).iloc[0]
    assert [found["x"], found["y"]] == pytest.approx([1.25, 1.5], abs=0.005)
    assert (found["roots"], found["supported"]) == (1, True)


def test_several_roots_and_none_are_reported():
    x = np.linspace(-1, 1, 41)
    model = sk.equation_system(
        pd.DataFrame({"x": x, "u": x**2}), unknowns=["x"], equations=["x**2 - u"]
    )
    with pytest.warns(sj.SojournWarning) as caught:
        found = model.predict(pd.DataFrame({"u": [0.25, -1]}))
    assert found["roots"].tolist() == [2, 0]
    assert abs(found["x"][0]) == pytest.approx(0.5)
    assert [str(w.message) for w in caught] == [
        "1 row(s) have several roots.",
        "1 row(s) have no exact root.",
    ]
    with pytest.raises(sj.InputError, match="cannot tell the parameters apart"):
        sk.equation_system(
            pd.DataFrame({"x": x, "u": 2 * x}),
            unknowns=["x"],
            equations=["u = (a + b) * x"],
            parameters={"a": 0, "b": 0},
        )


@pytest.mark.parametrize("law", ["u=a*x**3", "u - a * x**3", lambda a, u, x, n=3: u - a * x**n])
def test_a_law_is_text_or_a_function_and_only_text_is_saved(law):
    x, new = np.linspace(1, 3, 41), pd.DataFrame({"u": [16.0]})
    data = pd.DataFrame({"x": x, "u": 2 * x**3})
    model = sk.equation_system(data, unknowns=["x"], equations=[law], parameters={"a": 1})
    assert (model.parameters["a"], model.predict(new)["x"][0]) == pytest.approx((2, 2))
    saved = sk.EquationSystem.from_dict(model.to_dict())
    if callable(law):
        with pytest.raises(sj.InputError, match="functions are not saved"):
            saved.predict(new)
    else:
        assert saved.predict(new)["x"][0] == pytest.approx(2)
    with pytest.raises(sj.InputError, match="'z' is neither a column nor a parameter"):
        sk.equation_system(data, unknowns=["x"], equations=[lambda x, z: x - z])
