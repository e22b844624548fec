"""A road as a chain of compartments, and the time that it takes to drive."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

import sojourn as sj

from .inputs import Rule, Term
from .intervals import Columns


@attrs.frozen(kw_only=True, eq=False)
class Road:
    """A chain of compartments. A term is a number, or a function of t and the constants.

    Args:
        step: The time step, which should be near the time to cross a compartment freely.
        room: The most vehicles that each compartment holds, at t = 0.
        max_flow: The greatest rate of flow out of each compartment. A signal makes it vary.
        demand: The rate at which vehicles want to enter: a term, or a value for each step.
        supply: The rate at which they may leave, likewise.
        start: The vehicles in each compartment at time 0. By default there are none.
        free_flow: The least time to cross each compartment. By default, one step.
        constants: Numbers that the terms may name.
    """

    step: float
    room: Sequence[Term]
    max_flow: Sequence[Term]
    demand: Term | list[float]
    supply: Term | list[float] = np.inf
    start: Sequence[float] | None = None
    free_flow: Sequence[float] | None = None
    constants: dict[str, float] = attrs.Factory(dict)

    def __attrs_post_init__(self) -> None:
        sj.check_positive(self.step, "step")
        Schedule.build(self, 1)


@attrs.frozen(eq=False)
class Schedule:
    """A road over some steps. `limits` holds, by step, the most that may cross each border."""

    step: float
    room: sj.Array
    limits: sj.Array
    start: sj.Array
    free_flow: sj.Array

    @classmethod
    def build(cls, road: Road, steps: int) -> Schedule:
        """Check a road, and evaluate its terms at the start of each step."""
        size = sj.check_count(len(road.room), "The number of compartments", most=1000)
        times = sj.floats(road.step * np.arange(sj.check_count(steps, "steps", most=10**7 // size)))

        def series(term: Any, place: str, at: sj.Array) -> sj.Array:
            if np.ndim(term):
                values = sj.as_array(term, place, finite=False)[: at.size]
                if values.size < at.size:
                    raise sj.InputError(f"{place} has {values.size} values, for {at.size} steps.")
            else:
                values = Rule(term, ["t"], road.constants, place)({"t": at}, at.size)
            if (bad := ~(values >= 0)).any():
                raise sj.InputError(f"{place} is {values[bad][0]:g} at t = {at[bad][0]:g}.")
            return values

        room = np.concatenate([series(term, "room", times[:1]) for term in road.room])
        start = np.zeros(size) if road.start is None else sj.as_array(road.start, "start")
        least = sj.as_array(
            [road.step] * size if road.free_flow is None else road.free_flow, "free_flow"
        )
        if {len(road.max_flow), start.size, least.size} != {size}:
            raise sj.InputError(
                f"max_flow, start and free_flow each need {size} values, as room has."
            )
        if (start < 0).any() or (start > room).any() or (least < 0).any() or np.isinf(room).any():
            raise sj.InputError(
                "start must lie between 0 and a finite room; free_flow must not be negative."
            )
        rates = [
            series(road.demand, "demand", times),
            *(series(q, "max_flow", times) for q in road.max_flow),
        ]
        rates[-1] = np.minimum(rates[-1], series(road.supply, "supply", times))
        return cls(road.step, room, np.transpose(rates) * road.step, start, least)

    @property
    def names(self) -> list[str]:
        """The state: the counts n1, n2, ..., then the transfers q0 (in), q1, q2, ... of a step."""
        size = self.room.size
        return [*(f"n{j + 1}" for j in range(size)), *(f"q{j}" for j in range(size + 1))]

    def move(self, index: int, states: sj.Array) -> sj.Array:
        """Return the states, one to a row, after a step. All transfers come from the old counts."""
        counts, free = states[:, : self.room.size], np.full((len(states), 1), np.inf)
        sending, receiving = np.hstack([free, counts]), np.hstack([self.room - counts, free])
        transfers = np.minimum(np.minimum(sending, receiving), self.limits[index])
        return np.hstack([counts - np.diff(transfers), transfers])

    def travel_times(self, states: sj.Array) -> sj.Array:
        """Return the time to drive the road from the start of each step; NaN if unfinished."""
        size, clock = self.room.size, self.step * np.arange(len(states) + 1)
        counts, now = np.vstack([self.start, states[:, :size]]), clock[:-1]
        for j in range(size):
            gone = np.append(0, np.cumsum(states[:, size + 1 + j]))
            wanted = np.interp(now, clock, gone + counts[:, j])
            after = np.searchsorted(gone, wanted - 1e-12 * gone[-1])
            k = after.clip(1, len(states))
            share = (wanted - gone[k - 1]) / np.maximum(gone[k] - gone[k - 1], 1e-300)
            cleared = clock[k - 1] + self.step * share.clip(0, 1)
            now = np.maximum(np.where(after < gone.size, cleared, np.nan), now + self.free_flow[j])
            now[now > clock[-1] * (1 + 1e-12)] = np.nan
        return now - clock[:-1]


@attrs.frozen
class RoadFlow(sj.Result):
    """Counts and transfers after each step, demand that was refused, and travel times."""

    entered: float
    refused: float
    mean_travel_time: float
    unfinished: int
    states: Columns
    journeys: Columns

    def verdict(self) -> str:
        return (
            f"The mean travel time is over vehicles that finished. The record ends too soon for "
            f"those that entered in {self.unfinished} of its steps."
        ) * bool(self.unfinished)

    def plots(self) -> dict[str, sj.Plot]:
        def draw(ax: Any) -> None:
            for name in (name for name in self.states if name[0] == "n"):
                ax.plot(self.states["time"], self.states[name], label=name)
            ax.set(xlabel="time", ylabel="vehicles")
            ax.legend()

        return {"Occupancy": draw}


def road_flow(model: Road, *, steps: int) -> RoadFlow:
    """Follow the queues along a road, and find the time that it takes to drive.

    Args:
        model: The road.
        steps: The number of time steps.
    """
    plan = Schedule.build(model, steps)
    states, state = np.empty((steps, len(plan.names))), plan.start[None]
    for index in range(steps):
        states[index] = state = plan.move(index, state)
    clock, travel = model.step * np.arange(steps + 1), plan.travel_times(states)
    entered, finished = states[:, plan.room.size], np.isfinite(travel)
    refused, weight = plan.limits[:, 0] - entered, entered[finished].sum()
    return RoadFlow(
        float(entered.sum()),
        float(refused.sum()),
        float(entered[finished] @ travel[finished] / weight) if weight else np.nan,
        int((~finished).sum()),
        {"time": clock[1:], **dict(zip(plan.names, states.T, strict=True)), "refused": refused},
        {"entry": clock[:-1], "travel_time": travel, "finished": finished},
    )
