"""Conspectra: Welch's spectra of series that have been turned into probabilities."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import attrs
import numpy as np
import pandas as pd
from scipy import signal, special

import sojourn as sj

from .series import Transform, read_series, unrelated


def _segments(a: sj.Array, b: sj.Array, segment: int) -> Any:
    """Return the periodogram of each half-overlapping segment. Their mean is `signal.csd`."""
    window = signal.get_window("hann", segment)
    first, second = (
        np.fft.rfft(
            np.lib.stride_tricks.sliding_window_view(z, segment)[:: -(-segment // 2)] * window
        )
        for z in (a, b)
    )
    sides = 2 - (2 * np.arange(first.shape[1]) % segment == 0)
    return first.conj() * second * sides / (window @ window)


def _null(
    a: sj.Array, b: sj.Array, single: bool, segment: int, rng: np.random.Generator, size: int
) -> sj.Array:
    pairs = (unrelated(a, b, single, rng) for _ in range(size))
    return np.array([_segments(*pair, segment).real.mean(axis=0) for pair in pairs])


def _resampled(parts: sj.Array, rng: np.random.Generator, size: int) -> sj.Array:
    """Resample the segments in runs of two, since neighbours overlap."""
    count = len(parts)
    weights = rng.multinomial(count // 2, np.full(count, 1 / count), size)
    return sj.floats((weights + np.roll(weights, 1, axis=1)) @ parts / (count // 2 * 2))


@attrs.frozen
class Conspectrum(sj.Result):
    """A one-sided spectral density, by cycles for each unit of time.

    For two series `density` is the real part of the cross spectrum, and `quadrature` the
    imaginary part. The limits and the band of no dependence are pointwise, for `density`.
    """

    segments: int
    frequency: sj.Array
    density: sj.Array
    quadrature: sj.Array
    low: sj.Array
    high: sj.Array
    null_low: sj.Array
    null_high: sj.Array

    def plots(self) -> dict[str, sj.Plot]:
        return {"Conspectrum": self._draw}

    def _draw(self, ax: Any) -> None:
        f = self.frequency
        ax.fill_between(f, self.null_low, self.null_high, color="0.88", label="no dependence")
        ax.fill_between(f, self.low, self.high, color="C0", alpha=0.3)
        ax.plot(f, self.density, "C0", label="conspectrum")
        ax.set(xlabel="frequency", ylabel="spectral density")
        ax.legend()


def conspectrum(
    data: pd.DataFrame,
    *,
    x: str,
    y: str | None = None,
    segment: int | None = None,
    rate: float = 1.0,
    transform: Transform = "both",
    margins: Mapping[str, sj.DistributionLike] | None = None,
    level: float = 0.95,
    replicates: int = 999,
    rng: sj.Seed = None,
) -> Conspectrum:
    """Find the cycles in a series, or between two, whatever their tails or monotone distortion.

    Args:
        data: Equally spaced observations, in time order.
        x: The column of a stationary series.
        y: The column of a second one.
        segment: The length of Welch's segments; by default an eighth of the series, up to 256.
        rate: How many observations there are in a unit of time.
        transform: Which series become probabilities; one alone gives the half-conspectrum.
        margins: Known laws of the columns, in place of their ranks.
        level: The confidence of intervals and bands.
        replicates: How many permutations and resamples to draw; 0 for none.
        rng: The seed.
    """
    a, b = (series.scores() for series in read_series(data, x, y, transform, margins))
    sj.check_count(a.size, "The length of the series", least=16)
    length = int(np.clip(a.size // 8, 4, 256)) if segment is None else segment
    length = sj.check_count(length, "segment", least=4, most=a.size // 3)
    sj.check_positive(rate, "rate")
    parts, single = _segments(a, b, length), y in (None, x)
    mean, tail = parts.mean(axis=0), (1 - sj.check_fraction(level, "level")) / 2
    limits = bands = np.full((2, mean.size), np.nan)
    if replicates:
        sj.check_count(replicates, "replicates", least=19, most=10**8 // mean.size)
        stream = np.random.default_rng(sj.seed_sequence(rng))
        tasks = partial(_null, a, b, single, length), partial(_resampled, parts.real)
        null, draws = (np.vstack(sj.replicate(t, replicates, rng=stream, block=50)) for t in tasks)
        bands = np.quantile(null, [tail, 1 - tail], axis=0, method="weibull")
        reach = special.stdtrit(len(parts) / 2 - 1, [[tail], [1 - tail]]) * draws.std(axis=0)
        positive = single and transform == "both" and mean.real.min() > 0
        limits = mean.real * np.exp(reach / mean.real) if positive else mean.real + reach
    columns = np.array([mean.real, mean.imag, *limits, *bands]) / rate
    return Conspectrum(len(parts), sj.floats(np.fft.rfftfreq(length, 1 / rate)), *columns)
