"""Tests of equal variances, with the null law simulated under the law of the errors."""

from collections.abc import Sequence
from functools import partial
from itertools import combinations
from math import comb
from typing import Any, Literal

import attrs
import numpy as np
import pandas as pd
from scipy import optimize, special, stats

import sojourn as sj

from . import spreads
from .groups import Simulate, block_for, enumerated, read_groups, two_sided
from .spreads import RANK_TESTS, TWO_SIDED, Test

MAX_ENUMERATED = 50_000


@attrs.frozen
class VarianceTest(sj.TestResult):
    """A test of equal spreads, beside the p-value that normal theory would give."""

    test: str
    textbook_pvalue: float | None
    groups: list[str]
    sizes: sj.Integers
    standard_deviations: sj.Array

    def verdict(self) -> str:
        found = "differ" if self.pvalue <= 0.05 else "are not shown to differ"
        return f"At the 5% level the spreads {found} (p = {self.pvalue:.3g})."


def _check(test: str, n: sj.Integers) -> None:
    sj.check_choice(test, Test, "test")
    if n.size < 2 or (test in TWO_SIDED and n.size != 2):
        wanted = "two groups" if test in TWO_SIDED else "at least two groups"
        raise sj.InputError(f"The test {test} compares {wanted}, not {n.size}.")
    least = 3 if test in ("obrien", "overall-woodward", "levene", "brown-forsythe") else 2
    if n.min() < least:
        raise sj.InputError(f"The test {test} needs at least {least} values in each group.")


def _fitted_parent(
    values: sj.Array, n: sj.Integers, family: sj.FamilyLike | None
) -> sj.Distribution:
    # One scale for all groups: scaling each by its own would trim the tails that matter.
    residuals = spreads.centred(values, n)[0] * np.repeat(np.sqrt(n / (n - 1)), n)
    residuals /= residuals.std()
    if family is not None:
        fit = sj.fit(sj.Lifetimes(residuals - residuals.min() + 10), family)
        if fit.status not in ("ok", "boundary"):
            raise sj.ComputationError(f"The family does not fit the residuals: {fit.reason}")
        if fit.distribution.support()[0] == 0:
            raise sj.InputError(
                "Residuals have no natural zero, so the family needs a location, as logistic and "
                "shift(weibull) have. Or name one law with --distribution."
            )
        return fit.distribution

    def cost(log_shape: float) -> float:
        b = np.exp(log_shape)
        scale = np.log(b * np.mean(np.abs(residuals) ** b)) / b
        return float(special.gammaln(1 + 1 / b) + scale + 1 / b)

    best = optimize.minimize_scalar(cost, bounds=(np.log(0.4), np.log(10)), method="bounded")
    return sj.as_distribution(f"scipy:gennorm({np.exp(best.x):.3g})")


def _simulate(
    test: str,
    law: sj.Distribution,
    n: sj.Integers,
    ratios: sj.Array | None,
    rng: np.random.Generator,
    size: int,
) -> sj.Array:
    values = law.sample((size, int(n.sum())), rng)
    if ratios is not None:
        values = (values - law.quantile(0.5)) * np.repeat(ratios, n)
    return spreads.statistic(test, values, n)


def _permute(scores: sj.Array, first: int, rng: np.random.Generator, size: int) -> sj.Array:
    return sj.floats(rng.permuted(np.tile(scores, (size, 1)), axis=1)[:, :first].sum(axis=1))


def _rank_test(scores: sj.Array, first: int, replicates: int, rng: sj.Seed) -> sj.TestResult:
    observed, few = float(scores[:first].sum()), min(first, scores.size - first)
    if few < 20 and comb(scores.size, few) <= MAX_ENUMERATED:
        sums = np.array(list(combinations(scores.tolist(), few))).sum(axis=1)
        return enumerated(observed, sums if few == first else scores.sum() - sums)
    return two_sided(
        observed,
        partial(_permute, scores, first),
        centre=first * float(scores.mean()),
        replicates=replicates,
        rng=rng,
        block=block_for(scores.size),
        method="permutation",
    )


