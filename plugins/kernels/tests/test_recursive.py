import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings, strategies as st
from scipy.stats import norm

import sojourn_kernels as sk

FOUR = pd.DataFrame({"x": [0, 1, 2, 3], "y": [1, 3, 2, 5]})


def test_four_records_computed_separately():
    found = sk.recursive_kernel(
        FOUR, response="y", at=[1.5], scale=[1], kernel="gaussian", combine="raw2 - mean**2"
    )
    figures = [found.density, found.mean, found.variance, found.moments["combined"]]
    assert np.ravel(figures) == pytest.approx([0.250422, 2.480981, 0.952941, 0.952941], abs=1e-6)


@pytest.mark.parametrize("response", ["y", None])
def test_a_saved_estimate_predicts_new_points_as_brute_force_does(response):
    fit = sk.recursive_kernel(FOUR, response=response, features=["x"], scale=[1], kernel="gaussian")
    found = sk.RecursiveEstimate.from_dict(fit.to_dict()).predict(pd.DataFrame({"x": [0.37, 2.9]}))
    w = norm.pdf([[0.37], [2.9]], FOUR["x"], np.arange(1, 5) ** -0.2)
    assert found["density"].tolist() == pytest.approx(w.mean(axis=1))
    if response:
        assert found["prediction"].tolist() == pytest.approx(w @ FOUR["y"] / w.sum(axis=1))


@pytest.mark.parametrize("kernel", ["gaussian", "gaussian4"])
def test_moments_and_functions_agree_with_brute_force(kernel):
    h, y = np.arange(1, 5) ** -0.2, FOUR["y"].to_numpy()
    u = (1.5 - FOUR["x"].to_numpy()) / h
    w = norm.pdf(u) / h * ((3 - u**2) / 2 if kernel == "gaussian4" else 1)
    mean, options = w @ y / w.sum(), {"response": "y", "at": [1.5], "scale": [1], "kernel": kernel}
    found = sk.recursive_kernel(FOUR, moments=3, functions=[np.log], **options)
    assert found.density == pytest.approx([w.mean()])
    assert found.moments["central3"] == pytest.approx([w @ (y - mean) ** 3 / w.sum()])
    assert found.moments["g1"] == pytest.approx([w @ np.log(y) / w.sum()])
    damped = sk.recursive_kernel(FOUR, stabilise=(0.01, 4, 0.25), **options)
    assert damped.mean == pytest.approx([mean / (1 + 0.01 * mean**4) ** 0.25])


@settings(derandomize=True, deadline=None, max_examples=25)
@given(st.lists(st.integers(0, 80), max_size=6), st.sampled_from(["gaussian", "epanechnikov"]))
def test_chunks_and_new_points_give_the_answer_of_one_piece(cuts, kernel):
    rows, at = np.random.default_rng(0).normal(size=(80, 3)), [[0, 0], [0.5, -1], [40, 40]]
    whole = sk.recursive_kernel(pd.DataFrame(rows), response="2", at=at, kernel=kernel)
    stream = sk.RecursiveKernel(at, kernel=kernel)
    keeping = sk.RecursiveKernel([[9, 9]], kernel=kernel, keep_records=True)
    for chunk in np.split(rows, sorted(cuts)):
        for each in (stream, keeping):
            each.update(chunk[:, :2], chunk[:, 2])
    for found in (stream.result(), keeping.result(at)):
        np.testing.assert_allclose(found.mean, whole.mean, rtol=1e-10)
        np.testing.assert_allclose(found.density, whole.density, rtol=1e-10)
    assert np.isnan(whole.mean[2]) == (kernel == "epanechnikov")
    assert stream._held == []


def test_a_large_mean_costs_the_variance_no_digits():
    found = sk.recursive_kernel(
        FOUR.assign(y=FOUR["y"] + 1e9), response="y", at=[1.5], scale=[1], kernel="gaussian"
    )
    assert found.variance == pytest.approx([0.952941], abs=1e-6)
