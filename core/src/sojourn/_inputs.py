"""Input files: finding them, and keeping a record of those that a run has read."""

import hashlib
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from pathlib import Path

from ._errors import InputError

_READ: ContextVar[dict[Path, dict[str, str]] | None] = ContextVar("inputs", default=None)


@contextmanager
def recording() -> Iterator[dict[Path, dict[str, str]]]:
    """Collect the name and hash of each file that is opened within a `with` block."""
    files: dict[Path, dict[str, str]] = {}
    token = _READ.set(files)
    try:
        yield files
    finally:
        _READ.reset(token)


@contextmanager
def opened(path: Path) -> Iterator[Path]:
    """Yield a regular file with the content of `path`, which may be a pipe or "-" for stdin."""
    with ExitStack() as stack:
        try:
            file = path
            if str(path) == "-" or path.is_fifo():
                piped = str(path) != "-"
                file = Path(stack.enter_context(tempfile.TemporaryDirectory()))
                file /= path.name if piped else "stdin"
                source = stack.enter_context(path.open("rb")) if piped else sys.stdin.buffer
                with file.open("wb") as copy:
                    shutil.copyfileobj(source, copy)
            if file.exists() and not file.is_file():
                raise InputError(f"{path} is not a file. Name the file that holds the data.")
            with file.open("rb") as content:
                files = _READ.get()
                if files is not None and path.resolve() not in files:
                    digest = hashlib.file_digest(content, "sha256").hexdigest()
                    files[path.resolve()] = {"name": file.name, "sha256": digest}
        except FileNotFoundError:
            raise InputError(f"There is no file {path}. Check its name and folder.") from None
        except InputError:
            raise
        except (OSError, ValueError) as error:
            raise InputError(f"{path} cannot be read: {error}.") from None
        yield file
