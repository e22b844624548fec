"""Writing results to files, whole or not at all."""

from __future__ import annotations

import inspect
import os
import secrets
from collections.abc import Callable, Iterable
from pathlib import Path

from ._document import Document
from ._errors import InputError
from ._records import resolve
from ._registry import registry
from ._result import Result


def _write_json(document: Document, path: Path) -> None:
    path.write_text(document.to_json() + "\n", encoding="utf-8")


def _writer(path: Path) -> Callable[..., object]:
    targets = {suffix: w.target for w in registry().writers()[::-1] for suffix in w.suffixes}
    targets[".json"] = _write_json
    if path.suffix.lower() not in targets:
        raise InputError(
            f"Cannot write {path}: the installed writers make {', '.join(sorted(targets))} files. "
            "Tables need the package sojourn-files, and reports and pictures sojourn-report."
        )
    writer: Callable[..., object] = resolve(targets[path.suffix.lower()])
    return writer


def _draft(path: Path) -> Path:
    return path.with_name(f".{secrets.token_hex(6)}{path.suffix.lower()}")


def check_output(path: Path, inputs: Iterable[Path] = ()) -> None:
    """Raise now if `path` could not be written later, or would replace an input."""
    _writer(path)
    try:
        if path.exists():
            if any(source.exists() and path.samefile(source) for source in inputs):
                raise InputError(f"The output {path} would replace an input. Choose another name.")
            if not path.is_file() or not os.access(path, os.W_OK):
                raise InputError(f"Cannot write {path}: it is not a file that may be replaced.")
        draft = _draft(path.resolve())
        draft.touch(exist_ok=False)
        draft.unlink()
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Check its folder.") from None


def write(
    result: Result | Document, path: str | os.PathLike[str], *, table: str | None = None
) -> None:
    """Write a result in the format that the file's ending names.

    Args:
        result: What a method returned, or a document that holds it.
        path: The file. It is replaced only once the new one is complete.
        table: Which table or picture to write, for a format that holds one.
    """
    if isinstance(result, Result):
        result = Document(type(result).__name__, result, warnings=result.warnings)
    check_output(Path(path))
    writer, target = _writer(Path(path)), Path(path).resolve()
    draft = _draft(target.with_suffix(Path(path).suffix))
    try:
        chooses = "table" in inspect.signature(writer).parameters
        writer(result, draft, **({"table": table} if chooses else {}))
        if target.exists():
            draft.chmod(target.stat().st_mode)
        draft.replace(target)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror or error}.") from None
    finally:
        draft.unlink(missing_ok=True)
