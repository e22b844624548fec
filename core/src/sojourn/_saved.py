"""Opening saved results, and taking distributions and lifetimes from them."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ._distribution import Distribution
from ._document import FORMAT
from ._errors import InputError
from ._inputs import opened
from ._lifetimes import Lifetimes
from ._plain import is_distribution, restore

MAX_BYTES = 2**30
_FAULTS = (
    TypeError,
    ValueError,
    LookupError,
    AttributeError,
    ArithmeticError,
    RecursionError,
    StopIteration,
    MemoryError,
)
_PARTS = {"method": str, "versions": dict, "inputs": list, "options": dict, "warnings": list}


@contextmanager
def blaming(name: str, advice: str = "") -> Iterator[None]:
    """Turn what goes wrong with the contents of a saved result into an error that names it."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{name}: {str(error).rstrip('.')}. {advice}".strip()) from error
    except _FAULTS as error:
        raise InputError(
            f"{name} is damaged or was edited ({type(error).__name__}: {str(error)[:200]}). "
            "Make it again."
        ) from error


def is_saved(path: Path) -> bool:
    """Say whether a file begins as a saved result does."""
    if path.suffix.lower() != ".json" or not path.is_file():
        return False
    with path.open("rb") as file:
        head = file.read(4096)
    return b'"format"' in head and b'"method"' in head


def open_saved(path: Path) -> dict[str, Any]:
    """Return the document in a file, if this version can read its format."""
    with opened(path) as file:
        if file.stat().st_size > MAX_BYTES:
            raise InputError(f"{path.name} is larger than the limit of 1 GiB for a saved result.")
        try:
            stored = json.loads(file.read_bytes())
        except (ValueError, RecursionError) as error:
            raise InputError(f"{path.name} is not JSON: {error}.") from None
    number = stored.get("format") if isinstance(stored, dict) else None
    if type(number) is int and number > FORMAT:  # first, since a newer one may have any layout
        raise InputError(
            f"{path.name} has format {str(number)[:20]}, and this version reads format {FORMAT}. "
            "Upgrade Sojourn to open it."
        )
    if type(number) is not int or number < 1 or not isinstance(stored.get("result"), dict):
        raise InputError(f"{path.name} is not a saved result. Make one with -o FILE.json.")
    for key, kind in _PARTS.items():
        if not isinstance(stored.setdefault(key, kind()), kind):
            raise InputError(f"{path.name} is damaged: its {key!r} is not a {kind.__name__}.")
    inputs = all(isinstance(x, dict) and x.keys() >= {"name", "sha256"} for x in stored["inputs"])
    if not inputs or not all(isinstance(text, str) for text in stored["warnings"]):
        raise InputError(f"{path.name} is damaged: its inputs or warnings cannot be read.")
    return dict(stored)


def _find(
    node: Any, wanted: Callable[[Any], bool], key: str, group: str
) -> Iterator[tuple[str, str, Any]]:
    """Yield the group, key and value of each wanted piece, in the order of the file."""
    if wanted(node):
        yield str(node.get("group") or group), key, node
    elif isinstance(node, dict):
        inner = node["group"] if isinstance(node.get("group"), str) else group
        for name, value in node.items():
            yield from _find(value, wanted, name, inner)
    elif isinstance(node, list) and node and isinstance(node[0], dict):
        for value in node:
            yield from _find(value, wanted, key, group)


def saved_distribution(token: str, directory: Path) -> Distribution:
    """Return the distribution in `FILE.json`, `FILE.json#NAME` or `FILE.json#GROUP/NAME`."""
    file, _, wanted = token.partition("#")
    name = Path(file).name
    result = open_saved(directory / file)["result"]
    with blaming(name):
        found = list(_find(result, is_distribution, "", ""))
    if not found:
        raise InputError(f"{name} holds no distribution.")
    labels = [f"{group}/" * bool(group) + node["distribution"] for group, _, node in found]
    chosen = [
        (group, node)
        for (group, key, node), label in zip(found, labels, strict=True)
        if wanted in ("", label, group, key, node["distribution"])
    ]
    if not chosen or len({group for group, _ in chosen}) > 1:
        problem = "holds several groups" if chosen else f"holds nothing called {wanted!r}"
        raise InputError(f"{name} {problem}. After {name}# write one of: {', '.join(labels[:20])}.")
    usable = [node for _, node in chosen if node.get("status", "ok") in ("ok", "boundary")]
    if not usable:
        raise InputError(f"{name}: the fit has no estimates: {chosen[0][1].get('reason')}.")
    with blaming(name):
        distribution: Distribution = restore(Distribution, usable[0])
    return distribution


def _is_lifetimes(node: Any) -> bool:
    return isinstance(node, dict) and node.keys() >= {"lower", "upper", "count", "entry"}


def saved_lifetimes(path: Path) -> Lifetimes:
    """Return the first lifetimes in a saved result, such as simulated exit times."""
    result = open_saved(path)["result"]
    with blaming(path.name):
        for _, _, node in _find(result, _is_lifetimes, "", ""):
            return Lifetimes.from_dict(node)
    raise InputError(f"{path.name} is a saved result that holds no lifetimes.")
