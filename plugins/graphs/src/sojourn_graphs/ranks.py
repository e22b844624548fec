"""PageRank, with a bound on its error."""

from collections.abc import Mapping
from typing import Any, Literal

import attrs
import numpy as np
from numpy.typing import NDArray

import sojourn as sj

from .components import peel, strong_components
from .graph import Graph, GraphLike, Shaped, as_graph
from .machine import Indices
from .sweeps import edge_factors, iterate_plainly, solve_blocks

Solver = Literal["components", "peeling", "plain"]
_ROUNDING = 3 * np.finfo(float).eps  # of a residual, relative to the sum of the visits


@attrs.frozen
class Ranks(sj.Result):
    """The PageRank of each vertex.

    Args:
        vertices: The labels.
        rank: Their ranks, which sum to 1.
        visits: The ranks before they are normalised, which compare between graphs.
        status: "ok" if `error_bound` is within the tolerance.
        reason: Why it is not.
        error_bound: On the sum of the absolute errors of `rank`.
        residual: The L1 norm of the equations' residual, over the sum of the visits.
        iterations: The most sweeps that any block needed.
        edges: The number of edges with positive weight.
        components: The number of blocks that were solved in turn.
        largest_component: The number of vertices in the largest.
        solvers: How many blocks each solver took.
    """

    vertices: NDArray[Any]
    rank: sj.Array
    visits: sj.Array
    status: Literal["ok", "not-converged"]
    reason: str
    error_bound: float
    residual: float
    iterations: int
    edges: int
    components: int
    largest_component: int
    solvers: dict[str, int]

    def succeeded(self) -> bool:
        return self.status == "ok"

    def notes(self) -> list[str]:
        return [
            f"{self.rank.size:,} vertices and {self.edges:,} edges, solved in {self.components:,} "
            f"block(s); the largest has {self.largest_component:,} vertices."
        ]

    def verdict(self) -> str:
        if not self.succeeded():
            return f"The ranks did not converge. {self.reason}"
        return f"The errors of the ranks add up to at most {self.error_bound:.1e}."

    def tables(self) -> dict[str, sj.Table]:
        order = np.argsort(-self.rank, kind="stable")
        columns = {"vertex": self.vertices, "rank": self.rank, "visits": self.visits}
        return {"ranks": {name: values[order] for name, values in columns.items()}}

    def plots(self) -> dict[str, sj.Plot]:
        return {"Highest ranks": self._draw}

    def _draw(self, ax: Any) -> None:
        top = np.argsort(-self.rank, kind="stable")[:20][::-1]
        ax.barh(range(top.size), self.rank[top])
        ax.set_yticks(range(top.size), [str(v)[:40] for v in self.vertices[top]], parse_math=False)
        ax.set(xlabel="PageRank", ylabel="Vertex")


