"""The functions of a stated or fitted copula, at given points."""

from collections.abc import Sequence

import attrs
import numpy as np
import pandas as pd

import sojourn as sj

from .copula import EDGE
from .gluing import GluedCopula
from .joint import CopulaModel


@attrs.frozen
class CopulaValues(sj.Result):
    """A copula's functions at each point.

    Args:
        variables: Those whose probabilities are u and v.
        cdf: P(U <= u, V <= v).
        density: That of the copula, without any margins.
        h1: dC/du, which is P(V <= v | U = u).
        h2: dC/dv, which is P(U <= u | V = v).
    """

    variables: list[str]
    u: sj.Array
    v: sj.Array
    cdf: sj.Array
    density: sj.Array
    h1: sj.Array
    h2: sj.Array

    def tables(self) -> dict[str, sj.Table]:
        names = ("u", "v", "cdf", "density", "h1", "h2")
        return {"values": {name: getattr(self, name) for name in names}}

    def notes(self) -> list[str]:
        first, second = self.variables
        named = [f"u is the probability of {first}, and v that of {second}."]
        meaning = "h1 is P(V <= v | U = u), and h2 is P(U <= u | V = v)."
        return [*named * (self.variables != ["u", "v"]), meaning]


def _probabilities(data: pd.DataFrame, name: str) -> sj.Array:
    """Refuse the edges, where a density may be infinite and a nearby value would mislead."""
    values = sj.numeric_column(data, name)
    if (outside := (values < EDGE) | (values > 1 - EDGE)).any():
        i = int(outside.argmax())
        raise sj.InputError(
            f"{sj.cell_place(data, i, name)}: expected a probability at least {EDGE:g} away "
            f"from 0 and 1, not {values[i]:.15g}."
        )
    return values


def _chosen(model: CopulaModel, pair: int | None) -> tuple[GluedCopula, list[str]]:
    count = len(model.copulas)
    if pair is None and count > 1:
        listed = "; ".join(f"{i} for {a} and {b}" for i, (a, b) in enumerate(model.pairs, 1))
        raise sj.InputError(f"A vine has three copulas. Choose one with --pair: {listed}.")
    i = sj.check_count(1 if pair is None else pair, "pair", most=count) - 1
    return model.copulas[i], list(model.pairs[i])


def copula_values(
    data: pd.DataFrame,
    *,
    model: CopulaModel | None = None,
    pair: int | None = None,
    pieces: Sequence[str] = (),
    knots: Sequence[float] = (),
) -> CopulaValues:
    """Evaluate a copula's distribution function, density and two conditional laws.

    Args:
        data: The columns u and v, of probabilities strictly between 0 and 1.
        model: A saved result of fit-copula.
        pair: For a vine, which copula: 1 and 2 join the root to the others, and 3 joins those.
        pieces: In place of a model, copulas such as clayton(2), or gumbel(3, 90) when rotated.
        knots: Where one piece ends and the next begins along u, from 0 to 1.
    """
    if model is not None:
        if len(pieces) or len(knots):
            raise sj.InputError("A model has its own pieces and knots.")
        copula, variables = _chosen(model, pair)
    elif not len(pieces) or pair is not None:
        raise sj.InputError("Give a model, or the pieces of a copula and no pair.")
    else:
        copula, variables = GluedCopula.parse(pieces, knots), ["u", "v"]
    u, v = _probabilities(data, "u"), _probabilities(data, "v")
    density = np.exp(copula.logpdf(u, v))
    return CopulaValues(
        variables, u, v, copula.cdf(u, v), density, copula.h1(u, v), copula.h2(u, v)
    )
