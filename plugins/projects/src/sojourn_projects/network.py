"""The order of a project's activities, and the forward and backward passes over it."""

import re
from collections.abc import Container, Sequence
from graphlib import CycleError, TopologicalSorter

import attrs
import numpy as np

import sojourn as sj

from .sheet import Row


@attrs.frozen(eq=False)
class Network:
    """Activities without a cycle.

    Args:
        names: Of the activities.
        predecessors: For each, the positions of those that must finish before it starts.
        order: The positions in an order in which the work can be done.
        events: If the activities are arcs, those that end at each event.
    """

    names: list[str]
    predecessors: list[list[int]]
    order: list[int]
    events: dict[str, list[int]] = attrs.field(factory=dict)

    def forward(self, durations: sj.Array) -> tuple[sj.Array, sj.Array]:
        """Return the earliest starts and finishes. A second axis may hold many runs."""
        start, finish = np.zeros_like(durations), np.empty_like(durations)
        for i in self.order:
            own = start[i : i + 1]
            for j in self.predecessors[i]:
                np.maximum(own, finish[j], out=own)
            np.add(own, durations[i], out=finish[i : i + 1])
        return start, finish

    def latest_finish(self, durations: sj.Array, end: sj.Array) -> sj.Array:
        """Return the latest finishes that do not put off the end."""
        latest = np.full_like(durations, end)
        for i in reversed(self.order):
            start = latest[i] - durations[i]
            for j in self.predecessors[i]:
                np.minimum(latest[j : j + 1], start, out=latest[j : j + 1])
        return latest

    def length(self, durations: sj.Array) -> float:
        """Return the length of the critical path."""
        return float(self.forward(durations)[1].max())


def ordered(names: list[str], predecessors: list[list[int]], what: str = "activities") -> Network:
    """Return the network, or raise an error that spells out a cycle."""
    try:
        order = list(TopologicalSorter(dict(enumerate(predecessors))).static_order())
    except CycleError as error:
        cycle = " -> ".join(names[i] for i in error.args[1])
        raise sj.InputError(f"The {what} wait for each other in a cycle: {cycle}.") from None
    return Network(names, predecessors, order)


def _has_arcs(row: Row) -> bool:
    return "predecessors" not in row.cells and {"from", "to"} <= row.cells.keys()


def activity_name(row: Row) -> str:
    """Return the name of a row's activity; that of an unnamed arc is FROM-TO."""
    if _has_arcs(row) and "name" not in row.cells:
        return f"{row.text('from')}-{row.text('to')}"
    return row.text("name")


def _listed(cell: str, known: Container[str]) -> list[str]:
    """Split at semicolons, then commas, then spaces, but never within a known name."""
    if cell in known or cell in ("", "-"):
        return [cell] if cell in known else []
    for separator in ";,":
        if separator in cell:
            return [name for part in cell.split(separator) for name in _listed(part.strip(), known)]
    words = re.split(r"\s+", cell)
    return words if all(word in known for word in words) else [cell]


def network_of(rows: Sequence[Row]) -> Network:
    """Link one row for each activity, by a column of predecessors or by events from and to."""
    place: dict[str, int] = {}
    for i, row in enumerate(rows):
        if place.setdefault(activity_name(row), i) != i:
            raise row.error(f"the activity {activity_name(row)!r} is listed twice.")
    if _has_arcs(rows[0]):
        events: dict[str, list[int]] = {}
        for i, row in enumerate(rows):
            events.setdefault(row.text("from"), [])
            events.setdefault(row.text("to"), []).append(i)
        network = ordered(list(place), [events[row.text("from")] for row in rows])
        return attrs.evolve(network, events=events)
    if "predecessors" not in rows[0].cells:
        raise sj.InputError("The table needs a column 'predecessors', or columns 'from' and 'to'.")
    predecessors = []
    for row in rows:
        names = _listed(row.cells["predecessors"], place)
        for name in (name for name in names if name not in place):
            raise row.error(
                f"the predecessor {name!r} of {activity_name(row)!r} is not an activity."
                f"{sj.suggest(name, place)}"
            )
        predecessors.append(sorted({place[name] for name in names}))
    return ordered(list(place), predecessors)
