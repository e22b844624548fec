"""Poisson regression that resists wrong counts."""

from __future__ import annotations

from functools import lru_cache

import attrs
import numpy as np
import pandas as pd
from scipy import special
from scipy.interpolate import CubicSpline

import sojourn as sj

from .roots import Equations, RobustFit, estimate
from .score import Weights, log_total, tilt

MAX_COUNT = 1e9
_KNOTS = np.concatenate([np.arange(-30, -3, 0.1), np.arange(-3, 5, 0.025), np.arange(5, 22.1, 0.5)])


def _log_poisson(k: sj.Array, eta: sj.Array) -> sj.Array:
    return sj.floats(k * eta - np.exp(eta) - special.gammaln(k + 1))


def _window(eta: sj.Array, weights: Weights) -> tuple[sj.Array, sj.Array]:
    """Return counts about each rate, and their spacing: a wide bell can be summed in strides."""
    slack = 1 - weights.power if weights.normalise else 1
    rate, points = np.exp(eta), int(300 / slack)
    reach = 10 * np.sqrt(rate / slack)
    low = np.floor(np.maximum(rate - reach, 0))
    stride = np.ceil((rate + reach + 40 / slack - low) / points)
    return low + stride * np.arange(points)[:, None], stride


@lru_cache(maxsize=32)
def _tabulated(weights: Weights, law: sj.Distribution | None) -> CubicSpline:
    """Return, as functions of the log rate, the sums over all counts that the score needs.

    They are log(m / rate), the log of the row's factor, and the logs of the two moments. A law
    of contamination limits the range to the rates at which its sums converge.
    """
    k, stride = _window(_KNOTS, weights)
    logp = _log_poisson(k, _KNOTS)
    logv = weights.log(logp, None if law is None else law.logpdf(k))
    q, total = tilt(logp, logv)
    centre, total = (q * k).sum(axis=0), total + np.log(stride)
    factor = weights.log_factor(logp, total)
    if weights.normalise and weights.radical:
        factor += np.log(stride)
    squares = 2 * np.log(np.abs(k - centre))
    first = total + np.log((q * (k - centre) ** 2).sum(axis=0)) + factor
    second = log_total(logp + 2 * logv + squares) + np.log(stride) + 2 * factor
    table = np.column_stack([np.log(centre) - _KNOTS, factor, first, second])
    usable = np.isfinite(table).all(axis=1) & (q[-1] < 1e-12) & ((q[0] < 1e-12) | (k[0] == 0))
    end = usable.size if usable.all() else int(usable.argmin())
    if end < 4:
        raise sj.InputError("The contamination law must allow every count, and have a long tail.")
    return CubicSpline(_KNOTS[:end], table[:end], extrapolate=False)


@attrs.frozen(eq=False)
class _Poisson:
    z: sj.Array
    offset: sj.Array
    law: sj.Distribution | None

    def _sums(self, eta: sj.Array, weights: Weights) -> sj.Array:
        spline = _tabulated(weights, self.law if weights.contaminated else None)
        return sj.floats(spline(np.maximum(eta, _KNOTS[0])).T)

    def _log_weight(self, k: sj.Array, logp: sj.Array, weights: Weights) -> sj.Array:
        return weights.log(logp, self.law.logpdf(k) if self.law and weights.contaminated else None)

    def score(self, eta: sj.Array, weights: Weights) -> tuple[sj.Array, sj.Array]:
        eta = eta[0] + self.offset
        if not weights.power:
            rate = np.exp(eta)
            return (self.z - rate)[None], self.z * eta - rate
        (shift, factor, _, _), logp = self._sums(eta, weights), _log_poisson(self.z, eta)
        logv = self._log_weight(self.z, logp, weights) + factor
        return (np.exp(logv) * (self.z - np.exp(eta + shift)))[None], weights.merit(logp, logv)

    def relative_weights(self, eta: sj.Array, weights: Weights) -> sj.Array:
        eta = eta[0] + self.offset
        own, modal = (
            self._log_weight(k, _log_poisson(k, eta), weights)
            for k in (self.z, np.floor(np.exp(eta)))
        )
        return sj.floats(np.exp(np.minimum(own - modal, 0)))

    def moments(self, eta: sj.Array, weights: Weights) -> tuple[sj.Array, sj.Array]:
        eta = eta[0] + self.offset
        first, second = np.exp(self._sums(eta, weights)[2:] if weights.power else [eta, eta])
        return first[None, None], second[None, None]

    def take(self, rows: sj.Integers) -> _Poisson:
        return _Poisson(self.z[rows], self.offset[rows], self.law)


