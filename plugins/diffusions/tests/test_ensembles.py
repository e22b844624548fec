import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from scipy import integrate

import sojourn as sj
from sojourn_diffusions import (
    Diffusion,
    linear_sde_moments,
    noisy_oscillator,
    sde_ensemble,
    van_der_pol,
)

OU = Diffusion(drift="-2 * (x - 1)", diffusion=0.5, start=3)


def agrees(found, quantity, expected):
    error = found.curve(quantity, "standard_error")[-1]
    return found.curve(quantity)[-1] == pytest.approx(expected, abs=4 * error)


@pytest.mark.parametrize("options", [{"step": 0.001}, {"step": 0.5, "exact": True}])
def test_ornstein_uhlenbeck_moments_match_the_closed_form(options):
    found = sde_ensemble(
        OU, horizon=1, functionals={"wave": "cos(x)"}, bias_paths=0, rng=1, **options
    )
    mean, variance = 1 + 2 * np.exp(-2), (1 - np.exp(-4)) / 16
    assert agrees(found, "x", mean)
    assert agrees(found, "x^2", mean**2 + variance)
    assert agrees(found, "wave", np.cos(mean) * np.exp(-variance / 2))
    assert found.curve("x", "standard_error")[-1] == pytest.approx(variance**0.5 / 100, rel=0.03)
    assert found.curve("x^2", "exact")[-1] == pytest.approx(mean**2 + variance)
    assert found.diagnostics["paths_needed"][0] == pytest.approx(1e4 * variance / mean**2, rel=0.05)


@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize(("calculus", "mean"), [("ito", 1), ("stratonovich", np.exp(0.125))])
def test_the_calculus_changes_the_mean_as_in_closed_form(calculus, mean, exact):
    model = Diffusion(diffusion="0.5 * x", start=1, calculus=calculus)
    assert agrees(sde_ensemble(model, horizon=1, step=0.01, exact=exact, rng=2), "x", mean)


def test_matrix_noise_time_and_python_functions():
    model = Diffusion(
        variables=["p", "q"],
        drift=[lambda t, p, q: 0 * p, 0],
        diffusion=[[1, 0], ["t", 2]],
        start=["normal(mu=0, sigma=2)", 0],
    )
    found = sde_ensemble(model, horizon=1, step=0.005, bias_paths=0, rng=3)
    assert agrees(found, "p^2", 5)
    assert agrees(found, "p*q", 1 / 2)
    assert agrees(found, "q^2", 4 + 1 / 3)


def test_the_step_bias_matches_eulers_closed_form_and_is_flagged():
    found = sde_ensemble(OU, horizon=1, step=0.05, rng=4)
    assert found.curve("x", "step_bias")[-1] == pytest.approx(2 * (0.9**20 - np.exp(-2)), rel=0.03)
    assert "step is too long" in found.warnings[0]
    assert not sde_ensemble(OU, horizon=1, step=0.001, paths=500, bias_paths=100, rng=4).warnings


def test_linear_moments_computed_separately():
    growth = linear_sde_moments(Diffusion(diffusion="x", start=1), horizon=10, at=[10])
    assert growth.moments["exact"] == pytest.approx([1, 22026.47], abs=0.01)
    model = noisy_oscillator(frequency=2 * np.pi, start=["normal(mu=1, sigma=1)", 0])
    table = linear_sde_moments(model, horizon=100, at=[5], step=1e-3).moments
    assert table["exact"][table["quantity"] == "y^2"] == pytest.approx([2.03421, 4.07932], abs=1e-4)
    assert table["euler"][table["quantity"] == "y^2"][1] == pytest.approx(211.38, abs=0.01)
    assert np.hypot(table["euler"][1], table["euler"][3] / (2 * np.pi)) == pytest.approx(
        7.1986, abs=1e-3
    )
    fine = linear_sde_moments(model, horizon=100, at=[100], step=1e-6).moments
    assert fine["euler"][2] == pytest.approx(4.095, abs=1e-3)


def test_a_quiet_van_der_pol_follows_scipys_solver():
    path = integrate.solve_ivp(
        lambda t, s: [s[1], s[1] * (1 - s[0] ** 2) - 4 * s[0]], (0, 1), [1, 0], rtol=1e-9
    )
    found = sde_ensemble(
        van_der_pol(frequency=2, gain=1, noise=0), horizon=1, paths=2, bias_paths=2
    )
    assert found.curve("y")[-1] - found.curve("y", "step_bias")[-1] == pytest.approx(
        path.y[0, -1], abs=1e-4
    )


def test_a_few_large_paths_are_reported():
    found = sde_ensemble(Diffusion(diffusion="x", start=1), horizon=10, step=5, exact=True, rng=5)
    assert found.diagnostics["largest_share"][1] > 0.5
    assert "largest paths" in found.warnings[0]


def test_exploding_paths_are_counted_and_never_averaged():
    model = Diffusion(drift="x^3", diffusion=0.5, start=0)
    found = sde_ensemble(
        model, horizon=2, paths=500, functionals={"far": "x > 1"}, bias_paths=0, rng=6
    )
    assert 0 < found.exploded < 500
    assert not found.succeeded()
    assert np.isnan([found.curve("x")[-1], found.curve("far")[-1]]).all()
    assert np.isfinite(found.curve("x")[1])


def test_workers_do_not_change_the_result_and_paths_do_not_add_memory():
    def run(paths):
        tracemalloc.start()
        found = sde_ensemble(OU, horizon=1, step=0.5, paths=paths, rng=7)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return found, peak

    few, small = run(30_000)
    assert run(600_000)[1] < 1.2 * small
    with ThreadPoolExecutor(2) as pool, sj.parallel(pool):
        assert run(30_000)[0] == few


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"drift": "9**9**9"}, "drift.*not a finite"),
        ({"drift": "-" * 500 + "x"}, "nests"),
        ({"diffusion": "x.real"}, "only numbers"),
        ({"drift": "k * x"}, "'k' is not defined"),
        ({"drift": [1, 2]}, "one per variable"),
        ({"constants": {"x": 1}}, "used once"),
        ({"limits": {"y": (0, 1)}}, "must be a variable"),
    ],
)
def test_bad_models_are_refused(fields, message):
    with pytest.raises(sj.InputError, match=message):
        Diffusion(start=0, **fields)


@pytest.mark.parametrize("drift", ["x * x", "t * x", "where(x > 1e9, 0, x)", "1 / x"])
def test_only_plainly_linear_equations_get_exact_answers(drift):
    with pytest.raises(sj.NotApplicable):
        linear_sde_moments(Diffusion(drift=drift, start=1), horizon=1)


@settings(derandomize=True, deadline=None, max_examples=25)
@given(st.floats(0.01, 3), st.lists(st.floats(0, 1), max_size=4))
def test_steps_land_on_every_time_asked_for(step, at):
    found = sde_ensemble(
        Diffusion(drift=2, start=0), horizon=1, step=step, at=at, paths=2, bias_paths=0
    )
    assert found.curve("x") == pytest.approx(2 * found.times)
    assert set(at) <= set(found.times)
    assert found.step <= step * (1 + 1e-6)
