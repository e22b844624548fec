"""Delay vectors, and suggestions for their lag and dimension."""

from __future__ import annotations

import attrs
import numpy as np
from scipy.spatial import KDTree
from scipy.special import rel_entr

import sojourn as sj

from .lags import lagged
from .series import SeriesLike, as_series, check_varied

MOST_VALUES = 100_000


def delay_vectors(values: sj.Array, dimension: int, lag: int) -> sj.Array:
    """Return the rows (x[t], x[t - lag], ...), the newest coordinate first."""
    depth = (sj.check_count(dimension, "dimension", most=20) - 1) * sj.check_count(lag, "lag")
    sj.check_count(len(values), "The length of the series", least=0, most=MOST_VALUES)
    check_varied(values, depth + 50)
    return lagged(values, range(0, depth + 1, lag), depth)


def _information(values: sj.Array, lag: int) -> float:
    bins = int(np.clip(np.sqrt(len(values) / 10), 2, 16))
    joint = np.histogram2d(values[lag:], values[:-lag], bins)[0] / (len(values) - lag)
    return float(rel_entr(joint, np.outer(joint.sum(axis=1), joint.sum(axis=0))).sum())


def false_neighbours(values: sj.Array, dimension: int, lag: int) -> float:
    """Return the share of nearest neighbours that the next coordinate pulls far apart."""
    rows = delay_vectors(values, dimension + 1, lag)[-5000:]
    distances, places = map(np.asarray, KDTree(rows[:, 1:]).query(rows[:, 1:], k=2))
    other = np.where(places[:, 0] == np.arange(len(rows)), places[:, 1], places[:, 0])
    apart, near, scale = np.abs(rows[:, 0] - rows[other, 0]), distances[:, 1], values.std()
    return float(np.mean((apart > 10 * near + 1e-9 * scale) | (np.hypot(apart, near) > 2 * scale)))


@attrs.frozen
class Embedding(sj.Result):
    """A suggested lag and dimension, with the curves behind them, each from 1 on."""

    lag: int
    dimension: int
    information: sj.Array
    false_neighbours: sj.Array

    def verdict(self) -> str:
        return (
            f"Try lag {self.lag} and dimension {self.dimension}. For an iterated map, keep lag 1."
        )

    def tables(self) -> dict[str, sj.Table]:
        curves = {"lag": self.information, "dimension": self.false_neighbours}
        titles = {"lag": "mutual information", "dimension": "false neighbours"}
        return {f"{k}s": {k: np.arange(len(v)) + 1, titles[k]: v} for k, v in curves.items()}


def suggest_embedding(
    series: SeriesLike, *, lag: int | None = None, max_lag: int = 30, max_dimension: int = 6
) -> Embedding:
    """Suggest a lag by mutual information, and a dimension by false neighbours.

    Args:
        series: The data.
        lag: The lag, if it is known; by default the first minimum of the mutual information.
        max_lag: The largest lag to try.
        max_dimension: The largest dimension to try.
    """
    values = as_series(series).values()
    sj.check_count(max_dimension, "max_dimension", most=19)
    check_varied(values, 50 + 2 * max_dimension)
    most = min(sj.check_count(max_lag, "max_lag", most=1000), (len(values) - 50) // max_dimension)
    information = sj.floats([_information(values, k) for k in range(1, most + 1)])
    lag = int(np.append(np.diff(information) >= 0, True).argmax()) + 1 if lag is None else lag
    shares = sj.floats([false_neighbours(values, m, lag) for m in range(1, max_dimension + 1)])
    dimension = int((shares <= max(0.01, shares.min())).argmax()) + 1
    noisy = "False neighbours never fall to 1%: the series is noisy, or needs more dimensions."
    return Embedding(
        lag, dimension, information, shares, warnings=[noisy] * bool(shares.min() > 0.01)
    )
