"""Array types, and the checks that turn a user's values into them."""

from numbers import Integral, Real
from typing import Any, TypeAlias, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._errors import InputError

Array: TypeAlias = NDArray[np.float64]
Mask: TypeAlias = NDArray[np.bool_]
Integers: TypeAlias = NDArray[np.int64]
Seed: TypeAlias = int | np.random.Generator | np.random.SeedSequence | None


def floats(values: Any) -> Array:
    """Return `values` as an array of doubles, without a copy where they are one."""
    return np.asarray(values, dtype=np.float64)


def as_array(values: ArrayLike, name: str, *, ndim: int | None = 1, finite: bool = True) -> Array:
    """Return `values` as doubles, or raise an `InputError` that names the argument and the row.

    Args:
        values: A sequence, array, series or data frame. One column will do for a vector.
        name: What the user calls these values.
        ndim: The number of dimensions wanted; None for any.
        finite: Whether to refuse infinite values. Missing ones are always refused.
    """
    try:
        if np.ma.is_masked(values):
            values = np.ma.filled(np.ma.asarray(values, dtype=float), np.nan)
        if np.asarray(values).dtype.kind in "mMc":
            raise TypeError("dates, durations and complex numbers need converting first")
        array = floats(values)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{name} must hold numbers: {error}.") from None
    if ndim == 1 and (array.ndim == 0 or array.shape[1:] == (1,)):
        array = array.reshape(-1)
    if ndim == 2 and array.ndim == 1:
        array = array[:, None]
    if ndim is not None and array.ndim != ndim:
        raise InputError(f"{name} must have {ndim} dimension(s), but has shape {array.shape}.")
    bad = ~np.isfinite(array) if finite else np.isnan(array)
    if bad.any():
        first = np.argwhere(np.atleast_1d(bad))[0]
        place = f"row {first[0] + 1}" + (f", column {first[1] + 1}" if first.size > 1 else "")
        raise InputError(f"{name}, {place}: {array[bad][0]} is not a usable number.")
    return array


def check_fraction(value: float, name: str) -> float:
    """Return a confidence level or other fraction, which must lie strictly between 0 and 1."""
    if not isinstance(value, Real) or not 0 < value < 1:
        raise InputError(f"{name} must lie strictly between 0 and 1, not {value!r}.")
    return float(value)


def check_count(value: int, name: str, *, least: int = 1, most: int = 10**12) -> int:
    """Return a whole number that must lie between `least` and `most`."""
    if not isinstance(value, Integral) or not least <= value <= most:
        small = not isinstance(value, Integral) or value < least
        span = f"of at least {least}" if small and most == 10**12 else f"from {least} to {most:,}"
        raise InputError(f"{name} must be a whole number {span}, not {value!r}.")
    return int(value)


def check_positive(value: float, name: str) -> float:
    """Return a number that must be finite and above 0."""
    if not isinstance(value, Real) or not 0 < value < np.inf:
        raise InputError(f"{name} must be a finite number above 0, not {value!r}.")
    return float(value)


def check_choice(value: object, allowed: Any, name: str) -> None:
    """Refuse a value that is not among `allowed`: a `Literal` type, or any collection."""
    known = list(get_args(allowed) or allowed)
    if not isinstance(value, str | Integral) or value not in known:
        raise InputError(f"{name} must be one of {', '.join(map(str, known))}, not {value!r}.")


def log1mexp(x: Array) -> Array:
    """Return log(1 - exp(x)) for x <= 0, accurately at both ends."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(x > -0.693, np.log(-np.expm1(x)), np.log1p(-np.exp(x)))
