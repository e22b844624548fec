"""Several channels that are read at the same times, evenly spaced or not."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TypeAlias

import attrs
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

import sojourn as sj
from sojourn_sequences import DateOrder, time_column, time_values

from .series import LARGEST


@attrs.frozen(eq=False)
class Signals:
    """A column of `values` for each channel, with NaN for a missing reading.

    Args:
        values: The readings.
        times: Rising times; None counts the rows from 0.
        names: Of the channels; None numbers them.
    """

    values: sj.Array = attrs.field(converter=sj.floats)
    times: sj.Array | None = None
    names: Sequence[str] | None = None

    @property
    def matrix(self) -> sj.Array:
        return self.values[:, None] if self.values.ndim == 1 else self.values

    @property
    def channels(self) -> list[str]:
        return list(self.names or (f"x{j + 1}" for j in range(self.matrix.shape[1])))

    def clock(self, first: int = 0) -> sj.Array:
        """Return the times, which must rise. Without any, the rows are counted from `first`."""
        if self.times is None:
            return np.arange(first, first + len(self.values), dtype=float)
        times = sj.as_array(self.times, "The times")
        if len(times) != len(self.values):
            raise sj.InputError(f"There are {len(times)} times for {len(self.values)} rows.")
        for i in np.flatnonzero(np.diff(times) <= 0)[:1]:
            raise sj.InputError(f"The time of reading {i + 2} is not after the one before it.")
        return times

    def complete(self, names: Sequence[str] | None = None) -> sj.Array:
        """Return finite readings of all channels, or of these: by name if they have names."""
        matrix, own = self.matrix, self.channels
        if names is not None and self.names is not None and set(names) <= set(own):
            matrix, own = matrix[:, [own.index(name) for name in names]], list(names)
        elif names is not None and (
            len(names) != len(own) or (self.names and list(names) != Signals(matrix).channels)
        ):
            raise sj.InputError(f"Expected the channels {', '.join(names)}, not {', '.join(own)}.")
        for i, j in np.argwhere(~np.isfinite(matrix))[:1]:
            raise sj.InputError(f"Reading {i + 1} of channel {own[j]!r} is missing or infinite.")
        return matrix

    def check_even(self) -> None:
        """Refuse times that are not evenly spaced."""
        steps = np.diff(self.clock())
        for i in np.flatnonzero(np.abs(steps - steps[:1]) > 0.02 * steps[:1])[:1]:
            raise sj.InputError(
                f"The readings are unevenly spaced at reading {i + 2}. Resample them, or give "
                "--time none to take each row as one step."
            )


SignalsLike: TypeAlias = Signals | ArrayLike


def read_signals(
    table: pd.DataFrame,
    *,
    columns: Sequence[str] = (),
    time: str | None = None,
    date_order: DateOrder | None = None,
) -> Signals:
    """Read channels from a table.

    Args:
        columns: The channels; by default every column but the time.
        time: A column of times or dates, or none.
        date_order: For dates such as 01/02/2024.
    """
    clock = time_column(table, time) if len(table) else None
    names = [sj.find_column(table, name) for name in columns]
    names = names or [name for name in table.columns if name != clock]
    values = np.empty((len(table), len(names)))
    for j, name in enumerate(names):
        filled = table[[name]].astype(object) if table[name].dtype.kind == "O" else table[[name]]
        filled = filled.fillna(0)
        values[:, j] = np.where(table[name].isna(), np.nan, sj.numeric_column(filled, name))
    times = None if clock is None else time_values(table, clock, date_order)
    return Signals(values, times, list(map(str, names)))


def as_signals(data: SignalsLike) -> Signals:
    """Return `Signals` from a table, or from an array with a column for each channel."""
    if isinstance(data, pd.Series):
        data = data.to_frame("x1" if data.name is None else data.name)
    if isinstance(data, pd.DataFrame):
        dated = isinstance(data.index, pd.DatetimeIndex)
        data = read_signals(data.reset_index() if dated else data)
    try:
        signals = data if isinstance(data, Signals) else Signals(data)
    except (TypeError, ValueError) as error:
        raise sj.InputError(f"The readings must be numbers: {error}.") from None
    if signals.matrix.ndim != 2 or not signals.matrix.shape[1]:
        raise sj.InputError("The readings need a row for each time and a column for each channel.")
    for i, j in np.argwhere(np.isfinite(signals.matrix) & (np.abs(signals.matrix) >= LARGEST))[:1]:
        raise sj.InputError(
            f"Reading {i + 1} of channel {signals.channels[j]!r} passes the limit of size, 1e100."
        )
    return signals
