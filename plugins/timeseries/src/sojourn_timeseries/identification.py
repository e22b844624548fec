"""Identifying x' = f(x): derivatives from a RISE observer, kept in a sparse grid of cells."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Literal, TypeAlias

import attrs
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

import sojourn as sj

from .signals import Signals, SignalsLike, as_signals

CellRule: TypeAlias = Literal["mean", "latest"]


class RiseObserver:
    """Estimates derivatives online, by the implicit step, which does not chatter.

    The estimate is k e + lambda k I1 + beta I2, for the error e, its integral I1 and that of its
    sign I2. `gain`, `integral_gain` and `sign_gain` are k, lambda and beta.
    """

    def __init__(
        self, gain: float = 2.0, integral_gain: float = 1.0, sign_gain: float = 20.0
    ) -> None:
        if not all(0 < value < np.inf for value in (gain, integral_gain, sign_gain)):
            raise sj.InputError("The gains must be positive numbers.")
        self._gains, self._time = (gain, gain * integral_gain, sign_gain), np.nan
        self._states: list[list[float]] = []
        self._rows, self._rates = 0, np.empty(0)

    def update(self, chunk: SignalsLike) -> sj.Array:
        """Take the next readings, and return their derivatives. The very first is 0."""
        signals, (k, pull, beta) = as_signals(chunk), self._gains
        values, times = signals.complete(), signals.clock(self._rows)
        if not len(times):
            return values
        steps = np.diff(times, prepend=self._time).tolist()
        self._states = self._states or [[x, 0.0, 0.0] for x in values[0].tolist()]
        if steps[0] <= 0 or len(self._states) != values.shape[1]:
            raise sj.InputError("A chunk must follow the last one in time, with the same channels.")
        rates, skipped = np.zeros(values.shape), int(not self._rows)
        for j, (estimate, first, second) in enumerate(self._states):
            found = []
            for x, dt in zip(values[skipped:, j].tolist(), steps[skipped:], strict=True):
                rest, reach = x - estimate - dt * (pull * first + beta * second), beta * dt * dt
                sign = min(max(rest / reach, -1.0), 1.0)
                error = (rest - reach * sign) / (1 + dt * (k + pull * dt))
                first, second = first + dt * error, second + dt * sign
                found.append(k * error + pull * first + beta * second)
                estimate += dt * found[-1]
            rates[skipped:, j], self._states[j] = found, [estimate, first, second]
        self._time, self._rows, self._rates = times[-1], self._rows + len(times), rates[-1].copy()
        return rates

    def result(self) -> sj.Array:
        """Return the latest derivatives."""
        return self._rates


def _cell_numbers(points: sj.Array, low: sj.Array, high: sj.Array, cells: int) -> sj.Integers:
    """Return each point's cell, or -1 outside. Cells are half-open, but the last is closed."""
    places = np.clip((points - low) / (high - low) * cells, 0, cells - 1).astype(np.int64)
    inside = ((points >= low) & (points <= high)).all(axis=1)
    return np.where(inside, places @ cells ** np.arange(len(low))[::-1], -1)


@attrs.frozen(eq=False)
class Patches:
    """A grid of `cells` an axis, with the `weights` and `visits` of the `visited` cells."""

    low: sj.Array
    high: sj.Array
    cells: int
    visited: sj.Integers
    weights: sj.Array
    visits: sj.Integers

    @property
    def coverage(self) -> float:
        """The share of cells that were visited."""
        return float(len(self.visited) / self.cells ** len(self.low))

    def centres(self) -> sj.Array:
        """Return the middle of each visited cell."""
        places = self.visited[:, None] // self.cells ** np.arange(len(self.low))[::-1] % self.cells
        return sj.floats(self.low + (places + 0.5) / self.cells * (self.high - self.low))

    def __call__(self, points: sj.Array) -> sj.Array:
        """Return the weights of each point's cell, or NaN where it was never visited."""
        numbers = _cell_numbers(points, self.low, self.high, self.cells)
        place = np.minimum(np.searchsorted(self.visited, numbers), len(self.visited) - 1)
        return np.where((self.visited[place] == numbers)[:, None], self.weights[place], np.nan)


