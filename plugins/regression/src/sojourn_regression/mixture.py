"""A mixture of linear regressions in which the subject, not the row, belongs to a group."""

from __future__ import annotations

from collections.abc import Sequence

import attrs
import numpy as np
from scipy import special

import sojourn as sj

FLOOR = 1e-4  # the least sigma, as a share of the response's standard deviation
_FEWEST = 1.5  # a group that explains a single subject is no group


@attrs.frozen(eq=False)
class Estimate:
    """Each group's coefficients and sigma, and the membership logits against the first group."""

    shapes: list[sj.Array]
    sigma: sj.Array
    logits: sj.Array

    def flat(self, common: bool) -> sj.Array:
        sigma = self.sigma[:1] if common else self.sigma
        return np.concatenate([*self.shapes, np.log(sigma), self.logits[1:].ravel()])

    def like(self, flat: sj.Array, common: bool) -> Estimate:
        """Return the estimate of this form that has these values."""
        g = self.sigma.size
        sizes = np.cumsum([*map(len, self.shapes), 1 if common else g])
        *shapes, logs, logits = np.split(flat, sizes)
        logits = np.vstack([self.logits[0], logits.reshape(g - 1, self.logits.shape[1])])
        return Estimate(shapes, np.exp(logs) * np.ones(g), logits)


@attrs.frozen(eq=False)
class Expectation:
    """The E step. `residuals` and `squares` are expected values where a response is capped."""

    loglik: float
    prior: sj.Array
    posterior: sj.Array
    residuals: sj.Array
    squares: sj.Array


