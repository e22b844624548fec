"""Fallbacks and adapters, against scipy and closed forms."""

from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from pytest import approx
from scipy import stats

import sojourn as sj


class Pareto(sj.Family):
    parameters = (sj.Parameter("index", "positive"), sj.Parameter("least", "positive"))

    def support(self, index, least):
        return least, np.inf

    def logpdf(self, x, index, least):
        return np.log(index / x) + self.logsf(x, index, least)

    def logsf(self, x, index, least):
        return -index * np.log(x / least)


class OnlyCdf(sj.Distribution):
    def cdf(self, x):
        return stats.gamma(3).cdf(x)


@settings(derandomize=True, deadline=None, max_examples=25)
@given(st.floats(2.2, 30), st.integers(-12, 12))
def test_two_formulas_give_quantiles_and_moments_at_any_scale(index, power):
    ours, law = Pareto()(index=index, least=10.0**power), stats.pareto(index, scale=10.0**power)
    assert ours.quantile([0, 0.1, 0.9, 1]) == approx(law.ppf([0, 0.1, 0.9, 1]), rel=1e-9, abs=0)
    assert ours.isf(1e-200) == approx(law.isf(1e-200), rel=1e-9, abs=0)
    assert (ours.mean(), ours.variance()) == approx((law.mean(), law.var()), rel=1e-6, abs=0)


def test_heavy_tails_give_infinite_moments():
    assert (Pareto()(index=1.5, least=1).variance(), Pareto()(index=0.9, least=1).mean()) == (
        np.inf,
        np.inf,
    )


def test_values_outside_the_support_are_masked():
    law = Pareto()(index=2, least=3)
    assert [law.pdf(1), law.sf(1), law.cdf(-5), law.sf(np.inf), law.pdf(3)] == approx(
        [0, 1, 0, 0, 2 / 3]
    )


def test_the_density_at_an_edge_is_its_limit():
    assert [sj.load("weibull")(shape=k, scale=2).pdf(0) for k in (0.5, 1, 2)] == approx(
        [np.inf, 0.5, 0]
    )


def test_large_samples_from_the_table_follow_the_law():
    assert (
        stats.kstest(
            Pareto()(index=2, least=3).sample(50_000, rng=0), stats.pareto(2, scale=3).cdf
        ).pvalue
        > 0.001
    )


def test_a_cdf_alone_gives_the_rest():
    assert [OnlyCdf().pdf(2), OnlyCdf().quantile(0.3), OnlyCdf().mean()] == approx(
        [stats.gamma(3).pdf(2), stats.gamma(3).ppf(0.3), 3]
    )


def test_a_threshold_is_fitted_on_the_first_failure():
    time = np.array([4.0, 5, 7, 11, 30])
    fit = sj.fit(sj.Lifetimes(time), Pareto)
    assert (fit.status, fit.parameters) == (
        "boundary",
        approx({"index": 5 / np.log(time / 4).sum(), "least": 4}),
    )


def test_numbers_and_scipy_laws_are_distributions():
    fixed, counts = sj.as_distribution(5), sj.as_distribution(stats.poisson(2))
    assert [fixed.sf(4.9), fixed.sf(5), fixed.mean(), fixed.variance()] == [1, 0, 5, 0]
    assert counts.hazard(0) == approx(np.exp(-2))


@pytest.mark.parametrize(
    "text",
    [
        "cure(shift(gamma), shape=2.0, scale=3.0, location=1.0, susceptible=0.5)",
        "scipy:beta(loc=0, a=2.0, b=3.0)",
    ],
)
def test_a_distribution_survives_its_own_text(text):
    law = sj.as_distribution(text)
    assert sj.as_distribution(law.spec).quantile(0.3) == law.quantile(0.3)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("weibull(shape=2)", "lacks scale"),
        ("weibull(shape=-2, scale=1)", "must be positive"),
        ("weibull(shape=2, scal=1)", "Did you mean 'scale'"),
        ("weibull(2, 100)", "give parameters by name"),
        ("weibull(shape=2", "expected ',' or"),
        ("shift(" * 50, "nest at most"),
        ("__import__('os')", "No distribution is called"),
    ],
)
def test_bad_text_says_what_is_wrong(text, message):
    with pytest.raises(sj.InputError, match=message):
        sj.as_distribution(text)


WORDS = (
    "weibull shift mixture truncated cure scipy:norm generalised-birnbaum-saunders "
    "kernel low high base df shape scale ( ( ) ) [ ] , , = = 1 -2 nan 1e999 none true ' x.json"
).split()


@settings(derandomize=True, deadline=None, max_examples=400)
@given(st.lists(st.sampled_from(WORDS), max_size=10))
def test_any_text_gives_a_distribution_or_an_input_error(words):
    with suppress(sj.InputError):
        assert isinstance(sj.as_distribution(" ".join(words)), sj.Distribution)


def test_a_formula_computes_on_arrays():
    x = np.array([-1.0, 2.0])
    assert sj.Formula("where(x > 0, x^2, -exp(t)) + k", ["t", "x"], {"k": 1})(0, x) == approx(
        [0, 5]
    )


@pytest.mark.parametrize(
    "text",
    ["__import__('os')", "x.real", "[x]", "9**9**9", "-" * 500 + "x", "y", "lambda: 1", "'a'"],
)
def test_a_formula_reaches_nothing_but_its_operations(text):
    with pytest.raises(sj.InputError, match="In the formula"):
        sj.Formula(text, ["x"])
