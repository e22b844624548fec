"""Time 1,000 activities by 100,000 runs, beside numpy's time to draw the durations alone."""

import time

import numpy as np
import pandas as pd

from sojourn_projects import simulate_project

rng = np.random.default_rng(1)
before = [rng.integers(max(i - 50, 0), i, 3).tolist() if i else [] for i in range(1000)]
table = pd.DataFrame({"name": range(1000), "predecessors": before, "optimistic": 1})
table = table.assign(likely=rng.uniform(2, 5, 1000), pessimistic=10)
start = time.process_time()
simulate_project(table, replicates=100_000, rng=1)
middle = time.process_time()
rng.beta(2.1, 3.9, 10**7)
print(f"ours {middle - start:.1f} s, draws alone {10 * (time.process_time() - middle):.1f} s")
