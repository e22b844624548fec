"""Each kind of generated plugin passes its own tests."""

import os
import subprocess
import sys
import tomllib
from typing import get_args

import pytest

import sojourn as sj
from sojourn_devkit import new_plugin
from sojourn_devkit.template import Kind


@pytest.mark.parametrize("kind", get_args(Kind))
def test_a_generated_plugin_passes_its_tests_without_advice(kind, tmp_path):
    home = tmp_path / "my-method"
    assert sj.main(["new-plugin", "my-method", "--kind", kind, "--directory", home]) == 0
    project = tomllib.loads((home / "pyproject.toml").read_text())["project"]
    info = tmp_path / "site" / "generated-0.dist-info"
    info.mkdir(parents=True)
    (info / "METADATA").write_text(f"Name: {project['name']}\nVersion: 0\n")
    (info / "entry_points.txt").write_text(
        f"[sojourn]\nmy-method = {project['entry-points']['sojourn']['my-method']}\n"
    )
    env = os.environ | {
        "PYTHONPATH": f"{info.parent}{os.pathsep}{home / 'src'}",
        "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1",
    }
    run = subprocess.run(
        [sys.executable, "-m", "pytest", "-W", "error::UserWarning"],
        cwd=home,
        env=env,
        capture_output=True,
        text=True,
    )
    assert run.returncode == 0, run.stdout


def test_nothing_is_overwritten(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    with pytest.raises(sj.InputError, match="never overwritten"):
        new_plugin("my-law", directory=tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["notes.txt"]


@pytest.mark.parametrize("name", ["../up", "My Law", "weibull", "gof"])
def test_a_bad_or_taken_name_is_refused(name, tmp_path):
    with pytest.raises(sj.InputError, match="name"):
        new_plugin(name, directory=tmp_path / "new")
