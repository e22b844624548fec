"""TOML and JSON files as settings, or as nested attrs classes."""

import json
import math
import re
import tomllib
from pathlib import Path
from typing import Any

import attrs
import cattrs
from cattrs.v import format_exception

import sojourn as sj

from . import limits
from .fields import converter_for
from .text import decoded

FORMAT = 1  # of model files; one that states none has this


def _too_deep() -> sj.InputError:
    return sj.InputError(f"it is nested deeper than the limit of {limits.NESTING} levels.")


def _check_sizes(settings: dict[str, Any]) -> None:
    level: list[Any] = [settings]
    for _ in range(limits.NESTING):
        items = [x for node in level for x in (node.values() if isinstance(node, dict) else node)]
        for huge in (x for x in items if type(x) is int and x.bit_length() > 1023):
            raise sj.InputError(f"a number of about 1e{math.log10(abs(huge)):.0f} is too large.")
        level = [item for item in items if isinstance(item, dict | list)]
    if level:
        raise _too_deep()


def _check_format(number: object) -> None:
    if type(number) is not int or number < 1:
        raise sj.InputError(f"its format must be a whole number, such as {FORMAT}.")
    if number > FORMAT:
        raise sj.InputError(
            f"it has format {str(number)[:20]}, and this version reads format {FORMAT}. "
            "Upgrade Sojourn to open it."
        )


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        if key in found:
            raise ValueError(f"the key {key!r} is given twice")
        found[key] = value
    return found


def read_settings(path: Path, *, encoding: str | None = None) -> dict[str, Any]:
    """Read a TOML or JSON file as it stands, but for its `format`, which is checked.

    Args:
        encoding: The file's encoding, such as cp1250, if it is not found by itself.
    """
    text = decoded(path, encoding, limits.MODEL_BYTES)
    is_json = text.lstrip().startswith("{") or ".json" in map(str.lower, path.suffixes[-2:])
    # The TOML parser takes quadratic time over a long dotted key.
    if not is_json and re.search(rf"(?m)^[ \t\[]*+(?:[\w\"' -]++\.){{{limits.NESTING}}}", text):
        raise _too_deep()
    try:
        found = json.loads(text, object_pairs_hook=_unique) if is_json else tomllib.loads(text)
    except RecursionError:
        raise _too_deep() from None
    except ValueError as error:
        raise sj.InputError(f"it is not valid {'JSON' if is_json else 'TOML'}: {error}.") from None
    if not isinstance(found, dict):
        raise sj.InputError("it must hold keys and values.")
    _check_sizes(found)
    _check_format(found.get("format", FORMAT))
    # A saved result is known by its format, so it keeps the key.
    return found if "result" in found else {k: v for k, v in found.items() if k != "format"}


def _explain(error: BaseException, kind: type | None) -> str:
    if isinstance(error, cattrs.ForbiddenExtraKeysError):
        known = [field.name for field in attrs.fields(error.cl) if field.init]
        key = min(error.extra_fields)
        advice = sj.suggest(key, known).strip() or f"the keys are {', '.join(known)}"
        return f"unknown key {key!r} ({advice})"
    if isinstance(error, KeyError):
        return "a value is missing"
    if isinstance(error, ValueError) and error.args:
        return str(error.args[0]).removesuffix(".")
    return format_exception(error, kind)


def read_model(path: Path, *, into: type, encoding: str | None = None) -> Any:
    """Read a TOML or JSON file into nested attrs classes. Unknown keys are refused.

    Args:
        encoding: The file's encoding, such as cp1250, if it is not found by itself.
    """
    settings = read_settings(path, encoding=encoding)
    try:
        return converter_for(path.parent).structure(settings, into)
    except cattrs.BaseValidationError as error:
        problems = cattrs.transform_error(error, format_exception=_explain)
        text = "; ".join(p.replace(" @ $.", " at ").removesuffix(" @ $") for p in problems[:5])
        raise sj.InputError(f"{text}.") from None
