import attrs
import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from scipy.constants import astronomical_unit as AU, h, k, sigma

import sojourn as sj
from sojourn_radiation import DustyMedium, Gas, Source, radiative_equilibrium
from sojourn_radiation.packets import reemitted
from sojourn_radiation.thermal import Thermal

SUN, LAMP = Source(3.828e26, 5772), Source(1000, 5772)
SHELL = DustyMedium("shells", 1e-13, 1, SUN, edges=AU * np.array([0.999, 1.001]))
SLAB = DustyMedium("layers", 1, 1, LAMP, edges=np.linspace(0, 1, 4))


def solve(medium, **options):
    return radiative_equilibrium(medium, **{"packets": 2000, "replicates": 20, "rng": 1} | options)


@pytest.mark.parametrize(
    ("absorption", "expected"),
    [(1.0, 278.33), (lambda nu: nu / 1e15, 510.40), (np.array([[1e10, 1e-5], [1e16, 10]]), 510.40)],
)
def test_thin_dust_has_its_closed_form_temperature(absorption, expected):
    found = solve(attrs.evolve(SHELL, absorption=absorption))
    assert found.path_temperature == pytest.approx(expected, rel=0.002)
    assert "under 30 packets" in found.warnings[0]


@pytest.mark.parametrize(("incidence", "expected"), [(0, 0.65867), ("diffuse", 0.55341)])
@pytest.mark.parametrize(
    "opacities",
    [{}, {"absorption": 0.3, "scattering": 0.7}, {"absorption": 0.4, "gas": Gas(2, 0.3)}],
)
def test_a_grey_slab_is_a_conservative_scatterer(incidence, expected, opacities, agrees):
    found = solve(attrs.evolve(SLAB, source=attrs.evolve(LAMP, incidence=incidence), **opacities))
    agrees(found.balance["bottom"], found.balance_standard_error["bottom"], expected)
    assert found.balance["top"] + found.balance["bottom"] == pytest.approx(1, abs=1e-12)
    assert found.spectrum.sum() * np.log(1e9) / 400 == pytest.approx(1000)
    agrees(
        found.temperature,
        found.temperature_standard_error + found.path_temperature_standard_error,
        found.path_temperature,
    )


def test_a_slab_in_diffuse_light_is_half_as_bright_as_a_cavity(agrees):
    # Lit from both sides it would be in thermal equilibrium with the light; one side gives half.
    source = Source(sigma * 500**4, 500, incidence="diffuse")
    found = solve(DustyMedium("layers", 2, 1, source, edges=np.array([0, 1.0])))
    agrees(found.temperature, found.temperature_standard_error, [500 / 2**0.25])
    agrees(found.path_temperature, found.path_temperature_standard_error, [500 / 2**0.25])


def test_thick_shells_follow_the_diffusion_law(agrees):
    # Deep inside, T^4 falls by 3 L rho kappa (1/a - 1/b) / (16 pi sigma) between radii a and b.
    edges = np.array([1, 1.99, 2.01, 2.99, 3.01, 4])
    found = solve(DustyMedium("shells", 5, 1, Source(1e5, 5772), edges=edges), packets=300)
    inner, outer = found.path_temperature[[1, 3]] ** 4
    error = 4 * inner * found.path_temperature_standard_error[1] / found.path_temperature[1]
    agrees(inner - outer, error, 3e5 * 5 / 6 / (16 * np.pi * sigma), 0.04)


def test_a_point_in_a_thin_grid_follows_the_inverse_square():
    source = Source(1e3, 5772, position=(0.5, 0.5, 0.5))
    found = solve(
        DustyMedium("grid", 1e-6, 1, source, size=(5, 2, 1), cells=(5, 2, 1)), packets=50_000
    )
    points = np.random.default_rng(0).random((100_000, 3)) + np.array([2.5, 0.5, -0.5])
    expected = (1e3 * np.mean(1 / (points**2).sum(axis=1)) / (16 * np.pi * sigma)) ** 0.25
    assert (
        abs(found.path_temperature[3, 1, 0] - expected)
        < 4 * found.path_temperature_standard_error[3, 1, 0]
        < 1
    )
    assert found.balance["sides"] > 0.4


