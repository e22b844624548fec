"""Simulating from fitted chains, which the shell opens from saved results."""

from __future__ import annotations

import sojourn as sj

from .conditional import SimulatedSymbols, simulate_conditional_order
from .conditional_fit import ConditionalOrderFit
from .partitions import PartitionModel
from .periodic_fit import PeriodicFit


def simulate_partition_fit(
    fit: PartitionModel, *, length: int = 1000, rng: sj.Seed = None
) -> SimulatedSymbols:
    """Simulate a fitted partition model, from a context drawn by its observed frequency.

    Args:
        fit: The result of partition-markov.
        length: The number of symbols.
        rng: The seed.
    """
    return SimulatedSymbols(fit.simulate(sj.check_count(length, "length"), rng))


def simulate_conditional_fit(
    fit: ConditionalOrderFit, *, length: int = 1000, rng: sj.Seed = None
) -> SimulatedSymbols:
    """Simulate a fitted chain of conditional order, after a burn-in.

    Args:
        fit: The result of conditional-order-markov.
        length: The number of symbols.
        rng: The seed.
    """
    return simulate_conditional_order(fit.chain, length=length, rng=rng)


def simulate_periodic_fit(
    fit: PeriodicFit, *, length: int = 1000, phase: int = 0, rng: sj.Seed = None
) -> SimulatedSymbols:
    """Simulate a fitted periodic chain, from its limit cycle.

    Args:
        fit: The result of periodic-markov.
        length: The number of symbols.
        phase: That of the first symbol, from 0.
        rng: The seed.
    """
    sj.check_count(phase, "phase", least=0, most=fit.chain.period - 1)
    return SimulatedSymbols(fit.chain.simulate(length, rng, phase=phase))
