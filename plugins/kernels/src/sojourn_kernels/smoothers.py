"""Local means, medians and two-stage means on arrays: tuning, screening and validation."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Literal

import attrs
import numpy as np
from numpy.typing import ArrayLike

import sojourn as sj

from .bandwidths import descend, leave_one_out_bandwidth, reference_bandwidth, rescaled, tuning_rows
from .columns import check_rows, column_scales
from .shapes import smoothing_kernel
from .weights import as_bandwidths, mean_of_others, share, weight_blocks

Form = Literal["mean", "median", "two-stage", "two-stage-median"]
MOST_FEATURES = 50
_ROBUST_ROWS = 400


def _median(weights: sj.Array, values: sj.Array) -> sj.Array:
    if not values.size:
        return np.full(len(weights), np.nan)
    order = np.argsort(values)
    running = np.cumsum(weights[:, order], axis=1)
    half = running[:, -1:] / 2
    ends = [values[order][(running > half * f).argmax(axis=1)] for f in (1 - 1e-12, 1 + 1e-12)]
    return np.where(half[:, 0] > 0, (ends[0] + ends[1]) / 2, np.nan)


@attrs.frozen(eq=False)
class Smoother:
    """Records, and the settings that turn them into a regression."""

    points: sj.Array
    values: sj.Array
    bandwidth: sj.Array
    kernel: str
    form: Form = "mean"
    response_bandwidth: float | None = None

    def _local(self, weights: sj.Array, values: sj.Array) -> sj.Array:
        if self.form.endswith("median"):
            pilot = _median(weights, values)
        else:
            pilot = share(weights @ values, weights.sum(axis=1))
        if self.response_bandwidth is None:
            return pilot
        gaps = (np.nan_to_num(pilot)[:, None] - values) / self.response_bandwidth
        damped = weights * smoothing_kernel(self.kernel).pdf(gaps)
        second = share(damped @ values, damped.sum(axis=1))
        lost = np.isnan(second)
        second[lost] = _median(weights[lost], values)
        return second

    def at(self, rows: sj.Array, *, leave_out: bool = False) -> sj.Array:
        """Return the regression at these rows, and NaN where the window is empty."""
        kernel, found = smoothing_kernel(self.kernel), np.empty(len(rows))
        for block, near, w in weight_blocks(rows, self.points, self.bandwidth, kernel, leave_out):
            found[block] = self._local(w, self.values[near])
        return found

    @property
    def centre(self) -> float:
        """What is predicted, in validation, for a row with an empty window."""
        return float(np.mean(self.values) if self.form == "mean" else np.median(self.values))

    def residuals(self) -> sj.Array:
        """Return the leave-one-out residuals."""
        found = self.at(self.points, leave_out=True)
        fallback = mean_of_others(self.values) if self.form == "mean" else self.centre
        return self.values - np.where(np.isnan(found), fallback, found)

    def criterion(self) -> float:
        """Return the mean leave-one-out error: squared for the mean, else absolute."""
        return float(np.mean(np.abs(self.residuals()) ** (2 if self.form == "mean" else 1)))

    def completed(self) -> Smoother:
        """Give a two-stage fit a response kernel as wide as two robust deviations of the pilot."""
        if not self.form.startswith("two") or self.response_bandwidth is not None:
            return self
        size = np.abs(self.residuals())
        scale = float(1.4826 * np.median(size) or size.mean() or 1.0)
        width = 2 * scale / smoothing_kernel(self.kernel).variance ** 0.5
        return attrs.evolve(self, response_bandwidth=width)

    def _along(self, column: int, widths: sj.Array) -> Callable[[float], float]:
        def error(width: float) -> float:
            trial = np.where(np.arange(len(widths)) == column, width, widths)
            return attrs.evolve(self, bandwidth=trial).completed().criterion()

        return error

    def tuned(self) -> Smoother:
        """Return the smoother whose bandwidths minimise the criterion."""
        if self.form == "mean":
            widths = leave_one_out_bandwidth(self.points, self.values, self.kernel)
        else:
            rows = tuning_rows(len(self.points), _ROBUST_ROWS)
            part = attrs.evolve(self, points=self.points[rows], values=self.values[rows])
            rule = reference_bandwidth(part.points, self.kernel)
            widths = rescaled(descend(part._along, rule, rule)[1], len(rows) / len(self.points))
        return attrs.evolve(self, bandwidth=widths)


def fit_smoother(
    points: sj.Array,
    values: sj.Array,
    *,
    kernel: str,
    bandwidth: ArrayLike | None = None,
    form: Form = "mean",
    response_bandwidth: float | None = None,
) -> Smoother:
    """Check the settings, and choose the bandwidths that are not given."""
    sj.check_choice(form, Form, "form")
    check_rows(len(points), 2)
    if bandwidth is None:
        sj.check_count(points.shape[1], "The number of features to tune", most=MOST_FEATURES)
    if response_bandwidth is not None:
        sj.check_positive(response_bandwidth, "response_bandwidth")
        if not form.startswith("two"):
            raise sj.InputError("response_bandwidth applies only to the two-stage forms.")
    widths = as_bandwidths(np.inf if bandwidth is None else bandwidth, points.shape[1])
    name = smoothing_kernel(kernel).name
    model = Smoother(points, values, widths, name, form, response_bandwidth)
    return (model.tuned() if bandwidth is None else model).completed()


@attrs.frozen
class Drop:
    """One step of screening: the column tried, the criterion without it, and whether it went."""

    column: int
    criterion: float
    dropped: bool


def screen(
    points: sj.Array, values: sj.Array, kernel: str, tolerance: float
) -> tuple[Smoother, list[int], float, list[Drop]]:
    """Return the last model, its columns, the criterion with every column, and the steps."""
    if not 0 <= tolerance < np.inf:
        raise sj.InputError(f"tolerance must be 0 or more, not {tolerance!r}.")
    fit = partial(fit_smoother, values=values, kernel=kernel)
    kept, model, steps = list(range(points.shape[1])), fit(points), list[Drop]()
    first = error = model.criterion()
    while len(kept) > 1:
        weakest = int(np.argmax(model.bandwidth / column_scales(model.points)))
        rest = kept[:weakest] + kept[weakest + 1 :]
        if model.bandwidth[weakest] == np.inf:
            trial = fit(points[:, rest], bandwidth=np.delete(model.bandwidth, weakest))
        else:
            trial = fit(points[:, rest])
        found = trial.criterion()
        steps.append(Drop(kept[weakest], found, found <= error * (1 + tolerance + 1e-12)))
        if not steps[-1].dropped:
            break
        kept, model, error = rest, trial, found
    return model, kept, first, steps


def validate(
    fit: Callable[[sj.Array, sj.Array], tuple[Smoother, list[int]]],
    points: sj.Array,
    values: sj.Array,
    folds: int,
    rng: sj.Seed,
) -> dict[str, dict[str, float]]:
    """Return the held-out errors of `fit`, redone in each fold, and of two plain baselines."""
    if not sj.check_count(folds, "folds", least=0, most=1000):
        return {}
    if not 2 <= folds <= len(values) or len(values) < 4:
        raise sj.InputError(
            f"{len(values)} rows cannot be validated in {folds} fold(s). Use from 2 folds to one "
            "for each of at least 4 rows, or folds=0 for no validation."
        )
    fold = np.random.default_rng(sj.seed_sequence(rng)).permutation(len(values)) % folds
    design = np.column_stack([np.ones(len(values)), (points - points[0]) / column_scales(points)])
    found = np.empty((3, len(values)))
    for test in (fold == k for k in range(folds)):
        model, kept = fit(points[~test], values[~test])
        found[0, test] = np.nan_to_num(model.at(points[test][:, kept]), nan=model.centre)
        found[1, test] = design[test] @ np.linalg.lstsq(design[~test], values[~test])[0]
        found[2, test] = values[~test].mean()
    return {
        name: {"rmse": float(np.sqrt(np.mean(e**2))), "mae": float(np.mean(np.abs(e)))}
        for name, e in zip(("kernel", "linear", "mean"), values - found, strict=True)
    }
