"""The engine: coefficients, steps of the Euler and Heun schemes, time grids and noise."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from operator import add
from typing import Any, Literal, Protocol, TypeAlias

import attrs
import numpy as np
from numpy.typing import NDArray

import sojourn as sj

from .terms import Compiled, compile_term, listed

#: A table of a result. Its columns, of numbers or text, come back from JSON as arrays.
Columns: TypeAlias = dict[str, NDArray[Any]]

Calculus: TypeAlias = Literal["ito", "stratonovich"]
MAX_STEPS = 10**8
#: A state beyond this has exploded: the variance of its square would overflow.
HUGE = 1e75


class Stepper(Protocol):
    """Moves states, one to a column, by a step h with Wiener increments dw."""

    @property
    def noises(self) -> int: ...
    def advance(self, t: Any, x: sj.Array, h: Any, dw: sj.Array) -> sj.Array: ...


@attrs.frozen
class Equation:
    """dX = drift dt + diffusion dW. Each row of `diffusion` maps a noise to its coefficient."""

    drift: list[Compiled]
    diffusion: list[dict[int, Compiled]]
    noises: int
    calculus: Calculus

    @classmethod
    def build(
        cls,
        drift: Any,
        diffusion: Any,
        calculus: Calculus,
        variables: Sequence[str],
        constants: Mapping[str, float],
        parameters: Mapping[str, float] | None = None,
    ) -> Equation:
        """Compile the terms. A flat list of diffusions gives each variable its own noise."""
        if calculus not in ("ito", "stratonovich"):
            raise sj.InputError(f"calculus must be 'ito' or 'stratonovich', not {calculus!r}.")

        def term(value: Any, place: str) -> Compiled:
            return compile_term(value, ["t", *variables], constants, place, parameters)

        size = len(variables)
        drifts, rows = (
            given * size if given == [0] else given for given in (listed(drift), listed(diffusion))
        )
        if len(drifts) != size or len(rows) != size:
            raise sj.InputError(f"drift and diffusion each need {size} row(s), one per variable.")
        widths = {len(row) if np.ndim(row) else None for row in rows}
        if len(widths) > 1:
            raise sj.InputError("The rows of diffusion must all have the same length.")
        matrix = [
            {k: term(cell, "diffusion") for k, cell in cells}
            for i, row in enumerate(rows)
            for cells in [[(i, row)] if None in widths else enumerate(row)]
        ]
        used = sorted({k for row in matrix for k, cell in row.items() if cell.value != 0})
        matrix = [{used.index(k): c for k, c in row.items() if c.value != 0} for row in matrix]
        return cls([term(value, "drift") for value in drifts], matrix, len(used), calculus)

    def _euler(self, t: Any, x: sj.Array, h: Any, dw: sj.Array, base: sj.Array) -> sj.Array:
        moved = np.empty_like(x)
        for i, row in enumerate(moved):
            np.add(base[i], self.drift[i](t, *x) * h, out=row)
            for k, cell in self.diffusion[i].items():
                row += cell(t, *x) * dw[k]
        return moved

    def advance(self, t: Any, x: sj.Array, h: Any, dw: sj.Array) -> sj.Array:
        """Take an Euler step for an Ito equation, or a Heun step for a Stratonovich one."""
        guess = self._euler(t, x, h, dw, x)
        return (
            guess if self.calculus == "ito" else (self._euler(t + h, guess, h, dw, guess) + x) / 2
        )

    def variance_along(self, t: Any, x: sj.Array, direction: Mapping[int, Any]) -> Any:
        """Return the variance per unit time of the sum of direction[i] times variable i."""
        loads: dict[int, Any] = {}
        for i, weight in direction.items():
            for k, cell in self.diffusion[i].items():
                loads[k] = loads.get(k, 0.0) + weight * cell(t, *x)
        return sum((load * load for load in loads.values()), np.float64(0))


@attrs.frozen(eq=False)
class Grid:
    """Equal steps between the times of output, and how their noise is drawn.

    A `paired` grid draws noise for every path, stopped or not. With `draws` 2 it adds up the
    increments that the halved grid would use, so that both follow the same Wiener paths.
    """

    times: sj.Array
    counts: sj.Integers
    paired: bool = False
    draws: int = 1

    @classmethod
    def build(
        cls, horizon: float, step: float | None, at: Sequence[float] = (), points: int = 10
    ) -> Grid:
        """Return a grid with output at `at` and the horizon, or else at even intervals."""
        if not 0 < horizon < np.inf:
            raise sj.InputError(f"horizon must be positive and finite, not {horizon:g}.")
        step = horizon / 500 if step is None else step
        if not horizon / MAX_STEPS <= step < np.inf:
            raise sj.InputError(f"step must be finite, and leave at most {MAX_STEPS:,} steps.")
        times = np.union1d(sj.as_array(at, "at"), horizon)
        if times[0] < 0 or times[-1] > horizon or times.size > 10_000:
            raise sj.InputError("at must be at most 10,000 times between 0 and the horizon.")
        if not len(at):
            total = max(1, int(np.ceil(horizon / step - 1e-9)))
            times = horizon * (np.unique(np.round(np.linspace(0, total, points + 1))) / total)
        return cls(times, np.ceil(np.diff(times, prepend=0) / step * (1 - 1e-9)).astype(int))

    @property
    def step(self) -> float:
        """The longest step."""
        return float((np.diff(self.times, prepend=0) / np.maximum(self.counts, 1)).max())

    def steps(self, output: int) -> Iterator[tuple[float, float]]:
        """Yield the start and length of each step that leads up to an output."""
        start, count = (self.times[output - 1] if output else 0.0), int(self.counts[output])
        h = float(self.times[output] - start) / max(count, 1)
        return ((float(start) + i * h, h) for i in range(count))

    def noise(self, rng: np.random.Generator, noises: int, size: int, h: float) -> sj.Array:
        """Draw the Wiener increments of one step."""
        dw = rng.standard_normal((noises, size))
        if self.draws == 2:
            dw += rng.standard_normal((noises, size))
        dw *= (h / self.draws) ** 0.5
        return dw


#: Simulates some paths on a grid, and returns figures with the paths along the last axis.
Run: TypeAlias = Callable[[Grid, np.random.Generator, int], sj.Array]


def _halving(run: Run, grid: Grid, factor: float, rng: np.random.Generator, size: int) -> sj.Tally:
    seed = int(rng.integers(2**63))
    coarse = run(Grid(grid.times, grid.counts, True, 2), np.random.default_rng(seed), size)
    fine = run(Grid(grid.times, 2 * grid.counts, True), np.random.default_rng(seed), size)
    with np.errstate(invalid="ignore"):
        return sj.Tally.of(factor * (coarse - fine), axis=-1)


def step_bias(
    run: Run, grid: Grid, paths: int, seed: np.random.SeedSequence, block: int, order: float = 1
) -> sj.Tally | None:
    """Estimate the bias, as c h**order, by halving the step on the same noise."""
    if not sj.check_count(paths, "bias_paths", least=0):
        return None
    own = np.random.SeedSequence(seed.entropy, spawn_key=(*seed.spawn_key, 2**32 - 1))
    task = partial(_halving, run, grid, 1 / (1 - 2**-order))
    bias: sj.Tally = sj.replicate(task, paths, rng=own, block=block, combine=add)
    return bias


def estimates(tally: sj.Tally, bias: sj.Tally | None) -> dict[str, sj.Array]:
    """Return the columns that every table of estimates has."""
    columns = {"estimate": tally.mean.ravel(), "standard_error": tally.standard_error.ravel()}
    if bias is not None:
        columns |= {
            "step_bias": bias.mean.ravel(),
            "step_bias_standard_error": bias.standard_error.ravel(),
        }
    return columns


def bias_warnings(columns: Mapping[str, Any], labels: Sequence[str]) -> list[str]:
    """Warn of the worst bias that is clearly there and exceeds the sampling error."""
    if "step_bias" not in columns:
        return []
    bias, value = np.abs(columns["step_bias"]), columns["estimate"]
    if (np.isnan(bias) & ~np.isnan(value)).any():
        return ["Paths exploded in the run that measures the step bias."]
    floor = np.maximum(columns["standard_error"], 1e-3 * np.abs(value)) + 1e-300
    excess = np.where(bias > 4 * columns["step_bias_standard_error"], bias / floor, 0)
    i = int(np.argmax(np.nan_to_num(excess)))
    if not excess[i] > 1:
        return []
    return [
        f"The step is too long: {labels[i]} is {value[i]:.4g}, with a step bias of about "
        f"{columns['step_bias'][i]:.2g}, which exceeds its standard error. Shorten step."
    ]


def explosion(count: int, paths: int) -> str:
    """Return the words for paths that overflowed or became undefined."""
    return (
        f"{count:,} of {paths:,} paths exploded or reached a state where a formula is undefined, "
        "so the estimates that they affect are withheld. Shorten step, or guard the formula, as "
        "in sqrt(max(x, 0)); or the equation itself may explode."
    )
