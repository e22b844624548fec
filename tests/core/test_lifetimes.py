"""Checking lifetimes, inferring their plan, and simulating under it."""

from math import inf, nan

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import sojourn as sj

UNIT = sj.load("exponential")(scale=1)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"time": [-1, 2, 3]}, "row 1: the time -1 is negative"),
        ({"time": [1, nan]}, "time, row 2"),
        ({"time": [1, 2], "event": [1, 2]}, "row 2: the event flag is 2"),
        ({"time": [1, 2], "event": [1]}, "event has 1 values"),
        ({"time": [1, 2], "count": [1, 0.5]}, "row 2: the count is 0.5"),
        ({"time": [1, 2], "entry": [0, 2]}, "row 2: the entry time 2 is not before"),
        ({"time": []}, "no units"),
        ({"time": [1, 2], "event": [0, 1], "plan": "type-i"}, "'type-i' does not fit"),
    ],
)
def test_bad_rows_are_named(arguments, message):
    with pytest.raises(sj.InputError, match=message):
        sj.Lifetimes(**arguments)


@pytest.mark.parametrize(
    "plan",
    [
        sj.Complete(),
        sj.Complete(resolution=0.05),
        sj.TypeI(1.2345, resolution=0.1),
        sj.TypeII(40),
        sj.Progressive([1, 0] * 20),
        sj.Inspections([0.3, 0.6, 1, 2]),
        sj.Inspections(np.arange(1, 61) / 30, once=np.ones(60)),
    ],
    ids=lambda plan: plan.describe(),
)
def test_the_plan_is_inferred_from_the_data_that_it_made(plan):
    rows = plan.simulate(UNIT, 60, 1, np.random.default_rng(0)).lifetimes(0)
    inferred = sj.Lifetimes.intervals(rows.lower, rows.upper, count=rows.count).plan
    assert (inferred.describe(), inferred.assumed) == (plan.describe(), True)


def test_random_censoring_is_the_reverse_kaplan_meier_estimate():
    law = sj.Lifetimes([1.1, 2.3, 2.3, 3.7, 5.2], [0, 1, 0, 0, 1]).plan.censoring
    assert law.sf([1.1, 2.3, 3.7, 1e9]) == approx([4 / 5, 8 / 15, 4 / 15, 4 / 15])


@pytest.mark.parametrize(
    "plan",
    [
        sj.TypeI(0.05),
        sj.Complete(resolution=0.2),
        sj.Random(sj.Discrete([0.02, 0.07, 0.1])),
        sj.Random(sj.Discrete([0.53, 1.27, inf]), resolution=0.2),
        sj.Progressive([99] * 10),
        sj.Inspections([0.3, 0.6, 1], withdrawn=[0.2, 0.1, 1]),
    ],
    ids=lambda plan: plan.describe(),
)
def test_simulating_by_counts_matches_censoring_every_unit(plan):
    rng = np.random.default_rng(0)
    quick, plain = (
        plan.simulate(UNIT, 1000, 400, rng),
        plan.observe(UNIT.sample((400, 1000), rng), rng),
    )
    assert quick.time.shape[1] < 400

    def summaries(samples):
        failed = samples.event if samples.upper is None else samples.upper < inf
        return [(samples.weights * x).sum(axis=1) for x in (failed, np.maximum(samples.time, 0))]

    for ours, theirs in zip(summaries(quick), summaries(plain), strict=True):
        assert stats.ks_2samp(ours, theirs, method="asymp").pvalue > 0.001


def test_late_entrants_are_drawn_from_the_survivors():
    samples = sj.Lifetimes([31.0, 33.3], entry=[30, 30]).simulate(UNIT, 2000, rng=0)
    assert stats.kstest(samples.time.ravel() - 30, "expon").pvalue > 0.001


def test_a_stated_rounding_survives_grouping_and_saving():
    data = sj.Lifetimes([1.0, 2, 3, 4], group=list("aabb"), plan=sj.Complete(resolution=0.5))
    assert (
        data.groups()["b"].plan.resolution
        == sj.Lifetimes.from_dict(data.to_dict()).plan.resolution
        == 0.5
    )
