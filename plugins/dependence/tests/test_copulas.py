import json

import attrs
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings, strategies as st
from scipy import special, stats

import sojourn as sj
from sojourn_dependence import (
    CopulaModel,
    GluedCopula,
    Margin,
    PairCopula,
    copula_sample,
    empirical_copula,
    fit_copula,
    vine_root_test,
)  # fmt: skip
from sojourn_dependence.knots import diagonal_knot

GLUED = GluedCopula([PairCopula("clayton", 2), PairCopula("frank", -5)], [0.4])
REPAIRED = attrs.evolve(GLUED, levels=np.array([[0, 0.8, 1], [0, 0.3, 1]]))
MEMBERS = {
    "gaussian": 0.6,
    "frank": -5,
    "plackett": 0.2,
    "clayton": 2,
    "gumbel": 2,
    "galambos": 1.5,
    "husler-reiss": 1.5,
}
EVERY = [
    PairCopula(family, theta, r) for family, theta in MEMBERS.items() for r in (0, 90, 180, 270)
]
EVERY += [PairCopula(), PairCopula("plackett", 4), GLUED, REPAIRED, attrs.evolve(REPAIRED, axis=1)]


def test_values_computed_separately():
    for point, values in {
        (0.2, 0.3): [0.106483, 0.150921, 0.279482, 1.188350],
        (0.7, 0.6): [0.347422, 0.644361, 0.773476, 1.385172],
    }.items():
        found = [
            GLUED.cdf(*point),
            GLUED.h1(*point),
            GLUED.h2(*point),
            np.exp(GLUED.logpdf(*point)),
        ]
        assert found == pytest.approx(values, abs=1e-5)
    assert GLUED.spearman() == pytest.approx(-0.122498, abs=1e-5)
    found = [
        PairCopula.parse(x).cdf(0.3, 0.6)
        for x in ("plackett(4)", "plackett(4, 180)", "galambos(1.5)", "husler-reiss(1.5)")
    ]
    assert found == pytest.approx([0.2421299, 0.2421299, 0.2778523, 0.2593323], abs=1e-6)


def test_the_published_diagonal_of_a_glued_upper_bound():
    nearly = GluedCopula([PairCopula("gaussian", 0.999), PairCopula()], [0.5])
    assert nearly.cdf([0.25, 0.75], [0.25, 0.75]) == pytest.approx([0.125, 0.5625], abs=1e-8)


@pytest.mark.parametrize("copula", EVERY)
def test_each_function_is_the_derivative_or_inverse_of_another(copula):
    (u, v), h = np.meshgrid([0.07, 0.33, 0.62, 0.9], [0.1, 0.45, 0.83]), 1e-5
    assert (copula.cdf(u + h, v) - copula.cdf(u - h, v)) / (2 * h) == pytest.approx(
        copula.h1(u, v), abs=1e-6
    )
    assert (copula.cdf(u, v + h) - copula.cdf(u, v - h)) / (2 * h) == pytest.approx(
        copula.h2(u, v), abs=1e-6
    )
    assert (copula.h1(u, v + h) - copula.h1(u, v - h)) / (2 * h) == pytest.approx(
        np.exp(copula.logpdf(u, v)), abs=1e-5
    )
    assert copula.h1(u, copula.inverse_h1(u, v)) == pytest.approx(v, abs=1e-7)
    assert copula.h2(copula.inverse_h2(u, v), v) == pytest.approx(u, abs=1e-7)
    assert copula.cdf(u, 1) + copula.cdf(1, v) == pytest.approx(u + v, abs=1e-7)
    assert empirical_copula(copula.sample(4000, 0), u, v) == pytest.approx(
        copula.cdf(u, v), abs=0.02
    )


@settings(derandomize=True, deadline=None, max_examples=25)
@given(
    st.lists(st.tuples(st.integers(0, 5), st.integers(0, 5)), min_size=1, max_size=40),
    st.floats(0, 1),
    st.floats(0, 1),
)
def test_the_empirical_copula_by_brute_force(pairs, u, v):
    ranks = stats.rankdata(pairs, axis=0) / len(pairs)
    assert empirical_copula(pairs, u, v) == pytest.approx(
        (ranks <= [u + 1e-12, v + 1e-12]).all(axis=1).mean()
    )


def fit(points, **options):
    data = pd.DataFrame(points, columns=list("abc")[: points.shape[1]])
    return fit_copula(data, **{"columns": list(data), "replicates": 0, "rng": 0} | options)


def test_one_piece_agrees_with_pyvinecopulib():
    import pyvinecopulib as pv

    points = pv.to_pseudo_obs(PairCopula("gumbel", 2.5, 180).sample(800, 0))
    theirs = pv.Bicop(family=pv.BicopFamily.gumbel, rotation=180)
    theirs.fit(points)
    (ours,) = fit(points, families=["gumbel", "frank"]).copulas[0].pieces
    assert (ours.rotation, ours.parameter) == (
        180,
        pytest.approx(theirs.parameters[0, 0], rel=2e-3),
    )


