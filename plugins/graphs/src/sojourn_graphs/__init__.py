"""Ranks, neighbourhood graphs and process audits."""

from typing import TYPE_CHECKING

from sojourn import lazy_exports

if TYPE_CHECKING:
    from .audit import ProcessAudit as ProcessAudit, process_audit as process_audit
    from .classes import VertexClasses as VertexClasses, vertex_classes as vertex_classes
    from .equivalence import (
        Equivalence as Equivalence,
        measure_agreement as measure_agreement,
        topological_equivalence as topological_equivalence,
    )
    from .graph import Graph as Graph, as_graph as as_graph
    from .measures import dissimilarities as dissimilarities
    from .neighbourhoods import (
        NeighbourhoodGraph as NeighbourhoodGraph,
        neighbourhood_graph as neighbourhood_graph,
    )
    from .ranks import Ranks as Ranks, pagerank as pagerank
    from .scores import ScoreComparison as ScoreComparison, compare_scorers as compare_scorers
else:
    __getattr__, __dir__ = lazy_exports(__name__)
