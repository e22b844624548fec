"""The `sojourn` command: its groups, which load a method only when it is used."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextvars import ContextVar
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup

from .._errors import InputError, suggest
from .._registry import Entry, registry
from . import listing

if TYPE_CHECKING:
    from .._document import Document

Json = Annotated[bool, typer.Option("--json", help="Print JSON.")]
#: Where `run` collects the document, in place of its being printed.
COLLECTED: ContextVar[list[Document] | None] = ContextVar("collected", default=None)


class _Deferred(TyperCommand):
    """A command that imports its method only when it is used."""

    def __init__(self, entry: Entry, spec: str | None = None) -> None:
        super().__init__(name=entry.name, help=entry.summary)
        self._entry, self._spec = entry, spec

    def make_context(
        self, info_name: str | None, args: list[str], parent: Any = None, **extra: Any
    ) -> Any:
        from .running import build_command

        if "--example" in args and not extra.get("resilient_parsing"):
            args = [
                *self._entry.example_arguments(),
                *(word for word in args if word != "--example"),
            ]
        command = build_command(self._entry, self._spec, COLLECTED.get())
        return command.make_context(info_name, args, parent, **extra)


class _Commands(TyperGroup):
    def list_commands(self, ctx: Any) -> list[str]:
        return [*(entry.name for entry in registry().commands()), *self.commands]

    def get_command(self, ctx: Any, cmd_name: str) -> Any:
        if cmd_name in self.commands or cmd_name.startswith("-") or ctx.resilient_parsing:
            if cmd_name not in [entry.name for entry in registry().commands()]:
                return self.commands.get(cmd_name)
        elif not any(
            cmd_name in (e.name, e.name.rpartition(":")[2]) for e in registry().commands()
        ):
            method = any(entry.name == cmd_name for entry in registry().methods())
            near = (
                f" Try `sojourn run {cmd_name}`."
                if method
                else suggest(cmd_name, self.list_commands(ctx))
            )
            raise InputError(f"No command is called {cmd_name[:80]!r}.{near} See `sojourn --help`.")
        return self.commands.get(cmd_name) or _Deferred(registry().find(cmd_name, "command"))


class _Methods(TyperGroup):
    def list_commands(self, ctx: Any) -> list[str]:
        return sorted(entry.name for entry in registry().methods())

    def get_command(self, ctx: Any, cmd_name: str) -> Any:
        if cmd_name.startswith("-") or (
            ctx.resilient_parsing and cmd_name not in self.list_commands(ctx)
        ):
            return None
        name, settings, _ = cmd_name.partition("(")
        entry = registry().find(name.strip(), "distribution" if settings else None)
        return _Deferred(entry, cmd_name if settings else None)


def _version(wanted: bool) -> None:
    if wanted:
        from importlib_metadata import version

        typer.echo(f"sojourn {version('sojourn-core')}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
    debug: Annotated[bool, typer.Option("--debug", help="Show a traceback with an error.")] = False,
) -> None:
    """Applied stochastic modelling. Start with `sojourn fit --example` or `sojourn list`."""


def _list(
    word: Annotated[str, typer.Argument(help="Text to look for.", show_default=False)] = "",
    kind: Annotated[str | None, typer.Option(help="Only this kind, such as test.")] = None,
    plugin: Annotated[str | None, typer.Option(help="Only this plugin.")] = None,
    as_json: Json = False,
) -> None:
    """List the installed methods."""
    listing.list_methods(word, kind, plugin, as_json)


def _describe(
    name: Annotated[str, typer.Argument(help="A method or command.")], as_json: Json = False
) -> None:
    """Show what a method does, its options, its example and its papers."""
    listing.describe(name, as_json)


def _plugins(as_json: Json = False) -> None:
    """List the installed plugins, and any that are broken."""
    listing.plugins(as_json)


def _show(
    file: Annotated[str, typer.Argument(help="A result that was saved with -o FILE.json.")],
    output: Annotated[
        list[Path] | None,
        typer.Option("-o", "--output", metavar="FILE", help="Also write it to this file."),
    ] = None,
    table: Annotated[
        str | None, typer.Option(metavar="NAME", help="Which table or picture a file holds.")
    ] = None,
    as_json: Json = False,
) -> int:
    """Show a saved result again, or turn it into a table or a report."""
    from .running import show_saved

    return show_saved(Path(file), as_json, output or [], table)


def _application() -> Callable[..., Any]:
    settings = {"help_option_names": ["-h", "--help"], "max_content_width": 100}
    app = typer.Typer(
        cls=_Commands, callback=_root, rich_markup_mode=None, context_settings=settings
    )
    app.command("list")(_list)
    app.command("describe")(_describe)
    app.command("show")(_show)
    app.command("plugins")(_plugins)
    methods = typer.Typer(cls=_Methods, rich_markup_mode=None, subcommand_metavar="NAME [ARGS]...")
    app.add_typer(methods, name="run", help="Run any method by name.")
    return typer.main.get_command(app).main


def invoke(words: Sequence[str]) -> int:
    """Run a command line, and return its exit code. A mistake in it is an `InputError`."""
    try:
        return int(_application()(list(words), "sojourn", standalone_mode=False) or 0)
    except typer.TyperException as error:
        raise InputError(_usage(error)) from None


def run(arguments: Sequence[str]) -> Document:
    """Run a command line such as `["fit", "fans.csv"]`, and return its document unprinted."""
    documents: list[Document] = []
    token = COLLECTED.set(documents)
    try:
        invoke([*map(str, arguments)])
    finally:
        COLLECTED.reset(token)
    if not documents:
        raise InputError(f"`sojourn {' '.join(map(str, arguments))}` runs no method.")
    return documents[0]


def _usage(error: Any) -> str:
    context = getattr(error, "ctx", None)
    return (
        f"{error.format_message()} See `{context.command_path if context else 'sojourn'} --help`."
    )
