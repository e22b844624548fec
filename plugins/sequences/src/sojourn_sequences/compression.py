"""Tests and attribution by code length."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from math import log, log2

import attrs
import numpy as np
from scipy.special import xlogy

import sojourn as sj

from .chains import check_rows
from .coders import MEMORY, Coder, bits
from .counting import row_loglik, seen_counts, too_short
from .symbols import Symbols, SymbolsLike, as_symbols, common_alphabet, labels


def compression_test(
    symbols: SymbolsLike,
    *,
    probabilities: Mapping[str, float] | None = None,
    order: int | None = None,
    coders: Sequence[Coder] = ("universal",),
    max_order: int = 8,
) -> sj.TestResult:
    """Test a law by how many bits a code saves on it: the p-value is at most 2**-saving.

    The null hypothesis is that symbols are independent and equally likely, unless
    `probabilities` or `order` states another.

    Args:
        symbols: The sequences.
        probabilities: The null is independent symbols with these probabilities.
        order: The null is any Markov chain of this order; 0 is independence.
        coders: The codes to try. Trying k of them costs log2(k) bits.
        max_order: The longest context of the universal coder.
    """
    if probabilities is not None and order is not None:
        raise sj.InputError("Give probabilities or order, not both.")
    data = as_symbols(symbols)
    data = as_symbols(data.over(labels(probabilities)) if probabilities else data, varied=True)
    codes = data.joined()
    sj.check_count(len(coders), "The number of coders")
    if order is not None:
        if order >= max_order and "universal" in coders:
            raise sj.InputError(f"max_order must be above the null's order, {order}.")
        counts = seen_counts(codes, data.size, order)[1]
        if not len(counts):
            raise too_short(order)
        null = -float(row_loglik(counts).sum()) / log(2)
    else:
        law = sj.floats(
            list(probabilities.values()) if probabilities else [1 / data.size] * data.size
        )
        check_rows(law, "probabilities")
        null = -float(xlogy(seen_counts(codes, data.size, 0)[1], law).sum()) / log(2)
    lengths = [bits(codes, data.size, coder, max_order, packed=True) for coder in coders]
    saving = null - min(lengths) - log2(len(coders))
    return sj.TestResult(
        saving,
        2.0 ** -max(saving, 0),
        method="the bound 2^-saving, which holds at any length and is conservative",
        details={"null_bits": null, "code_bits": min(lengths)},
    )


def _after(reference: sj.Integers, size: int, coder: Coder, depth: int) -> Callable[..., float]:
    """Return the function that gives the bits which a sample adds to the reference's code."""
    alone = bits(reference, size, coder, depth)
    return lambda codes: bits(np.concatenate([reference, [-1], codes]), size, coder, depth) - alone


def _cut(codes: sj.Integers, length: int) -> int:
    """Return the place just after the first `length` symbols that are present."""
    return int(np.searchsorted(np.cumsum(codes >= 0), length)) + 1


def _limits(coder: Coder, length: int, size: int) -> list[str]:
    memory = MEMORY.get(str(coder), np.inf) / (1 if size <= 256 else 2)
    text = f"{coder} looks back over only {memory:,.0f} symbols, fewer than it is given."
    return [text] if length > memory else []


@attrs.frozen
class Attribution(sj.Result):
    """For each sample: its extra bits after each reference, the best one, and by how many bits."""

    samples: list[str]
    references: list[str]
    bits: sj.Array
    best: list[str]
    margin: sj.Array

    def tables(self) -> dict[str, sj.Table]:
        scores = {f"after {name}": self.bits[:, j] for j, name in enumerate(self.references)}
        return {
            "samples": {"sample": self.samples, "best": self.best, "margin": self.margin, **scores}
        }


