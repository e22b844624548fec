"""Multi-state elements: small Markov chains with a level of output in each state."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, Self

import attrs
import numpy as np
from scipy import sparse

import sojourn as sj
import sojourn_markov as markov
from sojourn import Array

from .settings import at_key, items, keys, number

#: A constant, a polynomial's coefficients from the constant up, a law's hazard, or a function.
Rate = float | Sequence[float] | sj.Distribution | Callable[[float], float]


def _rate(value: Any, directory: Path | None = None) -> Rate:
    if isinstance(value, list | tuple):
        terms = [number(x, "a coefficient", -1.7e308) for x in items(value, "a polynomial")]
        return terms if any(terms[1:]) else number(terms[0], "a rate")
    if isinstance(value, str | sj.Distribution):
        law = sj.as_distribution(value, directory=directory)
        if law.discrete:
            raise sj.InputError("a rate cannot be the hazard of a discrete law.")
        return law
    return value if callable(value) else number(value, "a rate")


def _rate_at(rate: Any, t: float) -> float:
    if isinstance(rate, list):
        value = sum(c * t**k for k, c in enumerate(rate))
    else:
        value = rate.hazard(t) if isinstance(rate, sj.Distribution) else rate(t)
    if not 0 <= value < np.inf:
        raise sj.InputError(
            f"a rate is {value:g} at time {t:g}; it must be finite and not negative."
        )
    return float(value)


@attrs.frozen(eq=False)
class Process:
    """A chain whose generator is a constant one plus a pattern for each rate that ages."""

    start: Array
    constant: Any
    ageing: Sequence[tuple[Rate, Any]]

    def probabilities(self, times: Array) -> Array:
        """Return the state probabilities, with a row for each time. Infinity is the long run."""
        rows, finite = np.tile(self.start, (times.size, 1)), np.isfinite(times)
        if self.ageing:
            if not finite.all():
                raise sj.InputError("rates that age have no steady state.")
            later, back = np.unique(np.log(times[times > 0]), return_inverse=True)
            rows[times > 0] = self._integrate(later)[back] if later.size else 0
            return rows
        rows[finite] = markov.transient_distribution(self.constant, self.start, times[finite])
        if not finite.all():
            rows[~finite] = markov.stationary_distribution(self.constant, self.start)
        return rows

    def _integrate(self, logs: Array) -> Array:
        """Integrate over log time, in which a hazard that is infinite at 0 is harmless."""
        from scipy.integrate import solve_ivp

        small = self.start.size <= 200
        constant, *patterns = (
            sparse.csc_array(m.T).toarray() if small else sparse.csc_array(m.T)
            for m in [self.constant, *(pattern for _, pattern in self.ageing)]
        )

        def slope(s: float, _: Any = None) -> Any:
            t = float(np.exp(s))
            pairs = zip(self.ageing, patterns, strict=True)
            return t * sum((_rate_at(rate, t) * m for (rate, _), m in pairs), constant)

        first = logs[0] - 1
        while abs(slope(first)).max() > 1e-16 and first > -690:
            first -= 5
        solve: Any = solve_ivp
        found = solve(
            lambda s, p: slope(s) @ p,
            (first, logs[-1]),
            self.start,
            method="LSODA" if small else "Radau",
            t_eval=logs,
            jac=slope,
            rtol=1e-10,
            atol=1e-18,
            max_step=1.0,
        )
        if not found.success:
            raise sj.ComputationError(f"The ageing chain did not converge: {found.message}")
        return sj.floats(np.maximum(found.y.T, 0))


def joint(processes: Sequence[Process], most: int) -> tuple[Process, sj.Integers]:
    """Return independent chains as one (their Kronecker sum), and each one's state in it."""
    sizes = [process.start.size for process in processes]
    if np.log2(sizes).sum() > np.log2(most):
        raise sj.ComputationError(f"The joint chain would have more than {most:,} states.")
    total, ageing, before = int(np.prod(sizes)), [], 1
    start: Any = np.ones(1)
    constant = sparse.csr_array((total, total))
    for process, size in zip(processes, sizes, strict=True):
        left, right = sparse.eye_array(before), sparse.eye_array(total // before // size)
        own = [process.constant, *(pattern for _, pattern in process.ageing)]
        wide = [
            sparse.csr_array(sparse.kron(sparse.kron(left, m, "csr"), right, "csr")) for m in own
        ]
        ageing += [(rate, m) for (rate, _), m in zip(process.ageing, wide[1:], strict=True)]
        constant, start, before = constant + wide[0], np.kron(start, process.start), before * size
    return Process(start, constant, ageing), np.array(np.unravel_index(np.arange(total), sizes))


def stopped(process: Process, down: sj.Mask) -> Process:
    """Return the chain with its failed states made absorbing."""
    keep = sparse.diags_array(sj.floats(~down))
    return Process(
        process.start, keep @ process.constant, [(r, keep @ m) for r, m in process.ageing]
    )


@attrs.frozen(eq=False)
class Element:
    """An element with a level of output in each state.

    Args:
        levels: The output in each state. Levels may repeat.
        transitions: Triples of source, target and rate. States are numbered from 1.
        initial: The probabilities at time 0, which stay if there are no transitions. By default
            the element starts at its highest level.
    """

    levels: Sequence[float]
    transitions: Sequence[tuple[int, int, Rate]] = ()
    initial: Sequence[float] | None = None
    process: Process = attrs.field(init=False, repr=False)

    def __attrs_post_init__(self) -> None:
        levels = [number(x, "a level", -1.7e308) for x in items(self.levels, "levels")]
        size, fixed, ageing = len(levels), {}, []
        start = sj.floats(np.arange(size) == np.argmax(levels))
        if self.initial is not None:
            start = sj.floats([number(p, "initial", 0, 1) for p in items(self.initial, "initial")])
            if start.size != size or abs(start.sum() - 1) > 1e-8:
                raise sj.InputError(f"initial must be {size} probabilities that add to 1.")
        for k, move in enumerate(self.transitions):
            with at_key(f"transition {k + 1}"):
                if len(items(move, "it")) != 3 or move[0] == move[1]:
                    raise sj.InputError("give a source, another state as target, and a rate.")
                a, b = (sj.check_count(x, "a state", most=size) - 1 for x in move[:2])
                if isinstance(rate := _rate(move[2]), float):
                    fixed[k] = a, b, rate
                else:
                    pattern = sparse.csr_array(([1.0, -1.0], ([a, a], [b, a])), shape=(size, size))
                    ageing.append((rate, pattern))
        rows, columns, rates = np.reshape(list(fixed.values()), (-1, 3)).T
        between = sparse.csr_array(
            (rates, (rows.astype(int), columns.astype(int))), shape=(size, size)
        )
        object.__setattr__(
            self, "process", Process(start, markov.generator_from_rates(between), ageing)
        )

    @classmethod
    def from_generator(
        cls, levels: Sequence[float], generator: Any, initial: Sequence[float] | None = None
    ) -> Self:
        """Make an element from a dense generator matrix."""
        matrix = sj.as_array(generator, "generator", ndim=2)
        square = matrix.shape == (len(levels),) * 2
        if not square or (np.abs(matrix.sum(axis=1)) > 1e-8 * np.abs(np.diag(matrix))).any():
            raise sj.InputError("generator needs a row for each level, and each must add to 0.")
        pairs = np.argwhere(matrix).tolist()
        return cls(levels, [(a + 1, b + 1, matrix[a, b]) for a, b in pairs if a != b], initial)

    @classmethod
    def bank(
        cls,
        levels: Sequence[float],
        failure_rate: float,
        repair_rate: float,
        crews: int | None = None,
    ) -> Self:
        """Make a bank of like units, all up at first. `levels` is the output with 0, 1, ... up."""
        units = len(items(levels, "levels")) - 1
        crews = units if crews is None else sj.check_count(crews, "crews", least=0)
        down, up = number(failure_rate, "failure_rate"), number(repair_rate, "repair_rate")
        moves = [(k + 1, k, k * down) for k in range(1, units + 1)]
        moves += [(k + 1, k + 2, min(units - k, crews) * up) for k in range(units)]
        return cls(levels, moves, [0] * units + [1])

    @classmethod
    def _from_settings(cls, settings: Any, directory: Path | None = None) -> Self:
        """Make an element from its table in a model file."""
        if isinstance(settings, cls):
            return settings
        if "failure_rate" in keys(settings):
            return cls.bank(**keys(settings, "crews", "levels failure_rate repair_rate"))
        if "generator" in settings:
            return cls.from_generator(**keys(settings, "initial", "levels generator"))
        given = keys(settings, "transitions initial", "levels")
        if "transitions" in given:
            given["transitions"] = [
                [
                    _rate(x, directory) if isinstance(x, str) and k == 2 else x
                    for k, x in enumerate(move)
                ]
                for move in items(given["transitions"], "transitions", list | tuple)
            ]
        return cls(**given)