@attrs.frozen(eq=False)
class Mixture:
    """Responses, a design for each group, each row's subject, and the subjects' covariates."""

    y: sj.Array
    designs: Sequence[sj.Array]
    subject: sj.Integers
    covariates: sj.Array
    capped: sj.Mask
    common: bool = False

    def expect(self, at: Estimate) -> Expectation:
        sigma = at.sigma[:, None]
        z = (
            self.y - np.array([x @ b for x, b in zip(self.designs, at.shapes, strict=True)])
        ) / sigma
        squares = z**2
        logs = -squares / 2 - np.log(sigma * (2 * np.pi) ** 0.5)
        if self.capped.any():
            edge = z[:, self.capped]
            mills = (2 / np.pi) ** 0.5 / special.erfcx(edge / 2**0.5)
            logs[:, self.capped] = special.log_ndtr(-edge)
            z[:, self.capped], squares[:, self.capped] = mills, 1 + edge * mills
        prior = special.log_softmax(at.logits @ self.covariates.T, axis=0)
        joint = prior + [np.bincount(self.subject, row, prior.shape[1]) for row in logs]
        top = joint.max(axis=0)
        parts = np.exp(joint - top)
        total = parts.sum(axis=0)
        loglik = float((top + np.log(total)).sum())
        return Expectation(loglik, np.exp(prior), parts / total, z * sigma, squares * sigma**2)

    def _maximise(self, at: Estimate, e: Expectation) -> Estimate:
        weights, shapes, sums = e.posterior[:, self.subject], [], []
        for x, b, w, r, r2 in zip(
            self.designs, at.shapes, weights, e.residuals, e.squares, strict=True
        ):
            weighted = x.T * w
            pull = weighted @ r
            step = np.linalg.lstsq(weighted @ x, pull, rcond=1e-13)[0]
            shapes.append(b + step)
            sums.append(w @ r2 - step @ pull)
        g = len(sums)
        variances = (
            np.full(g, sum(sums) / self.y.size) if self.common else sums / weights.sum(axis=1)
        )
        return Estimate(shapes, np.sqrt(np.maximum(variances, FLOOR**2)), self._membership(at, e))

    def _membership(self, at: Estimate, e: Expectation) -> sj.Array:
        z, p = self.covariates, e.prior[1:]
        if z.shape[1] == 1 or not p.size:
            shares = e.posterior.sum(axis=1, keepdims=True)
            return sj.floats(np.log(shares / shares[0]) / z[0, 0] * np.eye(1, z.shape[1]))
        groups = range(len(p))
        curvature = np.block(
            [[(z.T * p[i] * ((i == j) - p[j])) @ z for j in groups] for i in groups]
        )
        step = np.linalg.lstsq(curvature, ((e.posterior[1:] - p) @ z).ravel())[0].reshape(
            len(p), -1
        )
        step /= max(1, np.abs(step @ z.T).max() / 2)
        return np.vstack([at.logits[0], at.logits[1:] + step])

    def start(self, labels: sj.Integers) -> Estimate:
        """Return the estimate that an assignment of the subjects gives."""
        g, n = len(self.designs), len(labels)
        zero = Estimate(
            [np.zeros(x.shape[1]) for x in self.designs],
            np.ones(g),
            np.zeros((g, self.covariates.shape[1])),
        )
        posterior, y = np.eye(g)[:, labels] + 1e-6, np.tile(self.y, (g, 1))
        return self._maximise(zero, Expectation(0, np.full((g, n), 1 / g), posterior, y, y**2))

    def climb(self, at: Estimate, iterations: int, tolerance: float) -> tuple[Estimate, float, str]:
        """Run EM, and return the estimate, its log-likelihood and its status."""
        last = -np.inf
        for _ in range(iterations):
            e = self.expect(at)
            if not e.posterior.sum(axis=1).min() >= _FEWEST:
                return at, -np.inf, "empty-group"
            if at.sigma.min() <= FLOOR:
                return at, -np.inf, "zero-variance"
            if abs(e.loglik - last) < tolerance * len(self.covariates):
                return at, e.loglik, "ok"
            at, last = self._maximise(at, e), e.loglik
        return at, last, "not-converged"

    def _gradient(self, at: Estimate) -> sj.Array:
        e = self.expect(at)
        weights = e.posterior[:, self.subject]
        scaled = weights / at.sigma[:, None] ** 2
        shapes = [row @ x for row, x in zip(scaled * e.residuals, self.designs, strict=True)]
        sigma = (scaled * e.squares - weights).sum(axis=1)
        logits = (e.posterior - e.prior)[1:] @ self.covariates
        return np.concatenate([*shapes, [sigma.sum()] if self.common else sigma, logits.ravel()])

    def covariance(self, at: Estimate) -> sj.Array | None:
        """Return the inverse of the observed information, or None if that is singular."""
        flat, step = at.flat(self.common), 1e-4 * at.sigma.min()
        columns = [
            self._gradient(at.like(flat - h, self.common))
            - self._gradient(at.like(flat + h, self.common))
            for h in step * np.eye(flat.size)
        ]
        information = (np.array(columns) + np.transpose(columns)) / (4 * step)
        scale = np.sqrt(np.abs(np.diag(information)))
        if (
            scale.min() < 1e-3
            or np.linalg.eigvalsh(information / np.outer(scale, scale))[0] < 1e-10
        ):
            return None
        return sj.floats(np.linalg.inv(information))

    def search(
        self, starts: int, iterations: int, tolerance: float, rng: np.random.Generator
    ) -> tuple[Estimate, float, str]:
        """Run EM briefly from several assignments, and to the end from the best three."""
        g, x, n = (
            len(self.designs),
            max(self.designs, key=lambda x: x.shape[1]),
            len(self.covariates),
        )
        # Each subject's residuals, projected on the design, say how its curve departs.
        residuals, visits = self.y - x @ (x.T @ self.y) / len(x), np.bincount(self.subject)
        features = np.array([np.bincount(self.subject, c * residuals) / visits for c in x.T]).T
        ranks = (np.bincount(self.subject, self.y) / visits).argsort().argsort()
        assignments = [ranks * g // n]
        for _ in range(starts - 1 if g > 1 else 0):
            assignments.append(_clusters(features, ranks, g, rng))
        brief = [self.climb(self.start(labels), 15, tolerance) for labels in assignments]
        found = []
        for at, _, _ in sorted(brief, key=lambda run: -run[1]):
            found.append(self.climb(at, iterations, tolerance))
            if sum(np.isfinite(run[1]) for run in found) == 3:
                break
        return max(found, key=lambda run: run[1] - 1e-3 * (run[2] != "ok"))


def _clusters(
    features: sj.Array, ranks: sj.Integers, g: int, rng: np.random.Generator
) -> sj.Integers:
    """Assign subjects to the nearest of g well-spread ones, numbered from the lowest level."""
    chosen, distances = [], list[sj.Array]()
    for _ in range(g):
        weights = np.min(distances, axis=0) + 1e-300 if distances else np.ones(len(ranks))
        chosen.append(rng.choice(len(ranks), p=weights / weights.sum()))
        distances.append(((features - features[chosen[-1]]) ** 2).sum(axis=1))
    return np.asarray(np.array(distances)[np.argsort(ranks[chosen])].argmin(axis=0))
