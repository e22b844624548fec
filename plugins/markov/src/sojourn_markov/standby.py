"""A duty unit with cold spares, a switch that may fail, and one repair facility."""

from collections.abc import Sequence
from functools import partial
from typing import Any, Literal

import attrs
import numpy as np

import sojourn as sj
from sojourn import Array

from .passage import CELLS, PassageTime, Piece, race
from .quadrature import duration, expectation_rule, landmarks
from .semi_markov import PassageAnalysis, passage_figures

MAX_PARTS = 20


def _pair(
    lives: list[sj.Distribution],
    repairs: list[sj.Distribution],
    switch: float,
    mix: Array | None,
    breaks: Array,
    order: int,
) -> list[Piece]:
    """State 0 has a spare ready. State k lasts from a failure of part k to the next failure."""
    rules = race(lives, np.concatenate([breaks, landmarks([*lives, *repairs])]), order)
    pieces = []
    for j, (x, weights) in enumerate(rules):
        before = np.nextafter(x, -np.inf)
        done = np.array([repair.cdf(before) for repair in repairs])
        late = np.array([repair.sf(before) for repair in repairs])
        if mix is not None:
            done, late = mix[None] @ done, mix[None] @ late
        for i, (ready, busy) in enumerate([(1, 0), *zip(done, late, strict=True)]):
            pieces.append(Piece(i, j + 1 if mix is None else 1, x, weights * switch * ready))
            pieces.append(Piece(i, -1, x, weights * (busy + (1 - switch) * ready)))
    return pieces


def _spares(
    life: sj.Distribution, units: int, switch: float, breaks: Array, order: int
) -> list[Piece]:
    x, weights = expectation_rule(life, breaks, order)
    pieces = [Piece(i, i + 1, x, weights * switch) for i in range(units - 1)]
    pieces += [Piece(i, -1, x, weights * (1 - switch)) for i in range(units - 1)]
    return [*pieces, Piece(units - 1, -1, x, weights)]


def _parts(given: Any, name: str) -> list[sj.Distribution]:
    laws = given if isinstance(given, list | tuple) else [given]
    return [duration(law, f"{name} {i + 1}") for i, law in enumerate(laws)]


def _check_switch(switch: float) -> None:
    if not 0 <= switch <= 1:
        raise sj.InputError(f"switch is a probability, so it cannot be {switch:g}.")


def standby_life(
    life: sj.Distribution,
    *,
    units: int = 2,
    switch: float = 1.0,
    repair: sj.Distribution | None = None,
    cells: int = CELLS,
) -> PassageTime:
    """Return the law of the time until a cold-standby group has no unit to switch to.

    Args:
        life: The life of a unit on duty.
        units: The duty unit and its spares.
        switch: The chance that a changeover works.
        repair: The time to renew a failed unit, for a group of two.
        cells: The number of steps in the grids.
    """
    _check_switch(switch)
    units = sj.check_count(units, "units", most=MAX_PARTS)
    if repair is None:
        return PassageTime(partial(_spares, life, units, switch), units, cells)
    if units != 2:
        raise sj.InputError("A standby group with repair must have 2 units.")
    return PassageTime(partial(_pair, [life], [repair], switch, None), 2, cells)


@attrs.frozen
class StandbyAnalysis(PassageAnalysis):
    """A standby pair. `gain` is its mean life over that of one unit."""

    unit_mean: float
    gain: float
    repaired_in_time: float
    availability: float | None

    def verdict(self) -> str:
        return f"The pair lasts {self.mean:.6g} on average, {self.gain:.3g} times one unit."


def cold_standby(
    *,
    life: Sequence[sj.DistributionLike],
    repair: Sequence[sj.DistributionLike],
    switch: float = 1.0,
    replacement: sj.DistributionLike | None = None,
    reduction: Literal["none", "cause", "repair-time"] = "none",
    at: Sequence[float] = (),
) -> StandbyAnalysis:
    """Find the life of a duty unit with one cold spare, each made of parts in series.

    Args:
        life: The life of a part; once for each part.
        repair: The time to renew the unit after that part fails; a number if it is fixed.
        switch: The chance that a changeover works.
        replacement: The time to replace the failed pair, for the long-run availability.
        reduction: Pool the repair laws, weighted by each part's chance of being the cause, or by
            its mean repair time, which can be far out. With none the model is exact.
        at: A time at which to give the reliability; by default some up to the mean.
    """
    _check_switch(switch)
    lives, repairs = _parts(life, "life"), _parts(repair, "repair")
    if not 0 < len(lives) == len(repairs) <= MAX_PARTS:
        raise sj.InputError(f"Give one life and one repair for each of 1 to {MAX_PARTS} parts.")
    rules = race(lives, landmarks([*lives, *repairs]), 8)
    causes = np.array([weights.sum() for _, weights in rules])
    x, weights = map(np.concatenate, zip(*rules, strict=True))
    unit_mean, means = float(weights @ x), np.array([law.mean() for law in repairs])
    if not unit_mean > 0:
        raise sj.InputError("life must not always be 0.")
    mixes = {"none": None, "cause": causes, "repair-time": means / (means.sum() or 1)}
    sj.check_choice(reduction, mixes, "reduction")
    mix = mixes[reduction]
    size = len(lives) + 1 if mix is None else 2
    law = PassageTime(partial(_pair, lives, repairs, switch, mix), size)
    in_time = [weights @ law.cdf(np.nextafter(x, -np.inf)) for law in repairs]
    down = None if replacement is None else duration(replacement, "replacement").mean()
    return StandbyAnalysis(
        **passage_figures(law, at, any(np.isfinite(part.variance()) for part in lives)),
        unit_mean=unit_mean,
        gain=law.mean() / unit_mean,
        repaired_in_time=float((causes if mix is None else mix) @ in_time),
        availability=None if down is None else law.mean() / (law.mean() + down),
    )
