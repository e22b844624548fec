"""Kolmogorov, Cramer-von Mises and Anderson-Darling distances, for many samples at once."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

import sojourn as sj
from sojourn import Array, floats


class ProductLimit:
    """The Kaplan-Meier curve of sorted samples, beside the model's.

    The integrals run to the last failure, or to the end if nothing outlasts it. Summing by parts
    leaves one term for each step of the curve.
    """

    def __init__(self, samples: sj.Samples, distribution: sj.Distribution) -> None:
        self.logsf = distribution.logsf(samples.time)
        self._exact: sj.Distribution | None = distribution
        if samples.entry is not None:
            # The hazard gathered since entry is standard exponential, whatever the entry time.
            spent = np.where(samples.entry > 0, distribution.logsf(samples.entry), 0.0)
            samples = sj.Samples(spent - self.logsf, samples.event, count=samples.count).sorted()
            self.logsf, self._exact = -samples.time, None
        self.time, self.event = samples.time, samples.event
        size, width = self.time.shape
        if samples.count is None:
            self.units = np.full(size, float(width))
            hazard = self.event * (1 / np.arange(width, 0, -1))
        else:
            self.event = self.event & (samples.count > 0)
            at_risk = np.cumsum(samples.count[:, ::-1], axis=1)[:, ::-1]
            self.units = at_risk[:, 0]
            hazard = self.event * samples.count / np.maximum(at_risk, 1)
        self._complete = samples.count is None and bool(self.event.all())
        curve = np.ones((1 if self._complete else size, width + 1))
        np.cumprod(1 - hazard[: len(curve)], axis=1, out=curve[:, 1:])
        self.before, self.after = curve[:, :-1], curve[:, 1:]
        self._last = np.arange(size), width - 1 - self.event[:, ::-1].argmax(axis=1)
        self.left = np.where(self.after[:, -1] < 1e-15, 0.0, self.after[:, -1])

    @cached_property
    def _cdf(self) -> Array:
        return -np.expm1(self.logsf)

    def kolmogorov(self) -> Array:
        sf = 1 - self._cdf
        gaps = np.maximum(sf - self.after, self.before - sf) * self.event
        return scaled_distance(gaps.max(axis=1), self.units)

    def cramer_von_mises(self) -> Array:
        sf = 1 - self._cdf
        a, b = self.before - sf, self.after - sf
        end = np.where(self.left > 0, b[self._last] ** 3, 0.0)
        return floats(self.units * (np.vecdot(a - b, a * a + b * (a + b)) + end) / 3)

    def anderson_darling(self) -> Array:
        logcdf, logsf = np.log(self._cdf), self.logsf
        if not np.isfinite(logcdf.min() + logsf.min()):
            if self._exact is not None:
                logcdf = self._exact.logcdf(self.time)
            logcdf, logsf = np.where(self.event, logcdf, 0.0), np.where(self.event, logsf, 0.0)
        step, both = self.before - self.after, self.before + self.after
        total = np.vecdot(step * both, logcdf - logsf) - 2 * np.vecdot(step, logcdf)
        at = self._last
        end = (1 - self.left) ** 2 * logcdf[at] - self.left**2 * logsf[at] - self._cdf[at]
        value = self.units * (total + np.where(self.left > 0, end, -1.0))
        impossible = np.isinf(logcdf.min(axis=1) + logsf.min(axis=1))
        return np.where(impossible, np.inf, value)


class Inspected:
    """The same three distances for failures that are found only at inspections.

    On a common schedule they compare the life-table curve with the model at the inspections.
    With one inspection per unit they use the running sum of found minus expected failures.
    """

    def __init__(
        self, samples: sj.Samples, distribution: sj.Distribution, plan: sj.Inspections
    ) -> None:
        found, passed = plan.tabulate(samples)
        assert plan.times is not None
        cdf = np.broadcast_to(distribution.cdf(plan.times), found.shape)
        self.units, seen = (found + passed).sum(axis=1), found + passed
        if plan.once is None:
            at_risk = np.cumsum(seen[:, ::-1], axis=1)[:, ::-1]
            survival = np.cumprod(1 - found / np.maximum(at_risk, 1), axis=1)
            self.gap = (1 - survival - cdf) * ((at_risk > 0) | (survival == 0))
            self.weight, self.variance = np.diff(cdf, axis=1, prepend=0), cdf * (1 - cdf)
        else:
            spread = seen * cdf * (1 - cdf)
            total = spread.sum(axis=1, keepdims=True)
            self.gap = np.cumsum(found - seen * cdf, axis=1) / np.sqrt(total * self.units[:, None])
            self.weight = spread / total
            clock = np.cumsum(self.weight, axis=1) - self.weight / 2
            self.variance = clock * (1 - clock)

    def kolmogorov(self) -> Array:
        return scaled_distance(np.abs(self.gap).max(axis=1), self.units)

    def cramer_von_mises(self) -> Array:
        return floats(self.units * np.vecdot(self.gap**2, self.weight))

    def anderson_darling(self) -> Array:
        return floats(
            self.units * np.vecdot(self.gap**2, self.weight / np.maximum(self.variance, 1e-12))
        )


def scaled_distance(distance: Array, units: Array) -> Array:
    """Return Bolshev's form of the Kolmogorov statistic, (6nD + 1) / (6 sqrt n)."""
    return floats((6 * units * distance + 1) / (6 * np.sqrt(units)))


def edf_statistics(
    samples: sj.Samples,
    distribution: sj.Distribution,
    names: Sequence[str] = ("kolmogorov", "cramer-von-mises", "anderson-darling"),
    plan: sj.Plan | None = None,
) -> Array:
    """Return an array (samples, names) of statistics.

    Args:
        samples: Sorted samples.
        distribution: The model. A family's member may have a column of values for each parameter.
        names: Which of kolmogorov, cramer-von-mises and anderson-darling.
        plan: The inspections, if the samples hold intervals.
    """
    with np.errstate(all="ignore"):
        curve = (
            Inspected(samples, distribution, plan)
            if isinstance(plan, sj.Inspections)
            else ProductLimit(samples, distribution)
        )
        values = np.column_stack([getattr(curve, name.replace("-", "_"))() for name in names])
    if isinstance(curve, ProductLimit):
        values[~curve.event.any(axis=1)] = np.nan
    return values
