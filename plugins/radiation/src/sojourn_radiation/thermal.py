"""Tables of thermal emission, by temperature and frequency."""

import attrs
import numpy as np
from scipy import constants

import sojourn as sj

from .dust import DustyMedium, Source, opacity_at
from .inputs import File, curve

COLDEST, HOTTEST = 1.0, 1e5
_WIDEST, _SPILL = (1e8, 1e17), 1e-3


def _planck(edges: sj.Array, temperature: sj.Array) -> sj.Array:
    """Return 4 pi B integrated over each bin, by temperature, with the midpoint rule in ln nu."""
    nu = np.sqrt(edges[1:] * edges[:-1])
    x = np.minimum(constants.h * nu / (constants.k * temperature[:, None]), 600)
    density = 8 * np.pi * constants.h * nu**4 / constants.c**2 / np.expm1(x)
    return sj.floats(density * np.diff(np.log(edges)))


@attrs.frozen(eq=False)
class Thermal:
    """The dust's opacities in bins of frequency, and what it emits.

    Args:
        edges: The bins, in Hz.
        absorption: Per unit mass, in each bin.
        scattering: The same, without straight passes.
        temperatures: 0, then a geometric grid.
        emitted: By temperature and edge, the power per unit mass below that frequency.
        spilled: By temperature, about the share of the power that lies outside the bins.
    """

    edges: sj.Array
    absorption: sj.Array
    scattering: sj.Array
    temperatures: sj.Array
    emitted: sj.Array
    spilled: sj.Array

    @classmethod
    def of(cls, medium: DustyMedium, bins: int) -> "Thermal":
        low, high = _WIDEST
        for name in ("absorption", "scattering"):
            given = getattr(medium, name)
            if isinstance(given, File) or (not callable(given) and np.ndim(given)):
                nodes = curve(given, name)[0]
                low, high = max(low, nodes[0]), min(high, nodes[-1])
        if low >= high:
            raise sj.InputError("The opacity tables share no frequency between 1e8 and 1e17 Hz.")
        edges, temperatures = np.geomspace(low, high, bins + 1), np.geomspace(COLDEST, HOTTEST, 700)
        centres = np.sqrt(edges[1:] * edges[:-1])
        absorption = opacity_at(medium.absorption, centres, "absorption")
        if not absorption.any():
            raise sj.InputError(
                "absorption is 0 at every frequency, so the dust has no temperature."
            )
        scattering = opacity_at(medium.scattering, centres, "scattering")
        emitted = np.zeros((len(temperatures) + 1, bins + 1))
        emitted[1:, 1:] = (_planck(edges, temperatures) * absorption).cumsum(axis=1)
        beyond = absorption[0] * _planck(np.geomspace(1e6, low, 200), temperatures).sum(axis=1)
        beyond += absorption[-1] * _planck(np.geomspace(high, 1e18, 200), temperatures).sum(axis=1)
        return cls(
            edges,
            absorption,
            scattering * (1 - medium.phase.straight),
            np.r_[0, temperatures],
            emitted,
            np.r_[0, beyond / (beyond + emitted[1:, -1])],
        )

    @property
    def centres(self) -> sj.Array:
        return np.sqrt(self.edges[1:] * self.edges[:-1])

    def temperature(self, power: sj.Array) -> sj.Array:
        """Return the temperature at which a unit mass emits this power; 0 for none."""
        logs = np.log(self.emitted[1:, -1]), np.log(self.temperatures[1:])
        found = np.exp(np.interp(np.log(np.maximum(power, 1e-300)), *logs))
        return np.where(power > 0, found, 0.0)

    def holds(self, power: sj.Array) -> sj.Mask:
        """Say which powers per unit mass have a temperature within the table."""
        return (power >= float(self.emitted[1, -1])) & (power <= float(self.emitted[-1, -1]))

    def check(self, power: sj.Array) -> None:
        """Refuse powers per unit mass whose temperature or spectrum lies outside the tables."""
        power = power[power > 0]
        if not self.holds(power).all():
            raise sj.InputError(
                f"A cell's temperature leaves the range from {COLDEST:g} to {HOTTEST:g} K. Check "
                "that the units are SI."
            )
        spilled = np.interp(power, self.emitted[:, -1], self.spilled)
        if (spilled > _SPILL).any():
            raise self._narrow(f"dust at {self.temperature(power)[spilled.argmax()]:.4g} K")

    def _narrow(self, what: str) -> sj.InputError:
        return sj.InputError(
            f"Over {_SPILL:.1%} of the light of {what} lies outside the opacities' range, "
            f"{self.edges[0]:.3g} to {self.edges[-1]:.3g} Hz. Extend their tables."
        )

    def spectrum(self, source: Source) -> sj.Array:
        """Return the share of a source's power in each bin."""
        if source.spectrum is None:
            temperature = sj.floats([source.temperature])
            inside = _planck(self.edges, temperature)[0]
            total = 4 * constants.sigma * temperature[0] ** 4
        else:
            given, density = curve(source.spectrum, "spectrum")
            nodes = np.union1d(given, self.edges.clip(given[0], given[-1]))
            values = np.interp(nodes, given, density)
            below = np.r_[0, np.cumsum(np.diff(nodes) * (values[1:] + values[:-1]) / 2)]
            inside, total = np.diff(np.interp(self.edges, nodes, below)), below[-1]
        if not total:
            raise sj.InputError("The source's spectrum is 0 everywhere.")
        if inside.sum() < (1 - _SPILL) * total:
            raise self._narrow("the source")
        return sj.floats(inside / inside.sum())
