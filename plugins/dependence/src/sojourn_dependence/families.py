"""One-parameter copula families, and their rotations."""

from __future__ import annotations

import re
from typing import Any, Literal, TypeAlias

import attrs
import numpy as np
from numpy.typing import ArrayLike
from scipy import special

import sojourn as sj

from .copula import Copula, inside, invert

FamilyName: TypeAlias = Literal[
    "independence", "gaussian", "frank", "plackett", "clayton", "gumbel", "galambos", "husler-reiss"
]
BOUNDS = {
    "independence": (0.0, 0.0),
    "gaussian": (-0.999, 0.999),
    "frank": (-35.0, 35.0),
    "plackett": (1e-4, 1e4),
    "clayton": (1e-3, 28.0),
    "gumbel": (1.0, 20.0),
    "galambos": (0.05, 20.0),
    "husler-reiss": (0.1, 20.0),
}
#: These families have only positive dependence, and one heavier tail, so they are rotated.
ROTATED = ("clayton", "gumbel", "galambos", "husler-reiss")
_LIBRARY = ("gaussian", "frank", "clayton", "gumbel")


def _plackett(what: str, u: sj.Array, v: sj.Array, theta: float) -> Any:
    s = 1 + (theta - 1) * (u + v)
    root = np.sqrt(s**2 - 4 * theta * (theta - 1) * u * v)
    if what == "cdf":
        return 2 * theta * u * v / (s + root) if theta >= 0.5 else (s - root) / (2 * (theta - 1))
    if what == "hfunc1":
        return 0.5 - (s - 2 * theta * v) / (2 * root)
    if what == "hinv1":
        a = v * (1 - v)
        c = 2 * a * (u * theta**2 + 1 - u) + theta * (1 - 2 * a)
        d = np.sqrt(theta * (theta + 4 * a * u * (1 - u) * (1 - theta) ** 2))
        return (c - (1 - 2 * v) * d) / (2 * (theta + a * (theta - 1) ** 2))
    return np.log(theta * (1 + (theta - 1) * (u + v - 2 * u * v)) / root**3)


def _extreme_value(what: str, u: sj.Array, v: sj.Array, theta: float, family: str) -> Any:
    """C = exp(-(x a + y b)), with x = -ln u, y = -ln v, and a, b the exponent's derivatives."""
    if what == "hinv1":
        return invert(lambda t: _extreme_value("hfunc1", u, t, theta, family), v)
    x, y = -np.log(u), -np.log(v)
    ratio = theta * np.log(x / y)
    if family == "galambos":
        p, q = (1 + 1 / theta) * special.log_expit([-ratio, ratio])
        a, b = -np.expm1(p), -np.expm1(q)
        total = (x * np.exp(p) + y * np.exp(q)).clip(1e-300)
        cross = (1 + theta) * np.exp(p + q) / total
    else:
        z = 1 / theta + ratio / 2
        a, b = special.ndtr(z), special.ndtr(2 / theta - z)
        cross = theta / (2 * y) * np.exp(-(z**2) / 2) / (2 * np.pi) ** 0.5
    log = -(x * a + y * b)
    if what == "logpdf":
        return log + x + y + np.log(a * b + cross + 1e-300)
    return np.exp(log) if what == "cdf" else np.exp(log + x) * a


