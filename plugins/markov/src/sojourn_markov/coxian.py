"""Coxian phase-type laws: phases in a row, with an exit from each."""

from collections.abc import Sequence
from math import factorial
from typing import Any

import numpy as np

import sojourn as sj
from sojourn import Array

MAX_PHASES = 8
_TERMS = 17


def log_convolution(t: Array, rates: Sequence[Any]) -> Array:
    """Return the logarithm of the convolution of the functions exp(-rate t).

    It is a divided difference, scaled by the slowest decay so that long stays do not underflow.
    Rates within 1/t of each other would cancel, and go by a power series instead.
    """
    if len(rates) == 1:
        return sj.floats(-rates[0] * t)
    ordered = np.sort(np.broadcast_arrays(*rates), axis=0)
    with np.errstate(all="ignore"):
        table = [np.exp((ordered[0] - rate) * t) for rate in ordered[:-1]]
        for i, value in enumerate(table):
            gap = np.maximum((ordered[i + 1] - ordered[i]) * t, 1e-300)
            table[i] = value * -np.expm1(-gap) / gap
        for n in range(2, len(rates)):
            for i in range(len(rates) - n):
                spread = ordered[i + n] - ordered[i]
                gap, sums = spread * t, [1.0] + [0.0] * _TERMS
                for rate in ordered[i + 1 : i + n + 1]:
                    share = (rate - ordered[i]) / np.maximum(spread, 1e-300)
                    for m in range(1, _TERMS + 1):
                        sums[m] = sums[m] + share * sums[m - 1]
                near: Any = 0.0
                for m in reversed(range(_TERMS + 1)):
                    near = sums[m] / factorial(n + m) - gap * near
                near = near * np.exp((ordered[0] - ordered[i]) * t)
                table[i] = np.where(gap < 1, near, (table[i] - table[i + 1]) / gap)
        return sj.floats(np.log(table[0]) + (len(rates) - 1) * np.log(t) - ordered[0] * t)


def log_phases(
    t: Array, forward: Sequence[Any], totals: Sequence[Any], *, spent: bool = False
) -> list[Array]:
    """Return the log probability of each phase at t; or, if `spent`, the log time in it by t."""
    logs, reach = [], 0.0
    with np.errstate(divide="ignore"):
        for j in range(len(totals)):
            reach = reach + (np.log(forward[j - 1]) if j else 0.0)
            logs.append(reach + log_convolution(t, [*totals[: j + 1], *[0.0] * spent]))
    return logs


class Coxian(sj.Family):
    """A unit passes through phases: from phase i on at rate forward_i, or out at rate exit_i.

    Args:
        phases: The number of phases.
    """

    def __init__(self, phases: int = 2) -> None:
        self.phases = sj.check_count(phases, "phases", most=MAX_PHASES)
        self.parameters = (
            *(sj.Parameter(f"forward{i}", "positive") for i in range(1, phases)),
            *(sj.Parameter(f"exit{i}", "nonnegative") for i in range(1, phases)),
            sj.Parameter(f"exit{phases}", "positive"),
        )

    def _rates(self, given: dict[str, Any]) -> tuple[list[Any], list[Any], list[Any]]:
        values = [given[name] for name in self.names]
        forward, exits = values[: self.phases - 1], values[self.phases - 1 :]
        return forward, exits, [a + b for a, b in zip([*forward, 0], exits, strict=True)]

    def _leaving(self, x: Array, given: dict[str, Any], spent: bool) -> Array:
        forward, exits, totals = self._rates(given)
        logs = log_phases(x, forward, totals, spent=spent)
        with np.errstate(divide="ignore"):
            return _add([log + np.log(rate) for log, rate in zip(logs, exits, strict=True)])

    def logpdf(self, x: Array, **parameters: Any) -> Array:
        return self._leaving(x, parameters, spent=False)

    def logsf(self, x: Array, **parameters: Any) -> Array:
        forward, _, totals = self._rates(parameters)
        logs = _add(log_phases(x, forward, totals))
        early = logs > -1e-4
        if early.any():  # there the sum of the phases has lost the digits of the cdf
            t, *values = (a[early] for a in np.broadcast_arrays(x, *parameters.values()))
            given = dict(zip(parameters, values, strict=True))
            logs[early] = sj.log1mexp(self._leaving(t, given, spent=True))
        return logs

    def sample(self, size: Any, rng: np.random.Generator, **parameters: Any) -> Array:
        times, inside = np.zeros(size), np.ones(size, bool)
        for leave, total in zip(*self._rates(parameters)[1:], strict=True):
            times += inside * rng.standard_exponential(size) / total
            inside &= rng.random(size) * total >= leave
        return times

    def moments(self, **parameters: Any) -> tuple[float, float]:
        forward, _, totals = self._rates(parameters)
        mean = square = 0.0
        for onward, total in reversed(list(zip([*forward, 0], totals, strict=True))):
            mean = (1 + onward * mean) / total
            square = (2 * mean + onward * square) / total
        return mean, square - mean**2

    def start(self, data: sj.Lifetimes) -> list[dict[str, float]]:
        middle = np.where(np.isfinite(data.upper), (data.lower + data.upper) / 2, data.lower)
        rate, k = max(data.failures, 1) / float(middle @ data.count or 1), self.phases
        shapes = [[float(k)] * (k - 1) + [0.1] * (k - 1) + [k]]
        for ratio in (2.0, 6.0):
            pace = [ratio ** ((k - 1) / 2 - i) for i in range(k)]
            shapes.append([*pace[:-1], *pace])
        return [dict(zip(self.names, (rate * x for x in row), strict=True)) for row in shapes]


def _add(logs: list[Array]) -> Array:
    return np.array(np.logaddexp.reduce(np.broadcast_arrays(*logs), axis=0))
