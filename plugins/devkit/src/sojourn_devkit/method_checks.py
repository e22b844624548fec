"""Checks for every plugin, and for every method whatever its kind."""

import inspect
import io
import json
import multiprocessing
import subprocess
import sys
from concurrent.futures import Executor, ProcessPoolExecutor
from functools import cache
from importlib import import_module

import sojourn as sj

from .subject import Advice, Skipped, Subject, Wrong

_HEAVY = ("numpy", "scipy", "pandas", "matplotlib", "numba")


def hooks(plugin: sj.Plugin) -> None:
    if plugin.problems:
        raise Wrong(f"The plugin is broken: {'; '.join(plugin.problems)}")
    if not any(plugin.records.values()):
        raise Wrong(
            "It offers nothing. Write a hook such as sojourn_tests, under @sojourn.hookimpl."
        )
    for hook in ("sojourn_readers", "sojourn_writers"):
        for record in plugin.records.get(hook, ()):
            if isinstance(record.target, str):
                module, _, name = record.target.partition(":")
                if not hasattr(import_module(module), name.partition(".")[0]):
                    raise Wrong(f"The target {record.target} of {record.name} does not exist.")


def unique_names(plugin: sj.Plugin) -> None:
    entries = [*sj.registry().methods(), *sj.registry().commands()]
    shared = [entry.name for entry in entries if entry.plugin == plugin.name and ":" in entry.name]
    if shared:
        raise Advice(f"Other plugins use the same names, so users must write {', '.join(shared)}.")


def quick_import(plugin: sj.Plugin) -> None:
    if not inspect.ismodule(plugin.module):
        raise Skipped("it is not a module")
    probe = (
        "import importlib, sys; sys.path[:] = sys.argv[2:]; "
        "importlib.import_module(sys.argv[1]); print(*sys.modules)"
    )
    command = [sys.executable, "-c", probe, plugin.module.__name__, *sys.path]
    loaded = subprocess.run(command, capture_output=True, text=True, timeout=120).stdout.split()
    heavy = [name for name in _HEAVY if name in loaded]
    if heavy:
        raise Advice(
            f"Importing {plugin.module.__name__} imports {', '.join(heavy)}, which slows every "
            'command. Name targets as "module:attribute", and keep __init__.py light.'
        )


def loads(subject: Subject) -> None:
    try:
        target = subject.entry.load()
    except sj.SojournError as error:
        raise Wrong(f'{error}. The target must be "module:attribute".') from error
    if not callable(target):
        raise Wrong(f"Its target is a {type(target).__name__}. It must be a function or a Family.")


def typed(subject: Subject) -> None:
    target = subject.target
    for function in (target.logpdf, target.logsf) if isinstance(target, sj.Family) else (target,):
        signature = inspect.signature(function)
        bare = [name for name, p in signature.parameters.items() if p.annotation is p.empty]
        bare += ["the result"] * (signature.return_annotation is signature.empty)
        if bare:
            raise Advice(f"Add type annotations to {function.__name__} for: {', '.join(bare)}.")


def builds_a_command(subject: Subject) -> None:
    if callable(subject.target):
        sj.check_command(subject.entry)


def documented(subject: Subject) -> None:
    if not subject.entry.summary:
        raise Advice("Give its Method a summary: one line that says what it is for.")
    if not subject.target.__doc__:
        raise Advice("Give it a docstring, which `sojourn describe` shows.")
    try:
        missing = sj.check_command(subject.entry)
    except sj.SojournError:
        raise Skipped("it builds no command") from None
    if missing:
        raise Advice(f"Describe these under `Args:` in its docstring: {', '.join(missing)}.")


def example_runs(subject: Subject) -> None:
    if subject.entry.example is None and subject.entry.kind != "command":
        raise Advice("Give its Method an example. Without one, its result cannot be checked.")
    if isinstance(subject.outcome, Exception):
        raise subject.outcome
    if not subject.outcome.result.succeeded():
        raise Wrong(f"Its example does not finish: {subject.outcome.result.verdict()}")


def strict_json(subject: Subject) -> None:
    result = subject.document.result
    try:
        json.dumps(result.to_dict(), allow_nan=False)
    except (TypeError, ValueError, sj.SojournError) as error:
        raise Wrong(
            f"Its result is not strict JSON: {error} Use sojourn.plain in to_dict."
        ) from error


def opens_again(subject: Subject) -> None:
    result = subject.document.result
    try:
        stored = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    except (TypeError, ValueError, sj.SojournError):
        raise Skipped("its result is not strict JSON") from None
    fault = Wrong if hasattr(result, "predict") else Advice
    try:
        opened = type(result).from_dict(stored)
        again, text = opened.to_dict(), str(opened)
    except Exception as error:
        raise fault(f"Its result does not load back from its JSON: {error}") from error
    if changed := [key for key in stored if again.get(key) != stored[key]]:
        raise fault(f"These do not load back from JSON as they were: {', '.join(changed)}.")
    if text != str(result):
        raise Advice("Its result prints differently once it is saved and opened again.")


def displays(subject: Subject) -> None:
    result = subject.document.result
    for name, table in result.tables().items():
        if len({len(column) for column in table.values()}) > 1:
            raise Wrong(f"The columns of its table {name!r} differ in length.")
    if not str(result).strip():
        raise Wrong("Its result prints nothing. Give it fields, or write `tables`.")
    for title, draw in result.plots().items():
        try:
            figure = import_module("matplotlib.figure").Figure(figsize=(4, 3), dpi=30)
        except ImportError:
            raise Skipped("matplotlib is not installed") from None
        draw(figure.subplots())
        figure.savefig(io.BytesIO(), format="raw")
        if not figure.axes or not any(ax.has_data() for ax in figure.axes):
            raise Wrong(f"Its picture {title!r} is empty.")


@cache
def _two_workers() -> Executor:
    return ProcessPoolExecutor(2, multiprocessing.get_context("spawn"))


def seed_repeats(subject: Subject) -> None:
    first = subject.document.result.to_dict()
    try:
        with sj.parallel(_two_workers()):
            second = subject.run_example().result.to_dict()
    except sj.WorkerError:
        # The shared workers may be older than the plugin's place on the import path.
        second = subject.run_example("--workers", "2").result.to_dict()
    differing = [key for key in first if first[key] != second.get(key)]
    if differing:
        raise Wrong(
            f"With one seed, runs on 1 and 2 workers differ in {', '.join(differing)}. Take an "
            "argument `rng`, and draw every random number from it or through sojourn.replicate."
        )


OF_PLUGINS = (hooks, unique_names, quick_import)
OF_METHODS = (
    loads,
    typed,
    builds_a_command,
    documented,
    example_runs,
    strict_json,
    opens_again,
    displays,
    seed_repeats,
)
