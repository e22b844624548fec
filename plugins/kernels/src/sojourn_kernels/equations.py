"""Systems of equations of which some are known in form and others are kernel regressions."""

from __future__ import annotations

import inspect
import re
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any
from warnings import warn

import attrs
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.optimize import least_squares

import sojourn as sj

from .columns import chosen_columns, column_scales, numeric_columns
from .smoothers import Smoother, fit_smoother
from .support import Tube

Equation = str | Callable[..., ArrayLike]
_ROOT = 1e-6  # the largest scaled residual of a root


@attrs.frozen(eq=False)
class Link:
    """The equation: column `response` is a kernel regression on the columns `features`."""

    response: int
    features: list[int]
    smoother: Smoother


def _mentions(text: str, name: str, known: Sequence[str]) -> bool:
    try:
        sj.Formula(text, [other for other in known if other != name])
    except sj.InputError:
        return True
    return False


@attrs.frozen
class _Law:
    """A residual that should be zero, as a function of the columns and parameters that it names."""

    text: str
    names: list[str]
    function: Callable[..., ArrayLike]

    @classmethod
    def of(cls, given: Equation, known: Sequence[str]) -> _Law:
        if isinstance(given, str):
            sides = re.split(r"(?<![<>=!])=(?!=)", given, maxsplit=1)
            residual = " - ".join(f"({side.strip()})" for side in sides)
            sj.Formula(residual, known)
            names = [name for name in known if _mentions(residual, name, known)]
            return cls(given + " = 0" * (len(sides) < 2), names, sj.Formula(residual, names))
        arguments = inspect.signature(given).parameters.values()
        names = [a.name for a in arguments if a.name in known or a.default is a.empty]
        text = f"{getattr(given, '__name__', 'function')}({', '.join(names)}) = 0"
        for name in (name for name in names if name not in known):
            raise sj.InputError(f"In {text}, {name!r} is neither a column nor a parameter.")
        return cls(text, names, given)

    def __call__(self, values: Mapping[str, Any]) -> sj.Array:
        with np.errstate(all="ignore"):
            return sj.floats(self.function(**{name: values[name] for name in self.names}))


def _named(names: Sequence[str], values: Any) -> dict[str, Any]:
    return dict(zip(names, values, strict=True))


