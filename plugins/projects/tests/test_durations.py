import numpy as np
import pandas as pd
import pytest
from scipy import stats

import sojourn as sj
from sojourn_projects import (
    delay_model,
    fit_delay_model,
    fit_duration_beta,
    three_point,
    three_point_estimates,
)


@pytest.mark.parametrize(
    "law", [three_point(2, 5, 14), "pert(optimistic=2, likely=5, pessimistic=14)"]
)
def test_three_points_match_the_closed_form(law):
    law = sj.as_distribution(law)
    found = law.mean(), law.variance(), law.cdf(8), law.quantile(0.9), law.pdf(8)
    assert found == pytest.approx((6, 4.5714286, 0.8125, 9.0066845, 1.25 / 12), abs=1e-7)


def test_classical_figures_are_kept_apart_and_edges_are_allowed():
    table = pd.DataFrame({"optimistic": [2, 0, 3], "likely": [5, 0, 3], "pessimistic": [14, 6, 3]})
    result = three_point_estimates(table)
    assert (result.alpha[0], result.beta[0]) == (2, 4)
    assert result.classical_variance.tolist() == [4, 1, 0]
    assert result.mean.tolist() == [6, 1, 3]
    assert three_point_estimates(table, likely_weight=2).mean[0] == 6.5
    with pytest.raises(sj.InputError, match="Row 2"):
        three_point_estimates(table.assign(likely=[5, 7, 3]))


def test_the_delay_model_matches_closed_forms_and_scipy():
    model = delay_model(periods=4, chance=0.4, contagion=0.2, low=10, high=18)
    assert model.probability == pytest.approx(
        [0.21428571, 0.28571429, 0.25714286, 0.17142857, 0.07142857], abs=1e-8
    )
    assert (model.mean, model.limit.cdf(14)) == pytest.approx((13.2, 0.6875))
    assert model.largest_gap == pytest.approx(0.5 - stats.beta.cdf(0.25, 2, 3))
    for periods, expected in ((100, 0.6911948), (1000, 0.6878744)):
        law = delay_model(periods=periods, chance=0.4, contagion=0.2).distribution
        assert law.cdf(0.5) == pytest.approx(expected, abs=1e-7)
    for contagion in (0, 1e-15):
        found = delay_model(periods=9, chance=0.3, contagion=contagion).probability
        assert found == pytest.approx(stats.binom.pmf(range(10), 9, 0.3))


def test_the_fit_of_breaks_beats_a_grid_of_scipy_likelihoods():
    counts = stats.betabinom.rvs(12, 2, 3, size=100, random_state=1)
    fit = fit_delay_model(counts, periods=12)
    p, c = np.meshgrid(np.linspace(0.3, 0.5, 41), np.linspace(0.05, 0.4, 41))
    grid = stats.betabinom.logpmf(counts[:, None, None], 12, p / c, (1 - p) / c).sum(axis=0)
    assert grid.max() <= fit.loglik <= grid.max() + 0.02
    assert fit.contagion == pytest.approx(c.flat[grid.argmax()], abs=0.01)
    assert fit_delay_model([4, 5, 5, 6], periods=10).contagion == 0
    with pytest.raises(sj.InputError, match="row 2"):
        fit_delay_model([1, 11], periods=10)


def test_the_fit_of_durations_recovers_the_law():
    fit = fit_duration_beta(
        stats.beta(2, 3, 5, 10).ppf((np.arange(5000) + 0.5) / 5000), low=5, high=15
    )
    assert (fit.chance, fit.contagion) == pytest.approx((0.4, 0.2), abs=1e-3)
