from importlib.resources import files

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings, strategies as st
from scipy import stats

import sojourn as sj
from sojourn_operations import plan_production

PLANTS, ORDERS = (
    pd.read_csv(files("sojourn_operations") / f"examples/{name}.csv")
    for name in ("plants", "orders")
)
FIXED = ORDERS.drop(columns="demand_deviation")
UNIFORM = FIXED.assign(demand=["scipy:uniform(loc=170, scale=60)", stats.uniform(125, 50)])


@pytest.mark.parametrize(
    ("orders", "total", "budgets", "slack"),
    [
        (FIXED, 838.06, [115.59, 350, 372.47], 1.5),
        (ORDERS, 1004.415, [204.415, 350, 450], 0.02),
        (UNIFORM, 948.971, [148.971, 350, 450], 0.02),
    ],
)
def test_published_budgets(orders, total, budgets, slack):
    plan = plan_production(PLANTS, orders=orders[::-1], rng=1)
    assert (plan.status, plan.total) == ("optimal", pytest.approx(total, abs=0.02))
    assert plan.plants["budget"] == pytest.approx(budgets, abs=slack)
    assert plan.orders["binding"].tolist() == [True, False]
    assert plan.orders["achieved"][0] == pytest.approx(0.999, abs=1e-8)
    assert plan.orders["simulated"][0] == pytest.approx(0.999, abs=4e-4)
    assert "plant 1" in plan.warnings[-1]


def test_an_infeasible_plan_gives_the_best_probability_computed_separately():
    plan = plan_production(PLANTS, orders=ORDERS.assign(alpha=1e-4), replicates=10)
    assert plan.status == "infeasible"
    assert plan.orders["attainable"][0] == pytest.approx(0.9993461, abs=1e-7)


def test_rounded_budgets_stay_feasible():
    plan = plan_production(PLANTS, orders=FIXED, step=5, replicates=10)
    assert not (plan.plants["budget"] % 5).any()
    assert plan.total == sum(plan.tables()["plants"]["budget"]) == 840
    assert plan.orders["achieved"][0] >= 0.999


@pytest.mark.parametrize(
    "demand", [stats.lognorm(1.5, scale=9), stats.poisson(90), sj.Discrete([50, 90])]
)
def test_certain_output_meets_the_quantile_of_demand(demand):
    orders = pd.DataFrame({"due": [1], "alpha": 0.05, "demand": [demand]})
    plan = plan_production(PLANTS[:1].assign(normal_deviation=0), orders=orders, replicates=10)
    assert plan.plants["mean"][0] == pytest.approx(
        sj.as_distribution(demand).quantile(0.95), abs=0.02
    )
    assert plan.orders["achieved"][0] >= 0.95


@settings(derandomize=True, deadline=None, max_examples=20)
@given(st.integers(0, 10**6))
def test_random_plants_match_a_grid_of_budgets(seed):
    rng = np.random.default_rng(seed)
    top, price, sd = rng.uniform(60, 200, 2), rng.uniform(20, 90, 2), rng.uniform(0, 25, 2)
    plants = pd.DataFrame(
        {
            "normal_mean": 50,
            "crash_mean": top,
            "normal_budget": 0,
            "crash_budget": price,
            "normal_deviation": sd,
        }
    )
    orders = pd.DataFrame(
        {
            "due": [1, 2],
            "alpha": [0.1, 0.02],
            "demand": rng.uniform(20, 70, 2),
            "demand_deviation": 4,
        }
    )
    x = np.stack(np.meshgrid(*[np.linspace(0, 1, 401)] * 2), axis=-1).reshape(-1, 2)
    mean, met = 50 + x * (top - 50), True
    for j, share in enumerate((0.5, 1)):
        spread = np.sqrt(((share * mean * sd / 50) ** 2).sum(axis=1) + 16 * (j + 1))
        met &= (
            share * mean.sum(axis=1) - orders.demand[: j + 1].sum()
            >= stats.norm.isf(orders.alpha[j]) * spread
        )
    plan = plan_production(plants, orders=orders, replicates=10)
    assert plan.status == ("optimal" if met.any() else "infeasible")
    if met.any():
        assert -1e-6 <= (x @ price)[met].min() - plan.total <= price.sum() / 400


def test_a_misnamed_spread_of_demand_is_pointed_out():
    plan = plan_production(PLANTS, orders=FIXED.assign(sd=20), replicates=10)
    assert "no use was made of sd" in plan.warnings[0]


def test_bad_input_is_named():
    with pytest.raises(sj.InputError, match="The orders, row 2: .*alpha"):
        plan_production(PLANTS, orders=ORDERS.assign(alpha=[0.1, 5]))
    with pytest.raises(sj.InputError, match="no column 'normal_deviation'"):
        plan_production(PLANTS.drop(columns="normal_deviation"), orders=ORDERS)
