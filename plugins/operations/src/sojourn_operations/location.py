"""Locating an event from arrival times, and how well a network can do so."""

from functools import partial
from itertools import combinations
from typing import Any, Literal

import attrs
import numpy as np
import pandas as pd
from scipy import optimize, special

import sojourn as sj

from .columns import Columns
from .selection import inverse
from .travel import PARAMETERS, Medium, Plane, TravelTime

_REASONS = {
    "boundary": "The depth is at its bound, where the errors do not hold.",
    "singular": "The arrivals do not determine the event: other points fit as well.",
    "not-converged": "The fit did not converge. Check the arrivals and the velocities.",
}


@attrs.frozen
class Event(sj.Result):
    """Where and when an event happened.

    Args:
        status: "boundary" if the depth is at its bound, and "singular" if the arrivals do not
            determine all four parameters.
        reason: What that means for the estimate.
        estimate: x, y, depth and time; latitude and longitude too if the stations have them.
        errors: Standard errors, correlations, the epicentre's radius and the depth's limits.
        misfit: The sum of the squared standardised residuals.
        covariance: Of x, y, depth and time.
        singular_values: Of the weighted Jacobian.
        arrivals: The residual and standard deviation of each.
    """

    status: Literal["ok", "boundary", "singular", "not-converged"]
    reason: str
    estimate: dict[str, float]
    errors: dict[str, float]
    misfit: float
    covariance: sj.Array
    singular_values: sj.Array
    arrivals: dict[str, Any]

    def succeeded(self) -> bool:
        return self.status != "not-converged"

    def tables(self) -> dict[str, sj.Table]:
        summary = {"status": self.status, **self.estimate, **self.errors, "misfit": self.misfit}
        return {
            "event": {"name": list(summary), "value": list(summary.values())},
            "arrivals": self.arrivals,
        }


@attrs.frozen
class LocationAccuracy(sj.Result):
    """The errors at each source, and each station's mean importance. Importances add up to 4."""

    sources: dict[str, sj.Array]
    stations: dict[str, Any]

    def tables(self) -> dict[str, sj.Table]:
        brief = {k: v for k, v in self.sources.items() if not k.startswith("correlation")}
        rest = {k: v for k, v in self.sources.items() if k not in brief or k in PARAMETERS}
        return {"sources": brief, "correlations": rest, "stations": self.stations}

    def plots(self) -> dict[str, sj.Plot]:
        return {
            "Epicentre error": partial(self._draw, "radius", "Radius of the epicentre"),
            "Depth error": partial(
                self._draw, "depth_standard_error", "Standard error of the depth"
            ),
        }

    def _draw(self, column: str, label: str, ax: Any) -> None:
        at = self.sources
        cells = ax.scatter(
            at["x"],
            at["y"],
            c=at[column],
            marker="s",
            s=min(150, 66_000 / len(at["x"])),
            norm="log",
        )
        if np.isfinite(at[column]).any():
            ax.figure.colorbar(cells, ax=ax, label=label)
        ax.plot(self.stations["x"], self.stations["y"], "r^")
        ax.set(xlabel="x", ylabel="y", aspect="equal")


def error_figures(covariance: sj.Array, depth: Any, level: float) -> dict[str, Any]:
    """Summarise covariances. A singular one, all NaN, gives infinite errors."""
    level = sj.check_fraction(level, "level")
    sd = np.sqrt(np.diagonal(covariance, axis1=-2, axis2=-1))
    a, b, c = covariance[..., 0, 0], covariance[..., 1, 1], covariance[..., 0, 1]
    figures = {f"{name}_standard_error": sd[..., k] for k, name in enumerate(PARAMETERS)}
    figures["radius"] = np.sqrt(-2 * np.log1p(-level) * ((a + b) / 2 + np.hypot((a - b) / 2, c)))
    figures = {name: np.where(np.isnan(value), np.inf, value) for name, value in figures.items()}
    half = special.ndtri((1 + level) / 2) * figures["depth_standard_error"]
    figures |= {"depth_low": depth - half, "depth_high": depth + half}
    for (i, first), (j, second) in combinations(enumerate(PARAMETERS), 2):
        figures[f"correlation_{first}_{second}"] = covariance[..., i, j] / sd[..., i] / sd[..., j]
    return figures


def _fit(
    medium: Medium, stations: sj.Array, speeds: sj.Array, times: sj.Array, top: float
) -> tuple[Any, sj.Array]:
    """Fit from several depths, then refit until the weights agree with the location."""

    def refit(start: sj.Array, sd: sj.Array) -> Any:
        least_squares: Any = optimize.least_squares
        return least_squares(
            lambda v: (medium.times(v[:3], stations, speeds) + v[3] - times) / sd,
            start,
            lambda v: medium.jacobian(v[:3], stations, speeds) / sd[:, None],
            bounds=([-np.inf, -np.inf, top, -np.inf], np.inf),
            x_scale=[span, span, span, span / speeds.max()],
            ftol=1e-12,
            xtol=1e-12,
            gtol=1e-12,
        )

    span, nearest = np.ptp(stations, axis=0).max() or 1.0, stations[times.argmin()]
    starts = [
        np.r_[
            place[:2], max(top, stations[:, 2].min()) + share * span, -share * span / speeds.max()
        ]
        for place, share in ((nearest, 0.05), (stations.mean(axis=0), 0.3), (nearest, 1.0))
    ]
    sd = medium.errors(starts[0][:3], stations, speeds)
    best = min((refit(start, sd) for start in starts), key=lambda each: each.cost)
    for _ in range(50):
        before, sd = sd, medium.errors(best.x[:3], stations, speeds)
        if np.allclose(before, sd, rtol=1e-6, atol=0):
            return best, sd
        best = refit(best.x, sd)
    best.success = False
    return best, sd


