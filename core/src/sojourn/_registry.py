"""The registry: what the plugins offer, found by name."""

from __future__ import annotations

import warnings
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from pathlib import Path
from typing import Any

import attrs
import pluggy

from . import _hooks
from ._errors import InputError, SojournError, SojournWarning, suggest
from ._records import Command, Method, Reader, Writer, resolve

_OTHER_HOOKS = {"sojourn_readers": Reader, "sojourn_writers": Writer, "sojourn_commands": Command}
_USED: ContextVar[set[str] | None] = ContextVar("used", default=None)


@contextmanager
def used_plugins() -> Iterator[set[str]]:
    """Collect the names of the plugins whose methods are loaded within a `with` block."""
    names: set[str] = set()
    token = _USED.set(names)
    try:
        yield names
    finally:
        _USED.reset(token)


@attrs.frozen
class Entry:
    """A method or command as the registry lists it. `name` is `plugin:name` after a clash."""

    name: str
    kind: str
    plugin: str
    summary: str
    tags: frozenset[str]
    references: tuple[str, ...]
    example: tuple[str, ...] | None
    target: object
    directory: Path | None = attrs.field(repr=False)

    def load(self) -> Any:
        """Import the method. A family comes as an instance."""
        used = _USED.get()
        if used is not None:
            used.add(self.plugin)
        try:
            found = resolve(self.target)
            if self.kind == "distribution":
                from ._adapters import registered_family

                return registered_family(found, self.name)
        except Exception as error:
            raise SojournError(
                f"The plugin {self.plugin!r} could not load {self.name!r}: "
                f"{type(error).__name__}: {error}"
            ) from error
        return found

    def example_arguments(self) -> list[str]:
        """Return the example, with the files that ship in the plugin as full paths."""
        if self.example is None:
            raise InputError(f"{self.name!r} has no example. See `sojourn describe {self.name}`.")
        return [self._locate(word) for word in self.example]

    def _locate(self, word: str) -> str:
        file = word.partition("#")[0]
        if self.directory and "." in file and len(file) < 200 and (self.directory / file).is_file():
            return str(self.directory / word)
        return word


@attrs.frozen
class Plugin:
    """A plugin, with what it offers by hook and whatever went wrong in loading it."""

    name: str
    module: object = None
    _installed: Any = attrs.field(default=None, repr=False)
    records: dict[str, list[Any]] = attrs.field(factory=dict, repr=False)
    problems: list[str] = attrs.Factory(list)

    @property
    def package(self) -> str:
        """The name under which it is installed, or an empty string."""
        return str(self._installed.name) if self._installed else ""

    @property
    def version(self) -> str:
        """The version of its package, or an empty string."""
        return str(self._installed.version) if self._installed else ""


class Registry:
    """A set of plugins: the installed ones, unless `installed=False`, and any registered later."""

    def __init__(self, *, installed: bool = True) -> None:
        self._plugins: dict[str, Plugin] = {}
        self._entries: dict[bool, list[Entry]] = {}
        self._manager = pluggy.PluginManager("sojourn")
        self._manager.add_hookspecs(_hooks)
        if installed:
            self._load_entry_points()

    def register(self, module: object, name: str) -> None:
        """Add a module, or any object with hooks, in place of any plugin of that name."""
        self._add(Plugin(name, module=module))

    def plugins(self) -> list[Plugin]:
        """Return the plugins by name, broken ones too."""
        return [self._plugins[name] for name in sorted(self._plugins)]

    def methods(self) -> list[Entry]:
        """Return the methods of the seven kinds."""
        return self._listed(commands=False)

    def commands(self) -> list[Entry]:
        """Return the top-level commands."""
        return self._listed(commands=True)

    def readers(self) -> list[Reader]:
        """Return the readers."""
        return [r for plugin in self.plugins() for r in plugin.records.get("sojourn_readers", ())]

    def writers(self) -> list[Writer]:
        """Return the writers."""
        return [w for plugin in self.plugins() for w in plugin.records.get("sojourn_writers", ())]

    def find(self, name: str, kind: str | None = None) -> Entry:
        """Return the method called `name` or `plugin:name`; `kind` may also be "command"."""
        entries = self._listed(commands=kind == "command")
        plugin, _, bare = name.rpartition(":")
        found = [
            entry
            for entry in entries
            if entry.name.rpartition(":")[2] == bare and plugin in ("", entry.plugin)
        ]
        if len(found) > 1:
            choices = " or ".join(entry.name for entry in found)
            raise InputError(f"Several plugins offer {name!r}. Write {choices}.")
        if found and kind in (None, found[0].kind):
            return found[0]
        hint = "sojourn --help" if kind == "command" else "sojourn list"
        hint += f" --kind {kind}" if kind not in (None, "command") else ""
        if found:
            raise InputError(f"{name!r} is of kind {found[0].kind}, not {kind}. See `{hint}`.")
        near = suggest(name, (entry.name for entry in entries if kind in (None, entry.kind)))
        raise InputError(f"No {kind or 'method'} is called {name[:80]!r}.{near} See `{hint}`.")

    def _load_entry_points(self) -> None:
        from importlib_metadata import entry_points

        for point in entry_points(group="sojourn"):
            name = point.name
            if name in self._plugins and point.dist:
                name = f"{name}.{point.dist.name}"
            try:
                plugin = Plugin(name, point.load(), point.dist)
            except (Exception, SystemExit) as error:
                plugin = Plugin(name, None, point.dist, problems=[_failure("importing it", error)])
            self._add(plugin)

    def _add(self, plugin: Plugin) -> None:
        if plugin.module is not None:
            try:
                _call_hooks(self._manager, plugin)
            finally:
                if self._manager.is_registered(plugin.module):
                    self._manager.unregister(plugin.module)
        self._plugins[plugin.name] = plugin
        self._entries.clear()
        if plugin.problems:
            message = f"The plugin {plugin.name!r} is broken: {'; '.join(plugin.problems)}"
            warnings.warn(message, SojournWarning, stacklevel=3)

    def _listed(self, *, commands: bool) -> list[Entry]:
        if commands not in self._entries:
            kinds = {"sojourn_commands": "command"} if commands else _hooks.KINDS
            offers = [
                (plugin, kind, record)
                for hook, kind in kinds.items()
                for plugin in self.plugins()
                for record in plugin.records.get(hook, ())
            ]
            uses = Counter(record.name for _, _, record in offers)
            self._entries[commands] = [
                _entry(plugin, kind, record, clash=uses[record.name] > 1)
                for plugin, kind, record in offers
            ]
        return list(self._entries[commands])


