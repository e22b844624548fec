import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


def shell(*words, cwd):
    """Run a command outside this project's environment, and return what it printed."""
    env = {
        k: v
        for k, v in os.environ.items()
        if k not in ("VIRTUAL_ENV", "PYTHONPATH", "UV_PROJECT_ENVIRONMENT")
    }
    run = subprocess.run([*map(str, words)], cwd=cwd, env=env, capture_output=True, text=True)
    return run.returncode, run.stdout + run.stderr


class Environment:
    """A new virtual environment, outside the checkout."""

    def __init__(self, home, python, *, pip=False):
        self.home, self.bin = home, home / "env" / "bin"
        self.uv = os.environ.get("UV") or shutil.which("uv") or pytest.skip("uv is not installed")
        self.must(self.uv, "venv", "--python", python, *["--seed"] * pip, "env")

    def must(self, *words, cwd=None):
        code, output = shell(*words, cwd=cwd or self.home)
        assert code == 0, output
        return output

    def install(self, *what):
        self.must(self.uv, "pip", "install", "--python", self.bin / "python", *what)

    def sojourn(self, *words):
        return shell(self.bin / "sojourn", *words, cwd=self.home)


@pytest.fixture
def environment(tmp_path):
    return lambda python, **options: Environment(tmp_path, python, **options)


@pytest.fixture
def checkout(tmp_path):
    """A copy of the project, which a test may move."""
    ignored = shutil.ignore_patterns(
        ".git", ".venv", ".*_cache", "__pycache__", "tools", "dist", "uv.lock"
    )
    return Path(shutil.copytree(ROOT, tmp_path / "checkout", ignore=ignored))


@pytest.fixture(scope="session")
def wheels(tmp_path_factory):
    env = Environment(tmp_path_factory.mktemp("wheels"), sys.executable)
    env.must(env.uv, "build", "--all-packages", "--wheel", "--out-dir", env.home / "dist", cwd=ROOT)
    return env.home / "dist"
