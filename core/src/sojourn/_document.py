"""A result with all that is needed to repeat it: what `--json` prints and `-o` stores."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from typing import Any

import attrs

from ._plain import plain
from ._registry import registry
from ._result import Result

FORMAT = 1


def versions(*plugins: str) -> dict[str, str]:
    """Return the versions of the core, its numerical libraries, and these plugins."""
    from importlib_metadata import version

    found = {package: version(package) for package in ("sojourn-core", "numpy", "scipy")}
    used = (plugin for plugin in registry().plugins() if plugin.name in plugins and plugin.package)
    return found | {plugin.package: plugin.version for plugin in used}


@attrs.frozen
class Document:
    """What a writer is given.

    Args:
        method: The name of the method or command.
        result: What it returned.
        versions: Of the packages that computed it.
        inputs: The name and SHA-256 of each file that was read.
        options: The value of each argument, with the seed.
        warnings: The result's, and any others raised on the way.
        references: The method's papers. They are not stored.
    """

    method: str
    result: Result
    versions: Mapping[str, str] = attrs.Factory(versions)
    inputs: Sequence[Mapping[str, str]] = ()
    options: Mapping[str, Any] = attrs.Factory(dict)
    warnings: Sequence[str] = ()
    references: Sequence[str] = ()

    def to_dict(self) -> dict[str, Any]:
        """Return the stored format."""
        names = ("method", "versions", "inputs", "options", "warnings", "result")
        return {"format": FORMAT} | {name: plain(getattr(self, name)) for name in names}

    def to_json(self) -> str:
        """Return the stored format as text, indented unless it is long."""
        stored = self.to_dict()
        compact = json.dumps(stored, allow_nan=False)
        return compact if len(compact) > 200_000 else json.dumps(stored, indent=2)
