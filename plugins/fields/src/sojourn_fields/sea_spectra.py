"""Frequency spectra of wind waves, and the dispersion relation."""

from typing import Literal

import attrs
import numpy as np
from numpy.typing import ArrayLike

import sojourn as sj

from .ranges import positive

GRAVITY = 9.81
_KEYS = {
    "three-piece": {"peak", "wind"},
    "pierson-moskowitz": {"wind"},
    "jonswap": {"peak", "height"},
    "table": {"table"},
}


@attrs.frozen(eq=False)
class SeaSpectrum:
    """The variance of the elevation per unit of frequency, in m^2 s. Frequencies are in rad/s.

    Args:
        kind: `three-piece` takes `peak` and `wind`; `pierson-moskowitz`, `wind`; `jonswap`,
            `peak` and `height`; `table`, `table`.
        peak: The frequency of the maximum.
        wind: The wind speed in m/s, at 10 m (three-piece) or 19.5 m (Pierson-Moskowitz).
        height: The significant height in m.
        enhancement: The JONSWAP factor at the peak.
        table: Rows of frequency and density, joined by straight lines.
        max_frequency: The frequency at which a named spectrum ends.
    """

    kind: Literal["three-piece", "pierson-moskowitz", "jonswap", "table"]
    peak: float = 0.0
    wind: float = 0.0
    height: float = 0.0
    enhancement: float = 3.3
    table: sj.Array | None = None
    max_frequency: float = 30.0

    def __attrs_post_init__(self) -> None:
        sj.check_choice(self.kind, _KEYS, "kind")
        numbers = {
            key: value for key in ("peak", "wind", "height") if (value := getattr(self, key))
        }
        if {*numbers, *(["table"] * (self.table is not None))} != _KEYS[self.kind]:
            wanted = " and ".join(sorted(_KEYS[self.kind]))
            raise sj.InputError(f"The {self.kind} spectrum takes {wanted}, and nothing else.")
        positive(enhancement=self.enhancement, max_frequency=self.max_frequency, **numbers)
        if self.table is not None:
            rows = sj.as_array(self.table, "table", ndim=2)
            if rows.shape[1] != 2 or len(rows) < 2 or (np.diff(rows[:, 0]) <= 0).any():
                raise sj.InputError("table needs rows of frequency and density, in rising order.")
            if rows.min() < 0 or not rows[:, 1].any():
                raise sj.InputError("table must have no negative number, and some density.")
        elif self._mode() >= self.max_frequency:
            raise sj.InputError(
                f"The peak, {self._mode():.4g} rad/s, must lie below max_frequency."
            )
        if (
            self.kind == "three-piece"
            and not self.peak < self._joints()[1] < 0.9 * self.max_frequency
        ):
            raise sj.InputError(
                f"With this peak and wind the pieces join at {self._joints()[1]:.4g} and "
                f"{self._joints()[2]:.4g} rad/s, which must lie between peak and max_frequency."
            )

    def _mode(self) -> float:
        return self.peak or 0.877 * GRAVITY / self.wind

    def _joints(self) -> tuple[float, float, float]:
        """Return the three-piece spectrum's mass below its first joint, and both joints."""
        age = self.wind * self.peak / GRAVITY
        first = 1.8 * self.peak * age**-0.7
        return 0.00127 * self.wind**4 * age**-3.19 / GRAVITY**2, first, first / 0.9

    def _nodes(self) -> sj.Array:
        """Return frequencies that are close enough for the trapezium rule."""
        if self.table is None:
            return np.geomspace(self._mode() / 5, self.max_frequency, 20001)
        given = sj.floats(self.table)[:, 0]
        return np.union1d(given, np.linspace(given[0], given[-1], 20001))

    def density(self, frequency: ArrayLike) -> sj.Array:
        """Return the spectrum at these frequencies."""
        if self.table is not None:
            given, values = sj.floats(self.table).T
            return sj.floats(np.interp(sj.floats(frequency), given, values, left=0, right=0))
        w = np.maximum(sj.floats(frequency), self._mode() / 100)
        if self.kind == "pierson-moskowitz":
            value = 0.0081 * GRAVITY**2 / w**5 * np.exp(-0.74 * (GRAVITY / self.wind / w) ** 4)
        elif self.kind == "jonswap":
            mass = float(np.trapezoid(self._jonswap(self._nodes()), self._nodes()))
            value = self._jonswap(w) * (self.height / 4) ** 2 / mass
        else:
            mass, first, second = self._joints()
            low, high = np.minimum(w, first), np.maximum(w, second)
            ratio = (self.peak / low) ** 5
            swell = 6 * mass / low * ratio * np.exp(-1.2 * (ratio - (self.peak / first) ** 5))
            share = np.clip((w - first) / (second - first), 0, 1)
            value = (1 - share) * swell + share * 0.0078 * GRAVITY**2 / high**5
        return np.where(w <= self.max_frequency, value, 0.0)

    def _jonswap(self, w: sj.Array) -> sj.Array:
        x = w / self.peak
        bump = np.exp(-0.5 * ((x - 1) / np.where(x <= 1, 0.07, 0.09)) ** 2)
        return sj.floats(x**-5 * np.exp(-1.25 / x**4) * self.enhancement**bump)


def wavenumbers(frequency: sj.Array, depth: float) -> sj.Array:
    """Solve w^2 = g k tanh(k depth) for k."""
    deep = frequency**2 / GRAVITY
    if np.isinf(depth):
        return deep
    target = np.maximum(deep * depth, 1e-300)
    # This start is within 5% everywhere, so five Newton steps reach full precision.
    x = target / np.sqrt(np.tanh(target))
    for _ in range(5):
        t = np.tanh(x)
        x -= (x * t - target) / (t + x * (1 - t**2))
    return sj.floats(x / depth)
