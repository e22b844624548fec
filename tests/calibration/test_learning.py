"""Size, power and coverage of the learning methods. Run with -s to see the figures."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit
from sklearn.linear_model import LogisticRegression

import sojourn_learning as sl


def rate(name, hits, nominal=None):
    """Print a rate, and check that it lies within three standard errors of the nominal one."""
    found = np.mean(hits)
    print(f"\n{name}: {found:.3f} in {len(hits)} runs")
    if nominal is not None:
        assert abs(found - nominal) < 3 * np.sqrt(nominal * (1 - nominal) / len(hits))
    return found


@pytest.mark.parametrize(("features", "multi"), [(1, 0.99), (2, 0.30), (3, 0.015)])
def test_boxes_shrink_with_each_feature(features, multi):
    rng, y, found = np.random.default_rng(0), np.arange(60) >= 50, []
    for _ in range(300):
        x = rng.normal(size=(160, features))
        x[50:, 0] += 5
        fits = (sl.BoxClassifier(rule).fit(x[:60], y) for rule in ("multi", "single"))
        found.append([fit.predict(x[60:]).mean() for fit in fits])
    print(f"\nrecall with {features} feature(s), multi and single: {np.mean(found, 0).round(3)}")
    assert np.mean(found, 0) == pytest.approx([multi, (9 / 11) ** features], abs=0.04)


def test_the_contrast_holds_its_level_and_has_power():
    rng, p = np.random.default_rng(0), np.array([30, 20, 14, 10, 8, 6, 5, 4, 2, 1]) / 100
    moved = p + 0.05 * (np.eye(10)[4] - np.eye(10)[1])

    def chosen(q, rule):
        counts = {
            "category": range(10),
            "a": rng.multinomial(1000, p),
            "b": rng.multinomial(1000, q),
        }
        options = {"counts": ("a", "b"), "rule": rule, "replicates": 199, "rng": rng}
        return bool(sl.contrast_categories(pd.DataFrame(counts), **options).chosen)

    def people():
        who = np.repeat(np.arange(200), 2)
        codes = 2 * rng.integers(5, size=200)[who] + np.arange(400) % 2  # codes come in pairs
        data = pd.DataFrame({"category": codes, "who": who, "side": who % 2})
        found = sl.contrast_categories(data, group="side", person="who", replicates=99, rng=rng)
        return bool(found.chosen)

    rate("size, counts", [chosen(p, "permutation") for _ in range(1000)], 0.05)
    rate("size, persons", [people() for _ in range(500)], 0.05)
    assert rate("power, counts", [chosen(moved, "permutation") for _ in range(200)]) > 0.5
    assert rate("size, penalty", [chosen(p, "penalty") for _ in range(200)]) < 0.05
    rate("power, penalty", [chosen(moved, "penalty") for _ in range(200)])


def test_the_improvement_has_its_spread_and_its_limits_cover():
    rng = np.random.default_rng(0)
    nodes, weights = np.polynomial.hermite_e.hermegauss(60)
    weights /= weights.sum()
    p = expit(-1 + nodes[:, None] + 0.7 * nodes)
    design, mean, best = np.c_[np.ones(60), nodes], weights @ p @ weights, np.zeros(2)
    for _ in range(20):  # the limit of the reduced model, by quadrature
        q = expit(design @ best)
        slope = design.T @ (weights * (p @ weights - q))
        best += np.linalg.solve(design.T * weights * q * (1 - q) @ design, slope)
    truth = weights @ (p * (p - q[:, None])) @ weights / (mean * (1 - mean))

    def run(n, **options):
        a, b = rng.normal(size=(2, n))
        data = pd.DataFrame({"a": a, "b": b, "y": rng.random(n) < expit(-1 + a + 0.7 * b)})
        return sl.discrimination_improvement(
            data, response="y", full=["a", "b"], reduced=["a"], **options
        )

    fits = [run(1000, margin=truth) for _ in range(1000)]
    gains, errors = np.transpose([(f.estimate, f.estimate_standard_error) for f in fits])
    figures = [gains.mean(), gains.std(), errors.mean()]
    print(f"\nIDI {truth:.4f}; mean, spread and mean error {np.round(figures, 4)}")
    assert figures == pytest.approx([0.0744, 0.0158, 0.0158], rel=0.1)
    rate("coverage, IDI", [f.low < truth < f.high for f in fits], 0.95)
    assert rate("size, IDI", [f.pvalue <= 0.05 for f in fits]) < 0.07
    assert rate("power, IDI", [f.low > 0.02 for f in fits]) > 0.5
    fits = [run(1000, intervals="bootstrap", replicates=100, rng=rng) for _ in range(200)]
    rate("coverage, IDI by bootstrap", [f.low < truth < f.high for f in fits], 0.95)


@pytest.mark.parametrize(
    ("regressor", "loss", "n", "runs"),
    [
        ("linear", "squared", 500, 2000),
        ("linear", "absolute", 500, 2000),
        ("kernel", "squared", 200, 300),
    ],
)
def test_the_comparison_holds_its_level_and_has_power(regressor, loss, n, runs):
    rng = np.random.default_rng(0)

    def run(slope):
        a, b, e = rng.normal(size=(3, n))
        data = pd.DataFrame({"a": a, "b": b, "y": a + slope * b + e})
        options = {"regressor": regressor, "loss": loss, "rng": rng}
        return sl.compare_predictors(data, response="y", first=["a"], second=["b"], **options)

    fits = [run(1) for _ in range(runs)]
    rate(f"size, {regressor}, {loss}", [f.pvalue <= 0.05 for f in fits], 0.05)
    rate("  coverage", [f.low < 0 < f.high for f in fits], 0.95)
    assert rate("  power", [run(2).pvalue <= 0.05 for _ in range(100)]) > 0.5


def test_the_comparison_of_residuals_holds_its_level_and_has_power():
    rng = np.random.default_rng(0)

    def run(scale):
        errors = pd.DataFrame(rng.normal(size=(100, 2)) * [scale, 1], columns=["first", "second"])
        return sl.compare_residuals(errors).pvalue <= 0.05

    rate("size, residuals", [run(1) for _ in range(2000)], 0.05)
    assert rate("power, residuals", [run(1.4) for _ in range(200)]) > 0.5


def test_the_error_without_the_fitting_term_is_about_half():
    rng, errors = np.random.default_rng(0), []
    for _ in range(200):
        x = rng.normal(size=(1000, 2))
        y = rng.random(1000) < expit(-1 + x @ [1, 0.7])
        p, q = (
            LogisticRegression(C=np.inf).fit(z, y).predict_proba(z)[:, 1] for z in (x, x[:, :1])
        )
        data, options = pd.DataFrame({"p": p, "q": q, "y": y}), {"intervals": "probabilities"}
        found = sl.discrimination_improvement(
            data, response="y", full=["p"], reduced=["q"], **options
        )
        errors.append(found.estimate_standard_error)
    assert np.mean(errors) == pytest.approx(0.0089, rel=0.1)