@attrs.frozen
class PairCopula(Copula):
    """A member of a family. Rotation by 90 reflects u, by 270 reflects v, and by 180 both."""

    family: FamilyName = "independence"
    parameter: float = attrs.field(default=0.0, converter=float)
    rotation: int = 0

    def __attrs_post_init__(self) -> None:
        if self.family not in BOUNDS:
            raise sj.InputError(f"{self.family!r} is not one of the copulas {', '.join(BOUNDS)}.")
        low, high = BOUNDS[self.family]
        if not low <= self.parameter <= high or self.rotation not in (0, 90, 180, 270):
            raise sj.InputError(
                f"{self.family} takes a parameter from {low:g} to {high:g}, and a rotation of 0, "
                "90, 180 or 270."
            )

    @classmethod
    def parse(cls, text: str) -> PairCopula:
        """Read text such as "clayton(2)", or "clayton(2, 180)" with a rotation."""
        found: Any = re.fullmatch(r"([\w-]+)(?:\(([^,]+)(?:, *([0-9]{1,3}))?\))?", text.strip())
        if not found:
            raise sj.InputError(
                f"{text[:40]!r} is not a copula such as clayton(2) or gumbel(3, 90)."
            )
        if found[2] is None and found[1] in BOUNDS.keys() - {"independence"}:
            raise sj.InputError(f"{found[1]} needs its parameter in brackets, as in clayton(2).")
        return cls(found[1], sj.as_array(found[2] or 0, found[1])[0], int(found[3] or 0))

    @property
    def _library(self) -> Any:
        from pyvinecopulib import Bicop, BicopFamily

        return Bicop(
            family=getattr(BicopFamily, self.family), parameters=np.array([[self.parameter]])
        )

    def _from_library(self, what: str, u: sj.Array, v: sj.Array) -> sj.Array:
        if not u.size:
            return u
        points = np.array([u.ravel(), v.ravel()]).T
        values = getattr(self._library, what.removeprefix("log"))(points).reshape(u.shape)
        return sj.floats(np.log(np.maximum(values, 1e-300)) if what == "logpdf" else values)

    def _base(self, what: str, u: sj.Array, v: sj.Array) -> sj.Array:
        """Evaluate the unrotated copula, which is the same with u and v exchanged."""
        if self.family == "independence" or abs(self.parameter) < 1e-8:
            return {"cdf": u * v, "logpdf": 0 * u}.get(what, v)
        if self.family == "frank" and self.parameter > 0 and what != "logpdf":
            # Its formulas cancel near (1, 1). It is its own survival copula, so work near (0, 0).
            far = u > 0.5
            near = self._from_library(what, np.where(far, 1 - u, u), np.where(far, 1 - v, v))
            return np.where(far, u + v - 1 + near if what == "cdf" else 1 - near, near)
        if self.family in _LIBRARY:
            return self._from_library(what, u, v)
        if self.family == "plackett":
            return sj.floats(_plackett(what, u, v, self.parameter))
        return sj.floats(_extreme_value(what, u, v, self.parameter, self.family))

    @property
    def _flips(self) -> tuple[bool, bool]:
        return self.rotation in (90, 180), self.rotation in (180, 270)

    def _reflected(self, u: ArrayLike, v: ArrayLike) -> tuple[sj.Array, sj.Array]:
        (a, b), (first, second) = inside(u, v), self._flips
        return 1 - a if first else a, 1 - b if second else b

    def _conditional(self, what: str, u: ArrayLike, v: ArrayLike, of: int) -> sj.Array:
        pair = self._reflected(u, v)
        value = self._base(what, pair[1 - of], pair[of]).clip(0, 1)
        return 1 - value if self._flips[of] else value

    def cdf(self, u: ArrayLike, v: ArrayLike) -> sj.Array:
        a, b = self._reflected(u, v)
        c = self._base("cdf", a, b)
        return {0: c, 90: b - c, 180: 1 - a - b + c, 270: a - c}[self.rotation]

    def logpdf(self, u: ArrayLike, v: ArrayLike) -> sj.Array:
        return self._base("logpdf", *self._reflected(u, v))

    def h1(self, u: ArrayLike, v: ArrayLike) -> sj.Array:
        return self._conditional("hfunc1", u, v, 1)

    def h2(self, u: ArrayLike, v: ArrayLike) -> sj.Array:
        return self._conditional("hfunc1", u, v, 0)

    def inverse_h1(self, u: ArrayLike, w: ArrayLike) -> sj.Array:
        return self._conditional("hinv1", u, w, 1)

    def inverse_h2(self, w: ArrayLike, v: ArrayLike) -> sj.Array:
        return self._conditional("hinv1", w, v, 0)
