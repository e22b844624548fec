from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from scipy import integrate

import sojourn as sj
from sojourn_fields import (
    Condition,
    Covariance,
    GaussianModel,
    Sea,
    SeaSpectrum,
    gaussian_field,
    grid_sampler,
    sea_surface,
)
from sojourn_fields.harmonics import Lattice
from sojourn_fields.sea_spectra import wavenumbers

quick = settings(derandomize=True, deadline=None, max_examples=25)
SWELL = SeaSpectrum("three-piece", peak=0.3, wind=10)
CLOSED_FORMS = {
    "exponential": lambda r: np.exp(-r),
    "gaussian": lambda r: np.exp(-(r**2)),
    "matern": lambda r: (1 + 3**0.5 * r) * np.exp(-(3**0.5) * r),
}


class Basis:
    """Stands for a generator, and gives each unit vector in turn."""

    def standard_normal(self, shape):
        return np.eye(shape[0]).reshape(shape)


@pytest.mark.parametrize("kind", CLOSED_FORMS)
@pytest.mark.parametrize(
    ("shape", "length"), [((40,), 0.7), ((9,), 3), ((6, 5), (1.5, 0.8)), ((3, 4, 3), 0.4)]
)
def test_the_fft_gives_the_closed_form_covariance_between_all_points(kind, shape, length):
    sampler = grid_sampler(Covariance(kind, length, 2.0), shape)
    fields = sampler.draw(Basis(), 2 * sampler.roots.size).reshape(-1, np.prod(shape))
    points = np.indices(shape).reshape(len(shape), -1).T / length
    r = np.linalg.norm(points[:, None] - points, axis=2)
    assert fields.T @ fields == pytest.approx(2 * CLOSED_FORMS[kind](r), abs=1e-6)


def test_a_periodic_grid_of_odd_size_wraps_round():
    sampler = grid_sampler(Covariance("exponential", 2.0), [7], periodic=True)
    fields = sampler.draw(Basis(), 2 * sampler.roots.size)
    assert (fields.T @ fields)[0] == pytest.approx(np.exp(-np.array([0, 1, 2, 3, 3, 2, 1]) / 2))


@pytest.mark.parametrize("kind", CLOSED_FORMS)
@pytest.mark.parametrize("dimensions", [1, 2, 3])
@pytest.mark.parametrize("rng", [None, np.random.default_rng(0)])
def test_waves_give_the_closed_form_covariance(kind, dimensions, rng):
    law = Covariance(kind, 2.0).harmonics(10000, dimensions, rng)
    for r in (0.3, 1.0):
        found = law.amplitudes**2 @ np.cos(law.wavevectors[:, -1] * 2 * r)
        assert found == pytest.approx(CLOSED_FORMS[kind](r), abs=4 * 0.5**0.5 / 100)


def test_the_exponential_has_the_closed_form_radial_density_in_the_plane():
    k = np.linalg.norm(Covariance().harmonics(20000, 2, None).wavevectors, axis=1)
    assert 2 / 20000 / np.ptp(k[np.searchsorted(k, 1) + np.array([-1, 1])]) == pytest.approx(
        0.3535534, abs=1e-4
    )
    stated = Covariance("spectrum", wavenumbers=(0, 2000), density=lambda z: z / (1 + z**2) ** 1.5)
    assert stated.at(np.array([0.5, 2]), 2) == pytest.approx(np.exp([-0.5, -2]), abs=1e-3)


@quick
@given(st.lists(st.integers(1, 7), min_size=1, max_size=3), st.integers(0, 99))
def test_a_lattice_agrees_with_the_brute_force_sum(shape, seed):
    rng, d = np.random.default_rng(seed), len(shape)
    field = Covariance("gaussian").harmonics(5, d, rng).draw(rng)
    lattice = Lattice(tuple(shape), rng.random(d), rng.random(d))
    points = np.indices(shape).reshape(d, -1).T * lattice.spacing + lattice.origin
    phases = points @ field.harmonics.wavevectors.T
    expected = np.hstack([np.cos(phases), np.sin(phases)]) @ field.normals / 5**0.5
    assert field(lattice).ravel() == pytest.approx(expected)
    assert field(points) == pytest.approx(expected)


def test_cell_means_are_the_integral_of_the_field():
    law = Covariance().harmonics(6, 1, None)
    exact = integrate.quad(lambda x: law.draw(1)([x])[0], 0.5, 1.5)[0]
    assert law.averaged(1.0).draw(1)([1.0])[0] == pytest.approx(exact)


