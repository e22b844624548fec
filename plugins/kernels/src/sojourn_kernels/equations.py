"""Systems of equations of which some are known in form and others are kernel regressions."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any
from warnings import warn

import attrs
import numpy as np
import pandas as pd
from scipy.optimize import least_squares

import sojourn as sj

from .columns import chosen_columns, column_scales, numeric_columns
from .smoothers import Smoother, fit_smoother
from .support import Tube

_ROOT = 1e-6  # the largest scaled residual of a root


@attrs.frozen(eq=False)
class Link:
    """The equation: column `response` is a kernel regression on the columns `inputs`."""

    response: int
    inputs: list[int]
    smoother: Smoother


def _mentions(text: str, name: str, known: Sequence[str]) -> bool:
    try:
        sj.Formula(text, [other for other in known if other != name])
    except sj.InputError:
        return True
    return False


def _as_residual(text: str) -> str:
    left, equals, right = text.partition(" = ")
    return f"({left}) - ({right})" if equals else text


@attrs.frozen
class EquationSystem(sj.Result):
    """A fitted system.

    Args:
        variables: The unknowns, then the other variables.
        unknowns: How many of them are unknown.
        equations: The formulas that should be zero.
        parameters: Their fitted parameters.
        links: The kernel equations.
        scales: What divides each equation's residual, the formulas first.
        misfit: Each equation's root mean square residual on the records; leave-one-out for links.
        tube: The records, with the radius of their support.
    """

    variables: list[str]
    unknowns: int
    equations: list[str]
    parameters: dict[str, float]
    links: list[Link] = attrs.field(repr=False)
    scales: sj.Array
    misfit: sj.Array
    tube: Tube

    def _residuals(self, formulas: list[sj.Formula], known: sj.Array, x: sj.Array) -> sj.Array:
        records = self.tube.points[:, : self.unknowns]
        row = np.append(records.min(axis=0) + x * np.ptp(records, axis=0), known)
        found = [float(formula(*row)) for formula in formulas]
        found += [row[k.response] - k.smoother.at(row[None, k.inputs])[0] for k in self.links]
        return np.nan_to_num(found / self.scales, nan=1e6, posinf=1e6, neginf=-1e6)

    def predict(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Solve for the unknowns in each row, within their recorded ranges widened by a quarter.

        Also return the scaled `residual`, the number of `roots` found, and `supported`. Of several
        roots the one nearest the records is given; with none, the least-squares point.
        """
        k, points = self.unknowns, self.tube.points
        low, span = points[:, :k].min(axis=0), np.ptp(points[:, :k], axis=0)
        unit, scale = (points[:, :k] - low) / span, column_scales(points)[k:]
        formulas = [sj.Formula(text, self.variables, self.parameters) for text in self.equations]
        extremes, table = [*unit.argmin(axis=0), *unit.argmax(axis=0)], []
        for known in numeric_columns(rows, self.variables[k:]):
            near = np.argsort(np.sum(((points[:, k:] - known) / scale) ** 2, axis=1))[:3]
            solve = partial(least_squares, partial(self._residuals, formulas, known), gtol=1e-12)
            fits = [solve(unit[i], bounds=(-0.25, 1.25)) for i in dict.fromkeys([*near, *extremes])]
            roots: list[Any] = []
            for fit in (fit for fit in fits if np.abs(fit.fun).max() < _ROOT):
                roots += [fit] * all(np.abs(fit.x - other.x).max() > 1e-3 for other in roots)
            options = roots or [min(fits, key=lambda fit: float(fit.cost))]
            full = np.array([[*(low + fit.x * span), *known] for fit in options])
            distance = self.tube.distance(full)
            best = int(distance.argmin())
            size, inside = np.abs(options[best].fun).max(), self.tube.holds(distance)[best]
            table.append([*full[best, :k], size, len(roots), inside])
        found = pd.DataFrame(table, columns=[*self.variables[:k], "residual", "roots", "supported"])
        roots_found = found.iloc[:, -2]
        for bad, what in ((roots_found > 1, "several roots"), (roots_found < 1, "no exact root")):
            if bad.any():
                warn(f"{bad.sum()} row(s) have {what}.", sj.SojournWarning, stacklevel=2)
        return found

    def tables(self) -> dict[str, sj.Table]:
        names = self.variables
        texts = [f"{text} = 0" for text in self.equations] + [
            f"{names[k.response]} = kernel({', '.join(names[j] for j in k.inputs)})"
            for k in self.links
        ]
        found: dict[str, sj.Table] = {"equations": {"equation": texts, "misfit": self.misfit}}
        values = {"name": list(self.parameters), "value": list(self.parameters.values())}
        return found | ({"parameters": values} if self.parameters else {})


