"""Class probabilities as functions of predictors, and the score of observed classes."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TypeAlias

import attrs
import numpy as np
from scipy import special

import sojourn as sj

from .score import Weights, log_total, tilt

#: From predictors (K, rows) to log pi (J, rows), and the map from w to sum_j w_j grad log pi_j.
Linked: TypeAlias = tuple[sj.Array, Callable[[sj.Array], sj.Array]]
Link: TypeAlias = Callable[[sj.Array], Linked]
Probabilities: TypeAlias = Callable[[sj.Array, sj.Array], sj.Array]


def nominal(eta: sj.Array) -> Linked:
    """The multinomial logit: each predictor is the log odds of a class against the last."""
    logp = np.vstack([eta, np.zeros(eta.shape[1])])
    logp -= log_total(logp)
    return logp, lambda w: w[:-1] - np.exp(logp[:-1]) * w.sum(axis=0)


def ordinal(eta: sj.Array) -> Linked:
    """The cumulative logit: each predictor is the log odds of a class or a lower one."""
    below, above = special.log_expit(eta), special.log_expit(-eta)
    between = below[1:] + above[:-1] + sj.log1mexp(eta[:-1] - eta[1:])
    logp = np.vstack([below[0], between, above[-1]])
    density = below + above
    return logp, lambda w: w[:-1] * np.exp(density - logp[:-1]) - w[1:] * np.exp(density - logp[1:])


def given(function: Probabilities, x: sj.Array, eta: sj.Array) -> Linked:
    """A user's law, whose predictors are its parameters, the same in every row."""

    def log(parameters: sj.Array) -> sj.Array:
        return np.log(np.maximum(function(x, parameters), 1e-300)).T

    at = eta[:, 0]
    slopes = np.array([(log(at + h) - log(at - h)) / 2e-4 for h in 1e-4 * np.eye(at.size)])
    return log(at), lambda w: (slopes * w).sum(axis=1)


@attrs.frozen(eq=False)
class Classes:
    """Observed classes under a link. `logs` is the log of a contamination law, as a column."""

    z: sj.Integers
    link: Link
    logs: sj.Array | None

    def _parts(self, eta: sj.Array, weights: Weights) -> tuple[Linked, sj.Array, sj.Array]:
        linked = self.link(eta)
        logv = weights.log(linked[0], self.logs)
        if not weights.power:
            return linked, logv, np.exp(linked[0])
        q, total = tilt(linked[0], logv)
        return linked, logv + weights.log_factor(linked[0], total), q

    def _own(self, values: sj.Array) -> sj.Array:
        return values.take(self.z * self.z.size + np.arange(self.z.size))

    def score(self, eta: sj.Array, weights: Weights) -> tuple[sj.Array, sj.Array]:
        (logp, project), logv, q = self._parts(eta, weights)
        own, observed = self._own(logv), np.arange(len(q))[:, None] == self.z
        return np.exp(own) * project(observed - q), weights.merit(self._own(logp), own)

    def relative_weights(self, eta: sj.Array, weights: Weights) -> sj.Array:
        logv = self._parts(eta, weights)[1]
        return sj.floats(np.exp(self._own(logv) - logv.max(axis=0)))

    def moments(self, eta: sj.Array, weights: Weights) -> tuple[sj.Array, sj.Array]:
        (logp, project), logv, q = self._parts(eta, weights)
        first, second = np.zeros((2, len(eta), *eta.shape))
        centre = project(q)
        for j, unit in enumerate(np.eye(len(q))):
            gradient = project(unit[:, None])
            score = np.exp(logv[j]) * (gradient - centre)
            weighted = (np.exp(logp[j]) * score)[:, None]
            first += weighted * gradient
            second += weighted * score
        return first, second

    def take(self, rows: sj.Integers) -> Classes:
        link = self.link
        if isinstance(link, partial):
            link = partial(given, link.args[0], link.args[1][rows])
        return Classes(self.z[rows], link, self.logs)
