"""Figures without another source were computed separately."""

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

import sojourn as sj
import sojourn_timeseries as ts


def rms(values):
    return np.sqrt(np.mean(values**2))


def test_wing_rock():
    calm = ts.wing_rock(attack=15)
    assert calm.status == "decays"
    assert (calm.c1, calm.c2, calm.growth) == pytest.approx(
        (0.353959, 0.001001, -0.008494), abs=1e-6
    )
    for angle in (0.1, 0.3):
        found = ts.wing_rock(start=(angle, 0))
        assert found.growth == pytest.approx(0.010517, abs=1e-6)
        assert found.amplitude == pytest.approx(0.58819, abs=1e-4)
        assert found.period == pytest.approx(45.308, abs=0.01)
    assert ts.wing_rock(horizon=200).status == "unsettled"
    assert ts.wing_rock(coefficients=[0.1, 0, 0, 0, 0]).status == "diverges"


def test_wing_with_the_angle_cubed():
    found = ts.wing_rock(cubed="angle")
    assert found.amplitude == pytest.approx(0.5979, abs=1e-4)
    assert found.period == pytest.approx(56.2, abs=0.05)
    with pytest.raises(sj.InputError, match="cubed"):
        ts.wing_rock(cubed="speed")


@pytest.fixture(scope="module")
def path():
    return ts.wing_rock(horizon=1000, step=0.01)


def explicit_euler(values, dt, integrals_first):
    estimate, first, second, rates = values[0], 0.0, 0.0, []
    for x in values:
        error = x - estimate
        before = 2 * first + 20 * second
        first, second = first + dt * error, second + dt * ((error > 0) - (error < 0))
        rates.append(2 * error + (2 * first + 20 * second if integrals_first else before))
        estimate += dt * rates[-1]
    return np.array(rates)


def test_explicit_euler_chatters_where_the_implicit_step_does_not(path):
    late = path.time > 20
    implicit = ts.RiseObserver().update(ts.Signals(path.rate, path.time))[:, 0]
    assert rms(path.acceleration[late]) == pytest.approx(0.0066, abs=5e-5)
    assert rms((implicit - path.acceleration)[late]) == pytest.approx(4.8e-6, abs=5e-8)
    for integrals_first, expected in (False, 1.4), (True, 0.14):
        explicit = explicit_euler(path.rate.tolist(), 0.01, integrals_first)
        assert rms((explicit - path.acceleration)[late]) == pytest.approx(expected, rel=0.1)


def test_observer_and_table_on_the_wing(path):
    late, states = path.time > 20, np.column_stack([path.angle, path.rate])
    truth = path.acceleration[late]
    found = ts.identify_dynamics(ts.Signals(states, path.time), rule="latest", warm_up=20)
    assert rms(found.derivatives[:, 1] - truth) < 2e-5
    assert rms(found.predict(states[late])["rate of x2"] - truth) / rms(truth) == pytest.approx(
        0.038, rel=0.2
    )
    for cells, expected in (20, 0.081), (80, 0.018):
        network = ts.PatchyNetwork(found.patches.low, found.patches.high, cells, "latest")
        network.update(states[late], found.derivatives[:, 1])
        assert rms(network.result()(states[late])[:, 0] - truth) / rms(truth) == pytest.approx(
            expected, rel=0.2
        )
    unvisited = found.predict([[0, 0], [9, 9]])
    assert not unvisited.visited.any()
    assert unvisited["rate of x1"].isna().all()


@settings(derandomize=True, deadline=None, max_examples=25)
@given(st.integers(0, 200), st.sampled_from(["mean", "latest"]))
def test_chunks_equal_one_piece(cut, rule):
    t = np.random.default_rng(1).uniform(0.01, 0.03, 200).cumsum()
    x, observer = np.sin(t), ts.RiseObserver()
    whole, network, parts = (
        ts.RiseObserver().update(ts.Signals(x, t)),
        ts.PatchyNetwork([-1], [1], 4, rule),
        [],
    )
    for part in slice(cut), slice(cut, None):
        parts.append(observer.update(ts.Signals(x[part], t[part])))
        network.update(x[part], parts[-1])
    assert (np.vstack(parts) == whole).all()
    assert whole[50:, 0] == pytest.approx(np.cos(t[50:]), abs=0.02)
    inside = whole[x >= 0.5, 0]
    assert network.result()(np.ones((1, 1)))[0, 0] == pytest.approx(
        inside.mean() if rule == "mean" else inside[-1]
    )


def test_several_noisy_trajectories_with_smoothing():
    t, rng = np.arange(0, 3, 0.005), np.random.default_rng(1)
    paths = [ts.Signals(s * np.exp(-t) + rng.normal(0, 0.002, len(t)), t) for s in (1, -1)]
    found = ts.identify_dynamics(paths, cells=10, smoothing=51, warm_up=0.2)
    at = found.patches.centres()[[1, 8]]
    assert found.predict(at)["rate of x1"].tolist() == pytest.approx(-at[:, 0], abs=0.03)
    with pytest.raises(sj.InputError, match="constant"):
        ts.identify_dynamics(ts.Signals(np.ones(50)))
