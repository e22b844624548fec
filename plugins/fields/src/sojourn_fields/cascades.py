"""Lognormal cascades of permittivity and conductivity, and their coefficients on a coarse grid."""

from collections.abc import Callable, Sequence
from typing import Annotated, TypeAlias

import attrs
import numpy as np
from numpy.typing import ArrayLike

import sojourn as sj

from .ranges import positive

ByScale: TypeAlias = float | Annotated[Callable[..., ArrayLike], sj.Variables("l")]
_SMALL = 0.1


@attrs.frozen(eq=False)
class Cascade:
    """A medium whose logarithm gains independent fluctuations at every scale l. Units are SI.

    Each strength and drift is a number or a function of l, per unit of ln l.

    Args:
        smallest: The finest scale.
        largest: The coarsest scale.
        permittivity: The permittivity's base value.
        conductivity: The conductivity's base value.
        permittivity_strength: The variance of ln permittivity.
        conductivity_strength: The variance of ln conductivity.
        cross_strength: Their covariance.
        permittivity_drift: The mean fall of ln permittivity; by default half its strength,
            which keeps the mean at the base value.
        conductivity_drift: The same for ln conductivity.
    """

    smallest: float
    largest: float
    permittivity: float = 1.0
    conductivity: float = 1.0
    permittivity_strength: ByScale = 0.0
    conductivity_strength: ByScale = 0.0
    cross_strength: ByScale = 0.0
    permittivity_drift: ByScale | None = None
    conductivity_drift: ByScale | None = None

    def __attrs_post_init__(self) -> None:
        positive(smallest=self.smallest, largest=self.largest)
        positive(permittivity=self.permittivity, conductivity=self.conductivity)
        if self.smallest >= self.largest:
            raise sj.InputError("smallest must be below largest.")
        self._rates(np.geomspace(self.smallest, self.largest, 200))

    def _rates(self, scales: sj.Array) -> sj.Array:
        """Return five rows: the two strengths, the cross strength and the two drifts."""

        def at(name: str, usual: ArrayLike = 0.0) -> sj.Array:
            given = getattr(self, name)
            value = given(scales) if callable(given) else usual if given is None else given
            return sj.as_array(value, name) + 0 * scales

        first, second = at("permittivity_strength"), at("conductivity_strength")
        cross = at("cross_strength")
        bad = (first < 0) | (second < 0) | (cross**2 > first * second * (1 + 1e-12))
        if bad.any():
            raise sj.InputError(
                f"At the scale {scales[bad][0]:g} the covariance is not positive definite: no "
                "strength may be negative, nor cross_strength^2 exceed the product of the two."
            )
        drifts = at("permittivity_drift", first / 2), at("conductivity_drift", second / 2)
        return np.array([first, second, cross, *drifts])

    def effective(self, cut: float) -> sj.Array:
        """Return the permittivity and conductivity that stand for all scales below `cut`."""
        if not self.smallest <= cut <= self.largest:
            raise sj.InputError(
                f"cut must lie between {self.smallest:g} and {self.largest:g}, not {cut:g}."
            )
        # The midpoint rule, which is exact for constants and safe across steps.
        edges = np.geomspace(self.smallest, cut, 20001)
        xx, pp, xp, x, p = self._rates(np.sqrt(edges[1:] * edges[:-1])).mean(axis=1)
        powers = np.array([xx / 6 - x, -2 * xp / 3 + xx / 3 + pp / 2 - p])
        return sj.floats((cut / self.smallest) ** powers * [self.permittivity, self.conductivity])


@attrs.frozen(eq=False)
class EffectiveCoefficients(sj.Result):
    """For each cut, the coefficients to use on a grid of that size.

    Args:
        cut: The grid sizes.
        permittivity: The effective permittivity.
        conductivity: The effective conductivity.
        loss: conductivity / (frequency x permittivity), which must be small.
        electrical_size: frequency x permeability x largest^2 x |conductivity - i frequency x
            permittivity|, which must be small.
    """

    cut: sj.Array
    permittivity: sj.Array
    conductivity: sj.Array
    loss: sj.Array
    electrical_size: sj.Array


def effective_coefficients(
    model: Cascade,
    *,
    cut: Sequence[float],
    frequency: float,
    permeability: float = 1.25663706e-6,
) -> EffectiveCoefficients:
    """Find the permittivity and conductivity that replace the scales which a grid cannot hold.

    The formulas are for isotropic media in three dimensions, to first order in the strengths.

    Args:
        model: The medium.
        cut: One or more grid sizes.
        frequency: The angular frequency, in rad/s.
        permeability: The magnetic permeability, in H/m.
    """
    positive(frequency=frequency, permeability=permeability)
    cuts = sj.as_array(cut, "cut")
    sj.check_count(len(cuts), "The number of cuts", most=1000)
    eps, sigma = np.array([model.effective(size) for size in cuts]).T
    loss = sigma / (frequency * eps)
    size = frequency * permeability * model.largest**2 * np.hypot(sigma, frequency * eps)
    warnings = [
        f"The {name} is {values.max():.3g}, but the formulas hold only well below 1."
        for name, values in (("loss", loss), ("electrical size", size))
        if values.max() > _SMALL
    ]
    return EffectiveCoefficients(cuts, eps, sigma, loss, size, warnings=warnings)
