"""The size of a platoon that fast vehicles join from behind and leave by overtaking."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import attrs
import numpy as np
from scipy import sparse

import sojourn as sj
from sojourn_markov import generator_from_rates, transient_distribution

from .intervals import Columns

Ratios: TypeAlias = tuple[float, float, float]
MAX_SIZE = 1_000_000


def as_ratios(ratios: Ratios | None, joining: float | None, passing: Ratios | None) -> Ratios:
    """Return Q(2)/Q(1), Q(3)/Q(2) and the later ratio, given as such or as rates."""
    if ratios is None and joining is not None and passing is not None and min(passing) > 0:
        given = joining / sj.as_array(passing, "passing")
    elif ratios is not None and joining is None and passing is None:
        given = sj.as_array(ratios, "ratios")
    else:
        raise sj.InputError("Give either ratios, or joining and three positive passing rates.")
    if given.size != 3 or not (given.min() >= 0 and np.isfinite(given).all()):
        raise sj.InputError("The ratios must be three finite numbers, none negative.")
    return float(given[0]), float(given[1]), float(given[2])


def size_chances(ratios: Ratios, cap: int | None) -> sj.Array:
    """Return the long-run chances of the sizes 1, 2, ..., without a tail below 1e-17."""
    if cap is None and ratios[2] > 0.9999:
        raise sj.InputError(
            f"The third ratio is {ratios[2]:g}, so platoons grow without limit. It must be at most "
            "0.9999, unless there is a cap."
        )
    top = (
        3 + int(40 / (1 - ratios[2])) if cap is None else sj.check_count(cap, "cap", most=MAX_SIZE)
    )
    with np.errstate(divide="ignore"):
        logs = np.append(0, np.cumsum(np.log(ratios)[np.minimum(np.arange(top - 1), 2)]))
    weights = np.exp(logs - logs.max())
    return sj.floats(weights / weights.sum())


def size_law(ratios: Ratios, cap: int | None) -> sj.Discrete:
    """Return the long-run law of the size."""
    chances = size_chances(ratios, cap)
    return sj.Discrete(np.arange(chances.size) + 1, chances)


@attrs.frozen
class PlatoonSizes(sj.Result):
    """The long-run law of the size, if there is one, and its law at given times."""

    distribution: sj.Distribution | None
    mean: float
    variance: float
    sizes: Columns

    def tables(self) -> dict[str, sj.Table]:
        return {"moments": {"mean": [self.mean], "variance": [self.variance]}, "sizes": self.sizes}


def platoon_sizes(
    *,
    ratios: tuple[float, float, float] | None = None,
    joining: float | None = None,
    passing: tuple[float, float, float] | None = None,
    cap: int | None = None,
    at: Sequence[float] = (),
    initial: int = 1,
) -> PlatoonSizes:
    """Find the law of the number of vehicles in a platoon, in the long run or over time.

    Args:
        ratios: The chance of size 2 over that of 1, of 3 over 2, and of each later size over
            the one before.
        joining: In place of `ratios`, the rate at which fast vehicles catch up.
        passing: The rates of overtaking in platoons of 2, of 3, and of more.
        cap: The greatest size.
        at: Times at which to give the law too. This needs the rates.
        initial: The size at time 0.
    """
    given = as_ratios(ratios, joining, passing)
    growing = cap is None and given[2] >= 1 and len(at) > 0
    law = None if growing else size_law(given, cap)
    columns = {} if growing else {"probability": size_chances(given, cap)}
    if len(at):
        if joining is None or passing is None:
            raise sj.InputError("The law over time needs joining and passing, not ratios.")
        times = sj.as_array(at, "at")
        joined = joining * max(times.max(), 0)
        reach = joined + 9 * joined**0.5 + 30
        top = cap or initial + int(reach if growing else min(reach, 30 + 40 / (1 - given[2])))
        sj.check_count(
            initial, "initial", most=sj.check_count(top, "The size reached", most=MAX_SIZE)
        )
        down = sj.floats(passing)[np.minimum(np.arange(top - 1), 2)]
        bands: Any = [np.full(top - 1, float(joining)), down]
        rates = sparse.diags_array(bands, offsets=[1, -1], shape=(top, top))
        rows = transient_distribution(generator_from_rates(rates), initial - 1, times)
        columns |= {f"at {time:g}": row for time, row in zip(times, rows, strict=True)}
    shown = max(int(np.flatnonzero(column > 1e-12)[-1]) + 1 for column in columns.values())
    table = {name: np.pad(column, (0, shown))[:shown] for name, column in columns.items()}
    return PlatoonSizes(
        law,
        np.inf if law is None else law.mean(),
        np.inf if law is None else law.variance(),
        {"size": np.arange(shown) + 1} | table,
        warnings=["Platoons grow without limit, so there is no long-run law."] * growing,
    )
