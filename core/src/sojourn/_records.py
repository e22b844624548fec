"""The light records that hooks return. A target is imported only when it is used."""

import re
import shlex
from collections.abc import Iterable
from importlib import import_module
from typing import Any

import attrs


def resolve(target: object) -> Any:
    """Import a target written as "module:attribute". Any other object stands for itself."""
    if not isinstance(target, str):
        return target
    module, _, path = target.partition(":")
    found: Any = import_module(module)
    for part in path.split("."):
        found = getattr(found, part)
    return found


def _valid_name(_record: object, _field: object, name: str) -> None:
    if not re.fullmatch(r"[a-z][a-z0-9]*(-[a-z0-9]+)*", name):
        raise ValueError(f"the name {name!r} must be lower-case words joined by hyphens")


def texts(value: str | Iterable[str]) -> tuple[str, ...]:
    return (value,) if isinstance(value, str) else tuple(value)


def _tags(value: str | Iterable[str]) -> frozenset[str]:
    return frozenset(texts(value))


def _arguments(value: str | Iterable[str] | None) -> tuple[str, ...] | None:
    if value is None:
        return None
    if isinstance(value, str):
        return tuple(shlex.split(value) if set(value) & set("'\"\\") else value.split())
    return tuple(value)


@attrs.frozen
class Method:
    """A distribution family, or a function from values to a `Result`.

    Args:
        name: Lower-case words joined by hyphens, unique across kinds.
        target: "module:attribute", or the object itself.
        summary: One line that says what the method is for.
        tags: Roles: `fitter`, `goodness-of-fit`, `default`.
        references: For each paper its authors, year and full title.
        example: Command-line arguments. File names are relative to the plugin's package.
    """

    name: str = attrs.field(validator=_valid_name)
    target: object
    summary: str = ""
    tags: frozenset[str] = attrs.field(default=frozenset(), converter=_tags, kw_only=True)
    references: tuple[str, ...] = attrs.field(default=(), converter=texts, kw_only=True)
    example: tuple[str, ...] | None = attrs.field(default=None, converter=_arguments, kw_only=True)


@attrs.frozen
class Command(Method):
    """A function that becomes a top-level command, `sojourn NAME`."""


@attrs.frozen
class Reader:
    """A function `f(path, *, options)` that makes a value from a file.

    Args:
        name: Lower-case words joined by hyphens.
        target: "module:attribute", or the function itself.
        produces: The type that it returns, as "module:Type".
        suffixes: The file endings that it is for; with none, it takes any file.
        reads: A type that another reader produces, such as "pandas:DataFrame". The function is
            then given that value in place of the path, and gains that reader's options.
    """

    name: str = attrs.field(validator=_valid_name)
    target: object
    produces: str
    suffixes: tuple[str, ...] = attrs.field(default=(), converter=texts)
    reads: str | None = attrs.field(default=None, kw_only=True)


@attrs.frozen
class Writer:
    """A function `f(document, path)` that writes a `Document` to files with these endings."""

    name: str = attrs.field(validator=_valid_name)
    target: object
    suffixes: tuple[str, ...] = attrs.field(converter=texts)


@attrs.frozen
class Option:
    """Gives an argument another flag in the shell: `Annotated[int, Option("--runs")]`."""

    flag: str


@attrs.frozen(init=False)
class Variables:
    """Lets the shell give a function as a formula: `Annotated[Callable, Variables("t", "x")]`."""

    names: tuple[str, ...]

    def __init__(self, *names: str) -> None:
        object.__setattr__(self, "names", names)
