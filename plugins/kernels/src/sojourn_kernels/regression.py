"""Kernel regression on a table, and the screening of its features."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any

import attrs
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

import sojourn as sj

from .columns import chosen_columns, column_scales, numeric_columns
from .smoothers import Form, Smoother, fit_smoother, screen, validate


@attrs.frozen
class KernelRegression(sj.Result):
    """A fitted kernel regression.

    Args:
        response: The column that it predicts.
        features: The columns that it uses.
        smoother: The records, the kernel, and the bandwidths in the features' own units.
        criterion: The leave-one-out error that tuning minimises. It flatters a tuned model.
        validation: Held-out errors, with all tuning redone in each fold, beside two baselines.
    """

    response: str
    features: list[str]
    smoother: Smoother = attrs.field(repr=False)
    criterion: float
    validation: dict[str, dict[str, float]]

    @property
    def bandwidth(self) -> dict[str, float]:
        """The bandwidth of each feature, in its own unit."""
        return dict(zip(self.features, self.smoother.bandwidth.tolist(), strict=True))

    def predict(self, rows: pd.DataFrame | ArrayLike) -> pd.DataFrame:
        """Return `prediction` for each row, and `supported`: false, with NaN, in empty windows."""
        found = self.smoother.at(numeric_columns(rows, self.features))
        return pd.DataFrame({"prediction": found, "supported": ~np.isnan(found)})

    def notes(self) -> list[str]:
        model = self.smoother
        return [
            f"Local {model.form} of {self.response} from {len(model.values):,} rows, with the "
            f"{model.kernel} kernel."
        ]

    def tables(self) -> dict[str, sj.Table]:
        widths, errors = self.smoother.bandwidth, self.validation
        relative = widths / column_scales(self.smoother.points)
        found: dict[str, sj.Table] = {
            "bandwidths": {"feature": self.features, "bandwidth": widths, "standardised": relative}
        }
        if errors:
            columns = {key: [row[key] for row in errors.values()] for key in ("rmse", "mae")}
            found["validation"] = {"model": list(errors), **columns}
        return found

    def verdict(self) -> str:
        if not self.validation or not np.ptp(self.smoother.values):
            return ""
        key = "rmse" if self.smoother.form == "mean" else "mae"
        ours, line = (self.validation[name][key] for name in ("kernel", "linear"))
        return (
            f"On held-out rows the kernel model {'beats' if ours < line else 'does not beat'} a "
            f"linear fit: {key} {ours:.4g} against {line:.4g}."
        )

    def plots(self) -> dict[str, sj.Plot]:
        return {f"Fit along {name}": partial(self._draw, j) for j, name in enumerate(self.features)}

    def _draw(self, column: int, ax: Any) -> None:
        model = self.smoother
        along = model.points[:, column]
        rows = np.tile(np.median(model.points, axis=0), (200, 1))
        rows[:, column] = grid = np.linspace(along.min(), along.max(), 200)
        curve = model.at(rows)
        ax.plot(along[:5000], model.values[:5000], ".", color="0.6", label="records")
        ax.plot(
            grid, curve, label="fit" + ", other features at their medians" * (rows.shape[1] > 1)
        )
        shade = {"transform": ax.get_xaxis_transform(), "alpha": 0.1, "label": "support"}
        ax.fill_between(grid, 0, 1, where=~np.isnan(curve), **shade)
        ax.set_xlabel(self.features[column], parse_math=False)
        ax.set_ylabel(self.response, parse_math=False)
        ax.legend()


def _warnings(model: Smoother, response: str) -> list[str]:
    if not np.ptp(model.values):
        return [f"{response} is constant, so there is nothing to explain."]
    return ["Every bandwidth is infinite: no feature helps."] * int(np.isinf(model.bandwidth).all())


def kernel_regression(
    data: pd.DataFrame,
    *,
    response: str,
    features: Sequence[str] = (),
    kernel: str = "epanechnikov",
    bandwidth: Sequence[float] | None = None,
    form: Form = "mean",
    response_bandwidth: float | None = None,
    folds: int = 5,
    rng: sj.Seed = None,
) -> KernelRegression:
    """Predict a response from the nearby records, with no model equation.

    Args:
        data: The records.
        response: The column to predict.
        features: The columns to predict it from; by default all the others.
        kernel: The kernel's name.
        bandwidth: One for each feature, in its unit; by default chosen by leaving one row out.
        form: The local mean; the local median; or a mean that gives less weight to responses
            far from a pilot, which is the local mean (two-stage) or median (two-stage-median).
        response_bandwidth: The two-stage bandwidth, in the unit of the response.
        folds: The folds of the validation; 0 for none.
        rng: The seed of the folds.
    """
    names = chosen_columns(data, features, response)
    points, values = numeric_columns(data, names), numeric_columns(data, [response])[:, 0]
    fit = partial(
        fit_smoother,
        kernel=kernel,
        bandwidth=bandwidth,
        form=form,
        response_bandwidth=response_bandwidth,
    )
    model, every = fit(points, values), list(range(len(names)))
    errors = validate(lambda x, y: (fit(x, y), every), points, values, folds, rng)
    return KernelRegression(
        response, names, model, model.criterion(), errors, warnings=_warnings(model, response)
    )


@attrs.frozen
class FeatureScreening(KernelRegression):
    """A kernel regression on the features that survived screening.

    Args:
        ranking: Every feature, the most useful first.
        path: The feature left out at each step, the leave-one-out error then, and whether it went.
    """

    ranking: list[str]
    path: dict[str, list[Any]]

    def tables(self) -> dict[str, sj.Table]:
        kept = [name in self.features for name in self.ranking]
        ranking = {"feature": self.ranking, "kept": kept}
        return {"ranking": ranking, "path": self.path, **super().tables()}

    def plots(self) -> dict[str, sj.Plot]:
        return {"Selected features": self._draw_path, **super().plots()}

    def _draw_path(self, ax: Any) -> None:
        steps = np.arange(len(self.path["criterion"]))
        colours = ["C0" if dropped else "C3" for dropped in self.path["dropped"][1:]]
        ax.bar(steps, self.path["criterion"], color=["0.5", *colours])
        ax.set_xticks(steps, self.path["without"], parse_math=False)
        ax.set(xlabel="feature left out (red: put back)", ylabel="leave-one-out squared error")


def screen_features(
    data: pd.DataFrame,
    *,
    response: str,
    features: Sequence[str] = (),
    kernel: str = "epanechnikov",
    tolerance: float = 0.05,
    folds: int = 5,
    rng: sj.Seed = None,
) -> FeatureScreening:
    """Rank features by their bandwidths, and drop those that a kernel regression does not need.

    Args:
        data: The records.
        response: The column to predict.
        features: The candidate columns; by default all the others.
        kernel: The kernel's name.
        tolerance: The relative rise in leave-one-out error that one drop may cost.
        folds: The folds of the validation, in each of which screening is redone; 0 for none.
        rng: The seed of the folds.
    """
    names = chosen_columns(data, features, response)
    points, values = numeric_columns(data, names), numeric_columns(data, [response])[:, 0]
    model, kept, first, steps = screen(points, values, kernel, tolerance)
    order = [kept[j] for j in np.argsort(model.bandwidth / column_scales(model.points))]
    order += [step.column for step in reversed(steps) if step.dropped]
    return FeatureScreening(
        response,
        [names[j] for j in kept],
        model,
        model.criterion(),
        validate(lambda x, y: screen(x, y, kernel, tolerance)[:2], points, values, folds, rng),
        [names[j] for j in order],
        {
            "without": ["(none)", *(names[step.column] for step in steps)],
            "criterion": [first, *(step.criterion for step in steps)],
            "dropped": [None, *(step.dropped for step in steps)],
        },
        warnings=_warnings(model, response),
    )
