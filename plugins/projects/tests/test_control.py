import pytest
from scipy import stats

import sojourn as sj
from sojourn_projects import plan_project_inspection, simulate_project_control

JOB = {"target": 100, "due": 100, "min_gap": 1}


def test_the_worst_case_rule_matches_the_closed_form():
    speeds = [stats.uniform(0.5, 2)]
    assert plan_project_inspection(speeds=speeds, **JOB).next_inspection == 50
    assert plan_project_inspection(speeds=speeds, time=40, volume=30, **JOB).next_inspection == 60
    lost = plan_project_inspection(speeds=speeds, time=60, volume=30, **JOB)
    assert (lost.status, lost.next_inspection) == ("lost", 61)


def test_the_slowest_adequate_speed_is_chosen():
    speeds = [2, stats.uniform(0.5, 1), stats.uniform(0.95, 1)]
    plan = plan_project_inspection(speeds=speeds, **JOB)
    assert (plan.status, plan.speed) == ("ok", 3)
    assert plan.speeds["on_time"] == pytest.approx([0.5, 0.95, 1])
    assert plan_project_inspection(speeds=speeds[1:], assurance=0.99, **JOB).status == "at-risk"


def test_the_trajectory_rule_matches_the_closed_form():
    stepwise = {
        "speeds": [stats.gamma(5.76, scale=0.25 / 1.2)],
        "rule": "trajectory",
        "draws": "step",
    }
    plan = plan_project_inspection(**stepwise, **JOB, rng=1)
    assert plan.trajectory["ahead"][[0, 9, 10]] == pytest.approx(
        [0.655422, 0.897048, 0.907688], abs=1e-6
    )
    assert plan.next_inspection == 1
    assert (
        plan_project_inspection(**stepwise, target=100, due=100, min_gap=11, rng=1).next_inspection
        == 100
    )


def test_controlled_work_matches_closed_forms():
    once = simulate_project_control(
        speeds=[stats.uniform(0.7, 1)], target=100, due=100, min_gap=100, rng=1
    )
    assert once.on_time == pytest.approx(0.7, abs=4 * once.on_time_standard_error)
    assert once.mean_speed == pytest.approx(1.2, abs=4 * once.mean_speed_standard_error)
    assert once.inspections == 1
    job = {
        "speeds": [stats.expon()],
        "target": 4,
        "due": 5,
        "min_gap": 0.5,
        "draws": "step",
        "step": 0.5,
    }
    steps, exact = simulate_project_control(**job, rng=1), stats.gamma.sf(8, 10)
    assert steps.on_time == pytest.approx(exact, abs=4 * steps.on_time_standard_error)
    chances = plan_project_inspection(**job, rng=1).speeds
    assert abs(chances["on_time"] - exact) < 4 * chances["standard_error"]


def test_bad_settings_are_refused():
    with pytest.raises(sj.InputError, match="never negative"):
        plan_project_inspection(speeds=[stats.norm(1)], **JOB)
    with pytest.raises(sj.InputError, match="whole numbers of steps"):
        plan_project_inspection(speeds=[1], draws="step", step=3, **JOB)
