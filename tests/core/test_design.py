"""Regression formulas, missing rows, and designs that do not determine their coefficients."""

import numpy as np
import pandas as pd
import pytest

import sojourn as sj

RNG = np.random.default_rng(0)
TABLE = pd.DataFrame(
    {"y": RNG.normal(size=90), "x": RNG.uniform(1, 2, 90), "odd name": RNG.normal(size=90)}
    | {"a": RNG.choice(list("pqr"), 90), "b": RNG.integers(1, 3, 90)}
)


@pytest.mark.parametrize(
    "right",
    ["x + a", "0 + a + C(b)", "a*C(b)*x", "a:C(b)", "a:x - 1", "a + a:C(b)", "x*a - a",
     "(x + a):C(b)", "log(x) + I(x**2) + `odd name`"],
)  # fmt: skip
def test_the_span_is_that_of_formulaic(right):
    theirs = np.asarray(pytest.importorskip("formulaic").model_matrix(right, TABLE), dtype=float)
    ours = sj.Design.learn(TABLE, f"y ~ {right}")[0].matrix(TABLE)
    assert ours.shape == theirs.shape
    assert ours @ np.linalg.pinv(ours) == pytest.approx(theirs @ np.linalg.pinv(theirs), abs=1e-9)


def test_labels_are_coded_against_the_first_level_and_new_ones_refused():
    design = sj.Design.learn(TABLE, "y ~ a*x")[0]
    assert design.names == ["Intercept", "a[q]", "a[r]", "x", "a[q]:x", "a[r]:x"]
    assert design.matrix(pd.DataFrame({"a": ["r"], "x": [5]})).tolist() == [[1, 0, 1, 5, 0, 5]]
    with pytest.raises(sj.InputError, match="row 1, column 'a': the model has no level 's'"):
        design.matrix(pd.DataFrame({"a": ["s"], "x": [5]}))


@pytest.mark.parametrize(
    "right",
    ["print(x)", "I(x.real)", "I([x][0])", "{x}", "x^2", "(x", "x +", "log(x - 5)", "C(x+1)"],
)
def test_what_is_outside_the_grammar_is_refused(right):
    with pytest.raises(sj.InputError):
        sj.Design.learn(TABLE, f"y ~ {right}")[0].matrix(TABLE)


def test_missing_values_are_refused_by_row_or_dropped_with_a_count():
    table = pd.DataFrame({"y": [1, None, 3, 4], "x": [1, 2, "oops", 4]})
    with pytest.raises(sj.InputError, match="row 2, column 'y'"):
        sj.Design.learn(table, "y ~ x")
    design, kept, warnings = sj.Design.learn(table, "y ~ x", missing="drop")
    assert warnings[0].startswith("1 of 4 rows")
    with pytest.raises(sj.InputError, match="row 3, column 'x'"):
        design.matrix(kept)


def test_collinearity_and_separation_name_their_terms():
    x = np.arange(3000.0) + 1e6
    with pytest.raises(sj.InputError, match="z is collinear with one, x"):
        sj.check_rank(np.c_[x**0, x, 2 * x + 1e6], ["one", "x", "z"])
    sign = np.where(x > x[1700], 1, -1)
    with pytest.raises(sj.InputError, match="Separation: the terms one, x"):
        sj.check_separation(np.c_[sign, sign * x], ["one", "x"], "y")
    sign[1690] = 1
    sj.check_separation(np.c_[sign, sign * x], ["one", "x"], "y")
    with pytest.raises(sj.InputError, match="the terms b predict"):
        sj.check_separation(-np.ones((2, 2)), ["one", "b"], "zeros", fixed=np.array([[1.0, 0]]))
