"""Coverage of the standard errors, convergence in the number of waves, and the cascade theory."""

import numpy as np
import pytest
from scipy import stats

import sojourn as sj
from sojourn_fields import (
    Cascade,
    Covariance,
    GaussianModel,
    Texture,
    cascade_field,
    fit_cascade,
    fit_texture,
    gaussian_field,
    grid_sampler,
    homogenise_grid,
    simulate_texture,
)

RUNS, FIELDS = 400, 30
MEDIUM = Cascade(1, 10, permittivity_strength=0.1, conductivity_strength=0.2, cross_strength=0.08)


def mean_square(seed):
    found = gaussian_field(
        GaussianModel(Covariance(length=3.0), (24, 24)), replicates=FIELDS, rng=seed
    )
    return found.averages[1], found.averages_standard_error[1], 1


def fraction(seed):
    found = simulate_texture(
        Texture(0.3, Covariance(length=3.0)), shape=(24, 24), replicates=FIELDS, rng=seed
    )
    return found.fraction, found.standard_error, 0.3


def cascade_mean(seed):
    found = cascade_field(MEDIUM, shape=[300], replicates=FIELDS, rng=seed)
    return found.means[1], found.standard_error[1], 1


def strength(seed):
    drawn = cascade_field(MEDIUM, shape=[300], replicates=FIELDS, keep=FIELDS, rng=seed)
    found = fit_cascade(list(drawn.conductivity), smallest=1, largest=10)
    return found.strength[0], found.standard_error[0], 0.2


@pytest.mark.parametrize("run", [mean_square, fraction, cascade_mean, strength])
def test_intervals_cover(run):
    estimate, error, truth = np.array([run(seed) for seed in range(RUNS)]).T
    covered = np.mean(np.abs(estimate - truth) < stats.t.isf(0.025, FIELDS - 1) * error)
    print(f"\n{run.__name__}: coverage {covered:.3f}")
    assert covered == pytest.approx(0.95, abs=3 * (0.95 * 0.05 / RUNS) ** 0.5)


@pytest.mark.parametrize(("dimensions", "order"), [(1, 1.0), (2, 0.5)])
def test_one_realisations_covariance_converges(dimensions, order):
    # Strata make the error in the wavenumber's size fall faster; directions are drawn freely.
    rng, counts, errors = np.random.default_rng(0), [50, 200, 800, 3200], []
    for count in counts:
        laws = (Covariance("gaussian").harmonics(count, dimensions, rng) for _ in range(200))
        gaps = [np.cos(law.wavevectors[:, 0]).mean() - np.exp(-1) for law in laws]
        errors.append(np.sqrt(np.mean(np.square(gaps))))
    slope = -np.polyfit(np.log(counts), np.log(errors), 1)[0]
    print(f"\n{dimensions} dimension(s): order {slope:.2f}")
    assert slope > order - 0.1


def test_the_texture_warning_is_rare_under_the_model_and_finds_discs():
    rng, texture, alarms = np.random.default_rng(0), Texture(0.3, Covariance(length=2.0)), []
    offsets = np.indices((64, 64))[..., None]
    for seed in range(100):
        own = simulate_texture(texture, shape=(64, 64), rng=1000 + seed).patterns[0]
        centres = (
            8 + 16 * np.indices((4, 4)).reshape(2, 1, 1, -1) + rng.integers(-2, 3, (2, 1, 1, 16))
        )
        discs = (((offsets - centres) ** 2).sum(axis=0) < 25).any(axis=-1)
        alarms.append(
            [bool(fit_texture(a, form="exponential", rng=seed).warnings) for a in (own, discs)]
        )
    size, power = np.mean(alarms, axis=0)
    print(f"\nwarned under the model {size:.2f}, for discs {power:.2f}")
    assert size <= 0.05
    assert power >= 0.8


def test_the_direct_solution_agrees_with_first_order_theory():
    sampler = grid_sampler(Covariance("gaussian", 3.0), (33, 33, 33), periodic=True)
    rng, ratios = np.random.default_rng(0), []
    for _ in range(20):
        a, b = stats.zscore(sampler.draw(rng, 2).reshape(2, -1), axis=1).reshape(2, 33, 33, 33)
        sigma = np.exp(0.4**0.5 * (0.5 * a + 0.75**0.5 * b))
        found = homogenise_grid(np.exp(0.3**0.5 * a), conductivity=sigma, tolerance=1e-5)
        ratios.append([found.permittivity_ratio, found.conductivity_ratio])
    run = sj.Tally.of(ratios)
    print(f"\nratios {run.mean.round(4)} +- {run.standard_error.round(4)}")
    theory = Cascade(1, np.e, 1, 1, 0.3, 0.4, 0.5 * 0.12**0.5).effective(np.e)
    assert theory == pytest.approx([0.9048, 0.9846], abs=1e-4)
    assert run.mean == pytest.approx(theory, abs=0.01)
    assert run.mean == pytest.approx([0.904, 0.982], abs=0.01)
