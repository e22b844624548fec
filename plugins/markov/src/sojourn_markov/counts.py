"""The mean time to the next failure, from counts of failures by period."""

from collections.abc import Sequence
from functools import partial
from typing import Any, Literal

import attrs
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

import sojourn as sj
from sojourn import Array

from .columns import amounts, refuse
from .curves import curves
from .periods import Periods, deviance_residuals, first_guess, match, trend_pvalue
from .renewal import solve_on_grid, tail_integral
from .transient import check_times

MAX_PERIODS = 1000


def unseen_intensity(at: ArrayLike, failures: float, mean: float, deviation: float) -> Array:
    """Return the integral over k > failures of the normal density N(k mean, k deviation^2)."""
    t, scale = sj.floats(at), deviation * np.sqrt(2 * failures)
    u, v = (mean * failures - t) / scale, (mean * failures + t) / scale
    return sj.floats((special.erfc(u) + np.exp(-(u**2)) * special.erfcx(v)) / (2 * mean))


def _deconvolve(intensity: Array, step: float) -> Array:
    """Solve intensity = f + f * intensity for f by trapezoid steps, in every row at once."""
    f, backward, last = intensity.copy(), intensity[:, ::-1].copy(), intensity.shape[1] - 1
    for n in range(1, last + 1):
        past = np.einsum("ij,ij->i", f[:, :n], backward[:, last - n : last])
        past -= f[:, 0] * intensity[:, n] / 2
        f[:, n] = (intensity[:, n] - step * past) / (1 + step * intensity[:, 0] / 2)
    return f


def _residual(density: Array, step: float) -> Array:
    """Return V on the grid, for each row of densities, after clipping and rescaling them."""
    # What follows a total mass of 1 is noise, and clipping it would add very long lives.
    before = np.pad(
        np.cumsum(density[:, 1:] + density[:, :-1], axis=1) * step / 2, ((0, 0), (1, 0))
    )
    kept = np.maximum(density, 0) * (np.maximum.accumulate(before, axis=1) <= 1)
    masses = kept[:, 1:] + kept[:, :-1]
    masses /= masses.sum(axis=1, keepdims=True)
    survival = np.cumsum(masses[:, ::-1], axis=1)[:, ::-1] - masses / 2
    tails = np.pad(np.cumsum(survival[:, ::-1], axis=1)[:, ::-1] * step, ((0, 0), (0, 1)))
    middles = (np.arange(masses.shape[1]) + 0.5) * step
    return np.array(
        [solve_on_grid(g, middles, m, step) for g, m in zip(tails, masses, strict=True)]
    )


def _wait(periods: Periods, law: sj.Distribution | None) -> Array:
    if law is None:
        return np.full(periods.grid.size, np.nan)
    return periods.solve(law, tail_integral(law, periods.grid))


def _redraws(
    periods: Periods, counts: Array, fixed: bool, model: Any, rng: np.random.Generator, size: int
) -> Array:
    total = round(counts.sum())
    drawn = sj.floats(
        rng.multinomial(total, counts / counts.sum(), size)
        if fixed
        else rng.poisson(counts, (size, counts.size))
    )
    drawn = drawn[drawn.any(axis=1)]
    if isinstance(model, sj.Member):
        rows = [_wait(periods, match(periods, row, model)) for row in drawn]
        return np.reshape(rows, (-1, periods.grid.size))
    step = periods.grid[1]
    return _residual(_deconvolve(drawn @ model[0] + model[1], step), step)


def _trend(periods: Periods, counts: Array, law: sj.Member | None) -> tuple[float, list[str]]:
    """Return the p-value of a trend, and a warning if the counts suggest one."""
    usual, every = periods.exposure.sum() / counts.sum(), periods.left >= 0
    tested, stand_in = every, law is None
    if stand_in:
        # A Weibull law stands in for the unknown one. They differ most in the first mean life.
        law, late = match(periods, counts, first_guess("weibull", usual)), periods.left >= usual
        tested = late if late.sum() >= 4 else every
    pvalue = np.nan if law is None else trend_pvalue(periods, counts, law, tested)
    if pvalue < 0.05:
        return pvalue, [f"The counts have a trend (p = {pvalue:.2g}), unlike a renewal process."]
    falling = (counts - periods.exposure / usual) @ (periods.left + periods.right) < 0
    steady = sj.as_family("exponential")(scale=usual)
    if stand_in and falling and trend_pvalue(periods, counts, steady, every) < 0.01:
        return pvalue, [
            "The counts fall with time. Either there is a trend, unlike a renewal process, or each "
            "unit's hazard falls with age. Counts alone cannot tell which."
        ]
    return pvalue, []


@attrs.frozen
class ResidualLife(sj.Result):
    """The mean time to the next failure with its band, and the curves behind it."""

    mean_life: float
    distribution: sj.Distribution | None
    deviance: float | None
    negative_mass: float | None
    trend_pvalue: float
    level: float
    times: Array
    residual_life: Array
    low: Array
    high: Array
    grid: Array
    intensity: Array
    density: Array

    def tables(self) -> dict[str, sj.Table]:
        return {name: table for name, table in super().tables().items() if name != "grid"}

    def plots(self) -> dict[str, sj.Plot]:
        band = {"estimate": self.residual_life, "low": self.low, "high": self.high}
        rates = {"failure intensity": self.intensity, "density of life": self.density}
        return {
            "Residual life": curves(self.times, band, "mean time to the next failure"),
            "Intensity": curves(self.grid, rates, "rate"),
        }