def test_noisy_conditions_give_the_kriging_formulas():
    x, known, b = np.array([0, 0.4, 1, 3]), np.array([0, 1.0]), np.array([7.0, 4.0])
    conditions = (Condition((0,), 7.0), Condition((1,), 4.0, noise=0.5))
    model = GaussianModel(Covariance("gaussian"), points=x, mean=5, conditions=conditions)
    found = gaussian_field(
        model, harmonics=500, frequencies="fixed", replicates=400, keep=400, rng=1
    )
    c = np.exp(-((x[:, None] - known) ** 2))
    gain = c @ np.linalg.inv(np.exp(-((known[:, None] - known) ** 2)) + np.diag([0, 0.25]))
    mean, deviation = 5 + gain @ (b - 5), np.sqrt(np.abs(1 - (gain * c).sum(axis=1)))
    assert found.mean == pytest.approx(mean, abs=0.01)
    assert found.standard_deviation == pytest.approx(deviation, abs=0.01)
    assert (np.abs(found.fields.mean(axis=0) - mean) <= 4 * deviation / 20 + 1e-8).all()
    assert found.fields.std(axis=0) == pytest.approx(deviation, rel=4 / 800**0.5, abs=1e-7)


ROUGH = Covariance("formula", 2.0, 4.0, correlation=lambda r: np.exp(-(r**1.5)))


@pytest.mark.parametrize(
    ("sites", "second", "solver"),
    [
        ({"shape": (3, 4), "origin": (1, 0)}, (3, 2), "fft"),
        ({"shape": (3, 4), "origin": (1, 0)}, (4.5, 2), "matrix"),
        ({"points": np.indices((3, 4)).reshape(2, -1).T + np.array([1, 0])}, (3, 2), "matrix"),
    ],
)
def test_a_formula_with_conditions_has_the_conditional_normal_law(sites, second, solver):
    conditions = (Condition((1, 1), 9.0), Condition(second, 4.0, noise=0.5))
    model = GaussianModel(ROUGH, mean=5, conditions=conditions, **sites)
    found = gaussian_field(model, replicates=20_000, keep=20_000, rng=1)
    x = np.vstack([np.indices((3, 4)).reshape(2, -1).T + np.array([1, 0]), (1, 1), second])
    c = 4 * np.exp(-((np.linalg.norm(x[:, None] - x, axis=2) / 2) ** 1.5))
    gain = np.linalg.solve(c[12:, 12:] + np.diag([0, 0.25]), c[12:, :12]).T
    mean, left = 5 + gain @ [4, -1], c[:12, :12] - gain @ c[12:, :12]
    fields = found.fields.reshape(-1, 12)
    assert found.solver == solver
    assert found.mean.ravel() == pytest.approx(mean)
    assert found.standard_deviation.ravel() ** 2 == pytest.approx(np.diag(left), abs=1e-9)
    assert fields[:, 1] == pytest.approx(9, abs=1e-6)
    assert fields.mean(axis=0) == pytest.approx(mean, abs=4 * 2 / 20_000**0.5)
    assert np.cov(fields.T) == pytest.approx(left, abs=4 * 4 * (2 / 20_000) ** 0.5)


def test_a_formula_serves_at_free_points_and_on_a_large_grid():
    pair = gaussian_field(
        GaussianModel(ROUGH, points=[0, 2]), replicates=20_000, keep=20_000, rng=1
    )
    assert np.corrcoef(pair.fields.T)[0, 1] == pytest.approx(np.exp(-1), abs=0.025)
    large = gaussian_field(GaussianModel(ROUGH, (200, 100), conditions=(Condition((7, 90), 3),)))
    assert (large.fields[0, 7, 90], large.mean[9, 90]) == pytest.approx((3, 3 / np.e))


def test_far_from_an_imposed_wave_the_deviation_is_that_of_the_free_sea():
    sea = Sea(SWELL, points=np.array([[0, 0, 5000]]), conditions=(Condition((0, 0, 0), 30),))
    found = sea_surface(sea, replicates=20, rng=1)
    assert found.standard_deviation == pytest.approx(5.84386**0.5, rel=1e-3)


def by_formula(*conditions, shape=(3,), correlation=ROUGH.correlation):
    covariance = Covariance("formula", correlation=correlation)
    return gaussian_field(GaussianModel(covariance, shape, conditions=conditions))


def test_crests_and_slopes_are_met():
    conditions = [Condition((1, 2), 3.0, crest=True), Condition((0, 0), -0.7, slope=1)]
    field, h = Covariance("gaussian").harmonics(200, 2, None).draw(3, conditions), 1e-5
    ahead = field([[1 + h, 2], [1, 2 + h], [0, h]]) - field([[1 - h, 2], [1, 2 - h], [0, -h]])
    assert ahead / (2 * h) == pytest.approx([0, 0, -0.7], abs=1e-7)
    assert field([[1, 2]])[0] == pytest.approx(3, abs=1e-8)


def test_an_invalid_covariance_is_refused_or_reported():
    model = GaussianModel(Covariance("formula", correlation=lambda r: 1.0 * (r < 4)), (30,))
    with pytest.raises(sj.InputError, match="not positive definite"):
        gaussian_field(model)
    assert "not positive definite" in gaussian_field(model, clip=True).warnings[0]


def test_workers_do_not_change_the_result():
    model = GaussianModel(Covariance(length=3.0), (20, 20))
    alone = gaussian_field(model, replicates=250, rng=4)
    with ThreadPoolExecutor(2) as pool, sj.parallel(pool):
        assert gaussian_field(model, replicates=250, rng=4) == alone
    assert (np.abs(alone.averages - [0, 1]) < 4 * alone.averages_standard_error).all()


