"""Fitting a two-level multiplicative model of event rates, stage by stage."""

from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from typing import Literal

import attrs
import numpy as np
import pandas as pd
from scipy import special

import sojourn as sj

from .rate_model import RateModel
from .rate_stages import Stage, Trend, best_trend, linear_stage, poisson_stage
from .rate_terms import regressors, screened, split_term


@attrs.frozen(eq=False)
class _Recipe:
    columns: dict[str, str]
    terms: list[str]
    covariates: Sequence[str]
    link: str
    level: float
    quasi: bool

    def _upper(self, table: pd.DataFrame, cells: sj.Integers, *totals: sj.Array) -> Stage:
        """Pool by group, and also by time if a covariate changes with it."""
        x = regressors(table, [f"exp:{name}" for name in self.covariates])
        _, first, pool = np.unique(np.c_[cells, x], axis=0, return_index=True, return_inverse=True)
        counts, exposure = (sj.floats(np.bincount(pool.ravel(), values)) for values in totals)
        names = ["Intercept", *self.covariates]
        if self.link == "log":
            return poisson_stage(x[first], names, counts, exposure, self.level, self.quasi)
        return linear_stage(x[first], names, counts / exposure, self.level)

    def fit(self, table: pd.DataFrame, trends: dict[str, Trend]) -> RateModel:
        counts, exposure = (
            sj.numeric_column(table, self.columns[k]) for k in ("count", "exposure")
        )
        codes, labels = sj.label_column(table, self.columns["group"])
        x, names, units, upper = regressors(table, self.terms), ["Intercept", *self.terms], {}, None
        try:
            for i, label in enumerate(labels):
                place, rows = f"In the group {label!r}", codes == i
                units[label] = poisson_stage(
                    x[rows], names, counts[rows], exposure[rows], self.level, self.quasi
                )
            if self.covariates:
                place = "In the model of the groups' pooled rates"
                upper = self._upper(table, codes, counts, exposure)
            model = RateModel(self.columns, self.terms, self.link, units, upper, trends)
            if upper is None and not trends:
                return model
            place = f"In the aggregate of {len(labels)} groups (it may need four or more)"
            logs = model._stage_logs(table)
            x = np.column_stack(list(logs.values()))
            stage = poisson_stage(x, list(logs), counts, exposure, self.level, self.quasi)
        except sj.InputError as error:
            raise sj.InputError(f"{place}: {error}") from None
        return attrs.evolve(model, aggregate=stage)

    def resampled(
        self,
        table: pd.DataFrame,
        trends: dict[str, Trend],
        groups: list[list[sj.Integers]],
        rng: np.random.Generator,
        size: int,
    ) -> list[list[float]]:
        """Return the aggregate's coefficients for units drawn anew within their groups."""
        found = []
        for _ in range(size):
            # Drawing one unit fewer than a group has undoes the bootstrap's understatement.
            rows = [g[i] for g in groups for i in rng.integers(len(g), size=max(len(g) - 1, 1))]
            with suppress(sj.InputError, sj.ComputationError):
                found.append(
                    list(self.fit(table.iloc[np.concatenate(rows)], trends).exponents.values())
                )
        return found


def _bootstrapped(
    model: RateModel,
    stage: Stage,
    recipe: _Recipe,
    table: pd.DataFrame,
    replicates: int,
    rng: sj.Seed,
) -> tuple[Stage, list[str]]:
    group, unit = (sj.label_column(table, recipe.columns[k])[0] for k in ("group", "unit"))
    groups = [
        [np.flatnonzero((group == g) & (unit == u)) for u in np.unique(unit[group == g])]
        for g in np.unique(group)
    ]
    task = partial(recipe.resampled, table, model.trends, groups)
    blocks = sj.replicate(task, replicates, rng=rng, block=10) if replicates else []
    draws, old = [draw for block in blocks for draw in block], stage.coefficients
    df, warnings = sum(map(len, groups)) - len(groups), []
    if len(draws) < replicates:
        warnings.append(f"{replicates - len(draws)} of {replicates} resamples could not be fitted.")
    covariance = np.full((len(old.term),) * 2, np.nan)
    if df and len(draws) >= max(5, replicates / 2):
        covariance = np.cov(draws, rowvar=False)
    else:
        warnings.append("Without enough resamples of units the aggregate has no standard errors.")
    new = sj.Coefficients.wald(old.term, old.estimate, covariance, recipe.level, df)
    return attrs.evolve(stage, coefficients=new), warnings


