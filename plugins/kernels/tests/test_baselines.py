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


def test_the_equation_system_against_lines():
    table = example("tube")
    past, new = table[:80], table[80:]
    model = sk.equation_system(
        past,
        unknowns=["flow", "heat"],
        equations=["flow = a * valve + b * heat"],
        parameters={"a": 1, "b": 0},
        regressions={"heat": ["valve"]},
    )
    solved = model.predict(new)
    for name in "flow", "heat":
        line = np.polyval(np.polyfit(past.valve, past[name], 1), new.valve)
        errors = rms(solved[name].to_numpy() - new[name]), rms(line - new[name])
        print(f"rmse of {name}: system, line", errors)
        assert max(errors) < new[name].std()


def test_dual_control_against_feedback_alone():
    table = example("tube")
    curve = np.polynomial.Polynomial.fit(table.valve, table.heat, 3)
    noise = np.random.default_rng(0).normal(0, rms(curve(table.valve) - table.heat), 20)
    draws, options = iter(noise), {"control": "valve", "response": "heat", "target": 3, "gain": 0.1}
    ours = sk.dual_control(table, plant=lambda u: curve(u) + next(draws), **options).outputs[-20:]
    u, plain = table.valve.iloc[-1], [table.heat.iloc[-1]]
    for shock in noise:
        u += 0.1 * (3 - plain[-1])
        plain.append(curve(u) + shock)
    errors = rms(ours - 3), rms(np.array(plain[1:]) - 3)
    print("rmse from the target: dual, feedback alone", errors, "noise", rms(noise))
    assert max(errors) < table.heat.std()


def test_the_dose_test_against_pearsons():
    table = example("doses")
    ours = sk.dose_effect_test(table, family="lognormal", rng=0)
    p = stats.norm.cdf(np.log(table.dose), *ours.parameters.values())
    pearson = np.sum((table.response - table.trials * p) ** 2 / (table.trials * p * (1 - p)))
    plain = stats.chi2.sf(pearson, len(table) - 2)
    print("p-value: kernel, Pearson", ours.pvalue, plain)
    assert min(ours.pvalue, plain) > 0.05


def test_the_step_model_against_a_lag_with_dead_time():
    table = example("step")
    past, new = table[::2], table[1::2]

    def lag(t, gain, constant, dead):
        return -gain * np.expm1(-np.maximum(t - dead, 0) / constant)

    plain = lag(new.time, *optimize.curve_fit(lag, past.time, past.output, [1, 1, 0.1])[0])
    errors = rms(sk.step_response_model(past).step(new.time) - new.output), rms(plain - new.output)
    print("rmse: local line, lag with dead time", errors)
    assert max(errors) < new.output.std() / 5
