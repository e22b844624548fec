"""Solve large stiff chains beside scipy's sparse LU. Times are CPU seconds.

Each chain is a product of birth-death chains, so its probabilities are known in closed form.
"""

import resource
import time
from functools import reduce

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import spsolve

import sojourn_markov as mk


def line(size, up, down):
    rates = sparse.diags_array([np.full(size - 1, up), np.full(size - 1, down)], offsets=[1, -1])
    shares = (up / down) ** np.arange(size)
    return mk.generator_from_rates(rates), shares / shares.sum()


def by_lu(q):
    q = sparse.csc_array(q)
    x = np.append(1, spsolve(sparse.csc_array(q[1:, 1:].T), -q[[0], 1:].toarray()[0]))
    return x / x.sum()


def timed(function, *args):
    start = time.process_time()
    return function(*args), time.process_time() - start


CHAINS = {
    "line of 100,000": [line(100_000, 999.0, 1e3)],
    "strip 10,000 x 10": [line(10_000, 0.99e-9, 1e-9), line(10, 500.0, 1e3)],
    "17 components": [line(2, 1e-9 * (k + 1), 1e3 / (k + 1)) for k in range(17)],
    "grid 316 x 317": [line(316, 0.9e-9, 1e-9), line(317, 900.0, 1e3)],
}

if __name__ == "__main__":
    for name, parts in CHAINS.items():
        q = reduce(lambda a, b: sparse.kronsum(b, a, "csr"), [part[0] for part in parts])
        exact = reduce(np.kron, [part[1] for part in parts])
        for solver in (mk.stationary_distribution, by_lu)[: 1 + (len(parts) < 3)]:
            found, seconds = timed(solver, q)
            print(
                f"{name:18} {solver.__name__:24} {seconds:5.1f} s, "
                f"worst relative error {np.abs(found / exact - 1).max():.0e}"
            )
        if name.startswith("grid"):
            continue  # each further solve costs as much again
        last, seconds = timed(mk.first_passage, q, [q.shape[0] - 1])
        print(f"{name:18} {'first_passage':24} {seconds:5.1f} s, mean {last.mean:.3g}")
        if len(parts) == 2:
            found, seconds = timed(mk.transient_distribution, q, 0, [5e9])
            slow = np.zeros(parts[0][1].size)
            slow[:200] = linalg.expm(parts[0][0][:200, :200].toarray() * 5e9)[0]
            print(
                f"{name:18} {'transient_distribution':24} {seconds:5.1f} s, "
                f"worst error {np.abs(found - np.kron(slow, parts[1][1])).max():.0e}"
            )
    print(f"peak memory {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB")