def attribute_source(
    samples: SymbolsLike,
    references: SymbolsLike,
    *,
    coder: Coder = "universal",
    max_order: int = 8,
) -> Attribution:
    """Give each sample to the reference after which it takes the fewest bits to code.

    Args:
        samples: The named sequences to attribute.
        references: Sequences from several named sources. All are cut to the shortest.
        coder: The code.
        max_order: The longest context of the universal coder.
    """
    unknown, known = (data.sources() for data in common_alphabet(samples, references))
    sj.check_count(len(known), "The number of named references", least=2)
    for name, source in [*unknown.items(), *known.items()]:
        sj.check_count(len(source), f"The length of sequence {name}")
    length, size = min(map(len, known.values())), next(iter(known.values())).size
    trimmed = [source.joined()[: _cut(source.joined(), length)] for source in known.values()]
    scorers = [_after(codes, size, coder, max_order) for codes in trimmed]
    scores = sj.floats([[f(sample.joined()) for f in scorers] for sample in unknown.values()])
    margin = np.diff(np.sort(scores, axis=1)[:, :2])[:, 0]
    warnings = _limits(coder, length + max(map(len, unknown.values())), size)
    if (margin <= (1e-9 if coder == "universal" else 16)).any():
        warnings.append("Some margins are within the coder's rounding, so they decide nothing.")
    best = [list(known)[j] for j in scores.argmin(axis=1)]
    return Attribution(list(unknown), list(known), scores, best, margin, warnings=warnings)


def _segments(corpus: Symbols, kept: int, length: int, most: int) -> list[sj.Integers]:
    """Return stretches of `length` symbols that follow the first `kept`, without overlap."""
    codes = corpus.joined()
    ends = np.flatnonzero(codes >= 0)[kept - 1 :: length][: most + 1] + 1
    return list(np.split(codes, ends)[1:-1])


def corpus_test(
    sample: SymbolsLike,
    normal: SymbolsLike,
    suspect: SymbolsLike | None = None,
    *,
    coder: Coder = "universal",
    max_order: int = 8,
    reference_share: float = 0.3,
    max_segments: int = 199,
    alpha: float = 0.05,
) -> sj.TestResult:
    """Test whether a sample is like a normal corpus, against held-out segments of that corpus.

    Args:
        sample: The sequence in question.
        normal: The corpus of normal sequences.
        suspect: A corpus of the kind that is feared. It sharpens the test, and gives a miss rate.
        coder: The code.
        max_order: The longest context of the universal coder.
        reference_share: The share of the smaller corpus that primes the coder.
        max_segments: The most held-out segments to score.
        alpha: The size at which error rates are reported.
    """
    data, *corpora = common_alphabet(sample, normal, *([] if suspect is None else [suspect]))
    length = sj.check_count(len(data), "The length of the sample")
    share = sj.check_fraction(reference_share, "reference_share")
    kept = sj.check_count(int(share * min(map(len, corpora))), "The length of the reference")
    sj.check_fraction(alpha, "alpha")
    held = [
        _segments(c, kept, length, sj.check_count(max_segments, "max_segments")) for c in corpora
    ]
    if not held[0]:
        raise sj.InputError(f"The normal corpus is too short: it needs {kept + length:,} symbols.")
    scorers = [
        _after(c.joined()[: _cut(c.joined(), kept)], data.size, coder, max_order) for c in corpora
    ]

    def score(codes: sj.Integers) -> float:
        return scorers[0](codes) - sum(scorer(codes) for scorer in scorers[1:])

    def pvalue(value: float, null: sj.Array) -> float:
        return float(1 + np.count_nonzero(null >= value - 1e-9)) / (len(null) + 1)

    null, observed = sj.floats(list(map(score, held[0]))), score(data.joined())
    details, (early, late) = {}, np.array_split(null, 2)
    if len(late) and alpha * (len(early) + 1) >= 1:
        details["false_alarm_rate"] = np.mean([pvalue(value, early) <= alpha for value in late])
    if len(held) > 1 and held[1]:
        details["miss_rate"] = np.mean([pvalue(score(codes), null) > alpha for codes in held[1]])
    warnings = _limits(coder, kept + length, data.size)
    if alpha * (len(null) + 1) < 1:
        warnings.append(f"With {len(null)} held-out segments the p-value cannot reach {alpha:g}.")
    return sj.TestResult(
        observed,
        pvalue(observed, null),
        method="rank among held-out normal segments",
        replicates=len(null),
        details=details,
        null=null,
        warnings=warnings,
    )
