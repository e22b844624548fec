"""Neighbourhood graphs of a proximity measure, with care for ties."""

from collections.abc import Callable
from typing import Any, Literal

import attrs
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.cluster.hierarchy import cophenet, linkage
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial.distance import squareform

import sojourn as sj

from .machine import Indices, compiled
from .measures import count_objects, dissimilarities, objects

Rule = Literal["relative", "gabriel", "spanning-tree", "all-spanning-trees"]


@attrs.frozen
class NeighbourhoodGraph(sj.Result):
    """Undirected edges between objects, which are numbered from 1."""

    objects: int
    edges: int
    source: sj.Integers
    target: sj.Integers
    dissimilarity: sj.Array

    def notes(self) -> list[str]:
        return [f"{self.objects:,} objects, numbered by row, and {self.edges:,} edges."]

    def tables(self) -> dict[str, sj.Table]:
        ends = {"source": self.source, "target": self.target}
        return {"edges": ends | {"dissimilarity": self.dissimilarity}}


def tied_ranks(values: sj.Array, tie_tolerance: float) -> Indices:
    """Return dense ranks in which near values tie. Only a dissimilarity of 0 has rank 0."""
    if not 0 <= tie_tolerance < 1:
        raise sj.InputError(f"tie_tolerance must be at least 0 and below 1, not {tie_tolerance}.")
    order = np.argsort(values)
    rising = values[order]
    ranks = np.empty(values.size, np.int32)
    ranks[order] = np.cumsum(np.diff(rising, prepend=0) > tie_tolerance * rising)
    return ranks


@compiled
def _unblocked(square: sj.Array, nearest: Indices, gabriel: bool, shrink: float) -> sj.Mask:
    """Mark the pairs with no third object between them, trying the nearest objects first."""
    size = len(square)
    joined = np.ones(size * (size - 1) // 2, np.bool_)
    pair = 0
    for x in range(size):
        for y in range(x + 1, size):
            limit = square[x, y] * shrink
            for z in nearest[x]:
                if square[x, z] >= limit:
                    break
                if square[z, y] + (square[x, z] if gabriel else 0.0) < limit:
                    joined[pair] = False
                    break
            pair += 1
    return joined


def joined_pairs(values: sj.Array, ranks: Indices, rule: str, tie_tolerance: float) -> sj.Mask:
    """Mark the pairs of objects that the rule makes neighbours."""
    sj.check_choice(rule, Rule, "rule")
    if rule in ("relative", "gabriel"):
        gabriel = rule == "gabriel"
        square = squareform((values / (values.max() or 1)) ** 2 if gabriel else sj.floats(ranks))
        shrink = 1 - tie_tolerance if gabriel else 1.0
        return _unblocked(square, np.argsort(square, axis=1), gabriel, shrink)
    if rule == "all-spanning-trees":
        return np.asarray(cophenet(linkage(sj.floats(ranks), "single")) == ranks)
    # Distinct positive lengths: scipy reads 0 as no edge, and ties go to the earlier pair.
    lengths = ranks * float(ranks.size) + np.arange(1, ranks.size + 1)
    tree = minimum_spanning_tree(np.triu(squareform(lengths)))
    return np.isin(lengths, tree.data)


def neighbourhood_graph(
    data: pd.DataFrame | ArrayLike,
    *,
    measure: str | Callable[[sj.Array, sj.Array], float] = "euclidean",
    rule: Rule = "relative",
    columns: list[str] | None = None,
    exponent: float = 3.0,
    weights: list[float] | None = None,
    tie_tolerance: float = 1e-9,
) -> NeighbourhoodGraph:
    """Join each two objects that have no other object between them.

    Args:
        data: A row for each object.
        measure: A name, or a formula in x and y; in Python also a function of two rows.
        rule: The kind of graph.
        columns: The columns to use; by default all that hold numbers.
        exponent: Of the Minkowski distance.
        weights: Of the columns, for the weighted Euclidean distance.
        tie_tolerance: Dissimilarities with a smaller relative difference are tied.
    """
    table, warnings = objects(data, columns)
    values = dissimilarities(table, measure, exponent=exponent, weights=weights)
    joined = joined_pairs(values, tied_ranks(values, tie_tolerance), rule, tie_tolerance)
    size = count_objects(values)
    ends: Any = [side[joined] + 1 for side in np.triu_indices(size, 1)]
    return NeighbourhoodGraph(
        size, int(joined.sum()), ends[0], ends[1], values[joined], warnings=tuple(warnings)
    )
