"""Whether, and when, a path crossed a boundary between two grid times."""

from __future__ import annotations

from typing import Any

import attrs
import numpy as np

import sojourn as sj

from .models import Diffusion
from .stepping import Equation
from .terms import Compiled


def crossing_chance(before: sj.Array, after: sj.Array, variance: Any) -> sj.Array:
    """Return the chance that a Brownian bridge between two distances from a boundary touches it."""
    with np.errstate(all="ignore"):
        return np.where(after > 0, np.exp(-2 * before * after / variance), 1.0)


def crossing_share(
    before: sj.Array, after: sj.Array, variance: Any, rng: np.random.Generator
) -> sj.Array:
    """Draw the share of a step that passes before a bridge first touches, given that it does.

    Its odds are inverse Gaussian, with mean before / |after| and shape before**2 / variance.
    """
    beyond = np.maximum(np.abs(after), 1e-12 * before)
    y = rng.standard_normal(before.size) ** 2 * variance / (before * beyond)
    root = 1 + y / 2 + np.sqrt(y + y * y / 4)
    factor = np.where(rng.random(before.size) * (1 + root) < root, root, 1 / root)
    return sj.floats(before / (before + beyond * factor))


@attrs.frozen
class Limit:
    """A fixed limit on one variable. `sign` is 1 for a lower limit, and -1 for an upper."""

    index: int
    level: float
    sign: int

    def margin(self, t: float, x: sj.Array) -> sj.Array:
        row = x[self.index]
        return sj.floats(row - self.level if self.sign > 0 else self.level - row)

    def variance(self, equation: Equation, t: float, x: sj.Array, h: float) -> Any:
        return equation.variance_along(t, x, {self.index: 1.0}) * h


@attrs.frozen
class Margin:
    """A boundary where a function of time and the state passes through 0."""

    term: Compiled

    def margin(self, t: float, x: sj.Array) -> sj.Array:
        return sj.floats(self.term(t, *x) + np.zeros(x.shape[1]))

    def variance(self, equation: Equation, t: float, x: sj.Array, h: float) -> Any:
        """Return the margin's variance over a step, from its slope along each noise."""
        total, here = np.zeros(x.shape[1]), self.margin(t, x)
        for k in range(equation.noises):
            nudged = x.copy()
            for i, row in enumerate(equation.diffusion):
                if k in row:
                    nudged[i] += 1e-4 * h**0.5 * row[k](t, *x)
            total = total + (1e4 * (self.margin(t, nudged) - here)) ** 2
        return total


def sides_of(model: Diffusion) -> dict[str, Limit | Margin]:
    """Return the sides of a model's safe region, by name."""
    sides: dict[str, Limit | Margin] = {}
    for name, (low, high) in model.limits.items():
        for word, level, sign in (("low", low, 1), ("high", high, -1)):
            if np.isfinite(level):
                sides[f"{name} {word}"] = Limit(list(model.variables).index(name), level, sign)
    if clash := sides.keys() & model.margins.keys():
        raise sj.InputError(f"margins: the name {min(clash)!r} is taken by a limit.")
    sides |= zip(model.margins, map(Margin, model._compile(model.margins)), strict=True)
    if not sides:
        raise sj.InputError("The model has no boundary. Give it limits, or margins.")
    return sides
