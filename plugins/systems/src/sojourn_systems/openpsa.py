"""Fault trees in the Open-PSA Model Exchange Format. What is not supported is refused by name."""

import io
import operator
from collections.abc import Callable, Iterator
from functools import reduce
from typing import Any
from xml.sax import ContentHandler, InputSource, SAXParseException

import attrs
from defusedxml import DefusedXmlException
from defusedxml.expatreader import create_parser

import sojourn as sj

from .components import Component
from .expressions import Step, in_order, names
from .model import CommonCause, System

_EVENTS = ("define-gate", "define-basic-event", "define-house-event")
_HOLDS = {
    "opsa-mef": {"define-fault-tree", "model-data", "define-CCF-group"},
    "model-data": {*_EVENTS[1:], "define-parameter"},
    "define-fault-tree": {*_EVENTS, "define-parameter", "define-component", "define-CCF-group"},
}
_HOLDS["define-component"] = _HOLDS["define-fault-tree"]
_GATES = {"atleast": ("min",), "cardinality": ("min", "max")} | dict.fromkeys(
    "and or not xor iff nand nor imply".split(), ()
)
_ARITHMETIC: dict[str, Callable[[float, float], float]] = {
    "add": operator.add,
    "sub": operator.sub,
    "mul": operator.mul,
    "div": operator.truediv,
}


@attrs.define(eq=False)
class _Tag:
    tag: str
    keys: dict[str, str]
    line: int
    children: list["_Tag"] = attrs.Factory(list)

    def error(self, problem: str) -> sj.InputError:
        return sj.InputError(f"line {self.line}, <{self.tag}>: {problem}.")

    def get(self, key: str) -> str:
        if not self.keys.get(key):
            raise self.error(f"the attribute {key!r} is missing")
        return self.keys[key].strip()

    def number(self, key: str) -> float:
        text = self.get(key)
        try:
            return float(text)
        except ValueError:
            raise self.error(f"{text[:40]!r} is not a number") from None

    def only(self) -> "_Tag":
        if len(self.children) != 1:
            raise self.error(f"it must hold one element, not {len(self.children)}")
        return self.children[0]

    def postfix(self) -> Iterator["_Tag"]:
        order, stack = [], [self]
        while stack:
            order.append(stack.pop())
            stack += order[-1].children
        return reversed(order)


class _Builder(ContentHandler):
    def __init__(self, parser: Any) -> None:
        self.parser, self.open = parser, [_Tag("", {}, 0)]

    def startElement(self, name: str, attrs: Any) -> None:
        tag = _Tag(name, dict(attrs.items()), self.parser.getLineNumber())
        if name not in ("label", "attributes"):  # these only describe
            self.open[-1].children.append(tag)
        self.open.append(tag)

    def endElement(self, name: str) -> None:
        self.open.pop()


def _definitions(text: str) -> list[_Tag]:
    parser, source = create_parser(), InputSource()
    builder = _Builder(parser)
    parser.setContentHandler(builder)
    source.setCharacterStream(io.StringIO(text))
    try:
        parser.parse(source)
    except DefusedXmlException:
        line = parser.getLineNumber()
        raise sj.InputError(f"line {line}: XML entities and external files are refused.") from None
    except SAXParseException as error:
        raise sj.InputError(
            f"line {error.getLineNumber()}: it is not XML: {error.getMessage()}."
        ) from None
    found, stack = [], builder.open[0].children
    if stack[0].tag != "opsa-mef":
        raise stack[0].error("an Open-PSA file starts with <opsa-mef>")
    while stack:
        tag = stack.pop()
        if tag.keys.get("role", "public") != "public":
            raise tag.error(f"the role {tag.keys['role']!r} is not supported")
        if tag.tag not in _HOLDS:
            found.append(tag)
            continue
        for child in (child for child in tag.children if child.tag not in _HOLDS[tag.tag]):
            raise child.error(f"this is not supported inside <{tag.tag}>")
        stack += tag.children[::-1]
    return found


def _formula(root: _Tag, kinds: dict[str, str]) -> list[Step]:
    steps = []
    for tag in root.postfix():
        if tag.tag in _GATES and tag.children:
            steps.append(Step(tag.tag, len(tag.children), tuple(map(tag.number, _GATES[tag.tag]))))
        elif tag.tag == "constant" and tag.get("value") in ("true", "false") and not tag.children:
            steps.append(Step(f"<{tag.get('value')}>"))
        elif tag.tag in ("event", "gate", "basic-event", "house-event") and not tag.children:
            name, kind = tag.get("name"), tag.keys.get("type", tag.tag)
            if name not in kinds:
                raise tag.error(f"{name!r} is not defined.{sj.suggest(name, kinds)}".rstrip("."))
            if kind not in ("event", kinds[name]):
                raise tag.error(f"{name!r} is a {kinds[name]}")
            steps.append(Step(name))
        else:
            raise tag.error("this is not supported in a formula, or its contents are wrong")
    return steps


