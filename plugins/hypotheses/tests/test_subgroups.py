import numpy as np
import pandas as pd
import pytest
from scipy import stats

import sojourn as sj
from sojourn_hypotheses import subgroup_test

SAMPLE = [0.86346, 0.50672, 0.91424, 0.67210]  # Farhadzadeh and others (2013)


def against_uniform(values, **options):
    options = {"reference": stats.uniform(), "alpha": 0.1, "replicates": 99_999, "rng": 0} | options
    return subgroup_test(pd.DataFrame({"value": values}), **options).subgroups[0]


def test_the_published_sample():
    found = against_uniform(SAMPLE, ratio=4, ends=(0.5, 1))
    assert (found.statistic, found.kolmogorov) == pytest.approx((0.25672, 0.50672))
    risks = found.two_risks
    assert (found.upper_tail, risks.null_risk) == pytest.approx((0.087, 0.087), abs=0.006)
    assert (risks.resample_mean, risks.resample_95, risks.resample_risk) == pytest.approx(
        (0.293, 0.542, 0.486), abs=0.006
    )
    assert risks.differs
    assert not found.finding
    assert against_uniform(SAMPLE, ratio=4).two_risks.resample_mean == pytest.approx(
        0.168, abs=0.006
    )


@pytest.mark.parametrize(
    ("n", "bounds"), [(4, (-0.565, 0.315)), (29, (-0.221, 0.187)), (150, (-0.099, 0.092))]
)
def test_published_bounds(n, bounds):
    found = against_uniform(np.linspace(0.1, 0.9, n), replicates=99)
    assert (found.low, found.high) == pytest.approx(bounds, abs=0.001)


@pytest.mark.parametrize(
    ("n", "mean", "negative"),
    [(2, -0.333, 0.875), (4, -0.205, None), (29, -0.037, 0.6148), (150, None, 0.55)],
)
def test_published_null_means_and_shares_below_zero(n, mean, negative):
    # 0.6148, published as 0.61, was computed separately from two million samples.
    found = against_uniform(np.arange(1, n + 1) / n)  # its statistic is 0
    assert mean is None or found.null_mean == pytest.approx(mean, abs=0.006)
    assert negative is None or found.lower_tail == pytest.approx(negative, abs=0.006)


def test_a_small_pool_is_enumerated():
    data = pd.DataFrame({"value": range(1, 11), "maker": list("aaabbbbccc")})
    a, _, c = subgroup_test(data, by=["maker"], alpha=0.06).subgroups
    assert (c.statistic, c.upper_tail, a.statistic, a.lower_tail) == pytest.approx(
        (7 / 15, 1 / 120, -0.7, 1 / 120)
    )
    assert (a.adjusted_pvalue, a.finding, c.finding) == (pytest.approx(3 / 60), "smaller", "larger")


def test_ties_use_the_subgroups_own_ecdf():
    data = pd.DataFrame({"value": [1, 1, 1, 2, 2, 3], "maker": list("aabbbb")})
    assert subgroup_test(data, by=["maker"]).subgroups[0].statistic == pytest.approx(-0.5)


def test_nothing_to_compare_is_refused():
    data = pd.DataFrame({"value": [1, 2], "maker": "a"})
    for by, message in (([], "--by"), (["maker"], "constant")):
        with pytest.raises(sj.InputError, match=message):
            subgroup_test(data, by=by)
