import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import special, stats
from statsmodels.tools.numdiff import approx_fprime, approx_hess

import sojourn as sj
from sojourn_regression import Trajectories, trajectory_mixture
from sojourn_regression.mixture import Estimate, Mixture

SMALL = pd.DataFrame(
    {
        "subject": np.repeat(range(4), 3),
        "time": [0, 1, 2] * 4,
        "y": [1, 2.1, 2.9, 0.8, 2, 3.2, 5, 4.5, 3.5, 5.5, 3.6, 3.4],
    }
)


def fit(data, **options):
    return trajectory_mixture(data, **{"formula": "y ~ 1", "groups": 2, "rng": 0} | options)


def overlapping(n=150):
    rng = np.random.default_rng(0)
    x, t = rng.normal(size=n), np.tile(np.arange(4.0), n)
    high = np.repeat(rng.random(n) < special.expit(x), 4)
    y = rng.normal(np.where(high, 1 + 0.6 * t, 0.1 * t), 1)
    return pd.DataFrame(
        {"subject": np.repeat(range(n), 4), "time": t, "x": np.repeat(x, 4), "y": y}
    )


def test_a_small_case_computed_separately():
    x = sm.add_constant(SMALL.time).to_numpy()
    mixture = Mixture(
        SMALL.y.to_numpy(), [x, x], SMALL.subject.to_numpy(), np.ones((4, 1)), np.zeros(12, bool)
    )
    at = Estimate([np.array([1, 1]), np.array([5, -1])], np.array([0.2, 0.5]), np.zeros((2, 1)))
    assert mixture.expect(at).loglik == pytest.approx(-3.3743406, abs=1e-6)
    found = fit(SMALL)
    values = [v for g in found.groups for v in (*g.coefficients.estimate, g.sigma, g.share)]
    assert values == pytest.approx(
        [0.925, 1.075, 0.113652, 0.5, 5.15, -0.9, 0.330404, 0.5], abs=1e-4
    )
    assert (found.loglik, found.bic) == pytest.approx(
        (-0.107502, 0.215004 + 7 * np.log(4)), abs=1e-4
    )


def test_one_group_is_least_squares():
    theirs, ours = sm.OLS.from_formula("y ~ time", SMALL).fit(), fit(SMALL, groups=1)
    assert ours.groups[0].coefficients.estimate == pytest.approx(theirs.params)
    assert (ours.groups[0].sigma ** 2, ours.loglik) == pytest.approx((theirs.ssr / 12, theirs.llf))


@pytest.mark.parametrize("cap", [None, 2.5])
def test_estimates_and_errors_agree_with_the_likelihood_written_out(cap):
    data = overlapping()
    found, top = fit(data, membership="x", cap=cap), cap or np.inf

    def loglik(b):
        total, high = 0, special.expit(b[6] + b[7] * data.x.to_numpy()[::4])
        for j, prior in enumerate((1 - high, high)):
            law = stats.norm(b[2 * j] + b[2 * j + 1] * data.time, b[4 + j])
            total += prior * np.where(data.y >= top, law.sf(top), law.pdf(data.y)).reshape(
                -1, 4
            ).prod(axis=1)
        return np.log(total).sum()

    tables = [*(g.coefficients for g in found.groups), found.membership]
    b = np.insert(np.concatenate([t.estimate for t in tables]), 4, [g.sigma for g in found.groups])
    assert loglik(b) == pytest.approx(found.loglik)
    assert np.abs(approx_fprime(b, loglik, centered=True)).max() < 0.01
    errors = np.sqrt(np.diag(np.linalg.inv(-approx_hess(b, loglik))))
    highs = b[4:6] * np.exp(1.959964 * errors[4:6] / b[4:6])
    assert [g.sigma_high for g in found.groups] == pytest.approx(highs, rel=1e-4)
    errors = np.delete(errors, [4, 5])
    assert np.concatenate([t.standard_error for t in tables]) == pytest.approx(errors, rel=1e-3)
    assert found.membership_tests["x"]["pvalue"] == pytest.approx(found.membership.pvalue[1])


