"""Resizing a loss network: scenarios on the same clients, and the places that a target needs."""

from collections.abc import Sequence
from functools import partial
from typing import Any, Literal

import attrs
import numpy as np

import sojourn as sj
from sojourn_sampling import Ratio

from .admissions import admit, draw_requests
from .erlang import erlang_loss
from .intervals import Columns, check_replication, columns
from .losses import check_distances, few_losses, figures
from .networks import Network, Region, position


@attrs.frozen
class NetworkComparison(sj.Result):
    """For each scenario and figure: its value, the present one, and limits on the change."""

    changes: Columns


def _scenarios(
    regions: list[Region],
    start: float,
    end: float,
    beyond: list[float],
    rng: np.random.Generator,
    _: int,
) -> tuple[dict[str, Any], Ratio, sj.Tally]:
    requests = draw_requests(regions[0], end, rng)
    tables = [
        figures(r, admit(r, requests, start, end), end - start, beyond)["overall"] for r in regions
    ]
    top, bottom = (sj.floats([table[side] for table in tables]) for side in (1, 2))
    with np.errstate(invalid="ignore"):
        shares = top / bottom
    return tables[0][0], Ratio.of([top], [bottom]), sj.Tally.of([shares[1:] - shares[0]])


def compare_loss_networks(
    model: Network,
    *,
    horizon: float,
    warm_up: float | None = None,
    beyond: Sequence[float] = (),
    replicates: int = 20,
    level: float = 0.95,
    rng: sj.Seed = None,
) -> NetworkComparison:
    """Compare a network's scenarios with its present places, on exactly the same clients.

    Args:
        model: The network, with `scenarios`.
        horizon: The length of each replication, after its warm-up.
        warm_up: The time to discard. By default it follows from the stays.
        beyond: Distances for which to report the share of admissions that travel further.
        replicates: The number of independent replications.
        level: The confidence level of each change.
        rng: The seed.
    """
    check_replication(replicates, level)
    if not model.scenarios:
        raise sj.InputError("The model has no scenarios to compare.")
    region, count = Region.build(model), len(model.scenarios)
    regions = [region, *map(region.resized, model.scenarios.values())]
    task = partial(_scenarios, regions, *region.period(horizon, warm_up), check_distances(beyond))
    labels, values, changes = sj.replicate(
        task, replicates, rng=rng, block=1, combine=lambda a, b: (a[0], a[1] + b[1], a[2] + b[2])
    )
    table: dict[str, Any] = {"scenario": np.repeat(list(model.scenarios), values.mean.shape[1])}
    table |= {key: np.tile(column, count) for key, column in labels.items()}
    table |= {"present": np.tile(values.mean[0], count), "value": values.mean[1:].ravel()}
    found = columns(changes, level)
    warnings = few_losses(values.top.mean[:, 2].max() * replicates)
    return NetworkComparison(table | {"change": found.pop("estimate")} | found, warnings=warnings)


@attrs.frozen
class PlacesNeeded(sj.Result):
    """The fewest places whose estimated loss meets the target, and every number that was tried."""

    status: Literal["ok", "undecided", "infeasible"]
    reason: str
    places: int | None
    target: float
    trials: Columns

    def verdict(self) -> str:
        if self.places is None:
            return f"No number of these places meets the target: {self.reason}."
        doubt = f" Run longer to be sure: {self.reason}." * bool(self.reason)
        return f"{self.places} places keep the loss within {self.target:g}.{doubt}"

    def tables(self) -> dict[str, sj.Table]:
        return {"trials": self.trials}


def _loss(
    region: Region, start: float, end: float, chosen: sj.Mask, rng: np.random.Generator, _: int
) -> tuple[Ratio, sj.Integers]:
    found = admit(region, draw_requests(region, end, rng), start, end)
    return Ratio.of([found.lost[chosen].sum()], [found.flows[chosen].sum()]), found.peak


def places_needed(
    model: Network,
    *,
    site: str,
    resource: str,
    target: float,
    horizon: float,
    clients: str | None = None,
    warm_up: float | None = None,
    replicates: int = 20,
    level: float = 0.95,
    rng: sj.Seed = None,
) -> PlacesNeeded:
    """Search for the places at one site that keep the share of clients sent out within a target.

    Args:
        model: The network.
        site: The site to resize.
        resource: The resource to resize.
        target: The greatest acceptable share of arrivals sent out, then or at a transfer.
        horizon: The length of each replication, after its warm-up.
        clients: Count only the clients who arrive at this level.
        warm_up: The time to discard. By default it follows from the stays.
        replicates: The number of independent replications for each number of places.
        level: The confidence level.
        rng: The seed.
    """
    check_replication(replicates, level)
    region, seed = Region.build(model), sj.seed_sequence(rng)
    cell = position(site, region.sites, "site"), position(resource, region.resources, "resource")
    period, chosen = region.period(horizon, warm_up), np.full(len(region.levels), clients is None)
    if clients is not None:
        chosen[position(clients, region.levels, "level")] = True
    if not region.rates[:, chosen].any():
        raise sj.InputError(f"No clients arrive at the level {clients!r}.")
    tried: dict[int, Ratio] = {}

    def attempt(places: int) -> tuple[bool, bool]:
        """Say whether the target is met, and whether the places were ever all in use."""
        task = partial(_loss, region.resized({site: {resource: places}}), *period, chosen)
        tried[places], peak = sj.replicate(
            task,
            replicates,
            rng=seed,
            block=1,
            combine=lambda a, b: (a[0] + b[0], np.maximum(a[1], b[1])),
        )
        return bool(tried[places].mean <= target), bool(peak[cell] == places)

    pooled = erlang_loss(load=region.loads()[cell[1]], target=target).places
    elsewhere = int(region.places[:, cell[1]].sum() - region.places[cell])
    short, enough = -1, max(pooled - elsewhere, 1)
    while (outcome := attempt(enough)) == (False, True):
        short, enough = enough, 2 * enough
    while outcome[0] and enough - short > 1:
        middle = (short + enough) // 2
        short, enough = (short, middle) if attempt(middle)[0] else (middle, enough)
    rows = {places: columns(tried[places], level) for places in sorted(tried)}
    trials = {"places": np.array(list(rows))} | {
        k: np.concatenate([r[k] for r in rows.values()]) for k in rows[enough]
    }
    if not outcome[0]:
        return PlacesNeeded("infeasible", "something else is short", None, target, trials)
    clear = rows[enough]["high"][0] <= target and (short < 0 or rows[short]["low"][0] > target)
    warnings = few_losses(float(tried[short if short >= 0 else enough].top.mean) * replicates)
    if clear:
        return PlacesNeeded("ok", "", enough, target, trials, warnings=warnings)
    reason = "the limits at that number or the one below include the target"
    return PlacesNeeded("undecided", reason, enough, target, trials, warnings=warnings)
