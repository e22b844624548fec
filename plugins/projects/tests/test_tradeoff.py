from importlib.resources import files
from itertools import product

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings, strategies as st

import sojourn as sj
from sojourn_projects import portfolio_budget, time_cost, time_cost_curve

MODES, PORTFOLIO = (
    pd.read_csv(files("sojourn_projects") / f"examples/{name}.csv")
    for name in ("modes", "portfolio")
)


def random_modes(rng, size):
    before = [np.flatnonzero(rng.random(i) < 2.5 / size).tolist() for i in range(size)]
    modes = np.stack([rng.integers(0, 90, (size, 3)) / 10, rng.integers(1, 99, (size, 3))], axis=2)
    rows = [(i, before[i], *mode) for i in range(size) for mode in modes[i]]
    return before, modes, pd.DataFrame(rows, columns=["name", "predecessors", "duration", "cost"])


@pytest.mark.parametrize("solver", ["exact", "search"])
def test_least_costs_found_by_enumeration(solver):
    plans = [time_cost(MODES, due=due, solver=solver) for due in range(12, 5, -1)]
    assert [plan.cost for plan in plans[:-1]] == [52, 56, 64, 70, 82, 88]
    last = plans[-1]
    assert (last.status, last.min_duration, last.min_cost, last.max_cost) == (
        "infeasible",
        7,
        52,
        94,
    )


def test_what_a_budget_buys():
    plan = time_cost(MODES, budget=75)
    assert (plan.duration, plan.cost) == (9, 70)
    assert time_cost(MODES, budget=51).status == "infeasible"
    assert time_cost(MODES, due=9 - 1e-7).cost == 82


@settings(derandomize=True, deadline=None, max_examples=15)
@given(st.integers(0, 10**6))
def test_random_projects_match_enumeration(seed):
    rng = np.random.default_rng(seed)
    before, modes, table = random_modes(rng, 5)
    plans = set()
    for chosen in product(*modes):
        finish = []
        for i, (duration, _) in enumerate(chosen):
            finish.append(duration + max((finish[j] for j in before[i]), default=0))
        plans.add((round(max(finish), 6), sum(cost for _, cost in chosen)))
    front = sorted(
        p for p in plans if not any(q != p and q[0] <= p[0] and q[1] <= p[1] for q in plans)
    )
    curve = time_cost_curve(table)
    assert np.c_[curve.duration, curve.cost][::-1] == pytest.approx(np.array(front))
    due, cost = front[rng.integers(len(front))]
    assert time_cost(table, due=due, solver="search").cost == cost
    assert time_cost(table, budget=cost).duration == pytest.approx(due)


def test_a_search_that_runs_out_of_time_reports_its_gap():
    table = random_modes(np.random.default_rng(1), 150)[2]
    due = time_cost(table, due=0).min_duration * 1.1
    plan = time_cost(table, due=due, max_seconds=1e-6)
    assert plan.status == "stopped"
    assert plan.duration <= due
    assert plan.cost * (1 - plan.gap) <= time_cost(table, due=due).cost <= plan.cost


def test_replanning_worked_by_hand():
    assert portfolio_budget(PORTFOLIO.drop(columns=["started", "remaining"])).cost == 30 + 58
    later = portfolio_budget(PORTFOLIO, time=3)
    assert [(row["cost"], row["change"]) for row in later.projects] == [(39, 9), (52, -6)]
    late = portfolio_budget(PORTFOLIO, time=4)
    assert (late.status, late.projects[0]["earliest"]) == ("infeasible", 11)
    with pytest.raises(sj.InputError, match="portfolio-budget"):
        time_cost(PORTFOLIO, due=9)
