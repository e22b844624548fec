"""Which stations to keep or add."""

from typing import Any, Literal

import attrs
import numpy as np
import pandas as pd

import sojourn as sj

from .columns import Columns
from .location import error_figures
from .selection import Criterion, choose_sites, inverse
from .travel import PARAMETERS, Medium, Plane, TravelTime


@attrs.frozen
class StationDesign(sj.Result):
    """For each count, the chosen stations, their score and the mean errors over the sources.

    A status is "optimal" after enumeration, "local" after an exchange search, whose `gap` bounds
    its loss, and "singular" if no design that was tried can locate every source.
    """

    designs: list[dict[str, Any]]

    def plots(self) -> dict[str, sj.Plot]:
        return {"Accuracy by number of stations": self._draw}

    def _draw(self, ax: Any) -> None:
        counts, radii = ([design[key] for design in self.designs] for key in ("count", "radius"))
        ax.plot(counts, sj.floats(radii), "o-")
        ax.set(xlabel="Stations", ylabel="Mean radius of the epicentre", xticks=counts)


def design_stations(
    stations: pd.DataFrame,
    *,
    sources: pd.DataFrame,
    count: list[int] | int,
    keep: list[str] | None = None,
    criterion: Criterion = "determinant",
    parameters: tuple[Literal["x", "y", "depth", "time"], ...] = ("x", "y", "depth"),
    scales: dict[str, float] | None = None,
    worst_case: bool = False,
    velocities: dict[str, float] | None = None,
    pick_deviation: float = 0.05,
    velocity_deviation: float = 0.1,
    travel_time: TravelTime = None,
    max_range: float = np.inf,
    max_designs: int = 200_000,
    starts: int = 10,
    level: float = 0.95,
    rng: sj.Seed = None,
) -> StationDesign:
    """Choose, among existing and candidate stations, those that locate the sources best.

    Args:
        stations: Columns station, x and y (or latitude and longitude); optionally height.
        sources: The same coordinates, and depth; optionally weight.
        count: The number of stations to end with. Give several to compare them.
        keep: The names of stations that must be among them.
        criterion: What to minimise: the trace, log determinant or top eigenvalue of the
            covariance, or the condition number of the weighted Jacobian.
        parameters: Those whose covariance counts.
        scales: The unit of each parameter in the criterion; 1 by default.
        worst_case: Judge by the worst source, not by the weighted mean.
        velocities: Of the phases that are read; P=6 by default.
        pick_deviation: The error of a reading of time.
        velocity_deviation: The error of a path's velocity.
        travel_time: Your own model, as for `locate-event`.
        max_range: How far a station hears.
        max_designs: Enumerate if designs times sources are no more than this.
        starts: Otherwise, the number of starts of the exchange search.
        level: The confidence of the radius.
        rng: The seed.
    """
    table, zone = Columns(stations, "The stations"), Columns(sources, "The sources")
    names, plane = table.names("station", "name"), Plane.around(table)
    table.refuse(pd.Index(names).duplicated(), "the station is listed twice")
    for known, given in ((names, keep or ()), (list(PARAMETERS), [*parameters, *(scales or {})])):
        for name in set(given) - set(known):
            raise sj.InputError(
                f"{name!r} is not among {', '.join(known[:20])}.{sj.suggest(name, known)}"
            )
    points, weights = plane.sources(zone), zone.numbers("weight", 1)
    medium = Medium(velocities or {"P": 6.0}, pick_deviation, velocity_deviation, travel_time)
    information = medium.information(points, plane.stations(table), max_range)
    designs, seed, counted = [], sj.seed_sequence(rng), weights > 0
    for size in np.unique(count).tolist():
        if size > len(names):
            raise sj.InputError(f"{size} stations cannot be chosen from a table of {len(names)}.")
        choice = choose_sites(
            information,
            size,
            fixed=[names.index(name) for name in keep or ()],
            criterion=criterion,
            parameters=[PARAMETERS.index(name) for name in parameters],
            scales=[(scales or {}).get(name, 1) for name in PARAMETERS],
            weights=weights,
            worst_case=worst_case,
            max_designs=max_designs,
            starts=starts,
            rng=seed,
        )
        errors = error_figures(
            inverse(information[choice.sites].sum(axis=0))[0], points[:, 2], level
        )
        designs.append(
            {"count": size, "status": choice.status, "score": choice.score, "gap": choice.gap}
            | {
                k: np.average(errors[k][counted], weights=weights[counted])
                for k in ("radius", "depth_standard_error")
            }
            | {"stations": [names[i] for i in choice.sites] * (choice.status != "singular")}
        )
    return StationDesign(designs)
