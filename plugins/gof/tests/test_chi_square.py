"""The chi-square test against published figures, and others that were computed separately."""

import numpy as np
import pytest
from pytest import approx

import sojourn as sj
from sojourn_gof import nrr

BS, GBS = "birnbaum-saunders", "generalised-birnbaum-saunders(kernel={})".format
STATISTICS = [
    ("pike", "weibull", 4, "observed", 6.658669, 3),
    ("pike", "weibull", 4, "expected", 4.917, 3),
    ("pike", BS, 4, "observed", 19.4815, 4),
    ("pike", BS, 4, "expected", 5.851, 4),
    ("pike", GBS("cauchy"), 4, "observed", 3.8860, 4),
    ("pike", GBS("logistic"), 4, "observed", 1.0753, 4),
    ("pike", GBS("t"), 4, "observed", 1.113, 4),
    ("boag66", GBS("cauchy"), 6, "observed", 151.872, 6),
    ("boag66", GBS("logistic"), 6, "observed", 8.442, 6),
    ("boag66", GBS("t, df=100"), 6, "observed", 29.248, 6),
    ("boag66", GBS("t"), 6, "observed", 6.559, 6),
    ("boag66", BS, 6, "observed", 127.11, 6),
    ("boag66", BS, 6, "expected", 49.09, 6),
    ("boag66", GBS("t"), 6, "expected", 7.052, 6),
    ("boag66", GBS("logistic"), 6, "expected", 16.91, 6),
    ("boag", "exponential", 6, "observed", 12.2627, 5),
    ("head-neck", BS, 5, "observed", 25.988, 5),
    ("head-neck", BS, 5, "expected", 18.662, 5),
    ("head-neck", "inverse-gaussian", 5, "observed", 17.299, 5),
    ("head-neck", "inverse-gaussian", 5, "expected", 20.047, 5),
    ("head-neck", "lognormal", 5, "observed", 7.459, 5),
    ("head-neck", "weibull", 5, "observed", 24.787, 4),
    ("guinea-pigs", BS, 8, "observed", 12.815, 8),
    ("guinea-pigs", BS, 8, "expected", 13.458, 8),
    ("devices", "gompertz", 10, "observed", 24.9997, 9),
    ("devices", "gompertz", 10, "expected", 20.009, 9),
    ("devices", "makeham", 10, "expected", 20.009, 9),
    ("devices", "weibull", 10, "observed", 10.3536, 9),
    ("devices", "weibull", 10, "expected", 9.419, 9),
]


@pytest.mark.parametrize(("name", "family", "cells", "form", "statistic", "df"), STATISTICS)
@pytest.mark.parametrize("unit", [1, 1e7])
def test_statistic_and_degrees_of_freedom(
    published, name, family, cells, form, statistic, df, unit
):
    data = published(name)
    result = nrr(
        sj.fit(sj.Lifetimes(data.time * unit, data.event), family),
        cells=cells,
        form=form,
        pvalue="asymptotic",
    )
    assert (result.statistic, result.details["df"]) == (approx(statistic, abs=0.01), df)


def test_cells_expect_equal_failures(published):
    details = nrr(sj.fit(published("boag66"), BS), cells=6, pvalue="asymptotic").details
    assert list(details["parameters"].values()) == approx([2.04798, 47.114], rel=1e-4)
    assert details["edges"] == approx([5.3451, 9.5686, 15.5511, 25.4118, 42.7485], abs=1e-3)
    assert (details["observed"], details["expected"]) == (
        [2, 8, 9, 19, 15, 13],
        approx([12.403] * 6, abs=1e-3),
    )


