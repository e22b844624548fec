"""What the robust estimators gain and lose, and how their intervals cover. Use `pytest -n0 -s`."""

import numpy as np
import pandas as pd
import pytest
from scipy import special

from sojourn_robust import robust_location, robust_logistic, robust_poisson


@pytest.mark.parametrize("weight", ["cramer-von-mises", "constant", "anderson-darling", "adaptive"])
@pytest.mark.parametrize("share", [0, 0.1])
def test_location(weight, share):
    rng = np.random.default_rng(0)
    samples = rng.normal(0, np.where(rng.random((800, 30)) < share, 10, 1))
    fits = [
        robust_location(x, weight=weight, replicates=60 * (i < 400), rng=rng)
        for i, x in enumerate(samples)
    ]
    gain = np.mean(samples.mean(axis=1) ** 2) / np.mean([f.estimate**2 for f in fits])
    covered = np.mean([f.low < 0 < f.high for f in fits[:400]])
    print(
        f"\n{weight}, {share:.0%} wide: MSE of the mean / ours {gain:.2f}, coverage {covered:.3f}",
        end="",
    )
    assert gain > (2 if share else 0.8)
    assert covered > 0.917


@pytest.mark.parametrize(
    ("share", "limits", "errors"),
    [
        (0, (1, 1), (0.048, 0.052)), (0.05, (1.0819, 1.0204), (0.099, 0.060)),
        (0.15, (1.2355, 1.0718), (0.244, 0.097)), (0.3, (1.4425, 1.1930), (0.448, 0.211)),
    ],
)  # fmt: skip
def test_poisson_against_quadrature(share, limits, errors):
    rng, found, covered = np.random.default_rng(0), [], []
    for _ in range(300):
        x = rng.uniform(-1, 1, 1000)
        z = rng.poisson(np.exp(x) * np.where(rng.random(1000) < share, 3, 1))
        fit = robust_poisson(pd.DataFrame({"x": x, "z": z}), formula="z ~ 0 + x")
        found.append([fit.maximum_likelihood[0], fit.coefficients["x"]])
        covered.append(fit.coefficients.low[0] < limits[1] < fit.coefficients.high[0])
    rmse = np.sqrt(np.mean((np.array(found) - 1) ** 2, axis=0))
    print(
        f"\nPoisson, {share:.0%}: RMSE {rmse.round(3)}, coverage of the limit "
        f"{np.mean(covered):.3f}",
        end="",
    )
    assert np.mean(found, axis=0) == pytest.approx(limits, abs=0.015)
    assert rmse == pytest.approx(errors, rel=0.15)
    assert np.mean(covered) > 0.912


def draw(p, share, rng):
    y = (rng.random((len(p), 1)) > p.cumsum(axis=1)).sum(axis=1)
    return np.where(rng.random(len(p)) < share, rng.integers(3, size=len(p)), y)


@pytest.mark.parametrize("link", ["nominal", "ordinal"])
@pytest.mark.parametrize("share", [0, 0.05])
def test_classes(link, share):
    rng, errors, covered = np.random.default_rng(0), [], []
    truth = np.array([-1, -1.5, -1, 1.5] if link == "nominal" else [-1, 1, 1.5])
    for _ in range(100):
        x = rng.uniform(-5, 5, (1000, 1))
        p = special.softmax(np.array([-1, -1, 0]) + x * [-1.5, 1.5, 0], axis=1)
        if link == "ordinal":
            p = np.diff(special.expit(truth[:2] - 1.5 * x), prepend=0, append=1)
        data = pd.DataFrame({"x": x[:, 0], "y": draw(p, share, rng)})
        fits = [
            robust_logistic(data, formula="y ~ x", link=link, power=power) for power in (0, 0.5, 1)
        ]
        errors.append([np.abs(fit.predict(data).to_numpy() - p).mean() for fit in fits])
        covered.append((fits[1].coefficients.low < truth) & (truth < fits[1].coefficients.high))
    median = np.median(errors, axis=0)
    print(
        f"\n{link}, {share:.0%}: errors at power 0, 0.5, 1 {median.round(4)}, coverage "
        f"{np.mean(covered):.3f}",
        end="",
    )
    if share and link == "nominal":
        assert median[::2] == pytest.approx([0.038, 0.013], abs=0.003)  # computed separately
    assert median[2] < (0.6 if share else 1.4) * median[0]
    assert share or np.mean(covered) > 0.91


def test_the_published_quadratic_design():
    rng, errors, lost = np.random.default_rng(0), [], 0

    def chances(x, first, second):
        return special.softmax(
            np.c_[np.polyval(first[::-1], x), np.polyval(second[::-1], x), 0 * x], axis=1
        )

    grid, truth = np.linspace(-10, 10, 2001), ([-8, 2, 1], [-5, 4, 1])
    printed = [
        ([-3.4543, 0.1490, 0.2141], [-1.3719, 0.9077, 0.1490]),
        ([-11.8998, -1.0920, 0.4321], [-7.9506, 7.2903, 1.1524]),
    ]
    assert [
        np.abs(chances(grid, *b) - chances(grid, *truth)).mean() for b in printed
    ] == pytest.approx([0.064, 0.008], abs=0.001)
    for _ in range(40):
        x = rng.uniform(-10, 10, 1000)
        data = pd.DataFrame({"x": x, "y": draw(chances(x, *truth), 0.05, rng)})
        fits = [robust_logistic(data, formula="y ~ x + I(x^2)", power=power) for power in (0, 1)]
        lost += not fits[1].succeeded()
        if fits[1].succeeded():
            assert np.abs(fits[1].coefficients.estimate).max() < 5000
            errors.append(
                [np.abs(f.predict(data).to_numpy() - chances(x, *truth)).mean() for f in fits]
            )
    print(
        f"\nquadratic: errors {np.median(errors, axis=0).round(3)}, {lost} of 40 without a root",
        end="",
    )
    assert np.median(errors, axis=0) == pytest.approx([0.071, 0.009], abs=0.005)
