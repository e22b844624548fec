"""A first-order Sugeno fuzzy system on a full grid of rules, and its hybrid training (ANFIS)."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import product
from typing import Any, Literal, TypeAlias

import attrs
import numpy as np
from scipy.special import expit, softmax, stdtrit

import sojourn as sj

Shape: TypeAlias = Literal["gauss2", "gaussian", "bell"]
MOST_ENTRIES = 50_000_000
_HALF = np.sqrt(2 * np.log(2))  # deviations from a Gaussian's centre to half its height


def log_memberships(shape: str, premises: sj.Array, x: sj.Array) -> tuple[sj.Array, sj.Array]:
    """Return log memberships by row, input and function, and their slopes by each parameter.

    The parameters are (log s1, c1, log s2, c2), (log s, c), or for a bell (log a, c, log b).
    """
    scores = (x[:, :, None] - premises[..., 1]) / (width := np.exp(premises[..., 0]))
    if shape == "gaussian":
        return -(scores**2) / 2, np.stack([scores**2, scores / width], axis=-1)
    if shape == "bell":
        scores = np.where(np.abs(scores) < 1e-12, 1e-12, scores)
        power = 2 * np.exp(premises[..., 2])
        odds = power * np.log(np.abs(scores))
        slopes = [power + 0 * odds, power / (scores * width), -odds]
        return -np.logaddexp(0, odds), expit(odds)[..., None] * np.stack(slopes, axis=-1)
    left, other = np.minimum(scores, 0), np.exp(premises[..., 2])
    right = np.maximum(x[:, :, None] - premises[..., 3], 0) / other
    slopes = [left**2, left / width, right**2, right / other]
    return -(left**2 + right**2) / 2, np.stack(slopes, axis=-1)


def _even_premises(shape: str, inputs: int, count: int) -> sj.Array:
    """Return functions spread over [0, 1], whose neighbours cross at one half."""
    centres, half = np.linspace(0, 1, count), np.full(count, 0.5 / max(count - 1, 1))
    flank = np.log(0.6 * half / _HALF)
    columns = {
        "gaussian": [np.log(half / _HALF), centres],
        "bell": [np.log(half), centres, np.full(count, np.log(2))],
        "gauss2": [flank, centres - 0.4 * half, flank, centres + 0.4 * half],
    }[shape]
    return np.tile(np.column_stack(columns), (inputs, 1, 1))


@attrs.frozen(eq=False)
class Sugeno:
    """Fuzzy rules on inputs scaled as (x - low) / span.

    Args:
        shape: The kind of membership function.
        premises: Their parameters, by input and function.
        consequents: Each rule's slopes and intercept. The last input's function varies fastest.
        low: The least training value of each input.
        span: Its range.
        noise: The root mean squared error on the validation rows.
        validated: Their number.
    """

    shape: Shape
    premises: sj.Array
    consequents: sj.Array
    low: sj.Array
    span: sj.Array
    noise: float = np.nan
    validated: int = 0

    def _scaled(self, x: sj.Array) -> sj.Array:
        return np.column_stack([(x - self.low) / self.span, np.ones(len(x))])

    def weights(self, x: sj.Array) -> sj.Array:
        """Return the normalised firing strength of each rule."""
        logs = log_memberships(self.shape, self.premises, (x - self.low) / self.span)[0]
        found = np.ones((len(x), 1))
        for shares in softmax(logs, axis=2).swapaxes(0, 1):
            found = (found[:, :, None] * shares[:, None]).reshape(len(x), -1)
        return found

    def __call__(self, x: sj.Array) -> sj.Array:
        parts = np.array_split(x, len(x) * len(self.consequents) // 2_000_000 + 1)
        sums = [(self.weights(p) * (self._scaled(p) @ self.consequents.T)).sum(1) for p in parts]
        return np.concatenate(sums)

    def margin(self, level: float) -> float:
        """Return the half-width of a prediction interval."""
        return float(self.noise * stdtrit(self.validated, (1 + level) / 2))

    def gradient(self, x: sj.Array, y: sj.Array) -> sj.Array:
        """Return the slope of the sum of squared errors by the premises."""
        weights, outputs = self.weights(x), self._scaled(x) @ self.consequents.T
        fitted, (inputs, count) = (weights * outputs).sum(axis=1)[:, None], self.premises.shape[:2]
        pulls = 2 * (fitted - y[:, None]) * weights * (outputs - fitted)
        each = [pulls.reshape(len(x), count**i, count, -1).sum(axis=(1, 3)) for i in range(inputs)]
        slopes = log_memberships(self.shape, self.premises, (x - self.low) / self.span)[1]
        return sj.floats(np.einsum("inm,nimk->imk", each, slopes))

    def solved(self, x: sj.Array, y: sj.Array, ridge: float) -> Sugeno:
        """Fit the consequents by least squares. A ridge pulls each to the linear regression."""
        rows = self._scaled(x)
        line = np.linalg.lstsq(rows, y, rcond=None)[0]
        design, rest = (
            (self.weights(x)[:, :, None] * rows[:, None]).reshape(len(x), -1),
            y - rows @ line,
        )
        if not ridge:
            extra = np.linalg.lstsq(design, rest, rcond=1e-10)[0]
        elif design.shape[1] <= len(x):
            extra = np.linalg.solve(
                design.T @ design + ridge * np.eye(design.shape[1]), design.T @ rest
            )
        else:
            extra = design.T @ np.linalg.solve(design @ design.T + ridge * np.eye(len(x)), rest)
        return attrs.evolve(self, consequents=line + extra.reshape(-1, len(line)))

    def rules(self, names: Sequence[str]) -> dict[str, list[Any]]:
        """Return the rules in words, in the units of the data."""
        middles = self.premises[..., 1::2].mean(axis=-1) * self.span[:, None] + self.low[:, None]
        clauses = [
            [f"{n} near {c:.4g}" for c in row] for n, row in zip(names, middles, strict=True)
        ]
        slopes = self.consequents[:, :-1] / self.span
        table = {"if": [" and ".join(parts) for parts in product(*clauses)]}
        table["intercept"] = list(self.consequents[:, -1] - slopes @ self.low)
        return table | {f"times {name}": list(slopes[:, j]) for j, name in enumerate(names)}


@attrs.frozen
class Training:
    """How a `Sugeno` system is trained. The last `validation` share of the rows picks the epoch."""

    memberships: int = 2
    shape: Shape = "gauss2"
    epochs: int = 50
    ridge: float = 0.0
    validation: float = 0.2

    def _check(self, rows: int, inputs: int) -> None:
        sj.check_choice(self.shape, Shape, "shape")
        sj.check_count(self.epochs, "epochs")
        if not 0 <= self.ridge < np.inf:
            raise sj.InputError(f"ridge must be a number from 0 on, not {self.ridge!r}.")
        unknowns = sj.check_count(self.memberships, "memberships") ** inputs * (inputs + 1)
        if unknowns * max(rows, 1) > MOST_ENTRIES:
            raise sj.InputError(
                f"Rows times rule parameters pass the limit of {MOST_ENTRIES:,}. Use fewer inputs "
                "or memberships."
            )
        if rows < 2 or (unknowns > rows and not self.ridge):
            raise sj.InputError(
                f"The data are too short: {rows} sample(s) for {unknowns:,} rule parameters. Use "
                "fewer inputs or memberships, or a ridge."
            )

    def fit(self, x: sj.Array, y: sj.Array) -> Sugeno:
        """Train on the first rows, keep the epoch that is best on the rest, and solve on all."""
        held = int(np.ceil(sj.check_fraction(self.validation, "validation") * len(x)))
        if len(x) < 3:
            raise sj.InputError(
                f"The data are too short: there is {len(x)} sample, and 3 are needed."
            )
        self._check(len(x) - held, x.shape[1])
        early, spans = (x[:-held], y[:-held]), np.ptp(x[:-held], axis=0)
        premises = _even_premises(self.shape, x.shape[1], self.memberships)
        model = Sugeno(
            self.shape, premises, np.empty(0), early[0].min(0), np.where(spans, spans, 1)
        )
        best, step, errors = model, 0.01, list[float]()
        for _ in range(self.epochs):
            model = model.solved(*early, self.ridge)
            noise = float(np.sqrt(np.mean((model(x[-held:]) - y[-held:]) ** 2)))
            if not noise >= best.noise:
                best = attrs.evolve(model, noise=noise, validated=held)
            errors.append(float(np.sum((model(early[0]) - early[1]) ** 2)))
            moves = np.sign(np.diff(errors[-5:])).tolist()
            if moves in ([-1] * 4, [1, -1, 1, -1]):
                step, errors = step * (1.1 if moves[0] < 0 else 0.9), errors[-1:]
            slope = model.gradient(*early)
            if errors[-1] <= 1e-24 * (y @ y) or not slope.any():
                break
            model = attrs.evolve(
                model, premises=model.premises - step * slope / np.linalg.norm(slope)
            )
        return best.solved(x, y, self.ridge)
