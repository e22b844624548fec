"""Activities with a few modes of duration and cost, and the programme that picks them."""

from typing import Any, NamedTuple

import attrs
import numpy as np
import pandas as pd
from scipy import optimize, sparse

import sojourn as sj

from .network import Network, activity_name, network_of
from .sheet import Row, rows

SLACK = 1e-9
Mode = tuple[float, float]


class Choice(NamedTuple):
    """The duration and cost of each activity, and a lower bound on what was minimised."""

    durations: sj.Array
    costs: sj.Array
    bound: float
    proven: bool


@attrs.frozen(eq=False)
class Options:
    """One project's modes.

    Args:
        network: The activities and their order.
        modes: Each one's undominated (duration, cost) pairs, from fastest to cheapest.
        rows: The rows of the table that describe each.
    """

    network: Network
    modes: list[list[Mode]]
    rows: list[list[Row]]

    def extreme(self, end: int) -> Choice:
        """Return the plan of all fastest (0) or all cheapest (-1) modes."""
        durations, costs = sj.floats([modes[end] for modes in self.modes]).T
        return Choice(
            durations, costs, costs.sum() if end else self.network.length(durations), True
        )

    def cheapest(self, due: float, max_seconds: float) -> Choice | None:
        """Return the cheapest plan that meets the date, or None if none does."""
        fastest, slowest = self.extreme(0), self.extreme(-1)
        if fastest.bound > due * (1 + SLACK):
            return None
        if self.network.length(slowest.durations) <= due * (1 + SLACK):
            return slowest
        fallback = fastest._replace(bound=slowest.bound, proven=False)
        return self._solve(due, np.inf, max_seconds, fallback)

    def fastest(self, budget: float, max_seconds: float) -> Choice | None:
        """Return the fastest plan within the budget, or None if there is none."""
        fastest, slowest = self.extreme(0), self.extreme(-1)
        if slowest.bound > budget * (1 + SLACK):
            return None
        if fastest.costs.sum() <= budget * (1 + SLACK):
            return fastest
        fallback = slowest._replace(bound=fastest.bound, proven=False)
        return self._solve(np.inf, budget, max_seconds, fallback)

    def _solve(self, due: float, budget: float, max_seconds: float, fallback: Choice) -> Choice:
        """Solve for a binary per mode, a finish time per activity, and the end, in scaled units."""
        if not max_seconds > 0:
            raise sj.InputError("max_seconds must be a positive number of seconds.")
        size, slowest = len(self.modes), self.extreme(-1)
        owner = np.repeat(np.arange(size), [len(modes) for modes in self.modes])
        durations, costs = sj.floats([mode for modes in self.modes for mode in modes]).T
        extra = costs - slowest.costs[owner]
        day, coin = self.network.length(slowest.durations) / 1e3, extra.max() / 1e3
        owns = sparse.csr_array((np.ones(owner.size), (owner, np.arange(owner.size))))
        links = [(i, j) for i, js in enumerate(self.network.predecessors) for j in js or [size]]
        later, earlier = np.array(links).T
        times = sparse.eye_array(size + 1, format="csr")
        # Row `size` of `finishes` is empty: it stands for the start of the project.
        finishes = sparse.diags_array(np.r_[np.ones(size), 0]).tocsr()
        waits = [-(owns * (durations / day)).tocsr()[later], times[later] - finishes[earlier]]
        blocks: Any = [[owns, None], waits, [None, times[[size] * size] - times[:size]]]
        low = np.r_[np.ones(size), np.zeros(len(links) + size)]
        spent, end = np.r_[extra / coin, np.zeros(size + 1)], np.r_[np.zeros(owner.size + size), 1]
        constraints = [
            optimize.LinearConstraint(sparse.block_array(blocks), low, np.where(low, 1, np.inf)),
            optimize.LinearConstraint(spent, ub=(budget * (1 + SLACK) - slowest.bound) / coin),
        ]
        binary = np.arange(end.size) < owner.size
        while True:
            found = optimize.milp(
                spent if due < np.inf else end,
                constraints=constraints,
                integrality=binary.astype(int),
                bounds=optimize.Bounds(0, np.where(binary, 1, due * (1 + SLACK) / day)),
                options={"time_limit": max_seconds, "mip_rel_gap": 0},
            )
            if found.x is None:
                return fallback
            taken = binary & (found.x > 0.5)
            plan = durations[taken[binary]], costs[taken[binary]]
            if self.network.length(plan[0]) <= due * (1 + SLACK) and plan[1].sum() <= budget * (
                1 + SLACK
            ):
                bound = found.mip_dual_bound * (coin if due < np.inf else day)
                bound += slowest.bound if due < np.inf else 0
                return Choice(*plan, max(bound, fallback.bound), found.status == 0)
            # The solver's tolerance let through a plan that just misses. Rule it out.
            constraints.append(optimize.LinearConstraint(sj.floats(taken), ub=size - 1))


@attrs.frozen(eq=False)
class ModeTable:
    """The modes of one or more projects, by name. `sojourn.read` makes one."""

    projects: dict[str, Options]


def _undominated(modes: list[Mode]) -> list[Mode]:
    kept: list[Mode] = []
    for mode in sorted(modes):
        if not kept or mode[1] < kept[-1][1]:
            kept.append(mode)
    return kept


def read_modes(table: pd.DataFrame) -> ModeTable:
    """Read one mode of an activity from each row."""
    grouped: dict[str, dict[str, list[Row]]] = {}
    for row in rows(table):
        project = row.text("project") if "project" in row.cells else "project"
        same = grouped.setdefault(project, {}).setdefault(activity_name(row), [])
        same.append(row)
        for head in ("predecessors", "from", "to"):
            if row.cells.get(head, "") not in ("", same[0].cells.get(head)):
                raise row.error(f"{head} differs from row {same[0].line}, of the same activity.")
    projects = {}
    for name, activities in grouped.items():
        each = list(activities.values())
        modes = [[(row.amount("duration"), row.amount("cost")) for row in own] for own in each]
        network = network_of([own[0] for own in each])
        projects[name] = Options(network, list(map(_undominated, modes)), each)
    return ModeTable(projects)


def as_projects(modes: ModeTable | pd.DataFrame) -> dict[str, Options]:
    """Return the projects of a table of modes."""
    return (modes if isinstance(modes, ModeTable) else read_modes(modes)).projects
