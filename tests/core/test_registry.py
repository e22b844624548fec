import re
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

import sojourn as sj
from sojourn import _hooks


def plugin(*names, hook="sojourn_tests", **others):
    return SimpleNamespace(
        **{hook: sj.hookimpl(lambda: [sj.Method(n, "math:sqrt") for n in names])}, **others
    )


@pytest.fixture
def registry():
    with sj.use(sj.Registry(installed=False)) as empty:
        yield empty


def test_listing_imports_no_numerical_library():
    code = "import sojourn, sys; sojourn.main(['list']); print(*sys.modules, file=sys.stderr)"
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert "weibull" in run.stdout
    assert not {"numpy", "scipy", "pandas"} & set(run.stderr.split())


def test_a_name_that_two_plugins_offer_is_kept_under_both(registry):
    registry.register(plugin("same"), "a")
    registry.register(plugin("same", hook="sojourn_simulators"), "b")
    assert [entry.name for entry in sj.methods()] == ["a:same", "b:same"]
    assert sj.load("b:same")(4) == 2
    with pytest.raises(sj.InputError, match="a:same or b:same"):
        sj.load("same")


def test_a_hook_that_raises_costs_one_warning_and_its_own_methods(registry):
    with pytest.warns(sj.SojournWarning, match="ZeroDivisionError") as caught:
        registry.register(plugin("kept", sojourn_estimators=sj.hookimpl(lambda: 1 / 0)), "half")
    assert (len(caught), [entry.name for entry in sj.methods()]) == (1, ["kept"])


def test_an_installed_plugin_that_cannot_be_imported_leaves_the_rest(tmp_path, monkeypatch):
    info = tmp_path / "rotten-1.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Name: rotten\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[sojourn]\nrotten = no_such_module\n")
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.warns(sj.SojournWarning, match="'rotten' is broken"):
        assert sj.Registry().find("weibull").plugin == "lifetimes"


def test_an_unknown_name_suggests_near_ones():
    with pytest.raises(sj.InputError, match="Did you mean 'weibull'"):
        sj.load("wiebull")


def test_every_hook_and_public_name_is_in_the_reference():
    page = (Path(__file__).parents[2] / "docs" / "reference.md").read_text()
    hooks = [name for name in vars(_hooks) if name.startswith("sojourn_")]
    assert all(getattr(_hooks, name).__doc__ for name in hooks)
    assert [name for name in [*hooks, *dir(sj)] if not re.search(rf"\b{name}\b", page)] == []
