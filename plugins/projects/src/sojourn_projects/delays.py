"""The delay model, in which each break makes the next more likely, and fits of duration laws."""

from typing import Any, Literal

import attrs
import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special, stats

import sojourn as sj

from .pert import ScaledBeta

MAX_PERIODS = 100_000


@attrs.frozen
class DelayModel(sj.Result):
    """The finish time of work with breaks.

    Args:
        mean: Of the finish time.
        variance: Of the finish time.
        largest_gap: Between its distribution function and that of the limit.
        distribution: Its law.
        limit: The law that it tends to as the periods grow in number.
    """

    mean: float
    variance: float
    largest_gap: float
    distribution: sj.Distribution
    limit: sj.Distribution
    time: sj.Array
    probability: sj.Array
    cumulative: sj.Array


@attrs.frozen
class DelayFit(sj.Result):
    """Estimates of the delay model. The status is "boundary" where the contagion is 0."""

    chance: float
    contagion: float
    loglik: float
    status: Literal["ok", "boundary", "failed"]
    reason: str

    def succeeded(self) -> bool:
        return self.status != "failed"


@attrs.frozen
class DurationFit(sj.Result):
    """A fitted beta law, and the delay model of which it is the limit."""

    alpha: float
    beta: float
    chance: float
    contagion: float
    loglik: float
    distribution: sj.Distribution


def _log_masses(periods: int, chance: float, contagion: float) -> sj.Array:
    """Return the beta-binomial law as the urn's products, which stay exact as contagion -> 0."""
    steps = contagion * np.arange(periods)
    broken, working, every = (
        np.r_[0, np.cumsum(np.log(first + steps))] for first in (chance, 1 - chance, 1)
    )
    factorials = special.gammaln(np.arange(1, periods + 2))
    ways = factorials[-1] - factorials - factorials[::-1]
    return sj.floats(ways + broken + working[::-1] - every[-1])


def delay_model(
    *, periods: int, chance: float, contagion: float, low: float = 0.0, high: float = 1.0
) -> DelayModel:
    """Model work in which, after k breaks in i periods, the next breaks with (p + k c) / (1 + i c).

    Args:
        periods: The number of periods.
        chance: The chance p of a break in the first.
        contagion: How much c each break raises the chance of more; 0 for independent periods.
        low: The finish time with no break.
        high: The finish time with a break in every period.
    """
    periods = sj.check_count(periods, "periods", most=MAX_PERIODS)
    chance = sj.check_fraction(chance, "chance")
    if not (0 <= contagion < np.inf and -np.inf < low < high < np.inf):
        raise sj.InputError("contagion must be from 0 on, and low must be below high.")
    times = np.linspace(low, high, periods + 1)
    masses = special.softmax(_log_masses(periods, chance, contagion))
    law = sj.Discrete(times, masses)
    limit: sj.Distribution = sj.Discrete([low + chance * (high - low)])
    if contagion:
        limit = ScaledBeta(chance / contagion, (1 - chance) / contagion, low, high)
    sides = np.r_[times, times - 1e-9 * (high - low) / periods]
    if not contagion:
        sides = np.r_[sides, limit.mean()]
    gap = float(np.abs(law.cdf(sides) - limit.cdf(sides)).max())
    return DelayModel(law.mean(), law.variance(), gap, law, limit, times, masses, law.cdf(times))


def fit_delay_model(values: ArrayLike, *, periods: int) -> DelayFit:
    """Fit the delay model by maximum likelihood.

    Args:
        values: The number of periods with a break, for each past job.
        periods: The number of periods in a job.
    """
    periods = sj.check_count(periods, "periods", least=2, most=MAX_PERIODS)
    counts = sj.as_array(values, "values")
    for row in np.flatnonzero((counts < 0) | (counts > periods) | (counts % 1 != 0)):
        raise sj.InputError(f"values, row {row + 1}: give a whole number from 0 to {periods}.")
    if not ((counts > 0) & (counts < periods)).any():
        raise sj.NotApplicable("There is no estimate unless a job has some breaks, but not all.")
    tally = np.bincount(counts.astype(int), minlength=periods + 1)
    share = float(counts.mean() / periods)
    excess = counts.var() / (periods * share * (1 - share)) - 1
    if excess <= 0:
        reason = "The counts vary no more than those of independent periods."
        loglik = float(tally @ _log_masses(periods, share, 0))
        return DelayFit(share, 0.0, loglik, "boundary", reason)

    def loss(free: Any) -> float:
        return -float(tally @ _log_masses(periods, special.expit(free[0]), np.exp(free[1])))

    start = [special.logit(share), np.log(excess / (periods - 1 - excess))]
    options: Any = {"xatol": 1e-7, "fatol": 1e-8 * counts.size, "maxiter": 2000}
    best = optimize.minimize(loss, start, method="Nelder-Mead", options=options)
    chance, contagion = float(special.expit(best.x[0])), float(np.exp(best.x[1]))
    if not best.success:
        return DelayFit(np.nan, np.nan, np.nan, "failed", "The likelihood did not converge.")
    return DelayFit(chance, contagion, -float(best.fun), "ok", "")


def fit_duration_beta(values: ArrayLike, *, low: float, high: float) -> DurationFit:
    """Fit a beta law on a known range by maximum likelihood.

    Args:
        values: The observed durations.
        low: The least possible duration.
        high: The greatest.
    """
    values = sj.as_array(values, "values")
    for row in np.flatnonzero(~((values > low) & (values < high) & np.isfinite(high - low))):
        raise sj.InputError(f"values, row {row + 1}: it must lie inside ({low:g}, {high:g}).")
    if np.unique(values).size < 2:
        raise sj.NotApplicable("The fit needs at least two different durations.")
    try:
        alpha, beta = map(float, stats.beta.fit(values, floc=low, fscale=high - low)[:2])
    except stats.FitError as error:
        raise sj.ComputationError(f"The beta fit did not converge: {error}") from None
    law, total = ScaledBeta(alpha, beta, low, high), alpha + beta
    return DurationFit(alpha, beta, alpha / total, 1 / total, float(law.logpdf(values).sum()), law)
