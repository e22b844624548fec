from itertools import product
from math import comb

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from numpy.testing import assert_allclose
from scipy import stats

import sojourn as sj
from sojourn_systems import System, system_reliability


def solve(top, chances, structure=None, causes=None, **options):
    components = {name: {"probability": p} for name, p in chances.items()}
    return system_reliability(System(top, components, structure, causes), **options)


def by_name(found, key):
    return {row.component: getattr(row, key) for row in found.importance}


RULES = {
    "and": np.all,
    "or": np.any,
    "atleast": lambda x, axis: np.sum(x, axis) >= 2,
    "k_of_n": lambda x, axis: np.sum(~x, axis) < 2,
    "xor": lambda x, axis: np.sum(x, axis) % 2 == 1,
    "nor": lambda x, axis: ~np.any(x, axis),
}


@settings(derandomize=True, deadline=None, max_examples=150)
@given(st.integers(0, 10**6), st.booleans())
def test_random_trees_against_brute_force(seed, coherent):
    rng, states = np.random.default_rng(seed), np.array(list(product([False, True], repeat=8)))
    q, truth, gates = rng.uniform(0.05, 0.9, 8), {f"e{i}": states[:, i] for i in range(8)}, {}
    for g in range(6):
        kind = rng.choice(list(RULES)[: 4 if coherent else 6])
        args = [*rng.choice(list(truth), rng.integers(2, 4)), *[f"g{g - 1}"] * (g > 3)]
        gates[f"g{g}"] = f"{kind}({'2, ' * (kind in ('atleast', 'k_of_n'))}{', '.join(args)})"
        truth[f"g{g}"] = RULES[kind](np.array([truth[x] for x in args]), axis=0)
    found = solve("g5", dict(zip(truth, q, strict=False)), gates, importance=True, cut_sets=300)
    top, weights = truth["g5"], np.where(states, q, 1 - q).prod(axis=1)
    cuts = [s for s in states[top] if (states[top] <= s).all(axis=1).sum() == 1]
    assert_allclose(found.failure_probability, weights @ top, atol=1e-15)
    assert found.cut_set_count == len(cuts)
    assert sorted(row.components for row in found.cut_sets) == sorted(
        [f"e{i}" for i in np.flatnonzero(s)] for s in cuts
    )
    assert (np.diff([row.probability for row in found.cut_sets]) < 1e-10).all()
    for row in found.importance if top.any() else []:
        i = int(row.component[1:])
        down, up = (
            weights @ (top & states[:, i]) / q[i],
            weights @ (top & ~states[:, i]) / (1 - q[i]),
        )
        assert_allclose(
            [row.birnbaum, row.risk_achievement, 1 / row.risk_reduction],
            [down - up, down / (weights @ top), up / (weights @ top)],
            atol=1e-11,
        )
        if coherent:
            union = np.any([0 * top] + [(states >= s).all(axis=1) for s in cuts if s[i]], axis=0)
            assert_allclose(row.fussell_vesely, weights @ union / (weights @ top), atol=1e-12)


def test_risk_reduction_is_infinite_for_an_event_in_every_cut_set():
    # By enumeration.
    chances = {"B1": 0.0406718, "B2": 0.0890767, "B3": 0.0758835, "B4": 3.03e-05}
    found = solve("and(B1, atleast(2,B1,B2,B3), or(B4,B2))", chances, importance=True, cut_sets=9)
    assert_allclose(found.failure_probability, 0.003622994912, rtol=1e-9)
    assert_allclose(
        [by_name(found, "risk_reduction")[x] for x in chances],
        [np.inf, 38742.20623, 1.000023513, 1.000023513],
        rtol=1e-9,
    )
    assert [row.components for row in found.cut_sets] == [["B1", "B2"], ["B1", "B3", "B4"]]


def test_three_definitions_of_fussell_vesely_in_closed_form():
    found = solve("or(and(A,B),C)", {"A": 0.1, "B": 0.2, "C": 0.3}, importance=True)
    figures = [by_name(found, key)["A"] for key in ("fussell_vesely", "diagnostic", "criticality")]
    assert_allclose(
        [found.failure_probability, *figures],
        [0.314, 0.06369426752, 0.1401273885, 0.04458598726],
        rtol=1e-9,
    )


def test_tiny_probabilities_keep_their_digits():
    found = solve(
        "or(a, and(b, c), not(not(d)))",
        {"a": 1e-20, "b": 1e-10, "c": 2e-10, "d": 4e-20},
        importance=True,
    )
    assert_allclose(
        [found.failure_probability, by_name(found, "birnbaum")["b"]], [7e-20, 2e-10], rtol=1e-14
    )


@pytest.mark.parametrize(
    "bridge",
    [
        {"paths": [list("ac"), list("bd"), list("aed"), list("bec")]},
        {"cuts": [list("ab"), list("cd"), list("aed"), list("bec")]},
        {
            "links": [list(x) for x in ("sua", "svb", "utc", "vtd", "uve")],
            "source": "s",
            "sink": "t",
        },
    ],
)
def test_bridge_in_closed_form(bridge):
    assert_allclose(
        solve("x", dict.fromkeys("abcde", 0.1), {"x": bridge}).failure_probability, 1 - 0.97848
    )


@pytest.mark.parametrize("seed", range(8))
def test_networks_against_networkx(seed):
    edges = list(nx.gnm_random_graph(6, 9, seed=seed).edges)
    working = (
        nx.Graph([(0, 0), (5, 5), *(e for e, up in zip(edges, s, strict=True) if up)])
        for s in product([0, 1], repeat=9)
    )
    links = {"links": [[a, b, f"e{i}"] for i, (a, b) in enumerate(edges)], "source": 0, "sink": 5}
    found = solve("x", {f"e{i}": 0.5 for i in range(9)}, {"x": links})
    assert_allclose(1 - found.failure_probability, np.mean([nx.has_path(g, 0, 5) for g in working]))


def test_cut_sets_are_counted_without_listing():
    chances = {f"e{i}": 0.3 for i in range(80)}
    found = solve(f"atleast(40, {', '.join(chances)})", chances, cut_sets=2)
    assert (found.cut_set_count, len(found.cut_sets)) == (comb(80, 40), 2)
    assert_allclose(found.failure_probability, stats.binom.sf(39, 80, 0.3))


def test_deep_nesting_needs_no_recursion():
    top, q = "e0", 0.3
    for i in range(1, 2001):
        top, q = (
            (f"series(e{i}, {top})", 1 - 0.7 * (1 - q))
            if i % 2
            else (f"parallel(e{i}, {top})", 0.3 * q)
        )
    assert_allclose(
        solve(top, {f"e{i}": 0.3 for i in range(2001)}, cut_sets=1).failure_probability, q
    )


def test_common_cause_in_closed_form():
    found = solve(
        "and(a, b)", {"a": 0.1, "b": 0.1}, None, {"both": {"members": ["a", "b"], "beta": 0.2}}
    )
    assert_allclose(found.failure_probability, 0.02 + 0.98 * 0.08**2)


def test_the_node_limit_stops_the_work():
    chances = {f"e{i}": 0.3 for i in range(80)}
    with pytest.raises(sj.ComputationError, match="limit of 200 nodes"):
        solve(f"atleast(40, {', '.join(chances)})", chances, max_nodes=200)
