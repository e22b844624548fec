"""Every first-party plugin passes the kit, with advice counted as failure."""

from pathlib import Path

import pytest

import sojourn as sj
from sojourn_devkit import conformance

PLUGINS = sorted(
    path.parent.name for path in Path(__file__).parents[1].glob("plugins/*/pyproject.toml")
)


@pytest.mark.parametrize("plugin", PLUGINS)
def test_plugin_conforms(plugin):
    findings = [case.finding() for case in conformance(plugin, strict=True)]
    assert [finding for finding in findings if finding.outcome == "failed"] == []


def test_no_two_methods_share_a_name():
    entries = [*sj.methods(), *sj.registry().commands()]
    assert [entry.name for entry in entries if ":" in entry.name] == []
