"""Whether a station is stable, and Klimov's order of priority."""

from typing import Literal

import attrs
import numpy as np
from scipy.sparse import csgraph

import sojourn as sj
from sojourn_markov import stationary_distribution

from .stations import Layout, Station


@attrs.frozen
class QueueStability(sj.Result):
    """The conditions for stability, and the order in which to serve.

    Args:
        status: "stable" if the spectral radius and the index are both below 1.
        reason: Why it is unstable.
        spectral_radius: Of the routing matrix, averaged over the environment.
        index: The work that arrives in a unit of time while the server is busy. It is the busy
            fraction only if the environment does not matter.
        environment: The long-run law of the environment, step by step.
        order: The classes, highest priority first.
        optimal: Whether theory shows that this order minimises the cost per tact.
    """

    status: Literal["stable", "unstable"]
    reason: str
    spectral_radius: float
    index: float
    environment: sj.Array
    order: list[str]
    optimal: bool

    def verdict(self) -> str:
        if self.status == "unstable":
            return f"The queue is unstable: {self.reason}. It grows without limit under any policy."
        claim = "is optimal" if self.optimal else "is only a heuristic for this model"
        return f"The queue is stable. The order {' > '.join(self.order)} {claim}."

    def tables(self) -> dict[str, sj.Table]:
        states = {"state": np.arange(self.environment.size) + 1, "share": self.environment}
        figures = {
            "name": ["spectral radius", "index"],
            "value": [self.spectral_radius, self.index],
        }
        return {"summary": figures, "environment": states}


def _order(routing: sj.Array, work: sj.Array, costs: sj.Array) -> list[int]:
    left, removed = np.arange(work.size), []
    while left.size:
        time = np.linalg.solve(np.eye(left.size) - routing[np.ix_(left, left)], work[left])
        least = int(np.argmin(costs / time))
        removed.append(int(left[least]))
        costs = np.delete(costs - costs[least] / time[least] * time, least)
        left = np.delete(left, least)
    return removed[::-1]


def _period(moves: sj.Array) -> int:
    depth = csgraph.shortest_path(moves > 0, unweighted=True, indices=0).astype(int)
    source, target = np.nonzero(moves)
    return int(np.gcd.reduce(depth[source] + 1 - depth[target]))


def _steady(values: sj.Array) -> bool:
    return bool(np.allclose(values, values[0], rtol=1e-9, atol=0))


def queue_stability(model: Station) -> QueueStability:
    """Find whether a station is stable, and which class to serve first.

    Args:
        model: The classes of job and their environment.
    """
    plan = Layout.build(model)
    if csgraph.connected_components(plan.environment > 0, connection="strong")[0] > 1:
        raise sj.InputError("environment: every state must be reachable from every other.")
    law, period = stationary_distribution(plan.environment), _period(plan.environment)
    batches = plan.speeds / [1 if gaps is None else gaps.mean() for gaps in plan.gaps]
    jobs = batches * [[size.mean() for size in row] for row in plan.batches]
    bunching = batches * [
        [size.variance() + size.mean() ** 2 for size in row] for row in plan.batches
    ]
    routing = np.tensordot(law, plan.routing, 1)
    work = sj.floats(
        [s.mean() + r.mean() for s, r in zip(plan.services, plan.readjustments, strict=True)]
    )
    radius, index, order = float(np.abs(np.linalg.eigvals(routing)).max()), np.inf, []
    if radius < 1 - 1e-12:
        index = float(work @ np.linalg.solve(np.eye(work.size) - routing.T, law @ jobs))
        order = [plan.names[j] for j in _order(routing, work, plan.costs)]
    alike = _steady(jobs) and _steady(plan.routing) and _steady(bunching)
    poisson = all(gaps is None for gaps in plan.gaps)
    warning = f"The environment has period {period}, which the theory of stability excludes."
    stable = index < 1 - 1e-12
    cause = "rework never ends" if np.isinf(index) else f"its index is {index:.4g}"
    return QueueStability(
        "stable" if stable else "unstable",
        "" if stable else cause,
        radius,
        index,
        law,
        order,
        poisson and period == 1 and (_steady(plan.environment) or alike),
        warnings=[warning] * (period > 1),
    )
