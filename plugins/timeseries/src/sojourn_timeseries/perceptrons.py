"""Perceptrons with one tanh layer, trained by the method of Levenberg and Marquardt."""

from __future__ import annotations

import attrs
import numpy as np
from scipy.optimize import least_squares

import sojourn as sj

MOST_ENTRIES = 20_000_000


def _with_one(rows: sj.Array) -> sj.Array:
    return np.column_stack([rows, np.ones(len(rows))])


@attrs.frozen(eq=False)
class Perceptron:
    """A map from `width` inputs to as many outputs. Each layer's last weight is its bias."""

    weights: sj.Array
    width: int
    hidden: int

    def _layers(self) -> tuple[sj.Array, sj.Array]:
        inner, outer = np.split(self.weights, [self.hidden * (self.width + 1)])
        return inner.reshape(self.hidden, -1), outer.reshape(self.width, -1)

    def __call__(self, rows: sj.Array) -> sj.Array:
        inner, outer = self._layers()
        return sj.floats(_with_one(np.tanh(_with_one(rows) @ inner.T)) @ outer.T)

    def jacobian(self, rows: sj.Array) -> sj.Array:
        """Return the derivative of each output of each row by each weight."""
        inner, outer = self._layers()
        units = np.tanh(_with_one(rows) @ inner.T)
        first = ((1 - units**2)[:, None] * outer[:, :-1])[..., None] * _with_one(rows)[
            :, None, None
        ]
        second = np.eye(self.width)[..., None] * _with_one(units)[:, None, None]
        return np.hstack([part.reshape(rows.size, -1) for part in (first, second)])


def train_perceptron(
    inputs: sj.Array, targets: sj.Array, hidden: int, evaluations: int, rng: np.random.Generator
) -> Perceptron:
    """Return the network after at most `evaluations` steps from a random start."""
    width = inputs.shape[1]
    count = hidden * (width + 1) + width * (hidden + 1)
    if inputs.size < 2 * count:
        raise sj.InputError(f"The series is too short for a network of {count} weights.")
    if inputs.size * count > MOST_ENTRIES:
        raise sj.InputError(
            f"Training values times weights pass the limit of {MOST_ENTRIES:,}. Use a shorter "
            "series, a lower dimension or fewer hidden units."
        )

    def residuals(weights: sj.Array) -> sj.Array:
        return (Perceptron(weights, width, hidden)(inputs) - targets).ravel()

    def slopes(weights: sj.Array) -> sj.Array:
        return Perceptron(weights, width, hidden).jacobian(inputs)

    found = least_squares(
        residuals,
        rng.normal(0, 0.7, count),
        slopes,
        method="lm",
        x_scale=1.0,
        ftol=1e-6,
        max_nfev=evaluations,
    )
    return Perceptron(found.x, width, hidden)