def pagerank(
    graph: GraphLike,
    *,
    damping: float = 0.85,
    tolerance: float = 1e-10,
    personalisation: dict[str, float] | Mapping[Any, float] | Shaped | None = None,
    dangling: Literal["personalised", "uniform"] = "personalised",
    solver: Solver = "components",
    max_dense_size: int = 24,
    max_iterations: int = 100_000,
) -> Ranks:
    """Solve visits = v + damping A' visits, where A holds each edge's share of its source's weight.

    Args:
        graph: An edge list or Matrix Market file; in Python also a matrix or a networkx graph.
        damping: The chance of following an edge rather than starting afresh.
        tolerance: The most that the absolute errors of the ranks may add up to.
        personalisation: The weights v of the vertices at which walks start; all 1 by default.
        dangling: Where a walk goes from a vertex that no edge leaves.
        solver: Solve by strong components, by peeling the acyclic fringe, or all at once.
        max_dense_size: Components of up to this many vertices are solved by elimination.
        max_iterations: The most sweeps over one component.
    """
    damping = sj.check_fraction(damping, "damping")
    tolerance = sj.check_fraction(tolerance, "tolerance")
    max_dense_size = sj.check_count(max_dense_size, "max_dense_size", least=0, most=2000)
    max_iterations = sj.check_count(max_iterations, "max_iterations")
    sj.check_choice(dangling, ("personalised", "uniform"), "dangling")
    sj.check_choice(solver, Solver, "solver")
    graph = as_graph(graph)
    supply = _supply(graph, personalisation)
    arrays = _arrays(graph, damping)
    order, bounds = _blocks(graph, arrays[0], arrays[1], solver)
    mixed = dangling == "uniform" and personalisation is not None
    # With residual r, the visits err by at most |r| / (1 - damping), and the ranks by twice that
    # over the sum of the visits. A mixture of two solutions errs by at most three such bounds.
    gain = (6 if mixed else 2) / (1 - damping)
    goal = max(0.99 * tolerance / gain - _ROUNDING, _ROUNDING / 4)

    def solve(v: sj.Array) -> tuple[sj.Array, int, float]:
        if solver == "plain":
            x, sweeps, norm = iterate_plainly(*arrays, v, goal, max_iterations)
        else:
            x, sweeps, norm = solve_blocks(
                *arrays, v, order, bounds, goal, max_dense_size, max_iterations
            )
        return x, sweeps, norm / x.sum()

    unit = supply.max()
    supply = supply / unit
    visits, iterations, residual = solve(supply)
    if mixed:
        even, more, other = solve(np.ones(supply.size))
        visits += max(supply.sum() / (1 - damping) - visits.sum(), 0) * even / even.sum()
        iterations, residual = max(iterations, more), max(residual, other)
    bound = min(float(gain * (residual + _ROUNDING)), 2.0)
    reason = ""
    if not bound <= tolerance:
        remedy = "max_iterations" if iterations >= max_iterations else "the tolerance"
        reason = f"The error bound {bound:.1e} is above the tolerance. Raise {remedy}."
    sizes = np.diff(bounds)
    direct = 0 if solver == "plain" else int((sizes == 1).sum())
    dense = 0 if solver == "plain" else int((sizes <= max(max_dense_size, 1)).sum()) - direct
    return Ranks(
        graph.vertices,
        visits / visits.sum(),
        visits * unit,
        "not-converged" if reason else "ok",
        reason,
        bound,
        float(residual),
        iterations,
        int(graph.matrix.nnz),
        sizes.size,
        int(sizes.max()),
        {"direct": direct, "dense": dense, "iterative": sizes.size - direct - dense},
        warnings=graph.warnings,
    )


def _unsigned(indices: Indices) -> Indices:
    """Return indices that compiled code need not test for counting from the end."""
    return np.ascontiguousarray(indices, dtype=np.int32).view(np.uint32)


def _arrays(graph: Graph, damping: float) -> tuple[Indices, Indices, sj.Array, sj.Array]:
    starts, weights = _unsigned(graph.matrix.indptr), np.ascontiguousarray(graph.matrix.data)
    least, most = (weights.min(), weights.max()) if weights.size else (1, 1)
    if least == most:
        weights = np.empty(0)
    elif least < 1e-100 or most > 1e100:
        counts = np.diff(graph.matrix.indptr)
        largest = np.maximum.reduceat(weights, graph.matrix.indptr[:-1][counts > 0])
        weights = weights / np.repeat(largest, counts[counts > 0])
    return starts, _unsigned(graph.matrix.indices), weights, edge_factors(starts, weights, damping)


def _blocks(graph: Graph, starts: Indices, heads: Indices, solver: str) -> tuple[Indices, Indices]:
    size = starts.size - 1
    if solver == "components":
        return strong_components(starts, heads, peel(starts, heads))
    if solver == "plain":
        return np.empty(0, np.int32), np.array([0, size])
    reverse = graph.matrix.T.tocsr()
    last = peel(_unsigned(reverse.indptr), _unsigned(reverse.indices))[::-1]
    first = peel(starts, heads)
    first = first[~np.isin(first, last)]
    skeleton = np.setdiff1d(np.arange(size, dtype=np.int32), np.r_[first, last])
    bounds = np.unique(np.r_[0 : first.size + 1, size - last.size : size + 1])
    return np.r_[first, skeleton, last], bounds


def _supply(graph: Graph, given: Any) -> sj.Array:
    size = graph.vertices.size
    if given is None:
        return np.ones(size)
    if hasattr(given, "items"):
        labels = graph.vertices.tolist()
        place = dict(zip(labels, range(size), strict=True))
        if any(name not in place for name, _ in given.items()):
            place = dict(zip(map(str, labels), range(size), strict=True)) | place
        supply = np.zeros(size)
        for name, weight in given.items():
            if name not in place:
                raise sj.InputError(f"personalisation: the graph has no vertex {name!r}.")
            supply[place[name]] += sj.as_array(weight, f"personalisation of {name!r}")[0]
    else:
        supply = sj.as_array(given, "personalisation")
    if supply.size != size or supply.min() < 0 or not supply.any():
        raise sj.InputError(
            f"personalisation needs weights for the {size:,} vertices: none negative, not all zero."
        )
    return supply
