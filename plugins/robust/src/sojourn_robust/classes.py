"""Regression for a binary, nominal or ordered response that resists wrong labels."""

from collections.abc import Sequence
from functools import partial
from itertools import pairwise, permutations
from typing import Literal

import attrs
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

import sojourn as sj

from .links import Classes, Probabilities, given, nominal, ordinal
from .roots import Equations, RobustFit, estimate
from .score import Weights

MAX_CLASSES, MAX_CELLS = 30, 2 * 10**8
_LINKS = {"nominal": nominal, "ordinal": ordinal}


def _weights(
    power: float, normalise: bool, constant: float | None, law: Sequence[float] | None, classes: int
) -> tuple[Weights, sj.Array | None]:
    if not 0 <= power <= 2 or not 0 <= (constant or 0) < np.inf:
        raise sj.InputError("power must lie from 0 to 2, and constant must not be negative.")
    if law is not None:
        shares = sj.as_array(law, "contamination")
        if shares.size != classes or shares.min() <= 0 or constant is not None:
            raise sj.InputError(f"contamination takes {classes} positive shares, and no constant.")
        return Weights(1.0, contaminated=True), np.log(shares / shares.sum())[:, None]
    if constant is not None:
        # The search for roots starts from radical weights of about the same strength.
        nearest = constant / (constant + 0.3)
        return Weights(nearest, constant=constant or None), None
    return Weights(power, normalise), None


def _layout(link: str, classes: list[str], terms: list[str]) -> tuple[sj.Array, list[str]]:
    """Return the map from coefficients to those of the predictors, and their names."""
    k, p = len(classes) - 1, len(terms)
    if link == "nominal":
        return np.eye(k * p), [f"{label}: {term}" for label in classes[:-1] for term in terms]
    if terms[0] != "Intercept":
        raise sj.InputError("The ordinal link needs the intercept, which becomes its thresholds.")
    cuts, slopes = np.kron(np.eye(k), np.eye(p, 1)), np.tile(-np.eye(p)[:, 1:], (k, 1))
    return np.c_[cuts, slopes], [f"{a}|{b}" for a, b in pairwise(classes)] + terms[1:]


def _rising(link: str, x: sj.Array, z: sj.Integers, layout: sj.Array) -> sj.Array:
    """Return the linear forms in the coefficients that each row's likelihood rises with."""
    blocks = layout.reshape(-1, x.shape[1], layout.shape[1])
    if link == "ordinal":
        pairs = [(x[z == j] @ b, -x[z == j + 1] @ b) for j, b in enumerate(blocks)]
        return np.vstack([rows for pair in pairs for rows in pair])
    every = [*blocks, np.zeros_like(blocks[0])]
    return np.vstack(
        [x[z == i] @ (every[i] - every[j]) for i, j in permutations(range(len(every)), 2)]
    )


