from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings, strategies as st
from scipy.spatial.distance import cdist
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import check_estimator

import sojourn as sj
import sojourn_learning as sl

SIX = pd.DataFrame({"x": [0, 1, 3, 7, 8, 10], "kind": list("AAABBB")})


def xor(seed):
    rng, centres = (
        np.random.default_rng(seed),
        np.repeat([[1, 1], [1, -1], [-1, 1], [-1, -1]], 15, 0),
    )
    x = np.c_[centres + rng.normal(0, 0.25, (60, 2)), rng.normal(size=(60, 8))]
    return pd.DataFrame(x, columns=list("abcdefghij")).assign(kind=centres.prod(axis=1))


def test_six_points_computed_separately():
    found = sl.class_compactness(SIX, label="kind", standardise=False)
    each = [0.580026, 0.620942, 0.528704, 0.566270, 0.614947, 0.505147]
    assert found.contribution == pytest.approx(each, abs=1e-6)
    assert found.by_class == pytest.approx({"A": 0.576557, "B": 0.562121}, abs=1e-6)
    assert found.compactness == pytest.approx(0.569293, abs=1e-6)
    model = sl.prototype_classifier(SIX, label="kind", splits=0)
    assert model.prototypes.points.ravel().tolist() == [1, 8]
    assert model.predict([2]).iloc[0].tolist() == ["A", pytest.approx(5 / 7)]


@settings(derandomize=True, deadline=None, max_examples=25)
@given(st.integers(0, 999), st.sampled_from(["euclidean", "cityblock", "cosine"]))
def test_three_classes_agree_with_brute_force_and_are_covered(seed, metric):
    x, y = np.random.default_rng(seed).normal(size=(10, 2)), np.arange(10) % 3
    d = cdist(x, x, metric) + np.diag([np.inf] * 10)
    own, rival = (np.where((y[:, None] == y) == s, d, np.inf).min(axis=1) for s in (True, False))
    expected = [
        np.mean(
            [
                (rival[j] - d[j, i]) / (rival[j] + d[j, i])
                for j in range(10)
                if y[j] == y[i] and j != i
            ]
        )
        / 2
        + np.mean([(d[q, i] - own[q]) / (d[q, i] + own[q]) for q in range(10) if y[q] != y[i]]) / 2
        for i in range(10)
    ]
    data = pd.DataFrame(x).assign(kind=y)
    found = sl.class_compactness(data, label="kind", metric=metric, standardise=False)
    assert found.contribution == pytest.approx(expected)
    assert sl.PrototypeClassifier(metric).fit(x, y).score(x, y) == 1


@pytest.mark.parametrize("seed", range(20))
def test_the_search_finds_a_pair_that_matters_only_jointly(seed):
    data = xor(seed)
    found = sl.select_features(data, label="kind")
    assert found.features == list(found.transform(data)) == ["a", "b"]
    assert 0.38 < found.compactness < 0.56

    def compactness(features):
        return sl.class_compactness(data, label="kind", features=features).compactness

    assert max(map(compactness, list(combinations("abcdefghij", 2))[1:])) < 0.15
    assert max(compactness(["a"]), compactness(["b"])) < 0.1
    model, fresh = sl.prototype_classifier(data, label="kind", search="grad", splits=0), xor(99)
    assert len(model.rows) in (4, 5)
    assert (model.predict(fresh)["label"] == fresh["kind"]).mean() >= 0.95


def test_selection_inside_the_splits_finds_nothing_in_noise():
    data = pd.DataFrame(np.random.default_rng(0).normal(size=(40, 200))).assign(kind=[0, 1] * 20)
    found = sl.prototype_classifier(data, label="kind", search="grad", rng=0)
    assert found.accuracy["prototypes"]["mean"] < 0.65
    assert "jointly" in found.warnings[0]
    data[7] += 8 * data["kind"]
    assert sl.select_features(data, label="kind", search="addel").features == ["7"]


def test_mahalanobis_predictions_do_not_depend_on_the_other_new_rows():
    model = sl.prototype_classifier(xor(0), label="kind", metric="mahalanobis", splits=0)
    assert model.predict(xor(1))["confidence"][0] == model.predict(xor(1)[:1])["confidence"][0]


def test_a_saved_model_predicts_from_the_shell(tmp_path):
    data, model = str(tmp_path / "d.csv"), str(tmp_path / "m.json")
    xor(0).to_csv(data, index=False)
    sj.run(
        ["run", "prototype-classifier", data, "--label", "kind", "--search", "grad", "-o", model]
    )
    found = sj.run(["run", "prototype-classifier", model, "--predict", data]).result.prediction
    assert found["label"].astype(int).tolist() == xor(0)["kind"].tolist()


def test_unusable_classes_are_explained():
    for kinds, message in (("AAAAAA", "only the class 'A'"), ("AAAAAB", "'B' has 1 row")):
        with pytest.raises(sj.InputError, match=message):
            sl.class_compactness(SIX.assign(kind=list(kinds)), label="kind")
    with pytest.raises(sj.InputError, match="splits=0"):
        sl.prototype_classifier(SIX, label="kind")
    with pytest.raises(sj.InputError, match="4,000"):
        sl.class_compactness(pd.concat([SIX] * 700), label="kind")
    assert (
        "identical" in sl.prototype_classifier(SIX.assign(x=1), label="kind", splits=0).warnings[0]
    )


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.SkipTestWarning")
@pytest.mark.parametrize(
    "estimator",
    [
        sl.PrototypeClassifier(),
        sl.CompactnessSelector(),
        sl.BoxClassifier(),
        sl.BoxClassifier("online"),
    ],
    ids=repr,
)
def test_scikit_learn_accepts_the_estimators(estimator):
    assert {check["status"] for check in check_estimator(estimator)} <= {"passed", "skipped"}


def test_the_estimators_work_in_a_pipeline():
    data, model = xor(0), make_pipeline(sl.CompactnessSelector(), sl.PrototypeClassifier())
    data = data.sample(frac=1, random_state=0)
    assert cross_val_score(model, data.drop(columns="kind"), data["kind"], cv=3).mean() >= 0.95
