"""The manual's comparisons with plain baselines on the examples. Add -s to see the figures."""

from importlib.resources import files

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.feature_selection import f_classif
from sklearn.linear_model import LogisticRegression

import sojourn_learning as sl


def example(name):
    return pd.read_csv(files("sojourn_learning") / "examples" / f"{name}.csv")


def test_the_search_against_the_best_single_features():
    table = example("assay")
    x = table.drop(columns="class")
    plain = x.columns[np.argsort(-f_classif(x, table["class"])[0])[:2]].tolist()
    ours = sl.select_features(table, label="class").features
    print("features: search, two largest F", ours, plain)
    assert ours == ["f1", "f2"] != sorted(plain)


def test_the_contrast_against_a_test_of_each_category():
    table = example("faults")
    counts = table[["north", "south"]].to_numpy()
    pvalues = [stats.fisher_exact([row, counts.sum(axis=0) - row]).pvalue for row in counts]
    plain = table.fault[np.array(pvalues) < 0.05 / len(table)].tolist()
    ours = sl.contrast_categories(table, category="fault", counts=("north", "south"), rng=0).chosen
    print("categories: contrast, Fisher with Bonferroni", ours, plain)
    assert set(ours) == set(plain)


def test_the_error_of_the_gain_against_one_that_ignores_fitting():
    table, full = example("patients"), ["age", "marker"]
    ours = sl.discrimination_improvement(table, response="ill", full=full, reduced=["age"])
    p, q = (
        LogisticRegression(C=np.inf, tol=1e-8).fit(x, table.ill).predict_proba(x)[:, 1]
        for x in (table[full], table[["age"]])
    )
    plain = np.hypot(*(stats.sem((p - q)[table.ill == k]) for k in (0, 1)))
    print("standard error: with fitting, without", ours.estimate_standard_error, plain)
    assert ours.estimate_standard_error > plain


def test_residuals_against_a_test_that_ignores_their_pairing():
    table = example("residuals")
    ours, squares = sl.compare_residuals(table), (table[["first", "second"]] ** 2).to_numpy().T
    plain = stats.ttest_ind(*squares, equal_var=False, alternative="greater").pvalue
    print("p-value: paired, Welch", ours.pvalue, plain)
    assert ours.statistic == pytest.approx(stats.ttest_rel(*squares).statistic)
