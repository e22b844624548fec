"""Fitting chains of conditional order, and the test of randomness against them."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from math import log
from typing import Any, Literal, TypeAlias

import attrs
import numpy as np
import pandas as pd
from scipy.special import chdtrc, xlogy

import sojourn as sj

from .chains import forecast_table
from .conditional import ConditionalOrderChain, check_lags, counts_at, lag_counts
from .counting import MOST_DEPTH, check_cells, frequencies, row_loglik
from .symbols import SymbolsLike, as_symbols

Criterion: TypeAlias = Literal["bic", "fragments"]
Pvalue: TypeAlias = Literal["auto", "simulated", "split"]
_SIMULATED_UP_TO = 20_000


def _first_best(scores: sj.Array) -> sj.Integers:
    """Return the shortest lag of each fragment among those that tie, to rounding."""
    best = scores.max(axis=0)
    return np.asarray((scores >= best - 1e-11 * (1 + np.abs(best))).argmax(axis=0))


def _fit(counts: sj.Integers, shared: Sequence[int] | None) -> tuple[sj.Integers, sj.Integers]:
    """Return each fragment's place among the lags, and the counts of each matrix."""
    chosen, every = _first_best(row_loglik(counts).sum(axis=-1)), np.arange(counts.shape[1])
    if shared is None:
        return chosen, counts[chosen, every]
    while True:  # each change raises the likelihood, so this ends
        table = np.zeros((max(shared) + 1, *counts.shape[2:]), np.int64)
        np.add.at(table, list(shared), counts[chosen, every])
        matrices = frequencies(table, empty=1 / counts.shape[-1])[list(shared)]
        scores = xlogy(counts, matrices).sum(axis=(2, 3))
        better = _first_best(scores)
        gain = scores[better, every] > scores[chosen, every] + 1e-7
        if not gain.any():
            return chosen, table
        chosen = np.where(gain, better, chosen)


@attrs.frozen
class ConditionalOrderFit(sj.Result):
    """A fitted chain, with its matrices' counts and standard errors, and what was compared."""

    model: ConditionalOrderChain
    counts: sj.Integers
    standard_errors: sj.Array
    loglik: float
    candidates: list[dict[str, Any]]

    def predict(self, symbols: SymbolsLike) -> pd.DataFrame:
        """Return each sequence's log-likelihood, and the probabilities of its next symbol."""
        chain = self.model
        rows = chain.by_fragment.reshape(-1, len(chain.alphabet))
        data = as_symbols(symbols).over(chain.alphabet)
        return forecast_table(
            data, chain.order, chain.score, lambda last: rows[chain.row_after(last.tolist())]
        )

    def verdict(self) -> str:
        return (
            f"The last {self.model.base} symbol(s) choose one earlier symbol, at most "
            f"{self.model.order} steps back. Log-likelihood {self.loglik:.2f}."
        )

    def tables(self) -> dict[str, sj.Table]:
        chain, size = self.model, len(self.model.alphabet)
        place = slice(None) if chain.shared is None else chain.shared
        table: dict[str, Any] = {
            "fragment": [word for word in chain.fragment_words() for _ in range(size)],
            "lag": np.repeat(chain.lags, size),
            "symbol there": chain.alphabet * len(chain.lags),
            "count": self.counts[place].sum(axis=-1).ravel(),
        }
        for a, name in enumerate(chain.alphabet):
            table[f"P({name})"] = chain.by_fragment[..., a].ravel()
            table[f"error({name})"] = self.standard_errors[place][..., a].ravel()
        compared = {key: [row[key] for row in self.candidates] for key in self.candidates[0]}
        return {"transitions": table, "candidates": compared}


