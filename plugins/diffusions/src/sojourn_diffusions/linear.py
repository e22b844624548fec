"""Linear equations with constant coefficients: exact moments, and exact steps."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np
from scipy import linalg

import sojourn as sj

from .models import Diffusion
from .stepping import Columns, Grid, Stepper
from .terms import Compiled

MAX_VARIABLES = 20


def linear_form(model: Diffusion) -> tuple[sj.Array, sj.Array] | None:
    """Return A and B[k] of the Ito equation dZ = A Z dt + B[k] Z dW[k] for Z = (X, 1), if any."""
    equation, size = model._equation(), len(model.variables)
    terms = [*equation.drift, *(cell for row in equation.diffusion for cell in row.values())]
    if size > MAX_VARIABLES or any(term.degree(model.variables) > 1 for term in terms):
        return None

    def row(term: Compiled) -> sj.Array:
        # Probing far out keeps a large intercept from rounding away a small slope.
        values = term(0.0, *(2.0**100 * np.eye(size, size + 1))) + np.zeros(size + 1)
        return np.append((values[:-1] - values[-1]) / 2.0**100, values[-1])

    a, b = np.zeros((size + 1, size + 1)), np.zeros((equation.noises, size + 1, size + 1))
    for i in range(size):
        a[i] = row(equation.drift[i])
        for k, cell in equation.diffusion[i].items():
            b[k, i] = row(cell)
    return (a + (b @ b).sum(0) / 2 if model.calculus == "stratonovich" else a), b


def moment_pairs(variables: Sequence[str]) -> dict[str, tuple[int, int]]:
    """Name the first and second moments, by their places in the outer product of (X, 1)."""
    size = len(variables)
    pairs = {name: (i, size) for i, name in enumerate(variables)}
    pairs |= {f"{name}^2": (i, i) for i, name in enumerate(variables)}
    crossed = [(i, j) for i in range(size) for j in range(i + 1, size)] if size <= 6 else []
    return pairs | {f"{variables[i]}*{variables[j]}": (i, j) for i, j in crossed}


def exact_moments(model: Diffusion, grid: Grid, *, euler: bool = False) -> sj.Array | None:
    """Return the moments by name and time, of the equation or of its Euler scheme on the grid."""
    form = linear_form(model)
    if form is None:
        return None
    (a, b), laws = form, model._laws()
    mean, unit = sj.floats([*(law.mean() for law in laws), 1]), np.eye(len(a))
    state = (np.outer(mean, mean) + np.diag([*(law.variance() for law in laws), 0])).ravel()
    rate = np.kron(a, unit) + np.kron(unit, a) + sum(np.kron(part, part) for part in b)
    found = []
    with np.errstate(all="ignore"):
        for span, count in zip(np.diff(grid.times, prepend=0), grid.counts, strict=True):
            if euler:
                h = span / max(count, 1)
                one = np.eye(len(rate)) + h * rate + h * h * np.kron(a, a)
                state = np.linalg.matrix_power(one, count) @ state
            else:
                state = linalg.expm(rate * span) @ state
            found.append(state.reshape(a.shape))
    return sj.floats([[m[pair] for m in found] for pair in moment_pairs(model.variables).values()])


@attrs.frozen(eq=False)
class _Additive:
    a: sj.Array
    covariance: sj.Array
    _known: dict[float, tuple[sj.Array, sj.Array]] = attrs.Factory(dict)

    @property
    def noises(self) -> int:
        return len(self.a) - 1

    def _transition(self, h: float) -> tuple[sj.Array, sj.Array]:
        # The Kronecker form has no growing exponentials, so stiff equations do not overflow.
        unit, n = np.eye(len(self.a)), self.a.size
        whole = np.zeros((n + 1, n + 1))
        whole[:n, :n] = np.kron(self.a, unit) + np.kron(unit, self.a)
        whole[:n, n] = self.covariance.ravel()
        spread = linalg.expm(whole * h)[:n, n].reshape(self.a.shape)[:-1, :-1] / h
        values, vectors = np.linalg.eigh(spread)
        return linalg.expm(self.a * h)[:-1], vectors * np.sqrt(np.maximum(values, 0)) @ vectors.T

    def advance(self, t: Any, x: sj.Array, h: Any, dw: sj.Array) -> sj.Array:
        if h not in self._known:
            self._known[h] = self._transition(h)
        move, root = self._known[h]
        return sj.floats(move[:, :-1] @ x + move[:, -1:] + root @ dw)


@attrs.frozen(eq=False)
class _Geometric:
    growth: sj.Array
    loads: sj.Array

    @property
    def noises(self) -> int:
        return int(self.loads.shape[1])

    def advance(self, t: Any, x: sj.Array, h: Any, dw: sj.Array) -> sj.Array:
        return sj.floats(x * np.exp(self.growth[:, None] * h + self.loads @ dw))


def stepper_for(model: Diffusion, exact: bool) -> Stepper:
    """Return the model's own scheme, or steps from its exact transition law."""
    if not exact:
        return model._equation()
    if (form := linear_form(model)) is not None:
        a, b = form
        if not b[:, :, :-1].any():
            return _Additive(a, b[:, :, -1].T @ b[:, :, -1])
        off = ~np.eye(len(a), dtype=bool)
        if not a[off].any() and not b[:, off].any():
            loads = np.diagonal(b, axis1=1, axis2=2).T[:-1]
            return _Geometric(np.diag(a)[:-1] - (loads**2).sum(1) / 2, loads)
    raise sj.NotApplicable(
        "Exact steps need formulas without t: a linear drift with constant diffusion, or "
        "geometric Brownian motion."
    )


@attrs.frozen
class LinearMoments(sj.Result):
    """Exact moments by quantity and time, and those of the Euler scheme if a step was given."""

    moments: Columns


def linear_sde_moments(
    model: Diffusion, *, horizon: float, at: Sequence[float] = (), step: float | None = None
) -> LinearMoments:
    """Find the first and second moments of a linear equation from their differential equations.

    Args:
        model: The equation. Its terms must be formulas that are linear in the state, without t.
        horizon: The last time.
        at: Further times. By default there are ten even intervals.
        step: Also give the moments that Euler steps of this length converge to.
    """
    grid, names = Grid.build(horizon, step, at), list(moment_pairs(model.variables))
    exact = exact_moments(model, grid)
    if exact is None:
        raise sj.NotApplicable(
            f"The terms must be formulas without t, linear in at most {MAX_VARIABLES} variables."
        )
    table = {
        "quantity": np.repeat(names, grid.times.size),
        "time": np.tile(grid.times, len(names)),
        "exact": exact.ravel(),
    }
    if step is not None and (euler := exact_moments(model, grid, euler=True)) is not None:
        table["euler"] = euler.ravel()
    lost = not np.isfinite(exact).all()
    return LinearMoments(table, warnings=["Some moments are infinite or overflow."] * lost)
