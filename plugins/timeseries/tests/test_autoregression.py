"""Figures without another source were computed separately."""

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from scipy import linalg, signal, stats

import sojourn as sj
import sojourn_timeseries as ts

INF = np.inf


def known(lower, upper, coefficients, sigma, **options):
    return ts.censored_autoregression(
        ts.Series(lower, upper), coefficients=coefficients, mean=0, sigma=sigma, rng=1, **options
    )


def simulate(coefficients, n, seed):
    shocks = np.random.default_rng(seed).normal(size=n + 200)
    return signal.lfilter([1], [1, *-np.array(coefficients)], shocks)[200:]


def covariance(coefficients, n):
    response = signal.lfilter([1], [1, *-np.array(coefficients)], np.eye(1, 3000)[0])
    return linalg.toeplitz([response[k:] @ response[: 3000 - k] for k in range(n)])


def test_published_forecasts_and_risks():
    found = known([1, 0], [1, 2], [0.8], 1)
    assert (found.forecast.point[0], found.risk[0]) == pytest.approx((0.753515, 1.185177), abs=1e-6)
    assert found.sensitivity == pytest.approx(0.185177, abs=1e-6)
    marginal = stats.truncnorm(0, 1.2, scale=1 / 0.6).mean()
    assert list(found.baselines.values()) == pytest.approx([0.8, 0.8 * marginal])
    assert known([1, 1], [1, 1.2], [0.8], 1.5).risk[0] == pytest.approx(2.252132, abs=1e-6)
    gaps = known([1, -INF, -INF], [1, INF, INF], [0.8], 1)
    assert (gaps.forecast.point[0], gaps.risk[0]) == pytest.approx((0.512, 2.0496))


@pytest.mark.parametrize(("coefficients", "tolerance"), [([0.6], 1e-5), ([0.6, 0], 4e-3)])
def test_likelihoods_by_the_filter_and_by_the_sampler(coefficients, tolerance):
    found = known([0.5, 1, 1, 0.2], [0.5, 3, 3, 0.2], coefficients, 1.2, replicates=4096)
    given_first = found.loglik - stats.norm.logpdf(0.5, scale=1.5)
    assert given_first == pytest.approx(np.log(0.0298586), abs=tolerance)
    bounds = [0.5, 1, 1, 0.2, -0.4, -INF], [0.5, INF, INF, 0.2, -0.4, -1]
    found = known(*bounds, coefficients, 1.2, replicates=4096)
    figures = found.loglik, found.forecast.point[0], found.risk[0]
    assert figures == pytest.approx((-7.317168, -1.036814, 1.568407), abs=tolerance)


@pytest.mark.parametrize("coefficients", [[0.9], [-0.6], [0.5, 0.3], [0.9, -0.5, 0.3]])
def test_likelihood_imputation_and_forecasts_against_rejection_sampling(coefficients):
    lower = np.array([-INF, 0.3, -INF, -INF, -1, 0.2, -0.5, -INF, -INF, -INF])
    upper = np.array([0.5, 0.3, 1, INF, 2, 0.2, INF, INF, 1, INF])
    exact, full = np.flatnonzero(lower == upper), covariance(coefficients, 12)
    draws = np.random.default_rng(1).multivariate_normal(np.zeros(12), full, 200_000)
    gain = np.linalg.solve(full[np.ix_(exact, exact)], full[exact])
    draws += (lower[exact] - draws[:, exact]) @ gain
    kept = draws[((draws[:, :10] > lower - 1e-9) & (draws[:, :10] < upper + 1e-9)).all(axis=1)]
    density = stats.multivariate_normal(cov=full[np.ix_(exact, exact)]).logpdf(lower[exact])
    found = known(lower, upper, coefficients, 1, horizon=2, replicates=4096)
    assert found.loglik == pytest.approx(density + np.log(len(kept) / 200_000), abs=0.03)
    assert [*found.imputed, *found.forecast.point] == pytest.approx(kept.mean(axis=0), abs=0.05)
    assert found.risk == pytest.approx(kept.var(axis=0)[10:], rel=0.04)
    assert (kept[:, 10:] < found.forecast.high).mean(axis=0) == pytest.approx(0.975, abs=0.005)


def test_the_filter_holds_far_in_a_tail_and_near_a_unit_root():
    assert known([0, 60], [0, INF], [0.5], 1).loglik == pytest.approx(
        stats.norm.logpdf(0, scale=0.75**-0.5) + stats.norm.logsf(60)
    )
    near, far = np.arcsin([0.995, 0.995**2])  # the closed form of a trivariate orthant
    orthant = 1 / 8 + (2 * near + far) / (4 * np.pi)
    assert known([0] * 3, [INF] * 3, [0.995], 1).loglik == pytest.approx(np.log(orthant), abs=1e-6)


def test_complete_data_match_the_exact_fit_of_statsmodels():
    arima = pytest.importorskip("statsmodels.tsa.arima.model")
    x = 5 + simulate([0.5, 0.3], 300, 1)
    x[[20, 21, 100]] = np.nan
    theirs = arima.ARIMA(x, order=(2, 0, 0)).fit(cov_type="approx")
    ours = ts.censored_autoregression(x, max_order=3, horizon=3)
    assert ours.loglik == pytest.approx(theirs.llf, abs=1e-4)
    assert ours.aic[2] == pytest.approx(theirs.aic, abs=1e-3)
    assert ours.model.coefficients == pytest.approx(theirs.params[1:3], abs=1e-3)
    assert ours.parameters["standard_error"][:3] == pytest.approx(theirs.bse[[1, 2, 0]], rel=0.01)
    assert ours.risk == pytest.approx(theirs.get_forecast(3).var_pred_mean, rel=1e-3)


def test_substitution_is_biased_and_the_likelihood_is_not():
    x = simulate([-0.3], 6000, 1)
    series = ts.Series(np.minimum(x, 0), np.where(x < 0, x, INF))
    found = ts.censored_autoregression(series, mean=0, sigma=1)
    assert found.baselines["least squares on bounds, lag 1"] == pytest.approx(0.18274, abs=0.04)
    assert found.model.coefficients[0] == pytest.approx(-0.3, abs=0.05)


@settings(derandomize=True, deadline=None, max_examples=4)
@given(st.integers(-8, 8), st.floats(-1000, 1000))
def test_the_fit_follows_the_unit_and_origin(power, shift):
    x, scale = simulate([0.6], 60, 2), 10.0**power
    lower, upper = np.where(x < -0.5, -INF, x), np.maximum(x, -0.5)
    a = ts.censored_autoregression(ts.Series(lower, upper))
    b = ts.censored_autoregression(ts.Series((lower + shift) * scale, (upper + shift) * scale))
    assert b.forecast.high / scale - shift == pytest.approx(a.forecast.high, abs=1e-3)
    loaded = ts.CensoredAutoregression.from_dict(a.to_dict()).predict([2.0])
    assert loaded.forecast[0] == pytest.approx(
        a.model.mean + a.model.coefficients[0] * (2 - a.model.mean)
    )


def test_hopeless_series_say_so():
    assert not ts.censored_autoregression([1.0, -1.0] * 20).succeeded()
    assert not ts.censored_autoregression(["<1", "<2"] * 10).succeeded()
    with pytest.raises(sj.InputError, match="not those of a stationary"):
        known([1, 1], [1, 1], [1.2], 1)
