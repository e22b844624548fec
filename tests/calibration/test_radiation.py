"""Coverage of the standard errors, orders of convergence, and thick random layers."""

import numpy as np
import pytest
from scipy import constants, stats

from sojourn_fields import Covariance
from sojourn_radiation import (
    Cloud,
    Crystals,
    DustyMedium,
    Layer,
    LidarScene,
    Phase,
    RandomExtinction,
    Slab,
    Source,
    crystal_optics,
    lidar_echo,
    radiative_equilibrium,
    slab_sweep,
    slab_transport,
)

RUNS = 400
GREY = Slab((Layer(1, 1, 0.9),))


def random_slab(thickness, cells, albedo, straight=0.0):
    field = RandomExtinction("exponential", (1, 1, cells), mean=1, covariance=Covariance())
    return Slab(thickness=thickness, random=field, albedo=albedo, phase=Phase(straight=straight))


def uniform(seed):
    found = slab_transport(GREY, photons=2000, rng=seed)
    return found.shares[0], found.standard_error[0], 0.59163, 2000


def sweep(seed):
    found = slab_sweep(GREY, scale=[1.3], photons=2000, rng=seed)
    return found.shares[0, 0], found.standard_error[0, 0], 0.50797, 2000


def direct(seed, solver="direct"):
    found = slab_transport(random_slab(2, 32, 0), photons=4000, solver=solver, rng=seed)
    return found.shares[0], found.standard_error[0], 0.248552, found.units


def dependent(seed):
    return direct(seed, "dependent")


def echo(seed):
    scene = LidarScene(2, 0.001, 0.01, 1, (Cloud(0.5, 1, 2, 0.9),))
    found = lidar_echo(scene, photons=2000, rng=seed)
    return found.energy[0], found.energy_standard_error[0], 0.0233528, 2000


def shadow(seed):
    found = crystal_optics(Crystals(0.7e-6, side=100e-6, length=200e-6), rays=2000, rng=seed)
    return found.properties["area"][0], found.properties_standard_error["area"][0], 42990.4e-12, 20


def temperature(seed):
    source = Source(constants.sigma * 500**4, 500, incidence="diffuse")
    medium = DustyMedium("layers", 2, 1, source, edges=np.array([0, 1.0]))
    found = radiative_equilibrium(medium, packets=300, bins=100, rng=seed)
    return found.temperature[0], found.temperature_standard_error[0], 500 / 2**0.25, 10


@pytest.mark.parametrize("run", [uniform, sweep, direct, dependent, echo, shadow, temperature])
def test_intervals_cover(run):
    runs = 150 if run is shadow else RUNS
    estimate, error, truth, units = np.array([run(seed) for seed in range(runs)]).T
    covered = np.mean(np.abs(estimate - truth) < stats.t.isf(0.025, units - 1) * error)
    print(f"\n{run.__name__}: coverage {covered:.3f} of {runs}")
    assert covered == pytest.approx(0.95, abs=3 * (0.95 * 0.05 / runs) ** 0.5)


def test_the_error_falls_as_the_root_of_the_photons():
    counts, errors = [250, 1000, 4000, 16000], []
    for count in counts:
        found = [slab_transport(GREY, photons=count, rng=count + i).shares[0] for i in range(100)]
        errors.append(np.sqrt(np.mean((np.array(found) - 0.59163) ** 2)))
    order = -np.polyfit(np.log(counts), np.log(errors), 1)[0]
    print(f"\norder in photons {order:.2f}")
    assert order == pytest.approx(0.5, abs=0.08)


def test_the_bias_of_cells_is_of_second_order():
    cells, biases = [2, 4, 8], []
    for count in cells:
        found = slab_transport(random_slab(2, count, 0), photons=10**7, media=5 * 10**6, rng=count)
        biases.append(found.shares[0] - 0.248552)
        # Brute force: the mean of exp(-quadratic form) is a determinant.
        h = 2 / count
        correlation = np.exp(-h * np.abs(np.subtract.outer(range(count), range(count))) / 2)
        exact = 1 / np.linalg.det(np.eye(count) + h * correlation)
        assert abs(found.shares[0] - exact) < 4 * found.standard_error[0]
    order = -np.polyfit(np.log(cells), np.log(biases), 1)[0]
    print(f"\nbiases {np.round(biases, 5)} +- {found.standard_error[0]:.5f}, order {order:.2f}")
    assert order == pytest.approx(2, abs=0.3)


@pytest.mark.parametrize(
    ("depth", "expected", "ratio"), [(10, 0.0598, 2.1), (15, 0.0145, 3.1), (20, 0.00358, 4.8)]
)
def test_thick_random_layers_agree_with_a_separate_computation(depth, expected, ratio):
    found = slab_transport(
        random_slab(depth, 160, 0.7, 0.9), photons=6 * 10**6, media=150_000, rng=1
    )
    gain = found.shares[0] / found.uniform[0]
    print(f"\n{depth}: {found.shares[0]:.5f} +- {found.standard_error[0]:.5f}, ratio {gain:.2f}")
    assert found.shares[0] == pytest.approx(expected, rel=0.03)
    assert gain == pytest.approx(ratio, rel=0.06)
