"""The weighted score of a discrete response, which serves counts and classes alike.

With weights v_j on the outcomes and q_j proportional to pi_j v_j, an observed z contributes
v_z (grad log pi_z - sum_j q_j grad log pi_j), which has mean 0 under the model for any weights.
Outcomes lie along the first axis, and rows of data along the last.
"""

from __future__ import annotations

from typing import Protocol

import attrs
import numpy as np

import sojourn as sj


def log_total(logs: sj.Array) -> sj.Array:
    """Return the log of the sum over outcomes."""
    top = logs.max(axis=0)
    return sj.floats(top + np.log(np.exp(logs - top).sum(axis=0)))


def tilt(logp: sj.Array, logv: sj.Array) -> tuple[sj.Array, sj.Array]:
    """Return q, and the log of sum_j pi_j v_j."""
    total = log_total(logp + logv)
    return np.exp(logp + logv - total), total


@attrs.frozen
class Weights:
    """v_j = pi_j^power, or pi_j / s_j, where s_j is a contamination law or pi_j + `constant`.

    With `normalise`, the radical weights of a row are multiplied by sum_j pi_j^(1 - power).
    With `climbing`, they are scaled so that the score is the gradient of the merit.
    """

    power: float
    normalise: bool = False
    constant: float | None = None
    contaminated: bool = False
    climbing: bool = False

    @property
    def radical(self) -> bool:
        return self.constant is None and not self.contaminated

    def log(self, logp: sj.Array, logs: sj.Array | None = None) -> sj.Array:
        """Return log v, but for the row's factor."""
        if self.constant is not None:
            return sj.floats(
                logp - np.logaddexp(logp, np.log(self.constant)) + np.log1p(self.constant)
            )
        return logp - logs if self.contaminated and logs is not None else self.power * logp

    def log_factor(self, logp: sj.Array, total: sj.Array) -> sj.Array:
        """Return the log of each row's factor; `total` comes from `tilt`."""
        if self.climbing:
            return -self.power / (1 + self.power) * total
        if self.normalise and self.radical:
            return log_total((1 - self.power) * logp)
        return np.zeros_like(total)

    def merit(self, logp: sj.Array, logv: sj.Array) -> sj.Array:
        """Return each row's merit, given its own outcome's log probability and climbing weight."""
        return np.expm1(logv) / self.power if self.power else logp


class Model(Protocol):
    """Observed outcomes, and their law as a function of K linear predictors for each row."""

    def score(self, eta: sj.Array, weights: Weights) -> tuple[sj.Array, sj.Array]:
        """Return the score in the predictors (K, rows), and the merit of each row."""

    def relative_weights(self, eta: sj.Array, weights: Weights) -> sj.Array:
        """Return each row's weight, as a share of that of its most trusted outcome."""

    def moments(self, eta: sj.Array, weights: Weights) -> tuple[sj.Array, sj.Array]:
        """Return E[score x likelihood score] and E[score x score], each (K, K, rows)."""

    def take(self, rows: sj.Integers) -> Model:
        """Return the model of some rows."""
