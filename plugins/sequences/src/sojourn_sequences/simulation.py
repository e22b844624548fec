"""Simulating any of the chains, whether stated in a model file or fitted and saved."""

from __future__ import annotations

from pathlib import Path
from typing import Protocol

import attrs

import sojourn as sj

from .conditional import ConditionalOrderChain
from .conditional_fit import ConditionalOrderFit
from .partitions import PartitionModel
from .periodic import PeriodicChain
from .periodic_fit import PeriodicFit


class SymbolModel(Protocol):
    """A source of symbols: a `PartitionModel`, `ConditionalOrderChain` or `PeriodicChain`."""

    def simulate(self, length: int, rng: sj.Seed = None) -> list[str]:
        """Return a sequence of labels."""


def _source(model: object) -> SymbolModel:
    source = model.model if isinstance(model, ConditionalOrderFit | PeriodicFit) else model
    if not isinstance(source, PartitionModel | ConditionalOrderChain | PeriodicChain):
        raise sj.InputError(
            f"A {type(model).__name__} cannot be simulated. Give a model file, or the result of "
            "partition-markov, conditional-order-markov or periodic-markov."
        )
    return source


def read_symbol_model(path: Path) -> SymbolModel:
    """Read a saved fit, or the model file of a periodic chain or one of conditional order."""
    with path.open("rb") as file:
        saved = path.suffix.lower() == ".json" and b'"versions"' in file.read(4096)
    if saved:
        found = sj.read(path, sj.Result)
        return _source(getattr(found, "model", found) if hasattr(found, "prediction") else found)
    if "transitions" in sj.read(path, dict):
        return sj.read(path, PeriodicChain)
    return sj.read(path, ConditionalOrderChain)


@attrs.frozen
class SimulatedSymbols(sj.Result):
    """A simulated sequence."""

    symbol: list[str]


def simulate_symbols(
    model: SymbolModel | ConditionalOrderFit | PeriodicFit,
    *,
    length: int = 1000,
    phase: int = 0,
    rng: sj.Seed = None,
) -> SimulatedSymbols:
    """Simulate a Markov model of symbols in its long run. Estimates are taken as known.

    Args:
        model: The model file of a periodic chain or of one of conditional order, or the result of
            partition-markov, conditional-order-markov or periodic-markov.
        length: The number of symbols.
        phase: For a periodic chain, that of the first symbol, from 0.
        rng: The seed.
    """
    source = _source(model)
    sj.check_count(length, "length")
    if isinstance(source, PeriodicChain):
        sj.check_count(phase, "phase", least=0, most=source.period - 1)
        return SimulatedSymbols(source.simulate(length, rng, phase=phase))
    if phase:
        raise sj.InputError("phase applies only to a periodic chain.")
    return SimulatedSymbols(source.simulate(length, rng))
