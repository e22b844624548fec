"""The region that records fill, and models that predict only inside it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

import sojourn as sj

from .columns import chosen_columns, column_scales, numeric_columns


@attrs.frozen(eq=False)
class Tube:
    """The points within `radius` standard deviations of some record, in every coordinate."""

    points: sj.Array = attrs.field(repr=False)
    radius: float

    @classmethod
    def around(cls, points: sj.Array, radius: float | None = None, quantile: float = 0.99) -> Tube:
        """By default the radius is a quantile of the distances between nearest distinct rows."""
        scaled = np.unique(points, axis=0) / column_scales(points)
        if radius is not None:
            return cls(points, sj.check_positive(radius, "radius"))
        if len(scaled) < 2:
            raise sj.InputError("All the rows are the same, so a radius must be given.")
        nearest = np.asarray(KDTree(scaled).query(scaled, k=2, p=np.inf)[0])[:, 1]
        share = sj.check_fraction(quantile, "quantile")
        return cls(points, float(np.quantile(nearest, share, method="higher")))

    def distance(self, rows: sj.Array) -> sj.Array:
        """Return the distance to the nearest record; infinite off a constant column's value."""
        scale, fixed = column_scales(self.points), np.ptp(self.points, axis=0) == 0
        found = KDTree(self.points / scale).query(rows / scale, p=np.inf)[0]
        return np.where((rows != self.points[0])[:, fixed].any(axis=1), np.inf, found)

    def holds(self, distance: sj.Array) -> sj.Mask:
        """Say which of these distances are inside."""
        return distance <= self.radius * (1 + 1e-9)


@attrs.frozen
class DataSupport(sj.Result):
    """Where the records lie.

    Args:
        columns: The columns.
        tube: The records and the radius.
        share: The part of the records' bounding box that the tube fills.
        standard_error: Of `share`, from simulation.
        formula: A model to evaluate inside the tube.
        outside: The value of that model outside.
    """

    columns: list[str]
    tube: Tube
    share: float
    standard_error: float
    formula: str | None
    outside: float

    def predict(self, rows: pd.DataFrame | ArrayLike) -> pd.DataFrame:
        """Return each row's `distance`, whether it is `supported`, and the formula's value."""
        at = numeric_columns(rows, self.columns)
        distance = self.tube.distance(at)
        found = pd.DataFrame({"distance": distance, "supported": self.tube.holds(distance)})
        if self.formula is not None:
            values = sj.Formula(self.formula, self.columns)(*at.T)
            found["prediction"] = np.where(found["supported"], values, self.outside)
        return found

    def tables(self) -> dict[str, sj.Table]:
        points = self.tube.points
        figures = {"rows": len(points), "radius": self.tube.radius, "share": self.share}
        figures["standard_error"] = self.standard_error
        return {
            "summary": {"name": list(figures), "value": list(figures.values())},
            "box": {
                "column": self.columns,
                "low": points.min(axis=0),
                "high": points.max(axis=0),
                "reach": self.tube.radius * points.std(axis=0, ddof=1),
            },
        }

    def verdict(self) -> str:
        return f"The records fill {self.share:.1%} of the box that their ranges span."

    def plots(self) -> dict[str, sj.Plot]:
        return {"Support": self._draw}

    def _draw(self, ax: Any) -> None:
        points = self.tube.points
        x, y = points[:2000, 0], points[:2000, min(1, points.shape[1] - 1)]
        wide, high = self.tube.radius * column_scales(points)[[0, min(1, points.shape[1] - 1)]]
        corners = np.array([[-1, 1, 1, -1], [-1, -1, 1, 1]])[:, :, None]
        ax.fill(x + wide * corners[0], y + high * corners[1], color="#cfe2f3", linewidth=0)
        ax.plot(x, y, ".")
        ax.set_xlabel(self.columns[0], parse_math=False)
        ax.set_ylabel(self.columns[:2][-1], parse_math=False)


