"""The book-stack and adaptive chi-square tests of a stream of words."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import pairwise

import attrs
import numpy as np
from numpy.typing import ArrayLike
from scipy.special import chdtrc

import sojourn as sj

from .bits import MOST_WORD_BITS, BitOrder, Bits, BitsLike, as_bits
from .stack import StackTop
from .symbols import SymbolsLike, as_symbols

MOST_LEARNT = 50_000_000


def _hits_test(counts: Sequence[int], shares: Sequence[float]) -> sj.TestResult:
    """Test the counts in bands, the last of which is all the rest, against their probabilities."""
    from scipy.stats import binomtest

    total = sum(counts)
    if not total:
        raise sj.InputError("The stream is too short: it holds no whole word to test.")
    expected = total * sj.floats(shares)
    statistic = float(((counts - expected) ** 2 / expected).sum())
    pvalue = float(chdtrc(len(counts) - 1, statistic))
    details = {"words": total, "hits": list(counts[:-1]), "expected": expected[:-1].tolist()}
    details["chi_square_pvalue"] = pvalue
    method, warnings = f"chi-square with {len(counts) - 1} degree(s) of freedom", []
    if len(counts) == 2:
        details["exact_pvalue"] = exact = float(binomtest(counts[0], total, shares[0]).pvalue)
        pvalue, method = (exact, "exact binomial") if expected.min() < 5 else (pvalue, method)
    elif expected.min() < 5:
        warnings = ["Fewer than 5 words are expected in a band, so the p-value is rough."]
    return sj.TestResult(statistic, pvalue, method=method, details=details, warnings=warnings)


class BookStack:
    """The book-stack test online, on words from 0 to `size` - 1.

    Args:
        size: The number of possible words.
        top: The last place of each band, rising. One number gives the usual test.
    """

    def __init__(self, size: int, top: int | Sequence[int]) -> None:
        edges = [top] if isinstance(top, int | np.integer) else list(top)
        self._edges = [0, *edges, sj.check_count(size, "size", least=2, most=2**MOST_WORD_BITS)]
        if not edges or any(a >= b for a, b in pairwise(self._edges)):
            raise sj.InputError(f"top must rise from 1 and stay below {size:,}, not {top}.")
        self._stacks = [StackTop(edge) for edge in edges]
        self._within = np.zeros(len(edges) + 1, np.int64)

    def update(self, chunk: ArrayLike) -> None:
        """Take the next words."""
        given, size = np.asarray(chunk).ravel(), self._edges[-1]
        if given.size and (given.dtype.kind not in "iub" or given.min() < 0 or given.max() >= size):
            raise sj.InputError(f"Words must be whole numbers from 0 to {size - 1:,}.")
        words = np.array(given, np.int64)
        self._within += [*(stack.hits(words) for stack in self._stacks), len(words)]

    def result(self) -> sj.TestResult:
        """Return the test of all words so far."""
        shares = [(b - a) / self._edges[-1] for a, b in pairwise(self._edges)]
        return _hits_test(np.diff(self._within, prepend=0).tolist(), shares)


def _word_bits(stream: Bits, word_bits: int | None) -> int:
    if word_bits is not None:
        return sj.check_count(word_bits, "word_bits", most=MOST_WORD_BITS)
    return max(u for u in (2, 4, 8, 16, 24) if u == 2 or stream.length // u >= 20 * 2 ** (u // 2))


def book_stack_test(
    stream: BitsLike | None = None,
    *,
    symbols: SymbolsLike | None = None,
    word_bits: int | None = None,
    top: Sequence[int] | None = None,
    bit_order: BitOrder = "big",
) -> sj.TestResult:
    """Test fair independent bits by how often a word is among the most recently seen.

    Args:
        stream: The bits.
        symbols: In place of bits, a sequence over any alphabet, all of whose symbols are
            equally likely under the null.
        word_bits: The length of a word; by default the longest of 2, 4, 8, 16 and 24 for which 20
            hits are expected.
        top: The places that count as a hit, or the last place of each of several bands. By
            default about the square root of the number of possible words.
        bit_order: Whether the first bit of a word, and of a byte, is its highest or its lowest.
    """
    chunks: Iterable[sj.Integers]
    if stream is not None and symbols is None:
        data = as_bits(stream)
        width = _word_bits(data, word_bits)
        size, chunks, details = 1 << width, data.words(width, bit_order), {"word_bits": width}
    elif stream is None and symbols is not None and word_bits is None:
        sequence = as_symbols(symbols, varied=True)
        size, chunks, details = sequence.size, [p[p >= 0] for p in sequence.fragments], {}
    else:
        raise sj.InputError("Give either a stream of bits, or symbols without word_bits.")
    top = [1 << min((size.bit_length() - 1) // 2, 24)] if top is None else top
    stack = BookStack(size, top)
    for chunk in chunks:
        stack.update(chunk)
    found = stack.result()
    return attrs.evolve(found, details={**details, "top": top, **found.details})


def book_stack_scan(
    stream: BitsLike,
    *,
    word_bits: Sequence[int] = (4, 8, 12, 16, 24, 32),
    top_bits: Sequence[int] | None = None,
    bit_order: BitOrder = "big",
) -> sj.TestResult:
    """Run the book-stack test at several settings, with Bonferroni's correction.

    Args:
        stream: The bits.
        word_bits: The word lengths to try.
        top_bits: The tops to try with each longer word, as powers of 2; by default half the word.
        bit_order: Whether the first bit of a word, and of a byte, is its highest or its lowest.
    """
    data = as_bits(stream)
    settings = [(u, w) for u in word_bits for w in top_bits or [min(u // 2, 24)] if 0 <= w < u]
    sj.check_count(len(settings), "The number of settings with a top below the word length")
    tests = {
        f"word_bits {u}, top_bits {w}": book_stack_test(
            data, word_bits=u, top=[1 << w], bit_order=bit_order
        )
        for u, w in settings
    }
    each = {name: test.details["exact_pvalue"] for name, test in tests.items()}
    best = min(each, key=each.__getitem__)
    how = f"the least of {len(each)} exact binomial p-values, times {len(each)}"
    return sj.TestResult(
        tests[best].statistic, min(1.0, len(each) * each[best]), method=how, details=each
    )


def adaptive_chi_square_test(
    stream: BitsLike,
    *,
    word_bits: int | None = None,
    learning_share: float = 0.5,
    min_count: int | None = None,
    bit_order: BitOrder = "big",
) -> sj.TestResult:
    """Test fair independent bits by whether words frequent in the first part recur in the rest.

    Args:
        stream: The bits.
        word_bits: The length of a word; by default as for the book-stack test.
        learning_share: The share of the stream in which the frequent words are found.
        min_count: How often a word must come there; by default, more often than expected.
        bit_order: Whether the first bit of a word, and of a byte, is its highest or its lowest.
    """
    data = as_bits(stream)
    width = _word_bits(data, word_bits)
    total, size = data.length // width, 1 << width
    learnt = int(total * sj.check_fraction(learning_share, "learning_share"))
    if not learnt:
        raise sj.InputError("The stream is too short: its first part holds no whole word.")
    sj.check_count(learnt, "The number of words in the first part", most=MOST_LEARNT)
    first = np.concatenate(list(_between(data, width, bit_order, 0, learnt)))
    words, counts = np.unique(first, return_counts=True)
    least = learnt // size + 1 if min_count is None else sj.check_count(min_count, "min_count")
    frequent = words[counts >= least]
    if len(frequent) in (0, size):
        how = "no test: the first part makes every word frequent, or none"
        return sj.TestResult(0.0, 1.0, method=how, warnings="Change word_bits or min_count.")
    hits = 0
    for chunk in _between(data, width, bit_order, learnt, total):
        chunk.sort()
        hits += int((frequent.take(np.searchsorted(frequent, chunk), mode="clip") == chunk).sum())
    share = len(frequent) / size
    found = _hits_test([hits, total - learnt - hits], [share, 1 - share])
    details = {"word_bits": width, "frequent_words": len(frequent), **found.details}
    return attrs.evolve(found, details=details)


def _between(
    data: Bits, width: int, order: BitOrder, start: int, end: int
) -> Iterable[sj.Integers]:
    for chunk in data.words(width, order):
        yield chunk[max(start, 0) : end]
        start, end = start - len(chunk), end - len(chunk)
        if end <= 0:
            return
