"""Numbers for the levels of factors, such that levels with like responses lie close together."""

from collections.abc import Sequence

import attrs
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

import sojourn as sj

MAX_LEVELS = 1000


@attrs.frozen
class LevelScale(sj.Result):
    """Each level's signed contrast with the reference level of its factor.

    Args:
        status: "ok", or "failed" if the likelihood has no maximum that could be found.
        reason: Why it failed.
        levels: The contrasts, for each response, with standard errors and intervals.
        distances: Between the levels of each factor; for several responses, Mahalanobis's.
        latent: The levels' values on the latent scale, if its slope was given.
        residual_variance: For each response.
        distribution: The law of the response, under the copula model.
    """

    status: str
    reason: str
    levels: pd.DataFrame | None = None
    distances: dict[str, dict[str, sj.Array]] = attrs.Factory(dict)
    latent: pd.DataFrame | None = None
    residual_variance: dict[str, float] = attrs.Factory(dict)
    distribution: sj.Distribution | None = None

    def succeeded(self) -> bool:
        return self.status == "ok"

    def tables(self) -> dict[str, sj.Table]:
        tables = {name: table for name, table in super().tables().items() if name != "distances"}
        for i, (factor, rows) in enumerate(self.distances.items(), 1):
            tables[f"distances-{i}"] = {f"level of {factor}": list(rows), **rows}
        return tables


@attrs.frozen(eq=False)
class Layout:
    """A design, and for each level of each factor the weights that give its contrast."""

    x: sj.Array
    names: list[str]
    labels: pd.DataFrame
    contrasts: sj.Array
    reference: sj.Array  # the design's row for the cell that has every reference level

    @classmethod
    def of(cls, table: pd.DataFrame, factors: Sequence[str], structure: str) -> "Layout":
        sj.check_count(len(factors), "The number of factors")
        coded = [sj.label_column(table, name) for name in factors]
        if structure == "additive":
            design = sj.Design.learn(table, " + ".join(f"C(`{name}`)" for name in factors))[0]
            x, names = design.matrix(table), design.names
            rows = [(f, x) for f, (_, levels) in zip(factors, coded, strict=True) for x in levels]
            contrasts = np.array(
                [[n == f"{f}[{level}]" for n in names] for f, level in rows], float
            )
        else:
            cells, first, cell = np.unique(
                np.transpose([c[0] for c in coded]), axis=0, return_index=True, return_inverse=True
            )
            sj.check_count(len(cells), "The number of cells", least=2, most=MAX_LEVELS)
            levels = [":".join(c[1][i] for c, i in zip(coded, row, strict=True)) for row in cells]
            rows = [(":".join(factors), level) for level in levels]
            if structure == "free":
                x, names = np.eye(len(cells))[cell.ravel()], levels
                x[:, 0] = 1
            else:
                design = sj.Design.learn(table, structure)[0]
                x, names = design.matrix(table), design.names
            if (x != x[first][cell.ravel()]).any():
                raise sj.InputError("The structure's terms must be constant within each cell.")
            contrasts = x[first] - x[first[0]]
        reference = np.eye(len(names))[0] if structure == "additive" else x[first[0]]
        try:
            sj.check_rank(x, names)
        except sj.InputError as error:
            raise sj.InputError(f"The contrasts are not all estimable. {error}") from None
        return cls(x, names, pd.DataFrame(rows, columns=["factor", "level"]), contrasts, reference)

    def table(self, b: sj.Array, covariance: sj.Array, level: float, df: float) -> pd.DataFrame:
        spread = self.contrasts @ covariance @ self.contrasts.T
        found = dict(sj.Coefficients.wald([], self.contrasts @ b, spread, level, df).table())
        del found["term"]
        return self.labels.assign(**found)

    def distances(self, points: sj.Array) -> dict[str, dict[str, sj.Array]]:
        found = {}
        for factor, rows in self.labels.groupby("factor", sort=False):
            gaps = np.linalg.norm(points[rows.index][:, None] - points[rows.index], axis=2)
            found[str(factor)] = dict(zip(rows["level"], gaps, strict=True))
        return found


def read_response(table: pd.DataFrame, name: str) -> sj.Array:
    values = sj.numeric_column(table, name)
    if np.ptp(values) == 0:
        raise sj.InputError(f"The response {name!r} is constant.")
    return values


def used_columns(factors: Sequence[str], structure: str) -> list[str]:
    return [*factors, *([] if structure in ("additive", "free") else sj.Design(structure).columns)]


def scale_levels(
    data: pd.DataFrame,
    *,
    responses: Sequence[str],
    factors: Sequence[str],
    structure: str = "additive",
    slope: ArrayLike | None = None,
    level: float = 0.95,
    missing: sj.Missing = "refuse",
) -> LevelScale:
    """Give each level of some factors a number, from normally distributed responses.

    Args:
        data: One row for each measurement.
        responses: One or more columns of measurements.
        factors: The columns of labels.
        structure: additive; free, for a number for each cell; or terms such as "C(a) + dose".
        slope: The regression of the responses (rows) on the latent variables, if it is known.
        level: The confidence of the intervals.
        missing: What to do with rows that lack a value.
    """
    sj.check_count(len(responses), "The number of responses")
    table, warnings = sj.complete_rows(
        data, [*responses, *used_columns(factors, structure)], missing
    )
    layout = Layout.of(table, factors, structure)
    y = np.column_stack([read_response(table, name) for name in responses])
    sj.check_rank(np.c_[layout.x, y], [*layout.names, *responses])
    inverse, df = np.linalg.pinv(layout.x), len(y) - len(layout.names)
    residuals = y - layout.x @ (b := inverse @ y)
    noise, delta = residuals.T @ residuals / df, layout.contrasts @ b
    parts = [
        layout.table(b[:, j], noise[j, j] * inverse @ inverse.T, level, df).assign(response=name)
        for j, name in enumerate(responses)
    ]
    white, latent = np.linalg.inv(np.linalg.cholesky(noise)), None
    if slope is not None:
        matrix = sj.as_array(np.atleast_1d(slope), "slope", ndim=2)
        if len(matrix) != len(responses) or np.linalg.matrix_rank(matrix) < matrix.shape[1]:
            raise sj.InputError("slope needs a row for each response, and independent columns.")
        values = np.linalg.lstsq(white @ matrix, white @ delta.T)[0]
        latent = layout.labels.assign(**{f"latent{j}": t for j, t in enumerate(values, 1)})
    return LevelScale(
        "ok",
        "",
        pd.concat(parts, ignore_index=True),
        layout.distances(delta if len(responses) == 1 else delta @ white.T),
        latent,
        dict(zip(responses, np.diag(noise).tolist(), strict=True)),
        warnings=warnings,
    )
