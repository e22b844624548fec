"""Size, power and coverage of the kernel methods. Run with -s to see the figures."""

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import sojourn_kernels as sk

DOSES, TRUTH = np.arange(1, 17) / 2, stats.lognorm(0.5, scale=3.5)


def report(name, hits, nominal=None):
    """Print a rate, and return it with three standard errors of the nominal one."""
    print(f"\n{name}: {np.mean(hits):.3f} in {len(hits)} runs")
    return np.mean(hits), 3 * np.sqrt((nominal or 0) * (1 - (nominal or 0)) / len(hits))


def trials(rng, p):
    return pd.DataFrame({"dose": DOSES, "trials": 20, "response": rng.binomial(20, p)})


@pytest.mark.parametrize(
    ("name", "family", "centre", "runs"),
    [
        ("fixed law", TRUTH, "design", 1000),
        ("fixed law, convolved", TRUTH, "convolution", 500),
        ("fitted lognormal", "lognormal", "design", 400),
    ],
)
def test_the_dose_test_holds_its_level_and_has_power(name, family, centre, runs):
    rng = np.random.default_rng(0)

    def rejects(p):
        options = {"family": family, "centre": centre, "replicates": 99, "rng": rng}
        return sk.dose_effect_test(trials(rng, p), **options).pvalue <= 0.05

    size, slack = report(f"size, {name}", [rejects(TRUTH.cdf(DOSES)) for _ in range(runs)], 0.05)
    assert abs(size - 0.05) < slack
    mixed = (stats.norm.cdf(DOSES, 2, 0.3) + stats.norm.cdf(DOSES, 6, 0.3)) / 2
    assert report(f"power, {name}", [rejects(mixed) for _ in range(100)])[0] > 0.5


def test_the_dose_limits_cover():
    rng, at, hits = np.random.default_rng(0), np.array([2, 3.5, 6]), []
    for _ in range(1000):
        found = sk.dose_effect_curve(trials(rng, TRUTH.cdf(DOSES)), at=at)
        low, high = (np.append(found.curve[k], found.effective_doses[k]) for k in ("low", "high"))
        truth = np.append(TRUTH.cdf(at), 3.5)
        hits.append((low <= truth) & (truth <= high))
    for name, column in zip(["F(2)", "F(3.5)", "F(6)", "ED50"], np.transpose(hits), strict=True):
        coverage, slack = report(f"coverage, {name}", column, 0.95)
        assert coverage > 0.95 - slack


def test_the_recursive_density_has_its_exact_moments_and_the_mean_its_error():
    rng, densities, hits = np.random.default_rng(0), [], []
    for _ in range(2000):
        x, noise = rng.normal(size=(2, 2000))
        stream = sk.RecursiveKernel([0], scale=1, kernel="gaussian")
        stream.update(x, x / 2 + noise)
        found = stream.result()
        densities.append(found.density[0])
        hits.append(abs(found.mean[0]) < 1.96 * found.standard_error[0])
    assert np.mean(densities) == pytest.approx(0.384331, abs=3 * np.sqrt(1.369e-4 / 2000))
    assert np.var(densities) == pytest.approx(1.369e-4, rel=3 * np.sqrt(2 / 2000))
    coverage, slack = report("coverage, recursive mean", hits, 0.95)
    assert coverage > 0.95 - slack


def test_the_recursive_mean_has_its_error_with_the_default_kernel():
    rng, hits = np.random.default_rng(0), []
    for _ in range(2000):
        x, noise = rng.normal(size=(2, 2000))
        stream = sk.RecursiveKernel([0])
        stream.update(x, x / 2 + noise)
        found = stream.result()
        hits.append(abs(found.mean[0]) < 1.96 * found.standard_error[0])
    coverage, slack = report("coverage, recursive mean, epanechnikov", hits, 0.95)
    assert coverage > 0.95 - slack


@pytest.mark.parametrize(
    ("name", "p"),
    [
        ("shifted", TRUTH.cdf(DOSES * 1.1)),
        ("zigzag", special.expit(special.logit(TRUTH.cdf(DOSES)) + 0.6 * (-1) ** np.arange(16))),
    ],
)
def test_the_dose_test_beside_pearsons(name, p):
    rng, null = np.random.default_rng(0), TRUTH.cdf(DOSES)

    def pearson(counts):
        return np.sum((counts - 20 * null) ** 2 / (20 * null * (1 - null)), axis=-1)

    limit = np.quantile(pearson(rng.binomial(20, null, (100_000, 16))), 0.95)
    tables = [trials(rng, p) for _ in range(500)]
    ours = [sk.dose_effect_test(t, family=TRUTH, replicates=199, rng=rng).pvalue for t in tables]
    ours = report(f"power, {name}", np.array(ours) <= 0.05)[0]
    plain = report("  Pearson's", [pearson(t.response.to_numpy()) > limit for t in tables])[0]
    assert (ours > plain) == (name == "shifted")
