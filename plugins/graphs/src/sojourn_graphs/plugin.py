"""What this plugin offers."""

import sojourn as sj

PAGERANK = "Engström and Silvestrov (2015). A componentwise PageRank algorithm."
EQUIVALENCE = (
    "Abdesselam and Zighed. Statistical comparisons for the topological equivalence of proximity "
    "measures."
)
AUDIT = (
    "Civinova. System Identity Method used for the Analysis of Human Resources Management Process "
    "Application for Aircrew."
)
GRAPH = "sojourn_graphs:Graph"


@sj.hookimpl
def sojourn_readers() -> list[sj.Reader]:
    return [
        sj.Reader(
            "matrix-market",
            "sojourn_graphs.graph:read_matrix_market",
            GRAPH,
            ".mtx",
            reads="builtins:str",
        ),
        sj.Reader("edge-list", "sojourn_graphs.graph:read_edges", GRAPH, reads="pandas:DataFrame"),
    ]


@sj.hookimpl
def sojourn_graph_algorithms() -> list[sj.Method]:
    return [
        sj.Method(
            "pagerank",
            "sojourn_graphs.ranks:pagerank",
            "Rank the vertices of a directed graph, with a bound on the error.",
            references=PAGERANK,
            example="examples/links.csv",
        ),
        sj.Method(
            "vertex-classes",
            "sojourn_graphs.classes:vertex_classes",
            "Class vertices as isolated, dangling, root, interior or cyclic.",
            references=PAGERANK,
            example="examples/links.csv",
        ),
        sj.Method(
            "neighbourhood-graph",
            "sojourn_graphs.neighbourhoods:neighbourhood_graph",
            "Join the objects that are neighbours under a proximity measure.",
            references=EQUIVALENCE,
            example="examples/iris.csv",
        ),
        sj.Method(
            "topological-equivalence",
            "sojourn_graphs.equivalence:topological_equivalence",
            "Find which proximity measures give the same neighbours.",
            references=EQUIVALENCE,
            example="examples/iris.csv --measures euclidean,manhattan,mahalanobis,cosine,canberra",
        ),
        sj.Method(
            "process-audit",
            "sojourn_graphs.audit:process_audit",
            "Find broken hand-overs and weak points in a table of steps.",
            references=AUDIT,
            example="examples/aircrew.csv",
        ),
    ]


@sj.hookimpl
def sojourn_tests() -> list[sj.Method]:
    return [
        sj.Method(
            "measure-agreement",
            "sojourn_graphs.equivalence:measure_agreement",
            "Test whether two proximity measures agree more than by chance.",
            references=EQUIVALENCE,
            example="examples/iris.csv --measures euclidean,cosine",
        ),
        sj.Method(
            "compare-scorers",
            "sojourn_graphs.scores:compare_scorers",
            "Test whether trainers or evaluators give different scores.",
            references=AUDIT,
            example="examples/scores.csv --group evaluator",
        ),
    ]
