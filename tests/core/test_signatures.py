"""Commands built from signatures, and the results that they store."""

import json
from collections.abc import Callable
from typing import Annotated, Any, Literal

import attrs
import numpy as np
import pytest
from numpy.typing import ArrayLike

import sojourn as sj


@attrs.frozen
class Echo(sj.Result):
    value: Any


@attrs.frozen
class Pump:
    life: sj.Distribution
    spares: int = 0


@attrs.frozen
class Plant:
    pumps: list[Pump]


@attrs.frozen
class Line(sj.Result):
    slope: float
    knots: sj.Array
    limits: dict[float, tuple[float, float]]
    life: sj.Distribution

    def predict(self, x: ArrayLike) -> sj.Array:
        return self.slope * np.asarray(x)


def line(x: ArrayLike) -> Line:
    life = sj.as_distribution("weibull(shape=2, scale=3)")
    return Line(float(np.mean(x)), np.array([np.nan, np.inf, 1]), {0.5: (-np.inf, 1.0)}, life)


def given(offer, hint, *words):
    def probe(value):
        return Echo(value)

    probe.__annotations__ = {"value": hint}
    offer(probe)
    return sj.run(["run", "probe", *words]).result.value


@pytest.mark.parametrize(
    ("hint", "words", "expected"),
    [
        (int, ["1e3"], 1000),
        (float | None, ["-inf"], -np.inf),
        (float | Literal["auto"], ["auto"], "auto"),
        (list[float], ["1,2", "--value", "3"], [1, 2, 3]),
        (tuple[int, str], ["1,a"], (1, "a")),
        (dict[str, float], ["a=1", "--value", "b=2"], {"a": 1, "b": 2}),
        (bool, [], True),
    ],
)
def test_words_become_values(offer, hint, words, expected):
    assert given(offer, hint, "--value", *words) == expected


@pytest.mark.parametrize(
    ("hint", "word", "message"),
    [
        (float, "nan", "not a number"),
        (int, "1.5", "not a whole"),
        (Literal["ab"], "a", "not one of"),
        (dict[str, float], "a=1,a=2", "once"),
    ],
)
def test_wrong_words_name_their_option(offer, hint, word, message):
    with pytest.raises(sj.InputError, match=f"--value: .*{message}"):
        given(offer, hint, "--value", word)


def test_formulas_distributions_and_model_files(offer, tmp_path):
    assert given(offer, Annotated[Callable, sj.Variables("t")], "--value", "2 * t")(4) == 8
    assert given(offer, sj.DistributionLike, "--value", "exponential(scale=4)").mean() == 4
    model = tmp_path / "plant.toml"
    model.write_text('[[pumps]]\nlife = "exponential(scale=4)"\nspares = 2')
    assert given(offer, Plant, model).pumps[0].spares == 2
    model.write_text("[[pumps]]\nlife = 4\nspare = 2")
    with pytest.raises(sj.InputError, match=r"plant\.toml.*spare"):
        given(offer, Plant, model)


def test_a_result_is_strict_json_and_loads_back():
    result = line([1, 3])
    stored = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert stored["knots"] == [None, "inf", 1]
    assert Line.from_dict(stored) == result
    assert Line.from_dict(stored).limits == result.limits


def test_a_saved_model_predicts(offer, tmp_path):
    offer(line)
    sj.run(["run", "probe", "1,3", "-o", tmp_path / "line.json"])
    document = sj.run(["run", "probe", tmp_path / "line.json", "--predict", "5,6"])
    assert document.to_dict()["result"]["prediction"] == [10, 12]


def test_text_stays_text_in_a_terminal_and_a_notebook():
    result = Echo("<b>\x1b[2J")
    assert "\x1b" not in str(result)
    assert "<b>" not in result._repr_html_()


def test_an_unexpected_error_has_a_traceback_only_with_debug(offer, capsys):
    offer(lambda: 1 / 0)
    assert sj.main(["run", "probe"]) == 1
    assert capsys.readouterr().err.startswith("Error: ZeroDivisionError")
    with pytest.raises(ZeroDivisionError):
        sj.main(["run", "probe", "--debug"])
