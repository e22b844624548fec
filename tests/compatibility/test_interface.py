"""A program written against a release keeps working: nothing in `promised/` may be taken away.

Each line there is a function, class, command or hook, with the facts about each of its parts.
Run this file to promise what was added. It never removes a promise.
"""

import inspect
import json
import sys
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Literal, get_args, get_origin

import attrs
import pytest

import sojourn as sj
from sojourn import _hooks
from sojourn._cli.app import _application
from sojourn._cli.running import _COMMON, _Runner
from sojourn._cli.signature import EMPTY
from sojourn._hints import hints

HERE = Path(__file__).parent / "promised"
ROOT = Path(__file__).parents[2]
PLUGINS = {path.parent.name for path in ROOT.glob("plugins/*/pyproject.toml")}
HOMES = sorted({"core", *PLUGINS, *(path.stem for path in HERE.glob("*.jsonl"))})
#: A user supplies the parts of these, so a new part must have a default.
SUPPLIED = ("call ", "options ", "keys ")


def nested(hint):
    yield hint
    for part in get_args(hint) if get_origin(hint) is not Literal else ():
        for inner in part if isinstance(part, list) else [part]:
            yield from nested(inner)


def accepted(hint):
    literals = [part for part in nested(hint) if get_origin(part) is Literal]
    return [f"takes {word}" for word in dict.fromkeys(w for x in literals for w in get_args(x))]


def optional(default):
    if default is EMPTY or default is attrs.NOTHING:
        return []
    simple = isinstance(default, int | float | str | tuple | None) and "<" not in repr(default)
    return [f"= {default!r}" if simple else "= ..."]


def call(function):
    types, parts = {}, {}
    with suppress(TypeError):  # a hint that only a type checker can read
        types = hints(function)
    for place, (name, p) in enumerate(inspect.signature(function).parameters.items()):
        if p.kind in (p.VAR_POSITIONAL, p.VAR_KEYWORD):
            parts["*" if p.kind == p.VAR_POSITIONAL else "**"] = ["= ..."]
        elif name != "self" and not name.startswith("_"):
            where = [f"at {place}"] * (p.kind != p.KEYWORD_ONLY)
            parts[name] = where + optional(p.default) + accepted(types.get(name))
    return parts


def ours(thing):
    return getattr(thing, "__module__", "").startswith("sojourn")


def is_public(cls):
    package = sys.modules[cls.__module__.partition(".")[0]]
    return cls.__name__ in getattr(package, "__all__", ())


def python_class(name, cls):
    family = [relative for relative in cls.__mro__ if ours(relative)]
    foreign = [base for relative in family for base in relative.__bases__ if not ours(base)]
    bases = [*filter(is_public, family[1:]), *(base for base in foreign if base is not object)]
    own = [member for member in dir(cls) if member[0] != "_" or member == "__call__"]
    # scikit-learn generates set_..._request, differently from version to version
    own = [name for name in own if not has(bases, name) and not name.endswith("_request")]
    own += [field for field in inspect.get_annotations(cls) if field[0] != "_"]
    yield f"class {name}", {"": [f"is {b.__name__}" for b in bases]} | {m: [] for m in own}
    if ours(cls.__init__) and not issubclass(cls, sj.Result):
        yield f"call {name}", call(cls.__init__)
    for member in own:
        function = getattr(cls, member, None)
        if inspect.isroutine(function) and ours(function) and (parts := call(function)):
            yield f"call {name}.{member}", parts


def has(bases, member):
    return any(member in dir(base) for base in bases)


def python(package):
    for name in getattr(package, "__all__", ()):
        thing = getattr(package, name)
        yield f"name {name}", {}
        if inspect.isclass(thing) and ours(thing):
            yield from python_class(name, thing)
        elif inspect.isroutine(thing):
            yield f"call {name}", call(thing)


def keys(hint, path="", within=()):
    """The keys of a model file or a result, by path, so that private classes may be renamed."""
    found = {}
    for cls in nested(hint):
        if not (inspect.isclass(cls) and attrs.has(cls)) or cls in within:
            continue
        if issubclass(cls, sj.Distribution | sj.Family | sj.Lifetimes | sj.Fit):
            continue
        types, table = hints(cls), found.setdefault(path, {})
        for field in attrs.fields(cls):
            if field.name[0] != "_" and field.init and dict(field.metadata) != dict(sj.UNSTORED):
                facts = optional(field.default) + accepted(types.get(field.name))
                table[field.name] = list(dict.fromkeys(table.get(field.name, []) + facts))
                found |= keys(types.get(field.name), f"{path}.{field.name}", (*within, cls))
    return found