@pytest.mark.parametrize(("old", "expected"), [(1 - 1e-6, 4.79029), (0, 3.83223)])
def test_reemission_follows_the_gain_in_the_planck_function(old, expected):
    thermal = Thermal.of(SLAB, 400)
    totals, power = thermal.emitted[:, -1].copy(), 4 * sigma * 300**4
    shares = (np.arange(5000) + 0.5) / 5000
    bins = [reemitted(thermal.emitted, totals, old * power, power, u) for u in shares]
    # A step of the table is 1.7% of the temperature, so the gain is taken within half of that.
    assert h * thermal.centres[bins].mean() / (k * 300) == pytest.approx(expected, rel=0.009)


def test_a_thin_shell_emits_the_planck_spectrum_of_its_temperature():
    source = Source(3.828e26, spectrum=np.array([[1e15, 1], [2e15, 1]]))
    medium = attrs.evolve(
        SHELL, source=source, density=3e-9, absorption=lambda nu: np.where(nu > 5e14, 1, 1e-3)
    )
    found = solve(medium)
    glow = found.frequency < 5e14
    mean = np.average(found.frequency[glow], weights=found.spectrum[glow])
    assert h * mean / (k * found.temperature[0]) == pytest.approx(3.83223, rel=0.02)


@pytest.mark.parametrize("fate", ["lost", "heats"])
def test_gas_takes_its_share_by_beers_law(fate):
    found = solve(
        attrs.evolve(SLAB, density=1e-3, absorption=1e-3, gas=Gas(1e-7, 1, fate)), packets=100
    )
    assert found.balance["gas"] == pytest.approx(1e-7, rel=1e-3)
    heating = 1000 * (1.1 if fate == "heats" else 1)
    assert found.path_temperature == pytest.approx((heating / (4 * sigma)) ** 0.25, rel=1e-3)
    thick = solve(attrs.evolve(SLAB, density=1e-9, gas=Gas(2, 1, "lost")), packets=100)
    assert thick.balance["gas"] == pytest.approx(1 - np.exp(-2))


def test_opacity_that_depends_on_temperature_reaches_its_fixed_point():
    # In a thin layer 4 sigma T^4 = flux (1 + gas / dust), and here gas / dust = (T / 400)^4.
    medium = attrs.evolve(
        SLAB,
        density=1e-7,
        opacity_factor=lambda t: 400 / t,
        gas=Gas(1e-7, lambda nu, t: (t / 400) ** 3),
    )
    found = solve(medium, packets=10, replicates=2, tolerance=1e-5)
    assert found.path_temperature == pytest.approx(
        (4 * sigma / 1000 - 400.0**-4) ** -0.25, rel=1e-4
    )
    assert found.succeeded()
    assert not solve(medium, packets=10, replicates=2, max_iterations=1).succeeded()


@settings(derandomize=True, deadline=None, max_examples=10)
@given(st.floats(1, 20), st.integers(1, 5))
def test_capped_energy_is_reported_and_the_balance_is_exact(density, cap):
    found = solve(
        attrs.evolve(SLAB, density=density), packets=200, replicates=2, max_interactions=cap
    )
    assert found.balance["capped"] > 0
    assert found.balance["total"] == pytest.approx(1)
    assert "given up" in found.warnings[0]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"absorption": np.array([[1e10, 1], [1e14, 1]])}, "light of the source"),
        ({"absorption": np.array([[1e13, 1], [1e16, 1]])}, "light of dust at"),
        ({"source": Source(1e20, 5772)}, "leaves the range"),
        ({"density": np.ones(2)}, "shape"),
        ({"density": np.array([1, 0, 1]), "gas": Gas(1, 1)}, "no dust"),
        ({"absorption": lambda nu: 1 - nu}, "absorption must be at least 0"),
    ],
)
def test_bad_input_is_named(changes, words):
    with pytest.raises(sj.InputError, match=words):
        solve(attrs.evolve(SLAB, **changes), packets=100, replicates=2)
