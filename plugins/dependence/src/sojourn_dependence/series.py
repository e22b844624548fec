"""One or two series as probabilities, and their null versions."""

from collections.abc import Mapping
from typing import Literal, TypeAlias

import attrs
import numpy as np
import pandas as pd

import sojourn as sj

Transform: TypeAlias = Literal["both", "x", "y"]


@attrs.frozen(eq=False)
class Series:
    """Values, and their `scores`: ranks if `ties` numbers the distinct values, else as given."""

    values: sj.Array
    given: sj.Array
    ties: sj.Integers | None

    def scores(self, weights: sj.Array | None = None) -> sj.Array:
        """Return the centred scores, with each time counted `weights` times in the ranks."""
        scores = self.given
        if self.ties is not None:
            counts = np.bincount(self.ties, weights)
            scores = ((counts.cumsum() - counts / 2) / counts.sum())[self.ties]
        return sj.floats(scores - np.average(scores, weights=weights))


def read_series(
    data: pd.DataFrame,
    x: str,
    y: str | None,
    transform: Transform,
    margins: Mapping[str, sj.DistributionLike] | None,
) -> tuple[Series, Series]:
    """Return both series. Missing values are refused, since dropping them would shift the lags."""
    if not isinstance(data, pd.DataFrame) or transform not in ("both", "x", "y"):
        raise sj.InputError("Expected a data frame, and transform 'both', 'x' or 'y'.")
    if unknown := set(margins or {}) - {x, y}:
        raise sj.InputError(f"There is a margin for {min(unknown)!r}, which is not analysed.")
    sj.check_count(len(data), "The length of the series", least=4)

    def one(name: str, side: str) -> Series:
        values = sj.numeric_column(data, name)
        if transform not in ("both", side):
            series = Series(values, values, None)
        elif margins and name in margins:
            series = Series(values, sj.as_distribution(margins[name]).cdf(values), None)
        else:
            series = Series(values, values, np.unique(values, return_inverse=True)[1])
        if np.ptp(series.given) == 0:
            raise sj.InputError(f"The series {name!r} is constant, or outside its margin.")
        return series

    return one(x, "x"), one(y or x, "y")


def unrelated(
    a: sj.Array, b: sj.Array, single: bool, rng: np.random.Generator
) -> tuple[sj.Array, sj.Array]:
    """Shuffle a single series. Of two, rotate one, which keeps the dependence within each."""
    if single:
        order = rng.permutation(a.size)
        return a[order], b[order]
    return a, np.roll(b, rng.integers(b.size))
