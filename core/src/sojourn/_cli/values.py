"""Turning the words of a command line into values, by type hint."""

from __future__ import annotations

import datetime
from collections.abc import Callable, Collection, Mapping
from functools import partial
from math import isnan
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

import attrs

from .._adapters import as_distribution, as_family
from .._distribution import Distribution
from .._errors import InputError, suggest
from .._family import Family
from .._formulas import Formula
from .._hints import choices, class_of, marker
from .._records import Variables

_TRUTH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


@attrs.frozen
class Syntax:
    """How a type is written. With `many`, `parse` takes the list of an option's repeats."""

    metavar: str
    parse: Callable[[Any], Any]
    many: bool = False


def split(text: str) -> list[str]:
    """Split at the commas that are outside brackets."""
    parts, depth, start = [], 0, 0
    for i, character in enumerate(text):
        depth += (character in "([") - (character in ")]")
        if character == "," and not depth:
            parts.append(text[start:i].strip())
            start = i + 1
    return [*parts, text[start:].strip()]


def number(text: str) -> float:
    """Read a number, which may be infinite but not NaN."""
    try:
        value = float(text)
    except ValueError:
        value = float("nan")
    if isnan(value):
        raise InputError(f"{text[:40]!r} is not a number.")
    return value


def _whole(text: str) -> int:
    if text.isascii() and text.isdigit() and len(text) < 100:
        return int(text)
    if not number(text).is_integer():
        raise InputError(f"{text[:40]!r} is not a whole number.")
    return int(number(text))


def _one_of(allowed: Mapping[str, Any], text: str) -> Any:
    if text not in allowed:
        raise InputError(
            f"{text[:40]!r} is not one of {', '.join(allowed)}.{suggest(text, allowed)}"
        )
    return allowed[text]


def _date(text: str) -> datetime.date:
    try:
        return datetime.date.fromisoformat(text)
    except ValueError:
        raise InputError(f"{text[:40]!r} is not a date such as 2024-12-31.") from None


def _first_that_fits(options: list[Syntax], text: str) -> Any:
    problems = []
    for option in options:
        try:
            return option.parse(text)
        except InputError as error:
            problems.append(str(error))
    raise InputError(" ".join(problems))


def _items(cls: type, item: Syntax, words: list[str]) -> Any:
    whole = item.metavar == "PATH" or "," in item.metavar
    values = [item.parse(part) for word in words for part in ([word] if whole else split(word))]
    return cls(values) if cls in (tuple, set, frozenset) else values


def _fixed_items(items: list[Syntax], text: str) -> tuple[Any, ...]:
    if len(split(text)) != len(items):
        raise InputError(f"{text[:40]!r} must be {len(items)} values with commas between them.")
    return tuple(item.parse(part) for item, part in zip(items, split(text), strict=True))


def _pairs(key: Syntax, item: Syntax, words: list[str]) -> dict[Any, Any]:
    found: dict[Any, Any] = {}
    for pair in (
        part for word in words for part in (split(word) if word.count("=") > 1 else [word])
    ):
        name, equals, value = map(str.strip, pair.partition("="))
        if not equals or key.parse(name) in found:
            raise InputError(f"{pair[:40]!r} must be NAME=VALUE, with each name given once.")
        found[key.parse(name)] = item.parse([value] if item.many else value)
    return found


_SCALARS: dict[Any, Syntax] = {
    bool: Syntax("true|false", partial(_one_of, _TRUTH)),
    int: Syntax("INTEGER", _whole),
    float: Syntax("NUMBER", number),
    datetime.date: Syntax("DATE", _date),
    Path: Syntax("PATH", Path),
    str: Syntax("TEXT", str),
}


def syntax(hint: Any) -> Syntax | None:
    """Return how to write a value of this type, or None if words cannot give one."""
    options = choices(hint)
    if Family in options:
        return Syntax("FAMILY", as_family)
    if Distribution in options:
        return Syntax("DISTRIBUTION", as_distribution)
    variables = marker(hint, Variables)
    if variables is not None:
        formula = Syntax(
            f"FORMULA({' '.join(variables.names)})", partial(Formula, variables=variables.names)
        )
        several = any(
            class_of(option) in (list, tuple) or class_of(option).__name__ == "Sequence"
            for option in options
        )
        return Syntax(formula.metavar, partial(_items, list, formula), True) if several else formula
    found = [
        s for s in map(_single, sorted(options, key=lambda o: o in (str, Path))) if s is not None
    ]
    for candidate in found:
        if candidate.many or len(found) == 1:
            return candidate
    return (
        Syntax("|".join(s.metavar for s in found), partial(_first_that_fits, found))
        if found
        else None
    )


def _single(hint: Any) -> Syntax | None:
    cls, args = class_of(hint), get_args(hint)
    if get_origin(hint) is Literal:
        allowed = {str(value): value for value in args}
        return Syntax("|".join(allowed), partial(_one_of, allowed))
    if cls in _SCALARS:
        return _SCALARS[cls]
    if not (issubclass(cls, Collection) and args):
        return None
    inner = [syntax(arg) for arg in args if arg is not ...]
    items = [item for item in inner if item is not None]
    if len(items) < len(inner):
        return None
    if issubclass(cls, Mapping):
        return Syntax("NAME=VALUE", partial(_pairs, items[0], items[1]), many=True)
    if cls is tuple and ... not in args:
        return Syntax(",".join(item.metavar for item in items), partial(_fixed_items, items))
    if items[0].many:
        return Syntax(
            f"{items[0].metavar},...", lambda words: [items[0].parse([w]) for w in words], True
        )
    return Syntax(items[0].metavar, partial(_items, cls, items[0]), many=True)
