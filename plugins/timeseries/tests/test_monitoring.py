"""Figures without another source were computed separately."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings, strategies as st

import sojourn as sj
import sojourn_timeseries as ts
from sojourn_timeseries.components import box_limit, reconstruction_errors, residual_limit

B = np.array([[1, 0], [1, 0], [1, 1], [0, 1], [0, 1]])


def plant(n, seed):
    rng = np.random.default_rng(seed)
    clean = rng.normal(size=(n, 2)) @ B.T
    return clean + 0.05**0.5 * rng.normal(size=(n, 5)), clean


def test_limits_and_the_reconstruction_criterion():
    discarded = np.array([0.3, 0.15, 0.05])
    found = residual_limit(discarded, 0.05), box_limit(discarded, 0.05)
    assert found == pytest.approx((1.469168, 1.454546), abs=1e-5)
    values, vectors = np.linalg.eigh(B @ B.T + 0.05 * np.eye(5))
    errors = reconstruction_errors(values[::-1], vectors[:, ::-1])
    assert errors[:2] == pytest.approx([2.754320, 0.353542], abs=1e-5)
    assert errors.argmin() == 1


@settings(derandomize=True, deadline=None, max_examples=25)
@given(st.integers(7, 300), st.sampled_from(["haar", "db2", "db4"]))
def test_keeping_every_component_returns_the_input(n, wavelet):
    x = plant(n, n)[0]
    assert np.abs(ts.multiscale_pca(x, wavelet=wavelet, components=5).values - x).max() < 1e-10


@pytest.mark.parametrize("rule", ["reconstruction", "kaiser", "variance"])
def test_simplifying_removes_most_of_the_noise(rule):
    x, clean = plant(2001, 1)
    found = ts.multiscale_pca(x, depth=3, components=rule)
    assert np.mean((found.values - clean) ** 2) == pytest.approx(0.05 * 2 / 5, rel=0.2)


def test_false_alarms_are_near_alpha_and_a_bias_is_attributed():
    fresh = plant(20_000, 2)[0]
    found = ts.pca_monitor(plant(5000, 1)[0], fresh, false_alarm_rate=0.05)
    rates = (found.readings[["t2_ratio", "spe_ratio"]] > 1).mean()
    assert rates.tolist() == pytest.approx([0.05, 0.05], abs=0.012)
    assert found.contributions["score"].sum(axis=1) == pytest.approx(found.readings.t2)
    fresh[30:42, 3] += 4
    rows = ts.Monitoring.from_dict(found.to_dict()).predict(fresh[:100])[30:42]
    assert rows.variable.tolist() == ["x4"] * 12


def test_a_small_lasting_fault_shows_at_a_coarse_scale():
    reference, fresh = plant(4000, 1)[0], plant(203, 2)[0]
    fresh[:, 0] += 0.6
    plain, scales = (ts.pca_monitor(reference, fresh, per_scale=s).readings for s in (False, True))
    assert plain.alarm.mean() < 0.3 < 0.8 < scales.alarm.mean()


def test_channels_are_matched_by_name_and_bad_references_refused():
    table = pd.DataFrame(plant(200, 1)[0], columns=list("abcde"))
    found = ts.pca_monitor(table)
    assert found.predict(table[list("edcba")]).spe.tolist() == pytest.approx(found.readings.spe)
    for reference, new, message in (
        (table, table.rename(columns={"a": "z"}), "Expected the channels"),
        (table.assign(c=1.0), None, "'c' is constant"),
        (table[:5], None, "too short"),
        (table.assign(time=np.arange(200) ** 2), None, "unevenly spaced"),
        (plant(200, 1)[1], None, "no residual"),
    ):
        with pytest.raises(sj.InputError, match=message):
            ts.pca_monitor(reference, new)
