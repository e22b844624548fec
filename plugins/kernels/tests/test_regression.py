import json
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings, strategies as st
from scipy.stats import gaussian_kde
from sklearn.linear_model import LinearRegression
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import check_estimator

import sojourn as sj
import sojourn_kernels as sk

SPIKE = pd.DataFrame({"u": range(7), "x": [0, 1, 2, 13, 4, 5, 6]})
CLUMP = pd.DataFrame({"u": [0, 0.2, 0.9, 1.5], "x": [1, 2, 4, 8]})


def at(data, u, **options):
    return sk.kernel_regression(data, response="x", folds=0, **options).predict([u]).iloc[0]


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, 19 / 3),
        ({"form": "two-stage", "response_bandwidth": 6}, 3.75),
        ({"form": "two-stage", "response_bandwidth": 1}, 4),
        ({"form": "median"}, 4),
        ({"form": "two-stage-median", "response_bandwidth": 3}, (2 * 2 + 6 * 4 + 2 * 5) / 10),
    ],
)
def test_fits_through_a_spike_computed_separately(options, expected):
    assert at(SPIKE, 3, bandwidth=[3], kernel="triangular", **options)[
        "prediction"
    ] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("kernel", "mean", "density"),
    [("box", 7 / 3, 3 / 8), ("box*step", 2.75, 1 / 3), ("box+step", 2.5, 5 / 14)],
)
def test_composite_kernels_computed_separately(kernel, mean, density):
    assert at(CLUMP, 0.1, bandwidth=[1], kernel=kernel)["prediction"] == pytest.approx(mean)
    found = sk.kernel_density(CLUMP, columns=["u"], kernel=kernel, bandwidth=[1])
    assert found.predict([0.1]) == pytest.approx([density])


@pytest.mark.parametrize("estimator", ["mean", "median", "two-stage"])
def test_an_empty_window_is_missing_and_flagged(estimator):
    found = at(SPIKE, 50, bandwidth=[3], form=estimator)
    assert np.isnan(found["prediction"])
    assert not found["supported"]


@settings(derandomize=True, deadline=None, max_examples=25)
@given(st.integers(0, 999))
def test_the_local_median_minimises_weighted_absolute_error_by_brute_force(seed):
    u, x = np.random.default_rng(seed).normal(size=(2, 15))
    losses = np.abs(x[:, None] - x) @ np.exp(-0.5 * u**2)
    data = pd.DataFrame({"u": u, "x": x})
    found = at(data, 0, bandwidth=[1], kernel="gaussian", form="median")
    assert found["prediction"] == x[losses.argmin()]


def test_the_published_example_orders_its_bandwidths_and_drops_the_weak_input():
    rng = np.random.default_rng(0)
    u = rng.uniform(0, 3, (500, 4))
    x = u ** [2, 3, 4, 1] @ [0.4, 0.3, 0.2, 0.1] * (1 + rng.uniform(-0.05, 0.05, 500))
    data = pd.DataFrame(u, columns=["u1", "u2", "u3", "u4"]).assign(x=x)
    c = sk.kernel_regression(data, response="x", kernel="triangular", folds=0).bandwidth
    assert c["u3"] < c["u2"] < c["u1"] < c["u4"]
    found = sk.screen_features(data, response="x", kernel="triangular", folds=0)
    assert (found.ranking, found.features) == (["u3", "u2", "u1", "u4"], ["u1", "u2", "u3"])
    assert found.path["criterion"][1] == pytest.approx(found.path["criterion"][0], rel=0.05)


@pytest.mark.parametrize("estimator", ["median", "two-stage", "two-stage-median"])
def test_tuned_robust_fits_ignore_gross_errors(estimator):
    rng = np.random.default_rng(0)
    u, grid = rng.uniform(0, 6, 200), np.linspace(0.5, 5.5, 50)
    x = np.sin(u) + rng.normal(0, 0.1, 200) + 30 * (np.arange(200) < 10)
    model = sk.KernelRegressor(form=estimator).fit(u[:, None], x)
    assert np.abs(model.predict(grid[:, None]) - np.sin(grid)).mean() < 0.1


