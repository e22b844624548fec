"""The book-stack test over many keys and settings of a generator."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import attrs
import numpy as np
from scipy.special import bdtr, bdtrc, chdtri

import sojourn as sj

from .bits import BitOrder, BitsLike
from .generators import MOST_BYTES, GeneratorName, named_stream
from .randomness import book_stack_test

_HIGH, _LOW = float(chdtri(1, 0.05)), float(chdtri(1, 0.95))


@attrs.frozen
class StreamSummary:
    """The tests of many streams at one setting.

    Args:
        setting: What the generator was given.
        streams: How many were tested.
        above: How many statistics passed the 0.95 quantile of chi-square.
        below: How many fell short of its 0.05 quantile.
        mean_statistic: About 1 for fair bits.
        null_rate: The exact chance that fair bits pass the upper quantile.
        pvalue: The chance of at least `above` such streams.
    """

    setting: str
    streams: int
    above: int
    below: int
    mean_statistic: float
    null_rate: float
    pvalue: float


def _null_rate(test: sj.TestResult) -> float:
    words, (mean,) = test.details["words"], test.details["expected"]
    share = mean / words
    reach = np.sqrt(_HIGH * mean * (1 - share))
    fewest, most = int(np.ceil(mean - reach)), min(int(mean + reach), words)
    return float(bdtrc(most, words, share) + (bdtr(fewest - 1, words, share) if fewest > 0 else 0))


def _summary(setting: str, tests: Sequence[sj.TestResult]) -> StreamSummary:
    statistics = sj.floats([test.statistic for test in tests])
    above, below = int((statistics > _HIGH).sum()), int((statistics < _LOW).sum())
    rate = max(map(_null_rate, tests))
    pvalue = float(bdtrc(above - 1, len(tests), rate)) if above else 1.0
    return StreamSummary(setting, len(tests), above, below, float(statistics.mean()), rate, pvalue)


@attrs.frozen
class GeneratorSurvey(sj.Result):
    """A summary for each setting."""

    settings: list[StreamSummary]

    def verdict(self) -> str:
        return (
            "A small p-value shows that the output can be told from fair bits. A large one does "
            "not show that the generator is secure."
        )


def book_stack_survey(
    streams: Sequence[BitsLike],
    *,
    word_bits: int = 16,
    top: int = 256,
    bit_order: BitOrder = "big",
) -> GeneratorSurvey:
    """Test many outputs of one generator, and then test the number of rejections.

    Args:
        streams: The outputs, one for each key or starting state.
        word_bits: The length of a word.
        top: The places that count as a hit.
        bit_order: Whether the first bit of a word, and of a byte, is its highest or its lowest.
    """
    sj.check_count(len(streams), "The number of streams")
    test = partial(book_stack_test, word_bits=word_bits, top=[top], bit_order=bit_order)
    return GeneratorSurvey([_summary("as given", list(map(test, streams)))])


def _one_key(generator: Any, setting: Any, test: Any, rng: np.random.Generator, _: int) -> Any:
    return test(generator(rng, setting))


def survey_generator(
    generator: GeneratorName | Callable[[np.random.Generator, Any], BitsLike],
    settings: Sequence[int] | Sequence[Any],
    *,
    replicates: int = 100,
    word_bits: int = 16,
    top: int = 256,
    rng: sj.Seed = None,
) -> GeneratorSurvey:
    """Run the book-stack test on a generator from many starting states, at each setting.

    Args:
        generator: One of NumPy's bit generators, or the top byte of the flawed RANDU. From Python,
            also a function of (rng, setting) that draws its key from rng and returns bits.
        settings: For a named generator, the lengths of a stream in bytes.
        replicates: The number of streams at each setting.
        word_bits: The length of a word.
        top: The places that count as a hit.
        rng: The seed.
    """
    sj.check_count(len(settings), "The number of settings")
    if isinstance(generator, str):
        sj.check_choice(generator, GeneratorName, "generator")
        for size in settings:
            sj.check_count(size, "A setting, the bytes in a stream,", most=MOST_BYTES)
        generator = partial(named_stream, generator)
    seed, test = sj.seed_sequence(rng), partial(book_stack_test, word_bits=word_bits, top=[top])
    tasks = [(str(each), partial(_one_key, generator, each, test)) for each in settings]
    return GeneratorSurvey(
        [_summary(name, sj.replicate(task, replicates, rng=seed, block=1)) for name, task in tasks]
    )
