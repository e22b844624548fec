import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings, strategies as st
from scipy import stats

import sojourn as sj
from sojourn_hypotheses import SequentialMonitor, SequentialPlan, sequential_plan, sequential_test

SHIFT = {"null": "normal(mu=0, sigma=1)", "alternative": "normal(mu=1, sigma=1)", "rng": 0}
CLOSE = {"null": stats.norm(), "alternative": stats.logistic(scale=3**0.5 / np.pi), "rng": 0}


@pytest.fixture(scope="module")
def plan():
    return sequential_plan(**SHIFT, replicates=20_000, under=["normal(mu=0.5, sigma=1)"])


def test_boundaries_are_those_of_the_integral_equation(plan):
    assert (plan.achieved.low, plan.achieved.high) == pytest.approx((-2.3658, 2.3658), abs=0.02)
    assert plan.achieved.samples_null == pytest.approx(5.575, rel=0.03)
    assert plan.approximate.alpha == pytest.approx(0.02864, rel=0.02)
    assert plan.approximate.samples_null == pytest.approx(6.920, rel=0.03)
    assert plan.others[0].accept_null == pytest.approx(0.5, abs=0.015)  # by symmetry


def test_divergences_and_constants_computed_separately():
    mixture = sequential_plan(**CLOSE, rule="mixture", replicates=100)
    assert mixture.divergences == pytest.approx((0.010497, 0.014362), rel=1e-4)
    assert mixture.evidence.weight == pytest.approx(0.55261, rel=1e-4)
    for risk, horizon in ((0.05, 964.1), (0.1, 741.0), (0.15, 610.5)):
        found = sequential_plan(**CLOSE, rule="ayvazyan", alpha=risk, beta=risk, replicates=100)
        assert found.evidence.horizon == pytest.approx(horizon, rel=1e-4)


def test_a_lattice_walk_has_the_gamblers_ruin_risks():
    # Steps of ln(7/3): three net steps err with chance 0.073, four with 1 / (1 + (7/3)^4).
    found = sequential_plan(null=stats.bernoulli(0.3), alternative=stats.bernoulli(0.7), rng=0)
    assert found.achieved.alpha == pytest.approx(1 / (1 + (7 / 3) ** 4), rel=0.01)
    assert 3 < found.achieved.high / np.log(7 / 3) <= 4
    assert "cannot be met exactly" in found.warnings[0]


def test_censoring_enters_by_the_survival_ratio():
    laws = {"null": "exponential(scale=1)", "alternative": "exponential(scale=2)"}
    found = sequential_plan(**laws, censoring=1.0, replicates=500, rng=0)
    assert found.divergences[0] == pytest.approx((1 - np.exp(-1)) * (np.log(2) - 0.5), rel=2e-3)
    path = sequential_test(pd.DataFrame({"value": [1, 0.4], "event": [0, 1]}), plan=found)
    assert path.log_ratio == pytest.approx([0.5, 0.7 - np.log(2)])


def test_a_value_that_one_law_forbids_decides():
    laws = {"null": stats.uniform(0, 1), "alternative": stats.uniform(0, 1.2)}
    monitor = SequentialMonitor(sequential_plan(**laws, replicates=500, rng=0))
    with pytest.raises(sj.InputError, match="Observation 2: 7"):
        monitor.update([0.5, 7])
    assert monitor.update([0.5, 1.1, 0.2]) == "accept-alternative"
    assert (monitor.result().samples, monitor.result().unused) == (2, 1)


@pytest.mark.parametrize("rule", ["wald", "ayvazyan", "mixture", "lorden"])
def test_the_monitor_errs_as_often_as_the_plan_says(rule):
    found = sequential_plan(**SHIFT, rule=rule, alpha=0.2, beta=0.1, replicates=4000)
    found = SequentialPlan.from_dict(json.loads(json.dumps(found.to_dict())))
    rows = np.random.default_rng(1).normal(size=(1500, 150))
    errors = [SequentialMonitor(found).update(row) == "accept-alternative" for row in rows]
    assert np.mean(errors) == pytest.approx(found.achieved.alpha, abs=0.035)
    assert found.achieved.alpha < 0.21


@settings(derandomize=True, deadline=None, max_examples=25)
@given(values=st.lists(st.floats(-2, 3), min_size=1, max_size=20))
def test_one_at_a_time_is_all_at_once(plan, values):
    monitor = SequentialMonitor(plan)
    for value in values:
        monitor.update(value)
    single, whole = monitor.result(), sequential_test(pd.DataFrame({"value": values}), plan=plan)
    assert (single.decision, single.unused) == (whole.decision, whole.unused)
    assert single.log_ratio == pytest.approx(np.cumsum(np.array(values) - 0.5)[: whole.samples])


def test_hopeless_and_capped_plans_say_so(plan):
    with pytest.raises(sj.InputError, match="so alike"):
        sequential_plan(null=stats.norm(), alternative=stats.norm(0.001))
    assert sequential_plan(**SHIFT, max_samples=7, boundaries=(-3, 3)).status == "capped"
    with pytest.raises(sj.InputError, match="without censoring"):
        SequentialMonitor(plan).update(1.0, event=0)
