import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings, strategies as st
from scipy import stats
from sklearn.linear_model import LinearRegression, LogisticRegression

import sojourn as sj
import sojourn_learning as sl

COUNTS = pd.DataFrame(
    {
        "category": list("uvwxyz"),
        "a": [500, 200, 150, 100, 40, 10],
        "b": [100, 450, 250, 130, 55, 15],
    }
)
CELLS = pd.DataFrame(
    {
        "z1": [0, 1, 0, 1] * 2,
        "z2": [0, 0, 1, 1] * 2,
        "y": [1] * 4 + [0] * 4,
        "n": [10, 20, 15, 40, 90, 60, 35, 30],
    }
)
NESTED = {"response": "y", "full": ["z1", "z2"], "reduced": ["z1"], "count": "n"}
ERRORS = pd.DataFrame(
    {
        "first": [1.2, -0.8, 2.1, -1.5, 0.3, 1.9, -2.2, 0.7],
        "second": [0.9, -0.5, 1.1, -1.6, 0.4, 0.8, -1.2, 0.2],
    }
)


def test_the_cross_entropy_rule_computed_separately():
    found = sl.contrast_categories(COUNTS, counts=("a", "b"), rule="cross-entropy")
    scores = [0, 1.177737, 1.490590, 1.685231, 1.799413, 1.844948]
    bounds = [-0.291164, 0.919226, 1.197278, 1.322441, 1.329989, 1.226551]
    assert found.prefixes["score"] == pytest.approx(scores, abs=1e-5)
    assert found.prefixes["bound"] == pytest.approx(bounds, abs=1e-5)
    assert found.chosen == list("uvwxy")


def test_only_the_cross_entropy_rule_finds_differences_in_identical_groups():
    same, options = COUNTS.assign(a=10_000, b=10_000), {"counts": ("a", "b"), "rng": 0}
    found = sl.contrast_categories(same, rule="cross-entropy", **options)
    assert found.prefixes["score"] == pytest.approx(np.log(np.arange(1, 7)))
    assert (len(found.chosen), found.prefixes["bound"][-1]) == (
        6,
        pytest.approx(1.688136, abs=1e-5),
    )
    for rule in ("permutation", "penalty"):
        assert sl.contrast_categories(same, rule=rule, **options).chosen == []
        assert sl.contrast_categories(COUNTS, rule=rule, **options).chosen[0] == "u"


@settings(derandomize=True, deadline=None, max_examples=25)
@given(st.integers(0, 999))
def test_the_divergence_agrees_with_scipy_and_the_choice_with_the_pvalue(seed):
    a, b = np.random.default_rng(seed).poisson(4, (2, 6)) + np.array([[1], [0]])
    found = sl.contrast_categories(
        COUNTS.assign(a=a, b=b), counts=("a", "b"), alpha=0.3, replicates=99, rng=0
    )
    order = ["uvwxyz".index(name) for name in found.prefixes["category"]]
    for k, score in enumerate(found.prefixes["score"], 1):
        n, m = (np.append(c[order][:k], c[order][k:].sum())[:6] for c in (a, b))
        assert score == pytest.approx((stats.entropy(n, m + 1) + stats.entropy(m, n + 1)) / 2)
    assert bool(found.chosen) == (found.pvalue <= 0.3)


def test_records_are_merged_into_blocks_and_persons_count_once():
    data = pd.DataFrame(
        {"category": [1, 2, 3, 1, 3, 3], "who": list("pppqrs"), "side": list("aaaabb")}
    )
    options = {"group": "side", "person": "who", "blocks": {1: "heart", 2: "heart", 3: "lung"}}
    found = sl.contrast_categories(data, rng=0, **options).prefixes
    assert dict(zip(found["category"], found["first"], strict=True)) == {
        "heart": 2 / 3,
        "lung": 1 / 3,
    }
    with pytest.raises(sj.InputError, match=r"row 2, .*in no block"):
        sl.contrast_categories(data, **options | {"blocks": {1: "heart", 3: "lung"}})
    with pytest.raises(sj.InputError, match=r"row 3, .*both groups"):
        sl.contrast_categories(data.assign(side=list("aababb")), **options)


def test_the_penalty_stops_where_the_bound_is_void():
    data = pd.DataFrame({"category": range(2000), "a": 1, "b": 1})
    found = sl.contrast_categories(data, counts=("a", "b"), rule="penalty")
    assert np.isfinite(found.prefixes["bound"]).sum() == 13  # 2**12 <= 8,000 < 2**13


