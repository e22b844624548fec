"""Fifteen statistics that compare spreads. A sample is a row, with its groups end to end."""

from functools import lru_cache
from typing import Literal, TypeAlias

import numpy as np
from scipy import special, stats

import sojourn as sj

Test: TypeAlias = Literal[
    "brown-forsythe", "levene", "obrien", "bartlett", "cochran", "hartley", "neyman-pearson",
    "z-variance", "overall-woodward", "fisher", "ansari-bradley", "mood", "siegel-tukey", "capon",
    "klotz",
]  # fmt: skip
RANK_TESTS = ("ansari-bradley", "mood", "siegel-tukey", "capon", "klotz")
TWO_SIDED = ("fisher", *RANK_TESTS)
MAX_CAPON = 100_000


def _sums(values: sj.Array, n: sj.Integers) -> sj.Array:
    return np.add.reduceat(values, n.cumsum() - n, axis=1)


def centred(values: sj.Array, n: sj.Integers, *, median: bool = False) -> sj.Array:
    """Return the values less the mean or median of their group."""
    if median:
        parts = np.split(values, n.cumsum()[:-1], axis=1)
        centres = np.column_stack([np.median(part, axis=1) for part in parts])
    else:
        centres = _sums(values, n) / n
    return values - np.repeat(centres, n, axis=1)


def _anova(values: sj.Array, n: sj.Integers) -> sj.Array:
    between = (_sums(values, n) / n - values.mean(axis=1, keepdims=True)) ** 2 @ n
    within = (centred(values, n) ** 2).sum(axis=1)
    return sj.floats(between / (n.size - 1) / (within / (n.sum() - n.size)))


@lru_cache(maxsize=8)
def _scores(test: str, size: int) -> sj.Array:
    rank = np.arange(1.0, size + 1)
    if test == "ansari-bradley":
        return sj.floats(np.minimum(rank, size + 1 - rank))
    if test == "mood":
        return sj.floats((rank - (size + 1) / 2) ** 2)
    if test == "klotz":
        return sj.floats(special.ndtri(rank / (size + 1)) ** 2)
    if test == "siegel-tukey":
        from_below = rank % 4 < 2
        return np.concatenate([rank[from_below], rank[~from_below][::-1]])
    if size > MAX_CAPON:
        raise sj.InputError(f"Capon's test takes at most {MAX_CAPON:,} values. Use klotz.")
    # E[Z_(r)^2], by the trapezoidal rule over the range in which that order statistic lies.
    r = rank[: (size + 1) // 2, None]
    low = special.ndtri(special.betaincinv(r, size + 1 - r, 1e-14))
    high = -special.ndtri(special.betaincinv(size + 1 - r, r, 1e-14))
    z = low + (high - low) * np.linspace(0, 1, 101)
    log = (r - 1) * special.log_ndtr(z) + (size - r) * special.log_ndtr(-z) - z**2 / 2
    half = (special.softmax(log, axis=1) * z**2).sum(axis=1)
    return np.concatenate([half, half[: size // 2][::-1]])


def rank_scores(test: str, values: sj.Array) -> sj.Array:
    """Return the score of each value; tied values share the mean of their scores."""
    total = np.concatenate([[0], _scores(test, values.shape[1]).cumsum()])
    first, last = (stats.rankdata(values, way, axis=1).astype(int) for way in ("min", "max"))
    return sj.floats((total[last] - total[first - 1]) / (last - first + 1))


def statistic(test: str, values: sj.Array, n: sj.Integers) -> sj.Array:
    """Return the statistic of each row, whose groups have the sizes `n`."""
    if test in RANK_TESTS:
        return sj.floats(rank_scores(test, values)[:, : n[0]].sum(axis=1))
    with np.errstate(divide="ignore", invalid="ignore"):
        if test in ("levene", "brown-forsythe"):
            return _anova(np.abs(centred(values, n, median=test != "levene")), n)
        return _from_squares(test, centred(values, n) ** 2, n)


def _from_squares(test: str, squares: sj.Array, n: sj.Integers) -> sj.Array:
    k, df = n.size, n - 1
    s2 = _sums(squares, n) / df
    pooled = s2 @ df / df.sum()
    match test:
        case "fisher":
            return s2[:, 0] / s2[:, 1]
        case "cochran":
            return sj.floats(s2.max(axis=1) / s2.sum(axis=1))
        case "hartley":
            return sj.floats(s2.max(axis=1) / s2.min(axis=1))
        case "neyman-pearson":
            return sj.floats(s2.mean(axis=1) / np.exp(np.log(s2).mean(axis=1)))
        case "bartlett":
            return sj.floats(np.log(pooled[:, None] / s2) @ df / _bartlett_factor(n))
        case "obrien":
            gain, shift = (n - 1.5) * n / (df * (n - 2)), 0.5 * s2 / (n - 2)
            return _anova(np.repeat(gain, n) * squares - np.repeat(shift, n, axis=1), n)
    c = 2 + 1 / n
    if test == "overall-woodward":
        kurtosis = (_sums(squares**2, n) / (s2 * df / n) ** 2 / (n - 2)).mean(axis=1)[:, None]
        c = 2 * ((2.9 + 0.2 / n) / kurtosis) ** (1.6 * (n - 1.8 * kurtosis + 14.7) / n)
    z = np.sqrt(c * df * s2 / pooled[:, None]) - np.sqrt(c * df - c / 2)
    return sj.floats((z**2).sum(axis=1) / (k - 1))


def _bartlett_factor(n: sj.Integers) -> float:
    return float(1 + ((1 / (n - 1)).sum() - 1 / (n - 1).sum()) / (3 * (n.size - 1)))


def has_textbook(test: str, n: sj.Integers) -> bool:
    """Say whether normal theory gives this statistic a law for these sizes."""
    equal_only = test in ("cochran", "hartley", "neyman-pearson")
    return test not in RANK_TESTS and not (equal_only and np.ptp(n) > 0)


def textbook_pvalue(test: str, value: sj.Array, n: sj.Integers) -> sj.Array:
    """Return the p-values that normal theory gives."""
    k, df = n.size, n - 1
    match test:
        case "fisher":
            a, b = map(float, df)
            return sj.floats(2 * np.minimum(special.fdtr(a, b, value), special.fdtrc(a, b, value)))
        case "bartlett":
            return special.chdtrc(k - 1, value)
        case "neyman-pearson":
            return sj.floats(special.chdtrc(k - 1, df.sum() * np.log(value) / _bartlett_factor(n)))
        case "z-variance" | "overall-woodward":
            return special.chdtrc(k - 1, (k - 1) * value)
        case "cochran":  # exact above 1/2, and an upper bound below
            tail = special.betainc((k - 1) * df[0] / 2, df[0] / 2, 1 - value)
            return sj.floats(np.minimum(k * tail, 1))
        case "hartley":  # P(max <= h min), integrated over the smallest variance
            u = special.ndtr(np.linspace(-8, 7, 121))
            weight = stats.norm.pdf(np.linspace(-8, 7, 121)) / 8
            above = special.chdtrc(df[0], np.outer(value, stats.chi2.ppf(u, df[0])))
            inside = np.maximum(1 - u - above, 0)
            return sj.floats(np.clip(k * ((1 - u) ** (k - 1) - inside ** (k - 1)) @ weight, 0, 1))
    return sj.floats(special.fdtrc(k - 1, df.sum(), value))
