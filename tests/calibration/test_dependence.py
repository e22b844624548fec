"""Size, power and coverage in `dependence`. Run with `pytest -n0 -s`."""

import numpy as np
import pandas as pd
import pytest
from scipy import signal

import sojourn_dependence as sd

GLUED = sd.GluedCopula([sd.PairCopula("clayton", 2), sd.PairCopula("frank", -5)], [0.4])
KINDS = [
    "classical",
    "non-symmetric",
    "ordered-columns",
    "doubly-ordered",
    "cuadras",
    "cuadras-double",
]


def check(name, runs, null, other):
    rng = np.random.default_rng(0)
    size = np.mean([np.array(null(rng)) <= 0.05 for _ in range(runs)], axis=0)
    power = np.mean([np.array(other(rng)) <= 0.05 for _ in range(runs // 4)], axis=0)
    print(f"\n{name}: size {size.round(3)}, power {power.round(2)} ({runs} runs)", end="")
    assert np.max(size) < 0.05 + 3 * (0.0475 / runs) ** 0.5
    assert np.min(power) > 0.3


def fit(copula, size, rng, **options):
    data = pd.DataFrame(copula.sample(size, rng), columns=["u", "v"])
    return sd.fit_copula(data, columns=["u", "v"], rng=rng, **options)


def test_fit_of_a_glued_copula():
    def pvalues(copula, rng):
        found = fit(copula, 200, rng, knots=[0.4], families=["frank"], replicates=19).adequacy[0]
        return [found.pvalue, found.piece_pvalues[1], 2 * min(found.uniformity_pvalues)]

    franks = sd.GluedCopula([sd.PairCopula("frank", 4), sd.PairCopula("frank", -5)], [0.4])
    wrong = sd.GluedCopula(
        [sd.PairCopula("clayton", 4)] * 2, [0.4], levels=np.array([[0, 0.8, 1], [0, 0.3, 1]])
    )
    check(
        "whole, piece, uniformity", 100, lambda r: pvalues(franks, r), lambda r: pvalues(wrong, r)
    )


def test_the_knot_search_among_all_families():
    found = [fit(GLUED, 2000, seed, replicates=0).copulas[0] for seed in range(10)]
    knots = np.concatenate([copula.knots for copula in found])
    right = sum([p.family for p in copula.pieces] == ["clayton", "frank"] for copula in found)
    print(
        f"\nknots {knots.min():.3f} to {knots.max():.3f}; both families right in {right} of 10",
        end="",
    )
    assert knots == pytest.approx([0.4] * 10, abs=0.07)


def test_the_simplifying_assumption():
    def pvalue(rng, effect):
        a, b, e = rng.normal(size=(3, 200))
        data = pd.DataFrame({"a": a, "b": a + b, "c": a + e + b * (0.5 - effect * (a > 0))})
        found = sd.vine_root_test(
            data, columns=list("abc"), families=["gaussian"], max_pieces=1, replicates=39, rng=rng
        )
        return found.pvalue[0]

    check("vine root", 200, lambda r: pvalue(r, 0), lambda r: pvalue(r, 1))


def test_correspondence():
    def pvalues(rng, effect):
        p = np.outer([3, 4, 3], [10, 6, 2, 2]) * np.exp(effect * np.outer([-1, 0, 1], range(4)))
        table = rng.multinomial(300, p.ravel() / p.sum()).reshape(3, 4)
        found = [sd.correspondence_analysis(table, form=kind) for kind in KINDS]
        unscaled.extend([found[1].details["unscaled_pvalue"] <= 0.05] * (not effect))
        return [
            *(f.pvalue for f in found),
            sd.correspondence_analysis(table, pvalue="simulated", replicates=99, rng=rng).pvalue,
        ]

    unscaled = []
    check(f"{KINDS}, simulated", 800, lambda r: pvalues(r, 0), lambda r: pvalues(r, 0.25))
    print(f"\nunscaled non-symmetric: size {np.mean(unscaled):.3f}", end="")


def series(rng, memory):
    return np.exp(signal.lfilter([1], [1, -memory], rng.normal(size=1050))[50:])


def test_lagged_dependence():
    def pvalues(rng, effect):
        x = series(rng, 0.6)
        data = pd.DataFrame(
            {"w": series(rng, 0.15 * effect), "x": x, "y": series(rng, 0.6) * x ** (0.2 * effect)}
        )
        pairs = ({"x": "w"}, {"x": "x", "y": "y"})
        return [
            sd.concorrelation(data, **pair, max_lag=3, replicates=39, rng=rng).pvalue
            for pair in pairs
        ]

    check("concorrelation: one series, two", 400, lambda r: pvalues(r, 0), lambda r: pvalues(r, 1))


def test_intervals_of_series():
    rng, lags, covered = np.random.default_rng(0), np.arange(1, 60), []
    rho = 6 / np.pi * np.arcsin(0.6**lags / 2)
    density = (1 + 2 * np.cos(2 * np.pi * np.outer(np.arange(2, 31) / 64, lags)) @ rho) / 6
    for _ in range(300):
        data = pd.DataFrame({"x": series(rng, 0.6), "w": series(rng, 0)})
        a = sd.concorrelation(data, x="x", max_lag=3, replicates=49, rng=rng)
        b, c = (
            sd.conspectrum(data, x=x, segment=64, replicates=n, rng=rng)
            for x, n in (("x", 49), ("w", 99))
        )
        covered.append([
            np.mean((a.low[1:] < rho[:3]) & (rho[:3] < a.high[1:])),
            np.mean((b.low[2:31] < density) & (density < b.high[2:31])),
            np.mean((c.null_low <= c.density) & (c.density <= c.null_high)),
        ])  # fmt: skip
    print(
        f"\ncoverage: concorrelation, conspectrum, null band {np.mean(covered, axis=0).round(3)}",
        end="",
    )
    assert np.mean(covered, axis=0).min() > 0.92
