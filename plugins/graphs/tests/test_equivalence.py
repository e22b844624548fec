from importlib.resources import files

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings, strategies as st
from scipy import stats
from scipy.spatial.distance import pdist, squareform

import sojourn as sj
from sojourn_graphs import (
    dissimilarities,
    measure_agreement,
    neighbourhood_graph,
    topological_equivalence,
)
from sojourn_graphs.agreement import graph_agreement, grouping_agreement

IRIS = pd.read_csv(files("sojourn_graphs") / "examples/iris.csv")
SIX = ["euclidean", "mahalanobis", "manhattan", "chebyshev", "cosine", "canberra"]


@pytest.mark.parametrize(
    ("counts", "kappa", "similarity"),
    [
        ((14, 16, 4), 0.845, 0.964),
        ((14, 14, 4), 0.835, 0.964),
        ((14, 16, 14), 0.456, 0.876),
        ((14, 14, 16), 0.341, 0.858),
        ((14, 14, 20), 0.176, 0.822),
    ],
)
def test_published_indices(counts, kappa, similarity):
    found = graph_agreement(15, *counts)
    assert (found["kappa"], found["similarity"]) == pytest.approx((kappa, similarity), abs=1e-3)


def test_published_pvalues():
    assert graph_agreement(15, 14, 14, 20)["normal_pvalue"] == pytest.approx(0.0716, abs=1e-4)
    for table in ([[10, 2], [0, 1]], [[2, 10], [1, 0]]):
        assert grouping_agreement(np.array(table)) == pytest.approx((0.4348, 0.0574), abs=1e-4)


def test_iris_computed_separately():
    result = topological_equivalence(IRIS, measures=SIX, replicates=9)
    assert result.edges == [222, 212, 337, 494, 199, 213]
    assert result.kappa[0, 1:] == pytest.approx([0.4032, 0.6903, 0.5864, 0.2520, 0.5147], abs=1e-4)
    assert result.spearman[0, 1:] == pytest.approx(
        [0.5887, 0.9958, 0.9938, 0.8986, 0.9303], abs=5e-4
    )
    few = topological_equivalence(IRIS[IRIS.index % 50 < 5], measures=SIX, replicates=9)
    assert few.preorder[0, 1:] == pytest.approx(
        [0.69564, 0.97282, 0.9597, 0.878, 0.95575], abs=1e-5
    )


def test_measures_match_their_formulas():
    data = np.random.default_rng(0).gamma(2, size=(9, 4))
    formulas = {
        "minkowski": lambda x, y: (abs(x - y) ** 3).sum() ** (1 / 3),
        "squared-chord": lambda x, y: ((x**0.5 - y**0.5) ** 2).sum(),
        "weighted-euclidean": lambda x, y: ((x - y) ** 2 @ [1, 2, 3, 4]) ** 0.5,
        "chi-square": lambda x, y: ((x - (x + y) / 2) ** 2 / ((x + y) / 2)).sum(),
        "jeffrey": lambda x, y: x @ np.log(2 * x / (x + y)) + y @ np.log(2 * y / (x + y)),
        "pearson": lambda x, y: 1 - abs(np.corrcoef(x, y)[0, 1]),
        "signed-pearson": "correlation",
        "normalised-euclidean": "seuclidean",
        "mahalanobis": "mahalanobis",
        "cosine": "cosine",
        "abs(x - y)": "cityblock",
    }
    for name, formula in formulas.items():
        assert dissimilarities(data, name, weights=[1, 2, 3, 4]) == pytest.approx(
            pdist(data, formula)
        )


@settings(derandomize=True, deadline=None, max_examples=25)
@given(st.integers(0, 10**6))
def test_graphs_and_orders_of_tied_data_match_brute_force(seed):
    data = np.random.default_rng(seed).integers(0, 4, (9, 2))
    d, e = (squareform(pdist(data, name)) for name in ("cityblock", "chebyshev"))

    def edges(rule):
        graph = neighbourhood_graph(data / 10, measure="manhattan", rule=rule)
        return set(zip(graph.source - 1, graph.target - 1, strict=True))

    pairs = list(zip(*np.triu_indices(9, 1), strict=True))
    assert edges("relative") == {
        (x, y) for x, y in pairs if (d[x, y] <= np.maximum(d[x], d[y])).all()
    }
    assert edges("gabriel") == {
        (x, y) for x, y in pairs if (d[x, y] ** 2 <= d[x] ** 2 + d[y] ** 2).all()
    }
    assert len(edges("spanning-tree")) == 8
    assert edges("spanning-tree") <= edges("all-spanning-trees") <= edges("relative")
    result = topological_equivalence(data / 10, measures=["manhattan", "chebyshev"], replicates=9)
    signs = [np.sign(m.ravel()[:, None] - m.ravel()) for m in (d, e)]
    assert result.preorder[0, 1] == pytest.approx((signs[0] == signs[1]).mean())
    x, y = squareform(d), squareform(e)
    assert result.kendall[0, 1] == pytest.approx(stats.kendalltau(x, y).statistic)
    test = measure_agreement(matrices=[d, e], statistic="spearman", replicates=9)
    assert test.statistic == pytest.approx(stats.spearmanr(x, y).statistic)


def test_an_increasing_transform_is_equivalent():
    measures = {"plain": "euclidean", "own": lambda x, y: np.expm1(np.linalg.norm(x - y))}
    result = topological_equivalence(IRIS[:40], measures=measures, replicates=99, rng=1)
    assert result.kappa[0, 1] == result.similarity[0, 1] == result.preorder[0, 1] == 1
    assert result.pvalue[0, 1] == 0.01


def test_all_thirteen_run_and_unsuitable_ones_are_reported():
    assert topological_equivalence(IRIS[::5], replicates=9).tree.shape == (12, 4)
    result = topological_equivalence(IRIS[::5] - 3, replicates=9)
    assert len(result.measures) == 10
    assert "negative" in result.warnings[0]


@pytest.mark.parametrize(
    ("measure", "message"),
    [
        ("jeffrey", "object 3 has a negative"),
        ("cosine", "object 1 is all zeros"),
        ("pearson", "object 1 is constant"),
        ("mahalanobis", "singular"),
        ("euclidian", "Did you mean 'euclidean'"),
        ("x - y", "symmetric"),
        (np.arange(9).reshape(3, 3), "symmetric"),
    ],
)
def test_bad_input_is_named(measure, message):
    with pytest.raises(sj.InputError, match=message):
        dissimilarities([[0, 0], [1, 2], [-1, -2]], measure)