def _read(table: pd.DataFrame, steps: int) -> tuple[Periods, Array]:
    left, right, counts, units = (amounts(table, n) for n in ("left", "right", "failures", "units"))
    refuse(table, (right <= left) | (units == 0), "a period needs a length and some units")
    gaps = ~np.isclose(left, np.append(0, right[:-1]), rtol=1e-9, atol=0)
    refuse(table, gaps, "periods must start at 0 and follow on without gaps")
    refuse(table, counts % 1 > 0, "failures must be a whole number")
    if not counts.any() or not 2 <= counts.size <= MAX_PERIODS:
        raise sj.InputError(f"The table needs 2 to {MAX_PERIODS} periods and some failures.")
    return Periods(left, right, units, np.linspace(0, right[-1], steps + 1)), counts


def residual_life_from_counts(
    data: pd.DataFrame,
    *,
    family: sj.FamilyLike | None = None,
    bandwidth: float | None = None,
    reflect: bool = True,
    life_deviation: float | None = None,
    life_mean: float | None = None,
    at: Sequence[float] = (),
    redraw: Literal["poisson", "multinomial"] = "poisson",
    replicates: int = 199,
    level: float = 0.95,
    steps: int = 400,
    rng: sj.Seed = None,
) -> ResidualLife:
    """Estimate the mean time to the next failure from counts of failures by period.

    Args:
        data: The columns left, right, failures and units, with a row for each period.
        family: A family to match to the counts. It is steadier than the default, deconvolution.
        bandwidth: Of the Gaussian smoother; by default the median period.
        reflect: Whether to fold back the intensity that is smoothed past either end.
        life_deviation: The standard deviation of a life. With it, the intensity gains a term for
            the failures after the last one seen, which counts twice within a full record.
        life_mean: The mean life for that term; by default unit-time over failures.
        at: A calendar time; by default the ends of the periods.
        redraw: How counts are redrawn for the band. The multinomial holds their total fixed.
        replicates: The number of redraws; 0 for no band.
        level: The pointwise confidence of the band.
        steps: The number of grid steps.
        rng: The seed.
    """
    periods, counts = _read(data, sj.check_count(steps, "steps", least=20, most=10_000))
    grid, exposure, total = periods.grid, periods.exposure, counts.sum()
    times = check_times(at) if len(at) else np.append(0, periods.right)
    width = float(np.median(periods.right - periods.left)) if bandwidth is None else bandwidth
    if times.max() > grid[-1] or not 0 < width <= grid[-1]:
        raise sj.InputError(f"at and bandwidth must lie within the record, from 0 to {grid[-1]:g}.")
    sj.check_choice(redraw, ("poisson", "multinomial"), "redraw")
    if any(value is not None and not value > 0 for value in (life_mean, life_deviation)):
        raise sj.InputError("life_mean and life_deviation must be positive.")
    tail, usual = (1 - sj.check_fraction(level, "level")) / 2, exposure.sum() / total
    extra = 0 * grid
    if life_deviation is not None:
        extra = unseen_intensity(grid, grid[-1] / usual, life_mean or usual, life_deviation)
    model: Any = periods.smoother(width, reflect), extra
    intensity, warnings = counts @ model[0] + extra, []
    law = deviance = negative = None
    means = exposure / usual
    if family is None:
        density = _deconvolve(intensity[None], grid[1])[0]
        wait = _residual(density[None], grid[1])[0]
        negative = float(np.trapezoid(np.maximum(-density, 0), grid))
        if negative > 0.05:
            warnings.append(
                f"Deconvolution gave a negative mass of {negative:.2g}, which was removed. "
                "The estimate and its band are unreliable: match a family instead."
            )
        if (mass := np.trapezoid(density, grid)) < 0.9:
            warnings.append(f"Only {mass:.0%} of lives end within the record, so V is too low.")
    else:
        model = law = match(periods, counts, first_guess(family, usual))
        if law is None:
            raise sj.ComputationError("Matching the counts did not converge. Try another family.")
        wait, density, means = _wait(periods, law), law.pdf(grid), periods.expected(law)
        deviance = float((deviance_residuals(counts, means) ** 2).sum())
    if wait[0] < 4 * grid[1]:
        warnings.append("A life spans few grid steps. Raise steps.")
    pvalue, doubts = _trend(periods, counts, law)
    warnings += doubts
    low = high = np.full(grid.size, np.nan)
    if sj.check_count(replicates, "replicates", least=0, most=10_000):
        basis = counts if law is None else means * total / means.sum()
        task = partial(_redraws, periods, basis, redraw == "multinomial", model)
        drawn = np.vstack(sj.replicate(task, replicates, rng=rng, block=50))
        drawn = drawn[np.isfinite(drawn).all(axis=1)]
        if len(drawn) < 0.95 * replicates:
            warnings.append(f"Only {len(drawn)} of {replicates} redraws gave an estimate.")
        if len(drawn):
            low, high = np.quantile(drawn, [tail, 1 - tail], axis=0, method="weibull")
    middle, low, high = (np.interp(times, grid, curve) for curve in (wait, low, high))
    figures = float(wait[0]), law, deviance, negative, pvalue, level
    return ResidualLife(
        *figures, times, middle, low, high, grid, intensity, density, warnings=warnings
    )