def _fit_parameters(
    texts: list[str], names: list[str], points: sj.Array, start: Mapping[str, float]
) -> dict[str, float]:
    formulas = [sj.Formula(text, [*names, *start]) for text in texts]

    def residuals(values: sj.Array) -> sj.Array:
        return np.concatenate([formula(*points.T, *values) for formula in formulas])

    first = sj.as_array(list(start.values()), "parameters")
    if formulas and not np.isfinite(residuals(first)).all():
        raise sj.InputError("An equation is not finite on the records at the starting parameters.")
    if not start:
        return {}
    if not formulas:
        raise sj.InputError("There are parameters, but no equation that uses them.")
    fit = least_squares(residuals, first, x_scale="jac")
    if not fit.success:
        raise sj.ComputationError("The parameters did not converge. Give other starting values.")
    lengths = np.linalg.norm(sj.floats(fit.jac), axis=0)
    if not lengths.all() or np.linalg.matrix_rank(fit.jac / lengths, tol=1e-6) < len(start):
        raise sj.InputError("The records cannot tell the parameters apart, or one is not used.")
    return dict(zip(start, fit.x.tolist(), strict=True))


def equation_system(
    data: pd.DataFrame,
    *,
    unknowns: Sequence[str],
    equations: Sequence[str] = (),
    parameters: Mapping[str, float] | None = None,
    regressions: Mapping[str, Sequence[str]] | None = None,
) -> EquationSystem:
    """Fit a system of known laws and kernel regressions, to be solved for its outputs.

    Args:
        data: Records of every variable.
        unknowns: The columns to solve for.
        equations: Laws in the columns' names, as "x = a * u + y", or formulas that should be zero.
        parameters: Starting values of the laws' parameters, which are fitted by least squares.
        regressions: For each unknown law, its response and inputs, as in y=x,u.
    """
    start, channels = dict(parameters or {}), dict(regressions or {})
    texts = [_as_residual(text) for text in equations]
    if not unknowns or len(texts) + len(channels) < len(unknowns):
        raise sj.InputError("Name the unknowns, and give at least as many equations as unknowns.")
    columns = chosen_columns(data, ())
    if clash := start.keys() & set(columns):
        raise sj.InputError(f"{min(clash)!r} is both a parameter and a column.")
    known = [*columns, *start]
    for text in texts:
        sj.Formula(text, known)
    used = [name for name in columns if any(_mentions(text, name, known) for text in texts)]
    used += [name for y, xs in channels.items() for name in (y, *chosen_columns(data, xs, y))]
    names = list(dict.fromkeys([*chosen_columns(data, unknowns), *used]))
    points, k = numeric_columns(data, names), len(unknowns)
    for j, name in enumerate(names[:k]):
        if name not in used or not np.ptp(points[:, j]):
            raise sj.InputError(f"The unknown {name!r} is constant, or is in no equation.")
    fitted, links = _fit_parameters(texts, names, points, start), []
    for y, xs in channels.items():
        j, inputs = names.index(y), [names.index(x) for x in chosen_columns(data, xs, y)]
        links.append(
            Link(j, inputs, fit_smoother(points[:, inputs], points[:, j], kernel="gaussian"))
        )
    formulas = [sj.Formula(text, names, fitted) for text in texts]
    # A formula's natural size is its residual when the unknowns belong to other rows.
    mixed = np.column_stack([np.random.default_rng(0).permutation(points[:, :k]), points[:, k:]])
    sizes = [np.median(np.abs(np.nan_to_num(formula(*mixed.T)))) for formula in formulas]
    sizes += [link.smoother.values.std() for link in links]
    errors = [formula(*points.T) for formula in formulas]
    errors += [link.smoother.residuals() for link in links]
    misfit, scales = np.sqrt(np.mean(np.square(errors), axis=1)), np.where(sizes, sizes, 1.0)
    return EquationSystem(names, k, texts, fitted, links, scales, misfit, Tube.around(points))
