"""What users stored with a release opens whole in every later one.

The files in `format-1/` were made by the version that they name, and are never edited or made
again. Run this file to add the saved example, and the model files, of each method that has none.
"""

import json
import shutil
from contextlib import nullcontext
from pathlib import Path
from unittest import mock

import pytest

import sojourn as sj
from sojourn._cli import running
from sojourn._inputs import recording

HERE = Path(__file__).parent / "format-1"
RESULTS = sorted(HERE.glob("results/*.json"))
COMMANDS = HERE / "models" / "commands.json"
#: For each method that reads a model file: the folder of its files, and its command line.
MODELS = json.loads(COMMANDS.read_text("utf-8")) if COMMANDS.exists() else {}


def lost(stored, opened, path="result"):
    """Yield the places at which `opened` lacks or alters something that was stored."""
    if isinstance(stored, dict) and isinstance(opened, dict):
        for key, value in stored.items():
            yield from lost(value, opened.get(key, ...), f"{path}.{key}")
    elif isinstance(stored, list) and isinstance(opened, list) and len(stored) == len(opened):
        for place, pair in enumerate(zip(stored, opened, strict=True) if stored != opened else ()):
            yield from lost(*pair, f"{path}[{place}]")
    elif stored != opened and not (
        isinstance(stored, float) and opened == pytest.approx(stored, rel=1e-9, abs=0)
    ):
        yield path


@pytest.mark.parametrize("file", RESULTS, ids=lambda file: file.stem)
def test_a_saved_result_opens_whole(file):
    stored, document = json.loads(file.read_text("utf-8")), sj.read(file, sj.Document)
    del stored["format"]
    assert list(lost(stored, json.loads(document.to_json()), "")) == []
    assert str(document.result)


class InputsRead(Exception):
    pass


@pytest.mark.parametrize("name", MODELS)
def test_a_model_file_is_read_with_all_its_keys(name, monkeypatch):
    """A key that the reader does not know is an error, so reading is reading it whole."""

    def stop(self, arguments):
        raise InputsRead

    folder, words = MODELS[name]
    monkeypatch.chdir(COMMANDS.parent / folder)
    monkeypatch.setattr(running._Runner, "_call", stop)
    with pytest.raises(InputsRead):
        sj.run(words)


def test_a_saved_fit_still_serves_as_a_distribution():
    stored = json.loads((HERE / "results/fit.json").read_text("utf-8"))
    weibull = next(fit for fit in stored["result"]["fits"] if fit["distribution"] == "weibull")
    law = sj.as_distribution(f"{HERE / 'results/fit.json'}#weibull")
    assert law.cumulative_hazard(weibull["parameters"]["scale"]) == pytest.approx(1)


def test_files_of_a_newer_format_are_refused(tmp_path):
    stored = json.loads((HERE / "results/fit.json").read_text("utf-8"))
    (tmp_path / "new.json").write_text(json.dumps(stored | {"format": 2}))
    (tmp_path / "new.toml").write_text("format = 2\n")
    for words in ["show", tmp_path / "new.json"], ["system", tmp_path / "new.toml"]:
        with pytest.raises(sj.InputError, match=r"new\.\w+.* format 2.*Upgrade"):
            sj.run(words)


def entries():
    found = [*sj.methods(), *sj.registry().commands()]
    return [entry for entry in found if entry.example is not None and entry.plugin != "devkit"]


def test_every_method_has_a_saved_result():
    saved = {file.stem for file in RESULTS}
    assert [entry.name for entry in entries() if entry.name not in saved] == [], "Run this file."


def add(entry):
    start = [entry.name] if entry.kind == "command" else ["run", entry.name]
    with (
        recording() as read,
        mock.patch.object(running, "recording", return_value=nullcontext(read)),
    ):
        document = sj.run([*start, "--example"])
    compact = json.dumps(json.loads(document.to_json()), separators=(",", ":"))
    (HERE / "results" / f"{entry.name}.json").write_text(compact + "\n", encoding="utf-8")
    if any(path.suffix in (".toml", ".json") for path in read):
        for path in read:
            copy = COMMANDS.parent / entry.plugin / path.relative_to(entry.directory.resolve())
            copy.parent.mkdir(parents=True, exist_ok=True)
            if not copy.exists():
                shutil.copyfile(path, copy)
        MODELS[entry.name] = entry.plugin, [*start, *entry.example]
        lines = [f"{json.dumps(key)}: {json.dumps(value)}" for key, value in MODELS.items()]
        COMMANDS.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


if __name__ == "__main__":
    (HERE / "results").mkdir(parents=True, exist_ok=True)
    for entry in entries():
        if not (HERE / "results" / f"{entry.name}.json").exists():
            add(entry)
