"""Orders of convergence, coverage, and the long checks of the diffusions plugin."""

import numpy as np
import pytest
from scipy.special import exp1

import sojourn as sj
from sojourn_diffusions import (
    Circle,
    Diffusion,
    MovingDomain,
    Plane,
    Regime,
    Switch,
    SwitchingDiffusion,
    VolatilityModel,
    boundary_sensitivity,
    exit_moments,
    exit_times,
    noisy_oscillator,
    option_prices,
    sde_ensemble,
    switching_sde,
)

STEPS = np.array([1 / 8, 1 / 16, 1 / 32, 1 / 64])
WIENER = Diffusion(diffusion=1, start=0, limits={"x": (-1, 1)})
HESTON = VolatilityModel(
    spot=100, rate=0.05, start=0.04, reversion=2, mean=0.04, scale=0.3, correlation=-0.7
)
RUNS = 400


def check_order(name, steps, errors, order):
    slope = np.polyfit(np.log(steps), np.log(np.abs(errors)), 1)[0]
    print(f"\n{name}: errors {np.round(errors, 6)}, order {slope:.2f}")
    assert slope == pytest.approx(order, abs=0.15 * max(order, 1))


@pytest.mark.parametrize(("calculus", "order"), [("ito", 0.5), ("stratonovich", 1)])
def test_strong_order(calculus, order):
    # The second variable is the Wiener process itself, which gives the exact solution.
    model = Diffusion(
        variables=["x", "w"], diffusion=[["0.5 * x"], [1]], start=[1, 0], calculus=calculus
    )
    gap = {"gap": f"abs(x - exp(w / 2 - t * {0.125 * (calculus == 'ito')}))"}
    runs = [
        sde_ensemble(model, horizon=1, step=h, at=[1], functionals=gap, bias_paths=0, rng=1)
        for h in STEPS
    ]
    check_order(f"strong, {calculus}", STEPS, [run.curve("gap")[-1] for run in runs], order)


def test_weak_order_of_euler():
    model = Diffusion(drift="x", diffusion="0.2 * x", start=1)
    runs = [sde_ensemble(model, horizon=1, step=h, at=[1], paths=10**6, rng=2) for h in STEPS]
    check_order("weak, ito", STEPS, [run.curve("x")[-1] - np.e for run in runs], 1)


def test_order_of_the_grid_rule():
    runs = [
        exit_times(WIENER, horizon=30, step=h, paths=50_000, rule="grid", bias_paths=0, rng=3)
        for h in STEPS
    ]
    check_order("exit, grid", STEPS, [run.mean - 1 for run in runs], 0.5)


def test_order_of_the_bridge_rule():
    model = Diffusion(drift="x", diffusion=0.1, start=1, limits={"x": (0.2, 3)})
    runs = [exit_times(model, horizon=5, step=h, paths=200_000, bias_paths=0, rng=4) for h in STEPS]
    check_order("exit, bridge", STEPS, [run.mean - exit_moments(model).mean for run in runs], 1)


def test_order_of_the_price_grid():
    def prices(**options):
        return option_prices(HESTON, horizon=1, strikes=[80, 100, 120], **options).prices[
            "estimate"
        ]

    sizes, closed = [50, 100, 200], prices(solver="closed")
    errors = [np.abs(prices(solver="grid", nodes=n, steps=n) - closed).max() for n in sizes]
    check_order("price grid", 1 / np.array(sizes), errors, 2)


def ensemble(seed):
    model = Diffusion(drift="-x", diffusion=1, start=1)
    run = sde_ensemble(model, horizon=1, step=1, paths=1000, exact=True, rng=seed)
    return run.curve("x")[-1] - np.exp(-1), run.curve("x", "standard_error")[-1]


def exits(seed):
    model = Diffusion(drift=1, diffusion=0.5, start=0, limits={"x": (-np.inf, 1)})
    run = exit_times(model, horizon=30, step=0.5, paths=1000, bias_paths=0, rng=seed)
    return run.mean - 1, run.standard_error


def switching(seed):
    model = SwitchingDiffusion(
        calculus="ito",
        start=0,
        regimes={"a": Regime(1), "b": Regime()},
        switches=[Switch("a", "b", "x", 1)],
    )
    run = switching_sde(model, horizon=1, step=1, at=[1], paths=1000, bias_paths=0, rng=seed)
    return run.curve("P(a)")[-1] - np.exp(-0.5), run.curve("P(a)", "standard_error")[-1]


