"""Survival curves against figures worked by hand, scipy, and a plain EM iteration."""

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from pytest import approx
from scipy import stats

import sojourn as sj
from sojourn_lifetimes import (
    interval_density,
    kaplan_meier,
    nelson_aalen,
    relative_risk_survival,
    turnbull,
)

ESTIMATORS = (kaplan_meier, nelson_aalen, relative_risk_survival)
ROWS = st.lists(st.tuples(st.integers(1, 12), st.booleans()), min_size=2, max_size=25)
QUICK = settings(derandomize=True, deadline=None, max_examples=40)


def test_three_estimators_by_hand():
    data = sj.Lifetimes([1, 2, 3, 4, 5], [1, 0, 1, 0, 1])
    expected = [
        [0.8, 0.8, 0.533333, 0.533333, 0],
        [0.818731, 0.818731, 0.586646, 0.586646, 0.215815],
        [0.8, 0.796894, 0.535873, 0.512294, 0],
    ]
    assert np.array([f(data).survival for f in ESTIMATORS]) == approx(np.array(expected), abs=1e-6)
    assert kaplan_meier(data).restricted_mean == approx(1 + 1.6 + 2 * 8 / 15)


def test_ties_leave_one_by_one():
    data = sj.Lifetimes([1, 2, 2, 2, 3, 4], [1, 1, 1, 0, 0, 1])
    assert [f(data).survival[1] for f in ESTIMATORS] == approx([0.5, 0.539741, 0.490106], abs=1e-6)
    assert relative_risk_survival(data).survival[2] == approx(0.466726, abs=1e-6)
    assert nelson_aalen(data, ties="together").columns["cumulative_hazard"][1] == approx(
        1 / 6 + 2 / 5
    )


@QUICK
@given(ROWS)
def test_kaplan_meier_is_scipys_and_the_others_lie_close(rows):
    time, event = np.array(rows).T
    data = sj.Lifetimes(time, event)
    product, exponential, power = (f(data).survival[:-1] for f in ESTIMATORS)
    theirs = stats.ecdf(stats.CensoredData.right_censored(time, event == 0)).sf
    assert product == approx(theirs.evaluate(np.unique(time)[:-1]))
    later = (time > np.unique(time)[:-1, None]).sum(axis=1)
    room = 1 / later - 1 / time.size
    for gap in (
        np.log(exponential / product),
        np.log(exponential / power),
        2 * (exponential - product),
    ):
        assert ((gap > -1e-12) & (gap < room)).all()
    assert (np.diff(power) < 1e-12).all()


def test_a_unit_that_enters_at_a_failure_time_is_not_at_risk_then():
    data = sj.Lifetimes([2, 3, 3, 4, 5, 6], entry=[0, 0, 1, 1, 2, 2])
    assert kaplan_meier(data).survival == approx([0.75, 0.45, 0.3, 0.15, 0])


@pytest.mark.parametrize("width", [0, 0.1])
def test_turnbull_has_greenwoods_limits(width):
    lower, upper = np.array([1 - width, 2 - width, 3, 4 - width, 5]), [1, 2, np.inf, 4, np.inf]
    found = turnbull(sj.Lifetimes.intervals(lower, upper), at=[4]).reliability[4]
    assert [found.estimate, found.low, found.high] == approx(
        [0.3, 0.01230152943, 0.7192180208], rel=1e-6
    )


def test_turnbull_with_late_entry_and_narrow_intervals_is_kaplan_meier():
    time, entry = np.array([2, 3, 3, 4, 5, 6.0]), [0, 0, 1, 1, 2, 2]
    curve = turnbull(sj.Lifetimes.intervals(time - 0.01, time, entry=entry))
    assert curve.survival == approx([0.75, 0.45, 0.3, 0.15, 0])


@QUICK
@given(st.lists(st.tuples(st.integers(0, 8), st.integers(0, 5)), min_size=2, max_size=20))
def test_turnbull_meets_the_conditions_for_a_maximum(rows):
    lower = np.array([a for a, _ in rows] + [0.0])
    upper = np.array([np.inf if b == 5 else a + b for a, b in rows] + [3.0])
    lower[upper == 0] = upper[upper == 0] = 1
    law = turnbull(sj.Lifetimes.intervals(lower, upper)).distribution
    points = np.append(np.arange(0.5, 14, 0.5), np.inf)
    holds = ((points > lower[:, None]) | (points == upper[:, None])) & (points <= upper[:, None])
    assert (holds.T @ (1 / (holds @ law.pdf(points)))).max() == approx(lower.size, rel=1e-6)


def test_current_status_data_give_the_isotonic_regression():
    from scipy.optimize import isotonic_regression

    rng = np.random.default_rng(0)
    seen = np.sort(rng.uniform(0, 2, 3000))
    failed = rng.exponential(1, 3000) < seen
    curve = turnbull(
        sj.Lifetimes.intervals(np.where(failed, 0, seen), np.where(failed, seen, np.inf))
    )
    assert curve.distribution.cdf(seen) == approx(isotonic_regression(1.0 * failed).x, abs=1e-6)


def test_the_band_without_censoring_is_kolmogorovs():
    columns = kaplan_meier(sj.Lifetimes(np.arange(1, 401)), band=True).columns
    assert (columns["band_high"] - columns["band_low"])[200] / 2 == approx(
        stats.kstwobign.isf(0.05) / 20, rel=1e-4
    )


def test_doubtful_curves_carry_a_warning():
    assert "artefact" in relative_risk_survival(sj.Lifetimes([1, 2], [1, 0])).warnings[-1]
    nothing = relative_risk_survival(sj.Lifetimes([1, 2], [0, 0]))
    assert (nothing.survival.tolist(), "no failures" in nothing.warnings[0]) == ([1, 1], True)
    assert "No unit was at risk" in kaplan_meier(sj.Lifetimes([1, 5], entry=[0, 3])).warnings[-1]


def test_density_from_poisson_inspections_has_its_exact_mean():
    rng = np.random.default_rng(0)
    x, (before, after) = rng.normal(20, 1, 10**6), rng.exponential(0.25, (2, 10**6))
    found = interval_density(
        sj.Lifetimes.intervals(x - before, x + after), rate=4, window=0.5, at=[20]
    )
    assert found.exposure == approx([0.256803], abs=1e-6)
    assert found.low[0] < 0.393073 < found.high[0] < found.low[0] + 0.005


def test_each_way_to_state_a_schedule_gives_the_same_exposure():
    data, schedules = (
        sj.Lifetimes.intervals([9.9], [10.2]),
        np.random.default_rng(0).exponential(0.25, (20000, 80)).cumsum(1),
    )

    def exposure(**way):
        return interval_density(data, window=0.5, at=[10], **way).exposure[0]

    assert exposure(gaps="exponential(scale=0.25)") == approx(0.256803, abs=1e-6)
    assert exposure(gap_density=lambda u, v: 16 * np.exp(-4 * (v - u))) == approx(
        0.256803, abs=1e-6
    )
    assert exposure(schedules=schedules) == approx(0.256803, abs=0.007)
    with pytest.raises(sj.InputError, match="Widen the window"):
        exposure(gaps=2)
