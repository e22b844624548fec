"""A two-level model of rates: its predictions, and the sensitivity of a rate to its covariates."""

from collections.abc import Callable, Mapping
from functools import partial

import attrs
import numpy as np
import pandas as pd

import sojourn as sj

from .rate_stages import Stage, Trend
from .rate_terms import log_slopes, regressors, split_term


@attrs.frozen
class RateModel(sj.Result):
    """rate = exp(Intercept) * upper^a * unit^b * trend^c, with the exponents in `aggregate`.

    Args:
        columns: The names of the group, time, exposure and driver columns.
        terms: The terms of the unit models, after any screening.
        link: That of the upper model.
        units: The unit model of each group.
        upper: The regression of pooled rates on group covariates, if there are any.
        trends: The course of the driver in each group, if there is one.
        aggregate: The model that joins them. It is absent if there are only unit models.
        pooled: Each group's rate, with its exact Poisson interval.
    """

    columns: dict[str, str]
    terms: list[str]
    link: str
    units: dict[str, Stage]
    upper: Stage | None
    trends: dict[str, Trend]
    aggregate: Stage | None = None
    pooled: pd.DataFrame | None = None

    def tables(self) -> dict[str, sj.Table]:
        stages = {"aggregate": self.aggregate, "upper": self.upper}
        stages |= {f"units of {name}": stage for name, stage in self.units.items()}
        fitted = {name: stage for name, stage in stages.items() if stage}
        rows = [pd.DataFrame({"stage": k, **s.coefficients.table()}) for k, s in fitted.items()]
        measures = ("r_squared", "deviance", "pearson", "dispersion")
        usual = super().tables()
        tables: dict[str, sj.Table] = {
            "coefficients": {str(k): v.to_numpy() for k, v in pd.concat(rows).items()},
            "fit": {"stage": list(fitted)}
            | {name: [getattr(stage, name) for stage in fitted.values()] for name in measures},
        }
        return tables | {name: usual[name] for name in ("pooled", "trends") if name in usual}

    def _known(self, group: str | None) -> str:
        if group not in self.units:
            raise sj.InputError(f"The group must be one of {', '.join(self.units)}, not {group!r}.")
        return group

    def _upper_rate(self, rows: pd.DataFrame, upper: Stage) -> sj.Array:
        x = regressors(rows, [f"exp:{name}" for name in upper.coefficients.term[1:]])
        eta = x @ upper.coefficients.estimate
        return np.exp(eta) if self.link == "log" else eta

    def _stage_logs(
        self, rows: pd.DataFrame, *, driver: float | None = None
    ) -> dict[str, sj.Array]:
        """Return the log prediction of each stage. A `driver` takes the place of its trend."""
        codes, labels = sj.label_column(rows, self.columns["group"])
        shapes = np.array([self.units[self._known(g)].coefficients.estimate for g in labels])
        logs = {"Intercept": np.ones(len(rows))}
        logs["unit"] = (regressors(rows, self.terms) * shapes[codes]).sum(axis=1)
        values = {"upper": self._upper_rate(rows, self.upper)} if self.upper else {}
        if self.trends:
            values["trend"] = np.full(len(rows), np.nan if driver is None else driver)
            for i, label in enumerate(labels if driver is None else []):
                time = sj.numeric_column(rows, self.columns["time"])[codes == i]
                values["trend"][codes == i] = self.trends[label](time)
        for name, value in values.items():
            if value.min() <= 0:
                raise sj.InputError(
                    f"The {name} model predicts {value.min():.3g} in the group "
                    f"{labels[codes[value.argmin()]]!r}, which has no logarithm."
                    + " Use --link log."
                    * (name == "upper")
                )
            logs[name] = np.log(value)
        return logs

    @property
    def exponents(self) -> dict[str, float]:
        """The weight of each stage's logarithm in the log rate."""
        if self.aggregate is None:
            return {"unit": 1.0}
        return {
            term: self.aggregate.coefficients[term] for term in self.aggregate.coefficients.term
        }

    def predict(self, rows: pd.DataFrame, *, driver: float | None = None) -> sj.Array:
        """Return the rate of each row, for one unit of exposure."""
        logs = self._stage_logs(rows, driver=driver)
        return sj.floats(np.exp(sum(logs[name] * b for name, b in self.exponents.items())))

    def _at(self, group: str | None, point: Mapping[str, float]) -> tuple[float, dict[str, float]]:
        """Return the rate at a point, and the derivatives of its logarithm."""
        unit, powers = self.units[self._known(group)].coefficients, self.exponents
        rows = pd.DataFrame([{**point, self.columns["group"]: group}])
        driver = self.columns.get("driver")
        rate = self.predict(rows, driver=sj.numeric_column(rows, driver)[0] if driver else None)
        terms = {term: powers["unit"] * unit[term] for term in self.terms}
        extra = {f"power:{driver}": powers["trend"]} if driver else {}
        if self.upper:
            divisor = 1 if self.link == "log" else self._upper_rate(rows, self.upper)[0]
            for name in self.upper.coefficients.term[1:]:
                extra[f"exp:{name}"] = powers["upper"] * self.upper.coefficients[name] / divisor
        for term, value in extra.items():
            terms[term] = terms.get(term, 0) + value
        return float(rate[0]), log_slopes(terms, _values(rows, terms))


def _values(row: pd.DataFrame, terms: Mapping[str, float]) -> dict[str, float]:
    return {name: sj.numeric_column(row, name)[0] for _, name in map(split_term, terms)}


@attrs.frozen
class Sensitivity(sj.Result):
    """A rate and its derivatives. For a scenario: the exact `ratio`, and the linear change."""

    rate: float
    covariate: list[str]
    elasticity: sj.Array
    derivative: sj.Array
    ratio: float | None = None
    differential: float | None = None


def rate_sensitivity(
    *,
    at: Mapping[str, float],
    scenario: Mapping[str, float] | None = None,
    coefficients: Mapping[str, float] | None = None,
    scale: float = 1.0,
    model: RateModel | None = None,
    group: str | None = None,
) -> Sensitivity:
    """Find a rate, its elasticities, and the effect of changing its covariates.

    Args:
        at: The value of each covariate.
        scenario: New values for some of them.
        coefficients: A model by its terms, such as power:traffic=0.3.
        scale: The constant factor of that model.
        model: In place of coefficients, a saved result of multilevel-rates.
        group: The group whose rate is wanted from it.
    """

    def from_terms(point: Mapping[str, float]) -> tuple[float, dict[str, float]]:
        row, terms = pd.DataFrame([point]), dict(coefficients or {})
        log = regressors(row, list(terms))[0, 1:] @ sj.as_array(
            list(terms.values()), "coefficients"
        )
        return float(scale * np.exp(log)), log_slopes(terms, _values(row, terms))

    if (model is None) == (coefficients is None) or not scale > 0:
        raise sj.InputError("Give either a model, or coefficients with a positive scale.")
    evaluate: Callable[..., tuple[float, dict[str, float]]]
    evaluate = partial(model._at, group) if model else from_terms
    rate, slopes = evaluate(at)
    if unknown := {*at, *(scenario or {})} - set(slopes):
        raise sj.InputError(f"The model has no {min(unknown)!r}. It has: {', '.join(slopes)}.")
    values, slope = np.array([at[name] for name in slopes]), np.array(list(slopes.values()))
    found = Sensitivity(rate, list(slopes), slope * values, slope * rate)
    if not scenario:
        return found
    change = rate * sum(slopes[name] * (value - at[name]) for name, value in scenario.items())
    return attrs.evolve(found, ratio=evaluate({**at, **scenario})[0] / rate, differential=change)
