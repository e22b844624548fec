"""The commands `list`, `describe` and `plugins`."""

import json
import shlex
import textwrap
from typing import Any

from .._registry import Entry, methods, registry
from .terminal import show


def _record(entry: Entry) -> dict[str, Any]:
    names = ("name", "kind", "plugin", "summary", "references")
    return {name: getattr(entry, name) for name in names} | {"tags": sorted(entry.tags)}


def list_methods(word: str, kind: str | None, plugin: str | None, as_json: bool) -> None:
    """List the installed methods."""
    found = [
        entry
        for entry in methods(kind, plugin=plugin)
        if word.lower()
        in " ".join([entry.name, entry.summary, *entry.tags, *entry.references]).lower()
    ]
    if as_json:
        return show(json.dumps([_record(entry) for entry in found], indent=2))
    width, lines = max((len(entry.name) for entry in found), default=0), []
    for heading in dict.fromkeys(entry.kind for entry in found):
        lines += ["", heading]
        lines += [
            f"  {e.name:{width}}  {e.summary} [{e.plugin}]" for e in found if e.kind == heading
        ]
    return show("\n".join(lines[1:]) or "No installed method matches.")


def describe(name: str, as_json: bool) -> None:
    """Show what a method does, its options, its example and its papers."""
    from .running import describe_entry

    command = any(entry.name == name for entry in registry().commands())
    entry = registry().find(name, "command" if command else None)
    description, options = describe_entry(entry)
    prefix = "sojourn" if command else "sojourn run"
    if as_json:
        more = {"description": description, "options": options, "example": entry.example}
        return show(json.dumps(_record(entry) | more, indent=2))
    lines = [f"{entry.name} ({entry.kind}, from the plugin {entry.plugin})", entry.summary]
    more_said = description.removeprefix(entry.summary).strip()
    lines += ["", more_said] * bool(more_said)
    lines += ["", f"Usage: {prefix} {entry.name} [ARGUMENTS]"]
    width = min(max(map(len, options), default=0), 28)
    indent = " " * (width + 4)
    lines += [
        textwrap.fill(
            text or "-", 100, initial_indent=f"  {flag:{width}}  ", subsequent_indent=indent
        )
        for flag, text in options.items()
    ]
    if entry.example is not None:
        lines += ["", f"Example: {prefix} {entry.name} --example"]
        lines += [f"  which stands for: {shlex.join(entry.example)}"] * bool(entry.example)
    lines += ["", "References"] * bool(entry.references)
    lines += [
        textwrap.fill(r, 100, initial_indent="  ", subsequent_indent="    ")
        for r in entry.references
    ]
    return show("\n".join(lines))


def plugins(as_json: bool) -> None:
    """List the installed plugins, and any that are broken."""
    records: list[dict[str, Any]] = [
        {
            "name": plugin.name,
            "package": plugin.package,
            "version": plugin.version,
            "methods": len(methods(plugin=plugin.name)),
            "commands": [e.name for e in registry().commands() if e.plugin == plugin.name],
            "problems": plugin.problems,
        }
        for plugin in registry().plugins()
    ]
    if as_json:
        return show(json.dumps(records, indent=2))
    lines = [
        f"{r['name']:14} {r['package'] + ' ' + r['version']:28} {r['methods']:3} methods"
        + "".join(f", command {name}" for name in r["commands"])
        + "".join(f"\n  broken: {problem}" for problem in r["problems"])
        for r in records
    ]
    return show("\n".join(lines) or "No plugin is installed.")
