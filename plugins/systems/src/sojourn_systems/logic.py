"""Boolean formulas as a shared graph, and their division into independent modules.

A literal is twice a node's index, plus 1 if it is negated. Nodes come after their arguments, so
no walk needs recursion.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

TRUE, FALSE = 0, 1
_GROUP = 16


class Node(NamedTuple):
    """An event (its index is `number`), and, xor, ite, atleast `number`, or last.

    A "last" has the value of its last argument. The others give the order of the variables.
    """

    kind: str
    args: tuple[int, ...] = ()
    number: int = 0


class Logic:
    """A store of formulas in which equal ones are shared and constants are folded away."""

    def __init__(self) -> None:
        self.nodes = [Node("and")]
        self._known: dict[Node, int] = {}

    def add(self, kind: str, args: Sequence[int] = (), number: int = 0) -> int:
        key = Node(kind, tuple(sorted(args) if kind in ("and", "atleast") else args), number)
        if key not in self._known:
            self._known[key] = 2 * len(self.nodes)
            self.nodes.append(Node(kind, tuple(args), number))
        return self._known[key]

    def all(self, args: Iterable[int]) -> int:
        kept = dict.fromkeys(arg for arg in args if arg != TRUE)
        if FALSE in kept or any(arg ^ 1 in kept for arg in kept):
            return FALSE
        return self.add("and", list(kept)) if len(kept) > 1 else next(iter(kept), TRUE)

    def any(self, args: Iterable[int]) -> int:
        return self.all(arg ^ 1 for arg in args) ^ 1

    def at_least(self, count: int, args: Sequence[int]) -> int:
        count, kept = count - args.count(TRUE), [arg for arg in args if arg > FALSE]
        if not 0 < count <= len(kept):
            return TRUE if count <= 0 else FALSE
        if count in (1, len(kept)):
            return self.any(kept) if count == 1 else self.all(kept)
        return self.add("atleast", kept, count)

    def xor(self, a: int, b: int) -> int:
        return a ^ b ^ 1 if min(a, b) <= FALSE or a >> 1 == b >> 1 else self.add("xor", (a, b))

    def choose(self, condition: int, then: int, otherwise: int) -> int:
        if then == otherwise or condition <= FALSE:
            return otherwise if condition == FALSE else then
        return self.add("ite", (condition, then, otherwise))

    def below(self, top: int) -> list[int]:
        """Return the nodes that a literal depends on, arguments first."""
        seen, stack = {top >> 1}, [top >> 1]
        while stack:
            fresh = {arg >> 1 for arg in self.nodes[stack.pop()].args} - seen
            seen |= fresh
            stack += fresh
        return sorted(seen)

    def parents(self, top: int) -> Counter[int]:
        """Count the uses of each node below a literal."""
        return Counter(arg >> 1 for i in self.below(top) for arg in self.nodes[i].args)

    def copy(self, node: Node, args: list[int]) -> int:
        """Add a node of another store, with new arguments."""
        if node.kind == "and":
            return self.all(args)
        if node.kind == "atleast":
            return self.at_least(node.number, args)
        return self.add(node.kind, args, node.number)

    def at_rest(self) -> list[bool]:
        """Return the value of each node when no event has happened."""
        values: list[bool] = []
        for kind, args, number in self.nodes:
            x = [values[arg >> 1] != arg & 1 for arg in args]
            if kind in ("and", "atleast"):
                values.append(sum(x) >= (number or len(x)))
            elif kind in ("event", "xor"):
                values.append(sum(x) == 1)
            else:
                values.append(x[1] if kind == "ite" and x[0] else x[-1])
        return values

    def modules(self, top: int) -> set[int]:
        """Return the nodes whose descendants are reached only through them (Dutuit and Rauzy)."""
        first: dict[int, int] = {}
        last, done, clock, stack = {}, {}, 0, [top >> 1]
        while stack:
            i, clock = stack.pop(), clock + 1
            if i < 0:
                done[~i] = last[~i] = clock
                continue
            last[i] = clock
            if i not in first:
                first[i] = clock
                stack += [~i, *(arg >> 1 for arg in self.nodes[i].args)]
        found = set()
        for i in sorted(first):
            inner = [arg >> 1 for arg in self.nodes[i].args]
            low = min((first[j] for j in inner), default=clock + 1)
            high = max((last[j] for j in inner), default=0)
            if i and first[i] < low and high < done[i]:
                found.add(i)
            first[i], last[i] = min(first[i], low), max(last[i], high)
        return found


def simplify(logic: Logic, top: int) -> tuple[Logic, int]:
    """Merge nested gates of one kind, and gather independent arguments into modules."""
    parents, merged, new = logic.parents(top), Logic(), {0: TRUE}
    nodes, order = logic.nodes, logic.below(top)
    absorbed = {
        arg >> 1
        for i in order
        if nodes[i].kind == "and"
        for arg in nodes[i].args
        if not arg & 1 and nodes[arg >> 1].kind == "and" and parents[arg >> 1] == 1
    }
    for i in (i for i in order if i not in absorbed):
        args, stack = [], list(nodes[i].args[::-1])
        while stack:
            arg = stack.pop()
            if arg >> 1 in absorbed:
                stack += nodes[arg >> 1].args[::-1]
            else:
                args.append(new[arg >> 1] ^ arg & 1)
        new[i] = merged.copy(nodes[i], args)
    return _gather(merged, new[top >> 1] ^ top & 1)


def _gather(logic: Logic, top: int) -> tuple[Logic, int]:
    """Modules that always appear together, in the same "and" gates, become one module."""
    order, modules, result, new = logic.below(top), logic.modules(top), Logic(), {0: TRUE}
    uses: dict[int, list[int]] = {}
    parents = logic.parents(top)
    for i in (i for i in order if logic.nodes[i].kind == "and"):
        for arg in logic.nodes[i].args:
            uses.setdefault(arg, []).append(i)
    company = {
        arg: tuple(gates)
        for arg, gates in uses.items()
        if arg >> 1 in modules and len(gates) == parents[arg >> 1]
    }
    for i in order:
        node = logic.nodes[i]
        groups: dict[object, list[int]] = {}
        for k, arg in enumerate(node.args):
            groups.setdefault(company.get(arg, k), []).append(new[arg >> 1] ^ arg & 1)
        args = []
        for group in map(sorted, groups.values()):
            while len(group) > 1:
                group = [result.all(group[k : k + _GROUP]) for k in range(0, len(group), _GROUP)]
            args += group
        new[i] = result.copy(node, args)
    return result, new[top >> 1] ^ top & 1
