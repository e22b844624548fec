from importlib.resources import files

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import sojourn as sj
from sojourn_regression import scale_levels, scale_levels_copula

DATA = pd.read_csv(files("sojourn_regression") / "examples/resistances.csv")
BOTH = ["factor_a", "factor_b"]
DELTA = np.array([0, -2.49375, 0, 2.3125, 0, 1.35])


def test_additive_contrasts_computed_separately():
    found = scale_levels(DATA, responses=["resistance"], factors=BOTH, slope=0.5)
    assert found.levels.estimate.tolist() == pytest.approx(DELTA, abs=1e-9)
    assert found.levels.standard_error.tolist() == pytest.approx(
        [0, 0.612829, 0, *[0.866672] * 3], abs=1e-6
    )
    assert found.residual_variance["resistance"] == pytest.approx(3.004479, abs=1e-6)
    assert found.latent.latent1.tolist() == pytest.approx(2 * DELTA, abs=1e-9)
    assert found.distances["factor_b"]["2"] == pytest.approx([2.3125, 0, 2.3125, 0.9625])


def test_free_cells_are_differences_of_means_and_terms_give_structure():
    data = DATA[3:].assign(other=np.arange(29) % 7)
    means = data.groupby(BOTH).mean()
    found = scale_levels(data, responses=["resistance", "other"], factors=BOTH, structure="free")
    assert found.levels.estimate.tolist() == pytest.approx(
        (means - means.iloc[0]).to_numpy().T.ravel()
    )
    line = scale_levels(DATA, responses=["resistance"], factors=["factor_b"], structure="factor_b")
    assert line.levels.estimate.tolist() == pytest.approx(
        np.polyfit(DATA.factor_b, DATA.resistance, 1)[0] * np.arange(4)
    )


def test_disconnected_cells_are_not_estimable():
    with pytest.raises(sj.InputError, match="not all estimable"):
        scale_levels(
            DATA[(DATA.factor_a == 1) == (DATA.factor_b < 3)],
            responses=["resistance"],
            factors=BOTH,
        )


def test_a_bad_response_is_named_by_its_row_as_given():
    options = {"response": "resistance", "factors": BOTH, "rho": 0.5, "family": "weibull"}
    data = DATA.assign(resistance=[np.nan, 60, 0, *DATA.resistance[3:]])
    with pytest.raises(sj.InputError, match="row 3, column 'resistance'"):
        scale_levels_copula(data, **options, missing="drop")
    with pytest.raises(sj.InputError, match="'resistance' is constant"):
        scale_levels_copula(DATA.assign(resistance=1), **options)


def test_a_normal_marginal_gives_the_same_contrasts():
    found = scale_levels_copula(DATA, response="resistance", factors=BOTH, rho=0.5, family="normal")
    assert found.levels.median_shift.tolist() == pytest.approx(DELTA, abs=1e-4)


def test_a_known_marginal_gives_mean_scores_over_rho():
    law = stats.gamma(900, scale=0.07)
    scores = pd.Series(special.ndtri(law.cdf(DATA.resistance))).groupby(DATA.factor_b).mean() / 0.6
    found = scale_levels_copula(
        DATA, response="resistance", factors=["factor_b"], rho=0.6, distribution=law
    )
    assert found.levels.estimate.tolist() == pytest.approx(scores - scores[1], abs=1e-5)
    assert found.levels.standard_error[1] == pytest.approx(0.8 / 0.6 * 0.5, rel=1e-4)


def test_censored_weibull_lifetimes_recover_their_scores():
    rng, level = np.random.default_rng(0), np.arange(1500) % 3
    latent = rng.normal(0.6 * np.array([0, 1, -1])[level], 0.8)
    life = stats.weibull_min(2, scale=1000).ppf(special.ndtr(latent))
    means = np.bincount(level, latent) / 500 / 0.6  # what the uncensored scores would say
    data = pd.DataFrame({"life": life.clip(max=1200), "failed": life < 1200, "lot": level})
    options = {
        "response": "life",
        "factors": ["lot"],
        "rho": 0.6,
        "family": "weibull",
        "event": "failed",
    }
    found = scale_levels_copula(data, **options)
    assert found.levels.estimate.tolist() == pytest.approx(means - means[0], abs=0.1)
    assert found.distribution.parameters == pytest.approx({"shape": 2, "scale": 1000}, rel=0.08)
    with pytest.raises(sj.InputError, match=r"lot\[1\]"):
        scale_levels_copula(data.assign(failed=level != 1), **options)


def test_scores_for_several_latent_variables_lie_along_rho():
    law = stats.gamma(900, scale=0.07)
    means = pd.Series(special.ndtri(law.cdf(DATA.resistance))).groupby(DATA.factor_b).mean()
    found = scale_levels_copula(
        DATA, response="resistance", factors=["factor_b"], rho=[0.3, -0.4], distribution=law
    )
    shortest = np.outer(means - means[1], [0.3, -0.4]) / 0.25
    assert found.levels[["score_1", "score_2"]].to_numpy() == pytest.approx(shortest, abs=1e-4)
