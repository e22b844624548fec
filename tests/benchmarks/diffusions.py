"""Time Euler steps from formulas, beside their normal variates and a loop written in numpy."""

import time

import numpy as np

from sojourn_diffusions import Diffusion, exit_times, sde_ensemble

PATHS, STEPS = 20_000, 1000
MODEL = Diffusion(drift="x * (1 - x)", diffusion="0.2 * x", start=0.5, limits={"x": (0, 3)})


def variates():
    rng = np.random.default_rng(1)
    for _ in range(STEPS):
        rng.standard_normal(PATHS)


def by_hand():
    rng, x, h = np.random.default_rng(1), np.full(PATHS, 0.5), 1 / STEPS
    for _ in range(STEPS):
        x = x + x * (1 - x) * h + 0.2 * x * h**0.5 * rng.standard_normal(PATHS)


def ours(method, **options):
    return lambda: method(MODEL, horizon=1, step=1 / STEPS, paths=PATHS, rng=1, **options)


def seconds(work):
    start = time.process_time()
    work()
    return time.process_time() - start


if __name__ == "__main__":
    jobs = {
        "normal variates": variates,
        "numpy loop": by_hand,
        "sde_ensemble": ours(sde_ensemble, bias_paths=0),
        "sde_ensemble with its step bias": ours(sde_ensemble),
        "exit_times": ours(exit_times, bias_paths=0),
    }
    times = {name: min(seconds(work), seconds(work)) for name, work in jobs.items()}
    for name, taken in times.items():
        ratio = taken / times["normal variates"]
        print(f"{name:32} {PATHS * STEPS / taken:.2g} steps/s, {ratio:.2f}x the variates")
