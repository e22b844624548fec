"""Survival or payoff under a moving boundary, and its derivatives in the boundary's parameters."""

from __future__ import annotations

from functools import partial
from typing import Literal

import attrs
import numpy as np

import sojourn as sj

from .crossings import crossing_chance
from .domains import MovingDomain, Polygon, Scene
from .stepping import HUGE, Columns, Grid, bias_warnings, estimates, explosion, step_bias
from .strips import mapped_step, triangulate


@attrs.frozen
class BoundarySensitivity(sj.Result):
    """For each point: the value, then its derivative in each parameter."""

    status: Literal["ok", "exploded"]
    reason: str
    paths: int
    exploded: int
    step: float
    estimates: Columns

    def succeeded(self) -> bool:
        return self.status == "ok"


@attrs.frozen(eq=False)
class _Walk:
    model: MovingDomain
    bumps: dict[str, float]
    smooth: bool

    def _clock(self, grid: Grid, elapsed: float) -> float:
        passed = grid.times[-1] - elapsed if self.model.heat else elapsed
        return self.model.start_time + max(float(passed), 0.0)

    def _collect(self, scene: Scene, grid: Grid, seed: int, size: int) -> sj.Array:
        """Return what each path collects, with a row for each starting point."""
        rng, x = np.random.default_rng(seed), np.repeat(self.model.points.T, size, axis=1)
        count, equation = x.shape[1], scene.equation
        weight, total, threshold = np.ones(count), np.zeros(count), sj.floats(rng.random(count))
        first = now = scene.geometry(self._clock(grid, 0))
        places = [shape._locate(g, x) for shape, g in zip(scene.shapes, now, strict=True)]
        if (outside := ~np.all([distance > 0 for distance, _ in places], axis=0)).any():
            raise sj.InputError(
                f"points, row {outside.argmax() // size + 1}: it is not inside the region, or it "
                "is so near the edge that a bump puts it outside."
            )
        for elapsed, h in grid.steps(0):
            t, later = self._clock(grid, elapsed), self._clock(grid, elapsed + h)
            # The clock may run backwards, so the coefficients are held at the middle of the step.
            middle, then = (t + later) / 2, scene.geometry(later)
            dw = grid.noise(rng, equation.noises, count, h)
            moved = equation.advance(middle - h / 2 * (equation.calculus != "ito"), x, h, dw)
            for i, shape in enumerate(scene.shapes):
                if isinstance(shape, Polygon) and len(shape.anchors):
                    anchors = sj.floats(shape.anchors)
                    strips = [triangulate(g[i].reshape(-1, 2), anchors) for g in (first, now, then)]
                    moved = mapped_step(strips[0], strips[1], strips[2], x, moved)
            total[(weight > 0) & ~(np.abs(moved).max(0) < HUGE)] = np.nan
            for i, shape in enumerate(scene.shapes):
                (before, normal), places[i] = places[i], shape._locate(then[i], moved)
                after, inward = places[i]
                variance = equation.variance_along(middle, x, dict(enumerate(normal))) * h
                near = np.flatnonzero((before * after <= 20 * variance) & (weight > 0))
                spread = np.broadcast_to(variance, count)[near]
                chance = crossing_chance(before[near], after[near], spread)
                if not self.smooth:
                    threshold[near] /= 1 - chance
                    chance = sj.floats(threshold[near] >= 1)
                edge = moved[:, near] - after[near] * inward[:, near]
                total[near] += weight[near] * chance * scene.values[i](later, *edge)
                weight[near] *= 1 - chance
            x, now = np.where(weight > 0, moved, x), then
        end = self._clock(grid, grid.times[-1])
        return (total + np.where(weight > 0, weight * scene.payoff(end, *x), 0)).reshape(-1, size)

    def __call__(self, grid: Grid, rng: np.random.Generator, size: int) -> sj.Array:
        seed, given = int(rng.integers(2**63)), self.model.parameters

        def at(changes: dict[str, float]) -> sj.Array:
            return self._collect(Scene(self.model, given | changes), grid, seed, size)

        with np.errstate(all="ignore"):
            slopes = [
                (at({name: given[name] + bump}) - at({name: given[name] - bump})) / (2 * bump)
                for name, bump in self.bumps.items()
            ]
            return np.stack([at({}), *slopes], axis=1)

    def block(self, grid: Grid, rng: np.random.Generator, size: int) -> tuple[sj.Tally, int]:
        values = self(grid, rng, size)
        return sj.Tally.of(values, axis=-1), int((~np.isfinite(values)).any((0, 1)).sum())


def boundary_sensitivity(
    model: MovingDomain,
    *,
    horizon: float,
    steps: int = 100,
    paths: int = 10_000,
    solver: Literal["pathwise", "differences"] = "pathwise",
    bump: float = 0.05,
    bias_paths: int = 1000,
    rng: sj.Seed = None,
) -> BoundarySensitivity:
    """Estimate survival or a heat solution under a moving boundary, with its derivatives.

    Args:
        model: The diffusion, the region, the payoff and the points.
        horizon: The length of the period.
        steps: The number of time steps.
        paths: The number of paths from each point.
        solver: Differentiate a smooth survival weight along each path (pathwise), or stop paths
            outright and take central differences on common random numbers.
        bump: For differences, the change in each parameter as a share of it, or of 1 if it is 0.
        bias_paths: How many more paths measure the step bias; 0 for none.
        rng: The seed.
    """
    sj.check_choice(solver, ("pathwise", "differences"), "solver")
    grid = Grid.build(horizon, horizon / sj.check_count(steps, "steps"), [horizon])
    # Weight times payoff is Lipschitz along a path, so a tiny bump gives its derivative.
    share = 1e-6 if solver == "pathwise" else sj.check_fraction(bump, "bump")
    bumps = {name: share * (abs(value) or 1) for name, value in model.parameters.items()}
    run, seed = _Walk(model, bumps, solver == "pathwise"), sj.seed_sequence(rng)
    block = max(1, 10_000 // len(model.points))
    tally, exploded = sj.replicate(
        partial(run.block, grid),
        sj.check_count(paths, "paths", least=2),
        rng=seed,
        block=block,
        combine=lambda a, b: (a[0] + b[0], a[1] + b[1]),
    )
    names = ["value", *(f"d/d {name}" for name in bumps)]
    points = [sj.format_value(point) for point in model.points]
    table = {"point": np.repeat(points, len(names)), "quantity": np.tile(names, len(points))}
    table |= estimates(tally, step_bias(run, grid, bias_paths, seed, block))
    labels = [f"{name} at ({point})" for point in points for name in names]
    warnings = [explosion(exploded, paths)] if exploded else bias_warnings(table, labels)
    return BoundarySensitivity(
        "exploded" if exploded else "ok",
        explosion(exploded, paths) if exploded else "",
        paths,
        exploded,
        grid.step,
        table,
        warnings=warnings,
    )
