"""The event loop of a station. Each law has its own stream, drawn ahead into a pool."""

from collections.abc import Callable, Sequence
from typing import TypeAlias

import numba
import numpy as np

import sojourn as sj

from .stations import Layout

#: A rank for each class (the lowest is served first, then the longest queue), or a function.
Policy: TypeAlias = sj.Integers | Callable[[sj.Integers], int]
MAX_WAITING = 2**22
_POOL = 4096
# What the loop asks for, the server's phases, and the places in its state and totals.
_DONE, _REFILL, _GROW, _CHOOSE = range(4)
_IDLE, _SERVING, _READJUSTING = range(3)
_PHASE, _CLASS, _STATE, _CHOICE = range(4)
TIME, BUSY, COST, SERVICES, EVENTS = range(5)


@numba.njit(cache=True, error_model="numpy")  # type: ignore[untyped-decorator, unused-ignore]
def _events(
    speeds: sj.Array, routing: sj.Array, moves: sj.Array, costs: sj.Array, rank: sj.Integers,
    pools: sj.Array, used: sj.Integers, waiting: sj.Array, head: sj.Integers, length: sj.Integers,
    gaps: sj.Array, state: sj.Integers, clock: sj.Array, totals: sj.Array, by_class: sj.Array,
    services: int,
) -> int:  # fmt: skip
    """Run until `services` are complete, or until something is needed. One event is one pass."""
    m, room, last = costs.size, waiting.shape[1], pools.shape[1] - 1
    while totals[SERVICES] < services:
        phase, j, e = state[_PHASE], state[_CLASS], state[_STATE]
        if phase == _IDLE and length.any():
            if rank.size:
                j = -1
                for k in range(m):
                    if length[k] and (j < 0 or (rank[k], -length[k]) < (rank[j], -length[j])):
                        j = k
            elif state[_CHOICE] < 0:
                return _CHOOSE
            else:
                j = state[_CHOICE]
            if used[j] > last:
                return _REFILL
            phase = state[_PHASE] = _SERVING
            state[_CLASS], state[_CHOICE], clock[1] = j, -1, pools[j, used[j]]
            used[j] += 1
        span, source, holding = clock[1], -1, 0.0
        for k in range(m):
            holding += costs[k] * length[k]
            if gaps[k] < span * speeds[e, k]:
                span, source = gaps[k] / speeds[e, k], k
        # Everything that the event needs is checked before anything changes.
        if source >= 0:
            first, second = 2 * m + source, (3 + e) * m + source
        else:
            first, second = (m + j if phase == _SERVING else len(used) - 1), len(used) - 1
        if used[first] > last or used[second] >= last:
            return _REFILL
        joining = int(pools[second, used[second]]) if source >= 0 else 1
        if length.max() + joining > room:
            return _GROW
        clock[0] += span
        clock[1] -= span
        totals[TIME] += span
        totals[BUSY] += span * (phase != _IDLE)
        totals[COST] += span * holding
        totals[EVENTS] += 1
        for k in range(m):
            gaps[k] = max(gaps[k] - span * speeds[e, k], 0.0)
            by_class[2, k] += span * length[k]
        drawn = pools[second, used[second]]
        used[second] += 1
        arrived, origin, target = clock[0], source, source
        if source >= 0:
            gaps[source] = pools[first, used[first]]
            used[first] += 1
        elif phase == _SERVING:
            arrived, origin = waiting[j, head[j], 0], int(waiting[j, head[j], 1])
            head[j], length[j] = (head[j] + 1) & (room - 1), length[j] - 1
            target = 0
            while target < m and pools[second, used[second]] >= routing[e, j, target]:
                target += 1
            if target == m:
                joining = 0
                by_class[0, origin] += clock[0] - arrived
                by_class[1, origin] += 1
            state[_PHASE], clock[1] = _READJUSTING, pools[first, used[first]]
            used[first] += 1
            used[second] += 1
        else:
            joining, state[_PHASE], clock[1] = 0, _IDLE, np.inf
            totals[SERVICES] += 1
        for _ in range(joining):
            place = (head[target] + length[target]) & (room - 1)
            waiting[target, place, 0], waiting[target, place, 1] = arrived, origin
            length[target] += 1
        if source < 0:
            state[_STATE] = 0
            while state[_STATE] < len(moves) - 1 and drawn >= moves[e, state[_STATE]]:
                state[_STATE] += 1
    return _DONE


class Server:
    """A station in motion, which starts with `load` jobs of each class."""

    def __init__(self, plan: Layout, policy: Policy, seed: int, load: int = 0) -> None:
        self._plan, self._policy, m = plan, policy, len(plan.names)
        sizes = [law for row in plan.batches for law in row]
        self._laws: Sequence[sj.Distribution | None] = [
            *plan.services, *plan.readjustments, *plan.gaps, *sizes, None
        ]  # fmt: skip
        self._streams = np.random.default_rng(seed).spawn(len(self._laws))
        self._pools = np.empty((len(self._laws), _POOL))
        self._used = np.full(len(self._laws), _POOL)
        self._refill()
        self._gaps, self._used[2 * m : 3 * m] = self._pools[2 * m : 3 * m, 0].copy(), 1
        self._waiting = np.zeros((m, 256, 2))
        self._waiting[:, :, 1] = np.arange(m)[:, None]
        self._head, self._length = np.zeros(m, dtype=np.int64), np.full(m, load)
        self._state, self._clock = np.array([_IDLE, 0, 0, -1]), np.array([0, np.inf])

    def _refill(self) -> None:
        for row in np.flatnonzero(self._used >= _POOL - 1).tolist():
            law, rng, spent = self._laws[row], self._streams[row], self._used[row]
            usual = rng.random if row == len(self._laws) - 1 else rng.standard_exponential
            new = usual(spent) if law is None else law.sample(int(spent), rng)
            self._pools[row], self._used[row] = np.append(self._pools[row, spent:], new), 0

    def _grow(self) -> None:
        if self._waiting[..., 0].size >= MAX_WAITING:
            raise sj.ComputationError(
                f"A queue reached {self._length.max():,} jobs, the most that can be held. The "
                "station is unstable, or too nearly so to simulate."
            )
        rows = [np.roll(row, -head, 0) for row, head in zip(self._waiting, self._head, strict=True)]
        self._waiting, self._head[:] = np.concatenate([rows, rows], axis=1), 0

    def _choose(self) -> None:
        assert callable(self._policy)
        choice = self._policy(self._length.copy())
        if choice not in range(self._length.size) or not self._length[int(choice)]:
            raise sj.InputError(
                f"For the queues {self._length.tolist()} the policy returned {choice!r}. It must "
                "return the position, from 0, of a queue that is not empty."
            )
        self._state[_CHOICE] = choice

    def run(self, services: int) -> tuple[sj.Array, sj.Array]:
        """Go on for some services. Return totals, and by class: sojourn, exits, and job-time."""
        plan, totals, by_class = self._plan, np.zeros(5), np.zeros((3, len(self._plan.names)))
        rank = np.zeros(0, dtype=np.int64) if callable(self._policy) else self._policy
        fixed = plan.speeds, plan.routing.cumsum(2), plan.environment.cumsum(1), plan.costs, rank
        while need := _events(
            *fixed, self._pools, self._used, self._waiting, self._head, self._length, self._gaps,
            self._state, self._clock, totals, by_class, services,
        ):  # fmt: skip
            (self._refill, self._grow, self._choose)[need - 1]()
        return totals, by_class
