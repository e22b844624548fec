"""Size, power and coverage in the sequences plugin. `pytest -n0 -s` prints the table."""

import numpy as np
import pytest
from scipy import stats

import sojourn_sequences as sq

MATRICES = [[[0.18, 0.82], [0.41, 0.59]], [[0.77, 0.23], [0.09, 0.91]]]
DEEP = sq.ConditionalOrderChain("01", 2, [3, 3, 4, 4], MATRICES, [0, 1, 0, 1])
Q, R = [[0.8, 0.2], [0.3, 0.7]], [[0.6, 0.4], [0.1, 0.9]]


def rate(name, trial, runs):
    rng = np.random.default_rng(1)
    found = np.mean([trial(rng) for _ in range(runs)], axis=0)
    print(f"\n{name}: {np.round(found, 3)} in {runs} runs", end="")
    return found


def holds(share, runs, nominal=0.05):
    return np.all(share <= stats.binom.ppf(0.999, runs, nominal) / runs)


def bits(rng, n, p=0.5):
    return (rng.random(n) < p).astype(int)


def walk(rng, stay, n):
    return (rng.random(n) > stay).cumsum() % 2


@pytest.mark.parametrize(
    ("name", "test", "bias", "runs"),
    [
        ("book stack", lambda x: sq.book_stack_test(x, word_bits=8), 0.4, 1000),
        ("book stack, 5 hits", lambda x: sq.book_stack_test(x, word_bits=16, top=[328]), 0.3, 1000),
        ("book stack, bands", lambda x: sq.book_stack_test(x, word_bits=8, top=[8, 64]), 0.4, 1000),
        ("scan", lambda x: sq.book_stack_scan(x, word_bits=[4, 8, 16]), 0.4, 300),
        ("adaptive", lambda x: sq.adaptive_chi_square_test(x, word_bits=8), 0.45, 1000),
        ("compression", sq.compression_test, 0.48, 300),
        (
            "survey of 10",
            lambda x: sq.book_stack_survey(np.split(x, 10), word_bits=4, top=4).settings[0],
            0.35,
            200,
        ),
    ],
)
def test_randomness_of_16000_bits(name, test, bias, runs):
    assert holds(rate(f"{name}, size", lambda r: test(bits(r, 16_000)).pvalue <= 0.05, runs), runs)
    power = rate(
        f"{name}, P(1) = {bias}", lambda r: test(bits(r, 16_000, bias)).pvalue <= 0.05, 100
    )
    assert power > 0.5


@pytest.mark.parametrize(
    ("options", "runs"),
    [({"lags": [3, 4, 5, 8]}, 2000), ({"pvalue": "split"}, 2000), ({"replicates": 19}, 600)],
)
def test_conditional_order_test(options, runs):
    def rejects(x, rng):
        return sq.conditional_order_test(x, base=2, rng=rng, **options).pvalue <= 0.05

    assert holds(rate(f"{options}, size", lambda r: rejects(bits(r, 2000), r), runs), runs)
    assert rate(f"{options}, power", lambda r: rejects(DEEP.simulate(300, r), r), 100) > 0.9


def test_fitted_lags_cannot_use_the_chi_square_law():
    def naive(rng):
        found = sq.conditional_order_test(bits(rng, 2000), base=2, replicates=1, rng=rng)
        return found.statistic > stats.chi2.isf(0.05, 8)

    assert rate("fitted lags with chi-square", naive, 600) == pytest.approx(0.52, abs=0.07)


@pytest.mark.parametrize(("n", "expected"), [(500, 0.68), (1000, 0.85), (2000, 0.95)])
def test_recovery_of_lags(n, expected):
    def recovered(rng):
        fit = sq.conditional_order_markov(DEEP.simulate(n, rng), base=2, max_lag=4)
        return fit.model.lags == DEEP.lags

    def unpenalised(rng):
        found = sq.conditional_order_test(DEEP.simulate(n, rng), base=2, max_lag=4, replicates=1)
        return found.details["lags"] == DEEP.lags

    assert rate(f"lags, n = {n}", unpenalised, 600) == pytest.approx(expected, abs=0.06)
    assert rate(f"lags by BIC, n = {n}", recovered, 100) > expected - 0.15


@pytest.mark.parametrize(("period", "n"), [(2, 2000), (24, 720)])
def test_periodic_tests_and_intervals(period, n):
    def trial(chain):
        def run(rng):
            x = sq.Symbols.of(chain.simulate(n, rng), alphabet="ab")
            fit = sq.periodic_markov(x, period=period, replicates=39, pseudo_count=0.5, rng=rng)
            covered = np.mean((fit.low <= np.array(Q)) & (np.array(Q) <= fit.high))
            return [*(test.pvalue <= 0.05 for test in fit.tests.values()), covered]

        return run

    found = rate(f"period {period}: sizes, cover", trial(sq.PeriodicChain("ab", [Q])), 1000)
    assert holds(found[:2], 1000)
    assert found[2] > 0.93
    assert rate("periodic", trial(sq.PeriodicChain("ab", [Q, R])), 50)[0] > 0.8
    assert rate("order 2", trial(sq.PeriodicChain("ab", [[*Q[::-1], *R]], 2)), 50)[1] > 0.8


def test_compression_against_a_markov_null():
    def rejects(x):
        return sq.compression_test(x, order=1).pvalue <= 0.05

    assert holds(rate("order 1, size", lambda r: rejects(walk(r, 0.7, 1000)), 300), 300)
    assert rate("order 1, power", lambda r: rejects(DEEP.simulate(1000, r)), 100) > 0.9


def test_the_survey_of_a_generator():
    def rejects(name):
        options = {"replicates": 20, "word_bits": 24, "top": 4096}
        return lambda r: (
            sq.survey_generator(name, [30_000], rng=r, **options).settings[0].pvalue <= 0.05
        )

    assert holds(rate("survey of pcg64, size", rejects("pcg64"), 300), 300)
    assert rate("survey of randu, power", rejects("randu"), 100) > 0.9


def test_corpus_test():
    def rejects(stay):
        return lambda r: (
            sq.corpus_test(walk(r, stay, 200), walk(r, 0.8, 6000), max_order=1).pvalue <= 0.05
        )

    assert holds(rate("corpus, size", rejects(0.8), 600), 600)
    assert rate("corpus, power", rejects(0.65), 100) > 0.8


def test_bans_raise_no_false_alarm():
    normal = sq.Support("01", forbidden=["11"])
    chain = sq.PeriodicChain("01", [[[0.5, 0.5], [1, 0]]])
    assert (
        rate("bans, size", lambda r: bool(sq.ban_test(chain.simulate(200, r), normal).alarms), 500)
        == 0
    )
    power = rate("bans, power", lambda r: bool(sq.ban_test(bits(r, 10), normal).alarms), 2000)
    assert power == pytest.approx(0.859375, abs=0.025)


def test_the_partition_cost_finds_the_order_and_the_groups():
    def right(rng):
        x = walk(rng, 0.7, 5000)
        return [
            sq.partition_markov(x, max_order=7, partition_cost=c).order == 1 for c in (True, False)
        ]

    def together(rng):
        x = {name: walk(rng, 0.7, 5000) for name in "ab"}
        found = [sq.group_sources(x, order=7, partition_cost=c) for c in (True, False)]
        return [len(each.groupings[0]) == 1 for each in found]

    for name, trial in ("order 1 found", right), ("equal sources grouped", together):
        assert rate(f"{name}, with the cost and without", trial, 40)[0] > 0.9
