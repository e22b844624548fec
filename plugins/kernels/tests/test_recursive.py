import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings, strategies as st
from scipy.stats import norm

import sojourn as sj
import sojourn_kernels as sk

FOUR = pd.DataFrame({"x": [0, 1, 2, 3], "y": [1, 3, 2, 5]})


def test_four_records_computed_separately():
    found = sk.recursive_kernel(FOUR, response="y", at=[1.5], scale=[1], combine="raw2 - mean**2")
    figures = [found.density, found.mean, found.variance, found.moments["combined"]]
    assert np.ravel(figures) == pytest.approx([0.250422, 2.480981, 0.952941, 0.952941], abs=1e-6)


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
    found = sk.recursive_kernel(FOUR.assign(y=FOUR["y"] + 1e9), response="y", at=[1.5], scale=[1])
    assert found.variance == pytest.approx([0.952941], abs=1e-6)


def series(n=80):
    x, noise = np.random.default_rng(0).normal(size=(2, n))
    return pd.DataFrame({"y": 10 + np.cos(2 * np.roll(x, 2)) + 0.1 * noise, "x": x})


def test_the_next_forecast_agrees_with_brute_force():
    data = series()
    found = sk.kernel_forecast(data, response="y", drivers={"x": [2]}, constant=[0.9])
    y, x = data["y"].to_numpy(), data["x"].to_numpy()
    lagged = np.c_[y[1:], x[:-1]]
    h = 0.9 * lagged[:30].std(axis=0, ddof=1) * np.arange(1, 79)[:, None] ** (-1 / 6)
    w = norm.pdf(lagged[-1], lagged[:-1], h).prod(axis=1)
    assert found.forecast == pytest.approx(w @ y[2:] / w.sum())
    design = np.c_[np.ones(79), lagged]
    line = design[-1] @ np.linalg.lstsq(design[:-1], y[2:])[0]
    assert found.steps[["linear", "naive"]].iloc[-1].tolist() == pytest.approx([line, y[-1]])


@pytest.mark.parametrize("difference", [False, True])
def test_forecasts_never_look_ahead_and_continue_from_a_saved_model(difference):
    data = series().assign(date=pd.date_range("2020-01-31", periods=80, freq="ME"))
    options = {"response": "y", "drivers": {"x": [1, 2]}, "difference": difference}
    whole, part = (sk.kernel_forecast(rows, **options) for rows in (data, data[:60]))
    before = whole.steps.drop(columns="actual")[: len(part.steps)]
    pd.testing.assert_frame_equal(part.steps.drop(columns="actual"), before)
    saved = sk.KernelForecast.from_dict(part.to_dict())
    pd.testing.assert_frame_equal(
        saved.predict(data[60:]), whole.steps[-21:].reset_index(drop=True)
    )
    with pytest.raises(sj.InputError, match="row 62, column 'date'"):
        saved.predict(data[62:])


def test_differencing_follows_a_trend_and_errors_are_given_by_period():
    data = series().assign(y=lambda d: d["y"] + 3 * np.arange(80), half=np.arange(80) // 40)
    assert "difference" in sk.kernel_forecast(data, response="y").warnings[0]
    found = sk.kernel_forecast(data, response="y", difference=True, period="half")
    late = found.steps[-41:-1]
    assert found.errors[0]["mae"] < found.errors[2]["mae"] / 2
    relative = (late["forecast"] / late["actual"] - 1).abs().mean()
    assert (found.errors[6]["period"], found.errors[6]["relative"]) == (
        "1",
        pytest.approx(relative),
    )


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (series().assign(y=1.0), {}, "y is constant"),
        (series(20), {}, "has 20 rows"),
        (series().assign(time=np.arange(80) + (np.arange(80) > 9)), {}, "row 10.*evenly"),
        (series(), {"drivers": {"x": [0]}}, "lag of x"),
        (series(20_001), {}, "20,000"),
    ],
)
def test_unusable_series_are_explained(data, options, message):
    with pytest.raises(sj.InputError, match=message):
        sk.kernel_forecast(data, response="y", **options)
