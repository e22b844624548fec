"""Counts of failures by period under a renewal law: matching the law, and testing for a trend."""

import attrs
import numpy as np
from scipy import optimize, special

import sojourn as sj
from sojourn import Array

from .renewal import solve_on_grid


@attrs.frozen
class Periods:
    """Periods that follow on from 0, the units in each, and an even grid that spans them."""

    left: Array
    right: Array
    units: Array
    grid: Array

    @property
    def exposure(self) -> Array:
        return self.units * (self.right - self.left)

    def smoother(self, bandwidth: float, reflect: bool) -> Array:
        """Return the matrix that turns counts into an intensity on the grid."""
        t, end = self.grid, self.right[-1]
        images = [t, -t, 2 * end - t, t - 2 * end, t + 2 * end] if reflect else [t]
        inside = sum(
            special.ndtr((x - self.left[:, None]) / bandwidth)
            - special.ndtr((x - self.right[:, None]) / bandwidth)
            for x in images
        )
        return sj.floats(inside / self.exposure[:, None])

    def solve(self, law: sj.Distribution, forcing: Array) -> Array:
        middles = (self.grid[1:] + self.grid[:-1]) / 2
        return solve_on_grid(forcing, middles, np.diff(law.cdf(self.grid)), self.grid[1])

    def expected(self, law: sj.Distribution) -> Array:
        renewals = self.solve(law, law.cdf(self.grid))
        ends = np.interp([self.left, self.right], self.grid, renewals)
        return sj.floats(np.maximum(self.units * (ends[1] - ends[0]), 1e-12))

    def covariance(self, law: sj.Distribution) -> Array:
        """Return the covariance of the counts, if any two periods share all the units they can."""
        renewals, edges = self.solve(law, law.cdf(self.grid)), np.append(0, self.right)
        cuts = np.union1d(self.grid, edges)
        masses, middles = np.diff(np.interp(cuts, self.grid, renewals)), (cuts[1:] + cuts[:-1]) / 2
        # A failure at s is followed by H(t - s) more by time t.
        later = np.diff(np.interp(edges - middles[:, None], self.grid, renewals, left=0), axis=1)
        firsts = np.searchsorted(cuts, edges[:-1])
        pairs, means = (
            np.add.reduceat(masses[:, None] * later, firsts),
            np.add.reduceat(masses, firsts),
        )
        one = np.diag(means) + pairs + pairs.T - np.outer(means, means)
        return sj.floats(np.minimum.outer(self.units, self.units) * one)


def _free(law: sj.Member) -> Array:
    return sj.floats([p.to_free(law.parameters[p.name]) for p in law.family.parameters])


def _member(family: sj.Family, free: Array) -> sj.Member:
    pairs = zip(family.parameters, free, strict=True)
    return family.at({p.name: float(p.from_free(u)) for p, u in pairs})


def deviance_residuals(counts: Array, means: Array) -> Array:
    return sj.floats(np.sign(counts - means) * np.sqrt(2 * np.abs(special.kl_div(counts, means))))


def match(periods: Periods, counts: Array, start: sj.Member) -> sj.Member | None:
    """Minimise the Poisson deviance of the counts. Return None if there is no minimum."""

    def residuals(free: Array) -> Array:
        with np.errstate(all="ignore"):
            found = deviance_residuals(counts, periods.expected(_member(start.family, free)))
        return np.nan_to_num(found, nan=1e3, posinf=1e3, neginf=-1e3)

    found = optimize.least_squares(residuals, _free(start), ftol=1e-7, x_scale="jac", max_nfev=60)
    law = _member(start.family, found.x)
    return law if found.success and np.isfinite(law.mean()) else None


def first_guess(family: sj.FamilyLike, mean: float) -> sj.Member:
    """Return the member of a family that is most like the exponential law with this mean."""
    return sj.fit(sj.Lifetimes(-mean * np.log(np.linspace(0.02, 0.98, 25))), family).distribution


def trend_pvalue(periods: Periods, counts: Array, law: sj.Member, tested: sj.Mask) -> float:
    """Return the p-value of the score test for a trend in some periods, beyond a matched law.

    Poisson variances will not do: a unit's counts in different periods are correlated, and the
    match has already taken up a part of any trend.
    """
    means, times, free = periods.expected(law), periods.left + periods.right, _free(law)
    contrast = tested * (times - np.average(times, weights=means * tested))
    moved = [
        periods.expected(_member(law.family, free + step)) for step in 1e-4 * np.eye(free.size)
    ]
    slopes, root = np.log(sj.floats(moved) / means).T / 1e-4, np.sqrt(means)
    pull = np.linalg.pinv(root[:, None] * slopes) / root  # of each count on the free parameters
    contrast -= (contrast * means) @ slopes @ pull
    poisson, gaps = means @ contrast**2, counts - means
    if counts.size <= free.size or not poisson > 1e-12 * (means @ times**2):
        return np.nan
    # The variance is itself an estimate, so take the greatest within a standard error of the law.
    covariance = periods.covariance(law)
    sizes, axes = np.linalg.eigh(pull @ covariance @ pull.T)
    steps = (axes * np.sqrt(np.clip(sizes, 0, 1))).T
    near = [periods.covariance(_member(law.family, free + step)) for step in (*steps, *-steps)]
    variance = np.nanmax([contrast @ each @ contrast for each in (covariance, *near)])
    # Scatter that neither the law nor a trend explains widens it further.
    scatter = gaps**2 @ (1 / means) - (contrast @ gaps) ** 2 / poisson
    variance *= max(1, scatter / (covariance.diagonal() @ (1 / means)))
    return float(2 * special.ndtr(-abs(contrast @ gaps) / np.sqrt(variance)))
