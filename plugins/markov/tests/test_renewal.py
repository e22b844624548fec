import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import sojourn as sj
import sojourn_markov as mk
from sojourn_markov.counts import unseen_intensity
from sojourn_markov.periods import Periods

POWER = (4 + 2**0.5) / 5
MIXTURE = {"weights": [0.4, 0.3, 0.3], "means": [3, 5, 7], "exponents": [1, 2**0.5, 3**0.5]}


def test_closed_forms():
    t = np.array([0, 0.5, 1, 40])
    found = mk.renewal_function(distribution="gamma(shape=2, scale=1)", at=t)
    assert_allclose(found.residual_life, 1.5 + 0.5 * np.exp(-2 * t), rtol=2e-5)
    assert_allclose(found.density, 0.5 - 0.5 * np.exp(-2 * t), atol=1e-4)
    assert_allclose(2 * (1 + found.renewals) - t, found.residual_life, rtol=1e-4)
    assert_allclose(
        mk.renewal_function(distribution="exponential(scale=3)", at=t).residual_life, 3, rtol=1e-5
    )


def test_infinite_density_against_the_sum_of_convolutions():
    found = mk.renewal_function(distribution="gamma(shape=0.5, scale=1)", at=[2])
    assert_allclose(found.renewals, stats.gamma.cdf(2, np.arange(1, 200) / 2).sum(), rtol=2e-5)


def test_defective_equation_in_closed_form():
    found = mk.renewal_equation(
        distribution="exponential(scale=1)", forcing=lambda t: np.exp(-t), defect=0.2, at=[10]
    )
    assert_allclose([found.decay_rate, *found.solution], [0.2, np.exp(-2)], rtol=1e-5)


def test_intensity_from_counts_computed_separately(examples):
    table = pd.read_csv(examples / "yearly-failures.csv")
    plain = mk.residual_life_from_counts(table, reflect=False, steps=1700, replicates=0)
    assert_allclose(plain.intensity[[0, 100, 500]], [0.408515, 1.210633, 0.358283], atol=1e-5)
    assert_allclose(plain.grid[np.argmax(plain.density < 0)], 2.48, atol=0.05)
    assert_allclose([plain.density.min(), plain.density.max()], [-0.226, 0.614], atol=0.01)
    assert "negative mass" in plain.warnings[0]
    assert "trend" in plain.warnings[-1]
    folded = mk.residual_life_from_counts(table, replicates=0)
    assert_allclose(
        [folded.intensity[0], np.trapezoid(folded.intensity, folded.grid)],
        [0.81703, 10.5],
        atol=1e-3,
    )
    assert_allclose(unseen_intensity(30, 10.5, 3, 2), 0.14965637, atol=1e-7)


@pytest.mark.parametrize(("family", "tolerance"), [(None, 0.03), ("gamma", 2e-3)])
def test_expected_counts_give_the_closed_form_back(family, tolerance):
    edges = np.linspace(0, 12, 121)
    counts = np.round(1e6 * np.diff(edges / 2 + np.exp(-2 * edges) / 4))
    table = pd.DataFrame({"left": edges[:-1], "right": edges[1:], "failures": counts, "units": 1e6})
    found = mk.residual_life_from_counts(table, family=family, at=[0, 5], replicates=20, rng=1)
    assert_allclose([found.residual_life, found.low, found.high], [[2, 1.5]] * 3, rtol=tolerance)
    with pytest.raises(sj.InputError, match="row 3: periods"):
        mk.residual_life_from_counts(table.drop(2))


def test_exponential_claims_in_closed_form():
    u = np.array([0, 10, 300])
    found = mk.ruin_probability(
        claims="exponential(scale=1)", rate=0.8, premium=1, reserve=u, replicates=50_000, rng=1
    )
    assert_allclose(
        [found.probability, found.cramer_lundberg], [0.8 * np.exp(-0.2 * u)] * 2, rtol=2e-6
    )
    assert abs(found.simulated[1] - 0.1082682) < 4 * found.standard_error[1]
    assert_allclose(found.diffusion, np.exp(-0.25 * u))
    assert mk.ruin_probability(claims=1, rate=1, premium=1, reserve=[5]).probability == 1


