import attrs
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import sojourn as sj
import sojourn_markov as mk

STATES = ["ok", "worn", "bad", "failed"]


@pytest.fixture
def model(examples):
    return sj.read(examples / "wear.toml", mk.WearModel)


def test_life_computed_separately(model):
    means = [mk.wear_curves(attrs.evolve(model, modes=[mode])).mean_life for mode in model.modes]
    found = mk.wear_curves(model, at=[30, 50, 70])
    assert_allclose([*means, found.mean_life], [28.70917, 70.27383, 49.49150], atol=1e-4)
    assert_allclose(
        [found.standard_deviation, *found.reliability],
        [21.94453, 0.685287, 0.500417, 0.254647],
        atol=1e-5,
    )
    pooled = mk.wear_curves(attrs.evolve(model, switching=[[0.5, 0.5]] * 2), at=[30, 50, 70])
    assert_allclose(
        [pooled.standard_deviation, *pooled.reliability],
        [14.16757, 0.899674, 0.475324, 0.074053],
        atol=1e-5,
    )


def test_best_possible_mode_errors_computed_separately(model):
    fast, slow = model._tabulate()[0].sojourns
    assert_allclose(
        [fast[0] @ (slow[0] > fast[0]), slow[0] @ (fast[0] > slow[0])], [0.116, 0.084], atol=5e-4
    )
    assert_allclose(
        np.minimum(np.outer(*fast[:2]), np.outer(*slow[:2])).sum() / 2, 0.0019, atol=5e-5
    )


def test_filter_computed_separately(model, examples):
    table = pd.read_csv(examples / "inspections.csv")
    rows = mk.remaining_useful_life(table, model).inspections[1::2]
    assert_allclose(
        [[row["mode_1"], row["mean"]] for row in rows],
        [[0.97151, 13.5768], [0.46271, 26.0087], [0.04089, 36.1171]],
        atol=1e-4,
    )
    hard = mk.remaining_useful_life(table, model, rule="most-probable-mode").inspections[3]
    alone = mk.remaining_useful_life(table, attrs.evolve(model, modes=model.modes[1:]))
    assert_allclose(hard["mean"], alone.inspections[3]["mean"], rtol=1e-8)


def test_blind_inspections_and_impossible_ones(model):
    table = pd.DataFrame({"time": [1, 2], "state": ["worn", "ok"]})
    blind = mk.remaining_useful_life(table, model, misclassification=np.full((4, 4), 0.25))
    assert_allclose(blind.inspections[1]["mean"], 49.4915 - 2, atol=1e-4)
    with pytest.raises(sj.InputError, match="row 2: the model cannot"):
        mk.remaining_useful_life(table, model)
    with pytest.raises(sj.InputError, match="exceed 20 steps"):
        mk.wear_curves(attrs.evolve(model, max_steps=20))


def test_geometric_sojourns_are_powers_of_a_matrix():
    laws = {s: f"exponential(scale={-1 / np.log(p)})" for s, p in (("up", 0.9), ("down", 0.6))}
    model = mk.WearModel(
        ["up", "down"], [mk.Mode(laws)], moves={"up": {"down": 1}, "down": {"up": 1}}
    )
    found = mk.wear_curves(model, at=[7], size=4000, rng=1)
    exact = np.linalg.matrix_power([[0.9, 0.1], [0.4, 0.6]], 7)[0, 0]
    assert_allclose([*found.availability, *found.reliability], [exact, 0.9**7])
    assert abs(found.paths.count(["up"]) / 4000 - exact) < 0.025


def histories(model, at, units):
    paths = mk.wear_curves(model, at=at, size=units, rng=3).paths
    rows = [(u, t, s) for u, path in enumerate(paths) for t, s in zip(at, path, strict=True)]
    return pd.DataFrame(rows, columns=["unit", "time", "state"])


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"sojourns": "histogram"},
        {"split": "first-sojourn", "modes": [2]},
        {"records": "inspections", "modes": [2]},
    ],
)
def test_censored_histories_give_two_modes(model, options):
    inspected = "records" in options
    table = histories(model, range(0, 81, 8 if inspected else 1), 100 if inspected else 300)
    fit = mk.fit_wear_model(table, **{"states": STATES, "modes": [1, 2], "rng": 1} | options)
    means = [[law.mean() for law in mode.sojourns.values()] for mode in fit.model.modes]
    truth = [[law.mean() for law in mode.sojourns.values()] for mode in model.modes]
    assert fit.status == "ok"
    assert_allclose(means, truth, atol=3)
    if inspected or not options:
        few = table[table.unit < 100] if inspected else table[table.unit < 2]
        found = mk.WearFit.from_dict(fit.to_dict()).predict(few)
        assert found.inspections[0]["mean"] == pytest.approx(49.5, abs=5)
        assert not inspected or found.log_evidence == pytest.approx(fit.loglik, abs=1e-3)


def test_geometric_fit_in_closed_form():
    rows = [(1, 0, "a"), (1, 4, "b"), (2, 0, "a"), (2, 6, "a"), (3, 0, "a"), (3, 2, "b")]
    table = pd.DataFrame(rows, columns=["unit", "time", "state"])
    fit = mk.fit_wear_model(table, sojourns="geometric", modes=[1])
    assert_allclose(fit.model.modes[0].sojourns["a"].cdf(1), 2 / 12, rtol=2e-3)
    assert_allclose(fit.tables()["sojourns"]["mean"], [12 / 2], rtol=2e-3)
