"""The five kinds of vertex that PageRank treats differently."""

from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray
from scipy.sparse.csgraph import connected_components

import sojourn as sj

from .graph import GraphLike, as_graph

CLASSES = ("isolated", "dangling", "root", "interior", "cyclic")


@attrs.frozen
class VertexClasses(sj.Result):
    """Each vertex's class and strong component, and the number of vertices in each class."""

    counts: dict[str, int]
    vertices: NDArray[Any]
    classes: NDArray[np.str_]
    component: sj.Integers


def vertex_classes(graph: GraphLike) -> VertexClasses:
    """Class each vertex by whether edges enter it, leave it, or lead back to it.

    Args:
        graph: An edge list or Matrix Market file; in Python also a matrix or a networkx graph.
    """
    graph = as_graph(graph)
    matrix = graph.matrix.copy()
    matrix.sum_duplicates()
    component = connected_components(matrix, connection="strong")[1].astype(np.int64)
    entered = np.bincount(matrix.indices, minlength=component.size) > 0
    codes = entered + 2 * (np.diff(matrix.indptr) > 0)
    codes[(np.bincount(component)[component] > 1) | (matrix.diagonal() > 0)] = 4
    counts = dict(zip(CLASSES, np.bincount(codes, minlength=5).tolist(), strict=True))
    return VertexClasses(
        counts, graph.vertices, np.array(CLASSES)[codes], component, warnings=graph.warnings
    )