def _median_fit(x: sj.Array, y: sj.Array) -> sj.Array:
    """Return a rough least-absolute-deviations fit, by reweighting."""
    x, y = x[:: 1 + len(y) // 4000], y[:: 1 + len(y) // 4000]
    root, b = np.ones(y.size), np.zeros(x.shape[1])
    for _ in range(15):
        b[:] = np.linalg.lstsq(x * root[:, None], y * root)[0]
        root = (np.abs(y - x @ b) + 0.05) ** -0.5
    return b


def _log_exposure(table: pd.DataFrame, exposure: str | None) -> sj.Array:
    if exposure is None:
        return np.zeros(len(table))
    values = sj.numeric_column(table, exposure, least=0)
    if not values.all():
        place = sj.cell_place(table, int(values.argmin()), exposure)
        raise sj.InputError(f"{place}: an exposure must be above 0. Remove the row.")
    return np.log(values)


@attrs.frozen
class RobustPoisson(RobustFit):
    """A robust Poisson regression, with log rate linear in the terms."""

    design: sj.Design = attrs.field(kw_only=True)
    exposure: str | None = attrs.field(kw_only=True)

    def predict(self, rows: pd.DataFrame) -> sj.Array:
        """Return the expected count of each row, at its exposure."""
        eta = self.design.matrix(rows) @ self._estimates()
        return sj.floats(np.exp(eta + _log_exposure(rows, self.exposure)))


def robust_poisson(
    data: pd.DataFrame,
    *,
    formula: str,
    exposure: str | None = None,
    power: float = 0.5,
    normalise: bool = True,
    contamination: sj.DistributionLike | None = None,
    level: float = 0.95,
    missing: sj.Missing = "refuse",
) -> RobustPoisson:
    """Fit a Poisson regression in which improbable counts lose their weight.

    Wrong counts that are not far out keep some weight, and leave a bias. The intervals allow for
    sampling error and not for this bias, so they then cover the truth less often than `level`.

    Args:
        data: One row for each count.
        formula: Such as "failures ~ age + site"; "failures ~ 1" gives a robust mean.
        exposure: A column to which the expected count is proportional.
        power: A count's weight is its probability to this power; 0 is maximum likelihood.
        normalise: Multiply each row's weight by the sum of all probabilities to 1 - power.
        contamination: The law of the wrong counts. The weight is then a ratio of probabilities.
        level: The confidence of the intervals.
        missing: What to do with rows that lack a value.
    """
    if not 0 <= power <= (0.99 if normalise else 2):
        raise sj.InputError(
            "power must lie from 0 to 0.99, since the normalising sum diverges at 1; without "
            "normalising, from 0 to 2."
        )
    design, table, warnings = sj.Design.learn(data, formula, also=[exposure], missing=missing)
    x, z, names = design.matrix(table), design.outcome(table), design.names
    if (bad := (z < 0) | (z % 1 != 0) | (z > MAX_COUNT)).any():
        place = sj.cell_place(table, int(bad.argmax()), design.response)
        raise sj.InputError(f"{place}: {z[bad][0]:g} is not a count from 0 to {MAX_COUNT:g}.")
    sj.check_count(len(z), "The number of rows", least=len(names) + 1)
    sj.check_rank(x, names)
    sj.check_separation(-x[z == 0], names, "counts of 0", fixed=x[z > 0])
    law = None if contamination is None else sj.as_distribution(contamination)
    if law is not None and not law.discrete:
        raise sj.InputError("The contamination law must be discrete, such as scipy:geom(0.1, -1).")
    weights = Weights(power, normalise) if law is None else Weights(0.5, contaminated=True)
    offset = _log_exposure(table, exposure)
    model, logs = _Poisson(z, offset, law), np.log(z + 0.5) - offset
    equations = Equations.whitened(model, x, np.ones(z.size), np.eye(len(names)))
    plain = equations.back @ equations.total(logs[None]) / z.size
    fields = estimate(equations, weights, [plain, _median_fit(x, logs)], names, level)
    fit = RobustPoisson(**fields, rows=sj.row_numbers(table), design=design, exposure=exposure)
    if fit.succeeded() and weights.power:
        eta = x @ fit._estimates() + offset
        drop = _log_poisson(np.floor(np.exp(eta)), eta) - _log_poisson(z, eta)
        # Poisson counts fall this far below their mode about once in 200.
        if (share := np.mean(drop > 4)) > 0.15:
            warnings += (
                f"{share:.0%} of the counts are improbable under the fit and have low weights. "
                "The data may be overdispersed, or a term may be missing.",
            )
    return attrs.evolve(fit, warnings=warnings)
