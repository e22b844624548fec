"""Where the command starts, and how errors become exit codes."""

import os
import sys
import warnings
from collections.abc import Sequence

from .._errors import InputError, SojournError
from .listing import list_methods
from .terminal import tell


def _listed(words: list[str]) -> bool:
    """Run a plain `list` without typer, whose start-up takes longer than all the rest."""
    rest, filters = [word for word in words[1:] if word != "--json"], {}
    for flag in ("--kind", "--plugin"):
        if flag in rest[:-1]:
            at = rest.index(flag)
            filters[flag], rest = rest[at + 1], rest[:at] + rest[at + 2 :]
    if (
        words[0] != "list"
        or len(rest) > 1
        or any(w.startswith("-") for w in [*rest, *filters.values()])
    ):
        return False
    list_methods("".join(rest), filters.get("--kind"), filters.get("--plugin"), "--json" in words)
    return True


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command line. Return 0 when done, 2 for bad input, 1 if it could not finish."""
    words = [*map(str, sys.argv[1:] if arguments is None else arguments)]
    debug = "--debug" in words
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: tell(f"Warning: {message}")
        try:
            words = [word for word in words if word != "--debug"] or ["--help"]
            if _listed(words):
                return 0
            from .app import invoke

            return invoke(words)
        except KeyboardInterrupt:
            return 130
        except BrokenPipeError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return 1
        except Exception as error:
            if debug:
                raise
            unexpected = f"{type(error).__name__}: {error}. Add --debug to see where."
            tell(f"Error: {error if isinstance(error, SojournError) else unexpected}")
            return 2 if isinstance(error, InputError) else 1
