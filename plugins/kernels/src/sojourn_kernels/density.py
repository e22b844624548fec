"""Kernel density estimates in one or more dimensions."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

import sojourn as sj

from .bandwidths import line_search, reference_bandwidth, rescaled, tuning_rows
from .columns import chosen_columns, numeric_columns
from .shapes import SmoothingKernel, smoothing_kernel
from .weights import BLOCK, as_bandwidths, log_kernel_weights

_FACTORS = (2.0 ** (np.arange(-10, 4) / 2)).tolist()


def _density(at: sj.Array, points: sj.Array, widths: sj.Array, kernel: str) -> sj.Array:
    step, found = max(1, BLOCK // len(points)), np.empty(len(at))
    for i in range(0, len(at), step):
        logs = log_kernel_weights(at[i : i + step], points, widths, kernel)
        found[i : i + step] = np.exp(logs).mean(axis=1)
    return found


def _cross_validated(points: sj.Array, kernel: SmoothingKernel) -> sj.Array | None:
    """Minimise the integral of f**2, less twice the mean leave-one-out density, over one factor."""
    rows = tuning_rows(len(points), 600)
    part, n = points[rows], len(rows)
    rule = reference_bandwidth(part, kernel)
    edges, step = np.linspace(-1, 1, 2049) * min(kernel.radius, 8), min(kernel.radius, 8) / 1024
    mass = np.diff(kernel.cdf(edges))
    twice = np.convolve(mass, mass)[len(mass) - 1 :] / step
    first, second = np.triu_indices(n, 1)
    gaps = (np.abs(part[first] - part[second]) / rule).T

    def risk(factor: float) -> float:
        single, double = np.ones(len(first)), np.ones(len(first))
        for z in gaps / factor:
            single *= kernel.pdf(z)
            double *= np.interp(z, np.arange(len(twice)) * step, twice, right=0.0)
        square = (n * kernel.roughness ** len(rule) + 2 * double.sum()) / n**2
        return float((square - 2 * single.mean()) / factor ** len(rule))

    factor = line_search(risk, _FACTORS, 2**0.25, 2)[1]
    return rescaled(factor * rule, n / len(points)) if factor > _FACTORS[0] else None


@attrs.frozen
class KernelDensity(sj.Result):
    """A density estimate: the columns, kernel, bandwidths in their units, and records."""

    columns: list[str]
    kernel: str
    bandwidth: sj.Array
    points: sj.Array = attrs.field(repr=False)

    def predict(self, rows: pd.DataFrame | ArrayLike) -> sj.Array:
        """Return the density at each row."""
        at = numeric_columns(rows, self.columns)
        return _density(at, self.points, self.bandwidth, self.kernel)

    def _margin(self, j: int) -> tuple[sj.Array, sj.Array]:
        points, width = self.points[:, [j]], self.bandwidth[[j]]
        reach = width[0] * min(smoothing_kernel(self.kernel).radius, 3)
        grid = np.linspace(points.min() - reach, points.max() + reach, 201)
        return grid, _density(grid[:, None], points, width, self.kernel)

    def notes(self) -> list[str]:
        return [f"The density of {len(self.points):,} rows, with the {self.kernel} kernel."]

    def tables(self) -> dict[str, sj.Table]:
        grids, curves = zip(*map(self._margin, range(len(self.columns))), strict=True)
        names = [name for name in self.columns for _ in grids[0]]
        return {
            "bandwidths": {"column": self.columns, "bandwidth": self.bandwidth},
            "margins": {"column": names, "at": np.hstack(grids), "density": np.hstack(curves)},
        }

    def plots(self) -> dict[str, sj.Plot]:
        def draw(j: int) -> sj.Plot:
            def margin(ax: Any) -> None:
                ax.plot(*self._margin(j))
                ax.plot(self.points[:2000, j], 0 * self.points[:2000, j], "|", color="0.4")
                ax.set_xlabel(self.columns[j], parse_math=False)
                ax.set_ylabel("density")

            return margin

        return {f"Density of {name}": draw(j) for j, name in enumerate(self.columns)}


def kernel_density(
    data: pd.DataFrame,
    *,
    columns: Sequence[str] = (),
    kernel: str = "epanechnikov",
    bandwidth: Sequence[float] | None = None,
) -> KernelDensity:
    """Estimate the joint density of some columns.

    Args:
        data: The records.
        columns: The columns; by default all.
        kernel: The kernel's name, which may be composite, as in box+step.
        bandwidth: One for each column, in its unit; by default chosen by leaving one row out.
    """
    names = chosen_columns(data, columns)
    points, shape, warnings = numeric_columns(data, names), smoothing_kernel(kernel), []
    if bandwidth is not None:
        widths = as_bandwidths(sj.as_array(bandwidth, "bandwidth"), len(names))
        return KernelDensity(names, shape.name, widths, points)
    sj.check_count(len(names), "The number of columns", most=20)
    rule = reference_bandwidth(points, shape)
    flat = np.ptp(points[tuning_rows(len(points), 600)], axis=0) == 0
    if flat.any():
        raise sj.InputError(f"{names[flat.argmax()]} is constant, or nearly, so it has no density.")
    found = _cross_validated(points, shape)
    if found is None:
        warnings.append(
            "Cross-validation shrank the bandwidth towards zero, as ties or tight clumps make it "
            "do. The normal reference bandwidth is used; it may smooth too much."
        )
    return KernelDensity(
        names, shape.name, rule if found is None else found, points, warnings=warnings
    )
