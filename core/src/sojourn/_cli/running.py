"""Building a method's command, running it, and handing out its document."""

from __future__ import annotations

import inspect
import warnings
from collections.abc import Callable, Mapping
from contextlib import closing, nullcontext
from pathlib import Path
from typing import Any

import typer

from .._document import Document, versions
from .._errors import InputError, SojournError
from .._hints import class_of, hints
from .._inputs import recording
from .._parallel import EXECUTOR, parallel, progress
from .._plain import plain
from .._reading import read
from .._registry import Entry, load, used_plugins
from .._result import Prediction, Result
from .._saved import blaming, is_saved
from .._writing import check_output, write
from .distributions import describer
from .signature import EMPTY, Interface, Slot, file_type
from .terminal import Progress, show, tell

_COMMON: dict[str, tuple[Any, Any]] = {
    "example": (bool, typer.Option(False, "--example", help="Run the example.")),
    "json": (bool, typer.Option(False, "--json", help="Print the result as JSON.")),
    "output": (
        list[Path] | None,
        typer.Option(
            None,
            "-o",
            "--output",
            metavar="FILE",
            help="Also write to this file, in the format that its ending names. May be repeated.",
        ),
    ),
    "table": (
        str | None,
        typer.Option(None, "--table", metavar="NAME", help="Which table or picture a file holds."),
    ),
    "seed": (int | None, typer.Option(None, "--seed", hidden=True)),
    "workers": (
        int | None,
        typer.Option(None, "--workers", metavar="N", help="Run replicates in N processes."),
    ),
    "scheduler": (
        str | None,
        typer.Option(
            None, "--scheduler", metavar="ADDRESS", help="Run replicates on this Dask scheduler."
        ),
    ),
}


class _Runner:
    def __init__(self, entry: Entry, spec: str | None = None) -> None:
        self.entry = entry
        target = load(spec) if spec else entry.load()
        self.function: Callable[..., Any] = (
            describer(target) if entry.kind == "distribution" else target
        )
        self.interface = Interface(self.function)
        self.model = class_of(self.interface.types.get("return"))
        predict = getattr(self.model, "predict", None)
        self.predicts = callable(predict) and "predict" not in self.interface.builders
        if callable(predict) and self.predicts:
            rows = list(inspect.signature(predict).parameters)[1]
            text = "Apply the model to these rows. FILE may then be a saved model."
            self.interface.add_file(
                "predict", "--predict", file_type(hints(predict).get(rows)), text, None
            )

    def _saved_model(self, words: Mapping[str, Any]) -> Path | None:
        first = words.get(self.interface.files[0]) if self.predicts and words["predict"] else None
        return Path(first) if isinstance(first, str) and is_saved(Path(first)) else None

    def document(self, words: Mapping[str, Any], common: Mapping[str, Any]) -> Document:
        """Read the inputs, check the outputs, and only then compute."""
        interface, outputs, saved = self.interface, common["output"] or [], self._saved_model(words)
        if common["workers"] is not None and common["scheduler"]:
            raise InputError("Give --workers or --scheduler, not both.")
        pool = common["scheduler"] or common["workers"]
        with (
            warnings.catch_warnings(record=True) as caught,
            recording() as files,
            used_plugins() as plugins,
        ):
            values = interface.parse(words, optional=list(words) if saved else None)
            for path in outputs:
                check_output(path)
            built = {
                name: build(values)
                for name, build in interface.builders.items()
                if not saved or name == "predict"
            }
            rows = built.pop("predict") if self.predicts else None
            for path in outputs:
                check_output(path, files)
            with (
                parallel(EXECUTOR.get() if pool is None else pool),
                closing(Progress()) as bar,
                progress(bar),
            ):
                result = read(saved, self.model) if saved else self._call(built)
                if rows is not None:
                    with blaming(saved.name) if saved else nullcontext():
                        result = Prediction(result.predict(rows), result, warnings=result.warnings)
        for path in outputs:
            check_output(path, files)
        if not isinstance(result, Result):
            raise SojournError(f"{self.entry.name} returned {type(result).__name__}, not a Result.")
        return Document(
            self.entry.name,
            result,
            versions(self.entry.plugin, *plugins),
            list(files.values()),
            {_key(slot): self._option(slot, values) for slot in interface.slots},
            list(dict.fromkeys([*(str(warning.message) for warning in caught), *result.warnings])),
            self.entry.references,
        )

    def _call(self, built: dict[str, Any]) -> Any:
        first = [
            built.pop(p.name) for p in self.interface.parameters if p.kind == p.POSITIONAL_ONLY
        ]
        return self.function(*first, **built)

    def _option(self, slot: Slot, values: Mapping[str, Any]) -> Any:
        value = values.get(slot.key, None if slot.default is EMPTY else slot.default)
        if slot.key in self.interface.files and slot.key in values:
            value = list(map(Path, value)) if slot.syntax.many else Path(value)
        try:
            return plain(getattr(value, "spec", value))
        except SojournError:
            return getattr(value, "__name__", type(value).__name__)


