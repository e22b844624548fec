"""Figures without another source were computed separately, from the chains' equations."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import sojourn as sj
import sojourn_markov as mk
from sojourn_systems import Element, MultiStateSystem, multistate_availability, wear_system

BINARY = {"levels": [0, 1], "initial": [0.1, 0.9]}
FILTER = {"levels": [600, 0], "transitions": [[1, 2, [5, 2]], [2, 1, 730]]}
PLANT = {
    "a": {
        "levels": [600, 300, 0],
        "generator": [[-4.3, 2, 2.3], [300, -304.3, 4.3], [300, 0, -300]],
    },
    "b": {
        "levels": [600, 400, 200, 0],
        "generator": [
            [-4.5, 2, 0, 2.5],
            [730, -734.5, 2, 2.5],
            [365, 0, -369.5, 4.5],
            [487, 0, 0, -487],
        ],
    },
    "f": FILTER,
}


def solve(top, elements, demand, functions=None, **options):
    model = MultiStateSystem(top, elements, demand, None, functions)
    return multistate_availability(model, **options).structures["system"]


def test_refrigeration(examples):
    model = sj.read(examples / "refrigeration.toml", MultiStateSystem)
    found = multistate_availability(model, at=[0.1], min_availability=0.998).structures
    expected = [
        ([0.99757448, 0.00776110, 0.99861786, 0.00519151], [9.4562375, 9.6643128]),
        ([0.99826544, 0.00430327, 0.99930954, 0.00173190], [9.6872726, 9.9062990]),
    ]
    for x, (chances, outputs) in zip(found.values(), expected, strict=True):
        assert_allclose(
            [x.steady["availability"], x.steady["shortfall"], *x.availability, *x.shortfall],
            chances,
            atol=1e-7,
        )
        assert_allclose([x.steady["output"], *x.output], outputs, atol=1e-6)
    assert [x.meets_requirement for x in found.values()] == [False, True]  # published


def test_banks_in_closed_form():
    rows = Element.bank([0, 1, 2, 3, 4], 1, 12).process.probabilities(np.array([0, 0.1, np.inf]))
    assert_allclose(
        rows, [stats.binom.pmf(range(5), 4, (12 + x) / 13) for x in (1, np.exp(-1.3), 0)]
    )
    one_crew = Element.bank([0, 1, 2], 1, 2, crews=1).process.probabilities(np.array([np.inf]))
    assert_allclose(one_crew, [[0.2, 0.4, 0.4]])


@pytest.mark.parametrize(
    ("demand", "availability"),
    [
        (500, [0.9655552, 0.9643754, 0.9622801, 0.9596705]),
        (250, [0.9742518, 0.9733570, 0.9712421, 0.9686082]),
        (
            {"levels": [500, 250], "transitions": [[1, 2, 2], [2, 1, 2]]},
            [0.9657257, 0.9658560, 0.9661547, 0.9640575],
        ),
        (
            {"times": [0, 0.1], "levels": [500, 250], "period": 0.5},
            [0.9655552, 0.9733570, 0.9622801, 0.9596705],
        ),
    ],
)
def test_ageing_plant(demand, availability):
    found = solve("series(a, b, copies(2, f))", PLANT, demand, at=[0.01, 0.1, 0.5, 1])
    assert_allclose(found.availability, availability, atol=1e-7)
    assert_allclose(
        found.probabilities[:, -1],
        [0.031377554, 1.4237e-5, 0.006324572, 0.002613126, 0.959670510],
        atol=2e-9,
    )
    assert_allclose(found.probabilities.sum(axis=0), 1, atol=1e-9)
    assert demand != 500 or np.allclose(
        [found.output[-1], found.shortfall[-1]], [578.74778, 17.21928], 0, 1e-3
    )


def test_bridge_rounding_and_own_functions():
    assert_allclose(solve("bridge(copies(5, x))", {"x": BINARY}, 1).steady["availability"], 0.97848)
    fixed = {"a": {"levels": [0.1]}, "b": {"levels": [0.2]}}
    assert [
        solve("sum(a, b)", fixed, 0.3, strict=s).steady["availability"] for s in (False, True)
    ] == [1, 0]
    assert_allclose(
        solve("f(copies(2, x))", {"x": BINARY}, 3, {"f": "x1 + 2 * x2"}).steady["output"], 2.7
    )
    assert_allclose(
        solve("capped_sum(1.5, copies(2, x))", {"x": BINARY}, 1).steady["output"], 0.18 + 0.81 * 1.5
    )
    assert_allclose(solve("sum(copies(20, x))", {"x": BINARY}, 1).steady["unavailability"], 1e-20)


def test_average_and_first_passage_in_closed_form():
    unit = {"levels": [0, 1], "failure_rate": 1, "repair_rate": 9}
    assert_allclose(
        solve("x", {"x": unit}, 1, horizon=2).average["availability"], 0.9 + 0.005 * -np.expm1(-20)
    )
    assert_allclose(
        solve("x", {"x": BINARY}, "where(t < 0.37, 1, 0)", horizon=1).average["shortfall"],
        0.037,
        rtol=1e-6,
    )
    assert_allclose(solve("sum(copies(2, x))", {"x": unit}, 1, first_passage=True).mttf, 6)
    assert_allclose(solve("f", PLANT, 1, at=[0.5], first_passage=True).reliability, np.exp(-2.75))


@pytest.mark.parametrize(
    ("top", "element", "message"),
    [
        ("sum(x, x)", BINARY, "used twice"),
        ("sum(x, y)", BINARY, "'y' is not defined"),
        ("x", {"levels": [1, 0], "transitions": [[1, 2, -1]]}, "elements.x: transition 1: a rate"),
        ("x", {"levels": [1, 0], "transitions": [[1, 2, [1, -1]]]}, "elements.x: a rate is -"),
        ("x", {"levels": [1, 0], "transitions": [[1, 3, 1]]}, "a state"),
    ],
)
def test_bad_models(top, element, message):
    with pytest.raises(sj.InputError, match=message):
        solve(top, {"x": element}, 1, at=[2])


def test_wear_models_combine_in_closed_form():
    model = mk.WearModel(["up", "down"], [mk.Mode({"up": "exponential(scale=10)"})])
    found = wear_system([model] * 3, structure="series(c1, parallel(c2, c3))", at=[10])
    assert_allclose(found.reliability, 1 - 0.779117, atol=1e-6)
