"""The accelerated failure time model, for many samples and many parameter values at once.

A unit gathers exposure at the rate exp(-terms @ coefficients), and fails when its exposure reaches
a draw from the baseline. The terms are centred and scaled, so the baseline is the life at the mean
stress, and keeps all its own parameters. That is why any family will do.
"""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from math import inf
from typing import Any

import attrs
import numpy as np

import sojourn as sj
from sojourn import Array, floats

Values = Mapping[str, Any]
_CHUNK = 8192


def columns(samples: sj.Samples, units: Any) -> sj.Samples:
    """Return some of the units of every sample."""
    upper, entry, count = (
        None if x is None else x[:, units] for x in (samples.upper, samples.entry, samples.count)
    )
    return sj.Samples(samples.time[:, units], samples.event[:, units], upper, entry, count)


def scale_parameter(family: sj.Family) -> tuple[str, bool] | None:
    """Return the parameter that stretches time, and whether it is a logarithm, if there is one."""
    point, x = {p.name: float(p.from_free(0.2)) for p in family.parameters}, floats([0.7, 1.9])
    for parameter in family.parameters:
        name, logged = parameter.name, parameter.domain == "real"
        moved = point | {name: point[name] + np.log(2) if logged else 2 * point[name]}
        if np.allclose(family.at(moved).logsf(2 * x), family.at(point).logsf(x), rtol=1e-9, atol=0):
            return name, logged
    return None


