from math import inf

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import stats

import sojourn as sj
from sojourn_lifetimes import rank_distributions

DATA = sj.Lifetimes([10, 20, 30, 40, 50], [1, 0, 1, 1, 0])
# Closed form: Johnson's adjusted ranks, and Benard's shares.
SHARES = (np.array([1, 2.25, 3.5]) - 0.3) / 5.4


def drawn(data, family, title="Probability", **options):
    ranking = rank_distributions(data, [family], **{"tests": ["none"], "rng": 0} | options)
    ax = Figure().add_subplot()
    next(draw for name, draw in ranking.plots().items() if name.startswith(title))(ax)
    return ranking.fits[0], ax, {line.get_label(): line.get_xydata().T for line in ax.lines}


def on_paper(ax, heights, paper):
    """Read heights against the axis's labels, as a user does, given the paper's transform."""
    shares = np.array([float(label.get_text()) for label in ax.get_yticklabels()]) / 100
    slope, start = np.polyfit(ax.get_yticks(), paper(shares), 1)
    assert len(shares) > 3
    np.testing.assert_allclose(start + slope * ax.get_yticks(), paper(shares), atol=1e-7)
    return start + slope * heights


def weibull_paper(share):
    return np.log(-np.log1p(-share))


@pytest.mark.parametrize(
    ("family", "paper", "scale"),
    [
        ("weibull", weibull_paper, "log"),
        ("exponential", weibull_paper, "log"),
        ("lognormal", stats.norm.ppf, "log"),
        ("loglogistic", stats.logistic.ppf, "log"),
        ("normal", stats.norm.ppf, "linear"),
    ],
)
def test_each_family_is_a_line_on_its_classical_paper(family, paper, scale):
    best, ax, lines = drawn(DATA, family)
    time, height = lines["failures (median ranks)"]
    assert (time.tolist(), lines["suspensions"][0].tolist()) == ([10, 30, 40], [20, 50])
    np.testing.assert_allclose(on_paper(ax, height, paper), paper(SHARES), atol=1e-7)
    time, height = lines[family]
    expected = paper(best.fit.distribution.cdf(time))
    np.testing.assert_allclose(on_paper(ax, height, paper), expected, atol=1e-7)
    assert (ax.get_xscale(), ax.get_xlabel(), ax.get_ylabel()) == (scale, "time", "failed (%)")


def test_the_band_is_walds():
    """Closed form: under the exponential, log(-log R) has standard error 1 / sqrt(failures)."""
    _, ax, _ = drawn(DATA, "exponential", level=0.9)
    time, height = ax.collections[0].get_paths()[0].vertices.T
    away = on_paper(ax, height, weibull_paper) - np.log(time / 50)
    np.testing.assert_allclose(np.abs(away), stats.norm.ppf(0.95) / 3**0.5, rtol=1e-4)
    assert away.min() < 0 < away.max()


def test_survival_and_hazard():
    """Closed form: the product limit, and the rate 3 / 150."""
    _, _, lines = drawn(DATA, "exponential", "Survival")
    np.testing.assert_allclose(
        lines["Kaplan-Meier"], [[0, 10, 30, 40, 50], [1, 4 / 5, 8 / 15, 4 / 15, 4 / 15]]
    )
    np.testing.assert_allclose(lines["exponential"][1], np.exp(-lines["exponential"][0] / 50))
    np.testing.assert_allclose(drawn(DATA, "exponential", "Hazard")[2]["exponential"][1], 1 / 50)


def test_intervals_are_drawn_at_their_ends():
    """Closed form: with one schedule of inspections, Turnbull's curve is the running share."""
    data = sj.Lifetimes.intervals([0, 10, 20, 30], [10, 20, 30, inf], count=[1, 2, 3, 4])
    _, ax, lines = drawn(data, "weibull")
    time, height = lines["failures (Turnbull)"]
    assert time.tolist() == [10, 20, 30]
    expected = weibull_paper(np.array([0.1, 0.3, 0.6]))
    np.testing.assert_allclose(on_paper(ax, height, weibull_paper), expected, atol=1e-6)


def test_late_entry_allows_for_the_units_that_were_never_seen():
    """Closed form: the scale is 60 / 3, so a share exp(-1/2) lives to the entry at 10."""
    data = sj.Lifetimes([20, 30, 40], entry=10)
    _, ax, lines = drawn(data, "exponential")
    expected = weibull_paper(1 - np.exp(-0.5) * np.array([5, 3, 1]) / 6)
    heights = lines["failures (Kaplan-Meier)"][1]
    np.testing.assert_allclose(on_paper(ax, heights, weibull_paper), expected, atol=1e-6)
    time, survival = drawn(data, "exponential", "Survival")[2]["exponential"]
    np.testing.assert_allclose(survival, np.exp(-(time - 10) / 20))


def test_the_null_distribution_shows_the_observed_statistic():
    best, ax, lines = drawn(DATA, "weibull", "Null", tests=["kolmogorov"], replicates=99)
    test, (counts, edges, _) = best.tests["kolmogorov"], ax.patches[0].get_data()
    assert [x for (x, _), _ in lines.values()] == [test.statistic]
    assert counts.sum() == (test.null <= edges[-1]).sum() > 0.9 * test.replicates


def test_long_data_give_few_marks_that_reach_both_ends():
    rng = np.random.default_rng(0)
    data = sj.Lifetimes(rng.weibull(1.5, 50_000), rng.random(50_000) < 0.8)
    lines = drawn(data, "inverse-gaussian")[2]
    failed = data.time[data.event]
    assert lines["failures (median ranks)"][0][[0, -1]].tolist() == [failed.min(), failed.max()]
    for found in (lines, drawn(data, "exponential", "Survival")[2]):
        assert max(len(x) for x, _ in found.values()) < 500


@pytest.mark.parametrize(
    ("data", "family"),
    [
        (sj.Lifetimes([5]), "exponential"),
        (sj.Lifetimes([0, 3, 4, 9]), "normal"),
        (sj.Lifetimes([1e-9, 2e-9, 5e-9]), "gamma"),
        (sj.Lifetimes([1000, 1001, 1003]), "weibull"),
        (sj.Lifetimes([1, 2, 3, 50], [1, 1, 1, 0], count=[2, 3, 1, 9]), "cure(weibull)"),
    ],
)
def test_awkward_data_keep_every_failure_in_view(data, family):
    for title in ("Survival", "Hazard", "Probability"):
        _, ax, lines = drawn(data, family, title)
    time, height = lines["failures (median ranks)"]
    assert time.size == data.failures
    assert ax.get_xlim()[0] < time.min() <= time.max() < ax.get_xlim()[1]
    assert ax.get_ylim()[0] < height.min() <= height.max() < ax.get_ylim()[1]


def test_a_columns_name_is_not_read_as_mathematics():
    data = sj.Lifetimes([1, 2, 4], source=sj.Source("a.csv", None, {"time": r"$\frac{$"}))
    ax = drawn(data, "weibull")[1]
    ax.figure.draw_without_rendering()
    assert ax.get_xlabel() == r"$\frac{$"
