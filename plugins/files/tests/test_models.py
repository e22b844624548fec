import gzip
import json
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any, Literal

import attrs
import numpy as np
import pytest
from numpy.typing import ArrayLike

import sojourn as sj


@attrs.frozen
class Part:
    name: str
    rate: float = 1.0

    def __attrs_post_init__(self):
        if self.rate < 0:
            raise sj.InputError("The rate is negative.")


@attrs.frozen
class Gate:
    inputs: Sequence["str | Gate"]


attrs.resolve_types(Gate)


@attrs.frozen
class Model:
    drift: str | Callable[..., float] = "0"
    noise: float | str | Callable[..., float] | None = None
    many: Sequence[float | str | Callable[..., float]] = ()
    either: str | Callable[..., float] | Sequence[str] = ""
    formula: Annotated[Callable[..., float], sj.Variables("t")] | None = None
    matrix: ArrayLike = 0.0
    start: ArrayLike | None = None
    array: sj.Array | None = None
    whole: sj.Integers | None = None
    life: sj.Distribution | None = None
    repair: sj.DistributionLike = 1.0
    family: sj.FamilyLike = "weibull"
    parts: list[Part] = attrs.Factory(list)
    named: Mapping[str, Part | float] = attrs.Factory(dict)
    numbered: dict[int, float] = attrs.Factory(dict)
    pair: tuple[str, int] = ("", 0)
    names: tuple[str, ...] = ()
    kind: Literal["a", "b"] = "a"
    count: int | None = None
    file: Path | None = None
    gate: Gate | None = None
    anything: Any = None


@pytest.fixture
def model(tmp_path):
    def read(text, name="m.toml", into=Model):
        (tmp_path / name).write_bytes(text if isinstance(text, bytes) else text.encode())
        return sj.read(tmp_path / name, into)

    return read


@pytest.mark.parametrize(
    ("key", "value", "expected"),
    [
        ("drift", "-x", "-x"),
        ("drift", 2, "2.0"),
        ("noise", 2, 2.0),
        ("noise", "2 * x", "2 * x"),
        ("noise", None, None),
        ("many", [1, "x"], [1.0, "x"]),
        ("either", ["x", "y"], ["x", "y"]),
        ("matrix", 3, 3.0),
        ("parts", [{"name": "a"}], [Part("a")]),
        ("named", {"a": 1, "b": {"name": "b"}}, {"a": 1.0, "b": Part("b")}),
        ("numbered", {"1": 2}, {1: 2.0}),
        ("pair", ["a", 1], ("a", 1)),
        ("gate", {"inputs": ["a", {"inputs": ["b"]}]}, Gate(["a", Gate(["b"])])),
        ("anything", {"a": [1]}, {"a": [1]}),
    ],
)
def test_values_take_their_declared_types(model, key, value, expected):
    found = getattr(model(json.dumps({key: value}), "m.json"), key)
    assert (found, type(found)) == (expected, type(expected))


def test_arrays_laws_formulas_and_paths(model, tmp_path):
    found = model("""
        matrix = [[1, 2.5], [3, inf]]
        start = [1, 0]
        array = [1, 2]
        whole = [3]
        life = "weibull(shape=2, scale=10)"
        repair = 4
        family = "gamma"
        formula = "2 * t"
        file = "a.csv"
    """)
    assert found.matrix.tolist() == [[1, 2.5], [3, np.inf]]
    assert (found.start.tolist(), found.array.dtype, found.whole.dtype) == ([1, 0], float, int)
    assert found.life.sf(10) == pytest.approx(np.exp(-1))
    assert (found.repair.quantile(0.5), found.family.name) == (4, "gamma")
    assert (found.formula(3.0), found.file) == (6, tmp_path / "a.csv")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("drfit = 'x'", "unknown key 'drfit'.*'drift'"),
        ("[[parts]]\nname = 'a'\nspeed = 1", r"unknown key 'speed'.* at parts\[0\]"),
        ("[[parts]]\nrate = 1", r"missing at parts\[0\].name"),
        ("[[parts]]\nname = 'a'\nrate = -1", r"rate is negative at parts\[0\]"),
        ("parts = [3]", "expected a table"),
        ("count = 1.5", "whole number, not 1.5 at count"),
        ("count = true", "whole number"),
        ("noise = nan", "not nan"),
        ("noise = [1]", "expected a number or text"),
        ("names = 'abc'", "expected a list"),
        ("kind = 'c'", "'a' or 'b'"),
        ("matrix = [[1, 2], [3]]", "one length at matrix"),
        ("matrix = [1, '2']", "expected a number"),
        ("array = [true]", "expected a number"),
        ("count = ", "not valid TOML.*"),
        ('{"count": 1, "count": 2}', "given twice"),
        ("anything = " + "[" * 60 + "]" * 60, "limit of 50"),
        pytest.param("anything = " + "[" * 100_000, "limit of 50", id="brackets"),
        pytest.param("a." * 100_000 + "a = 1", "limit of 50", id="dots"),
    ],
)
def test_faults_are_named_with_their_place(model, text, message):
    with pytest.raises(sj.InputError, match=f"m.toml: .*{message}"):
        model(text)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_settings_may_be_packed_and_in_any_unicode(model, encoding):
    packed = gzip.compress("name = 'Lüfter'\r\n".encode(encoding))
    assert model(packed, "m.toml.gz", dict) == {"name": "Lüfter"}


def test_a_guessed_code_page_is_reported(model):
    with pytest.warns(sj.SojournWarning, match="cp1252"):
        assert model("café\r".encode("cp1252"), "a.txt", str) == "café\n"


@pytest.mark.parametrize("name", ["part.toml", "part.json"])
def test_a_whole_number_that_no_float_can_hold_is_refused(name, tmp_path):
    text = f"rate = {10**400}" if name.endswith("toml") else f'{{"rate": [{10**400}]}}'
    (tmp_path / name).write_text(text)
    with pytest.raises(sj.InputError, match="about 1e400 is too large"):
        sj.read(tmp_path / name, dict)
