"""From a function's signature to the arguments and options of its command."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, get_args

import attrs
import numpy as np
from numpy.typing import ArrayLike

from .._adapters import FamilyLike
from .._distribution import Distribution
from .._errors import InputError, SojournError
from .._family import Family
from .._fit import Fit, fit
from .._hints import choices, class_of, documentation, hints, marker
from .._lifetimes import Lifetimes
from .._reading import read, reader_options, readers_of
from .._records import Option
from .._result import Result
from .values import Syntax, number, split, syntax

EMPTY: Any = inspect.Parameter.empty
_RENAMED = {"family": "--dist", "fixed": "--fix", "rng": "--seed"}
_RESERVED = {
    f"--{word}" for word in "json output table workers scheduler example help debug".split()
}
_BASIC = (str, bytes, int, float, bool, complex, object, dict, list, tuple, Path)
Values = Mapping[str, Any]


@attrs.frozen
class Slot:
    """One thing that the user may type. A positional one has no flag."""

    key: str
    flag: str | None
    syntax: Syntax
    help: str
    default: Any = None
    switch: bool = False

    @property
    def label(self) -> str:
        return self.flag or self.syntax.metavar

    def explain(self) -> str:
        """Return the help, with the default."""
        shown = self.default
        if isinstance(shown, tuple | list):
            shown = ",".join(map(str, shown))
        if shown is EMPTY:
            return f"{self.help} [required]".strip()
        plain = isinstance(shown, int | float | str) and shown is not False and shown != ""
        return (f"{self.help} [default: {shown}]" if plain else self.help).strip()


class Interface:
    """The slots of a function, and for each of its arguments a way to make it from their values."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.slots: list[Slot] = []
        self.builders: dict[str, Callable[[Values], Any]] = {}
        self.files: list[str] = []
        self.types, (self.description, self._helps) = hints(function), documentation(function)
        every = inspect.signature(function).parameters.values()
        self.parameters = [p for p in every if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]
        self._taken = _RESERVED | {self._flag(p.name) for p in self.parameters}
        for parameter in self.parameters:
            self._add_parameter(parameter)

    def _flag(self, name: str) -> str:
        chosen: Option | None = marker(self.types.get(name), Option)
        return (
            chosen.flag if chosen else _RENAMED.get(name, "--" + name.strip("_").replace("_", "-"))
        )

    def _add(self, slot: Slot) -> None:
        if slot.flag and slot.flag in _RESERVED | {other.flag for other in self.slots}:
            raise SojournError(
                f"The argument {slot.key!r} would be the option {slot.flag}, which is taken. "
                "Rename it, or annotate it with sojourn.Option."
            )
        self.slots.append(slot)

    def _add_parameter(self, parameter: inspect.Parameter) -> None:
        name, default = parameter.name, parameter.default
        hint = self.types.get(name, str if default is EMPTY or default is None else type(default))
        flag, text = self._flag(name), self._helps.get(name, "")
        if name == "rng":
            hint, default, text = int, 0, "The seed."
        written, cls = syntax(hint), _file_type(hint)
        if cls is None and written is None and default is EMPTY:
            cls = next((c for c in map(class_of, choices(hint)) if _could_be_read(c)), None)
        if cls is not None:
            first = not self.files and (default is EMPTY or parameter is self.parameters[0])
            self.add_file(
                name, None if first else flag, cls, text, default, many=_several(hint, cls)
            )
        elif written is not None:
            if parameter.kind == parameter.POSITIONAL_ONLY:
                slot = Slot(name, None, attrs.evolve(written, metavar=name.upper()), text, default)
            else:
                slot = Slot(name, flag, written, text, default, switch=choices(hint) == [bool])
            self._add(slot)
            self.builders[name] = lambda values: values.get(name, default)
        elif default is EMPTY:
            raise SojournError(
                f"The argument {name!r} has a type that the shell cannot give: {hint}."
            )

    def add_file(
        self, name: str, flag: str | None, cls: type, text: str, default: Any, *, many: bool = False
    ) -> None:
        """Add a file, and its reader's keywords. Those of later files carry the file's name."""
        source = Lifetimes if cls is Fit else cls
        if cls is np.ndarray:
            text += " A file, or numbers with commas between them."
        self._add(Slot(name, flag, Syntax("FILE", list if many else str, many), text, default))
        keys = {}
        for option, (hint, usual, words) in reader_options(source).items():
            written, own = syntax(hint), "--" + option.replace("_", "-")
            key = option
            if self.files or own in self._taken or option in self.types:
                own, key = f"--{name.replace('_', '-')}-{own[2:]}", f"{name}_{option}"
            if written is not None and own not in self._taken:
                keys[option] = key
                self._taken.add(own)
                self._add(Slot(key, own, written, words, usual, switch=choices(hint) == [bool]))
        self.files.append(name)
        build = partial(_from_file, name, source, keys, default)
        self.builders[name] = self._add_fit(name, build) if cls is Fit else build

    def _add_fit(self, name: str, data: Callable[[Values], Any]) -> Callable[[Values], Fit]:
        prefix = "" if len(self.files) == 1 else f"{name}_"
        for key, word, hint, text, default in (
            ("family", "dist", FamilyLike, "The family to fit.", EMPTY),
            ("estimator", "estimator", str, "The fitter.", "mle"),
            ("fixed", "fix", dict[str, float], "A parameter to hold.", None),
        ):
            written = syntax(hint)
            assert written is not None
            self._add(
                Slot(prefix + key, f"--{prefix}{word}".replace("_", "-"), written, text, default)
            )
        return lambda values: fit(
            data(values),
            values[f"{prefix}family"],
            estimator=values.get(f"{prefix}estimator", "mle"),
            fixed=values.get(f"{prefix}fixed"),
        )

    def parse(self, words: Values, *, optional: Sequence[str] | None = None) -> dict[str, Any]:
        """Convert what was typed. All that has no default is required, unless `optional` says."""
        values = {}
        for slot in self.slots:
            given = words.get(slot.key)
            if given is None or given == [] or given == ():
                if slot.default is EMPTY and slot.key not in (optional or ()):
                    raise InputError(
                        f"{slot.label} is missing. {slot.help} See --help.".replace("  ", " ")
                    )
                continue
            try:
                values[slot.key] = given if slot.switch else slot.syntax.parse(given)
            except InputError as error:
                raise InputError(f"{slot.label}: {error}") from error
        return values


