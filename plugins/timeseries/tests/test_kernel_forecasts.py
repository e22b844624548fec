import numpy as np
import pytest
from scipy.stats import norm

import sojourn as sj
import sojourn_timeseries as ts

X, NOISE = np.random.default_rng(0).normal(size=(2, 80))
Y = 10 + np.cos(2 * np.roll(X, 2)) + 0.1 * NOISE
SERIES = ts.Series(Y, Y, {"x": X})


def test_the_next_forecast_agrees_with_brute_force():
    found = ts.kernel_forecast(SERIES, driver_lags={"x": [2]}, constants=[0.9])
    lagged = np.c_[Y[1:], X[:-1]]
    h = 0.9 * lagged[:30].std(axis=0, ddof=1) * np.arange(1, 79)[:, None] ** (-1 / 6)
    w = norm.pdf(lagged[-1], lagged[:-1], h).prod(axis=1)
    assert found.forecast.point == pytest.approx([w @ Y[2:] / w.sum()])
    assert found.variance == pytest.approx(np.cov(Y[2:], aweights=w, ddof=0))


@pytest.mark.parametrize("unit", [1, 1e-18])
def test_the_linear_baseline_uses_the_drivers_as_statsmodels_does(unit):
    peer = pytest.importorskip("statsmodels.tsa.ar_model")
    series = ts.Series(Y, Y, {"x": unit * X})
    found = ts.backtest_forecasts(
        series, forecasters={}, lags=[1], driver_lags={"x": [2]}, horizon=2
    )
    fit = peer.AutoReg(Y[1:-2], 1, exog=np.roll(X, 2)[1:-2]).fit()
    expected = fit.forecast(2, exog=X[-4:-2, None])[-1]
    assert found.forecasts["linear autoregression"].point[-1] == pytest.approx(expected)


@pytest.mark.parametrize("difference", [False, True])
def test_a_backtest_step_is_the_forecast_of_a_model_saved_just_before(difference):
    options = {"driver_lags": {"x": [1, 2]}, "difference": difference}
    whole = ts.kernel_forecast(SERIES, **options)
    saved = ts.KernelForecast.from_dict(ts.kernel_forecast(SERIES[:70], **options).to_dict())
    made, i = whole.backtest.forecasts["kernel"], whole.backtest.steps.tolist().index(71)
    expected = [1, made.point[i], made.low[i], made.high[i], whole.backtest_variance[i]]
    assert saved.predict(SERIES[65:70]).iloc[0].tolist() == pytest.approx(expected)


def test_differencing_follows_a_trend_and_errors_are_given_by_period():
    trend = Y + 3 * np.arange(80)
    assert "difference" in ts.kernel_forecast(trend).warnings[0]
    found = ts.kernel_forecast(trend, difference=True, period=24).backtest
    assert found.scores["kernel"].mae < found.scores["last value"].mae / 2
    relative = np.abs(found.forecasts["kernel"].point[-8:] / trend[-8:] - 1).mean()
    assert list(found.periods) == [49, 73]
    assert found.periods[73]["kernel"].mape == pytest.approx(100 * relative)


@pytest.mark.parametrize(
    ("series", "options", "message"),
    [
        (SERIES[:20], {}, "has 20 values, and needs 32"),
        (np.append(np.ones(40), Y), {}, "warm-up, lag 1 is constant"),
        (SERIES, {"driver_lags": {"x": [0]}}, "lag of x"),
        (SERIES, {"driver_lags": {"z": [1]}}, "no driver 'z'"),
        (SERIES, {"origins": 60}, "follow the warm-up"),
        (np.arange(20_001), {}, "20,000"),
    ],
)
def test_unusable_series_are_explained(series, options, message):
    with pytest.raises(sj.InputError, match=message):
        ts.kernel_forecast(series, **options)
