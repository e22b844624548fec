"""Times simulated variance tests beside scipy's, and both solvers of sequential plans."""

from functools import partial
from time import process_time
from timeit import repeat

import numpy as np
import pandas as pd
from scipy import stats

import sojourn_hypotheses as sh


def seconds(task):
    return min(repeat(task, number=1, repeat=1, timer=process_time))


sh.variance_power(sizes=[5, 5])  # loads the modules
rng = np.random.default_rng(0)
for size in (30, 300):
    groups = rng.laplace(size=(5, size))
    data = pd.DataFrame({"group": np.repeat(range(5), size), "value": groups.ravel()})
    for test, peer in (("bartlett", stats.bartlett), ("brown-forsythe", stats.levene)):
        ours = partial(sh.variance_test, data, test=test, replicates=9999, rng=0)
        named, fitted = seconds(partial(ours, distribution=stats.laplace())), seconds(ours)
        theirs = seconds(
            lambda peer=peer, groups=groups: stats.monte_carlo_test(
                tuple(groups), [rng.laplace] * 5, lambda *x, axis: peer(*x, axis=axis).statistic,
                batch=1000, alternative="greater",
            )
        )  # fmt: skip
        print(
            f"{test}, 5 x {size}: {named:.2f} s, fitted parent {fitted:.2f} s, scipy "
            f"{theirs:.2f} s, ratio {named / theirs:.2f}"
        )

for name, other in (("shift", stats.norm(1)), ("logistic", stats.logistic(scale=3**0.5 / np.pi))):
    plan = partial(sh.sequential_plan, null=stats.norm(), alternative=other, rng=0)
    simulated, grid = (seconds(partial(plan, solver=s)) for s in ("simulation", "grid"))
    print(f"sequential plan, {name}: simulation {simulated:.2f} s, grid {grid:.2f} s")
