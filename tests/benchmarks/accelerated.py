"""Accelerated fits beside lifelines, in one run and in CPU time, on one thread."""

import os
import time
from importlib.resources import files

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

import numpy as np
import pandas as pd
from lifelines import WeibullAFTFitter

import sojourn as sj
from sojourn_accelerated import accelerated_life


def timed(work):
    runs = []
    for _ in range(3):
        start = time.process_time()
        result = work()
        runs.append(time.process_time() - start)
    return min(runs), result


def compare(table):
    stresses = table.drop(columns=["time", "event"])

    def fit():
        data = sj.Lifetimes(table.time, table.event, covariates=stresses)
        return accelerated_life(
            data, stress=dict.fromkeys(stresses, "log-linear"), tests=["none"], intervals="wald"
        )

    (ours, result), (theirs, peer) = (
        timed(fit),
        timed(lambda: WeibullAFTFitter().fit(table, "time", "event")),
    )
    tight = (
        WeibullAFTFitter().fit(table, "time", "event", fit_options={"ftol": 1e-15, "maxiter": 500})
        if len(table) < 100
        else peer
    )
    expected = [
        *tight.params_["lambda_"][["Intercept", *stresses]],
        np.exp(tight.params_["rho_"]["Intercept"]),
    ]
    found = [figure.estimate for figure in (result.coefficients | result.shapes).values()]
    gap = np.abs(np.divide(found, expected) - 1).max()
    print(
        f"{len(table)} rows: {ours:.3f} s, lifelines {theirs:.3f} s, {theirs / ours:.1f}x; "
        f"estimates within {gap:.1e}"
    )


motors, rng = (
    pd.read_csv(files("sojourn_accelerated") / "examples" / "motorettes.csv"),
    np.random.default_rng(0),
)
compare(motors[["time", "event"]].assign(x=1000 / (273.15 + motors.temperature_c)))
x = rng.normal(size=(100_000, 5))
life, end = (
    np.exp(3 + x @ [0.5, -0.3, 0.2, 0.1, -0.4]) * rng.weibull(2, len(x)),
    rng.uniform(0, 80, len(x)),
)
compare(pd.DataFrame(x, columns=list("abcde")).assign(time=np.minimum(life, end), event=life < end))
data = sj.Lifetimes(motors.time, motors.event, covariates=motors[["temperature_c"]])
seconds, _ = timed(
    lambda: accelerated_life(
        data,
        stress={"temperature_c": "arrhenius"},
        temperature_unit="celsius",
        tests=["none"],
        rng=0,
    )
)
print(f"999 bootstrap refits of the motorette model: {seconds:.2f} s")
