import numpy as np
import pytest

import sojourn as sj
from sojourn_queues import DrivingModel, fundamental_diagram, kinetic_traffic


def agrees(table, rows, expected):
    return (np.abs(table["estimate"][rows] - expected) < 4 * table["standard_error"][rows]).all()


def test_equilibria_computed_separately():
    law, jam, free = (DrivingModel(density=k).equilibrium() for k in (0.025, 0.14, 0.012))
    assert (law.mean(), law.variance() ** 0.5) == pytest.approx((19.7265, 4.6054), rel=1e-4)
    assert law.comfort / law.gain == pytest.approx(37.2222, rel=1e-4)
    assert law.pdf([19.348, 19.3504, 19.352]).argmax() == 1
    assert (jam.mean(), jam.cdf(0)) == pytest.approx((0.8407, 0.16623), rel=1e-4)
    assert (free.mean(), free.sf(40 - 1e-9)) == pytest.approx((36.5523, 0.13158), rel=1e-4)
    assert (jam.quantile(0.1), free.quantile(0.9)) == (0, 40)


@pytest.mark.parametrize(
    ("fields", "flow"),
    [
        ({"density": 0.025}, 1775.4),
        *(
            ({"density": 0.05, "push": 0.1, "headway": h}, q)
            for h, q in [(1.2, 1426.2), (1.5, 1145.5), (1.8, 958.4)]
        ),
    ],
)
def test_flows_computed_separately(fields, flow):
    found = fundamental_diagram(DrivingModel(**fields), densities=[fields["density"]])
    assert found.diagram["flow"][0] == pytest.approx(flow, rel=1e-4)


def test_capacity_by_brute_force_and_by_simulation():
    model = DrivingModel(density=0.1)
    found = fundamental_diagram(model, densities=np.linspace(0.005, 0.03, 101))
    assert found.capacity == pytest.approx(found.diagram["flow"].max(), rel=1e-4)
    simulated = fundamental_diagram(model, densities=[0.14], horizon=200, rng=1)
    assert simulated.capacity == pytest.approx(
        3600 * 0.14 * 0.8407, abs=4 * simulated.standard_error
    )


@pytest.mark.parametrize(
    ("density", "row", "share", "mean"), [(0.14, 3, 0.16623, 0.8407), (0.012, 4, 0.13158, 36.5523)]
)
def test_simulation_reaches_the_equilibrium(density, row, share, mean):
    peaks = "blend([normal(mu=15, sigma=1), normal(mu=25, sigma=1)], weights=[1, 1])"
    found = kinetic_traffic(
        DrivingModel(density=density, speed=peaks), at=[1500], replicates=20, rng=2
    )
    assert agrees(found.means, [0, row], [mean, share])


def test_copying_the_leader_follows_the_voter_model():
    # Two of five cars come to share an ancestor at the rate 2 / 4, which makes the mean vary.
    model = DrivingModel(
        density=0.02, rate=1, response=lambda leader_a: leader_a, acceleration=sj.Discrete([-1, 1])
    )
    found = kinetic_traffic(model, at=[2], cars=5, replicates=20_000, rng=3).means
    assert found["standard_error"][2] ** 2 * 20_000 == pytest.approx(1 - 0.8 * np.exp(-1), rel=0.03)


def test_rates_that_read_the_leader_or_the_whole_system():
    # With speeds that never change, a marks a car's first interaction.
    frozen = {"density": 0.02, "speed": sj.Discrete([10, 30]), "response": 1e-12}
    marked = {
        "functionals": {"marked": "a > 0"},
        "cars": 2,
        "replicates": 4000,
        "at": [2],
        "rng": 4,
    }
    relative = kinetic_traffic(DrivingModel(rate="relative-speed", **frozen), **marked)
    assert agrees(relative.means, 5, (1 - np.exp(-0.8)) / 2)
    spread = kinetic_traffic(DrivingModel(rate="variance_v / 200", bound=0.6, **frozen), **marked)
    assert agrees(spread.means, 5, (1 - np.exp(-1)) / 2)


def test_reweighting_matches_the_closed_form_and_reports_its_decay():
    model = DrivingModel(density=0.02, rate=1, response=1)
    found = kinetic_traffic(
        model, at=[1], cars=3, replicates=5000, alternatives={"fast": 1.3}, rng=5
    )
    assert agrees(found.alternatives, 2, 1 - np.exp(-1.3))
    assert found.alternatives["effective_systems"][0] == pytest.approx(
        5000 * np.exp(-6 * 0.09), rel=0.1
    )
    assert (
        "effective"
        in kinetic_traffic(model, at=[20], cars=50, alternatives={"fast": 1.3}, rng=5).warnings[0]
    )


def test_bad_models_are_refused():
    with pytest.raises(sj.InputError, match="jam"):
        DrivingModel(density=0.2)
    with pytest.raises(sj.InputError, match="above its bound"):
        kinetic_traffic(DrivingModel(density=0.02, rate="v", bound=1, speed=2), at=[1], rng=1)