@pytest.mark.parametrize(
    ("name", "family", "observed", "edges", "parts", "pvalue"),
    [
        (
            "head-neck",
            BS,
            [3, 7, 16, 10, 6],
            [2.0371, 3.8279, 7.1816, 15.8970],
            (15.4067, 10.581),
            9.0e-5,
        ),
        (
            "head-neck",
            "inverse-gaussian",
            [4, 5, 16, 7, 10],
            [2.0747, 3.6063, 6.1203, 12.5847],
            (12.423, 4.876),
            0.0040,
        ),
        ("guinea-pigs", BS, [8, 5, 10, 17, 12, 6, 5, 9], [], (12.516, 0.299), 0.118),
        ("pike", "weibull", [2, 7, 6, 2], [], (), 0.083611),
    ],
)
def test_cells_and_the_two_parts(published, name, family, observed, edges, parts, pvalue):
    fit = sj.fit(published(name), family)
    result = nrr(fit, cells=len(observed), form="observed", pvalue="asymptotic")
    details = result.details
    assert details["observed"] == observed
    assert details["edges"][: len(edges)] == approx(edges, abs=1e-3)
    assert (details["pearson"], details["correction"])[: len(parts)] == approx(parts, abs=0.005)
    assert result.pvalue == approx(pvalue, rel=0.013)  # the least precise has two digits


def test_published_estimates_and_the_peak_of_their_hazard(published):
    pigs, rats = sj.fit(published("guinea-pigs"), BS), sj.fit(published("pike"), "weibull")
    assert list(pigs.parameters.values()) == approx([0.7600, 77.535], abs=0.005)
    assert sj.load("hazard-peak")(pigs).time == approx(90.395, abs=0.005)
    assert list(rats.parameters.values()) == approx([6.08315, 234.3186], rel=1e-5)


def test_with_nothing_fitted_there_is_no_correction(published):
    fit = sj.fit(published("head-neck"), "inverse-gaussian(mean=456.8747, shape=3.8889)")
    details = nrr(fit, cells=5).details
    assert (details["correction"], details["df"]) == (0, 5)
    assert details["edges"] == approx([1.68940, 2.92223, 4.75502, 9.44197], abs=1e-4)


def test_a_likelihood_with_kinks_is_fitted_on_a_datum_and_simulated(published):
    fit = sj.fit(published("boag66"), GBS("laplace"))
    assert list(fit.parameters.values()) == approx([1.36966, 52], rel=1e-4)
    result = nrr(fit, cells=6, form="observed", replicates=19, rng=0)
    assert (result.details["pearson"], result.replicates > 0) == (approx(12.294, abs=0.01), True)


@pytest.mark.parametrize(
    ("name", "family", "cells", "pvalue", "slack"),
    [
        ("pike", BS, 4, 0.11, 0.02),
        ("head-neck", BS, 5, 0.02, 0.01),
        ("head-neck", "inverse-gaussian", 5, 0.06, 0.015),
    ],
)
def test_the_observed_form_is_simulated_by_default(published, name, family, cells, pvalue, slack):
    result = nrr(
        sj.fit(published(name), family), cells=cells, form="observed", replicates=2000, rng=0
    )
    assert result.pvalue == approx(pvalue, abs=slack)


def test_counts_and_a_split_at_entry_change_nothing(published):
    data = published("head-neck")
    late = data.time > 5
    split = sj.Lifetimes(
        [*data.time, 5],
        [*data.event, 0],
        count=[1] * len(data) + [late.sum()],
        entry=[*(5 * late), 0],
    )
    results = [
        nrr(sj.fit(rows, "lognormal"), cells=5, pvalue="asymptotic") for rows in (data, split)
    ]
    assert results[1].statistic == approx(results[0].statistic, rel=1e-5)


def test_given_edges_for_an_exponential_give_pearsons_statistic():
    time = np.random.default_rng(0).exponential(1, 100)
    exposure = np.diff([np.minimum(time, edge).sum() for edge in (0, 0.5, 1.5, np.inf)])
    observed, expected = np.histogram(time, [0, 0.5, 1.5, np.inf])[0], exposure / time.mean()
    result = nrr(sj.fit(sj.Lifetimes(time), "exponential"), edges=[0.5, 1.5])
    assert result.statistic == approx(((observed - expected) ** 2 / expected).sum())


def test_too_few_cells_or_failures_or_an_empty_cell_are_refused(published):
    fit = sj.fit(published("pike"), "weibull")
    with pytest.raises(sj.InputError, match="from 3"):
        nrr(fit, cells=2)
    with pytest.raises(sj.NotApplicable, match="need more than 17 failures"):
        nrr(fit, cells=15)
    with pytest.raises(sj.NotApplicable, match="Cell 1 holds no failures"):
        nrr(fit, edges=[100, 220], form="observed")
