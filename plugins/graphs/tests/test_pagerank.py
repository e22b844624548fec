import json

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings, strategies as st
from scipy import sparse

import sojourn as sj
from sojourn_graphs import Graph, pagerank, vertex_classes

SCHEMES = ["components", "peeling", "plain"]
EDGES = [(0, 1), (0, 3), (1, 2), (2, 1), (2, 3), (3, 4), (4, 5), (5, 6), (6, 4), (6, 7)]
NINE = nx.DiGraph()
NINE.add_nodes_from(range(9))
NINE.add_edges_from(EDGES)


def dense_visits(matrix, damping, supply):
    out = matrix.sum(axis=1, keepdims=True)
    shares = matrix / np.where(out > 0, out, 1)
    return np.linalg.solve(np.eye(len(matrix)) - damping * shares.T, supply)


@pytest.mark.parametrize("solver", SCHEMES)
@pytest.mark.parametrize("max_dense_size", [0, 10])
def test_visits_computed_separately_and_ranks_of_networkx(solver, max_dense_size):
    result = pagerank(NINE, solver=solver, max_dense_size=max_dense_size, tolerance=1e-13)
    expected = [1, 2.8962818, 3.4618395, 2.8962818, 6.1305522, 6.2109694, 6.279324, 3.6687127, 1]
    assert result.visits == pytest.approx(expected, abs=1e-6)
    assert 9 / result.visits.sum() == pytest.approx(0.26830463, abs=1e-8)
    peer = nx.pagerank(NINE, tol=1e-14, max_iter=1000)
    assert result.rank == pytest.approx(list(peer.values()), abs=1e-12)


def test_vertex_classes_by_definition():
    expected = "root cyclic cyclic interior cyclic cyclic cyclic dangling isolated"
    assert vertex_classes(NINE).classes.tolist() == expected.split()
    assert vertex_classes([(0, 0)]).classes.tolist() == ["cyclic"]


def test_a_long_path_and_cycle_match_closed_forms():
    size = 10**6
    path = sparse.eye_array(size, k=1, format="csr")
    expected = (1 - 0.85 ** np.minimum(np.arange(1, size + 1), 1000)) / 0.15
    assert np.abs(pagerank(path).visits - expected).max() < 1e-12
    cycle = pagerank(path + sparse.eye_array(size, k=1 - size))
    assert np.abs(cycle.rank - 1 / size).sum() <= cycle.error_bound <= 1e-10


def test_rounding_does_not_grow_with_a_hub():
    size = 10**6
    star = sparse.csr_array(
        (np.ones(size), (np.arange(1, size + 1), np.zeros(size, int))), shape=(size + 1,) * 2
    )
    assert pagerank(star).visits[0] == pytest.approx(1 + 0.85 * size, rel=1e-15)


def test_a_disjoint_graph_leaves_visits_alone():
    joined = nx.disjoint_union(NINE, nx.gnp_random_graph(60, 0.1, seed=1, directed=True))
    assert pagerank(joined).visits[:9] == pytest.approx(pagerank(NINE).visits, abs=1e-10)


def test_personalised_dangling_and_zero_weight_vertices_computed_separately():
    start = {"1": 0, "2": 1}
    assert pagerank([(1, 2)], personalisation=start).rank.tolist() == [0, 1]
    uniform = pagerank([(1, 2)], personalisation=start, dangling="uniform")
    assert uniform.rank == pytest.approx([0.298245614, 0.701754386], abs=1e-9)
    weighted = pagerank([(0, 1, 3), (0, 2, 1), (1, 2, 1), (2, 0, 0)])
    assert weighted.rank == pytest.approx([0.190771432, 0.3123882199, 0.4968403482], abs=1e-9)


