"""The lags of a series and of its drivers, from which a forecast is made."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TypeAlias

import attrs
import numpy as np

import sojourn as sj

from .series import Series

DriverLags: TypeAlias = Mapping[str, Sequence[int]] | None


def lagged(values: sj.Array, lags: Sequence[int], depth: int) -> sj.Array:
    """Return a column for each lag, and a row for each step from `depth` on."""
    columns = [values[depth - lag : len(values) - lag] for lag in lags]
    return np.column_stack(columns) if columns else np.empty((len(values) - depth, 0))


def _checked(lags: Sequence[int], owner: str) -> list[int]:
    found = [sj.check_count(lag, f"A lag of {owner}") for lag in lags]
    if len(set(found)) < len(found):
        raise sj.InputError(f"A lag of {owner} is given twice.")
    return found


@attrs.frozen
class Lags:
    """The series' `own` lags, and those of its `drivers` by name."""

    own: list[int]
    drivers: dict[str, list[int]]

    @classmethod
    def of(cls, series: Series, lags: Sequence[int], driver_lags: DriverLags) -> Lags:
        """Check the lags. A driver that is not mentioned has lag 1."""
        given = dict(driver_lags or {})
        for name in sorted(given.keys() - series.drivers.keys()):
            raise sj.InputError(f"The series has no driver {name!r}. Name it in --drivers.")
        drivers = {name: _checked(given.get(name, [1]), name) for name in series.drivers}
        found = cls(_checked(lags, "the series"), drivers)
        sj.check_count(len(found.names), "The number of lags", most=1000)
        return found

    @property
    def depth(self) -> int:
        return max(lag for lags in (self.own, *self.drivers.values()) for lag in lags)

    @property
    def names(self) -> list[str]:
        outside = [f"{name} lag {lag}" for name, lags in self.drivers.items() for lag in lags]
        return [f"lag {lag}" for lag in self.own] + outside

    def outside(self, series: Series, horizon: int) -> sj.Array:
        """Return the drivers' lags for each step from `depth` to `horizon` past the end."""
        columns = [np.empty((len(series) + horizon - self.depth, 0))]
        for name, lags in self.drivers.items():
            if name not in series.drivers:
                raise sj.InputError(f"The series lacks the driver {name!r}.")
            if horizon > min(lags, default=horizon):
                raise sj.InputError("The horizon cannot pass the shortest lag of the drivers.")
            values = sj.as_array(series.drivers[name], f"The driver {name!r}")
            columns.append(lagged(np.append(values, [np.nan] * horizon), lags, self.depth))
        return np.hstack(columns)
