"""The actuarial life table of one cohort, from deaths and withdrawals in intervals."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Literal

import attrs
import numpy as np

import sojourn as sj
from sojourn import Array, floats

if TYPE_CHECKING:
    import pandas as pd


@attrs.frozen
class ActuarialTable(sj.Result):
    """The survival at the end of each interval, with Greenwood's standard error."""

    end: Array
    at_risk: Array
    deaths: Array
    survival: Array
    standard_error: Array

    def plots(self) -> dict[str, sj.Plot]:
        def draw(ax: Any) -> None:
            ax.errorbar(self.end, self.survival, self.standard_error, marker="o")
            ax.set(xlabel="age", ylabel="share surviving, with its standard error", ylim=(0, 1))

        return {"Survival": draw}


def actuarial_table(
    data: pd.DataFrame,
    *,
    units: int | None = None,
    withdrawals: Literal["start", "middle", "end"] = "middle",
) -> ActuarialTable:
    """Estimate survival from the deaths and withdrawals in each interval of age.

    Args:
        data: Columns end, deaths and withdrawals.
        units: The number at the start; by default all who died or withdrew.
        withdrawals: When in its interval a withdrawal is taken to happen.
    """
    sj.check_choice(withdrawals, ("start", "middle", "end"), "withdrawals")
    end, died, left = (
        sj.numeric_column(data, name, least=0) for name in ("end", "deaths", "withdrawals")
    )
    gone = np.cumsum(died + left)
    sj.check_count(gone.size, "The number of intervals")
    start = gone[-1] if units is None else sj.check_count(units, "units")
    at_risk = start - gone + died + left * {"start": 0, "middle": 0.5, "end": 1}[withdrawals]
    wrong = (gone > start) | (at_risk <= 0) | (np.diff(end, prepend=0) <= 0)
    if wrong.any():
        raise sj.InputError(
            f"{sj.cell_place(data, int(wrong.argmax()), 'end')}: ends must increase, and "
            "someone must be at risk of each death or withdrawal."
        )
    survival = floats(np.cumprod(1 - died / at_risk))
    with np.errstate(divide="ignore", invalid="ignore"):
        errors = survival * np.sqrt(np.cumsum(died / (at_risk * (at_risk - died))))
    assumed = f"All {start:g} units are taken to have died or withdrawn. If not, give --units."
    warnings = [assumed] if units is None else []
    return ActuarialTable(end, at_risk, died, survival, errors, warnings=warnings)
