"""Log scores against closed forms and quadrature."""

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, stats

import sojourn as sj
from sojourn_gof import BayesianModel, log_scores, log_scores_from_draws, predictive_check
from sojourn_gof.bayesian_models import (
    ExponentialGamma,
    NormalModel,
    PoissonGamma,
    PoissonLognormal,
)

Y = np.array([0, 1, 1, 2, 2, 2, 3, 3, 4, 7.0])
MODELS = [PoissonGamma(), ExponentialGamma(), NormalModel(), NormalModel(2.0), PoissonLognormal()]


def test_poisson_scores_computed_separately():
    found = log_scores(Y, models=["poisson"]).scores[0]
    figures = [found.full_sample, found.cross_validated, found.effective_parameters, found.dic]
    assert figures == approx([-1.931431, -2.080216, 1.006625, 40.931065], abs=1e-5)


@pytest.mark.parametrize("model", MODELS, ids=repr)
def test_closed_forms_agree_with_averages_over_posterior_draws(model):
    rng = np.random.default_rng(0)
    draws = model.draw(model.posterior(Y[None]), 20_000, rng)
    sampled, exact = (
        log_scores_from_draws(model.log_likelihood(draws, Y)),
        log_scores(Y, models=[model]).scores[0],
    )
    assert sampled.full_sample == approx(exact.full_sample, abs=0.005)
    assert BayesianModel.deviances(model, Y, rng) == approx(model.deviances(Y, rng), abs=0.15)


def test_importance_weights_give_the_cross_validated_score_or_a_warning():
    rates = np.random.default_rng(0).gamma(25.001, 1 / 10.001, (50_000, 1))
    assert log_scores_from_draws(stats.poisson.logpmf(Y, rates)).cross_validated == approx(
        -2.080216, abs=0.005
    )
    assert (
        "observation 2" in log_scores_from_draws(stats.poisson.logpmf([2, 40], rates)).warnings[0]
    )


@pytest.mark.parametrize(("y", "centre", "sigma"), [(0, 0.5, 1), (3, 0, 0.2), (250, 4, 1.5)])
def test_a_random_effect_is_integrated_out(y, centre, sigma):
    expected = integrate.quad(
        lambda u: stats.poisson.pmf(y, np.exp(u)) * stats.norm.pdf(u, centre, sigma),
        -10,
        10,
        points=[centre, np.log(y + 1)],
    )[0]
    assert PoissonLognormal().log_likelihood(np.array([[centre, sigma]]), np.array([y]))[
        0, 0
    ] == approx(np.log(expected), abs=1e-5)


def test_the_raw_tail_area_clusters_near_a_half_and_calibration_undoes_that():
    counts = np.repeat([0, 1, 2, 3], [91, 5, 3, 1])
    result = predictive_check(counts, model="poisson", draws=1000, replicates=199, rng=0)
    assert np.quantile(result.null, [0.5, 0.95]) == approx([0.48, 0.51], abs=0.03)
    assert result.statistic > 0.2
    assert result.pvalue < 0.05


def test_values_that_a_model_cannot_give_are_named():
    with pytest.raises(sj.InputError, match="row 2: this model needs counts"):
        log_scores([1, 2.5], models=["poisson"])
