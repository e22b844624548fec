"""Indices of agreement between two graphs, two orderings of pairs, or two groupings."""

from math import erfc, nan, sqrt

import numpy as np
from scipy.optimize import linear_sum_assignment

import sojourn as sj

from .machine import Indices, compiled


def graph_agreement(objects: int, first: int, second: int, differing: int) -> dict[str, float]:
    """Compare two graphs, given their numbers of edges and of pairs on which they differ."""
    pairs, shared = objects * (objects - 1) // 2, (first + second - differing) // 2
    chance = first * (pairs - second) + second * (pairs - first)
    spread = first * (pairs - first) * second * (pairs - second)
    z = (pairs * shared - first * second) * sqrt(pairs / spread) if spread else nan
    return {
        "similarity": 1 - 2 * differing / objects**2,
        "kappa": 1 - differing * pairs / chance if chance else nan,
        "jaccard": shared / (shared + differing),
        "normal_pvalue": erfc(abs(z) / sqrt(2)),
    }


@compiled
def _discordant_and_tied(x: Indices, y: Indices) -> tuple[int, int]:
    """Count the discordant and the doubly tied pairs, x being sorted, with a Fenwick tree."""
    size = y.max() + 2
    tree, group = np.zeros(size, np.int32), np.zeros(size, np.int32)
    discordant, tied, first = 0, 0, 0
    while first < x.size:
        last = first
        while last < x.size and x[last] == x[first]:
            discordant += first
            node = y[last] + 1
            while node:
                discordant -= tree[node]
                node &= node - 1
            last += 1
        for k in range(first, last):
            node = y[k] + 1
            while node < size:
                tree[node] += 1
                node += node & -node
        if last > first + 1:
            for k in range(first, last):
                tied += group[y[k]]
                group[y[k]] += 1
            for k in range(first, last):
                group[y[k]] = 0
        first = last
    return discordant, tied


def centred_ranks(ranks: Indices) -> Indices:
    """Return twice the mid-ranks, less their mean."""
    counts = np.bincount(ranks)
    return np.asarray((2 * np.cumsum(counts) - counts - ranks.size).astype(np.int32)[ranks])


def order_agreement(objects: int, ranks: list[Indices]) -> dict[str, sj.Array]:
    """Return the preorder similarity, Kendall's tau-b and Spearman's rho of each two measures."""
    count, pairs = len(ranks), ranks[0].size
    total = pairs * (pairs - 1) // 2
    ties = [int(c @ (c - 1)) // 2 for c in map(np.bincount, ranks)]
    preorder, kendall = np.eye(count), np.eye(count)
    for i in range(count - 1):
        order = np.argsort(ranks[i])
        x = ranks[i][order]
        for j in range(i + 1, count):
            discordant, both = _discordant_and_tied(x, ranks[j][order])
            concordant = total - ties[i] - ties[j] + both - discordant
            # Each pair of objects occurs in two orders, and each object is at 0 from itself.
            same_sign = int(((ranks[i] == 0) == (ranks[j] == 0)).sum())
            agreeing = 4 * (2 * (concordant + both) + pairs) + objects**2 + 4 * objects * same_sign
            preorder[i, j] = preorder[j, i] = agreeing / objects**4
            untied = sqrt((total - ties[i]) * (total - ties[j]))
            kendall[i, j] = kendall[j, i] = (concordant - discordant) / untied if untied else nan
    centred, products = list(map(centred_ranks, ranks)), np.zeros((count, count))
    for start in range(0, pairs, 100_000):
        part = sj.floats([each[start : start + 100_000] for each in centred])
        products += part @ part.T
    with np.errstate(invalid="ignore"):
        spearman = products / np.sqrt(np.outer(products.diagonal(), products.diagonal()))
    return {"preorder": preorder, "kendall": kendall, "spearman": spearman}


def grouping_agreement(table: sj.Integers) -> tuple[float, float]:
    """Return Cohen's kappa of a square cross-table with matched labels, and its normal p-value."""
    shares = table[:, linear_sum_assignment(table, maximize=True)[1]] / table.sum()
    rows, columns = shares.sum(axis=1), shares.sum(axis=0)
    chance = rows @ columns
    variance = (chance + chance**2 - (rows * columns) @ (rows + columns)) / table.sum()
    if variance < 1e-14:
        return nan, nan
    excess = shares.trace() - chance
    return float(excess / (1 - chance)), erfc(abs(excess) / sqrt(2 * variance))
