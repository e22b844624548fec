"""Regime probabilities, moments and times to failure of a switching diffusion."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from operator import add
from typing import Any, Literal

import attrs
import numpy as np

import sojourn as sj
from sojourn_sampling import Ratio, Thinning

from .ensembles import pick
from .exits import lifetimes_table
from .regimes import Paths, SwitchingDiffusion, System
from .stepping import Columns, Grid, bias_warnings, estimates, explosion, step_bias

MAX_CANDIDATES = 1e5


@attrs.frozen
class Switching(sj.Result):
    """What the paths of a switching diffusion did.

    Args:
        status: "exploded" if any path overflowed or became undefined.
        reason: What to do about that.
        paths: The number of paths.
        exploded: How many of them exploded.
        step: The longest step.
        acceptance: The share of candidates that became switches.
        curves: Over time: the chance of each regime, moments, reliability and availability.
        by_regime: The moments over time, given the regime.
        switches: The mean number of each switch by the horizon.
        histograms: At the horizon, the chance of each regime together with each bin of the state.
        lifetimes: The first paths' times of entering a failed regime, censored at the horizon.
    """

    status: Literal["ok", "exploded"]
    reason: str
    paths: int
    exploded: int
    step: float
    acceptance: float
    acceptance_standard_error: float
    regimes: list[str]
    times: sj.Array
    curves: Columns
    by_regime: Columns
    switches: Columns
    histograms: Columns
    lifetimes: sj.Lifetimes | None

    def curve(self, quantity: str, column: str = "estimate") -> sj.Array:
        """Return a column of `curves` for "P(REGIME)", "x", "x^2", "reliability" and the like."""
        return pick(self.curves, quantity, column)

    def succeeded(self) -> bool:
        return self.status == "ok"

    def notes(self) -> list[str]:
        return [
            f"{self.paths:,} paths, in steps of at most {self.step:.4g}. The share of candidates "
            f"that became switches is {self.acceptance:.3g}."
        ]

    def tables(self) -> dict[str, sj.Table]:
        names = ("curves", "by_regime", "switches", "histograms")
        return {name: getattr(self, name) for name in names} | lifetimes_table(self.lifetimes)

    def plots(self) -> dict[str, sj.Plot]:
        def draw(names: list[str], ax: Any) -> None:
            for name in names:
                ax.plot(self.times, self.curve(name), label=name)
            ax.set(xlabel="time", ylabel="probability")
            for text in ax.legend().get_texts():
                text.set_parse_math(False)

        plots: dict[str, sj.Plot] = {"Regimes": partial(draw, [f"P({r})" for r in self.regimes])}
        if self.lifetimes is not None:
            plots["Reliability"] = partial(draw, ["reliability", "availability"])
        return plots


@attrs.frozen(eq=False)
class _Block:
    sums: list[Any]
    first: sj.Array
    keep: int

    def __add__(self, other: _Block) -> _Block:
        full = self.first.size >= self.keep
        first = self.first if full else np.append(self.first, other.first)[: self.keep]
        return _Block(list(map(add, self.sums, other.sums)), first, self.keep)


@attrs.frozen(eq=False)
class _Runs:
    system: System
    rule: Literal["classical", "one-uniform"]

    def simulate(self, grid: Grid, rng: np.random.Generator, size: int) -> tuple[sj.Array, Paths]:
        """Return the figures by quantity, time and path, and the paths as they ended."""
        (noise, aside), system, rows = rng.spawn(2), self.system, []
        with np.errstate(all="ignore"):
            paths = system.begin(Thinning(size, rng, self.rule), rng, size)
            for output in range(grid.times.size):
                system.run(paths, grid, output, noise, aside)
                parts = [
                    paths.regime == np.arange(system.bounds.size)[:, None],
                    paths.x,
                    paths.x**2,
                ]
                if system.failed.any():
                    parts += [np.isinf(paths.failure), ~system.failed[paths.regime]]
                rows.append(np.vstack(parts) + 0 * paths.x[0])
        return np.stack(rows, axis=1), paths

    def __call__(self, grid: Grid, rng: np.random.Generator, size: int) -> sj.Array:
        return self.simulate(grid, rng, size)[0]

    def block(
        self, grid: Grid, edges: sj.Array, keep: int, rng: np.random.Generator, size: int
    ) -> _Block:
        values, paths = self.simulate(grid, rng, size)
        count, lost = self.system.bounds.size, 0 * values[0, -1]
        inside, moments = values[:count, None], values[count : count + 2 * len(paths.x)]
        bins = [
            [
                np.histogram(x[paths.regime == r], cuts)[0]
                for x, cuts in zip(paths.x, edges, strict=True)
            ]
            for r in range(count)
        ]
        sums = [
            sj.Tally.of(values, axis=-1),
            Ratio.of(inside * moments, inside, axis=-1),
            sj.Tally.of(paths.switches + lost, axis=-1),
            Ratio.of(paths.switches.sum(0) + lost, paths.candidates),
            np.array(bins),
            int(np.isnan(values[0]).any(0).sum()),
        ]
        return _Block(sums, paths.failure[:keep], keep)

    def edges(self, grid: Grid, bins: int, rng: np.random.Generator, size: int) -> sj.Array:
        """Return bins that span a pilot run, with an open one at each end."""
        x = self.simulate(grid, rng, size)[1].x
        x = np.where(np.isfinite(x), x, 0)
        inner = np.linspace(x.min(1), x.max(1), bins + 1, axis=1)
        return np.pad(inner, [(0, 0), (1, 1)], constant_values=[(0, 0), (-np.inf, np.inf)])


def _histograms(model: SwitchingDiffusion, edges: sj.Array, share: sj.Array, paths: int) -> Columns:
    regime, variable, cell = np.indices(share.shape).reshape(3, -1)
    return {
        "regime": np.array(list(model.regimes))[regime],
        "variable": np.array(model.variables)[variable],
        "low": edges[variable, cell],
        "high": edges[variable, cell + 1],
        "probability": share.ravel(),
        "standard_error": np.sqrt(share * (1 - share) / paths).ravel(),
    }


def switching_sde(
    model: SwitchingDiffusion,
    *,
    horizon: float,
    step: float | None = None,
    at: Sequence[float] = (),
    paths: int = 10_000,
    rule: Literal["classical", "one-uniform"] = "one-uniform",
    bins: int = 20,
    bias_paths: int = 1000,
    keep: int = 100_000,
    rng: sj.Seed = None,
) -> Switching:
    """Simulate a diffusion that jumps between regimes at rates that depend on its state.

    Args:
        model: The regimes and the switches between them.
        horizon: The last time.
        step: The longest time step: by default the horizon over 500, and never more than a tenth
            of the mean gap between candidates.
        at: Further times to report. By default there are 20 even intervals.
        paths: The number of paths.
        rule: One uniform number for each candidate (classical), or for each switch.
        bins: The number of bins in the histograms.
        bias_paths: How many more paths measure the step bias; 0 for none.
        keep: The most failure times to return as lifetimes. All paths enter the estimates.
        rng: The seed.
    """
    system, seed = System.build(model), sj.seed_sequence(rng)
    grid, fastest = Grid.build(horizon, step, at, 20), float(system.bounds.max())
    if fastest * horizon > MAX_CANDIDATES:
        raise sj.InputError(f"The bounds times the horizon may be at most {MAX_CANDIDATES:g}.")
    if grid.step * fastest > 0.1:
        grid = Grid.build(horizon, 0.1 / fastest, at, 20)
    sj.check_count(paths, "paths", least=2), sj.check_count(keep, "keep", most=10**8)
    run, times, regimes = _Runs(system, rule), grid.times, list(model.regimes)
    moments = [*model.variables, *(f"{name}^2" for name in model.variables)]
    names = [*(f"P({name})" for name in regimes), *moments]
    names += ["reliability", "availability"] * bool(model.failed)
    room = len(regimes) * len(moments) * times.size + 10 * fastest * horizon
    block = max(1, min(10_000, int(4e6 / room)))
    pilot = np.random.default_rng(seed.generate_state(4))
    edges = run.edges(grid, sj.check_count(bins, "bins", most=1000), pilot, min(block, 500))
    task = partial(run.block, grid, edges, keep)
    found = sj.replicate(task, paths, rng=seed, block=block, combine=add)
    tally, given, switches, accepted, counts, exploded = found.sums
    curves = {"quantity": np.repeat(names, times.size), "time": np.tile(times, len(names))}
    curves |= estimates(tally, step_bias(run, grid, bias_paths, seed, block))
    labels = [f"{name} at time {time:g}" for name in names for time in times]
    regime, moment, time = np.indices(given.mean.shape).reshape(3, -1)
    failures = np.minimum(found.first, horizon), np.isfinite(found.first)
    return Switching(
        "exploded" if exploded else "ok",
        explosion(exploded, paths) if exploded else "",
        paths,
        exploded,
        grid.step,
        float(accepted.mean),
        float(accepted.standard_error),
        regimes,
        times,
        curves,
        {
            "regime": np.array(regimes)[regime],
            "quantity": np.array(moments)[moment],
            "time": times[time],
            "estimate": given.mean.ravel(),
            "standard_error": given.standard_error.ravel(),
        },
        {"switch": np.array([jump.name for jump in system.jumps], str)} | estimates(switches, None),
        _histograms(model, edges, counts / (np.nan if exploded else paths), paths),
        sj.Lifetimes(*failures) if model.failed and not exploded else None,
        warnings=[explosion(exploded, paths)] if exploded else bias_warnings(curves, labels),
    )
