"""Phase functions, all held as cumulative tables over one grid of scattering angles."""

from typing import Literal

import attrs
import numpy as np

import sojourn as sj

from .inputs import File, curve, within

Kind = Literal["isotropic", "rayleigh", "henyey-greenstein", "table"]
#: Edges of the bins, in radians: geometric up to 2 degrees, for diffraction peaks, then even.
ANGLES = np.radians(np.r_[0, np.geomspace(5e-4, 2, 120)[:-1], np.linspace(2, 180, 713)])
#: 1 - cos(angle), which keeps its digits near the forward direction.
VERSINES = 2 * np.sin(ANGLES / 2) ** 2


@attrs.frozen(eq=False)
class Phase:
    """How light is turned in a scattering.

    Args:
        kind: The law. `henyey-greenstein` takes `asymmetry`, and `table` takes `table`.
        asymmetry: The mean cosine.
        table: Rows of angle, from 0 to 180 degrees, and density per steradian, up to a factor.
        straight: The probability of going straight on instead.
    """

    kind: Kind = "isotropic"
    asymmetry: float = 0.0
    table: sj.Array | File | None = None
    straight: float = 0.0

    def __attrs_post_init__(self) -> None:
        within(self.asymmetry, "asymmetry", -0.99, 0.9999)
        within(self.straight, "straight", 0, 1)
        sj.check_choice(self.kind, Kind, "kind")
        if (self.kind == "table") != (self.table is not None):
            raise sj.InputError("The kind 'table' and the key table go together.")
        if self.asymmetry and self.kind != "henyey-greenstein":
            raise sj.InputError("asymmetry needs the kind 'henyey-greenstein'.")

    def _cumulative(self) -> sj.Array:
        """Return the probability of an angle below each of `ANGLES`, leaving out `straight`."""
        s, g = VERSINES, self.asymmetry
        if self.table is not None:
            degrees, density = curve(self.table, "The phase table")
            if degrees[0] != 0 or degrees[-1] != 180 or not density.any():
                raise sj.InputError("The phase table must run from 0 to 180, and not be all 0.")
            nodes = np.union1d(ANGLES, np.radians(degrees))
            values = np.interp(nodes, np.radians(degrees), density)
            masses = (values[1:] + values[:-1]) * np.diff(np.sin(nodes / 2) ** 2)
            mass = np.interp(ANGLES, nodes, np.r_[0, masses.cumsum()])
        elif self.kind == "rayleigh":
            mass = 2 * s - s**2 + s**3 / 3
        else:
            root = np.sqrt((1 - g) ** 2 + 2 * g * s)
            mass = s / (root * (root + 1 - g))
        return sj.floats(mass / np.max(mass))


def without_straight(
    extinction: sj.Array, albedo: sj.Array, straight: sj.Array
) -> tuple[sj.Array, sj.Array]:
    """Return the extinction and albedo of the same medium, with straight passes not counted."""
    left = 1 - albedo * straight
    return extinction * left, albedo * (1 - straight) / np.maximum(left, 1e-300)
