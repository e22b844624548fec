import numpy as np
import pandas as pd
import pytest

import sojourn as sj
import sojourn_kernels as sk

START = pd.DataFrame({"input": [0.0], "output": [1.0]})
LINE = {"target": 4, "gain": 0.25, "plant": lambda u: 1 + 2 * u}


def test_the_approach_computed_separately():
    outputs = sk.dual_control(START, kernel="gaussian", bandwidth=[0.1], length=12, **LINE).outputs
    assert outputs[[1, 2, 3, 4, 12]] == pytest.approx([2.5, 3.25, 3.625, 3.8125, 3.961], abs=1e-3)
    assert (
        sk.dual_control(
            START, kernel="gaussian", bandwidth=[0.1], length=12, shrink=1, **LINE
        ).outputs[12]
        > 3.99
    )


def test_bounds_signs_and_empty_windows():
    held = sk.dual_control(START, bounds=(0, 1), **LINE)
    assert (held.next_input, held.outputs.max()) == (1, 3)
    falling = sk.dual_control(START, target=-2, gain=-0.25, plant=lambda u: 1 - 2 * u)
    assert falling.inputs == pytest.approx(
        sk.dual_control(START, **LINE).inputs
    )  # its mirror image
    lost = sk.dual_control(START + 1, target=4, gain=0.25, kernel="box", bandwidth=[0.1])
    assert "never changed" in sk.dual_control(pd.concat([START] * 2), target=4, gain=1).warnings[0]
    assert (lost.learned, lost.next_input) == (1, 1.5)


def test_a_disturbance_and_a_delay_are_allowed_for_in_any_chunks():
    u, mu = np.random.default_rng(0).uniform(0, 3, (2, 3000))
    x = np.roll(2 * u + mu, 2)
    whole, parts = (sk.DualController(target=4, gain=0, delay=2) for _ in range(2))
    whole.update(u, x, mu)
    parts.tell(u[0], x[0], [mu[0]])
    parts.update(u[1:], x[1:], mu[1:])
    assert whole.result() == parts.result()
    assert [whole.ask([1]), whole.ask([2])] == pytest.approx([1.5, 1], abs=0.05)


def test_nearness_to_the_last_input_keeps_one_branch():
    u = np.linspace(-2, 2, 201)
    data, options = pd.DataFrame({"input": u, "output": u**2}), {"target": 1, "gain": 0}
    assert sk.dual_control(data, **options).learned == pytest.approx(0, abs=1e-9)
    found = sk.dual_control(
        data, kernel="gaussian", bandwidth=[0.05], input_bandwidth=0.5, **options
    )
    assert found.learned == pytest.approx(1, abs=0.01)
    assert len(sk.dual_control(data, memory=10, **options).inputs) == 10


def lag(dead=0.0, end=12):
    t = np.arange(0.005, end, 0.01)
    return pd.DataFrame({"time": t, "output": 1 - np.exp(-np.maximum(t - dead, 0))})


def test_the_impulse_response_has_its_closed_form():
    model = sk.step_response_model(lag(end=5), bandwidth=0.1)
    assert model.impulse([1]) == pytest.approx([np.exp(-1 + 0.1**2 / 2)], abs=1e-5)
    t, k = lag(end=5).to_numpy().T
    ends = [np.polyfit(t, k, 1, w=np.exp(-(((t - end) / 0.2) ** 2)))[0] for end in (0, 4.99)]
    assert model.impulse([0, 4.99]) == pytest.approx(ends)


@pytest.mark.parametrize("n", [500, 5000])
def test_the_response_to_a_sine_has_its_closed_form(n):
    t = np.linspace(0, 5, n)
    held = np.sin(t + (t[1] - t[0]) / 2)
    found = sk.step_response_model(lag()).predict(pd.DataFrame({"time": t, "input": held}))
    assert np.abs(found["output"] - (np.sin(t) - np.cos(t) + np.exp(-t)) / 2).max() < 2e-3


@pytest.mark.parametrize("dead", [0, 1])
def test_the_inverse_of_a_lag_is_the_path_plus_its_slope(dead):
    t = np.arange(100) * 0.1
    path = pd.DataFrame({"time": t, "target": np.maximum(t - 2, 0)})
    found = sk.tracking_input(lag(dead), path=path, bandwidth=0.01, ridge=1e-6)
    assert found.delay == pytest.approx(dead)
    assert found.input[30:80] == pytest.approx((t + 0.05 + dead - 2 + 1)[30:80], abs=0.02)
    seen = path.assign(output=[-1.0] + [np.nan] * 99)
    fed = sk.tracking_input(lag(dead), path=seen, bandwidth=0.01, ridge=1e-6, gain=0.5)
    assert (fed.input - found.input)[:2] == pytest.approx([0.5, 0])


def test_a_plant_that_first_moves_the_wrong_way_needs_the_ridge():
    data = lag().assign(output=lambda d: 1 - (1 + 3 * d["time"]) * np.exp(-d["time"]))
    t = np.arange(300) * 0.2
    path = pd.DataFrame({"time": t, "target": np.clip(t / 20, 0, 1)})
    with pytest.raises(sj.ComputationError, match="unstable"):
        sk.tracking_input(data, path=path, ridge=0)
    found = sk.tracking_input(data, path=path)
    assert found.largest_input < 3
    assert found.predicted[200] == pytest.approx(1, abs=0.02)
    with pytest.raises(sj.InputError, match="row 6, column 'time'"):
        sk.tracking_input(data, path=path.drop(5))