def conditional_order_markov(
    symbols: SymbolsLike,
    *,
    max_lag: int = 8,
    base: int | None = None,
    shared: Sequence[int] | None = None,
    criterion: Criterion = "bic",
) -> ConditionalOrderFit:
    """Fit a chain in which the last few symbols select the one earlier symbol that matters.

    Args:
        symbols: The sequences.
        max_lag: The deepest lag to try.
        base: How many last symbols select the lag; by default it is chosen, from 0 to 4.
        shared: For each fragment the number, from 0, of the matrix that it uses. Needs base.
        criterion: BIC, or -loglik + 2 * fragments * ln(n), which is too mild for large alphabets.
    """
    sj.check_choice(criterion, Criterion, "criterion")
    data = as_symbols(symbols, varied=True)
    codes, size = data.joined(), data.size
    if base is not None:
        sj.check_count(base, "base", least=0, most=60)
    sj.check_count(max_lag, "max_lag", least=(base or 0) + 1, most=1000)
    if shared is not None and (
        base is None or len(shared) != size**base or set(shared) != set(range(max(shared) + 1))
    ):
        raise sj.InputError("shared needs base, and one of 0, 1, 2, ... for each fragment.")
    room = [b for b in range(min(5, max_lag)) if not b or size ** (b + 2) <= min(len(data), 10**5)]
    candidates, fits = [], []
    for b in room if base is None else [base]:
        counts = lag_counts(codes, size, b, range(b + 1, max_lag + 1), max_lag)
        price = log(counts[0].sum())
        for deepest in range(b + 1, max_lag + 1):
            chosen, table = _fit(counts[: deepest - b], shared)
            if chosen.max() + b + 1 < deepest and deepest > b + 1:
                continue
            loglik = float(row_loglik(table).sum())
            bic = -2 * loglik + (len(table) * size * (size - 1) + size**b) * price
            row = {"base": b, "order": deepest, "loglik": loglik, "bic": bic}
            candidates.append(row | {"fragments": -loglik + 2 * size**b * price})
            fits.append((b, (chosen + b + 1).tolist(), table, loglik))
    b, lags, table, loglik = fits[int(np.argmin([row[criterion] for row in candidates]))]
    matrices = frequencies(table, empty=1 / size)
    totals = table.sum(axis=-1, keepdims=True)
    errors = np.sqrt(matrices * (1 - matrices) / np.where(totals > 0, totals, np.nan))
    chain = ConditionalOrderChain(
        data.alphabet, b, lags, matrices, list(shared) if shared else None
    )
    unseen = [f"{(totals == 0).sum()} row(s) were never visited, and are uniform."]
    return ConditionalOrderFit(
        chain, table, errors, loglik, candidates, warnings=unseen if (totals == 0).any() else ()
    )


def _departure(counts: sj.Integers) -> float:
    expected = counts.sum(axis=-1, keepdims=True) / counts.shape[-1]
    return float(((counts - expected) ** 2).sum() / counts.mean())


def _fitted(codes: sj.Integers, size: int, base: int, max_lag: int) -> tuple[list[int], Any]:
    counts = lag_counts(codes, size, base, range(base + 1, max_lag + 1), max_lag)
    chosen, table = _fit(counts, None)
    return (chosen + base + 1).tolist(), table


def _null(
    gaps: sj.Mask, size: int, base: int, max_lag: int, rng: np.random.Generator, count: int
) -> sj.Array:
    draws = (np.where(gaps, -1, rng.integers(size, size=len(gaps))) for _ in range(count))
    return sj.floats([_departure(_fitted(codes, size, base, max_lag)[1]) for codes in draws])


def conditional_order_test(
    symbols: SymbolsLike,
    *,
    base: int = 1,
    max_lag: int = 8,
    lags: Sequence[int] | None = None,
    pvalue: Pvalue = "auto",
    replicates: int = 999,
    rng: sj.Seed = None,
) -> sj.TestResult:
    """Test that symbols are independent and equally likely, against a chain of conditional order.

    Args:
        symbols: The sequences.
        base: How many last symbols select the lag.
        max_lag: The deepest lag to try.
        lags: The lag of each fragment, if they were fixed before the data were seen.
        pvalue: With fitted lags: simulate and refit, or fit on the first half and test on the
            second. By default, simulation up to 20,000 symbols.
        replicates: How many sequences to simulate.
        rng: The seed.
    """
    sj.check_choice(pvalue, Pvalue, "pvalue")
    data = as_symbols(symbols, varied=True)
    codes, size, method = data.joined(), data.size, "chi-square, for stated lags"
    check_cells(size ** (sj.check_count(base, "base", least=0, most=60) + 2), "The table of counts")
    if lags is None:
        sj.check_count(max_lag, "max_lag", least=base + 1, most=MOST_DEPTH)
        if pvalue == "simulated" or (pvalue == "auto" and len(data) <= _SIMULATED_UP_TO):
            lags, counts = _fitted(codes, size, base, max_lag)
            null = partial(_null, codes < 0, size, base, max_lag)
            how = "simulation, with the lags fitted again each time"
            (found,) = sj.simulated_tests(
                _departure(counts), null, replicates=replicates, rng=rng, block=100, method=how
            )
            return attrs.evolve(found, details={"lags": lags})
        lags = _fitted(codes[: len(codes) // 2], size, base, max_lag)[0]
        codes, method = codes[len(codes) // 2 :], "chi-square, for lags from the first half"
    check_lags(lags, size, base)
    counts = counts_at(codes, size, base, lags)
    statistic, freedom = _departure(counts), size ** (base + 1) * (size - 1)
    sparse = "Fewer than 5 symbols are expected in a cell, so the p-value is rough. Lower base."
    return sj.TestResult(
        statistic,
        float(chdtrc(freedom, statistic)),
        method=method,
        details={"lags": list(lags), "df": freedom},
        warnings=[sparse] if counts.mean() < 5 else (),
    )