def _could_be_read(cls: type) -> bool:
    return cls not in _BASIC and not cls.__module__.startswith(("collections", "typing"))


def _file_type(hint: Any) -> type | None:
    """Return the type to read from a file for this hint, if it names one."""
    options = choices(hint)
    if Family in options or Distribution in options:
        return None
    for cls in map(class_of, options):
        if (
            _could_be_read(cls)
            and cls is not np.ndarray
            and (issubclass(cls, Result) or readers_of(cls))
        ):
            return cls
    if np.ndarray in map(class_of, options) or all(
        option in options for option in choices(ArrayLike)
    ):
        return np.ndarray
    items = [get_args(o)[0] for o in options if class_of(o) in (list, Sequence) and get_args(o)]
    return _file_type(items[0]) if items else None


def _several(hint: Any, cls: type) -> bool:
    lists = [o for o in choices(hint) if class_of(o) in (list, Sequence) and get_args(o)]
    return any(_file_type(get_args(option)[0]) is cls for option in lists)


def file_type(hint: Any) -> type:
    """Return the type that a file is read as for this hint; a plain array if it names none."""
    return _file_type(hint) or np.ndarray


def _from_file(name: str, cls: type, keys: Mapping[str, str], default: Any, values: Values) -> Any:
    if name not in values:
        return default
    options = {option: values[key] for option, key in keys.items() if key in values}

    def one(word: str) -> Any:
        if cls is np.ndarray and word != "-" and (len(word) > 250 or not Path(word).exists()):
            try:
                rows = [[number(part) for part in split(row)] for row in word.split(";")]
                return np.array(rows if len(rows) > 1 else rows[0])
            except ValueError:
                pass
        return read(word, cls, **options)

    return list(map(one, values[name])) if isinstance(values[name], list) else one(values[name])
