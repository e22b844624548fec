"""Separable integer programmes, and their problems of one constraint."""

from functools import cached_property
from typing import Any

import attrs
import numpy as np
import pandas as pd
from scipy import optimize

import sojourn as sj

from .columns import Columns

MAX_LEVELS = 2000
_MAX_TABLE = 5_000_000


@attrs.frozen(eq=False)
class Programme:
    """Take one level of each variable, for the most gain within the limits.

    Args:
        variables: Their names.
        constraints: Their names.
        owner: The variable of each level, in rising order.
        values: The value that each level stands for.
        gains: What each level adds to the objective.
        uses: What each level (column) uses of each limit (row).
        limits: The most that may be used.
    """

    variables: list[str]
    constraints: list[str]
    owner: sj.Integers
    values: sj.Array
    gains: sj.Array
    uses: sj.Array
    limits: sj.Array

    @cached_property
    def _groups(self) -> list[sj.Integers]:
        """The levels of each variable."""
        return [np.flatnonzero(self.owner == i) for i in range(len(self.variables))]

    @cached_property
    def _one_each(self) -> sj.Array:
        """The matrix of the equations that give each variable one level."""
        return sj.floats(self.owner == np.arange(len(self.variables))[:, None])

    def _keeping(self, levels: sj.Mask) -> "Programme":
        """Return the programme with only these levels."""
        kept: dict[str, Any] = {
            n: getattr(self, n)[..., levels] for n in ("owner", "values", "gains", "uses")
        }
        return attrs.evolve(self, **kept)

    def _satisfied(self, taken: sj.Array) -> sj.Mask:
        """Say which limits a choice of levels keeps to."""
        return self.uses @ taken <= self.limits + 1e-12 * (np.abs(self.uses) @ taken)

    def _knapsack(
        self, j: int, gains: sj.Array, floor: tuple[sj.Array, float] | None = None
    ) -> sj.Array | None:
        """Maximise gains under constraint j alone; with `floor` (a, b), also keep a . x >= b."""
        least = sj.floats([self.uses[j, group].min() for group in self._groups])
        weights = self.uses[j] - least[self.owner]
        room = min(self.limits[j] - least.sum(), weights.sum())
        if floor is None and not (self.uses[j] % 1).any() and room * least.size <= _MAX_TABLE:
            whole = np.minimum(weights, room + 1).astype(int)  # a huge weight would wrap round
            return None if room < 0 else self._by_table(gains, whole, int(room))
        scale = np.abs(self.uses[j]).max() or 1.0
        constraints = [
            optimize.LinearConstraint(self._one_each, 1, 1),
            optimize.LinearConstraint(self.uses[j] / scale, ub=self.limits[j] / scale),
            *([optimize.LinearConstraint(floor[0], lb=floor[1])] if floor else []),
        ]
        found = optimize.milp(
            -1e3 * gains / (np.abs(gains).max() or 1),
            constraints=constraints,
            integrality=np.ones(gains.size, int),
            bounds=optimize.Bounds(0, 1),
            options={"mip_rel_gap": 0},
        )
        if found.status not in (0, 2):
            raise sj.ComputationError(f"A knapsack could not be solved: {found.message}")
        return None if found.x is None else np.rint(found.x)

    def _by_table(self, gains: sj.Array, weights: sj.Integers, room: int) -> sj.Array:
        best, chosen = np.zeros(room + 1), np.zeros((len(self._groups), room + 1), np.int16)
        for picks, group in zip(chosen, self._groups, strict=True):
            before, best = best, np.full(room + 1, -np.inf)
            for level in group[weights[group] <= room]:
                weight = weights[level]
                offer = before[: room + 1 - weight] + gains[level]
                picks[weight:][offer > best[weight:]] = level
                np.maximum(best[weight:], offer, out=best[weight:])
        taken = np.zeros(gains.size)
        for picks in chosen[::-1]:
            taken[picks[room]] = 1
            room -= weights[picks[room]]
        return taken


def _linear(columns: Columns) -> Programme:
    heads = [str(head) for head in columns.table.columns]
    labels = columns.labels(heads[0])
    variables = [head for head in heads[1:] if head != columns["limit"].name]
    kinds = [label.lower() for label in labels]
    special = np.isin(kinds, ["objective", "lower", "upper"])
    columns.refuse(pd.Index(kinds).duplicated(), "its name is used twice")
    if "objective" not in kinds or special.all() or not variables:
        raise sj.InputError("The table needs variables, a row 'objective' and a constraint.")
    columns.refuse(columns["limit"].isna() & ~special, "the constraint has no limit")
    matrix = np.column_stack([columns.numbers(head, signed=True) for head in variables])
    rows = dict(zip(kinds, matrix, strict=True))
    low, high = (
        rows.get("lower", np.zeros(len(variables))),
        rows.get("upper", np.ones(len(variables))),
    )
    if (low % 1).any() or (high % 1).any() or (low > high).any():
        raise sj.InputError("The rows lower and upper must hold whole numbers, lower <= upper.")
    sj.check_count(int((high - low + 1).sum()), "The number of levels", most=MAX_LEVELS)
    owner = np.repeat(np.arange(low.size), (high - low + 1).astype(int))
    values = np.concatenate([np.arange(a, b + 1) for a, b in zip(low, high, strict=True)])
    gains, uses = rows["objective"][owner] * values, matrix[~special][:, owner] * values
    limits = columns.numbers("limit", 0, signed=True)[~special]
    return Programme(
        variables, np.array(labels)[~special].tolist(), owner, values, gains, uses, limits
    )


def read_programme(table: pd.DataFrame, *, limits: dict[str, float] | None = None) -> Programme:
    """Read a linear programme by rows, or a separable one with a row for each level.

    Args:
        limits: For a table with columns variable, value and objective: each other column's limit.
    """
    columns = Columns(table, "The programme")
    if "variable" not in columns and limits is None:
        return _linear(columns)
    own = [columns[head].name for head in ("variable", "value", "objective")]
    resources = [str(head) for head in table.columns if head not in own]
    if not limits or set(limits) != set(resources):
        raise sj.InputError(f"Give --limits NAME=VALUE for each resource: {', '.join(resources)}.")
    sj.check_count(len(table), "The number of levels", most=MAX_LEVELS)
    columns.refuse(table.duplicated(own[:2]), "this value of the variable is listed twice")
    owner, names = pd.factorize(pd.Index(columns.labels("variable")))
    order = np.argsort(owner, kind="stable")
    values, gains, *uses = (
        columns.numbers(h, signed=True)[order] for h in ("value", "objective", *resources)
    )
    most = sj.as_array([limits[head] for head in resources], "limits")
    return Programme(list(names), resources, owner[order], values, gains, sj.floats(uses), most)
