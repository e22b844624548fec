"""Figures without another source were computed separately."""

import numpy as np
import pytest
from scipy import stats

import sojourn as sj
import sojourn_timeseries as ts
from sojourn_timeseries.jumps import moment_fit, moment_roots

MODEL = ts.JumpModel(0.1, 0.001, 0.01, 0.05)
TRUTH = np.array([0.1, 0.001, 0.01, 0.05])
MOMENT_SPREAD = np.array([0.0031, 0.000080, 0.00027, 0.0040])
EM_SPREAD = np.array([0.0013, 0.0000027, 0.000088, 0.00082])


def figures(model):
    return np.array([model.correlation, model.volatility, model.jump_size, model.jump_probability])


def test_moment_equations():
    assert moment_roots(2.6, 17, 146.6) == pytest.approx((9, 1, 0.2), abs=1e-10)


def test_both_estimators_recover_the_published_design():
    prices = np.exp(MODEL.simulate(1, 100_000, 1)[0].cumsum())
    moments = ts.jump_returns(prices, estimator="moments", replicates=20, rng=1)
    assert (np.abs(figures(moments.model) - TRUTH) < 4 * MOMENT_SPREAD).all()
    assert list(moments.standard_errors.values()) == pytest.approx(MOMENT_SPREAD, rel=0.5)
    em = ts.jump_returns(prices, step=0.5)
    assert (np.abs(figures(em.model) - TRUTH) < 4 * EM_SPREAD).all()
    assert list(em.standard_errors.values()) == pytest.approx(EM_SPREAD, rel=0.4)
    assert em.jump_rate == pytest.approx(-2 * np.log(1 - em.model.jump_probability))
    assert em.jump_probabilities.mean() == pytest.approx(em.model.jump_probability, rel=1e-4)


def test_short_series_often_have_no_moment_solution():
    failed = [moment_fit(r[:-1], r[1:]) is None for r in MODEL.simulate(1000, 2000, 1)]
    assert 0.15 <= np.mean(failed) <= 0.24
    light = np.random.default_rng(1).uniform(-1, 1, 500)
    for estimator in ("moments", "em"):
        found = ts.jump_returns(light, form="returns", estimator=estimator)
        assert (found.status, found.model.jump_probability) == ("no-jumps", 0)


def test_transition_law_against_scipy():
    law, x = MODEL.transition(0.02), np.array([-0.03, 0, 0.004])
    calm, wild = (stats.norm(0.002, (0.99 * v) ** 0.5) for v in (1e-6, 1.01e-4))
    assert law.pdf(x) == pytest.approx(0.95 * calm.pdf(x) + 0.05 * wild.pdf(x))
    assert law.cdf(x) == pytest.approx(0.95 * calm.cdf(x) + 0.05 * wild.cdf(x))
    assert law.quantile(law.cdf(x)) == pytest.approx(x, abs=1e-10)


def test_gaps_stale_prices_and_the_test():
    returns = MODEL.simulate(1, 600, 1)[0]
    prices = np.exp(returns.cumsum())
    prices[300], prices[301:] = np.nan, 5 * prices[301:]
    found = ts.jump_returns(prices)
    assert (len(found.returns), np.abs(found.returns).max() < 0.05) == (595, True)
    assert ts.jump_test(prices, replicates=39, rng=1).pvalue == 1 / 40
    stale = np.where(np.arange(600) % 10 < 6, 0, returns)
    assert ts.jump_returns(stale, form="returns").status == "boundary"
    assert ts.jump_returns(prices, max_iterations=2).status == "failed"
    with pytest.raises(sj.InputError, match="is no price"):
        ts.jump_returns(returns)


def test_other_noise_keeps_the_variance_and_correlation():
    found = ts.simulate_returns(
        volatility=0.02,
        correlation=0.6,
        noise=stats.laplace(3, 2),
        length=2,
        replicates=20_000,
        rng=1,
    )
    assert found.returns.std(axis=1) == pytest.approx(0.02, rel=0.03)
    assert np.corrcoef(found.returns)[0, 1] == pytest.approx(0.6, abs=0.03)
    assert found.prices[-1] == pytest.approx(np.exp(found.returns.sum(axis=0)))
    with pytest.raises(sj.InputError, match="symmetric"):
        ts.simulate_returns(volatility=1, noise=stats.expon())
