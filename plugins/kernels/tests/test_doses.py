from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import sojourn as sj
import sojourn_kernels as sk

EIGHT = pd.DataFrame({"dose": np.arange(1, 9) / 4, "response": [0, 0, 1, 0, 0, 1, 0, 1]})
GROUPS = pd.DataFrame({"dose": range(1, 7), "trials": 10, "response": [1, 3, 2, 6, 9, 9]})
EXPONENTIAL = stats.expon()


def test_eight_subjects_computed_separately():
    found = sk.dose_effect_test(
        EIGHT, family=EXPONENTIAL, bandwidth=0.6, at=[0.5, 1, 1.5], replicates=99_999, rng=0
    )
    assert found.estimate == pytest.approx([0.279343, 0.346809, 0.4], abs=1e-6)
    figures = [found.statistic, found.details["null_mean"], found.details["null_variance"]]
    assert figures == pytest.approx([0.225095, 0.158807, 0.0179465], abs=1e-6)
    assert found.pvalue == pytest.approx(0.2444, abs=4 * found.standard_error)
    assert stats.norm.sf(found.details["z"]) == pytest.approx(0.310, abs=1e-3)


def test_grouped_moments_agree_with_enumeration():
    dose = np.array([0.5, 0.5, 1, 1, 1, 2])
    outcomes, p = np.array(list(product([0, 1], repeat=6))), EXPONENTIAL.cdf(dose)
    chance, w = np.where(outcomes, p, 1 - p).prod(axis=1), stats.norm.pdf(dose, [[0.7], [1.5]])
    s = ((outcomes - p) @ w.T / w.sum(axis=1)) ** 2 @ [1, 3]
    data = pd.DataFrame({"dose": [0.5, 1, 2], "trials": [2, 3, 1], "response": [1, 1, 1]})
    found = sk.dose_effect_test(
        data, family=EXPONENTIAL, kernel="gaussian", bandwidth=1, at=[0.7, 1.5], weights=[1, 3]
    ).details
    assert found["null_mean"] == pytest.approx(chance @ s)
    assert found["null_variance"] == pytest.approx(chance @ s**2 - (chance @ s) ** 2)


def test_the_convolved_centre_has_its_closed_form():
    found = sk.dose_effect_test(
        EIGHT, family=EXPONENTIAL, kernel="box", bandwidth=0.5, at=[0, 1], centre="convolution"
    )
    assert found.centre == pytest.approx([0.106531, 0.616600], abs=1e-6)


def test_a_fitted_family_is_the_probit_fit_computed_separately():
    def cost(v):
        p = stats.norm.cdf(np.log(GROUPS["dose"]), *v)
        return -stats.binom.logpmf(GROUPS["response"], 10, p).sum()

    found = sk.dose_effect_test(GROUPS, family="lognormal", replicates=99, rng=0)
    best = optimize.minimize(cost, [1, 1], method="Nelder-Mead").x
    assert list(found.parameters.values()) == pytest.approx(best, abs=1e-3)
    assert found.replicates == 99
    with pytest.raises(sj.NotApplicable, match="cannot be fitted"):
        sk.dose_effect_test(GROUPS.assign(response=0), family="lognormal")


def test_deconvolution_recovers_the_normal_law():
    x = np.linspace(-7, 7, 1401)
    nodes, weights = np.polynomial.legendre.leggauss(30)
    smooth = stats.norm.cdf(x[:, None] - 0.8 * nodes) @ (weights * 0.75 * (1 - nodes**2))
    assert smooth[800] == pytest.approx(0.82654, abs=1e-5)
    found = sk.deconvolve_curve(x, smooth, 0.8, "epanechnikov", 4)
    assert found[800] == pytest.approx(stats.norm.cdf(1), abs=1e-4)
    with pytest.raises(sj.InputError, match=r"below 4\.49"):
        sk.deconvolve_curve(x, smooth, 0.8, "epanechnikov", 5)


@pytest.mark.parametrize("bandwidth", ["reference", "cross-validation", 0.9])
def test_groups_and_single_subjects_give_one_monotone_curve(bandwidth):
    rows = [(d, int(i < r)) for d, n, r in GROUPS.to_numpy() for i in range(n)]
    single = pd.DataFrame(rows, columns=["dose", "response"])
    found = sk.dose_effect_curve(GROUPS, bandwidth=bandwidth, cutoff=3)
    assert found == sk.dose_effect_curve(single, bandwidth=bandwidth, cutoff=3)
    assert np.diff(found.curve["monotone"]).min() >= -1e-12
    assert np.diff(found.curve["deconvolved"]).min() >= -1e-12


def test_an_isolated_dose_has_wilsons_limits_and_a_line_its_effective_doses():
    found, peer = sk.dose_effect_curve(GROUPS, bandwidth=0.9, at=[4]).curve, stats.binomtest(6, 10)
    assert (*found["low"], *found["high"]) == pytest.approx(peer.proportion_ci(method="wilson"))
    line = pd.DataFrame({"dose": range(81), "trials": 100, "response": range(81)})
    found = sk.dose_effect_curve(line, bandwidth=10, effects=[0.3, 0.5, 0.95])
    assert found.effective_doses["estimate"] == pytest.approx(
        [30, 50, np.nan], abs=0.01, nan_ok=True
    )
    assert "does not cross" in found.warnings[0]


def test_bad_rows_are_named():
    with pytest.raises(sj.InputError, match="row 2, column 'response': it must be 0 or 1"):
        sk.dose_effect_curve(GROUPS.drop(columns="trials"))
    with pytest.raises(sj.InputError, match="distinct doses"):
        sk.dose_effect_curve(GROUPS.assign(dose=1))
    with pytest.raises(sj.InputError, match="No dose is near"):
        sk.dose_effect_test(GROUPS, family=EXPONENTIAL, bandwidth=0.1)
