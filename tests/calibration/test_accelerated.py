"""Size, power and coverage for accelerated tests. Run with `pytest -n0 -s` to see the figures."""

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, special, stats

import sojourn as sj
from sojourn_accelerated import accelerated_life, accelerated_test_study, life_mixture, size_effect

STRESS = np.repeat([1.0, 2, 3], 20)
DISTANCES = ["kolmogorov", "cramer-von-mises", "anderson-darling"]


def analyses(count, draw, **options):
    rng = np.random.default_rng(0)
    for _ in range(count):
        life = np.exp(3 - STRESS) * draw(rng)
        data = sj.Lifetimes(np.minimum(life, 7.123), life < 7.123, covariates={"x": STRESS})
        yield accelerated_life(data, stress={"x": "log-linear"}, use={"x": 0}, rng=rng, **options)


def rates(results):
    tests = [result.tests for result in results]
    return {
        name: round(float(np.mean([t[name].pvalue <= 0.05 for t in tests if name in t])), 3)
        for name in tests[0]
    }


def test_size_and_power():
    options = {"tests": [*DISTANCES, "nrr"], "intervals": "wald", "replicates": 19}
    size = rates(analyses(1000, lambda rng: rng.weibull(2, 60), **options))
    lognormal = rates(analyses(150, lambda rng: rng.lognormal(-0.3, 0.6, 60), **options))
    shapes = rates(analyses(150, lambda rng: rng.weibull(STRESS), **options))
    print("\nsize", size, "\nlognormal", lognormal, "\nunequal shapes", shapes)
    assert size == approx(dict.fromkeys(size, 0.05), abs=0.02)
    assert min(lognormal["anderson-darling"], shapes["common-shape"]) > 0.3


def covers(figures, truth):
    return [f.low <= x <= f.high for f, x in zip(figures, truth, strict=True)]


@pytest.mark.parametrize("method", ["bootstrap-t", "bca", "percentile", "wald"])
def test_coverage(method):
    truth, covered = [-1, 2, np.exp(3) * (-np.log(0.9)) ** 0.5], []
    for result in analyses(
        1000, lambda rng: rng.weibull(2, 60), tests=["none"], intervals=method, replicates=399
    ):
        figures = result.coefficients["x"], result.shapes["shape"], result.lives["B10"]
        covered.append(covers(figures, truth))
    print(f"\n{method}: slope, shape, B10", np.mean(covered, axis=0))
    # Percentile and Wald limits are right to first order only, and come with a warning.
    slack = {"bootstrap-t": 0.02, "bca": 0.02, "wald": 0.04, "percentile": 0.06}[method]
    assert np.mean(covered, axis=0) == approx(0.95, abs=slack)


def test_coverage_under_step_stress():
    rng, covered = np.random.default_rng(1), []
    for _ in range(500):
        exposure = np.sort(rng.weibull(2, 40))
        life = np.where(exposure < 20 / 33, 33 * exposure, 20 + 33 / np.e * (exposure - 20 / 33))
        result = accelerated_life(
            sj.Lifetimes(np.minimum(life, life[29]), np.arange(40) < 30),
            stress={"x": "log-linear"},
            steps={"start": [0, 20], "x": [1, 2]},
            use={"x": 0},
            tests=["none"],
            replicates=199,
            rng=rng,
        )
        figures = result.coefficients["x"], result.shapes["shape"], result.lives["B10"]
        covered.append(covers(figures, [-1, 2, 33 * np.e * (-np.log(0.9)) ** 0.5]))
    print("\nstep stress: slope, shape, B10", np.mean(covered, axis=0))
    assert np.mean(covered, axis=0) == approx(0.95, abs=0.03)


