"""Opening a saved result as the class that it was, without being told which."""

from __future__ import annotations

import sys
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from ._document import Document
from ._errors import InputError
from ._hints import choices, class_of, hints
from ._registry import Entry, registry
from ._result import Prediction, Result
from ._saved import blaming, open_saved


def _entry(method: str) -> Entry | None:
    entries = [*registry().methods(), *registry().commands()]
    return next((e for e in entries if method in (e.name, e.name.rpartition(":")[2])), None)


def _family_tree(cls: type[Result]) -> Iterator[type[Result]]:
    yield cls
    for child in cls.__subclasses__():
        yield from _family_tree(child)


def _classes(method: str) -> list[type[Result]]:
    """Return what a method may return. `write` names a bare result by its class instead."""
    entry = _entry(method)
    if entry is None:
        homes = [getattr(plugin.module, "__name__", "") for plugin in registry().plugins()]
        packages = [sys.modules.get(home.partition(".")[0]) for home in ["sojourn", *homes]]
        found = [getattr(package, method) for package in packages if method in dir(package)]
    elif entry.kind == "distribution":
        from ._cli.distributions import Description

        found = [Description]
    else:
        found = list(map(class_of, choices(hints(entry.load()).get("return"))))
    results = [cls for cls in found if isinstance(cls, type) and issubclass(cls, Result)]
    # A function may return a subclass of what it declares, which has further fields.
    return [child for cls in results for child in _family_tree(cls)]


def _whole(classes: list[type[Result]], stored: Mapping[str, Any]) -> Result:
    """Return the result of the first class that has a place for all that was stored."""
    problems, partial = list[InputError](), list[Result]()
    for cls in classes:
        try:
            result = cls.from_dict(stored)
        except InputError as error:
            problems.append(error)
            continue
        if stored.keys() <= result.to_dict().keys():
            return result
        partial.append(result)
    if not partial:
        raise problems[0]
    unknown = ", ".join(sorted(stored.keys() - partial[0].to_dict().keys()))
    raise InputError(f"it holds {unknown[:200]}, which this version does not know. Upgrade Sojourn")


def open_result(path: Path, into: type[Result]) -> Result:
    """Return the result in a file, which must be of the class `into`, or hold a model that is."""
    stored = open_saved(path)
    predicted = stored["result"].keys() == {"prediction", "model", "warnings"}
    with blaming(path.name, f"It was saved by {stored['method'][:60]!r}."):
        return _checked(
            into.from_dict(stored["result"]["model"] if predicted else stored["result"])
        )


def _checked(result: Result) -> Result:
    """Show the result once, so that parts that do not agree are found now."""
    str(result), result.succeeded(), result.to_dict()
    return result


def open_document(path: Path) -> Document:
    """Return all that a saved result holds."""
    stored = open_saved(path)
    method, body = stored["method"], stored["result"]
    classes, entry = _classes(method), _entry(method)
    if not classes:
        raise InputError(
            f"{path.name} was saved by {method[:60]!r}, which no installed plugin offers. It was "
            f"made with: {', '.join(stored['versions'])[:200]}."
        )
    with blaming(path.name):
        if body.keys() == {"prediction", "model", "warnings"}:
            result: Result = Prediction.around(_whole(classes, body["model"]), body)
        else:
            result = _whole(classes, body)
        others = {key: stored[key] for key in ("versions", "inputs", "options", "warnings")}
        return Document(
            method, _checked(result), **others, references=entry.references if entry else ()
        )
