"""Making values from files, through the readers that plugins offer."""

from __future__ import annotations

import inspect
import os
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import attrs

from ._document import Document
from ._errors import InputError, suggest
from ._hints import documentation, hints
from ._inputs import opened
from ._lifetimes import Lifetimes
from ._opening import open_document, open_result
from ._records import Reader, resolve
from ._registry import registry
from ._result import Result
from ._saved import is_saved, saved_lifetimes

T = TypeVar("T")
_MODELS = "builtins:object"  # produced by a reader that fills any attrs class, given as `into`


class ReaderOption(NamedTuple):
    """A keyword of a reader."""

    hint: Any
    default: Any
    help: str


def readers_of(into: type) -> list[Reader]:
    """Return the readers of a type. Only those that name it are imported."""
    readers = registry().readers()
    found = [
        reader
        for reader in readers
        if reader.produces.partition(":")[2] == into.__name__
        and reader.produces != _MODELS
        and resolve(reader.produces) is into
    ]
    models = [reader for reader in readers if reader.produces == _MODELS and attrs.has(into)]
    return found + [reader for reader in models if not issubclass(into, Result)]


def _keywords(reader: Reader) -> list[inspect.Parameter]:
    parameters = list(inspect.signature(resolve(reader.target)).parameters.values())[1:]
    return [p for p in parameters if p.name != "into" and p.kind != p.VAR_KEYWORD]


def reader_options(into: type) -> dict[str, ReaderOption]:
    """Return the keywords of all the readers of a type, and of the readers behind them."""
    options: dict[str, ReaderOption] = {}
    for reader in readers_of(into):
        function = resolve(reader.target)
        types, helps = hints(function), documentation(function)[1]
        own = {
            p.name: ReaderOption(types.get(p.name, str), p.default, helps.get(p.name, ""))
            for p in _keywords(reader)
        }
        behind = reader_options(resolve(reader.reads)) if reader.reads else {}
        options |= {k: v for k, v in (own | behind | own).items() if k not in options}
    return options


def read(source: Any, into: type[T], /, **options: Any) -> T:
    """Make a value of type `into` from a file.

    Args:
        source: A path, "-" for standard input, or a value that a reader starts from, such as a
            data frame.
        into: The type wanted, such as `Lifetimes`, `pandas.DataFrame` or a class of `Result`.
            `Result` itself opens any saved result, and `Document` also gives how it was made.
        options: The reader's keywords, such as `time="hours"`.
    """
    found: Any
    if not isinstance(source, str | os.PathLike):
        for reader in readers_of(into):
            if reader.reads and isinstance(source, resolve(reader.reads)):
                found = _apply(reader, source, into, options)
                break
        else:
            raise InputError(f"Expected the path of a file, not a {type(source).__name__}.")
    elif into in (Document, Result):
        document = open_document(Path(source))
        found = document if into is Document else document.result
    elif issubclass(into, Result) and not readers_of(into):
        found = open_result(Path(source), into)
    elif into is Lifetimes and not options and is_saved(Path(source)):
        found = saved_lifetimes(Path(source))
    else:
        with opened(Path(source)) as file:
            try:
                found = _read_file(file, into, options)
            except InputError as error:
                if file.name in str(error):
                    raise
                raise type(error)(f"{file.name}: {error}") from error
    value: T = found
    return value


def _read_file(file: Path, into: type, options: dict[str, Any]) -> Any:
    readers, name = readers_of(into), file.name.lower()
    fitting = [r for r in readers if name.endswith((*r.suffixes, *(f"{s}.gz" for s in r.suffixes)))]
    fitting += [reader for reader in readers if not reader.suffixes]
    if not fitting:
        endings = ", ".join(suffix for reader in readers for suffix in reader.suffixes)
        raise InputError(
            f"a {into.__name__} is read from files that end in {endings}."
            if readers
            else f"no reader of {into.__name__} is installed: pip install sojourn-files."
        )
    reader = fitting[0]
    if reader.reads is None:
        return _apply(reader, file, into, options)
    own = {parameter.name for parameter in _keywords(reader)}
    known = reader_options(into)
    _refuse_unknown(options, list(known))
    value = _read_file(
        file, resolve(reader.reads), {k: v for k, v in options.items() if k not in own}
    )
    if hasattr(value, "attrs"):
        value.attrs["private"] = True  # nobody else holds this table, so its arrays may be kept
    return _apply(reader, value, into, {k: v for k, v in options.items() if k in own})


def _refuse_unknown(options: dict[str, Any], known: list[str]) -> None:
    for name in options.keys() - known:
        raise InputError(f"the option {name!r} does not apply to this file.{suggest(name, known)}")


def _apply(reader: Reader, source: Any, into: type, options: dict[str, Any]) -> Any:
    _refuse_unknown(options, [parameter.name for parameter in _keywords(reader)])
    extra = {"into": into} if reader.produces == _MODELS else {}
    return resolve(reader.target)(source, **options, **extra)
