"""Travel times from sources to stations, their errors, and the information that they carry."""

from collections.abc import Callable, Mapping
from typing import Annotated, Any, TypeAlias

import attrs
import numpy as np

import sojourn as sj

from .columns import Columns

PARAMETERS = ("x", "y", "depth", "time")
TravelTime: TypeAlias = Annotated[
    Callable[..., Any] | None, sj.Variables("east", "north", "depth", "height", "velocity")
]
_RADIUS = 6371.0088  # of the earth, in km


def _axes(latitude: Any, longitude: Any) -> sj.Array:
    """Return the unit vectors east, north and up at places on the globe."""
    a, b = np.radians(latitude), np.radians(longitude)
    east = [-np.sin(b), np.cos(b), 0 * b]
    north = [-np.sin(a) * np.cos(b), -np.sin(a) * np.sin(b), np.cos(a)]
    return sj.floats([east, north, [np.cos(a) * np.cos(b), np.cos(a) * np.sin(b), np.sin(a)]])


def _up(table: Columns) -> sj.Array:
    latitude = table.numbers("latitude", signed=True)
    table.refuse(np.abs(latitude) > 90, "latitude must lie between -90 and 90")
    return sj.floats(_axes(latitude, table.numbers("longitude", signed=True))[2])


def _degrees(up: sj.Array) -> tuple[float, float]:
    latitude, longitude = np.arctan2(up[2], np.hypot(*up[:2])), np.arctan2(up[1], up[0])
    return float(np.degrees(latitude)), float(np.degrees(longitude))


@attrs.frozen(eq=False)
class Plane:
    """The map: x and y as given, or the azimuthal equidistant map about the stations, in km."""

    axes: sj.Array | None

    @classmethod
    def around(cls, stations: Columns) -> "Plane":
        geographic = "latitude" in stations and "x" not in stations
        return cls(_axes(*_degrees(_up(stations).mean(axis=1))) if geographic else None)

    def stations(self, table: Columns) -> sj.Array:
        """Return x, y and the depth, which for a station is minus its height."""
        return sj.floats(np.c_[self._places(table), -table.numbers("height", 0, signed=True)])

    def sources(self, table: Columns) -> sj.Array:
        return sj.floats(np.c_[self._places(table), table.numbers("depth", signed=True)])

    def _places(self, table: Columns) -> sj.Array:
        if self.axes is None:
            return np.column_stack([table.numbers(head, signed=True) for head in "xy"])
        east, north, up = self.axes @ _up(table)
        angle = np.arctan2(np.hypot(east, north), up)
        table.refuse(angle * _RADIUS > 1000, "it is over 1,000 km from the centre of the stations")
        return sj.floats(_RADIUS * np.c_[east, north] / np.sinc(angle / np.pi)[:, None])

    def geographic(self, x: float, y: float) -> dict[str, float]:
        """Return the latitude and longitude of a point, if the map has them."""
        if self.axes is None:
            return {}
        angle = np.hypot(x, y) / _RADIUS
        local = np.r_[np.array([x, y]) / _RADIUS * np.sinc(angle / np.pi), np.cos(angle)]
        return dict(zip(("latitude", "longitude"), _degrees(local @ self.axes), strict=True))


@attrs.frozen(eq=False)
class Medium:
    """How waves travel, and how well their arrivals are timed. Arguments broadcast."""

    velocities: Mapping[str, float]
    pick_deviation: float
    velocity_deviation: float
    travel_time: Callable[..., Any] | None

    def __attrs_post_init__(self) -> None:
        for phase, velocity in self.velocities.items():
            sj.check_positive(velocity, f"The velocity of {phase}")
        sj.check_positive(self.pick_deviation, "pick_deviation")
        if not 0 <= self.velocity_deviation < np.inf:
            raise sj.InputError("velocity_deviation must be a finite number from 0 on.")

    def times(self, source: sj.Array, station: sj.Array, velocity: Any) -> sj.Array:
        offset = source - station
        if self.travel_time is None:
            return sj.floats(np.linalg.norm(offset, axis=-1) / velocity)
        arguments = offset[..., 0], offset[..., 1], source[..., 2], -station[..., 2], velocity
        return sj.as_array(
            self.travel_time(*np.broadcast_arrays(*arguments)), "travel_time", ndim=None
        )

    def errors(self, source: sj.Array, station: sj.Array, velocity: Any) -> sj.Array:
        distance = np.linalg.norm(source - station, axis=-1)
        return sj.floats(
            np.hypot(self.pick_deviation, distance * self.velocity_deviation / velocity**2)
        )

    def jacobian(self, source: sj.Array, station: sj.Array, velocity: Any) -> sj.Array:
        """Return the derivatives of the arrival times by x, y, depth and origin time."""
        offset = source - station
        distance = np.linalg.norm(offset, axis=-1)
        slopes = offset / (np.where(distance > 0, distance, np.inf) * velocity)[..., None]
        if self.travel_time is not None:
            step = 1e-5 * np.where(distance > 0, distance, 1.0)
            for k, axis in enumerate(np.eye(3)):
                ahead, behind = (
                    self.times(source + s[..., None] * axis, station, velocity)
                    for s in (step, -step)
                )
                slopes[..., k] = (ahead - behind) / (2 * step)
        return np.concatenate([slopes, np.ones_like(slopes[..., :1])], axis=-1)

    def information(self, sources: sj.Array, stations: sj.Array, max_range: float) -> sj.Array:
        """Return J'WJ for each station and source, summed over the phases."""
        if not max_range > 0 or len(sources) * len(stations) > 2_000_000:
            raise sj.InputError(
                "max_range must be positive, and stations x sources at most 2,000,000."
            )
        source, station = sources[None], stations[:, None]
        heard = np.linalg.norm(source - station, axis=-1) <= max_range
        total = np.zeros((*heard.shape, 4, 4))
        for velocity in self.velocities.values():
            weight = heard / self.errors(source, station, velocity)
            rows = self.jacobian(source, station, velocity) * weight[..., None]
            total += rows[..., :, None] * rows[..., None, :]
        return total