def test_the_improvement_computed_separately():
    found = sl.discrimination_improvement(CELLS, **NESTED)
    figures = [found.full_slope, found.reduced_slope, found.estimate, found.estimate_standard_error]
    assert figures == pytest.approx([0.152019, 0.067031, 0.084988, 0.032776], abs=1e-5)
    z, y, n = CELLS[["z1", "z2"]].to_numpy(), CELLS["y"], CELLS["n"]
    p, q = (
        LogisticRegression(C=np.inf, tol=1e-10).fit(x, y, n).predict_proba(x)[:, 1]
        for x in (z, z[:, :1])
    )
    ready = sl.discrimination_improvement(
        CELLS.assign(p=p, q=q),
        response="y",
        full=["p"],
        reduced=["q"],
        count="n",
        intervals="probabilities",
    )
    assert ready.estimate_standard_error == pytest.approx(0.017008, abs=1e-4)
    assert found.brier_gain == pytest.approx(n @ ((y - q) ** 2 - (y - p) ** 2) / 300, rel=1e-4)
    ratio = 2 * n @ (stats.bernoulli.logpmf(y, p) - stats.bernoulli.logpmf(y, q))
    assert found.likelihood_ratio_pvalue == pytest.approx(stats.chi2.sf(ratio, 1), rel=1e-3)


@pytest.mark.parametrize("classifier", [None, LogisticRegression(C=1e6)])
def test_the_bootstrap_agrees_with_the_formula(classifier):
    found = sl.discrimination_improvement(
        CELLS, intervals="bootstrap", classifier=classifier, replicates=150, rng=0, **NESTED
    )
    assert found.estimate_standard_error == pytest.approx(0.032776, rel=0.2)


def test_separation_and_useless_columns_are_reported():
    with pytest.raises(sj.NotApplicable, match="full model separate"):
        sl.discrimination_improvement(CELLS.assign(n=[10, 20, 15, 40, 90, 60, 0, 0]), **NESTED)
    weak = sl.discrimination_improvement(CELLS.assign(n=[10, 20, 11, 20, 90, 60, 90, 60]), **NESTED)
    assert "not significant" in weak.warnings[0]
    with pytest.raises(sj.InputError, match="only the class"):
        sl.discrimination_improvement(CELLS.assign(y=1), **NESTED)


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, [1.3325, 2.399541, 0.008208]),
        ({"loss": "absolute"}, [0.5, 2.904089, 0.001842]),
        ({"loss_function": np.abs}, [0.5, 2.904089, 0.001842]),
        ({"loss": "threshold", "threshold": 1}, [1.4175, 2.318782, 0.010203]),
        ({"alternative": "two-sided"}, [1.3325, 2.399541, 0.016416]),
        ({"alternative": "less"}, [1.3325, 2.399541, 0.991792]),
        ({"margin": 1.3325}, [1.3325, 0, 0.5]),
    ],
)
def test_residuals_computed_separately(options, expected):
    found = sl.compare_residuals(ERRORS, **options)
    assert [found.estimate, found.statistic, found.pvalue] == pytest.approx(expected, abs=1e-6)


def rows():
    a, b, e = np.random.default_rng(0).normal(size=(3, 300))
    return pd.DataFrame({"a": a, "b": b, "y": a / 2 + b**2 + e / 4, "held": np.arange(300) < 60})


def test_predictors_agree_with_scikit_learn_and_scipy():
    data, options = rows(), {"response": "y", "first": ["a"], "second": ["b"], "hold_back": "held"}
    first, second = (
        (
            data["y"][:60]
            - LinearRegression().fit(data[[c]][60:], data["y"][60:]).predict(data[[c]][:60])
        )
        ** 2
        for c in "ab"
    )
    for regressor in ("linear", LinearRegression()):
        found = sl.compare_predictors(data, regressor=regressor, **options)
        assert found.statistic == pytest.approx(stats.ttest_rel(first, second).statistic)
    curved = sl.compare_predictors(data, regressor="kernel", **options)
    assert (curved.learning_rows, curved.held_back, curved.warnings) == (240, 60, ())
    assert curved.second_loss < curved.first_loss / 2


def test_the_limits_of_the_comparison_are_reported():
    options = {"response": "y", "first": ["a"], "rng": 0}
    found = sl.compare_predictors(
        rows(), second=["a", "b"], regressor="kernel", loss="absolute", **options
    )
    assert "fitted predictors" in found.warnings[0]
    assert "contains the other" in found.warnings[1]
    with pytest.raises(sj.NotApplicable, match="no variance"):
        sl.compare_predictors(rows(), second=["a"], **options)
