"""A worked law for each of the four constructions."""

from collections.abc import Callable

import numpy as np

import sojourn as sj

from .compounding import RandomParameter
from .densities import Reweighted
from .substitution import Substituted


class RayleighCosine(sj.Family):
    """The cosine of the angle in Rayleigh scattering: density 3 (1 + x**2) / 8 on (-1, 1)."""

    def support(self) -> tuple[float, float]:
        return -1.0, 1.0

    def logpdf(self, x: sj.Array, /) -> sj.Array:
        return np.log(3 * (1 + x**2) / 8)

    def logsf(self, x: sj.Array, /) -> sj.Array:
        return np.log((1 - x) * (4 + x + x**2) / 8)

    def quantile(self, p: sj.Array, /) -> sj.Array:
        return sj.floats(2 * np.sinh(np.arcsinh(4 * p - 2) / 3))


_BANK: dict[str, Callable[[], sj.Family]] = {
    "log-exponential": lambda: Substituted(
        "scipy:expon(0)", "exp(u)", inverse="log(x)", derivative="exp(u)"
    ),
    "uniform-rate": lambda: RandomParameter("exponential", "scale", "scipy:uniform(0, 2)", "1/u"),
    "rayleigh-cosine": RayleighCosine,
    "arcsine-cubic": lambda: Reweighted("scipy:powerlaw(4)", "2 + arcsin(x) / (5 * pi)", 2.1, 2.0),
}


def example_distribution(name: str) -> sj.Distribution:
    """Return "log-exponential", "uniform-rate", "rayleigh-cosine" or "arcsine-cubic"."""
    sj.check_choice(name, _BANK, "name")
    return _BANK[name]()()
