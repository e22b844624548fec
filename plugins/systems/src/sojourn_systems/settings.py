"""Checks on the keys and values of a model file, with errors that name the place."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from numbers import Real
from typing import Any

import sojourn as sj


@contextmanager
def at_key(place: str) -> Iterator[None]:
    """Put the place in front of any error in the input."""
    try:
        yield
    except sj.InputError as error:
        raise type(error)(f"{place}: {error}") from None


def keys(value: Any, allowed: str | None = None, required: str = "") -> dict[str, Any]:
    """Return a table, which may have only the allowed keys and must have the required ones."""
    if not isinstance(value, Mapping):
        raise sj.InputError(f"expected a table of keys, not {str(value)[:40]!r}.")
    known = f"{required} {allowed}".split()
    for key in (key for key in value if allowed is not None and key not in known):
        raise sj.InputError(f"the key {key!r} is unknown.{sj.suggest(key, known)}")
    for key in (key for key in required.split() if key not in value):
        raise sj.InputError(f"the key {key!r} is missing.")
    return dict(value)


def number(value: Any, name: str, low: float = 0, high: float = 1.7e308) -> float:
    """Return a number that must lie in a closed range."""
    if isinstance(value, bool) or not isinstance(value, Real) or not low <= float(value) <= high:
        wanted = f" from {low:g} to {high:g}" if high < 1e308 else ", 0 or more" if low == 0 else ""
        raise sj.InputError(f"{name} must be a finite number{wanted}, not {str(value)[:40]}.")
    return float(value)


def items(value: Any, name: str, kind: Any = object) -> list[Any]:
    """Return a list that is not empty, of items of one kind."""
    value = value.tolist() if hasattr(value, "tolist") else value
    if not (isinstance(value, list | tuple) and value and all(isinstance(x, kind) for x in value)):
        wanted = {str: " of names", object: ""}.get(kind, " of lists")
        raise sj.InputError(f"{name} must be a list{wanted}, not {str(value)[:40]!r}.")
    return list(value)


def check_times(at: Sequence[float]) -> sj.Array:
    """Return times, which must be finite and not negative."""
    times = sj.as_array(at, "at")
    if (times < 0).any() or times.size > 100_000:
        raise sj.InputError("at must be up to 100,000 times, none negative.")
    return times
