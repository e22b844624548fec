"""The law of the number of steps that a chain stays in a set of states."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse import csgraph, linalg

import sojourn as sj

MOST_STEPS = 2_000_000


@attrs.frozen(eq=False)
class RunLength(sj.Distribution):
    """A discrete phase-type law on 1, 2, ...; a run that never ends has length inf.

    Args:
        initial: The law of the run's first state, by phase and state.
        staying: For each phase, the probabilities of the moves that continue the run.
    """

    initial: sj.Array
    staying: sj.Array

    @property
    def discrete(self) -> bool:
        return True

    def support(self) -> tuple[float, float]:
        return 1.0, np.inf

    @cached_property
    def _moves(self) -> Any:
        period, states = self.initial.shape
        phase, source, target = np.nonzero(self.staying)
        places = (phase * states + source, (phase + 1) % period * states + target)
        shape = (period * states, period * states)
        return sparse.csr_array((self.staying[phase, source, target], places), shape)

    @staticmethod
    def _reached(graph: Any, origins: sj.Mask) -> Any:
        return np.isfinite(csgraph.dijkstra(graph, indices=np.flatnonzero(origins), min_only=True))

    @cached_property
    def _ending(self) -> tuple[sj.Array, Any, Any, sj.Array, float]:
        """Return a, T and the factors of I - T where runs can end, P(end) from there, P(never)."""
        moves, start = self._moves, self.initial.ravel()
        exits = 1 - moves.sum(axis=1)
        exits[exits < 1e-14] = 0
        used = self._reached(moves, start > 0)
        live = used & self._reached(moves.T, exits > 0) if exits.any() else np.zeros_like(used)
        inner = moves[live][:, live]
        if not live.any():
            return start[live], inner, None, exits[live], 1.0
        factors = linalg.splu(sparse.csc_array(sparse.eye_array(inner.shape[0]) - inner))
        if (live == used).all():
            return start[live], inner, factors, np.ones(inner.shape[0]), 0.0
        ends = factors.solve(exits[live])
        return start[live], inner, factors, ends, max(1 - float(start[live] @ ends), 1e-300)

    def _tail(self, steps: float, floor: float) -> sj.Array:
        """Return P(k < length < inf) from k = 0, up to `steps` or until it is down to `floor`."""
        start, moves, _, vector, _ = self._ending
        found = [float(start @ vector)]
        while len(found) <= steps and found[-1] > floor:
            if len(found) > MOST_STEPS:
                raise sj.ComputationError(f"Run lengths are followed for {MOST_STEPS:,} steps.")
            vector = moves @ vector
            found.append(float(start @ vector))
        return sj.floats(found)

    def sf(self, x: ArrayLike) -> sj.Array:
        at = np.floor(sj.floats(x))
        tail = np.append(self._tail(at[np.isfinite(at)].max(initial=0), 1e-300), 0.0)
        values = tail[np.clip(np.nan_to_num(at), 0, len(tail) - 1).astype(int)] + self._ending[4]
        return np.select([np.isnan(at), at < 1], [np.nan, 1.0], np.minimum(values, 1))[()]

    def inverse_cumulative_hazard(self, hazard: ArrayLike) -> sj.Array:
        wanted = np.exp(-sj.floats(hazard)) * (1 + 1e-12) - self._ending[4]
        tail = self._tail(np.inf, max(wanted[wanted > 0].min(initial=1), 1e-300))
        steps = np.maximum(np.searchsorted(-np.minimum.accumulate(tail), -wanted), 1.0)
        return np.where(wanted > 0, steps, np.inf)[()]

    @cached_property
    def _moments(self) -> tuple[sj.Array, sj.Array]:
        """Return the first two moments from each state: (I - T)^-1 1 and (I + T)(I - T)^-2 1."""
        _, moves, factors, ones, _ = self._ending
        first = factors.solve(ones)
        twice = factors.solve(first)
        return first, twice + moves @ twice

    def mean(self) -> float:
        return np.inf if self._ending[4] else float(self._ending[0] @ self._moments[0])

    def variance(self) -> float:
        if self._ending[4]:
            return np.inf
        return max(float(self._ending[0] @ self._moments[1]) - self.mean() ** 2, 0.0)

    def moments_by_phase(self, phases: sj.Integers) -> tuple[sj.Array, sj.Array]:
        """Return the mean and variance of the runs that begin at each of these phases."""
        if self._ending[4]:
            each = [self.initial * (np.arange(len(self.initial)) == k)[:, None] for k in phases]
            laws = [RunLength(start / start.sum(), self.staying) for start in each]
            return sj.floats([x.mean() for x in laws]), sj.floats([x.variance() for x in laws])
        found = np.zeros((2, self.initial.size))
        found[:, self._reached(self._moves, self.initial.ravel() > 0)] = self._moments
        sums = (found.reshape(2, *self.initial.shape) * self.initial).sum(axis=2)
        first, second = sums[:, phases] / self.initial.sum(axis=1)[phases]
        return first, np.maximum(second - first**2, 0.0)
