"""Concorrelation: rank correlation as a function of lag."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import attrs
import numpy as np
import pandas as pd
from scipy import fft, special, stats

import sojourn as sj

from .series import Series, Transform, read_series, unrelated


def _products(a: sj.Array, b: sj.Array, lags: sj.Integers) -> sj.Array:
    """Return the sum of a(t) b(t + lag) for each lag."""
    if lags.size <= 100:
        return np.array([a[: a.size - k] @ b[k:] if k >= 0 else a[-k:] @ b[:k] for k in lags])
    size = fft.next_fast_len(a.size + int(lags.max()), real=True)
    return sj.floats(fft.irfft(fft.rfft(a, size).conj() * fft.rfft(b, size), size)[lags])


def _correlations(a: sj.Array, b: sj.Array, lags: sj.Integers) -> sj.Array:
    return sj.floats(_products(a, b, lags) / np.sqrt((a @ a) * (b @ b)))


def _null(
    a: sj.Array, b: sj.Array, single: bool, lags: sj.Integers, rng: np.random.Generator, size: int
) -> sj.Array:
    return np.array([_correlations(*unrelated(a, b, single, rng), lags) for _ in range(size)])


def _resampled(
    x: Series, y: Series, lags: sj.Integers, block: int, rng: np.random.Generator, size: int
) -> sj.Array:
    """Resample blocks of times as weights: joining the blocks up would break the lagged pairs."""
    n, found = x.values.size, np.empty((size, lags.size))
    for row in found:
        times = rng.integers(n, size=(-(-n // block), 1)) + np.arange(block)
        w = sj.floats(np.bincount(times.ravel()[:n] % n, minlength=n))
        a, b = x.scores(w), y.scores(w)
        both = _products(w * a, b, lags) + _products(a, w * b, lags)
        row[:] = both / 2 / (np.sqrt((w @ a**2) * (w @ b**2)) or np.nan)
    return found


def _ratios(x: sj.Array, b: sj.Array, lags: sj.Integers) -> sj.Array:
    """Return the correlation ratio of b(t + lag) on bins of x(t) that hold equal numbers."""
    bins, found = int(np.clip(x.size**0.5 / 2, 2, 20)), []
    cell = ((stats.rankdata(x) - 0.5) * bins / x.size).astype(int)
    for k in lags:
        c, y = (cell[: x.size - k], b[k:]) if k >= 0 else (cell[-k:], b[:k])
        between = np.bincount(c, y - y.mean()) ** 2 @ (1 / np.bincount(c).clip(1))
        found.append(between / (y.var() * y.size or np.nan))
    return np.sqrt(found)


@attrs.frozen
class Concorrelation(sj.Result):
    """Lagged dependence. A positive lag pairs x(t) with y(t + lag).

    Args:
        pvalue: Of the largest modulus over all lags, if there were no dependence.
        standard_error: Of that p-value.
        low: The block bootstrap's limits, at each lag.
        null_low: The band in which a value lies if there is no dependence, at each lag.
        correlation_ratio: From a binned regression, which also sees non-monotone dependence.
    """

    pvalue: float
    standard_error: float
    lag: sj.Integers
    concorrelation: sj.Array
    low: sj.Array
    high: sj.Array
    null_low: sj.Array
    null_high: sj.Array
    pearson: sj.Array
    correlation_ratio: sj.Array

    def plots(self) -> dict[str, sj.Plot]:
        return {"Lagged dependence": self._draw}

    def _draw(self, ax: Any) -> None:
        ax.fill_between(
            self.lag, self.null_low, self.null_high, color="0.88", label="no dependence"
        )
        ax.vlines(self.lag, self.low, self.high, color="C0")
        ax.plot(self.lag, self.concorrelation, "C0o", label="concorrelation")
        ax.plot(self.lag, self.pearson, "C3x", label="Pearson")
        ax.set(xlabel="lag", ylabel="correlation")
        ax.legend()


def concorrelation(
    data: pd.DataFrame,
    *,
    x: str,
    y: str | None = None,
    max_lag: int | None = None,
    transform: Transform = "both",
    margins: Mapping[str, sj.DistributionLike] | None = None,
    block: int | None = None,
    level: float = 0.95,
    replicates: int = 999,
    rng: sj.Seed = None,
) -> Concorrelation:
    """Measure lagged dependence in a way that heavy tails and monotone distortion do not affect.

    Args:
        data: Equally spaced observations, in time order.
        x: The column of a stationary series.
        y: The column of a second one.
        max_lag: The greatest lag; by default 20, or a quarter of the length.
        transform: Which series become probabilities; one alone gives the half-concorrelation.
        margins: Known laws of the columns, in place of their ranks.
        block: The length of the bootstrap's blocks; by default the square root of the length.
        level: The confidence of intervals and bands.
        replicates: How many permutations and resamples to draw; 0 for none.
        rng: The seed.
    """
    first, second = read_series(data, x, y, transform, margins)
    n, a, b, single = len(data), first.scores(), second.scores(), y in (None, x)
    most = min(20, n // 4) if max_lag is None else max_lag
    sj.check_count(most, "max_lag", most=min(n // 2, 5000))
    steps = np.arange(0 if single and transform == "both" else -most, most + 1)
    length = sj.check_count(round(n**0.5) if block is None else block, "block", most=n // 2)
    values, tail = _correlations(a, b, steps), (1 - sj.check_fraction(level, "level")) / 2
    pvalue, bands, half = np.nan, np.full((2, steps.size), np.nan), np.full(steps.size, np.nan)
    if replicates:
        sj.check_count(replicates, "replicates", least=19, most=10**8 // steps.size)
        stream, tested = np.random.default_rng(sj.seed_sequence(rng)), (steps != 0) | (not single)
        tasks = (
            partial(_null, a, b, single, steps),
            partial(_resampled, first, second, steps, length),
        )
        null, draws = (np.vstack(sj.replicate(t, replicates, rng=stream, block=100)) for t in tasks)
        hits = np.abs(null[:, tested]).max(axis=1) >= np.abs(values[tested]).max() - 1e-12
        pvalue, bands = (
            (1 + hits.sum()) / (1 + replicates),
            np.quantile(null, [tail, 1 - tail], axis=0, method="weibull"),
        )
        half = np.nanstd(draws, axis=0) * special.stdtrit(n / length - 1, 1 - tail)
    raw = [series.values - series.values.mean() for series in (first, second)]
    return Concorrelation(
        float(pvalue),
        float(np.sqrt(pvalue * (1 - pvalue) / max(replicates, 1))),
        steps,
        values,
        (values - half).clip(-1, 1),
        (values + half).clip(-1, 1),
        bands[0],
        bands[1],
        _correlations(raw[0] / np.abs(raw[0]).max(), raw[1] / np.abs(raw[1]).max(), steps),
        _ratios(first.values, b, steps),
    )
