import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from scipy import linalg, stats

import sojourn as sj
from sojourn_queues import (
    Flow,
    Traffic,
    fit_platoons,
    platoon_arrivals,
    platoon_counts,
    platoon_sizes,
)

RATIOS = (0.8, 0.6, 0.5)
FLOW = Flow(rate=1, ratios=RATIOS)


def test_sizes_and_counts_match_the_published_formulas():
    sizes = platoon_sizes(ratios=RATIOS)
    assert sizes.distribution.pdf([1, 2, 3, 4]) == pytest.approx(
        [0.362319, 0.289855, 0.173913, 0.086957], abs=1e-6
    )
    assert (sizes.mean, sizes.variance) == pytest.approx((2.333333, 2.338164), abs=1e-6)
    found = platoon_counts(Traffic([FLOW]), window=2)
    assert found.distribution.pdf(range(5)) == pytest.approx(
        [0.135335, 0.098069, 0.113987, 0.112507, 0.102541], abs=1e-6
    )
    moments = found.mean, found.variance, found.skewness, found.excess_kurtosis
    assert moments == pytest.approx((4.666667, 15.565217, 1.152168, 1.712384), abs=1e-6)


def test_long_windows_and_any_size_law():
    single = platoon_counts(Traffic([Flow(rate=1, sizes=1)]), window=5000).distribution
    assert single.pdf([4800, 5000]) == pytest.approx(stats.poisson.pmf([4800, 5000], 5000))
    bunched = platoon_counts(
        Traffic([Flow(rate=1, sizes=stats.geom(0.5))]), window=900
    ).distribution
    assert (bunched.mean(), bunched.variance()) == pytest.approx((1800, 5400))


def test_the_law_over_time_matches_the_matrix_exponential():
    rates = np.diag([3.0] * 4, 1) + np.diag([1, 2, 2.5, 2.5], -1)
    expected = linalg.expm((rates - np.diag(rates.sum(1))) * 0.7)[1]
    found = platoon_sizes(joining=3, passing=(1, 2, 2.5), cap=5, at=[0.7], initial=2)
    assert found.sizes["at 0.7"] == pytest.approx(expected)
    late = platoon_sizes(joining=1.2, passing=(1.5, 2, 2.4), at=[200]).sizes
    assert late["at 200"][:2] == pytest.approx([0.362319, 0.289855], abs=1e-6)


def test_merging_stays_in_the_family_only_for_one_tail():
    _, law, ratios = Traffic([FLOW, Flow(rate=3, ratios=(0.1, 2, 0.5))])._merged()
    assert platoon_sizes(ratios=ratios).distribution.pdf(range(9)) == pytest.approx(
        law.pdf(range(9))
    )
    assert law.pdf(1) == pytest.approx((1 / 2.76 + 3 / 1.5) / 4)
    assert Traffic([FLOW, Flow(rate=3, ratios=(0.8, 0.6, 0.4))])._merged()[2] is None


def test_simulated_arrivals_have_the_closed_form_moments():
    found = platoon_arrivals(Traffic([FLOW]), horizon=2, replicates=2000, rng=1)
    assert found.mean_vehicles == pytest.approx(4.666667, abs=4 * found.standard_error)
    assert found.standard_error**2 * 2000 == pytest.approx(15.565, rel=0.17)


@pytest.mark.parametrize(
    ("counts", "cap", "ratios"),
    [
        ([100, 80, 48, 24, 24], None, RATIOS),
        ([10, 20, 10], 3, (2, 0.5)),
        ([10, 8, 4, 8, 48], 6, (0.8, 0.5, 2)),
    ],
)
def test_exact_proportions_return_their_ratios(counts, cap, ratios):
    found = fit_platoons(counts, form="counts", cap=cap)
    assert found.ratios[: len(ratios)] == pytest.approx(ratios, abs=1e-6)
    assert found.classes["expected"] == pytest.approx(counts)
    assert found.ratios_standard_error[0] == pytest.approx(
        ratios[0] * np.sqrt(1 / counts[0] + 1 / counts[1])
    )


def test_the_tests_against_scipy():
    counts = np.array([104, 77, 51, 22, 13, 11])
    found = fit_platoons(counts, form="counts")
    assert found.fit_test.pvalue == pytest.approx(
        stats.chisquare(counts, found.classes["expected"], ddof=3).pvalue
    )
    law = stats.geom(counts[:5].sum() / (counts[:5].sum() + np.arange(6) @ counts))
    null = counts @ np.append(law.logpmf(range(1, 6)), law.logsf(5))
    assert found.geometric_test.statistic == pytest.approx(2 * (found.loglik - null))


@settings(derandomize=True, deadline=None, max_examples=25)
@given(st.lists(st.integers(1, 6), max_size=20))
def test_passage_times_give_back_their_platoons(more):
    sizes = [1, 2, 3, *more]
    times = np.concatenate([100.1 * i + 0.1 * np.arange(size) for i, size in enumerate(sizes)])
    found = fit_platoons(times, form="passages", headway=0.1, classes=6)
    assert list(found.classes["observed"]) == [sizes.count(k) for k in range(1, 7)]


def test_bad_input_is_named():
    with pytest.raises(sj.InputError, match="No platoon has size 2"):
        fit_platoons([1, 1, 3, 4])
    with pytest.raises(sj.InputError, match="Platoon 2"):
        fit_platoons([1, 1.5])
    with pytest.raises(sj.InputError, match="without limit"):
        platoon_sizes(ratios=(1, 1, 1))


@pytest.mark.parametrize("gaps", [3, "exponential(scale=3)", "gamma(shape=0.5, scale=1)"])
def test_a_stream_with_any_gaps_keeps_its_rate_from_time_0(gaps):
    model = Traffic([Flow(rate=0.5, sizes=1, gaps=gaps)])
    found = platoon_arrivals(model, horizon=3, replicates=600, rng=1)
    assert found.mean_vehicles == pytest.approx(1.5, abs=4 * found.standard_error)