def _entry(plugin: Plugin, kind: str, record: Method, *, clash: bool) -> Entry:
    file = getattr(plugin.module, "__file__", None)
    return Entry(
        name=f"{plugin.name}:{record.name}" if clash else record.name,
        kind=kind,
        plugin=plugin.name,
        summary=record.summary,
        tags=record.tags,
        references=record.references,
        example=record.example,
        target=record.target,
        directory=Path(file).parent if file else None,
    )


def _failure(doing: str, error: BaseException) -> str:
    return f"{doing} raised {type(error).__name__}: {error}"


def _call_hooks(manager: pluggy.PluginManager, plugin: Plugin) -> None:
    """Fill in the plugin's records, one hook at a time, so that a failure loses only that hook."""
    try:
        manager.register(plugin.module, plugin.name)
    except Exception as error:
        plugin.problems.append(_failure("registering it", error))
        return
    hooks = dict.fromkeys(_hooks.KINDS, Method) | _OTHER_HOOKS
    for hook in {c.name for c in manager.get_hookcallers(plugin.module) or ()} - hooks.keys():
        plugin.problems.append(f"there is no hook {hook!r}.{suggest(hook, hooks)}")
    for hook, record_type in hooks.items():
        implementations = getattr(manager.hook, hook).get_hookimpls()
        if not implementations and hasattr(plugin.module, hook):
            plugin.problems.append(f"{hook} lacks the decorator @sojourn.hookimpl")
        for implementation in implementations:
            try:
                records = list(implementation.function() or ())
            except (Exception, SystemExit) as error:
                plugin.problems.append(_failure(hook, error))
                continue
            if all(isinstance(record, record_type) for record in records):
                plugin.records.setdefault(hook, []).extend(records)
            else:
                plugin.problems.append(f"{hook} must return sojourn.{record_type.__name__} records")
    names = Counter(r.name for hook in _hooks.KINDS for r in plugin.records.get(hook, ()))
    plugin.problems.extend(f"it offers {name!r} twice" for name, n in names.items() if n > 1)


_CHOSEN: ContextVar[Registry | None] = ContextVar("registry", default=None)


@cache
def _installed() -> Registry:
    return Registry()


def registry() -> Registry:
    """Return the registry in use."""
    return _CHOSEN.get() or _installed()


@contextmanager
def use(registry: Registry) -> Iterator[Registry]:
    """Look names up in `registry` for the length of a `with` block."""
    token = _CHOSEN.set(registry)
    try:
        yield registry
    finally:
        _CHOSEN.reset(token)


def methods(
    kind: str | None = None, *, plugin: str | None = None, tag: str | None = None
) -> list[Entry]:
    """List the installed methods, or those of one kind, plugin or tag. Nothing is imported."""
    kinds = list(_hooks.KINDS.values())
    if kind is not None and kind not in kinds:
        raise InputError(f"There is no kind {kind!r}. The kinds are {', '.join(kinds)}.")
    names = [known.name for known in registry().plugins()]
    if plugin is not None and plugin not in names:
        near = suggest(plugin, names)
        raise InputError(f"No plugin is called {plugin!r}.{near} See `sojourn plugins`.")
    return [
        entry
        for entry in registry().methods()
        if kind in (None, entry.kind)
        and plugin in (None, entry.plugin)
        and (tag is None or tag in entry.tags)
    ]


def load(name: object) -> Any:
    """Return a method by name; a family may have settings, as in "shift(weibull)"."""
    if not isinstance(name, str):
        return name
    if "(" in name:
        from ._specs import parse

        return parse(name)
    return registry().find(name).load()


def load_role(method: object, tag: str) -> tuple[str, Any]:
    """Return the name and function of a method, given as either, that must have the role `tag`."""
    if not isinstance(method, str):
        if not callable(method):
            raise InputError(f"Expected the name or function of a {tag} method, not {method!r}.")
        return getattr(method, "__name__", type(method).__name__).replace("_", "-"), method
    names = ", ".join(entry.name for entry in methods(tag=tag)) or "none; install a plugin with one"
    try:
        entry = registry().find(method)
    except InputError as error:
        raise InputError(f"{error} The {tag} methods are: {names}.") from None
    if tag not in entry.tags:
        raise InputError(f"{method!r} is not a {tag} method. Those are: {names}.")
    return entry.name, entry.load()
