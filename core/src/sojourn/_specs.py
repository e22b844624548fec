"""Families and distributions as text: `shift(weibull)`, `weibull(shape=2, scale=100)`."""

from __future__ import annotations

import inspect
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ._adapters import FrozenScipy, ScipyFamily
from ._errors import InputError
from ._family import Family
from ._registry import registry

MAX_LENGTH = 100_000
MAX_DEPTH = 12

_WORD = r"""[^\s()\[\],='"]+"""
_TOKEN = re.compile(rf"""{_WORD}|"[^"]*"|'[^']*'|\S""")
_SAVED = re.compile(r"[^(]*\.json(#.*)?", re.IGNORECASE)
_CONSTANTS = {"true": True, "false": False, "none": None}


def parse(text: str, directory: Path | None = None) -> Any:
    """Return the family, distribution or number that `text` describes.

    Saved results are looked for from `directory`, and are refused if there is none.
    """
    if len(text) > MAX_LENGTH:
        raise InputError(f"A distribution's text may have at most {MAX_LENGTH:,} characters.")
    parser = _Parser(text, directory)
    if _SAVED.fullmatch(text.strip()):
        return parser.word(text.strip())
    value = parser.value(0)
    if parser.tokens:
        raise parser.error("the end")
    return _call(value, [], {}) if isinstance(value, str) else value


class _Parser:
    def __init__(self, text: str, directory: Path | None) -> None:
        self.text, self.directory = text, directory
        self.tokens = [(m.group(), m.start()) for m in _TOKEN.finditer(text)][::-1]

    def error(self, expected: str) -> InputError:
        place = f"character {self.tokens[-1][1] + 1}" if self.tokens else "the end"
        return InputError(
            f"Cannot read {self.text[:80]!r}: expected {expected} at {place}. "
            "The form is name(key=value, ...), as in weibull(shape=2, scale=100)."
        )

    def accept(self, mark: str) -> bool:
        found = bool(self.tokens) and self.tokens[-1][0] == mark
        if found:
            self.tokens.pop()
        return found

    def value(self, depth: int) -> Any:
        if depth > MAX_DEPTH:
            raise InputError(f"Distributions may nest at most {MAX_DEPTH} deep.")
        if self.accept("["):
            items, keywords = self.arguments("]", depth)
            if keywords:
                raise self.error("a list without names")
            return items
        if not self.tokens or self.tokens[-1][0] in tuple("()],='\""):
            raise self.error("a name or a number")
        token = self.tokens.pop()[0]
        if token[0] in "'\"":
            return self.word(token[1:-1])
        return _call(token, *self.arguments(")", depth)) if self.accept("(") else self.word(token)

    def word(self, token: str) -> Any:
        if _SAVED.fullmatch(token):
            if self.directory is None:
                raise InputError(f"A saved result ({token}) cannot be named here.")
            from ._saved import saved_distribution

            return saved_distribution(token, self.directory)
        try:
            return int(token) if re.fullmatch(r"[+-]?[0-9]{1,15}", token) else float(token)
        except ValueError:
            return _CONSTANTS.get(token.lower(), token)

    def arguments(self, closer: str, depth: int) -> tuple[list[Any], dict[str, Any]]:
        args: list[Any] = []
        keywords: dict[str, Any] = {}
        while not self.accept(closer):
            if (args or keywords) and not self.accept(","):
                raise self.error(f"',' or '{closer}'")
            if len(self.tokens) > 1 and self.tokens[-2][0] == "=":
                key = self.tokens[-1][0].replace("-", "_")
                if key in keywords or not key.isidentifier():
                    raise self.error("a new name")
                del self.tokens[-2:]
                keywords[key] = self.value(depth + 1)
            else:
                args.append(self.value(depth + 1))
        return args, keywords


def _call(name: str, args: list[Any], keywords: dict[str, Any]) -> Any:
    """Give the constructor the keywords that it names; the rest are parameter values."""
    if name.startswith("scipy:"):
        return _scipy(name.removeprefix("scipy:"), args, keywords)
    family: Family = registry().find(name, "distribution").load()
    accepted = list(inspect.signature(type(family).__init__).parameters.values())[1:]
    names = {p.name for p in accepted if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)}
    settings = {key: keywords.pop(key) for key in list(keywords) if key in names}
    if args or settings:
        family = family.configure(*args, **settings)
    if any(isinstance(value, list) for value in keywords.values()):
        raise InputError(f"Each parameter of {name} must be one number, not a list.")
    return family(**keywords) if keywords else family


def _scipy(name: str, args: list[Any], keywords: dict[str, Any]) -> Any:
    from scipy import stats

    law = getattr(stats, name, None)
    if isinstance(law, stats.rv_continuous) and not (args or keywords):
        return ScipyFamily(law)
    if not isinstance(law, stats.rv_continuous | stats.rv_discrete):
        raise InputError(f"scipy.stats has no distribution called {name!r}.")
    try:
        frozen = law(*map(float, args), **{key: float(x) for key, x in keywords.items()})
    except (TypeError, ValueError) as error:
        raise InputError(f"Wrong parameters for scipy:{name}: {error}.") from None
    return FrozenScipy(frozen)


def write_call(name: str, args: Sequence[Any], keywords: Mapping[str, Any]) -> str:
    """Return the text that `parse` reads as this call."""
    parts = [*map(_write, args), *(f"{key}={_write(value)}" for key, value in keywords.items())]
    return f"{name}({', '.join(parts)})" if parts else name


def _write(value: Any) -> str:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_write, value))}]"
    if isinstance(value, str):
        quote = "" if re.fullmatch(_WORD, value) else '"' if "'" in value else "'"
        return f"{quote}{value}{quote}"
    if value is None or isinstance(value, int | float):
        return repr(value)
    if hasattr(value, "logcdf") and not hasattr(value, "quantile"):
        value = FrozenScipy(value) if hasattr(value, "dist") else ScipyFamily(value)
    return str(getattr(value() if isinstance(value, type) else value, "spec", type(value).__name__))
