"""Every way to install, on the oldest and newest Python; and each plugin on its own."""

import json
from pathlib import Path

import pytest

PLUGINS = sorted(
    path.parent.name for path in Path(__file__).parents[3].glob("plugins/*/pyproject.toml")
)
EXAMPLES = """
import sojourn as sj, sys
for entry in sj.methods(plugin=sys.argv[1]):
    assert sj.run(["run", entry.name, "--example"]).result.succeeded(), entry.name
for entry in sj.registry().commands():
    if entry.plugin == sys.argv[1] and entry.example is not None:
        assert sj.run([entry.name, "--example"]).result.succeeded(), entry.name
"""
WAYS = [(tool, source) for tool in ("pip", "uv") for source in ("folder", "git", "wheels", "sdist")]


@pytest.mark.parametrize(
    ("python", "tool", "source"),
    [*(("3.11", *way) for way in WAYS), ("3.13", "pip", "folder"), ("3.13", "uv", "folder")],
)
def test_the_main_job_runs_after_the_checkout_has_moved(
    environment, checkout, python, tool, source
):
    env, dist = environment(python, pip=tool == "pip"), checkout / "dist"
    if source == "git":
        env.must("git", "init", "-q", cwd=checkout)
        env.must("git", "add", "-A", cwd=checkout)
        env.must(
            "git",
            "-c",
            "user.name=test",
            "-c",
            "user.email=test@example.org",
            "commit",
            "-qm",
            "Copy",
            cwd=checkout,
        )
    if source in ("wheels", "sdist"):
        env.must(env.uv, "build", "--all-packages", cwd=checkout)
    what = {
        "folder": [checkout],
        "git": [f"git+{checkout.as_uri()}"],
        "wheels": [*dist.glob("*.whl")],
        "sdist": [*dist.glob("sojourn-*.tar.gz"), *["--find-links", dist] * (tool == "uv")],
    }[source]
    if tool == "pip":
        env.must(env.bin / "pip", "install", "--no-compile", *what)
    else:
        env.install(*what)
    checkout.rename(checkout.with_name("moved"))
    code, output = env.sojourn("fit", "--example")
    assert (code, "Verdict" in output) == (0, True)
    assert [plugin["name"] for plugin in json.loads(env.sojourn("plugins", "--json")[1])] == PLUGINS


@pytest.mark.parametrize("plugin", PLUGINS)
def test_a_plugin_needs_only_the_core_files_and_what_it_declares(environment, wheels, plugin):
    env = environment("3.13")
    env.install("--find-links", wheels, "sojourn-files", f"sojourn-{plugin}")
    env.must(env.bin / "python", "-c", EXAMPLES, plugin)
