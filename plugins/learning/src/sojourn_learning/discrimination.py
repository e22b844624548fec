"""Integrated discrimination improvement, with an error that allows for fitting."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from copy import deepcopy
from functools import partial
from typing import Any, Literal

import attrs
import numpy as np
import pandas as pd
from scipy import special
from scipy.optimize import linprog

import sojourn as sj
from sojourn_kernels import (
    chosen_columns,
    column_scales,
    numeric_columns,
    refuse_rows,
)

from .labelled import flagged_rows

Intervals = Literal["influence", "bootstrap", "probabilities"]


@attrs.frozen
class DiscriminationGain(sj.TestResult):
    """The gain, and the one-sided test that it exceeds `margin`.

    Args:
        estimate: The IDI: the full model's slope less the reduced model's.
        estimate_standard_error: Its standard error.
        low: Its lower limit.
        high: Its upper limit.
        full_slope: The mean probability among events less that among non-events.
        reduced_slope: The same for the reduced model.
        relative: The IDI over the reduced slope.
        brier_gain: How much lower the full model's Brier score is.
        likelihood_ratio_pvalue: For nested logistic models, that the added columns do nothing.
        margin: The smallest useful gain.
        level: The confidence of the limits.
    """

    estimate: float
    estimate_standard_error: float
    low: float
    high: float
    full_slope: float
    reduced_slope: float
    relative: float | None
    brier_gain: float
    likelihood_ratio_pvalue: float | None
    margin: float
    level: float

    def tables(self) -> dict[str, sj.Table]:
        names = list(DiscriminationGain.__annotations__)
        names += ["statistic", "pvalue", "method"]
        return {"summary": {"name": names, "value": [getattr(self, name) for name in names]}}

    def verdict(self) -> str:
        side = "above" if self.low > self.margin else "below" if self.high < self.margin else ""
        place = f"lies {side}" if side else "may lie on either side of"
        return (
            f"The gain is {self.estimate:.4f} ({100 * self.level:g}% limits {self.low:.4f} to "
            f"{self.high:.4f}). It {place} the smallest useful gain, {self.margin:g}."
        )


def _design(points: sj.Array) -> sj.Array:
    scaled = (points - points.mean(axis=0)) / column_scales(points)
    return np.column_stack([np.ones(len(points)), scaled])


def _logistic(design: sj.Array, y: sj.Array, name: str) -> sj.Array:
    """Return the fitted probabilities, or say why there are none."""
    from statsmodels.discrete.discrete_model import Logit

    if np.linalg.matrix_rank(design) < design.shape[1]:
        raise sj.InputError(f"A column of the {name} model is constant, or follows from others.")
    with warnings.catch_warnings(action="ignore"):
        try:
            fit = Logit(y, design, check_rank=False).fit(disp=False, maxiter=50)
            converged, scores = fit.mle_retvals["converged"], design @ fit.params
        except np.linalg.LinAlgError:
            converged, scores = False, y
    if not converged or not np.abs(scores).max() < 15:
        # Separation: a direction in which no row's fit gets worse, and some row's gets better.
        signed = design * (2 * y - 1)[:, None]
        best = linprog(-signed.sum(axis=0), -signed, np.zeros(len(y)), bounds=(-1, 1))
        if best.fun is not None and best.fun < -1e-6:
            raise sj.NotApplicable(
                f"The columns of the {name} model separate events from non-events, wholly or in "
                "part, so it has no finite fit. Drop or merge the column that does so."
            )
        if not converged:
            raise sj.ComputationError(f"The {name} logistic model did not converge.")
    return sj.floats(special.expit(scores))


def _fitted(points: sj.Array, y: sj.Array, classifier: Any, name: str) -> sj.Array:
    if not points.shape[1]:
        return np.full(len(y), y.mean())
    if classifier is None:
        return _logistic(_design(points), y, name)
    model = deepcopy(classifier)
    model.fit(points, y.astype(int))
    return sj.floats(model.predict_proba(points))[:, 1]


def _slope(p: sj.Array, y: sj.Array) -> float:
    return float(p[y == 1].mean() - p[y == 0].mean())


def _influence(p: sj.Array, y: sj.Array, design: sj.Array | None) -> sj.Array:
    w = y / y.mean() - (1 - y) / (1 - y.mean())
    values = w * (p - np.where(y == 1, p[y == 1].mean(), p[y == 0].mean()))
    if design is not None:
        weighted = design.T * p * (1 - p)
        values += design @ np.linalg.solve(weighted @ design, weighted @ w) * (y - p)
    return sj.floats(values)


def _resampled(
    sets: list[sj.Array], y: sj.Array, classifier: Any, rng: np.random.Generator, size: int
) -> sj.Array:
    found = np.full(size, np.nan)
    for i in range(size):
        rows = rng.integers(len(y), size=len(y))
        if np.ptp(y[rows]):
            try:
                full, reduced = (_fitted(x[rows], y[rows], classifier, "") for x in sets)
            except sj.SojournError:
                continue
            found[i] = _slope(full - reduced, y[rows])
    return found


def discrimination_improvement(
    data: pd.DataFrame,
    *,
    response: str,
    full: Sequence[str],
    reduced: Sequence[str] = (),
    positive: str | None = None,
    count: str | None = None,
    intervals: Intervals = "influence",
    margin: float = 0.0,
    level: float = 0.95,
    classifier: Any = None,
    replicates: int = 999,
    rng: sj.Seed = None,
) -> DiscriminationGain:
    """Measure how much better one model separates events from non-events than another (the IDI).

    Args:
        data: A row for each subject.
        response: The column of outcomes.
        full: The columns of the first model.
        reduced: Those of the second, which need not be among them; by default none.
        positive: The outcome that is an event; by default 1, in a column of 0 and 1.
        count: A column that says how many subjects each row stands for.
        intervals: By formula (influence) or by refitting to resampled rows (bootstrap). With
            probabilities, full and reduced each name a column predicted from independent data.
        margin: The smallest useful gain.
        level: The confidence of the limits.
        classifier: For the bootstrap, an object with fit and predict_proba; by default logistic.
        replicates: The number of bootstrap samples.
        rng: Their seed.
    """
    sj.check_choice(intervals, Intervals, "intervals")
    z = float(special.ndtri(0.5 + sj.check_fraction(level, "level") / 2))
    if classifier is not None and intervals != "bootstrap":
        raise sj.InputError("Another classifier needs intervals='bootstrap'.")
    names = [chosen_columns(data, own, response) if len(own) else [] for own in (full, reduced)]
    if not names[0] or set(names[0]) == set(names[1]) or not np.isfinite(margin):
        raise sj.InputError(
            "full must name columns that differ from reduced, and margin be finite."
        )
    y = sj.floats(flagged_rows(data, response, positive)[1])
    sets, notes, rows = [numeric_columns(data, own) for own in names], [], np.arange(len(y))
    if intervals == "probabilities":
        if [len(own) for own in names] != [1, 1]:
            raise sj.InputError("full and reduced must each name one column of probabilities.")
        for own, x in zip(names, sets, strict=True):
            refuse_rows(data, own[0], np.abs(x[:, 0] - 0.5) > 0.5, "this is not a probability")
    if count is not None:
        times = numeric_columns(data, [count])[:, 0]
        refuse_rows(data, count, (times < 0) | (times % 1 > 0), "this is not a count")
        sj.check_count(int(times.sum()), "The total count", most=5_000_000)
        rows = np.repeat(rows, times.astype(int))
    y, sets, done, failed = y[rows], [x[rows] for x in sets], 0, 0
    if min(y.sum(), (1 - y).sum()) < 2:
        raise sj.InputError("At least 2 events and 2 non-events are needed.")
    given = intervals == "probabilities"
    p, q = (
        x[:, 0] if given else _fitted(x, y, classifier, name)
        for x, name in zip(sets, ("full", "reduced"), strict=True)
    )
    if intervals == "bootstrap":
        task, total = partial(_resampled, sets, y, classifier), replicates
        sj.check_count(total, "replicates", least=20)
        draws = np.concatenate(sj.replicate(task, total, rng=rng, block=25))
        failed = int(np.isnan(draws).sum())
        if (done := total - failed) < total / 2:
            raise sj.ComputationError(f"{failed} of {total} resamples could not be fitted.")
        error = float(np.nanstd(draws, ddof=1))
        notes += [f"{failed} of {total} resamples could not be fitted."] * (failed > 0.05 * total)
    else:
        a, b = (None if given else _design(x) for x in sets)
        error = float(np.sqrt(np.mean((_influence(p, y, a) - _influence(q, y, b)) ** 2) / len(y)))
    if not error > 1e-10:
        raise sj.NotApplicable("The two models predict alike, so the gain has no standard error.")
    ratio, (small, large) = None, sorted(map(set, names), key=len)
    if classifier is not None:
        notes.append(
            "The slopes are measured on the training rows, which flatters flexible models."
        )
    elif not given and small < large:
        first, second = (np.sum(special.xlogy(y, r) + special.xlog1py(1 - y, -r)) for r in (p, q))
        ratio = float(special.chdtrc(len(large - small), 2 * abs(first - second)))
        if ratio > 1 - level:
            notes.append(
                f"The added columns are not significant (likelihood ratio p = {ratio:.3g}). The "
                "models may coincide, and then the limits and p-value of the gain are not valid."
            )
    slopes = _slope(p, y), _slope(q, y)
    gain = slopes[0] - slopes[1]
    return DiscriminationGain(
        (gain - margin) / error,
        float(special.ndtr((margin - gain) / error)),
        gain,
        error,
        gain - z * error,
        gain + z * error,
        *slopes,
        gain / slopes[1] if slopes[1] > 1e-12 else None,
        float(np.mean((y - q) ** 2 - (y - p) ** 2)),
        ratio,
        margin,
        level,
        method=f"normal, with the error from the {intervals}",
        replicates=done,
        failed=failed,
        warnings=notes,
    )
