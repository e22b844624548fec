"""Values as strict JSON, and back again by their type hints."""

from __future__ import annotations

import datetime
import sys
from collections.abc import Mapping, Sequence, Set
from functools import cache
from math import isfinite, isnan
from pathlib import PurePath
from typing import Any, Literal, get_args, get_origin

import attrs
import numpy as np

from ._adapters import as_distribution, as_family
from ._arrays import floats
from ._distribution import Discrete, Distribution
from ._errors import InputError, SojournError
from ._family import Family
from ._formulas import Formula
from ._hints import choices, class_of, hints
from ._member import Member
from ._registry import load, registry

#: `attrs.field(metadata=UNSTORED)` keeps a field out of `to_dict` and the default tables.
UNSTORED: Mapping[str, bool] = {"sojourn.unstored": True}


def stored_fields(value: Any) -> dict[str, Any]:
    """Return the public fields of an attrs object that are not `UNSTORED`."""
    return {
        field.name: getattr(value, field.name)
        for field in attrs.fields(type(value))
        if not field.name.startswith("_") and not UNSTORED.keys() & field.metadata.keys()
    }


def plain(value: Any) -> Any:
    """Return `value` as strict JSON: NaN becomes null, and infinities "inf" and "-inf"."""
    if isinstance(value, np.generic | np.ndarray):
        kind = value.dtype.kind
        if kind in "biuU" or (kind == "f" and np.isfinite(value).all()):
            return value.tolist()
        return plain((value.astype(str) if kind in "mM" else value).tolist())
    if isinstance(value, float):
        return value if isfinite(value) else None if isnan(value) else str(value)
    if value is None or isinstance(value, int | str):
        return value
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, Sequence):
        return [plain(item) for item in value]
    if isinstance(value, Set):
        return sorted(map(plain, value), key=str)
    return _object(value)


def _object(value: Any) -> Any:
    if isinstance(value, Distribution):
        return _distribution(value)
    if isinstance(value, Family):
        return value.spec
    if isinstance(value, Formula):
        return value.text
    if isinstance(value, complex):
        return {"real": plain(value.real), "imaginary": plain(value.imag)}
    if isinstance(value, PurePath | datetime.date | datetime.timedelta):
        return value.name if isinstance(value, PurePath) else str(value)
    if hasattr(value, "to_numpy"):
        columns = hasattr(value, "columns")
        return plain({k: v.to_numpy() for k, v in value.items()} if columns else value.to_numpy())
    if hasattr(value, "to_dict"):
        return value.to_dict()
    if attrs.has(type(value)):
        return plain(stored_fields(value))
    raise SojournError(f"A {type(value).__name__} cannot be stored; mark its field UNSTORED.")


def _distribution(value: Distribution) -> dict[str, Any]:
    if isinstance(value, Member):
        stored = {"parameters": value.parameters, "covariance": value.covariance}
        return {"distribution": value.family.spec, **plain(stored)}
    if isinstance(value, Discrete):
        return {"distribution": "discrete", **plain(stored_fields(value))}
    if hasattr(value, "spec"):
        return {"distribution": value.spec, "parameters": {}}
    cls = type(value)
    if not attrs.has(cls):
        raise SojournError(f"The distribution {cls.__name__} cannot be stored: it is not attrs.")
    name = f"{cls.__module__.partition('.')[0]}:{cls.__name__}"
    return {"distribution": cls.__name__, "type": name, "fields": plain(stored_fields(value))}


def is_distribution(stored: Any) -> bool:
    """Say whether a piece of JSON is a stored distribution or fit."""
    named = isinstance(stored, dict) and isinstance(stored.get("distribution"), str)
    return named and bool(stored.keys() & {"parameters", "weights", "fields"})


def _restore_distribution(stored: Mapping[str, Any]) -> Distribution:
    if "fields" in stored:
        found: Distribution = restore_fields(_plugin_class(stored["type"]), stored["fields"])
        return found
    if "parameters" not in stored:
        return Discrete(floats(stored["values"]), floats(stored["weights"]))
    named = stored["distribution"]
    family = load(named if "(" in named or not named.startswith("scipy:") else f"{named}()")
    if not isinstance(family, Family):
        return as_distribution(family) if isinstance(family, Distribution) else as_family(named)()
    member = family(**stored["parameters"])
    if stored.get("covariance") is None:
        return member
    covariance = floats(stored["covariance"]).reshape(len(family.names), len(family.names))
    return attrs.evolve(member, covariance=covariance if np.isfinite(covariance).all() else None)


