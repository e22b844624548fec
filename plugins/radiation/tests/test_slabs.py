from concurrent.futures import ThreadPoolExecutor

import attrs
import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from scipy import stats

import sojourn as sj
from sojourn_fields import Covariance, Texture
from sojourn_radiation import File, Layer, Phase, RandomExtinction, Slab, slab_sweep, slab_transport
from sojourn_radiation.phases import VERSINES

# Transmission and reflection at optical depth 1 and albedo 0.9, from the integral equation.
GREY = [0.59163, 0.26741]
PEAKED = Phase("henyey-greenstein", 0.75)


@pytest.mark.parametrize(
    ("slab", "expected"),
    [
        (Slab((Layer(1, 1),)), [0.65867, 0.34133]),
        (Slab((Layer(1, 1),), incidence="diffuse"), [0.55341, 0.44659]),
        (Slab((Layer(2, 0.1, 0.9), Layer(5, 0), Layer(0.2, 4, 0.9))), GREY),
        (Slab(thickness=2, extinction=np.array([0.2, 0.8]), albedo=0.9), GREY),
        (Slab(thickness=1, extinction=np.ones((3, 2, 4)), width=(0.3, 1), albedo=0.9), GREY),
        (Slab(thickness=1, extinction=lambda x, y, z: 2 * z, bound=2, albedo=0.9), GREY),
        (Slab((Layer(1, 1, 0),), incidence=60), [np.exp(-2), 0]),
        # Published: van de Hulst (1980), Multiple Light Scattering, table 35.
        (Slab((Layer(1, 2, 0.9, PEAKED),)), [0.66096, 0.09739]),
    ],
)
def test_slabs_agree_with_solutions_found_without_sampling(slab, expected, agrees):
    found = slab_transport(slab, rng=1)
    agrees(found.shares[:2], found.standard_error[:2], expected)
    agrees(found.balance, found.balance_standard_error, 1)
    if found.uniform is not None:
        agrees(found.uniform[:2], found.uniform_standard_error[:2], expected)


@pytest.mark.parametrize(("depth", "expected"), [(10, 0.02854), (15, 0.004654), (20, 0.000753)])
def test_straight_passes_agree_with_the_integral_equation(depth, expected, agrees):
    found = slab_transport(
        Slab((Layer(1, depth, 0.7, Phase(straight=0.9)),)), photons=400_000, rng=1
    )
    agrees(found.shares[0], found.standard_error[0], expected, 0.07)


def test_columns_that_repeat_sideways_give_the_closed_form(agrees, tmp_path):
    np.save(tmp_path / "a.npy", np.array([0.0, 2.0]).reshape(2, 1, 1))
    for given_, bound in ((File(tmp_path / "a.npy"), None), (lambda x, y, z: 2.0 * (x > 0.25), 2)):
        slab = Slab(thickness=1, extinction=given_, bound=bound, width=(0.5, 1), albedo=0)
        upright, slanted = (
            slab_transport(attrs.evolve(slab, incidence=a), photons=30_000, rng=1) for a in (0, 45)
        )
        agrees(upright.shares[0], upright.standard_error[0], (1 + np.exp(-2)) / 2)
        agrees(slanted.shares[0], slanted.standard_error[0], np.exp(-(2**0.5)))


def test_reweighted_paths_agree_with_the_integral_equation(agrees):
    slab = Slab((Layer(1, 1, 0.9),))
    found = slab_sweep(slab, scale=[1.3, 1, 1, 0], albedo=[0.9, 1, 0, 1], rng=1)
    agrees(found.shares[:, 0], found.standard_error[:, 0], [0.50797, 0.65867, np.exp(-1), 1])
    agrees(found.shares[0].sum(), found.standard_error[0].sum(), 1)
    assert found.effective_photons[1] == pytest.approx(100_000)


def test_a_sweep_of_albedo_allows_for_straight_passes(agrees):
    slab = Slab((Layer(1, 2, 1, Phase(straight=0.5)),))
    found = slab_sweep(slab, albedo=[1, 0], rng=1)
    agrees(found.shares[:, 0], found.standard_error[:, 0], [0.65867, np.exp(-2)])


def test_collapsed_weights_are_reported():
    found = slab_sweep(Slab((Layer(1, 10),)), scale=[3], photons=2000, rng=1)
    assert "effective photons" in found.warnings[0]


def exponential(cells=128):
    return RandomExtinction("exponential", (1, 1, cells), mean=1, covariance=Covariance())


