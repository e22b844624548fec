import csv

import attrs
import numpy as np
import pandas as pd
import pytest

import sojourn as sj


@attrs.frozen
class Answer(sj.Result):
    total: float
    label: list[str]
    value: sj.Array
    cube: sj.Array | None = None


def cells(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file))


def test_csv_keeps_every_digit_and_reads_back(tmp_path):
    values = np.array([1 / 3, -1e-300, np.inf, np.nan])
    sj.write(Answer(1, ["a", "é", 'q"', "x,\ny"], values), tmp_path / "a.csv")
    table = sj.read(tmp_path / "a.csv", pd.DataFrame)
    assert table["label"].tolist() == ["a", "é", 'q"', "x,\ny"]
    np.testing.assert_array_equal(table["value"], values)


@pytest.mark.parametrize("text", ["=1+1", "+A1", "-A1", "@SUM(A1)", " =A1", "\t=A1", "\r=A1"])
def test_text_is_never_a_formula(tmp_path, text):
    @attrs.frozen
    class Named(sj.Result):
        def tables(self):
            return {"t": {text: [text, "-3", -2.5, {text: 1}]}}

    sj.write(Named(), tmp_path / "a.csv")
    assert cells(tmp_path / "a.csv") == [[f"'{text}"]] * 2 + [["-3"], ["-2.5"], [f"'{text}=1"]]


def test_text_with_another_delimiter_is_quoted(tmp_path):
    sj.write(Answer(1, ["a;=1"], np.ones(1)), tmp_path / "a.csv")
    assert '"a;=1",1.0' in (tmp_path / "a.csv").read_text()


def test_choosing_a_table(tmp_path):
    answer = Answer(2.5, ["a"], np.ones(1))
    sj.write(answer, tmp_path / "a.csv", table="summary")
    with pytest.raises(sj.InputError, match="--table takes: summary, label"):
        sj.write(answer, tmp_path / "a.csv", table="other")
    assert cells(tmp_path / "a.csv") == [["name", "value"], ["total", "2.5"]]
    assert [path.name for path in tmp_path.iterdir()] == ["a.csv"]


@pytest.mark.parametrize(
    ("table", "expected"),
    [(None, np.ones((2, 2, 2))), ("value", [1, 2]), ("label", [1, 2]), ("summary", [2.5])],
)
def test_arrays(tmp_path, table, expected):
    answer = Answer(2.5, ["a", "b"], np.array([1.0, 2]), np.ones((2, 2, 2)))
    sj.write(answer, tmp_path / "a.npy", table=table)
    np.testing.assert_array_equal(np.load(tmp_path / "a.npy"), expected, strict=False)
