from itertools import product

import attrs
import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from scipy import integrate
from scipy.spatial.transform import Rotation

import sojourn as sj
from sojourn_radiation import Cloud, Crystals, LidarScene, Phase, crystal_optics, lidar_echo
from sojourn_radiation.echoes import _density
from sojourn_radiation.flight import scatter
from sojourn_radiation.phases import ANGLES, VERSINES
from sojourn_radiation.polyhedra import Polyhedron

ICE = Crystals(0.7e-6, side=100e-6, length=200e-6, concentration=5e5)
PLATES = attrs.evolve(ICE, orientation="plates")
NEAR = LidarScene(2, 0.001, 0.01, 1, (Cloud(0.5, 1, 2, 0.9),))
CUBE = np.array(list(product([0.0, 1.0], repeat=3)))


@pytest.fixture(scope="module")
def ice():
    return crystal_optics(ICE, rays=100_000, resolution=0.25, rng=1)


def test_the_mean_shadow_is_a_quarter_of_the_surface(ice):
    assert ice.properties["area"] == pytest.approx(42990.4e-12, rel=0.005)
    assert ice.properties["extinction"] == pytest.approx(42.99e-3, rel=0.005)
    whole = 2 * np.pi * ice.phase @ np.diff(VERSINES) + ice.properties["straight"]
    assert whole == pytest.approx(1)


@pytest.mark.parametrize(("edge", "span"), [(21.84, (15, 30)), (45.73, (40, 52))])
def test_the_halos_begin_at_the_least_deviation(ice, edge, span):
    angles = ice.ray_edges[1:-1]
    rises = np.where((angles > span[0]) & (angles < span[1]), np.diff(ice.ray_phase[0]), 0)
    assert angles[rises.argmax()] == pytest.approx(edge, abs=0.25)


@pytest.mark.parametrize("depth", [0, 0.5])
def test_a_plate_reflects_and_absorbs_by_the_closed_form(depth):
    found = crystal_optics(attrs.evolve(PLATES, absorption=depth / 200e-6), rays=4000, rng=1)
    r, t = 0.018009, np.exp(-depth)
    back = r + (1 - r) ** 2 * r * t**2 / (1 - (r * t) ** 2)
    albedo = back + (1 - r) ** 2 * t / (1 - (r * t) ** 2)
    mirrored = found.ray_phase[0, -1] * 2 * np.pi * (1 - np.cos(np.radians(0.5)))
    assert found.properties["area"] == pytest.approx(25980.8e-12, rel=1e-5)
    assert found.properties["ray_albedo"] == pytest.approx(albedo, abs=5e-5)
    assert mirrored * albedo == pytest.approx(back if depth else 0.035382, abs=5e-5)


def test_orientations_have_their_closed_form_shadows():
    columns = crystal_optics(attrs.evolve(ICE, orientation="columns"), rays=4000, rng=1)
    assert columns.properties["area"] == pytest.approx(6 / np.pi * 2e-8, rel=0.005)
    lying = attrs.evolve(ICE, orientation="given", euler=np.array([[0, 90, 0]]), spin=False)
    found = crystal_optics(lying, zenith=[0, 90], rays=2000, rng=1)
    assert found.properties["area"] == pytest.approx([3**0.5 * 2e-8, 25980.8e-12], rel=1e-5)


def test_inner_scattering_follows_beers_law(agrees):
    fog = attrs.evolve(PLATES, index=1, scattering=1 / 200e-6)
    found = crystal_optics(fog, rays=10_000, rng=1)
    agrees(
        found.properties["straight"], found.properties_standard_error["straight"], np.exp(-1) / 2
    )


