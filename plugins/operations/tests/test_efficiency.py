from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings, strategies as st

import sojourn as sj
from sojourn_operations import cross_efficiency, dea_efficiency, malmquist

CITIES = pd.read_csv(Path(__file__).parent / "data/cities.csv")
PUBLISHED = pd.read_csv(Path(__file__).parent / "data/cities-published.csv", index_col="city")
COLUMNS = {"inputs": [f"X{i}" for i in range(1, 7)], "outputs": [f"Y{i}" for i in range(1, 6)]}
SIMPLE = {"inputs": ["x"], "outputs": ["y"]}


def test_city_scores_computed_separately():
    scores = pd.DataFrame(dea_efficiency(CITIES, period="year", **COLUMNS).scores)
    assert scores.groupby("period").efficient.sum().tolist() == [26, 28, 26]
    last = scores[scores.period == 2008].set_index("unit").score
    assert (last.mean(), last.min(), last["OFAKIM"]) == pytest.approx(
        (0.946694, 0.782173, 0.827013), abs=1e-6
    )
    assert last.idxmin().lower() == "tiberias"


@pytest.mark.parametrize(
    ("goal", "mean", "top"), [("benevolent", 0.8372, 0.9761), ("aggressive", 0.6762, 0.8408)]
)
def test_cross_efficiency_computed_separately_and_published(goal, mean, top):
    result = cross_efficiency(CITIES[CITIES.year == 2008], goal=goal, **COLUMNS).scores
    scores = pd.Series(result["cross_efficiency"], index=result["unit"])
    assert (scores.mean(), scores.max()) == pytest.approx((mean, top), abs=2e-3)
    assert result["unit"][result["rank"].index(1)].lower() == "raanana"
    if goal == "benevolent":
        assert scores.corr(PUBLISHED.cross_2008, method="spearman") > 0.97


def test_malmquist_runs_forward_in_time_and_inverts_the_published_figures():
    forward = malmquist(CITIES, period="year", **COLUMNS)
    means = [row[key] for row in forward.means for key in ("index", "efficiency_change")]
    assert means == pytest.approx([1.671689, 0.986583, 1.284671, 1.007822], abs=1e-5)
    index = pd.DataFrame(forward.changes).pivot(index="unit", columns="to", values="index")
    assert index.loc["OFAKIM"].tolist() == pytest.approx([1.746812, 1.391065], abs=1e-5)
    backward = malmquist(CITIES.assign(year=-CITIES.year), period="year", **COLUMNS)
    assert [row["index"] for row in backward.means] == pytest.approx([0.778409, 0.598197], abs=1e-5)
    back = pd.DataFrame(backward.changes).pivot(index="unit", columns="from", values="index")
    assert (back[-2008] * index[2008]).tolist() == pytest.approx([1] * 70)
    assert (back[-2008] - PUBLISHED.malmquist_printed_2006_2007).abs().max(skipna=False) < 0.011
    assert (back[-2007] - PUBLISHED.malmquist_printed_2007_2008).abs().max(skipna=False) < 0.011


@settings(derandomize=True, deadline=None, max_examples=12)
@given(st.integers(0, 10**6), st.sampled_from([1e-9, 1, 1e9]))
def test_one_input_and_output_match_enumeration_in_any_unit(seed, unit):
    x, y = np.random.default_rng(seed).lognormal(0, 2, (2, 7))
    table = pd.DataFrame({"x": x * unit, "y": y})
    ratio = y / x / (y / x).max()
    assert dea_efficiency(table, **SIMPLE).scores["score"] == pytest.approx(ratio)

    def on_chords(at, a, b):
        ends = [(i, j) for i in range(7) for j in range(7) if a[i] < at < a[j]]
        return [np.interp(at, a[[i, j]], b[[i, j]]) for i, j in ends]

    least = np.array([min([*x[y >= at], *on_chords(at, y, x)]) for at in y])
    most = np.array([max([*y[x <= at], *on_chords(at, x, y)]) for at in x])
    shrunk = dea_efficiency(table, returns="variable", **SIMPLE)
    assert shrunk.scores["score"] == pytest.approx(least / x)
    assert shrunk.scores["scale_efficiency"] == pytest.approx(ratio * x / least)
    assert y * shrunk.weights["y"] + shrunk.weights["(intercept)"] == pytest.approx(least / x)
    grown = dea_efficiency(table, returns="variable", orientation="output", **SIMPLE)
    assert grown.scores["score"] == pytest.approx(y / most)


def test_slacks_peers_and_super_efficiency_worked_by_hand():
    table = pd.DataFrame({"name": list("ABCD"), "a": [1, 2, 4, 3], "b": [2, 1, 1, 3], "y": 1})
    result = dea_efficiency(table, inputs=["a", "b"], outputs=["y"], super_efficiency=True)
    assert result.scores["efficient"] == [True, True, False, False]
    assert result.slacks["a"] == pytest.approx([0, 0, 2, 0])
    assert result.scores["peers"][3] == pytest.approx({"A": 0.5, "B": 0.5})
    assert result.scores["super_efficiency"] == pytest.approx([2, 7 / 5, 1, 0.5])


def test_infeasible_unbounded_and_missing_units_are_reported():
    table = pd.DataFrame(
        {"name": list("ABCAB"), "t": [9, 9, 9, 10, 10], "x": [1, 2, 3, 1, 2], "y": [1, 3, 0, 1, 4]}
    )
    result = malmquist(table, period="t", returns="variable", **SIMPLE)
    assert [row["status"] for row in result.changes] == ["ok", "infeasible"]
    assert result.absent == [{"unit": "C", "period": 10}]
    assert (
        dea_efficiency(table[:3], orientation="output", **SIMPLE).scores["status"][2] == "unbounded"
    )
    for bad, message in (
        (table, "row 4: the unit is listed twice"),
        (table.assign(x=0), "every input is 0"),
        (table.assign(y=-1), "row 1, column 'y'.*from 0 on"),
    ):
        with pytest.raises(sj.InputError, match=message):
            dea_efficiency(bad, **SIMPLE)


def test_zero_inputs_leave_appraisals_out():
    table = pd.DataFrame({"a": [1, 0, 2], "b": [0, 1, 2], "y": [1, 1, 1]})
    result = cross_efficiency(table, inputs=["a", "b"], outputs=["y"])
    assert result.scores["cross_efficiency"] == pytest.approx([1, 1, 0.25])


def test_a_figure_that_vanishes_beside_its_column_is_refused():
    with pytest.raises(sj.InputError, match="row 2.*y is under 1e-15"):
        dea_efficiency(pd.DataFrame({"x": [1, 2], "y": [1, 1e-320]}), **SIMPLE)
