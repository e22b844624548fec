"""The universal measure for real values: a mixture over ever finer bins."""

from __future__ import annotations

from contextlib import ExitStack

import attrs
import numpy as np
from numpy.typing import ArrayLike

import sojourn as sj

from .universal import UniversalMeasure, order_weights

MOST_DEPTH = 12


@attrs.frozen(eq=False)
class BinnedDensity(sj.Distribution):
    """A density that is constant on equal bins from `low` to `high`, with these `masses`."""

    low: float
    high: float
    masses: sj.Array

    @property
    def edges(self) -> sj.Array:
        return np.linspace(self.low, self.high, len(self.masses) + 1)

    def support(self) -> tuple[float, float]:
        return self.low, self.high

    def cdf(self, x: ArrayLike) -> sj.Array:
        heights = np.append(0, np.cumsum(self.masses))
        return sj.floats(np.interp(sj.floats(x), self.edges, heights / heights[-1]))[()]

    def pdf(self, x: ArrayLike) -> sj.Array:
        at, edges = sj.floats(x), self.edges
        mass = self.masses.take(np.searchsorted(edges, at, "right") - 1, mode="clip")
        return np.where((at < self.low) | (at > self.high), 0.0, mass / (edges[1] - edges[0]))[()]

    def inverse_cumulative_hazard(self, hazard: ArrayLike) -> sj.Array:
        wanted = -np.expm1(-sj.floats(hazard))
        return sj.floats(np.interp(wanted, self.cdf(self.edges), self.edges))[()]

    def mean(self) -> float:
        return float(self.masses @ (self.edges[:-1] + self.edges[1:]) / 2)

    def variance(self) -> float:
        width = (self.high - self.low) / len(self.masses)
        return float(self.masses @ (self.edges[:-1] + width / 2 - self.mean()) ** 2 + width**2 / 12)

    def mode(self) -> float:
        """Return the middle of the first flat top."""
        top = np.append(self.masses >= self.masses.max() * (1 - 1e-12), False)
        first = int(top.argmax())
        return float(self.edges[first] + self.edges[first + top[first:].argmin()]) / 2


class UniversalDensity:
    """Forecasts a real stream online. A value outside the range counts in the nearest bin.

    Args:
        low: The least value.
        high: The greatest.
        depth: Level s = 1, ..., `depth` has 2**s equal bins.
        max_order: The longest context.
    """

    def __init__(self, low: float, high: float, depth: int = 6, max_order: int = 8) -> None:
        if not -np.inf < low < high < np.inf:
            raise sj.InputError(f"The range must run upwards, not from {low:g} to {high:g}.")
        sj.check_count(depth, "depth", most=MOST_DEPTH)
        self.low, self.high, self.bins, self.outside = low, high, 1 << depth, 0
        self._measures = [UniversalMeasure(2 << s, max_order) for s in range(depth)]
        self._prior = np.log(order_weights(depth)[:-1])

    def _push(self, place: int) -> None:
        for shift, measure in enumerate(reversed(self._measures)):
            measure.push(place >> shift)

    def update(self, chunk: ArrayLike) -> None:
        """Take the next values. NaN is a gap."""
        values = sj.floats(chunk).ravel()
        self.outside += int(np.count_nonzero((values < self.low) | (values > self.high)))
        places = np.clip((values - self.low) / (self.high - self.low) * self.bins, 0, self.bins - 1)
        for place in np.nan_to_num(places, nan=-1).astype(int).tolist():
            self._push(place)

    def result(self) -> BinnedDensity:
        """Return the law of the next value."""
        scores = self._prior + [measure.mixture()[0] for measure in self._measures]
        masses = np.zeros(self.bins)
        for weight, measure in zip(np.exp(scores - scores.max()), self._measures, strict=True):
            masses += np.repeat(
                weight * measure.size * measure.probabilities(), self.bins // measure.size
            )
        return BinnedDensity(self.low, self.high, masses / masses.sum())

    def simulate(self, horizon: int, replicates: int, rng: sj.Seed = None) -> sj.Array:
        """Return a row for each simulated continuation."""
        generator, first = np.random.default_rng(rng), self.result().masses
        places = np.empty((replicates, horizon), np.int64)
        for path in places:
            with ExitStack() as trials:
                for measure in self._measures:
                    trials.enter_context(measure.trial())
                for step in range(horizon):
                    path[step] = generator.choice(
                        self.bins, p=self.result().masses if step else first
                    )
                    self._push(int(path[step]))
        shares = (places + generator.random(places.shape)) / self.bins
        return sj.floats(self.low + shares * (self.high - self.low))