def locate_event(
    data: pd.DataFrame,
    *,
    velocities: dict[str, float] | None = None,
    pick_deviation: float = 0.05,
    velocity_deviation: float = 0.1,
    travel_time: TravelTime = None,
    min_depth: float = 0.0,
    level: float = 0.95,
) -> Event:
    """Fit the place and time of an event by weighted least squares.

    Args:
        data: Columns x and y (or latitude and longitude) and time; optionally station, height
            and phase (P by default).
        velocities: Of each phase; P=6 and S=3.5 km/s by default.
        pick_deviation: The standard deviation of a reading of time.
        velocity_deviation: That of the velocity along one path.
        travel_time: In place of distance / velocity: a function of the source's offsets from the
            station, its depth, the station's height and the phase's velocity.
        min_depth: The least depth allowed.
        level: The confidence of the radius and the limits.
    """
    table = Columns(data, "The arrivals")
    medium = Medium(
        velocities or {"P": 6.0, "S": 3.5}, pick_deviation, velocity_deviation, travel_time
    )
    sj.as_array(min_depth, "min_depth")
    plane, times = Plane.around(table), table.numbers("time", signed=True)
    phases = table.names("phase") if "phase" in table else ["P"] * times.size
    table.refuse([p not in medium.velocities for p in phases], "its phase has no velocity")
    sj.check_count(times.size, "The number of arrivals", least=4)
    stations, speeds = plane.stations(table), sj.floats([medium.velocities[p] for p in phases])
    origin = np.r_[stations[:, :2].mean(axis=0), 0, times.min()]
    best, sd = _fit(medium, stations - origin[:3], speeds, times - origin[3], min_depth)
    point, misfit = best.x + origin, 2 * float(best.cost)
    bounded = point[2] - min_depth < 1e-5 * np.ptp(stations, axis=0).max()
    point[2] = min_depth if bounded else point[2]
    rows = medium.jacobian(point[:3], stations, speeds) / sd[:, None]
    covariance, rank = inverse(rows.T @ rows)
    status: Any = "singular" if rank < 4 else "ok" if best.success else "not-converged"
    status = "boundary" if bounded else status
    warnings = [_REASONS[status]] if status != "ok" else []
    if times.size > 4 and special.chdtrc(times.size - 4, misfit) < 0.001:
        warnings.append("The residuals are too large for the stated errors. Check the arrivals.")
    return Event(
        status,
        _REASONS.get(status, ""),
        dict(zip(PARAMETERS, point.tolist(), strict=True)) | plane.geographic(point[0], point[1]),
        {name: float(x) for name, x in error_figures(covariance, point[2], level).items()},
        misfit,
        covariance,
        sj.floats(np.linalg.svd(rows, compute_uv=False)),
        {
            "station": table.names("station", "name"),
            "phase": phases,
            "residual": -best.fun * sd,
            "standard_deviation": sd,
        },
        warnings=tuple(warnings),
    )


def location_accuracy(
    stations: pd.DataFrame,
    *,
    sources: pd.DataFrame | None = None,
    depth: float | None = None,
    grid: int = 21,
    velocities: dict[str, float] | None = None,
    pick_deviation: float = 0.05,
    velocity_deviation: float = 0.1,
    travel_time: TravelTime = None,
    max_range: float = np.inf,
    level: float = 0.95,
) -> LocationAccuracy:
    """Give the errors with which a network would locate events at given places.

    Args:
        stations: Columns x and y (or latitude and longitude); optionally station and height.
        sources: The same coordinates, and depth.
        depth: In place of sources: the depth of a square grid over the stations.
        grid: The number of points along each side of that grid.
        velocities: Of each phase that is read; P=6 km/s alone by default.
        pick_deviation: The standard deviation of a reading.
        velocity_deviation: That of a path's velocity.
        travel_time: As for `locate-event`.
        max_range: The distance beyond which a station detects nothing.
        level: The confidence of the radii and the limits.
    """
    table = Columns(stations, "The stations")
    plane = Plane.around(table)
    sites = plane.stations(table)
    if sources is not None and depth is None:
        points = plane.sources(Columns(sources, "The sources"))
    elif depth is not None and sources is None and np.isfinite(depth):
        centre = (sites.min(axis=0) + sites.max(axis=0)) / 2
        steps = (
            np.linspace(-0.6, 0.6, sj.check_count(grid, "grid", least=2, most=300))
            * np.ptp(sites[:, :2], axis=0).max()
        )
        points = sj.floats([(centre[0] + x, centre[1] + y, depth) for y in steps for x in steps])
    else:
        raise sj.InputError("Give either a table of sources or the depth of a grid.")
    medium = Medium(velocities or {"P": 6.0}, pick_deviation, velocity_deviation, travel_time)
    information = medium.information(points, sites, max_range)
    covariance, rank = inverse(information.sum(axis=0))
    found = rank == 4
    total = np.einsum("skij,kji->s", information[:, found], covariance[found])
    warning = f"{(~found).sum()} of {found.size} sources cannot be located by these stations."
    return LocationAccuracy(
        dict(zip(PARAMETERS[:3], points.T, strict=True))
        | {"rank": sj.floats(rank)}
        | error_figures(covariance, points[:, 2], level),
        {"station": table.names("station", "name"), "x": sites[:, 0], "y": sites[:, 1]}
        | {"importance": total / (found.sum() or np.nan)},
        warnings=() if found.all() else (warning,),
    )
