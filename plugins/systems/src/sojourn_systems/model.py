"""A system: its components, and the structure that says when it has failed."""

from collections.abc import Mapping, Sequence
from functools import partial, reduce
from pathlib import Path
from typing import Any, Self

import attrs
import numpy as np

import sojourn as sj
from sojourn import Array

from .components import Component
from .expressions import Step, evaluate, in_order, names, parse
from .loading import Loader
from .logic import FALSE, TRUE, Logic
from .networks import disconnected
from .settings import at_key, items, keys, number

_MONOTONE = {"series": 0, "parallel": 0, "k_of_n": 1, "and": 0, "or": 0, "atleast": 1}
_OPERATIONS = (
    _MONOTONE | {"cardinality": 2} | dict.fromkeys("not xor iff nand nor imply".split(), 0)
)
_CONSTANTS = {"<true>": TRUE, "<false>": FALSE}


@attrs.frozen
class CommonCause:
    """Like components, a share `beta` of whose failures strike them all at once."""

    members: Sequence[str]
    beta: float


def _gate(logic: Logic, step: Step, args: list[int]) -> int:
    """Apply an operation to failure events."""
    word, counts = step.word, [int(x) for x in step.numbers if x.is_integer()]
    if (
        len(counts) < len(step.numbers)
        or counts != sorted(counts)
        or not all(0 <= k <= len(args) for k in counts)
    ):
        raise sj.InputError(f"{word} needs a whole number from 0 to {len(args)}, its inputs.")
    if len(args) != (wanted := {"not": 1, "imply": 2}.get(word, len(args))):
        raise sj.InputError(f"{word} takes {wanted} input(s), not {len(args)}.")
    if word in ("series", "or", "nor", "not"):
        return logic.any(args) ^ (word in ("nor", "not"))
    if word in ("parallel", "and", "nand"):
        return logic.all(args) ^ (word == "nand")
    if word in ("xor", "iff"):
        return reduce(lambda a, b: logic.xor(a, b) ^ (word == "iff"), args)
    if word == "imply":
        return logic.any([args[0] ^ 1, args[1]])
    if word == "cardinality":
        return logic.all([logic.at_least(counts[0], args), logic.at_least(counts[1] + 1, args) ^ 1])
    return logic.at_least(counts[0] if word == "atleast" else len(args) - counts[0] + 1, args)


def _definition(value: Any) -> list[Step] | dict[str, Any]:
    """Return a block as steps, or as the checked table of a network."""
    if isinstance(value, list) and value and all(isinstance(x, Step) for x in value):
        return value
    if isinstance(value, str):
        return parse(value, _OPERATIONS, f"in {value[:40]!r}")
    for kind, inner, outer in (("paths", "series", "parallel"), ("cuts", "parallel", "series")):
        if kind in keys(value, "paths cuts links source sink"):
            sets = [items(x, kind, str) for x in items(keys(value, kind)[kind], kind, list | tuple)]
            steps = [step for x in sets for step in [*map(Step, x), Step(inner, len(x))]]
            return [*steps, Step(outer, len(sets))]
    table = keys(value, "", "links source sink")
    links = [list(map(str, link)) for link in items(table["links"], "links", list | tuple)]
    if any(len(link) != 3 for link in links):
        raise sj.InputError("each link is [node, node, component].")
    return {"links": links, "source": str(table["source"]), "sink": str(table["sink"])}


def _same(a: Component, b: Component) -> bool:
    def laws(x: Component) -> list[Any]:
        return [
            law if law is None or law.uncertain else sj.plain(law) for law in (x.life, x.repair)
        ]

    return a is b or (a.probability == b.probability and laws(a) == laws(b))


