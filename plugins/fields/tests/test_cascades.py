import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

import sojourn as sj
from sojourn_fields import (
    Cascade,
    cascade_field,
    effective_coefficients,
    fit_cascade,
    homogenise_grid,
)

STRENGTHS = {"permittivity_strength": 0.1, "conductivity_strength": 0.2, "cross_strength": 0.08}
MEDIUM = Cascade(1, 100, **STRENGTHS)


@pytest.fixture(scope="module")
def lines():
    return cascade_field(MEDIUM, shape=[8000], replicates=200, keep=200, rng=1)


def test_effective_coefficients_have_their_closed_form():
    found = effective_coefficients(MEDIUM, cut=[100], frequency=2, permeability=3)
    assert [*found.permittivity, *found.conductivity] == pytest.approx(
        [0.8576959, 0.9120108], abs=1e-6
    )
    assert found.loss == pytest.approx(0.9120108 / 2 / 0.8576959)
    assert found.electrical_size == pytest.approx(6e4 * abs(0.9120108 - 2j * 0.8576959))
    assert len(found.warnings) == 2


def test_a_strength_may_depend_on_scale():
    medium = Cascade(1, 10, permittivity_strength=lambda s: 0.03 * s, conductivity_drift=0.1)
    assert medium.effective(4) == pytest.approx([np.exp(-0.03), np.exp(0.03) * 4**-0.1])


def test_the_sampler_keeps_the_mean_and_has_the_closed_form_moment(lines):
    assert (np.abs(lines.means - 1) < 4 * lines.standard_error).all()
    products = sj.Tally.of((lines.conductivity[:, 10:] * lines.conductivity[:, :-10]).mean(axis=1))
    assert abs(products.mean - 1.49749) < 4 * products.standard_error < 0.1
    bands = np.exp(0.2 * np.log(100) * np.exp(-((10 / lines.scales) ** 2)).mean())
    assert bands == pytest.approx(1.49749, abs=1e-4)


def test_the_strengths_are_recovered(lines):
    fit = fit_cascade(
        list(lines.permittivity), second=list(lines.conductivity), smallest=1, largest=100
    )
    assert (np.abs(fit.strength - [0.1, 0.2, 0.08]) < 4 * fit.standard_error).all()
    assert fit.standard_error.max() < 0.003


def test_a_cut_at_the_largest_scale_leaves_the_effective_medium():
    found = cascade_field(MEDIUM, shape=[3, 3, 3], cut=100)
    assert found.permittivity == pytest.approx(0.8576959)
    assert found.conductivity == pytest.approx(0.9120108)


@settings(derandomize=True, deadline=None, max_examples=25)
@given(st.lists(st.floats(0.1, 10), min_size=2, max_size=9))
def test_layers_give_the_harmonic_and_arithmetic_means(values):
    eps = np.array(values)[:, None, None] * np.ones((1, 2, 3))
    found = homogenise_grid(eps, conductivity=np.ones_like(eps), tolerance=1e-10)
    harmonic = 1 / np.mean(1 / eps)
    assert found.permittivity == pytest.approx([harmonic, eps.mean(), eps.mean()])
    assert found.conductivity == pytest.approx([np.mean((harmonic / eps) ** 2), 1, 1])


def test_a_smooth_chessboard_gives_the_geometric_mean():
    wave = np.sin(2 * np.pi * np.arange(24) / 24)
    eps = 3 * np.exp(2 * np.outer(wave, wave))
    assert homogenise_grid(eps).permittivity == pytest.approx(3, rel=1e-5)
    assert not homogenise_grid(eps, max_iterations=2).succeeded()


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: Cascade(1, 2, **STRENGTHS | {"cross_strength": 0.15}), "not positive definite"),
        (lambda: MEDIUM.effective(200), "cut must lie"),
        (lambda: cascade_field(MEDIUM, shape=[50], periodic=True), "too great for the grid"),
        (lambda: fit_cascade(np.eye(9), smallest=1, largest=4), "position 1, 2"),
        (lambda: fit_cascade(np.ones(4), smallest=1, largest=4), "three lags"),
        (lambda: homogenise_grid(np.eye(3)), "above 0"),
    ],
)
def test_bad_input_is_named(call, words):
    with pytest.raises(sj.InputError, match=words):
        call()
