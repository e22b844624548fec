"""The age at which a chosen share, or a chosen length, of life remains."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from math import ceil, floor
from typing import TYPE_CHECKING, Any, Literal

import attrs
import numpy as np

import sojourn as sj
from sojourn import Array, floats

from .columns import first_of
from .expectancy import LifeTables

if TYPE_CHECKING:
    import pandas as pd


@attrs.frozen
class RetirementAges(sj.Result):
    """A row for each birth year and scenario, with the gap to any statutory age."""

    rule: str
    ages: list[dict[str, Any]]

    def notes(self) -> list[str]:
        return [f"The age at which {self.rule}"]

    def tables(self) -> dict[str, sj.Table]:
        scenarios = list(dict.fromkeys(row["scenario"] for row in self.ages))
        years, found = (
            sorted({row["year"] for row in self.ages}),
            {(row["year"], row["scenario"]): row["age"] for row in self.ages},
        )
        beside = {"year": years} | {
            name: [found.get((year, name)) for year in years] for name in scenarios
        }
        return {"ages": super().tables()["ages"]} | (
            {"scenarios": beside} if len(scenarios) > 1 else {}
        )

    def plots(self) -> dict[str, sj.Plot]:
        def draw(ax: Any) -> None:
            for name in dict.fromkeys(row["scenario"] for row in self.ages):
                points = sorted(
                    (row["year"], row["age"]) for row in self.ages if row["scenario"] == name
                )
                ax.plot(
                    *zip(*points, strict=True), marker=".", label=f" {name}".replace("$", r"\$")
                )
            ax.set(xlabel="year of birth", ylabel="retirement age")
            ax.legend()

        return {"Retirement age": draw}


def _curves(table: Any) -> Iterator[tuple[int, str, Array, Array]]:
    """Yield the year, scenario, ages and expectancies of a wide or a long table."""
    heading = first_of(table, "birth_year", "cohort") or "year"
    given = sj.numeric_column(table, heading)
    if (broken := given % 1 != 0).any():
        raise sj.InputError(f"{sj.cell_place(table, int(broken.argmax()), heading)}: not a year.")
    years = given.astype(int)
    named = first_of(table, "scenario")
    scenarios = (
        np.asarray(table[sj.find_column(table, named)]).astype(str)
        if named
        else np.full(years.size, "base")
    )
    wide = sorted((float(str(k)[1:]), str(k)) for k in table if re.fullmatch(r"[eE]\d+", str(k)))
    if wide:
        values = np.column_stack([sj.numeric_column(table, name, least=0) for _, name in wide])
        yield from (
            (year, name, floats([age for age, _ in wide]), row)
            for year, name, row in zip(years.tolist(), scenarios.tolist(), values, strict=True)
        )
        return
    ages, values = (
        sj.numeric_column(table, name, least=0)
        for name in ("age", first_of(table, "ex") or "expectancy")
    )
    for year, name in dict.fromkeys(zip(years.tolist(), scenarios.tolist(), strict=True)):
        rows = np.flatnonzero((years == year) & (scenarios == name))
        rows = rows[np.argsort(ages[rows], kind="stable")]
        if (again := np.diff(ages[rows]) == 0).any():
            place = sj.cell_place(table, int(rows[again.argmax() + 1]), "age")
            raise sj.InputError(
                f"{place}: {year} has this age twice. Tell the curves apart in a column scenario."
            )
        yield year, name, ages[rows], values[rows]


def retirement_age(
    data: pd.DataFrame | None = None,
    *,
    model: LifeTables | None = None,
    share: float = 0.25,
    duration: float | None = None,
    statutory: Mapping[int, float] | None = None,
    rounding: Literal["nearest", "up"] = "nearest",
) -> RetirementAges:
    """Find for each birth year the age at which a share of life, or a number of years, remains.

    Args:
        data: Columns year (or birth_year), any scenario, and either e60, e61, ... or age
            and expectancy.
        model: Or the saved result of life-tables.
        share: The part of the whole life that is spent retired.
        duration: The years spent retired, in place of `share`.
        statutory: A birth year and the statutory age from that year on.
        rounding: To whole months.
    """
    if (data is None) == (model is None):
        raise sj.InputError(
            "Give a table of expectancies, or --model with the result of life-tables."
        )
    sj.check_choice(rounding, ("nearest", "up"), "rounding")
    if duration is not None:
        sj.check_positive(duration, "duration")
    curves = (
        _curves(data)
        if model is None
        else (
            (int(y), "base", floats(model.ages), e)
            for y, e in zip(model.years, model.expectancy, strict=True)
        )
    )
    target, rows = sj.check_fraction(share, "share") if duration is None else duration, []
    for year, scenario, x, e in curves:
        left = e / (x + e) if duration is None else e
        enough = np.flatnonzero(left >= target)
        if not enough.size or enough[-1] == x.size - 1:
            raise sj.InputError(
                f"For {year} ({scenario}), the ages {x[0]:g} to {x[-1]:g} do not bracket the "
                f"target {target:g}. Give more ages."
            )
        i = enough[-1]
        age = float(x[i] + (x[i + 1] - x[i]) * (left[i] - target) / (left[i] - left[i + 1]))
        whole, months = divmod(
            ceil(12 * age - 1e-9) if rounding == "up" else floor(12 * age + 0.5), 12
        )
        rows.append(
            {"year": year, "scenario": scenario, "age": age, "years": whole, "months": months}
        )
        if statutory and year >= min(statutory):
            law = statutory[max(start for start in statutory if start <= year)]
            if not x[0] <= law <= x[-1]:
                raise sj.InputError(
                    f"The statutory age {law:g} lies outside the ages {x[0]:g} to {x[-1]:g}."
                )
            years = float(np.interp(law, x, e))
            rows[-1] |= {
                "statutory": law,
                "gap": age - law,
                "years_retired": years,
                "share_retired": years / (law + years),
            }
    rule = f"{share * 100:g}% of life remains" if duration is None else f"{duration:g} years remain"
    warnings = []
    if statutory and any("statutory" not in row for row in rows):
        warnings.append(f"No statutory age is given for those born before {min(statutory)}.")
    return RetirementAges(rule, rows, warnings=warnings)
