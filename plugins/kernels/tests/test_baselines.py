"""The manual's comparisons with plain baselines on the examples. Add -s to see the figures."""

from importlib.resources import files

import numpy as np
import pandas as pd
from scipy import optimize, stats

import sojourn_kernels as sk


def example(name):
    return pd.read_csv(files("sojourn_kernels") / "examples" / f"{name}.csv")


def rms(values):
    return float(np.sqrt(np.mean(np.square(values))))


def test_density_against_a_normal_law():
    table = example("tube")
    past, new = table[:50], table[50:]
    fit, grid = sk.kernel_density(past, columns=["heat"]), np.linspace(-10, 15, 5001)
    laws = (
        lambda x: fit.predict(pd.DataFrame({"heat": x})),
        stats.norm(*stats.norm.fit(past.heat)).pdf,
    )
    losses = [np.trapezoid(f(grid) ** 2, grid) - 2 * f(new.heat.to_numpy()).mean() for f in laws]
    print("quadratic loss: kernel, normal", losses)
    assert losses[0] < losses[1]


def test_recursive_mean_against_a_line():
    table = example("tube")
    past, new = table[:50], table[50:]
    ours = sk.recursive_kernel(past, response="heat", features=["valve"], at=new[["valve"]]).mean
    plain = np.polyval(np.polyfit(past.valve, past.heat, 1), new.valve)
    errors = rms(ours - new.heat), rms(plain - new.heat)
    print("rmse: recursive, line", errors)
    assert max(errors) < new.heat.std()


def test_dose_curve_against_a_probit():
    table = example("doses")

    def probit(x, rows):
        return stats.norm.cdf(x[0] + x[1] * np.log(rows.dose))

    def loss(x, rows):
        return -stats.binom.logpmf(rows.response, rows.trials, probit(x, rows)).sum()

    errors = []
    for i in range(1, len(table) - 1):
        rest, row = table.drop(i), table.loc[i]
        ours = sk.dose_effect_curve(rest, at=[row.dose]).curve["estimate"][0]
        plain = probit(optimize.minimize(loss, [-1, 1], (rest,)).x, row)
        errors.append(np.array([ours, plain]) - row.response / row.trials)
    ours, plain = map(rms, np.transpose(errors))
    print("rmse: kernel, probit", ours, plain)
    assert max(ours, plain) < 0.15


def test_tracking_against_the_static_gain():
    step, path = example("step"), example("path")
    model = sk.step_response_model(step)
    plain = model.predict(path.assign(input=path.target / model.gain)).output
    errors = (
        rms(sk.tracking_input(step, path=path).predicted - path.target),
        rms(plain - path.target),
    )
    print("rmse: inverse, static gain", errors)
    assert errors[0] < errors[1]
