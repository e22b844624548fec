"""Markov, semi-Markov, phase-type and renewal models of wear and repair."""

from typing import TYPE_CHECKING

from sojourn import lazy_exports

if TYPE_CHECKING:
    from .chains import Chain as Chain, ChainAnalysis as ChainAnalysis, markov_chain as markov_chain
    from .solvers import (
        Passage as Passage,
        first_passage as first_passage,
        generator_from_rates as generator_from_rates,
        mean_passage_times as mean_passage_times,
        stationary_distribution as stationary_distribution,
    )
    from .transient import transient_distribution as transient_distribution
else:
    __getattr__, __dir__ = lazy_exports(__name__)