def test_validation_retunes_in_each_fold_as_brute_force_does():
    u, x = np.random.default_rng(0).normal(size=(2, 12))
    errors = [
        x[i] - sk.KernelRegressor().fit(np.delete(u, i)[:, None], np.delete(x, i)).predict([[u[i]]])
        for i in range(12)
    ]
    found = sk.kernel_regression(pd.DataFrame({"u": u, "x": x}), response="x", folds=12)
    assert found.validation["kernel"]["mae"] == pytest.approx(np.abs(errors).mean())


def test_memory_does_not_grow_with_the_square_of_the_rows():
    u = np.random.default_rng(0).uniform(size=20_000)
    tracemalloc.start()
    found = sk.kernel_mean(u, u, 2 * u, 0.02, "triangular")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2e7
    assert np.abs(found - 2 * u).max() < 0.02


def test_density_agrees_with_scipy_and_its_tuning_with_the_closed_form_criterion():
    x = np.random.default_rng(0).normal(size=150) + 5 * (np.arange(150) % 2)
    found = sk.kernel_density(pd.DataFrame({"x": x}), kernel="gaussian")
    h, gaps = found.bandwidth[0], (x[:, None] - x) ** 2
    assert found.predict([0, 2]) == pytest.approx(gaussian_kde(x, h / x.std(ddof=1))([0, 2]))

    def risk(h):
        single = (np.exp(-gaps / (2 * h * h)).sum() - 150) / (150 * 149)
        return (np.exp(-gaps / (4 * h * h)).mean() / 2**0.5 - 2 * single) / h

    assert h == pytest.approx(min(np.geomspace(0.1, 2, 100), key=risk), rel=0.07)
    assert "ties" in sk.kernel_density(pd.DataFrame({"x": x.round()})).warnings[0]


def test_a_saved_model_predicts_from_the_shell(tmp_path):
    data, model, new = (str(tmp_path / name) for name in ("d.csv", "m.json", "new.csv"))
    SPIKE.to_csv(data, index=False)
    pd.DataFrame({"u": [3, 50]}).to_csv(new, index=False)
    sj.run(
        [
            "run",
            "kernel-regression",
            data,
            "--response",
            "x",
            "--bandwidth",
            "3",
            "--kernel",
            "triangular",
            "-o",
            model,
        ]
    )
    found = sj.run(["run", "kernel-regression", model, "--predict", new]).result.to_dict()
    assert json.loads(json.dumps(found))["prediction"]["prediction"] == [
        pytest.approx(19 / 3),
        None,
    ]


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (SPIKE.assign(u=[0, 1, None, 3, 4, 5, 6]), {}, "row 3, column 'u'.*an empty cell"),
        (SPIKE.assign(u=list("012x456")), {}, "row 4, column 'u'.*not 'x'"),
        (SPIKE, {"features": ["v"]}, "no column 'v'"),
        (SPIKE, {"features": ["x"]}, "used twice"),
        (SPIKE[:1], {}, "At least 2 rows"),
        (SPIKE[:4], {}, "cannot be validated"),
        (SPIKE, {"response_bandwidth": 1}, "only to the two-stage"),
    ],
)
def test_bad_input_is_named(data, options, message):
    with pytest.raises(sj.InputError, match=message):
        sk.kernel_regression(data, response="x", **options)


def test_constant_columns_are_handled():
    assert sk.kernel_regression(SPIKE.assign(k=1), response="x").bandwidth["k"] == np.inf
    flat = sk.screen_features(SPIKE.assign(x=2.0), response="x")
    assert "constant" in flat.warnings[0]
    assert not flat.verdict()
    assert flat.predict([3])["prediction"][0] == pytest.approx(2)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.SkipTestWarning")
@pytest.mark.parametrize(
    "estimator",
    [sk.KernelRegressor(), sk.BandwidthSelector(), sk.SupportedRegressor(LinearRegression())],
    ids=lambda estimator: type(estimator).__name__,
)
def test_scikit_learn_accepts_the_estimators(estimator):
    assert {check["status"] for check in check_estimator(estimator)} <= {"passed", "skipped"}


def test_the_selector_works_in_a_pipeline():
    x = np.random.default_rng(0).uniform(-1, 1, (120, 3))
    model = make_pipeline(sk.BandwidthSelector(), sk.KernelRegressor()).fit(x, x[:, 1] ** 2)
    assert model[0].get_support().tolist() == [False, True, False]
    new = np.random.default_rng(1).uniform(-1, 1, (200, 3))
    assert model.score(new, new[:, 1] ** 2) > 0.9
