"""Forecasts of the next symbols, with no choice of model or order."""

from __future__ import annotations

from collections.abc import Sequence
from math import log, log2
from typing import Any

import attrs
import numpy as np
import pandas as pd

import sojourn as sj

from .chains import next_symbol_table
from .coders import Coder, CoderName, bits
from .symbols import SymbolsLike, as_symbols, labels
from .universal import UniversalMeasure

MOST_SYMBOLS = 1_000_000


def _compressed_law(codes: sj.Integers, size: int, coder: Coder) -> sj.Array:
    """Return the next symbol's law, in proportion to 2**-(the code length with it appended)."""
    lengths = sj.floats([bits(np.append(codes, a), size, coder, 0) for a in range(size)])
    weights = np.exp2(lengths.min() - lengths)
    return sj.floats(weights / weights.sum())


@attrs.frozen
class SymbolForecast(sj.Result):
    """The law of the symbols to come.

    Args:
        alphabet: The symbols.
        probabilities: A row for each step ahead.
        standard_errors: From simulation; 0 for the first step, which is exact.
        code_length: Of the data, in bits.
        length: The number of symbols so far.
        hit_rate: How often the most probable symbol came next, each forecast from its own past.
        repeat_rate: How often the last symbol came next.
        past: The places of the data's symbols in the alphabet, -1 for a gap. A stream keeps none.
        max_order: The longest context.
        coder: Its name, unless it was a function.
    """

    alphabet: tuple[str, ...]
    probabilities: sj.Array
    standard_errors: sj.Array
    code_length: float
    length: int
    hit_rate: float = np.nan
    repeat_rate: float = np.nan
    past: sj.Integers | None = attrs.field(default=None, repr=False)
    max_order: int | None = None
    coder: CoderName | None = "universal"

    def predict(self, symbols: SymbolsLike) -> pd.DataFrame:
        """Return each sequence's log-likelihood after these data, and its next symbol's law."""
        if self.past is None or self.max_order is None or self.coder is None:
            raise sj.NotApplicable("Only next-symbol with a named coder keeps its data.")
        size, sources = len(self.alphabet), as_symbols(symbols).over(self.alphabet).sources()
        for source in sources.values():
            sj.check_count(len(source), "The number of symbols", least=0, most=MOST_SYMBOLS)
        rows = []
        if self.coder != "universal":
            for name, source in sources.items():
                codes = np.append(self.past, source.joined())
                loglik = (self.code_length - bits(codes, size, self.coder, 0)) * log(2)
                rows.append([name, loglik, *_compressed_law(codes, size, self.coder)])
            return next_symbol_table(rows, self.alphabet)
        measure = UniversalMeasure(size, self.max_order)
        for code in [*self.past.tolist(), -1]:
            measure.push(code)
        before = measure.mixture()[0]
        for name, source in sources.items():
            with measure.trial():
                for code in source.joined().tolist():
                    measure.push(code)
                loglik = measure.mixture()[0] - before - len(source) * log(measure.size)
                rows.append([name, loglik, *measure.probabilities()])
        return next_symbol_table(rows, self.alphabet)

    def verdict(self) -> str:
        best = int(self.probabilities[0].argmax())
        text = f"Next: {self.alphabet[best]}, with probability {self.probabilities[0, best]:.3g}."
        return text + (
            f" So far {self.hit_rate:.1%} of forecasts were right, against {self.repeat_rate:.1%} "
            f"for repeating the last symbol, at {self.code_length / self.length:.3f} bits a symbol."
            if np.isfinite(self.hit_rate)
            else ""
        )

    def tables(self) -> dict[str, sj.Table]:
        table: dict[str, Any] = {"step": np.arange(len(self.probabilities)) + 1}
        table |= {f"P({name})": self.probabilities[:, a] for a, name in enumerate(self.alphabet)}
        return {"forecast": table | {"largest error": self.standard_errors.max(axis=1)}}


class SymbolForecaster:
    """Forecasts a stream online. Its memory is bounded by the number of contexts of `max_order`."""

    def __init__(self, alphabet: Sequence[Any], max_order: int = 32) -> None:
        self.alphabet = labels(alphabet)
        self._measure = UniversalMeasure(len(self.alphabet), max_order)
        self._last, self._length, self._tried, self._hits, self._repeats = -1, 0, 0, 0, 0

    def update(self, chunk: SymbolsLike) -> None:
        """Take the next symbols."""
        for code in as_symbols(chunk).over(self.alphabet).joined().tolist():
            if code >= 0 and self._last >= 0:
                self._tried += 1
                self._hits += int(self._measure.probabilities().argmax() == code)
                self._repeats += code == self._last
            self._measure.push(code)
            self._last, self._length = code, self._length + (code >= 0)

    def result(
        self, horizon: int = 1, *, replicates: int = 200, rng: sj.Seed = None
    ) -> SymbolForecast:
        """Return the law of each of the next `horizon` symbols."""
        measure, generator, size = self._measure, np.random.default_rng(rng), len(self.alphabet)
        sj.check_count(horizon, "horizon", most=10_000)
        sj.check_count(replicates, "replicates", least=2, most=10**7 // (horizon * size) + 2)
        laws = np.tile(measure.probabilities(), (replicates if horizon > 1 else 2, horizon, 1))
        for path in laws:
            with measure.trial():
                for step in range(1, horizon):
                    measure.push(int(generator.choice(size, p=path[step - 1])))
                    path[step] = measure.probabilities()
        return SymbolForecast(
            self.alphabet,
            laws.mean(axis=0),
            (laws - laws[0]).std(axis=0, ddof=1) / np.sqrt(len(laws)),
            self._length * log2(size) - measure.mixture()[0] / log(2),
            self._length,
            self._hits / self._tried if self._tried else np.nan,
            self._repeats / self._tried if self._tried else np.nan,
        )


def next_symbol(
    symbols: SymbolsLike,
    *,
    horizon: int = 1,
    max_order: int = 32,
    coder: Coder = "universal",
    replicates: int = 200,
    rng: sj.Seed = None,
) -> SymbolForecast:
    """Forecast the next symbols by the universal measure, which mixes all Markov orders.

    Args:
        symbols: The sequences. The last fragment is the one that goes on.
        horizon: How many steps ahead.
        max_order: The longest context.
        coder: A compressor may replace the measure, for one step. Whole bytes make it coarse.
        replicates: How many paths to simulate for steps after the first.
        rng: The seed.
    """
    data = as_symbols(symbols, varied=True)
    sj.check_count(len(data), "The number of symbols", most=MOST_SYMBOLS)
    if coder == "universal":
        forecaster = SymbolForecaster(data.alphabet, max_order)
        forecaster.update(data)
        found = forecaster.result(horizon, replicates=replicates, rng=rng)
        return attrs.evolve(found, past=data.joined(), max_order=max_order)
    if horizon != 1:
        raise sj.InputError("A compressor forecasts one step only. Use the universal coder.")
    codes = data.joined()
    law = _compressed_law(codes, data.size, coder)[None]
    return SymbolForecast(
        data.alphabet,
        law,
        0 * law,
        bits(codes, data.size, coder, 0),
        len(data),
        past=codes,
        max_order=max_order,
        coder=None if callable(coder) else coder,
        warnings="A compressor gives whole bytes, so these probabilities are coarse.",
    )
