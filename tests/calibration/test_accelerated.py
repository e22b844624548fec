"""Size, power and coverage for accelerated tests. Run with `pytest -n0 -s` to see the figures."""

import numpy as np
import pytest
from pytest import approx

import sojourn as sj
from sojourn_accelerated import accelerated_life, accelerated_test_study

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


@pytest.mark.parametrize("method", ["bootstrap-t", "wald"])
def test_coverage(method):
    truth, covered = [-1, 2, np.exp(3) * (-np.log(0.9)) ** 0.5], []
    for result in analyses(
        1000, lambda rng: rng.weibull(2, 60), tests=["none"], intervals=method, replicates=79
    ):
        figures = result.coefficients["x"], result.shapes["shape"], result.lives["B10"]
        covered.append([f.low <= x <= f.high for f, x in zip(figures, truth, strict=True)])
    print(f"\n{method}: slope, shape, B10", np.mean(covered, axis=0))
    assert np.mean(covered, axis=0) == approx(0.95, abs=0.02 if method == "bootstrap-t" else 0.04)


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
