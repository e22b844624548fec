"""An evenly spaced series whose values may be missing or known only within bounds."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any, TypeAlias

import attrs
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

import sojourn as sj
from sojourn_sequences import DateOrder, time_column, time_steps

LARGEST = 1e100  # its square, summed over a series, must not overflow
_MARKED = re.compile(r"([<>≤≥]?)=?\s*([-+]?[\d.,]+(?:e[-+]?\d+)?)")
_MISSING = {"", "na", "n/a", "nan", "<na>", "null", "none", "-", "."}
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")


def _lower(values: ArrayLike) -> sj.Array:
    return np.where(np.isnan(sj.floats(values)), -np.inf, sj.floats(values))


def _upper(values: ArrayLike) -> sj.Array:
    return -_lower(-sj.floats(values))


@attrs.frozen(eq=False)
class Series:
    """Bounds for each time step: equal where a value is exact, both infinite where it is missing.

    Args:
        lower: The lower bounds. NaN is -inf.
        upper: The upper bounds. NaN is inf.
        drivers: Other series, by name, that may help to forecast this one.
        step: The time between values.
    """

    lower: sj.Array = attrs.field(converter=_lower)
    upper: sj.Array = attrs.field(converter=_upper)
    drivers: dict[str, sj.Array] = attrs.field(factory=dict)
    step: float = 1.0

    def __attrs_post_init__(self) -> None:
        shapes = {np.shape(part) for part in (self.lower, self.upper, *self.drivers.values())}
        if len(shapes) > 1 or self.lower.ndim != 1:
            raise sj.InputError("A series needs bounds and drivers that are lists of one length.")
        bad = (self.lower > self.upper) | (self.lower == np.inf) | (self.upper == -np.inf)
        for i in np.flatnonzero(bad)[:1]:
            raise sj.InputError(
                f"Step {i + 1}: no number lies from {self.lower[i]:g} to {self.upper[i]:g}."
            )
        for bounds in self.lower, self.upper, *map(sj.floats, self.drivers.values()):
            for i in np.flatnonzero(np.isfinite(bounds) & (np.abs(bounds) >= LARGEST))[:1]:
                raise sj.InputError(f"Step {i + 1}: {bounds[i]:g} passes the limit of size, 1e100.")

    def __len__(self) -> int:
        return len(self.lower)

    def __getitem__(self, part: slice) -> Series:
        """Return a copy of a stretch, through which nothing else can be reached."""
        drivers = {name: np.array(values[part]) for name, values in self.drivers.items()}
        return Series(self.lower[part], self.upper[part], drivers, self.step)

    @property
    def exact(self) -> sj.Mask:
        return np.asarray(self.lower == self.upper)

    @property
    def missing(self) -> sj.Mask:
        return np.isinf(self.lower) & np.isinf(self.upper)

    @property
    def censored(self) -> sj.Mask:
        return ~self.exact & ~self.missing

    def substituted(self) -> sj.Array:
        """Return the values, with the bound or midpoint for a censored one and NaN for a gap."""
        low = np.where(np.isinf(self.lower), self.upper, self.lower)
        high = np.where(np.isinf(self.upper), low, self.upper)
        return np.where(self.missing, np.nan, low / 2 + high / 2)

    def values(self, *, gaps: bool = False) -> sj.Array:
        """Return the exact values. Censored ones are refused, and gaps unless they are allowed."""
        for i in np.flatnonzero(self.censored if gaps else ~self.exact)[:1]:
            raise sj.InputError(
                f"Step {i + 1} of the series is {'missing' if self.missing[i] else 'censored'}, "
                "which this method cannot use. censored-autoregression can, and imputes it."
            )
        return np.where(self.exact, self.lower, np.nan)


SeriesLike: TypeAlias = Series | ArrayLike


def check_varied(values: sj.Array, least: int, name: str = "The series") -> sj.Array:
    """Return the values that are present. There must be `least` of them, not all equal."""
    present = values[~np.isnan(values)]
    if len(present) < least:
        raise sj.InputError(
            f"{name} is too short: it has {len(present)} values, and needs {least}."
        )
    if np.ptp(present) <= 1e-13 * np.abs(present).max():
        raise sj.InputError(f"{name} is constant, so there is nothing to fit.")
    return present


def _cell_bounds(table: pd.DataFrame, name: Any) -> tuple[sj.Array, sj.Array]:
    """Return the bounds of cells such as 2.5, <0.5 and >=10."""
    if table[name].dtype.kind in "biuf":
        values = table[name].to_numpy(dtype=float, na_value=np.nan)
        return values, values
    codes, cells = pd.factorize(table[name].to_numpy())
    texts = [str(cell).strip().lower() for cell in cells]
    found = [_MARKED.fullmatch(text) for text in texts]
    commas = any(m and "," in m[2] and not _THOUSANDS.fullmatch(m[2]) for m in found)
    commas &= not any(m and "." in m[2] for m in found)
    bounds = np.full((len(cells) + 1, 2), np.nan)
    for i, (text, match) in enumerate(zip(texts, found, strict=True)):
        if text in _MISSING:
            continue
        try:
            number = match[2] if match else ""
            bounds[i] = float(number.replace(",", ".") if commas else number)
        except ValueError:
            place = sj.cell_place(table, int(np.argmax(codes == i)), name)
            raise sj.InputError(
                f"{place}: expected a number such as 1234.5, a limit such as <0.5 or >10, or an "
                f"empty cell, not {str(cells[i])[:40]!r}."
            ) from None
        if match and match[1]:
            bounds[i, int(match[1] in ">≥")] = np.nan
    return bounds[codes, 0], bounds[codes, 1]


def _exact_cells(table: pd.DataFrame, name: str) -> sj.Array:
    label = sj.find_column(table, name)
    lower, upper = _cell_bounds(table, label)
    for i in np.flatnonzero(np.isnan(lower) != np.isnan(upper))[:1]:
        raise sj.InputError(f"{sj.cell_place(table, int(i), label)}: expected a plain number.")
    return lower


def read_series(
    table: pd.DataFrame,
    *,
    column: str | None = None,
    time: str | None = None,
    date_order: DateOrder | None = None,
    lower: str | None = None,
    upper: str | None = None,
    drivers: Sequence[str] = (),
) -> Series:
    """Read a series from a table. Empty cells and skipped times are missing values.

    Args:
        column: The column of values, which may hold limits such as <0.5.
        time: A column of times or dates, or none.
        date_order: For dates such as 01/02/2024.
        lower: In place of values, a column of lower bounds, empty where there is none.
        upper: The column of upper bounds.
        drivers: Columns that may help to forecast.
    """
    if not len(table):
        raise sj.InputError("the table has no rows.")
    clock = time_column(table, time)
    taken = [clock, *(sj.find_column(table, name) for name in drivers)]
    others = [name for name in table.columns if name not in taken]
    if (
        lower
        or upper
        or (column is None and {"lower", "upper"} <= {str(n).lower() for n in others})
    ):
        bounds = _exact_cells(table, lower or "lower"), _exact_cells(table, upper or "upper")
    elif column is None and len(others) != 1:
        raise sj.InputError(f"give --column, the series: one of {', '.join(map(str, others))}.")
    else:
        bounds = _cell_bounds(table, others[0] if column is None else sj.find_column(table, column))
    steps, step = time_steps(table, clock, date_order=date_order)

    def spread(values: sj.Array) -> sj.Array:
        full = np.full(steps[-1] + 1, np.nan)
        full[steps] = values
        return full

    helpers = {name: spread(_exact_cells(table, name)) for name in drivers}
    return Series(spread(bounds[0]), spread(bounds[1]), helpers, step)


def as_series(data: SeriesLike) -> Series:
    """Return a `Series` from a table, a dated pandas series, or a list with NaN for gaps."""
    if isinstance(data, Series):
        return data
    if isinstance(data, pd.DataFrame):
        return read_series(data)
    if isinstance(data, pd.Series) and isinstance(data.index, pd.DatetimeIndex | pd.PeriodIndex):
        index = data.index.to_timestamp() if isinstance(data.index, pd.PeriodIndex) else data.index
        return read_series(pd.DataFrame({"time": index, "value": data.to_numpy()}))
    cells = np.ma.filled(np.ma.asarray(data, float), np.nan) if np.ma.is_masked(data) else data
    cells = np.asarray(cells)
    if cells.ndim != 1 and cells.shape[1:] != (1,):
        raise sj.InputError(f"A series must be one column, not of shape {cells.shape}.")
    return Series(*_cell_bounds(pd.DataFrame({"value": cells.ravel()}), "value"))