def _upper_level(table: pd.DataFrame, name: str, cell: sj.Integers) -> sj.Array:
    """Return a group covariate's value in each cell of group and time."""
    values = sj.numeric_column(table, name)
    each = values[np.unique(cell, return_index=True)[1]]
    if (other := each[cell] != values).any():
        place = sj.cell_place(table, int(other.argmax()), name)
        raise sj.InputError(f"{place}: this must be the same for all units of a group at one time.")
    return each


def multilevel_rates(
    data: pd.DataFrame,
    *,
    terms: Sequence[str],
    group_covariates: Sequence[str] = (),
    driver: str | None = None,
    group: str = "group",
    unit: str = "unit",
    time: str = "time",
    count: str = "count",
    exposure: str = "exposure",
    link: Literal["identity", "log"] = "identity",
    quasi: bool = False,
    screen: float | None = None,
    level: float = 0.95,
    missing: sj.Missing = "refuse",
    replicates: int = 199,
    rng: sj.Seed = None,
) -> RateModel:
    """Model event rates of units within groups, such as plants within firms, over time.

    Args:
        data: One row for each unit and time.
        terms: The unit covariates, each as power:NAME, exp:NAME or log-power:NAME.
        group_covariates: Columns that are known only for the group.
        driver: A group covariate whose trend over time enters the model.
        group: The column of the upper level.
        unit: The column of the lower level.
        time: The column of times.
        count: The column of event counts.
        exposure: The column to which the expected count is proportional.
        link: How a group's pooled rate depends on its covariates.
        quasi: Widen the standard errors of counts by their dispersion.
        screen: Keep one of any unit covariates that are correlated more strongly than this.
        level: The confidence of the intervals.
        missing: What to do with rows that lack a value.
        replicates: How many resamples of whole units give the aggregate's standard errors.
        rng: The seed.
    """
    sj.check_choice(link, ("identity", "log"), "link")
    columns = {"group": group, "unit": unit, "time": time, "count": count, "exposure": exposure}
    columns |= {"driver": driver} if driver else {}
    used = [*columns.values(), *group_covariates, *(split_term(term)[1] for term in terms)]
    table, dropped = sj.complete_rows(data, used, missing)
    counts, warnings = sj.numeric_column(table, count, least=0), list(dropped)
    if (broken := counts % 1 != 0).any():
        place = sj.cell_place(table, int(broken.argmax()), count)
        raise sj.InputError(f"{place}: not a whole number. Give counts and exposure, not rates.")
    if not (sizes := sj.numeric_column(table, exposure, least=0)).all():
        place = sj.cell_place(table, int(sizes.argmin()), exposure)
        raise sj.InputError(f"{place}: an exposure must be above 0. Remove the row.")
    kept = list(terms) if screen is None else screened(table, terms, counts / sizes, screen)
    if left := [term for term in terms if term not in kept]:
        warnings.append(f"Screening left out {', '.join(left)}.")
    codes, labels = sj.label_column(table, group)
    cells, cell = np.unique(
        np.c_[codes, sj.numeric_column(table, time)], axis=0, return_inverse=True
    )
    for name in group_covariates:
        _upper_level(table, name, cell.ravel())
    trends = {}
    if driver:
        values = _upper_level(table, driver, cell.ravel())
        if np.ptp(values) == 0:
            raise sj.InputError(f"The driver {driver!r} is constant, so it has no trend.")
        for i, label in enumerate(labels):
            trends[label] = best_trend(cells[cells[:, 0] == i, 1], values[cells[:, 0] == i])
    recipe = _Recipe(
        columns, kept, group_covariates, link, sj.check_fraction(level, "level"), quasi
    )
    model, x = recipe.fit(table, trends), regressors(table, kept)[:, 1:]
    for i, (label, stage) in enumerate(model.units.items()):
        if len(kept) > 1 and (number := np.linalg.cond(np.corrcoef(x[codes == i].T)) ** 0.5) > 30:
            warnings.append(
                f"In {label!r} the terms are nearly collinear (condition {number:.0f})."
            )
        if not quasi and special.chdtrc((codes == i).sum() - len(kept) - 1, stage.pearson) < 0.001:
            warnings.append(f"In {label!r} the dispersion is {stage.dispersion:.3g}: use --quasi.")
    if model.aggregate is not None:
        stage, more = _bootstrapped(model, model.aggregate, recipe, table, replicates, rng)
        model, warnings = attrs.evolve(model, aggregate=stage), warnings + more
    events, total, tail = np.bincount(codes, counts), np.bincount(codes, sizes), (1 - level) / 2
    low, high = special.gammaincinv(events, tail), special.gammainccinv(events + 1, tail)
    pooled = {"group": labels, "rate": events / total, "low": low / total, "high": high / total}
    return attrs.evolve(model, pooled=pd.DataFrame(pooled), warnings=warnings)
