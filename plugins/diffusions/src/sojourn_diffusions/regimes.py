"""Diffusions that jump between regimes, and the simulation of their paths by thinning."""

from __future__ import annotations

from collections.abc import Sequence

import attrs
import numpy as np
from scipy.special import ndtri

import sojourn as sj
from sojourn_sampling import Thinning, thinning_ratio

from .models import draw_start
from .stepping import HUGE, Calculus, Equation, Grid
from .terms import Compiled, Start, Term, check_names, compile_term, listed, start_laws


@attrs.frozen(eq=False)
class Regime:
    """The drift and diffusion in one regime, written as in a `Diffusion`."""

    drift: Term | list[Term] = 0.0
    diffusion: Term | list[Term | list[Term]] = 0.0


@attrs.frozen(eq=False)
class Switch:
    """A jump from one regime to another.

    Args:
        source: The regime that it leaves.
        target: The regime that it enters.
        rate: A term in t and the state.
        bound: A number that the rate never exceeds. A constant rate needs none.
        reset: The new value of each variable: terms in t, the state, and the random numbers
            `uniform` and `normal`. By default the state is unchanged.
    """

    source: str
    target: str
    rate: Term
    bound: float | None = None
    reset: Term | list[Term] | None = None


@attrs.frozen(kw_only=True, eq=False)
class SwitchingDiffusion:
    """A diffusion whose regime changes at rates that may depend on its state.

    Args:
        calculus: How the equations are read. There is no default, since it changes the answer.
        variables: The names of the state's components.
        start: A number or an independent distribution for each variable.
        regimes: The regimes by name.
        initial: The regime at time 0. By default, the first.
        switches: The possible jumps. A regime that none leaves is absorbing.
        failed: The regimes that count as failure.
        constants: Numbers that the formulas may name.
    """

    calculus: Calculus
    variables: Sequence[str] = ("x",)
    start: Start | list[Start]
    regimes: dict[str, Regime]
    initial: str | None = None
    switches: Sequence[Switch] = ()
    failed: Sequence[str] = ()
    constants: dict[str, float] = attrs.Factory(dict)

    def __attrs_post_init__(self) -> None:
        check_names(self.variables, self.constants, {"uniform": 0, "normal": 0})
        sj.check_count(len(self.regimes), "The number of regimes", most=1000)
        System.build(self)


@attrs.frozen(eq=False)
class _Jump:
    name: str
    source: int
    target: int
    rate: Compiled
    bound: float
    reset: list[Compiled]


@attrs.define(eq=False)
class Paths:
    """The present state of a block of paths, and what has happened to each."""

    x: sj.Array
    regime: sj.Integers
    due: sj.Array
    candidates: sj.Integers
    switches: sj.Array
    failure: sj.Array
    thinning: Thinning
    rng: np.random.Generator
    table: sj.Array

    def numbers(self, index: sj.Integers) -> sj.Array:
        """Return the five uniform numbers of these paths' coming candidates.

        They belong to the path and the candidate's number, so they do not depend on the step.
        """
        while index.size and self.candidates[index].max() >= len(self.table):
            more = self.rng.random((len(self.table) + 1, self.due.size, 5))
            self.table = np.concatenate([self.table, more])
        return sj.floats(self.table[self.candidates[index], index].T)


