"""The signed largest deviation of a subgroup from its pool, or from a reference law."""

from collections.abc import Sequence
from functools import partial
from itertools import combinations
from math import comb
from typing import Any

import attrs
import numpy as np
import pandas as pd
from scipy import stats

import sojourn as sj

from .groups import Simulate, block_for, enumerated, holm, two_sided

MAX_SUBGROUPS = 1000
_RULE_SAMPLES, _RULE_RESAMPLES = 400, 400


def signed_deviation(u: sj.Array) -> sj.Array:
    """Return, for each row, the u_(i) - ecdf(u_(i)) of largest modulus, with its sign."""
    u = np.sort(u, axis=1)
    gaps = u - np.arange(1, u.shape[1] + 1) / u.shape[1]
    gaps[:, :-1][u[:, :-1] == u[:, 1:]] = 0  # among ties only the last has the ecdf's value
    return sj.floats(gaps[np.arange(len(u)), np.abs(gaps).round(12).argmax(axis=1)])


def _from_law(law: sj.Distribution | None, n: int, rng: np.random.Generator, size: int) -> sj.Array:
    return rng.random((size, n)) if law is None else law.cdf(law.sample((size, n), rng))


def _from_pool(pool: sj.Array, n: int, rng: np.random.Generator, size: int) -> sj.Array:
    if pool.size <= 500:
        return rng.permuted(np.tile(pool, (size, 1)), axis=1)[:, :n]
    return np.array([rng.choice(pool, n, replace=False, shuffle=False) for _ in range(size)])


def _null(draw: Simulate, rng: np.random.Generator, size: int) -> sj.Array:
    return signed_deviation(draw(rng, size))


@attrs.frozen
class TwoRisks:
    """The two-risk rule for one subgroup, and how often it raises a false alarm."""

    differs: bool
    null_risk: float
    resample_risk: float
    resample_mean: float
    resample_95: float
    false_alarms: float = np.nan
    false_alarms_standard_error: float = np.nan


@attrs.frozen
class Subgroup:
    """One subgroup. `low` and `high` bound the statistic of a representative one."""

    attribute: str
    level: str
    size: int
    statistic: float
    low: float
    high: float
    null_mean: float
    lower_tail: float
    upper_tail: float
    pvalue: float
    standard_error: float
    kolmogorov: float
    kolmogorov_pvalue: float
    two_risks: TwoRisks | None
    adjusted_pvalue: float = np.nan
    finding: str = ""


@attrs.frozen
class SubgroupScreen(sj.Result):
    """Subgroups, with p-values adjusted by Holm's method."""

    alpha: float
    subgroups: list[Subgroup]

    def tables(self) -> dict[str, sj.Table]:
        def columns(names: str) -> dict[str, list[object]]:
            every = ["attribute", "level", *names.split()]
            return {name: [getattr(group, name) for group in self.subgroups] for name in every}

        tables: dict[str, sj.Table] = {
            "subgroups": columns("size statistic pvalue standard_error adjusted_pvalue finding"),
            "bounds": columns("low high lower_tail upper_tail kolmogorov kolmogorov_pvalue"),
        }
        if rules := [attrs.asdict(g.two_risks) for g in self.subgroups if g.two_risks]:
            tables["two-risks"] = columns("") | {k: [rule[k] for rule in rules] for k in rules[0]}
        return tables

    def verdict(self) -> str:
        found = [f"{g.attribute} {g.level} ({g.finding})" for g in self.subgroups if g.finding]
        return f"At the {self.alpha:.3g} level these differ: {', '.join(found) or 'none'}."


@attrs.frozen(eq=False)
class _Rule:
    null: sj.Array
    bounds: tuple[float, float]
    ends: tuple[float, float]
    ratio: float

    def apply(self, u: sj.Array, resamples: int, rng: np.random.Generator) -> TwoRisks:
        observed = signed_deviation(u[None])[0]
        knots = np.sort(np.concatenate([np.clip(self.ends, [0, u.max()], [u.min(), 1]), u]))
        grid, block = np.linspace(0, 1, knots.size), block_for(u.size)
        sizes = np.diff([*range(0, resamples, block), resamples])
        star = np.concatenate(
            [signed_deviation(np.interp(rng.random((k, u.size)), grid, knots)) for k in sizes]
        )
        sign = 1 if star.mean() > self.null.mean() else -1
        first = float(np.mean(sign * self.null >= sign * observed))
        second = float(np.mean(sign * star <= sign * observed))
        past = sign * observed > sign * self.bounds[sign > 0]
        differs = past or (second > 0.01 and self.ratio * first < second)
        return TwoRisks(
            bool(differs), first, second, float(star.mean()), float(np.quantile(star, 0.95))
        )

    def alarms(self, draw: Simulate, rng: np.random.Generator, size: int) -> int:
        return sum(self.apply(u, _RULE_RESAMPLES, rng).differs for u in draw(rng, size))


