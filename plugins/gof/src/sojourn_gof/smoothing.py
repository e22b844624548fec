"""Kernel estimates of the density and hazard under censoring, and a test on their squared error."""

from collections.abc import Callable, Sequence
from functools import partial
from math import inf
from typing import Annotated, Any, Literal

import attrs
import numpy as np
from numpy.typing import ArrayLike
from scipy import special

import sojourn as sj
from sojourn import Array, floats
from sojourn_kernels import SmoothingKernel, smoothing_kernel

from .cautions import conservative

Curve = Literal["density", "hazard", "subdensity"]
_CURVES: tuple[Curve, ...] = ("density", "hazard", "subdensity")
_STEPS = 40  # of the grid, in one bandwidth
_MOST_STEPS = 40_000


def _jumps(samples: sj.Samples, curve: Curve) -> Array:
    """Return the weight of each row of sorted samples in the estimate of a curve."""
    failures = samples.weights * samples.event
    at_risk = np.maximum(np.cumsum(samples.weights[:, ::-1], axis=1)[:, ::-1], 1)
    if curve == "subdensity":
        return floats(failures / at_risk[:, :1])
    if curve == "hazard":
        return floats(special.digamma(at_risk + 1) - special.digamma(at_risk - failures + 1))
    return floats(-np.diff(np.cumprod(1 - failures / at_risk, axis=1), axis=1, prepend=1))


def _prepared(
    data: sj.Lifetimes, kernel: str, bandwidth: float | None
) -> tuple[sj.Samples, SmoothingKernel, float]:
    shape, time = smoothing_kernel(kernel), data.time[data.exact & (data.count > 0)]
    if data.entry is not None or shape.radius == inf:
        raise sj.NotApplicable("This method needs a kernel of finite width, and no late entry.")
    if bandwidth is None:
        if np.unique(time).size < 3:
            raise sj.NotApplicable("Fewer than three distinct failure times cannot be smoothed.")
        count = data.count[data.exact & (data.count > 0)]
        quartiles = np.quantile(time, [0.25, 0.75], weights=count, method="inverted_cdf")
        deviation = float(np.sqrt(np.cov(time, aweights=count)))
        spread = min(deviation, float(np.ptp(quartiles)) / 1.349 or deviation)
        bandwidth = spread * (4.727 * shape.roughness / shape.variance**2 / data.failures) ** 0.2
    if not 0 < bandwidth < inf:
        raise sj.InputError(f"bandwidth must be positive, not {bandwidth:g}.")
    return data.as_samples().sorted(), shape, bandwidth


@attrs.frozen
class SmoothedCurves(sj.Result):
    """Kernel estimates. `subdensity` is the density of failures that are seen before censoring."""

    bandwidth: float
    at: Array
    density: Array
    hazard: Array
    subdensity: Array

    def plots(self) -> dict[str, sj.Plot]:
        def draw(name: str, ax: Any) -> None:
            ax.plot(self.at, getattr(self, name))
            ax.set(xlabel="time", ylabel=name)

        return {name.capitalize(): partial(draw, name) for name in ("hazard", "density")}


def smoothed_hazard(
    data: sj.Lifetimes,
    *,
    bandwidth: float | None = None,
    kernel: str = "epanechnikov",
    at: Sequence[float] = (),
) -> SmoothedCurves:
    """Estimate the hazard and the density of censored lifetimes by kernel smoothing.

    Within a bandwidth of 0 and of the last time, the estimates are too low.

    Args:
        data: Failures and suspensions.
        bandwidth: The kernel's half-width; by default the normal reference for the failures.
        kernel: A kernel of finite width.
        at: A time at which to estimate; by default 101 across the data.
    """
    samples, shape, width = _prepared(data, kernel, bandwidth)
    x = sj.as_array(at, "at") if len(at) else np.linspace(0, data.time.max(), 101)
    time, jumps = samples.time[0], np.vstack([_jumps(samples, curve) for curve in _CURVES])
    near = map(slice, np.searchsorted(time, x - width), np.searchsorted(time, x + width, "right"))
    curves = np.column_stack(
        [
            jumps[:, rows] @ shape.pdf((t - time[rows]) / width)
            for t, rows in zip(x, near, strict=True)
        ]
    )
    return SmoothedCurves(width, x, *(curves / width))


