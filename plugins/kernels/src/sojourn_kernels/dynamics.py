"""A linear plant known by its step response, and the input that makes it follow a path."""

from __future__ import annotations

from functools import partial
from typing import Any

import attrs
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import fft, linalg

import sojourn as sj

from .bandwidths import line_search, rescaled, tuning_rows
from .columns import check_rows, numeric_columns, refuse_rows
from .shapes import smoothing_kernel
from .weights import weight_blocks

MOST_STEPS = 3000


def _local_line(
    at: sj.Array, times: sj.Array, values: sj.Array, width: float, leave_out: bool = False
) -> sj.Array:
    """Return the level and slope of a Gaussian local line, which needs no padding at the ends."""
    found, kernel = np.empty((2, len(at))), smoothing_kernel("gaussian")
    blocks = weight_blocks(at[:, None], times[:, None], np.array([width]), kernel, leave_out)
    for rows, near, w in blocks:
        w = w / w.sum(axis=1, keepdims=True)
        centre, level = w @ times[near], w @ values[near]
        gaps = times[near] - centre[:, None]
        spread = np.sum(w * gaps**2, axis=1) + 1e-12 * width**2
        slope = np.sum(w * gaps * (values[near] - level[:, None]), axis=1) / spread
        found[:, rows] = level + slope * (at[rows] - centre), slope
    return found


def _convolve(first: sj.Array, second: sj.Array) -> sj.Array:
    if len(first) <= MOST_STEPS:
        return np.convolve(first, second)[: len(first)]
    size = fft.next_fast_len(2 * len(first), real=True)
    return sj.floats(fft.irfft(fft.rfft(first, size) * fft.rfft(second, size), size)[: len(first)])


def _signal(rows: pd.DataFrame, name: str) -> tuple[sj.Array, sj.Array, float]:
    times, values = numeric_columns(rows, ["time", name]).T
    check_rows(len(times), 2)
    steps = np.diff(times)
    uneven = (steps <= 0) | (np.abs(steps - np.median(steps)) > 0.01 * np.median(steps))
    refuse_rows(rows, "time", np.append(False, uneven), "the times must rise in even steps")
    return times, values, float(times[-1] - times[0]) / (len(times) - 1)


