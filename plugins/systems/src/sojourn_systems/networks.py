"""Two-terminal networks as Boolean formulas, by a sweep over their links."""

from collections import defaultdict
from collections.abc import Sequence

import sojourn as sj

from .logic import FALSE, TRUE, Logic

MAX_STATES = 500_000
_State = frozenset[frozenset[str]]


def disconnected(
    logic: Logic, links: Sequence[tuple[str, str, int]], source: str, sink: str
) -> int:
    """Return the event that no path joins source and sink. A link has two ends and its failure.

    A state says which of the nodes that have links still to come are already joined.
    """
    near = defaultdict(list)
    for a, b, _ in links:
        near[a].append(b)
        near[b].append(a)
    rank, queue = {source: 0}, [source]
    for node in queue:
        for other in (other for other in near[node] if other not in rank):
            rank[other] = len(queue)
            queue.append(other)
    if sink not in rank or sink == source:
        raise sj.InputError(f"source {source!r} and sink {sink!r} must be two connected nodes.")
    links = sorted(
        (x for x in links if x[0] in rank), key=lambda x: sorted((rank[x[0]], rank[x[1]]))
    )
    last = {node: k for k, link in enumerate(links) for node in link[:2]}

    def settle(groups: set[frozenset[str]], k: int) -> _State | int:
        kept = set()
        for group in groups:
            ends, live = group & {source, sink}, frozenset(x for x in group if last[x] > k)
            if len(ends) == 2 or (ends and not live):
                return FALSE if any({source, sink} <= other for other in groups) else TRUE
            if len(live | ends) > 1:
                kept.add(live | ends)
        return frozenset(kept)

    layers, total = [], 0
    states: dict[_State | int, None] = {frozenset(): None}
    for k, (a, b, _) in enumerate(links):
        layer: dict[_State | int, tuple[_State | int, _State | int]] = {}
        for state in (state for state in states if not isinstance(state, int)):
            x, y = (next((g for g in state if n in g), frozenset([n])) for n in (a, b))
            layer[state] = settle({*state, x, y}, k), settle({*state} - {x, y} | {x | y}, k)
        layers.append(layer)
        states = dict.fromkeys(after for pair in layer.values() for after in pair)
        if (total := total + len(states)) > MAX_STATES:
            raise sj.ComputationError(f"The network needs more than {MAX_STATES:,} states.")
    value: dict[_State | int, int] = {}
    for link, layer in zip(links[::-1], layers[::-1], strict=True):
        value |= {TRUE: TRUE, FALSE: FALSE}
        value = {
            s: logic.choose(link[2], value[cut], value[whole]) for s, (cut, whole) in layer.items()
        }
    return logic.add("last", [*(link[2] for link in links), value[frozenset()]])
