"""Coverage and power of the intervals in `regression`. Run with `pytest -n0 -s`."""

import numpy as np
import pandas as pd
import pytest
from scipy import special

import sojourn_regression as sr


def coverage(name, run, runs, floor=None):
    """`run(rng)` gives tables, each with the true values. Power is for those that are not 0."""
    rng, covered, power = np.random.default_rng(0), [], []
    for _ in range(runs):
        pairs = [(np.asarray(t.low), np.asarray(t.high), np.array(b)) for t, b in run(rng)]
        covered.append(
            [np.nanmean(np.where(b == b, (a <= b) & (b <= c), np.nan)) for a, c, b in pairs]
        )
        power.append([np.mean((a * c > 0)[np.abs(b) > 0]) for a, c, b in pairs])
    covered, power = np.mean(covered, axis=0), np.mean(power, axis=0)
    print(f"\n{name}: coverage {covered.round(3)}, power {power.round(2)} ({runs} runs)", end="")
    assert (covered > (floor or 0.95 - 3 * (0.0475 / runs) ** 0.5)).all()
    assert (power > 0.3).all()


def test_the_published_design_by_large_sample_theory():
    found = sr.missed_visits_study(
        coefficients=[1, 0.5, -0.2, 1, -1], scheme=["rising"], missed=[2], data_sets=300, rng=0
    )
    covered = found.terms.query("term != 'correlation'").groupby("design").coverage.mean()
    print(
        f"\nstudy: error {found.designs.relative_error.round(3).tolist()}, coverage "
        f"{covered.round(3).tolist()}",
        end="",
    )
    assert found.designs.relative_error[0] == pytest.approx(0.133, abs=0.015)
    assert found.designs.relative_bias.max() < 0.025
    assert covered.min() > 0.92


@pytest.mark.parametrize("response", ["gaussian", "binomial", "poisson"])
def test_gee_with_gaps(response):
    def run(rng):
        data = sr.simulate_visits(
            coefficients=[0.5, 0.4], subjects=40, visits=6, structure="ar1", variance=1, share=1,
            missed=2, rng=rng,
            correlation=0.3, response_type=response.replace("poisson", "gaussian"), clip=True,
        ).data  # fmt: skip
        if response == "poisson":
            data["y"] = rng.poisson(np.exp(0.5 + 0.4 * data.x1) * rng.gamma(5, 0.2, 40).repeat(4))
        fit = sr.gee_regression(
            data,
            formula="y ~ x1",
            response_type=response,
            structure="ar1",
            intervals="bias-reduced",
        )
        return [(fit.coefficients, [0.5, 0.4])]

    coverage(f"GEE, {response}", run, 200)


@pytest.mark.parametrize("intervals", ["information", "regression"])
def test_trajectories(intervals):
    def run(rng):
        x, t = rng.normal(size=200), np.tile(np.arange(4.0), 200)
        high = np.repeat(rng.random(200) < special.expit(x), 4)
        y = rng.normal(np.where(high, 1 + 0.7 * t, 0.2 * t))
        data = pd.DataFrame({"subject": np.arange(800) // 4, "time": t, "x": x.repeat(4), "y": y})
        fit = sr.trajectory_mixture(
            data,
            formula="y ~ 1",
            groups=[1, 2],
            membership="x",
            starts=2,
            intervals=intervals,
            rng=rng,
        )
        tables = [*(group.coefficients for group in fit.groups), fit.membership]
        sigmas = pd.DataFrame(
            [(g.sigma_low, g.sigma_high) for g in fit.groups], None, ["low", "high"]
        )
        return zip([*tables, sigmas], ([0, 0.2], [1, 0.7], [0, 1], [1, 1]), strict=True)

    # The regression intervals are known to be narrow where groups overlap, and warn of it.
    name = f"trajectories, {intervals}: low group, high group, membership, sigma"
    coverage(name, run, 500, floor=0.9 if intervals == "regression" else None)


def test_rates():
    group, unit, time = np.indices((4, 10, 3)).reshape(3, -1)

    def run(rng):
        data = pd.DataFrame(
            {"group": group, "unit": unit, "time": time, "exposure": 5, "x": rng.uniform(1, 9, 120)}
        )
        data = data.assign(
            count=rng.poisson(5 * (2 + group) * data.x**0.5), output=(1.0 + time) * (1 + group % 2)
        )
        fit = sr.multilevel_rates(data, terms=["power:x"], driver="output", replicates=15, rng=rng)
        return [
            (fit.units["0"].coefficients, [np.log(2), 0.5]),
            (fit.aggregate.coefficients, [0, 1, 0]),
        ]

    coverage("rates: unit model, aggregate", run, 80)


def test_scaling():
    lot = np.arange(90) % 3

    def run(rng):
        z = rng.normal(0.6 * np.array([0, 1, -1])[lot], 0.8)
        life = 1000 * (-special.log_ndtr(-z)) ** 0.5
        data = pd.DataFrame(
            {"z": z, "life": life.clip(max=1200), "failed": life < 1200, "lot": lot}
        )
        normal = sr.scale_levels(data, responses=["z"], factors=["lot"])
        copula = sr.scale_levels_copula(
            data, response="life", factors=["lot"], rho=0.6, family="weibull", event="failed"
        )
        return [(normal.levels, [np.nan, 0.6, -0.6]), (copula.levels, [np.nan, 1, -1])]

    coverage("scaling: normal, censored Weibull", run, 200)
