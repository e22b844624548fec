"""A few weighted rows that stand for many, and a score of what they keep."""

from __future__ import annotations

from collections.abc import Sequence
from math import sqrt
from typing import Any, Literal

import attrs
import numpy as np
import pandas as pd

import sojourn as sj
from sojourn_kernels import (
    chosen_columns,
    column_scales,
    numeric_columns,
)

from .clusters import Pairing, centroid_gap, centroids
from .maps import MOST_UNITS, Lattice, Training, nearest, train_map

Form = Literal["prototypes", "rows"]


@attrs.frozen
class RowReduction(sj.Result):
    """The reduced set, in the original units.

    Args:
        columns: The columns.
        points: The prototypes, or the real rows.
        weight: How many rows each stands for. Unweighted means are biased.
        group: The group of each.
        row: For real rows, their numbers in the table.
        redundancy: Of the standardised distance between consecutive rows of a group.
        quantisation_error: The mean distance to the nearest kept point, for the map and a sample.
        scores: For each k, the centroid gap of the map and of the sample, summed over groups.
    """

    columns: list[str]
    points: sj.Array
    weight: sj.Integers
    group: list[str]
    row: list[int] | None
    redundancy: dict[str, float]
    quantisation_error: dict[str, float]
    scores: dict[str, list[Any]]

    def tables(self) -> dict[str, sj.Table]:
        kept: dict[str, Any] = {"group": self.group} if any(self.group) else {}
        kept |= ({"row": self.row} if self.row else {}) | {"weight": self.weight}
        names = [f"{name} (column)" if name in kept else name for name in self.columns]
        return {
            "reduced": kept | dict(zip(names, self.points.T, strict=True)),
            "redundancy": {"name": list(self.redundancy), "value": list(self.redundancy.values())},
        } | ({"scores": self.scores} if self.scores["k"] else {})

    def verdict(self) -> str:
        error, ours, theirs = self.quantisation_error, self.scores["map"], self.scores["sample"]
        gaps = f", and the centroid gap {sum(ours):.3g} against {sum(theirs):.3g}" * bool(ours)
        return (
            f"{len(self.weight):,} points stand for {self.weight.sum():,} rows. The quantisation "
            f"error is {error['map']:.3g} against {error['sample']:.3g} for a random sample of "
            f"that size{gaps}. Smaller is better."
        )

    def plots(self) -> dict[str, sj.Plot]:
        return {"Reduced set": self._draw}

    def _draw(self, ax: Any) -> None:
        y = self.points[:, 1] if len(self.columns) > 1 else self.weight
        ax.scatter(self.points[:, 0], y, s=5 + 100 * self.weight / self.weight.max(), alpha=0.6)
        ax.set_xlabel(self.columns[0], parse_math=False)
        ax.set_ylabel([*self.columns, "weight"][1], parse_math=False)


def _redundancy(parts: list[sj.Array], threshold: float) -> dict[str, float]:
    steps = np.concatenate([np.linalg.norm(np.diff(part, axis=0), axis=1) for part in parts])
    if len(steps) < 2:
        return {}
    mean, sd = float(steps.mean()), float(steps.std(ddof=1))
    above = float(np.mean(steps > threshold))
    return {
        "mean": mean,
        "standard_deviation": sd,
        "cv": sd / mean if mean else np.nan,
        "share_above": above,
    }


def _grid(units: float) -> tuple[int, int]:
    sj.check_count(max(1, round(units)), "The number of units in one map", most=MOST_UNITS)
    high = max(1, int(sqrt(units)))
    return high, max(1, round(units / high))


