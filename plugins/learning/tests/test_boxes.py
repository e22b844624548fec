import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings, strategies as st

import sojourn as sj
import sojourn_learning as sl

LINE = pd.DataFrame({"x": [1, 3, 5, 7, 2, 2.5, 5, 9], "y": [0] * 4 + [1] * 4})
QUICK = settings(derandomize=True, deadline=None, max_examples=25)


def test_one_feature_computed_separately():
    found = sl.box_classifier(LINE, label="y")
    assert found.tables()["boxes"]["rule"] == ["x in (1, 3)", "x = 5", "x in (7, inf)"]
    assert (found.boxes.cases.tolist(), found.conflicts, found.captured) == ([2, 1, 1], [7], 1)
    saved = sl.BoxRules.from_dict(found.to_dict())
    assert saved.predict([2.9, 5, 100, 3, 4, 5.1]).tolist() == [True] * 3 + [False] * 3
    single = sl.box_classifier(LINE, label="y", rule="single")
    assert (single.tables()["boxes"]["rule"], single.captured) == (["x in [2, 9]"], 3)


@pytest.mark.parametrize(("rule", "high"), [("multi", [2, 4]), ("online", [4, 4])])
def test_the_online_rule_keeps_a_larger_box(rule, high):
    boxes = sl.BoxClassifier(rule).fit([[0, 0], [4, 4], [1, 1], [2, 10]], [0, 0, 1, 0]).boxes_
    assert (boxes.low.tolist(), boxes.high.tolist()) == ([[0, 0]], [high])


def cases(seed, d, n=24):
    rng = np.random.default_rng(seed)
    return rng.integers(0, 30 // d**2 + 2, (n, d)).astype(float), rng.permutation(n) % 2


@QUICK
@given(st.integers(0, 999), st.integers(1, 3), st.sampled_from(["multi", "single"]))
def test_leaving_one_out_agrees_with_refitting(seed, d, rule):
    x, y = cases(seed, d)
    fits = (sl.BoxClassifier(rule).fit(np.delete(x, i, 0), np.delete(y, i)) for i in range(24))
    flags = np.array([fit.predict(x[[i]])[0] for i, fit in enumerate(fits)])
    found = sl.box_classifier(pd.DataFrame(x).assign(y=y), label="y", rule=rule)
    assert (found.recall, found.false_alarms) == (flags[y == 1].mean(), flags[y == 0].mean())


@QUICK
@given(st.integers(0, 999), st.integers(1, 3))
def test_a_rising_transform_changes_no_prediction(seed, d):
    (x, y), (new, _) = cases(seed, d), cases(seed + 1, d)
    plain, bent = (sl.BoxClassifier().fit(f(x), y).predict(f(new)) for f in (np.array, np.exp))
    assert plain.tolist() == bent.tolist()


@QUICK
@given(st.integers(0, 999), st.integers(1, 100))
def test_online_chunks_agree_with_a_literal_implementation(seed, cut):
    rng = np.random.default_rng(seed)
    x, y, new = rng.normal(size=(150, 2)), rng.random(150) < 0.2, rng.normal(size=(300, 2))
    seen, held = [np.full(2, -np.inf), np.full(2, np.inf)], []

    def box(b):
        a = np.array(seen)
        return b, np.where(a <= b, a, -np.inf).max(0), np.where(a >= b, a, np.inf).min(0)

    def inside(p, entry):
        return ((p > entry[1]) & (p < entry[2])).all()

    for p, rare in zip(x, y, strict=True):
        if rare:
            held.append(next(((p, *e[1:]) for e in held if inside(p, e)), box(p)))
        else:
            seen.append(p)
            held = [box(e[0]) if inside(p, e) else e for e in held]
    model = sl.BoxClassifier("online").partial_fit(x[:cut], y[:cut], [False, True])
    model.partial_fit(x[cut:], y[cut:])
    expected = np.unique([np.r_[e[1], e[2]] for e in held], axis=0)
    assert np.c_[model.boxes_.low, model.boxes_.high].tolist() == expected.tolist()
    within = (new[:, None] > expected[:, :2]) & (new[:, None] < expected[:, 2:])
    assert model.predict(new).tolist() == within.all(axis=2).any(axis=1).tolist()


def test_the_search_keeps_the_one_useful_feature():
    x, y = np.random.default_rng(0).normal(size=(70, 3)), np.arange(70) < 12
    data = pd.DataFrame(x + np.outer(y, [0, 9, 0]), columns=list("abc")).assign(y=y)
    found = sl.box_classifier(data, label="y", max_features=2, rng=0)
    assert (found.features, found.recall) == (["b"], 1)
    assert "missed" in sl.box_classifier(data, label="y").warnings[0]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (LINE.assign(y=0), "only the class"),
        (LINE.assign(y=list("aaaabbbb")), "which class is positive"),
        (LINE.assign(x=np.nan), "row 1, column 'x'"),
    ],
)
def test_bad_input_is_named(data, message):
    with pytest.raises(sj.InputError, match=message):
        sl.box_classifier(data, label="y")