@attrs.frozen
class RobustLogistic(RobustFit):
    """A robust logistic regression. Under the nominal link the last class is the reference."""

    design: sj.Design = attrs.field(kw_only=True)
    classes: list[str] = attrs.field(kw_only=True)
    link: str = attrs.field(kw_only=True)

    def notes(self) -> list[str]:
        if self.link == "nominal":
            return [f"The coefficients are log odds against the class {self.classes[-1]!r}."]
        return [f"A positive slope favours later classes of {', '.join(self.classes)}."]

    def predict(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Return the probability of each class for each row."""
        x, layout = self.design.matrix(rows), _layout(self.link, self.classes, self.design.names)[0]
        eta = (layout @ self._estimates()).reshape(-1, x.shape[1]) @ x.T
        return pd.DataFrame(np.exp(_LINKS[self.link](eta)[0].T), rows.index, self.classes)


def robust_logistic(
    data: pd.DataFrame,
    *,
    formula: str,
    link: Literal["nominal", "ordinal"] = "nominal",
    classes: Sequence[str] | None = None,
    count: str | None = None,
    power: float = 0.5,
    normalise: bool = True,
    constant: float | None = None,
    contamination: Sequence[float] | None = None,
    level: float = 0.95,
    missing: sj.Missing = "refuse",
) -> RobustLogistic:
    """Fit a logistic regression in which improbable labels lose their weight.

    Wrong labels keep some weight, so they leave a bias, though less than that of maximum
    likelihood. The intervals allow for sampling error and not for this bias: with wrong labels
    they cover the true coefficients less often than `level`, and less still as the rows grow.

    Args:
        data: One row for each unit, or for each group of like units.
        formula: Such as "mode ~ load + site".
        link: Whether the classes are unordered (multinomial logit) or ordered (cumulative logit).
        classes: The classes in order, the reference last. By default they are sorted.
        count: A column that says how many units each row stands for.
        power: A label's weight is its probability to this power; 0 is maximum likelihood.
        normalise: Multiply each row's weight by the sum of all probabilities to 1 - power.
        constant: In place of the power, use the weights p / (p + constant).
        contamination: In place of the power, each class's share of the wrong labels.
        level: The confidence of the intervals.
        missing: What to do with rows that lack a value.
    """
    sj.check_choice(link, _LINKS, "link")
    design, table, warnings = sj.Design.learn(data, formula, also=[count], missing=missing)
    z, labels = sj.label_column(table, design.response)
    column = table[sj.find_column(table, design.response)]
    if classes is not None:
        order = list(map(str, classes))
        if sorted(order) != sorted(labels):
            raise sj.InputError(
                f"classes must list just those in the data: {', '.join(labels[:30])}."
            )
        z, labels = np.array([order.index(label) for label in labels])[z], order
    elif link == "ordinal" and column.dtype.kind not in "biuf" and not hasattr(column, "cat"):
        raise sj.InputError("Words have no order of their own: list them with --classes.")
    k = sj.check_count(len(labels), "The number of classes", least=2, most=MAX_CLASSES)
    x = design.matrix(table)
    if x.size * (k - 1) ** 2 > MAX_CELLS:
        raise sj.InputError(f"Rows x terms x (classes - 1)^2 passes the limit of {MAX_CELLS:,}.")
    counts = np.ones(len(x)) if count is None else sj.numeric_column(table, count, least=0)
    totals, held = np.bincount(z, counts), counts > 0
    if not totals.all():
        raise sj.InputError(f"The class {labels[totals.argmin()]!r} is empty.")
    weights, logs = _weights(power, normalise, constant, contamination, k)
    layout, names = _layout(link, labels, design.names)
    sj.check_rank(x[held], design.names)
    sj.check_separation(_rising(link, x[held], z[held], layout), names, "the class")
    start = np.zeros(len(names))
    if link == "ordinal":
        start[: k - 1] = special.logit(totals.cumsum()[:-1] / totals.sum())
    equations = Equations.whitened(Classes(z, _LINKS[link], logs), x, counts, layout)
    return RobustLogistic(
        **estimate(equations, weights, [start], names, level),
        rows=sj.row_numbers(table),
        design=design,
        classes=labels,
        link=link,
        warnings=warnings,
    )


def robust_class_model(
    x: ArrayLike,
    labels: ArrayLike,
    probabilities: Probabilities,
    start: ArrayLike,
    *,
    power: float = 0.5,
    normalise: bool = True,
    constant: float | None = None,
    contamination: Sequence[float] | None = None,
    level: float = 0.95,
) -> RobustFit:
    """Fit any model of class probabilities robustly. The options are those of `robust_logistic`.

    As there, wrong labels leave some bias, for which the intervals do not allow.

    Args:
        x: The covariates, a row for each unit.
        labels: The class of each unit, numbered from 0.
        probabilities: `f(x, parameters)`, which returns an array (rows, classes).
        start: Parameters to start from. They should be of the order of 1.
    """
    rows, first = sj.as_array(x, "x", ndim=2), sj.as_array(start, "start")
    z, shares = sj.as_array(labels, "labels"), sj.floats(probabilities(rows, first))
    if shares.ndim != 2 or len(shares) != z.size or not np.allclose(shares.sum(axis=1), 1):
        raise sj.InputError("probabilities must return, for each label, a row that sums to 1.")
    if not np.isin(z, np.arange(shares.shape[1])).all():
        raise sj.InputError(f"The labels must be whole numbers from 0 to {shares.shape[1] - 1}.")
    weights, logs = _weights(power, normalise, constant, contamination, shares.shape[1])
    model, ones = Classes(z.astype(int), partial(given, probabilities, rows), logs), np.ones(z.size)
    equations = Equations.whitened(model, ones[:, None], ones, np.eye(first.size))
    fields = estimate(equations, weights, [first], list(map(str, range(first.size))), level)
    return RobustFit(**fields, rows=list(range(1, z.size + 1)))
