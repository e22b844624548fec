import mpmath
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings, strategies as st
from numpy.testing import assert_allclose
from scipy import linalg, sparse, stats

import sojourn as sj
import sojourn_markov as mk
from sojourn_markov import elimination, transient


def birth_death(size, up, down):
    rates = sparse.diags_array([np.ones(size - 1) * up, np.ones(size - 1) * down], offsets=[1, -1])
    return mk.generator_from_rates(rates)


def stiff(seed, size):
    rng = np.random.default_rng(seed)
    rates = 10 ** rng.uniform(-9, 3, (size, size)) * (rng.random((size, size)) < 0.4)
    rates[np.arange(size), (np.arange(size) + 1) % size] += 1e-9
    np.fill_diagonal(rates, 0)
    return rates


@settings(derandomize=True, deadline=None, max_examples=15)
@given(st.integers(0, 10**6), st.integers(2, 6))
def test_stiff_chains_match_eighty_digit_arithmetic(seed, size):
    rates = stiff(seed, size)
    q = mk.generator_from_rates(rates)
    with mpmath.workdps(80):
        exact = mpmath.matrix(rates.tolist())
        for i in range(size):
            exact[i, i] = -sum(exact[i, :])
        times = mpmath.lu_solve(-exact[1:, 1:], mpmath.ones(size - 1, 1))
        second = 2 * mpmath.lu_solve(-exact[1:, 1:], times)
        later = [[float(x) for x in mpmath.expm(exact * t)[0, :]] for t in (1, 1e7, 1e30)]
    assert_allclose(mk.transient_distribution(q, 0, [1, 1e7, 1e30]), later, rtol=1e-10)
    assert_allclose(mk.stationary_distribution(q), later[2], rtol=1e-12)
    assert_allclose(mk.mean_passage_times(q, [0])[1:], [float(t) for t in times], rtol=1e-12)
    passage = mk.first_passage(q, [0], 1)
    assert_allclose(passage.variance, float(second[0] - times[0] ** 2), rtol=1e-10)


@pytest.mark.parametrize("flip", [1, -1])
def test_long_queue_has_the_geometric_law(flip):
    found = mk.stationary_distribution(birth_death(20_000, *(1, 2)[::flip]))[::flip]
    assert_allclose(found[:500], 0.5 ** np.arange(1, 501), rtol=1e-11)


def test_gamblers_ruin_in_closed_form():
    walk = birth_death(201, 0.5, 0.5) + sparse.eye_array(201)
    passage = mk.first_passage(walk, [0, 200], 50)
    assert_allclose([passage.mean, passage.entry[200]], [50 * 150, 0.25])
    assert_allclose(passage.variance, 50 * 150 * (50**2 + 150**2 - 2) / 3)
    steps = mk.transient_distribution(walk, 100, [0, 10])
    assert_allclose(steps[1, 90:111:2], stats.binom.pmf(range(11), 10, 0.5))


def test_reducible_chain_needs_a_start():
    q = [[-4, 1, 3], [0, 0, 0], [0, 0, 0]]
    assert_allclose(mk.stationary_distribution(q, 0), [0, 0.25, 0.75])
    assert mk.first_passage(q, [1])[:2] == (0.25, np.inf)
    assert list(mk.mean_passage_times(q, [1])) == [np.inf, 0, np.inf]
    with pytest.raises(sj.InputError, match="2 closed sets"):
        mk.stationary_distribution(q)


def test_large_stiff_chain_is_the_product_of_its_parts():
    slow, fast = birth_death(50, 1e-9, 3e-9), birth_death(40, 500, 1e3)
    times = [0, 3e8, 2e9]
    found = mk.transient_distribution(sparse.kronsum(fast, slow), 0, times)
    settled = 0.5 ** np.arange(1, 41) / (1 - 0.5**40)
    for row, t in zip(found[1:], times[1:], strict=True):
        assert_allclose(row, np.kron(linalg.expm(slow.toarray() * t)[0], settled), atol=1e-10)


def test_stepping_matches_scipy():
    q = birth_death(300, 1.0, 1.5)
    assert_allclose(
        mk.transient_distribution(q, 5, [7.0])[0], linalg.expm(7 * q.toarray())[5], atol=1e-14
    )


def test_sweeps_agree_with_elimination_and_the_binomial_law(monkeypatch):
    q = unit = birth_death(2, 1e-3, 1.0)
    for _ in range(8):
        q = sparse.kronsum(q, unit)
    down = np.bitwise_count(np.arange(512)).astype(int)
    exact = mk.first_passage(q, down >= 5).mean
    monkeypatch.setattr(elimination, "MAX_ENTRIES", 10)
    assert_allclose(mk.stationary_distribution(q), 1e-3**down / 1.001**9, rtol=1e-9)
    assert_allclose(mk.first_passage(q, down >= 5).mean, exact, rtol=1e-9)
    monkeypatch.setattr(transient, "_DENSE", 10)
    with pytest.raises(sj.ComputationError, match="more than"):
        mk.transient_distribution(q, 0, [1e12])


@pytest.mark.parametrize(
    ("matrix", "message"),
    [([[1, -1], [1, -1]], "row 1, column 2"), ([[-1, 1], [1, 0]], "row 2"), ([[0, 1]], "square")],
)
def test_bad_matrices_name_the_place(matrix, message):
    with pytest.raises(sj.InputError, match=message):
        mk.stationary_distribution(matrix)


def test_table_of_transitions():
    table = pd.DataFrame({"source": ["up", "down"], "target": ["down", "up"], "rate": [1.0, 3.0]})
    found = mk.markov_chain(sj.read(table, mk.Chain), failed=["down"], at=[2])
    assert_allclose([*found.stationary, *found.reliability], [0.75, 0.25, np.exp(-2)])
    with pytest.raises(sj.InputError, match="row 2, column 'rate'"):
        sj.read(table.assign(rate=[1, -3]), mk.Chain)