@settings(derandomize=True, deadline=None, max_examples=25)
@given(st.integers(0, 999))
def test_diffraction_starts_at_the_squared_area_and_a_square_gives_sincs(seed):
    rng, cube = np.random.default_rng(seed), Polyhedron.around(CUBE)
    axes, (qx, qy) = Rotation.from_quat(rng.normal(size=4)).as_matrix(), 5 * rng.normal(size=(2, 3))
    assert cube.diffraction(axes, 1e-5 * qx, 1e-5 * qy) == pytest.approx(np.abs(axes[2]).sum() ** 2)
    sincs = np.sinc(qx / (2 * np.pi)) * np.sinc(qy / (2 * np.pi))
    assert cube.diffraction(np.eye(3), qx, qy) == pytest.approx(sincs**2)


def test_the_diffraction_peak_has_its_closed_form_height():
    found = crystal_optics(PLATES, rays=2000, rng=1)
    assert found.phase[0, 0] == pytest.approx(25980.8e-12 / 0.7e-6**2 / 2, rel=0.01)


def test_sampling_and_density_use_the_same_azimuths():
    masses = np.zeros((len(ANGLES) - 1, 12))
    masses[400, 7] = 1
    table, before = np.r_[0, masses.cumsum()], np.array([0, 0, 0, 0.48, -0.6, 0.64])
    after = before.copy()
    scatter(np.random.default_rng(0), after, table)
    expected = 12 / (2 * np.pi * (VERSINES[401] - VERSINES[400]))
    assert _density(before, *after[3:], table) == pytest.approx(expected)


@pytest.mark.parametrize("scene", [NEAR, attrs.evolve(NEAR, altitude=-0.5, pointing="up")])
def test_first_order_is_the_lidar_equation(scene, agrees):
    found = lidar_echo(scene, photons=100_000, bins=5, rng=1)
    agrees(found.energy[0], found.energy_standard_error[0], 0.0233528)
    first = integrate.quad(lambda z: 1.8 / (4 * np.pi) * np.exp(-4 * (z - 1)) / z**2, 1, 1.125)[0]
    width = found.edges[1] - found.edges[0]
    agrees(found.power[0, 0], found.power_standard_error[0, 0], first / width)
    assert found.energy[:-1].sum() == pytest.approx(found.energy[-1])


def test_a_far_wide_view_gives_the_published_reflection_of_a_half_space(agrees):
    # Chandrasekhar (1950): I = albedo H(1)^2 / (8 pi), with H(1) = 1.5982 at albedo 0.8.
    scene = LidarScene(1e6, 0, 0.1, 1e12, (Cloud(-40, 0, 1, 0.8),))
    found = lidar_echo(scene, photons=30_000, rng=1)
    agrees(found.energy[-1], found.energy_standard_error[-1], 0.8 * 1.5982**2 / (8 * np.pi))


@pytest.mark.parametrize("scene", [NEAR, attrs.evolve(NEAR, altitude=-0.5, pointing="up")])
def test_a_slanting_beam_follows_the_lidar_equation_along_its_axis(scene, agrees):
    found = lidar_echo(attrs.evolve(scene, slant=60), photons=50_000, rng=1)
    expected = integrate.quad(lambda r: 1.8 / (4 * np.pi) * np.exp(-4 * (r - 2)) / r**2, 2, 3)[0]
    agrees(found.energy[0], found.energy_standard_error[0], expected)
    assert found.power[0] @ np.diff(found.edges) == pytest.approx(found.energy[0])
    times = found.edges[:-1][found.power[0] > 0][[0, -1]]
    assert times * 299_792_458 == pytest.approx([4, 6], abs=0.04)


def test_a_slanting_view_gives_the_reflection_of_a_half_space(agrees):
    # Chandrasekhar's H function at albedo 0.8, by iterating its integral equation.
    mu, h = (np.arange(401) + 0.5) / 401, np.ones(401)
    for _ in range(100):
        h = 1 / (1 - 0.4 * mu * np.mean(h / (mu[:, None] + mu), axis=1))
    scene = LidarScene(1e6, 0, 0.1, 4e12, (Cloud(-40, 0, 1, 0.8),), slant=60)
    found = lidar_echo(scene, photons=30_000, rng=1)
    agrees(found.energy[-1], found.energy_standard_error[-1], 0.8 * h[200] ** 2 / (8 * np.pi))