class PatchyNetwork:
    """Learns a look-up table online. Each cell keeps the mean, or the latest, of its targets."""

    def __init__(
        self, low: ArrayLike, high: ArrayLike, cells: int = 40, rule: CellRule = "mean"
    ) -> None:
        sj.check_choice(rule, CellRule, "rule")
        self._low, self._high = sj.as_array(low, "low"), sj.as_array(high, "high")
        if self._low.shape != self._high.shape or (self._low >= self._high).any():
            raise sj.InputError("Each axis needs a low below its high. Is a channel constant?")
        if sj.check_count(cells, "cells") ** len(self._low) > 2**62:
            raise sj.InputError("The grid passes the limit of 2^62 cells. Use fewer on each axis.")
        self._cells, self._rule, self.outside = cells, rule, 0
        self._kept: dict[int, tuple[sj.Array, int]] = {}

    def update(self, points: ArrayLike, targets: ArrayLike) -> None:
        """Take more points and their targets. Points outside the grid are counted and left out."""
        x, y = sj.as_array(points, "points", ndim=2), sj.as_array(targets, "targets", ndim=2)
        if x.shape != (len(y), len(self._low)):
            raise sj.InputError(f"Give a point of {len(self._low)} coordinate(s) for each target.")
        numbers = _cell_numbers(x, self._low, self._high, self._cells)
        self.outside += int(np.count_nonzero(numbers < 0))
        numbers, y = numbers[numbers >= 0][::-1], y[numbers >= 0][::-1]
        cells, latest, place = np.unique(numbers, return_index=True, return_inverse=True)
        sums = np.column_stack([np.bincount(place, column) for column in y.T])
        for cell, i, total, count in zip(
            cells.tolist(), latest, sums, np.bincount(place), strict=True
        ):
            old, visits = self._kept.get(cell, (0 * total, 0))
            self._kept[cell] = old + total if self._rule == "mean" else y[i].copy(), visits + count

    def result(self) -> Patches:
        """Return the table so far."""
        if not self._kept:
            raise sj.InputError("No reading lies within the grid.")
        visited = sorted(self._kept)
        weights, visits = (np.array([self._kept[cell][k] for cell in visited]) for k in (0, 1))
        weights = weights / visits[:, None] if self._rule == "mean" else weights
        return Patches(self._low, self._high, self._cells, np.array(visited), weights, visits)


@attrs.frozen
class IdentifiedDynamics(sj.Result):
    """A look-up model of f.

    Args:
        channels: The names of the states.
        patches: The table.
        coverage: The share of its cells that were visited.
        relative_error: Its root mean squared error along the paths, over that of the derivatives.
        times: Those after the warm-up, one path after another.
        derivatives: The observer's estimates at those times.
    """

    channels: list[str]
    patches: Patches
    coverage: float
    relative_error: sj.Array
    times: sj.Array
    derivatives: sj.Array

    def _rates(self, values: sj.Array) -> dict[str, Any]:
        return {f"rate of {name}": values[:, j] for j, name in enumerate(self.channels)}

    def predict(self, states: SignalsLike) -> pd.DataFrame:
        """Return f at these states: NaN, and not visited, where there were no data."""
        rates = self.patches(as_signals(states).complete(self.channels))
        return pd.DataFrame(self._rates(rates) | {"visited": ~np.isnan(rates[:, 0])})

    def verdict(self) -> str:
        return (
            f"{len(self.patches.visited):,} cells ({self.coverage:.1%}) were visited. The table's "
            f"relative error along the paths is {sj.format_value(self.relative_error.round(3))}."
        )

    def tables(self) -> dict[str, sj.Table]:
        cells = dict(zip(self.channels, self.patches.centres().T, strict=True))
        return {
            "cells": cells
            | self._rates(self.patches.weights)
            | {"cell visits": self.patches.visits},
            "derivatives": {"time": self.times, **self._rates(self.derivatives)},
        }

    def plots(self) -> dict[str, sj.Plot]:
        def draw(ax: Any) -> None:
            centres, rate = self.patches.centres(), self.patches.weights[:, -1]
            names = [*self.channels, f"rate of {self.channels[-1]}"]
            dots = ax.scatter(*np.column_stack([centres, rate]).T[:2], c=rate, marker="s", s=12)
            ax.figure.colorbar(dots, ax=ax).set_label(names[-1], parse_math=False)
            ax.set_xlabel(names[0], parse_math=False)
            ax.set_ylabel(names[1], parse_math=False)

        return {"Visited cells": draw}