def _plugin_class(name: str) -> type:
    """Return a distribution class that an installed plugin exports. Nothing else is imported."""
    package, _, attribute = name.partition(":")
    homes = (getattr(plugin.module, "__name__", "") for plugin in registry().plugins())
    installed = package in {home.partition(".")[0] for home in homes}
    found = getattr(sys.modules.get(package), attribute, None) if installed else None
    if not (isinstance(found, type) and issubclass(found, Distribution)):
        raise InputError(f"No installed plugin exports the distribution {name!r}.")
    return found


_field_types = cache(hints)


def restore_fields(cls: Any, stored: Mapping[str, Any]) -> Any:
    """Make an attrs object from what `plain` stored of it."""
    if not isinstance(stored, Mapping):
        raise TypeError(f"{str(stored)[:40]} stands where a {cls.__name__} belongs")
    types, fields = _field_types(cls), [field for field in attrs.fields(cls) if field.init]
    absent = [f.name for f in fields if f.default is attrs.NOTHING and f.name not in stored]
    if absent:
        raise ValueError(f"it lacks {', '.join(absent[:6])}")
    values = {}
    for field in (field for field in fields if field.name in stored):
        try:
            values[field.alias] = restore(types.get(field.name, Any), stored[field.name])
        except (TypeError, ValueError, OverflowError) as error:
            raise ValueError(f"in {field.name}, {str(error)[:300]}") from error
    return cls(**values)


def restore(hint: Any, stored: Any) -> Any:
    """Return the value of type `hint` that `plain` stored."""
    options = choices(hint)
    if stored is None:
        return np.nan if hint is float else None
    for option in options[:-1]:
        try:
            return _restore(option, stored)
        except (TypeError, ValueError, KeyError):
            continue
    return _restore(options[-1], stored) if options else stored


def _restore(hint: Any, stored: Any) -> Any:
    cls: Any = class_of(hint)
    args = get_args(hint)
    if hasattr(cls, "from_dict") and isinstance(stored, cls):
        return stored
    if get_origin(hint) is Literal and stored not in args:
        raise ValueError(f"{stored!r} is not one of {args}")
    if cls is float:
        return float(stored)
    if cls in (int, str, bool) and not isinstance(stored, cls):
        raise TypeError(f"{stored!r} is not of type {cls.__name__}")
    if cls is np.ndarray:
        return restore_array(stored, "float" in str(hint), "int64" in str(hint))
    if issubclass(cls, Distribution):
        return _restore_distribution(stored)
    if issubclass(cls, Family):
        return as_family(stored if isinstance(stored, str) else repr(stored))
    if cls.__name__ == "DataFrame":
        return cls({name: restore_array(column) for name, column in stored.items()})
    if hasattr(cls, "from_dict"):
        return cls.from_dict(stored)
    if attrs.has(cls):
        return restore_fields(cls, stored)
    if issubclass(cls, Mapping):
        key, item = args or (str, Any)
        number = key if key in (int, float) else str
        return {number(name): restore(item, value) for name, value in dict(stored).items()}
    if issubclass(cls, Sequence | Set) and cls is not str:
        if not isinstance(stored, list):
            raise TypeError(f"{stored!r} is not a list")
        each = (
            args if cls is tuple and args and ... not in args else (args or [Any])[:1] * len(stored)
        )
        items = [restore(kind, value) for kind, value in zip(each, stored, strict=True)]
        return cls(items) if cls in (tuple, set, frozenset) else items
    return stored


def restore_array(stored: Any, real: bool = False, whole: bool = False) -> Any:
    """Return a stored list as an array: of doubles, of integers, or of whatever it holds."""
    if real or whole:
        return np.array(stored, dtype=np.float64 if real else np.int64)
    array = np.array(stored, dtype=object)
    if any(isinstance(item, str) and item not in ("inf", "-inf") for item in array.flat):
        return np.array(stored) if all(isinstance(item, str) for item in array.flat) else array
    return np.array(stored) if np.array(stored).dtype.kind in "biu" else floats(stored)
