"""The categories in which two groups differ, chosen by a penalised divergence."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, Literal

import attrs
import numpy as np
import pandas as pd
from scipy import sparse, special

import sojourn as sj
from sojourn_kernels import chosen_columns, numeric_columns, refuse_rows

from .labelled import class_codes, filled_column

Rule = Literal["permutation", "penalty", "cross-entropy"]
Shuffle = Callable[[np.random.Generator, int], sj.Array]


def _shares(counts: sj.Array) -> sj.Array:
    return sj.floats(counts / np.maximum(counts.sum(axis=-1, keepdims=True), 1))


def _ordered(first: sj.Array, second: sj.Array) -> tuple[sj.Integers, sj.Array, sj.Array]:
    # Cross-multiplied, so that equal gaps tie exactly.
    gaps = first * second.sum(axis=-1, keepdims=True) - second * first.sum(axis=-1, keepdims=True)
    order = np.argsort(-np.abs(gaps), axis=-1, kind="stable")
    return order, np.take_along_axis(first, order, -1), np.take_along_axis(second, order, -1)


def _cross_entropy(first: sj.Array, second: sj.Array) -> sj.Array:
    """Return for each prefix the symmetric cross-entropy of the shares inside it."""
    k, total = np.arange(1, len(first) + 1), np.zeros(len(first))
    for own, other in ((first, second), (second, first)):
        size = np.where(own.cumsum() > 0, own.cumsum(), np.nan)
        total += np.log(other.cumsum() + k) - np.cumsum(own * np.log1p(other)) / size
    return total / 2


def _divergence(first: sj.Array, second: sj.Array) -> sj.Array:
    """Return for each prefix, with one cell for the rest, the cross-entropy less the entropy."""
    cells = np.minimum(np.arange(first.shape[-1]) + 2, first.shape[-1])
    total = np.zeros(first.shape)
    for own, other in ((first, second), (second, first)):
        size, their = np.maximum(own.sum(-1, keepdims=True), 1), other.sum(-1, keepdims=True)
        rest = (own.sum(-1, keepdims=True) - own.cumsum(-1)) / size
        total += special.rel_entr(own / size, other + 1).cumsum(-1) + np.log(their + cells)
        total += special.rel_entr(rest, their - other.cumsum(-1) + 1)
    return total / 2


def _penalty(sizes: sj.Array, alpha: float) -> sj.Array:
    """Return the penalty for V = 2**(k - 1), and NaN from where V passes twice the counts."""
    log_v = np.arange(len(sizes)) * np.log(2)
    room = np.log(2 * sizes) - log_v
    valid = np.logical_and.accumulate(room >= 0) & (sizes > 1)
    capacity = np.exp(np.where(valid, log_v, np.nan)) * (room + 1)
    return sj.floats(2 * np.sqrt((capacity - np.log(alpha / 5)) / np.maximum(sizes - 1, 1)))


def _shuffle_counts(totals: sj.Array, first: int, rng: np.random.Generator, size: int) -> sj.Array:
    return sj.floats(rng.multivariate_hypergeometric(totals.astype(np.int64), first, size))


def _shuffle_people(table: Any, member: sj.Array, rng: np.random.Generator, size: int) -> sj.Array:
    return sj.floats(rng.permuted(np.tile(member, (size, 1)), axis=1) @ table)


def _gain(first: sj.Array, totals: sj.Array) -> sj.Array:
    """Return the greatest divergence per category over the prefixes."""
    divergence = _divergence(*_ordered(first, totals - first)[1:])
    return sj.floats(np.max(divergence / np.arange(1, len(totals) + 1), axis=-1))


def _null(shuffle: Shuffle, totals: sj.Array, rng: np.random.Generator, size: int) -> sj.Array:
    return _gain(shuffle(rng, size), totals)


@attrs.frozen
class CategoryContrast(sj.Result):
    """The `chosen` categories; the permutation `pvalue` for any difference; and every prefix."""

    groups: list[str]
    chosen: list[str]
    pvalue: float | None
    standard_error: float | None
    prefixes: dict[str, list[Any]]

    def notes(self) -> list[str]:
        return [f"The first group is {self.groups[0]}, and the second {self.groups[1]}."]

    def tables(self) -> dict[str, sj.Table]:
        return {"prefixes": self.prefixes}

    def verdict(self) -> str:
        chance = "" if self.pvalue is None else f" (p = {self.pvalue:.3g})"
        if not self.chosen:
            return f"No category differs reliably between the groups{chance}."
        return f"The groups differ{chance} in: {', '.join(self.chosen)}."

    def plots(self) -> dict[str, sj.Plot]:
        return {"Selected categories": self._draw}

    def _draw(self, ax: Any) -> None:
        gaps = np.subtract(self.prefixes["second"], self.prefixes["first"])[:30]
        places = -np.arange(len(gaps))
        ax.barh(places, gaps, color=["C0" if -i < len(self.chosen) else "0.7" for i in places])
        ax.set_yticks(places, self.prefixes["category"][:30], parse_math=False)
        ax.set_xlabel(f"share in {self.groups[1]} less that in {self.groups[0]}", parse_math=False)
        ax.set_ylabel("category (blue: chosen)")


def _people(
    data: pd.DataFrame, codes: sj.Integers, group: str, person: str | None
) -> tuple[list[str], Any, sj.Array]:
    """Return the groups, who has which category, and who is in the first group."""
    groups, side = class_codes(data, group)
    if len(groups) != 2:
        raise sj.InputError(f"The column {group!r} must hold 2 groups, not {len(groups)}.")
    who = np.arange(len(data)) if person is None else pd.factorize(filled_column(data, person))[0]
    own = side[np.unique(who, return_index=True)[1]]
    refuse_rows(data, group, own[who] != side, "this person is in both groups")
    table = sparse.csr_array((np.ones(len(data)), (who, codes)))
    return list(map(str, groups)), (table > 0).astype(float), sj.floats(1 - own)


def contrast_categories(
    data: pd.DataFrame,
    *,
    category: str = "category",
    counts: tuple[str, str] | None = None,
    group: str | None = None,
    person: str | None = None,
    blocks: pd.DataFrame | Mapping[str, str] | None = None,
    rule: Rule = "permutation",
    alpha: float = 0.05,
    replicates: int = 999,
    rng: sj.Seed = None,
) -> CategoryContrast:
    """Find the categories, such as diagnoses or fault codes, in which two groups reliably differ.

    Args:
        data: A row for each category, with counts; or a row for each record, with a group.
        category: The column of categories or codes.
        counts: The two columns of counts.
        group: For records, the column that holds the two groups.
        person: For records, the column of persons, who count once in each of their categories.
        blocks: A table with the columns `code` and `block`, by which codes are merged.
        rule: The divergence against a permutation threshold or the Vapnik-Chervonenkis penalty; or
            the penalised cross-entropy, which finds differences even between identical groups.
        alpha: The risk of choosing anything when the groups do not differ.
        replicates: The number of permutations.
        rng: Their seed.
    """
    sj.check_choice(rule, Rule, "rule")
    sj.check_fraction(alpha, "alpha")
    if (counts is None) == (group is None) or (person and counts):
        raise sj.InputError("Name either the two columns of counts, or the group of each record.")
    chosen_columns(data, [category], group, person)
    labels = filled_column(data, category).astype(str)
    if blocks is not None:
        if isinstance(blocks, pd.DataFrame):
            keys, values = (filled_column(blocks, name).astype(str) for name in ("code", "block"))
            refuse_rows(blocks, "code", keys.duplicated().to_numpy(), "this code is listed twice")
            blocks = dict(zip(keys, values, strict=True))
        labels = labels.map({str(code): str(block) for code, block in blocks.items()})
        refuse_rows(data, category, labels.isna().to_numpy(), "this code is in no block")
    codes, distinct = pd.factorize(labels)
    names, people = np.array(list(distinct), dtype=object), None
    if counts is not None:
        groups, given = list(counts), numeric_columns(data, counts).T
        for name, column in zip(groups, given, strict=True):
            refuse_rows(data, name, (column < 0) | (column % 1 > 0), "this is not a count")
        first, second = (sj.floats(np.bincount(codes, column)) for column in given)
    else:
        groups, people, member = _people(data, codes, str(group), person)
        first, second = member @ people, (1 - member) @ people
    seen = first + second > 0
    names, first, second, totals = names[seen], first[seen], second[seen], (first + second)[seen]
    if len(names) < 2 or not (first.any() and second.any()):
        raise sj.InputError("Both groups need counts, and there must be at least 2 categories.")
    order, a, b = _ordered(first, second)
    k, pvalue, error, warnings = np.arange(1, len(a) + 1), None, None, []
    score = _cross_entropy(a, b) if rule == "cross-entropy" else _divergence(a, b)
    if rule == "permutation":
        sj.check_count(replicates, "replicates", least=int(np.ceil(1 / alpha)) - 1, most=100_000)
        sj.check_count(int(totals.sum()), "The total count, to permute,", most=10**9 - 1)
        shuffle, width = partial(_shuffle_counts, totals, int(first.sum())), len(totals)
        if person is not None:
            shuffle, width = partial(_shuffle_people, people, member), max(width, len(member))
        test = sj.simulated_tests(
            _gain(first, totals),
            partial(_null, shuffle, totals),
            replicates=replicates,
            rng=rng,
            block=int(np.clip(2**19 // width, 1, 1000)),
        )[0]
        assert test.null is not None
        price = np.sort(test.null)[-max(1, int(alpha * (replicates + 1) + 1e-9))]
        # The allowance for ties is that of the p-value, so the two always agree.
        penalty, pvalue, error = k * price / (1 - 1e-5), test.pvalue, test.standard_error
    else:
        inside = rule == "cross-entropy"
        penalty = _penalty(np.cumsum(a + b) if inside else np.full(len(a), totals.sum()), alpha)
    bound = score - penalty
    usable = np.where(np.isnan(bound), -np.inf, bound)
    size = int(usable.argmax()) + 1 if usable.max() > 0 else 0
    if rule == "cross-entropy":
        warnings.append("This rule chooses categories even for identical groups. It is no test.")
    gap = _shares(a) - _shares(b)
    columns = {
        "k": k,
        "category": names[order],
        "first": _shares(a),
        "second": _shares(b),
        "higher_in": np.select([gap > 0, gap < 0], groups, "neither"),
        "score": score,
        "penalty": penalty,
        "bound": bound,
    }
    prefixes = {key: np.asarray(column).tolist() for key, column in columns.items()}
    chosen = prefixes["category"][:size]
    return CategoryContrast(groups, chosen, pvalue, error, prefixes, warnings=warnings)
