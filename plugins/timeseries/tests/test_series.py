import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings, strategies as st

import sojourn as sj
import sojourn_timeseries as ts

INF = np.inf
NOISE = np.random.default_rng(1).normal(size=80)


def read(tmp_path, text, into=ts.Series, **options):
    (tmp_path / "a.csv").write_text(text)
    return sj.read(tmp_path / "a.csv", into, **options)


@pytest.mark.parametrize(
    "text",
    [
        "date,x\n2024-01-01,1.5\n2024-01-02,<0.5\n2024-01-04,>= 9\n2024-01-05,NA\n",
        "Datum;x\n01.01.2024;1,5\n02.01.2024;<0,5\n04.01.2024;>9\n05.01.2024;\n",
        "t,lower,upper\n1,1.5,1.5\n2,,0.5\n4,9,\n5,,\n",
    ],
)
def test_limits_and_gaps_are_read(tmp_path, text):
    series = read(tmp_path, text)
    assert series.lower.tolist() == [1.5, -INF, -INF, 9, -INF]
    assert series.upper.tolist() == [1.5, 0.5, INF, INF, INF]


def test_one_column_that_opens_with_limits_loses_no_row(tmp_path):
    assert read(tmp_path, "x\n<0.5\n<0.5\n1.5\n2\n").upper.tolist() == [0.5, 0.5, 1.5, 2]
    assert read(tmp_path, "<0.5\n1.5\n<0.5\n2\n").upper.tolist() == [0.5, 1.5, 0.5, 2]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("t,x\n1,1\n2,2\n3,low\n", "row 4, column 'x'.*'low'"),
        ("t,x\n1,1\n2,2\n3,1\n4.5,3\n", "row 5.*unevenly spaced"),
        ("t,x,y\n1,1,2\n2,2,3\n", "give --column"),
        ("lower,upper\n1,2\n3,2\n", "Step 2"),
        ('t,x\n1,"<1,500"\n2,7\n', "row 2"),
    ],
)
def test_bad_tables_are_refused(tmp_path, text, message):
    with pytest.raises(sj.InputError, match=message):
        read(tmp_path, text)


def test_a_dated_pandas_series_keeps_its_gaps():
    dated = pd.Series(NOISE, pd.date_range("2020-01-01", periods=80, freq="MS"))
    assert len(ts.censored_autoregression(dated.drop(dated.index[[5, 6]])).imputed) == 80


METHODS = [
    ts.censored_autoregression,
    ts.universal_forecast,
    ts.anfis_forecast,
    ts.kernel_forecast,
    ts.jump_returns,
    ts.jump_test,
    ts.divergence_rates,
    ts.suggest_embedding,
    ts.backtest_forecasts,
]


@pytest.mark.parametrize("method", METHODS)
def test_constant_and_short_series_get_a_clear_message(method):
    with pytest.raises(sj.InputError, match="constant"):
        method(np.full(100, 2.5))
    for short in [1.0], []:
        with pytest.raises(sj.InputError, match="too short|length"):
            method(short)


@pytest.mark.parametrize("method", [*METHODS, ts.segment_series, ts.multiscale_pca])
def test_a_value_whose_square_overflows_is_named(method):
    with pytest.raises(sj.InputError, match=r"(Step|Reading) 2.*limit of size"):
        method([1, 1e300, *NOISE])


def test_methods_that_need_exact_values_name_the_step():
    with pytest.raises(sj.InputError, match="Step 3 of the series is censored"):
        ts.anfis_forecast([1, 2, "<3", *NOISE])


@settings(derandomize=True, deadline=None, max_examples=5)
@given(st.integers(62, 79), st.integers(1, 2))
def test_no_forecast_depends_on_a_later_value(changed, horizon):
    other = np.where(np.arange(80) >= changed, 50.0, NOISE)
    methods = ["censored-autoregression", "anfis-forecast"]
    methods += ["universal-forecast", "kernel-forecast"] * (horizon < 2)
    a, b = (
        ts.backtest_forecasts(x, forecasters=methods, horizon=horizon, season=4, rng=1)
        for x in (NOISE, other)
    )
    early = a.steps - horizon <= changed
    for name, forecast in a.forecasts.items():
        assert (forecast.point[early] == b.forecasts[name].point[early]).all()
        assert (forecast.high[early] == b.forecasts[name].high[early]).all()


def test_scores_by_hand():
    def zero(past, horizon, level):
        assert past.lower.base is None
        return ts.Forecast.normal(np.zeros(horizon), np.ones(horizon), level)

    found = ts.backtest_forecasts([*NOISE[:20], 4, 1, -2], forecasters={"zero": zero}, origins=2)
    score = found.scores["zero"]
    assert (score.mse, score.mae, score.mape, score.coverage) == (2.5, 1.5, 100, 0.5)
    assert score.log_score == pytest.approx(-1.25 - np.log(2 * np.pi) / 2)
    assert found.scores["last value"].mae == 3
    censored = ts.backtest_forecasts([*NOISE[:20], "<0"], forecasters={"zero": zero}, origins=1)
    assert censored.scores["zero"].log_score == pytest.approx(np.log(0.5))
    assert censored.verdict().startswith("Mean log score")


def test_universal_forecast():
    values = [0.1, 0.6, 0.15, 0.65, 0.12, 0.62]
    found = ts.universal_forecast(values, bounds=(0, 1), depth=2, point="mean")
    assert found.forecast.point == pytest.approx([0.385471], abs=1e-6)  # computed separately
    ramp = np.cumsum([1.0, 3.0] * 60)
    found = ts.universal_forecast(ramp, difference=True, horizon=2, replicates=50, rng=1)
    assert found.forecast.point == pytest.approx([241, 244], abs=0.6)
    saved = ts.UniversalForecast.from_dict(found.to_dict())
    assert saved.predict([7, 10, 11]).forecast.tolist() == pytest.approx([14, 15], abs=0.6)
    assert len(found.distribution.masses) == 2  # no finer than the data
    assert "outside the range" in ts.universal_forecast([*NOISE, 40, 0]).warnings[0]
