"""Coverage, size and power in the queues plugin, and a published table in full."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import sojourn as sj
from sojourn_queues import (
    District,
    DrivingModel,
    JobClass,
    Network,
    StateSpace,
    Station,
    compare_loss_networks,
    compare_queue_policies,
    fit_platoons,
    kinetic_traffic,
    loss_network,
    particle_filter,
    platoon_sizes,
    simulate_queue,
)

DATA = Path(__file__).parents[2] / "plugins/queues/tests/data"
LAW = sj.as_distribution("exponential(scale=1)")
STATION = Station({"only": JobClass(rate=0.6, service=LAW)})
NETWORK = Network(
    stays={"bed": LAW},
    levels={"any": ["bed"]},
    sites={"s": {"bed": 5}},
    districts={"d": District({"any": 3}, {"s": 0})},
    scenarios={"more": {"s": {"bed": 6}}},
)


def check(name, hits, rate):
    print(f"\n{name}: {np.mean(hits):.3f} of {len(hits)}")
    assert np.mean(hits) == pytest.approx(rate, abs=3.5 * (rate * (1 - rate) / len(hits)) ** 0.5)


def queue(seed):
    return simulate_queue(STATION, services=3000, replicates=5, rng=seed).overall, 0, 2.5


def loss(seed):
    return loss_network(NETWORK, horizon=200, replicates=5, rng=seed).overall, 2, 0.1100543


def change(seed):
    return (
        compare_loss_networks(NETWORK, horizon=200, replicates=5, rng=seed).changes,
        2,
        -0.0578972,
    )


@pytest.mark.parametrize("trial", [queue, loss, change])
def test_limits_cover(trial):
    runs = map(trial, range(300))
    check(
        trial.__name__,
        [table["low"][i] <= truth <= table["high"][i] for table, i, truth in runs],
        0.95,
    )


def test_errors_across_systems_of_dependent_cars_cover():
    model = DrivingModel(
        density=0.02, rate=1, response="leader_a", acceleration=sj.Discrete([-1, 1])
    )
    runs = [
        kinetic_traffic(model, at=[5], cars=10, replicates=100, rng=seed).means
        for seed in range(300)
    ]
    check(
        "cars", [abs(run["estimate"][2]) <= 1.984 * run["standard_error"][2] for run in runs], 0.95
    )


def test_limits_on_the_gap_between_policies_cover():
    slow = JobClass(rate=0.1, service="exponential(scale=3)")
    model = Station({"a": JobClass(rate=0.2, service=LAW), "b": slow})
    # Cobham's formula, with a mean residual work of 1.1.
    gap = 1.1 * (0.2 / (0.7 * 0.5) + 0.1 / 0.7 - 0.2 / 0.8 - 0.1 / (0.8 * 0.5)) / 0.3
    options = {"policies": ["a>b", "b>a"], "objective": "sojourn", "services": 3000, "warm_up": 300}
    runs = [
        compare_queue_policies(model, replicates=5, rng=i, **options).ranking for i in range(200)
    ]
    check("policies", [run["excess_low"][1] <= gap <= run["excess_high"][1] for run in runs], 0.95)


def test_bands_cover_a_hidden_nonlinear_state():
    model = StateSpace(
        transition={"x": "x / 2 + 2 * sin(x)"},
        observations={"y": [1]},
        process_noise=1,
        reading_noise=4,
        start=[0],
    )
    rng, hits = np.random.default_rng(1), []
    for seed in range(400):
        x = [0]
        for _ in range(5):
            x.append(x[-1] / 2 + 2 * np.sin(x[-1]) + rng.normal())
        readings = pd.DataFrame({"y": rng.normal(x[1:], 2)})
        states = particle_filter(model, readings, particles=500, replicates=2, rng=seed).states
        hits.append(states["low"][-1] <= x[-1] <= states["high"][-1])
    check("filter", hits, 0.95)


def fits(law, runs):
    return [fit_platoons(law.sample(500, seed)) for seed in range(runs)]


def test_platoon_tests_hold_their_size_and_errors_cover():
    found = fits(platoon_sizes(ratios=(0.6, 0.6, 0.6)).distribution, 1000)
    check("size of the fit test", [fit.fit_test.pvalue < 0.05 for fit in found], 0.05)
    check("size of the geometric test", [fit.geometric_test.pvalue < 0.05 for fit in found], 0.05)
    for i in range(3):
        check(
            f"ratio {i + 1}",
            [abs(fit.ratios[i] - 0.6) < 1.96 * fit.ratios_standard_error[i] for fit in found],
            0.95,
        )


def test_platoon_tests_have_power():
    bunched = fits(platoon_sizes(ratios=(0.8, 0.6, 0.5)).distribution, 200)
    humped = fits(sj.Discrete(range(1, 9), [30, 25, 12, 14, 10, 5, 3, 1]), 200)
    power = np.mean(
        [[a.geometric_test.pvalue, b.fit_test.pvalue] for a, b in zip(bunched, humped, strict=True)]
        < np.array(0.05),
        0,
    )
    print("\npower of the geometric and the fit test:", power)
    assert (power > 0.5).all()


@pytest.mark.parametrize("number", [1, 2])
def test_the_published_table(number):
    model, worst = sj.read(DATA / f"time-sharing-{number}.toml", Station), np.zeros(3)
    for _, row in pd.read_csv(DATA / "time-sharing-results.csv").iterrows():
        kind, _, classes = row["policy"].partition("_")
        policy = ">".join([*classes, *["longest"] * (kind != "priority")])
        found = simulate_queue(
            model, policy=policy, services=200_000, warm_up=5000, replicates=5, rng=1
        )
        sojourn, cost, _, load = found.overall["estimate"]
        printed = [row[f"{name}_set{number}"] for name in ("sojourn", "cost", "load")]
        gaps = np.abs([sojourn / printed[0] - 1, cost / printed[1] - 1, load - printed[2]])
        noisy = (row["policy"], number) == ("favour_1", 2)
        assert (gaps <= ([0.1, 0.1, 0.015] if noisy else [0.06, 0.06, 0.01])).all(), (policy, gaps)
        worst = np.maximum(worst, gaps)
    print(f"\nset {number}: largest gaps in sojourn, cost and load {worst.round(4)}")


def test_a_two_peak_start_settles_to_the_equilibrium():
    peaks = "blend([normal(mu=15, sigma=1), normal(mu=25, sigma=1)], weights=[1, 1])"
    found = kinetic_traffic(DrivingModel(density=0.025, speed=peaks), at=[1500], rng=1).means
    expected = [19.7265, 19.7265**2 + 4.6054**2]
    assert (np.abs(found["estimate"][:2] - expected) < 4 * found["standard_error"][:2]).all()
