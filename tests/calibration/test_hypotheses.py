"""Size and power of the tests in `hypotheses`. Run with `pytest -n0 -s`."""

from typing import get_args

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import sojourn as sj
import sojourn_hypotheses as sh
from sojourn_hypotheses.spreads import RANK_TESTS, TWO_SIDED, Test


def rejections(name, pvalues, runs):
    """Print and check how often `pvalues(rng, effect)` is at most 0.05, for effect 0 and 1."""
    rng = np.random.default_rng(0)
    size, power = (
        np.mean([np.atleast_1d(pvalues(rng, effect)) <= 0.05 for _ in range(count)], axis=0)
        for effect, count in ((0, runs), (1, runs // 4))
    )
    print(f"\n{name}: size {size.round(3)}, power {power.round(2)} ({runs} runs)", end="")
    assert (size < 0.05 + 3 * (0.0475 / runs) ** 0.5).all()
    assert (power > 0.2).all()


@pytest.mark.parametrize(
    ("test", "known"),
    [(t, k) for k in (True, False) for t in get_args(Test) if k or t not in RANK_TESTS],
)
def test_variances_of_laplace_errors(test, known):
    group = np.repeat(range(2 if test in TWO_SIDED else 3), 20)
    parent = "scipy:laplace(0, 1)" if known and test not in RANK_TESTS else None
    parent = parent and sj.as_distribution(parent)

    def pvalue(rng, effect):
        data = pd.DataFrame(
            {"group": group, "value": rng.laplace(0, 1 + 1.5 * effect * (group == 0))}
        )
        return sh.variance_test(
            data, test=test, distribution=parent, replicates=199, rng=rng
        ).pvalue

    rejections(f"{test}, {'known' if known else 'fitted'}", pvalue, 400)


@pytest.mark.parametrize(
    ("rule", "boundaries", "risks", "samples"),
    [
        ("wald", (-2.85, 2.59), (0.05, 0.05), 249),
        ("wald", (-2.944, 2.944), (0.034, 0.05), 264),
        ("wald", (-2.12, 1.86), (0.1, 0.1), None),
        ("wald", (-1.67, 1.42), (0.15, 0.15), None),
        ("wald", (-2.74, 1.52), (0.15, 0.05), None),
        ("mixture", (-0.89, 0.92), (0.05, 0.05), 312),
        ("mixture", (-0.68, 0.68), (0.1, 0.1), None),
        ("mixture", (-0.54, 0.55), (0.15, 0.15), None),
        ("ayvazyan", (-3.99, 3.57), (0.05, 0.05), None),
        ("ayvazyan", (-2.91, 2.37), (0.1, 0.1), None),
        ("ayvazyan", (-2.1, 1.74), (0.15, 0.15), None),
        ("ayvazyan", (-2.17, 3.12), (0.05, 0.15), None),
    ],
)
@pytest.mark.parametrize("solver", ["simulation", "grid"])
def test_published_boundaries(rule, boundaries, risks, samples, solver):
    if (rule, solver) == ("mixture", "grid"):
        pytest.skip("the grid follows one sum")
    laws = {
        "null": "normal(mu=0, sigma=1)",
        "alternative": f"logistic(location=0, scale={3**0.5 / np.pi})",
    }
    found = sh.sequential_plan(
        **laws,
        rule=rule,
        boundaries=boundaries,
        alpha=risks[0],
        beta=risks[1],
        solver=solver,
        replicates=12_000,
        rng=0,
    ).achieved
    assert (found.alpha, found.beta) == pytest.approx(risks, abs=0.015)
    assert samples is None or found.samples_null == pytest.approx(samples, rel=0.03)


@pytest.mark.parametrize("rule", ["wald", "ayvazyan", "mixture", "lorden"])
def test_sequential_errors_counted_one_test_at_a_time(rule):
    laws = {"null": "exponential(scale=1)", "alternative": "exponential(scale=2)"}
    plan, rng = (
        sh.sequential_plan(**laws, censoring=2.0, rule=rule, rng=0),
        np.random.default_rng(1),
    )
    rates = [
        np.mean([
            sh.SequentialMonitor(plan).update(x.clip(max=2), x <= 2) == "accept-alternative"
            for x in rng.exponential(scale, (4000, 300))
        ])
        for scale in (1, 2)
    ]  # fmt: skip
    print(
        f"\n{rule}: size, power {np.round(rates, 3)}, samples {plan.achieved.samples_null:.1f}",
        end="",
    )
    assert rates == pytest.approx([0.05, 0.95], abs=0.012)


@pytest.mark.parametrize("reference", [None, stats.uniform()])
def test_subgroups(reference):
    maker = np.repeat(range(3), [10, 20, 30])

    def pvalue(rng, effect):
        data = pd.DataFrame(
            {"maker": maker, "value": rng.random(60) ** (1 + 3 * effect * (maker == 0))}
        )
        found = sh.subgroup_test(data, by=["maker"], reference=reference, replicates=599, rng=rng)
        return min(group.adjusted_pvalue for group in found.subgroups)

    rejections(f"subgroups against {'a law' if reference else 'the pool'}", pvalue, 400)


@pytest.mark.parametrize(
    ("n", "ratio", "alarms"), [(4, 1, 0.83), (11, 1, 0.81), (4, 4, 0.25), (11, 4, 0.22)]
)
def test_false_alarms_of_the_two_risk_rule_computed_separately(n, ratio, alarms):
    data = pd.DataFrame({"value": np.linspace(0.1, 0.9, n)})
    runs = [
        sh.subgroup_test(
            data, reference=stats.uniform(), alpha=0.1, ratio=ratio, replicates=9999, rng=i
        )
        for i in range(5)
    ]
    found = np.mean([run.subgroups[0].two_risks.false_alarms for run in runs])
    print(f"\ntwo-risk rule, n = {n}, ratio {ratio}: {found:.3f}", end="")
    assert found == pytest.approx(alarms, abs=0.04)


@pytest.mark.parametrize(
    ("m", "sizes"), [(6, [0.011, 0.050]), (20, [0.021, 0.049]), (100, [0.038, 0.053])]
)
def test_limit_laws_of_profiles_computed_separately(m, sizes):
    options, rng = (
        {"design": np.eye(3), "variance": 1, "pvalue": "corrected"},
        np.random.default_rng(0),
    )
    runs = [sh.profile_change(rng.normal(size=(m, 3)), **options).details for _ in range(8000)]
    found = (pd.DataFrame(runs) <= 0.05).mean().tolist()
    print(f"\nprofiles, m = {m}: asymptotic, corrected {np.round(found, 3)}", end="")
    assert found == pytest.approx(sizes, abs=0.007)


def test_profiles():
    def pvalues(rng, effect):
        y = rng.laplace(size=(20, 5)) + effect * (np.arange(20) >= 10)[:, None]
        found = sh.profile_change(y, x=range(5), replicates=199, rng=rng)
        return [found.pvalue, found.details["corrected"], found.details["asymptotic"]]

    rejections("profiles: permutation, corrected, asymptotic", pvalues, 1000)


def test_analyses_of_variance():
    group, covered = np.repeat(range(3), [8, 12, 10]), []

    def pvalues(rng, effect):
        y = rng.normal(size=(30, 3)).cumsum(axis=1) + effect * np.outer(group, [0.5, 1, 1.5])
        wide = pd.DataFrame(y, columns=["value", "b", "c"]).assign(group=group)
        long = pd.DataFrame(
            {"value": y.ravel(), "subject": np.arange(90) // 3, "condition": np.arange(90) % 3}
        )
        mixed = sh.repeated_measures_anova(
            long.assign(group=group.repeat(3)), group="group"
        ).effects
        one = sh.one_way_anova(wide)
        covered.extend([all(c.low < 0 < c.high for c in one.contrasts)] * (not effect))
        pair = wide.assign(b=rng.normal(size=30) + effect * group)
        return [
            one.pvalue,
            sh.one_way_manova(wide, responses=["value", "b", "c"]).pvalue,
            sh.correlation_tests(pair, columns=["b", "c"]).pvalue[0],
            *(effect.corrected_pvalue for effect in mixed.values()),
        ]

    rejections(
        "one-way, MANOVA, correlation, condition, multivariate, group, interaction", pvalues, 1000
    )
    print(f"\nScheffe coverage {np.mean(covered):.3f}", end="")
    assert np.mean(covered) > 0.94