@attrs.frozen(eq=False)
class _SquaredError:
    """The statistic on a fine grid, which reaches a bandwidth beyond each end of the window."""

    curve: Curve
    grid: Array
    taps: Array
    weights: Array

    def _binned(self, time: Array, mass: Array) -> Array:
        size, step = self.grid.size + 2, self.grid[1] - self.grid[0]
        place = np.clip((time - self.grid[0]) / step + 1, 0, size - 1 - 1e-9)
        cell, part = place.astype(np.int64), place % 1
        cell = (cell + size * np.arange(len(time))[:, None]).ravel()
        total = sum(
            np.bincount(cell + i, (mass * share).ravel(), size * len(time))
            for i, share in enumerate((1 - part, part))
        )
        return floats(total).reshape(-1, size)

    def measures(self, samples: sj.Samples, member: sj.Distribution) -> tuple[Array, Array, Array]:
        """Return the masses of the estimate and the model, and the share at risk, on the grid."""
        half = (self.grid[1] - self.grid[0]) / 2
        logsf = np.atleast_2d(member.logsf(np.append(self.grid - half, self.grid[-1] + half)))
        leaving = self._binned(
            samples.time, samples.weights / samples.weights.sum(axis=1, keepdims=True)
        )
        at_risk = (1 - np.cumsum(leaving, axis=1) + leaving / 2)[:, 1:-1]
        model = -np.diff(np.exp(logsf) if self.curve == "density" else logsf, axis=1)
        estimate = self._binned(samples.time, _jumps(samples, self.curve))[:, 1:-1]
        return estimate, model * at_risk if self.curve == "subdensity" else model, at_risk

    def smoothed(self, mass: Array) -> Array:
        length = 1 << (self.grid.size - 1).bit_length()
        spectrum = np.fft.rfft(mass, length) * np.fft.rfft(self.taps, length)
        return floats(np.fft.irfft(spectrum, length)[:, self.taps.size - 1 : self.grid.size])

    def __call__(self, samples: sj.Samples, member: sj.Distribution) -> Array:
        estimate, model, _ = self.measures(samples, member)
        return floats(self.smoothed(estimate - model) ** 2 @ self.weights)


@attrs.frozen
class SmoothedTest(sj.TestResult):
    """The test, with the estimate and the equally smoothed model, to show where they differ."""

    curve: str
    bandwidth: float
    at: Array
    estimate: Array
    model: Array

    def plots(self) -> dict[str, sj.Plot]:
        def draw(ax: Any) -> None:
            ax.plot(self.at, self.estimate, label="data")
            ax.plot(self.at, self.model, "--", label="model")
            ax.set(xlabel="time", ylabel=f"smoothed {self.curve}")
            ax.legend()

        return {"Data against model": draw}


def _model_censoring(fit: sj.Fit, samples: sj.Samples) -> sj.Plan:
    """Return the censoring whose survival is that of all times over the model's, made monotone."""
    from scipy.optimize import isotonic_regression

    time, count = samples.time[0], samples.weights[0]
    ratio = (1 - np.cumsum(count) / count.sum()) / np.maximum(fit.distribution.sf(time), 1e-300)
    survival = isotonic_regression(np.clip(ratio, 0, 1), weights=count + 1e-12, increasing=False).x
    law = sj.Discrete(time, np.maximum(-np.diff(survival, prepend=1), 0))
    return sj.Random(
        law, resolution=fit.data.plan.resolution, offset=fit.data.plan.offset, assumed=True
    )


def _asymptotic(
    error: _SquaredError, fit: sj.Fit, samples: sj.Samples, shape: SmoothingKernel, width: float
) -> sj.TestResult:
    member, units, reach = fit.distribution, fit.data.units, error.taps.size // 2
    time, step = error.grid[reach:-reach], error.grid[1] - error.grid[0]
    at_risk = error.measures(samples, member)[2][0, reach:-reach]
    rate = (member.logsf(time - step / 2) - member.logsf(time + step / 2)) / step
    variance = (
        rate
        * {"hazard": 1 / at_risk, "subdensity": at_risk, "density": member.sf(time) ** 2 / at_risk}[
            error.curve
        ]
    )
    overlap = np.sum((np.convolve(error.taps, error.taps) * step) ** 2) * step * width
    statistic, mean = (
        float(error(samples, member)[0]),
        shape.roughness / (units * width) * (variance @ error.weights),
    )
    deviation = (
        np.sqrt(2 * overlap * np.sum((variance * error.weights) ** 2) / step / width) / units
    )
    warning = "The normal limit is reached slowly. The simulated p-value is more reliable."
    return sj.TestResult(
        statistic,
        float(special.ndtr((mean - statistic) / deviation)),
        method="the normal limit",
        warnings=[warning],
    )


