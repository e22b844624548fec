"""Sites with limited places, districts that send them clients, and levels of need: the model."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Literal

import attrs
import numpy as np

import sojourn as sj

from .inputs import Law, duration, gap_law

_PERINATAL = {"1": ["bed"], "2": ["bed", "incubator"], "3": ["bed", "ventilator"]}


@attrs.frozen(eq=False)
class District:
    """A source of clients.

    Args:
        rates: Arrivals per unit time, by level.
        distances: To each site.
        gaps: The shape of the law of times between arrivals; it is scaled to each rate. By
            default arrivals are Poisson.
    """

    rates: dict[str, float]
    distances: dict[str, float]
    gaps: Law | None = None


@attrs.frozen(eq=False)
class Worsening:
    """With some probability, a client of one level needs a later one after a delay."""

    source: str
    target: str
    probability: float
    delay: Law = 0.0


@attrs.frozen(kw_only=True, eq=False)
class Network:
    """Clients go to the nearest site that has all that they need, or else leave the region.

    Args:
        stays: For each resource, the law of the time for which it is held.
        levels: For each level, in rising order, the resources needed at one site. "perinatal"
            means 1: bed; 2: bed and incubator; 3: bed and ventilator; with the bed kept.
        sites: For each site, its places by resource.
        districts: The sources of clients.
        worsening: The ways in which clients move up.
        kept: The resources that stay where they are when a client moves up.
        site_distances: From site to site. One direction stands for both.
        scenarios: For comparisons: by name, the places that differ, by site and resource.
    """

    stays: dict[str, Law]
    levels: dict[str, list[str]] | Literal["perinatal"]
    sites: dict[str, dict[str, int]]
    districts: dict[str, District]
    worsening: Sequence[Worsening] = ()
    kept: Sequence[str] = ()
    site_distances: dict[str, dict[str, float]] = attrs.Factory(dict)
    scenarios: dict[str, dict[str, dict[str, int]]] = attrs.Factory(dict)

    def __attrs_post_init__(self) -> None:
        region = Region.build(self)
        for changes in self.scenarios.values():
            region.resized(changes)


def position(name: str, names: Sequence[str], kind: str) -> int:
    """Return the place of a name among those of its kind."""
    if name not in names:
        advice = sj.suggest(name, names) or f" There are: {', '.join(names[:20])}."
        raise sj.InputError(f"There is no {kind} {name!r}.{advice}")
    return names.index(name)


def _row(
    values: Mapping[str, float], names: list[str], kind: str, place: str, fill: float
) -> sj.Array:
    row = np.full(len(names), fill)
    for name, value in values.items():
        if not 0 <= value < np.inf:
            raise sj.InputError(
                f"{place}, {kind} {name!r}: {value:g} must be finite, and 0 or more."
            )
        row[position(name, names, kind)] = value
    return row


@attrs.frozen(eq=False)
class Region:
    """A network as arrays. The rows of `distances` are the districts and then the sites."""

    resources: list[str]
    levels: list[str]
    sites: list[str]
    districts: list[str]
    stays: list[sj.Distribution]
    gaps: list[sj.Distribution | None]
    needs: sj.Mask
    kept: sj.Mask
    rates: sj.Array
    distances: sj.Array
    worsening: list[tuple[int, int, float, sj.Distribution]]
    places: sj.Integers

    @classmethod
    def build(cls, model: Network) -> Region:
        """Check and arrange a model."""
        given = _PERINATAL if isinstance(model.levels, str) else model.levels
        held = model.kept or ["bed"] * isinstance(model.levels, str)
        resources, levels, sites = list(model.stays), list(given), list(model.sites)
        if not (sites and model.districts and given) or any(
            not need or len(set(need)) < len(need) for need in given.values()
        ):
            raise sj.InputError(
                "Give sites, districts, and levels that each need distinct resources."
            )
        sj.check_count(
            len(levels) * len(sites) * (len(sites) + len(model.districts)),
            "Levels times sites times the sum of sites and districts", most=10**6,
        )  # fmt: skip

        def mask(names: Sequence[str]) -> sj.Mask:
            return np.isin(
                resources, [resources[position(n, resources, "resource")] for n in names]
            )

        needs, kept, moves = np.array([mask(need) for need in given.values()]), mask(held), []
        for move in model.worsening:
            source, target = (
                position(name, levels, "level") for name in (move.source, move.target)
            )
            moves.append((source, target, move.probability, duration(move.delay, "delay")))
            total = sum(other[2] for other in moves if other[0] == source)
            if not (source < target and move.probability >= 0 and total <= 1 + 1e-9):
                raise sj.InputError(
                    f"worsening from {move.source!r} must lead to later levels, with probabilities "
                    "that add to at most 1."
                )
            if not (needs[target] & ~kept).any():
                raise sj.InputError(
                    f"worsening: the level {move.target!r} needs nothing that moves."
                )
        between = np.full((len(sites), len(sites)), np.nan)
        for name, row in model.site_distances.items():
            between[position(name, sites, "site")] = _row(row, sites, "site", name, np.nan)
        between = np.where(np.isnan(between), between.T if moves else 0, between)
        np.fill_diagonal(between, 0)
        districts = model.districts.items()
        distances = np.vstack(
            [*(_row(d.distances, sites, "site", n, np.nan) for n, d in districts), between]
        )
        for origin, site in np.argwhere(np.isnan(distances)):
            start = [*model.districts, *sites][origin]
            raise sj.InputError(
                f"The distance from {start!r} to the site {sites[site]!r} is missing."
            )
        rates = np.array([_row(d.rates, levels, "level", name, 0.0) for name, d in districts])
        if not rates.any():
            raise sj.InputError("No district has a positive rate.")
        return cls(
            resources,
            levels,
            sites,
            list(model.districts),
            [duration(law, f"stays: {name}", positive=True) for name, law in model.stays.items()],
            [gap_law(d.gaps, f"{n}: gaps") for n, d in districts],
            needs,
            kept,
            rates,
            distances,
            moves,
            np.zeros((len(sites), len(resources)), dtype=np.int64),
        ).resized(model.sites)

    def resized(self, changes: Mapping[str, Mapping[str, int]]) -> Region:
        """Return the region with other numbers of places."""
        places = self.places.copy()
        for site, counts in changes.items():
            for resource, count in counts.items():
                cell = (
                    position(site, self.sites, "site"),
                    position(resource, self.resources, "resource"),
                )
                places[cell] = sj.check_count(count, f"{site}: {resource}", least=0)
        return attrs.evolve(self, places=places)

    def loads(self) -> sj.Array:
        """Return the load that new arrivals offer to each resource."""
        return sj.floats(self.rates.sum(0) @ self.needs * [law.mean() for law in self.stays])

    def period(self, horizon: float, warm_up: float | None) -> tuple[float, float]:
        """Return the start and end of the time that counts."""
        if warm_up is None:
            longest = max(float(law.quantile(0.999)) for law in self.stays)
            warm_up = max(2 * longest, 10 * max(law.mean() for law in self.stays))
        if not (horizon > 0 and warm_up >= 0):
            raise sj.InputError("horizon must be positive, and warm_up not negative.")
        arrivals, most = self.rates.sum() * (warm_up + horizon), 1e7 / max(len(self.resources), 2)
        if not arrivals <= most:
            raise sj.InputError(
                f"A replication would have {arrivals:.3g} arrivals with its warm-up; the limit is "
                f"{most:.3g}. Shorten horizon or warm_up, and raise replicates."
            )
        return warm_up, warm_up + horizon
