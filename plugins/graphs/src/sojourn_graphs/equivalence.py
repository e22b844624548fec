"""Which proximity measures give the same neighbours, and the same order of pairs."""

from collections.abc import Iterator, Mapping
from functools import partial
from itertools import product
from typing import Any, Literal

import attrs
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.cluster import hierarchy
from scipy.spatial.distance import squareform

import sojourn as sj

from .agreement import centred_ranks, graph_agreement, grouping_agreement, order_agreement
from .machine import Indices
from .measures import THIRTEEN, Measure, count_objects, dissimilarities, objects
from .neighbourhoods import Rule, joined_pairs, tied_ranks

_INDICES = ("similarity", "kappa", "jaccard", "pvalue", "preorder", "spearman", "kendall")


@attrs.frozen
class Equivalence(sj.Result):
    """The agreement of each two measures, as square matrices, and the groups that they form.

    Args:
        measures: Their names.
        edges: The number of edges in each one's graph.
        similarity: The share of the adjacency matrix on which two graphs agree.
        kappa: Cohen's kappa over the pairs of objects; 1 only for identical graphs.
        jaccard: The edges in both graphs, over those in either.
        normal_pvalue: Of kappa = 0, as if the pairs were independent.
        pvalue: Of chance agreement, from relabelling the objects of one graph.
        standard_error: Of `pvalue`.
        preorder: The share of quadruples of objects that two measures order alike.
        kendall: Kendall's tau-b of the dissimilarities.
        spearman: Their rank correlation.
        tree: Ward's linkage on sqrt(1 - similarity), in scipy's form.
        preorder_tree: The same on sqrt(1 - preorder).
        groups: Each measure's group when `tree` is cut.
        preorder_groups: The same for `preorder_tree`.
        cross_table: The number of measures in each group and preorder group.
        group_kappa: The kappa of that table, with its labels matched.
        group_pvalue: Its normal p-value, a rough guide only.
    """

    measures: list[str]
    edges: list[int]
    similarity: sj.Array
    kappa: sj.Array
    jaccard: sj.Array
    normal_pvalue: sj.Array
    pvalue: sj.Array
    standard_error: sj.Array
    preorder: sj.Array
    kendall: sj.Array
    spearman: sj.Array
    tree: sj.Array
    preorder_tree: sj.Array
    groups: sj.Integers
    preorder_groups: sj.Integers
    cross_table: sj.Integers
    group_kappa: float
    group_pvalue: float

    def tables(self) -> dict[str, sj.Table]:
        i, j = np.triu_indices(len(self.measures), 1)
        order = np.argsort(-self.kappa[i, j], kind="stable")
        i, j, names = i[order], j[order], np.array(self.measures)
        return {
            "pairs": {"first": names[i], "second": names[j]}
            | {index: getattr(self, index)[i, j] for index in _INDICES},
            "measures": {"measure": names, "edges": self.edges}
            | {"group": self.groups, "preorder_group": self.preorder_groups},
        }

    def verdict(self) -> str:
        i, j = np.nonzero(np.triu(self.jaccard == 1, 1))
        same = "; ".join(
            f"{self.measures[a]} and {self.measures[b]}" for a, b in zip(i, j, strict=True)
        )
        found = f"Identical graphs: {same}." if same else "No two measures give identical graphs."
        return f"{found} A small p-value shows better than chance agreement, not equivalence."

    def plots(self) -> dict[str, sj.Plot]:
        return {
            "Measures by their neighbourhoods": partial(self._draw, self.tree),
            "Measures by their preorders": partial(self._draw, self.preorder_tree),
        }

    def _draw(self, tree: sj.Array, ax: Any) -> None:
        drawn: Any = hierarchy.dendrogram(tree, no_plot=True)
        for heights, places in zip(drawn["dcoord"], drawn["icoord"], strict=True):
            ax.plot(heights, places, color="C0")
        names = [self.measures[leaf] for leaf in drawn["leaves"]]
        ax.set_yticks(5 + 10 * np.arange(len(names)), names, parse_math=False)
        ax.set(xlabel="Ward distance", ylabel="Measure")


