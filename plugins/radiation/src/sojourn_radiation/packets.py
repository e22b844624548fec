"""The compiled loop that follows energy packets and re-emits them where they are absorbed."""

from math import expm1, inf, pi

import numpy as np

import sojourn as sj

from .flight import (
    ARRIVED,
    CROSSED,
    Mesh,
    below,
    compiled,
    flat,
    free_depth,
    roulette,
    scatter,
    step,
    turn,
)

#: After TOP, BOTTOM and SIDE, the other ends of a packet's energy.
GAS, CAPPED = 3, 4
#: The rows of a tally by cell.
ABSORBED, PATH, EVENTS = range(3)


@compiled
def reemitted(emitted: sj.Array, totals: sj.Array, old: float, new: float, share: float) -> int:
    """Return the bin at a quantile of the gain in emission, as its power goes from old to new.

    Between the table's rows the spectrum is linear in the power, so no gain is negative.
    """
    i, j = below(totals, old), below(totals, new)
    a = (old - totals[i]) / (totals[i + 1] - totals[i])
    b = (new - totals[j]) / (totals[j + 1] - totals[j])
    if i == j:  # The gain has the same shape all along this step: keep its digits.
        old, new, a, b = totals[i], totals[i + 1], 0.0, 1.0
    low, high = 0, emitted.shape[1] - 1
    while high - low > 1:
        f = (low + high) // 2
        before = emitted[i, f] + a * (emitted[i + 1, f] - emitted[i, f])
        after = emitted[j, f] + b * (emitted[j + 1, f] - emitted[j, f])
        if after - before <= share * (new - old):
            low = f
        else:
            high = f
    return low


@compiled
def follow_packets(
    rng: np.random.Generator,
    mesh: Mesh,
    photons: sj.Array,
    cells: sj.Integers,
    colours: sj.Integers,
    density: sj.Array,
    quantum: sj.Array,
    absorption: sj.Array,
    scattering: sj.Array,
    phase: sj.Array,
    emitted: sj.Array,
    gas: sj.Array,
    gas_reemitted: bool,
    gas_heats: bool,
    cap: int,
    tally: sj.Array,
    spectrum: sj.Array,
    ends: sj.Array,
) -> None:
    """Add packets, in units of one packet's power, to the tallies.

    `quantum` is that power over each cell's mass. `gas` is the gas's absorption per metre, by cell
    and bin; it may have no rows.
    """
    totals = emitted[:, -1].copy()
    for i in range(len(photons)):
        photon, cell, f = photons[i], cells[i], colours[i]
        weight, depth, count, end = 1.0, free_depth(rng), 0, CAPPED
        while count < cap and weight > 0:
            here = flat(mesh, cell)
            haze = gas[here, f] if len(gas) else 0.0
            taken = density[here] * absorption[f] + (haze if gas_reemitted else 0.0)
            rate = taken + density[here] * scattering[f]
            length, event = step(mesh, photon, cell, depth / rate if rate > 0 else inf)
            if haze > 0 and not gas_reemitted:
                loss = -weight * expm1(-haze * length)
                heat = loss if gas_heats else 0.0
                tally[PATH, here] += taken * loss / haze + heat
                tally[ABSORBED, here] += heat
                ends[GAS] += loss
                weight = (weight - loss) * roulette(rng, weight - loss)
            elif taken > 0:
                tally[PATH, here] += weight * taken * length
            if event == CROSSED:
                depth = max(depth - rate * length, 0.0)
                continue
            if event != ARRIVED:
                end = event
                spectrum[f] += weight
                break
            count, depth = count + 1, free_depth(rng)
            if rng.random() * rate >= taken:
                scatter(rng, photon, phase)
            elif weight > 0:
                old = tally[ABSORBED, here] * quantum[here]
                f = reemitted(emitted, totals, old, old + weight * quantum[here], rng.random())
                tally[ABSORBED, here] += weight
                tally[EVENTS, here] += 1
                turn(photon, 2 * rng.random(), 2 * pi * rng.random())
        ends[end] += weight
