"""The time at which a diffusion first leaves a safe region."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from operator import add
from typing import Any, Literal

import attrs
import numpy as np

import sojourn as sj
from sojourn_sampling import Ratio, Thinning

from .crossings import Limit, Margin, crossing_chance, crossing_share, sides_of
from .linear import stepper_for
from .models import Diffusion, draw_start
from .stepping import (
    HUGE,
    Columns,
    Equation,
    Grid,
    Stepper,
    bias_warnings,
    estimates,
    explosion,
    step_bias,
)

_INSIDE, _EXPLODED = -1, -2


@attrs.frozen
class ExitTimes(sj.Result):
    """When and where paths left the region.

    Args:
        status: "exploded" if any path overflowed or became undefined while inside.
        reason: What to do about that.
        paths: The number of paths.
        remaining: How many were still inside at the horizon.
        exploded: How many exploded.
        step: The longest step.
        mean: The mean of the exit time or the horizon, whichever came first.
        standard_error: Of that mean.
        restricted: Whether paths remained, so that the mean falls short of the mean exit time.
        moments: The mean and second moment, with their step bias.
        sides: For each side: its chance by the horizon, and the moments of exits through it.
        survival: The chance of being still inside, over time.
        lifetimes: The first paths' times, censored at the horizon, with the side as the cause.
    """

    status: Literal["ok", "exploded"]
    reason: str
    paths: int
    remaining: int
    exploded: int
    step: float
    mean: float
    standard_error: float
    restricted: bool
    moments: Columns
    sides: Columns
    survival: Columns
    lifetimes: sj.Lifetimes | None

    def succeeded(self) -> bool:
        return self.status == "ok"

    def notes(self) -> list[str]:
        kept = 0 if self.lifetimes is None else len(self.lifetimes)
        return [f"{self.paths:,} paths, in steps of at most {self.step:.4g}; {kept:,} times kept."]

    def verdict(self) -> str:
        if self.exploded:
            return explosion(self.exploded, self.paths)
        figure = f"{self.mean:.5g}, with a standard error of {self.standard_error:.2g}."
        if not self.restricted:
            return f"The mean exit time is {figure}"
        return (
            f"{self.remaining:,} paths were still inside at the horizon, so the mean exit time is "
            f"unknown and may be infinite. The mean restricted to the horizon is {figure}"
        )

    def tables(self) -> dict[str, sj.Table]:
        tables = {"moments": self.moments, "sides": self.sides, "survival": self.survival}
        return tables | lifetimes_table(self.lifetimes)

    def plots(self) -> dict[str, sj.Plot]:
        def draw(ax: Any) -> None:
            time, value, error = (
                sj.floats(self.survival[key]) for key in ("time", "estimate", "standard_error")
            )
            ax.plot(time, value)
            ax.fill_between(time, value - 2 * error, value + 2 * error, alpha=0.3)
            ax.set(xlabel="time", ylabel="chance of no exit yet")

        return {"Exit-time curve": draw}


def lifetimes_table(data: sj.Lifetimes | None) -> dict[str, sj.Table]:
    """Return simulated lifetimes as a table that can be read back as lifetimes."""
    if data is None:
        return {}
    return {"lifetimes": {"time": data.lower, "event": np.isfinite(data.upper).astype(int)}}


@attrs.frozen(eq=False)
class _Block:
    figures: sj.Tally
    sides: sj.Tally
    given_side: Ratio
    stopped: sj.Integers
    first: sj.Array
    keep: int

    def __add__(self, other: _Block) -> _Block:
        first = self.first
        if first.shape[1] < self.keep:
            first = np.hstack([first, other.first])[:, : self.keep]
        return _Block(
            self.figures + other.figures,
            self.sides + other.sides,
            self.given_side + other.given_side,
            self.stopped + other.stopped,
            first,
            self.keep,
        )


@attrs.frozen(eq=False)
class _Exits:
    stepper: Stepper
    equation: Equation
    laws: list[sj.Distribution]
    sides: list[Limit | Margin]
    bridge: bool

    def simulate(
        self, grid: Grid, rng: np.random.Generator, size: int
    ) -> tuple[sj.Array, sj.Array]:
        """Follow every path to its exit or the horizon, and return the times and sides."""
        noise, aside = rng.spawn(2)
        x, alive = draw_start(self.laws, rng, size), np.arange(size)
        # One uniform number for each path and side keeps runs with different steps together.
        deciders = [Thinning(size, aside, "one-uniform") for _ in self.sides]
        before = [side.margin(0.0, x) for side in self.sides]
        if not all((margin > 0).all() for margin in before):
            raise sj.InputError(
                "A path starts on or outside the boundary. Mend start or the region."
            )
        times, where = np.full(size, grid.times[-1]), np.full(size, float(_INSIDE))
        for t, h in (step for output in range(grid.times.size) for step in grid.steps(output)):
            dw = grid.noise(noise, self.stepper.noises, size if grid.paired else alive.size, h)
            moved = self.stepper.advance(t, x, h, dw[:, alive] if grid.paired else dw)
            after = [side.margin(t + h, moved) for side in self.sides]
            share = np.full(alive.size, np.inf)
            for number, (side, d0, d1) in enumerate(zip(self.sides, before, after, strict=True)):
                spread = side.variance(self.equation, t, x, h) if self.bridge else 0.0
                near = np.flatnonzero(d0 * d1 <= 20 * spread)  # elsewhere the chance is below 1e-17
                if not near.size:
                    continue
                spread = np.broadcast_to(spread, d0.shape)
                chance = crossing_chance(d0[near], d1[near], spread[near])
                hit = near[deciders[number].accept(alive[near], chance)]
                part = crossing_share(d0[hit], d1[hit], spread[hit], aside) if self.bridge else 1.0
                where[alive[hit[part < share[hit]]]] = number
                share[hit] = np.fmin(share[hit], part)
            lost = ~(np.abs(moved).max(0) < HUGE) | np.isnan(sum(after))
            where[alive[lost]], share[lost] = _EXPLODED, np.nan
            x, before, staying = moved, after, share == np.inf
            if not staying.all():
                times[alive[~staying]] = np.minimum(t + h * share[~staying], grid.times[-1])
                x, alive, before = x[:, staying], alive[staying], [d[staying] for d in after]
                if not alive.size:
                    break
        return times, where

    def _figures(self, grid: Grid, times: sj.Array, where: sj.Array) -> sj.Array:
        inside = (times > grid.times[:, None] * (1 + 1e-12)) | (where == _INSIDE)
        return np.vstack([times, times**2, inside + 0 * times])

    def __call__(self, grid: Grid, rng: np.random.Generator, size: int) -> sj.Array:
        with np.errstate(all="ignore"):
            return self._figures(grid, *self.simulate(grid, rng, size))

    def block(self, grid: Grid, keep: int, rng: np.random.Generator, size: int) -> _Block:
        with np.errstate(all="ignore"):
            times, where = self.simulate(grid, rng, size)
        through = (where == np.arange(len(self.sides))[:, None]) + 0 * times
        return _Block(
            sj.Tally.of(self._figures(grid, times, where), axis=-1),
            sj.Tally.of(through, axis=-1),
            Ratio.of([through * times, through * times**2], through, axis=-1),
            np.array([(where == _INSIDE).sum(), (where == _EXPLODED).sum()]),
            np.vstack([times, where])[:, :keep],
            keep,
        )


def exit_times(
    model: Diffusion,
    *,
    horizon: float,
    step: float | None = None,
    at: Sequence[float] = (),
    paths: int = 10_000,
    rule: Literal["bridge", "grid"] = "bridge",
    exact: bool = False,
    bias_paths: int = 1000,
    keep: int = 100_000,
    rng: sj.Seed = None,
) -> ExitTimes:
    """Simulate the time at which the state first leaves its limits or margins.

    Args:
        model: The equation, with `limits` or `margins`.
        horizon: When paths that are still inside are censored.
        step: The longest time step. By default, the horizon over 500.
        at: Times at which to report survival. By default there are 20 even intervals.
        paths: The number of paths.
        rule: Allow for crossings between grid times (bridge), or look at grid times only.
        exact: Step by the exact transition law, where the equation has one.
        bias_paths: How many more paths measure the step bias; 0 for none.
        keep: The most exit times to return as lifetimes. All paths enter the estimates.
        rng: The seed.
    """
    sj.check_choice(rule, ("bridge", "grid"), "rule")
    grid, sides, seed = Grid.build(horizon, step, at, 20), sides_of(model), sj.seed_sequence(rng)
    sj.check_count(paths, "paths", least=2), sj.check_count(keep, "keep", most=10**8)
    stepper, bridge = stepper_for(model, exact), rule == "bridge"
    run = _Exits(stepper, model._equation(), model._laws(), list(sides.values()), bridge)
    block = min(10_000, 4_000_000 // grid.times.size)
    found = sj.replicate(partial(run.block, grid, keep), paths, rng=seed, block=block, combine=add)
    bias = step_bias(run, grid, bias_paths, seed, block, order=1 if bridge else 0.5)
    columns, (remaining, exploded) = estimates(found.figures, bias), map(int, found.stopped)
    names = [f"{'restricted ' * bool(remaining)}{name}" for name in ("mean", "second moment")]
    labels = [*(f"the {name}" for name in names), *(f"survival to {t:g}" for t in grid.times)]
    by_side: Columns = {"side": np.array(list(sides)), "probability": found.sides.mean}
    by_side["probability_standard_error"] = found.sides.standard_error
    for i, name in enumerate(("mean", "second_moment")):
        by_side[name] = found.given_side.mean[i]
        by_side[f"{name}_standard_error"] = found.given_side.standard_error[i]
    times, where = found.first
    cause = None if exploded else np.array([*sides, ""])[where.astype(int)]
    return ExitTimes(
        "exploded" if exploded else "ok",
        explosion(exploded, paths) if exploded else "",
        paths,
        remaining,
        exploded,
        grid.step,
        float(columns["estimate"][0]),
        float(columns["standard_error"][0]),
        bool(remaining),
        {"quantity": np.array(names)} | {key: column[:2] for key, column in columns.items()},
        by_side,
        {"time": grid.times} | {key: column[2:] for key, column in columns.items()},
        None if exploded else sj.Lifetimes(times, where >= 0, cause=cause),
        warnings=[explosion(exploded, paths)] if exploded else bias_warnings(columns, labels),
    )
