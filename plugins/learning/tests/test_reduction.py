import numpy as np
import pandas as pd
import pytest

import sojourn as sj
import sojourn_learning as sl


@pytest.mark.parametrize(("radius", "expected"), [(1, [3.897866, 6.102134]), (1e-3, [0.5, 9.5])])
def test_one_batch_step_computed_separately(radius, expected):
    found = sl.train_map([0, 1, 9, 10], (1, 2), passes=(1, 0), radius=(radius,) * 3, start=[0, 10])
    assert found.ravel() == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("lattice", ["hexagonal", "rectangular"])
@pytest.mark.parametrize("columns", [2, 8])
def test_both_trainings_agree_with_brute_force(lattice, columns):
    x, start = np.split(np.random.default_rng(0).normal(size=(52, columns)), [40])
    row, column = np.divmod(np.arange(12), 4)
    places = (
        np.c_[row * 0.75**0.5, column + row % 2 / 2]
        if lattice == "hexagonal"
        else np.c_[row, column]
    )
    squares = ((places[:, None] - places) ** 2).sum(axis=2)
    options = {"lattice": lattice, "passes": (1, 0), "radius": (2, 1, 1), "start": start}
    h = np.exp(-squares / 8)[((x[:, None] - start) ** 2).sum(axis=2).argmin(axis=1)]
    assert sl.train_map(x, (3, 4), **options) == pytest.approx(h.T @ x / h.sum(axis=0)[:, None])
    units = start.copy()
    for t, point in enumerate(x):
        h = np.exp(-squares[((point - units) ** 2).sum(axis=1).argmin()] / (2 * (2 - t / 40) ** 2))
        units += (0.5 - 0.4 * t / 40) * h[:, None] * (point - units)
    assert sl.train_map(x, (3, 4), training="ordered", **options) == pytest.approx(units)


def test_centroid_gaps_have_their_closed_forms():
    pairings = ("sorted", "matching", "all-pairs")
    assert [sl.centroid_gap([0, 1], [1, 0], pairing) for pairing in pairings] == [0, 0, 2]
    a, b = [[0, 0], [0.1, 9]], [[0.1, 0], [0, 9]]
    assert (sl.centroid_gap(a, b), sl.centroid_gap(a, b, "sorted")) == pytest.approx((0.2, 18))


def runs():
    rng = np.random.default_rng(0)
    x = np.repeat([[0, 0], [9, 0], [0, 900]], [300, 200, 100], 0) + rng.normal(size=(600, 2)) * [
        1,
        99,
    ]
    return pd.DataFrame(x, columns=["a", "b"])


def test_one_unit_is_the_mean():
    found = sl.reduce_rows(runs(), grid=(1, 1), clusters=[0])
    assert found.points[0] == pytest.approx(runs().mean().to_numpy())
    assert found.weight.tolist() == [600]
    steps = np.linalg.norm((runs() / runs().std()).diff()[1:], axis=1)
    assert found.redundancy["mean"] == pytest.approx(steps.mean())
    assert found.redundancy["share_above"] == np.mean(steps > 1)


@pytest.mark.parametrize("form", ["prototypes", "rows"])
@pytest.mark.parametrize("training", ["batch", "sequential"])
def test_weights_add_up_and_the_map_beats_a_sample(form, training):
    data = runs().assign(run=np.arange(600) % 2)
    found = sl.reduce_rows(
        data, group="run", fraction=0.07, form=form, training=training, clusters=[3], rng=0
    )
    assert pd.Series(found.weight).groupby(found.group).sum().tolist() == [300, 300]
    assert found.scores["map"] < found.scores["sample"]
    if form == "rows":
        assert len(set(found.row)) == len(found.row)
        assert (runs().iloc[np.array(found.row) - 1].to_numpy() == found.points).all()


def test_gaps_constants_and_small_groups_are_reported():
    data = runs().assign(k=5.0, run=np.arange(600) < 2)
    data.loc[7, "a"] = np.nan
    with pytest.raises(sj.InputError, match="row 8, column 'a'"):
        sl.reduce_rows(data)
    found = sl.reduce_rows(data, group="run", grid=(2, 3), missing="drop", clusters=[3], rng=0)
    assert (found.weight.sum(), found.scores["groups"]) == (599, [1])
    assert found.points[:, 2] == pytest.approx(5)
    for word, warning in zip(
        ["1 of 600 rows", "Constant", "kept whole", "left out"], found.warnings, strict=True
    ):
        assert word in warning
    with pytest.raises(sj.InputError, match="100,000"):
        sl.train_map([0, 1], (1000, 1000))