def test_a_slant_takes_the_mirror_echo_of_plates_away():
    # The plates are thin, since a side face and a base together send light back at any slant.
    cloud = Cloud(-1000, 0, crystals=attrs.evolve(PLATES, length=4e-6, concentration=1e4, tilt=1))
    scene = LidarScene(1e6, 0, 0.1, 1e12, (cloud,), zeniths=(0, 5, 175, 180))
    upright, slanted = (
        lidar_echo(attrs.evolve(scene, slant=slant), photons=2000, rays=4000, rng=1).energy[0]
        for slant in (0, 5)
    )
    assert slanted < upright / 100
    with pytest.raises(sj.InputError, match="own, 7, to zeniths"):
        attrs.evolve(scene, slant=7)


def test_the_return_leg_has_its_own_extinction(agrees):
    cloud = Cloud(0.5, 1, (2.0, 5.0), (0.9, 0.1), (Phase("rayleigh"), Phase()))
    found = lidar_echo(attrs.evolve(NEAR, clouds=(cloud,), zeniths=(0, 180)), photons=50_000, rng=1)
    expected = integrate.quad(lambda z: 1.8 * 3 / (8 * np.pi) * np.exp(-7 * (z - 1)) / z**2, 1, 1.5)
    agrees(found.energy[0], found.energy_standard_error[0], expected[0])


def test_two_clouds_echo_at_their_closed_form_times():
    clouds = (Cloud(6000, 6500, 1e-3), Cloud(200, 500, 0.03))
    scene = LidarScene(206500, 2.909e-4, 4.363e-4, 0.0616, clouds)
    found = lidar_echo(scene, photons=30_000, bins=1000, window=(1.33e-3, 1.38e-3), rng=1)
    lit = found.power[0] > 0
    starts = found.edges[1:-1][lit[1:] & ~lit[:-1]]
    assert starts[:2] + 2.5e-8 == pytest.approx([1.334256e-3, 1.334256e-3 + 40.03e-6], abs=2.5e-8)
    assert not found.power[:, found.edges[1:] < 1.334256e-3].any()


def test_aligned_plates_echo_like_a_stack_of_mirrors(agrees):
    plates = attrs.evolve(PLATES, concentration=1e4)
    scene = LidarScene(1e6, 0, 0.1, 1e12, (Cloud(-1000, 0, crystals=plates),), zeniths=(0, 180))
    found = lidar_echo(scene, photons=20_000, rays=2000, rng=1)
    # Straight passes apart, a plate's shadow takes out its mirrored light and as much again as
    # falls on it, by diffraction.
    depth, mirrored = 1e7 * 25980.8e-12 * 1.035382, 0.035382 / 1.035382
    cone = 2 * np.pi * (1 - np.cos(np.radians(1)))
    expected = mirrored / cone * -np.expm1(-2 * depth) / 2 / 1.0005**2
    agrees(found.energy[0], found.energy_standard_error[0], expected)
    assert any("tilt" in text for text in found.warnings)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: attrs.evolve(NEAR, altitude=1), "touches"),
        (lambda: attrs.evolve(NEAR, slant=88.9), "within 89 degrees"),
        (lambda: attrs.evolve(NEAR, slant=60, source_diameter=3), "rim"),
        (lambda: attrs.evolve(NEAR, pointing="up"), "No cloud"),
        (lambda: attrs.evolve(NEAR, clouds=NEAR.clouds * 2), "overlap"),
        (lambda: lidar_echo(attrs.evolve(NEAR, clouds=(Cloud(0, 1, (1, 2)),))), "13 zenith"),
        (lambda: Crystals(0.7, side=1e-4, length=1e-4), "in metres"),
        (lambda: Crystals(1e-6, vertices=np.r_[CUBE, [[0.5] * 3]]), "Vertex 9"),
        (lambda: Crystals(1e-6, vertices=CUBE[:4]), "one plane"),
    ],
)
def test_bad_input_is_named(call, words):
    with pytest.raises(sj.InputError, match=words):
        call()