def _key(slot: Slot) -> str:
    return "seed" if slot.key == "rng" else slot.key.strip("_")


def _declare(slot: Slot) -> tuple[Any, Any]:
    text = slot.explain() + (" May be repeated." if slot.syntax.many and slot.flag else "")
    kind = list[str] | None if slot.syntax.many else str | None
    if slot.flag is None:
        return kind, typer.Argument(
            None, metavar=slot.syntax.metavar, help=text, show_default=False
        )
    if slot.switch:
        flags = slot.flag if slot.default is False else f"{slot.flag}/--no-{slot.flag[2:]}"
        return bool | None, typer.Option(None, flags, help=text, show_default=False)
    return kind, typer.Option(
        None, slot.flag, metavar=slot.syntax.metavar, help=text, show_default=False
    )


def _print(document: Document, as_json: bool) -> None:
    show(document.to_json() if as_json else str(document.result))
    for warning in document.warnings:
        tell(f"Warning: {warning}")


def show_saved(file: Path, as_json: bool, outputs: list[Path], table: str | None) -> int:
    """Print a saved result, and write it in other formats."""
    for path in outputs:
        check_output(path, [file])
    document = read(file, Document)
    _print(document, as_json)
    for path in outputs:
        with blaming(file.name):
            write(document, path, table=table)
    return 0


def build_command(entry: Entry, spec: str | None, collected: list[Document] | None) -> Any:
    """Return the command of a method. Its document goes to `collected` if given, else to stdout."""
    runner = _Runner(entry, spec)
    slots = runner.interface.slots
    declared = {f"slot_{i}": _declare(slot) for i, slot in enumerate(slots)} | _COMMON
    if any(slot.flag == "--seed" for slot in slots):
        del declared["seed"]

    def command(**given: Any) -> int:
        words = {slot.key: given[f"slot_{i}"] for i, slot in enumerate(slots)}
        document = runner.document(words, given)
        if collected is not None:
            collected.append(document)
        else:
            _print(document, given["json"])
        for path in given["output"] or ():
            write(document, path, table=given["table"])
        return 0 if document.result.succeeded() else 1

    vars(command)["__signature__"] = inspect.Signature([
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=info, annotation=kind)
        for name, (kind, info) in declared.items()
    ])  # fmt: skip
    command.__annotations__ = {name: kind for name, (kind, _) in declared.items()}
    app = typer.Typer(rich_markup_mode=None, add_completion=False)
    app.command(entry.name, help=runner.interface.description or entry.summary)(command)
    return typer.main.get_command(app)


def describe_entry(entry: Entry) -> tuple[str, dict[str, str]]:
    """Return a method's description, and the help of each of its own arguments."""
    interface = _Runner(entry).interface
    return interface.description, {
        slot.label
        + (f" {slot.syntax.metavar}" if slot.flag and not slot.switch else ""): slot.explain()
        for slot in interface.slots
    }


def check_command(entry: Entry) -> list[str]:
    """Build a method's command, or raise. Return the arguments that the docstring leaves out."""
    build_command(entry, None, None)
    interface = _Runner(entry).interface
    return [
        slot.key for slot in interface.slots if slot.key in interface.builders and not slot.help
    ]
