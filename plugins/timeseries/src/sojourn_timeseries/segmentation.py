"""Piecewise linear compression of a stream, with Hoeffding's bound as the error limit."""

from __future__ import annotations

from math import log
from typing import Any, Literal, TypeAlias

import attrs
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

import sojourn as sj

from .pieces import COUNT, FIELDS, T1, Rule, bottom_up, describe, slide
from .signals import SignalsLike, as_signals

Preset: TypeAlias = Literal["scale-free", "paper"]
Line: TypeAlias = Literal["chord", "least-squares"]
Cutting: TypeAlias = Literal["sliding", "bottom-up", "swab"]
MOST_MERGED = 5_000_000


@attrs.frozen
class Segments(sj.Result):
    """Straight segments. The last three arrays have a column for each channel.

    Args:
        channels: Their names.
        start: The index of each segment's first point, from 0, among the points that were used.
        end: That of its last point.
        start_time: The time of its first point.
        end_time: That of its last.
        slope: The change in a unit of time.
        intercept: The fitted value at the segment's start.
        error: The root mean squared error.
        rmse: Each channel's root mean squared error over all points.
        compression_ratio: Values, over the numbers kept: a time, and two for each channel.
        skipped: The number of rows that were left out for a missing value.
    """

    channels: list[str]
    start: sj.Integers
    end: sj.Integers
    start_time: sj.Array
    end_time: sj.Array
    slope: sj.Array
    intercept: sj.Array
    error: sj.Array
    rmse: sj.Array
    compression_ratio: float
    skipped: int
    points: tuple[sj.Array, sj.Array] | None = attrs.field(
        default=None, repr=False, metadata=sj.UNSTORED
    )

    @classmethod
    def of(cls, pieces: sj.Array, channels: list[str], skipped: int) -> Segments:
        """Make the result from described pieces."""
        if not len(pieces):
            raise sj.InputError("The series is too short: it holds no complete reading.")
        counts = pieces[:, 0, 0].astype(np.int64)
        ends, total = np.cumsum(counts), int(counts.sum())
        return cls(
            channels,
            ends - counts,
            ends - 1,
            pieces[:, 0, 1],
            pieces[:, 0, 2],
            pieces[..., 3],
            pieces[..., 4],
            np.sqrt(pieces[..., 5]),
            np.sqrt(counts @ pieces[..., 5] / total),
            total * len(channels) / (len(pieces) * (1 + 2 * len(channels))),
            skipped,
            warnings=[f"{skipped:,} row(s) with a missing value were left out."] if skipped else (),
        )

    def reconstruct(self, at: ArrayLike) -> sj.Array:
        """Return the fitted values at these times, a column for each channel."""
        times = sj.as_array(at, "at")
        k = np.maximum(np.searchsorted(self.start_time, times, "right") - 1, 0)
        return self.intercept[k] + self.slope[k] * (times - self.start_time[k])[:, None]

    def predict(self, series: SignalsLike) -> pd.DataFrame:
        """Return the fitted values at the times of these readings."""
        times = as_signals(series).clock()
        fitted = zip(self.channels, self.reconstruct(times).T, strict=True)
        return pd.DataFrame({"time": times} | {f"fitted {name}": row for name, row in fitted})

    def verdict(self) -> str:
        return (
            f"{self.end[-1] + 1:,} points in {len(self.start):,} segment(s): compression ratio "
            f"{self.compression_ratio:.3g}, RMSE {sj.format_value(self.rmse)}. This is a "
            "compression rule, not a test: a cut is no evidence of a change."
        )

    def tables(self) -> dict[str, sj.Table]:
        table = {key: getattr(self, key) for key in ("start", "end", "start_time", "end_time")}
        for j, name in enumerate(self.channels):
            table |= {
                f"{k} {name}": getattr(self, k)[:, j] for k in ("slope", "intercept", "error")
            }
        return {"segments": table}

    def plots(self) -> dict[str, sj.Plot]:
        def draw(ax: Any) -> None:
            if self.points is not None:
                stride = len(self.points[0]) // 20_000 + 1
                ax.plot(self.points[0][::stride], self.points[1][::stride], ".", color="0.7", ms=2)
            ends = self.intercept + self.slope * (self.end_time - self.start_time)[:, None]
            times = np.column_stack([self.start_time, self.end_time, self.end_time]).ravel()
            values = np.stack([self.intercept, ends, np.nan * ends], axis=1)
            ax.plot(times, values.reshape(len(times), -1))
            ax.set(xlabel="time", ylabel="value")

        return {"Segments": draw}


