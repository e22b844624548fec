"""The ranking and its verdict."""

import numpy as np
import pytest

import sojourn as sj
from sojourn_lifetimes import rank_distributions

RNG = np.random.default_rng(0)
WEIBULL = sj.Lifetimes(100 * RNG.weibull(3, 300))
TWO_MODES = sj.Lifetimes(np.append(10 * RNG.weibull(5, 60), 200 * RNG.weibull(5, 60)))


class Broken(sj.Family):
    parameters = (sj.Parameter("scale", "positive"),)

    def logpdf(self, x, scale):
        raise ZeroDivisionError("broken on purpose")


def test_the_true_family_wins_and_wrong_ones_are_rejected():
    ranking = rank_distributions(WEIBULL, replicates=99, rng=0)
    assert [fit.aicc for fit in ranking.fits] == sorted(fit.aicc for fit in ranking.fits)
    assert ranking.verdict().startswith(
        "Verdict: weibull has the smallest AICc. It is not rejected"
    )
    assert "exponential" in ranking.verdict().partition("Rejected:")[2]
    assert max(map(len, str(ranking).splitlines())) <= 100


def test_the_verdict_says_when_every_candidate_is_rejected():
    assert (
        "Every candidate is rejected"
        in rank_distributions(TWO_MODES, replicates=99, rng=0).verdict()
    )


def test_the_verdict_says_when_the_data_are_too_few_to_choose_or_to_test():
    verdict = rank_distributions(sj.Lifetimes([22, 30, 37, 41, 58]), replicates=99, rng=0).verdict()
    assert "cannot tell it apart" in verdict
    assert "only 5 failures" in verdict


def test_too_few_replicates_are_not_taken_for_a_pass():
    assert (
        "too few to reject"
        in rank_distributions(TWO_MODES, ["weibull"], replicates=9, rng=0).verdict()
    )


def test_one_broken_candidate_does_not_stop_the_others():
    ranking = rank_distributions(WEIBULL, [Broken(), "weibull"], tests=["none"])
    assert [(fit.distribution, fit.status) for fit in ranking.fits] == [
        ("weibull", "ok"),
        ("broken", "failed"),
    ]
    assert "broken on purpose" in ranking.verdict()


def test_all_finds_a_mixture_and_skips_what_does_not_apply():
    ranking = rank_distributions(TWO_MODES, every=True, tests=["none"], intervals="wald")
    assert ranking.fits[0].distribution == "mixture(weibull)"
    assert "cure(weibull)" not in [fit.distribution for fit in ranking.fits]
    assert max(map(len, str(ranking).splitlines())) <= 100


def test_a_large_sample_is_tested_by_chi_square_and_says_so():
    ranking = rank_distributions(
        sj.Lifetimes(np.random.default_rng(0).weibull(2, 20_000)), ["weibull"]
    )
    assert list(ranking.fits[0].tests) == ["nrr"]
    assert "by nrr" in ranking.verdict()


def test_an_unknown_inspection_process_gives_a_reason_and_no_number():
    data = sj.Lifetimes.intervals([1, 2, 4, 3, 7.0], [5, 3, 9, 8, 12.0])
    ranking = rank_distributions(data, ["weibull"])
    assert not ranking.fits[0].tests
    assert "inspection process cannot be known" in ranking.verdict()


def test_each_group_is_ranked_alone():
    data = sj.Lifetimes([1, 2, 3, 10, 20, 30], group=list("aaabbb"))
    groups = rank_distributions(data, ["exponential"], tests=["none"]).groups
    assert {g.group: g.fits[0].parameters["scale"] for g in groups} == pytest.approx(
        {"a": 2, "b": 20}
    )
