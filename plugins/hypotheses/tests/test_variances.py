import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings, strategies as st
from scipy import stats

import sojourn as sj
from sojourn_hypotheses import variance_power, variance_test

A = [9.8, 10.2, 10.1, 9.7, 10.4, 9.9]
B = [8.9, 11.3, 10.6, 9.2, 12.0, 9.5]
C = [10.0, 10.9, 9.4, 10.5, 9.1, 10.3]
SEPARATELY = {
    "bartlett": 8.748052, "cochran": 0.744970, "hartley": 22.320574, "neyman-pearson": 1.887105,
    "levene": 8.686364, "brown-forsythe": 7.384080, "z-variance": 3.877870,
    "overall-woodward": 7.149023, "obrien": 4.836936,
}  # fmt: skip
RANKS = {
    "ansari-bradley": 30,
    "mood": 17.5,
    "siegel-tukey": 57,
    "capon": 1.586574,
    "klotz": 0.695608,
}


def frame(*groups):
    return pd.DataFrame(
        [(i, x) for i, g in enumerate(groups) for x in g], columns=["group", "value"]
    )


def textbook(test, *groups):
    return variance_test(frame(*groups), test=test, pvalue="textbook")


@pytest.mark.parametrize("test", SEPARATELY)
def test_statistics_computed_separately(test):
    assert textbook(test, A, B, C).statistic == pytest.approx(SEPARATELY[test], abs=1e-5)


@pytest.mark.parametrize("test", RANKS)
def test_rank_sums_and_exact_pvalues_computed_separately(test):
    found = variance_test(frame(A, B), test=test)
    assert (found.statistic, found.pvalue) == pytest.approx((RANKS[test], 2 / 924), abs=1e-6)


def test_unequal_groups_agree_with_scipy():
    groups = A[:4], B, C[:5]
    for test, theirs in {
        "bartlett": stats.bartlett(*groups),
        "levene": stats.levene(*groups, center="mean"),
        "brown-forsythe": stats.levene(*groups),
        "obrien": stats.f_oneway(*stats.obrientransform(*groups)),
    }.items():
        ours = textbook(test, *groups)
        assert (ours.statistic, ours.pvalue) == pytest.approx(tuple(theirs))
    ours = variance_test(frame(B, A[:4]), test="ansari-bradley")
    assert (ours.statistic, ours.pvalue) == pytest.approx(tuple(stats.ansari(B, A[:4])))


def test_two_group_forms_reduce_to_the_f_law():
    expected = 2 * stats.f.sf(np.var(B) / np.var(C), 5, 5)
    for test in ("fisher", "hartley", "cochran"):
        assert textbook(test, B, C).pvalue == pytest.approx(expected, rel=1e-6)
    simulated = variance_test(
        frame(C, B), test="fisher", distribution=stats.norm(), replicates=9999, rng=1
    )
    assert simulated.pvalue == pytest.approx(expected, abs=4 * simulated.standard_error)


def test_tied_ranks_share_their_scores():
    # Scores 1, 2, 3, 2, 1; the three tied values share 7/3.
    assert variance_test(
        frame([1, 2], [2, 2, 3]), test="ansari-bradley"
    ).statistic == pytest.approx(10 / 3)


def test_cochran_critical_values_closed_form_and_laplace():
    options = {
        "sizes": [10] * 3,
        "test": "cochran",
        "alpha": [0.05],
        "replicates": 100_000,
        "rng": 0,
    }
    exact = 1 / (1 + 2 / stats.f.isf(0.05 / 3, 9, 18))
    assert variance_power(**options).critical_high == pytest.approx([exact], abs=0.005)
    laplace = variance_power(distribution=stats.laplace(), **options)
    assert laplace.critical_high == pytest.approx([0.727], abs=0.005)


@pytest.mark.parametrize(
    ("test", "size"),
    [("cochran", 0.196), ("bartlett", 0.213), ("levene", 0.075), ("brown-forsythe", 0.036)],
)
def test_textbook_sizes_under_laplace_computed_separately(test, size):
    found = variance_power(
        sizes=[10] * 3, test=test, distribution=stats.laplace(), alpha=[0.05], rng=0
    )
    assert found.textbook_size == pytest.approx([size], abs=0.01)


@pytest.mark.parametrize(
    ("test", "power"),
    [
        ("fisher", 0.705),
        ("capon", 0.65),
        ("klotz", 0.65),
        ("mood", 0.57),
        ("ansari-bradley", 0.48),
        ("siegel-tukey", 0.49),
    ],
)
def test_power_computed_separately(test, power):
    found = variance_power(sizes=[40, 40], ratios=[1, 1.5], test=test, data_sets=20_000, rng=0)
    assert found.power == pytest.approx([power], abs=0.02)


def test_the_parent_is_fitted_to_the_residuals():
    data = frame(*np.random.default_rng(0).laplace([[0], [50]], size=(2, 4000)))
    words = variance_test(data, replicates=9, rng=0).method
    assert float(words.partition("beta=")[2].strip(")")) == pytest.approx(1, abs=0.1)
    assert "logistic" in variance_test(data[::20], family="logistic", replicates=9, rng=0).method
    with pytest.raises(sj.InputError, match="needs a location"):
        variance_test(data[::20], family="weibull")


@settings(derandomize=True, deadline=None, max_examples=25)
@given(st.sampled_from(list(SEPARATELY)), st.floats(1e-3, 1e3), st.floats(-1e3, 1e3))
def test_units_and_group_means_do_not_matter(test, scale, shift):
    moved = textbook(
        test, np.multiply(A, scale) + shift, np.multiply(B, scale), np.multiply(C, scale)
    )
    assert moved.statistic == pytest.approx(SEPARATELY[test], abs=1e-5)


@pytest.mark.parametrize(
    ("groups", "options", "message"),
    [
        ((A, [1, 1, 1]), {}, "Group '1' is constant"),
        ((A,), {}, "at least two levels"),
        ((A, B, C), {"test": "mood"}, "two groups"),
        ((A, B[:2]), {"test": "obrien"}, "at least 3"),
        ((A, B[:4]), {"test": "hartley", "pvalue": "textbook"}, "no textbook"),
        ((A, [1, np.nan, 2]), {}, "row 8, column 'value'"),
        ((A, B, [np.nan]), {"missing": "drop"}, "Group '2' of 'group' is empty"),
    ],
)
def test_bad_input_is_explained(groups, options, message):
    with pytest.raises(sj.InputError, match=message):
        variance_test(frame(*groups), **options)