def test_regression_intervals_are_those_of_weighted_least_squares():
    data = overlapping(30)
    found = fit(data, intervals="regression")
    for j, group in enumerate(found.groups, 1):
        weights = found.posterior[f"probability{j}"].repeat(4).to_numpy()
        theirs = sm.WLS.from_formula("y ~ time", data, weights=weights).fit()
        sigma = np.sqrt(theirs.ssr / weights.sum())
        half = stats.t.isf(0.025, 28) * sigma * np.sqrt(np.diag(theirs.normalized_cov_params))
        assert group.coefficients.high == pytest.approx(theirs.params + half, abs=1e-4)
        assert found.curves(data[:1])[f"high{j}"].item() == pytest.approx(
            group.coefficients.high[0]
        )
        limits = sigma * np.sqrt(27 / stats.chi2.ppf([0.975, 0.025], 27))
        assert [group.sigma_low, group.sigma_high] == pytest.approx(limits, rel=1e-4)
    assert "too narrow" in found.warnings[0]
    with pytest.raises(sj.NotApplicable, match="cap"):
        fit(data, intervals="regression", cap=3)


def test_the_published_salary_groups_are_recovered():
    truth = pd.read_csv(Path(__file__).parent / "data/salary.csv").to_numpy()
    who, t = np.repeat(range(180), 20), np.tile(np.arange(1, 21), 180)
    b, x = truth[who % 6], who // 6 % 2
    mean = sum((b[:, 1 + 2 * k] + b[:, 2 + 2 * k] * x) * t**k for k in range(4))
    y = np.random.default_rng(0).normal(mean, b[:, 9])
    data = pd.DataFrame({"subject": who, "time": t + 1990, "x": x, "y": y})
    found = fit(data, groups=[5, 6], degree=3, varying="x")
    assert sorted(g.sigma for g in found.groups) == pytest.approx(np.sort(truth[:, 9]), rel=0.1)
    assert np.abs(found.predict(data).expected - mean).max() < 60


def test_half_widths_follow_the_subjects_not_the_published_yearly_means():
    # The published intervals have 16 and 15 degrees of freedom, though there are 1,716 subjects.
    for error, low, high, df in (
        (41.733, 861.903, 1038.843, 16),
        (951.103, 5660.197, 9714.832, 15),
    ):
        table = sj.Coefficients.wald(["b"], np.zeros(1), np.array([[error**2]]), 0.95, df)
        assert table.high[0] == pytest.approx((high - low) / 2, rel=1e-4)
    data = overlapping(1716)
    found = fit(data, starts=2, intervals="regression")
    band = found.curves(data[:1])  # at time 0, so it is the intercept's interval
    for j, group in enumerate(found.groups, 1):
        table = group.coefficients
        halves = [*(table.high - table.low) / 2, (band[f"high{j}"] - band[f"low{j}"]).item() / 2]
        assert halves / table.standard_error[[0, 1, 0]] == pytest.approx([1.96] * 3, abs=0.002)
    assert len(found.groups) == 2


def test_a_saved_model_predicts_and_simulates():
    found = Trajectories.from_dict(json.loads(json.dumps(fit(SMALL).to_dict())))
    new = pd.DataFrame({"subject": ["a", "a", "b"], "time": [0, 4, 4], "y": [5, None, None]})
    assert found.predict(new).expected.tolist() == pytest.approx([5.15, 1.55, (1.55 + 5.225) / 2])
    drawn = found.simulate(pd.DataFrame({"subject": range(4000), "time": 0}), rng=0)
    assert drawn.groupby("simulated_group").simulated.std().tolist() == pytest.approx(
        [0.1137, 0.3304], rel=0.06
    )


def test_degrees_by_group_and_a_common_variance():
    found = fit(overlapping(), degree=[0, 1], common_variance=True)
    assert [len(g.coefficients.term) for g in found.groups] == [1, 2]
    assert found.groups[0].sigma == found.groups[1].sigma == pytest.approx(1, abs=0.1)


def test_degenerate_mixtures_give_no_estimates():
    lone = SMALL.assign(y=[1, 2.1, 2.9, 0.8, 2, 3.2, 1.1, 1.9, 3, 55, 36, 34])
    assert (fit(lone).status, fit(lone).groups) == ("empty-group", [])
    assert fit(SMALL.assign(x=SMALL.subject), membership="x").status == "separated"
    assert fit(overlapping(), max_iterations=1).status == "not-converged"


def test_collinearity_is_reported_or_refused():
    data = overlapping().assign(prices=lambda d: d.time + 0.02 * d.time**2)
    found = fit(data, formula="y ~ prices", groups=1)
    assert "tracks time" in found.warnings[0]
    assert found.collinearity["prices"] == pytest.approx(1 / (1 - data.time.corr(data.prices) ** 2))
    with pytest.raises(sj.InputError, match="collinear"):
        fit(data, formula="y ~ prices", degree=2)
    with pytest.raises(sj.InputError, match="row 2.*within a subject"):
        fit(data, membership="prices")