@attrs.frozen
class StepResponse(sj.Result):
    """A linear plant: its bandwidth, settled `gain`, and measured response to a unit step at 0."""

    bandwidth: float
    gain: float
    times: sj.Array = attrs.field(repr=False)
    values: sj.Array = attrs.field(repr=False)

    def _line(self, at: ArrayLike) -> sj.Array:
        t = sj.as_array(at, "at")
        inside, back = np.unique(np.clip(t, 0, self.times[-1]), return_inverse=True)
        level, slope = _local_line(inside, self.times, self.values, self.bandwidth)[:, back]
        return np.where([t > 0, (t >= 0) & (t <= self.times[-1])], [level, slope], 0.0)

    def step(self, at: ArrayLike) -> sj.Array:
        """Return the smoothed step response, which stays at its last value after the record."""
        return sj.floats(self._line(at)[0])

    def impulse(self, at: ArrayLike) -> sj.Array:
        """Return the impulse response, the slope of the step response."""
        return sj.floats(self._line(at)[1])

    def pulses(self, interval: float, count: int) -> sj.Array:
        """Return the output at 0, 1, ... intervals after a unit input held for one interval."""
        return np.diff(self.step(interval * np.arange(count)), prepend=0.0)

    def predict(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Return the output from rest, for evenly spaced `time` and `input` held between rows."""
        times, inputs, interval = _signal(rows, "input")
        output = _convolve(inputs, self.pulses(interval, len(times)))
        return pd.DataFrame({"time": times, "output": output})

    def tables(self) -> dict[str, sj.Table]:
        at = np.linspace(0, self.times[-1], 101)
        return {
            "summary": {"name": ["bandwidth", "gain"], "value": [self.bandwidth, self.gain]},
            "response": {"time": at, "step": self.step(at), "impulse": self.impulse(at)},
        }

    def plots(self) -> dict[str, sj.Plot]:
        return {f"{key.title()} response": partial(self._draw, key) for key in ("step", "impulse")}

    def _draw(self, key: str, ax: Any) -> None:
        table = self.tables()["response"]
        if key == "step":
            ax.plot(self.times, self.values, ".", color="0.6")
        ax.plot(table["time"], table[key])
        ax.set(xlabel="time", ylabel=f"{key} response")


def step_response_model(
    data: pd.DataFrame,
    *,
    time: str = "time",
    response: str = "output",
    height: float = 1.0,
    bandwidth: float | None = None,
) -> StepResponse:
    """Model a linear plant from its measured response to a step, to predict it for any input.

    Args:
        data: The record of the response. The plant rests at 0 until the step, at time 0.
        time: The column of times, which may be uneven.
        response: The column of outputs.
        height: The size of the step.
        bandwidth: Of the Gaussian kernel, in time; by default chosen by leaving one row out.
    """
    times, values = numeric_columns(data, [time, response]).T
    check_rows(len(times), 5)
    refuse_rows(data, time, np.diff(times, prepend=-np.inf) <= 0, "the times must rise")
    refuse_rows(data, time, times < 0, "the record must start at the step, time 0, or later")
    values = values / sj.check_positive(abs(height), "The size of height") * np.sign(height)
    if not values.any():
        raise sj.InputError(f"{response} is always 0: the plant did not respond.")
    if bandwidth is None:
        rows = tuning_rows(len(times), 500)
        t, k = times[rows], values[rows]

        def error(width: float) -> float:
            return float(np.mean((k - _local_line(t, t, k, width, True)[0]) ** 2))

        grid = np.geomspace(np.ptp(t) / len(t), np.ptp(t) / 2, 12).tolist()
        best = line_search(error, grid, 2**0.25, 2)[1]
        bandwidth = float(rescaled(np.array([best]), len(t) / len(times))[0])
    elif sj.check_positive(bandwidth, "bandwidth") < np.median(np.diff(times)) / 3:
        raise sj.InputError("bandwidth must be at least a third of the usual step between times.")
    late, gain = _local_line(times[-1] * np.array([0.85, 1]), times, values, bandwidth)[0]
    moving = abs(gain - late) > 0.05 * np.abs(values).max()
    warnings = ["The output has not settled, yet the model holds it at its last value."]
    return StepResponse(bandwidth, float(gain), times, values, warnings=warnings * int(moving))


@attrs.frozen
class TrackingInput(sj.Result):
    """The input that makes a model follow a path.

    Args:
        delay: The dead time that was removed.
        largest_input: The greatest absolute input.
        error: The root mean square of `predicted` less `target`, once the input can act.
        time: The times of the path.
        target: The wanted output.
        input: What to hold from each time to the next, feedback included.
        predicted: The model's output under the input without feedback.
    """

    delay: float
    largest_input: float
    error: float
    time: sj.Array
    target: sj.Array
    input: sj.Array
    predicted: sj.Array

    def plots(self) -> dict[str, sj.Plot]:
        return {"Tracking": self._draw}

    def _draw(self, ax: Any) -> None:
        ax.step(self.time, self.input, where="post", color="0.6", label="input")
        ax.plot(self.time, self.target, "k--", label="target")
        ax.plot(self.time, self.predicted, label="predicted output")
        ax.set(xlabel="time", ylabel="signal")
        ax.legend()


def tracking_input(
    data: pd.DataFrame,
    *,
    path: pd.DataFrame,
    time: str = "time",
    response: str = "output",
    height: float = 1.0,
    bandwidth: float | None = None,
    delay: float | None = None,
    ridge: float = 1e-3,
    gain: float = 0.0,
) -> TrackingInput:
    """Find the input that makes a linear plant, known by its step response, follow a path.

    Args:
        data: The record of the response to a step at time 0.
        path: Evenly spaced `time` and `target`; for feedback also `output`, blank where not yet
            measured.
        time: The record's column of times.
        response: The record's column of outputs.
        height: The size of the step.
        bandwidth: Of the model; by default chosen by leaving one row out.
        delay: The dead time; by default the time for which the response stays under 2% of its peak.
        ridge: The penalty on changes of the input, relative to the squared peak; 0 inverts exactly.
        gain: The feedback: this times target less measured output is added to the input.
    """
    times, target, interval = _signal(path, "target")
    n = sj.check_count(len(times), "The number of rows of the path", most=MOST_STEPS)
    if not (0 <= ridge < np.inf and 0 <= (delay or 0) < np.inf and np.isfinite(gain)):
        raise sj.InputError("ridge and delay must be finite and not negative, and gain finite.")
    model = step_response_model(
        data, time=time, response=response, height=height, bandwidth=bandwidth
    )
    peak = np.abs(model.step(np.linspace(0, model.times[-1], 200))).max()
    awake = np.abs(model.step(interval * np.arange(n))) >= 0.02 * peak
    lead = int(awake.argmax()) if delay is None else 1 + int(delay / interval + 1e-9)
    if not awake.any() or lead >= n:
        raise sj.InputError("The path ends before the plant responds. Give a longer path.")
    pulses = model.pulses(interval, n + lead)
    column = np.append(pulses[: lead + 1].sum(), pulses[lead + 1 :]) / peak
    plant = linalg.toeplitz(column, np.zeros(n))
    if ridge:
        change = np.diff(np.eye(n), axis=0, prepend=0.0)
        unit = linalg.solve(plant.T @ plant + ridge * change.T @ change, plant.sum(axis=0))
    else:
        unit = linalg.solve_triangular(plant, np.ones(n), lower=True, check_finite=False)
    if not np.abs(unit).max() < 1e8:
        raise sj.ComputationError("The inverse of this plant is unstable. Raise ridge or delay.")
    ahead = np.append(target[lead:], np.full(lead, target[-1]))
    inputs = _convolve(ahead, np.diff(unit, prepend=0.0) / peak)
    predicted = _convolve(inputs, pulses[:n])
    if gain:
        output = sj.find_column(path, "output")
        seen = path.assign(**{output: path[output].where(path[output].notna(), target)})
        inputs = inputs + gain * (target - numeric_columns(seen, [output])[:, 0])
    largest, size = float(np.abs(inputs).max()), np.abs(target).max()
    error, warnings = float(np.sqrt(np.mean((predicted - target)[lead:] ** 2))), [*model.warnings]
    if largest * peak > 20 * size:
        warnings.append("The input is over 20 times what holds the target. Raise ridge or delay.")
    if error > 0.2 * size:
        warnings.append("Even the model follows the path poorly. Change ridge or delay.")
    return TrackingInput(
        (lead - 1) * interval, largest, error, times, target, inputs, predicted, warnings=warnings
    )
