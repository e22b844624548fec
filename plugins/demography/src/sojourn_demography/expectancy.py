"""Period and cohort life tables from death rates by year and age."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal

import attrs
import numpy as np

import sojourn as sj
from sojourn import Array, floats

from .columns import age_bands, first_of, with_gaps

if TYPE_CHECKING:
    import pandas as pd

_MOST_CELLS = 10**7


def _surface(table: Any, column: str) -> tuple[int, Array]:
    """Return the first year, and an array (years, ages from 0) with NaN where there is no row."""
    years, (ages, last) = sj.numeric_column(table, "year"), age_bands(table, "age")
    wrong = (years % 1 > 0) | (ages % 1 > 0) | ((last > ages) & (last < np.inf)) | (ages > 1000)
    cells = (years - years.min()) * 1001 + ages
    wrong[np.setdiff1d(np.arange(cells.size), np.unique(cells, return_index=True)[1])] = True
    if wrong.any() or cells.max() > _MOST_CELLS:
        raise sj.InputError(
            f"{sj.cell_place(table, int(wrong.argmax()), 'age')}: each single year and single age "
            "may appear once."
        )
    surface = np.full((int(np.ptp(years)) + 1, int(ages.max()) + 1), np.nan)
    surface[(years - years.min()).astype(int), ages.astype(int)] = with_gaps(table, column)
    return int(years.min()), surface


def _from_counts(counts: Array) -> Array:
    """Return rates from head counts on 1 January, if nobody migrates."""
    rates = np.full((len(counts) - 1, counts.shape[1]), np.nan)
    with np.errstate(divide="ignore", invalid="ignore"):
        rates[:, 1:-1] = -np.log(
            (counts[1:, 1:-1] + counts[1:, 2:]) / (counts[:-1, :-2] + counts[:-1, 1:-1])
        )
    return rates


def _rates_at(surface: Array, years: sj.Integers, ages: sj.Integers, window: int) -> Array:
    """Look rates up. Past the last year, each age keeps its mean yearly decline over the window."""
    padded = np.pad(
        surface,
        ((1, 0), (0, max(int(ages.max()) + 1 - surface.shape[1], 0))),
        constant_values=np.nan,
    )
    beyond = np.maximum(years - len(surface) + 1, 0)
    with np.errstate(divide="ignore", invalid="ignore"):
        decline = padded[-1] / padded[max(len(surface) - window, 0)]
        return floats(
            padded[np.clip(years + 1, 0, len(surface)), ages] * decline[ages] ** (beyond / window)
        )


def expectancies(rates: Array) -> tuple[Array, Array]:
    """Return survivors and remaining life at each age, if nobody outlives the last rate's year."""
    survivors = np.exp(-np.cumsum(np.pad(rates[:, :-1], ((0, 0), (1, 0))), axis=1))
    remaining = np.ones(rates.shape)
    for age in range(rates.shape[1] - 2, -1, -1):
        remaining[:, age] += np.exp(-rates[:, age]) * remaining[:, age + 1]
    return survivors, remaining - 0.5


@attrs.frozen
class LifeTables(sj.Result):
    """Arrays (years, ages). `expectancy` is the weighted mean of the populations' own.

    `extrapolated` marks the years that rest on rates beyond the last one given.
    """

    form: str
    years: sj.Integers
    ages: sj.Integers
    expectancy: Array
    extrapolated: list[bool]
    populations: dict[str, dict[str, Array]]

    def tables(self) -> dict[str, sj.Table]:
        year, age = np.repeat(self.years, self.ages.size), np.tile(self.ages, self.years.size)
        own = {
            f"{name} {key}": x.ravel()
            for name, columns in self.populations.items()
            for key, x in columns.items()
        }
        head = {
            "year": self.years,
            f"expectancy at {self.ages[0]}": self.expectancy[:, 0],
            "extrapolated": self.extrapolated,
        }
        return {
            "table": {"year": year, "age": age, "expectancy": self.expectancy.ravel()} | own,
            self.form: head,
        }

    def plots(self) -> dict[str, sj.Plot]:
        def draw(ax: Any) -> None:
            for i in np.unique(np.linspace(0, self.years.size - 1, 5).astype(int)):
                ax.plot(self.ages, self.expectancy[i], label=f"{self.form} {self.years[i]}")
            ax.set(xlabel="age", ylabel="remaining years of life")
            ax.legend()

        return {"Life expectancy": draw}


def life_tables(
    data: pd.DataFrame,
    *,
    form: Literal["cohort", "period"] = "cohort",
    years: Sequence[int] = (),
    first_age: int | None = None,
    max_age: int = 105,
    weights: Mapping[str, float] | None = None,
    head_counts: bool = False,
    window: int = 10,
) -> LifeTables:
    """Build life tables for birth years (cohort) or calendar years (period).

    A cohort's rate at each age is the mean over the two calendar years in which it has that age.

    Args:
        data: Columns year and age, and death rates in female and male, or in total, rate or mx.
            The Human Mortality Database's 1x1 text files have this layout.
        form: Which tables.
        years: A birth year or calendar year; by default all that begin within the data.
        first_age: Where the tables start; by default the first age given.
        max_age: The age that nobody reaches.
        weights: A column and its weight in the mean expectancy; by default the sexes count alike.
        head_counts: The columns are people alive on 1 January, not rates.
        window: The last years, whose mean decline is continued beyond the data.
    """
    sexes = first_of(data, "female") and first_of(data, "male")
    weights = weights or dict.fromkeys(
        ["female", "male"]
        if sexes
        else [first_of(data, "total", "mx", "female", "male") or "rate"],
        1.0,
    )
    sj.check_choice(form, ("cohort", "period"), "form")
    if min(weights.values()) < 0 or not sum(weights.values()) > 0:
        raise sj.InputError("The weights must not be negative, or all 0.")
    youngest = (
        int(age_bands(data, "age")[0].min()) + head_counts
        if first_age is None
        else sj.check_count(first_age, "first_age", least=0)
    )
    ages, cohort = (
        np.arange(youngest, sj.check_count(max_age, "max_age", least=youngest + 2, most=1000)),
        form == "cohort",
    )
    populations, warnings = {}, []
    for name in weights:
        origin, surface = _surface(data, name)
        surface = _from_counts(surface) if head_counts else surface
        wanted = (
            np.array(years, dtype=np.int64)
            if len(years)
            else origin - youngest * cohort + np.arange(len(surface))
        )
        calendar = np.broadcast_to(
            wanted[:, None] - origin + ages * cohort, (wanted.size, ages.size)
        )
        m = np.mean(
            [
                _rates_at(surface, calendar + lag, ages, sj.check_count(window, "window"))
                for lag in range(1 + cohort)
            ],
            axis=0,
        )
        for i, j in np.argwhere(~np.isfinite(m[:, :-1]))[:1]:
            raise sj.InputError(
                f"The {form} {wanted[i]} needs the {name} rate at age {ages[j]} in "
                f"{calendar[i, j] + origin}, which is missing or cannot be "
                "extrapolated. Choose other years, a lower max_age, or a shorter window."
            )
        if (m < 0).any():
            warnings.append(
                f"Some {name} cohorts grow from year to year, so there is migration and their "
                "rates are negative."
            )
        populations[name] = dict(
            zip(("rate", "survivors", "expectancy"), (m, *expectancies(m)), strict=True)
        )
    mean = np.average(
        [own["expectancy"] for own in populations.values()], axis=0, weights=list(weights.values())
    )
    late = calendar[:, -2] + cohort >= len(surface)
    return LifeTables(form, wanted, ages, mean, late.tolist(), populations, warnings=warnings)
