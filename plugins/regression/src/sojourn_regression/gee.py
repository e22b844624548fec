"""Marginal regression for repeated measurements, with lags taken from the true visit times."""

import warnings as python_warnings
from typing import Any, Literal, TypeAlias

import attrs
import numpy as np
import pandas as pd
from scipy import optimize
from statsmodels.genmod import cov_struct, families
from statsmodels.genmod.generalized_estimating_equations import GEE

import sojourn as sj

Response: TypeAlias = Literal["gaussian", "binomial", "poisson"]
Structure: TypeAlias = Literal["exchangeable", "ar1", "independence"]
Intervals: TypeAlias = Literal["robust", "bias-reduced"]
MAX_VISITS = 500
_FAMILIES = {
    "gaussian": families.Gaussian,
    "binomial": families.Binomial,
    "poisson": families.Poisson,
}


class _TrueLags(cov_struct.Autoregressive):  # type: ignore[misc]
    """Correlation a^|t - s|. The base class solves by row position, whatever the visits."""

    def update(self, params: Any) -> None:
        """Maximise the normal likelihood of each residual given the one before, so that a < 1."""
        model = self.model
        mean = np.concatenate([cached[0] for cached in model.cached_means])
        r = (np.concatenate(model.endog_li) - mean) / np.sqrt(model.family.variance(mean))
        r /= np.sqrt(np.mean(r**2))
        who = np.repeat(np.arange(model.num_group), [len(y) for y in model.endog_li])
        time = np.concatenate(model.time_li).ravel()
        order, same = np.lexsort((time, who)), np.diff(who) == 0
        lags, before, after = np.diff(time[order])[same], r[order][:-1][same], r[order][1:][same]

        def cost(a: float) -> float:
            rest = 1 - a ** (2 * lags)
            return float(np.sum(np.log(rest) + (after - a**lags * before) ** 2 / rest))

        options: Any = {"xatol": 1e-10}
        best = optimize.minimize_scalar(cost, bounds=(0, 1), method="bounded", options=options)
        self.dep_params = best.x if best.x > 1e-6 else 0.0

    def covariance_matrix_solve(self, expval: Any, index: int, stdev: Any, rhs: Any) -> Any:
        visits = self.model.time_li[index]
        matrix = self.dep_params ** np.abs(visits - visits.T) * np.outer(stdev, stdev)
        return [np.linalg.solve(matrix, part) for part in rhs]


@attrs.frozen(eq=False)
class Solution:
    """What the equations give; `problem` is empty if it can be used."""

    problem: str
    fit: Any = None
    correlation: float = np.nan


def solve(
    y: sj.Array,
    x: sj.Array,
    subject: sj.Integers,
    visit: sj.Array,
    response_type: str,
    structure: str,
    errors: str = "robust",
) -> Solution:
    """Solve the generalised estimating equations with statsmodels."""
    # Time is counted in typical gaps, so that the correlation is not lost near 0 or 1.
    order = np.lexsort((visit, subject))
    gaps = np.diff(visit[order])[np.diff(subject[order]) == 0]
    unit = float(np.median(gaps)) if gaps.size and structure == "ar1" else 1.0
    working = {
        "independence": cov_struct.Independence(),
        "exchangeable": cov_struct.Exchangeable(),
        "ar1": _TrueLags(grid=False),
    }[structure]
    if structure != "independence" and gaps.size <= x.shape[1]:
        return Solution("Too few subjects have two visits to estimate a correlation.")
    with python_warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
        model = GEE(y, x, subject, visit / unit, _FAMILIES[response_type](), working)
        try:
            fit = model.fit(maxiter=100, cov_type=errors.replace("-", "_"))
        except (ValueError, np.linalg.LinAlgError) as error:
            return Solution(f"The equations could not be solved ({error}).")
    if fit is None or not fit.converged or not np.isfinite(fit.bse).all():
        return Solution("The equations did not converge. Try the structure independence.")
    if structure == "independence":
        return Solution("", fit)
    correlation = float(working.dep_params)
    if not -1 / (np.bincount(subject).max() - 1) < correlation < 1:
        return Solution(f"The working correlation {correlation:.3g} is impossible. Try another.")
    return Solution("", fit, correlation ** (1 / unit) if structure == "ar1" else correlation)


@attrs.frozen
class MarginalFit(sj.Result):
    """A marginal regression. `correlation` is the working one; for ar1, at a lag of 1."""

    status: Literal["ok", "failed"]
    reason: str
    response_type: str
    structure: str
    subjects: int
    rows: int
    design: sj.Design
    coefficients: sj.Coefficients | None = None
    covariance: sj.Array | None = None
    correlation: float = np.nan
    scale: float = np.nan
    qic: float = np.nan

    def succeeded(self) -> bool:
        return self.status == "ok"

    def tables(self) -> dict[str, sj.Table]:
        table = {"coefficients": self.coefficients.table()} if self.coefficients else {}
        names = ["response_type", "structure", "subjects", "rows", "correlation", "scale", "qic"]
        return {"summary": {"name": names, "value": [getattr(self, k) for k in names]}, **table}

    def verdict(self) -> str:
        return self.reason

    def predict(self, rows: pd.DataFrame) -> sj.Array:
        """Return the mean response of each row."""
        if self.coefficients is None:
            raise sj.ComputationError(f"The model has no estimates. {self.reason}")
        eta = self.design.matrix(rows) @ self.coefficients.estimate
        return sj.floats(_FAMILIES[self.response_type]().link.inverse(eta))


