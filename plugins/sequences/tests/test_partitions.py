"""Figures without another source were computed separately."""

from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings, strategies as st

import sojourn_sequences as sq
from sojourn_sequences import grouping
from sojourn_sequences.merging import find_parts, merge_distance, partition_bic


def model(counts, order=1):
    table = sq.ContextCounts(("0", "1"), order, np.arange(len(counts)), np.array(counts))
    return sq.PartitionModel.fit(table, int(np.sum(counts)) + order, "agglomerative", 0)


def with_counts(counts):
    """Return a binary sequence from 0 with these transition counts."""
    (stay, up), (down, high) = counts
    assert up == down
    return "0" * stay + "01" + "1" * high + "01" * (up - 1) + "0"


def test_distances_and_the_best_partition():
    counts = np.array([[90, 10], [85, 15], [30, 70], [50, 50]])
    found = merge_distance(counts[[0, 2, 0]], counts[[1, 3, 2]], 402)
    assert found == pytest.approx([0.191722, 1.401224, 13.677290], abs=1e-5)
    for search in ("exhaustive", "agglomerative", "anchor"):
        assert find_parts(counts, 402, search).tolist() == [0, 0, 1, 2]
    assert partition_bic(counts, np.arange(4), 402) == pytest.approx(-217.173259, abs=1e-5)
    assert model(counts, 2).bic == pytest.approx(2 * 214.749859, abs=1e-5)


def test_the_one_pass_rule_depends_on_its_anchor():
    counts = np.array([[50, 50], [63, 37], [76, 24]])
    found = merge_distance(counts[[0, 1, 0]], counts[[1, 2, 2]], 300)
    assert found == pytest.approx([0.604636, 0.702948, 2.583698], abs=1e-5)
    for rows, bic in (counts, -197.746419), (counts[[1, 0, 2]], -200.538595):
        parts = find_parts(rows, 300, "anchor")
        assert partition_bic(rows, parts, 300) == pytest.approx(bic, abs=1e-5)


@settings(derandomize=True, deadline=None, max_examples=25)
@given(st.integers(0, 10**6))
def test_merging_equals_the_plain_greedy_search_and_cannot_beat_exhaustion(seed):
    counts = np.random.default_rng(seed).integers(20, 200, (9, 3))
    groups, n = [[i] for i in range(9)], int(counts.sum())
    while len(groups) > 1:
        pairs = combinations(groups, 2)
        d, a, b = min(
            (merge_distance(counts[a].sum(0), counts[b].sum(0), n), a, b) for a, b in pairs
        )
        if d >= 1:
            break
        groups = [g for g in groups if g not in (a, b)] + [sorted(a + b)]
    parts = find_parts(counts, n)
    assert [np.flatnonzero(parts == k).tolist() for k in range(parts.max() + 1)] == sorted(groups)
    best = partition_bic(counts, find_parts(counts, n, "exhaustive"), n)
    assert best >= partition_bic(counts, parts, n) - 1e-9


def test_relative_entropies():
    p, q = model([[900, 100], [200, 800]]), model([[700, 300], [400, 600]])
    assert sq.model_divergence(p, q) == pytest.approx(0.1080532, abs=1e-6)
    assert sq.model_divergence(q, p) == pytest.approx(0.1326576, abs=1e-6)
    joint = [sq.model_divergence(*pair, divergence="joint") for pair in ((p, q), (q, p))]
    assert np.mean(joint) == pytest.approx(0.1396633, abs=1e-6)
    deeper = model([[700, 300], [400, 600]] * 2, order=2)
    assert sq.model_divergence(p, deeper) == pytest.approx(0.1080532, abs=1e-6)
    sources = {"p": [[1800, 200], [200, 800]], "q": [[2800, 1200], [1200, 1800]]}
    data = {name: with_counts(counts) for name, counts in sources.items()}
    found = sq.markov_distances(data, order=1, pseudo_count=0)
    assert found.distances[0, 1] == pytest.approx(0.1203554, abs=1e-6)
    assert sq.model_divergence(p, model([[900, 0], [200, 800]])) == np.inf


@pytest.mark.parametrize("linkage", ["average", "single", "complete"])
def test_tree_of_the_published_distances(linkage):
    table = pd.read_csv(Path(__file__).parent / "data/virus-distances.csv")
    names, matrix = [*dict.fromkeys([*table.a, *table.b])], np.zeros((5, 5))
    matrix[np.triu_indices(5, 1)] = table.sre
    tree = sq.ModelDistances.of(names, matrix + matrix.T, linkage).tables()["tree"]
    assert tree["sources"][:2] == [["GD2", "HKNPC1"], ["AG876", "GD2", "HKNPC1"]]
    if linkage == "average":
        assert tree["joined at"] == pytest.approx([0.0074, 0.00825, 0.014933, 0.01935], abs=1e-6)


def test_groupings_are_ranked(monkeypatch):
    # No one sequence has the third table of counts, so the counts are put in directly.
    tables = {"a": [[80, 20], [20, 80]], "b": [[75, 25], [25, 75]], "c": [[50, 50], [48, 52]]}
    counts = iter([None, *map(np.array, tables.values())])
    monkeypatch.setattr(grouping, "seen_counts", lambda *_: (np.arange(2), next(counts)))
    found = sq.group_sources(dict.fromkeys(tables, "01" * 100 + "0"), partition_cost=False)
    ranked = [" ".join(map("".join, groups)) for groups in found.groupings]
    assert ranked == ["ab c", "a b c", "a bc", "abc", "ac b"]
    scores = [-360.503074, -364.395209, -374.941063, -379.431508, -381.463209]
    assert -found.bic / 2 == pytest.approx(scores, abs=1e-5)


def test_order_is_found_and_the_model_predicts_and_loads_back():
    truth = model([[900, 100], [300, 700], [900, 100], [600, 400]], order=2)
    fit = sq.partition_markov(truth.simulate(8000, 1), max_order=7)
    assert fit.part_words() == [["00", "10"], ["01"], ["11"]]
    assert fit.probabilities[:3, 1] == pytest.approx([0.1, 0.7, 0.4], abs=0.06)
    row = sq.PartitionModel.from_dict(truth.to_dict()).predict("00101").iloc[0]
    assert (row["loglik"], row["next 1"]) == pytest.approx((np.log(0.1 * 0.3 * 0.1), 0.7))


def test_an_unseen_context_gets_the_overall_frequencies():
    fit = sq.partition_markov("aaabaaab", order=2)
    assert fit.predict("abb").iloc[0]["next b"] == pytest.approx(2 / 6)


def test_many_sources_are_grouped_greedily_and_new_ones_assigned():
    laws = model([[900, 100], [100, 900]]), model([[300, 700], [700, 300]])
    found = sq.group_sources({f"s{i}": laws[i % 2].simulate(400, i) for i in range(14)})
    assert found.approximate
    assert found.groupings[0] == [[f"s{i}" for i in range(k, 14, 2)] for k in (0, 1)]
    assert found.predict("01010101").group[0].startswith("s1 + ")
