"""How the values of a model file become the types that its class declares."""

from collections.abc import Callable, Collection, Mapping, Sequence
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

import attrs
import cattrs
import numpy as np
from numpy.typing import ArrayLike

import sojourn as sj

_WORDS = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}


def _members(hint: Any) -> list[Any]:
    """Return the members of a union, without aliases and annotations."""
    while type(hint).__name__ == "TypeAliasType":
        hint = hint.__value__
    if get_origin(hint) is Annotated:
        return _members(get_args(hint)[0])
    if get_origin(hint) in (Union, UnionType):
        return [member for part in get_args(hint) for member in _members(part)]
    return [hint]


def _class(hint: Any) -> type:
    found = get_origin(hint) or hint
    if type(found).__name__ == "TypeAliasType":
        return _class(found.__value__)
    return found if isinstance(found, type) else object


def _variables(hint: Any) -> sj.Variables | None:
    parts = get_args(hint) if get_origin(hint) in (Annotated, Union, UnionType) else ()
    found = (part if isinstance(part, sj.Variables) else _variables(part) for part in parts)
    return next(filter(None, found), None)


def _refusal(wanted: str, value: Any) -> sj.InputError:
    return sj.InputError(f"expected {wanted}, not {repr(value)[:40]}")


def _scalar(value: Any, kind: Any) -> Any:
    if (
        kind is float and isinstance(value, str) and value in ("inf", "-inf")
    ):  # strict JSON has no other way to write them
        return np.inf if value == "inf" else -np.inf
    if kind is int and type(value) is float and value.is_integer():
        return int(value)
    if not (type(value) is kind or (kind is float and type(value) is int)) or value != value:
        raise _refusal(_WORDS[kind], value)
    return kind(value)


def _literal(value: Any, hint: Any) -> Any:
    if not any(value == option and type(value) is type(option) for option in get_args(hint)):
        raise _refusal(" or ".join(map(repr, get_args(hint))), value)
    return value


def _array(value: Any, kind: type | None) -> Any:
    """Return nested lists as an array of `kind`, or else of the kind that they hold."""
    cells = np.array(value, dtype=object)
    kinds = {float if cell in ("inf", "-inf") else type(cell) for cell in cells.flat}
    if list in kinds:
        raise sj.InputError("its rows must be lists of one length")
    kind = kind or (kinds.pop() if len(kinds) == 1 and kinds <= _WORDS.keys() else float)
    return np.array([_scalar(cell, kind) for cell in cells.flat], dtype=kind).reshape(cells.shape)


def _is_list(hint: Any) -> bool:
    cls = _class(hint)
    return issubclass(cls, Collection) and not issubclass(cls, str | bytes | Mapping)


def _is_table(hint: Any) -> bool:
    return issubclass(_class(hint), Mapping) or attrs.has(_class(hint))


def _is_function(hint: Any) -> bool:
    return _class(hint).__name__ == "Callable"


def _is_literal(hint: Any) -> bool:
    return get_origin(hint) is Literal


def _needs_choice(hint: Any) -> bool:
    return _members(hint) != [hint] or _is_function(hint)


def _candidates(value: Any, members: Sequence[Any]) -> list[Any]:
    """Return the members of a union that could hold a value of this shape, the likeliest first."""
    special = [cls for cls in (sj.Family, sj.Distribution) if cls in members]
    if isinstance(value, list):
        return [member for member in members if _is_list(member)]
    if isinstance(value, dict):
        return [member for member in members if _is_table(member) and member not in special]
    literals = list(filter(_is_literal, members))
    plain = [kind for kind in (type(value), float, int, Path) if kind in members]
    if special:
        return [*literals, special[0]]
    arrays = [member for member in members if _class(member) is np.ndarray]
    return [*literals, *plain] or arrays


