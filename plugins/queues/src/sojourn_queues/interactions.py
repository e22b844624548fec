"""Systems of cars, moved from one interaction to the next with no time step."""

from __future__ import annotations

from typing import Any

import numba
import numpy as np

import sojourn as sj
from sojourn_sampling import Thinning, thinning_ratio

from .driving import DrivingModel
from .inputs import Rule

_CANDIDATES = 200_000


@numba.njit(cache=True)  # type: ignore[untyped-decorator, unused-ignore]
def _rounds(first: sj.Integers, second: sj.Integers, count: int) -> tuple[sj.Integers, sj.Integers]:
    """Sort candidates into rounds in which no car appears twice, keeping each car's order."""
    depth, own, starts = (
        np.zeros(count, np.int64),
        np.empty_like(first),
        np.zeros(first.size + 2, np.int64),
    )
    for k in range(first.size):
        own[k] = max(depth[first[k]], depth[second[k]])
        depth[first[k]] = depth[second[k]] = own[k] + 1
        starts[own[k] + 1] += 1
    starts = np.cumsum(starts[: depth.max() + 1])
    order, filled = np.empty_like(first), starts.copy()
    for k in range(first.size):
        order[filled[own[k]]] = k
        filled[own[k]] += 1
    return order, starts


class Systems:
    """Independent systems of cars. Candidates that share no car are handled together, exactly."""

    def __init__(
        self,
        model: DrivingModel,
        others: list[Rule],
        bound: float,
        shape: tuple[int, int],
        rng: np.random.Generator,
    ) -> None:
        self._rate, self._response = model._rules()
        self._others, self._bound, self._rng, self._top = others, bound, rng, model.max_speed
        (self._systems, self._cars), count = shape, shape[0] * shape[1]
        drawn = sj.as_distribution(model.speed).sample(count, rng)
        self._v, self._since, self._now = drawn.clip(0, self._top), np.zeros(count), 0.0
        self._a = np.array(sj.as_distribution(model.acceleration).sample(count, rng))
        self._thinning = Thinning(count, rng)
        self._names = {
            name for rule in (self._rate, self._response, *others) for name in rule.names
        }
        self._global = bool(self._names & {"mean_v", "variance_v"})
        #: How many starting speeds lay outside the limits, and each system's log weights.
        self.held, self.weights = int((drawn != self._v).sum()), np.zeros((len(others), shape[0]))

    def _speeds(self, cars: Any, t: Any) -> sj.Array:
        free = self._v[cars] + self._a[cars] * (t - self._since[cars])
        return sj.floats(np.minimum(np.maximum(free, 0), self._top))

    def advance(self, time: float) -> dict[str, Any]:
        """Move on to a time, and return the speeds and accelerations by system and car."""
        rng, cars = self._rng, self._cars
        pieces = 1 + int((time - self._now) * self._bound * self._v.size / _CANDIDATES)
        edges = np.linspace(self._now, time, pieces + 1)
        for start, span in zip(edges, np.diff(edges), strict=False):
            count = rng.poisson(span * self._bound * self._v.size)
            times = start + span * np.sort(rng.random(count))
            leader = follower = rng.integers(self._v.size, size=count)
            if self._names & {"leader_v", "leader_a"}:
                own = follower % cars
                leader = follower - own + (own + rng.integers(1, cars, size=count)) % cars
            # A rule that reads the whole system lets it take only one candidate in a round.
            keys = (follower // cars,) * 2 if self._global else (follower, leader)
            order, starts = _rounds(*keys, self._v.size)
            for chosen in np.split(order, starts[1:-1]) if count else ():
                self._interact(times[chosen], follower[chosen], leader[chosen])
        self._now, shape = time, (self._systems, cars)
        return {
            "t": time,
            "v": self._speeds(slice(None), time).reshape(shape),
            "a": self._a.reshape(shape),
        }

    def _interact(self, t: sj.Array, follower: sj.Integers, leader: sj.Integers) -> None:
        state = {"t": t, "v": self._speeds(follower, t), "a": self._a[follower]}
        if self._names & {"leader_v", "leader_a"}:
            state |= {"leader_v": self._speeds(leader, t), "leader_a": self._a[leader]}
        if self._global:
            first = follower - follower % self._cars
            speeds = self._speeds(first[:, None] + np.arange(self._cars), t[:, None])
            state |= {"mean_v": speeds.mean(1), "variance_v": speeds.var(1)}
        ratio = thinning_ratio(self._rate(state, t.size), self._bound, at=t, name="rate")
        kept = self._thinning.accept(follower, ratio)
        for weights, rule in zip(self.weights, self._others, strict=True):
            other = thinning_ratio(
                rule(state, t.size), self._bound, at=t, name="An alternative rate"
            )
            if (((ratio == 0) & (other > 0)) | ((ratio >= 1) & (other < 1))).any():
                raise sj.InputError(
                    "Reweighting needs a rate that is below its bound, and positive wherever an "
                    "alternative is. Raise bound, or simulate that alternative itself."
                )
            with np.errstate(all="ignore"):
                factor = np.where(kept, other / ratio, np.maximum(1 - other, 0) / (1 - ratio))
                np.add.at(weights, follower // self._cars, np.log(factor))
        if not kept.all():
            state, follower = {name: x[kept] for name, x in state.items()}, follower[kept]
        for name, draw in (("uniform", self._rng.random), ("normal", self._rng.standard_normal)):
            if name in self._names:
                state[name] = draw(follower.size)
        new = self._response(state, follower.size)
        if not np.isfinite(new).all():
            raise sj.InputError(
                f"response is not finite at the speed {state['v'][~np.isfinite(new)][0]:g}."
            )
        self._v[follower], self._since[follower], self._a[follower] = state["v"], state["t"], new
