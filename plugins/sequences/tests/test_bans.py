"""Expected values are closed forms or brute force."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

import sojourn as sj
import sojourn_sequences as sq
from sojourn_sequences import AllowedPath, Support

NORMAL = Support("01", forbidden=["11"])


def position(word, normal=NORMAL):
    alarms = sq.ban_test(word, normal).alarms
    return alarms[0].position if alarms else None


def test_power_counts_and_witness_against_a_fair_coin():
    found = sq.ban_detection(NORMAL, [Support("01", transitions=[[0.5, 0.5]])], max_listed=4)
    (coin,) = found.faults
    assert coin.power[[1, 2, 4, 9]].tolist() == [0.25, 0.375, 0.59375, 0.859375]
    assert (found.horizon, coin.status, coin.mean_time) == (None, "not-certain", pytest.approx(6))
    assert coin.cycle
    assert position(coin.witness + coin.cycle * 9) is None
    assert [found.ban_counts[n - 1] for n in (2, 3, 5, 10)] == [1, 1, 3, 34]
    assert found.bans == ["11", "011", "0011", "1011"]


def test_horizon_of_a_cycle_with_unknown_phase():
    assert [position(word * 3) for word in ("011", "110", "101")] == [3, 2, 4]
    hidden = Support("01", moves=[("a", "0", "b"), ("b", "1", "c"), ("c", "1", "a")])
    assert sq.ban_detection(NORMAL, [hidden]).horizon == 4
    normal, fault = (lambda w: "11" not in "".join(w)), (lambda w: "".join(w) in "011" * 9)
    assert sq.compare_prefixes(normal, fault, "01").horizon == 4
    assert sq.compare_prefixes(normal, fault, "01", max_length=3).status == "undecided"


def test_prefixes_by_formula():
    # The fault 0111 0111 ... has 8 ones in 11 symbols, the first count above 2 + length / 2.
    budget, fault = "total <= 2 + length / 2", "last == 1 or length % 4 == 1"
    found = sq.compare_prefixes(budget, fault, "01")
    assert (found.status, found.horizon, found.witness) == ("certain", 11, "0111011101")
    assert sq.compare_prefixes("run < 4", "last >= previous", "abc").witness == "aaabbbccc"
    assert sq.compare_prefixes("previous < 0", "1", "ab").horizon == 2
    for normal, fault, message in (
        ("ones < 2", "1", "'ones' is not defined"),
        ("sqrt(previous)", "1", "normal has no value at length = 1"),
        ("1", "length < 3", "no symbol after '00'"),
    ):
        with pytest.raises(sj.InputError, match=message):
            sq.compare_prefixes(normal, fault, "01")


def test_a_family_of_single_paths_has_the_largest_horizon():
    faults = [Support("01", allowed=[AllowedPath("0" * n + "1", "0")]) for n in (3, 7)]
    assert sq.ban_detection(Support("01", allowed=[AllowedPath(repeat="0")]), faults).horizon == 8


def test_dead_ends_initial_zeros_and_foreign_symbols_are_bans():
    assert position("001", Support("01", forbidden=["10", "11"])) == 3
    assert position("10", Support("01", transitions=[[0.5, 0.5]] * 2, initial=[1, 0])) == 1
    assert position("00x") == 3
    with pytest.raises(sj.InputError, match="Symbol 2 is missing"):
        position([0, None, 1])


@pytest.mark.parametrize(
    "rule",
    ["a == previous_a or b != previous_b", lambda p, c: p["a"] == c["a"] or p["b"] != c["b"]],
)
def test_a_rule_on_neighbouring_records(rule):
    normal = Support("01xy", fields={"a": ["0", "1"], "b": ["x", "y"]}, rule=rule)
    assert [position(word, normal) for word in ("0x1y1y", "0x1x", "0x0yx")] == [None, 4, 5]


@settings(derandomize=True, deadline=None, max_examples=25)
@given(st.lists(st.text("ab", min_size=1, max_size=4), max_size=4), st.integers(0, 6))
def test_monitor_in_chunks_finds_the_first_forbidden_word(words, cut):
    normal = Support("abc", forbidden=words)
    for word in map("".join, product("ab", repeat=5)):
        ends = [word.find(w) + len(w) for w in words if w in word]
        monitor = sq.BanMonitor(normal)
        monitor.update(word[:cut])
        monitor.update(word[cut:])
        assert monitor.result() == sq.ban_test(word, normal)
        assert position(word, normal) == min(ends, default=None)


def test_no_path_of_the_normal_chain_raises_an_alarm():
    rows = [[0.5, 0.5, 0], [0, 0.1, 0.9], [0.3, 0, 0.7]]
    path = sq.PeriodicChain("abc", [rows]).simulate(20_000, 1)
    assert sq.ban_test(path, Support("abc", transitions=np.array(rows))).checked == 20_000


def test_learnt_bans_report_their_false_alarms():
    bans = sq.learn_bans("ababababb", word_length=2)
    assert (bans.false_alarms, bans.held_back) == (1, 2)
    found = sq.LearntBans.from_dict(bans.to_dict()).predict("abaaxb")
    assert found[["position", "word"]].to_numpy().tolist() == [[4, "aa"], [5, "ax"], [6, "xb"]]
