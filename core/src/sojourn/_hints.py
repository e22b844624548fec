"""Reading type hints and docstrings, from which commands and stored formats are derived."""

import ast
import inspect
import re
import sys
import types
import typing
from importlib import import_module
from importlib.util import resolve_name
from typing import Annotated, Any, Union, get_args, get_origin


def hints(owner: Any) -> dict[str, Any]:
    """Return the hints of a function or class, also those imported under `TYPE_CHECKING`."""
    extra: dict[str, Any] = {}
    while True:
        try:
            return typing.get_type_hints(owner, localns=extra or None, include_extras=True)
        except NameError as error:
            if not error.name or error.name in extra:
                raise
            extra[error.name] = _imported_for_checkers(owner, error.name)


def _imported_for_checkers(owner: Any, name: str) -> Any:
    for home in getattr(owner, "__mro__", [owner]):
        module = sys.modules.get(getattr(home, "__module__", ""))
        try:
            nodes = ast.walk(ast.parse(inspect.getsource(module))) if module else iter(())
            for node in nodes:
                for alias in node.names if isinstance(node, ast.Import | ast.ImportFrom) else ():
                    if (alias.asname or alias.name.partition(".")[0]) == name:
                        return _import(node, alias, getattr(module, "__package__", None))
        except (ImportError, OSError, TypeError):
            continue
    return _Absent


def _import(node: ast.AST, alias: ast.alias, package: str | None) -> Any:
    if not isinstance(node, ast.ImportFrom):
        module = import_module(alias.name)
        return module if alias.asname else sys.modules[alias.name.partition(".")[0]]
    home = import_module(resolve_name("." * node.level + (node.module or ""), package))
    return getattr(home, alias.name, None) or import_module(f"{home.__name__}.{alias.name}")


class _AbsentType(type):
    def __getattr__(cls, name: str) -> type:
        if name.startswith("_"):
            raise AttributeError(name)
        return cls

    def __getitem__(cls, _item: object) -> type:
        return cls


class _Absent(metaclass=_AbsentType):
    """Stands for a type from a package that is not installed."""


def _unaliased(hint: Any) -> Any:
    while type(hint).__name__ == "TypeAliasType":
        hint = hint.__value__
    return hint


def choices(hint: Any) -> list[Any]:
    """Return the members of a union, without None and without annotations."""
    hint = _unaliased(hint)
    if get_origin(hint) is Annotated:
        return choices(get_args(hint)[0])
    if get_origin(hint) in (Union, types.UnionType):
        return [choice for member in get_args(hint) for choice in choices(member)]
    return [] if hint in (None, types.NoneType) else [hint]


def marker(hint: Any, kind: type) -> Any:
    """Return the annotation of this class that the hint carries, or None."""
    for part in get_args(hint) if get_origin(hint) in (Annotated, Union, types.UnionType) else ():
        found = part if isinstance(part, kind) else marker(part, kind)
        if found is not None:
            return found
    return None


def class_of(hint: Any) -> type:
    """Return the class behind a hint such as `list[int]`, or `object` if there is none."""
    found = _unaliased(get_origin(hint) or hint)
    found = get_origin(found) or found
    return found if isinstance(found, type) else object


def documentation(owner: Any) -> tuple[str, dict[str, str]]:
    """Split a docstring into its description and the entries of its `Args:` section."""
    head, *rest = re.split(r"^Args:\n", inspect.getdoc(owner) or "", maxsplit=1, flags=re.M)
    section = re.split(r"^\S", rest[0], maxsplit=1, flags=re.M)[0] if rest else ""
    entries = re.findall(r"^ {4}(\w+): (.*(?:\n {5,}.*)*)", section, flags=re.M)
    description = re.split(r"^(?:>>>|Examples?:)", head, maxsplit=1, flags=re.M)[0].strip()
    return description, {name: " ".join(text.split()) for name, text in entries}
