"""Figures without another source were computed separately."""

import attrs
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings, strategies as st
from scipy.optimize import approx_fprime
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import check_estimator

import sojourn as sj
import sojourn_timeseries as ts
from sojourn_timeseries.sugeno import Sugeno, Training

X = np.random.default_rng(1).uniform(-1, 1, (150, 2))
Y = np.sin(2 * X[:, 0]) * X[:, 1]


def test_weights_and_output_by_hand():
    s = np.log(0.3)
    premises = np.array([[[s, -0.1, s, 0.2], [s, 0.8, s, 1.1]]] * 2)
    rules = np.array([[1, 0, 0], [0, 1, 0], [1, 1, 0], [-1, 2, 0.5]])
    model, x = Sugeno("gauss2", premises, rules, np.zeros(2), np.ones(2)), np.array([[0.4, 0.7]])
    assert model.weights(x)[0] == pytest.approx([0.137839, 0.522917, 0.070769, 0.268475], abs=1e-6)
    assert model(x) == pytest.approx([0.901735], abs=1e-6)
    assert model(1e3 * x) == pytest.approx([1000.5])


def test_a_linear_target_is_exact_in_one_epoch_with_the_published_sizes():
    model = Training(epochs=1).fit(X, 3 + X @ [2, -1])
    assert (model.consequents.size, model.premises.size) == (12, 16)
    rules = model.rules(["a", "b"])
    assert [rules[k] for k in ("intercept", "times a", "times b")] == [
        pytest.approx([value] * 4) for value in (3, 2, -1)
    ]


@pytest.mark.parametrize("shape", ["gauss2", "gaussian", "bell"])
def test_gradient_matches_finite_differences_and_training_helps(shape):
    model = Training(3, shape, 3).fit(X, Y)

    def loss(flat):
        return np.sum(
            (attrs.evolve(model, premises=flat.reshape(model.premises.shape))(X) - Y) ** 2
        )

    expected = approx_fprime(model.premises.ravel(), loss)
    assert model.gradient(X, Y).ravel() == pytest.approx(expected, abs=1e-5)
    assert Training(2, shape, 60).fit(X, Y).noise < 0.9 * Training(2, shape, 1).fit(X, Y).noise


@settings(derandomize=True, deadline=None, max_examples=25)
@given(st.integers(0, 10**6))
def test_training_error_never_passes_that_of_linear_regression(seed):
    y = np.random.default_rng(seed).normal(size=150)
    linear = np.linalg.lstsq(np.column_stack([X, np.ones(150)]), y)[1][0]
    assert np.sum((Training(epochs=3).fit(X, y)(X) - y) ** 2) <= linear


def test_held_back_rows_do_not_change_the_fit():
    table = pd.DataFrame({"a": X[:, 0], "b": X[:, 1], "y": Y})
    first = ts.anfis_regression(table, response="y")
    table.iloc[120:] *= 7
    assert ts.anfis_regression(table, response="y").to_dict()["model"] == first.to_dict()["model"]
    assert first.scores["anfis"].rmse < first.scores["linear regression"].rmse / 3
    with pytest.raises(sj.InputError, match="rule parameters"):
        ts.anfis_regression(table, response="y", memberships=9)
    with pytest.raises(sj.InputError, match="limit of 50,000,000"):
        ts.anfis_forecast(Y, lags=range(1, 31), ridge=1)


def test_drivers_and_season_slots_line_up():
    driver = X[:, 0]
    y = np.where(np.arange(150) % 2, 5, -3) * np.roll(driver, 2)
    series = ts.Series(y, y, {"d": driver})
    found = ts.anfis_forecast(series, lags=[1], driver_lags={"d": [2]}, season=2, horizon=2, rng=1)
    assert found.forecast.point == pytest.approx([-3 * driver[-2], 5 * driver[-1]])
    assert found.backtest.scores["anfis"].rmse < 1e-9
    loaded = ts.AnfisForecast.from_dict(found.to_dict()).predict(series[:51])
    assert loaded.forecast.tolist() == pytest.approx(y[51:53])


def test_the_scikit_learn_estimator():
    check_estimator(ts.AnfisRegressor(epochs=2))
    assert cross_val_score(make_pipeline(StandardScaler(), ts.AnfisRegressor()), X, Y).min() > 0.9
