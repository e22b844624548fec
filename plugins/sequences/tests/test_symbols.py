from collections import Counter

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings, strategies as st

import sojourn as sj
import sojourn_sequences as sq
from sojourn_sequences import Symbols


def read(tmp_path, name, content, into=Symbols, **options):
    path = tmp_path / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return sj.read(path, into, **options)


def text(symbols):
    return ["".join((*symbols.alphabet, "_")[c] for c in part) for part in symbols.fragments]


@settings(derandomize=True, deadline=None, max_examples=25)
@given(st.lists(st.text("abc?", max_size=30), min_size=1, max_size=4), st.integers(0, 9))
def test_counts_equal_brute_force_and_never_cross_a_gap(parts, order):
    parts = [*parts, "abcabcabcabc"]
    words = (p[i : i + order + 1] for p in parts for i in range(len(p) - order))
    found = sq.count_contexts(Symbols.of(*parts, gaps="?"), order=order)
    ours = {
        word + symbol: n
        for word, row in zip(found.words(), found.counts, strict=True)
        for symbol, n in zip(found.alphabet, row, strict=True)
        if n
    }
    assert ours == Counter(word for word in words if "?" not in word)


def test_numbers_are_one_symbol_however_typed_and_sort_as_numbers():
    symbols = Symbols.of([10, 2.0, None, "2", np.nan], np.array([10]))
    assert symbols.alphabet == ("2", "10")
    assert symbols.joined().tolist() == [1, 0, -1, 0, -1, -1, 1]


def test_fasta_has_records_gaps_and_codons(tmp_path):
    content = ">one x\r\natgGCC\r\nTAANNA\r\n>two\r\nTGG\r\n"
    symbols = read(tmp_path, "a.fasta", content)
    assert (symbols.names, text(symbols)) == (("one", "two"), ["ATGGCCTAA__A", "TGG"])
    assert text(read(tmp_path, "a.fasta", content, frame=1)) == ["MA*_", "W"]
    with pytest.raises(sj.InputError, match="looks like FASTA"):
        read(tmp_path, "a.txt", content)


def test_lines_are_fragments_unless_each_is_one_symbol(tmp_path):
    assert text(read(tmp_path, "a.txt", "ab\nba\n")) == ["ab", "ba"]
    assert text(read(tmp_path, "a.txt", "ab\nba\n", join_lines=True)) == ["abba"]
    assert text(read(tmp_path, "a.txt", "x\ny\nx\n")) == ["xyx"]
    assert text(read(tmp_path, "a.bin", b"\x81\x02")) == ["1000000100000010"]


def test_skipped_dates_and_empty_cells_are_gaps(tmp_path):
    rows = "date,site,v\n2024-01-05,a,1\n2024-01-06,a,9\n2024-01-08,a,\n2024-01-09,a,9\n"
    symbols = read(tmp_path, "a.csv", rows + "2024-01-07,b,5\n", by="site", threshold=5)
    assert (text(symbols), symbols.offsets) == (["belowabove__above", "below"], (0, 2))
    assert text(read(tmp_path, "b.csv", "state\n1\n2\n\n1\n")) == ["12_1"]


@pytest.mark.parametrize(
    ("times", "steps"),
    [
        (["2024-01-31", "2024-02-29", "2024-04-30"], [0, 1, 3]),
        (["2024-01", "2024-02", "2024-03"], [0, 1, 2]),
        (["30/01/2024", "31/01/2024", "02/02/2024"], [0, 1, 3]),
        (pd.bdate_range("2024-01-01", periods=8), list(range(8))),
        ([0, 0.333, 0.667, 1.333], [0, 1, 2, 4]),
    ],
)
def test_times_fall_on_an_even_grid(times, steps):
    assert sq.time_steps(pd.DataFrame({"t": times}), "t")[0].tolist() == steps


@pytest.mark.parametrize(
    ("times", "message"),
    [
        ([0, 1, 2, 3.5], "row 4.*unevenly spaced"),
        ([0, 2, 1], "row 3.*not after"),
        (["01/02/2024", "01/03/2024"], "date-order"),
        (["2024-01-01", "soon"], "row 2.*not a date"),
        ([0, 1, 2, 1e9], "limit"),
    ],
)
def test_bad_times_are_refused(times, message):
    with pytest.raises(sj.InputError, match=message):
        sq.time_steps(pd.DataFrame({"t": times}), "t")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: sq.partition_markov("aaaa"), "constant"),
        (lambda: sq.partition_markov(""), "no symbols"),
        (lambda: sq.partition_markov("ab", order=2), "too short"),
        (lambda: sq.conditional_order_markov("abab"), "too short"),
        (lambda: sq.count_contexts("ab" * 50, order=70), "at most 61"),
        (lambda: sq.count_contexts(np.arange(9000), order=1), "limit is 50,000,000"),
        (lambda: sq.conditional_order_markov("ab" * 50, base=30, max_lag=31), "limit"),
        (lambda: sq.periodic_markov("ab" * 50, period=24, order=12), "limit"),
        (lambda: sq.partition_markov("abab").predict("abx"), "position 3.*'x'"),
        (lambda: sq.group_sources("abab"), "named sources"),
    ],
)
def test_bad_sequences_are_refused(call, message):
    with pytest.raises(sj.InputError, match=message):
        call()


def test_bits_are_read_from_bytes_digits_and_hex(tmp_path):
    files = [(b"\xa5\x0f", {}), ("1010 0101\n00001111\n", {}), ("a5 0f", {"layout": "hex"})]
    for i, (content, options) in enumerate(files):
        bits = read(tmp_path, f"{i}.dat", content, sq.Bits, **options)
        assert next(bits.words(4)).tolist() == [10, 5, 0, 15]
    with pytest.raises(sj.InputError, match="looks like text"):
        read(tmp_path, "h.txt", "a50f" * 20, sq.Bits)


def test_rises_and_band_energies():
    assert sq.code_rises([[1, 5], [2, 4], [2, 6], [0, 7]]).symbol.tolist() == [1, 3, 2]
    t = np.arange(1600) / 16000
    tones = np.sin(2 * np.pi * np.where(t < 0.05, 400, 3000) * t)
    energies = sq.band_energies(tones, 16000)
    assert energies.argmax(axis=1).tolist() == [0, 0, 1, 1]
    window = np.exp(-0.5 * ((np.arange(400) - 199.5) / (400 / 6)) ** 2)
    power = np.abs(np.fft.rfft(tones[:400] * window, 800)) ** 2
    assert energies[0, 0] == pytest.approx(power[4:41].sum())
