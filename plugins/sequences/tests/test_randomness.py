"""Figures without another source were computed separately."""

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from scipy import stats

import sojourn as sj
import sojourn_sequences as sq
from sojourn_sequences.generators import randu

MASK = np.uint64(2**32 - 1)


def rotate(x, n):
    x, n = np.uint64(x) & MASK, np.uint64(n) & np.uint64(31)
    return (x << n | x >> (np.uint64(32) - n)) & MASK


def rc6(key, rounds, blocks, place=0):
    """Return RC6-32 of the counters 0, 1, ... in one of the block's four words."""
    words, a, b = list(np.frombuffer(key, "<u4").astype(np.uint64)), np.uint64(0), np.uint64(0)
    s = [np.uint64((0xB7E15163 + i * 0x9E3779B9) % 2**32) for i in range(2 * rounds + 4)]
    for k in range(3 * len(s)):
        a = s[k % len(s)] = rotate(s[k % len(s)] + a + b, 3)
        b = words[k % 4] = rotate(words[k % 4] + a + b, a + b)
    plain = np.zeros((4, blocks), np.uint64)
    plain[place] = np.arange(blocks)
    a, b, c, d = plain[0], plain[1] + s[0], plain[2], plain[3] + s[1]
    for i in range(1, rounds + 1):
        t, u = rotate(b * (2 * b + 1), 5), rotate(d * (2 * d + 1), 5)
        a, b, c, d = b, rotate(c ^ u, t) + s[2 * i + 1], d, rotate(a ^ t, u) + s[2 * i]
    return np.column_stack([a + s[-2], b, c + s[-1], d]).astype("<u4").tobytes()


def test_small_sample_by_hand():
    symbols = sq.Symbols.of([3, 6, 3, 3, 6, 1, 6, 1], alphabet=range(1, 7))
    found = sq.book_stack_test(symbols=symbols, top=[3])
    assert (found.details["hits"], found.statistic) == ([7], 4.5)
    assert found.details["chi_square_pvalue"] == pytest.approx(0.033895, abs=1e-6)
    assert found.pvalue == pytest.approx(0.0703125)


def test_randu_is_rejected():
    x, out = 1, bytearray()
    for _ in range(262_143):
        x = 65539 * x % 2**31
        out.append(x >> 23)
    found = sq.book_stack_test(bytes(out), word_bits=24, top=[4096])
    assert (found.details["hits"], found.statistic) == ([460], pytest.approx(9022.3, abs=0.05))
    assert sq.adaptive_chi_square_test(bytes(out), word_bits=24).pvalue < 1e-9
    assert sq.book_stack_scan(bytes(out)).pvalue < 1e-9


@settings(derandomize=True, deadline=None, max_examples=25)
@given(st.integers(0, 10**6), st.integers(1, 15), st.integers(0, 300))
def test_bands_in_chunks_equal_a_plain_list(seed, top, cut):
    words, stack, places = np.random.default_rng(seed).integers(100, size=300), list(range(100)), []
    for word in words:
        places.append(stack.index(word))
        stack.insert(0, stack.pop(places[-1]))
    online = sq.BookStack(100, [top, 40])
    online.update(words[:cut])
    online.update(words[cut:])
    counts = np.histogram(places, [0, top, 40, 100])[0]
    assert online.result().details["hits"] == counts[:2].tolist()
    expected = stats.chisquare(counts, 3 * np.diff([0, top, 40, 100]))
    assert online.result().pvalue == pytest.approx(expected.pvalue)


@pytest.mark.parametrize("width", [1, 7, 24, 56])
@pytest.mark.parametrize("order", ["big", "little"])
def test_words_equal_a_cut_of_the_unpacked_bits(width, order):
    packed = np.random.default_rng(1).integers(256, size=250_001, dtype=np.uint8)
    digits = np.unpackbits(packed, bitorder=order)
    powers = 1 << np.arange(width)[:: -1 if order == "big" else 1]
    expected = digits[: len(digits) // width * width].reshape(-1, width) @ powers
    assert (
        np.concatenate(list(sq.Bits(packed, len(digits)).words(width, order))) == expected
    ).all()


def test_few_rounds_of_a_cipher_are_told_from_fair_bits():
    assert rc6(bytes(16), 20, 1).hex() == "8fc3a53656b1f778c129df4e9848a41e"  # published
    found = sq.survey_generator(
        lambda rng, rounds: rc6(rng.bytes(16), rounds, 2**14),
        [3, 4, 20],
        replicates=30,
        top=1024,
        rng=1,
    )
    three, four, twenty = found.settings
    assert three.above == four.above == 30
    assert twenty.pvalue > 0.01
    assert sq.counter_stream(bytes, 3, 2) == b"\0\0\1\0\2\0"


def test_four_rounds_pass_with_the_counter_in_the_last_word():
    found = sq.survey_generator(
        lambda rng, place: rc6(rng.bytes(16), 4, 2**12, place), [0, 3], replicates=30, rng=1
    )
    first, last = found.settings
    assert first.pvalue < 1e-9
    assert last.pvalue > 0.01


def test_named_generators():
    options = {"replicates": 20, "word_bits": 24, "top": 4096, "rng": 1}
    assert sq.survey_generator("randu", [60_000], **options).settings[0].above == 20
    names = "pcg64", "pcg64dxsm", "mt19937", "philox", "sfc64"
    sound = [sq.survey_generator(name, [60_000], **options).settings[0] for name in names]
    assert min(each.pvalue for each in sound) > 0.01 / len(names)
    assert len({each.mean_statistic for each in sound}) == len(names)
    for name, sizes, message in ("pcg", [9], "generator"), ("randu", [10**9], "100,000,000"):
        with pytest.raises(sj.InputError, match=message):
            sq.survey_generator(name, sizes)


@settings(derandomize=True, deadline=None, max_examples=25)
@given(st.integers(1, 2**31 - 1))
def test_randu_equals_its_closed_form(state):
    assert list(randu(state, 50)) == [state * 65539**k % 2**31 >> 23 for k in range(1, 51)]


def test_tail_of_the_number_of_rejections():
    # With words of one bit, a hit is a repeat: half of the bits of 0x33, and all those of 0.
    streams = [bytes(5000)] * 16 + [b"\x33" * 5000] * 84
    (found,) = sq.book_stack_survey(streams, word_bits=1, top=1).settings
    assert (found.above, found.below) == (16, 84)
    assert found.null_rate == pytest.approx(2 * stats.binom.sf(20_195, 40_000, 0.5))
    assert found.pvalue == pytest.approx(stats.binom.sf(15, 100, found.null_rate))
    assert found.pvalue == pytest.approx(3.7e-5, rel=0.2)  # at a rate of exactly 0.05


def test_bad_streams_are_refused():
    for options, message in (
        ({"word_bits": 16}, "too short"),
        ({"word_bits": 4, "top": [16]}, "below 16"),
        ({"word_bits": 56, "top": [2**30]}, "16,777,216"),
    ):
        with pytest.raises(sj.InputError, match=message):
            sq.book_stack_test(b"a", **options)
