"""A lidar and the clouds that it looks at."""

from itertools import pairwise
from typing import Literal

import attrs
import numpy as np

import sojourn as sj

from .crystals import Crystals
from .inputs import above_zero, within
from .phases import Phase


@attrs.frozen(eq=False)
class Cloud:
    """A horizontal layer.

    Args:
        base: The height of its bottom, in metres.
        top: The height of its top.
        extinction: Per metre; one number, or one for each of the scene's zenith angles.
        albedo: The share of collisions that scatter; one, or one for each zenith angle.
        phase: The phase function; one, or one for each zenith angle.
        crystals: In place of those three, the crystals from which they are computed.
    """

    base: float
    top: float
    extinction: float | tuple[float, ...] | None = None
    albedo: float | tuple[float, ...] | None = None
    phase: Phase | tuple[Phase, ...] | None = None
    crystals: Crystals | None = None

    def __attrs_post_init__(self) -> None:
        above_zero(**{"top - base": self.top - self.base})
        stated = any(value is not None for value in (self.extinction, self.albedo, self.phase))
        if stated if self.crystals else self.extinction is None:
            raise sj.InputError("A cloud takes either crystals, or extinction, albedo and phase.")
        if self.crystals and not self.crystals.spin:
            raise sj.InputError("Crystals in a cloud must spin freely about the vertical.")
        within(self.extinction or 0, "extinction")
        within(self.albedo or 0, "albedo", 0, 1)

    def _stated(self, count: int) -> tuple[sj.Array, sj.Array, list[Phase]]:
        """Return the extinction and albedo at each of `count` zenith angles, and the phases."""
        phases = (
            list(self.phase) if isinstance(self.phase, tuple | list) else [self.phase or Phase()]
        )
        extinction = np.atleast_1d(sj.floats(self.extinction))
        albedo = np.atleast_1d(sj.floats(1.0 if self.albedo is None else self.albedo))
        if {len(extinction), len(albedo), len(phases)} - {1, count}:
            raise sj.InputError(
                f"The cloud at {self.base:g} m needs one extinction, albedo and phase, or one for "
                f"each of the {count} zenith angles."
            )
        return extinction * np.ones(count), albedo * np.ones(count), phases


@attrs.frozen(eq=False)
class LidarScene:
    """A vertical lidar whose source and receiver share an axis. Units are SI.

    Args:
        altitude: The instrument's height.
        beam: The half-angle of the beam, in radians.
        view: The half-angle of the receiver's cone.
        area: The receiver's area.
        clouds: The layers, which must not overlap or touch the instrument.
        pointing: Where it looks.
        source_diameter: The width of the beam at the start.
        zeniths: The angles from straight down, in degrees, at which optics that depend on the
            direction are held. Light takes those of the nearest.
    """

    altitude: float
    beam: float
    view: float
    area: float
    clouds: tuple[Cloud, ...]
    pointing: Literal["down", "up"] = "down"
    source_diameter: float = 0.0
    zeniths: tuple[float, ...] = (0, 3, 10, 25, 45, 70, 90, 110, 135, 155, 170, 177, 180)

    def __attrs_post_init__(self) -> None:
        within([self.beam, self.view], "beam and view", 0, 1.5)
        above_zero(view=self.view, area=self.area)
        within(self.source_diameter, "source_diameter")
        sj.as_array(self.altitude, "altitude")
        sj.check_count(len(self.zeniths), "The number of zeniths", most=200)
        if (np.diff(within(self.zeniths, "zeniths", 0, 180)) <= 0).any():
            raise sj.InputError("zeniths must increase.")
        sj.check_choice(self.pointing, ("down", "up"), "pointing")
        for lower, upper in pairwise(sorted(self.clouds, key=lambda cloud: cloud.base)):
            if lower.top > upper.base:
                raise sj.InputError(f"The clouds at {lower.base:g} and {upper.base:g} m overlap.")
        if any(cloud.base <= self.altitude <= cloud.top for cloud in self.clouds):
            raise sj.InputError(
                "The instrument touches a cloud, so the echo has no finite variance. Leave a gap."
            )
        if not len(self._ranges()):
            raise sj.InputError(f"No cloud lies in view of a lidar that points {self.pointing}.")

    @property
    def _sign(self) -> float:
        """The beam's direction along z, which points down."""
        return 1.0 if self.pointing == "down" else -1.0

    def _ranges(self) -> sj.Array:
        """Return the distances to the faces of the clouds ahead."""
        heights = sj.floats([(cloud.base, cloud.top) for cloud in self.clouds]).ravel()
        ahead = self._sign * (self.altitude - heights)
        return ahead[ahead > 0]