def subgroup_test(
    data: pd.DataFrame,
    *,
    value: str = "value",
    by: Sequence[str] = (),
    reference: sj.DistributionLike | None = None,
    alpha: float = 0.05,
    ratio: float | None = None,
    ends: tuple[float, float] = (0.0, 1.0),
    missing: sj.Missing = "refuse",
    replicates: int = 999,
    rng: sj.Seed = None,
) -> SubgroupScreen:
    """Find the subgroups that differ from their pool or from a law, and in which direction.

    Args:
        data: One row for each record.
        value: The column of values.
        by: Columns of attributes. Each level of each is a subgroup.
        reference: A law to compare with, in place of the pool.
        alpha: The chance of any false finding, over all subgroups.
        ratio: Also apply the two-risk rule, with this ratio of risks; 4 is usual.
        ends: For that rule, the least and greatest probability that a resample may have.
        missing: What to do with rows that lack a value.
        replicates: How many subgroups to simulate for each size.
        rng: The seed.
    """
    by = [by] if isinstance(by, str) else by
    table, warnings = sj.complete_rows(data, [value, *by], missing)
    values, alpha = sj.numeric_column(table, value), sj.check_fraction(alpha, "alpha")
    if not by and reference is None:
        raise sj.InputError("Name the attributes with --by, or a law with --reference.")
    if not (0 <= ends[0] < ends[1] <= 1 and (ratio is None or ratio > 0)):
        raise sj.InputError("ratio must be positive, and ends two rising numbers from 0 to 1.")
    law = None if reference is None else sj.as_distribution(reference)
    if law is None and np.ptp(values) == 0:
        raise sj.InputError(f"The column {value!r} is constant, so no subgroup can differ.")
    pool = stats.rankdata(values, "max") / values.size if law is None else law.cdf(values)
    members = [] if by else [(value, "all", np.arange(values.size))]
    for attribute in by:
        codes, levels = sj.label_column(table, attribute)
        if len(members) + len(levels) > MAX_SUBGROUPS:
            raise sj.InputError(f"{attribute!r} takes the subgroups past {MAX_SUBGROUPS:,}.")
        if len(levels) == 1 and law is None:
            raise sj.InputError(f"The column {attribute!r} is constant, so it has no subgroups.")
        members += [(attribute, x, np.flatnonzero(codes == i)) for i, x in enumerate(levels)]
    stream = np.random.default_rng(sj.seed_sequence(rng))
    found = [
        _examine(*member, pool, law, alpha, ratio, ends, replicates, stream) for member in members
    ]
    if 2 * len(found) > alpha * (replicates + 1):
        warnings += (f"{replicates} replicates are too few to flag one of {len(found)} subgroups.",)
    for i, adjusted in enumerate(holm(np.array([group.pvalue for group in found])).tolist()):
        side = "larger" if found[i].upper_tail < found[i].lower_tail else "smaller"
        found[i] = attrs.evolve(
            found[i], adjusted_pvalue=adjusted, finding=side * (adjusted <= alpha)
        )
    return SubgroupScreen(alpha, found, warnings=warnings)


def _examine(
    attribute: str,
    level: str,
    rows: sj.Integers,
    pool: sj.Array,
    law: sj.Distribution | None,
    alpha: float,
    ratio: float | None,
    ends: tuple[float, float],
    replicates: int,
    rng: np.random.Generator,
) -> Subgroup:
    u, n = pool[rows], rows.size
    observed, smooth = float(signed_deviation(u[None])[0]), law is not None and not law.discrete
    draw = partial(_from_law, None if smooth else law, n) if law else partial(_from_pool, pool, n)
    if law is None and n < 20 and comb(pool.size, n) <= 20_000:
        test = enumerated(observed, signed_deviation(np.array(list(combinations(pool, n)))))
    else:
        task, block = partial(_null, draw), block_for(n)
        test = two_sided(observed, task, replicates=replicates, rng=rng, block=block, method="")
    null = sj.floats(test.null)
    low, high = np.quantile(null, [alpha / 2, 1 - alpha / 2], method="inverted_cdf").tolist()
    if smooth and alpha <= 0.1 and n > 1:
        low = -float(stats.ksone.isf(alpha / 2, n))
        high = -low - 1 / n
    classical: Any = (np.nan, np.nan)
    if smooth or law is None:
        other = stats.uniform.cdf if smooth else np.delete(pool, rows)
        classical = stats.kstest(u, other, method="auto" if smooth else "asymp")[:2]
    risks = None
    if ratio is not None:
        rule = _Rule(null, (low, high), ends, ratio)
        alarms = sj.replicate(partial(rule.alarms, draw), _RULE_SAMPLES, rng=rng, block=50)
        share = sum(alarms) / _RULE_SAMPLES
        error = (share * (1 - share) / _RULE_SAMPLES) ** 0.5
        risks = rule.apply(u, replicates, rng)
        risks = attrs.evolve(risks, false_alarms=share, false_alarms_standard_error=error)
    return Subgroup(
        attribute, level, n, observed, low, high, float(null.mean()),
        test.details["lower_tail"], test.details["upper_tail"], test.pvalue, test.standard_error,
        float(classical[0]), float(classical[1]), risks,
    )  # fmt: skip
