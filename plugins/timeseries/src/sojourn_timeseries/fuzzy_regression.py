"""Regression by readable fuzzy rules."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np
import pandas as pd

import sojourn as sj
from sojourn_kernels import chosen_columns, numeric_columns

from .rolling import Score
from .series import check_varied
from .sugeno import Shape, Sugeno, Training


@attrs.frozen
class AnfisRegression(sj.Result):
    """Fuzzy rules from the first rows of a table, and their errors on the last rows."""

    model: Sugeno
    features: list[str]
    level: float
    actual: sj.Array
    predicted: sj.Array
    scores: dict[str, Score]

    def predict(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Return predictions and their limits for new rows."""
        point, margin = (
            self.model(numeric_columns(rows, self.features)),
            self.model.margin(self.level),
        )
        return pd.DataFrame({"prediction": point, "low": point - margin, "high": point + margin})

    def verdict(self) -> str:
        listed = ", ".join(f"{name} {score.rmse:.4g}" for name, score in self.scores.items())
        return f"Root mean squared error on the last {len(self.actual)} rows: {listed}."

    def tables(self) -> dict[str, sj.Table]:
        keys = ("mse", "rmse", "mae", "mape", "coverage")
        scores = {key: [getattr(score, key) for score in self.scores.values()] for key in keys}
        return {
            "rules": self.model.rules(self.features),
            "scores": {"model": list(self.scores), **scores},
        }

    def plots(self) -> dict[str, sj.Plot]:
        def draw(ax: Any) -> None:
            ax.errorbar(self.actual, self.predicted, self.model.margin(self.level), fmt=".", lw=0.4)
            ax.axline((self.actual[0], self.actual[0]), slope=1, color="0.3")
            ax.set(xlabel="held-out value", ylabel="prediction")

        return {"Held-out predictions": draw}


def anfis_regression(
    data: pd.DataFrame,
    *,
    response: str,
    features: Sequence[str] = (),
    memberships: int = 2,
    shape: Shape = "gauss2",
    epochs: int = 50,
    ridge: float = 0.0,
    hold_back: float = 0.25,
    level: float = 0.95,
) -> AnfisRegression:
    """Fit a small fuzzy rule model, and compare it with linear regression on the last rows.

    Args:
        data: The records.
        response: The column to predict.
        features: The columns to predict it from; by default all others.
        memberships: The number of fuzzy sets of each feature.
        shape: Their form.
        epochs: The training steps.
        ridge: A penalty that pulls every rule towards the linear regression.
        hold_back: The share of last rows that only measure the errors.
        level: The confidence level of the intervals.
    """
    names = chosen_columns(data, features, response)
    x, y = numeric_columns(data, names), numeric_columns(data, [response])[:, 0]
    check_varied(y, 8, f"The column {response!r}")
    sj.check_fraction(level, "level")
    cut = int(len(y) * (1 - sj.check_fraction(hold_back, "hold_back")))
    model = Training(memberships, shape, epochs, ridge).fit(x[:cut], y[:cut])
    line = Training(1, "gaussian", 1, 1.0).fit(x[:cut], y[:cut])
    scores = {}
    for name, each in ("anfis", model), ("linear regression", line):
        point, margin = each(x[cut:]), each.margin(level)
        scores[name] = Score.of(point, point - margin, point + margin, y[cut:], y[cut:], np.nan)
    return AnfisRegression(model, names, level, y[cut:], model(x[cut:]), scores)
