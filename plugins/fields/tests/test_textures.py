import json

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from scipy import integrate, stats

import sojourn as sj
from sojourn_fields import Covariance, Grid, Texture, fit_texture, simulate_texture
from sojourn_fields.patterns import Window
from sojourn_fields.thresholds import both_covered, correlation_of, threshold


def drawn(texture, shape, count):
    return list(
        simulate_texture(texture, shape=shape, replicates=count, keep=count, rng=1).patterns
    )


@pytest.mark.parametrize(
    ("fraction", "expected"),
    [
        (0.5, [0, 1 / 3, 0.4282169]),
        (0.62, [-0.3054808, 0.4616897, 0.5515445]),
        (0.15, [1.0364334, 0.0576960, 0.1084335]),
    ],
)
def test_levels_and_moments_computed_separately(fraction, expected):
    found = [threshold(fraction), *both_covered([0.5, 0.9], fraction)]
    assert found == pytest.approx(expected, abs=1e-7)


def test_the_two_sided_moment_agrees_with_direct_integration():
    d, rho, s = stats.norm.isf(0.15), 0.6, 0.8

    def inner(u):
        return stats.norm.pdf(u) * (
            stats.norm.sf((d - rho * u) / s) + stats.norm.sf((d + rho * u) / s)
        )

    assert both_covered(rho, 0.3, 2) == pytest.approx(2 * integrate.quad(inner, d, 10)[0])


@settings(derandomize=True, deadline=None, max_examples=25)
@given(st.floats(0.05, 0.95), st.floats(0.1, 1), st.sampled_from([1, 2]))
def test_inversion_undoes_the_moment_and_counts_clips(fraction, rho, sides):
    moments = np.array([both_covered(rho, fraction, sides), -0.1, 1])
    found, clips = correlation_of(moments, fraction, sides)
    assert (found[0], clips) == (pytest.approx(rho, abs=1e-6), 2)


def test_masked_moments_agree_with_brute_force():
    image, mask = np.random.default_rng(0).random((2, 7, 9)) < 0.7
    valid = mask[2:, :-1] & mask[:-2, 1:]
    expected = (image[2:, :-1] & image[:-2, 1:])[valid].mean()
    assert Window.of([mask], 3).moment([image])[3 + 2, 3 - 1] == pytest.approx(expected)


def test_chords_and_components_of_a_small_series():
    series = np.array([1, 1, 1, 0, 0, 1, 0, 0], bool)
    assert Window.of([np.ones(8, bool)], 2).statistics([series]) == pytest.approx([0.5, 2, 1, 2])


@pytest.mark.parametrize("form", ["spectrum", "exponential", "matern"])
@pytest.mark.parametrize("sides", [1, 2])
def test_a_simulated_texture_is_recovered(form, sides):
    images = drawn(Texture(0.3, Covariance(length=1.5), sides=sides, spacing=0.5), (256, 256), 4)
    fit = fit_texture(images, form=form, sides=sides, spacing=0.5, max_lag=10, replicates=2, rng=1)
    # The fraction's deviation is at most sqrt(0.21 x 2 pi 3^2 / (4 x 256^2)) = 0.007.
    assert fit.texture.fraction == pytest.approx(0.3, abs=0.021)
    expected = np.exp(-fit.lags["distance"][:5] / 1.5)
    assert fit.lags["correlation"][:5] == pytest.approx(expected, abs=0.03)
    assert fit.lags["fitted_correlation"][:5] == pytest.approx(expected, abs=0.03)
    assert fit.lags["simulated"] == pytest.approx(fit.lags["fitted_moment"], abs=0.02)
    assert fit.succeeded()


def test_short_lags_put_no_spurious_variance_into_long_waves():
    images = drawn(Texture(0.3, Covariance(length=3.0)), (256, 256), 4)
    fitted = fit_texture(images, max_lag=10, replicates=2, rng=1).texture.covariance
    assert fitted.at(np.array([30.0]), 2)[0] == pytest.approx(np.exp(-10), abs=0.02)


def test_a_lag_table_keeps_a_slanting_direction():
    image = drawn(Texture(0.5, Covariance("gaussian", (4.0, 1.5))), (200, 200), 1)[0]
    slanted = np.array([np.roll(row, i) for i, row in enumerate(image)])
    fit = fit_texture(slanted, form="anisotropic", max_lag=10, replicates=2, rng=1)
    new = drawn(fit.texture, (300, 300), 1)[0]
    along, across = (new[1:, 1:] * new[:-1, :-1]).mean(), (new[1:, :-1] * new[:-1, 1:]).mean()
    expected = np.arcsin(np.exp([-1 / 16, -1 / 16 - 4 / 2.25])) / (2 * np.pi)
    assert along - across == pytest.approx(expected[0] - expected[1], abs=0.04)
    assert "not positive definite" in fit.warnings[0]


def test_a_regular_pattern_is_flagged():
    stripes = np.arange(64) % 8 < 3
    fit = fit_texture(np.outer(stripes, stripes), form="exponential", rng=1)
    assert "does not copy" in fit.warnings[0]


@pytest.mark.parametrize(
    ("shape", "form"), [((500,), "spectrum"), ((12, 12, 12), "gaussian"), ((30, 30), "anisotropic")]
)
def test_a_saved_fit_draws_the_same_patterns(shape, form, tmp_path):
    np.save(tmp_path / "a.npy", drawn(Texture(0.4, Covariance(length=2.0)), shape, 1)[0])
    fit = fit_texture(sj.read(tmp_path / "a.npy", Grid), form=form, replicates=2, rng=1)
    (tmp_path / "fit.json").write_text(json.dumps({"result": fit.to_dict()}))
    loaded = sj.read(tmp_path / "fit.json", Texture)
    assert np.array_equal(drawn(loaded, shape, 1), drawn(fit.texture, shape, 1))


def test_a_table_without_a_header_keeps_every_row(tmp_path):
    (tmp_path / "a.csv").write_text("0,1,1\n1,0,0\n")
    assert sj.read(tmp_path / "a.csv", Grid).values.tolist() == [[0, 1, 1], [1, 0, 0]]


def test_bad_images_are_named(tmp_path):
    with pytest.raises(sj.InputError, match="Every valid pixel is 1"):
        fit_texture(np.ones((8, 8)))
    with pytest.raises(sj.InputError, match="has 2 at position 1, 1"):
        fit_texture(2 * np.eye(8))
    with pytest.raises(sj.InputError, match="too few pairs"):
        fit_texture(np.eye(8), mask=np.zeros((8, 8)))
    np.save(tmp_path / "a.npy", np.eye(8))
    (tmp_path / "a.npy").write_bytes((tmp_path / "a.npy").read_bytes()[:200])
    with pytest.raises(sj.InputError, match="a.npy: it is not a NumPy array"):
        sj.read(tmp_path / "a.npy", Grid)
