"""Writing a new plugin from the templates."""

import re
import secrets
import shutil
from importlib.resources import files
from pathlib import Path
from string import Template
from typing import Literal

import attrs

import sojourn as sj

Kind = Literal[
    "distribution",
    "estimator",
    "test",
    "graph-algorithm",
    "reliability-model",
    "simulator",
    "optimizer",
]

# For each kind: the target in its template, the summary, and the example.
_KINDS = {
    "distribution": ("Rayleigh", "A failure rate that grows linearly.", "--scale 100"),
    "estimator": ("trimmed_mean", "A mean that ignores the extremes.", "3,4,5,6,90 --trim 0.2"),
    "test": ("sign_flip_test", "Test whether differences centre on zero.", "1.2,0.4,-0.3,2.1,0.9"),
    "graph-algorithm": ("degrees", "Weights into and out of each vertex.", "0,1,2;0,0,1;1,0,0"),
    "reliability-model": ("series", "Units that must all work.", "--at 2 --component 5"),
    "simulator": ("random_walk", "How far a random walk strays.", "--steps 100"),
    "optimizer": ("order_quantity", "The cheapest order size.", "--demand 800 --setup 25"),
}


@attrs.frozen
class Generated(sj.Result):
    """Where a new plugin was written."""

    name: str
    directory: str
    files: list[str]

    def verdict(self) -> str:
        return (
            f"Next:\n  pip install -e {self.directory}\n  sojourn run {self.name} --example\n"
            f"  sojourn check {self.name}"
        )


def _contents(name: str, kind: Kind) -> dict[str, str]:
    distribution = name if name.startswith("sojourn-") else f"sojourn-{name}"
    package, (target, summary, example) = distribution.replace("-", "_"), _KINDS[kind]
    words = {"name": name, "distribution": distribution, "package": package, "kind": kind}
    words |= {
        "hook": f"sojourn_{kind.replace('-', '_')}s",
        "target": target,
        "summary": summary,
        "example": example,
    }
    sources = {
        "pyproject.toml": "pyproject",
        "README.md": "readme",
        f"src/{package}/__init__.py": "package",
        f"src/{package}/plugin.py": "plugin",
        f"src/{package}/method.py": kind,
        "tests/test_method.py": f"{kind}-test",
        "tests/test_conformance.py": "conformance",
    }
    folder = files("sojourn_devkit") / "templates"
    texts = {
        path: (folder / f"{source}.txt").read_text("utf-8") for path, source in sources.items()
    }
    return {path: Template(text).substitute(words) for path, text in texts.items()} | {
        f"src/{package}/py.typed": ""
    }


def new_plugin(
    name: str, /, *, kind: Kind = "distribution", directory: Path | None = None
) -> Generated:
    """Write an installable package with a working method, an example, tests and a README.

    Args:
        name: For the plugin and its method: lower-case words joined by hyphens.
        kind: The kind of method to start from.
        directory: A new or empty folder to write to; by default one called NAME.
    """
    if not re.fullmatch(r"[a-z][a-z0-9]*(-[a-z0-9]+)*", name) or len(name) > 40:
        raise sj.InputError(
            f"The name {name[:50]!r} must be up to 40 lower-case letters, digits and hyphens."
        )
    if kind not in _KINDS:
        raise sj.InputError(f"There is no kind {kind!r}. The kinds are {', '.join(_KINDS)}.")
    home = Path(directory or name)
    if home.exists() and (not home.is_dir() or any(home.iterdir())):
        raise sj.InputError(
            f"{home} already exists and is never overwritten. Choose another name or --directory."
        )
    taken = {"core", *(p.name for p in sj.registry().plugins()), *(e.name for e in sj.methods())}
    if taken & {name, name.removeprefix("sojourn-")}:
        raise sj.InputError(
            f"An installed plugin or method is already called {name!r}. Choose another name."
        )
    contents, draft = _contents(name, kind), home.resolve().with_name(f".{secrets.token_hex(6)}")
    try:
        for path, text in contents.items():
            (draft / path).parent.mkdir(parents=True, exist_ok=True)
            (draft / path).write_text(text, encoding="utf-8")
        home.mkdir(exist_ok=True)
        for part in draft.iterdir():
            part.rename(home / part.name)
    except OSError as error:
        raise sj.InputError(f"Cannot write {home}: {error.strerror}.") from None
    finally:
        shutil.rmtree(draft, ignore_errors=True)
    return Generated(name, str(home) if home.is_absolute() else f"./{home}", sorted(contents))
