import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from scipy import stats

import sojourn as sj
from sojourn_sampling import Ratio, first_event_times, poisson_events, thinning_ratio

RULES = pytest.mark.parametrize("rule", ["classical", "one-uniform"])


@RULES
def test_counts_are_poisson_with_the_integral_of_the_rate(rule):
    found = poisson_events(
        lambda t: t, bound=[1, 3], breaks=[1], horizon=3, rule=rule, replicates=20_000, rng=1
    )
    assert found.mean_count == pytest.approx(4.5, abs=4 * found.standard_error)
    assert found.standard_error == pytest.approx(np.sqrt(4.5 / 20_000), rel=0.03)
    assert found.acceptance == pytest.approx(4.5 / 7, abs=0.006)


@RULES
def test_times_follow_the_closed_form(rule):
    times = poisson_events("3000 * t", bound=3000, horizon=1, rule=rule, rng=2).times
    assert (np.diff(times) > 0).all()
    assert stats.kstest(times**2, "uniform").pvalue > 1e-3


@RULES
def test_first_events_follow_the_closed_form(rule):
    rng = np.random.default_rng(3)
    times = first_event_times(lambda t, _: t, 2, np.full(40_000, 2.0), rng, rule=rule)
    for t in (0.5, 1, 2):
        assert (times > t).mean() == pytest.approx(np.exp(-t * t / 2), abs=0.01)


@pytest.mark.parametrize("rate", [2.1, -0.1, np.nan])
def test_a_rate_outside_its_bounds_is_never_clipped(rate):
    with pytest.raises(sj.InputError, match=f"is {rate} at 7"):
        thinning_ratio([1, rate], 2, at=[3, 7])


def test_a_zero_bound_under_a_positive_rate_and_huge_runs_are_refused():
    with pytest.raises(sj.InputError, match="above its bound"):
        poisson_events("1", bound=[1, 0], breaks=[1], horizon=2)
    with pytest.raises(sj.InputError, match="candidates"):
        poisson_events("1", bound=1e12, horizon=2)


@settings(derandomize=True, deadline=None, max_examples=25)
@given(st.integers(0, 999), st.integers(1, 29))
def test_merged_ratios_equal_direct_formulas(seed, cut):
    x, y = np.random.default_rng(seed).random((2, 30)) + 1
    ratio, r = Ratio.of(x[:cut], y[:cut]) + Ratio.of(x[cut:], y[cut:]), x.sum() / y.sum()
    assert (ratio.mean, ratio.standard_error) == pytest.approx((r, stats.sem(x - r * y) / y.mean()))
