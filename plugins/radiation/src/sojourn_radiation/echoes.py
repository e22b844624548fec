"""The compiled loop that scores a lidar's echo by local estimates."""

from math import atan2, exp, inf, pi, sqrt

import numpy as np

import sojourn as sj

from .flight import (
    ARRIVED,
    CROSSED,
    MOST_STEPS,
    Mesh,
    below,
    compiled,
    frame,
    free_depth,
    roulette,
    scatter,
    step,
)
from .phases import VERSINES


@compiled
def _density(photon: sj.Array, x: float, y: float, z: float, cumulative: sj.Array) -> float:
    """Return the phase function per steradian, from a photon's direction into another."""
    sectors, sector = (len(cumulative) - 1) // (len(VERSINES) - 1), 0
    ring = below(VERSINES, ((x - photon[3]) ** 2 + (y - photon[4]) ** 2 + (z - photon[5]) ** 2) / 2)
    if sectors > 1:
        ax, ay, az, bx, by = frame(photon[3], photon[4], photon[5])
        azimuth = atan2(x * bx + y * by, x * ax + y * ay + z * az)
        sector = min(int(azimuth / (2 * pi) % 1 * sectors), sectors - 1)
    mass = cumulative[ring * sectors + sector + 1] - cumulative[ring * sectors + sector]
    return float(mass * sectors / (2 * pi * (VERSINES[ring + 1] - VERSINES[ring])))


@compiled
def score_echoes(
    rng: np.random.Generator,
    mesh: Mesh,
    photons: sj.Array,
    start: int,
    axis: sj.Array,
    view: float,
    bands: sj.Array,
    extinction: sj.Array,
    albedo: sj.Array,
    material: sj.Integers,
    phases: sj.Array,
    paths: sj.Array,
    sums: sj.Array,
    squares: sj.Array,
) -> tuple[float, float]:
    """Add up each photon's echo per unit area; return the largest term and the light given up.

    The receiver is at the origin, in the layer `start`, and sees as far off its `axis` as the
    tangent `view`. The optics go by layer and by the band of -w that holds a direction. The tallies
    have a row for each order and one for all; a column for each bin of `paths` and one for all.
    """
    orders, bins = sums.shape[0] - 1, sums.shape[1] - 1
    own, cell = np.zeros(sums.size), np.zeros(3, np.int64)
    touched, z = np.empty(sums.size, np.int64), mesh.edges[2]
    largest, lost = 0.0, 0.0
    for i in range(len(photons)):
        photon, weight, path, order, used = photons[i], 1.0, 0.0, 0, 0
        cell[2], depth = start, free_depth(rng)
        for _ in range(MOST_STEPS):
            layer, band = cell[2], below(bands, -photon[5])
            rate = extinction[layer, band]
            length, event = step(mesh, photon, cell, depth / rate if rate > 0 else inf)
            path += length
            if event == CROSSED:
                depth = max(depth - rate * length, 0.0)
                continue
            if event != ARRIVED:
                weight = 0.0
                break
            weight *= albedo[layer, band]
            cumulative = phases[material[layer, band]]
            ahead = photon[0] * axis[0] + photon[2] * axis[2]
            off = (photon[0] * axis[2] - photon[2] * axis[0]) ** 2 + photon[1] ** 2
            if ahead > 0 and off <= (view * ahead) ** 2:
                distance = sqrt(off + ahead**2)
                u, v, w = -photon[0] / distance, -photon[1] / distance, -photon[2] / distance
                back, tau = below(bands, -w), 0.0
                low, high = min(photon[2], 0.0), max(photon[2], 0.0)
                for k in range(min(start, layer), max(start, layer) + 1):
                    tau += extinction[k, back] * (min(z[k + 1], high) - max(z[k], low))
                term = weight * _density(photon, u, v, w, cumulative)
                term *= exp(-tau / abs(w)) / distance**2
                largest, total = max(largest, term), path + distance
                for row in (min(order, orders - 1), orders):
                    for column in (below(paths, total), bins):
                        place = row * (bins + 1) + column
                        if term > 0 and (column == bins or paths[0] <= total < paths[bins]):
                            if own[place] == 0:
                                touched[used] = place
                                used += 1
                            own[place] += term
            weight *= roulette(rng, weight)
            if weight == 0:
                break
            scatter(rng, photon, cumulative)
            order, depth = order + 1, free_depth(rng)
        lost += weight
        for j in range(used):
            row, column = divmod(touched[j], bins + 1)
            sums[row, column] += own[touched[j]]
            squares[row, column] += own[touched[j]] ** 2
            own[touched[j]] = 0
    return largest, lost
