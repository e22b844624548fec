"""One replication of a loss network.

What clients will need does not depend on where they go, so all requests are drawn first. Networks
that differ only in their places then face exactly the same clients.
"""

from __future__ import annotations

import heapq
from typing import Any

import attrs
import numba
import numpy as np

import sojourn as sj

from .inputs import arrival_times
from .networks import Region

OUT, VOID = -1, -2


@attrs.frozen(eq=False)
class Requests:
    """Arrivals and transfers. A transfer's `parent` is the request that it follows; else -1.

    `stays` has a column for each resource, and is negative where it is not needed.
    """

    time: sj.Array
    district: sj.Integers
    level: sj.Integers
    parent: sj.Integers
    stays: sj.Array


def draw_requests(region: Region, end: float, rng: np.random.Generator) -> Requests:
    """Draw every arrival up to a time, and the transfers that would follow its admission."""
    streams = [
        arrival_times(rate, region.gaps[district], end, rng)
        for (district, _), rate in np.ndenumerate(region.rates)
    ]
    stream = np.repeat(np.arange(len(streams)), [len(times) for times in streams])
    time, (district, level) = np.concatenate(streams), np.divmod(stream, len(region.levels))
    parts: list[tuple[Any, ...]] = []
    parent, offset = np.full(time.size, -1), 0
    while time.size or not parts:
        needs = region.needs[level] & ~(region.kept & (parent >= 0)[:, None])
        stays = np.full(needs.shape, -1.0)
        for r, law in enumerate(region.stays):
            stays[needs[:, r], r] = law.sample(int(needs[:, r].sum()), rng)
        # A client can worsen while it holds something that moves, or if none, anything.
        moving = np.where(region.kept, -1, stays).max(1)
        present = np.where(moving < 0, stays.max(1), moving)
        chance, delay, target = rng.random(time.size), np.full(time.size, np.inf), level.copy()
        for source, higher, probability, law in region.worsening:
            chosen = (level == source) & (chance >= 0) & (chance < probability)
            chance[level == source] -= probability
            delay[chosen], target[chosen] = law.sample(int(chosen.sum()), rng), higher
        worse = np.flatnonzero(delay <= present)
        stays[worse] = np.where(
            region.kept, stays[worse], np.minimum(stays[worse], delay[worse, None])
        )
        parts.append((time, district, level, parent, stays))
        parent, offset = worse + offset, offset + time.size
        time, district, level = time[worse] + delay[worse], district[worse], target[worse]
    return Requests(*map(np.concatenate, zip(*parts, strict=True)))


@numba.njit(cache=True)  # type: ignore[untyped-decorator, unused-ignore]
def _admit(
    order: sj.Integers, time: sj.Array, district: sj.Integers, parent: sj.Integers,
    stays: sj.Array, nearest: sj.Integers, places: sj.Integers, start: float, end: float,
) -> tuple[sj.Integers, sj.Array, sj.Integers]:  # fmt: skip
    site, width = np.full(time.size, VOID), places.shape[1]
    busy, peak, held = np.zeros_like(places), np.zeros_like(places), np.zeros(places.shape)
    releases = [(np.inf, 0)]
    for i in order:
        if time[i] > end:
            break
        while releases[0][0] <= time[i]:
            cell = heapq.heappop(releases)[1]
            busy[cell // width, cell % width] -= 1
        origin = district[i]
        if parent[i] >= 0:
            if site[parent[i]] < 0:
                continue
            origin = len(nearest) - len(places) + site[parent[i]]
        site[i] = OUT
        for s in nearest[origin]:
            free = True
            for r in range(width):
                free = free and (stays[i, r] < 0 or busy[s, r] < places[s, r])
            if free:
                site[i] = s
                for r in range(width):
                    if stays[i, r] >= 0:
                        busy[s, r] += 1
                        peak[s, r] = max(peak[s, r], busy[s, r])
                        held[s, r] += max(min(time[i] + stays[i, r], end) - max(time[i], start), 0)
                        heapq.heappush(releases, (time[i] + stays[i, r], s * width + r))
                break
    return site, held / (end - start), peak


@attrs.frozen(eq=False)
class Outcome:
    """The counts of one replication. The last destination is outside the region.

    Args:
        flows: Arrivals by level, district and destination.
        transfers: Transfers by new level, site and destination.
        lost: By level on arrival, the clients sent out then or at a transfer.
        busy: The mean number of places in use, by site and resource.
        peak: The most that were in use.
    """

    flows: sj.Integers
    transfers: sj.Integers
    lost: sj.Integers
    busy: sj.Array
    peak: sj.Integers


def nearest_sites(region: Region) -> sj.Integers:
    """Return the sites in order of distance from each origin. A site is nearest to itself."""
    distances = region.distances.copy()
    np.fill_diagonal(distances[len(region.districts) :], -1)
    return np.argsort(distances, axis=1, kind="stable")


def admit(region: Region, requests: Requests, start: float, end: float) -> Outcome:
    """Place the requests in order of time, and count those after the warm-up."""
    r, (levels, sites) = requests, (len(region.levels), len(region.sites))
    order = np.argsort(r.time, kind="stable")
    site, busy, peak = _admit(
        order, r.time, r.district, r.parent, r.stays, nearest_sites(region), region.places,
        float(start), float(end),
    )  # fmt: skip
    counted = (r.time >= start) & (site != VOID)

    def count(chosen: sj.Mask, origin: sj.Integers, origins: int) -> sj.Integers:
        cell = (r.level[chosen] * origins + origin[chosen]) * (sites + 1) + site[chosen] % (
            sites + 1
        )
        return np.bincount(cell, minlength=levels * origins * (sites + 1)).reshape(
            levels, origins, -1
        )

    root = np.flatnonzero(counted & (site == OUT))
    while (r.parent[root] >= 0).any():
        root = np.where(r.parent[root] >= 0, r.parent[root], root)
    return Outcome(
        count(counted & (r.parent < 0), r.district, len(region.districts)),
        count(counted & (r.parent >= 0), site[r.parent], sites),
        np.bincount(r.level[root], minlength=levels),
        busy,
        peak,
    )
