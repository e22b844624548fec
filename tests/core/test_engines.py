"""The maximiser, replicates and simulated p-values, against closed forms."""

import operator
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from pytest import approx

import sojourn as sj


def test_many_problems_reach_their_own_peaks_edges_and_runaways():
    successes = np.array([3.0, 7, 0, 10])

    def binomial(values, rows):
        p, k = values["p"], successes[rows]
        return np.where(k > 0, k * np.log(p), 0) + np.where(k < 10, (10 - k) * np.log1p(-p), 0)

    found = sj.maximise(binomial, [sj.Parameter("p", "unit")], {"p": 0.5}, size=4)
    assert found.parameters["p"] == approx(successes / 10, abs=1e-7)
    assert [found.status(i) for i in range(4)] == ["ok", "ok", "boundary", "boundary"]
    assert found.covariance[0, 0, 0] == approx(0.021, rel=1e-4)
    endless = sj.maximise(
        lambda values, rows: -1 / values["x"], [sj.Parameter("x", "positive")], {"x": 1}
    )
    assert (endless.status(0), "x grows" in endless.reason(0)) == ("no-maximum", True)


def test_a_curved_valley_is_followed_to_its_peak():
    def rosenbrock(values, rows):
        return -((1 - values["x"]) ** 2) - 100 * (values["y"] - values["x"] ** 2) ** 2

    found = sj.maximise(rosenbrock, [sj.Parameter("x"), sj.Parameter("y")], {"x": -1.2, "y": 1})
    assert [found.parameters["x"][0], found.parameters["y"][0]] == approx([1, 1], abs=1e-4)


def test_replicates_are_the_same_on_any_executor_and_report_progress():
    def run():
        return np.concatenate(sj.replicate(np.random.Generator.random, 2500, rng=7, block=100))

    heard = []
    with sj.progress(lambda done, total: heard.append((done, total))):
        serial = run()
    with ThreadPoolExecutor(3) as pool, sj.parallel(pool):
        assert (run() == serial).all()
    with sj.parallel(2):
        assert (run() == serial).all()
    assert (np.unique(serial).size, len(heard), heard[-1]) == (2500, 25, (2500, 2500))


def test_nested_replicates_run_serially_and_do_not_deadlock():
    def outer(rng, size):
        return sj.replicate(lambda rng, n: n, 10 * size, rng=rng, block=3, combine=operator.add)

    with ThreadPoolExecutor(1) as pool, sj.parallel(pool):
        assert sj.replicate(outer, 7, rng=0, block=2, combine=operator.add) == 70


def test_work_that_cannot_be_sent_says_what_to_do():
    with sj.parallel(2), pytest.raises(sj.WorkerError, match="top level of a module"):
        sj.replicate((x for x in ()).send, 10, rng=0)


def test_a_pvalue_counts_hits_and_reports_failed_replicates():
    values = np.array([1, 2, 3, 4, 5, 6, 7, 8, np.nan, np.nan])
    result = sj.simulated_tests(6, lambda rng, size: values, replicates=10, rng=0)[0]
    assert (result.pvalue, result.replicates, result.failed) == (approx(4 / 9), 8, 2)
    assert "2 of 10" in result.warnings[0]
