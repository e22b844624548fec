"""Life-stress relations: from columns of stress to the terms of a linear model for log life."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Literal

import attrs
import numpy as np

import sojourn as sj
from sojourn import Array, floats

BOLTZMANN = 8.617333262e-5  # eV per kelvin
Relation = Literal["arrhenius", "eyring", "inverse-power", "log-linear", "categorical"]
Unit = Literal["celsius", "kelvin", "fahrenheit"]
_TERMS = {
    "arrhenius": "1/(k {})",
    "eyring": "1/(k {})",
    "inverse-power": "log {}",
    "log-linear": "{}",
}


def kelvin(values: Array, unit: Unit | None, name: str, zero: float = 273.15) -> Array:
    """Return temperatures in kelvin. The unit is never guessed."""
    if unit not in ("celsius", "kelvin", "fahrenheit"):
        raise sj.InputError(
            f"{name!r} is a temperature: give its unit with --temperature-unit celsius, kelvin or "
            "fahrenheit."
        )
    absolute = (
        values
        if unit == "kelvin"
        else zero + (values if unit == "celsius" else (values - 32) / 1.8)
    )
    if absolute.min() <= 0:
        raise sj.InputError(
            f"{name!r} holds {values.min():g} {unit}, which is not above absolute zero."
        )
    return absolute


def stress_table(data: sj.Lifetimes) -> Any:
    """Return the covariates as a table that knows the file and rows they came from."""
    table = _Table(data.covariates)
    if data.source.rows is not None:
        table.index, table.attrs = data.source.rows, {"source": data.source.name}
    return table


class _Table(dict[str, Any]):
    index: Any
    attrs: dict[str, str]


def positive_column(table: Any, name: str) -> Array:
    """Return a column of numbers that must be above 0."""
    values = sj.numeric_column(table, name)
    if (values <= 0).any():
        raise sj.InputError(
            f"{sj.cell_place(table, int(values.argmin()), name)}: expected a number above 0, not "
            f"{values.min():g}."
        )
    return values


def labels(table: Any, name: str) -> Any:
    """Return a column as text, with whole numbers written without a point."""
    found = np.array(
        [
            f"{x:g}" if isinstance(x, float) else str(x)
            for x in np.asarray(table[sj.find_column(table, name)]).tolist()
        ]
    )
    empty = np.isin(found, ["nan", "None", ""])
    if empty.any():
        raise sj.InputError(
            f"{sj.cell_place(table, int(empty.argmax()), name)}: the cell is empty."
        )
    return found


@attrs.frozen
class Relations:
    """How log life depends on each stress. A factor's first level is its reference."""

    kinds: Mapping[str, Relation]
    unit: Unit | None
    zero: float
    levels: Mapping[str, list[str]]

    @classmethod
    def of(
        cls, table: Any, kinds: Mapping[str, Relation], unit: Unit | None, zero: float
    ) -> Relations:
        if not kinds or not set(kinds.values()) <= {*_TERMS, "categorical"}:
            raise sj.InputError(
                f"Give each stress as COLUMN=RELATION. The relations are {', '.join(_TERMS)} and "
                "categorical."
            )
        levels = {
            k: list(dict.fromkeys(labels(table, k).tolist()))
            for k, v in kinds.items()
            if v == "categorical"
        }
        for name, found in levels.items():
            if not 1 < len(found) <= 30:
                raise sj.InputError(
                    f"The factor {name!r} has {len(found)} level(s); it needs from 2 to 30."
                )
        return cls(kinds, unit, zero, levels)

    @property
    def terms(self) -> list[str]:
        return [
            term
            for name, kind in self.kinds.items()
            for term in (
                [f"{name}={x}" for x in self.levels[name][1:]]
                if name in self.levels
                else [_TERMS[kind].format(name)]
            )
        ]

    def transformed(self, table: Any, name: str) -> Array:
        """Return the terms of one stress, as an array (rows, terms)."""
        kind = self.kinds[name]
        if kind == "categorical":
            found = labels(table, name)
            for label in set(found.tolist()) - set(self.levels[name]):
                raise sj.InputError(
                    f"{name!r} was not tested at {label!r}, only at {', '.join(self.levels[name])}."
                )
            return floats(found[:, None] == np.array(self.levels[name][1:]))
        x = (positive_column if kind == "inverse-power" else sj.numeric_column)(table, name)[
            :, None
        ]
        if kind in ("arrhenius", "eyring"):
            return 1 / (BOLTZMANN * kelvin(x, self.unit, name, self.zero))
        return np.log(x) if kind == "inverse-power" else x

    def matrix(self, table: Any) -> tuple[Array, Array]:
        """Return all the terms, and the known part of log life: -log T for Eyring's relation."""
        parts = {name: self.transformed(table, name) for name in self.kinds}
        x = np.vstack([part.T for part in parts.values()]).T
        known = [
            np.log(parts[name][:, 0] * BOLTZMANN)
            for name, kind in self.kinds.items()
            if kind == "eyring"
        ]
        return x, floats(np.sum(known, axis=0)) if known else np.zeros(len(x))

    def use_table(self, use: Mapping[str, float | str]) -> dict[str, list[float | str]]:
        if {name.lower() for name in use} != {name.lower() for name in self.kinds}:
            raise sj.InputError(
                f"--use needs one value for each of {', '.join(self.kinds)}, and no other."
            )
        return {name: [value] for name, value in use.items()}

    def extrapolation(self, table: Any, use: Any) -> dict[str, float]:
        """Return how far each use stress lies outside its tested range, in widths of that range."""
        found = {}
        for name in (name for name in self.kinds if name not in self.levels):
            x, at = self.transformed(table, name), self.transformed(use, name).item()
            found[name] = float(max(x.min() - at, at - x.max(), 0) / np.ptp(x))
        return found


def check_design(x: Array, terms: list[str]) -> None:
    """Refuse a stress that does not vary, or that the others determine."""
    for term, spread in zip(terms, np.ptp(x, axis=0), strict=True):
        if spread == 0:
            raise sj.InputError(
                f"{term} has one level only, so its effect cannot be estimated. Test at a second "
                "level, or use `sojourn fit`."
            )
    values, vectors = np.linalg.eigh(np.atleast_2d(np.corrcoef(x.T)))
    if values[0] < 1e-10:
        tied = [
            term for term, weight in zip(terms, vectors[:, 0], strict=True) if abs(weight) > 1e-3
        ]
        raise sj.InputError(
            f"{' and '.join(tied)} are collinear: they changed together, so their effects cannot "
            "be told apart. Leave one out."
        )
