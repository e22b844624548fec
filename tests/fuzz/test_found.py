"""Damaged saved results that the fuzzer found, each of which once hung or raised something else."""

import json
from pathlib import Path

import pytest

import sojourn as sj

SAVED = Path(__file__).parents[1] / "compatibility" / "format-1" / "results"


@pytest.mark.parametrize(
    ("method", "key", "value", "cause"),
    [
        ("smallest-extreme-value", "quantiles", {}, "damaged"),
        ("partition-markov", "parts", [0, 0, 10**9, 1], "no probabilities"),
        ("count-contexts", "order", 10**60, "fits in a key"),
        ("learn-bans", "word_length", 10**9, "fits in a key"),
    ],
)
def test_a_damaged_result_is_refused_by_name(method, key, value, cause, tmp_path):
    stored = json.loads((SAVED / f"{method}.json").read_text("utf-8"))
    stored["result"][key] = value
    (tmp_path / "saved.json").write_text(json.dumps(stored))
    with pytest.raises(sj.InputError, match=rf"saved\.json.*{cause}"):
        sj.read(tmp_path / "saved.json", sj.Document)
