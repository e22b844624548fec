"""Times robust regressions beside the plain fits of statsmodels. Prints CPU time and memory."""

import tracemalloc
from functools import partial
from time import process_time
from timeit import repeat

import numpy as np
import pandas as pd
import statsmodels.api as sm

from sojourn_robust import robust_logistic, robust_poisson

NAMES = [f"x{j}" for j in range(10)]


def problems(rows):
    rng = np.random.default_rng(0)
    x, wrong = rng.normal(size=(rows, 10)), rng.random(rows) < 0.05
    data, design = pd.DataFrame(x, columns=NAMES), sm.add_constant(x)
    counts = rng.poisson(np.exp(1 + x @ np.full(10, 0.15)) * np.where(wrong, 5, 1))
    labels = (x @ rng.normal(0, 0.4, (10, 3)) + rng.gumbel(size=(rows, 3))).argmax(axis=1)
    labels = np.where(wrong, rng.integers(3, size=rows), labels)
    formula = "y ~ " + " + ".join(NAMES)
    for name, fit, y, peer in (
        (
            "Poisson",
            robust_poisson,
            counts,
            lambda y: sm.GLM(y, design, sm.families.Poisson()).fit(),
        ),
        (
            "two classes",
            robust_logistic,
            1 * (labels > 0),
            lambda y: sm.Logit(y, design).fit(disp=0),
        ),
        ("three classes", robust_logistic, labels, lambda y: sm.MNLogit(y, design).fit(disp=0)),
    ):
        yield name, partial(fit, data.assign(y=y), formula=formula), partial(peer, y)


for rows, repeats in ((100_000, 3), (1_000_000, 1)):
    for name, ours, theirs in problems(rows):
        a, b = (
            min(repeat(f, number=1, repeat=repeats, timer=process_time)) for f in (ours, theirs)
        )
        tracemalloc.start()
        assert ours().succeeded()
        peak = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        print(
            f"{name}, {rows:,} rows: {a:.2f} s, {peak:.0f} MB; statsmodels {b:.2f} s; ratio "
            f"{a / b:.1f}",
            flush=True,
        )
