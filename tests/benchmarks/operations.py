"""Time the efficiency analysis of 1,000 units with three inputs and three outputs."""

import time

import numpy as np
import pandas as pd

from sojourn_operations import dea_efficiency

table = pd.DataFrame(np.random.default_rng(1).uniform(1, 10, (1000, 6)), columns=list("abcxyz"))
start = time.process_time()
dea_efficiency(table, inputs=list("abc"), outputs=list("xyz"))
print(f"{time.process_time() - start:.1f} s")
