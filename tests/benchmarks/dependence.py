"""Times the choice of a copula beside pyvinecopulib's, and the search for knots."""

from functools import partial
from time import process_time
from timeit import timeit

import pandas as pd
import pyvinecopulib as pv

from sojourn_dependence import GluedCopula, PairCopula, fit_copula

SHARED = ["gaussian", "frank", "clayton", "gumbel"]
CONTROLS = pv.FitControlsBicop(family_set=[getattr(pv.BicopFamily, name) for name in SHARED])
TRUTH = GluedCopula([PairCopula("clayton", 2), PairCopula("frank", -5)], [0.4])

for rows in (2000, 20_000):
    points = TRUTH.sample(rows, 0)
    fit = partial(
        fit_copula, pd.DataFrame(points, columns=["u", "v"]), columns=["u", "v"], replicates=0
    )
    tasks = (
        partial(fit, families=SHARED, max_pieces=1),
        partial(pv.Bicop().select, points, CONTROLS),
        fit,
    )
    ours, theirs, search = (timeit(task, number=1, timer=process_time) for task in tasks)
    print(
        f"{rows:,} rows: one piece {ours:.3f} s, pyvinecopulib {theirs:.3f} s, ratio "
        f"{ours / theirs:.1f}; full search {search:.2f} s"
    )
