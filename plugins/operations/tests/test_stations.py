from importlib.resources import files
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings, strategies as st

import sojourn as sj
from sojourn_operations import choose_sites, design_stations, locate_event, location_accuracy

SOURCE = pd.DataFrame({"x": [0], "y": [0], "depth": [10]})
EXACT = {"sources": SOURCE, "velocity_deviation": 0}
ANGLES = np.exp(1j * np.pi / 3 * np.arange(6))
PLACES = np.r_[0, 15 * ANGLES, 30 * ANGLES]
SITES = pd.DataFrame({"station": list("OabcdefABCDEF"), "x": PLACES.real, "y": PLACES.imag})


def test_a_centred_triangle_computed_separately():
    result = location_accuracy(SITES.iloc[[0, 7, 9, 11]], **EXACT)
    keys = (
        "x_standard_error",
        "y_standard_error",
        "depth_standard_error",
        "time_standard_error",
        "correlation_depth_time",
        "radius",
    )
    expected = 0.258199, 0.258199, 0.506616, 0.048136, -0.854554, 0.632006
    assert [result.sources[key][0] for key in keys] == pytest.approx(expected, abs=1e-5)
    assert result.stations["importance"] == pytest.approx([1] * 4)


def test_a_ring_needs_a_second_phase():
    ring = location_accuracy(SITES[7:], **EXACT).sources
    assert (ring["rank"][0], ring["depth_standard_error"][0]) == (3, np.inf)
    both = location_accuracy(SITES[7:], velocities={"P": 6, "S": 3.5}, **EXACT).sources
    found = [both[f"{name}_standard_error"][0] for name in ("x", "y", "depth", "time")]
    assert found == pytest.approx([0.091994, 0.091994, 0.766812, 0.056716], abs=1e-5)
    assert design_stations(SITES[7:], count=4, **EXACT).designs[0]["status"] == "singular"


@pytest.mark.parametrize("max_designs", [0, 1000])
def test_the_best_four_computed_separately(max_designs):
    every = {"parameters": ("x", "y", "depth", "time"), "max_designs": max_designs, "rng": 1}
    design = design_stations(SITES, count=4, pick_deviation=1, **every, **EXACT).designs[0]
    assert "".join(design["stations"]) in ("OACE", "OBDF")
    assert np.exp(-design["score"]) == pytest.approx(5.47904e-5, rel=1e-5)
    assert (
        "a" in design_stations(SITES, count=4, keep=["a"], **every, **EXACT).designs[0]["stations"]
    )


@settings(derandomize=True, deadline=None, max_examples=25)
@given(st.integers(0, 10**6), st.sampled_from(["trace", "determinant", "eigenvalue", "condition"]))
def test_choices_match_enumeration(seed, criterion):
    rows = np.random.default_rng(seed).normal(size=(8, 2, 3))

    def score(jacobian):
        block = np.linalg.eigvalsh(np.linalg.inv(jacobian.T @ jacobian)[:2, :2])
        figures = {"trace": block.sum(), "determinant": np.log(block).sum(), "eigenvalue": block[1]}
        return figures.get(criterion, np.linalg.cond(jacobian))

    best = min(
        max(score(rows[[0, *rest], k]) for k in (0, 1)) for rest in combinations(range(1, 8), 3)
    )
    settings = {"fixed": [0], "criterion": criterion, "parameters": [0, 1], "worst_case": True}
    information = rows[..., None] * rows[..., None, :]
    assert choose_sites(information, 4, **settings).score == pytest.approx(best)
    searched = choose_sites(information, 4, max_designs=0, rng=1, **settings)
    assert searched.status == "local"
    assert searched.score >= best - 1e-9
    assert not searched.score - searched.gap > best + 1e-9


@pytest.mark.parametrize("point", [(4, -3, 9), (50, 20, 2), (0, 0, 40)])
def test_exact_times_give_the_source_back(point):
    table = SITES.assign(height=np.linspace(0, 1.2, 13))
    distance = np.linalg.norm(np.c_[table.x, table.y, -table.height] - point, axis=1)
    event = locate_event(table.assign(time=1000 + distance / 6))
    assert list(event.estimate.values()) == pytest.approx([*point, 1000], abs=1e-5)
    assert event.arrivals["standard_deviation"] == pytest.approx(
        np.hypot(0.05, distance * 0.1 / 36)
    )
    own = sj.Formula(
        "sqrt(east^2 + north^2 + (depth + height)^2) / (velocity / 2)",
        ("east", "north", "depth", "height", "velocity"),
    )
    slow = locate_event(table.assign(time=distance / 3), travel_time=own)
    assert list(slow.estimate.values()) == pytest.approx([*point, 0], abs=1e-5)


def test_latitudes_across_the_date_line_match_great_circles():
    table = pd.DataFrame(
        {"latitude": -17 + SITES.y / 100, "longitude": (360 + SITES.x / 100) % 360 - 180}
    )
    a, b, c = np.radians(table.latitude), np.radians(table.longitude - 179.95), np.radians(-17.1)
    arc = (
        2
        * 6371.0088
        * np.arcsin(np.sqrt(np.sin((a - c) / 2) ** 2 + np.cos(a) * np.cos(c) * np.sin(b / 2) ** 2))
    )
    found = locate_event(table.assign(time=np.hypot(arc, 8) / 6)).estimate
    assert (found["latitude"], found["longitude"]) == pytest.approx((-17.1, 179.95), abs=1e-5)


def test_the_example_finds_the_source_that_it_was_simulated_from():
    event = locate_event(pd.read_csv(files("sojourn_operations") / "examples/arrivals.csv"))
    assert event.status == "ok"
    assert list(event.estimate.values()) == pytest.approx([4, -3, 9, 5], abs=0.5)


def test_what_cannot_be_located_says_so():
    assert locate_event(SITES[7:].assign(time=5.0)).status == "singular"
    assert locate_event(SITES.assign(time=abs(PLACES - 4) / 5.9)).status == "boundary"
    assert location_accuracy(SITES, max_range=12, **EXACT).sources["rank"][0] == 1
    with pytest.raises(sj.InputError, match="row 1: its phase"):
        locate_event(SITES.assign(time=1, phase="Q"))
