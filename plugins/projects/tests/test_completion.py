from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings, strategies as st
from scipy import stats

import sojourn as sj
from sojourn_projects import Project, aggregate_project, critical_path, simulate_project

RANGES = ["name", "predecessors", "optimistic", "pessimistic", "fragment"]
CHAIN = pd.DataFrame([("A", "", 1, 9, "a"), ("B", "A", 2, 3, "b")], columns=RANGES)


def table(*rows):
    return pd.DataFrame(rows, columns=["name", "predecessors", "duration"])


def test_two_parallel_betas_match_the_closed_form():
    pair = pd.DataFrame([("A", "", 0, 1, ""), ("B", "", 0, 1, "")], columns=RANGES)
    result = simulate_project(pair, due=0.5, replicates=100_000, rng=1)
    assert result.mean == pytest.approx(0.5142857, abs=4 * result.standard_error)
    assert abs(result.on_time["probability"] - 0.47265625) < 4 * result.on_time["standard_error"]
    exact = stats.beta(2, 3).ppf(result.quantiles["probability"] ** 0.5)
    assert (abs(result.quantiles["time"] - exact) < 4 * result.quantiles["standard_error"]).all()
    assert result.activities["criticality"].sum() == pytest.approx(1, abs=1e-4)


def test_any_law_will_do_and_criticality_matches_the_closed_form():
    race = table(("A", "", "scipy:expon(scale=3)"), ("B", "-", stats.expon()), ("C", "A, B", 2))
    result = simulate_project(race, rng=1)
    assert result.activities["criticality"] == pytest.approx([0.75, 0.25, 1], abs=0.0125)
    assert result.mean == pytest.approx(5.25, abs=4 * result.standard_error)


def test_atoms_and_rounded_sums_stay_exact():
    coin = sj.Discrete([0.2, 5], [0.7, 0.3])
    result = simulate_project(
        table(("A", "", 0.1), ("B", "A", coin), ("C", "", 0.3)), due=0.3, rng=1
    )
    assert result.quantiles["time"] == pytest.approx([0.3, 0.3, 5.1, 5.1, 5.1], rel=1e-12)
    assert result.on_time["probability"][0] == result.activities["criticality"][2]
    assert result.on_time["probability"][0] == pytest.approx(0.7, abs=0.013)


def test_arcs_give_event_times():
    arcs = pd.DataFrame({"from": [1, 1, 2], "to": [2, 3, 3], "duration": [2, 4, 3]})
    events = simulate_project(arcs, replicates=10).events
    assert dict(zip(events["event"], events["mean"], strict=True)) == {"1": 0, "2": 2, "3": 5}


@settings(derandomize=True, deadline=None, max_examples=25)
@given(st.integers(0, 10**6))
def test_floats_match_an_enumeration_of_paths(seed):
    rng = np.random.default_rng(seed)
    times, linked = rng.integers(0, 6, 7), np.tril(rng.random((7, 7)) < 0.4, -1)
    rows = [(i, np.flatnonzero(linked[i]).tolist(), times[i]) for i in range(7)]
    subsets = (np.flatnonzero(mask) for mask in product([0, 1], repeat=7))
    paths = [path for path in subsets if linked[path[1:], path[:-1]].all()]
    through = np.array([max(times[p].sum() for p in paths if i in p) for i in range(7)])
    schedule = critical_path(table(*rows[::-1]))
    assert schedule.length == through.max()
    assert schedule.total_float[::-1].tolist() == (through.max() - through).tolist()


def test_psplib_files_with_and_without_spread(tmp_path):
    path = Path(__file__).parent / "data/small.sm"
    assert critical_path(sj.read(path, Project)).length == 7
    assert critical_path(sj.read(path, Project, spread=(1, 2))).length == pytest.approx(7 * 7 / 6)
    (tmp_path / "cut.sm").write_text(path.read_text()[:400])
    with pytest.raises(sj.InputError, match="cut.sm.*not a complete"):
        sj.read(tmp_path / "cut.sm", Project)


def test_ranges_of_a_fragment_match_closed_forms():
    def second(form):
        return aggregate_project(CHAIN, form=form, replicates=100_000, rng=1).fragments[1]

    mixed, matched = second("extremes"), second("moments")
    assert -6 < mixed["low"] < -5.5
    assert 10 < mixed["high"] < 11
    assert second("paired")["mean"] == pytest.approx(2.4, abs=0.02)
    assert matched["mean"] == pytest.approx(2.4, abs=4 * 0.2 / 100_000**0.5)


def test_links_from_the_middle_of_a_fragment_keep_the_length():
    rows = table(("A", "", 1), ("B", "A", 3), ("C", "", 0.5), ("D", "A;C", 9))
    result = aggregate_project(rows.assign(fragment=list("xxyy")), replicates=10)
    assert (result.links[0]["leaves"], result.links[0]["enters"]) == pytest.approx((0.25, 0.1))
    assert result.completion[0]["aggregated"] == pytest.approx(10)
    with pytest.raises(sj.InputError, match="fragments wait .* x -> y -> x"):
        aggregate_project(rows.assign(fragment=list("xyyx")))


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([("A", "C", 1), ("B", "A", 1), ("C", "B", 1)], "A -> B -> C -> A"),
        ([("dig", "", 1), ("B", "digg", 1)], "Row 2: the predecessor 'digg' of 'B'.*'dig'"),
        ([("A", "", 1), ("A", "", 2)], "listed twice"),
        ([("A", "", -1)], "negative"),
        ([("A", "", None)], "Row 1: give a duration"),
        ([("A", "", "inf")], "never finish"),
    ],
)
def test_bad_input_is_named(rows, message):
    with pytest.raises(sj.InputError, match=message):
        simulate_project(table(*rows))


def test_a_misspelt_likely_column_is_noticed():
    table = pd.DataFrame({"name": ["A"], "predecessors": "", "optimistic": 1, "pessimistic": 6})
    found = critical_path(table.assign(likley=2))
    assert found.length == pytest.approx(3)
    assert found.warnings[0].endswith("Beta(2, 3): 1.")
    assert "Beta" not in " ".join(critical_path(table.assign(likely=2)).warnings)
