"""What a check is given, and the three ways in which it can end other than by passing."""

import io
from contextlib import redirect_stdout
from functools import cached_property
from typing import Any

import sojourn as sj


class Wrong(AssertionError):
    """The plugin gives a wrong result."""


class Advice(AssertionError):
    """The plugin works, but could serve its users better."""


class Skipped(Exception):
    """The check has nothing to work on."""


class Subject:
    """A method, with the work that its checks share."""

    def __init__(self, entry: sj.Entry) -> None:
        self.entry = entry

    @cached_property
    def target(self) -> Any:
        """The function or family."""
        try:
            return self.entry.load()
        except sj.SojournError:
            raise Skipped("it does not load") from None

    def run_example(self, *more: str) -> sj.Document:
        """Run the example as the shell would."""
        if self.entry.example is None:
            raise Skipped("it has no example")
        command = [self.entry.name] if self.entry.kind == "command" else ["run", self.entry.name]
        with redirect_stdout(io.StringIO()) as printed:
            document = sj.run([*command, "--example", *more])
        if printed.getvalue():
            raise Wrong("It prints, which would corrupt --json. Put what it says in its result.")
        return document

    @cached_property
    def outcome(self) -> sj.Document | Exception:
        """The example's document, or what it raised."""
        try:
            return self.run_example()
        except Exception as error:
            return error

    @property
    def document(self) -> sj.Document:
        """The example's document, for the checks that build on it."""
        if isinstance(self.outcome, Exception):
            raise Skipped("its example does not run")
        return self.outcome
