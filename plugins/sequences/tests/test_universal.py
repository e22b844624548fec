"""Figures without another source were computed separately."""

import zlib
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

import sojourn as sj
import sojourn_sequences as sq
from sojourn_sequences.universal import order_gains, order_weights


def measure(word, alphabet="01", **options):
    return 2 ** -sq.code_length(sq.Symbols.of(word, alphabet=alphabet, gaps="?"), **options)


def walk(rng, step, length):
    return rng.choice(8, length, p=np.where(np.arange(8) == step, 0.65, 0.05)).cumsum() % 8


def test_weights_and_measures():
    assert order_weights(9)[:3] == pytest.approx([0.369070, 0.130930, 0.069323], abs=1e-6)
    gains = order_gains(np.array([0, 1, 0, 1, 0]), 2, 1)
    assert np.exp(gains) / 32 == pytest.approx([3 / 256, 9 / 128])
    found = [measure(word) for word in ("00", "01", "01010")]
    assert found == pytest.approx([0.296134, 0.203866, 0.0302392], abs=1e-6)
    assert sum(measure("".join(w)) for w in product("01", repeat=6)) == pytest.approx(1)
    assert sq.next_symbol("01" * 5).probabilities[0, 0] == pytest.approx(0.874154, abs=1e-6)


@settings(derandomize=True, deadline=None, max_examples=25)
@given(st.text("aaabc?", min_size=1, max_size=60), st.integers(0, 60), st.sampled_from([0, 2, 32]))
def test_online_forecasts_are_ratios_of_the_batch_measure(word, cut, depth):
    word = "a" + word
    forecaster = sq.SymbolForecaster("abc", depth)
    for chunk in word[:cut], word[cut:]:
        forecaster.update(sq.Symbols.of(chunk, gaps="?"))
        forecaster.result(4, replicates=3, rng=1)  # simulation must leave no trace
    found, whole = forecaster.result(), measure(word, "abc", max_order=depth)
    ratios = [measure(word + a, "abc", max_order=depth) / whole for a in "abc"]
    assert found.probabilities[0] == pytest.approx(ratios)
    assert found.code_length == pytest.approx(-np.log2(whole))


def test_later_steps_agree_with_brute_force():
    found = sq.next_symbol("0110110", horizon=3, replicates=1000, rng=1)
    exact = sum(measure(f"0110110{a}{b}1") for a, b in product("01", repeat=2)) / measure("0110110")
    assert abs(found.probabilities[2, 1] - exact) < 4 * found.standard_errors[2, 1] < 0.05
    assert sq.next_symbol("abc" * 500, coder="zlib").probabilities.argmax() == 0


def test_a_saved_compressor_forecast_predicts_by_the_lengths_that_zlib_gives():
    def length(text):
        return len(zlib.compress(bytes("abc".index(letter) for letter in text)))

    past, new = "abc" * 500, "abcaabcbbacab"
    saved = sq.SymbolForecast.from_dict(sq.next_symbol(past, coder="zlib").to_dict())
    _, loglik, *law = saved.predict(new).iloc[0]
    weights = np.array([256.0 ** -length(past + new + letter) for letter in "abc"])
    assert loglik == pytest.approx((length(past) - length(past + new)) * np.log(256))
    assert law == pytest.approx(weights / weights.sum())


def test_density_of_real_values():
    online = sq.UniversalDensity(0, 1, depth=2)
    online.update([0.1, 0.6, 0.15])
    online.simulate(3, 4, 1)
    online.update([0.65, 0.12, 0.62])
    law = online.result()
    expected = [1.709568, 0.958417, 0.786932, 0.545083]
    assert law.pdf([0, 0.3, 0.6, 1]) == pytest.approx(expected, abs=1e-6)
    assert (law.mean(), law.mode()) == pytest.approx((0.385471, 0.125), abs=1e-6)
    assert law.quantile(0.2) == pytest.approx(0.2 / 1.709568, abs=1e-6)


def test_saving_of_the_krichevsky_code():
    found = sq.compression_test("1" * 20 + "0" * 80, max_order=0)
    assert (found.details["code_bits"], found.statistic) == pytest.approx(
        (75.8454, 24.1546), abs=1e-4
    )
    assert found.pvalue == pytest.approx(5.355e-8, rel=1e-3)
    assert sq.compression_test("1" * 20 + "0" * 80, probabilities={"0": 1.0, "1": 0.0}).pvalue == 0


@pytest.mark.parametrize("coder", ["zlib", "bz2", "lzma"])
def test_compressors_see_only_a_large_bias(coder):
    draws = np.random.default_rng(1).random(80_000)
    fair, slight, large = (sq.compression_test(draws < p, coders=[coder]) for p in (0.5, 0.48, 0.3))
    assert fair.pvalue == slight.pvalue == 1
    assert (
        large.statistic == pytest.approx(8200, rel=0.15) if coder == "zlib" else large.pvalue < 0.01
    )
    assert sq.compression_test(draws < 0.3, order=0, coders=[coder, "universal"]).pvalue == 1


@pytest.mark.parametrize("coder", ["zlib", "bz2", "universal"])
def test_walks_are_attributed(coder):
    rng = np.random.default_rng(1)
    references = {"1": walk(rng, 1, 8000), "3": walk(rng, 3, 9000)}
    samples = {f"s{i}": walk(rng, 1 + i % 2 * 2, 400) for i in range(100)}
    found = sq.attribute_source(samples, references, coder=coder, max_order=2)
    assert (np.array(found.best) == ["1", "3"] * 50).sum() >= 95


def test_a_sample_unlike_the_corpus_has_the_least_pvalue():
    rng = np.random.default_rng(1)
    normal, suspect = walk(rng, 1, 8000), walk(rng, 3, 8000)
    found = sq.corpus_test(walk(rng, 3, 100), normal, suspect, max_order=2)
    assert (found.pvalue, found.details["miss_rate"]) == (1 / 57, 0)
    with pytest.raises(sj.InputError, match="too short"):
        sq.corpus_test(suspect, normal)
    assert (
        "looks back"
        in sq.corpus_test([1] * 9, walk(rng, 1, 120_000), coder="zlib", max_segments=1).warnings[0]
    )


@settings(derandomize=True, deadline=None, max_examples=25)
@given(st.lists(st.text("01", min_size=1, max_size=12), min_size=1, max_size=3))
def test_a_saved_forecaster_predicts_by_ratios_of_the_batch_measure(words):
    saved = sq.SymbolForecast.from_dict(sq.next_symbol("0110110").to_dict())
    found, whole = saved.predict(dict(enumerate(words))), [f"0110110?{word}" for word in words]
    assert found.loglik.tolist() == pytest.approx(
        [np.log(measure(w) / measure("0110110")) for w in whole]
    )
    assert found["next 1"].tolist() == pytest.approx([measure(w + "1") / measure(w) for w in whole])