def test_fixed_claims_give_erlangs_formula():
    found = mk.ruin_probability(claims=1, rate=0.5, premium=1, reserve=[1.5])
    assert_allclose(found.probability, 1 - 0.5 * (np.exp(0.75) - 0.25 * np.exp(0.25)), rtol=1e-5)


@pytest.mark.parametrize("claims", ["lognormal(mu=0, sigma=0.3)", "weibull(shape=0.9, scale=1)"])
def test_heavy_tails_have_no_decay_rate(claims):
    found = mk.ruin_probability(
        claims=claims, rate=0.5, premium=1, reserve=[3], replicates=50_000, rng=2
    )
    assert found.decay_rate is None
    assert abs(found.simulated - found.probability) < 4 * found.standard_error


def test_published_series_for_capped_claims():
    found = mk.capped_claims_series(power=POWER, epsilon=0.2, order=4 + 3 * POWER, reserve=[30])
    assert_allclose(
        found.coefficients, [3.0828427, 7.1761491, -6.4210765, 24.5236179, -44.8403695], atol=1e-7
    )
    assert_allclose(found.exact, 0.0300679, atol=1e-7)
    errors = 100 * (found.approximations[:, 0] / found.exact - 1)
    assert_allclose(errors, [30.56, 0.28, 5.13, 1.87, 3.05], atol=0.02)
    near = mk.capped_claims_series(power=POWER, epsilon=0.1, reserve=[100])
    assert_allclose([near.exact_rate, *near.exact], [0.02593262, 0.0743124], rtol=2e-6)


def test_published_series_for_a_mixture():
    found = mk.mixture_claims_series(**MIXTURE, epsilon=0.15, reserve=[1000])
    terms = [0.015503876, 0.011627907, 0.011627907, 3.3540024e-5, 7.7142055e-4, 1.4925311e-3]
    assert_allclose(found.coefficients, [*terms, 5.5969915e-4, -2.7853175e-4], rtol=1e-6)
    assert_allclose([found.exact_rate, *found.exact], [0.00357974, 0.0272987], rtol=2e-6)
    errors = 100 * (found.approximations[:, 0] / found.exact - 1)
    assert_allclose(errors, [257.99, 61.68, 4.65, 4.57, 3.75, 2.88, 2.61, 2.71], atol=0.01)
    far = mk.mixture_claims_series(**MIXTURE, epsilon=0.01, reserve=[57000])
    assert_allclose(far.exact, 4.3141e-5, rtol=2e-5)


def test_equal_powers_are_added():
    # Two like kinds are one exponential law, whose rate is 1 / (2 - epsilon) - 1 / 2.
    found = mk.mixture_claims_series(
        weights=[0.5, 0.5], means=[2, 2], exponents=[1, 1], epsilon=0.1
    )
    assert_allclose(found.coefficients, [1 / 4, 1 / 8, 1 / 16])


def test_the_covariance_of_counts_in_closed_form():
    edges, units = np.array([0, 0.7, 3, 10]), np.array([5.0, 5, 2])
    periods = Periods(edges[:-1], edges[1:], units, np.linspace(0, 10, 1001))
    poisson = periods.covariance(sj.as_distribution("exponential(scale=2)"))
    assert_allclose(poisson, np.diag(units * np.diff(edges) / 2), atol=1e-3)
    # With two phases to a life, the count by time t is a Poisson count halved and rounded down.
    found = periods.covariance(sj.as_distribution("gamma(shape=2, scale=1)"))[:2, :2].sum()
    k = np.arange(60)
    chances = stats.poisson.pmf(k, 3)
    assert_allclose(found, 5 * (chances @ (k // 2) ** 2 - (chances @ (k // 2)) ** 2), rtol=1e-3)


def test_a_falling_hazard_is_no_trend_but_rising_counts_are():
    edges = np.arange(0, 12.5, 0.5)
    lives = np.random.default_rng(1).weibull(0.5, (3000, 80))
    table = pd.DataFrame({"left": edges[:-1], "right": edges[1:], "units": 3000})
    table["failures"] = np.histogram(lives.cumsum(axis=1), edges)[0]
    assert mk.residual_life_from_counts(table, replicates=0).trend_pvalue > 0.001
    table["failures"] = np.arange(1000, 3400, 100)
    assert mk.residual_life_from_counts(table, replicates=0).trend_pvalue < 0.001