def option(slot):
    words = slot.syntax.metavar.strip("[]{}").split("|")
    facts = optional(slot.default) + [f"takes {word}" for word in words if word.islower()]
    return facts + ["repeats"] * slot.syntax.many + ["switch"] * slot.switch


def method(entry):
    roles = [f"is {entry.kind}", *(f"tagged {tag}" for tag in sorted(entry.tags))]
    yield f"method {entry.name}", {"": roles}
    slots = _Runner(entry).interface.slots
    places = iter(range(len(slots)))
    yield f"options {entry.name}", {s.flag or f"#{next(places)}": option(s) for s in slots}
    if entry.kind != "distribution":
        for argument, hint in hints(entry.load()).items():
            for path, table in keys(hint, "result" if argument == "return" else argument).items():
                yield f"keys {entry.name} {path}", table


def shell():
    for name, command in _application().__self__.commands.items():
        flags = [(flag, p.required) for p in command.params for flag in p.opts]
        yield f"options {name}", {flag: ["= ..."] * (not needed) for flag, needed in flags}
    common = [flag for _, info in _COMMON.values() for flag in info.param_decls]
    yield "options of every method", {flag: ["= ..."] for flag in common}
    yield "hooks", {name: [] for name in dir(_hooks) if name.startswith("sojourn_")}


def offered(home):
    if home == "core":
        return dict([*python(sj), *shell()])
    registry = sj.registry()
    found = dict(python(import_module(f"sojourn_{home}")))
    for entry in [*registry.methods(), *registry.commands()]:
        found |= method(entry) if entry.plugin == home else {}
    records = next(plugin.records for plugin in registry.plugins() if plugin.name == home)
    for record in records.get("sojourn_readers", []) + records.get("sojourn_writers", []):
        found[f"{type(record).__name__.lower()} {record.name}"] = {s: [] for s in record.suffixes}
    return found


def promised(home):
    file = HERE / f"{home}.jsonl"
    return dict(map(json.loads, file.read_text("utf-8").splitlines())) if file.exists() else {}


def breaks(before, now):
    found = [f"{name} is gone" for name in before.keys() - now.keys()]
    for name in before.keys() & now.keys():
        old, new = before[name], now[name]
        found += [f"{name}: {part} is gone" for part in old.keys() - new.keys()]
        for part, facts in new.items():
            found += [
                f"{name}: {part} no longer {x!r}" for x in old.get(part, ()) if x not in facts
            ]
            needed = not any(fact.startswith("= ") for fact in facts)
            if part not in old and needed and name.startswith(SUPPLIED):
                found.append(f"{name}: {part} is new, and has no default")
    return sorted(found)


@pytest.mark.parametrize("home", HOMES)
def test_what_was_promised_is_kept_and_what_is_public_is_promised(home):
    before, now = promised(home), offered(home)
    assert breaks(before, now) == []
    added = [name for name in now if now[name] != before.get(name)]
    assert added == [], "If these are meant to be public for good, run this file."


def released(data, rule: Literal["a", "b"] = "a", *, level=0.95): ...
def renamed(values, rule: Literal["a", "b"] = "a", *, level=0.95): ...
def shifted(data, size=1, rule: Literal["a", "b"] = "a", *, level=0.95): ...
def narrowed(data, rule: Literal["a"] = "a", *, level=0.95): ...
def redefaulted(data, rule: Literal["a", "b"] = "a", *, level=0.9): ...
def demanding(data, rule: Literal["a", "b"] = "a", *, level=0.95, size): ...
def extended(data=None, rule: Literal["a", "b", "c"] = "a", level=0.95, *, size=1): ...


@pytest.mark.parametrize("later", [renamed, shifted, narrowed, redefaulted, demanding, extended])
def test_every_change_but_an_extension_counts_as_a_break(later):
    found = breaks({"call f": call(released)}, {"call f": call(later)})
    assert bool(found) == (later is not extended)


if __name__ == "__main__":
    HERE.mkdir(exist_ok=True)
    for home in HOMES:
        now = offered(home)
        if broken := breaks(promised(home), now):
            sys.exit("\n".join(broken))
        lines = [json.dumps(item, separators=(",", ":")) + "\n" for item in now.items()]
        (HERE / f"{home}.jsonl").write_text("".join(lines), encoding="utf-8")
