"""Columns of estimates, with limits from independent replications."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtrit

import sojourn as sj
from sojourn_sampling import Ratio

#: A table that a result stores.
Columns: TypeAlias = dict[str, NDArray[Any]]


def limits(mean: sj.Array, error: sj.Array, count: int, level: float) -> dict[str, sj.Array]:
    """Return flat columns of estimates, standard errors and Student limits."""
    mean, error = np.ravel(mean), np.ravel(error)
    half = stdtrit(count - 1, (1 + level) / 2) * error
    return {"estimate": mean, "standard_error": error, "low": mean - half, "high": mean + half}


def columns(found: sj.Tally | Ratio, level: float) -> dict[str, sj.Array]:
    """Return `limits` for a mean or a ratio."""
    count = found.top.count if isinstance(found, Ratio) else found.count
    return limits(found.mean, found.standard_error, count, level)


def check_replication(replicates: int, level: float) -> None:
    """Refuse settings that give no interval."""
    sj.check_count(replicates, "replicates", least=2)
    sj.check_fraction(level, "level")


def side_seed(seed: np.random.SeedSequence) -> np.random.Generator:
    """Return a stream for a pilot run, apart from those of the replications."""
    return np.random.default_rng(seed.generate_state(4))
