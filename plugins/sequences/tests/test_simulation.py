"""Saved fits are simulated with the frequencies that a plain count finds in their data."""

from importlib.resources import files

import numpy as np
import pytest

import sojourn as sj
import sojourn_sequences as sq

EXAMPLES = files("sojourn_sequences") / "examples"


def word_shares(bits):
    return np.bincount(np.convolve(list(map(int, bits)), 2 ** np.arange(5), "valid")) / len(bits)


@pytest.mark.parametrize(
    ("name", "kind", "simulate"),
    [
        ("partition", sq.PartitionModel, sq.simulate_partition_fit),
        ("conditional", sq.ConditionalOrderFit, sq.simulate_conditional_fit),
    ],
)
def test_words_are_as_frequent_as_in_the_data(name, kind, simulate):
    fit = sj.read(EXAMPLES / f"{name}-fit.json", kind)
    drawn = simulate(fit, length=100_000, rng=1).symbol
    assert len(drawn) == 100_000
    data = (EXAMPLES / "deep.txt").read_text().strip()
    assert word_shares(drawn) == pytest.approx(word_shares(data), abs=0.02)
    with pytest.raises(sj.InputError, match="length"):
        simulate(fit, length=0)


def test_phases_are_as_in_the_data():
    fit = sj.read(EXAMPLES / "periodic-fit.json", sq.PeriodicFit)
    above = np.array(sq.simulate_periodic_fit(fit, length=40_000, phase=1, rng=1).symbol) == "above"
    expected = np.roll(fit.observed_cycle[:, 0], -1)
    assert above.reshape(-1, 4).mean(axis=0) == pytest.approx(expected, abs=0.02)
    with pytest.raises(sj.InputError, match="phase"):
        sq.simulate_periodic_fit(fit, phase=4)