def kernel_l2(
    fit: sj.Fit,
    *,
    curve: Curve = "hazard",
    bandwidth: float | None = None,
    kernel: str = "epanechnikov",
    window: tuple[float, float] | None = None,
    weight: Annotated[Callable[[Array], ArrayLike] | None, sj.Variables("t")] = None,
    pvalue: Literal["simulated", "asymptotic"] = "simulated",
    censoring: Literal["plan", "model"] = "plan",
    replicates: int = 999,
    rng: sj.Seed = None,
) -> SmoothedTest:
    """Test a fit by the squared gap between a kernel estimate and the equally smoothed model.

    It sees local departures, such as a bump in the hazard.

    Args:
        fit: The lifetimes to fit and test: failures and suspensions.
        curve: What to compare.
        bandwidth: The kernel's half-width; by default the normal reference for the failures.
        kernel: A kernel of finite width.
        window: The times over which to integrate; by default from 0 to the 90% point of all times,
            and ending a bandwidth before the last.
        weight: A weight for each time in the window.
        pvalue: How to find it.
        censoring: Simulate censoring by the data's plan, or by what the model implies of it.
        replicates: How many samples to simulate.
        rng: The seed.
    """
    if (
        curve not in _CURVES
        or pvalue not in ("simulated", "asymptotic")
        or censoring not in ("plan", "model")
    ):
        raise sj.InputError(f"Unknown choice among {curve!r}, {pvalue!r} and {censoring!r}.")
    data, member = fit.data, fit.distribution
    samples, shape, width = _prepared(data, kernel, bandwidth)
    usual = float(np.quantile(data.time, 0.9, weights=data.count, method="inverted_cdf"))
    start, end = window or (0.0, min(usual, float(data.time.max()) - width))
    if not 0 < (end - start) / width * _STEPS < _MOST_STEPS:
        raise sj.NotApplicable(
            f"The window must be longer than 0 and shorter than {_MOST_STEPS // _STEPS} "
            "bandwidths. Set window or bandwidth."
        )
    time = np.linspace(start, end, max(int((end - start) / width * _STEPS), 8) + 1)
    step = time[1] - time[0]
    reach = min(int(width / step) + 1, _MOST_STEPS)
    taps = np.diff(shape.cdf((np.arange(-reach, reach + 2) - 0.5) * step / width)) / step
    weights = np.full(time.size, step) * (
        1 if weight is None else sj.as_array(weight(time), "weight")
    )
    weights[[0, -1]] /= 2
    if weights.min() < 0 or not weights.any():
        raise sj.InputError("The weight must not be negative, or zero throughout.")
    error = _SquaredError(curve, start + step * np.arange(-reach, time.size + reach), taps, weights)
    if pvalue == "asymptotic":
        result = _asymptotic(error, fit, samples, shape, width)
    else:
        if censoring == "model":
            fit = attrs.evolve(
                fit,
                data=sj.Lifetimes(
                    data.time, data.event, count=data.count, plan=_model_censoring(fit, samples)
                ),
            )
        result = sj.refit_tests(fit, error, replicates=replicates, rng=rng)[0]
        result = attrs.evolve(result, warnings=[*result.warnings, *conservative(data, 300)])
    shown = slice(None, None, max(time.size // 100, 1))
    estimate, model = (
        error.smoothed(mass)[0, shown] for mass in error.measures(samples, member)[:2]
    )
    return SmoothedTest(
        **attrs.asdict(result, recurse=False),
        curve=curve,
        bandwidth=width,
        at=time[shown],
        estimate=estimate,
        model=model,
    )
