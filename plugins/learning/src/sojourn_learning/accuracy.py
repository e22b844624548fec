"""A split-sample test of which of two predictors has the smaller loss."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from copy import deepcopy
from typing import Annotated, Any, Literal, Protocol

import attrs
import numpy as np
import pandas as pd
from scipy import special

import sojourn as sj
from sojourn_kernels import (
    chosen_columns,
    column_scales,
    kernel_mean,
    leave_one_out_bandwidth,
    numeric_columns,
    refuse_rows,
)

Loss = Literal["squared", "absolute", "threshold"]
Alternative = Literal["greater", "less", "two-sided"]
BuiltIn = Literal["linear", "kernel"]
OwnLoss = Annotated[Callable[[sj.Array], Any] | None, sj.Variables("u")]


class Regressor(Protocol):
    """Anything that learns as a scikit-learn regressor does."""

    def fit(self, points: Any, values: Any, /) -> Any: ...
    def predict(self, points: Any, /) -> Any: ...


@attrs.frozen
class AccuracyTest(sj.TestResult):
    """Mean losses on the rows held back. `estimate` is the first less the second."""

    first_loss: float
    second_loss: float
    estimate: float
    low: float
    high: float
    margin: float
    level: float
    held_back: int
    learning_rows: int | None = None

    def tables(self) -> dict[str, sj.Table]:
        names = list(AccuracyTest.__annotations__)
        names += ["statistic", "pvalue", "method"]
        return {"summary": {"name": names, "value": [getattr(self, name) for name in names]}}

    def verdict(self) -> str:
        side = "above" if self.low > self.margin else "below" if self.high < self.margin else ""
        return (
            f"The first loss less the second: {self.estimate:.4g} ({100 * self.level:g}% limits "
            f"{self.low:.4g} to {self.high:.4g}): {side or 'not clearly different from'} the "
            f"margin, {self.margin:g}."
        )


def _loss(
    errors: sj.Array, loss: Loss, threshold: float | None, own: Callable[[sj.Array], Any] | None
) -> sj.Array:
    sj.check_choice(loss, Loss, "loss")
    if (loss == "threshold") != (threshold is not None) or not 0 <= (threshold or 0) < np.inf:
        raise sj.InputError("The threshold loss needs a threshold of 0 or more, and no other does.")
    if own is not None:
        return np.broadcast_to(sj.as_array(own(errors), "The loss"), errors.shape)
    return np.abs(errors) if loss == "absolute" else errors**2 * (np.abs(errors) > (threshold or 0))


def _enough(rows: int, least: int, use: str) -> int:
    if rows < least:
        raise sj.InputError(f"At least {least} rows must be {use}, but there are {rows}.")
    return rows


def _test(
    first: sj.Array, second: sj.Array, margin: float, alternative: Alternative, level: float
) -> AccuracyTest:
    sj.check_choice(alternative, Alternative, "alternative")
    quantile = float(special.ndtri(0.5 + sj.check_fraction(level, "level") / 2))
    gaps, n = first - second, _enough(len(first), 3, "held back")
    mean, error = float(gaps.mean()), float(gaps.std(ddof=1) / n**0.5)
    if not error > 1e-12 * max(np.abs(first).max(), np.abs(second).max()):
        raise sj.NotApplicable(
            "The two losses differ by the same amount in every row, so their difference has no "
            "variance. The predictors may be the same, or the threshold too high."
        )
    z = (mean - float(sj.as_array(margin, "margin")[0])) / error
    tails = {"greater": special.ndtr(-z), "less": special.ndtr(z)}
    return AccuracyTest(
        z,
        float(tails.get(alternative, 2 * special.ndtr(-abs(z)))),
        float(first.mean()),
        float(second.mean()),
        mean,
        mean - quantile * error,
        mean + quantile * error,
        margin,
        level,
        n,
        method=f"normal, {alternative}",
        warnings=[f"With only {n} held-back rows the normal p-value is too small."] * (n < 30),
    )


def compare_residuals(
    data: pd.DataFrame,
    *,
    first: str = "first",
    second: str = "second",
    loss: Loss = "squared",
    threshold: float | None = None,
    loss_function: OwnLoss = None,
    margin: float = 0.0,
    alternative: Alternative = "greater",
    level: float = 0.95,
) -> AccuracyTest:
    """Test whether a second predictor has a smaller loss than a first, from held-out errors.

    Args:
        data: Independent rows that neither predictor was fitted to.
        first: The column of the first predictor's errors.
        second: That of the second's.
        loss: Of an error u: its square, its size, or its square where its size passes a threshold.
        threshold: That threshold.
        loss_function: A loss of your own, as a function of u, which replaces `loss`.
        margin: How much smaller the second loss must be.
        alternative: Whether the first loss less the second is greater or less than the margin.
        level: The confidence of the limits.
    """
    a, b = (
        _loss(e, loss, threshold, loss_function) for e in numeric_columns(data, [first, second]).T
    )
    return _test(a, b, margin, alternative, level)


def _predicted(model: BuiltIn | Regressor, x: sj.Array, y: sj.Array, at: sj.Array) -> sj.Array:
    if not isinstance(model, str):
        model = deepcopy(model)
        model.fit(x, y)
        return sj.as_array(model.predict(at), "The regressor's prediction")
    sj.check_choice(model, BuiltIn, "regressor")
    if model == "kernel":
        return kernel_mean(at, x, y, leave_one_out_bandwidth(x, y, "gaussian"), "gaussian")
    centre, scale = x.mean(axis=0), column_scales(x)
    slopes = np.linalg.lstsq((x - centre) / scale, y - y.mean())[0]
    return sj.floats(y.mean() + (at - centre) / scale @ slopes)


def compare_predictors(
    data: pd.DataFrame,
    *,
    response: str,
    first: Sequence[str],
    second: Sequence[str],
    regressor: BuiltIn | Regressor = "linear",
    second_regressor: BuiltIn | Regressor | None = None,
    hold_back: float | str = 0.25,
    loss: Loss = "squared",
    threshold: float | None = None,
    loss_function: OwnLoss = None,
    margin: float = 0.0,
    alternative: Alternative = "greater",
    level: float = 0.95,
    rng: sj.Seed = None,
) -> AccuracyTest:
    """Test whether a second set of covariates predicts better than a first, on held-out rows.

    Args:
        data: Independent rows. This is not a test for time series.
        response: The column to predict.
        first: The first set of columns.
        second: The second set.
        regressor: Least squares, kernel regression, or any object with fit and predict.
        second_regressor: That of the second set, if it differs.
        hold_back: The share of rows to hold back, or a column with 1 for those rows and else 0.
        loss: Of an error u: its square, its size, or its square where its size passes a threshold.
        threshold: That threshold.
        loss_function: A loss of your own, as a function of u, which replaces `loss`.
        margin: How much smaller the second loss must be.
        alternative: Whether the first loss less the second is greater or less than the margin.
        level: The confidence of the limits.
        rng: The seed of the split.
    """
    if not (len(first) and len(second)):
        raise sj.InputError("first and second must each name at least one column.")
    names = [chosen_columns(data, own, response) for own in (first, second)]
    y = numeric_columns(data, [response])[:, 0]
    if isinstance(hold_back, str):
        marks = numeric_columns(data, [hold_back])[:, 0]
        refuse_rows(data, hold_back, ~np.isin(marks, (0, 1)), "it must be 0 or 1")
        held = marks == 1
    else:
        size = round(sj.check_fraction(hold_back, "hold_back") * len(y))
        held = np.random.default_rng(sj.seed_sequence(rng)).permutation(len(y)) < size
    n = _enough(int(held.sum()), 3, "held back")
    learned = _enough(len(y) - n, 2 + max(map(len, names)), "learnt from")
    if not np.ptp(y):
        raise sj.InputError(f"{response} is constant, so there is nothing to predict.")
    models, losses = (regressor, regressor if second_regressor is None else second_regressor), []
    for own, model in zip(names, models, strict=True):
        x = numeric_columns(data, own)
        errors = y[held] - _predicted(model, x[~held], y[~held], x[held])
        errors[np.abs(errors) < 1e-12 * np.abs(y).max()] = 0.0  # rounding, from an exact fit
        losses.append(_loss(errors, loss, threshold, loss_function))
    test = _test(losses[0], losses[1], margin, alternative, level)
    rate = min(1 if m == "linear" else 2 / (2 + len(x)) for x, m in zip(names, models, strict=True))
    power = 1 if loss_function else {"squared": 2, "absolute": 1, "threshold": 0.5}[loss]
    warnings = list(test.warnings)
    if n * (np.log(n) if power < 1 else 1) > learned ** (power * rate):
        warnings.append(
            f"{n} held-back rows are many beside {learned} learning rows, for this loss and these "
            "regressors. The test compares these two fitted predictors, not the sets of covariates."
        )
    if not margin and (set(names[0]) < set(names[1]) or set(names[1]) < set(names[0])):
        warnings.append(
            "One set contains the other. If the extra columns are useless the test is not valid "
            "with a margin of 0; give the smallest gain that matters."
        )
    return attrs.evolve(test, learning_rows=learned, warnings=warnings)
