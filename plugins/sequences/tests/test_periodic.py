"""Expected values are closed forms, unless a library is named."""

import attrs
import numpy as np
import pytest
from scipy import stats

import sojourn as sj
import sojourn_sequences as sq

Q, R = [[0.8, 0.2], [0.3, 0.7]], [[0.6, 0.4], [0.1, 0.9]]
CHAIN = sq.PeriodicChain("10", [Q, R])


def test_limit_cycle_and_marginal():
    assert CHAIN.limit_cycle()[:, 0] == pytest.approx([1 / 3, 7 / 15], abs=1e-9)
    law = CHAIN.marginal(201, "1")
    assert law[[1, 2, 200, 201], 0] == pytest.approx([0.8, 0.5, 1 / 3, 7 / 15], abs=1e-9)


@pytest.mark.parametrize("order", [1, 2])
def test_run_lengths(order):
    chain = sq.PeriodicChain("10", [Q * order, R * order], order)
    even, odd = chain.run_length("1", 0), chain.run_length("1", 1)
    assert even.pdf([1, 2, 3, 4]) == pytest.approx([0.2, 0.32, 0.096, 0.1536], abs=1e-9)
    assert odd.pdf([1, 2, 3, 4]) == pytest.approx([0.4, 0.12, 0.192, 0.0576], abs=1e-9)
    assert (even.mean(), even.variance()) == pytest.approx((3.4615384615, 7.3372781065), abs=1e-9)
    found = sq.periodic_runs(chain)
    assert found.by_phase["share"][0] == pytest.approx(4 / 19, abs=1e-9)
    assert found.by_phase["mean"] == pytest.approx([3.4615384615, 3.0769230769], abs=1e-9)
    assert found.by_phase["variance"] == pytest.approx([7.3372781065, 7.2781065089], abs=1e-9)
    assert found.run_length.mean() == pytest.approx(3.1578947368, abs=1e-9)
    assert even.quantile([0, 0.2, 0.21, 1]).tolist() == [1, 1, 2, np.inf]
    assert even.sample(20_000, 1).mean() == pytest.approx(3.4615, abs=0.08)


def test_chains_without_a_limit_cycle_say_so():
    assert sq.PeriodicChain("ab", [np.eye(2)]).status == "reducible"
    assert sq.PeriodicChain("ab", [np.eye(2), [[0, 1], [1, 0]]]).status == "periodic"
    trapped = sq.PeriodicChain("ab", [[[1, 0], [0.5, 0.5]]]).run_length("a", 0)
    assert (trapped.mean(), trapped.sf(1e9), trapped.quantile(0.5)) == (np.inf, 1, np.inf)
    fit = sq.periodic_markov("aaaab", period=2)
    assert fit.runs.status == "undefined"
    assert np.isnan(fit.model.transitions[0, 1]).all()
    assert sq.periodic_markov("aaaab", period=2, pseudo_count=1).runs.status == "ok"
    with pytest.raises(sj.InputError, match=r"transitions\[0\]\[1\]"):
        sq.PeriodicChain("ab", [[[1, 0], [0.5, 0.6]]])


def test_segments_keep_their_phases_and_cut_runs_are_dropped():
    data = sq.Symbols.of("aab?abaab", "bab", gaps="?")
    fit = sq.periodic_markov(data, period=2, phases=[0, 1], replicates=19, rng=1)
    assert fit.counts.tolist() == [[[2, 2], [0, 0]], [[0, 2], [2, 0]]]
    assert fit.observed_runs.tolist() == [1, 1]


def test_fit_agrees_with_scipy_and_the_simulated_chain():
    fit = sq.periodic_markov(sq.Symbols.of(CHAIN.simulate(20_000, 1), alphabet="10"), period=2)
    assert fit.model.transitions == pytest.approx(np.array([Q, R]), abs=0.03)
    row = fit.counts[1, 0]
    limits = stats.binomtest(row[0], row.sum()).proportion_ci()
    assert (fit.low[1, 0, 0], fit.high[1, 0, 0]) == pytest.approx(limits)
    ratio = sum(
        stats.chi2_contingency(fit.counts[:, s], correction=False, lambda_=0).statistic
        for s in (0, 1)
    )
    assert fit.tests["no periodicity"].statistic == pytest.approx(ratio)
    assert fit.tests["order 1 suffices"].pvalue > 0.001
    assert fit.runs.run_length.mean() == pytest.approx(3.158, abs=0.2)


def test_a_saved_fit_scores_and_forecasts_by_phase():
    fit = attrs.evolve(sq.periodic_markov("0110100", period=2), model=CHAIN)
    assert fit.predict("110", [1])["next 1"][0] == 0.1
    with pytest.warns(sj.SojournWarning, match="same point of the cycle"):
        found = sq.PeriodicFit.from_dict(fit.to_dict()).predict({"a": "110", "b": "1101"})
    assert np.exp(found.loglik).tolist() == pytest.approx([0.8 * 0.4, 0.8 * 0.4 * 0.3])
    assert found["next 1"].tolist() == [0.3, 0.6]