def test_the_likelihood_search_finds_the_knot_and_the_pieces():
    found = fit(GLUED.sample(2000, 0), families=["clayton", "frank"]).copulas[0]
    assert found.knots == pytest.approx([0.4], abs=0.07)
    assert [p.parameter for p in found.pieces] == [
        pytest.approx(2, abs=0.45),
        pytest.approx(-5, abs=0.75),
    ]


def test_the_diagonal_search_finds_a_kink():
    u, v = np.random.default_rng(0).random((2, 2000))
    twins = GluedCopula([PairCopula("clayton", 2)] * 2, [0.4]).sample(2000, 0)
    for points, knot in ((np.c_[u, np.where(u < 0.5, 2 * u, v)], 0.5), (twins, 0.4)):
        found = fit(points, search="diagonal", max_pieces=2, families=["clayton"], replicates=19)
        assert found.copulas[0].knots == pytest.approx([knot], abs=0.07)


def test_the_diagonal_search_misses_a_knot_with_hardly_a_kink():
    # Computed separately: 30 samples put this knot, which is at 0.4, from 0.48 to 0.64.
    knots = [diagonal_knot(*GLUED.sample(2000, seed).T, 30) for seed in range(15)]
    assert 0.48 <= np.median(knots) <= 0.64


def test_gluing_a_trend_is_flagged_and_the_repair_mends_it():
    points = PairCopula("gaussian", 0.8).sample(1500, 0)
    plain = fit(points, knots=[0.5], replicates=19)
    assert plain.adequacy[0].spearman_model < 0.35
    assert ["--repair" in plain.warnings[0], "rejected" in plain.warnings[1]] == [True, True]
    mended = fit(points, knots=[0.5], repair=True).adequacy[0]
    assert mended.spearman_model == pytest.approx(mended.spearman_data, abs=0.02)


def test_a_gaussian_vine_is_the_multivariate_normal_law():
    r12, r13, partial = 0.6, -0.4, 0.5
    r23 = r12 * r13 + partial * ((1 - r12**2) * (1 - r13**2)) ** 0.5
    matrix = np.array([[1, r12, r13], [r12, 1, r23], [r13, r23, 1]])
    copulas = [GluedCopula([PairCopula("gaussian", r)]) for r in (r12, r13, partial)]
    model = CopulaModel(
        list("abc"), [Margin(sj.as_distribution(stats.norm()), np.empty(0))] * 3, copulas, "c"
    )
    model = CopulaModel.from_dict(json.loads(json.dumps(model.to_dict())))
    rows, inverse = model.sample(20_000, 0), np.linalg.inv(matrix)
    assert rows.corr().to_numpy() == pytest.approx(matrix, abs=0.02)
    assert model.logpdf(rows[:5]) == pytest.approx(
        stats.multivariate_normal(cov=matrix).logpdf(rows[:5])
    )
    for k, name in enumerate("abc"):
        mean = (rows[name] - rows @ inverse[k] / inverse[k, k]).to_numpy()[:5, None]
        expected = mean + special.ndtri([0.05, 0.5, 0.95]) / inverse[k, k] ** 0.5
        assert model.predict(rows[:5], response=name).to_numpy() == pytest.approx(
            expected, abs=1e-3
        )
    fitted = fit(rows.to_numpy()[:1500], families=["gaussian"], max_pieces=1)
    assert [c.pieces[0].parameter for c in fitted.copulas] == pytest.approx(
        [r12, r13, partial], abs=0.06
    )
    drawn = copula_sample(model=fitted, given=pd.DataFrame({"a": [0], "b": [0]}), size=4000, rng=0)
    assert drawn.data.simulated_c.std() == pytest.approx(inverse[2, 2] ** -0.5, rel=0.08)


def test_margins_are_any_distribution():
    margins = {"life": "weibull(shape=2, scale=100)", "load": stats.gumbel_r()}
    data = copula_sample(pieces=["clayton(2)"], margins=margins, size=5000, rng=0).data
    assert data.life.median() == pytest.approx(100 * np.log(2) ** 0.5, rel=0.04)
    assert stats.kendalltau(data.life, data.load).statistic == pytest.approx(0.5, abs=0.02)


def test_a_root_that_changes_the_dependence_is_rejected():
    a, b, e = np.random.default_rng(0).normal(size=(3, 400))
    data = pd.DataFrame({"a": a, "b": b, "c": np.sign(a) * b + e})
    assert (
        vine_root_test(data, columns=list("abc"), max_pieces=1, replicates=99, rng=0).pvalue[0]
        == 0.01
    )


def test_bad_input_is_explained():
    points = GLUED.sample(100, 0)
    for data, options, message in (
        (points * [1, 0], {}, "'b' is constant"),
        (points, {"knots": [0.01]}, "30 varied points"),
        (points, {"response": "z"}, "'z' is not one"),
    ):
        with pytest.raises(sj.InputError, match=message):
            fit(data, **options)
    with pytest.raises(sj.InputError, match="parameter from 1"):
        PairCopula.parse("gumbel(0.5)")