@attrs.frozen(eq=False)
class System:
    """A compiled `SwitchingDiffusion`. `bounds` is the sum of the bounds out of each regime."""

    equations: list[Equation]
    jumps: list[_Jump]
    bounds: sj.Array
    laws: list[sj.Distribution]
    initial: int
    failed: sj.Mask

    @classmethod
    def build(cls, model: SwitchingDiffusion) -> System:
        """Check and compile a model."""
        regimes, names = list(model.regimes), ["t", *model.variables]

        def number(name: str) -> int:
            if name not in regimes:
                raise sj.InputError(f"There is no regime {name!r}.{sj.suggest(name, regimes)}")
            return regimes.index(name)

        jumps, bounds = [], np.zeros(len(regimes))
        for switch in model.switches:
            name = f"{switch.source} to {switch.target}"
            rate = compile_term(switch.rate, names, model.constants, name)
            bound = rate.value if switch.bound is None else switch.bound
            if bound is None or not 0 <= bound < np.inf or (bound == 0 and rate.value != 0):
                raise sj.InputError(f"{name}: give a positive, finite bound for its rate.")
            resets = [] if switch.reset is None else listed(switch.reset)
            if resets and len(resets) != len(model.variables):
                raise sj.InputError(f"{name}: reset needs one term for each variable.")
            random = [*names, "uniform", "normal"]
            reset = [compile_term(term, random, model.constants, name) for term in resets]
            jumps.append(
                _Jump(name, number(switch.source), number(switch.target), rate, bound, reset)
            )
            bounds[jumps[-1].source] += bound
        equations = [
            Equation.build(r.drift, r.diffusion, model.calculus, model.variables, model.constants)
            for r in model.regimes.values()
        ]
        failed = np.isin(range(len(regimes)), [number(name) for name in model.failed])
        initial = 0 if model.initial is None else number(model.initial)
        laws = start_laws(model.start, len(model.variables))
        return cls(equations, jumps, bounds, laws, initial, failed)

    @property
    def noises(self) -> int:
        return max(equation.noises for equation in self.equations)

    def begin(self, thinning: Thinning, rng: np.random.Generator, size: int) -> Paths:
        """Return paths at time 0."""
        return Paths(
            draw_start(self.laws, rng, size),
            np.full(size, self.initial),
            rng.standard_exponential(size) / self.bounds[self.initial],
            np.zeros(size, dtype=np.int64),
            np.zeros((len(self.jumps), size)),
            np.full(size, 0.0 if self.failed[self.initial] else np.inf),
            thinning,
            rng.spawn(1)[0],
            np.empty((0, size, 5)),
        )

    def run(
        self,
        paths: Paths,
        grid: Grid,
        output: int,
        noise: np.random.Generator,
        aside: np.random.Generator,
    ) -> None:
        """Move the paths on to an output time, stopping each at every one of its candidates."""
        for t, h in grid.steps(output):
            dw = grid.noise(noise, self.noises, paths.due.size, h)
            stopped = paths.due <= t + h
            self._move(paths, np.flatnonzero(~stopped), t, h, dw[:, ~stopped])
            index = np.flatnonzero(stopped)
            now, dw = np.full(index.size, t), dw[:, index]
            while index.size:
                # The part of the step's increment that falls before the candidate: a bridge.
                end, left = np.minimum(paths.due[index], t + h), t + h - now
                share = np.where(left > 0, (end - now) / left, 1)
                spread = np.sqrt(left * share * (1 - share))
                part = share * dw + spread * aside.standard_normal(dw.shape)
                self._move(paths, index, now, end - now, part)
                hit = paths.due[index] <= t + h
                index, now, dw = index[hit], end[hit], (dw - part)[:, hit]
                self._decide(paths, index, now)
        paths.x[:, ~(np.abs(paths.x).max(0) < HUGE)] = np.nan

    def _move(
        self,
        paths: Paths,
        index: sj.Integers,
        t: sj.Array | float,
        h: sj.Array | float,
        dw: sj.Array,
    ) -> None:
        regime = paths.regime[index]
        for number, equation in enumerate(self.equations):
            own = np.flatnonzero(regime == number)
            if own.size:
                start, span = (v[own] if isinstance(v, np.ndarray) else v for v in (t, h))
                x = paths.x.take(index[own], axis=1)
                paths.x[:, index[own]] = equation.advance(start, x, span, dw.take(own, axis=1))

    def _decide(self, paths: Paths, index: sj.Integers, now: sj.Array) -> None:
        choice, spare, gap, uniform, level = paths.numbers(index)
        regime = np.where(np.abs(paths.x[:, index]).max(0) < HUGE, paths.regime[index], -1)
        paths.x[:, index[regime < 0]] = np.nan
        choice = choice * self.bounds[regime]
        for number, jump in enumerate(self.jumps):
            own = np.flatnonzero((regime == jump.source) & (choice >= 0) & (choice < jump.bound))
            choice[regime == jump.source] -= jump.bound
            if not own.size:
                continue
            rate = jump.rate(now[own], *paths.x[:, index[own]]) + np.zeros(own.size)
            ratio = thinning_ratio(rate, jump.bound, at=now[own], name=f"The rate from {jump.name}")
            own = own[paths.thinning.accept(index[own], ratio, spare[own])]
            moved = index[own]
            arguments = (now[own], *paths.x[:, moved], uniform[own], ndtri(level[own]))
            for i, term in enumerate(jump.reset):
                paths.x[i, moved] = term(*arguments)
            paths.regime[moved] = jump.target
            paths.switches[number, moved] += 1
            if self.failed[jump.target]:
                paths.failure[moved] = np.minimum(paths.failure[moved], now[own])
        paths.candidates[index] += 1
        paths.due[index] = now - np.log(gap) / self.bounds[paths.regime[index]]
