import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings, strategies as st
from scipy import signal, stats

import sojourn as sj
from sojourn_dependence import concorrelation, concorrelation_model, conspectrum

SHORT = np.array([3, 1, 4, 1.5, 5, 9, 2, 6])
NOISE = pd.DataFrame(np.random.default_rng(0).normal(size=(600, 2)), columns=["x", "y"])


@settings(derandomize=True, deadline=None, max_examples=25)
@given(st.floats(0.01, 20))
def test_a_short_series_by_hand_under_any_monotone_distortion(k):
    data = pd.DataFrame({"x": np.exp(k * SHORT), "y": -SHORT})
    assert concorrelation(data, x="x", replicates=0).concorrelation == pytest.approx(
        [1, -0.208333, 0.166667], abs=1e-6
    )
    assert concorrelation(data, x="x", y="y", replicates=0).concorrelation[3] == pytest.approx(
        0.208333, abs=1e-6
    )


@pytest.mark.parametrize("lags", [5, 120])
def test_cross_and_half_versions_agree_with_statsmodels(lags):
    from statsmodels.tsa.stattools import ccf

    data = NOISE.assign(y=np.roll(NOISE.x, 3) + NOISE.y)
    found = concorrelation(data, x="x", y="y", max_lag=lags, transform="x", replicates=99, rng=0)
    assert found.concorrelation[lags:] == pytest.approx(
        ccf(data.y, data.x.rank(), adjusted=False)[: lags + 1]
    )
    assert found.pearson[lags::-1] == pytest.approx(ccf(data.x, data.y, adjusted=False)[: lags + 1])
    assert found.lag[found.concorrelation.argmax()] == 3


def test_the_ratio_sees_what_ranks_miss():
    found = concorrelation(
        NOISE.assign(y=NOISE.x**2),
        x="x",
        y="y",
        max_lag=1,
        margins={"x": stats.norm()},
        replicates=0,
    )
    assert abs(found.concorrelation[1]) < 0.15
    assert found.correlation_ratio[1] > 0.95


@pytest.mark.parametrize("segment", [64, 33])
def test_spectra_agree_with_scipy(segment):
    a, b = (NOISE.rank() - 300.5).to_numpy().T / 600
    f, theirs = signal.csd(a, b, fs=5, nperseg=segment, detrend=False)
    ours = conspectrum(NOISE, x="x", y="y", segment=segment, rate=5, replicates=0)
    assert [*ours.frequency, *ours.density + 1j * ours.quadrature] == pytest.approx([*f, *theirs])


@pytest.mark.parametrize(
    ("model", "psi", "shape", "expected"),
    [
        ("gaussian", 0.8, 1, 0.785939),
        ("sine", 0.5, 1, 13 / 27),
        ("gamma", 0.8, 0.5, 0.5040),
        ("gamma", 0.8, 1, 4 / 7),
        ("gamma", 0.8, 2, 0.6009),
        ("gamma", 0.8, 5, 0.6147),
    ],
)
def test_reference_models_by_closed_form_and_by_ranking(model, psi, shape, expected):
    found = concorrelation_model(form=model, psi=psi, shape=shape, power=2, size=100_000, rng=0)
    assert found.concorrelation == pytest.approx(expected, abs=1e-4)
    assert found.data.corr("spearman").x.y == pytest.approx(expected, abs=0.01)
    assert concorrelation_model(
        form=model, concorrelation=expected, shape=shape
    ).psi == pytest.approx(psi, abs=1e-4)


def test_distortion_leaves_the_gaussian_concorrelation():
    data = np.exp(2 * concorrelation_model(psi=0.8, size=50_000, rng=0).data)
    found = concorrelation(data, x="x", y="y", max_lag=1, replicates=0)
    assert found.concorrelation[1] == pytest.approx(0.785939, abs=0.006)
    assert found.pearson[1] == pytest.approx(data.x.corr(data.y))


def test_distortion_lowers_pearsons_coefficient_to_its_closed_form():
    # For exp(k x) it is (exp(0.8 k^2) - 1) / (exp(k^2) - 1), which is 0.439055 at k = 2. There a
    # plain sample misses the tails that decide it, so draw wider pairs and weight them back.
    z = concorrelation_model(psi=0.8, scale=3, size=1_000_000, rng=0).data.to_numpy()
    law = stats.multivariate_normal(cov=[[1, 0.8], [0.8, 1]])
    spread = np.cov(np.exp(2 * z).T, aweights=law.pdf(z) / law.pdf(z / 3))
    assert spread[0, 1] / np.sqrt(np.diag(spread).prod()) == pytest.approx(0.439055, abs=0.005)
    mild = pd.DataFrame(np.exp(0.5 * z[:100_000] / 3), columns=["x", "y"])
    found = concorrelation(mild, x="x", y="y", max_lag=1, replicates=0)
    assert found.pearson[1] == pytest.approx(np.expm1(0.2) / np.expm1(0.25), abs=0.006)


def test_gaps_and_constants_are_refused():
    with pytest.raises(sj.InputError, match="row 8, column 'x'"):
        concorrelation(NOISE.assign(x=NOISE.x.drop(7)), x="x")
    with pytest.raises(sj.InputError, match="constant"):
        conspectrum(NOISE.assign(x=1), x="x")