def reduce_rows(
    data: pd.DataFrame,
    *,
    columns: Sequence[str] = (),
    group: str | None = None,
    fraction: float = 0.01,
    grid: tuple[int, int] | None = None,
    form: Form = "prototypes",
    training: Training = "batch",
    lattice: Lattice = "hexagonal",
    passes: tuple[int, int] = (10, 10),
    radius: tuple[float, float, float] | None = None,
    rate: tuple[float, float, float] = (0.5, 0.1, 0.01),
    clusters: Sequence[int] = (2, 3, 4),
    pairing: Pairing = "matching",
    threshold: float = 1.0,
    missing: sj.Missing = "refuse",
    rng: sj.Seed = None,
) -> RowReduction:
    """Replace many redundant rows by a few weighted ones, with a self-organising map per group.

    Args:
        data: The rows, in the order in which they were recorded.
        columns: The columns to use; by default all but the group.
        group: The column that names each run or flight.
        fraction: About this share of each group's rows become units.
        grid: The rows and columns of each map, in place of the fraction.
        form: Return the units themselves, or the real row nearest to each.
        training: By batch, or one row at a time in random (sequential) or recorded (ordered) order.
        lattice: The layout of the units.
        passes: Over the data, in the coarse and the fine phase.
        radius: Of the neighbourhood, in grid steps: at the start, between the phases, at the end.
            By default a quarter of the longer side, 1 and 0.2.
        rate: The learning rate at the same three moments. Batch training has none.
        clusters: The numbers of k-means clusters by which to score the result; 0 for no score.
        pairing: How the centroids of the full and the reduced data are paired.
        threshold: The share of steps between consecutive rows longer than this is reported.
        missing: Refuse a row with an empty cell, or drop it.
        rng: The seed.
    """
    sj.check_choice(form, Form, "form")
    sj.check_choice(pairing, Pairing, "pairing")
    sj.check_fraction(fraction, "fraction")
    ks = sorted({sj.check_count(k, "clusters", least=0, most=1000) for k in clusters} - {0})
    names = chosen_columns(data, columns, group)
    data, dropped = sj.complete_rows(data, [*names, group], missing)
    points, warnings = numeric_columns(data, names), list(dropped)
    scale, centre = column_scales(points), points.mean(axis=0)
    if (flat := np.ptp(points, axis=0) == 0).any():
        warnings.append(f"Constant, and so without effect: {', '.join(np.array(names)[flat])}.")
    scaled = (points - centre) / scale
    codes, labels = np.zeros(len(points), np.int64), [""]
    if group is not None:
        codes, labels = sj.label_column(data, group, sort=False)
    members = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
    shapes = [grid or _grid(fraction * len(rows)) for rows in members]
    generator = np.random.default_rng(sj.seed_sequence(rng))
    settings: dict[str, Any] = {"training": training, "lattice": lattice, "passes": passes}
    kept, weights, real, groups = [], [], list[int](), list[str]()
    errors, gaps, scored, small = np.zeros(2), np.zeros((len(ks), 2)), np.zeros(len(ks), int), 0
    for label, rows, shape in zip(labels, members, shapes, strict=True):
        part = units = scaled[rows]
        if len(part) > shape[0] * shape[1]:
            units = train_map(part, shape, radius=radius, rate=rate, rng=generator, **settings)
        else:
            small += 1
        used, hits = np.unique(nearest(part, units)[1], return_counts=True)
        units = units[used]
        if form == "rows":
            chosen, merged = np.unique(nearest(units, part)[1], return_inverse=True)
            units, hits = part[chosen], np.bincount(merged, hits).astype(np.int64)
            real += rows[chosen].tolist()
        sample = part[generator.choice(len(part), len(units), replace=False)]
        errors += [nearest(part, reduced)[0].sum() / len(points) for reduced in (units, sample)]
        for i, k in enumerate(ks):
            if k <= min(len(units), len(np.unique(sample, axis=0))):
                both = (centroids(units, k, sj.floats(hits)), centroids(sample, k))
                full = centroids(part, k)
                gaps[i] += [centroid_gap(full, reduced, pairing) for reduced in both]
                scored[i] += 1
        kept.append(units * scale + centre)
        weights.append(hits)
        groups += [label] * len(units)
    if small:
        warnings.append(f"{small} group(s) have no more rows than units, and were kept whole.")
    if (scored < len(labels)).any():
        warnings.append("Groups that keep fewer than k points are left out of the score for k.")
    shown = scored > 0
    ours, theirs = gaps[shown].round(9).T.tolist()  # threaded k-means varies in the last digits
    scores = {"k": np.array(ks)[shown].tolist(), "map": ours, "sample": theirs}
    return RowReduction(
        names,
        points[real] if form == "rows" else np.vstack(kept),
        np.concatenate(weights),
        groups,
        np.array(sj.row_numbers(data))[real].tolist() if form == "rows" else None,
        _redundancy([scaled[rows] for rows in members], threshold),
        {"map": float(errors[0]), "sample": float(errors[1])},
        scores | {"groups": scored[shown].tolist()},
        warnings=warnings,
    )
