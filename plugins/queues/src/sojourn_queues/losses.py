"""Occupancy, travel and losses in a network of sites."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import attrs
import numpy as np

import sojourn as sj
from sojourn_sampling import Ratio

from .admissions import Outcome, admit, draw_requests, nearest_sites
from .erlang import MAX_PLACES, erlang_loss
from .intervals import Columns, check_replication, columns
from .networks import Network, Region

#: By table: its labels, its numerators and its denominators.
Figures = dict[str, tuple[dict[str, Any], sj.Array, sj.Array]]


@attrs.frozen
class LossReport(sj.Result):
    """Long-run figures of a loss network.

    Args:
        warm_up: The time discarded at the start of each replication.
        overall: Rates and shares for the whole region. `per` names each one's denominator.
        levels: The same by level: on arrival, or for transfers the new level.
        districts: The same by district.
        sites: The same by site.
        occupancy: The mean share of places in use, by site and resource.
        flows: Arrivals per unit time by level, district and destination.
        transfers: Transfers per unit time by new level, site and destination.
        pooled: Erlang's loss for each resource alone, were all its places at one site.
    """

    warm_up: float
    overall: Columns
    levels: Columns
    districts: Columns
    sites: Columns
    occupancy: Columns
    flows: Columns
    transfers: Columns
    pooled: Columns

    def notes(self) -> list[str]:
        return [f"Each replication began with a warm-up of {self.warm_up:.4g}."]

    def tables(self) -> dict[str, sj.Table]:
        names = "overall occupancy levels districts sites flows transfers pooled".split()
        return {
            name: table
            for name in names
            if len(next(iter((table := getattr(self, name)).values())))
        }

    def plots(self) -> dict[str, sj.Plot]:
        def draw(ax: Any) -> None:
            own = self.occupancy
            names = [f"{s}: {r}" for s, r in zip(own["site"], own["resource"], strict=True)]
            ax.barh(
                range(len(names)), own["estimate"], xerr=np.subtract(own["high"], own["estimate"])
            )
            ax.set_yticks(range(len(names)), names, parse_math=False)
            ax.set(xlabel="share of places in use", ylabel="site and resource", xlim=(0, 1))

        return {"Occupancy": draw}


def check_distances(beyond: Sequence[float]) -> list[float]:
    """Return the distances to report on, each once."""
    return list(dict.fromkeys(sj.as_array(beyond, "beyond").tolist()))


def _first_choices(region: Region) -> sj.Mask:
    """Mark, by level and district, the nearest site that offers all that the level needs."""
    offers = np.asarray(((region.places > 0) | ~region.needs[:, None]).all(2))
    nearest = nearest_sites(region)[: len(region.districts)]
    first = nearest[np.arange(len(nearest)), offers[:, nearest].argmax(2)]
    return np.asarray((first[..., None] == np.arange(len(region.sites))) & offers[:, None])


def _grouped(kind: str, names: list[str], rows: dict[tuple[str, str], tuple[Any, Any]]) -> Any:
    labels = {kind: np.repeat(names, len(rows))} if kind else {}
    for i, key in enumerate(("quantity", "per")):
        labels[key] = np.tile([row[i] for row in rows], len(names))
    sides = zip(*rows.values(), strict=True)
    return labels, *(
        np.transpose([np.zeros(len(names)) + x for x in side]).ravel() for side in sides
    )


def figures(region: Region, found: Outcome, horizon: float, beyond: Sequence[float]) -> Figures:
    """Arrange one replication's counts as the ratios that are reported."""
    arrivals, placed, first = found.flows.sum(2), found.flows[..., :-1], _first_choices(region)
    away = region.distances[: len(region.districts)]
    rows: dict[tuple[str, str], tuple[Any, Any]] = {
        ("not at first choice", "arrival"): (arrivals - (placed * first).sum(2), arrivals),
        ("sent out on arrival", "arrival"): (found.flows[..., -1], arrivals),
    }
    rows |= {
        (f"beyond {d:g}", "admission"): ((placed * (away > d)).sum(2), placed.sum(2))
        for d in beyond
    }

    def summed(axis: int | None) -> dict[tuple[str, str], tuple[Any, Any]]:
        own = {key: (top.sum(axis), bottom.sum(axis)) for key, (top, bottom) in rows.items()}
        own = {("arrivals", "unit time"): (arrivals.sum(axis), horizon)} | own
        if region.worsening and axis != 0:
            moves = found.transfers.sum(2).sum(axis)
            lost = found.lost if axis else found.lost.sum()
            own["transfers", "unit time"] = moves, horizon
            own["sent out at transfer", "transfer"] = found.transfers[..., -1].sum(axis), moves
            own["sent out at any time", "arrival"] = lost, arrivals.sum(axis)
        return own

    wanted, admitted = (arrivals[..., None] * first).sum((0, 1)), placed.sum((0, 1))
    by_site: dict[tuple[str, str], tuple[Any, Any]] = {
        ("admissions", "unit time"): (admitted, horizon),
        ("turned away", "first choice"): (wanted - (placed * first).sum((0, 1)), wanted),
    }
    by_site |= {
        (f"beyond {d:g}", "admission"): ((placed * (away > d)).sum((0, 1)), admitted)
        for d in beyond
    }
    site, resource = np.nonzero(region.places)
    cells = {"site": np.take(region.sites, site), "resource": np.take(region.resources, resource)}
    places = region.places[site, resource]
    return {
        "overall": _grouped("", [""], summed(None)),
        "levels": _grouped("level", region.levels, summed(1)),
        "districts": _grouped("district", region.districts, summed(0)),
        "sites": _grouped("site", region.sites, by_site),
        "occupancy": (cells | {"places": places}, found.busy[site, resource], sj.floats(places)),
    }


