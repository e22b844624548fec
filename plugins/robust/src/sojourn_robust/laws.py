"""Symmetric laws and weight functions, in logarithms so that outliers do not overflow them."""

import re
from collections.abc import Callable
from functools import partial
from typing import Any, Literal, TypeAlias

import attrs
import numpy as np
from scipy import optimize, special

import sojourn as sj

#: A name such as "laplace", "t(5)" or "contaminated(0.1, 3)", or any symmetric distribution.
LawLike: TypeAlias = str | object
Function: TypeAlias = Callable[[sj.Array], sj.Array]
WeightName: TypeAlias = Literal[
    "cramer-von-mises", "anderson-darling", "constant", "inverse-density", "efficient"
]


def _standard(name: str, numbers: tuple[float, ...], a: sj.Array, tail: bool) -> Any:
    """Return the log density, or the log of the upper tail, at a >= 0."""
    match name, numbers:
        case "normal", ():
            return special.log_ndtr(-a) if tail else -(a**2) / 2 - np.log(2 * np.pi) / 2
        case "logistic", ():
            return -a - (1 if tail else 2) * np.log1p(np.exp(-a))
        case "laplace", ():
            return -a - np.log(2)
        case "hypsecant", ():
            t = np.exp(-np.minimum(a, 50))
            return np.log(2 / np.pi * (np.arctan(t) / t if tail else 1 / (1 + t**2))) - a
        case "cauchy", ():
            return np.log((np.arctan2(1, a) if tail else 1 / (1 + a**2)) / np.pi)
        case "t", (df,) if df > 0:
            if tail:
                return np.log(np.maximum(special.stdtr(df, -a), 1e-300))
            constant = special.betaln(df / 2, 0.5) + np.log(df) / 2
            return -(df + 1) / 2 * np.log1p(a**2 / df) - constant
        case "contaminated", (share, width) if 0 < share < 1 and width > 0:
            wide = _standard("normal", (), a / width, tail) - (0 if tail else np.log(width))
            narrow = _standard("normal", (), a, tail)
            return np.logaddexp(np.log1p(-share) + narrow, np.log(share) + wide)
    return None


def _centred(law: sj.Distribution, centre: float, a: sj.Array, tail: bool) -> sj.Array:
    return (law.logsf if tail else law.logpdf)(centre + a)


@attrs.frozen
class Law:
    """A law that is symmetric about 0."""

    name: str
    _log: Callable[[sj.Array, bool], sj.Array]

    def logpdf(self, z: sj.Array) -> sj.Array:
        return self._log(np.abs(z), False)

    def logtail(self, z: sj.Array) -> sj.Array:
        """Return log P(Z > |z|)."""
        return self._log(np.abs(z), True)

    def beyond(self, chance: float) -> float:
        """Return the point above which this much of the law lies."""

        def gap(log: float) -> float:
            return float(np.exp(self.logtail(np.exp(log))) - chance)

        with np.errstate(all="ignore"):
            return float(np.exp(optimize.bisect(gap, -200, 200, xtol=1e-14)))


def as_law(value: Any) -> Law:
    """Return a named law in its standard form, or any other law centred on its median."""
    found = re.fullmatch(r"(\w+)(?:\(([^=()]+)\))?", value) if isinstance(value, str) else None
    if found:
        words = found[2].split(",") if found[2] else []
        numbers = tuple(sj.as_array(words, found[1]).tolist())
        if _standard(found[1], numbers, np.ones(1), False) is not None:
            return Law(value, partial(_standard, found[1], numbers))
    law = sj.as_distribution(value)
    q = law.quantile([0.01, 0.25, 0.5, 0.75, 0.99])
    if law.discrete or np.abs(q + q[::-1] - 2 * q[2]).max() > 1e-6 * np.ptp(q):
        raise sj.InputError(f"{sj.format_value(law)} is not a symmetric law with a density.")
    return Law(sj.format_value(law), partial(_centred, law, float(q[2])))


def _signed(values: sj.Array) -> tuple[Any, sj.Array]:
    with np.errstate(divide="ignore"):
        return np.sign(values), np.log(np.abs(values))


def _curvature(law: Law, z: sj.Array) -> tuple[Any, sj.Array]:
    """Return (-ln f)'', as a sign and a logarithm."""
    if law.name == "normal":
        return 1, np.zeros_like(z)
    if law.name in ("logistic", "hypsecant"):
        return 1, law.logpdf(z) * (1 if law.name == "logistic" else 2)
    step, middle = 1e-3 * (law.beyond(0.25) + np.abs(z)), law.logpdf(z)
    bend = 2 * middle - law.logpdf(z - step) - law.logpdf(z + step)
    return _signed(np.where(np.abs(bend) > 1e-14 * np.abs(middle), bend / step**2, 0))


def weigh(law: Law, weight: str | Function, z: sj.Array) -> tuple[Any, sj.Array]:
    """Return the sign and the log modulus of the weight W(z)."""
    if callable(weight):
        return _signed(sj.floats(weight(z)) * np.ones_like(z))
    match weight:
        case "constant":
            return 1, np.zeros_like(z)
        case "cramer-von-mises":
            return 1, law.logpdf(z)
        case "inverse-density":
            return 1, -law.logpdf(z)
        case "anderson-darling":
            tail = law.logtail(z)
            return 1, law.logpdf(z) - tail - sj.log1mexp(tail)
        case "efficient":
            sign, log = _curvature(law, z)
            return sign, log - law.logpdf(z)
    raise sj.InputError(f"There is no weight {weight!r}.")


def is_median(law: Law, weight: str | Function) -> bool:
    """Say whether the weight is a point mass at 0, which makes the estimate the median."""
    return weight == "efficient" and "laplace" in law.name