def _measured(
    data: Any,
    measures: Any,
    matrices: list[sj.Array] | None,
    columns: list[str] | None,
    warnings: list[str],
    **settings: Any,
) -> Iterator[tuple[str, sj.Array]]:
    """Yield each measure's name and values, one at a time to bound the memory."""
    table = None
    if data is not None:
        table, skipped = objects(data, columns)
        warnings += skipped
    chosen = measures or (() if table is None else THIRTEEN)
    if not isinstance(chosen, Mapping):
        chosen = {
            each if isinstance(each, str) else f"{getattr(each, '__name__', 'matrix')} {k}": each
            for k, each in enumerate([chosen] if isinstance(chosen, str) else chosen, 1)
        }
    chosen = {**chosen, **{f"file {k}": each for k, each in enumerate(matrices or (), 1)}}
    size = None if table is None else len(table)
    for name, measure in chosen.items():
        try:
            values = dissimilarities(table, measure, **settings)
        except sj.NotApplicable as error:
            if measures:
                raise
            warnings.append(f"{error} It is left out.")
            continue
        size = size or count_objects(values)
        if count_objects(values) != size:
            raise sj.InputError(f"{name} covers {count_objects(values)} objects, not {size}.")
        yield str(name), values


def _shared_edges(
    adjacent: sj.Mask, ends: list[Any], rng: np.random.Generator | None, size: int
) -> sj.Array:
    """Count the edges that each graph, relabelled at random, shares with each later one."""
    count, rows = len(adjacent), []
    for _ in range(size):
        labels = np.arange(count) if rng is None else rng.permutation(count)
        shared = [adjacent[labels[i], labels[j], k + 1 :].sum(0) for k, (i, j) in enumerate(ends)]
        rows.append(np.concatenate(shared))
    return sj.floats(rows)


def _overlap_tests(
    graphs: list[sj.Mask], replicates: int, rng: sj.Seed
) -> tuple[sj.Array, list[sj.TestResult]]:
    adjacent = np.stack([squareform(graph) for graph in graphs], axis=2)
    ends = [np.nonzero(np.triu(adjacent[:, :, k])) for k in range(len(graphs) - 1)]
    task = partial(_shared_edges, adjacent, ends)
    shared = task(None, 1)[0]
    method = "relabelling the objects"
    return shared, sj.simulated_tests(shared, task, replicates=replicates, rng=rng, method=method)


def _ward(similarity: sj.Array, groups: int) -> tuple[sj.Array, sj.Integers]:
    tree = hierarchy.linkage(np.sqrt(squareform(1 - similarity, checks=False)), "ward")
    return sj.floats(tree), hierarchy.fcluster(tree, groups, "maxclust").astype(np.int64)


def topological_equivalence(
    data: pd.DataFrame | ArrayLike | None = None,
    *,
    measures: list[str] | list[Measure] | Mapping[str, Measure] | None = None,
    matrices: list[sj.Array] | None = None,
    rule: Rule = "relative",
    groups: int = 3,
    columns: list[str] | None = None,
    exponent: float = 3.0,
    weights: list[float] | None = None,
    tie_tolerance: float = 1e-9,
    replicates: int = 999,
    rng: sj.Seed = None,
) -> Equivalence:
    """Compare proximity measures by their neighbourhood graphs and by how they order pairs.

    Args:
        data: A row for each object.
        measures: Names, or formulas in x and y; in Python also functions and matrices, which a
            dict may name. By default, all thirteen that suit the data.
        matrices: Precomputed dissimilarity matrices, to compare as well.
        rule: The kind of neighbourhood graph.
        groups: The most groups into which to cut the trees of measures.
        columns: The columns to use; by default all that hold numbers.
        exponent: Of the Minkowski distance.
        weights: Of the columns, for the weighted Euclidean distance.
        tie_tolerance: Dissimilarities with a smaller relative difference are tied.
        replicates: The number of relabellings behind each p-value.
        rng: The seed.
    """
    groups = sj.check_count(groups, "groups")
    warnings: list[str] = []
    names, ranks, graphs = [], [], []
    for name, values in _measured(
        data, measures, matrices, columns, warnings, exponent=exponent, weights=weights
    ):
        names.append(name)
        ranks.append(tied_ranks(values, tie_tolerance))
        graphs.append(joined_pairs(values, ranks[-1], rule, tie_tolerance))
    count = sj.check_count(len(names), "The number of different measures", least=2, most=100)
    if "weighted-euclidean" in names and weights is None:
        warnings.append("No weights were given, so weighted-euclidean is the Euclidean distance.")
    size, edges = count_objects(ranks[0]), [int(graph.sum()) for graph in graphs]
    overlaps, tests = _overlap_tests(graphs, replicates, rng)
    shared = squareform(overlaps) + np.diag(edges)
    indices: dict[str, Any] = {}
    for i, j in product(range(count), repeat=2):
        differing = edges[i] + edges[j] - 2 * int(shared[i, j])
        for key, value in graph_agreement(size, edges[i], edges[j], differing).items():
            indices.setdefault(key, np.empty((count, count)))[i, j] = value
    for key in ("pvalue", "standard_error"):
        indices[key] = squareform([getattr(test, key) for test in tests])
        np.fill_diagonal(indices[key], np.nan)
    indices |= order_agreement(size, ranks)
    tree, first = _ward(indices["similarity"], groups)
    preorder_tree, second = _ward(indices["preorder"], groups)
    cross = np.zeros((max(first.max(), second.max()),) * 2, dtype=np.int64)
    np.add.at(cross, (first - 1, second - 1), 1)
    kappa, pvalue = grouping_agreement(cross)
    return Equivalence(
        names,
        edges,
        **indices,
        tree=tree,
        preorder_tree=preorder_tree,
        groups=first,
        preorder_groups=second,
        cross_table=cross,
        group_kappa=kappa,
        group_pvalue=pvalue,
        warnings=tuple(warnings),
    )