@attrs.frozen
class EquationSystem(sj.Result):
    """A fitted system.

    Args:
        variables: The unknowns, then the other variables.
        unknowns: How many of them are unknown.
        equations: The known laws, as text.
        parameters: Their fitted parameters.
        links: The kernel equations.
        scales: What divides each equation's residual, the formulas first.
        misfit: Each equation's root mean square residual on the records; leave-one-out for links.
        tube: The records, with the radius of their support.
        from_functions: Whether a law is a Python function, which cannot be saved.
    """

    variables: list[str]
    unknowns: int
    equations: list[str]
    parameters: dict[str, float]
    links: list[Link] = attrs.field(repr=False)
    scales: sj.Array
    misfit: sj.Array
    tube: Tube
    from_functions: bool
    _laws: list[_Law] | None = attrs.field(default=None, repr=False, metadata=sj.UNSTORED)

    def _residuals(self, laws: list[_Law], known: sj.Array, x: sj.Array) -> sj.Array:
        records = self.tube.points[:, : self.unknowns]
        row = np.append(records.min(axis=0) + x * np.ptp(records, axis=0), known)
        found = [float(law(_named(self.variables, row) | self.parameters)) for law in laws]
        found += [row[k.response] - k.smoother.at(row[None, k.features])[0] for k in self.links]
        return np.nan_to_num(found / self.scales, nan=1e6, posinf=1e6, neginf=-1e6)

    def predict(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Solve for the unknowns in each row, within their recorded ranges widened by a quarter.

        Also return the scaled `residual`, the number of `roots` found, and `supported`. Of several
        roots the one nearest the records is given; with none, the least-squares point.
        """
        k, points = self.unknowns, self.tube.points
        low, span = points[:, :k].min(axis=0), np.ptp(points[:, :k], axis=0)
        unit, scale = (points[:, :k] - low) / span, column_scales(points)[k:]
        if self.from_functions and self._laws is None:
            raise sj.InputError("Python functions are not saved. Fit again, or write them as text.")
        laws = self._laws or [
            _Law.of(e, [*self.variables, *self.parameters]) for e in self.equations
        ]
        extremes, table = [*unit.argmin(axis=0), *unit.argmax(axis=0)], []
        for known in numeric_columns(rows, self.variables[k:]):
            near = np.argsort(np.sum(((points[:, k:] - known) / scale) ** 2, axis=1))[:3]
            solve = partial(least_squares, partial(self._residuals, laws, known), gtol=1e-12)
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
        texts = self.equations + [
            f"{names[k.response]} = kernel({', '.join(names[j] for j in k.features)})"
            for k in self.links
        ]
        found: dict[str, sj.Table] = {"equations": {"equation": texts, "misfit": self.misfit}}
        values = {"name": list(self.parameters), "value": list(self.parameters.values())}
        return found | ({"parameters": values} if self.parameters else {})


def _fit_parameters(
    laws: list[_Law], columns: dict[str, sj.Array], start: Mapping[str, float]
) -> dict[str, float]:
    def residuals(values: sj.Array) -> sj.Array:
        return np.concatenate([law(columns | _named(list(start), values)) for law in laws])

    first = sj.as_array(list(start.values()), "parameters")
    if laws and not np.isfinite(residuals(first)).all():
        raise sj.InputError("An equation is not finite on the records at the starting parameters.")
    if not start:
        return {}
    if not laws:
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
    equations: Sequence[Equation] = (),
    parameters: Mapping[str, float] | None = None,
    regressions: Mapping[str, Sequence[str]] | None = None,
) -> EquationSystem:
    """Fit a system of known laws and kernel regressions, to be solved for its outputs.

    Args:
        data: Records of every variable.
        unknowns: The columns to solve for.
        equations: Laws in the columns' names, as "x = a * u + y", or formulas that should be zero.
            From Python, also functions of arrays that should be zero, whose arguments are named
            after columns and parameters.
        parameters: Starting values of the laws' parameters, which are fitted by least squares.
        regressions: For each unknown law, its response and features, as in y=x,u.
    """
    start, channels = dict(parameters or {}), dict(regressions or {})
    if not unknowns or len(equations) + len(channels) < len(unknowns):
        raise sj.InputError("Name the unknowns, and give at least as many equations as unknowns.")
    columns = chosen_columns(data, ())
    if clash := start.keys() & set(columns):
        raise sj.InputError(f"{min(clash)!r} is both a parameter and a column.")
    laws = [_Law.of(equation, [*columns, *start]) for equation in equations]
    for law in (law for law in laws if not set(law.names) & set(columns)):
        raise sj.InputError(f"The equation {law.text} uses no column.")
    channels = {str(sj.find_column(data, y)): xs for y, xs in channels.items()}
    used = [name for name in columns if any(name in law.names for law in laws)]
    used += [name for y, xs in channels.items() for name in (y, *chosen_columns(data, xs, y))]
    names = list(dict.fromkeys([*chosen_columns(data, unknowns), *used]))
    points, k = numeric_columns(data, names), len(unknowns)
    for j, name in enumerate(names[:k]):
        if name not in used or not np.ptp(points[:, j]):
            raise sj.InputError(f"The unknown {name!r} is constant, or is in no equation.")
    fitted, links = _fit_parameters(laws, _named(names, points.T), start), []
    for y, xs in channels.items():
        j, features = names.index(y), [names.index(x) for x in chosen_columns(data, xs, y)]
        links.append(
            Link(j, features, fit_smoother(points[:, features], points[:, j], kernel="gaussian"))
        )
    # A formula's natural size is its residual when the unknowns belong to other rows.
    mixed = np.column_stack([np.random.default_rng(0).permutation(points[:, :k]), points[:, k:]])
    sizes = [np.median(np.abs(np.nan_to_num(law(_named(names, mixed.T) | fitted)))) for law in laws]
    sizes += [link.smoother.values.std() for link in links]
    errors = [law(_named(names, points.T) | fitted) for law in laws]
    errors += [link.smoother.residuals() for link in links]
    misfit, scales = np.sqrt(np.mean(np.square(errors), axis=1)), np.where(sizes, sizes, 1.0)
    texts, own = [law.text for law in laws], any(map(callable, equations))
    return EquationSystem(
        names, k, texts, fitted, links, scales, misfit, Tube.around(points), own, laws
    )