def variance_test(
    data: pd.DataFrame,
    *,
    value: str = "value",
    group: str = "group",
    test: Test = "brown-forsythe",
    distribution: sj.DistributionLike | None = None,
    family: sj.FamilyLike | None = None,
    pvalue: Literal["simulated", "textbook"] = "simulated",
    centre: bool = False,
    missing: sj.Missing = "refuse",
    replicates: int = 999,
    rng: sj.Seed = None,
) -> VarianceTest:
    """Test whether groups have the same spread.

    Args:
        data: One row for each measurement.
        value: The column of measurements.
        group: The column of group labels.
        test: The statistic. Those from fisher on compare two groups, in both directions.
        distribution: The law of the errors; only its shape matters. By default it is fitted.
        family: The family to fit to the pooled residuals; by default the generalised normal.
        pvalue: Whether to simulate the null law, or to take that of normal theory.
        centre: For rank tests, subtract each group's median. The p-value is then approximate.
        missing: What to do with rows that lack a value.
        replicates: How many samples to simulate.
        rng: The seed.
    """
    sj.check_choice(pvalue, ("simulated", "textbook"), "pvalue")
    labels, parts, warnings = read_groups(data, value, group, missing, least=2)
    n, values = np.array([part.size for part in parts]), np.concatenate(parts)[None]
    _check(test, n)
    for label, part in zip(labels, parts, strict=True):
        if np.ptp(part) == 0:
            raise sj.InputError(f"Group {label!r} is constant, so its variance is 0.")
    named = (distribution is not None) + (family is not None)
    if named > (test not in RANK_TESTS and pvalue == "simulated"):
        raise sj.InputError(
            "Give a distribution or a family, not both, and neither for a rank test or a "
            "textbook p-value."
        )
    if centre and test in RANK_TESTS:
        # Rounding keeps the ties that the subtraction would break.
        values = np.round(spreads.centred(values, n, median=True) / np.ptp(values), 11)
        warnings += ("The groups were centred on their medians, so the p-value is approximate.",)
    observed = spreads.statistic(test, values, n)
    if not np.isfinite(observed[0]):
        raise sj.NotApplicable(f"The statistic {test} is not defined: too many values are tied.")
    textbook = None
    if spreads.has_textbook(test, n):
        textbook = float(spreads.textbook_pvalue(test, observed, n)[0])
    if pvalue == "textbook":
        if textbook is None:
            raise sj.InputError(f"{test} has no textbook p-value for these group sizes.")
        found = sj.TestResult(float(observed[0]), textbook, method="normal theory")
    elif test in RANK_TESTS:
        found = _rank_test(spreads.rank_scores(test, values)[0], int(n[0]), replicates, rng)
    else:
        law = (
            _fitted_parent(values, n, family)
            if distribution is None
            else sj.as_distribution(distribution)
        )
        words = f"simulation under {'the fitted ' * (distribution is None)}{sj.format_value(law)}"
        draw, block = partial(_simulate, test, law, n, None), block_for(values.size)
        run = two_sided if test in TWO_SIDED else _upper_tail
        found = run(
            float(observed[0]), draw, replicates=replicates, rng=rng, block=block, method=words
        )
    fields = attrs.asdict(attrs.evolve(found, warnings=warnings + found.warnings), recurse=False)
    return VarianceTest(
        **fields,
        test=test,
        textbook_pvalue=textbook,
        groups=labels,
        sizes=n,
        standard_deviations=np.array([part.std(ddof=1) for part in parts]),
    )


def _upper_tail(observed: float, simulate: Simulate, **options: Any) -> sj.TestResult:
    return sj.simulated_tests(observed, simulate, **options)[0]


@attrs.frozen
class VariancePower(sj.Result):
    """For each `alpha`, the limits beyond which a test rejects, and how often it does.

    `textbook_size` is how often the p-value of normal theory rejects equal variances.
    """

    test: str
    distribution: str
    alpha: sj.Array
    critical_low: sj.Array
    critical_high: sj.Array
    power: sj.Array | None
    power_standard_error: sj.Array | None
    textbook_size: sj.Array | None
    textbook_size_standard_error: sj.Array | None


def variance_power(
    *,
    sizes: Sequence[int],
    ratios: Sequence[float] | None = None,
    test: Test = "brown-forsythe",
    distribution: sj.DistributionLike | None = None,
    alpha: float | Sequence[float] = 0.05,
    data_sets: int = 1000,
    replicates: int = 20_000,
    rng: sj.Seed = None,
) -> VariancePower:
    """Tabulate the critical values of a variance test, and its power.

    Args:
        sizes: The size of each group.
        ratios: The standard deviation of each group, in any unit, at which to find the power.
        test: The statistic.
        distribution: The law of the errors; by default the normal.
        alpha: The size of the test. Give several to tabulate them.
        data_sets: How many samples to simulate at those ratios, for the power.
        replicates: How many samples with equal spreads give the critical values.
        rng: The seed.
    """
    n = np.array([sj.check_count(size, "A size", most=10**7) for size in sizes])
    _check(test, n)
    law = sj.as_distribution(stats.norm() if distribution is None else distribution)
    alphas = np.array([sj.check_fraction(a, "alpha") for a in np.atleast_1d(alpha).tolist()])
    tail = alphas / (1 + (test in TWO_SIDED))
    sj.check_count(replicates, "replicates", least=int(5 / tail.min()), most=10**7)
    scales = None if ratios is None else sj.as_array(ratios, "ratios")
    if scales is not None and (scales.size != n.size or scales.min() <= 0):
        raise sj.InputError(f"ratios must be {n.size} positive numbers, one for each group.")
    stream = np.random.default_rng(sj.seed_sequence(rng))

    def draw(scales: sj.Array | None, count: int) -> sj.Array:
        task = partial(_simulate, test, law, n, scales)
        found = np.concatenate(sj.replicate(task, count, rng=stream, block=block_for(n.sum())))
        if np.isnan(found).any():
            raise sj.InputError(
                "The distribution gives so many ties that the statistic is not defined."
            )
        return found

    null = np.sort(draw(None, replicates))
    ranks = (tail * (replicates + 1)).astype(int)
    high, low = null[-ranks], np.where(test in TWO_SIDED, null[ranks - 1], -np.inf)
    power = error = size = size_error = None
    if scales is not None:
        other = draw(scales, sj.check_count(data_sets, "data_sets", most=10**7))[:, None]

        def rejected(ranks: sj.Integers) -> sj.Array:
            below = (other < null[ranks - 1]) & (test in TWO_SIDED)
            return sj.floats(((other > null[-ranks]) | below).mean(axis=0))

        # The critical values are simulated too: move them by one standard error each way.
        power, step = (
            rejected(ranks),
            np.ceil(np.sqrt(ranks / (1 + (test in TWO_SIDED)))).astype(int),
        )
        moved = (rejected(np.minimum(ranks + step, replicates)) - rejected(ranks - step)) / 2
        error = np.sqrt(power * (1 - power) / data_sets + moved**2)
    if spreads.has_textbook(test, n):
        kept = null[:: 1 + replicates // 100_001]
        size = (spreads.textbook_pvalue(test, kept, n)[:, None] <= alphas).mean(axis=0)
        size_error = np.sqrt(size * (1 - size) / kept.size)
    name = sj.format_value(law)
    return VariancePower(test, name, alphas, low, high, power, error, size, size_error)
