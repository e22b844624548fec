"""Writing to the terminal: results to stdout, and everything else to stderr."""

import sys
import time
from typing import TextIO

from .._printable import printable

_QUIET_SECONDS = 2.0


def _write(stream: TextIO, text: str) -> None:
    safe = "\n".join(map(printable, text.split("\n")))
    encoding = stream.encoding or "utf-8"
    print(safe.encode(encoding, "backslashreplace").decode(encoding), file=stream, flush=True)


def show(text: str) -> None:
    """Print a result."""
    _write(sys.stdout, text)


def tell(text: str) -> None:
    """Print a warning or an error."""
    _write(sys.stderr, text)


class Progress:
    """Reports replicates once a run has lasted two seconds: in place on a terminal, else seldom."""

    def __init__(self) -> None:
        self._next, self._drawn = time.monotonic() + _QUIET_SECONDS, False

    def __call__(self, done: int, total: int) -> None:
        if time.monotonic() < self._next:
            return
        self._drawn = sys.stderr.isatty()
        self._next = time.monotonic() + (0.2 if self._drawn else 10)
        text = f"{done:,} of {total:,} replicates ({done / total:.0%})"
        print(
            f"\r\x1b[K{text}" if self._drawn else text,
            end="" if self._drawn else "\n",
            file=sys.stderr,
            flush=True,
        )

    def close(self) -> None:
        """Clear the line."""
        if self._drawn:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)
