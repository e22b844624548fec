"""Plugins use the public names of what they declare, and nothing else."""

import ast
import re
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
HOMES = [ROOT / "core", *sorted(path.parent for path in ROOT.glob("plugins/*/pyproject.toml"))]
PROVIDERS = packages_distributions()


def canonical(requirement):
    return re.match(r"[\w.-]+", requirement)[0].lower().replace("_", "-")


def imported(tree):
    """Yield the modules that a file imports at run time."""
    for node in ast.iter_child_nodes(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and not node.level:
            yield node.module
        elif not (isinstance(node, ast.If) and "TYPE_CHECKING" in ast.unparse(node.test)):
            yield from imported(node)


@pytest.mark.parametrize("home", HOMES, ids=lambda home: home.name)
def test_only_declared_packages_and_public_names_are_imported(home):
    project = tomllib.loads((home / "pyproject.toml").read_text())["project"]
    extras = [line for lines in project.get("optional-dependencies", {}).values() for line in lines]
    declared = {canonical(line) for line in [project["name"], *project["dependencies"], *extras]}
    faults = []
    for file in home.glob("src/**/*.py"):
        for module in imported(ast.parse(file.read_text())):
            top = module.partition(".")[0]
            packages = PROVIDERS.get(top, [top]) if top != "sojourn" else ["sojourn-core"]
            known = top in sys.stdlib_module_names or declared & set(map(canonical, packages))
            inner = top.startswith("sojourn") and top != module
            if not known or inner:
                faults.append(f"{file.relative_to(ROOT)}: {module}")
    assert faults == []


def test_the_root_installs_and_lints_every_member():
    root = tomllib.loads((ROOT / "pyproject.toml").read_text())
    members = {f"sojourn-{home.name}" for home in HOMES}
    linted = {name.replace("_", "-") for name in root["tool"]["importlinter"]["root_packages"]}
    assert set(root["project"]["dependencies"]) == set(root["tool"]["uv"]["sources"]) == members
    assert linted == members - {"sojourn-core"} | {"sojourn"}
