"""From a Boolean graph to a decision diagram for each of its modules."""

from collections import Counter
from collections.abc import Callable, Iterator
from functools import reduce
from typing import Any

import numpy as np
from oxidd.bcdd import BCDDManager
from oxidd.util import DDMemoryError

import sojourn as sj

from .diagram import Diagram, flatten
from .logic import Logic, Node, simplify

MAX_NODES = 30_000_000
MAX_VARIABLES = 10_000  # in one module; the library recurses once for each


def _orders(logic: Logic, top: int, modules: set[int]) -> Iterator[Callable[[int], Any]]:
    """Yield rules for which argument a depth-first walk takes first."""
    parents = logic.parents(top)
    size: dict[int, int] = {}
    for i in logic.below(top):
        size[i] = 1 if i in modules else sum(size[arg >> 1] for arg in logic.nodes[i].args)
    yield lambda i: -size[i]
    yield lambda i: size[i]
    yield lambda i: (-parents[i], -size[i])
    yield lambda i: 0


def _walk(
    logic: Logic, root: int, modules: set[int], key: Callable[[int], Any]
) -> tuple[list[int], list[int]]:
    """Return a module's variables in depth-first order, and its gates, arguments first."""
    variables, gates, seen, stack = [], [], set(), [root]
    while stack:
        i = stack.pop()
        if i < 0:
            gates.append(~i)
        elif i not in seen:
            seen.add(i)
            node = logic.nodes[i]
            if node.kind == "event" or (i in modules and i != root):
                variables.append(i)
            else:
                inner = [arg >> 1 for arg in node.args]
                stack += [
                    ~i,
                    *(inner if node.kind in ("ite", "last") else sorted(inner, key=key))[::-1],
                ]
    return variables, gates


def _apply(manager: BCDDManager, node: Node, args: list[Any]) -> Any:
    if node.kind in ("ite", "last"):
        return args[0].ite(args[1], args[2]) if node.kind == "ite" else args[-1]
    # From the deepest up, each step adds nodes on top and copies few.
    args.sort(key=lambda f: -(f.node_level() or 0))
    if node.kind == "xor":
        return args[0] ^ args[1]
    if node.kind == "and":
        return reduce(lambda a, b: a & b, args, manager.true())
    counts = [manager.true()] + [manager.false()] * node.number
    for done, f in enumerate(args, 1):
        for k in range(min(done, node.number), max(node.number - len(args) + done, 1) - 1, -1):
            counts[k] = f.ite(counts[k - 1], counts[k])
    return counts[-1]


def _attempt(
    logic: Logic, top: int, modules: set[int], key: Callable[[int], Any], room: int
) -> Diagram:
    manager = BCDDManager(room, min(room // 4 + 16, 2**22), 1)
    rest, queue, sources = logic.at_rest(), [top >> 1], []
    roots: list[Any] = []
    for root in queue:
        variables, gates = _walk(logic, root, modules, key)
        if len(variables) > MAX_VARIABLES:
            raise sj.ComputationError(f"More than {MAX_VARIABLES:,} events depend on one another.")
        known = {}
        for i, level in zip(variables, manager.add_vars(len(variables)), strict=True):
            # A module stands for its departure from rest, so that cut sets can be substituted.
            known[i] = manager.not_var(level) if rest[i] else manager.var(level)
            if logic.nodes[i].kind == "event":
                sources.append(logic.nodes[i].number)
            else:
                sources.append(~len(queue))
                queue.append(i)
        uses = Counter(arg >> 1 for i in gates for arg in logic.nodes[i].args)
        for i in gates:
            node = logic.nodes[i]
            known[i] = _apply(
                manager, node, [~known[a >> 1] if a & 1 else known[a >> 1] for a in node.args]
            )
            for arg in node.args:
                uses[arg >> 1] -= 1
                if not uses[arg >> 1]:
                    del known[arg >> 1]
        roots.append(~known[root] if (rest[root] if roots else top & 1) else known[root])
    return flatten(manager, roots, np.array(sources, dtype=np.int64))


def build(logic: Logic, top: int, max_nodes: int = MAX_NODES) -> Diagram:
    """Return the diagram of a formula, trying several variable orders in growing room."""
    logic, top = simplify(logic, top)
    if top <= 1:
        return Diagram(*(np.array(x, np.int64) for x in ([-1], [0], [0], [top], [])))
    modules = logic.modules(top)
    keys = list(_orders(logic, top, modules))
    for room, tried in ((2**18, keys), (2**21, keys[:3]), (max_nodes, keys[:1])):
        for key in tried:
            try:
                return _attempt(logic, top, modules, key, min(room, max_nodes))
            except DDMemoryError:
                continue
    raise sj.ComputationError(
        f"The decision diagram outgrew the limit of {max_nodes:,} nodes. Raise --max-nodes, "
        "or analyse parts of the model with --top."
    )
