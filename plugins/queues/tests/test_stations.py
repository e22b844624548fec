from pathlib import Path

import attrs
import numpy as np
import pytest
from scipy import stats

import sojourn as sj
from sojourn_queues import (
    JobClass,
    Station,
    compare_queue_policies,
    queue_stability,
    simulate_queue,
)

DATA = Path(__file__).parent / "data"
SETUP = "exponential(scale=0.5)"
COBHAM = Station(
    {
        "a": JobClass(rate=0.2, service="exponential(scale=1)", readjustment=SETUP),
        "b": JobClass(rate=0.1, service="exponential(scale=2)", readjustment=SETUP),
    }
)


def agrees(table, rows, expected):
    return (np.abs(table["estimate"][rows] - expected) < 4 * table["standard_error"][rows]).all()


def single(**fields):
    return simulate_queue(Station({"only": JobClass(**fields)}), services=10_000, rng=1).overall


@pytest.mark.parametrize(
    ("service", "second"),
    [
        (1, 1),
        ("exponential(scale=1)", 2),
        ("gamma(shape=2, scale=0.5)", 1.5),
        (stats.uniform(0, 2), 4 / 3),
        (stats.triang(0.5, 0, 2), 7 / 6),
    ],
)
def test_pollaczek_khinchine(service, second):
    sojourn = 1 + 0.6 * second / (2 * 0.4)
    assert agrees(single(rate=0.6, service=service), [0, 2, 3], [sojourn, 0.6 * sojourn, 0.6])


def test_regular_arrivals_batches_and_rework_match_closed_forms():
    law = "exponential(scale=1)"
    assert agrees(single(gaps=2, service=law), 0, 1 / (1 - 0.2031879))  # root of s = exp(2s - 2)
    assert agrees(single(rate=0.25, bartlett=[0.5, 0.5], service=law), 0, (6 + 2) / (2 * 2 * 0.5))
    assert agrees(single(rate=0.001, batch=300, service=law), 0, 301 / (2 * 0.7))
    assert agrees(single(rate=0.25, routing={"only": 0.5}, service=law), 0, 4)


def test_cobhams_formula():
    found = simulate_queue(COBHAM, policy="a>b", rng=2)
    assert agrees(found.classes, [0, 1], [2.25, 4.77778])
    assert agrees(found.overall, [0, 3], [3.09259, 0.55])


@pytest.mark.parametrize(
    ("number", "radius", "index", "unit"),
    [(1, 0.397634, 0.474421, "123"), (2, 0.491019, 0.706279, "213")],
)
def test_stability_and_orders_computed_separately(number, radius, index, unit):
    model = sj.read(DATA / f"time-sharing-{number}.toml", Station)
    found = queue_stability(model)
    assert (found.spectral_radius, found.index) == pytest.approx((radius, index), abs=1e-6)
    assert found.order == list("132")
    assert not found.optimal
    assert bool(found.warnings) == (number == 2)
    even = {name: attrs.evolve(job, cost=1) for name, job in model.classes.items()}
    assert queue_stability(attrs.evolve(model, classes=even)).order == list(unit)
    if number == 1:
        assert found.environment == pytest.approx([0.247934, 0.661157, 0.090909], abs=1e-6)


def test_a_published_row():
    found = simulate_queue(sj.read(DATA / "time-sharing-1.toml", Station), policy="longest", rng=3)
    assert found.overall["estimate"][:2] == pytest.approx([6.31, 6.03], rel=0.06)
    assert found.overall["estimate"][3] == pytest.approx(0.310, abs=0.01)


def test_the_search_finds_the_order_that_theory_gives():
    found = compare_queue_policies(COBHAM, objective="sojourn", services=10_000, rng=4)
    assert found.stability.optimal
    assert found.ranking["policy"][0] == ">".join(found.stability.order) == "a>b"
    excess = (0.2 * (1 + 0.875 / (0.75 * 0.45)) + 0.1 * (2 + 0.875 / 0.75)) / 0.3 - 3.09259
    assert 0 < found.ranking["excess_low"][2] < excess < found.ranking["excess_high"][2]


def test_a_function_as_policy_equals_the_built_in_rule():
    options = {"services": 300, "warm_up": 0, "replicates": 2, "rng": 5}
    assert simulate_queue(COBHAM, policy=np.argmax, **options) == simulate_queue(
        COBHAM, policy="longest", **options
    )
    with pytest.raises(sj.InputError, match="not empty"):
        simulate_queue(COBHAM, policy=lambda lengths: 0, **options)


@pytest.mark.parametrize("fields", [{"rate": 1}, {"rate": 0.1, "routing": {"only": 1}}])
def test_an_unstable_queue_gets_no_figures(fields):
    found = simulate_queue(Station({"only": JobClass(service=1, **fields)}))
    assert (found.status, found.overall, found.succeeded()) == ("unstable", {}, False)


def test_growth_that_the_index_misses_is_seen():
    # The services all fall in the busy state, so the true load is 1.5.
    model = Station({"only": JobClass(service=1, rate=[1.5, 0.1])}, [[0, 1], [1, 0]])
    found = simulate_queue(model, services=2000, warm_up=100, rng=6)
    assert (found.stability.status, found.status) == ("stable", "growing")


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"service": "normal(mu=1, sigma=1)"}, "negative"),
        ({"routing": {"x": 1}}, "no class"),
        ({"rate": [1, 2]}, "each state"),
        ({"batch": 1.5}, "whole"),
        ({"rate": 0}, "must arrive"),
    ],
)
def test_bad_classes_are_refused(fields, message):
    with pytest.raises(sj.InputError, match=message):
        Station({"only": JobClass(**{"service": 1, "rate": 0.1} | fields)})
