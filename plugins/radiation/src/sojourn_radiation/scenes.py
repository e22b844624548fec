"""A lidar and the clouds that it looks at."""

from itertools import pairwise
from typing import Literal

import attrs
import numpy as np

import sojourn as sj

from .crystals import Crystals
from .inputs import above_zero, within
from .phases import Phase

_ZENITHS = (0, 3, 10, 25, 45, 70, 90, 110, 135, 155, 170, 177, 180)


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
    """A lidar whose source and receiver share an axis. Units are SI.

    Args:
        altitude: The instrument's height.
        beam: The half-angle of the beam, in radians.
        view: The half-angle of the receiver's cone.
        area: The receiver's area.
        clouds: The layers, which must not overlap or touch the instrument.
        pointing: Where it looks.
        slant: The angle between its axis and the vertical, in degrees.
        source_diameter: The width of the beam at the start.
        zeniths: The angles from straight down, in degrees, at which optics that depend on the
            direction are held. Light takes those of the nearest. By default there are 13 from
            0 to 180, and those of a slanting beam and its echo.
    """

    altitude: float
    beam: float
    view: float
    area: float
    clouds: tuple[Cloud, ...]
    pointing: Literal["down", "up"] = "down"
    source_diameter: float = 0.0
    zeniths: tuple[float, ...] | None = None
    slant: float = 0.0

    def __attrs_post_init__(self) -> None:
        within([self.beam, self.view], "beam and view", 0, 1.5)
        above_zero(view=self.view, area=self.area)
        within(self.source_diameter, "source_diameter")
        sj.as_array(self.altitude, "altitude")
        if within(self.slant, "slant", 0, 89) + np.degrees(max(self.beam, self.view)) > 89:
            raise sj.InputError(
                "With slant, the beam and the view must stay within 89 degrees of the vertical."
            )
        sj.check_count(len(self._zeniths()), "The number of zeniths", most=200)
        if (np.diff(within(self._zeniths(), "zeniths", 0, 180)) <= 0).any():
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
        if self._ranges().min() <= self._dip():
            raise sj.InputError(
                "The rim of the slanting source reaches a cloud. Leave a wider gap."
            )
        outwards = self.slant if self.pointing == "down" else 180 - self.slant
        if self._oriented() and np.abs(self._zeniths() - outwards).min() > 1e-6:
            raise sj.InputError(
                f"The echo of aligned crystals changes fast with the angle. Add the beam's own, "
                f"{outwards:g}, to zeniths."
            )

    def _zeniths(self) -> sj.Array:
        usual = np.union1d(_ZENITHS, [self.slant, 180 - self.slant])
        return sj.floats(usual if self.zeniths is None else self.zeniths)

    def _oriented(self) -> bool:
        return any(c.crystals and c.crystals.orientation != "uniform" for c in self.clouds)

    def _axes(self) -> sj.Array:
        """Return three unit rows: two across the beam, then its direction. z points down."""
        sign, angle = 1.0 if self.pointing == "down" else -1.0, np.radians(self.slant)
        sine, cosine = np.sin(angle), np.cos(angle)
        return np.array([[cosine, 0, -sign * sine], [0, 1, 0], [sine, 0, sign * cosine]])

    def _dip(self) -> float:
        """Return how much nearer to the clouds the source's rim is than its centre."""
        return float(self.source_diameter / 2 * np.sin(np.radians(self.slant)))

    def _ranges(self) -> sj.Array:
        """Return the vertical distances to the faces of the clouds ahead."""
        heights = sj.floats([(cloud.base, cloud.top) for cloud in self.clouds]).ravel()
        ahead = (self.altitude - heights) * (1 if self.pointing == "down" else -1)
        return ahead[ahead > 0]

    def _window(self) -> sj.Array:
        """Return the shortest path of an echo, and one somewhat beyond the last cloud's."""
        near, far, angle = self._ranges().min(), self._ranges().max(), np.radians(self.slant)
        out, back = np.cos(np.maximum(angle - np.array([self.beam, self.view]), 0))
        return np.array(
            [(near - self._dip()) / out + near / back, 2 * (far + (far - near) / 4) / np.cos(angle)]
        )
