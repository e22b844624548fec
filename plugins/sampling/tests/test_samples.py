import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from scipy import stats

import sojourn as sj
from sojourn_sampling import (
    InterpolatedEmpirical,
    compare_interpolations,
    interpolate_sample,
    stratified_sample,
)

SAMPLE = [0.86346, 0.50672, 0.91424, 0.67210]


@pytest.mark.parametrize(
    ("options", "mean", "deviation"),
    [
        ({"rule": "origin"}, 0.62485, 0.253144),
        ({"rule": "range"}, 0.74868, 0.130288),
        ({"low": 0.5, "high": 1}, 0.741304, 0.176011),
        ({}, 0.73340, 0.201679),
    ],
)
def test_moments_computed_separately(options, mean, deviation):
    found = interpolate_sample(SAMPLE, **options)
    assert (found.mean, found.standard_deviation) == pytest.approx((mean, deviation), abs=1e-5)


def test_resamples_rank_the_rules_as_published():
    found = compare_interpolations(SAMPLE, low=0.5, high=1, replicates=40_000, rng=1)
    assert list(found.distance) == ["extended", "range", "origin"]
    assert [row["estimate"] for row in found.resamples[1::2]] == pytest.approx(
        [0.167, 0.123, 0.232], abs=0.003
    )
    assert found.resamples[4]["standard_deviation"] == pytest.approx(0.253144 / 2, abs=0.002)


def test_the_screen_agrees_with_brute_force_and_warns():
    u = np.random.default_rng(0).random((60_000, 4))
    s, i = np.sort(u), np.arange(4)
    kept = u[np.maximum(s - i / 4, (i + 1) / 4 - s).max(1) <= stats.kstwo.ppf(0.2, 4)]
    spread = np.interp(kept, np.linspace(0, 1, 5), [0, *sorted(SAMPLE)]).mean(1).std()
    found = compare_interpolations(SAMPLE, screen=0.8, rng=1)
    assert found.resamples[4]["standard_deviation"] == pytest.approx(spread, rel=0.04)
    assert "not independent" in found.warnings[0]


def test_ties_are_atoms():
    law = sj.as_distribution("interpolated([1, 1, 2, 3, 3], rule=range)")
    assert law.cdf([0.9, 1, 1.5, 2.999999, 3]) == pytest.approx([0, 0.25, 0.375, 0.75, 1], abs=1e-6)
    assert law.pdf([1.5, 4]) == pytest.approx([0.25, 0])


@settings(derandomize=True, deadline=None, max_examples=25)
@given(st.lists(st.integers(0, 9), min_size=2, max_size=8), st.floats(0.01, 0.99))
def test_quantiles_invert_with_any_ties(values, p):
    law = InterpolatedEmpirical.through(values)
    x = law.quantile(p)
    assert law.cdf(x - 1e-9) <= p <= law.cdf(x + 1e-9)


@pytest.mark.parametrize(
    ("values", "options"), [([1], {}), ([-1, 2], {"rule": "origin"}), ([1, 2], {"high": 1.5})]
)
def test_bad_samples_are_refused(values, options):
    with pytest.raises(sj.InputError, match="values"):
        interpolate_sample(values, **options)


def test_each_stratum_holds_one_value():
    found = stratified_sample(density=lambda x: 7 * np.exp(-x * x / 2), size=200, rng=1)
    assert sorted(np.floor(200 * stats.norm.cdf(found.values))) == list(range(200))
    assert (np.diff(found.values) < 0).any()


@pytest.mark.parametrize(
    ("law", "high"),
    [
        (stats.norm(), 3.034854),
        (stats.weibull_min(2), 2.525507),
        (stats.lognorm(0.5**0.5), 5.186017),
    ],
)
def test_bins_end_at_one_percent_of_the_peak(law, high):
    found = stratified_sample(distribution=law, bins=30, rng=1)
    assert (found.high, found.cut_above) == pytest.approx((high, law.sf(high)), abs=1e-5)
    counts, edges = np.histogram(found.values, 30, (found.low, found.high))
    mass = np.diff(law.cdf(edges))
    assert counts.sum() == 500
    assert np.abs(counts - 500 * mass / mass.sum()).max() < 1


def test_a_cut_normal_has_the_closed_form_variance():
    found = stratified_sample(distribution=stats.norm(), bins=600, size=100_000, rng=1)
    assert found.values.var() == pytest.approx(0.97573, abs=5e-4)


def test_an_unbounded_density_has_no_cutoff():
    with pytest.raises(sj.InputError, match="no finite peak"):
        stratified_sample(distribution=stats.gamma(0.5), bins=10)