def _mantel(x: sj.Array, y: sj.Array, rng: np.random.Generator, size: int) -> sj.Array:
    labels = (rng.permutation(len(x)) for _ in range(size))
    return sj.floats([np.vdot(x, y.take(each, 0).take(each, 1)) for each in labels])


def _unit_ranks(ranks: Indices) -> sj.Array:
    square = squareform(sj.floats(centred_ranks(ranks)))
    if not square.any():
        raise sj.NotApplicable("A measure is the same for all pairs, so has no rank correlation.")
    return sj.floats(square / np.linalg.norm(square))


def measure_agreement(
    data: pd.DataFrame | ArrayLike | None = None,
    *,
    measures: list[str] | list[Measure] | Mapping[str, Measure] | None = None,
    matrices: list[sj.Array] | None = None,
    statistic: Literal["kappa", "spearman"] = "kappa",
    rule: Rule = "relative",
    columns: list[str] | None = None,
    exponent: float = 3.0,
    weights: list[float] | None = None,
    tie_tolerance: float = 1e-9,
    replicates: int = 999,
    rng: sj.Seed = None,
) -> sj.TestResult:
    """Test two measures for better than chance agreement, by relabelling the objects (Mantel).

    Args:
        data: A row for each object.
        measures: Names or formulas; with `matrices`, two in all.
        matrices: Precomputed dissimilarity matrices.
        statistic: Kappa of the two graphs, or Spearman's correlation of the dissimilarities.
        rule: The kind of graph, for kappa.
        columns: Those of the data to use.
        exponent: Of `minkowski`.
        weights: Of `weighted-euclidean`.
        tie_tolerance: The relative difference below which dissimilarities tie.
        replicates: The number of relabellings.
        rng: The seed.
    """
    if len(measures or ()) + len(matrices or ()) != 2:
        raise sj.InputError("Give two measures or matrices.")
    sj.check_choice(statistic, ("kappa", "spearman"), "statistic")
    warnings: list[str] = []
    table = data if measures else None
    found = _measured(
        table, measures, matrices, columns, warnings, exponent=exponent, weights=weights
    )
    both = [(values, tied_ranks(values, tie_tolerance)) for _, values in found]
    sj.check_count(len(both), "The number of different measures", least=2)
    if statistic == "spearman":
        x, y = (_unit_ranks(ranks) for _, ranks in both)
        task = partial(_mantel, x, y)
        test = sj.simulated_tests(np.vdot(x, y), task, replicates=replicates, rng=rng)[0]
        return attrs.evolve(test, method="relabelling the objects", warnings=tuple(warnings))
    a, b = (joined_pairs(values, ranks, rule, tie_tolerance) for values, ranks in both)
    details = graph_agreement(count_objects(a), int(a.sum()), int(b.sum()), int((a != b).sum()))
    test = _overlap_tests([a, b], replicates, rng)[1][0]
    changes: dict[str, Any] = {"details": details, "critical_values": {}, "null": None}
    return attrs.evolve(test, statistic=details["kappa"], warnings=tuple(warnings), **changes)
