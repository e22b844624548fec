"""Directed graphs, from edge lists, Matrix Market text, matrices and networkx."""

import io
from typing import Any, Protocol, TypeAlias

import attrs
import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

import sojourn as sj

from .columns import filled, find, label

MAX_VERTICES = 200_000_000
MAX_EDGES = 2**31 - 1


@attrs.frozen(eq=False)
class Graph:
    """A weighted directed graph. `as_graph` and `sojourn.read` make one and check it.

    Args:
        matrix: A CSR array whose entry (i, j) is the positive weight of the edge from i to j.
        vertices: The label of each row.
        warnings: What the user should know about how it was read.
    """

    matrix: Any
    vertices: NDArray[Any]
    warnings: tuple[str, ...] = ()


class Shaped(Protocol):
    """A data frame, or a dense or sparse array."""

    @property
    def shape(self) -> Any: ...


class Networkx(Protocol):
    """A graph of networkx."""

    def is_directed(self) -> bool: ...


GraphLike: TypeAlias = Graph | Shaped | Networkx | list[tuple[Any, ...]]


def as_graph(graph: GraphLike) -> Graph:
    """Return a `Graph` from a table or list of edges, an adjacency matrix or a networkx graph."""
    given: Any = graph
    if isinstance(given, Graph):
        return given
    if isinstance(given, pd.DataFrame):
        return read_edges(given)
    if hasattr(given, "is_directed"):
        return _from_networkx(given)
    if isinstance(given, list | tuple):
        if not all(isinstance(edge, list | tuple) and len(edge) in (2, 3) for edge in given):
            raise sj.InputError("Each edge must be (source, target) or (source, target, weight).")
        rows = [(*edge, 1)[:3] for edge in given]
        heads = ["source", "target", "weight"]
        return read_edges(pd.DataFrame(rows, index=range(1, len(rows) + 1), columns=heads))
    if sparse.issparse(given):
        return _checked(given, None)
    if isinstance(given, np.ndarray):
        return _checked(sj.as_array(given, "The adjacency matrix", ndim=2), None)
    raise sj.InputError(
        f"A {type(given).__name__} is not a graph. Give edges, a matrix or a networkx graph; "
        "read a file with sojourn.read(path, Graph)."
    )


def _check_size(rows: int, columns: int, edges: int) -> None:
    if rows != columns or not rows:
        raise sj.InputError(
            f"An adjacency matrix must be square and not empty, but this is {rows} by {columns}."
        )
    if rows > MAX_VERTICES or edges > MAX_EDGES:
        raise sj.InputError(
            f"A graph may have at most {MAX_VERTICES:,} vertices and {MAX_EDGES:,} edges."
        )


def _checked(given: Any, vertices: NDArray[Any] | None, warnings: tuple[str, ...] = ()) -> Graph:
    _check_size(given.shape[0], given.shape[-1], given.size)
    if given.dtype.kind not in "biuf" or given.ndim != 2:
        raise sj.InputError("An adjacency matrix must have two dimensions and real weights.")
    vertices = np.arange(given.shape[0]) if vertices is None else vertices
    # Repeated entries are summed in the conversion, which must not wrap around or hide a sign.
    usable = getattr(given, "format", "") in ("csr", "coo")
    matrix: Any = given if usable else sparse.coo_array(given)
    least = matrix.data.min(initial=1)
    if not (least >= 0 and np.isfinite(matrix.data.max(initial=1))):
        edges = matrix.tocoo()
        k = np.flatnonzero(~(np.isfinite(edges.data) & (edges.data >= 0)))[0]
        raise sj.InputError(
            f"The edge from {vertices[edges.row[k]]} to {vertices[edges.col[k]]} has weight "
            f"{edges.data[k]}. Weights must be finite and not negative."
        )
    if matrix.format == "coo":
        matrix = sparse.coo_array((sj.floats(matrix.data), matrix.coords), shape=matrix.shape)
    matrix = sparse.csr_array(matrix, dtype=np.float64, copy=bool(least == 0))
    if least == 0:
        matrix.eliminate_zeros()
    return Graph(matrix, vertices, warnings)


def _labels(values: Any) -> NDArray[Any]:
    if all(type(value) is int and abs(value) < 2**63 for value in values):
        return np.array(values, dtype=np.int64)
    return np.fromiter(values, dtype=object, count=len(values))


