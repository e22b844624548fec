"""CPU time of segmentation and censored autoregression, beside ruptures and statsmodels."""

import time

import numpy as np
import ruptures
from scipy.signal import lfilter
from statsmodels.tsa.arima.model import ARIMA

import sojourn_timeseries as ts


def timed(function, *arguments, **options):
    start = time.process_time()
    found = function(*arguments, **options)
    return time.process_time() - start, found


def main():
    rng = np.random.default_rng(1)
    walk = rng.normal(size=1_000_000).cumsum()
    for algorithm in ("sliding", "bottom-up", "swab"):
        ts.segment_series(walk[:1000], rule=algorithm)  # compiles
        seconds, found = timed(ts.segment_series, walk, rule=algorithm)
        print(f"{algorithm}, 1 million points: {seconds:.2f} s, {len(found.start)} segments")
    ours, found = timed(ts.segment_series, walk[:5000], rule="bottom-up")
    peer = ruptures.BottomUp(model="clinear", jump=1)
    theirs, _ = timed(peer.fit_predict, walk[:5000, None], n_bkps=len(found.start) - 1)
    print(f"bottom-up, 5,000 points: {ours:.4f} s; ruptures takes {theirs / ours:.0f} times that")

    for coefficients in [0.7], [0.98], [0.5, 0.3], [0.5, 0.2, 0.1]:
        x = lfilter([1], [1, *-np.array(coefficients)], rng.normal(size=1200))[200:]
        limit, order = np.quantile(x, 1 / 3), len(coefficients)
        series = ts.Series(np.where(x < limit, -np.inf, x), np.maximum(x, limit))
        ours, fit = timed(ts.censored_autoregression, series, order=order, rng=1)
        theirs, _ = timed(ARIMA(np.where(x < limit, np.nan, x), order=(order, 0, 0)).fit)
        print(
            f"censored {coefficients}: {ours:.2f} s, {fit.status}; "
            f"{ours / theirs:.0f} times ARIMA with those values missing"
        )


if __name__ == "__main__":
    main()
