from itertools import product

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings, strategies as st
from scipy import stats

import sojourn as sj
from sojourn_queues import (
    Road,
    StateSpace,
    factorial_sensitivity,
    particle_filter,
    road_filter,
    road_flow,
    road_sensitivity,
)
from sojourn_queues.filtering import optimal_proposal


def test_three_steps_by_hand():
    found = road_flow(
        Road(step=1, room=[10] * 3, max_flow=[4] * 3, demand=3, supply=1, start=[8, 9, 2]), steps=3
    )
    table = pd.DataFrame(found.states)
    assert table[["q0", "q1", "q2", "q3"]].values.tolist() == [
        [2, 1, 4, 1],
        [1, 4, 4, 1],
        [3, 4, 2, 1],
    ]
    assert table[["n1", "n2", "n3"]].values.tolist() == [[9, 6, 5], [6, 6, 8], [5, 8, 9]]
    assert (found.refused, found.unfinished) == (3, 3)


@settings(derandomize=True, deadline=None, max_examples=25)
@given(st.lists(st.floats(0, 9), min_size=8, max_size=8), st.floats(0, 5))
def test_vehicles_are_conserved(demand, flow):
    own = road_flow(
        Road(step=2, room=[7, 4], max_flow=[flow, "3 * (t % 4 < 2)"], demand=demand), steps=8
    ).states
    assert own["n1"] + own["n2"] == pytest.approx(
        np.cumsum(2 * np.array(demand) - own["refused"] - own["q2"])
    )
    assert ((own["n2"] >= -1e-12) & (own["n2"] <= 4 + 1e-12)).all()


def test_travel_time_in_a_steady_state_and_on_an_empty_road():
    steady = Road(step=2, room=[20, 20], max_flow=[1.5, 1.5], demand=1.5, start=[7, 5])
    assert road_flow(steady, steps=20).journeys["travel_time"][:17] == pytest.approx(
        [12 / 1.5] * 17
    )
    empty = Road(step=2, room=[20, 20], max_flow=[1, 1], demand=0, free_flow=[2, 3])
    assert road_flow(empty, steps=4).journeys["travel_time"] == pytest.approx(
        [5, 5, np.nan, np.nan], nan_ok=True
    )


def test_the_proposal_computed_separately():
    mean, spread, weight = optimal_proposal(
        np.array([[3.0, 4]]), np.diag([1.0, 2]), np.ones((1, 2)), np.array([[0.5]]), np.array([9.0])
    )
    assert [*mean[0], *weight] == pytest.approx([3.571429, 5.142857, -2.116749], abs=1e-6)
    assert 7 * spread == pytest.approx(np.array([[5, -4], [-4, 6]]))


def test_a_linear_system_with_gaps_matches_the_kalman_filter():
    y = np.random.default_rng(1).normal(size=(12, 2))
    y[3], y[5, 0] = np.nan, np.nan
    a, q, c = np.array([[0.9, 0.5], [0, 0.7]]), np.diag([0, 1.0]), np.array([[1.0, 0], [1, 1]])
    mean, p, loglik = np.zeros(2), np.eye(2), 0
    for row in y:
        mean, p, seen = a @ mean + [0, 0.1], a @ p @ a.T + q, ~np.isnan(row)
        if seen.any():
            v = c[seen] @ p @ c[seen].T + np.eye(seen.sum())
            loglik += stats.multivariate_normal(c[seen] @ mean, v).logpdf(row[seen])
            gain = p @ c[seen].T @ np.linalg.inv(v)
            mean, p = mean + gain @ (row[seen] - c[seen] @ mean), p - gain @ c[seen] @ p
    model = StateSpace(
        transition={"x": "0.9 * x + 0.5 * v", "v": lambda v, u: 0.7 * v + u},
        inputs=["u"],
        observations={"a": [1, 0], "b": [1, 1]},
        process_noise=[0, 1],
        reading_noise=1,
        start=[0, 0],
        start_spread=1,
    )
    found = particle_filter(
        model, pd.DataFrame(y, columns=["a", "b"]).assign(u=0.1), replicates=20, rng=2
    )
    last = pd.DataFrame(found.states).query("step == 12")
    assert (np.abs(last["mean"] - mean) < 4 * last["standard_error"]).all()
    assert (last["high"] - last["low"]).tolist() == pytest.approx(
        3.92 * np.sqrt(np.diag(p)), rel=0.04
    )
    assert found.loglik == pytest.approx(loglik, abs=4 * found.loglik_standard_error)


def test_detectors_correct_a_wrong_demand():
    fields = {"step": 1, "room": [30, 30], "max_flow": [5, 2]}
    truth = pd.DataFrame(road_flow(Road(demand=2.5, **fields), steps=30).states)
    readings = truth[["n2", "q2"]].assign(step=range(1, 31)).drop([10, 11])
    found = road_filter(
        Road(demand=2, **fields),
        readings,
        count_noise=0.5,
        flow_noise=0.01,
        reading_noise=[0.05],
        replicates=3,
        rng=3,
    )
    last = pd.DataFrame(found.states).query("state == 'n2' and step == 30").iloc[0]
    assert last["low"] < truth["n2"].iloc[-1] < last["high"] < last["low"] + 1
    assert found.journeys["travel_time"][15] > 5
    with pytest.raises(sj.InputError, match="row 2, column 'n2'"):
        road_filter(
            Road(demand=2, **fields),
            pd.DataFrame({"n2": [1, "x"]}),
            count_noise=1,
            flow_noise=1,
            reading_noise=[1],
        )


def test_a_known_quadratic_is_recovered():
    found = factorial_sensitivity(
        response="7 + 3*(p - 2) - 2*(q/5)^2 + (p - 2)*q/10", factors={"p": (1, 3), "q": (-5, 5)}
    )
    assert list(found.effects["term"][:3]) == ["p", "q*q", "p*q"]
    assert [found.intercept, *found.effects["coefficient"]] == pytest.approx([7, 3, -2, 0.5, 0, 0])
    assert found.surfaces["response"][0] == pytest.approx(7 - 3 - 2 + 0.5)


def test_the_regression_matches_statsmodels():
    from statsmodels.regression.linear_model import OLS

    found = factorial_sensitivity(
        response=lambda p, q: np.exp(p + q / 3), factors={"p": (-1, 1), "q": (-1, 1)}
    )
    p, q = np.transpose(list(product([-1, 0, 1], repeat=2)))
    peer = OLS(np.exp(p + q / 3), np.column_stack([p**0, p, q, p * p, q * q, p * q])).fit()
    assert found.effects["t"] == pytest.approx(sorted(peer.tvalues[1:], key=abs, reverse=True))
    assert (found.adjusted_r_squared, found.anova["pvalue"][0]) == pytest.approx(
        (peer.rsquared_adj, peer.f_pvalue)
    )


def test_road_sensitivity_has_the_closed_form_effect():
    road = Road(
        step=1, room=[50], max_flow=["q"], demand="q", start=[12], constants={"q": 2, "idle": 0}
    )
    found = road_sensitivity(road, factors={"q": (2, 4), "idle": (0, 1)}, steps=30, levels=2)
    assert (found.effects["term"][0], found.effects["coefficient"][0]) == ("q", pytest.approx(-1.5))