def _from_ends(
    tails: Any, heads: Any, weights: sj.Array, size: int, undirected: bool
) -> "sparse.coo_array[Any]":
    if undirected:
        back = tails != heads
        tails, heads = np.r_[tails, heads[back]], np.r_[heads, tails[back]]
        weights = np.r_[weights, weights[back]]
    return sparse.coo_array((weights, (tails, heads)), shape=(size, size))


def _from_networkx(graph: Any) -> Graph:
    place = {vertex: i for i, vertex in enumerate(graph)}
    edges = list(graph.edges(data="weight", default=1))
    tails, heads = (np.array([place[edge[k]] for edge in edges], dtype=np.int32) for k in (0, 1))
    weights = sj.as_array([edge[2] for edge in edges], "The edge weights")
    matrix = _from_ends(tails, heads, weights, len(place), not graph.is_directed())
    return _checked(matrix, _labels(list(place)))


def read_edges(
    table: pd.DataFrame,
    *,
    source: str | None = None,
    target: str | None = None,
    weight: str | None = None,
    undirected: bool = False,
) -> Graph:
    """Read one edge from each row. Repeated edges add up.

    Args:
        source: The column of vertices at which edges start.
        target: The column of vertices at which they end.
        weight: The column of weights, or "none" to count each row as 1.
        undirected: Follow each edge in both directions.
    """
    if table.empty or table.shape[1] < 2:
        raise sj.InputError("An edge list needs rows with two columns: source and target.")
    table = table.rename(columns=lambda c: f"column {c + 1}" if isinstance(c, int) else c)
    starts = source or find(table, "source", "from", "fromnodeid", "src", "column 1")
    ends = target or find(table, "target", "to", "tonodeid", "dst", "column 2")
    if starts is None or ends is None or starts == ends:
        raise sj.InputError(
            f"Cannot tell the ends of the edges among the columns {list(table.columns[:10])}. Name "
            "them with --source and --target. If that line is an edge, put the line "
            "'source,target' above it, with the file's own separator."
        )
    tails, heads = filled(table, starts), filled(table, ends)
    weighed = weight or find(table, "weight", *["column 3"] * (table.shape[1] == 3))
    warnings: tuple[str, ...] = ()
    if weighed in (None, "none"):
        weights = np.ones(len(table))
        unused = [str(c) for c in table.columns if c not in (tails.name, heads.name)]
        if unused and weight is None:
            warnings = (f"Each edge counts 1. To weigh by {', '.join(unused)}, give --weight.",)
    else:
        weights = sj.numeric_column(table, weighed, least=0)
    if "source" in table.attrs and tails.dtype != heads.dtype:
        # In a file, 7 in a column of numbers and "7" in a column of text are one vertex.
        tails, heads = tails.map(label), heads.map(label)
    codes, vertices = _number(tails, heads)
    matrix = _from_ends(codes[0], codes[1], weights, len(vertices), undirected)
    return _checked(matrix, vertices, warnings)


def _number(tails: "pd.Series[Any]", heads: "pd.Series[Any]") -> tuple[list[Any], NDArray[Any]]:
    """Number the vertices: in rising order if they are numbers, else as they first appear."""
    ends = pd.concat([tails.drop_duplicates(), heads.drop_duplicates()]).drop_duplicates()
    known = pd.Index(ends, tupleize_cols=False)
    known = known.sort_values() if known.dtype.kind in "iuf" else known
    codes = [known.get_indexer(pd.Index(side)).astype(np.int32) for side in (tails, heads)]
    return codes, known.to_numpy()


def read_matrix_market(text: str) -> Graph:
    """Read a Matrix Market file. Its vertices are numbered from 1, as in the file."""
    from scipy import io as matrices

    content = text.lstrip().encode()
    try:
        _check_size(*matrices.mminfo(io.BytesIO(content))[:3])
        if matrices.mminfo(io.BytesIO(content))[2] > 2 * len(content):
            raise ValueError("it has fewer entries than its header says.")
        matrix = matrices.mmread(io.BytesIO(content))
    except (ValueError, OverflowError) as error:
        raise sj.InputError(f"it is not a usable Matrix Market file: {error}") from None
    return _checked(matrix, np.arange(1, matrix.shape[0] + 1))
