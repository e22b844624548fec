"""Time PageRank beside igraph's PRPACK and a scipy power iteration, and the other graph methods.

uv run --with igraph python tests/benchmarks/graphs.py [ranks | memory | measures]
"""

import resource
import sys
import time

import numpy as np
from scipy import sparse

from sojourn_graphs import pagerank, topological_equivalence

VERTICES, EDGES, DAMPING, TOLERANCE = 1_000_000, 8_000_000, 0.85, 1e-10


def citations(rng):
    """Each paper cites earlier ones, with a preference for the oldest."""
    tails = rng.integers(1, VERTICES, EDGES)
    return tails, (tails * rng.random(EDGES) ** 2).astype(int)


def web(rng):
    """Sites of 200 pages keep 90% of their links. Half form a core; the rest link downstream."""
    tails = rng.integers(0, VERTICES, EDGES)
    site, sites = tails // 200, VERTICES // 200
    in_core = (site >= sites // 4) & (site < 3 * sites // 4)
    later = site + (rng.random(EDGES) * (sites - site)).astype(int)
    core = rng.integers(sites // 4, 3 * sites // 4, EDGES)
    other = np.where(in_core & (rng.random(EDGES) < 0.9), core, later)
    return tails, np.where(rng.random(EDGES) < 0.9, site, other) * 200 + rng.integers(0, 200, EDGES)


def giant(rng):
    """Both ends of each edge are uniform."""
    return rng.integers(0, VERTICES, (2, EDGES))


def power(matrix):
    """The normalised power method, stopped by the same guarantee."""
    out = matrix.sum(axis=1)
    factors = np.divide(DAMPING, out, out=np.zeros(out.size), where=out > 0)
    x, transposed = np.full(out.size, 1 / out.size), matrix.T
    while True:
        new = transposed @ (x * factors)
        new += (1 - new.sum()) / out.size
        if np.abs(new - x).sum() * DAMPING / (1 - DAMPING) <= TOLERANCE:
            return new
        x = new


def timed(function, *args, repeats=2):
    seconds = []
    for _ in range(repeats):
        start = time.process_time()
        result = function(*args)
        seconds.append(time.process_time() - start)
    return min(seconds), result


def ranks():
    import igraph

    for build in (citations, web, giant):
        rng = np.random.default_rng(1)
        labels = rng.permutation(VERTICES).astype(np.int32)
        tails, heads = (labels[side] for side in build(rng))
        matrix = sparse.csr_array((np.ones(EDGES), (tails, heads)), shape=(VERTICES, VERTICES))
        matrix.data[:] = 1
        ours, result = timed(pagerank, matrix)
        plain, expected = timed(power, matrix)
        # The graph is built outside igraph's time, which favours igraph.
        graph = igraph.Graph(VERTICES, np.column_stack(matrix.nonzero()), directed=True)
        prpack, theirs = timed(graph.pagerank)
        print(
            f"{build.__name__}: ours {ours:.2f} s ({result.iterations} sweeps), power {plain:.2f},"
            f" PRPACK {prpack:.2f}, ratio {min(plain, prpack) / ours:.2f}, "
            f"L1 gaps {np.abs(result.rank - [expected, theirs]).sum(axis=1)}",
            flush=True,
        )


def memory():
    rng, size = np.random.default_rng(1), 10_000_000
    heads = rng.integers(0, size, 10 * size, dtype=np.int32)
    starts = np.arange(0, heads.size + 1, 10, dtype=np.int32)
    matrix = sparse.csr_array((rng.random(heads.size), heads, starts), shape=(size, size))
    seconds, result = timed(pagerank, matrix, repeats=1)
    print(f"1e8 weighted edges: {seconds:.0f} s, {result.status}")


def measures():
    data = np.random.default_rng(1).gamma(4, size=(2000, 8))
    seconds, result = timed(topological_equivalence, data, repeats=1)
    print(f"2,000 objects, {len(result.measures)} measures: {seconds:.0f} s")


if __name__ == "__main__":
    pagerank([(0, 1), (1, 0)])
    {"ranks": ranks, "memory": memory, "measures": measures}[[*sys.argv, "ranks"][1]]()
    print(f"Peak memory {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6:.2f} GB")