@settings(derandomize=True, deadline=None, max_examples=150)
@given(st.integers(0, 10**6), st.sampled_from([0.3, 0.85, 0.99]), st.sampled_from(SCHEMES))
def test_the_bound_holds_against_a_dense_solve(seed, damping, solver):
    rng = np.random.default_rng(seed)
    size = rng.integers(1, 90)
    matrix = (rng.random((size, size)) < rng.uniform(0.5, 3) / size).astype(float)
    matrix *= rng.lognormal(0, 2, matrix.shape) if seed % 2 else 1
    supply = (rng.random(size) < 0.3) + np.eye(size)[0]
    result = pagerank(
        matrix, damping=damping, solver=solver, personalisation=supply, max_dense_size=4
    )
    expected = dense_visits(matrix, damping, supply)
    assert np.abs(result.rank - expected / expected.sum()).sum() <= result.error_bound <= 1e-10
    if solver == "components":
        assert (
            result.components == sparse.csgraph.connected_components(matrix, connection="strong")[0]
        )


@pytest.mark.parametrize("damping", [0.99, 0.999, 0.9999])
@pytest.mark.parametrize(
    "graph",
    [nx.path_graph(300), nx.barbell_graph(30, 40), nx.grid_2d_graph(15, 15), nx.star_graph(300)],
)
def test_slowly_mixing_and_periodic_graphs_converge_at_high_damping(graph, damping):
    result = pagerank(graph, damping=damping)
    expected = dense_visits(nx.to_numpy_array(graph), damping, np.ones(len(graph)))
    assert result.status == "ok"
    assert np.abs(result.rank - expected / expected.sum()).sum() < 1e-10


def test_stopping_early_is_reported():
    result = pagerank(nx.path_graph(300), damping=0.99, max_iterations=2)
    assert not result.succeeded()
    assert "max_iterations" in result.reason


def test_extreme_and_repeated_weights_keep_their_shares():
    for unit in (5e-324, 1, 5e307):
        result = pagerank([("a", "b", unit), ("a", "c", 3 * unit)])
        assert result.visits == pytest.approx([1, 1 + 0.85 / 4, 1 + 0.85 * 3 / 4])
    repeated = pagerank([("a", "b"), *[("a", "c")] * 3])
    assert repeated.visits == pytest.approx(result.visits)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.csv", "source,target,weight\n1,2,3\n1,3,1\n"),
        ("a.csv", "1,2,3\n1,3,1\n"),
        ("a.mtx", "%%MatrixMarket matrix coordinate real general\n% c\n3 3 2\n1 2 3\n1 3 1\n"),
    ],
)
def test_files_give_the_closed_form(tmp_path, name, text):
    (tmp_path / name).write_text(text)
    stored = json.loads(json.dumps(pagerank(sj.read(tmp_path / name, Graph)).to_dict()))
    assert list(map(str, stored["vertices"])) == ["1", "2", "3"]
    assert stored["visits"] == pytest.approx([1, 1.6375, 1.2125])


def test_a_label_is_one_vertex_in_both_columns(tmp_path):
    (tmp_path / "a.csv").write_text("source,target\n1,x\n2,1\n")
    assert sorted(sj.read(tmp_path / "a.csv", Graph).vertices) == ["1", "2", "x"]


@pytest.mark.parametrize(
    ("graph", "options", "message"),
    [
        ([(0, 1, 1), (0, 1, -1)], {}, "row 2, column 'weight'"),
        (np.array([[0, -1], [0, 0]]), {}, "from 0 to 1"),
        (np.ones((2, 3)), {}, "square"),
        ([("a", None)], {}, "row 1, column 'target'"),
        (pd.DataFrame({"a": ["b"], "c": ["d"]}), {}, "--source"),
        (EDGES, {"personalisation": {0: 0}}, "not all zero"),
        (EDGES, {"personalisation": {"z": 1}}, "no vertex 'z'"),
        (EDGES, {"damping": 1}, "damping"),
    ],
)
def test_bad_input_is_named(graph, options, message):
    with pytest.raises(sj.InputError, match=message):
        pagerank(graph, **options)
