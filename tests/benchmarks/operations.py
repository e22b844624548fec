"""Times efficiency scores beside Pyfrontier's, and integer programmes beside HiGHS.

Give the Python of an environment that has Pyfrontier. Its solver runs in child processes, whose
CPU time is counted.
"""

import json
import subprocess
import sys
from time import process_time

import numpy as np
import pandas as pd
from scipy import optimize

from sojourn_operations import dea_efficiency, integer_bounds

PEER = """
import json, os, sys
import numpy as np
from Pyfrontier.frontier_model import EnvelopDEA
data, model, start = np.array(json.load(sys.stdin)), EnvelopDEA("CRS", "in"), sum(os.times()[:4])
model.fit(data[:, :3], data[:, 3:])
print(json.dumps([sum(os.times()[:4]) - start, [unit.score for unit in model.results]]))
"""
rng = np.random.default_rng(1)

for units in (100, 300, 1000):
    data, start = rng.uniform(1, 10, (units, 6)), process_time()
    table = pd.DataFrame(data, columns=list("abcxyz"))
    scores = dea_efficiency(table, inputs=list("abc"), outputs=list("xyz")).scores["score"]
    ours = process_time() - start
    words = f"{units:,} units: {ours:.2f} s"
    if len(sys.argv) > 1 and units <= 300:  # beyond that the peer takes many minutes
        given = json.dumps(data.tolist())
        printed = subprocess.check_output([sys.argv[1], "-c", PEER], input=given, text=True)
        theirs, others = json.loads(printed)
        gap = np.abs(np.subtract(scores, others)).max()
        words += f", Pyfrontier {theirs:.2f} s, ratio {theirs / ours:.1f}, scores within {gap:.0e}"
    print(words, flush=True)

for size in (10, 20):
    gains, uses = rng.integers(5, 40, size), rng.integers(1, 15, (2, size))
    limits = uses.sum(axis=1) // 2
    table = pd.DataFrame([gains, *uses]).assign(limit=[None, *limits])
    table.insert(0, "row", ["objective", "a", "b"])
    marks = [process_time()]
    found = integer_bounds(table.rename(columns=str))
    marks.append(process_time())
    peer = optimize.milp(-gains, constraints=(uses, -np.inf, limits), integrality=1, bounds=(0, 1))
    ours, theirs = np.diff([*marks, process_time()])
    assert np.isclose(found.value, -peer.fun)
    print(f"{size} binary variables: {ours:.2f} s, scipy's milp {theirs:.3f} s")