@pytest.mark.parametrize("solver", ["direct", "dependent"])
def test_a_random_absorber_has_its_closed_form(solver, agrees):
    slab = Slab(thickness=2, random=exponential(32), albedo=0)
    found = slab_transport(slab, photons=60_000, media=20_000, solver=solver, rng=1)
    agrees(found.shares[0], found.standard_error[0], 0.248552)
    agrees(found.uniform[0], found.uniform_standard_error[0], 0.135335)


def test_a_random_scatterer_agrees_with_a_separate_computation(agrees):
    slab = Slab(thickness=10, random=exponential(), albedo=0.7, phase=Phase(straight=0.9))
    found = slab_transport(slab, rng=1)
    agrees(found.shares[0], found.standard_error[0], 0.0598)


def test_dependent_trials_agree_with_direct_tracking_when_light_scatters(agrees):
    field = RandomExtinction(
        "transformed", (8, 1, 8), marginal=stats.uniform(0.5, 1), covariance=Covariance(length=0.5)
    )
    slab = Slab(thickness=1.5, width=(2, 2), random=field, albedo=0.9)
    a, b = (
        slab_transport(slab, photons=30_000, solver=t, rng=n)
        for n, t in enumerate(["direct", "dependent"])
    )
    agrees(a.shares, np.hypot(a.standard_error, b.standard_error), b.shares)


def test_a_gaussian_absorber_has_its_closed_form_even_with_two_cells(agrees):
    field = RandomExtinction("gaussian", (1, 1, 2), mean=1, covariance=Covariance(variance=0.04))
    found = slab_transport(
        Slab(thickness=2, random=field, albedo=0), photons=400_000, media=2000, rng=1
    )
    agrees(found.shares[0], found.standard_error[0], np.exp(-2 + 0.04 * (1 + np.exp(-2))), 0.01)


def test_errors_are_taken_across_media(agrees):
    clouds = Texture(0.3, Covariance(length=1e5))
    field = RandomExtinction("broken", (4, 4, 1), inside=50, texture=clouds)
    slab = Slab(thickness=1, width=(1, 1), random=field, albedo=0)
    found = slab_transport(slab, photons=20_000, media=200, rng=1)
    agrees(found.shares[0], found.standard_error[0], 0.7, 0.06)
    assert found.standard_error[0] == pytest.approx((0.21 / 200) ** 0.5, rel=0.15)


def test_workers_do_not_change_the_result():
    slab = Slab(thickness=2, random=exponential(16))
    alone = slab_transport(slab, photons=40_000, rng=2)
    with ThreadPoolExecutor(2) as pool, sj.parallel(pool):
        assert slab_transport(slab, photons=40_000, rng=2) == alone


def cosine_moment(phase, power):
    return np.diff(phase._cumulative()) @ (1 - (VERSINES[1:] + VERSINES[:-1]) / 2) ** power


@settings(derandomize=True, deadline=None, max_examples=25)
@given(st.floats(-0.9, 0.999))
def test_the_henyey_greenstein_table_has_its_closed_form_moments(g):
    phase = Phase("henyey-greenstein", g)
    assert [cosine_moment(phase, n) for n in (1, 2)] == pytest.approx(
        [g, (1 + 2 * g * g) / 3], abs=2e-5
    )


def test_rayleigh_and_its_table_have_the_closed_form_moment():
    degrees = np.arange(181.0)
    table = Phase("table", table=np.c_[degrees, 1 + np.cos(np.radians(degrees)) ** 2])
    assert [cosine_moment(p, 2) for p in (Phase("rayleigh"), table)] == pytest.approx(
        [0.4, 0.4], abs=2e-5
    )


@pytest.mark.parametrize(
    ("model", "words"),
    [
        (lambda: Slab(thickness=1, extinction=lambda x, y, z: 3 * z, bound=2), "and the bound, 2"),
        (lambda: Slab(thickness=1, extinction=lambda x, y, z: z - 0.5, bound=2), "extinction is -"),
        (lambda: Slab(thickness=1, extinction=lambda x, y, z: x, bound=2), "width is missing"),
        (lambda: Slab(thickness=1, extinction=np.array([1, -1])), "position 2"),
        (
            lambda: Slab(
                thickness=1, random=RandomExtinction("gaussian", mean=1, covariance=Covariance())
            ),
            "often negative",
        ),
        (lambda: Slab((Layer(1, 1e9),)), "limit"),
        (lambda: Slab((Layer(1, 1, 1.1),)), "albedo must be from 0 to 1"),
        (lambda: Slab((Layer(1, 1),), incidence=90), "incidence"),
    ],
)
def test_bad_input_is_named(model, words):
    with pytest.raises(sj.InputError, match=words):
        slab_transport(model(), photons=1000, rng=1)
