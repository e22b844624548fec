"""Sequential plans on a grid, against an integral equation, a closed form and simulation."""

import numpy as np
import pytest
from scipy import stats

import sojourn as sj
from sojourn_hypotheses import sequential_plan

SHIFT = {"null": stats.norm(), "alternative": stats.norm(1), "solver": "grid"}


def test_boundaries_are_those_of_the_integral_equation():
    plan = sequential_plan(**SHIFT, under=[stats.norm(0.5)])
    ours, usual = plan.achieved, plan.approximate
    assert (ours.low, ours.high) == pytest.approx((-2.3658, 2.3658), abs=1e-4)
    assert (ours.alpha, ours.beta, usual.alpha) == pytest.approx((0.05, 0.05, 0.02864), abs=1e-5)
    assert (ours.samples_null, usual.samples_null) == pytest.approx((5.575, 6.920), abs=1e-3)
    assert plan.others[0].accept_null == pytest.approx(0.5, abs=1e-5)  # by symmetry


def test_exponential_overshoots_tie_the_risks_exactly():
    # Upward steps are exponential with mean 1 under the alternative, so E exp(-overshoot) = 1/2.
    laws = {"null": stats.expon(), "alternative": stats.expon(scale=2)}
    found = sequential_plan(**laws, alpha=0.01, beta=0.2, solver="grid").achieved
    assert found.high == pytest.approx(np.log(0.8 / 0.01 / 2), abs=5e-4)


@pytest.mark.parametrize("rule", ["wald", "ayvazyan"])
def test_simulated_paths_confirm_a_plan_with_random_censoring(rule):
    laws = {"null": stats.expon(), "alternative": stats.weibull_min(2, scale=2), "rule": rule}
    laws |= {"censoring": stats.expon(scale=3), "alpha": 0.1}
    grid = sequential_plan(**laws, solver="grid").achieved
    paths = sequential_plan(**laws, boundaries=(grid.low, grid.high), rng=0).achieved
    for name in ("alpha", "beta", "samples_null", "samples_alternative"):
        error = getattr(paths, f"{name}_standard_error")
        assert getattr(grid, name) == pytest.approx(getattr(paths, name), abs=4 * error)


def test_laws_that_one_observation_tells_apart_get_the_narrowest_boundaries():
    plan = sequential_plan(**SHIFT | {"alternative": stats.norm(4)})
    assert plan.achieved.alpha == pytest.approx(stats.norm.sf(2), abs=1e-4)
    assert "cannot be met exactly" in plan.warnings[0]


def test_undecided_tests_are_reported():
    plan = sequential_plan(**SHIFT, max_samples=7, boundaries=(-3, 3))
    walks = np.random.default_rng(0).normal(0.5, 1, (100_000, 7)).cumsum(axis=1)
    assert plan.status == "capped"
    assert plan.achieved.capped == pytest.approx((np.abs(walks) < 3).all(axis=1).mean(), abs=0.006)


@pytest.mark.parametrize(
    "options",
    [
        {"null": stats.bernoulli(0.3), "alternative": stats.bernoulli(0.7)},
        {"censoring": 1.0},
        {"rule": "lorden"},
        {"alpha": 1e-9},
        {"alternative": stats.norm(0.02)},
    ],
)
def test_what_the_grid_cannot_do_is_refused(options):
    with pytest.raises(sj.NotApplicable, match="grid"):
        sequential_plan(**SHIFT | options)
