"""Time 1,000 activities by 100,000 runs, beside numpy's time to draw the durations alone."""

import resource
import time

import numpy as np
import pandas as pd

from sojourn_projects import simulate_project


def peak():
    return f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB"


rng = np.random.default_rng(1)
before = [rng.integers(max(i - 50, 0), i, 3).tolist() if i else [] for i in range(1000)]
table = pd.DataFrame({"name": range(1000), "predecessors": before, "optimistic": 1})
table = table.assign(likely=rng.uniform(2, 5, 1000), pessimistic=10)
print("peak memory before any run", peak())
simulate_project(table, replicates=10_000, rng=1)
print("after 10,000 runs", peak())
start = time.process_time()
simulate_project(table, replicates=100_000, rng=1)
middle = time.process_time()
print("after 100,000 runs", peak())
rng.beta(2.1, 3.9, 10**7)
print(f"ours {middle - start:.1f} s, draws alone {10 * (time.process_time() - middle):.1f} s")
