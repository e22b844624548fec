"""Moment curves from many paths, with the diagnostics that say whether to trust them."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from operator import add
from typing import Any, Literal

import attrs
import numpy as np

import sojourn as sj

from .linear import exact_moments, moment_pairs, stepper_for
from .models import Diffusion, draw_start
from .stepping import HUGE, Columns, Grid, Stepper, bias_warnings, estimates, explosion, step_bias
from .terms import Compiled, Term, evaluate

_LARGEST = 10


@attrs.frozen
class Ensemble(sj.Result):
    """Estimates by quantity and time, and diagnostics at the horizon.

    Args:
        status: "exploded" if any path overflowed or became undefined.
        reason: What to do about that.
        paths: The number of paths.
        exploded: How many of them exploded.
        step: The longest step.
        moments: For each quantity and time: the estimate, its standard error, its step bias, and
            for a linear equation the exact value.
        diagnostics: For each quantity: the share of its sum that the ten largest paths carry,
            and the paths needed for the target error.
        convergence: The estimates against the number of paths.
        fan: The paths that were kept, by variable, time and path.
    """

    status: Literal["ok", "exploded"]
    reason: str
    paths: int
    exploded: int
    step: float
    moments: Columns
    diagnostics: Columns
    convergence: Columns
    variables: list[str]
    times: sj.Array
    fan: sj.Array

    def curve(self, quantity: str, column: str = "estimate") -> sj.Array:
        """Return a column of `moments` for a quantity such as "x" or "x^2", over `times`."""
        return pick(self.moments, quantity, column)

    def succeeded(self) -> bool:
        return self.status == "ok"

    def notes(self) -> list[str]:
        return [f"{self.paths:,} paths, in steps of at most {self.step:.4g}."]

    def tables(self) -> dict[str, sj.Table]:
        return {name: getattr(self, name) for name in ("moments", "diagnostics", "convergence")}

    def plots(self) -> dict[str, sj.Plot]:
        def draw(index: int, ax: Any) -> None:
            name = self.variables[index]
            mean = self.curve(name)
            spread = np.sqrt(np.maximum(self.curve(f"{name}^2") - mean**2, 0))
            ax.fill_between(self.times, mean - spread, mean + spread, alpha=0.25, label="± 1 sd")
            if self.fan.size:
                ax.plot(self.times, self.fan[index, :, :100], color="grey", lw=0.5, alpha=0.6)
            ax.plot(self.times, mean, lw=2, label="mean")
            ax.set(xlabel="time", ylabel=name)
            ax.legend()

        return {f"Paths of {name}": partial(draw, i) for i, name in enumerate(self.variables)}


def pick(table: Columns, quantity: str, column: str) -> sj.Array:
    """Return the rows of one quantity from a column of a table of estimates."""
    names = np.asarray(table["quantity"])
    if quantity not in names:
        raise sj.InputError(f"The quantities are: {', '.join(dict.fromkeys(names))}.")
    return sj.floats(np.asarray(table[column])[names == quantity])


@attrs.frozen(eq=False)
class _Block:
    tally: sj.Tally
    largest: sj.Array
    total: sj.Array
    exploded: int
    fan: sj.Array
    keep: int
    history: list[tuple[int, sj.Array]]

    def __add__(self, other: _Block) -> _Block:
        tally, fan, history = self.tally + other.tally, self.fan, self.history
        if fan.shape[-1] < self.keep:
            fan = np.concatenate([fan, other.fan], -1)[..., : self.keep]
        if tally.count >= 4 * history[-1][0]:
            history = [*history, (tally.count, tally.mean[:, -1])]
        largest = np.sort(np.hstack([self.largest, other.largest]))[:, -_LARGEST:]
        exploded = self.exploded + other.exploded
        return _Block(tally, largest, self.total + other.total, exploded, fan, self.keep, history)


@attrs.frozen(eq=False)
class _Paths:
    stepper: Stepper
    laws: list[sj.Distribution]
    pairs: list[tuple[int, int]]
    functionals: list[Compiled]

    def __call__(self, grid: Grid, rng: np.random.Generator, size: int) -> sj.Array:
        x, first = draw_start(self.laws, rng, size), len(self.pairs)
        values = np.empty((first + len(self.functionals), grid.times.size, size))
        with np.errstate(all="ignore"):
            for output, time in enumerate(grid.times):
                for t, h in grid.steps(output):
                    x = self.stepper.advance(t, x, h, grid.noise(rng, self.stepper.noises, size, h))
                lost = ~(np.abs(x).max(0) < HUGE)
                x[:, lost] = np.nan
                for row, (i, j) in enumerate(self.pairs):
                    values[row, output] = x[i] * x[j] if j < len(x) else x[i]
                values[first:, output] = np.where(lost, np.nan, evaluate(self.functionals, time, x))
        return values

    def block(self, grid: Grid, keep: int, rng: np.random.Generator, size: int) -> _Block:
        values = self(grid, rng, size)
        last = values[:, -1]
        with np.errstate(invalid="ignore"):
            history = [(n, last[:, :n].mean(1)) for n in (100, 1000) if n < size]
            history.append((size, last.mean(1)))
        return _Block(
            sj.Tally.of(values, axis=-1),
            np.sort(np.abs(last))[:, -_LARGEST:],
            np.abs(last).sum(1),
            int(np.isnan(last[0]).sum()),
            values[: len(self.laws), :, :keep].copy(),
            keep,
            history,
        )


def _doubts(found: _Block, names: list[str], share: sj.Array) -> list[str]:
    paths = found.tally.count
    if found.exploded:
        return [explosion(found.exploded, paths)]
    undefined = [
        n for n, row in zip(names, found.tally.mean, strict=True) if not np.isfinite(row).all()
    ]
    doubts = [f"{name} is not a finite number on some paths." for name in undefined]
    i = int(np.argmax(np.nan_to_num(share)))
    if share[i] > max(0.25, 15 * _LARGEST / paths):
        doubts.append(
            f"The {_LARGEST} largest paths carry {share[i]:.0%} of {names[i]}. Rarer paths may "
            "carry more, so neither the estimate nor its standard error can be trusted."
        )
    return doubts


def sde_ensemble(
    model: Diffusion,
    *,
    horizon: float,
    step: float | None = None,
    at: Sequence[float] = (),
    paths: int = 10_000,
    functionals: dict[str, Term] | None = None,
    exact: bool = False,
    bias_paths: int = 1000,
    target_error: float = 0.01,
    keep: int = 20,
    rng: sj.Seed = None,
) -> Ensemble:
    """Estimate the mean, the second moments and other functions of the state over time.

    Args:
        model: The equation.
        horizon: The last time.
        step: The longest time step. By default, the horizon over 500.
        at: Further times to report. By default there are 50 even intervals.
        paths: The number of paths.
        functionals: Further functions of t and the state to average, by name.
        exact: Step by the exact transition law: for Brownian, geometric Brownian and linear
            equations with constant diffusion.
        bias_paths: How many more paths measure the step bias; 0 for none.
        target_error: The relative standard error for which to state the paths needed.
        keep: How many paths to keep for the picture.
        rng: The seed.
    """
    grid, pairs = Grid.build(horizon, step, at, 50), moment_pairs(model.variables)
    extra, seed = functionals or {}, sj.seed_sequence(rng)
    if clash := pairs.keys() & extra.keys():
        raise sj.InputError(f"functionals: the name {min(clash)!r} is taken.")
    names, times = [*pairs, *extra], grid.times
    sj.check_count(paths, "paths", least=2), sj.check_fraction(target_error, "target_error")
    sj.check_count(keep, "keep", least=0, most=10**8 // (times.size * len(model.variables)))
    run = _Paths(
        stepper_for(model, exact), model._laws(), list(pairs.values()), model._compile(extra)
    )
    block = max(1, min(10_000, 4_000_000 // (len(names) * times.size)))
    found = sj.replicate(partial(run.block, grid, keep), paths, rng=seed, block=block, combine=add)
    bias = step_bias(run, grid, 0 if exact else bias_paths, seed, block)
    table = {"quantity": np.repeat(names, times.size), "time": np.tile(times, len(names))}
    table |= estimates(found.tally, bias)
    labels = [f"{name} at time {time:g}" for name in names for time in times]
    mean = found.tally.mean[:, -1]
    with np.errstate(all="ignore"):
        share = found.largest.sum(1) / found.total
        needed = np.ceil(found.tally.variance[:, -1] / (target_error * mean) ** 2)
    warnings = _doubts(found, names, share) + bias_warnings(table, labels)
    if (truth := exact_moments(model, grid)) is not None:
        table["exact"] = np.append(truth, np.full(len(extra) * times.size, np.nan))
        slack = 5 * table["standard_error"] + 1e-3 * np.abs(table["exact"]) + 1e-12
        if (missed := np.flatnonzero(np.abs(table["estimate"] - table["exact"]) > slack)).size:
            i = missed[-1]
            warnings.append(
                f"{labels[i]} is {table['estimate'][i]:.5g}, more than 5 standard errors from its "
                f"exact value {table['exact'][i]:.5g}."
            )
    history = dict([*found.history, (paths, mean)])
    return Ensemble(
        "exploded" if found.exploded else "ok",
        explosion(found.exploded, paths) if found.exploded else "",
        paths,
        found.exploded,
        grid.step,
        table,
        {"quantity": np.array(names), "largest_share": share, "paths_needed": needed},
        {
            "quantity": np.repeat(names, len(history)),
            "paths": np.tile(list(history), len(names)),
            "estimate": np.transpose(list(history.values())).ravel(),
        },
        list(model.variables),
        times,
        found.fan,
        warnings=warnings,
    )
