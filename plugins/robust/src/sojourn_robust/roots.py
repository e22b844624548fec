"""Solving the estimating equations, and telling true roots from false ones."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import attrs
import numpy as np

import sojourn as sj

from .score import Model, Weights

LIKELIHOOD = Weights(0.0, climbing=True)
_SEARCH_ROWS = 4000
_STEP = 1e-6


@attrs.frozen(eq=False)
class Equations:
    """The equations in orthonormal coordinates, which are free of the regressors' units.

    The predictors at a point are `(basis @ point).reshape(K, -1) @ regressors`, and the user's
    coefficients are `back @ point`.
    """

    model: Model
    regressors: sj.Array
    counts: sj.Array
    basis: sj.Array
    back: sj.Array

    @classmethod
    def whitened(cls, model: Model, x: sj.Array, counts: sj.Array, layout: sj.Array) -> Equations:
        """`layout` maps the coefficients to those of the K predictors, end to end."""
        r = np.linalg.qr(x, mode="r") / np.sqrt(len(x))
        basis, forward = np.linalg.qr(np.kron(np.eye(len(layout) // len(r)), r) @ layout)
        return cls(model, np.linalg.inv(r).T @ x.T, counts, basis, np.linalg.inv(forward))

    def eta(self, point: sj.Array) -> sj.Array:
        return (self.basis @ point).reshape(-1, len(self.regressors)) @ self.regressors

    def total(self, score: sj.Array) -> sj.Array:
        """Sum a score in the predictors over the rows."""
        return sj.floats(((score * self.counts) @ self.regressors.T).ravel() @ self.basis)

    def matrix(self, blocks: sj.Array) -> sj.Array:
        """Sum matrices (K, K, rows) in the predictors over the rows."""
        x = self.regressors
        sums = np.block([[(x * (w * self.counts)) @ x.T for w in row] for row in blocks])
        return sj.floats(self.basis.T @ sums @ self.basis)

    def slope(self, eta: sj.Array, score: sj.Array, weights: Weights) -> sj.Array:
        """Return minus the Jacobian of the summed score."""
        moved = [self.model.score(eta + _STEP * e[:, None], weights)[0] for e in np.eye(len(eta))]
        return self.matrix((score[:, None] - np.stack(moved, axis=1)) / _STEP)

    def _at(self, point: sj.Array, weights: Weights) -> tuple[sj.Array, sj.Array, sj.Array, float]:
        eta = self.eta(point)
        score, merits = self.model.score(eta, weights)
        total = self.total(score)
        return (
            eta,
            score,
            total,
            float(merits @ self.counts if weights.climbing else -total @ total),
        )

    def newton(self, point: sj.Array, weights: Weights, limit: int = 80) -> sj.Array | None:
        """Return a root, or None. The score also fades at infinity, so the *step* must vanish."""
        eta, score, total, value = self._at(point, weights)
        for _ in range(limit):
            slope = self.slope(eta, score, weights)
            if not (np.isfinite(slope).all() and np.isfinite(value)):
                return None
            sizes = np.linalg.eigvals(slope).real
            if np.abs(sizes).max() < 1e-30 * self.counts.sum():
                return None
            floor = 1e-11 * np.abs(sizes).max()
            if weights.climbing:  # turn away from saddles
                curvatures, axes = np.linalg.eigh((slope + slope.T) / 2)
                step = axes @ (total @ axes / np.maximum(np.abs(curvatures), floor))
            else:
                step = np.linalg.lstsq(slope, total, rcond=1e-14)[0]
            length = float(np.linalg.norm(step))
            if length < 1e-6:
                return point + step if sizes.min() > floor else None
            step *= min(1, max(2, np.linalg.norm(point) / 2) / length)
            for _ in range(25):
                trial = self._at(point + step, weights)
                if trial[3] >= value or (length < 1e-3 and np.isfinite(trial[3])):
                    break
                step /= 2
            else:
                return None
            point, (eta, score, total, value) = point + step, trial
        return None

    def _candidates(
        self, starts: Sequence[sj.Array], weights: Weights
    ) -> Iterator[sj.Array | None]:
        for start in starts:
            yield self.newton(start, Weights(weights.power, climbing=True))
        point = starts[0]
        for share in (0.25, 0.5, 0.75, 1):  # raise the power by steps
            found = self.newton(point, Weights(share * weights.power, climbing=True))
            if found is None:
                break
            point = found
        yield point
        yield starts[0]

    def search(self, starts: Sequence[sj.Array], weights: Weights) -> sj.Array | None:
        """Return the root of greatest merit that the starts lead to."""
        if self.counts.size > 2 * _SEARCH_ROWS:
            # A fixed scatter of rows finds the root's neighbourhood at a small part of the cost.
            rows = np.random.default_rng(0).choice(self.counts.size, _SEARCH_ROWS, replace=False)
            few = attrs.evolve(
                self,
                model=self.model.take(rows),
                regressors=self.regressors[:, rows],
                counts=self.counts[rows],
            )
            near = few.search(starts, weights)
            if near is not None and (root := self.newton(near, weights)) is not None:
                return root
        tried: list[sj.Array] = []
        roots = []
        for point in self._candidates(starts, weights):
            if point is not None and not any(np.allclose(point, x, atol=1e-4) for x in tried):
                tried.append(point)
                if (root := self.newton(point, weights)) is not None:
                    roots.append(root)
        judge = Weights(weights.power, climbing=True)
        return max(roots, key=lambda root: self._at(root, judge)[3], default=None)


@attrs.frozen
class RobustFit(sj.Result):
    """Robust coefficients with sandwich standard errors. Without a true root there are none.

    Args:
        status: "ok", or "no-root".
        reason: Why there are no estimates.
        coefficients: The estimates.
        covariance: Their sandwich covariance.
        maximum_likelihood: The ordinary estimates, for comparison.
        efficiency: For each, the variance of those over that of the robust ones, on clean data.
        rows: The number of each row used.
        weights: Each row's weight, from 0 to 1.
        largest_shift: The most that one unit of each row moves an estimate, in standard errors.
        influence: The change in each estimate that one unit of each row makes. It is not saved.
    """

    status: str
    reason: str = ""
    coefficients: sj.Coefficients | None = None
    covariance: sj.Array | None = None
    maximum_likelihood: sj.Array | None = None
    efficiency: sj.Array | None = None
    rows: list[Any] = attrs.Factory(list)
    weights: sj.Array = attrs.Factory(lambda: np.empty(0))
    largest_shift: sj.Array = attrs.Factory(lambda: np.empty(0))
    influence: sj.Array | None = attrs.field(default=None, repr=False, metadata=sj.UNSTORED)

    def succeeded(self) -> bool:
        return self.status == "ok"

    def _estimates(self) -> sj.Array:
        if self.coefficients is None:
            raise sj.ComputationError(f"The model has no estimates. {self.reason}")
        return self.coefficients.estimate

    def verdict(self) -> str:
        low = [str(self.rows[i]) for i in np.flatnonzero(self.weights < 0.1)]
        listed = f": {', '.join(low[:15])}{', ...' * (len(low) > 15)}" if low else ""
        return self.reason or f"{len(low):,} row(s) have a weight below 0.1{listed}."

    def tables(self) -> dict[str, sj.Table]:
        if self.coefficients is None:
            return {}
        ordinary = {"maximum_likelihood": self.maximum_likelihood, "efficiency": self.efficiency}
        order = np.argsort(self.weights, kind="stable")
        rows = {"row": [self.rows[i] for i in order], "weight": self.weights[order]}
        rows["largest_shift"] = self.largest_shift[order]
        return {"coefficients": {**self.coefficients.table(), **ordinary}, "weights": rows}

    def plots(self) -> dict[str, sj.Plot]:
        return {"Robust weights": self._draw} if self.succeeded() else {}

    def _draw(self, ax: Any) -> None:
        ax.plot(np.arange(1, self.weights.size + 1), self.weights, "k.", rasterized=True)
        ax.set(xlabel="row used", ylabel="weight", ylim=(-0.03, 1.03))


def _sandwich(slope: sj.Array, spread: sj.Array, back: sj.Array) -> sj.Array:
    bread = back @ np.linalg.inv(slope)
    return bread @ spread @ bread.T


def estimate(
    equations: Equations,
    weights: Weights,
    starts: Sequence[sj.Array],
    names: Sequence[str],
    level: float,
) -> dict[str, Any]:
    """Return the fields of a `RobustFit`. The first start is that of maximum likelihood."""
    model, back = equations.model, equations.back
    sj.check_fraction(level, "level")
    points = [sj.floats(np.linalg.solve(back, start)) for start in starts]
    with np.errstate(all="ignore"):
        ordinary = root = equations.newton(points[0], LIKELIHOOD, 200)
        if weights.power:
            root = equations.search(points if ordinary is None else [ordinary, *points], weights)
        if root is None:
            reason = (
                "No start led to a true root: the coefficients run away, or the equations are "
                "singular. The rows that keep their weight may be separated, or too few. Lower the "
                "power, or simplify the model."
            )
            return {"status": "no-root", "reason": reason}
        eta = equations.eta(root)
        score = model.score(eta, weights)[0]
        each = (score[:, None] * equations.regressors).reshape(-1, score.shape[1])
        bread = back @ np.linalg.solve(equations.slope(eta, score, weights), equations.basis.T)
        influence = bread @ each
        covariance = (influence * equations.counts) @ influence.T
        slope, spread = map(equations.matrix, model.moments(eta, weights))
        clean = _sandwich(slope, spread, back)
        information = equations.matrix(model.moments(eta, LIKELIHOOD)[0])
        shifts = np.abs(influence.T / np.sqrt(np.diag(covariance))).max(axis=1)
        relative = model.relative_weights(eta, weights)
    return {
        "status": "ok",
        "coefficients": sj.Coefficients.wald(names, back @ root, covariance, level),
        "covariance": covariance,
        "maximum_likelihood": back @ (root * np.nan if ordinary is None else ordinary),
        "efficiency": np.diag(_sandwich(information, information, back)) / np.diag(clean),
        "weights": relative,
        "largest_shift": shifts,
        "influence": influence.T,
    }