def _replication(
    region: Region,
    start: float,
    end: float,
    beyond: Sequence[float],
    rng: np.random.Generator,
    _: int,
) -> dict[str, tuple[dict[str, Any], Ratio]]:
    found = admit(region, draw_requests(region, end, rng), start, end)
    tables = figures(region, found, end - start, beyond)
    ratios = {
        name: (labels, Ratio.of([top], [bottom])) for name, (labels, top, bottom) in tables.items()
    }
    flows = {"flows": found.flows, "transfers": found.transfers}
    return ratios | {name: ({}, Ratio.of([counts], end - start)) for name, counts in flows.items()}


def loss_network(
    model: Network,
    *,
    horizon: float,
    warm_up: float | None = None,
    beyond: Sequence[float] = (),
    replicates: int = 20,
    level: float = 0.95,
    rng: sj.Seed = None,
) -> LossReport:
    """Simulate sites with limited places, where clients overflow to the nearest one with room.

    Args:
        model: The sites, districts, levels and stays.
        horizon: The length of each replication, after its warm-up.
        warm_up: The time to discard. By default, twice the longest 99.9% point of a stay, and at
            least ten mean stays.
        beyond: Distances for which to report the share of admissions that travel further.
        replicates: The number of independent replications.
        level: The confidence level.
        rng: The seed.
    """
    check_replication(replicates, level)
    region = Region.build(model)
    start, end = region.period(horizon, warm_up)
    found = sj.replicate(
        partial(_replication, region, start, end, check_distances(beyond)),
        replicates,
        rng=rng,
        block=1,
        combine=lambda a, b: {name: (a[name][0], a[name][1] + b[name][1]) for name in a},
    )
    tables = {name: labels | columns(ratio, level) for name, (labels, ratio) in found.items()}
    for name, origins in (("flows", region.districts), ("transfers", region.sites)):
        mean = found[name][1].mean
        names = (region.levels, origins, [*region.sites, "(outside)"])
        keys = zip(("level", "from", "to"), names, np.nonzero(mean), strict=True)
        labels = {key: np.take(words, index) for key, words, index in keys}
        tables[name] = labels | {
            key: column[mean.ravel() > 0] for key, column in tables[name].items()
        }
    loads, places = region.loads(), region.places.sum(0)
    losses = [
        erlang_loss(load=load, places=int(count)).loss
        if max(2 * load, count) <= MAX_PLACES
        else np.nan
        for load, count in zip(loads, places, strict=True)
    ]
    pooled: Columns = {"resource": np.array(region.resources), "load": loads, "places": places}
    pooled["loss"] = sj.floats(losses)
    lost = found["overall"][1].top.mean[2] * replicates
    return LossReport(start, **tables, pooled=pooled, warnings=few_losses(lost))


def few_losses(count: float) -> list[str]:
    """Warn where losses were too rare for their limits to hold."""
    return [
        f"Only {count:.0f} clients were sent out in all, so limits on that share are unreliable. "
        "Raise horizon or replicates."
    ] * bool(count < 100)
