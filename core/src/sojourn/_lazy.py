"""Lazy package exports, so that listing the methods imports no numerical library."""

import sys
from collections.abc import Callable
from functools import cache
from importlib import import_module
from typing import Any


def lazy_exports(package: str) -> tuple[Callable[[str], Any], Callable[[], list[str]]]:
    """Return `__getattr__` and `__dir__` for a package that imports its names on first use.

    The names are those that the package's `__init__.py` imports under `if TYPE_CHECKING:`, so
    type checkers and the interpreter read one list. No submodule may share a name with an
    export, because importing it would replace the export.
    """
    module = sys.modules[package]

    @cache
    def exports() -> dict[str, tuple[str, str]]:
        import ast
        import inspect

        return {
            alias.asname or alias.name: ("." * node.level + (node.module or ""), alias.name)
            for block in ast.parse(inspect.getsource(module)).body
            if isinstance(block, ast.If)
            for node in block.body
            if isinstance(node, ast.ImportFrom)
            for alias in node.names
        }

    def names() -> list[str]:
        return sorted(exports())

    def attribute(name: str) -> Any:
        if name == "__all__":
            return names()
        if name.startswith("__") or name not in exports():
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        home, original = exports()[name]
        value = getattr(import_module(home, package), original)
        setattr(module, name, value)
        return value

    return attribute, names
