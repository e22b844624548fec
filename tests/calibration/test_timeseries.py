"""Size, power and coverage in the timeseries plugin. `pytest -n0 -s` prints the table."""

import numpy as np
import pytest
from scipy import signal, stats

import sojourn_timeseries as ts

B = np.array([[1, 0], [1, 0], [1, 1], [0, 1], [0, 1]])
JUMPS = ts.JumpModel(0.1, 0.001, 0.01, 0.05)


def repeat(name, trial, runs):
    rng = np.random.default_rng(1)
    found = np.array([trial(rng) for _ in range(runs)], float)
    print(f"\n{name}: {found.mean(axis=0).round(3)} in {runs} runs", end="")
    return found


def covers(found):
    return (found.mean(axis=0) >= stats.binom.ppf(0.001, len(found), 0.95) / len(found)).all()


def autoregression(rng, coefficients, n):
    return signal.lfilter([1], [1, *-np.array(coefficients)], rng.normal(size=n + 100))[100:]


@pytest.mark.parametrize(("coefficients", "runs"), [([0.6], 100), ([0.5, 0.2], 50)])
def test_censored_autoregression_covers(coefficients, runs):
    def trial(rng):
        *x, following = autoregression(rng, coefficients, 201)
        x, truth = np.array(x), np.array([*coefficients, 0, 1])
        series = ts.Series(np.where(x < -0.55, -np.inf, x), np.maximum(x, -0.55))
        fit = ts.censored_autoregression(series, order=len(coefficients), rng=rng)
        inside = (fit.parameters["low"] <= truth) & (truth <= fit.parameters["high"])
        return [*inside, fit.forecast.low[0] <= following <= fit.forecast.high[0]]

    assert covers(repeat(f"{coefficients}: lags, mean, sigma, forecast", trial, runs))


def test_the_published_experiment_on_censoring():
    def estimate(rng):
        x = autoregression(rng, [-0.3], 300)
        series = ts.Series(np.minimum(x, 0), np.where(x < 0, x, np.inf))
        return ts.censored_autoregression(series, mean=0, sigma=1).model.coefficients[0]

    found = repeat("mean estimate of -0.3", estimate, 150)
    figures = found.mean(), found.std(), np.abs(found + 0.3).mean()
    print(f", deviation {figures[1]:.3f}, mean absolute error {figures[2]:.3f}", end="")
    assert figures == pytest.approx((-0.3, 0.069, 0.055), abs=0.012)


def test_forecast_intervals_cover():
    def trial(rng):
        x = autoregression(rng, [0.6], 400)
        scores = ts.backtest_forecasts(
            x, forecasters=["universal-forecast", "anfis-forecast"]
        ).scores
        return [score.coverage for score in scores.values()]

    found = repeat("universal, anfis, last value, mean, linear", trial, 20)
    assert (found.mean(axis=0) > 0.93).all()

    def third(rng):
        x = autoregression(rng, [0.6], 303)
        made = (
            ts.UniversalForecaster(depth=4, replicates=100, rng=rng),
            ts.AnfisForecaster(rng=rng),
        )
        both = [forecaster(ts.Series(x[:300], x[:300]), 3, 0.95) for forecaster in made]
        return [each.low[2] <= x[-1] <= each.high[2] for each in both]

    assert covers(repeat("third step: universal, anfis", third, 80))


def test_jump_test_and_standard_errors():
    def rejects(model):
        def trial(rng):
            returns = model.simulate(1, 500, rng)[0]
            return ts.jump_test(returns, form="returns", replicates=19, rng=rng).pvalue <= 0.05

        return trial

    assert covers(1 - repeat("jump test, size", rejects(ts.JumpModel(0.3, 1)), 2000))
    assert repeat("jump test, power", rejects(ts.JumpModel(0.3, 1, 3, 0.05)), 100).mean() > 0.8

    def inside(rng):
        fit = ts.jump_returns(JUMPS.simulate(1, 2000, rng)[0], form="returns")
        errors = fit.standard_errors.items()
        return [abs(getattr(fit.model, k) - getattr(JUMPS, k)) < 1.96 * e for k, e in errors]

    assert covers(repeat("EM estimates within 1.96 standard errors", inside, 300))


@pytest.mark.parametrize("per_scale", [False, True])
def test_monitor(per_scale):
    def plant(rng, n):
        return rng.normal(size=(n, 2)) @ B.T + 0.05**0.5 * rng.normal(size=(n, 5))

    def trial(rng):
        fresh = plant(rng, 2048)
        fresh[2000:, 0] += 1.5
        table = ts.pca_monitor(
            plant(rng, 2000), fresh, false_alarm_rate=0.05, per_scale=per_scale
        ).readings
        false, faulty = table[:2000], table[2000:]
        rates = (false[["t2_ratio", "spe_ratio"]] > 1).mean()
        return [*rates, faulty.alarm.mean(), (faulty.variable == "x1").mean()]

    found = repeat(f"per scale {per_scale}: T2, SPE, caught, named", trial, 100).mean(axis=0)
    assert found[:2] == pytest.approx([0.05, 0.05], abs=0.01)
    assert found[2:].min() > 0.8


def test_the_error_of_a_divergence_rate_covers():
    def trial(rng):
        x = [rng.uniform(0.1, 0.9)]
        for _ in range(1599):
            x.append(4 * x[-1] * (1 - x[-1]))
        found = ts.divergence_rates(np.array(x[100:]), step_map=lambda x: 4 * x * (1 - x), rng=rng)
        return abs(found.unfiltered_mean - np.log(2)) < 1.96 * found.standard_error

    assert covers(repeat("ln 2 within 1.96 standard errors", trial, 200))


def test_kernel_forecast_limits_cover():
    def trial(rng):
        y = np.zeros(200)
        for t in range(1, 200):
            y[t] = 2 * np.sin(y[t - 1]) + rng.normal() * np.sqrt(0.5 + 0.1 * y[t - 1] ** 2)
        return ts.kernel_forecast(y, origins=169).backtest.scores["kernel"].coverage

    assert 0.94 < repeat("kernel forecast", trial, 100).mean() < 0.98