class Segmenter:
    """The sliding rule of `segment_series` online, with its options. It keeps no points."""

    def __init__(
        self,
        *,
        preset: Preset = "scale-free",
        line: Line = "chord",
        level: float = 0.95,
        threshold: float | None = None,
        known_range: float | None = None,
        min_length: int = 2,
        max_length: int | None = None,
        missing: sj.Missing = "refuse",
    ) -> None:
        sj.check_choice(preset, Preset, "preset")
        sj.check_choice(line, Line, "line")
        sj.check_choice(missing, sj.Missing, "missing")
        sj.check_fraction(level, "level")
        limits = [-1.0 if value is None else float(value) for value in (threshold, known_range)]
        if any(value is not None and not 0 <= value < np.inf for value in (threshold, known_range)):
            raise sj.InputError("threshold and known_range must be numbers from 0 on.")
        shortest = sj.check_count(min_length, "min_length", least=2)
        longest = (
            10**12
            if max_length is None
            else sj.check_count(max_length, "max_length", least=shortest)
        )
        half_log = -log(level if preset == "paper" else 1 - level) / 2
        self._rule = Rule(
            line == "chord", preset != "paper", half_log, limits[0], limits[1], shortest, longest
        )
        self._skip, self._rows, self._skipped, self._channels = missing == "drop", 0, 0, list[str]()
        self._piece, self._closed = np.zeros((1, FIELDS)), list[sj.Array]()

    def _points(self, chunk: SignalsLike) -> tuple[sj.Array, sj.Array]:
        signals = as_signals(chunk)
        times, values = signals.clock(self._rows), signals.matrix
        if not self._channels:
            self._channels, self._piece = signals.channels, np.zeros((values.shape[1], FIELDS))
        if values.shape[1] != len(self._channels):
            raise sj.InputError(
                f"Expected {len(self._channels)} channel(s), not {values.shape[1]}."
            )
        if len(times) and self._piece[0, COUNT] and times[0] <= self._piece[0, T1]:
            raise sj.InputError(f"The time of reading {self._rows + 1} is not after the last one.")
        gaps = np.isnan(values).any(axis=1)
        for i in np.flatnonzero(np.isinf(values).any(axis=1) | (gaps & (not self._skip)))[:1]:
            raise sj.InputError(
                f"Reading {self._rows + i + 1} is missing or infinite. Leave out missing ones with "
                "--missing drop."
            )
        self._rows, self._skipped = self._rows + len(times), self._skipped + int(gaps.sum())
        return times[~gaps], np.ascontiguousarray(values[~gaps])

    def update(self, chunk: SignalsLike) -> None:
        """Take the next readings. Give `Signals` for times other than 0, 1, 2, ..."""
        closed = slide(*self._points(chunk), self._piece, self._rule)
        self._closed += [closed] if len(closed) else []

    def _pieces(self) -> sj.Array:
        last = np.empty((int(self._piece[0, COUNT] > 0), len(self._piece), 6))
        for row in last:
            describe(self._piece, self._rule.chord, row)
        return np.concatenate([*self._closed, last])

    def result(self) -> Segments:
        """Return the segments so far. The last is still open."""
        return Segments.of(self._pieces(), self._channels, self._skipped)

    def flush(self) -> Segments:
        """Close the open segment, return all segments, and forget them."""
        found = self.result()
        self._piece[:], self._closed, self._skipped = 0, [], 0
        return found


def _swab(times: sj.Array, values: sj.Array, refills: sj.Array, rule: Rule, size: int) -> sj.Array:
    """Merge a buffer bottom-up, emit its leftmost segment, and refill it by whole windows."""
    ends, start, found = np.cumsum(refills).astype(np.int64), 0, list[sj.Array]()
    while True:
        end = ends[min(int(np.searchsorted(ends, start + size)), len(ends) - 1)]
        pieces = bottom_up(times[start:end], values[start:end], rule)
        if end == len(times):
            return np.concatenate([*found, pieces])
        found.append(pieces[:1].copy())
        start += int(pieces[0, 0, 0])


def segment_series(
    series: SignalsLike,
    *,
    rule: Cutting = "sliding",
    preset: Preset = "scale-free",
    line: Line = "chord",
    level: float = 0.95,
    threshold: float | None = None,
    known_range: float | None = None,
    min_length: int = 2,
    max_length: int | None = None,
    buffer: int = 200,
    missing: sj.Missing = "refuse",
) -> Segments:
    """Compress a series into straight segments, with no error limit to choose in its units.

    Args:
        series: One or more channels, at times that need not be evenly spaced.
        rule: One pass; merging from single points; or merging within a moving buffer.
        preset: scale-free judges the root mean square, with delta = 1 - level. paper judges the
            mean square, with delta = level, and depends on the unit of the data.
        line: Through the first and last point, or by least squares.
        level: The confidence in Hoeffding's bound.
        threshold: A fixed limit for the error, in place of that bound.
        known_range: The range of the values, in place of the one seen in each segment.
        min_length: The fewest points in a segment of the sliding rule, the last one aside.
        max_length: The most points in a segment.
        buffer: The fewest points in the buffer of swab.
        missing: Refuse a row with a missing value, or drop it.
    """
    sj.check_choice(rule, Cutting, "rule")
    if rule != "sliding" and min_length != 2:
        raise sj.InputError("min_length applies to the sliding rule only.")
    online = Segmenter(
        preset=preset,
        line=line,
        level=level,
        threshold=threshold,
        known_range=known_range,
        min_length=min_length,
        max_length=max_length,
        missing=missing,
    )
    times, values = online._points(series)
    if rule != "sliding":
        sj.check_count(values.size, "The number of values to merge", most=MOST_MERGED)
    if rule == "bottom-up":
        pieces = bottom_up(times, values, online._rule)
    else:
        online._closed.append(slide(times, values, online._piece, online._rule))
        pieces = online._pieces()
    if rule == "swab":
        size = sj.check_count(buffer, "buffer", least=4)
        pieces = _swab(times, values, pieces[:, 0, 0], online._rule, size)
    found = Segments.of(pieces, online._channels, online._skipped)
    return attrs.evolve(found, points=(times, values))
