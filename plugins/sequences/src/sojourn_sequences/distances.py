"""Relative entropy between fitted models, and the tree that it gives."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations
from typing import Any, Literal, TypeAlias

import attrs
import numpy as np
from scipy.cluster import hierarchy
from scipy.special import rel_entr

import sojourn as sj
from sojourn_markov import stationary_distribution

from .chains import MOST_STATES, lifted, long_run_kind
from .counting import check_cells, frequencies
from .partitions import PartitionModel, partition_markov
from .symbols import SymbolsLike, as_symbols

Divergence: TypeAlias = Literal["rate", "joint"]
Linkage: TypeAlias = Literal["average", "single", "complete"]


def _long_run(model: PartitionModel, order: int) -> tuple[sj.Array, sj.Array]:
    """Return the weights of all contexts of a length from the model's order on, and their laws."""
    size, own = len(model.alphabet), len(model.alphabet) ** model.order
    check_cells(size**order, "The number of contexts for a distance", MOST_STATES)
    laws = model.laws(np.arange(own))
    if long_run_kind(chain := lifted(laws)) == "reducible":
        weights = np.zeros(own)
        weights[model.counts.contexts] = frequencies(model.counts.counts.sum(axis=1))
    else:
        weights = stationary_distribution(chain)
    for _ in range(order - model.order):
        weights = (weights[:, None] * laws[np.arange(len(weights)) % own]).ravel()
    return weights, laws[np.arange(len(weights)) % own]


def _divergence(p: tuple[sj.Array, sj.Array], q: tuple[sj.Array, sj.Array], kind: str) -> float:
    used = p[0] > 0
    rate = p[0][used] @ rel_entr(p[1][used], q[1][used]).sum(axis=1)
    return max(float(rate + (rel_entr(p[0], q[0]).sum() if kind == "joint" else 0)), 0.0)


def model_divergence(
    first: PartitionModel, second: PartitionModel, *, divergence: Divergence = "rate"
) -> float:
    """Return D(first || second) in nats: per symbol, or between the laws of context and symbol."""
    sj.check_choice(divergence, Divergence, "divergence")
    if first.alphabet != second.alphabet:
        raise sj.InputError("The models have different alphabets. Fit both with the same one.")
    order = max(first.order, second.order)
    return _divergence(_long_run(first, order), _long_run(second, order), divergence)


@attrs.frozen
class ModelDistances(sj.Result):
    """Distances between sources, and `tree`, their linkage matrix in scipy's form."""

    names: list[str]
    distances: sj.Array
    tree: sj.Array

    @classmethod
    def of(cls, names: Sequence[str], distances: Any, linkage: Linkage) -> ModelDistances:
        """Join the sources of a square matrix of distances."""
        sj.check_choice(linkage, Linkage, "linkage")
        matrix = sj.floats(distances)
        if np.isinf(matrix).any():
            warning = "Some distances are infinite, so there is no tree. Raise pseudo_count."
            return cls(list(names), matrix, np.empty((0, 4)), warnings=warning)
        tree = hierarchy.linkage(matrix[np.triu_indices(len(matrix), 1)], linkage)
        return cls(list(names), matrix, sj.floats(tree))

    def tables(self) -> dict[str, sj.Table]:
        groups = [[name] for name in self.names]
        tree = self.tree.reshape(-1, 4)  # an empty one is saved without its shape
        for a, b in tree[:, :2].astype(int):
            groups.append(groups[a] + groups[b])
        columns = {f"to {name}": self.distances[:, j] for j, name in enumerate(self.names)}
        return {
            "distances": {"source": self.names, **columns},
            "tree": {"sources": groups[len(self.names) :], "joined at": tree[:, 2]},
        }

    def plots(self) -> dict[str, sj.Plot]:
        def draw(ax: Any) -> None:
            shape = hierarchy.dendrogram(self.tree, no_plot=True)
            for x, y in zip(shape["icoord"], shape["dcoord"], strict=True):
                ax.plot(x, y, color="C0")
            names = [self.names[leaf] for leaf in shape["leaves"] or ()]
            ax.set_xticks(5 + 10 * np.arange(len(names)), names, parse_math=False)
            ax.set(xlabel="source", ylabel="distance (nats)")

        return {"Tree": draw} if len(self.tree) else {}


def markov_distances(
    symbols: SymbolsLike,
    *,
    order: int | None = None,
    divergence: Divergence = "rate",
    pseudo_count: float = 0.5,
    linkage: Linkage = "average",
) -> ModelDistances:
    """Fit a partition model to each source, and find the symmetrised relative entropies.

    Args:
        symbols: Sequences from several named sources, such as the records of a FASTA file.
        order: The order of every model; by default each source's own is chosen.
        divergence: The relative entropy per symbol, or that of the laws of context and symbol.
        pseudo_count: Added to each count, so that distances are finite.
        linkage: How the tree measures the distance between groups.
    """
    sj.check_choice(divergence, Divergence, "divergence")
    sources = as_symbols(symbols, varied=True).sources()
    sj.check_count(len(sources), "The number of named sources", least=2, most=1000)
    models = [partition_markov(s, order=order, pseudo_count=pseudo_count) for s in sources.values()]
    deepest = max(model.order for model in models)
    laws = [_long_run(model, deepest) for model in models]
    matrix = np.zeros((len(laws), len(laws)))
    for (i, p), (j, q) in combinations(enumerate(laws), 2):
        both = _divergence(p, q, divergence) + _divergence(q, p, divergence)
        matrix[i, j] = matrix[j, i] = both / 2
    return ModelDistances.of(list(sources), matrix, linkage)
