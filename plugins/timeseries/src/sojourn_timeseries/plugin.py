"""What this plugin offers."""

import sojourn as sj

CENSORED = (
    "Kharin and Badziahin (2011). Statistical Forecasting for Censored Autoregressive Time Series."
)
UNIVERSAL = (
    "Pristavka and Ryabko (2011). Practical Application of Forecasting Method Based on "
    "Universal Measure."
)
SEGMENTS = (
    "Alberg and Ben-Yair (2010). Online Hoeffding Bound Algorithm for Segmenting Time Series "
    "Stream Data."
)
MULTISCALE = "Chaouch, Ouni and Nabli. Multi-scale PCA on ECG signal diagnostic."
DIVERGENCE = (
    "Chepilko, Dmitrieva and Kuperin. Application of Artificial Neural Networks to Study the "
    "Properties of Reconstructed Attractors for Time Series."
)
RECURSIVE = (
    "Foox, Glukhova and Koshkin (2011). Semi-Recursive Nonparametric Algorithms of "
    "Identification and Forecasting."
)
JUMPS = "Yakunin (2011). Stochastic Models of the Price Series for Trade Algorithms."
FUZZY = (
    "Atsalakis, Tsakalaki and Plokamakis. Forecasting TSO marginal price by neuro-fuzzy techniques."
)
WINGS = (
    "Chavatzopoulos, Giotis, Christodoulou and Psillakis. Identification of 'wing rock' "
    "phenomenon, implementing Patchy Neural Network with the use of RISE observer, on slender "
    "delta 80° wing aircrafts."
)


@sj.hookimpl
def sojourn_estimators() -> list[sj.Method]:
    return [
        sj.Method(
            "anfis-forecast",
            "sojourn_timeseries.fuzzy_forecasts:anfis_forecast",
            "Forecast with a few readable fuzzy rules.",
            references=FUZZY,
            example="examples/demand.csv --horizon 3",
        ),
        sj.Method(
            "anfis-regression",
            "sojourn_timeseries.fuzzy_regression:anfis_regression",
            "Predict a response with a few readable fuzzy rules.",
            references=FUZZY,
            example="examples/pump.csv --response head",
        ),
        sj.Method(
            "backtest-forecasts",
            "sojourn_timeseries.comparison:backtest_forecasts",
            "Compare forecasters with the naive ones, never looking ahead.",
            references=UNIVERSAL,
            example="examples/nitrate.csv --lags 1",
        ),
        sj.Method(
            "censored-autoregression",
            "sojourn_timeseries.autoregression_fit:censored_autoregression",
            "Fit and forecast a series with detection limits or gaps.",
            references=CENSORED,
            example="examples/nitrate.csv --horizon 3",
        ),
        sj.Method(
            "divergence-rates",
            "sojourn_timeseries.divergence:divergence_rates",
            "Tell chaos from order and noise by how nearby states part.",
            references=DIVERGENCE,
            example="examples/logistic.csv",
        ),
        sj.Method(
            "identify-dynamics",
            "sojourn_timeseries.identification:identify_dynamics",
            "Learn derivatives, and a look-up model, from trajectories.",
            references=WINGS,
            example="examples/roll.csv --cells 14",
        ),
        sj.Method(
            "jump-returns",
            "sojourn_timeseries.returns:jump_returns",
            "Estimate volatility, and the rate and size of price jumps.",
            references=JUMPS,
            example="examples/prices.csv",
        ),
        sj.Method(
            "kernel-forecast",
            "sojourn_timeseries.kernel_forecasts:kernel_forecast",
            "Forecast one step from lags and drivers, with no model equation.",
            references=RECURSIVE,
            example="examples/sales.csv --column demand --drivers price",
        ),
        sj.Method(
            "multiscale-pca",
            "sojourn_timeseries.multiscale:multiscale_pca",
            "Denoise many channels by components at each wavelet scale.",
            references=MULTISCALE,
            example="examples/normal.csv --depth 3",
        ),
        sj.Method(
            "segment-series",
            "sojourn_timeseries.segmentation:segment_series",
            "Compress a stream into straight segments, in one pass.",
            references=SEGMENTS,
            example="examples/level.csv --line least-squares --min-length 8",
        ),
        sj.Method(
            "suggest-embedding",
            "sojourn_timeseries.embedding:suggest_embedding",
            "Suggest the lag and dimension of delay vectors.",
            references=DIVERGENCE,
            example="examples/roll.csv --column angle",
        ),
        sj.Method(
            "universal-forecast",
            "sojourn_timeseries.universal:universal_forecast",
            "Forecast a whole distribution, with no model to choose.",
            references=UNIVERSAL,
            example="examples/demand.csv",
        ),
    ]


@sj.hookimpl
def sojourn_tests() -> list[sj.Method]:
    return [
        sj.Method(
            "jump-test",
            "sojourn_timeseries.returns:jump_test",
            "Test whether returns have jumps.",
            references=JUMPS,
            example="examples/prices.csv --replicates 99",
        ),
        sj.Method(
            "pca-monitor",
            "sojourn_timeseries.monitoring:pca_monitor",
            "Raise alarms on many channels, and name the one at fault.",
            references=MULTISCALE,
            example="examples/normal.csv --new examples/faulty.csv",
        ),
    ]


@sj.hookimpl
def sojourn_simulators() -> list[sj.Method]:
    return [
        sj.Method(
            "simulate-returns",
            "sojourn_timeseries.prices:simulate_returns",
            "Simulate returns with jumps and their prices, stated or fitted.",
            references=JUMPS,
            example="--volatility 0.01 --jump-size 0.05 --jump-probability 0.05 --length 20",
        ),
        sj.Method(
            "wing-rock",
            "sojourn_timeseries.wings:wing_rock",
            "Simulate the roll of a delta wing, and find its limit cycle.",
            references=WINGS,
            example="--start 0.55,0 --horizon 900 --step 1.5",
        ),
    ]


@sj.hookimpl
def sojourn_readers() -> list[sj.Reader]:
    home, table = "sojourn_timeseries", "pandas:DataFrame"
    return [
        sj.Reader("series", f"{home}.series:read_series", f"{home}:Series", reads=table),
        sj.Reader("signals", f"{home}.signals:read_signals", f"{home}:Signals", reads=table),
    ]
