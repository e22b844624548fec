import attrs
import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from scipy import stats

import sojourn as sj
from sojourn_queues import (
    District,
    Network,
    Worsening,
    compare_loss_networks,
    erlang_loss,
    loss_network,
    places_needed,
)
from sojourn_queues.admissions import admit, draw_requests
from sojourn_queues.networks import Region


def line(places, stay="exponential(scale=1)", gaps=None, **fields):
    sites = {f"s{i}": {"bed": count} for i, count in enumerate(places)}
    district = District({"any": 3}, {name: 10 * i for i, name in enumerate(sites)}, gaps)
    return Network(
        stays={"bed": stay},
        levels={"any": ["bed"]},
        sites=sites,
        districts={"d": district},
        **fields,
    )


def perinatal(sites, rates, delay):
    return Network(
        levels="perinatal",
        stays=dict.fromkeys(["bed", "incubator", "ventilator"], "exponential(scale=1)"),
        sites=sites,
        districts={"d": District(rates, {"near": 1, "far": 2})},
        worsening=[Worsening("1", "2", 0.3), Worsening("2", "3", 0.5, delay)],
        site_distances={"near": {"far": 5}},
    )


def agrees(table, rows, expected):
    return (np.abs(table["estimate"][rows] - expected) < 4 * table["standard_error"][rows]).all()


@pytest.mark.parametrize("shape", [0.5, 4])
def test_erlangs_loss_holds_for_any_stay(shape):
    found = loss_network(line([5], f"gamma(shape={shape}, scale={1 / shape})"), horizon=2000, rng=1)
    assert agrees(found.overall, 2, 0.1100543)
    assert found.pooled["loss"][0] == pytest.approx(0.1100543, abs=1e-7)


def test_overflow_matches_the_closed_form():
    found = loss_network(line([2, 3]), horizon=2000, beyond=[5], rng=2)
    assert agrees(
        found.overall, [1, 2, 3], [0.5294118, 0.1100543, 1.258072 / (1.411765 + 1.258072)]
    )
    assert agrees(found.occupancy, [0, 1], [1.411765 / 2, 1.258072 / 3])
    assert agrees(found.flows, [0, 1, 2], [1.411765, 1.258072, 3 * 0.1100543])


def test_regular_arrivals_match_the_closed_form():
    assert agrees(loss_network(line([1], gaps=7), horizon=1000, rng=3).overall, 2, np.exp(-1 / 3))


def test_the_formula_against_scipy_and_the_published_occupancy():
    assert erlang_loss(load=30, places=25).loss == pytest.approx(
        stats.poisson.pmf(25, 30) / stats.poisson.cdf(25, 30)
    )
    pooled = erlang_loss(load=156.794, places=57)
    assert (pooled.loss, pooled.occupancy) == pytest.approx((0.64, 0.99028), abs=1e-5)
    assert erlang_loss(load=3, target=0.11).places == 6


def test_transfers_keep_the_bed_and_free_the_incubator():
    sites = {"near": {"bed": 100, "incubator": 100}, "far": {"ventilator": 1}}
    found = loss_network(perinatal(sites, {"1": 10, "2": 1}, 1), horizon=1000, rng=4)
    moved = 4 * 0.5 * np.exp(-1)  # those who worsen while still in the incubator: a Poisson stream
    blocked = moved / (1 + moved)
    assert agrees(found.occupancy, [0, 1, 2], [0.11, (4 - moved) / 100, blocked])
    assert agrees(found.overall, [3, 5], [3 + moved, moved * blocked / 11])


@settings(derandomize=True, deadline=None, max_examples=25)
@given(st.lists(st.integers(0, 4), min_size=6, max_size=6), st.sampled_from([0, 0.5]))
def test_every_client_is_placed_or_sent_out_within_capacity(places, delay):
    kinds = ["bed", "incubator", "ventilator"]
    sites = {
        "near": dict(zip(kinds, places[:3], strict=True)),
        "far": dict(zip(kinds, places[3:], strict=True)),
    }
    region = Region.build(perinatal(sites, {"1": 2, "2": 2, "3": 1}, delay))
    requests = draw_requests(region, 50, np.random.default_rng(5))
    found = admit(region, requests, 0, 50)
    assert found.flows.sum() == (requests.parent < 0).sum()
    assert found.lost.sum() == found.flows[..., -1].sum() + found.transfers[..., -1].sum()
    assert (found.busy <= found.peak).all()
    assert (found.peak <= region.places).all()


def test_scenarios_share_their_clients():
    model = line([5], scenarios={"same": {}, "more": {"s0": {"bed": 6}}})
    table = compare_loss_networks(model, horizon=1000, rng=6).changes
    assert not table["change"][:4].any()
    assert table["change"][5] == pytest.approx(
        0.0521571 - 0.1100543, abs=4 * table["standard_error"][5]
    )


def test_the_search_agrees_with_erlang_or_says_that_it_cannot():
    options = {"site": "s1", "resource": "bed", "target": 0.035, "horizon": 500, "rng": 7}
    found = places_needed(line([2, 0]), **options)
    assert (found.status, found.places) == ("ok", 5)
    other = attrs.evolve(
        line([2, 0]), stays={"bed": 1, "nurse": 1}, levels={"any": ["bed", "nurse"]}
    )
    assert places_needed(other, **options).status == "infeasible"


def test_bad_networks_are_refused():
    with pytest.raises(sj.InputError, match="distance from 'd' to the site 's1' is missing"):
        attrs.evolve(line([1, 1]), districts={"d": District({"any": 1}, {"s0": 1})})
    with pytest.raises(sj.InputError, match="no resource 'beds'"):
        attrs.evolve(line([1]), sites={"s0": {"beds": 1}})
    with pytest.raises(sj.InputError, match="the limit"):
        loss_network(line([1]), horizon=1e12)