def test_the_three_piece_spectrum_has_its_separately_computed_figures():
    sea = sea_surface(Sea(SWELL, (1, 1, 2)), harmonics=10)
    assert SWELL._joints() == pytest.approx((5.77927, 1.237591, 1.375101), rel=1e-5)
    assert SWELL.density(0.3) == pytest.approx(34.8486, rel=1e-5)
    found = sea.variance, sea.zero_crossing_period, sea.significant_height
    assert found == pytest.approx((5.84386, 14.905, 9.670), rel=1e-4)


@pytest.mark.parametrize(
    ("spectrum", "variance"),
    [
        (SeaSpectrum("pierson-moskowitz", wind=15), 0.0081 * 15**4 / (4 * 0.74 * 9.81**2)),
        (SeaSpectrum("jonswap", peak=0.6, height=6), 2.25),
        (SeaSpectrum("table", table=[[0.5, 0], [1, 4], [2, 0]]), 3),
    ],
)
def test_other_spectra_have_their_closed_form_variance(spectrum, variance):
    assert sea_surface(Sea(spectrum, (1, 1, 2)), harmonics=9).variance == pytest.approx(
        variance, rel=1e-5
    )


@pytest.mark.parametrize("frequencies", ["random", "fixed"])
def test_an_imposed_wave_has_its_separately_computed_shape(frequencies):
    points = np.array([[0, 0, t] for t in (0, 4, -8, 16)])
    sea = Sea(SWELL, points=points, conditions=(Condition((0, 0, 0), 30),))
    found = sea_surface(sea, replicates=5, keep=5, harmonics=1000, frequencies=frequencies, rng=1)
    assert found.fields[:, 0] == pytest.approx(30, abs=1e-8)
    assert found.mean[1:] == pytest.approx([4.309, -21.234, 7.221], abs=0.3)
    assert found.standard_deviation[1:] == pytest.approx([2.392, 1.708, 2.346], abs=0.03)
    assert found.crest_deviations == pytest.approx(12.4, abs=0.05)


def test_waves_travel_along_the_direction_at_the_shallow_water_speed():
    spectrum = SeaSpectrum("table", table=[[0.01, 1], [0.05, 1]])
    far = 30 * 9.81**0.5
    sea = Sea(
        spectrum,
        points=np.array([[0, far, 30], [0, -far, 30]]),
        direction=90,
        depth=1,
        spreading=lambda a: 1.0 * (abs(a) < 0.01),
        conditions=(Condition((0, 0, 0), 1),),
    )
    behind = (np.sin(3) - np.sin(0.6)) / 2.4
    assert sea_surface(sea, rng=1).mean == pytest.approx([1, behind], abs=2e-3)


@quick
@given(st.floats(1e-3, 30), st.floats(0.01, 1e4))
def test_wavenumbers_solve_the_dispersion_relation(w, depth):
    k = wavenumbers(np.array([w]), depth)[0]
    assert 9.81 * k * np.tanh(k * depth) == pytest.approx(w**2, rel=1e-12)


def conditioned(*conditions, kind="gaussian", harmonics=50):
    model = GaussianModel(Covariance(kind), (3,), conditions=conditions)
    return gaussian_field(model, harmonics=harmonics)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: conditioned(Condition((0,), 1), Condition((0,), 2)), "contradict"),
        (lambda: conditioned(*(Condition((i,), 1) for i in range(3)), harmonics=1), "only 2 coeff"),
        (lambda: conditioned(Condition((0, 0), 1)), "Condition 1"),
        (lambda: conditioned(Condition((0,), 1, crest=True), kind="exponential"), "too rough"),
        (lambda: gaussian_field(GaussianModel(Covariance(), (10**5, 10**5))), "limit"),
        (lambda: by_formula(Condition((0,), 1), Condition((0,), 2)), "contradict"),
        (lambda: by_formula(Condition((0,), 1, slope=0)), "formula does not give"),
        (lambda: by_formula(Condition((0.5,), 1), shape=(5000,)), "up to 3,000 points"),
        (
            lambda: by_formula(
                Condition((0,), 1), shape=(30,), correlation=lambda r: 1.0 * (r < 4)
            ),
            "not positive definite",
        ),
        (lambda: by_formula(correlation=sj.Formula("sin(r) / r", ["r"])), "nan at r = 0"),
        (lambda: Covariance(length=-1), "length"),
        (
            lambda: Covariance("spectrum", wavenumbers=(0, 1, 2), masses=(2, -1)),
            "positive definite",
        ),
        (lambda: SeaSpectrum("three-piece", peak=0.3, wind=10, max_frequency=1.3), "pieces join"),
        (lambda: SeaSpectrum("jonswap", peak=1), "height and peak"),
    ],
)
def test_bad_input_is_named(call, words):
    with pytest.raises(sj.InputError, match=words):
        call()