def data_support(
    data: pd.DataFrame,
    *,
    columns: Sequence[str] = (),
    radius: float | None = None,
    quantile: float = 0.99,
    formula: str | None = None,
    outside: float | None = None,
    replicates: int = 10_000,
    rng: sj.Seed = None,
) -> DataSupport:
    """Find the region that the records fill, and refuse to predict outside it.

    Args:
        data: The records.
        columns: The columns; by default all.
        radius: How near a record must be, in standard deviations of every column.
        quantile: Without a radius, this quantile of the nearest-neighbour distances is used.
        formula: A model in the columns' names, to evaluate for new rows inside the region.
        outside: What to predict outside, in place of a missing value.
        replicates: The random points that measure the share of the box.
        rng: Their seed.
    """
    names = chosen_columns(data, columns)
    points = numeric_columns(data, names)
    if formula is not None:
        sj.Formula(formula, names)
    tube = Tube.around(points, radius, quantile)
    size = (sj.check_count(replicates, "replicates", most=10**8 // len(names) // 4), len(names))
    trial = np.random.default_rng(sj.seed_sequence(rng)).uniform(points.min(0), points.max(0), size)
    share = float(tube.holds(tube.distance(trial)).mean())
    error = (share * (1 - share) / replicates) ** 0.5
    return DataSupport(names, tube, share, error, formula, np.nan if outside is None else outside)


@attrs.frozen
class LinearRelations(sj.Result):
    """The least-squares fit of each column on the others.

    Args:
        columns: The columns.
        coefficients: A row for each column: the intercept, then slopes, with 0 for itself.
        rank: Of each fit's design.
        df: The residual degrees of freedom.
        residual_deviation: The residual standard deviation; NaN without freedom.
        radius: Of the support of each fit's other columns.
        points: The records.
    """

    columns: list[str]
    coefficients: sj.Array
    rank: sj.Integers
    df: sj.Integers
    residual_deviation: sj.Array
    radius: sj.Array
    points: sj.Array = attrs.field(repr=False)

    def predict(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Predict each column from the others, or the one column that the rows lack."""
        absent = [name for name in self.columns if name not in map(str, rows.columns)]
        found: dict[str, Any] = {}
        for name in absent[:1] or self.columns:
            j = self.columns.index(name)
            at = numeric_columns(rows, self.columns[:j] + self.columns[j + 1 :])
            tube = Tube(np.delete(self.points, j, axis=1), self.radius[j])
            inside = tube.holds(tube.distance(at))
            values = self.coefficients[j, 0] + at @ np.delete(self.coefficients[j, 1:], j)
            found |= {name: np.where(inside, values, np.nan), f"{name} supported": inside}
        return pd.DataFrame(found)

    def tables(self) -> dict[str, sj.Table]:
        keys = ("rank", "df", "residual_deviation", "radius")
        terms = ["intercept", *(f"per {name}" for name in self.columns)]
        slopes = dict(zip(terms, self.coefficients.T, strict=True))
        return {
            "fits": {"response": self.columns, **{key: getattr(self, key) for key in keys}},
            "coefficients": {"response": self.columns, **slopes},
        }


def linear_relations(
    data: pd.DataFrame,
    *,
    columns: Sequence[str] = (),
    radius: float | None = None,
    quantile: float = 0.99,
) -> LinearRelations:
    """Fit each column as a linear function of the others, valid only where the records lie.

    Args:
        data: The records.
        columns: The columns; by default all.
        radius: How near a record must be, in standard deviations of every column.
        quantile: Without a radius, this quantile of the nearest-neighbour distances is used.
    """
    names = chosen_columns(data, columns)
    d = sj.check_count(len(names), "The number of columns", least=2, most=200)
    points = numeric_columns(data, names)
    n, mean, scale = len(points), points.mean(axis=0), column_scales(points)
    centred = np.where(np.ptp(points, axis=0) > 0, points - mean, 0.0)
    coefficients, rank, squares = np.zeros((d, d + 1)), np.zeros(d, np.int64), np.zeros(d)
    radii = np.zeros(d)
    for j in range(d):
        rest = np.delete(np.arange(d), j)
        slopes, _, found, _ = np.linalg.lstsq(centred[:, rest] / scale[rest], centred[:, j], 1e-10)
        slopes = slopes / scale[rest]
        coefficients[j, 0], coefficients[j, 1 + rest] = mean[j] - mean[rest] @ slopes, slopes
        rank[j], squares[j] = found + 1, np.sum((centred[:, j] - centred[:, rest] @ slopes) ** 2)
        radii[j] = Tube.around(points[:, rest], radius, quantile).radius
    freedom, warnings = n - rank, []
    if (rank < d).any():
        warnings.append("Some columns are linearly dependent, so the slopes are not unique.")
    if freedom.min() < 5:
        warnings.append(f"Only {freedom.min()} residual degree(s) of freedom: fits mean little.")
    deviation = np.sqrt(squares / np.where(freedom > 0, freedom, np.nan))
    return LinearRelations(
        names, coefficients, rank, freedom, deviation, radii, points, warnings=warnings
    )
