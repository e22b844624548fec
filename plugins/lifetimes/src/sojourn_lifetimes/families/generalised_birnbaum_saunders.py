"""Birnbaum-Saunders laws with another symmetric law in place of the normal."""

from collections.abc import Callable
from math import inf, log

import numpy as np
from scipy import special

import sojourn as sj
from sojourn import Array, floats

from .birnbaum_saunders import BirnbaumSaunders
from .gamma import log_upper
from .standard import Gaussian, Logit, Standard


class _Symmetric(Standard):
    """A law that is given by log P(Z > z) for z >= 0."""

    def _tail(self, z: Array) -> Array:
        raise NotImplementedError

    def logsf(self, z: Array) -> Array:
        tail = self._tail(np.abs(z))
        return np.where(z >= 0, tail, np.log1p(-np.exp(tail)))


class _Student(_Symmetric):
    def __init__(self, df: float, width: float = 1.0) -> None:
        self.df, self.unit = df, width * df**0.5
        self.constant = float(special.betaln(df / 2, 0.5))

    def logpdf(self, z: Array) -> Array:
        return floats(
            -(self.df + 1) * np.log(np.hypot(1, z / self.unit)) - self.constant - log(self.unit)
        )

    def _tail(self, z: Array) -> Array:
        tail = np.log(special.stdtr(self.df, -z * self.df**0.5 / self.unit))
        if np.min(tail, initial=0) > -600:
            return floats(tail)
        length = np.hypot(1, z / self.unit)
        series = special.hyp2f1(
            self.df / 2, 0.5, self.df / 2 + 1, np.where(tail < -600, length**-2, 0)
        )
        far = np.log(series / self.df) - self.df * np.log(length) - self.constant
        return floats(np.where(tail < -600, far, tail))


class _Kotz(_Symmetric):
    """r |Z|**(2 s) is gamma with shape (2 q - 1) / (2 s)."""

    def __init__(self, q: float, r: float, s: float) -> None:
        self.q, self.r, self.s, self.a = q, r, s, (2 * q - 1) / (2 * s)
        self.smooth = q == 1 and s >= 1

    def logpdf(self, z: Array) -> Array:
        constant = log(self.s) + self.a * log(self.r) - special.gammaln(self.a)
        size = np.abs(z)
        return floats(
            constant + special.xlogy(2 * self.q - 2, size) - self.r * size ** (2 * self.s)
        )

    def _tail(self, z: Array) -> Array:
        u = self.r * z ** (2 * self.s)
        return floats((-u if self.a == 1 else log_upper(floats(self.a), u)) - log(2))


class _LogisticIII(_Symmetric):
    """The logit of a Beta(q, q) variable."""

    def __init__(self, q: float) -> None:
        self.q, self.constant = q, float(special.betaln(q, q))

    def logpdf(self, z: Array) -> Array:
        return self.q * Logit().logpdf(z) - self.constant

    def _tail(self, z: Array) -> Array:
        tail = np.log(special.betainc(self.q, self.q, special.expit(-z)))
        return np.where(tail < -600, self.logpdf(z) - np.log(self.q * np.tanh(z / 2)), tail)


class _Given(Standard):
    def __init__(self, law: sj.Distribution) -> None:
        z = law.quantile([0.55, 0.75, 0.95])
        if law.discrete or not np.allclose(law.cdf(-z), law.sf(z), rtol=1e-6):
            raise sj.InputError("The kernel must have a density that is symmetric about 0.")
        self.law = law

    def logpdf(self, z: Array) -> Array:
        return self.law.logpdf(z)

    def logsf(self, z: Array) -> Array:
        return self.law.logsf(z)


_KERNELS: dict[str, tuple[dict[str, float], Callable[..., Standard]]] = {
    "normal": ({}, Gaussian),
    "logistic": ({}, Logit),
    "t": ({"df": 5}, _Student),
    "cauchy": ({}, lambda: _Student(1)),
    "laplace": ({}, lambda: _Kotz(1, 1, 0.5)),
    "power-exponential": ({"power": 3}, lambda power: _Kotz(1, 1, power / 2)),
    "pearson-vii": ({"q": 2, "r": 1}, lambda q, r: _Student(2 * q - 1, (r / (2 * q - 1)) ** 0.5)),
    "logistic-iii": ({"q": 2}, _LogisticIII),
    "kotz": ({"q": 2, "r": 1, "s": 1}, _Kotz),
}


class GeneralisedBirnbaumSaunders(BirnbaumSaunders):
    """(sqrt(x / scale) - sqrt(scale / x)) / shape follows a symmetric kernel.

    The kernels, with their constants, are normal, logistic (the default), t (df), cauchy, laplace,
    power-exponential (power), pearson-vii (q, r), logistic-iii (q), kotz (q, r, s), and any
    symmetric distribution. Write generalised-birnbaum-saunders(kernel=t, df=5).
    """

    moments = sj.Family.moments

    def __init__(
        self,
        kernel: sj.DistributionLike = "logistic",
        *,
        df: float | None = None,
        power: float | None = None,
        q: float | None = None,
        r: float | None = None,
        s: float | None = None,
    ) -> None:
        given = {
            k: v
            for k, v in {"df": df, "power": power, "q": q, "r": r, "s": s}.items()
            if v is not None
        }
        if isinstance(kernel, str) and kernel not in _KERNELS and "(" not in kernel:
            raise sj.InputError(
                f"There is no kernel {kernel!r}. The kernels are {', '.join(_KERNELS)}."
            )
        usual, make = _KERNELS.get(str(kernel), ({}, lambda: _Given(sj.as_distribution(kernel))))
        for name, value in given.items():
            least = 0.5 if name == "q" and "r" in usual else 0
            if name not in usual:
                raise sj.InputError(
                    f"The kernel {kernel} has no constant {name}. It has: "
                    f"{', '.join(usual) or 'none'}."
                )
            if not least < value < inf:
                raise sj.InputError(
                    f"{name} of the kernel {kernel} must exceed {least}, not {value}."
                )
        self._standard = make(**(usual | given))
        self.smooth = self._standard.smooth

    def inverse_cumulative_hazard(self, hazard: Array, shape: Array, scale: Array) -> Array:
        if isinstance(self._standard, Gaussian | Logit):
            return super().inverse_cumulative_hazard(hazard, shape, scale)
        return sj.Family.inverse_cumulative_hazard(self, hazard, shape=shape, scale=scale)

    def start(self, data: sj.Lifetimes) -> list[dict[str, float]]:
        first = super().start(data)
        assert isinstance(first, dict)
        middle = float(sj.Family.inverse_cumulative_hazard(self, floats(2.0), shape=1.0, scale=1.0))
        shape, moves = (
            first["shape"] / (middle**0.5 - middle**-0.5),
            np.linspace(-1, 1, 3 if self.smooth else 21),
        )
        spread = 2 * np.arcsinh(first["shape"] / 2)
        return [
            {"shape": shape, "scale": float(first["scale"] * np.exp(m * spread))} for m in moves
        ]