def _smoothed(signals: Signals, names: list[str], window: int | None) -> Signals:
    values = signals.complete(names)
    sj.check_count(len(values), "The number of readings in a trajectory", least=4)
    if window is not None:
        from scipy.signal import savgol_filter

        signals.check_even()
        length = sj.check_count(window, "smoothing", least=5, most=len(values))
        if not length % 2:
            raise sj.InputError("smoothing must be an odd number of readings.")
        values = sj.floats(savgol_filter(values, length, 3, axis=0))
    return Signals(values, signals.clock())


def identify_dynamics(
    trajectories: Sequence[Signals] | Signals | pd.DataFrame,
    *,
    cells: int = 40,
    rule: CellRule = "mean",
    low: Sequence[float] | None = None,
    high: Sequence[float] | None = None,
    warm_up: float | None = None,
    smoothing: int | None = None,
    gain: float = 2.0,
    integral_gain: float = 1.0,
    sign_gain: float = 20.0,
) -> IdentifiedDynamics:
    """Estimate derivatives along trajectories of x' = f(x), and a look-up table of f.

    Args:
        trajectories: Tables of the time and every state. Times need not be evenly spaced.
        cells: The number of cells on each axis.
        rule: What a cell keeps of the derivatives seen in it. The mean is better under noise.
        low: The grid's lower bound on each axis; by default the least value.
        high: Its upper bound.
        warm_up: The time that is left out at the start of each trajectory; by default 2% of it.
        smoothing: For noisy data, the odd length of a cubic Savitzky-Golay filter.
        gain: The observer's k.
        integral_gain: Its lambda.
        sign_gain: Its beta, which must pass the size of df/dt. A large one amplifies noise.
    """
    given = list(
        map(as_signals, trajectories if isinstance(trajectories, Sequence) else [trajectories])
    )
    sj.check_count(len(given), "The number of trajectories")
    names, parts, lagging = given[0].channels, [], 0
    for signals in (_smoothed(each, names, smoothing) for each in given):
        times, rates = signals.clock(), RiseObserver(gain, integral_gain, sign_gain).update(signals)
        kept = times > times[0] + (0.02 * np.ptp(times) if warm_up is None else max(warm_up, 0))
        lagging += int(
            (np.abs(np.diff(rates, axis=0)).max(1) > sign_gain * np.diff(times))[kept[1:]].sum()
        )
        parts.append((times[kept], signals.matrix[kept], rates[kept]))
    times, states, rates = (np.concatenate(part) for part in zip(*parts, strict=True))
    if not len(times):
        raise sj.InputError("The trajectories are too short: nothing is left after the warm-up.")
    network = PatchyNetwork(
        states.min(axis=0) if low is None else low,
        states.max(axis=0) if high is None else high,
        cells,
        rule,
    )
    network.update(states, rates)
    patches = network.result()
    errors = np.sqrt(np.nanmean((patches(states) - rates) ** 2, axis=0))
    relative = errors / np.maximum(np.sqrt(np.mean(rates**2, axis=0)), 1e-300)
    warnings = [f"{network.outside:,} readings lie outside the grid."] * bool(network.outside)
    if lagging > 0.05 * len(times):
        warnings.append(
            f"At {lagging / len(times):.0%} of readings the derivative changes faster than "
            "sign_gain allows, so its estimate lags. Raise sign_gain, or smooth noisy data."
        )
    return IdentifiedDynamics(
        names, patches, patches.coverage, relative, times, rates, warnings=warnings
    )