@attrs.frozen(eq=False, slots=False)
class Model:
    """A baseline family, and each unit's history of stress.

    Args:
        family: The baseline.
        fixed: Its parameters that are held.
        terms: An array (units, steps, terms).
        known: The part of log life that has no coefficient, (units, steps).
        starts: When each step begins, (units, steps); inf pads a short history.
    """

    family: sj.Family
    fixed: Mapping[str, float]
    terms: Array
    known: Array
    starts: Array

    @cached_property
    def slopes(self) -> list[str]:
        return [f"slope_{i}" for i in range(self.terms.shape[2])]

    @cached_property
    def parameters(self) -> list[sj.Parameter]:
        return [*self.family.parameters, *map(sj.Parameter, self.slopes)]

    @cached_property
    def scale(self) -> tuple[str, bool] | None:
        return scale_parameter(self.family)

    @property
    def constant(self) -> bool:
        return bool(self.starts.shape[1] == 1)

    def units(self, rows: Any) -> Model:
        return Model(self.family, self.fixed, self.terms[rows], self.known[rows], self.starts[rows])

    def baseline(self, values: Values) -> sj.Member:
        return self.family.at({name: floats(values[name])[..., None] for name in self.family.names})

    def log_factors(self, values: Values) -> Array:
        """Return log(life / baseline life), as an array (..., units, steps)."""
        if not self.slopes:
            return self.known
        beta = np.stack(np.broadcast_arrays(*(values[name] for name in self.slopes)), axis=-1)
        linear = beta @ self.terms.reshape(-1, len(self.slopes)).T
        return floats(linear.reshape(*beta.shape[:-1], *self.known.shape) + self.known)

    @cached_property
    def _lengths(self) -> Array:
        with np.errstate(invalid="ignore"):
            return np.where(self.starts < inf, np.diff(self.starts, axis=1, append=inf), 0)

    def exposure(self, factors: Array, time: Array) -> Array:
        if self.constant:
            return time * np.exp(-factors[..., 0])
        spent = np.clip(time[..., None] - np.minimum(self.starts, 1e300), 0, self._lengths)
        return np.where(time < 0, time, np.vecdot(spent, np.exp(-factors)))

    def current(self, factors: Array, time: Array) -> Array:
        """Return the log factor of the step in which each time falls."""
        if self.constant:
            return factors[..., 0]
        step = (time[..., None] > self.starts[:, 1:]).sum(axis=-1, keepdims=True)
        return floats(np.vecdot(factors, step == np.arange(self.starts.shape[1])))

    def time_of(self, factors: Array, exposure: Array) -> Array:
        """Return when each unit reaches that exposure, for one set of factors."""
        if self.constant:
            return exposure * np.exp(factors[:, 0])
        room = self._lengths * np.exp(-factors)
        before = np.hstack([np.zeros((len(room), 1)), np.cumsum(room[:, :-1], axis=1)])
        with np.errstate(invalid="ignore"):
            used = np.where(room > 0, np.clip(exposure[..., None] - before, 0, room), 0)
        return floats(np.vecdot(used, np.exp(factors)))

    def log_hazard(self, values: Values, time: Array) -> Array:
        factors, base = self.log_factors(values), self.baseline(values)
        exposure = self.exposure(factors, time)
        return base.logpdf(exposure) - base.logsf(exposure) - self.current(factors, time)

    def residuals(self, values: Values, samples: sj.Samples) -> sj.Samples:
        """Return the samples as cumulative hazards: standard exponential, if all is well."""
        factors, base = self.log_factors(values), self.baseline(values)

        def hazard(time: Array) -> Array:
            return base.cumulative_hazard(self.exposure(factors, time))

        upper = (
            None
            if samples.upper is None
            else np.where(samples.upper < inf, hazard(samples.upper), inf)
        )
        entry = None if samples.entry is None else hazard(samples.entry) * (samples.entry > 0)
        return sj.Samples(hazard(samples.time), samples.event, upper, entry, samples.count)

    def loglik(self, samples: sj.Samples, values: Values) -> Array:
        with np.errstate(all="ignore"):
            factors, base = self.log_factors(values), self.baseline(values)
            exposure = self.exposure(factors, samples.time)
            if samples.upper is None:
                logs = base.logsf(exposure)
            else:
                logs = sj.log_probability(base, exposure, self.exposure(factors, samples.upper))
            if samples.event.any():
                density = base.logpdf(exposure) - self.current(factors, samples.time)
                logs = np.where(samples.event, density, logs)
            if samples.entry is not None:
                logs = logs - np.where(
                    samples.entry > 0, base.logsf(self.exposure(factors, samples.entry)), 0
                )
            return floats(np.vecdot(logs, samples.weights))

    def _derivatives(self, samples: sj.Samples, values: Values) -> tuple[Array, Array]:
        """Use the family's own derivatives, with the stress moved into its scale parameter."""
        assert self.scale is not None
        (name, logged), names, z = self.scale, self.family.names, self.terms[:, 0]
        eta, a, k = self.log_factors(values)[..., 0], names.index(name), len(names)
        given = {key: floats(values[key])[..., None] for key in names}
        stretch = 1.0 if logged else np.exp(eta)
        given[name] = given[name] + eta if logged else given[name] * stretch
        parts = [
            (self.family.logpdf_derivatives, samples.time, samples.weights * samples.event),
            (self.family.logsf_derivatives, samples.time, samples.weights * ~samples.event),
        ]
        if samples.entry is not None:
            late = samples.entry > 0
            parts.append(
                (
                    self.family.logsf_derivatives,
                    np.where(late, samples.entry, samples.time),
                    -samples.weights * late,
                )
            )
        found = [(formulas(x, **given), weight) for formulas, x, weight in parts]
        g = [sum(w * floats(d[0][i]) for d, w in found) for i in range(k)]
        h = [
            [sum(w * floats(d[1][i][j]) for d, w in found) for j in range(i + 1)] for i in range(k)
        ]
        own, pull = [stretch if i == a else 1.0 for i in range(k)], 1.0 if logged else given[name]
        size = k + len(self.slopes)
        gradient, hessian = np.zeros((len(eta), size)), np.zeros((len(eta), size, size))
        bend = 0.0 if logged else g[a]
        for i in range(k):
            gradient[:, i] = np.sum(g[i] * own[i], axis=-1)
            hessian[:, k:, i] = ((h[max(i, a)][min(i, a)] * pull + bend * (i == a)) * own[i]) @ z
            for j in range(i + 1):
                hessian[:, i, j] = np.sum(h[i][j] * own[i] * own[j], axis=-1)
        gradient[:, k:] = (g[a] * pull) @ z
        hessian[:, k:, k:] = (floats((h[a][a] * pull + bend) * pull)[:, None, :] * z.T) @ z
        return gradient, np.tril(hessian) + np.tril(hessian, -1).swapaxes(1, 2)

    def maximise(
        self,
        samples: sj.Samples,
        start: Values,
        fixed: Values | None = None,
        tolerance: float = 1e-12,
    ) -> sj.Estimates:
        """Fit each sample, or one sample from several starts."""

        # Rows are taken a few thousand at a time, so that temporaries stay in the cache.
        cuts = [slice(first, first + _CHUNK) for first in range(0, len(self.known), _CHUNK)]
        parts = (
            [(self, samples)]
            if len(cuts) == 1
            else [(self.units(c), columns(samples, c)) for c in cuts]
        )

        def chunks(rows: sj.Integers) -> list[tuple[Model, sj.Samples]]:
            return parts if len(samples) == 1 else [(model, part[rows]) for model, part in parts]

        def objective(values: Values, rows: sj.Integers) -> Array:
            return floats(sum(model.loglik(part, values) for model, part in chunks(rows)))

        def derivatives(values: Values, rows: sj.Integers) -> tuple[Array, Array]:
            found = [model._derivatives(part, values) for model, part in chunks(rows)]
            return floats(sum(g for g, _ in found)), floats(sum(h for _, h in found))

        analytic = all(map(self.family.overrides, ("logpdf_derivatives", "logsf_derivatives")))
        analytic &= bool(
            self.constant
            and self.slopes
            and self.scale
            and samples.upper is None
            and samples.time.min() > 0
        )
        held = {**self.fixed, **(fixed or {})}
        return sj.maximise(
            objective,
            self.parameters,
            start,
            size=max([len(samples), *map(np.size, [*start.values(), *held.values()])]),
            fixed=held,
            derivatives=derivatives if analytic else None,
            tolerance=tolerance,
            max_iterations=150,
        )
