"""The `sojourn` command: its groups, and how errors become exit codes."""

from __future__ import annotations

import os
import sys
import warnings
from collections.abc import Callable, Sequence
from contextvars import ContextVar
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup

from .._errors import InputError, SojournError, suggest
from .._registry import Entry, registry
from . import listing
from .terminal import tell

if TYPE_CHECKING:
    from .._document import Document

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


def _application() -> Callable[..., Any]:
    settings = {"help_option_names": ["-h", "--help"], "max_content_width": 100}
    app = typer.Typer(
        cls=_Commands, callback=_root, rich_markup_mode=None, context_settings=settings
    )
    app.command("list")(listing.list_methods)
    app.command("describe")(listing.describe)
    app.command("plugins")(listing.plugins)
    methods = typer.Typer(cls=_Methods, rich_markup_mode=None, subcommand_metavar="NAME [ARGS]...")
    app.add_typer(methods, name="run", help="Run any method by name.")
    return typer.main.get_command(app).main


def run(arguments: Sequence[str]) -> Document:
    """Run a command line such as `["fit", "fans.csv"]`, and return its document unprinted."""
    documents: list[Document] = []
    token = COLLECTED.set(documents)
    try:
        _application()([*map(str, arguments)], "sojourn", standalone_mode=False)
    except typer.TyperException as error:
        raise InputError(_usage(error)) from None
    finally:
        COLLECTED.reset(token)
    if not documents:
        raise InputError(f"`sojourn {' '.join(arguments)}` runs no method.")
    return documents[0]


def _usage(error: Any) -> str:
    context = getattr(error, "ctx", None)
    return (
        f"{error.format_message()} See `{context.command_path if context else 'sojourn'} --help`."
    )


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command line. Return 0 when done, 2 for bad input, 1 if it could not finish."""
    words = [*map(str, sys.argv[1:] if arguments is None else arguments)]
    debug = "--debug" in words
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: tell(f"Warning: {message}")
        try:
            words = [word for word in words if word != "--debug"] or ["--help"]
            return int(_application()(words, "sojourn", standalone_mode=False) or 0)
        except typer.TyperException as error:
            tell(f"Error: {_usage(error)}")
            return 2
        except BrokenPipeError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return 1
        except Exception as error:
            if debug:
                raise
            unexpected = f"{type(error).__name__}: {error}. Add --debug to see where."
            tell(f"Error: {error if isinstance(error, SojournError) else unexpected}")
            return 2 if isinstance(error, InputError) else 1
