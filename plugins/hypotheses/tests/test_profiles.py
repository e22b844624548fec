from itertools import permutations

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from scipy import stats

import sojourn as sj
from sojourn_hypotheses import BridgeMaximum, profile_change

Y = np.array([[0, 2, 1], [1, 0, 2], [2, 4, 3], [3, 2, 4]])
PUBLISHED = {
    2: [1.45399, 1.58379, 1.84273], 3: [1.61960, 1.74726, 2.00092],
    4: [1.75593, 1.88226, 2.13257], 5: [1.87462, 2.00005, 2.24798],
}  # fmt: skip


def law(p):
    return BridgeMaximum(p)(scale=1)


def test_published_critical_values_and_pvalues():
    for p, values in PUBLISHED.items():
        assert law(p).isf([0.1, 0.05, 0.01]) == pytest.approx(values, abs=1e-5)
    assert [law(p).isf(0.05) for p in (1, 6, 10)] == pytest.approx(
        [1.35810, 2.10598, 2.45785], abs=1e-5
    )
    assert law(3).sf([2.01976, 0.5036005]) == pytest.approx([0.0087675, 0.9999993], abs=1e-7)


def test_closed_forms_in_one_and_three_dimensions_far_into_the_tail():
    x, k = np.linspace(0.4, 8, 40), np.arange(1, 40)[:, None]
    assert law(1).sf(x) == pytest.approx(stats.kstwobign.sf(x), rel=1e-5, abs=0)
    assert law(1).pdf(x) == pytest.approx(stats.kstwobign.pdf(x), rel=1e-4, abs=0)
    three = 2 * ((4 * k**2 * x**2 - 1) * np.exp(-2 * k**2 * x**2)).sum(axis=0)
    assert law(3).sf(x) == pytest.approx(three, rel=1e-3, abs=0)


def test_many_dimensions_give_a_density_of_mass_one():
    x = np.linspace(5, 12, 2001)
    assert np.trapezoid(law(200).pdf(x), x) == pytest.approx(1, abs=1e-8)


def test_a_small_case_by_hand():
    found = profile_change(Y, x=[0, 1, 2], pvalue="asymptotic")
    assert (found.variance, found.statistic, found.last_before, found.pvalue) == pytest.approx(
        (1.5, 2**0.5, 2, 0.1217425), abs=1e-6
    )
    assert [*found.before, *found.after] == pytest.approx([0.5, 0.5, 2.5, 0.5])


def test_permutation_agrees_with_brute_force():
    every = [profile_change(y, x=[0, 1, 2], pvalue="asymptotic").statistic for y in permutations(Y)]
    found = profile_change(Y, x=[0, 1, 2], replicates=9999, rng=0)
    assert found.pvalue == pytest.approx(np.mean(np.array(every) > 2**0.5 - 1e-9), abs=0.02)


@settings(derandomize=True, deadline=None, max_examples=25)
@given(st.floats(1e-3, 1e3), st.floats(-50, 50))
def test_units_and_parametrisation_do_not_matter(scale, shear):
    design = np.array([[1, 0], [1, 1], [1, 2]]) @ [[2, shear], [0, -3]]
    assert profile_change(Y * scale, design=design, pvalue="corrected").statistic == pytest.approx(
        2**0.5
    )


@pytest.mark.parametrize(
    ("y", "options", "message"),
    [
        ([[1, 2, 3], [1, np.nan, 2]], {}, "row 2, column 2"),
        ([[1, 2, 3], [1, 2]], {}, "Every profile"),
        (Y, {"degree": 2}, "give the variance"),
        (Y, {"x": [1, 1, 1]}, "constant"),
    ],
)
def test_bad_input_is_explained(y, options, message):
    with pytest.raises(sj.InputError, match=message):
        profile_change(y, **{"x": [0, 1, 2]} | options)


def test_the_corrected_law_allows_for_an_estimated_variance():
    found = profile_change(Y, x=[0, 1, 2], pvalue="corrected")
    ratios = np.sqrt(stats.chi2.ppf((np.arange(5000) + 0.5) / 5000, 4) / 4)
    for statistic, pvalue in ((2**0.5, found.pvalue), (found.critical_value, 0.05)):
        assert law(2).sf(statistic * ratios + 0.5826 / 2).mean() == pytest.approx(pvalue, rel=1e-3)
