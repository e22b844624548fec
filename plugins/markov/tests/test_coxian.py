import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings, strategies as st
from numpy.testing import assert_allclose
from scipy import stats

import sojourn as sj
import sojourn_markov as mk


@pytest.fixture
def pathway(examples):
    return sj.read(examples / "pathway.toml", mk.Pathway)


@settings(derandomize=True, deadline=None, max_examples=25)
@given(st.lists(st.sampled_from([0.1, 0.5, 0.5 + 1e-9, 0.6, 3.0]), min_size=9, max_size=9))
def test_family_matches_uniformisation(rates):
    family, t = mk.Coxian(5), np.array([0.01, 1, 3, 20])
    law = family(**dict(zip(family.names, rates, strict=True)))
    # Poisson jumps at rate 6: a sum of positive terms, sound for nearly equal rates too.
    jump = np.eye(5) + mk.Stage(rates[:4], {"x": rates[4:]}).generator / 6
    powers = [np.linalg.matrix_power(jump, k)[0] for k in range(300)]
    phases = stats.poisson.pmf(np.arange(300), 6 * t[:, None]) @ powers
    assert_allclose([law.sf(t), law.pdf(t)], [phases.sum(axis=1), phases @ rates[4:]], rtol=1e-11)


def test_equal_rates_are_erlang_in_both_tails():
    law, t = (
        mk.Coxian(3)(forward1=2, forward2=2, exit1=0, exit2=0, exit3=2),
        np.array([1e-7, 1, 1e4]),
    )
    assert_allclose(law.logpdf(t), stats.gamma.logpdf(t, 3, scale=0.5))
    assert_allclose(law.cdf(t), stats.gamma.cdf(t, 3, scale=0.5))


def test_stage_figures_computed_separately(pathway):
    found = mk.coxian_pathway(pathway, at=[10])
    table = pd.DataFrame(found.figures).groupby("quantity").value.agg(list)
    assert_allclose(table["mean"], [9.689368, 11.801541, 10.715828], atol=1e-6)
    assert_allclose(table["probability of next"], [0.465941, 0.476397, 0.470641], atol=1e-6)
    assert_allclose(table["variance"][0], 121.848898, atol=1e-6)
    assert_allclose(
        found.total_mean, 9.689368 + 0.465941 * (11.801541 + 0.476397 * 10.715828), rtol=1e-6
    )
    assert_allclose(
        [found.first_stage[f"density of {x}"][0] for x in ("next", "death")],
        [0.01565572, 0.01813021],
        atol=1e-8,
    )
    later = [mk.coxian_pathway(pathway, at=[10], history=[10] * n) for n in range(3)]
    assert_allclose(
        [x.first_stage["survival"][0] for x in later], [0.330916, 0.407087, 0.376019], atol=1e-6
    )
    assert_allclose(np.exp(later[2].history_log_density), 2.527720e-4, atol=1e-9)


def test_published_stays_per_phase():
    stage = mk.Stage(
        [0.1371, 0.0286], {"next": [0.0623, 0.0442, 0.0259], "death": [0.0628, 0.0539, 0.0381]}
    )
    assert_allclose(1 / stage._totals, [3.81, 7.89, 15.63], atol=0.01)


@pytest.mark.parametrize("stay", [1, 10, 50])
def test_without_a_link_history_says_nothing(pathway, stay):
    found = mk.coxian_pathway(pathway, at=[10], history=[stay])
    assert_allclose(found.first_stage["density of next"], 0.01614566, atol=1e-8)


def test_fit_recovers_the_identified_figures(pathway):
    table = pd.DataFrame(mk.Pathway(pathway.stages[1:2]).sample(10_000, 1))
    fit = mk.fit_coxian_pathway(table, phases=[2], starts=1, rng=1)
    found = mk.coxian_pathway(mk.PathwayFit.from_dict(fit.to_dict()).model, at=[10])
    figures = dict(zip(fit.figures["quantity"], fit.figures["estimate"], strict=True))
    assert abs(figures["mean"] - 11.801541) < 0.5
    assert abs(figures["probability of next"] - 0.476397) < 0.02
    assert abs(found.first_stage["survival"][0] - 0.407087) < 0.02


def test_one_censored_phase_in_closed_form():
    table = pd.DataFrame(
        {"unit": [1, 2, 3], "stage": 1, "time": [1, 2, 5], "exit": ["a", "a", "censored"]}
    )
    fit = mk.fit_coxian_pathway(table, phases=[1])
    assert_allclose(
        [fit.figures[k][0] for k in ("estimate", "high")],
        [4, 4 * np.exp(1.959964 / 2**0.5)],
        rtol=1e-4,
    )
    with pytest.raises(sj.InputError, match="row 3: the unit has no row"):
        mk.fit_coxian_pathway(table.assign(stage=[1, 1, 2]))


def test_linked_cohorts_are_found():
    first = mk.Stage([0], {"next": [5, 0.1]}, [0.5, 0.5])
    truth = mk.Pathway([first, mk.Stage([0], {"end": [4, 0.1]}, link=[[1, 0], [0, 1]])])
    # By Bayes' rule, after a stay of 1.
    odds = 0.1 * np.exp(-0.1) / (5 * np.exp(-5))
    assert_allclose(truth.after([1]).stages[0].entry, [1 / (1 + odds), odds / (1 + odds)])
    fit = mk.fit_coxian_pathway(
        pd.DataFrame(truth.sample(200, 1)), phases=[1], cohorts=[2], dependent=True, starts=2, rng=1
    )
    assert fit.dependent_bic < fit.independent_bic - 50
