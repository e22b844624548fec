"""Saved fits are simulated with the frequencies that their transition probabilities imply."""

import numpy as np
import pytest

import sojourn as sj
import sojourn_sequences as sq


def word_shares(bits):
    return np.bincount(np.convolve(list(map(int, bits)), 2 ** np.arange(5), "valid")) / len(bits)


def simulated(tmp_path, fit, *options):
    sj.run(["run", *fit, "-o", str(tmp_path / "fit.json")])
    return sj.run(["run", "simulate-symbols", str(tmp_path / "fit.json"), *options]).result.symbol


@pytest.mark.parametrize("method", ["partition-markov", "conditional-order-markov"])
def test_words_are_as_frequent_as_a_matrix_power_says(tmp_path, method):
    drawn = simulated(tmp_path, [method, "--example"], "--length", "100000")
    assert len(drawn) == 100_000
    contexts = {k: f"{k:04b}" for k in range(16)}
    laws = sj.read(tmp_path / "fit.json", sj.Result).predict(
        {k: "0" + w for k, w in contexts.items()}
    )
    laws, moves = laws[["next 0", "next 1"]].to_numpy(), np.zeros((16, 16))
    moves[np.arange(32) // 2, np.arange(32) % 16] = laws.ravel()
    expected = (np.linalg.matrix_power(moves, 500)[0, :, None] * laws).ravel()
    assert word_shares(drawn) == pytest.approx(expected, abs=0.01)


def test_phases_are_as_in_the_data(tmp_path):
    drawn = simulated(tmp_path, ["periodic-markov", "--example"], "--length=40000", "--phase=1")
    fit = sj.read(tmp_path / "fit.json", sq.PeriodicFit)
    shares = (np.array(drawn) == "above").reshape(-1, 4).mean(axis=0)
    assert shares == pytest.approx(np.roll(fit.observed_cycle[:, 0], -1), abs=0.02)
    with pytest.raises(sj.InputError, match="phase"):
        sq.simulate_symbols(fit, phase=4)


def test_a_model_file_is_known_by_its_keys(tmp_path):
    path = tmp_path / "flip.toml"
    for keys in "transitions", "base = 0\nlags = [1]\nmatrices":
        path.write_text(f'alphabet = ["a", "b"]\n{keys} = [[[0, 1], [0, 1]]]\n')
        assert sq.simulate_symbols(sj.read(path, sq.SymbolModel), length=3).symbol == ["b"] * 3


def test_what_cannot_be_simulated_is_refused(tmp_path):
    with pytest.raises(sj.InputError, match="ContextCounts cannot be simulated"):
        simulated(tmp_path, ["count-contexts", "--example"])
    for options in {"length": 0}, {"phase": 1}:
        with pytest.raises(sj.InputError, match=next(iter(options))):
            sq.simulate_symbols(sq.partition_markov("abaab"), **options)
