from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings, strategies as st
from scipy import stats

import sojourn as sj
import sojourn_hypotheses as sh

SUMMARIES = pd.read_csv(Path(__file__).parent / "data/summaries.csv").set_index("measure")
GROUP = np.repeat([0, 1, 2], [4, 7, 5])


def long(y):
    rows = [(i, GROUP[i], j, x) for (i, j), x in np.ndenumerate(y)]
    return pd.DataFrame(rows, columns=["subject", "group", "condition", "value"])


def draw(k, seed=0):
    return np.random.default_rng(seed).normal(size=(16, k)) * np.arange(1, k + 1) + GROUP[:, None]


def test_published_summaries():
    for measure, f in zip(
        SUMMARIES.index.unique(), [0.4733, 0.1968, 0.9046, 0.2137, 0.7896], strict=False
    ):
        found = sh.anova_from_summaries(SUMMARIES.loc[measure], spread_is="standard-deviation")
        assert (found.statistic, found.df1, found.df2) == pytest.approx((f, 2, 57), abs=1e-4)
        assert found.statistic == pytest.approx(SUMMARIES.loc[measure].printed_F.iloc[0], abs=0.01)
    se, sd = (
        sh.anova_from_summaries(SUMMARIES.loc["aesthetics"], spread_is=k)
        for k in ("standard-error", "standard-deviation")
    )
    pair = se.contrasts[0]
    assert pair.contrast == "high - medium"
    assert (se.statistic, sd.statistic, pair.statistic, pair.pvalue) == pytest.approx(
        (84.061, 1683.4, 5.156, 0.00875), rel=1e-3
    )


def test_one_way_agrees_with_scipy():
    y = draw(1)[:, 0]
    data = pd.DataFrame({"group": GROUP, "value": y})
    found = sh.one_way_anova(data, contrasts=[1, 1, -2])
    assert (found.statistic, found.pvalue) == pytest.approx(
        tuple(stats.f_oneway(y[:4], y[4:11], y[11:]))
    )
    pair = sh.one_way_anova(data[:11]).contrasts[0]
    assert (pair.low, pair.high) == pytest.approx(
        tuple(stats.ttest_ind(y[:4], y[4:11]).confidence_interval())
    )
    with pytest.raises(sj.InputError, match="sum to 0"):
        sh.one_way_anova(data, contrasts=[1, 1, 0])


@settings(derandomize=True, deadline=None, max_examples=15)
@given(st.integers(0, 999))
def test_two_conditions_reduce_to_tests_of_differences(seed):
    y = draw(2, seed)
    paired = sh.repeated_measures_anova(long(y)).effects["condition"]
    assert paired.statistic == pytest.approx(stats.ttest_rel(*y.T).statistic ** 2)
    mixed = sh.repeated_measures_anova(long(y), group="group").effects
    for name, weights in (("interaction", [1, -1]), ("group", [1, 1])):
        theirs = stats.f_oneway(*np.split(y @ weights, [4, 11]))
        assert (mixed[name].statistic, mixed[name].pvalue) == pytest.approx(tuple(theirs))


def test_repeated_measures_agree_with_statsmodels():
    from statsmodels.multivariate.manova import MANOVA
    from statsmodels.stats.anova import AnovaRM

    y = draw(4)
    found = sh.repeated_measures_anova(pd.concat([long(y + 1), long(y - 1)]))
    theirs = AnovaRM(long(y), "value", "subject", ["condition"]).fit().anova_table.iloc[0]
    assert found.effects["condition"].pvalue == pytest.approx(theirs["Pr > F"])
    roots = np.linalg.eigvalsh(np.cov((y - y.mean(axis=1, keepdims=True)).T))
    assert found.epsilon == pytest.approx(roots.sum() ** 2 / (3 * roots @ roots))
    coded = np.array([[1, 1, 0], [1, 0, 1], [1, -1, -1]])[GROUP]
    table = MANOVA(np.diff(y), coded).mv_test([("c", np.eye(3)[:1])]).results["c"]["stat"]
    mixed = sh.repeated_measures_anova(long(y), group="group").effects["multivariate"]
    assert mixed.pvalue == pytest.approx(table.iloc[0]["Pr > F"])


def test_incomplete_subjects_are_named():
    data = long(draw(3)).drop(index=7)
    with pytest.raises(sj.InputError, match=r"lack a condition \(2\)"):
        sh.repeated_measures_anova(data)
    assert sh.repeated_measures_anova(data, missing="drop").incomplete == ["2"]


def test_manova_has_the_closed_form_trace_and_finds_collinear_responses():
    data = pd.DataFrame(draw(2), columns=["a", "b"])
    total, within = data.cov(), (data - data.groupby(GROUP).transform("mean")).cov()
    data = data.assign(group=GROUP, total=4 * data.a)
    found = sh.one_way_manova(data, responses=["a", "b"])
    assert found.statistic == pytest.approx(2 - np.trace(np.linalg.solve(total, within)))
    with pytest.raises(sj.InputError, match="total is collinear with a"):
        sh.one_way_manova(data, responses=["a", "b", "total"])


def test_correlations_published_and_by_scipy():
    from statsmodels.stats.multitest import multipletests

    found = sh.correlation_from_summary(
        correlation=[0.243, 0.205], observations=60, alternative="greater"
    )
    assert found.pvalue == pytest.approx([0.0307, 0.0581], abs=1e-4)
    data = pd.DataFrame(draw(3), columns=list("abc"))
    found = sh.correlation_tests(data, columns=list("abc"))
    theirs = [stats.pearsonr(data[a], data[b]).pvalue for a, b in ("ab", "ac", "bc")]
    assert found.pvalue == pytest.approx(theirs)
    assert found.adjusted_pvalue == pytest.approx(multipletests(theirs, method="holm")[1])