def _choose(converter: cattrs.Converter, value: Any, hint: Any) -> Any:
    members = _members(hint)
    if (value is None and NoneType in members) or Any in members:
        return value
    members = [member for member in members if member is not NoneType]
    function = any(map(_is_function, members))
    if function and isinstance(value, str):
        names = _variables(hint)
        return sj.Formula(value, names.names) if names and str not in members else value
    numeric = _members(ArrayLike)
    if all(member in members for member in numeric):
        members = [member for member in members if member not in numeric]
        if isinstance(value, list) and not any(map(_is_list, members)):
            return _array(value, None)
        members += [float, str] if members else [float]
    if len(members) == 1 and not function:
        return converter.structure(value, members[0])
    if function and type(value) in (int, float) and not {int, float} & set(map(_class, members)):
        return _choose(converter, str(_scalar(value, float)), hint)
    candidates, errors = _candidates(value, members), []
    for candidate in candidates:
        try:
            return converter.structure(value, candidate)
        except (ValueError, TypeError, cattrs.BaseValidationError) as error:
            errors.append(error)
    if errors:
        raise errors[-1]
    words = (
        _WORDS.get(_class(m), "a list" if _is_list(m) else "a table" if _is_table(m) else "text")
        for m in members
    )
    raise _refusal(" or ".join(dict.fromkeys(words)), value)


def _shaped(hook: Callable[[Any, Any], Any], shape: type, words: str) -> Callable[[Any, Any], Any]:
    """Guard a hook, since cattrs would take text for a list of its letters."""

    def checked(value: Any, hint: Any) -> Any:
        if not isinstance(value, shape):
            raise _refusal(words, value)
        return hook(value, hint)

    return checked


def _is_sequence(hint: Any) -> bool:
    return _is_list(hint) and _class(hint) is not np.ndarray


def _sequence(converter: cattrs.Converter, value: Any, hint: Any) -> Any:
    if not isinstance(value, list):
        raise _refusal("a list", value)
    cls, kinds = _class(hint), get_args(hint) or (Any, ...)
    if cls is not tuple or ... in kinds:
        kinds = kinds[:1] * len(value)
    if len(kinds) != len(value):
        raise _refusal(f"a list of {len(kinds)} values", value)
    items, errors = [], []
    for index, (item, kind) in enumerate(zip(value, kinds, strict=True)):
        try:
            items.append(converter.structure(item, kind))
        except (ValueError, TypeError, cattrs.BaseValidationError) as error:
            error.add_note(cattrs.IterableValidationNote(f"At {index}", index, kind))
            errors.append(error)
    if errors:
        raise cattrs.IterableValidationError("In a list", errors, hint)
    return cls(items) if cls in (tuple, set, frozenset) else items


def converter_for(directory: Path) -> cattrs.Converter:
    """Return a converter that coerces nothing. Paths start from `directory`."""
    converter = cattrs.Converter(forbid_extra_keys=True)
    register = converter.register_structure_hook_func

    def table(cls: Any) -> Callable[[Any, Any], Any]:
        return _shaped(converter.gen_structure_attrs_fromdict(cls), dict, "a table of keys")

    def mapping(hint: Any) -> Callable[[Any, Any], Any]:
        key, item = get_args(hint) or (str, Any)
        hook: Any = converter.gen_structure_mapping(dict[str, item])  # type: ignore[valid-type]
        convert = key if key in (int, float) else str
        return _shaped(
            lambda value, _: {convert(k): v for k, v in hook(value, hint).items()},
            dict,
            "a table of keys",
        )

    def array(value: Any, hint: Any) -> Any:
        kinds = {sj.Array: float, sj.Integers: int, sj.Mask: bool}
        return _array(value, kinds.get(hint))

    for kind in _WORDS:
        converter.register_structure_hook(kind, _scalar)
    converter.register_structure_hook(Path, lambda value, _: directory / _scalar(value, str))
    converter.register_structure_hook_factory(lambda hint: attrs.has(_class(hint)), table)
    converter.register_structure_hook_factory(lambda h: issubclass(_class(h), Mapping), mapping)
    register(_is_sequence, lambda value, hint: _sequence(converter, value, hint))
    register(_is_literal, _literal)
    register(lambda hint: _class(hint) is np.ndarray, array)
    register(
        lambda h: h is sj.Distribution, lambda v, _: sj.as_distribution(v, directory=directory)
    )
    register(lambda hint: hint is sj.Family, lambda value, _: sj.as_family(value))
    register(_needs_choice, lambda value, hint: _choose(converter, value, hint))
    return converter
