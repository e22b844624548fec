from itertools import product

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given, settings, strategies as st
from scipy.linalg import block_diag

import sojourn as sj
from sojourn_regression import gee_regression, missed_visits_study, simulate_visits
from sojourn_regression.visits import correlation_matrix

BETA = [1, 0.5, -0.2, 1, -1]
BINARY = {"coefficients": [1, 0.5, -0.2, 0.3, -0.4], "response_type": "binomial", "rng": 0}
GAPS = simulate_visits(
    coefficients=[1, 0.5],
    subjects=60,
    visits=6,
    structure="ar1",
    correlation=0.7,
    share=1,
    missed=3,
    rng=0,
).data


def test_ar1_is_least_squares_with_the_true_lags():
    found = gee_regression(GAPS.sample(frac=1, random_state=0), formula="y ~ x1", structure="ar1")
    lags = [
        np.abs(np.subtract.outer(*[v.to_numpy()] * 2)) for _, v in GAPS.groupby("subject").visit
    ]
    matrix = block_diag(*(found.correlation**lag for lag in lags))
    theirs = sm.GLS(GAPS.y, sm.add_constant(GAPS.x1), matrix).fit().params
    assert found.coefficients.estimate == pytest.approx(theirs, abs=1e-5)
    assert found.correlation == pytest.approx(0.7, abs=0.12)


@settings(derandomize=True, deadline=None, max_examples=5)
@given(st.floats(1e-8, 1e8), st.floats(0.1, 400))
def test_units_of_response_and_time_do_not_matter(unit, gap):
    plain, moved = (
        gee_regression(data, formula="y ~ x1", structure="ar1")
        for data in (GAPS, GAPS.assign(y=GAPS.y * unit, visit=GAPS.visit * gap))
    )
    assert [*moved.coefficients.low / unit, moved.correlation**gap] == pytest.approx(
        [*plain.coefficients.low, plain.correlation], rel=1e-4
    )


@pytest.mark.parametrize("response", ["gaussian", "binomial", "poisson"])
def test_exchangeable_agrees_with_statsmodels(response):
    data = GAPS.assign(y=GAPS.y.clip(0, 1 if response == "binomial" else 9).round())
    family = getattr(sm.families, response.title())()
    theirs = sm.GEE.from_formula(
        "y ~ x1", "subject", data, family=family, cov_struct=sm.cov_struct.Exchangeable()
    ).fit()
    ours = gee_regression(data, formula="y ~ x1", response_type=response)
    assert ours.coefficients.low == pytest.approx(theirs.conf_int()[0], abs=1e-5)
    assert ours.predict(data) == pytest.approx(theirs.fittedvalues, rel=1e-5)
    glm = sm.GLM.from_formula("y ~ x1", data, family=family).fit()
    independent = gee_regression(
        data, formula="y ~ x1", response_type=response, structure="independence"
    )
    penalty = 2 * np.trace(np.linalg.solve(glm.cov_params(), independent.covariance))
    assert independent.qic == pytest.approx(glm.deviance / glm.scale + penalty, rel=1e-5)


def test_published_variance_and_median_error():
    assert simulate_visits(coefficients=BETA).variance == pytest.approx(4.58)
    z, errors = np.random.default_rng(0).normal(size=(40_000, 5)), {}
    for cell in product(
        (50, 100, 200, 300), (4, 6, 9), ("exchangeable", "ar1"), (0.1, 0.3, 0.5, 0.6)
    ):
        n, visits, structure, r = cell
        inverse = np.linalg.inv(correlation_matrix(structure, r, visits))
        information = [inverse.sum()] + [
            np.trace(inverse @ correlation_matrix("ar1", 0.3, visits))
        ] * 4
        errors[cell] = np.sqrt(z**2 @ (4.58 / n / np.array(information))).mean() / np.linalg.norm(
            BETA
        )
    assert np.median(list(errors.values())) == pytest.approx(0.091, abs=0.001)


def test_only_absence_that_depends_on_the_response_biases():
    def error(**absence):
        data = simulate_visits(
            coefficients=BETA, subjects=100_000, correlation=0.6, rng=0, **absence
        ).data
        return np.linalg.lstsq(sm.add_constant(data.iloc[:, 3:]), data.y)[0] - BETA, data

    rising, data = error(scheme="rising", share=0.5, missed=2)
    assert np.abs(rising).max() < 0.02
    assert len(data) == 300_000
    assert data.visit.value_counts().index.tolist() == [1, 2, 3, 4]
    left = {}
    first_high = error(chance=lambda visit, last, current: left.setdefault("first", last > 1))[0]
    assert first_high[0] == pytest.approx(-0.5, abs=0.03)
    data = error(scheme="dropout", share=1, threshold=1)[1]
    assert data[data.duplicated("subject", keep="last")].y.max() <= 1


@pytest.mark.parametrize(
    ("structure", "r", "share"),
    [
        ("exchangeable", 0.1, 0.001),
        ("exchangeable", 0.3, 0.24),
        ("exchangeable", 0.6, 0.85),
        ("ar1", 0.6, 0.53),
    ],
)
def test_infeasible_binary_shares_computed_separately(structure, r, share):
    options = BINARY | {"structure": structure, "correlation": r, "subjects": 20_000}
    assert simulate_visits(**options, clip=True).infeasible == pytest.approx(share, abs=0.02)
    with pytest.raises(sj.InputError, match="--clip"):
        simulate_visits(**options)


def test_binary_responses_have_the_stated_moments():
    data = simulate_visits(
        **BINARY | {"coefficients": [1]}, subjects=50_000, structure="ar1", correlation=0.5
    ).data
    y = data.y.to_numpy().reshape(-1, 4)
    assert y.mean(axis=0) == pytest.approx(1 / (1 + np.exp(-1)), abs=0.008)
    assert np.corrcoef(y.T)[0] == pytest.approx([1, 0.5, 0.25, 0.125], abs=0.015)


def test_the_study_has_the_closed_form_error_of_a_mean():
    found = missed_visits_study(
        coefficients=[2], variance=1, subjects=[20], share=[0], data_sets=60, rng=0
    )
    first = found.terms.iloc[0]
    assert first.rmse == pytest.approx((1.9 / 80) ** 0.5, abs=3 * first.rmse_standard_error)
    assert found.designs.relative_error.nunique() == 1  # the same samples, with nothing missed


@pytest.mark.parametrize(
    ("data", "response", "message"),
    [
        (pd.concat([GAPS, GAPS[:1]]), "gaussian", "row 181, column 'visit'"),
        (GAPS.assign(y=1.0 * (GAPS.x1 > 0)), "binomial", "Separation"),
        (GAPS, "poisson", "row 1, column 'y'"),
    ],
)
def test_bad_input_is_explained(data, response, message):
    with pytest.raises(sj.InputError, match=message):
        gee_regression(data, formula="y ~ x1", response_type=response)
