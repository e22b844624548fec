"""Figures without another source were computed separately."""

from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

import sojourn as sj
import sojourn_timeseries as ts

PUBLISHED = [4.1, 4, 4.4, 4.8, 4.7]
TENT = 30.0 - np.abs(np.arange(-30, 31))


def starts(values, **options):
    return ts.segment_series(values, **options).start.tolist()


def error(t, y, line):
    fitted = np.interp(t, t[[0, -1]], y[[0, -1]])
    if line != "chord" and len(t) > 2:
        fitted = np.polyval(np.polyfit(t, y, 1), t)
    return np.sqrt(np.mean((y - fitted) ** 2))


def bound(y):
    return np.ptp(y) * np.sqrt(np.log(20) / (2 * len(y)))


def test_the_published_example():
    for preset in ("paper", "scale-free"):
        assert starts(PUBLISHED, preset=preset) == [0, 2]
        whole = ts.segment_series(PUBLISHED, preset=preset, min_length=4)
        assert whole.error.tolist() == [[pytest.approx(0.1581139, abs=1e-6)]]
    # The bound is proportional to the range, which is 0.8: find where it meets the error.
    for preset, ratio in ("paper", 0.025 / 0.0640583), ("scale-free", 0.1581139 / 0.4895494):
        options = {"preset": preset, "min_length": 4}
        assert starts(PUBLISHED, known_range=0.8 * ratio * 1.00001, **options) == [0]
        assert starts(PUBLISHED, known_range=0.8 * ratio * 0.99999, **options) == [0, 4]
    fitted = ts.segment_series(PUBLISHED, line="least-squares", min_length=5)
    assert (fitted.slope[0, 0], fitted.rmse[0] ** 2) == pytest.approx((0.2, 0.02))


def test_step_tent_noise_and_constant():
    noise = np.random.default_rng(1).normal(size=4000)
    for preset, turn, length in ("paper", 31, 2.4), ("scale-free", 37, 6.4):
        assert starts([0] * 20 + [5] * 20, preset=preset) == [0, 20]
        assert starts(TENT, preset=preset) == [0, turn]
        assert 4000 / len(starts(noise, preset=preset)) == pytest.approx(length, rel=0.2)
    assert starts(100 * TENT + 1e12) == [0, 37]
    assert starts([0.1] * 50, max_length=20) == [0, 20, 40]
    assert starts([3.0]) == [0]
    assert starts(np.column_stack([np.ones(61), TENT])) == [0, 37]


@settings(derandomize=True, deadline=None, max_examples=25)
@given(st.integers(0, 10**6), st.integers(0, 60), st.sampled_from(["chord", "least-squares"]))
def test_chunks_equal_one_piece_and_brute_force(seed, cut, line):
    rng = np.random.default_rng(seed)
    t, y, expected = rng.uniform(0.5, 2, 60).cumsum(), rng.normal(size=60).cumsum(), [0]
    for i in range(60):
        s = expected[-1]
        if i - s >= 2 and error(t[s : i + 1], y[s : i + 1], line) > bound(y[s:i]):
            expected.append(i)
    online, whole = ts.Segmenter(line=line), ts.segment_series(ts.Signals(y, t), line=line)
    online.update(ts.Signals(y[:cut], t[:cut]))
    online.update(ts.Signals(y[cut:], t[cut:]))
    assert online.flush() == whole
    assert whole.start.tolist() == expected
    assert whole.rmse[0] == pytest.approx(np.sqrt(np.mean((whole.reconstruct(t)[:, 0] - y) ** 2)))


@pytest.mark.parametrize("threshold", [0.6, None])
def test_merging_keeps_its_limit_and_leaves_nothing_to_merge(threshold):
    t, y = np.arange(200.0), np.random.default_rng(1).normal(size=200).cumsum()

    def excess(a, b):
        return error(t[a:b], y[a:b], "chord") - (threshold or bound(y[a:b]))

    for algorithm in ("swab", "bottom-up"):
        edges = [*starts(y, rule=algorithm, threshold=threshold, buffer=30), 200]
        assert max(excess(a, b) for a, b in pairwise(edges)) <= 1e-9
    assert all(excess(a, b) > 0 for a, b in zip(edges, edges[2:], strict=False))
    assert starts([0] * 21 + [5] * 20, rule="bottom-up", threshold=0.01) == [0, 21]


def test_missing_values_are_refused_or_skipped():
    with pytest.raises(sj.InputError, match="Reading 3 is missing"):
        starts([0, 1, np.nan, 3])
    found = ts.segment_series([0, 1, np.nan, 3], missing="drop")
    assert (found.slope.tolist(), found.rmse.tolist(), found.skipped) == ([[1]], [0], 1)
