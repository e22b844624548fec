"""Mortality laws fitted to a table of deaths by age, or to individual lifetimes, and tested."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from math import nan
from typing import TYPE_CHECKING, Annotated, Any, Literal

import attrs
import numpy as np
from scipy import special

import sojourn as sj
from sojourn import Array, floats
from sojourn_lifetimes import GroupRankings as GroupRankings, Ranking as Ranking, rank_distributions

from .columns import age_bands, first_of

if TYPE_CHECKING:
    import pandas as pd

Families = Annotated[Sequence[sj.FamilyLike], sj.Option("--dist")]
_LAWS = ("gompertz", "makeham", "weibull")


@attrs.frozen(eq=False)
class LawFit:
    """One law over one range of ages, with Pearson's test, and each row's fit."""

    distribution: str
    ages: tuple[float, float]
    status: sj.Status
    reason: str
    parameters: dict[str, float] = attrs.Factory(dict)
    standard_errors: dict[str, float] = attrs.Factory(dict)
    covariance: Array | None = None
    statistic: float = nan
    df: int = 0
    pvalue: float = nan
    rows: dict[str, Array] = attrs.Factory(dict)


@attrs.frozen
class MortalityLaws(sj.Result):
    """The fits, by range of ages and then by p-value."""

    period: float
    fits: list[LawFit]

    def succeeded(self) -> bool:
        return any(fit.parameters for fit in self.fits)

    def tables(self) -> dict[str, sj.Table]:
        laws = {"ages": ["{:g}-{:g}".format(*fit.ages) for fit in self.fits]}
        laws |= {
            key: [getattr(fit, key) for fit in self.fits]
            for key in ("distribution", "status", "statistic", "df", "pvalue")
        }
        rows = [
            (ages, fit.distribution, name, value, fit.standard_errors[name])
            for ages, fit in zip(laws["ages"], self.fits, strict=True)
            for name, value in fit.parameters.items()
        ]
        heads = ("ages", "distribution", "parameter", "estimate", "standard_error")
        estimates = {head: [row[i] for row in rows] for i, head in enumerate(heads)}
        tables: dict[str, sj.Table] = {"laws": laws, "estimates": estimates}
        return tables | ({"rows": self.fits[0].rows} if self.fits[0].rows else {})

    def verdict(self) -> str:
        standing = [
            "{} for ages {:g}-{:g}".format(fit.distribution, *fit.ages)
            for fit in self.fits
            if fit.pvalue > 0.05
        ]
        asides = "".join(
            f" {fit.distribution}: {fit.reason}." for fit in self.fits if fit.status != "ok"
        )
        return (
            f"Not rejected at the 5% level: {', '.join(standing)}."
            if standing
            else "No law passes its test at the 5% level."
        ) + asides

    def plots(self) -> dict[str, sj.Plot]:
        def draw(ax: Any) -> None:
            fits = [fit for fit in self.fits if fit.rows]
            with np.errstate(divide="ignore"):
                for i, fit in enumerate(fits):
                    seen, fitted = (
                        -np.log1p(-fit.rows[key]) / self.period for key in ("observed", "fitted")
                    )
                    ax.plot(
                        fit.rows["age"], seen, "o", color="black", label=None if i else "observed"
                    )
                    ax.plot(
                        fit.rows["age"],
                        fitted,
                        label="{}, {:g}-{:g}".format(fit.distribution, *fit.ages),
                    )
            ax.set(xlabel="age", ylabel="hazard", yscale="log")
            ax.legend()

        return {"Hazard against age": draw} if self.succeeded() else {}


def _fit(
    family: sj.Family,
    ages: tuple[float, float],
    x: Array,
    people: Array,
    deaths: Array,
    period: float,
) -> LawFit:
    """Each person enters at x, and dies within the period or outlives it: a binomial likelihood."""
    lower, upper = np.append(x, x + period), np.append(x + period, np.full(x.size, np.inf))
    data = sj.Lifetimes.intervals(
        lower, upper, count=np.append(deaths, people - deaths), entry=np.tile(x, 2)
    )
    # The deaths of a stationary population with these rates start the search near the peak.
    rates = np.maximum(deaths, 0.5) / people / period
    weights = rates * np.exp(-np.cumsum(rates * np.diff(x, prepend=x[0]))) * np.gradient(x)
    sketch = sj.Lifetimes(
        np.append(x, x[-1]) + period / 2,
        [1] * x.size + [0],
        count=np.ceil(1e6 * np.append(weights, max(1 - weights.sum(), 0))),
    )
    rough, given = sj.fit(sketch, family), family.start(data)
    starts = [
        *([given] if isinstance(given, Mapping) else given),
        *[rough.parameters] * rough.usable,
    ]
    likelihood = sj.Likelihood(data.as_samples(), family)
    found = sj.maximise(
        likelihood,
        family.parameters,
        {k: [s[k] for s in starts] for k in family.names},
        bounds=likelihood.bounds(),
    )
    assert found.value is not None
    assert found.covariance is not None
    i = int(np.where(found.usable, found.value, -np.inf).argmax())
    if not found.usable[i]:
        return LawFit(family.spec, ages, found.status(i), found.reason(i))
    values = {name: float(v[i]) for name, v in found.parameters.items()}
    member, variances = family.at(values), np.diag(found.covariance[i])
    q = -np.expm1(member.logsf(x + period) - member.logsf(x))
    residuals = (deaths - people * q) / np.sqrt(people * q * (1 - q))
    # A parameter that is held on its edge, with variance 0, has absorbed none of the misfit.
    statistic, df = float(residuals @ residuals), x.size - int(np.count_nonzero(variances))
    errors = dict(
        zip(values, np.sqrt(np.where(variances > 0, variances, nan)).tolist(), strict=True)
    )
    rows = {
        "age": x,
        "observed": deaths / people,
        "fitted": q,
        "expected": people * q,
        "residual": residuals,
    }
    return LawFit(
        family.spec,
        ages,
        found.status(i),
        found.reason(i),
        values,
        errors,
        found.covariance[i],
        statistic,
        df,
        float(special.chdtrc(df, statistic)),
        rows,
    )


def mortality_laws(
    data: pd.DataFrame,
    *,
    families: Families = _LAWS,
    ages: Sequence[tuple[float, float]] = (),
    age_point: Literal["first", "middle", "last"] = "middle",
    period: float = 1.0,
) -> MortalityLaws:
    """Fit laws of mortality to deaths by age, and test each by Pearson's chi-square.

    Args:
        data: Columns age (65, 5-9 or 85+), or age_from and age_to; population; and deaths.
        families: A law: any family.
        ages: A range of ages, as FROM,TO; by default all.
        age_point: Which whole age stands for a band. An open band takes its first.
        period: How long each group was watched: 1 for one year's deaths, whatever the band.
    """
    age = first_of(data, "age_from") or "age"
    first, last = age_bands(data, age)
    last = age_bands(data, "age_to")[1] if first_of(data, "age_to") else last
    people, died = (
        sj.numeric_column(data, name, least=least)
        for name, least in (("population", 1), ("deaths", 0))
    )
    for wrong, column, problem in (
        (people % 1 > 0, "population", "expected a whole number"),
        (died % 1 > 0, "deaths", "expected a whole number"),
        (died > people, "deaths", "there are more deaths than people"),
        ((last < first) | (np.diff(first, prepend=-1) <= 0), age, "the ages must increase"),
    ):
        if wrong.any():
            raise sj.InputError(f"{sj.cell_place(data, int(wrong.argmax()), column)}: {problem}.")
    sj.check_positive(period, "period")
    sj.check_choice(age_point, ("first", "middle", "last"), "age_point")
    if not died.any():
        raise sj.InputError("The column 'deaths' is 0 in every row, so no law can be fitted.")
    closed = np.where(last < np.inf, last, first)
    x, fits = {"first": first, "middle": (first + closed) / 2, "last": closed}[age_point], []
    for low, high in ages or [(first[0], last[-1])]:
        rows, own = (first >= low) & (last <= high), []
        for family in map(sj.as_family, families):
            if rows.sum() <= max(len(family.names), 1):
                raise sj.InputError(
                    f"Ages {low:g}-{high:g} hold {rows.sum()} row(s), too few to test "
                    f"{family.spec}."
                )
            own.append(
                _fit(
                    family,
                    (float(low), float(high)),
                    floats(x[rows]),
                    people[rows],
                    died[rows],
                    period,
                )
            )
        fits += sorted(own, key=lambda fit: -np.nan_to_num(fit.pvalue, nan=-1))
    warnings = [
        "P-values are too large if a range of ages was chosen after looking at the data."
    ] * bool(ages)
    if any(fit.rows and fit.rows["expected"].min() < 5 for fit in fits):
        warnings.append(
            "Some rows expect fewer than 5 deaths, so the chi-square law is rough. Merge them."
        )
    return MortalityLaws(period, fits, warnings=warnings)


def individual_mortality(
    data: sj.Lifetimes, *, families: Families = _LAWS, level: float = 0.95, rng: sj.Seed = None
) -> Ranking | GroupRankings:
    """Fit and rank laws of mortality on individual lifetimes, with the chi-square test nrr.

    Args:
        data: Ages at death or censoring, with any late entry.
        families: A law: any family.
        level: The confidence.
        rng: The seed, for coarsely rounded ages.
    """
    return rank_distributions(data, families, tests=["nrr"], level=level, rng=rng)
