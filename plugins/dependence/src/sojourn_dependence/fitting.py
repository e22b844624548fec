"""Fitting a glued copula or a vine to columns of a table, and choosing a vine's root."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Literal, get_args

import attrs
import numpy as np
import pandas as pd

import sojourn as sj

from .adequacy import assess, halves_test, piece_test
from .empirical import pseudo
from .families import BOUNDS, FamilyName
from .gluing import GluedCopula
from .joint import CopulaModel, Margin
from .knots import Gluer

FAMILIES = get_args(FamilyName)


def _read(
    data: pd.DataFrame, columns: Sequence[str], missing: sj.Missing, least: int
) -> tuple[sj.Array, list[str]]:
    table, dropped = sj.complete_rows(data, columns, missing)
    if len({sj.find_column(table, name) for name in columns}) < len(columns):
        raise sj.InputError("Name each column once.")
    values, warnings = np.array([sj.numeric_column(table, name) for name in columns]), list(dropped)
    sj.check_count(len(table), "The number of rows", least=least)
    for name, column in zip(columns, values, strict=True):
        if (distinct := np.unique(column).size) == 1:
            raise sj.InputError(f"The column {name!r} is constant, so it has no dependence.")
        if distinct < min(column.size / 2, 50):
            warnings.append(f"{name!r} has {distinct} distinct values, but is taken as continuous.")
    return values, warnings


def _gluer(
    u: sj.Array, v: sj.Array, families: Sequence[FamilyName], least: int, repair: bool
) -> Gluer:
    if not families or not set(families) <= set(BOUNDS):
        raise sj.InputError(f"The families must be among {', '.join(BOUNDS)}.")
    bins = int(np.clip(u.size ** (1 / 3), 3, 30)) if repair else 1
    return Gluer(u, v, families, sj.check_count(least, "min_size", least=10), bins)


def fit_copula(
    data: pd.DataFrame,
    *,
    columns: Sequence[str],
    margins: Mapping[str, sj.DistributionLike] | None = None,
    response: str | None = None,
    families: Sequence[FamilyName] = FAMILIES,
    search: Literal["likelihood", "diagonal"] = "likelihood",
    knots: Sequence[float] | None = None,
    max_pieces: int = 3,
    min_size: int = 30,
    repair: bool = False,
    missing: sj.Missing = "refuse",
    replicates: int = 199,
    rng: sj.Seed = None,
) -> CopulaModel:
    """Fit a copula whose form changes along one variable, or a vine of them for three variables.

    Args:
        data: One row for each observation.
        columns: Two or three columns. The pieces divide the range of the first, a vine's root.
        margins: Laws for some of the columns; the others keep their empirical laws.
        response: The column to predict; by default the last.
        families: Those to choose from, by BIC, each with its rotations.
        search: Find knots by likelihood and BIC, or from kinks of the empirical diagonal.
        knots: In place of a search, the knots along the first column, as probabilities.
        max_pieces: The most pieces in one copula.
        min_size: The fewest points in a piece.
        repair: Let the second variable have its own law in each piece.
        missing: What to do with rows that lack a value.
        replicates: How many samples each test of fit simulates; 0 for no tests.
        rng: The seed.
    """
    sj.check_count(len(columns), "The number of columns", least=2, most=3)
    sj.check_count(max_pieces, "max_pieces", most=10)
    laws = {name: sj.as_distribution(law) for name, law in (margins or {}).items()}
    if unknown := {*laws, response or columns[0]} - set(columns):
        raise sj.InputError(f"{min(unknown)!r} is not one of the columns {', '.join(columns)}.")
    if search not in ("likelihood", "diagonal") or (search == "diagonal" and replicates < 19):
        raise sj.InputError("search is likelihood, or diagonal with 19 replicates or more.")
    values, warnings = _read(data, columns, missing, min_size)
    ranks, stream = pseudo(values.T).T, np.random.default_rng(sj.seed_sequence(rng))
    copulas: list[GluedCopula] = []
    gluers: list[Gluer] = []

    def add(u: sj.Array, v: sj.Array, given: Sequence[float] | None) -> None:
        gluer = _gluer(u, v, families, min_size, repair)

        def rejected(a: sj.Array, b: sj.Array) -> bool:
            return piece_test(gluer.select(a, b)[0], a, b, replicates, stream) <= 0.05

        if given is not None:
            found = sj.as_array(given, "knots").tolist()
        elif search == "diagonal":
            found = gluer.by_diagonal(max_pieces, rejected)
        else:
            found = gluer.by_likelihood(max_pieces)
        if any(gluer.piece(*span)[1] == -np.inf for span in pairwise([0, *found, 1])):
            raise sj.InputError(
                f"The knots must rise, with {min_size} varied points in each piece."
            )
        gluers.append(gluer)
        copulas.append(gluer.assemble(found))

    for other in ranks[1:]:
        add(ranks[0], other, knots)
    if len(columns) == 3:
        first, second = (pseudo(copulas[i].h1(ranks[0], ranks[i + 1])) for i in (0, 1))
        add(first, second, None)
    kept = [
        Margin(laws.get(name), np.sort(column) if name not in laws else np.empty(0))
        for name, column in zip(columns, values, strict=True)
    ]
    model = CopulaModel(list(columns), kept, copulas, response or columns[-1])
    for pair, copula, gluer in zip(model.pairs, copulas, gluers, strict=True):
        adequacy, faults = assess(copula, gluer, replicates, stream)
        model.adequacy.append(adequacy)
        model.points.append(np.array([gluer.u, gluer.v])[:, :: 1 + gluer.u.size // 2001])
        warnings += [f"For {pair[0]} and {pair[1]}, {fault}." for fault in faults]
    return attrs.evolve(model, warnings=warnings)


@attrs.frozen
class VineRoots(sj.Result):
    """For each root, the test that the other two have one copula whatever its value."""

    root: list[str]
    statistic: sj.Array
    pvalue: sj.Array
    standard_error: sj.Array

    def verdict(self) -> str:
        if self.pvalue.max() <= 0.05:
            return "The simplifying assumption is rejected for every root."
        return f"The root that suits a simplified vine best is {self.root[self.pvalue.argmax()]}."


def vine_root_test(
    data: pd.DataFrame,
    *,
    columns: Sequence[str],
    families: Sequence[FamilyName] = FAMILIES,
    max_pieces: int = 2,
    min_size: int = 30,
    missing: sj.Missing = "refuse",
    replicates: int = 999,
    rng: sj.Seed = None,
) -> VineRoots:
    """Test the simplifying assumption of a vine, with each of three variables as its root.

    Args:
        data: One row for each observation.
        columns: Three columns.
        families: Those to choose from for the copulas of the root.
        max_pieces: The most pieces in one of those copulas.
        min_size: The fewest points in a piece.
        missing: What to do with rows that lack a value.
        replicates: How many permutations to draw.
        rng: The seed.
    """
    sj.check_count(len(columns), "The number of columns", least=3, most=3)
    sj.check_count(max_pieces, "max_pieces", most=10)
    values, warnings = _read(data, columns, missing, min_size)
    ranks, stream, tests = pseudo(values.T).T, np.random.default_rng(sj.seed_sequence(rng)), []
    for i, root in enumerate(ranks):
        gluers = [_gluer(root, v, families, min_size, False) for v in np.delete(ranks, i, axis=0)]
        pair = [g.assemble(g.by_likelihood(max_pieces)).h1(root, g.v) for g in gluers]
        test = halves_test(root, np.array(pair), replicates, stream)
        tests.append([test.statistic, test.pvalue, test.standard_error])
    return VineRoots(list(columns), *np.transpose(tests), warnings=warnings)
