"""TOML and JSON files as settings, or as nested attrs classes."""

import json
import tomllib
from pathlib import Path
from types import UnionType
from typing import Any, Union, get_args, get_origin

import cattrs
import numpy as np
from cattrs.strategies import configure_union_passthrough
from cattrs.v import format_exception

import sojourn as sj

from .delimited import read_text


def read_settings(path: Path) -> dict[str, Any]:
    """Read a TOML or JSON file as it stands."""
    text = read_text(path)
    try:
        found = json.loads(text) if path.suffix.lower() == ".json" else tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise sj.InputError(f"it cannot be parsed: {error}") from None
    if not isinstance(found, dict):
        raise sj.InputError("it must hold keys and values.")
    return found


def _strict(value: Any, kind: type) -> Any:
    allowed = (int, float) if kind is float else kind
    if (
        not isinstance(value, allowed)
        or (isinstance(value, bool) and kind is not bool)
        or value != value
    ):
        raise sj.InputError(f"expected {kind.__name__}, not {str(value)[:40]!r}")
    return kind(value)


def _converter(directory: Path) -> cattrs.Converter:
    def names(hint: Any, cls: type) -> bool:
        return hint is cls or (get_origin(hint) in (Union, UnionType) and cls in get_args(hint))

    converter = cattrs.Converter(forbid_extra_keys=True)
    for kind in (bool, int, float, str):
        converter.register_structure_hook(kind, _strict)
    configure_union_passthrough(bool | int | float | str | None, converter)
    converter.register_structure_hook(Path, lambda value, _: directory / _strict(value, str))
    converter.register_structure_hook_func(
        lambda hint: hint == sj.Array,
        lambda value, _: sj.as_array(value, "it", ndim=None, finite=False),
    )
    converter.register_structure_hook_func(
        lambda hint: hint == sj.Integers,
        lambda value, _: np.array([_strict(x, int) for x in value]),
    )
    converter.register_structure_hook_func(
        lambda hint: names(hint, sj.Distribution),
        lambda value, _: sj.as_distribution(value, directory=directory),
    )
    converter.register_structure_hook_func(
        lambda hint: names(hint, sj.Family), lambda value, _: sj.as_family(value)
    )
    return converter


def _explain(error: BaseException, kind: type | None) -> str:
    return str(error) if isinstance(error, sj.InputError) else format_exception(error, kind)


def read_model(path: Path, *, into: type) -> Any:
    """Read a TOML or JSON file into nested attrs classes. Unknown keys are refused."""
    settings = read_settings(path)
    try:
        return _converter(path.parent).structure(settings, into)
    except cattrs.BaseValidationError as error:
        problems = cattrs.transform_error(error, format_exception=_explain)
        text = "; ".join(p.replace(" @ $.", " at ").removesuffix(" @ $") for p in problems[:5])
        raise sj.InputError(text) from None
