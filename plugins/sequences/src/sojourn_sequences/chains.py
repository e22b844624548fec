"""What the Markov models share: chains on contexts, their long run, scoring and simulation."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse import csgraph

import sojourn as sj

from .symbols import Symbols

MOST_STATES = 2**16
MOST_SIMULATED = 10**7


def check_rows(values: Any, name: str) -> None:
    """Refuse an array whose last axis does not hold probabilities that add to 1."""
    bad = ~((values >= 0).all(axis=-1) & (np.abs(values.sum(axis=-1) - 1) < 1e-8))
    if bad.any():
        place = "".join(f"[{i}]" for i in np.argwhere(np.atleast_1d(bad))[0]) * (values.ndim > 1)
        raise sj.InputError(f"{name}{place} must hold probabilities that add to 1.")


def lifted(rows: sj.Array) -> Any:
    """Return the sparse chain on all contexts, given the next symbol's law after each."""
    states, size = rows.shape
    source = np.repeat(np.arange(states), size)
    chain = sparse.csr_array((rows.ravel(), (source, np.arange(rows.size) % states)), (states,) * 2)
    chain.eliminate_zeros()
    return chain


def long_run_kind(chain: Any) -> str:
    """Return "reducible" for several closed classes, "periodic" if the one cycles, or else "ok"."""
    count, classes = csgraph.connected_components(chain, connection="strong")
    source, target = chain.nonzero()
    closed = np.setdiff1d(np.arange(count), classes[source[classes[source] != classes[target]]])
    if len(closed) > 1:
        return "reducible"
    inside = classes[source] == closed[0]
    depth = csgraph.shortest_path(chain, unweighted=True, indices=source[inside][0])
    lengths = (depth[source[inside]] + 1 - depth[target[inside]]).astype(np.int64)
    return "ok" if np.gcd.reduce(lengths) == 1 else "periodic"


def walk(
    rows: sj.Array,
    row_after: Callable[[list[int]], int],
    start: Sequence[int],
    length: int,
    rng: np.random.Generator,
) -> sj.Integers:
    """Return `length` symbols that continue `start`. `row_after(past)` picks each one's law."""
    sj.check_count(length, "The length to simulate", least=0, most=MOST_SIMULATED)
    sums = np.cumsum(rows, axis=1)
    steps, past = (sums / sums[:, -1:]).tolist(), list(start)
    for draw in rng.random(length).tolist():
        past.append(bisect_right(steps[row_after(past)], draw))
    return np.array(past[len(start) :], np.int64)


def named(codes: sj.Integers, alphabet: Sequence[str]) -> list[str]:
    """Return the labels of codes."""
    return [alphabet[code] for code in codes.tolist()]


def last_context(name: str, source: Symbols, order: int) -> sj.Integers:
    """Return the last `order` symbols of a source."""
    codes = source.fragments[-1]
    last = codes[max(len(codes) - order, 0) :]
    if len(last) < order or (last < 0).any():
        raise sj.InputError(f"Sequence {name} must end in {order} symbols without a gap.")
    return last


def next_symbol_table(rows: list[list[Any]], alphabet: Sequence[str]) -> pd.DataFrame:
    """Return rows of a name, a log-likelihood and the next symbol's law, as a table."""
    return pd.DataFrame(rows, columns=["sequence", "loglik", *(f"next {a}" for a in alphabet)])


def forecast_table(
    data: Symbols,
    order: int,
    loglik: Callable[[Symbols], float],
    law_after: Callable[[sj.Integers], sj.Array],
) -> pd.DataFrame:
    """Return each source's log-likelihood, and the law of the symbol after its end."""
    rows = []
    for name, source in data.sources().items():
        law = law_after(last_context(name, source, order))
        rows.append([name, loglik(source), *law])
    return next_symbol_table(rows, data.alphabet)