@pytest.mark.parametrize("gate", ["constant", "beta"])
def test_coverage_of_the_mixture(gate):
    rng, swing, covered = np.random.default_rng(2), np.resize([100.0, 125, 150, 170], 160), []

    def share(swing):
        return special.betainc(8, 3, swing / 189) if gate == "beta" else 0.4 + 0 * swing

    def quantile(p):
        early, late = stats.norm(33, 0.3), stats.norm(36, 0.5)
        y = optimize.brentq(
            lambda y: share(90) * (early.cdf(y) - late.cdf(y)) + late.cdf(y) - p, 20, 50
        )
        return np.exp(y) / 90.0**5

    truth = {"minus_log_swing 1": 5, "minus_log_swing 2": 5, "variance 1": 0.09, "variance 2": 0.25}
    truth["mean weight 1"] = share(swing).mean()
    lives, converged = [quantile(1e-6), quantile(0.1), quantile(0.5)], 0
    for _ in range(200):
        early = rng.random(160) < share(swing)
        life = np.exp(rng.normal(np.where(early, 33, 36), np.where(early, 0.3, 0.5))) / swing**5
        result = life_mixture(
            sj.Lifetimes(
                np.minimum(life, 3e5), life < 3e5, covariates={"swing": swing, "load": swing / 189}
            ),
            design="coffin-manson",
            gate=gate,
            use={"swing": 90, "load": 90 / 189},
            b_life=[1e-4, 10, 50],
            draws=500,
            rng=rng,
        )
        rows = {row["parameter"]: row for row in result.parameters}
        inside = [rows[k]["low"] <= x <= rows[k]["high"] for k, x in truth.items()]
        covered.append(inside + covers(result.lives.values(), lives))
        converged += result.status == "ok"
    print(f"\n{gate}: {converged} converged;", *truth, *result.lives, np.mean(covered, axis=0))
    assert np.mean(covered, axis=0) == approx(0.95, abs=0.05)


@pytest.mark.parametrize(("each", "stop"), [(30, np.inf), (10, np.inf), (20, 950)])
def test_coverage_of_the_size_effect(each, stop):
    rng, length, covered = np.random.default_rng(3), np.repeat([5, 10, 20], each), []
    tenth = 1400 * (-np.log(0.9) / 100**0.46) ** (1 / 2.8)
    for _ in range(4000):
        strength = 1400 * length ** (-0.46 / 2.8) * rng.weibull(2.8, length.size)
        seen = np.minimum(strength, stop), strength < stop
        found = size_effect(sj.Lifetimes(*seen, covariates={"length": length}), at=[100])
        row = found.strengths[0]
        covered.append(
            [
                *covers(found.estimates.values(), [0.46, 2.8, 1400]),
                row["low"] <= tenth <= row["high"],
            ]
        )
    print(
        f"\nsize effect, {length.size}, {stop}: exponent, shape, scale, B10",
        np.mean(covered, axis=0),
    )
    assert np.mean(covered, axis=0) == approx(0.95, abs=0.025)


@pytest.mark.parametrize(
    ("plan", "point", "slack"),
    [({"units": 50, "failures": 25}, 0.30, 0.03), ({"units": 150, "stop": 1.2}, 0.88, 0.08)],
)
def test_the_critical_value_depends_on_the_plan_as_simulated_separately(plan, point, slack):
    study = accelerated_test_study(
        "weibull(shape=2, scale=2.718)", slope=-1, stresses=[0, 1], data_sets=5000, rng=0, **plan
    )
    assert study.tests[0]["critical_value"] == approx(point, abs=slack)


@pytest.mark.parametrize(
    ("units", "failures", "size"),
    [(150, 105, 0.05), (50, 50, 0.06), (50, 35, 0.07), (50, 25, 0.08)],
)
def test_the_chi_square_law_is_as_liberal_as_simulated_separately(units, failures, size):
    def critical(alpha):
        return accelerated_test_study(
            "weibull(shape=2, scale=2.718)",
            slope=-1,
            stresses=[0, 1],
            units=units,
            failures=failures,
            tests=["nrr"],
            alpha=alpha,
            data_sets=4000,
            rng=0,
        ).tests[0]["critical_value"]

    assert critical(size + 0.02) < stats.chi2.isf(0.05, 4) < critical(size - 0.02)


@pytest.mark.parametrize(
    ("failures", "point", "power"),
    [(50, 0.757, [0.74, 0.86, 0.90]), (35, 0.45, [0.36, 0.45, 0.48])],
)
def test_published_critical_values_and_power(failures, point, power):
    plan = {
        "slope": -1,
        "stresses": [0, 1],
        "units": 50,
        "failures": failures,
        "data_sets": 2500,
        "rng": 0,
    }
    null = "weibull(shape=2, scale=2.718)"
    assert accelerated_test_study(null, **plan).tests[0]["critical_value"] == approx(
        point, abs=0.03
    )
    study = accelerated_test_study(
        null, alternative="lognormal(mu=0.7, sigma=0.6)", tests=DISTANCES, alpha=0.1, **plan
    )
    assert [test["power"] for test in study.tests] == approx(power, abs=0.08)
