"""The wheels, in one new environment that grows plugin by plugin."""

import json
import re
import sys
import zipfile


def test_wheels_are_whole_and_install_one_family_at_a_time(environment, checkout):
    env, wheels = environment(sys.executable), checkout.parent / "wheels"
    env.must(env.uv, "build", "--all-packages", "--wheel", "--out-dir", wheels, cwd=checkout)
    for wheel in wheels.glob("*.whl"):
        with zipfile.ZipFile(wheel) as archive:
            names = set(archive.namelist())
            assert not [name for name in names if str(checkout).encode() in archive.read(name)]
        package = wheel.name.partition("-")[0].removeprefix("sojourn").strip("_")
        source = checkout / ("core" if package == "core" else f"plugins/{package}") / "src"
        files = {str(path.relative_to(source)) for path in source.rglob("*") if path.is_file()}
        assert not package or (files <= names and any(name.endswith("py.typed") for name in files))
    tutorial = (checkout / "docs" / "writing-plugins.md").read_text()
    checkout.rename(checkout.with_name("moved"))

    env.install("--find-links", wheels, "sojourn-lifetimes")
    assert {entry["plugin"] for entry in json.loads(env.sojourn("list", "--json")[1])} == {
        "lifetimes"
    }
    code, output = env.sojourn("fit", "--example")
    assert (code, "pip install sojourn-files" in output) == (2, True)

    for name, text in re.findall(r'^```\w+ title="(.+?)"\n(.*?)^```', tutorial, re.M | re.S):
        (env.home / name).parent.mkdir(parents=True, exist_ok=True)
        (env.home / name).write_text(text)
    env.install("--find-links", wheels, "sojourn-files", "sojourn-gof", "sojourn-devkit", "./acme")
    env.must(env.bin / "sojourn", "fit", "--example", "-o", "fit.json")
    fits = {
        fit["distribution"]: fit
        for fit in json.loads((env.home / "fit.json").read_text())["result"]["fits"]
    }
    assert (
        fits["rayleigh"]["tests"]["anderson-darling"]["pvalue"]
        < 0.05
        < fits["weibull"]["tests"]["anderson-darling"]["pvalue"]
    )
    assert env.sojourn("check", "acme", "--strict")[0] == 0