def _number(root: _Tag, parameters: dict[str, float]) -> float:
    values: dict[_Tag, float] = {}
    for tag in root.postfix():
        args = [values[child] for child in tag.children]
        if tag.tag in ("float", "int") and not args:
            values[tag] = tag.number("value")
        elif tag.tag == "parameter" and not args:
            if tag.get("name") not in parameters:
                raise tag.error(f"{tag.get('name')!r} is not defined")
            values[tag] = parameters[tag.get("name")]
        elif tag.tag == "neg" and len(args) == 1:
            values[tag] = -args[0]
        elif tag.tag in _ARITHMETIC and args:
            if tag.tag == "div" and 0 in args[1:]:
                raise tag.error("division by 0")
            values[tag] = reduce(_ARITHMETIC[tag.tag], args)
        else:
            culprit = tag if root.tag in (*_ARITHMETIC, "neg") else root
            raise culprit.error("this is not supported in an expression")
    return values[root]


def _component(tag: _Tag, parameters: dict[str, float]) -> Component:
    timed = {"exponential": 2, "Weibull": 4}.get(tag.tag)
    if timed is None:
        values = [_number(tag, parameters)]
    elif len(tag.children) != timed or tag.children[-1].tag != "system-mission-time":
        raise tag.error(f"only {timed} arguments that end in <system-mission-time/> are supported")
    else:
        values = [_number(child, parameters) for child in tag.children[:-1]]
    try:
        if timed != 4:
            return Component(rate=values[0]) if timed else Component(probability=values[0])
        if values[2]:
            raise sj.InputError("a time shift is not supported")
        return Component(life=sj.as_family("weibull")(scale=values[0], shape=values[1]))
    except sj.InputError as error:
        raise tag.error(str(error).rstrip(".")) from None


def _group(tag: _Tag, parameters: dict[str, float]) -> tuple[CommonCause, Component]:
    parts = {child.tag: child for child in tag.children}
    if tag.get("model") != "beta-factor":
        raise tag.error(f"the model {tag.get('model')!r} is not supported")
    factor = parts["factors"].only() if "factors" in parts else parts.get("factor")
    if factor is None or len(tag.children) != 3 or not parts.keys() >= {"members", "distribution"}:
        raise tag.error("it must hold members, a distribution and one factor")
    component = _component(parts["distribution"].only(), parameters)
    if component.probability is None:
        raise tag.error("a distribution that depends on time is not supported")
    members = [member.get("name") for member in parts["members"].children]
    return CommonCause(members, _number(factor.only(), parameters)), component


def read_open_psa(text: str, *, top: str | None = None) -> System:
    """Read an Open-PSA fault tree.

    Args:
        top: The gate or block to analyse, if it is not the model's own top.
    """
    tags = _definitions(text)
    defined: dict[str, dict[str, _Tag]] = {
        "event": {},
        "define-parameter": {},
        "define-CCF-group": {},
    }
    for tag in tags:
        space, name = defined.get(tag.tag, defined["event"]), tag.get("name")
        if space.setdefault(name, tag) is not tag:
            raise tag.error(f"{name!r} is already defined on line {space[name].line}")
    events, named, groups = defined.values()
    uses = {
        k: [t.get("name") for t in v.postfix() if t.tag == "parameter"] for k, v in named.items()
    }
    parameters: dict[str, float] = {}
    for name in in_order(uses, (), lambda name: f"line {named[name].line}"):
        parameters[name] = _number(named[name].only(), parameters)
    kinds = {name: tag.tag.removeprefix("define-") for name, tag in events.items()}
    components, causes, structure = {}, {}, {}
    for name, tag in groups.items():
        causes[name], component = _group(tag, parameters)
        for member in causes[name].members:
            if member in events and (events[member].children or kinds[member] != "basic-event"):
                raise tag.error(f"{member!r} is already defined on line {events[member].line}")
            components[member], kinds[member] = component, "basic-event"
    for name, tag in events.items():
        if kinds[name] == "house-event" and tag.children and tag.only().tag != "constant":
            raise tag.error("a house event holds a constant")
        if kinds[name] != "basic-event":
            unset = kinds[name] == "house-event" and not tag.children
            structure[name] = [Step("<false>")] if unset else _formula(tag.only(), kinds)
        elif name not in components:
            components[name] = _component(tag.only(), parameters)
    used = {name for steps in structure.values() for name in names(steps)}
    gates = [name for name in structure if kinds[name] == "gate"]
    tops = [name for name in gates if name not in used] or gates[:1]
    if top is None and len(tops) != 1:
        raise sj.InputError(
            f"it has {len(tops)} top gates. Choose with --top: {', '.join(tops[:20])}"
        )
    places = {name: f"line {tag.line}" for name, tag in (events | groups).items()}
    return System(top or tops[0], components, structure, causes, places=places)