class System:
    """A block diagram or fault tree. Every name stands for the failure of what it names.

    Args:
        top: The name of the whole system, or an expression.
        components: Each a `Component`, or a table as in a model file.
        structure: Named blocks and gates: expressions, or tables of paths, cuts or links.
        common_causes: Beta-factor groups by name.
        directory: Where the names of data files and saved fits start from.
        places: How errors refer to each name.
    """

    def __init__(
        self,
        top: str,
        components: Mapping[str, Component | Mapping[str, Any]],
        structure: Mapping[str, Any] | None = None,
        common_causes: Mapping[str, CommonCause | Mapping[str, Any]] | None = None,
        *,
        directory: Path | str = ".",
        places: Mapping[str, str] | None = None,
    ) -> None:
        def place(name: str, section: str = "structure") -> str:
            return (places or {}).get(name, f"{section}.{name}" if name else "top")

        loader, self.logic = Loader(Path(directory)), Logic()
        events: dict[str, Component] = {}
        for name, settings in keys(components).items():
            with at_key(place(name, "components")):
                events[name] = loader.component(settings)
        index = {name: i for i, name in enumerate([*events, *keys(common_causes or {})])}
        known = _CONSTANTS | {name: self.logic.add("event", (), index[name]) for name in events}
        self._grouped: set[str] = set()
        for name, cause in (common_causes or {}).items():
            with at_key(place(name, "common_causes")):
                members = self._split(name, cause, events)
            shared = self.logic.add("event", (), index[name])
            known |= {member: self.logic.any([known[member], shared]) for member in members}
        blocks, uses = {}, {}
        for name, value in (keys(structure or {}) | {"": top}).items():
            with at_key(place(name)):
                blocks[name] = block = _definition(value)
            uses[name] = names(block) if isinstance(block, list) else [x[2] for x in block["links"]]
        monotone = dict.fromkeys(known, True)
        for name in in_order(uses, known, place):
            block, monotone[name] = blocks[name], all(monotone[x] for x in uses[name])
            with at_key(place(name)):
                if isinstance(block, list):
                    known[name] = evaluate(block, known.__getitem__, partial(_gate, self.logic))
                    monotone[name] &= all(s.arity is None or s.word in _MONOTONE for s in block)
                else:
                    links = [(a, b, known[x]) for a, b, x in block["links"]]
                    known[name] = disconnected(self.logic, links, block["source"], block["sink"])
        self.top, self.coherent = known[""], monotone[""]
        below = [self.logic.nodes[i] for i in self.logic.below(self.top)]
        used = {node.number for node in below if node.kind == "event"}
        self.names, self.components = list(events), list(events.values())
        self.labels, self.warnings = loader.labels, loader.warnings
        #: The indices of the components that the top depends on.
        self.used = sorted(used)
        if idle := [name for name, i in index.items() if i not in used]:
            listed = ", ".join(idle[:10]) + ", ..." * (len(idle) > 10)
            self.warnings.append(f"These components play no part in the top event: {listed}.")

    def _split(self, name: str, cause: Any, events: dict[str, Component]) -> list[str]:
        """Move a share of each member's failures to a new event, and return the members."""
        if not isinstance(cause, CommonCause):
            cause = CommonCause(**keys(cause, "", "members beta"))
        members, beta = items(cause.members, "members", str), number(cause.beta, "beta", 0, 1)
        if name in events:
            raise sj.InputError(f"the name {name!r} is defined twice.")
        for member in members:
            if member not in events:
                raise sj.InputError(f"{member!r} is not a component.{sj.suggest(member, events)}")
            own = events[member]
            if member in self._grouped or own.element or own.standby:
                raise sj.InputError(
                    f"{member!r} is an element, a standby group or already in a group."
                )
            if not _same(own, events[members[0]]):
                raise sj.InputError(f"{member!r} must fail and be repaired as {members[0]!r} is.")
            self._grouped |= {member, name}
        model = events[members[0]]

        def part(share: float) -> Component:
            if model.probability is not None or not share:
                return Component(probability=(model.probability or 0) * share)
            return attrs.evolve(model, share=share)

        events |= dict.fromkeys(members, part(1 - beta)) | {name: part(beta)}
        return members

    @classmethod
    def _from_settings(cls, settings: Mapping[str, Any], directory: Path | str = ".") -> Self:
        """Make a system from the tables of a model file."""
        if "elements" in settings:
            raise sj.InputError("this is a multi-state model: sojourn run multistate-availability.")
        given = keys(settings, "structure common_causes", "top components")
        return cls(**given, directory=directory)

    def _chances(self, times: Array, *, repaired: bool = False) -> Array:
        """Return the chances indexed [component, down or up, time]."""
        found, seen = np.zeros((len(self.components), 2, times.size)), {}
        found[:, 1] = 1
        for i in self.used:
            x = self.components[i]
            key = x.probability, id(x.life), id(x.repair), x.standby, x.element, x.demand, x.share
            if key not in seen:
                with at_key(f"components.{self.names[i]}"):
                    seen[key] = x._chances(times, repaired=repaired)
            found[i] = seen[key]
        return found


def read_system(path: Path, *, top: str | None = None) -> System:
    """Read a system from a TOML or JSON model file.

    Args:
        top: The gate or block to analyse, if it is not the model's own top.
    """
    return System._from_settings(sj.read(path, dict) | ({"top": top} if top else {}), path.parent)
