"""Figures without another source were computed separately."""

import numpy as np
import pytest

import sojourn as sj
import sojourn_sequences as sq

MATRICES = [[[0.18, 0.82], [0.41, 0.59]], [[0.77, 0.23], [0.09, 0.91]]]
CHAIN = sq.ConditionalOrderChain("01", 2, [3, 3, 4, 4], MATRICES, [0, 1, 0, 1])
SHORT = "0110100110010110100101100110100110010110"


def test_entropy_rate_and_stationary_law():
    law = sq.conditional_order_law(CHAIN)
    assert law.status == "ok"
    assert (law.entropy_rate, law.probabilities[1]) == pytest.approx((0.457642, 0.677859), abs=1e-6)
    stuck = sq.ConditionalOrderChain("01", 0, [1], [np.eye(2)])
    assert sq.conditional_order_law(stuck).status == "reducible"
    with pytest.raises(sj.InputError, match="limit is 65,536"):
        sq.conditional_order_law(sq.ConditionalOrderChain("01", 0, [40], [np.eye(2)]))


def test_counts_and_likelihood_of_a_short_sequence():
    fit = sq.conditional_order_markov(SHORT, base=1, max_lag=3)
    assert fit.model.lags == [2, 2]
    assert fit.counts.tolist() == [[[0, 6], [6, 6]], [[6, 6], [7, 0]]]
    assert fit.loglik == pytest.approx(-16.635532, abs=1e-6)
    assert fit.standard_errors[0, 1, 0] == pytest.approx((0.25 / 12) ** 0.5)
    assert sq.ConditionalOrderFit.from_dict(fit.to_dict()).predict("0100")["next 1"][0] == 1


def test_the_published_model_is_recovered():
    data = sq.Symbols.of(CHAIN.simulate(50_000, 1))
    for criterion in ("bic", "fragments"):
        fit = sq.conditional_order_markov(data, criterion=criterion)
        assert (fit.model.base, fit.model.lags) == (2, [3, 3, 4, 4])
    assert min(row["fragments"] for row in fit.candidates) == pytest.approx(22_969, abs=500)
    pooled = sq.conditional_order_markov(data, base=2, shared=[0, 1, 0, 1])
    assert (np.abs(pooled.model.matrices - MATRICES) < 4 * pooled.standard_errors).all()
    assert -CHAIN.score(data) / 50_000 == pytest.approx(0.457642, abs=0.01)


def test_the_statistic_by_hand_and_each_calibration_rejects():
    words = [SHORT[i : i + 3] for i in range(38)]
    rows = [(words.count(uk + "0"), words.count(uk + "1")) for uk in ("00", "01", "10", "11")]
    found = sq.conditional_order_test(SHORT, lags=[2, 2])
    assert found.statistic == pytest.approx(sum((a - b) ** 2 / 2 for a, b in rows) / (38 / 8))
    data = CHAIN.simulate(1000, 2)
    for how in ("simulated", "split"):
        assert sq.conditional_order_test(data, pvalue=how, replicates=99, rng=1).pvalue <= 0.01
