"""The manual's comparisons with plain baselines on the examples. Add -s to see the figures."""

from collections import Counter
from importlib.resources import files

import numpy as np
import pandas as pd
from scipy import stats

import sojourn as sj
import sojourn_sequences as sq
from sojourn_sequences.generators import named_stream

EXAMPLES = files("sojourn_sequences") / "examples"
DEEP = (EXAMPLES / "deep.txt").read_text().strip()


def words(text, length):
    return Counter(text[i : i + length] for i in range(len(text) - length + 1))


def frequency_test(bits):
    return stats.chisquare(np.bincount(list(map(int, bits)))).pvalue


def test_small_models_against_the_full_chain():
    past, new = DEEP[:3000], DEEP[3000:]
    partition = sq.partition_markov(past, max_order=5)
    conditional = sq.conditional_order_markov(past, max_lag=6).model
    assert partition.order == conditional.order == 4
    seen = words(past, 5)
    full = sum(
        count * np.log((seen[word] + 0.5) / (seen[word[:4] + "0"] + seen[word[:4] + "1"] + 1))
        for word, count in words(new, 5).items()
    )
    losses = -np.array([partition.score(new), conditional.score(new), full]) / (len(new) - 4)
    print("log loss: partition, conditional, full", losses, len(partition.part_words()))
    assert np.ptp(losses) < 0.005


def test_periodic_chain_against_one_matrix():
    table = pd.read_csv(EXAMPLES / "load.csv", parse_dates=["time"])
    past, losses = sj.read(table[:200], sq.Symbols, threshold=55), []
    codes, phases = (table.load <= 55).to_numpy(int), table.time.dt.hour.to_numpy() // 6
    t = 200 + np.flatnonzero(np.diff(table.time[200:]) == np.timedelta64(6, "h"))
    for period in 4, 1:
        chain = sq.periodic_markov(past, period=period, pseudo_count=0.5).model
        losses.append(-np.log(chain.transitions[phases[t] % period, codes[t], codes[t + 1]]).mean())
    print("log loss: period 4, period 1", losses)
    assert losses[0] < losses[1]


def test_tests_of_bits_against_their_frequencies():
    raw = (EXAMPLES / "biased.bin").read_bytes()
    ours = [
        sq.book_stack_test(raw, word_bits=8).pvalue,
        sq.book_stack_scan(raw).pvalue,
        sq.adaptive_chi_square_test(raw, word_bits=8).pvalue,
    ]
    plain = frequency_test(np.unpackbits(np.frombuffer(raw, np.uint8)))
    print("biased bits: stack, scan, adaptive", ours, "frequency", plain)
    assert plain < min(ours) < max(ours) < 0.05


def test_randu_against_its_frequencies():
    found = []

    def generator(rng, size):
        raw = named_stream("randu", rng, size)
        found.append(stats.chisquare(np.bincount(list(raw), minlength=256)).pvalue < 0.05)
        return raw

    survey = sq.survey_generator(generator, [30_000], replicates=20, word_bits=24, top=4096, rng=0)
    print("RANDU rejected: stack", survey.settings[0].above, "bytes", sum(found), "of", len(found))
    assert survey.settings[0].above == len(found) == 20
    assert sum(found) < 5


def test_tests_of_memory_against_plain_tables():
    triples = words(DEEP, 3)
    tables = [[[triples[a + b + c] for c in "01"] for a in "01"] for b in "01"]
    statistic = sum(stats.chi2_contingency(t, correction=False).statistic for t in tables)
    plain, ours = stats.chi2.sf(statistic, 2), sq.compression_test(DEEP, order=1)
    print("order 1: bits saved", ours.statistic, "against order 2", plain)
    print("frequency test of the same", frequency_test(DEEP))
    assert ours.pvalue < plain
    assert frequency_test(DEEP) < 0.005
    odd = (EXAMPLES / "odd.txt").read_text().strip()
    plain = stats.binomtest(odd.count("1"), len(odd), DEEP.count("1") / len(DEEP)).pvalue
    ours = sq.corpus_test(odd, DEEP, max_order=4).pvalue
    print("corpus", ours, "binomial", plain)
    assert plain < ours < 0.05


def test_sources_against_base_frequencies():
    strains = sj.read(EXAMPLES / "strains.fasta", sq.Symbols)
    sample = sj.read(EXAMPLES / "unknown.fasta", sq.Symbols)
    shares = {
        name: np.bincount(source.fragments[0]) / len(source.fragments[0])
        for name, source in (strains.sources() | sample.sources()).items()
    }
    nearest = {
        a: min(strains.sources().keys() - {a}, key=lambda b: abs(shares[a] - shares[b]).sum())
        for a in shares
    }
    print("nearest by base frequencies", nearest)
    assert sq.group_sources(strains).groupings[0] == [["north", "east"], ["south", "west"]]
    assert list(nearest.values()) == ["east", "north", "west", "south", "west"]


def test_bans_against_limits_on_the_number_of_writes():
    normal, fault = (sj.read(EXAMPLES / f"{name}.toml", sq.Support) for name in ("normal", "fault"))
    rng, usual = np.random.default_rng(0), np.vstack([fault.transitions[:2], [1, 0, 0]])
    good, bad = (
        [chain.simulate(50, rng, start=["open"]) for _ in range(400)]
        for chain in (
            sq.PeriodicChain(fault.alphabet, [rows]) for rows in (usual, fault.transitions)
        )
    )
    limit = np.quantile([stream.count("write") for stream in good], 0.95)
    plain = [np.mean([stream.count("write") > limit for stream in each]) for each in (good, bad)]
    ours = [len(sq.ban_test(each, normal).alarms) / 400 for each in (good, bad)]
    exact = sq.ban_detection(normal, [fault], max_length=50).faults[0].power[-1]
    print("false alarms and power in 50 events: bans", ours, "exact", exact, "writes", plain)
    assert ours[0] == 0
    assert plain[1] < ours[1]
    assert abs(ours[1] - exact) < 3 * np.sqrt(exact * (1 - exact) / 400)