def _check_response(
    table: pd.DataFrame, design: sj.Design, y: sj.Array, x: sj.Array, response_type: str
) -> None:
    bad = {"binomial": (y != 0) & (y != 1), "poisson": (y < 0) | (y % 1 != 0)}.get(response_type)
    if bad is not None and bad.any():
        place = sj.cell_place(table, int(bad.argmax()), design.response)
        raise sj.InputError(f"{place}: {y[bad][0]:g} is not a {response_type} response.")
    if np.ptp(y) == 0:
        raise sj.InputError(f"The response {design.response!r} is constant.")
    if response_type == "binomial":
        sj.check_separation(x * (2 * y - 1)[:, None], design.names, "the response")
    elif response_type == "poisson":
        sj.check_separation(-x[y == 0], design.names, "counts of 0", fixed=x[y > 0])


def gee_regression(
    data: pd.DataFrame,
    *,
    formula: str,
    subject: str = "subject",
    visit: str = "visit",
    response_type: Response = "gaussian",
    structure: Structure = "exchangeable",
    intervals: Intervals = "robust",
    level: float = 0.95,
    missing: sj.Missing = "refuse",
) -> MarginalFit:
    """Fit a marginal regression to repeated measurements by generalised estimating equations.

    Args:
        data: One row for each subject and visit. Missed visits are simply absent.
        formula: Such as "score ~ visit * arm".
        subject: The column that identifies the subject.
        visit: The column of visit numbers or times.
        response_type: The kind of response; its link is the identity, logit or logarithm.
        structure: The working correlation within a subject.
        intervals: From sandwich errors, or Mancl and DeRouen's, which suit under 50 subjects.
        level: The confidence of the intervals.
        missing: What to do with rows that lack a value.
    """
    sj.check_choice(response_type, Response, "response_type")
    sj.check_choice(structure, Structure, "structure")
    sj.check_choice(intervals, Intervals, "intervals")
    design, table, warnings = sj.Design.learn(data, formula, also=[subject, visit], missing=missing)
    x, y, times = design.matrix(table), design.outcome(table), sj.numeric_column(table, visit)
    who, subjects = sj.label_column(table, subject)
    if (again := pd.DataFrame({"a": who, "b": times}).duplicated().to_numpy()).any():
        place = sj.cell_place(table, int(again.argmax()), visit)
        raise sj.InputError(f"{place}: this subject already has a row for this visit.")
    sj.check_count(np.bincount(who).max(), "A subject's number of visits", most=MAX_VISITS)
    sj.check_rank(x, design.names)
    sj.check_count(len(subjects), "The number of subjects", least=x.shape[1] + 1)
    _check_response(table, design, y, x, response_type)
    # statsmodels stops on the absolute size of the score, so it is given values of size 1.
    unit = float(y.std()) if response_type == "gaussian" else 1.0
    inverse = np.linalg.inv(np.linalg.qr(x, mode="r")) * len(x) ** 0.5
    x, y = x @ inverse, y / unit
    found = solve(y, x, who, times, response_type, structure, intervals)
    shared = (response_type, structure, len(subjects), len(y), design)
    if found.problem:
        return MarginalFit("failed", found.problem, *shared, warnings=warnings)
    if structure == "ar1" and found.correlation == 0:
        warnings += ("The correlation is at its lower limit of 0.",)
    if len(subjects) < 50 and intervals == "robust":
        warnings += (f"With {len(subjects)} subjects, use --intervals bias-reduced.",)
    fit, family, back = found.fit, _FAMILIES[response_type](), unit * inverse
    scale = 1.0
    if response_type == "gaussian":  # one scale for all structures, so that their QICs compare
        scale = float(((y - x @ (x.T @ y) / len(y)) ** 2).sum() / (len(y) - x.shape[1]))
    information = (x.T * family.variance(fit.fittedvalues)) @ x
    qic = (
        family.deviance(y, fit.fittedvalues) + 2 * np.trace(information @ fit.cov_robust)
    ) / scale
    covariance = back @ fit.cov_params() @ back.T
    coefficients = sj.Coefficients.wald(design.names, back @ fit.params, covariance, level)
    return MarginalFit(
        "ok", "", *shared, coefficients, covariance, found.correlation,
        float(fit.scale) * unit**2, float(qic), warnings=warnings,
    )  # fmt: skip
