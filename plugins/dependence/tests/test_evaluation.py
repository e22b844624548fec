import json
from decimal import Decimal, localcontext
from itertools import product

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
    copula_values,
)

POINTS = pd.DataFrame({"u": [0.2, 0.7], "v": [0.3, 0.6]})
CORRELATIONS = (0.6, -0.4, 0.2)
VINE = CopulaModel(
    list("abc"),
    [Margin(None, np.arange(5.0))] * 3,
    [GluedCopula([PairCopula("gaussian", r)]) for r in CORRELATIONS],
    "c",
)


def columns(found):
    return np.array([found.cdf, found.h1, found.h2, found.density])


def test_a_glued_copula_computed_separately():
    found = copula_values(POINTS, pieces=["clayton(2)", "frank(-5)"], knots=[0.4])
    expected = [[0.106483, 0.150921, 0.279482, 1.188350], [0.347422, 0.644361, 0.773476, 1.385172]]
    assert columns(found) == pytest.approx(np.transpose(expected), abs=1e-5)


@settings(derandomize=True, deadline=None, max_examples=25)
@given(st.floats(1e-6, 1 - 1e-6), st.floats(1e-6, 1 - 1e-6), st.floats(0.1, 10))
def test_clayton_by_its_closed_form(u, v, t):
    found = copula_values(pd.DataFrame({"u": [u], "v": [v]}), pieces=[f"clayton({t})"])
    c = (u**-t + v**-t - 1) ** (-1 / t)
    h1, h2 = (c / u) ** (t + 1), (c / v) ** (t + 1)
    assert columns(found)[:, 0] == pytest.approx([c, h1, h2, (1 + t) * h1 * h2 / c], rel=1e-9)


def plackett(u, v, t):
    s = 1 + (t - 1) * (u + v)
    return (s - (s * s - 4 * t * (t - 1) * u * v).sqrt()) / (2 * (t - 1))


def frank(u, v, t):
    return -(1 + ((-t * u).exp() - 1) * ((-t * v).exp() - 1) / ((-t).exp() - 1)).ln() / t


@pytest.mark.parametrize(
    ("family", "theta", "cdf"),
    [
        ("frank", 35, frank),
        ("frank", -35, frank),
        ("plackett", 10_000, plackett),
        ("clayton", 28, lambda u, v, t: (u**-t + v**-t - 1) ** (-1 / t)),
        ("gumbel", 20, lambda u, v, t: (-(((-u.ln()) ** t + (-v.ln()) ** t) ** (1 / t))).exp()),
    ],
)
def test_the_strongest_members_by_closed_forms_in_sixty_digits(family, theta, cdf):
    points = pd.DataFrame(product([1e-4, 0.5, 0.9, 0.99, 0.9999], repeat=2), columns=["u", "v"])
    h, rows = Decimal("1e-20"), []
    with localcontext(prec=60):
        for u, v in points.to_numpy():
            corners = product((Decimal(u), Decimal(u) + h), (Decimal(v), Decimal(v) + h))
            c, above, right, both = (cdf(a, b, Decimal(theta)) for a, b in corners)
            rows.append([c, (right - c) / h, (above - c) / h, (both - right - above + c) / h**2])
    expected = np.array(rows, float).T
    found = copula_values(points, pieces=[f"{family}({theta})"])
    assert columns(found) == pytest.approx(expected, rel=1e-6, abs=1e-7)
    steep = (expected[3] > 0.1) & (np.abs(expected[1] - 0.5) < 0.499)
    back = PairCopula(family, theta).inverse_h1(points.u[steep], expected[1, steep])
    assert back == pytest.approx(points.v[steep].to_numpy(), abs=1e-6)


@pytest.mark.parametrize(
    ("pair", "names"), [(1, ["a", "b"]), (2, ["a", "c"]), (3, ["b | a", "c | a"])]
)
def test_each_pair_of_a_saved_vine_agrees_with_scipy(pair, names):
    saved = CopulaModel.from_dict(json.loads(json.dumps(VINE.to_dict())))
    found, r = copula_values(POINTS, model=saved, pair=pair), CORRELATIONS[pair - 1]
    z, law = special.ndtri(POINTS.to_numpy()), stats.multivariate_normal(cov=[[1, r], [r, 1]])
    h2, h1 = special.ndtr((z - r * z[:, ::-1]) / (1 - r**2) ** 0.5).T
    expected = [law.cdf(z), h1, h2, law.pdf(z) / stats.norm.pdf(z).prod(axis=1)]
    assert columns(found) == pytest.approx(np.array(expected), abs=1e-5)
    assert found.variables == names


@pytest.mark.parametrize(
    ("points", "options", "message"),
    [
        (POINTS.assign(v=[0.3, 1]), {"pieces": ["clayton(2)"]}, "row 2, column 'v'.*not 1"),
        (POINTS.assign(u=[-3, 0.5]), {"pieces": ["clayton(2)"]}, "row 1, column 'u'.*not -3"),
        (POINTS.assign(u=[0.5, None]), {"pieces": ["clayton(2)"]}, "row 2.*empty cell"),
        (POINTS[["u"]], {"pieces": ["clayton(2)"]}, "no column 'v'"),
        (POINTS, {}, "Give a model"),
        (POINTS, {"pieces": ["clayton(2)"], "pair": 2}, "no pair"),
        (POINTS, {"pieces": ["clayton(2)"], "knots": [0.5]}, "one knot fewer"),
        (POINTS, {"model": VINE}, "--pair: 1 for a and b"),
        (POINTS, {"model": VINE, "pair": 4}, "pair"),
        (POINTS, {"model": VINE, "pair": 1, "knots": [0.5]}, "its own pieces"),
    ],
)
def test_bad_input_is_explained(points, options, message):
    with pytest.raises(sj.InputError, match=message):
        copula_values(points, **options)


def test_only_independence_may_go_without_a_parameter():
    assert copula_values(POINTS, pieces=["independence"]).cdf == pytest.approx([0.06, 0.42])
    with pytest.raises(sj.InputError, match="gaussian needs its parameter"):
        copula_values(POINTS, pieces=["gaussian"])
    with pytest.raises(sj.InputError, match="frank needs its parameter"):
        copula_sample(pieces=["frank"])