def sensitivity(seed):
    model = MovingDomain(
        variables=["x"],
        diffusion=1,
        parameters={"c": 0.5},
        points=[0],
        planes=[Plane([1], "1 + c * t")],
    )
    table = boundary_sensitivity(
        model, horizon=1, steps=5, paths=2000, bias_paths=0, rng=seed
    ).estimates
    return table["estimate"][1] - 0.227009, table["standard_error"][1]


@pytest.mark.parametrize("trial", [ensemble, exits, switching, sensitivity])
def test_standard_errors_cover(trial):
    miss, error = np.transpose([trial(seed) for seed in range(RUNS)])
    share = np.mean(np.abs(miss) <= 1.96 * error)
    print(f"\n{trial.__name__}: covers {share:.3f} of {RUNS}")
    assert share == pytest.approx(0.95, abs=3.5 * (0.05 * 0.95 / RUNS) ** 0.5)


@pytest.mark.parametrize(("rule", "mean"), [("grid", 1.116), ("bridge", 1.002)])
def test_both_rules_computed_separately(rule, mean):
    found = exit_times(WIENER, horizon=20, step=0.01, paths=100_000, rule=rule, bias_paths=0, rng=5)
    print(f"\n{rule}: {found.mean:.4f}")
    assert found.mean == pytest.approx(mean, abs=0.015)


def test_moments_of_a_hit_that_may_never_come():
    model = Diffusion(diffusion="x", start=1, limits={"x": (-np.inf, 2)})
    sides = exit_times(model, horizon=80, step=0.01, exact=True, bias_paths=0, rng=6).sides
    for name, value in {"probability": 0.5, "mean": 1.38629, "second_moment": 7.46699}.items():
        assert sides[name][0] == pytest.approx(value, abs=4 * sides[f"{name}_standard_error"][0])


def test_a_step_that_inflates_an_oscillation_is_flagged():
    model = noisy_oscillator(frequency=2 * np.pi, start=["normal(mu=1, sigma=1)", 0])
    found = sde_ensemble(model, horizon=100, step=1e-3, at=[100], paths=200, bias_paths=100, rng=7)
    assert found.curve("y")[-1] == pytest.approx(
        7.1986, abs=4 * found.curve("y", "standard_error")[-1]
    )
    assert any("step is too long" in text for text in found.warnings)


def test_melting_matches_the_closed_form():
    def solution(t, x, y, speed):
        return 2 * (exp1((x * x + y * y) / (0.046 * t)) / exp1(speed**2 / 0.046) - 1)

    model = MovingDomain(
        diffusion=[0.023**0.5] * 2,
        parameters={"speed": 0.06637},
        points=[[0.4, 0], [0.6, 0]],
        circles=[Circle([0, 0], "speed * sqrt(t)", hole=True), Circle([0, 0], 4, value=-2)],
        payoff=solution,
        start_time=9,
        heat=True,
    )
    found = boundary_sensitivity(
        model, horizon=11, steps=100, paths=100_000, bias_paths=0, rng=8
    ).estimates
    print("\nmelting", found["estimate"], found["standard_error"])
    assert found["estimate"][::2] == pytest.approx([-0.56233, -1.22976], rel=0.02)
    assert found["estimate"][1::2] == pytest.approx([21.140, 11.326], rel=0.05)


def test_simulated_prices_computed_separately():
    found = option_prices(
        HESTON, horizon=1, strikes=[100], solver="paths", paths=200_000, rng=9
    ).prices
    print("\ncall", found["estimate"][0], found["standard_error"][0])
    assert found["estimate"][0] == pytest.approx(10.394219, abs=0.04)


def test_dask_gives_the_same_lifetimes():
    distributed = pytest.importorskip("dask.distributed")
    options = {"horizon": 2, "step": 0.1, "paths": 25_000, "rng": 10}
    alone = exit_times(WIENER, **options)
    client = distributed.Client(processes=False, n_workers=2, dashboard_address=None)
    with client, sj.parallel(client.get_executor()):
        assert exit_times(WIENER, **options) == alone
