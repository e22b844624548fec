from importlib.resources import files
from itertools import product

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings, strategies as st
from scipy import optimize

import sojourn as sj
from sojourn_operations import check_objective_split, integer_bounds, read_programme

EXAMPLE = pd.read_csv(files("sojourn_operations") / "examples/selection.csv")


def test_published_bounds():
    result = integer_bounds(EXAMPLE)
    found = result.linear_bound, result.lagrangian_bound, result.split_bound, result.value
    assert found == pytest.approx((22, 64 / 3, 20.5, 18), abs=1e-7)
    assert result.multipliers["constraint1"] == pytest.approx(11 / 9)
    assert list(result.solution.values()) == [1, 1, 0, 0]
    assert check_objective_split(EXAMPLE, shares=result.shares).optimal


@pytest.mark.parametrize(
    ("fixed", "bound"),
    [({"x1": 1}, 20.5), ({"x1": 1, "x2": 1}, 18), ({"x1": 1, "x2": 0}, 17), ({"x1": 0}, 15)],
)
def test_node_bounds_published_or_computed_separately(fixed, bound):
    assert integer_bounds(EXAMPLE, fixed=fixed).split_bound == pytest.approx(bound, abs=1e-7)


def test_the_published_split_is_optimal_and_another_is_not():
    first = np.array([6.5, 4.5, 29 / 18, 55 / 9])
    best = check_objective_split(EXAMPLE, shares=[first, [10, 8, 6, 7] - first])
    assert best.values == pytest.approx([12.611111, 7.888889], abs=1e-6)
    assert best.optimal
    shares = np.array([[0, 10, 0, 8, 0, 6, 0, 7], [0] * 8])
    poor = check_objective_split(EXAMPLE, shares=shares)
    assert (poor.bound, poor.optimal) == (pytest.approx(24), False)
    assert check_objective_split(EXAMPLE, shares=shares + 0.1 * poor.direction).bound < 24 - 1e-6


def test_stopping_early_reports_the_gap():
    result = integer_bounds(EXAMPLE, max_nodes=1)
    assert result.status == "stopped"
    assert result.value + result.gap == pytest.approx(20.5)


@settings(derandomize=True, deadline=None, max_examples=20)
@given(st.integers(0, 10**6))
def test_random_tables_match_enumeration(seed):
    rng = np.random.default_rng(seed)
    figures = rng.integers(-2, 10, (4, 3, 4)) / (1 if seed % 4 else 4)
    limits = rng.uniform(0.7, 1.2, 3) * figures[..., 1:].mean(axis=1).sum(axis=0)
    rows = [(i, k, *figures[i, k]) for k in range(3) for i in range(4)]
    table = pd.DataFrame(rows, columns=["variable", "value", "objective", *"abc"])
    result = integer_bounds(read_programme(table, limits=dict(zip("abc", limits, strict=True))))
    totals = np.array([sum(levels) for levels in product(*figures)])
    gains = totals[(totals[:, 1:] <= limits).all(axis=1), 0]
    assert result.status == ("optimal" if gains.size else "infeasible")
    if gains.size:
        assert result.value == pytest.approx(gains.max())
        assert (
            np.diff(
                [result.value, result.split_bound, result.lagrangian_bound, result.linear_bound]
            )
            > -1e-6
        ).all()


def test_general_integers_match_highs():
    rng = np.random.default_rng(1)
    gains, uses = rng.integers(5, 40, 7), rng.integers(1, 15, (2, 7))
    rows = [
        ("objective", *gains, None),
        ("upper", *[2] * 7, None),
        ("a", *uses[0], 45),
        ("b", *uses[1], 41),
    ]
    peer = optimize.milp(
        -gains, constraints=(uses, -np.inf, [45, 41]), integrality=1, bounds=(0, 2)
    )
    table = pd.DataFrame(rows, columns=["row", *"abcdefg", "limit"])
    assert integer_bounds(table).value == pytest.approx(-peer.fun)


def test_infeasible_and_bad_input():
    assert integer_bounds(EXAMPLE.assign(limit=[None, -1, 11])).status == "infeasible"
    with pytest.raises(sj.InputError, match="row 2: the constraint has no limit"):
        integer_bounds(EXAMPLE.assign(limit=[None, None, 11]))
    with pytest.raises(sj.InputError, match="add up"):
        check_objective_split(EXAMPLE, shares=np.ones((2, 4)))


def test_a_use_too_large_for_an_integer_rules_its_variable_out():
    """Without x2, enumeration gives x1 and x4, which are worth 17."""
    assert integer_bounds(EXAMPLE.assign(x2=[8, 3, 1e300])).value == 17
